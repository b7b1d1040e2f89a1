"""Differences by satellite, and the daily transformations."""

import numpy as np
import pandas as pd

from orbitmill.pipeline.jobs.broadcast.tables import HELMERT_PARAMETERS
from orbitmill.pipeline.jobs.compare.tables import AXES
from orbitmill.pipeline.report.figures import (
    COLOURS,
    MARKERS,
    Panel,
    name_axis,
    panels,
    plain_log,
    series_panel,
)
from orbitmill.pipeline.report.markup import Html, folded, join, note, table
from orbitmill.pipeline.report.selection import by_constellation

_GROUPS = {"m": ("Translation [mm]", 1e3), "mas": ("Rotation [mas]", 1), "ppb": ("Scale [ppb]", 1)}


def by_satellite(days: pd.DataFrame) -> Html:
    compared = days[days["status"] == "ok"]
    drawn = panels(_satellite_panel(name, rows) for name, rows in by_constellation(compared))
    return join([note("Filled: as the files are. Open: after the transformation."), drawn])


def _satellite_panel(title: str, rows: pd.DataFrame) -> Panel:
    medians = 1e3 * rows.groupby("satellite").median(numeric_only=True)
    panel = Panel(title)
    axes, places = panel.axes[0, 0], np.arange(len(medians))
    for k, (axis, label) in enumerate(AXES.items()):
        style = {"marker": MARKERS[k], "color": COLOURS[k], "linestyle": "none"}
        axes.plot(places, medians[f"helmert_{axis}_rms_m"], fillstyle="none", **style)
        axes.plot(places, medians[f"{axis}_rms_m"], label=label, **style)
    name_axis(axes, list(medians.index))
    axes.set_ylabel("RMS [mm]")
    totals = medians["total_rms_m"]
    if totals.max() > 20 * totals.min() > 0:  # geostationary satellites would flatten the rest
        axes.set_yscale("log")
        plain_log(axes.yaxis)
    else:
        axes.set_ylim(bottom=0)
    panel.legend(axes)
    return panel


def transformation_series(days: pd.DataFrame) -> Html:
    days = days[days["status"] == "ok"]
    if days.empty:
        return note("These need a common satellite that is not geostationary.")
    headings = {"date": "Day", "reference": "Reference", "satellites_used": "Satellites"}
    headings |= {n: "{} [{}]".format(*n.capitalize().split("_")) for n in HELMERT_PARAMETERS}
    return join(
        [
            note("From product to reference, with the signs of the IERS."),
            panels(_parameter_panel(days, unit) for unit in _GROUPS),
            folded("By day", table(days[::-1], headings)),
        ]
    )


def _parameter_panel(days: pd.DataFrame, unit: str) -> Panel:
    label, factor = _GROUPS[unit]
    names, dated = [n for n in HELMERT_PARAMETERS if n.endswith(f"_{unit}")], days.set_index("date")
    return series_panel(
        label, {n[1].upper() if len(names) > 1 else "": factor * dated[n] for n in names}
    )
