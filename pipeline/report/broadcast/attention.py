"""Satellites that a user should look at. ``days`` are the rows of one label and product."""

import pandas as pd

from orbitmill.pipeline.jobs.broadcast.tables import ARCS
from orbitmill.pipeline.report.broadcast.summary import series_names
from orbitmill.pipeline.report.daily import OVER_MEDIAN
from orbitmill.pipeline.report.findings import finding
from orbitmill.pipeline.report.markup import SERIES_HEADINGS, Html, counted
from orbitmill.pipeline.report.rows import usual
from orbitmill.pipeline.report.selection import read_days
from orbitmill.pipeline.store.reading import View

_MOST_DAYS_WITH_REASONS = 30


def exclusions(view: View, days: pd.DataFrame) -> pd.DataFrame:
    """A row for each satellite that lost arcs. Single arcs' reasons are read for recent days."""
    affected = days[days["arcs_excluded"] > 0].assign(whole=lambda rows: rows["status"] != "ok")
    reasons = [affected.loc[affected["whole"], ["satellite", "status"]]]
    recent = sorted(affected.loc[~affected["whole"], "date"].drop_duplicates().dt.date)
    if recent:
        arcs = read_days(view, ARCS.name, recent[-_MOST_DAYS_WITH_REASONS:])
        reasons.append(arcs.loc[arcs["status"] != "ok", ["satellite", "status"]])
    distinct = pd.concat(reasons).drop_duplicates().sort_values("status")
    grouped = affected.groupby("satellite")
    rows = pd.DataFrame(
        {
            "Why": distinct.groupby("satellite")["status"].agg(", ".join),
            "Days lost": grouped["whole"].sum(),
            "Days in part": grouped.size() - grouped["whole"].sum(),
            "Arcs lost": grouped["arcs_excluded"].sum(),
            "Last on": grouped["date"].max(),
        }
    )
    earlier = f"see the table {ARCS.name}"
    return (
        rows.fillna({"Why": earlier})
        .rename_axis("Satellite")
        .reset_index()
        .assign(**series_names(days))
    )


def exclusion_list(exclusions: pd.DataFrame) -> list[Html]:
    if exclusions.empty:
        return []
    rows = exclusions.sort_values(["Arcs lost", "Satellite"], ascending=[False, True])
    title = (
        f"Broadcast fits: {counted(rows['Satellite'].nunique(), 'satellite')} with excluded arcs"
    )
    if lost := rows["Days lost"].sum():
        title += f"; {counted(lost, 'satellite-day')} lost entirely"
    reading = (
        f"For days that were fitted in part, the reasons are those of the last "
        f"{_MOST_DAYS_WITH_REASONS} such days. The table {ARCS.name} has every arc."
    )
    return finding(title, rows.rename(columns=SERIES_HEADINGS), reading=reading)


def doubts(days: pd.DataFrame) -> pd.DataFrame:
    """A row for each satellite that was fitted far worse than its peers, or without a clock."""
    flagged = days.assign(poor=days["postfit_rms_m"] > OVER_MEDIAN * usual(days, "postfit_rms_m"))
    grouped = flagged.groupby("satellite")
    rows = pd.DataFrame(
        {
            "Days with a poor fit": grouped["poor"].sum(),
            "Largest RMS [cm]": 100 * grouped["postfit_rms_m"].max(),
            "Arcs without clock": grouped["arcs_without_clock"].sum(),
        }
    )
    rows = rows[rows["Days with a poor fit"] + rows["Arcs without clock"] > 0]
    return rows.rename_axis("Satellite").reset_index().assign(**series_names(days))


def doubt_list(doubts: pd.DataFrame) -> list[Html]:
    if doubts.empty:
        return []
    rows = doubts.sort_values("Largest RMS [cm]", ascending=False)
    satellites = counted(rows["Satellite"].nunique(), "satellite")
    title = f"Broadcast fits: {satellites} with a poor fit or without a clock"
    reading = (
        f"Poor is over {OVER_MEDIAN} times the constellation's median RMS, as is usual for "
        "an eccentric orbit. The records of an arc without a clock are exported as unhealthy."
    )
    return finding(title, rows.rename(columns=SERIES_HEADINGS), reading=reading)
