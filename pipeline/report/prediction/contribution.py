"""The summary of the ``prediction`` job, and a section for each label and product."""

from collections.abc import Iterator

import pandas as pd

from orbitmill.pipeline.jobs.prediction.tables import PREDICTION
from orbitmill.pipeline.report.contribution import Contribution
from orbitmill.pipeline.report.dynamics import DailyJob, Parts, side_by_side
from orbitmill.pipeline.report.figures import COLOURS, MARKERS, Panel, panels, plain_log
from orbitmill.pipeline.report.maps import satellite_day_map
from orbitmill.pipeline.report.markup import (
    AXIS_TITLES,
    SERIES_HEADINGS,
    folded,
    join,
    note,
    table,
)
from orbitmill.pipeline.report.selection import by_constellation
from orbitmill.pipeline.store.reading import View

_TITLE = "Predictions"
_MEDIANS = {
    "fit_rms_m": "Fit [mm]",
    "error_rms_m": "Prediction, 3-D [mm]",
    **{f"{axis}_rms_m": f"{title} [mm]" for axis, title in AXIS_TITLES.items()},
}
_FIGURES = {"days": "Satellite-days"} | _MEDIANS


def contribute(view: View) -> Contribution:
    found, keys = Contribution(), {"block": "Type"} | SERIES_HEADINGS
    job = DailyJob(PREDICTION.name, _TITLE, lambda days: days["status"], _overview, _details)
    medians = [
        _medians(rows.assign(block=rows["block"].replace("", name)), keys)
        for days in job.fill(found, view)
        for name, rows in by_constellation(days)
    ]
    if medians:
        found.summary += [
            table(side_by_side(medians, "block"), keys | _FIGURES),
            note("Medians over satellite-days of the RMS, real orbit minus prediction."),
        ]
    return found


def _medians(days: pd.DataFrame, keys: dict[str, str]) -> pd.DataFrame:
    groups = days[days["status"] == "ok"].groupby(list(keys))
    return (1e3 * groups[list(_MEDIANS)].median()).assign(days=groups.size()).reset_index()


def _overview(days: pd.DataFrame) -> Parts:
    drawn = satellite_day_map(days, 1e3 * days["error_rms_m"], "3-D RMS [mm]")
    keys = {"satellite": "Satellite", "svn": "SVN"}
    listed = folded("By satellite", table(_medians(days, keys), keys | _FIGURES))
    return {"Error by satellite and predicted day": join([drawn, listed])}


def _details(days: pd.DataFrame) -> Parts:
    return {"Error against β": panels(_against_beta(days[days["status"] == "ok"]))}


def _against_beta(days: pd.DataFrame) -> Iterator[Panel]:
    for name, rows in by_constellation(days):
        panel = Panel(name)
        axes = panel.axes[0, 0]
        for k, (axis, title) in enumerate(AXIS_TITLES.items()):
            errors = 1e3 * rows[f"{axis}_rms_m"]
            axes.plot(rows["beta_deg"], errors, MARKERS[k], ms=2, color=COLOURS[k], label=title)
        axes.set(yscale="log", xlabel="β [°]", ylabel="RMS [mm]")
        plain_log(axes.yaxis)
        panel.legend(axes)
        yield panel
