"""What the sections of the jobs that fit dynamic orbits share. ``days`` are their daily rows."""

from collections.abc import Callable

import pandas as pd

from orbitmill.pipeline.report.contribution import MOST_DETAILED_SERIES, MOST_DRAWN_SERIES
from orbitmill.pipeline.report.markup import Html, counted, folded, join, note, table, tag
from orbitmill.pipeline.report.selection import by_constellation

AXIS_TITLES = {"radial": "Radial", "along": "Along-track", "cross": "Cross-track"}
SERIES_HEADINGS = {"product": "Product", "label": "Label"}
_MOST_OPEN_ROWS = 15
_OVER_MEDIAN = 5

Parts = dict[str, Html]


def flagged_days(title: str, days: pd.DataFrame, why: "pd.Series[str]") -> list[Html]:
    """A row for each satellite and reason. ``why`` is ok where nothing is wrong."""
    flagged = days.assign(why=why)[why != "ok"]
    if flagged.empty:
        return []
    grouped = flagged.groupby(["why", "satellite", *SERIES_HEADINGS])["date"]
    rows = grouped.agg(["size", "min", "max"]).reset_index()
    rows = rows.sort_values("size", ascending=False, kind="stable")
    headings = {"satellite": "Satellite", "why": "Why", "size": "Days", "min": "First"}
    reasons = flagged["why"].value_counts().items()
    text = f"{title}: " + "; ".join(f"{reason} ({count:,})" for reason, count in reasons)
    listed = table(rows, headings | {"max": "Last"} | SERIES_HEADINGS)
    return [folded(text, listed, is_open=len(rows) <= _MOST_OPEN_ROWS)]


def with_poor_fits(days: pd.DataFrame) -> "pd.Series[str]":
    """The status, or a remark where a fit is far worse than is usual in its constellation."""
    fits = days[["satellite", "fit_rms_m", *SERIES_HEADINGS]]
    usual = pd.concat(
        rows.groupby(list(SERIES_HEADINGS))["fit_rms_m"].transform("median")
        for _, rows in by_constellation(fits)
    )
    poor = (days["status"] == "ok") & (days["fit_rms_m"] > _OVER_MEDIAN * usual.reindex(days.index))
    return days["status"].mask(poor, f"kept, with a fit over {_OVER_MEDIAN} times the median")


def predicted_orientation(title: str, days: pd.DataFrame) -> list[Html]:
    dates = days.loc[days["earth_orientation"] == "predicted", "date"]
    if dates.empty:
        return []
    head = f"{title}: predicted Earth orientation on {counted(dates.nunique(), 'day')}"
    text = f", from {dates.min():%Y-%m-%d}. Run them again once observed values are out."
    return [tag("p", tag("strong", head), text)]


def sections(
    title: str,
    days: pd.DataFrame,
    overview: Callable[[pd.DataFrame], Parts],
    details: Callable[[pd.DataFrame], Parts],
) -> Parts:
    """A section for each of the largest labels and products, with ``details`` for the first."""
    series = sorted(days.groupby(list(SERIES_HEADINGS)), key=lambda item: -len(item[1]))
    found = {}
    for place, ((product, label), rows) in enumerate(series[:MOST_DRAWN_SERIES]):
        parts = overview(rows)
        if place >= MOST_DETAILED_SERIES:
            options = tag("code", f"--product {product} --label {label}")
            parts["Other figures"] = note("They are in the report made with ", options, ".")
        elif (rows["status"] == "ok").any():
            parts |= details(rows)
        found[f"{title}: {product}, {label}"] = titled(parts)
    return found


def titled(parts: Parts) -> Html:
    return join(join([tag("h3", title), content]) for title, content in parts.items())
