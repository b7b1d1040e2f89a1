"""Figures of laser residuals. They take the derived tables, and draw millimetres."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from orbitmill.pipeline.jobs.slr_statistics.groups import ANGLE_BINS
from orbitmill.pipeline.report.figures import (
    AFTER,
    BEFORE,
    COLOURS,
    MARKERS,
    NARROW,
    WIDE,
    Panel,
    date_axis,
    day_numbers,
    name_axis,
)

MM = 1e3
DIVERGING = "RdBu_r"
_ANGLES = {"elongation": "Elongation", "nadir": "Nadir angle", "elevation": "Elevation"}
_FEWEST_IN_BIN = 5


def frame_panels(weeks: pd.DataFrame) -> Iterator[Panel]:
    """``weeks`` are rows of ``slr-frame`` that have a fit."""
    days = day_numbers(weeks["start_gps"])
    for title, letter, unit, factor in ("Rotation", "r", "mas", 1), ("Translation", "t", "m", MM):
        panel = Panel(f"{title} of the orbits")
        axes = panel.axes[0, 0]
        axes.axhline(0, color="black", linewidth=0.6)
        for index, axis in enumerate("xyz"):
            value, sigma = (factor * weeks[f"{letter}{axis}{s}_{unit}"] for s in ("", "_sigma"))
            style = {"color": COLOURS[index], "fmt": MARKERS[index], "label": axis.upper()}
            axes.errorbar(days + 0.7 * (index - 1), value, sigma, **style)
        yield _weekly(panel, weeks, f"{title} [{'mm' if unit == 'm' else unit}]")
    panel = Panel("Scatter of the residuals")
    axes = panel.axes[0, 0]
    axes.plot(days, MM * weeks["robust_sigma_before_m"], "s", color=BEFORE, label="As they are")
    axes.plot(days, MM * weeks["robust_sigma_after_m"], "o", color=AFTER, label="Without the frame")
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    yield _weekly(panel, weeks, "Robust sigma [mm]")


def _weekly(panel: Panel, weeks: pd.DataFrame, label: str) -> Panel:
    axes, margin = panel.axes[0, 0], pd.Timedelta(days=3)
    date_axis(axes, weeks["start_gps"].min() - margin, weeks["start_gps"].max() + margin)
    axes.set(xlabel="Start of the orbit week", ylabel=label)
    panel.legend(axes)
    return panel


def quartile_panel(title: str, rows: pd.DataFrame, names: "pd.Series[str]") -> Panel:
    """The median and IQR of each of ``rows``."""
    width = WIDE if len(rows) > 6 else NARROW
    panel = Panel(title, width=width)
    axes = panel.axes[0, 0]
    axes.axhline(0, color="black", linewidth=0.6)
    median, half = MM * rows["median_m"], MM * rows["iqr_m"] / 2
    axes.errorbar(range(len(rows)), median, half, fmt="o", color=AFTER, label="Median ± IQR/2")
    name_axis(axes, list(names), width)
    axes.set_ylabel("Residual [mm]")
    panel.legend(axes)
    return panel


def angle_panels(kind: str, angles: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Panel]:
    """One satellite type's rows of ``slr-angles`` and ``slr-sun-grid``."""
    if len(cells):
        yield _sun_panel(kind, cells)
    for angle, title in _ANGLES.items():
        rows = angles[(angles["angle"] == angle) & (angles["observations"] >= _FEWEST_IN_BIN)]
        if rows.empty:
            continue
        panel = Panel(f"{kind}: residuals against {title.lower()}")
        axes = panel.axes[0, 0]
        axes.axhline(0, color="black", linewidth=0.6)
        median, half = MM * rows["median_m"], MM * rows["iqr_m"] / 2
        axes.errorbar(
            rows["centre_deg"], median, half, fmt="o", color=AFTER, label="Median ± IQR/2"
        )
        axes.set(xlabel=f"{title} [°]", ylabel="Residual [mm]")
        panel.legend(axes)
        yield panel


def _sun_panel(kind: str, cells: pd.DataFrame) -> Panel:
    panel = Panel(f"{kind}: median residual against Δu and β", width=WIDE, height=300, right=90)
    axes = panel.axes[0, 0]
    step_u, step_beta = ANGLE_BINS["delta_u"], ANGLE_BINS["beta"]
    u_edges, beta_edges = np.arange(0, 361, step_u), np.arange(-90, 91, step_beta)
    grid = np.full((beta_edges.size - 1, u_edges.size - 1), np.nan)
    rows = ((cells["beta_deg"] + 90) // step_beta).clip(upper=len(grid) - 1).to_numpy(int)
    grid[rows, (cells["delta_u_deg"] % 360 // step_u).to_numpy(int)] = MM * cells["median_m"]
    limit = max(float(np.nanpercentile(np.abs(grid), 90)), 1.0)
    mesh = axes.pcolormesh(u_edges, beta_edges, grid, cmap=DIVERGING, vmin=-limit, vmax=limit)
    extent = cells["beta_deg"].min() - step_beta / 2, cells["beta_deg"].max() + step_beta / 2
    axes.set(xlabel="Δu [°]; grey cells have no points", ylabel="β [°]", facecolor="#d5d9de")
    axes.set(xticks=range(0, 361, 45), ylim=extent)
    axes.grid(False)
    panel.colour_bar(mesh, "Residual [mm]")
    return panel


def label_panel(label: str, reference: str, rows: pd.DataFrame) -> Panel:
    """One label's rows of ``slr-labels``."""
    title = f"{rows['product'].iloc[0]}: scatter under two labels"
    width = WIDE if len(rows) > 6 else NARROW
    panel = Panel(title, width=width)
    axes, places = panel.axes[0, 0], np.arange(len(rows))
    axes.bar(places - 0.2, MM * rows["reference_iqr_m"], 0.4, color=BEFORE, label=reference)
    axes.bar(places + 0.2, MM * rows["iqr_m"], 0.4, color=AFTER, label=label)
    name_axis(axes, list(satellite_names(rows)), width)
    axes.set_ylabel("IQR [mm]")
    panel.legend(axes)
    return panel


def satellite_names(rows: pd.DataFrame) -> "pd.Series[str]":
    """The SVN where there is one, since PRNs are reused."""
    return rows["svn"].where(rows["svn"] != "", rows["satellite"])
