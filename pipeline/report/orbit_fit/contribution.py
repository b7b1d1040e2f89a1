"""The summary of the ``orbit-fit`` job, and a section for each label and product."""

import pandas as pd

from orbitmill.pipeline.jobs.orbit_fit.tables import ORBIT_FIT
from orbitmill.pipeline.report.contribution import Contribution
from orbitmill.pipeline.report.dynamics import DailyJob, Parts, side_by_side, with_poor_fits
from orbitmill.pipeline.report.maps import satellite_day_map
from orbitmill.pipeline.report.markup import (
    AXIS_TITLES,
    SERIES_HEADINGS,
    Html,
    folded,
    join,
    note,
    table,
)
from orbitmill.pipeline.report.orbit_fit.planes import by_spacecraft_type
from orbitmill.pipeline.report.orbit_fit.radiation import against_beta
from orbitmill.pipeline.report.selection import by_constellation
from orbitmill.pipeline.store.reading import View

_TITLE = "Orbit fits"
_MEDIANS = {
    "fit_rms_m": "3-D [mm]",
    **{f"{axis}_rms_m": f"{title} [mm]" for axis, title in AXIS_TITLES.items()},
    "eclipsing_m": "3-D, eclipsing [mm]",
}
_FIGURES = {"fitted": "Fitted", "excluded": "Excluded", "rejected": "Positions rejected"} | _MEDIANS


def contribute(view: View) -> Contribution:
    found, job = (
        Contribution(),
        DailyJob(ORBIT_FIT.name, _TITLE, with_poor_fits, _overview, _details),
    )
    medians = [
        _medians(rows, list(SERIES_HEADINGS)).assign(system=name)
        for days in job.fill(found, view)
        for name, rows in by_constellation(days)
    ]
    if medians:
        found.summary += [
            table(side_by_side(medians), {"system": "Constellation"} | SERIES_HEADINGS | _FIGURES),
            note("Medians over the fitted satellite-days of the RMS, SP3 minus fit."),
        ]
    return found


def _medians(days: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    ok, by = days["status"] == "ok", [days[key] for key in keys]
    values = days.assign(eclipsing_m=days["fit_rms_m"].where(days["eclipse"] == 1))[list(_MEDIANS)]
    counts = pd.DataFrame({"fitted": ok, "excluded": ~ok, "rejected": days["rejected"] * ok})
    return counts.groupby(by).sum().join(1e3 * values.where(ok).groupby(by).median()).reset_index()


def _overview(days: pd.DataFrame) -> Parts:
    rms = 1e3 * days["fit_rms_m"].where(days["status"] == "ok")
    drawn = satellite_day_map(days, rms, "3-D RMS [mm]")
    return {"RMS by satellite and day": join([drawn, folded("By satellite", _satellites(days))])}


def _satellites(days: pd.DataFrame) -> Html:
    keys = {"satellite": "Satellite", "svn": "SVN"}
    return table(_medians(days, list(keys)), keys | _FIGURES)


def _details(days: pd.DataFrame) -> Parts:
    fitted = days[days["status"] == "ok"]
    return {"Radiation parameters against β": against_beta(fitted)} | by_spacecraft_type(fitted)
