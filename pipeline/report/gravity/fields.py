"""A stacked gravity field: degree amplitudes, errors by order, and a map in water height."""

from itertools import islice

import numpy as np
from matplotlib.colors import LogNorm

from orbitmill.pipeline.jobs.stack.fields import StackedField
from orbitmill.pipeline.models.water_height import water_height
from orbitmill.pipeline.report.contribution import MOST_DETAILED_SERIES
from orbitmill.pipeline.report.figures import AFTER, BEFORE, WIDE, Panel, panels, plain_log
from orbitmill.pipeline.report.markup import Html, join, note, tag
from orbitmill.pipeline.report.selection import each_series
from orbitmill.pipeline.store.reading import View

_HALF_WIDTH_KM = 300
_MOST_WINDOWS = 3


def field_sections(view: View) -> dict[str, Html]:
    """The last windows of each label of ``stack`` that holds a gravity field."""
    sections = {}
    for _, own in islice(each_series(view, "stack"), MOST_DETAILED_SERIES):
        fields = (StackedField.read(own, unit) for unit in own.units("stack")[-_MOST_WINDOWS:])
        if drawn := [_window(field) for field in fields if field]:
            sections[f"Gravity field: {own.label}"] = join(drawn)
    return sections


def _window(field: StackedField) -> Html:
    rows = field.amplitudes()
    # Signal and error add in squares, so that they are equal where the sum is √2 times the error.
    clear = (rows["geoid_m"] > np.sqrt(2.0) * rows["geoid_sigma_m"]).cummin()
    reach = "is within its formal error even at degree 2"
    if clear.any():
        reach = f"exceeds its formal error up to degree {rows['degree'][clear].max()}"
    return join(
        [
            tag("h3", f"{field.unit.date} to {field.unit.last_date}, to degree {field.degree}"),
            note(f"Estimate minus a priori field. The signal {reach}."),
            panels([_amplitudes(field, "geoid"), _amplitudes(field, "water"), _errors(field)]),
            panels([_map(field)]),
            note(
                f"Gaussian average with a half-width of {_HALF_WIDTH_KM} km, without degree 1. "
                "Stripes from north to south are errors."
            ),
        ]
    )


def _amplitudes(field: StackedField, measure: str) -> Panel:
    panel, rows = Panel(f"Degree amplitudes in {measure} height"), field.amplitudes()
    axes, style = panel.axes[0, 0], ".-" if len(rows) < 20 else "-"
    for column, label, colour in (
        ("m", "minus a priori", AFTER),
        ("sigma_m", "formal error", BEFORE),
    ):
        axes.plot(rows["degree"], 1e3 * rows[f"{measure}_{column}"], style, c=colour, label=label)
    axes.set(yscale="log", xlabel="Degree", ylabel=f"{measure.capitalize()} height [mm]")
    axes.xaxis.get_major_locator().set_params(integer=True)
    plain_log(axes.yaxis)
    panel.legend(axes)
    return panel


def _errors(field: StackedField) -> Panel:
    panel, edge = Panel("Formal errors of the coefficients", right=78), field.degree + 0.5
    triangle = 1e12 * np.hstack((field.sigmas[1, :, :0:-1], field.sigmas[0]))
    triangle[triangle == 0.0] = np.nan
    low, high = np.nanmin(triangle), np.nanmax(triangle)
    axes, scale = panel.axes[0, 0], LogNorm(low, max(high, 4.0 * low))
    image = axes.imshow(triangle, norm=scale, extent=(-edge, edge, edge, -0.5), aspect="auto")
    axes.set(xlabel="Order: S to the left, C to the right", ylabel="Degree")
    axes.grid(False)
    plain_log(panel.colour_bar(image, "Sigma × 10¹²").yaxis)
    return panel


def _map(field: StackedField) -> Panel:
    panel = Panel("Water height", width=WIDE, height=612, right=78)
    places = np.radians(np.arange(-89.75, 90.0, 0.5)), np.radians(np.arange(-179.75, 180.0, 0.5))
    heights = 100.0 * water_height(field.change, *places, 1e3 * _HALF_WIDTH_KM)
    axes, limit = panel.axes[0, 0], np.quantile(np.abs(heights), 0.999) or 1.0
    extent = -180.0, 180.0, -90.0, 90.0
    image = axes.imshow(
        heights[::-1], "RdBu", vmin=-limit, vmax=limit, extent=extent, aspect="auto"
    )
    axes.set(xticks=range(-180, 181, 30), yticks=range(-90, 91, 30))
    axes.set(xlabel="Longitude [°]", ylabel="Latitude [°]")
    axes.grid(False)
    panel.colour_bar(image, "Equivalent water height [cm]")
    return panel
