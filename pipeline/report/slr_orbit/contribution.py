"""Laser orbits: the arcs' fit, overlaps, the frame, Earth rotation and the stations."""

import pandas as pd

from orbitmill.pipeline.jobs.shared_tables import ARCS
from orbitmill.pipeline.jobs.slr_orbit import tables
from orbitmill.pipeline.jobs.slr_orbit.summaries import OVERLAPS, REPEATABILITY
from orbitmill.pipeline.report.contribution import MOST_DETAILED_SERIES, Contribution
from orbitmill.pipeline.report.figures import panels
from orbitmill.pipeline.report.markup import (
    AXIS_TITLES,
    Html,
    counted,
    folded,
    join,
    millimetres,
    note,
    table,
    tag,
)
from orbitmill.pipeline.report.selection import each_series, latest
from orbitmill.pipeline.report.slr_orbit import figures
from orbitmill.pipeline.store.reading import View

_MOST_WEEKS, _MOST_OVERLAPS = 260, 26
_OVERFITTED = 3.0  # withheld RMS over post-fit RMS
_FIT = {"rms_m": "RMS [mm]", "withheld_rms_m": "Withheld passes [mm]", "kept": "Kept [%]"}
_SUMMARY = {"satellite": "Satellite", "label": "Label", "arcs": "Arcs", **_FIT}
_ARCS = (
    {"start": "From", "satellite": "Satellite", "observations": "Points", "passes": "Passes"}
    | {"effective_parameters": "Effective parameters", **_FIT}
    | {"first_orbit": "First orbit", "status": "Status"}
)
_WEEKS = {
    "date": "From",
    "satellite_names": "Satellites",
    "variance_factor": "Variance factor",
    "datum": "Datum",
    "datum_stations": "Datum stations",
    "unplaced_stations": "Not placed by the files",
    "scale_ppb": "Scale [ppb]",
    "pole_rms_mas": "Pole [mas]",
}
_OVERLAPS = {"date": "At", "satellite": "Satellite", "jump_m": "Jump [mm]"} | {
    f"{axis}_rms_m": f"{title} [mm]" for axis, title in AXIS_TITLES.items()
}
_STATIONS = (
    {"station": "Station", "core": "Core", "weeks": "Weeks"}
    | {f"{axis}_repeatability_m": f"{axis.capitalize()} [mm]" for axis in ("north", "east", "up")}
    | {"total_repeatability_m": "3-D [mm]"}
    | {"high_total_repeatability_m": "3-D without low satellites [mm]"}
)


def contribute(view: View) -> Contribution:
    found, summaries = Contribution(), []
    for rank, series in each_series(view, tables.JOB):
        own = latest(series, tables.JOB, _MOST_WEEKS)
        arcs = millimetres(own.table(ARCS.name).query(f"job == '{tables.JOB}'"))
        arcs["kept"] = 100.0 * arcs["observations"] / (arcs["observations"] + arcs["rejected"])
        groups = arcs.groupby(["label", "satellite"])
        summaries.append(groups[list(_FIT)].median().assign(arcs=groups.size()).reset_index())
        found.attention += _attention(str(series.label), arcs)
        if rank < MOST_DETAILED_SERIES:
            found.sections[f"Laser orbits: {series.label}"] = _section(own, arcs)
    found.summary += [
        tag("h3", "Laser orbits"),
        table(pd.concat(summaries).sort_values(["satellite", "label"]), _SUMMARY),
        note(f"Medians over the last {_MOST_WEEKS} arcs at most."),
    ]
    return found


def _attention(label: str, arcs: pd.DataFrame) -> list[Html]:
    cases = {
        f"with the status {s}": own for s, own in arcs[arcs["status"] != "ok"].groupby("status")
    }
    loose = arcs[arcs["withheld_rms_m"] > _OVERFITTED * arcs["rms_m"]]
    cases[f"whose withheld passes fit over {_OVERFITTED:g} times worse than their RMS"] = loose
    return [
        note(f"Laser orbits, {label}: {counted(len(own), 'arc')} {what} ({_names(own)}).")
        for what, own in cases.items()
        if len(own)
    ]


def _names(arcs: pd.DataFrame) -> str:
    return ", ".join(sorted(set(arcs["satellite"])))


def _section(view: View, arcs: pd.DataFrame) -> Html:
    weeks, rotation = millimetres(view.table(tables.WEEKS.name)), view.table(tables.ROTATION.name)
    points = millimetres(
        latest(view, tables.JOB, 1).table(tables.RESIDUALS.name).query("status == 'ok'")
    )
    overlaps = millimetres(latest(view, tables.JOB, _MOST_OVERLAPS).table(OVERLAPS.name))
    stations = millimetres(view.table(REPEATABILITY.name)).dropna(subset="total_repeatability_m")
    parts = [panels(figures.fit_panels(arcs)), folded("Arcs", table(arcs[::-1], _ARCS))]
    if len(points):
        parts += [tag("h3", "Residuals of the last week")]
        parts += [panels(map(figures.residual_panel, points.groupby("satellite")))]
    if len(overlaps):
        why = note("Where ranges end before the arcs do, this compares two extrapolations.")
        parts += [folded("Overlaps between arcs", why, table(overlaps[::-1], _OVERLAPS))]
    if drawn := figures.solution_panels(weeks, rotation, stations):
        parts += [tag("h3", "Frame and Earth rotation"), panels(drawn)]
    parts += [folded("Weeks", table(weeks[::-1], _WEEKS))]
    if len(stations):
        parts += [folded("Repeatability of the stations", table(stations, _STATIONS))]
    return join(parts)
