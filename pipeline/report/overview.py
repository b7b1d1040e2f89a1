"""What the page says of any job: its units, where they came from, and which of them failed."""

import dataclasses
from collections import Counter
from typing import NamedTuple

import pandas as pd

from orbitmill.pipeline.report.markup import Html, counted, finding, table, tag
from orbitmill.pipeline.store.commits import Series
from orbitmill.pipeline.store.reading import View
from orbitmill.pipeline.store.status import Status

_RECORDS_AT_ONCE = 500
_WARNING = "warning: "
_SERIES = {"job": "Job", "product": "Product", "label": "Label"}
_HEADINGS = _SERIES | {
    "inputs": "Inputs",
    "first": "First day",
    "last": "Last day",
    "stored": "Units stored",
    "partial": "Partial",
    "stale": "Stale",
    "failed": "Failed",
}


class Origins(NamedTuple):
    """Numbers of units: made from simulated inputs, and with each warning from their planning."""

    simulated: Counter[Series]
    warnings: Counter[tuple[Series, str]]


def origins(view: View) -> Origins:
    commits = [commit for unit in view.histories for commit in unit.live]
    simulated, warnings = set(), set()
    for start in range(0, len(commits), _RECORDS_AT_ONCE):
        batch = commits[start : start + _RECORDS_AT_ONCE]
        for commit, record in zip(batch, view.store.records(batch), strict=True):
            if record.get("simulated"):
                simulated.add((commit.series, commit.date))
            for text in record.get("notes", ()):
                if text.startswith(_WARNING):
                    warnings.add((commit.series, text.removeprefix(_WARNING), commit.date))
    return Origins(Counter(s for s, _ in simulated), Counter(w[:2] for w in sorted(warnings)))


def simulation_banner(state: Status, made: Origins) -> list[Html]:
    if not (simulated := made.simulated.total()):
        return []
    stored = sum(series.stored for series in state.series)
    which = "All results" if simulated == stored else f"{simulated:,} of {stored:,} units"
    text = f" {which} come from simulated inputs, and say nothing about real satellites."
    return [tag("p", tag("strong", "Simulated."), text, class_="banner")]


def contents(state: Status, made: Origins) -> Html:
    rows = []
    for own in state.series:
        series, row = Series(own.job, own.label, own.product), dataclasses.asdict(own)
        if own.stored:
            count = made.simulated[series]
            share = "simulated" if count == own.stored else "partly simulated"
            row["inputs"] = share if count else "real"
        rows.append({"inputs": ""} | row)
    return table(pd.DataFrame(rows), _HEADINGS)


def problems(state: Status, made: Origins) -> list[Html]:
    failures = pd.DataFrame(map(dataclasses.asdict, state.failures))
    damaged = pd.DataFrame({"Error": state.damaged_files})
    warnings = pd.DataFrame(
        series._asdict() | {"text": text, "units": count}
        for (series, text), count in made.warnings.most_common()
    )
    found = [
        *finding(
            f"{counted(len(failures), 'unit')} failed",
            failures,
            _SERIES | {"date": "Day", "error": "Error"},
        ),
        *finding(counted(len(damaged), "damaged input file"), damaged),
        *finding(
            f"{counted(len(warnings), 'warning')} from the runs",
            warnings,
            _SERIES | {"units": "Units", "text": "Warning"},
        ),
    ]
    if stale := sum(series.stale for series in state.series):
        text = ": computed with other settings than the label has now. Run those days again."
        found.append(tag("p", tag("strong", counted(stale, "stale unit")), text))
    return found
