"""Axes that draw their ticks directly, through Matplotlib's public interface alone.

Matplotlib makes five artists for every tick and lays out each label anew, which takes most of a
small panel's time. Here its locators and formatters stay, and each text is rendered once.
"""

from functools import cache, lru_cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform
from PIL import Image, ImageDraw, ImageFont

_TICK_PT, _PAD_PT, _LINE_PT = 3.5, 3.0, 0.8


@cache
def _font(pixels: float) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(font_manager.findfont("DejaVu Sans")), pixels)


@lru_cache(maxsize=2048)
def _stamp(text: str, pixels: float, upright: bool) -> Any:
    """Black text as RGBA, with the bottom row first."""
    font, lines = _font(pixels), text.split("\n")
    height, width = sum(font.getmetrics()), int(max(map(font.getlength, lines))) + 2
    mask = Image.new("L", (width, height * len(lines)))
    for k, line in enumerate(lines):
        ImageDraw.Draw(mask).text((width // 2, k * height), line, 255, font, "ma")
    alpha = np.rot90(np.asarray(mask), 0 if upright else 1)[::-1]
    return np.ascontiguousarray(np.pad(alpha[..., None], ((0, 0), (0, 0), (3, 0))))


def _write(renderer: Any, text: str, size: float, upright: bool, place: Any, anchor: Any) -> Any:
    """Returns the text's width and height. ``anchor``, in shares of those, lies at ``place``."""
    if not text:
        return 0, 0
    stamp = _stamp(text, renderer.points_to_pixels(size), upright)
    height, width = stamp.shape[:2]
    x, y = round(place[0] - anchor[0] * width), round(place[1] - anchor[1] * height)
    renderer.draw_image(renderer.new_gc(), max(x, 0), max(y, 0), stamp)
    return width, height


def _rule(renderer: Any, places: Any, ends: Any, vertical: bool, colour: str) -> None:
    if not len(places):
        return
    points = np.column_stack((np.repeat(places, 2), np.tile(ends, len(places))))
    codes = np.tile([Path.MOVETO, Path.LINETO], len(places))
    pen = renderer.new_gc()
    pen.set_foreground(colour)
    pen.set_linewidth(_LINE_PT)
    renderer.draw_path(
        pen, Path(points if vertical else points[:, ::-1], codes), IdentityTransform()
    )


def _ticks(axis: Any) -> tuple[Any, list[str]]:
    """The major ticks in view, as shares of the axis' length, and their texts."""
    values, scaled = np.asarray(axis.get_majorticklocs(), float), axis.get_transform().transform
    texts = axis.get_major_formatter().format_ticks(values)
    low, high = scaled(np.array(axis.get_view_interval()))
    shares = (scaled(values) - low) / (high - low)
    shown = np.flatnonzero(np.abs(shares - 0.5) <= 0.5 + 1e-9)
    return shares[shown], [texts[k] for k in shown]


class _Scale(Artist):
    """Stands in for one axis: its grid, the major ticks of one side, and its label beyond them."""

    zorder = 0.5

    def __init__(self, axis: Any, is_x: bool) -> None:
        super().__init__()
        self.axis, self.is_x, self.style = axis, is_x, dict[str, Any]()
        axis.set_visible(False)

    def fix(self, places: Any, labels: Any, style: dict[str, Any]) -> None:
        self.style = style
        if len(places := list(places)):
            self.axis.set_view_interval(min(places), max(places))
        self.axis.set_major_locator(ticker.FixedLocator(places))
        if labels is not None:
            self.axis.set_major_formatter(ticker.FixedFormatter(list(map(str, labels))))

    def draw(self, renderer: Any) -> None:
        is_x, options, box = (
            self.is_x,
            self.axis.get_tick_params(),
            self.axis.axes.bbox.get_points(),
        )
        # Before Matplotlib 3.10, the sides of an X axis are called left and right too.
        far = options.get("top", options.get("right", False))
        names = ("labeltop", "labelright") if far else ("labelbottom", "labelleft")
        (along, across), order = (box.T, 1) if is_x else (box.T[::-1], -1)
        shares, texts = _ticks(self.axis)
        places = along[0] + shares * (along[1] - along[0])
        edge, outward = across[int(far)], renderer.points_to_pixels(1.0 if far else -1.0)
        if options.get("gridOn"):
            _rule(renderer, places, across, is_x, matplotlib.rcParams["grid.color"])
        _rule(renderer, places, (edge, edge + outward * _TICK_PT), is_x, "black")

        usual, anchor = matplotlib.rcParams["font.size"], (0.5, 0.0 if far else 1.0)[::order]
        base, depth = edge + outward * (_TICK_PT + _PAD_PT), 0
        if options.get(names[0], options.get(names[1], True)):
            size, upright = self.style.get("size", usual), not self.style.get("rotation")
            for text, place in zip(texts, places, strict=True):
                extent = _write(renderer, text, size, upright, (place, base)[::order], anchor)
                depth = max(depth, extent[is_x])
            offset = self.axis.get_major_formatter().get_offset()
            _write(renderer, offset, usual, True, box[1], (1, 0))
        place = (along.mean(), base + np.sign(outward) * depth + outward)[::order]
        _write(renderer, self.axis.get_label_text(), usual, is_x, place, anchor)


class QuickAxes(Axes):
    """The labels of fixed ticks take a ``size``, and a ``rotation`` of 90."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self._scales = _Scale(self.xaxis, True), _Scale(self.yaxis, False)
        for scale in self._scales:
            self.add_artist(scale)

    def set_xticks(self, ticks: Any, labels: Any = None, **style: Any) -> Any:
        self._scales[0].fix(ticks, labels, style)

    def set_yticks(self, ticks: Any, labels: Any = None, **style: Any) -> Any:
        self._scales[1].fix(ticks, labels, style)
