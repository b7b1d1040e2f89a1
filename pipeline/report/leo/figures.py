"""The figures of low orbits. Lengths come in millimetres."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator, MultipleLocator

from orbitmill.pipeline.core.tables import RTN_AXES
from orbitmill.pipeline.report.figures import COLOURS, MARKERS, Panel, date_axis, day_numbers
from orbitmill.pipeline.report.maps import antenna_sky

_FEWEST_IN_CELL = 5


def daily_panels(arcs: pd.DataFrame, overlaps: pd.DataFrame) -> list[Panel]:
    wanted = [("Phase residuals", arcs, {"": "phase_rms_m"})]
    if len(overlaps):
        wanted.append(("Overlaps", overlaps, {axis: f"{axis}_rms_m" for axis in RTN_AXES}))
    drawn = []
    for title, rows, columns in wanted:
        drawn.append(Panel(title, right=30))
        axes, days = drawn[-1].axes[0, 0], day_numbers(rows["date"])
        for (label, column), colour, marker in zip(columns.items(), COLOURS, MARKERS, strict=False):
            axes.plot(days, rows[column], marker, color=colour, label=label, markersize=3)
        date_axis(axes, arcs["date"].min(), arcs["date"].max())
        axes.set(ylabel="RMS [mm]", ylim=(0.0, 1.15 * rows[list(columns.values())].max(axis=None)))
        drawn[-1].legend(axes)
    return drawn


def orbit_panels(orbit: pd.DataFrame, day: pd.Timestamp) -> list[Panel]:
    fit, hours = Panel("Tracking and fit", 3, height=330), _hours(orbit, day)
    sigmas = 1e3 * np.sqrt(orbit[["xx_m2", "yy_m2", "zz_m2"]].sum(axis=1))
    curves = {"Satellites": orbit["satellites"], "RMS [mm]": orbit["rms_m"], "3-D σ [mm]": sigmas}
    for axes, (label, values) in zip(fit.axes[:, 0], curves.items(), strict=True):
        axes.plot(hours, values, ".", color=COLOURS[0], markersize=1)
        axes.set(ylabel=label, ylim=(0.0, min(1.1 * values.max(), 4.0 * values.median() + 1.0)))
        axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    drawn = [fit]
    if orbit["radial_m"].notna().any():
        drawn.append(Panel("Kinematic minus reduced-dynamic [mm]", 3, height=330))
        for axes, axis in zip(drawn[-1].axes[:, 0], RTN_AXES, strict=True):
            axes.plot(hours, orbit[f"{axis}_m"], ".", color=COLOURS[0], markersize=1)
            axes.set(ylabel=axis.capitalize())
    for panel in drawn:
        _hour_axis(panel.axes[-1, 0])
    return drawn


def piecewise_panel(terms: pd.DataFrame, day: pd.Timestamp) -> Panel:
    is_pulse = terms["parameter"].iloc[0].endswith("_pulse")
    title = "Pulses [mm/s]" if is_pulse else "Piecewise accelerations [nm/s²]"
    panel = Panel(title, 3, height=330)
    for axes, axis in zip(panel.axes[:, 0], RTN_AXES, strict=True):
        own = terms[terms["parameter"].str.startswith(axis)]
        axes.plot(_hours(own, day), own["value"], ".-"[not is_pulse], color=COLOURS[0])
        axes.set(ylabel=axis.capitalize())
    _hour_axis(panel.axes[-1, 0])
    return panel


def direction_panel(cells: pd.DataFrame) -> Panel:
    cells = cells[cells["observations"] >= _FEWEST_IN_CELL]
    elevations, azimuths = np.arange(-30.0, 91.0, 5.0), np.arange(0.0, 361.0, 10.0)
    grid = np.full((len(elevations) - 1, len(azimuths) - 1), np.nan)
    places = (
        elevations.searchsorted(cells["elevation_deg"]),
        azimuths.searchsorted(cells["azimuth_deg"]),
    )
    grid[places[0] - 1, places[1] - 1] = cells["mean_m"]
    return antenna_sky("Mean residuals at the antenna [mm]", elevations, azimuths, grid)


def transmitter_panel(rows: pd.DataFrame) -> Panel:
    panel = Panel("Residuals by transmitter", height=330)
    axes, places = panel.axes[0, 0], np.arange(len(rows))
    axes.bar(places, rows["rms_m"].fillna(0.0), color=COLOURS[0])
    named = slice(None, None, len(rows) // 20 + 1)
    axes.set_xticks(places[named], list(rows["transmitter"])[named], rotation=90)
    axes.set(ylabel="RMS [mm]")
    return panel


def _hours(rows: pd.DataFrame, day: pd.Timestamp) -> Any:
    return (rows["epoch_gps"] - day) / pd.Timedelta(hours=1)


def _hour_axis(axes: Any) -> None:
    axes.xaxis.set_major_locator(MultipleLocator(6))
    axes.set(xlabel="GPS time [h]")
