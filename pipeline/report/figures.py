"""Figures in one style. They are small panels that flow into as many columns as the screen has."""

import base64
import io
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from itertools import cycle
from typing import Any

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from orbitmill.pipeline.report.markup import Html, tag
from orbitmill.pipeline.report.quick_axes import QuickAxes
from orbitmill.pipeline.report.selection import evenly

#: Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
AFTER, BEFORE, FAINT = COLOURS[0], COLOURS[1], "#c3c9d1"
NARROW, WIDE = 390, 1190
"""Widths of a panel in CSS pixels."""

_DENSITY = 1.5
_LOG_STEPS = ((1.0, 2.0, 5.0), (1.0, 3.0))
_STYLE = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "legend.fontsize": 7.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8ebef",
    "lines.linewidth": 1.0,
    "path.simplify_threshold": 0.5,
    "agg.path.chunksize": 2000,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.columnspacing": 0.9,
    "legend.handletextpad": 0.3,
    "legend.handlelength": 1.4,
    # A dollar sign in a label or file name is not the start of a formula.
    "text.parse_math": False,
}


def figure_style() -> AbstractContextManager[None]:
    """The style within which all figures are drawn, whatever the user's matplotlibrc says."""
    return matplotlib.style.context(_STYLE, after_reset=True)


class Panel:
    """A titled grid of ``axes``, (rows, columns). Sizes are in CSS pixels.

    Margins are fixed: that aligns neighbouring panels, and is quicker to draw.
    """

    def __init__(
        self,
        title: str,
        rows: int = 1,
        columns: int = 1,
        *,
        height: int = 250,
        width: int = NARROW,
        left: int = 64,
        right: int = 12,
        share_x: bool = True,
    ) -> None:
        self.title, self._size = title, (width, height)
        self.figure = Figure(figsize=(width / 100, height / 100), dpi=100 * _DENSITY)
        self._canvas = FigureCanvasAgg(self.figure)
        margins = {"left": left / width, "right": 1 - right / width}
        margins |= {"bottom": 44 / height, "top": 1 - 44 / height}
        spacing = {"hspace": 0.18 if share_x else 0.55, "wspace": 0.42}
        self.axes: Any = self.figure.subplots(
            rows,
            columns,
            sharex=share_x,
            squeeze=False,
            gridspec_kw=margins | spacing,
            subplot_kw={"axes_class": QuickAxes},
        )
        self.figure.text(4 / width, 1 - 15 / height, title, size=9, weight="bold")

    def legend(self, axes: Axes) -> None:
        """One line under the title, of what ``axes`` has labelled."""
        handles, labels = axes.get_legend_handles_labels()
        if handles:
            anchor = (1.0, 1 - 15 / self._size[1])
            legend = self.figure.legend(handles, labels, ncols=len(labels), bbox_to_anchor=anchor)
            for line in legend.get_lines():  # the dots of long series are too small to tell apart
                line.set_markersize(4)

    def colour_bar(self, drawn: Any, label: str) -> Axes:
        """Beside the first axes; it needs a ``right`` margin of 78."""
        box, step = self.axes[0, 0].get_position(), 10 / self._size[0]
        bar = self.figure.add_axes((box.x1 + step, box.y0, step, box.height), axes_class=QuickAxes)
        self.figure.colorbar(drawn, bar, label=label, extend="both")
        return bar

    def image(self) -> Html:
        """The panel as a PNG of 256 colours inside the page."""
        self._canvas.draw()  # type: ignore[no-untyped-call]
        pixels = Image.fromarray(np.asarray(self._canvas.buffer_rgba()))  # type: ignore[no-untyped-call]
        reduced = pixels.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
        # The octree averages the background with what is nearly white.
        palette = np.reshape(reduced.getpalette() or [], (-1, 3))
        palette[palette.min(axis=1) >= 250] = 255
        reduced.putpalette(palette.ravel().tolist())
        reduced.save(buffer := io.BytesIO(), "PNG", compress_level=3)
        source = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
        width, height = self._size
        kind = "wide" if width > NARROW else "narrow"
        return tag("img", src=source, alt=self.title, width=width, height=height, class_=kind)


def panels(drawn: Iterable[Panel]) -> Html:
    return tag("div", *(tag("div", panel.image()) for panel in drawn), class_="panels")


def plain_log(axis: Any, most: int = 6) -> None:
    """Label a logarithmic axis with plain numbers, since formulas are switched off."""
    low, high = sorted(axis.get_view_interval())
    decades = np.log10(high / low)
    steps = next((s for s in _LOG_STEPS if len(s) * decades <= most), (1.0,))
    powers = np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
    places = np.outer(10.0**powers, steps).ravel()
    places = places[(low <= places) & (places <= high)]
    if len(places) < 2:
        places = np.array([float(f"{low * (high / low) ** part:.2g}") for part in (0.2, 0.8)])
    axis.set_major_locator(ticker.FixedLocator(places[:: (len(places) - 1) // most + 1].tolist()))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def date_axis(axes: Axes, first: pd.Timestamp, last: pd.Timestamp, ticks: int = 3) -> None:
    """An X axis of whole days, in the numbers of `day_numbers`."""
    start, end = day_numbers([first, last])
    axes.set_xlim(start - 0.5, end + 0.5)
    for frequency, pattern in (("YS", "%Y"), ("MS", "%Y-%m"), ("D", "%Y-%m-%d")):
        days = pd.date_range(first, last, freq=frequency)
        if len(days) >= 3 or frequency == "D":
            days = days[:: (len(days) - 1) // (2 * ticks if frequency == "YS" else ticks) + 1]
            axes.set_xticks(day_numbers(days), list(days.strftime(pattern)))
            break
    axes.set_xlabel("Day (GPS time)")


def day_numbers(days: Any) -> Any:
    return dates.date2num(pd.DatetimeIndex(days).to_numpy())  # type: ignore[no-untyped-call]


def hour_axis(axes: Axes) -> None:
    axes.set(xlim=(0, 24), xticks=range(0, 25, 6), xlabel="GPS time [h]")


def name_axis(axes: Axes, names: Sequence[str], width: int = NARROW) -> None:
    """An X axis with a place for each name, in a panel of ``width``. Crowded names stand on end."""
    room = width - 76
    places = evenly(range(len(names)), room // 9)
    is_crowded = 7 * (max(map(len, names), default=0) + 1) * len(names) > room
    size = 6.5 if 12 * len(names) > room else 8
    axes.set_xticks(places, [names[k] for k in places], rotation=90 * is_crowded, size=size)
    axes.set_xlim(-0.7, len(names) - 0.3)


def series_panel(label: str, series: Mapping[str, "pd.Series[float]"], title: str = "") -> Panel:
    """Values indexed by time, at their days. The title is by default ``label`` without its unit."""
    panel = Panel(title or label.partition(" [")[0], right=30)
    axes = panel.axes[0, 0]
    for (name, values), colour, marker in zip(series.items(), cycle(COLOURS), cycle(MARKERS)):
        days, size = np.floor(day_numbers(values.index)), 3.5 if len(values) <= 60 else 1.5
        axes.plot(days, values.to_numpy(), marker, color=colour, label=name, markersize=size)
    days = pd.DatetimeIndex(pd.concat(series.values()).index).floor("D")
    margin = pd.Timedelta(days=(days.max() - days.min()).days // 30)
    date_axis(axes, days.min() - margin, days.max() + margin)
    axes.set_ylabel(label)
    panel.legend(axes)
    return panel
