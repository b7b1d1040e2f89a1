"""The daily systems of ``gravity``, and the fields that ``stack`` made of them."""

import pandas as pd

from orbitmill.pipeline.jobs.gravity.tables import CALIBRATIONS, DAYS, JOB
from orbitmill.pipeline.jobs.shared_tables import ARCS
from orbitmill.pipeline.report.contribution import MOST_DETAILED_SERIES, Contribution
from orbitmill.pipeline.report.figures import COLOURS, Panel, date_axis, day_numbers, panels
from orbitmill.pipeline.report.gravity.fields import field_sections
from orbitmill.pipeline.report.markup import Html, counted, finding, folded, join, note, table, tag
from orbitmill.pipeline.report.selection import evenly, largest_series
from orbitmill.pipeline.store.reading import View

_MOST_DAYS = 200
_HEADINGS = {
    "label": "Label",
    "date": "Day",
    "satellite_names": "Satellites",
    "degree": "Degree",
    "a_priori_field": "A priori field",
    "positions": "Positions",
    "position_kind": "Their kind",
    "position_rms_mm": "Their RMS [mm]",
    "range_rates": "Range rates",
    "rejected_rates": "Rejected rates",
    "rate_rms_um_s": "Their RMS [µm/s]",
}


def contribute(view: View) -> Contribution:
    found, latest = Contribution(sections=field_sections(view)), []
    for rank, series in enumerate(largest_series(view, JOB)):
        units = evenly(view.narrow(label=series.label).units(JOB), _MOST_DAYS)
        days, arcs, calibrations = (
            pd.concat([view.unit_table(unit, spec.name) for unit in units])
            for spec in (DAYS, ARCS, CALIBRATIONS)
        )
        days["position_rms_mm"] = 1e3 * days["position_rms_m"]
        days["rate_rms_um_s"] = 1e6 * days["rate_rms_m_s"]
        latest.append(days.tail(1))
        excluded = arcs[arcs["status"] != "ok"]
        title = f"Gravity, {series.label}: {counted(len(excluded), 'satellite-day')} left out"
        headings = {"date": "Day", "satellite": "Satellite", "status": "Why"}
        found.attention += finding(title, excluded, headings)
        if rank < MOST_DETAILED_SERIES:
            found.sections[f"Gravity arcs: {series.label}"] = _section(days, arcs, calibrations)
    hint = "" if view.units("stack") else " Run stack to solve them for a field."
    found.summary += [
        tag("h3", "Daily systems of the gravity field"),
        note(f"The last day of each label; residuals are those in the a priori field.{hint}"),
        table(pd.concat(latest), _HEADINGS),
    ]
    return found


def _section(days: pd.DataFrame, arcs: pd.DataFrame, calibrations: pd.DataFrame) -> Html:
    arcs = arcs.assign(rms=1e3 * arcs["rms_m"])
    drawn = [_by_day("Position residuals", arcs, "rms", "3-D RMS [mm]")]
    if days["range_rates"].any():
        rates = days.assign(satellite=days["satellite_names"])
        drawn.append(_by_day("Range rate residuals", rates, "rate_rms_um_s", "RMS [µm/s]"))
    if len(calibrations):
        drawn.append(_by_day("Accelerometer scale along x", calibrations, "scale_x", "Scale"))
    return join([panels(drawn), folded("Days", table(days, _HEADINGS))])


def _by_day(title: str, rows: pd.DataFrame, column: str, label: str) -> Panel:
    panel = Panel(title)
    axes = panel.axes[0, 0]
    for k, (satellite, own) in enumerate(rows.groupby("satellite")):
        colour = COLOURS[k % len(COLOURS)]
        axes.plot(day_numbers(own["date"]), own[column], "o", c=colour, ms=3, label=satellite)
    date_axis(axes, rows["date"].min(), rows["date"].max())
    axes.set_ylabel(label)
    panel.legend(axes)
    return panel
