"""The estimated radiation parameters against the Sun's elevation above the orbital plane."""

import math

import pandas as pd

from orbitmill.pipeline.jobs.orbit_fit.tables import RADIATION_PARAMETERS
from orbitmill.pipeline.report.figures import COLOURS, MARKERS, WIDE, Panel, panels
from orbitmill.pipeline.report.markup import Html, join, note
from orbitmill.pipeline.report.selection import by_constellation

_COLUMNS, _MOST_POINTS = 5, 8000
_READING = (
    "One point for each fitted satellite-day, at 1 AU; of long series, a random "
    f"{_MOST_POINTS:,}. D points to the Sun. The outer 0.5 % on each side may be off the scale."
)


def against_beta(fitted: pd.DataFrame) -> Html:
    names = [name for name in RADIATION_PARAMETERS if fitted[f"{name}_nm_s2"].notna().any()]
    if not names:
        return note("No radiation parameters were estimated.")
    drawn = (_panel(title, rows, names) for title, rows in by_constellation(fitted))
    return join([note(_READING), panels(drawn)])


def _panel(title: str, days: pd.DataFrame, names: list[str]) -> Panel:
    days = days.sample(min(len(days), _MOST_POINTS), random_state=0)
    normal, eclipse = days["radiation_frame"] == "orbit-normal", days["eclipse"] == 1
    kinds = {"Sunlit": ~eclipse & ~normal, "Eclipsing": eclipse & ~normal, "Orbit-normal": normal}
    rows = math.ceil(len(names) / _COLUMNS)
    panel = Panel(title, rows, _COLUMNS, height=88 + 125 * rows, width=WIDE, left=76)
    style = {"markersize": 3.0 if len(days) < 500 else 1.2, "markeredgewidth": 0}
    for axes, name in zip(panel.axes.flat, names, strict=False):
        values = days[f"{name}_nm_s2"]
        for k, (label, chosen) in enumerate(kinds.items()):
            if chosen.any():
                points = days["beta_deg"][chosen].to_numpy(), values[chosen].to_numpy()
                axes.plot(*points, MARKERS[k], color=COLOURS[k], label=label, **style)
        low, high = values.quantile([0.005, 0.995])
        if high > low:
            axes.set_ylim(low - 0.1 * (high - low), high + 0.1 * (high - low))
        axes.set_ylabel(f"{name.upper()} [nm/s²]")
    for axes in panel.axes.flat[len(names) :]:
        axes.set_visible(False)
    for axes in panel.axes.flat[: len(names)][-_COLUMNS:]:
        axes.tick_params(labelbottom=True)
        axes.set_xlabel("β [°]")
    panel.legend(panel.axes[0, 0])
    return panel
