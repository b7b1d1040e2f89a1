"""Maps: by satellite and day of any positive quantity, and of an antenna's sky."""

import math
from collections.abc import Iterator

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap, LogNorm

from orbitmill.kernels.jit import Floats
from orbitmill.pipeline.core.satellites import SYSTEM_NAMES
from orbitmill.pipeline.report.figures import (
    NARROW,
    WIDE,
    Panel,
    date_axis,
    day_numbers,
    panels,
    plain_log,
)
from orbitmill.pipeline.report.markup import Html, join, note
from orbitmill.pipeline.report.selection import by_constellation

_MOST_COLUMNS, _MOST_NARROW_COLUMNS = 500, 62
_ROW_PIXELS = 11
_EXCLUDED = "#c3c9d1"


def satellite_day_map(rows: pd.DataFrame, values: "pd.Series[float]", label: str) -> Html:
    """``values`` of ``rows``, which have a satellite and a date. NaN is an excluded day."""
    positive = values[values > 0]
    low, high = positive.quantile([0.01, 0.995]) if len(positive) else (1.0, 1.0)
    scale = LogNorm(low, max(high, 4 * low))
    first, last = rows["date"].min(), rows["date"].max()
    step = math.ceil(((last - first).days + 1) / _MOST_COLUMNS)
    cells = rows[["satellite"]].assign(value=values, column=(rows["date"] - first).dt.days // step)

    def draw() -> Iterator[Panel]:
        groups = dict(by_constellation(cells))
        if len(lone := [name for name in groups if name not in SYSTEM_NAMES.values()]) > 1:
            groups["Outside the constellations"] = pd.concat(map(groups.pop, lone))
        for name, group in groups.items():
            yield _panel(name, group, (first, last), step, scale, label)

    pooled = f" A cell is the largest of {step} days." if step > 1 else ""
    return join(
        [
            note(f"All panels share one scale. Grey: excluded. White: no data.{pooled}"),
            panels(draw()),
        ]
    )


def _panel(
    title: str,
    cells: pd.DataFrame,
    span: tuple[pd.Timestamp, pd.Timestamp],
    step: int,
    scale: LogNorm,
    label: str,
) -> Panel:
    count = (span[1] - span[0]).days // step + 1
    row, names = pd.factorize(cells["satellite"], sort=True)
    grid, present = np.full((2, len(names), count), np.nan)
    places = row, cells["column"].to_numpy()
    np.fmax.at(grid, places, cells["value"].to_numpy())
    present[places] = 1.0

    width = NARROW if count <= _MOST_NARROW_COLUMNS else WIDE
    height = 88 + max(_ROW_PIXELS * len(names), 110)
    left = min(max(30 + 6 * max(map(len, names)), 64), 130)
    panel = Panel(title, height=height, width=width, left=left, right=78)
    axes, start = panel.axes[0, 0], day_numbers(span)[0] - 0.5
    extent = (start, start + count * step, len(names) - 0.5, -0.5)
    options = {"extent": extent, "aspect": "auto", "interpolation": "nearest"}
    options["interpolation_stage"] = "rgba"
    axes.imshow(present, cmap=ListedColormap([_EXCLUDED]), **options)
    image = axes.imshow(
        grid.clip(scale.vmin), cmap=matplotlib.colormaps["viridis"], norm=scale, **options
    )
    axes.set_yticks(range(len(names)), list(names), size=7)
    axes.set_ylabel("Satellite")
    axes.grid(False)
    date_axis(axes, *span, ticks=3 if width == NARROW else 8)
    plain_log(panel.colour_bar(image, label).yaxis)
    return panel


def antenna_sky(
    title: str, elevations: Floats, azimuths: Floats, cells: Floats, *, is_signed: bool = True
) -> Panel:
    """``cells`` between those edges [°], with the boresight in the middle, as ANTEX counts."""
    panel = Panel(title, height=330, left=50, right=70)
    axes, sizes = panel.axes[0, 0], np.abs(cells[np.isfinite(cells)])
    radii, angles = 90.0 - elevations[:, None], np.radians(azimuths)
    limit = max(float(np.quantile(np.append(sizes, 0.0), 0.95)), 1.0)
    colours = {"cmap": "RdBu_r" if is_signed else "viridis", "vmin": -limit * is_signed}
    corners = radii * np.sin(angles), radii * np.cos(angles)
    mesh = axes.pcolormesh(*corners, cells, vmax=limit, **colours)
    reach = 90.0 - elevations[:-1][np.isfinite(cells).any(axis=1)].min(initial=0.0)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set(xlabel="Degrees from the boresight; azimuth 0 is up")
    panel.figure.colorbar(mesh, cax=panel.figure.add_axes((0.85, 0.15, 0.03, 0.7)))
    return panel
