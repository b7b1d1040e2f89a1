"""The summary of the ``broadcast`` job, and a section for each label and product."""

import datetime as dt

import pandas as pd

from orbitmill.pipeline.jobs.broadcast import tables
from orbitmill.pipeline.report.broadcast import attention, summary
from orbitmill.pipeline.report.broadcast.clocks import clock_comparison
from orbitmill.pipeline.report.broadcast.corrections import corrections
from orbitmill.pipeline.report.broadcast.helmert import helmert_series
from orbitmill.pipeline.report.broadcast.residuals import residuals, spectra
from orbitmill.pipeline.report.contribution import (
    MOST_DRAWN_SERIES,
    Contribution,
    detailed_count,
    other_figures,
    undrawn,
)
from orbitmill.pipeline.report.maps import satellite_day_map
from orbitmill.pipeline.report.markup import Html, folded, join, note, tag, titled
from orbitmill.pipeline.report.selection import each_daily_series
from orbitmill.pipeline.store.reading import View


def contribute(view: View) -> Contribution:
    found = Contribution()
    medians, references, exclusions, doubts = [], [], [], []
    detailed = detailed_count(view, "broadcast")
    for _, narrowed in each_daily_series(view, "broadcast"):
        days = narrowed.table(tables.BROADCAST.name)
        if days.empty:
            continue
        medians.append(summary.medians(days))
        references.append(summary.references(days))
        exclusions.append(attention.exclusions(narrowed, days))
        doubts.append(attention.doubts(days))
        if len(found.sections) < MOST_DRAWN_SERIES:
            title = f"Broadcast fits: {narrowed.product}, {narrowed.label}"
            found.sections[title] = _section(narrowed, days, len(medians) <= detailed)
    found.summary.append(tag("h3", "Broadcast fits"))
    if not medians:
        found.summary.append(note("None of the selected satellites has results."))
        return found
    found.attention += attention.exclusion_list(pd.concat(exclusions))
    found.attention += attention.doubt_list(pd.concat(doubts))
    found.summary += summary.overview(pd.concat(medians), pd.DataFrame(references))
    found.summary += undrawn(len(medians))
    return found


def _section(view: View, days: pd.DataFrame, detailed: bool) -> Html:
    rms = satellite_day_map(days, 100 * days["postfit_rms_m"], "Fitted RMS [cm]")
    parts = {
        "RMS by satellite and day": join([rms, folded("By satellite", summary.satellites(days))])
    }
    fitted = days[days["status"] == "ok"]
    if not detailed:
        parts |= other_figures(view)
    elif len(fitted):
        day = _day_in_detail(fitted)
        parts |= {
            f"Residuals on {day}": residuals(view, day),
            f"Parameter corrections on {day}": corrections(view, day, fitted),
            "Helmert parameters": helmert_series(view),
            "Spectra of the residuals": spectra(
                view, sorted(fitted["date"].drop_duplicates().dt.date)
            ),
            "Clocks": clock_comparison(view, day, fitted),
        }
    return titled(parts)


def _day_in_detail(fitted: pd.DataFrame) -> dt.date:
    """The last day that has original messages to compare with, or else the last day."""
    compared = fitted[fitted["prefit_rms_m"].notna()]
    day: dt.date = (compared if len(compared) else fitted)["date"].max().date()
    return day
