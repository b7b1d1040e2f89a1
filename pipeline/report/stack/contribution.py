"""Stacked solutions: their windows, the inputs against the combination, and the stations."""

import pandas as pd

from orbitmill.pipeline.core.tables import LOCAL_AXES
from orbitmill.pipeline.jobs.stack.tables import INPUTS, STATIONS, WINDOWS
from orbitmill.pipeline.report.contribution import MOST_DETAILED_SERIES, Contribution
from orbitmill.pipeline.report.figures import panels, series_panel
from orbitmill.pipeline.report.gravity.fields import field_sections
from orbitmill.pipeline.report.markup import (
    Html,
    counted,
    finding,
    folded,
    join,
    millimetres,
    note,
    table,
    tag,
)
from orbitmill.pipeline.report.selection import each_series, evenly, read_days
from orbitmill.pipeline.store.reading import View

_TITLE = "Stacked solutions"
_MOST_WINDOWS = 270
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
_MINUS_FRAME = {f"{axis}_m": f"Minus frame, {axis} [mm]" for axis in LOCAL_AXES}
_STATION_HEADINGS = (
    {"code": "Site", "point": "Point", "solution": "Solution", "inputs": "Systems"}
    | {f"{axis}_repeatability_m": f"Repeatability, {axis} [mm]" for axis in LOCAL_AXES}
    | {"in_datum": "In the datum"}
    | _MINUS_FRAME
)
_SERIES = {
    "Translation [mm]": {"tx_m": "X", "ty_m": "Y", "tz_m": "Z"},
    "Rotation [mas]": {"rx_mas": "X", "ry_mas": "Y", "rz_mas": "Z"},
    "Scale [ppb]": {"scale_ppb": ""},
    "Residual RMS [mm]": {f"{axis}_rms_m": axis.capitalize() for axis in LOCAL_AXES},
}


def contribute(view: View) -> Contribution:
    found, latest, outside = Contribution(), [], []
    for rank, own in each_series(view, "stack"):
        days = evenly([unit.date for unit in own.units("stack")], _MOST_WINDOWS)
        windows, inputs, stations = (
            millimetres(read_days(own, spec.name, days)) for spec in (WINDOWS, INPUTS, STATIONS)
        )
        inputs = inputs.drop_duplicates(["epoch", "source"])
        latest.append(windows.tail(1))
        outside.append(_outside_the_datum(stations))
        if freed := int(inputs["constraints"].str.contains("freed").sum()):
            text = f"{_TITLE}, {own.label}: the datum of {counted(freed, 'input')} was freed."
            found.attention.append(note(text))
        if rank < MOST_DETAILED_SERIES:
            last = stations[stations["date"] == stations["date"].max()]
            found.sections[f"{_TITLE}: {own.label}"] = _section(windows, inputs, last)
    if not view.units("gravity"):  # whose chapter has them otherwise
        found.sections |= field_sections(view)
    left = pd.concat(outside).sort_values("size", ascending=False, kind="stable")
    found.attention += finding(
        f"{_TITLE}: {counted(left['code'].nunique(), 'station')} left out of the datum",
        left,
        {"code": "Site", "size": "Windows", "min": "First", "max": "Last"}
        | _MINUS_FRAME
        | {"label": "Label"},
        "They are too far from the reference frame. The differences are medians over the windows "
        f"in which they were left out. At most {_MOST_WINDOWS} windows of a label are read.",
    )
    found.summary += [
        tag("h3", _TITLE),
        table(pd.concat(latest), _WINDOW_HEADINGS),
        note("The last window of each label."),
    ]
    return found


def _outside_the_datum(stations: pd.DataFrame) -> pd.DataFrame:
    """Not those that the frame lacks: they have no differences."""
    left = stations[(stations["in_datum"] == 0) & stations["up_m"].notna()]
    grouped = left.groupby(["label", "code"])
    spans = grouped["window_start"].agg(["size", "min", "max"])
    return spans.join(grouped[list(_MINUS_FRAME)].median()).reset_index()


def _section(windows: pd.DataFrame, inputs: pd.DataFrame, stations: pd.DataFrame) -> Html:
    parts = [folded("Windows", table(windows[::-1], _WINDOW_HEADINGS), is_open=len(windows) < 10)]
    if len(compared := inputs[inputs["stations"] > 0].set_index("epoch")):
        drawn = (
            series_panel(title, {label: compared[name] for name, label in names.items()})
            for title, names in _SERIES.items()
        )
        parts += [tag("h3", "Each input against its combination"), panels(drawn)]
    if len(stations):
        worst = stations.sort_values(["up_repeatability_m", "code"], ascending=[False, True])
        worst["in_datum"] = worst["in_datum"].map({0: "no", 1: "yes"})
        parts += [
            folded("Stations of the last window, worst first", table(worst, _STATION_HEADINGS))
        ]
    return join(parts)
