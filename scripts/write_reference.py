"""Print docs/reference.md from the jobs' declarations: ``make reference``."""

from collections.abc import Iterator, Sequence
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from orbitmill.cluster.settings import ClusterSettings
from orbitmill.pipeline.core.tables import Column
from orbitmill.pipeline.jobs.registry import JOBS, description_of, job_named

INTRODUCTION = """\
# Reference

Generated from the jobs' declarations by `make reference`. A setting is a campaign key, and a flag
with hyphens for underscores. Every stored table starts with `label`, `date` and `product`.
[Running](running.md) has the keys and options that all jobs share."""


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(c.replace('|', '/') for c in line)} |" for line in lines)


def settings_table(model: type[BaseModel]) -> str:
    rows = []
    for name, field in model.model_fields.items():
        default = field.default
        default = ",".join(map(str, default)) if isinstance(default, tuple) else default
        choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
        one_of = f" One of {', '.join(f'`{choice}`' for choice in choices)}." if choices else ""
        shown = "" if default in (None, "") else f"`{default}`"
        rows.append([f"`{name}`", shown, f"{field.description}{one_of}"])
    return markdown_table(["Key", "Default", "Meaning"], rows)


def columns_table(columns: Sequence[Column]) -> str:
    return markdown_table(["Column", "Meaning"], [[f"`{c.name}`", c.description] for c in columns])


def paragraphs() -> Iterator[str]:
    yield INTRODUCTION
    yield "## `[cluster]`"
    yield settings_table(ClusterSettings)
    for name in JOBS:
        job = job_named(name)
        yield f"## `{name}`"
        yield description_of(name)
        yield settings_table(job.settings)
        for stored in job.tables:
            yield f"### Table `{stored.name}`: one row per {stored.row}"
            yield columns_table(stored.columns)
        for derived in job.derived_tables:
            yield f"### Table `{derived.name}`: one row per {derived.row}, over the chosen days"
            yield columns_table(derived.columns)


if __name__ == "__main__":
    print("\n\n".join(paragraphs()))
