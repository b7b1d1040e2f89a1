"""What the jobs share whose table, of their own name, has a row for each satellite-day."""

from collections.abc import Callable, Iterable, Iterator

import pandas as pd

from orbitmill.pipeline.report.contribution import (
    MOST_DETAILED_SERIES,
    MOST_DRAWN_SERIES,
    Contribution,
    other_figures,
    series_name,
)
from orbitmill.pipeline.report.findings import by_reason, flagged
from orbitmill.pipeline.report.markup import SERIES_HEADINGS, Html, counted, tag, titled
from orbitmill.pipeline.report.rows import only_ok, usual
from orbitmill.pipeline.report.selection import each_series, remembering
from orbitmill.pipeline.store.reading import View

OVER_MEDIAN = 5
_WHO = {"satellite": "Satellite"} | SERIES_HEADINGS

Parts = dict[str, Html]
Drawing = Callable[[View, pd.DataFrame], Parts]
"""Makes titled parts from the view of one label and product, and its rows."""


def daily_tables(
    found: Contribution, view: View, job: str, overview: Drawing, details: Drawing
) -> Iterator[tuple[View, pd.DataFrame]]:
    """The view and rows of each label and product that has any, after adding its section.

    ``details`` gets only the rows that are ok, and at least one.
    """
    found.most_series = MOST_DRAWN_SERIES
    for rank, series in each_series(view, job):
        own = remembering(series)
        if (days := own.table(job)).empty:
            continue
        if rank < MOST_DRAWN_SERIES:
            parts = overview(own, days)
            if rank >= MOST_DETAILED_SERIES:
                parts |= other_figures(own)
            elif len(valid := only_ok(days)):
                parts |= details(own, valid)
            found.sections[f"{found.title}: {series_name(own)}"] = titled(parts)
        yield own, days


def with_findings(
    found: Contribution,
    tables: Iterable[tuple[View, pd.DataFrame]],
    why: Callable[[pd.DataFrame], "pd.Series[str]"],
) -> Iterator[pd.DataFrame]:
    """The rows of the `daily_tables` of dynamic fits. After the last, it adds their findings.

    ``why`` gives each row's reason for attention, or ok.
    """
    cases, predicted = [], set()
    for _, days in tables:
        cases.append(flagged(days, why(days), _WHO))
        predicted.update(days.loc[days["earth_orientation"] == "predicted", "date"].unique())
        yield days
    found.attention += by_reason(found.title, cases, _WHO, "Days")
    if predicted:
        head = f"{found.title}: predicted Earth orientation on {counted(len(predicted), 'day')}"
        text = f", from {min(predicted):%Y-%m-%d}. Run them again once observed values are out."
        found.attention.append(tag("p", tag("strong", head), text))


def with_poor_fits(days: pd.DataFrame) -> "pd.Series[str]":
    """The status, or a remark where a fit is far worse than is usual in its constellation."""
    poor = (days["status"] == "ok") & (days["fit_rms_m"] > OVER_MEDIAN * usual(days, "fit_rms_m"))
    return days["status"].mask(poor, f"kept, with a fit over {OVER_MEDIAN} times the median")
