"""The clock polynomials against the precise clocks."""

import datetime as dt

import pandas as pd

from orbitmill.pipeline.jobs.broadcast.tables import CLOCKS, RESIDUALS
from orbitmill.pipeline.report.broadcast.residuals import draw_day
from orbitmill.pipeline.report.broadcast.summary import NS_PER_M
from orbitmill.pipeline.report.figures import (
    AFTER,
    BEFORE,
    Panel,
    hour_axis,
    name_axis,
    panels,
    plain_log,
)
from orbitmill.pipeline.report.markup import Html, join, note
from orbitmill.pipeline.report.selection import (
    by_constellation,
    hours,
    read_days,
    typical_satellite,
)
from orbitmill.pipeline.store.reading import View

_STAGES = (("prefit_clock_rms_m", "Original", "s", BEFORE), ("clock_rms_m", "Fitted", "o", AFTER))


def clock_comparison(view: View, day: dt.date, fitted: pd.DataFrame) -> Html:
    fitted = fitted[fitted["clock_rms_m"] > 0]
    if fitted.empty:
        return note("The product has no clocks for these satellites.")
    rows, source = read_days(view, CLOCKS.name, [day]), "the clock file"
    if rows.empty:
        rows, source = read_days(view, RESIDUALS.name, [day]), "the SP3 clocks"
        rows = rows.rename(columns={"postfit_clock_m": "residual_m"}).dropna(subset="residual_m")
    series = dict(by_constellation(rows))
    reading = note(
        "Above: each satellite's median daily RMS; the original's is taken after removing the "
        f"constellation's mean at each epoch. Below: the fitted polynomials minus {source} on "
        f"{day}, with the median satellite in colour."
    )
    drawn = (_panel(name, days, series.get(name)) for name, days in by_constellation(fitted))
    return join([reading, panels(drawn)])


def _panel(name: str, days: pd.DataFrame, rows: pd.DataFrame | None) -> Panel:
    panel = Panel(name, 1 if rows is None else 2, height=370, share_x=False)
    axes = panel.axes[0, 0]
    medians = NS_PER_M * days.groupby("satellite")[[stage[0] for stage in _STAGES]].median()
    for column, label, marker, colour in _STAGES:
        if (positive := medians[column] > 0).any():
            axes.plot(medians[column].where(positive).to_numpy(), marker, color=colour, label=label)
    name_axis(axes, list(medians.index))
    axes.set(yscale="log", ylabel="RMS [ns]")
    plain_log(axes.yaxis)
    panel.legend(axes)
    if rows is not None:
        axes, typical = panel.axes[1, 0], typical_satellite(rows, ["residual_m"])
        values = rows.assign(hour=hours(rows)).set_index(["hour", "satellite"])["residual_m"]
        draw_day(axes, NS_PER_M * values.unstack(), typical, AFTER)
        axes.set_ylabel(f"Residual, {typical} [ns]")
        hour_axis(axes)
    return panel
