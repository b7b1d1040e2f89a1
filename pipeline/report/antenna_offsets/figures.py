"""Series and maps of antenna offsets, after Dach et al. (2019, figures 3 to 5)."""

from typing import Any

import numpy as np
import pandas as pd

from orbitmill.pipeline.report.figures import COLOURS, FAINT, Panel, date_axis, day_numbers

_BLUE, _RED, _GREEN, _BLACK = COLOURS[0], COLOURS[1], COLOURS[2], COLOURS[-1]
_DOTS: dict[str, Any] = {"markersize": 2, "markeredgewidth": 0}


def weekly_panel(
    svn: str, weekly: pd.DataFrame, intervals: pd.DataFrame, events: pd.DataFrame, life: Any
) -> Panel:
    """``life`` is the satellite's row of lifetime offsets."""
    shown = [axis for axis in "xyz" if weekly[f"{axis}_m"].notna().any()] or ["x"]
    panel = Panel(f"{svn}: weekly offsets", len(shown), height=90 + 115 * len(shown))
    days, outliers = day_numbers(weekly["date"]) + 3.5, (weekly["status"] == "outlier").to_numpy()
    spans = day_numbers(intervals["start"]), day_numbers(intervals["end"]) + 1
    for axes, axis in zip(panel.axes[:, 0], shown, strict=True):
        values, sigmas = (1e3 * weekly[f"{axis}{kind}_m"].to_numpy() for kind in ("", "_sigma"))
        bars = np.column_stack((values - sigmas, values + sigmas, np.full(len(days), np.nan)))
        axes.plot(np.repeat(days, 3), bars.ravel(), color=FAINT, linewidth=0.6)
        axes.plot(days, values, "o", color=_BLUE, **_DOTS)
        if outliers.any():
            axes.plot(days[outliers], values[outliers], "x", color=_BLACK, label="Outlier")
        axes.axhline(1e3 * life[f"nominal_{axis}_m"], color=_BLACK, ls="--", label="Nominal")
        if len(intervals) > 1:
            axes.axhline(1e3 * life[f"{axis}_m"], color=_GREEN, label="Lifetime")
        axes.hlines(1e3 * intervals[f"{axis}_m"], *spans, _RED, lw=1.8, zorder=3, label="Interval")
        axes.set_ylabel(f"{axis.upper()} [mm]")
    _finish(panel, weekly, events)
    return panel


def running_panel(
    svn: str,
    running: pd.DataFrame,
    weekly: pd.DataFrame,
    events: pd.DataFrame,
    life: Any,
    settings: dict[str, Any],
) -> Panel:
    """A solution is drawn at its middle, and a difference where its two solutions meet."""
    panel = Panel(f"{svn}: running solutions", 2, height=320)
    above, below = panel.axes[:, 0]
    days = day_numbers(running["date"])
    for axis, colour in zip("xy", (_BLUE, _GREEN), strict=True):
        departures = 1e3 * (running[f"{axis}_m"] - life[f"nominal_{axis}_m"])
        above.plot(days + 3.5 * settings["window_weeks"], departures, "o", color=colour, **_DOTS)
        below.plot(days, 1e3 * running[f"d{axis}_m"], color=colour, label=axis.upper())
    sizes, found = 1e3 * np.hypot(running["dx_m"], running["dy_m"]), running["detected"] == 1
    below.plot(days, sizes, color=_RED, label="Length")
    below.axhline(1e3 * settings["threshold_m"], color=_BLACK, ls="--", label="Threshold")
    if found.any():
        below.plot(days[found], sizes[found], "o", color=_BLACK, fillstyle="none", ms=7)
    above.set_ylabel("Less nominal [mm]")
    below.set_ylabel("Difference [mm]")
    _finish(panel, weekly, events)
    return panel


def _finish(panel: Panel, weekly: pd.DataFrame, events: pd.DataFrame) -> None:
    for axes in panel.axes.flat:
        for day, provisional in zip(
            day_numbers(events["date"]), events["provisional"], strict=True
        ):
            axes.axvline(day, color="#555", linewidth=0.8, ls=":" if provisional else "-")
    last = weekly["date"].max() + pd.Timedelta(days=6)
    date_axis(panel.axes[-1, 0], weekly["date"].min(), last)
    panel.legend(panel.axes[-1, 0])


def departure_panel(title: str, intervals: pd.DataFrame) -> Panel:
    """Each satellite's intervals in the antenna plane, joined in their order."""
    panel = Panel(title, height=400)
    axes = panel.axes[0, 0]
    points = 1e3 * intervals[["dx_m", "dy_m"]].to_numpy()
    reach = 1.25 * max(float(np.nan_to_num(np.abs(points)).max()), 40.0)
    for k, (svn, rows) in enumerate(intervals.groupby("svn")):
        x, y = 1e3 * rows["dx_m"].to_numpy(), 1e3 * rows["dy_m"].to_numpy()
        colour = COLOURS[k % (len(COLOURS) - 1)]
        axes.plot(x, y, "o-", color=colour, linewidth=0.7, label=str(svn))
        for number in np.flatnonzero(rows["deviates"]) if len(rows) > 1 else ():
            place, shift = (x[number], y[number]), {"xytext": (3, 3), "textcoords": "offset points"}
            axes.annotate(str(number + 1), place, color=colour, size=7, **shift)
    axes.plot(0, 0, "D", color=_BLACK)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel="ΔX [mm]", ylabel="ΔY [mm]")
    panel.legend(axes)
    return panel
