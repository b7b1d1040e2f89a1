"""The figures of baselines. Lengths come in millimetres, except for the vector itself."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from orbitmill.pipeline.core.tables import RTN_AXES
from orbitmill.pipeline.jobs.baseline.tables import ALL, K_BAND
from orbitmill.pipeline.report.figures import (
    COLOURS,
    FAINT,
    Panel,
    date_axis,
    day_numbers,
    hour_axis,
)
from orbitmill.pipeline.report.selection import hours

_HEIGHT = 330


def fixing_panel(arcs: pd.DataFrame) -> Panel:
    panel = Panel("Fixing and fit", 2, right=30)
    labels = {"fixed_percent": "Fixed [%]", "phase_rms_m": "RMS [mm]"}
    for axes, (column, label) in zip(panel.axes[:, 0], labels.items(), strict=True):
        values = arcs[column].fillna(0.0)
        axes.plot(day_numbers(arcs["date"]), values, "o", color=COLOURS[0], markersize=3)
        axes.set(ylabel=label, ylim=(0.0, 1.15 * max(values.max(), 1.0)))
    date_axis(panel.axes[-1, 0], arcs["date"].min(), arcs["date"].max())
    return panel


def daily_panel(rows: pd.DataFrame) -> Panel:
    """Of one reference, after figure 5 of Jäggi et al. (2013)."""
    name = rows["reference"].iloc[0]
    panel, column = Panel(f"Against {name}", right=30), "length" if name == K_BAND else "total"
    axes = panel.axes[0, 0]
    for periods, own in rows.groupby("periods"):
        style = {"color": COLOURS[0], "label": periods} | (
            {"mfc": "none"} if periods == ALL else {}
        )
        size = 6 if periods == ALL else 3
        axes.plot(day_numbers(own["date"]), own[f"{column}_std_m"], "o", markersize=size, **style)
    date_axis(axes, rows["date"].min(), rows["date"].max())
    top = 1.15 * rows[f"{column}_std_m"].fillna(0.0).max() or 1.0
    axes.set(ylabel=f"{'Length' if name == K_BAND else '3-D'} deviation [mm]", ylim=(0.0, top))
    panel.legend(axes)
    return panel


def difference_panel(rows: pd.DataFrame, vectors: pd.DataFrame) -> Panel:
    name = rows["reference"].iloc[0]
    curves = {
        own.capitalize(): rows[f"{own}_m"] for own in (["length"] if name == K_BAND else RTN_AXES)
    }
    return _over_day(f"Baseline minus {name} [mm]", rows, curves, vectors)


def vector_panel(vectors: pd.DataFrame) -> Panel:
    unit, size = ("km", 1e3) if vectors["length_m"].max() > 1e4 else ("m", 1.0)
    curves = {axis.capitalize(): vectors[f"{axis}_m"] / size for axis in RTN_AXES}
    return _over_day(f"The baseline [{unit}]", vectors, curves, vectors)


def tracking_panel(vectors: pd.DataFrame) -> Panel:
    sigmas = np.sqrt((vectors[[f"{axis}_sigma_m" for axis in RTN_AXES]] ** 2).sum(axis=1))
    curves = {
        "Satellites": vectors["satellites"],
        "RMS [mm]": vectors["rms_m"],
        "3-D σ [mm]": sigmas,
    }
    panel = _over_day("Common tracking and fit", vectors, curves, vectors)
    for axes, values in zip(panel.axes[:, 0], curves.values(), strict=True):
        axes.set(ylim=(0.0, min(1.1 * values.max(), 4.0 * values.median() + 1.0)))
    panel.axes[0, 0].yaxis.set_major_locator(MaxNLocator(3, integer=True))
    return panel


def fraction_panel(ambiguities: pd.DataFrame) -> Panel:
    fractions = ambiguities["fraction"].dropna()
    panel = Panel(f"{len(fractions)} of {len(ambiguities)} passes are fixed", height=_HEIGHT)
    panel.axes[0, 0].hist(fractions, np.linspace(-0.5, 0.5, 102), color=COLOURS[0])
    panel.axes[0, 0].set(xlabel="Float minus integer [cycles]", ylabel="Passes")
    return panel


def _over_day(
    title: str, rows: pd.DataFrame, curves: Mapping[str, "pd.Series[float]"], vectors: pd.DataFrame
) -> Panel:
    panel = Panel(title, len(curves), height=_HEIGHT, left=78)
    steps = np.diff(vectors["manoeuvre"].to_numpy(), prepend=0, append=0)
    starts, ends = (hours(vectors).to_numpy()[own] for own in (steps[:-1] > 0, steps[1:] < 0))
    for axes, (label, values) in zip(panel.axes[:, 0], curves.items(), strict=True):
        for start, end in zip(starts, ends, strict=True):
            axes.axvspan(start, end, color=FAINT, linewidth=0)
        axes.plot(hours(rows), values, ".", color=COLOURS[0], markersize=1)
        axes.set(ylabel=label)
    hour_axis(panel.axes[-1, 0])
    return panel
