"""What a store holds, what is stale, and what failed and why."""

import datetime as dt
import itertools
from dataclasses import dataclass

from orbitmill.pipeline.store.commits import WHOLE
from orbitmill.pipeline.store.reading import View
from orbitmill.pipeline.store.runs import FINISHED, RUNNING, past_runs
from orbitmill.pipeline.store.store import Record

_MOST_RUNS = 30


@dataclass(frozen=True)
class SeriesStatus:
    """Counts of units. ``stale`` ones were computed with other settings than the label has now."""

    job: str
    label: str
    product: str
    first: dt.date
    last: dt.date
    stored: int
    partial: int
    stale: int
    failed: int


@dataclass(frozen=True)
class Failure:
    job: str
    label: str
    product: str
    date: dt.date
    error: str


@dataclass(frozen=True)
class Status:
    """``damaged_files`` are the errors of the last run's inputs that no failure names already.

    ``runs`` are records, newest first: of the last finished run, of all since, and of live ones.
    """

    series: list[SeriesStatus]
    failures: list[Failure]
    damaged_files: list[str]
    runs: list[Record]


def status(view: View) -> Status:
    settings = _current_settings(view)
    rows = []
    current_units = [unit for unit in view.histories if unit.live or unit.failure]
    for series, group in itertools.groupby(current_units, key=lambda unit: unit.series):
        units = list(group)
        live = [unit.live for unit in units if unit.live]
        current = settings.get(series[:2])
        rows.append(
            SeriesStatus(
                series.job,
                series.label,
                series.product,
                first=units[0].date,
                last=max(unit.last_date for unit in units),
                stored=len(live),
                partial=sum(commits[-1].scope != WHOLE for commits in live),
                stale=sum(any(current not in (None, c.settings_digest) for c in cs) for cs in live),
                failed=sum(unit.failure is not None for unit in units),
            )
        )
    failed = [unit.failure for unit in view.histories if unit.failure]
    failures = [
        Failure(*commit.series, commit.date, record["error"])
        for commit, record in zip(failed, view.store.records(failed), strict=True)
    ]
    named = {failure.error for failure in failures}
    runs = _recent_runs(view)
    damaged: list[str] = next(
        (run["damaged_files"] for run in runs if run["state"] == FINISHED), []
    )
    return Status(rows, failures, [error for error in damaged if error not in named], runs)


def _recent_runs(view: View) -> list[Record]:
    runs: list[Record] = []
    for run in itertools.islice(past_runs(view.store), _MOST_RUNS):
        if run["state"] == RUNNING or all(newer["state"] != FINISHED for newer in runs):
            runs.append(run)
    return runs


def _current_settings(view: View) -> dict[tuple[str, ...], str]:
    """The settings digest with which each job and label last ran."""
    wanted = {unit.series[:2] for unit in view.histories}
    found: dict[tuple[str, ...], str] = {}
    for run in past_runs(view.store):
        for job in (job for job in run["jobs"] if job["total"] or run["state"] == FINISHED):
            found.setdefault((job["job"], job["label"]), job["settings_digest"])
        if wanted <= found.keys():
            break
    return found
