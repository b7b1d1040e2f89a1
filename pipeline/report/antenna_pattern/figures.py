"""The figures of antenna patterns. Lengths come in millimetres."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from orbitmill.pipeline.report.figures import COLOURS, FAINT, MARKERS, Panel
from orbitmill.pipeline.report.maps import antenna_sky

FEWEST_PHASES = 1.0
"""A node with fewer is not drawn: only its neighbours and the constraints determine it."""
_HEIGHT = 330


def sky_panel(nodes: pd.DataFrame, column: str, title: str) -> Panel:
    seen = nodes.assign(shown=nodes[column].where(nodes["observations"] >= FEWEST_PHASES))
    grid = seen.pivot_table("shown", "elevation_deg", "azimuth_deg", dropna=False)
    values, elevations, azimuths = grid.to_numpy(copy=True), grid.index, grid.columns
    values[-1] = values[-1, 0]  # the boresight is one node
    half = (elevations[1] - elevations[0]) / 2.0
    rings = np.append(elevations - half, 90.0).clip(elevations[0])
    spokes = np.append(azimuths, 360.0) - half
    return antenna_sky(title, rings, spokes, values, is_signed=column != "sigma_m")


def nadir_panel(nodes: pd.DataFrame, block: str) -> Panel:
    """Each satellite of a block, their mean, and the mean of their input patterns."""
    panel, seen = Panel(f"{block} [mm]", height=_HEIGHT), nodes["observations"] >= FEWEST_PHASES
    axes, angles = panel.axes[0, 0], nodes["nadir_deg"]
    shown = nodes["value_m"].where(seen)
    for k, (_, own) in enumerate(shown.groupby(nodes["svn"])):
        axes.plot(angles[own.index], own, color=FAINT, label="" if k else "satellites")
    axes.plot(shown.groupby(angles).mean(), color=COLOURS[0], label="mean", linewidth=1.6)
    axes.plot(nodes["a_priori_m"].groupby(angles).mean(), "--", color=COLOURS[1], label="input")
    axes.set(xlabel="Nadir angle [°]", ylabel="Variation [mm]", xlim=(0.0, angles.max()))
    axes.xaxis.set_major_locator(MaxNLocator(9, integer=True))
    panel.legend(axes)
    return panel


def iteration_panel(rows: pd.DataFrame) -> Panel:
    panel = Panel("Phase residuals by iteration", height=_HEIGHT)
    axes = panel.axes[0, 0]
    styles = zip(rows.groupby("satellite"), cycle(COLOURS), cycle(MARKERS))
    for (satellite, own), colour, marker in styles:
        rms = np.sqrt((own[["rms_m", "withheld_rms_m"]] ** 2).groupby(own["iteration"]).mean())
        axes.plot(rms["rms_m"], color=colour, marker=marker, label=satellite)
        axes.plot(rms["withheld_rms_m"], "--", color=colour, marker=marker, fillstyle="none")
    dashed = "; dashed: withheld" * bool(rows["withheld"].any())
    axes.set(xlabel=f"Iteration (0: the input ANTEX){dashed}", ylabel="RMS [mm]")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(loc="upper right")
    return panel
