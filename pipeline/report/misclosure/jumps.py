"""The jumps against time, and their distribution by centre."""

import numpy as np
import pandas as pd

from orbitmill.pipeline.report.contribution import MOST_DRAWN_SERIES
from orbitmill.pipeline.report.figures import (
    AFTER,
    COLOURS,
    FAINT,
    NARROW,
    WIDE,
    Panel,
    date_axis,
    day_numbers,
    panels,
)
from orbitmill.pipeline.report.markup import AXIS_TITLES, SERIES_HEADINGS, Html, join, note
from orbitmill.pipeline.report.selection import by_constellation, typical_satellite

_MOST_NARROW_DAYS, _MOST_POINTS, _LONGEST_NAME = 62, 20_000, 22
_COLUMNS = [f"{axis}_m" for axis in AXIS_TITLES]


def jump_series(jumps: pd.DataFrame) -> Html:
    span = jumps["date"].min(), jumps["date"].max()
    reading = note(
        "The satellite with the median RMS is in colour and the others are grey (of long series, "
        f"a random {_MOST_POINTS:,} jumps). The largest 1 % may run off the scale."
    )
    drawn = (_series_panel(name, rows, span) for name, rows in by_constellation(jumps))
    return join([reading, panels(drawn)])


def _series_panel(name: str, jumps: pd.DataFrame, span: tuple[pd.Timestamp, pd.Timestamp]) -> Panel:
    typical, long = typical_satellite(jumps, _COLUMNS), (span[1] - span[0]).days > _MOST_NARROW_DAYS
    panel = Panel(
        f"{name} [mm], with {typical}", 3, height=370, width=WIDE if long else NARROW, right=36
    )
    others = jumps.sample(min(len(jumps), _MOST_POINTS), random_state=0)
    layers = (others, FAINT), (jumps[jumps["satellite"] == typical], AFTER)
    style = {"markersize": 2 if long else 4, "markeredgewidth": 0}
    for axes, (axis, title) in zip(panel.axes[:, 0], AXIS_TITLES.items(), strict=True):
        for rows, colour in layers:
            values = 1e3 * rows[f"{axis}_m"].to_numpy()
            axes.plot(day_numbers(rows["date"]), values, "o", color=colour, **style)
        if (limit := 1.2e3 * jumps[f"{axis}_m"].abs().quantile(0.99)) > 0:
            axes.set_ylim(-limit, limit)
        axes.set_ylabel(title)
    date_axis(panel.axes[-1, 0], *span, ticks=8 if long else 3)
    return panel


def box_plots(jumps: pd.DataFrame) -> Html:
    reading = note(
        "Boxes span the quartiles, with the median in black; whiskers reach from 5 to 95 %. Each "
        "product is shown over its own days and satellites. Colours tell labels apart."
    )
    labels = sorted(jumps["label"].unique())
    drawn = (_box_panel(name, rows, labels) for name, rows in by_constellation(jumps))
    return join([reading, panels(drawn)])


def _box_panel(name: str, jumps: pd.DataFrame, labels: list[str]) -> Panel:
    titles = AXIS_TITLES | {"total": "3-D"}
    grouped = jumps.groupby(list(SERIES_HEADINGS))
    shown = grouped.size().nlargest(MOST_DRAWN_SERIES).sort_index().index
    quantiles = grouped[[f"{axis}_m" for axis in titles]].quantile([0.05, 0.25, 0.5, 0.75, 0.95])
    height, places = 100 + 18 * len(shown), np.arange(len(shown))
    panel = Panel(name, 1, len(titles), height=height, width=WIDE, left=170, share_x=False)
    colours = [COLOURS[labels.index(label) % (len(COLOURS) - 1)] for _, label in shown]
    for axes, (axis, title) in zip(panel.axes[0], titles.items(), strict=True):
        low, first, median, third, high = 1e3 * quantiles[f"{axis}_m"].unstack().loc[shown].values.T
        axes.hlines(places, low, high, colours)
        axes.hlines(places, first, third, colours, linewidth=8)
        axes.plot(median, places, "|", color="black", markersize=9)
        axes.set(xlabel=f"{title} [mm]", ylim=(len(shown) - 0.4, -0.6), yticks=[])
    panel.axes[0, -1].set_xlim(left=0)
    names = (f"{product}, {label}" if len(labels) > 1 else product for product, label in shown)
    cut = [text if len(text) <= _LONGEST_NAME else f"{text[:_LONGEST_NAME]}…" for text in names]
    panel.axes[0, 0].set_yticks(places, cut)
    return panel
