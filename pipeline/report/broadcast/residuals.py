"""Radial, along-track and cross-track residuals before and after the fit, and their spectra."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from orbitmill.pipeline.core.tables import RTN_AXES
from orbitmill.pipeline.jobs.broadcast.tables import DAILY_SPECTRA, RESIDUALS
from orbitmill.pipeline.report.figures import (
    AFTER,
    BEFORE,
    FAINT,
    Panel,
    hour_axis,
    panels,
    plain_log,
)
from orbitmill.pipeline.report.markup import AXIS_TITLES, Html, counted, join, note
from orbitmill.pipeline.report.selection import (
    by_constellation,
    evenly,
    hours,
    read_days,
    typical_satellite,
)
from orbitmill.pipeline.store.reading import View

_MOST_SPECTRUM_DAYS = 30
#: Title, unit, factor from metres and colour.
_STAGES = {"prefit": ("Original", "m", 1.0, BEFORE), "postfit": ("Fitted", "cm", 100.0, AFTER)}


def residuals(view: View, day: dt.date) -> Html:
    rows = read_days(view, RESIDUALS.name, [day])
    reading = note(
        "Message minus precise orbit. The satellite with the median fitted RMS is in colour and "
        "the others are grey; the worst quarter of them may run off the scale."
    )
    return join([reading, panels(_residual_panel(*group) for group in by_constellation(rows))])


def _stages(rows: pd.DataFrame) -> list[str]:
    return [stage for stage in _STAGES if rows[f"{stage}_radial_m"].notna().any()]


def _residual_panel(name: str, rows: pd.DataFrame) -> Panel:
    typical = typical_satellite(rows, [f"postfit_{axis}_m" for axis in RTN_AXES])
    stages = _stages(rows)
    panel = Panel(f"{name}, with {typical}", 3, len(stages), height=370)
    wide = rows.assign(hour=hours(rows)).set_index(["hour", "satellite"])
    for column, stage in enumerate(stages):
        title, unit, factor, colour = _STAGES[stage]
        for axes, axis in zip(panel.axes[:, column], RTN_AXES, strict=True):
            draw_day(axes, factor * wide[f"{stage}_{axis}_m"].unstack(), typical, colour)
            if column == 0:
                axes.set_ylabel(AXIS_TITLES[axis])
        panel.axes[0, column].set_title(f"{title} [{unit}]")
        hour_axis(panel.axes[-1, column])
    return panel


def draw_day(axes: Axes, values: pd.DataFrame, typical: str, colour: str) -> None:
    """``values`` by hour and satellite, with the ``typical`` one in front. Gaps stay gaps."""
    time, grid = values.index.to_numpy(), values.to_numpy()
    steps = np.diff(time)
    gaps = np.flatnonzero(steps > 1.5 * np.median(steps)) + 1 if len(steps) else steps.astype(int)
    ends = [*gaps, len(time)]
    time, grid = np.insert(time, ends, np.nan), np.insert(grid, ends, np.nan, axis=0)
    axes.plot(np.tile(time, grid.shape[1]), grid.T.ravel(), color=FAINT, linewidth=0.5)
    axes.plot(time, grid[:, list(values.columns).index(typical)], color=colour)
    peaks = values.abs().max()
    if (limit := 1.1 * np.fmax(peaks[typical], peaks.quantile(0.75))) > 0:
        axes.set_ylim(-limit, limit)


def spectra(view: View, days: Sequence[dt.date]) -> Html:
    sample = evenly(days, _MOST_SPECTRUM_DAYS)
    rows = read_days(view, DAILY_SPECTRA.name, sample)
    if rows.empty:
        return note("No satellite's residuals cover enough of a day for a spectrum.")
    span = counted(len(days), "day")
    if len(sample) < len(days):
        span = f"{len(sample)} evenly spaced of the {span}; the table broadcast-spectra has all"
    reading = note(f"Mean amplitude over the satellites and {span}.")
    return join([reading, panels(_spectrum_panel(*group) for group in by_constellation(rows))])


def _spectrum_panel(name: str, rows: pd.DataFrame) -> Panel:
    means = 100 * rows.groupby("cycles_per_day").mean(numeric_only=True)
    panel = Panel(name, 3, height=370, left=76)
    for axes, axis in zip(panel.axes[:, 0], RTN_AXES, strict=True):
        for stage in _stages(rows):
            title, _, _, colour = _STAGES[stage]
            amplitudes, dashes = means[f"{stage}_{axis}_m"], "--" if stage == "prefit" else "-"
            axes.plot(amplitudes.where(amplitudes > 0), dashes, color=colour, label=title)
        axes.set(yscale="log", ylabel=f"{AXIS_TITLES[axis]}\n[cm]")
        plain_log(axes.yaxis, 5)
    panel.axes[-1, 0].set(xlabel="Frequency [cycles per day]", xticks=range(0, 49, 12))
    panel.legend(panel.axes[0, 0])
    return panel
