"""Stacked solutions: their windows, the inputs against the combination, and the stations."""

import pandas as pd

from orbitmill.pipeline.core.tables import LOCAL_AXES
from orbitmill.pipeline.jobs.stack.fields import StackedField
from orbitmill.pipeline.jobs.stack.tables import INPUTS, STATIONS, WINDOWS
from orbitmill.pipeline.report.contribution import MOST_DETAILED_SERIES, Contribution
from orbitmill.pipeline.report.figures import (
    COLOURS,
    MARKERS,
    Panel,
    date_axis,
    day_numbers,
    panels,
)
from orbitmill.pipeline.report.gravity.fields import field_section
from orbitmill.pipeline.report.markup import Html, folded, join, millimetres, note, table, tag
from orbitmill.pipeline.report.selection import evenly, largest_series, read_days
from orbitmill.pipeline.store.reading import View

_MOST_WINDOWS, _MOST_FIELDS = 200, 3
_WINDOW_HEADINGS = {
    "label": "Label",
    "window_start": "From",
    "window_end": "To",
    "inputs": "Systems",
    "parameters": "Parameters",
    "variance_factor": "Variance factor",
    "datum": "Datum",
    "datum_stations": "Datum stations",
    "frame_rms_m": "Against the frame [mm]",
}
_STATION_HEADINGS = (
    {"code": "Site", "point": "Point", "solution": "Solution", "inputs": "Systems"}
    | {f"{axis}_repeatability_m": f"Repeatability, {axis} [mm]" for axis in LOCAL_AXES}
    | {"in_datum": "In the datum"}
    | {f"{axis}_m": f"Minus frame, {axis} [mm]" for axis in LOCAL_AXES}
)
_SERIES = {
    "Translation [mm]": {"tx_m": "X", "ty_m": "Y", "tz_m": "Z"},
    "Rotation [mas]": {"rx_mas": "X", "ry_mas": "Y", "rz_mas": "Z"},
    "Scale [ppb]": {"scale_ppb": ""},
    "Residual RMS [mm]": {f"{axis}_rms_m": axis for axis in LOCAL_AXES},
}


def contribute(view: View) -> Contribution:
    found, latest = Contribution(), []
    for rank, series in enumerate(largest_series(view, "stack")):
        own = view.narrow(label=series.label)
        days = evenly([unit.date for unit in own.units("stack")], _MOST_WINDOWS)
        windows = millimetres(read_days(own, WINDOWS.name, days))
        inputs = millimetres(read_days(own, INPUTS.name, days)).drop_duplicates(["epoch", "source"])
        latest.append(windows.tail(1))
        if freed := int(inputs["constraints"].str.contains("freed").sum()):
            found.attention.append(
                note(f"Stack {series.label}: the datum of {freed} input(s) was freed.")
            )
        if rank < MOST_DETAILED_SERIES:
            stations = millimetres(read_days(own, STATIONS.name, days[-1:]))
            found.sections[f"Stack: {series.label}"] = _section(windows, inputs, stations)
            fields = (StackedField.read(own, unit) for unit in own.units("stack")[-_MOST_FIELDS:])
            if drawn := [field_section(field) for field in fields if field]:
                found.sections[f"Gravity field: {series.label}"] = join(drawn)
    found.summary += [
        tag("h3", "Stacked normal equations"),
        note("The last window of each label."),
        table(pd.concat(latest), _WINDOW_HEADINGS),
    ]
    return found


def _section(windows: pd.DataFrame, inputs: pd.DataFrame, stations: pd.DataFrame) -> Html:
    parts = [folded("Windows", table(windows, _WINDOW_HEADINGS), is_open=len(windows) < 10)]
    if (compared := inputs[inputs["stations"] > 0]).size:
        parts += [tag("h3", "Each input against its combination")]
        parts += [panels(_series(compared, title, names) for title, names in _SERIES.items())]
    if len(stations):
        worst = stations.sort_values(["up_repeatability_m", "code"], ascending=[False, True])
        parts += [
            folded("Stations of the last window, worst first", table(worst, _STATION_HEADINGS))
        ]
    return join(parts)


def _series(inputs: pd.DataFrame, title: str, names: dict[str, str]) -> Panel:
    panel = Panel(title.partition(" [")[0])
    axes, days = panel.axes[0, 0], day_numbers(inputs["epoch"]) - 0.5
    for (name, label), colour, marker in zip(names.items(), COLOURS, MARKERS, strict=False):
        axes.plot(days, inputs[name], marker, color=colour, label=label, markersize=3)
    date_axis(axes, inputs["epoch"].min().floor("D"), inputs["epoch"].max().floor("D"))
    axes.set_ylabel(title)
    panel.legend(axes)
    return panel
