"""Low orbits: each arc's fit and overlaps, and the last arc in detail."""

import pandas as pd

from orbitmill.pipeline.core.tables import RTN_AXES
from orbitmill.pipeline.core.time import DateRange
from orbitmill.pipeline.estimation.clock_interpolation import NODE_STEP_S
from orbitmill.pipeline.jobs.leo import tables
from orbitmill.pipeline.jobs.leo.overlaps import OVERLAPS
from orbitmill.pipeline.report.contribution import MOST_DETAILED_SERIES, Contribution
from orbitmill.pipeline.report.figures import panels
from orbitmill.pipeline.report.leo import figures
from orbitmill.pipeline.report.markup import (
    Html,
    counted,
    folded,
    join,
    millimetres,
    note,
    table,
    tag,
)
from orbitmill.pipeline.report.selection import largest_series, read_days
from orbitmill.pipeline.store.reading import View

_MOST_OVERLAPS = 30
_FIT = {
    "phase_rms_m": "Phase RMS [mm]",
    "rejected_percent": "Rejected [%]",
    "satellites_per_epoch": "Satellites per epoch",
    "sigma_m": "Formal 3-D error [mm]",
}
_SUMMARY = {"label": "Label", "satellite": "Satellite", "method": "Method", "arcs": "Arcs", **_FIT}
_ARCS = (
    {"date": "Day", "hours": "Length [h]", "transmitters": "GNSS product", **_FIT, "slips": "Slips"}
    | {"forces": "Forces", "attitude": "Attitude", "antenna": "Pattern"}
    | {f"offset_{axis}_m": f"Antenna Δ{axis} [mm]" for axis in "xyz"}
    | {"warnings": "Warnings", "status": "Status"}
)
_OVERLAPS = {"date": "At", "epochs": "Epochs", "jump_m": "Jump [mm]"} | {
    f"{axis}_rms_m": f"{axis.capitalize()} [mm]" for axis in (*RTN_AXES, "total")
}
_TERMS = {
    "parameter": "Term",
    "epoch": "From",
    "value": "Value",
    "formal_sigma": "Sigma",
    "unit": "Unit",
}


def contribute(view: View) -> Contribution:
    found, arcs = Contribution(), millimetres(view.table(tables.SUMMARY.name))
    arcs["hours"] = (arcs["last_epoch_gps"] - arcs["first_epoch_gps"]) / pd.Timedelta(hours=1)
    groups = arcs.groupby(["label", "satellite", "method"])
    summary = groups[list(_FIT)].median().assign(arcs=groups.size()).reset_index()
    found.summary += [
        tag("h3", "Low orbits"),
        note("Medians over the arcs."),
        table(summary, _SUMMARY),
    ]
    for (label, satellite, _), own in groups:
        found.attention += _attention(f"Low orbit {satellite}, {label}", own)
    for series in largest_series(view, tables.JOB)[:MOST_DETAILED_SERIES]:
        own = arcs[(arcs["label"] == series.label) & (arcs["product"] == series.product)]
        if len(own):
            narrowed = view.narrow(label=series.label, product=series.product)
            found.sections[f"Low orbit: {series.product}, {series.label}"] = _section(narrowed, own)
    return found


def _attention(name: str, arcs: pd.DataFrame) -> list[Html]:
    cases = {
        **{f"the status {s}": own for s, own in arcs[arcs["status"] != "ok"].groupby("status")},
        "GNSS clocks too coarse for centimetres": arcs[arcs["clock_step_s"] > NODE_STEP_S],
        "a warning on attitude, accelerometer or a manoeuvre": arcs[
            arcs["warnings"].fillna("") != ""
        ],
    }
    return [
        note(f"{name}: {counted(len(own), 'arc')} with {what}.")
        for what, own in cases.items()
        if len(own)
    ]


def _section(view: View, arcs: pd.DataFrame) -> Html:
    fitted, days = arcs.dropna(subset="phase_rms_m"), sorted(arcs["date"].dt.date)
    recent = view.narrow(dates=DateRange(days[-_MOST_OVERLAPS:][0], days[-1]))
    overlaps = millimetres(recent.table(OVERLAPS.name))
    parts = [panels(figures.daily_panels(fitted, overlaps))] if len(fitted) > 1 else []
    parts += [folded("Arcs", table(arcs[::-1], _ARCS), is_open=len(arcs) == 1)]
    if len(overlaps):
        parts += [folded("Overlaps between arcs", table(overlaps[::-1], _OVERLAPS))]
    if len(fitted):
        parts += _last_arc(view, fitted["date"].max())
    return join(parts)


def _last_arc(view: View, day: pd.Timestamp) -> list[Html]:
    orbit, terms, directions, transmitters = (
        read_days(view, spec.name, [day.date()])
        for spec in (tables.ORBITS, tables.PARAMETERS, tables.DIRECTIONS, tables.TRANSMITTERS)
    )
    is_piecewise = terms["parameter"].str.endswith(("_acceleration", "_pulse"))
    drawn = figures.orbit_panels(millimetres(orbit), day) if len(orbit) else []
    drawn += [figures.piecewise_panel(terms[is_piecewise], day)] if is_piecewise.any() else []
    drawn += [figures.direction_panel(millimetres(directions))]
    drawn += [figures.transmitter_panel(millimetres(transmitters))]
    others = terms[~is_piecewise].assign(epoch=terms["epoch_gps"].dt.strftime("%Y-%m-%d %H:%M:%S"))
    return [
        tag("h3", f"The arc of {day:%Y-%m-%d}"),
        panels(drawn),
        folded("Constant terms and manoeuvres", table(others.fillna({"epoch": ""}), _TERMS)),
    ]
