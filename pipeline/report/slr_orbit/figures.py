"""The figures of the laser orbits. Lengths come in millimetres."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from orbitmill.pipeline.models.spheres import SPHERES
from orbitmill.pipeline.report.figures import (
    COLOURS,
    MARKERS,
    Panel,
    name_axis,
    series_panel,
)

_MOST_STATIONS = 20


def _series(title: str, unit: str, series: Mapping[str, "pd.Series[float]"]) -> Panel:
    panel = series_panel(unit, series, title)
    panel.axes[0, 0].set_xlabel("Day (UTC)")
    return panel


def fit_panels(arcs: pd.DataFrame) -> list[Panel]:
    fitted, drawn = arcs[arcs["observations"] > 0].set_index("start"), []
    for low, group in fitted.groupby(fitted["satellite"].map(lambda name: SPHERES[name].is_low)):
        for column, what in (("rms_m", "Post-fit RMS"), ("withheld_rms_m", "Withheld passes")):
            series = {str(name): own[column] for name, own in group.groupby("satellite")}
            drawn.append(
                _series(f"{what}, {'low' if low else 'high'} satellites", "RMS [mm]", series)
            )
            drawn[-1].axes[0, 0].set_ylim(bottom=0.0)
    return drawn


def residual_panel(group: tuple[Any, pd.DataFrame]) -> Panel:
    satellite, points = group
    panel = Panel(f"{satellite}: points that were kept")
    axes, days = panel.axes[0, 0], (points["epoch_utc"] - points["date"]) / pd.Timedelta(days=1)
    axes.plot(days, points["residual_m"], ".", color=COLOURS[0], markersize=2)
    axes.set(xlabel=f"Days from {points['date'].iloc[0]:%Y-%m-%d}", ylabel="Residual [mm]")
    return panel


def solution_panels(
    weeks: pd.DataFrame, rotation: pd.DataFrame, stations: pd.DataFrame
) -> list[Panel]:
    weeks, days = weeks.set_index("date"), rotation.set_index("epoch_utc")
    wanted = {
        ("Geocentre", "Offset [mm]"): {a.upper(): weeks[f"geocentre_{a}_m"] for a in "xyz"},
        ("Scale against the frame", "Scale [ppb]"): {"": weeks["scale_ppb"]},
        ("Pole minus a priori", "Pole [mas]"): {a: days[f"{a}p_change_mas"] for a in "xy"},
        ("Length of day minus a priori", "LOD [ms]"): {"": days["lod_change_ms"]},
    }
    drawn = [
        _series(*names, series)
        for names, series in wanted.items()
        if any(values.notna().any() for values in series.values())
    ]
    return drawn + ([_repeatability(stations)] if len(stations) else [])


def _repeatability(stations: pd.DataFrame) -> Panel:
    shown = stations.sort_values(["weeks", "core"]).tail(_MOST_STATIONS)
    shown = shown.sort_values("total_repeatability_m")
    total, high = shown["total_repeatability_m"], shown["high_total_repeatability_m"]
    panel = Panel("Repeatability of the best observed stations")
    axes, places = panel.axes[0, 0], np.arange(len(shown))
    axes.plot(places, total, MARKERS[0], color=COLOURS[0], label="all satellites")
    if not np.allclose(total, high.fillna(total)):
        label = "without the low ones"
        axes.plot(places, high, "x", color=COLOURS[1], label=label)
    name_axis(axes, list(shown["station"]))
    axes.set(ylabel="3-D [mm]", ylim=(0.0, None))
    panel.legend(axes)
    return panel
