"""What the page says of any job: its units, where they came from, and which of them failed."""

import dataclasses
from collections import Counter

import pandas as pd

from orbitmill.pipeline.report.findings import finding
from orbitmill.pipeline.report.markup import Html, counted, table, tag
from orbitmill.pipeline.store.commits import WARNING, Series
from orbitmill.pipeline.store.reading import View
from orbitmill.pipeline.store.status import Status

_RECORDS_AT_ONCE = 500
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


def _warnings(view: View) -> Counter[tuple[Series, str]]:
    """The number of units with each warning from their planning."""
    commits = [commit for unit in view.histories for commit in unit.live if commit.warned]
    found = set()
    for start in range(0, len(commits), _RECORDS_AT_ONCE):
        batch = commits[start : start + _RECORDS_AT_ONCE]
        for commit, record in zip(batch, view.store.records(batch), strict=True):
            texts = (text for text in record.get("notes", ()) if text.startswith(WARNING))
            found |= {(commit.series, text.removeprefix(WARNING), commit.date) for text in texts}
    return Counter(warning[:2] for warning in sorted(found))


def _simulated(view: View) -> Counter[Series]:
    return Counter(unit.series for unit in view.histories if unit.simulated)


def simulation_banner(view: View, state: Status) -> list[Html]:
    if not (simulated := _simulated(view).total()):
        return []
    stored = sum(series.stored for series in state.series)
    which = "All results" if simulated == stored else f"{simulated:,} of {stored:,} units"
    text = f" {which} come from simulated inputs, and say nothing about real satellites."
    return [tag("p", tag("strong", "Simulated."), text, class_="banner")]


def contents(view: View, state: Status) -> Html:
    rows, simulated = [], _simulated(view)
    for own in state.series:
        series, row = Series(own.job, own.label, own.product), dataclasses.asdict(own)
        if own.stored:
            count = simulated[series]
            share = "simulated" if count == own.stored else "partly simulated"
            row["inputs"] = share if count else "real"
        rows.append({"inputs": ""} | row)
    return table(pd.DataFrame(rows), _HEADINGS)


def problems(view: View, state: Status) -> list[Html]:
    failures = pd.DataFrame(map(dataclasses.asdict, state.failures))
    damaged = pd.DataFrame({"Error": state.damaged_files})
    warnings = pd.DataFrame(
        series._asdict() | {"text": text, "units": count}
        for (series, text), count in _warnings(view).most_common()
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
