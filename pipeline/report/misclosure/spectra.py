"""Stacked spectra with their significance level and the draconitic harmonics, and the peaks."""

import math

import numpy as np
import pandas as pd

from orbitmill.pipeline.jobs.misclosure.peaks import FEWEST_DAYS
from orbitmill.pipeline.jobs.misclosure.series import draconitic_year
from orbitmill.pipeline.jobs.misclosure.spectra import significant_peaks, stacked_spectra
from orbitmill.pipeline.report.figures import AFTER, BEFORE, COLOURS, WIDE, Panel, panels, plain_log
from orbitmill.pipeline.report.markup import (
    AXIS_TITLES,
    Html,
    counted,
    folded,
    join,
    millimetres,
    note,
    table,
)
from orbitmill.pipeline.report.selection import by_constellation

_HARMONICS = np.arange(1, 9)
_READING = (
    "Weighted RMS of the spacecraft's least-squares amplitudes, without outliers. White noise "
    "crosses the dashed level anywhere with a chance of 1 %; errors that satellites share, or that "
    "last for days, cross it more often. Numbers mark the harmonics of the draconitic year."
)
_PEAKS = {
    "spacecraft": "Spacecraft",
    "satellite": "IDs",
    "component": "Component",
    "period_days": "Period [days]",
    "period_sigma_days": "± [days]",
    "amplitude_m": "Amplitude [mm]",
    "amplitude_sigma_m": "± [mm]",
    "false_alarm": "False-alarm probability",
    "harmonic": "Draconitic harmonic",
}


def spectra(jumps: pd.DataFrame) -> Html:
    stacks = [(name, stacked_spectra(rows)) for name, rows in by_constellation(jumps)]
    if not any(len(stack) for _, stack in stacks):
        return note(f"A spectrum needs {FEWEST_DAYS} jumps of one spacecraft.")
    drawn = panels(_panel(name, stack) for name, stack in stacks if len(stack))
    peaks = millimetres(significant_peaks(jumps)).sort_values("false_alarm", kind="stable")
    if peaks.empty:
        return join([note(_READING), drawn, note("No single spacecraft has a significant peak.")])
    title = f"{counted(len(peaks), 'significant peak')} of single spacecraft"
    return join([note(_READING), drawn, folded(title, table(peaks, _PEAKS))])


def _panel(name: str, stack: pd.DataFrame) -> Panel:
    year, periods = draconitic_year(stack["constellation"].iloc[0]), stack["period_days"].to_numpy()
    title = name if math.isnan(year) else f"{name}, draconitic year {year:.1f} days"
    panel = Panel(title, 3, height=400, width=WIDE)
    marked = _HARMONICS[year / _HARMONICS <= periods.max()]
    for axes, (axis, label) in zip(panel.axes[:, 0], AXIS_TITLES.items(), strict=True):
        axes.set(xscale="log", xlim=(periods.min(), periods.max()), ylabel=f"{label} [mm]")
        axes.plot(periods, 1e3 * stack[f"{axis}_amplitude_m"], color=AFTER, label="Amplitude")
        axes.plot(periods, 1e3 * stack[f"{axis}_level_m"], "--", color=BEFORE, label="1 % level")
        axes.set_ylim(bottom=0)
        if len(marked):
            style = {"transform": axes.get_xaxis_transform(), "linestyle": ":", "zorder": 1}
            axes.vlines(year / marked, 0, 1, COLOURS[2], label="Draconitic harmonics", **style)
    top = panel.axes[0, 0]
    for k in marked:
        top.text(year / k, 1.02, str(k), transform=top.get_xaxis_transform(), ha="center", size=7)
    panel.axes[-1, 0].set_xlabel("Period [days]")
    plain_log(panel.axes[-1, 0].xaxis, 10)
    panel.legend(top)
    return panel
