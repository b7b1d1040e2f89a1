"""What the sections of the jobs that fit dynamic orbits share. ``days`` are their daily rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd

from orbitmill.pipeline.core.satellites import SYSTEM_NAMES
from orbitmill.pipeline.report.contribution import (
    MOST_DRAWN_SERIES,
    Contribution,
    detailed_count,
    other_figures,
    undrawn,
)
from orbitmill.pipeline.report.markup import (
    SERIES_HEADINGS,
    Html,
    counted,
    finding,
    note,
    tag,
    titled,
)
from orbitmill.pipeline.report.selection import each_daily_series, usual
from orbitmill.pipeline.store.reading import View

OVER_MEDIAN = 5

Parts = dict[str, Html]


@dataclass(frozen=True)
class DailyJob:
    """A job whose table of the same ``name`` has a row for each satellite-day.

    ``why`` gives each row's reason for attention, or ok. ``overview`` makes the first parts of a
    label and product's section, and ``details`` the others.
    """

    name: str
    title: str
    why: Callable[[pd.DataFrame], "pd.Series[str]"]
    overview: Callable[[pd.DataFrame], Parts]
    details: Callable[[pd.DataFrame], Parts]

    def fill(self, found: Contribution, view: View) -> Iterator[pd.DataFrame]:
        """Adds all but the summary's tables, for which it yields each label and product's days."""
        flagged, predicted, detailed = [], [], detailed_count(view, self.name)
        found.summary.append(tag("h3", self.title))
        for rank, own in each_daily_series(view, self.name):
            if (days := own.table(self.name)).empty:
                continue
            why = self.why(days)
            flagged.append(
                days[["satellite", "date", *SERIES_HEADINGS]].assign(why=why)[why != "ok"]
            )
            predicted.append(days.loc[days["earth_orientation"] == "predicted", "date"])
            if rank < MOST_DRAWN_SERIES:
                parts = self.overview(days)
                if rank >= detailed:
                    parts |= other_figures(own)
                elif (days["status"] == "ok").any():
                    parts |= self.details(days)
                found.sections[f"{self.title}: {own.product}, {own.label}"] = titled(parts)
            yield days
        if not flagged:
            found.summary.append(note("None of the selected satellites has results."))
            return
        found.attention += _flagged_days(self.title, pd.concat(flagged))
        found.attention += _predicted_orientation(self.title, pd.concat(predicted))
        found.summary += undrawn(len(flagged))


def side_by_side(parts: list[pd.DataFrame], column: str = "system") -> pd.DataFrame:
    """The rows of ``parts``, with products and labels together under each name in ``column``."""
    rows = pd.concat(parts)
    places = {name: k for k, name in enumerate(SYSTEM_NAMES.values())}
    rows["place"] = rows[column].map(places)
    return rows.sort_values(["place", column, *SERIES_HEADINGS]).drop(columns="place")


def with_poor_fits(days: pd.DataFrame) -> "pd.Series[str]":
    """The status, or a remark where a fit is far worse than is usual in its constellation."""
    poor = (days["status"] == "ok") & (days["fit_rms_m"] > OVER_MEDIAN * usual(days, "fit_rms_m"))
    return days["status"].mask(poor, f"kept, with a fit over {OVER_MEDIAN} times the median")


def _flagged_days(title: str, flagged: pd.DataFrame) -> list[Html]:
    """A row for each satellite and reason."""
    grouped = flagged.groupby(["why", "satellite", *SERIES_HEADINGS])["date"]
    rows = grouped.agg(["size", "min", "max"]).reset_index()
    rows = rows.sort_values("size", ascending=False, kind="stable")
    headings = {"satellite": "Satellite", "why": "Why", "size": "Days", "min": "First"}
    reasons = flagged["why"].value_counts().items()
    text = f"{title}: " + "; ".join(f"{reason} ({count:,})" for reason, count in reasons)
    return finding(text, rows, headings | {"max": "Last"} | SERIES_HEADINGS)


def _predicted_orientation(title: str, dates: "pd.Series[pd.Timestamp]") -> list[Html]:
    if dates.empty:
        return []
    head = f"{title}: predicted Earth orientation on {counted(dates.nunique(), 'day')}"
    text = f", from {dates.min():%Y-%m-%d}. Run them again once observed values are out."
    return [tag("p", tag("strong", head), text)]
