"""The summary of the ``compare`` job, and a section for each label and product."""

import pandas as pd

from orbitmill.pipeline.core.satellites import SYSTEM_NAMES
from orbitmill.pipeline.jobs.compare.summaries import CONSTELLATIONS, SATELLITES, TRANSFORMATIONS
from orbitmill.pipeline.jobs.compare.tables import AXES, COMPARE
from orbitmill.pipeline.report.compare.figures import by_satellite, transformation_series
from orbitmill.pipeline.report.contribution import (
    MOST_DRAWN_SERIES,
    Contribution,
    detailed_count,
    other_figures,
    undrawn,
)
from orbitmill.pipeline.report.dynamics import side_by_side
from orbitmill.pipeline.report.maps import satellite_day_map
from orbitmill.pipeline.report.markup import (
    Html,
    counted,
    finding,
    folded,
    join,
    millimetres,
    note,
    table,
    tag,
    titled,
)
from orbitmill.pipeline.report.selection import each_daily_series, usual
from orbitmill.pipeline.store.reading import View

_TITLE = "Orbit comparisons"
_SUSPECT_OVER_MEDIAN = 10.0
_SERIES = {"product": "Product", "reference": "Reference", "label": "Label"}
_STATISTICS = {
    "satellite_days": "Satellite-days",
    **{f"{axis}_rms_m": f"{title} [mm]" for axis, title in AXES.items()},
    "total_rms_m": "3-D [mm]",
    "helmert_total_rms_m": "3-D after Helmert [mm]",
    "radial_mean_m": "Radial mean [mm]",
}


def contribute(view: View) -> Contribution:
    found, medians, suspects = Contribution(summary=[tag("h3", _TITLE)]), [], []
    detailed = detailed_count(view, "compare")
    for _, own in each_daily_series(view, "compare"):
        days = own.table(COMPARE.name)
        if not (days["status"] == "ok").any():
            continue
        medians.append(own.table(CONSTELLATIONS.name).replace({"constellation": SYSTEM_NAMES}))
        suspects.append(_suspects(days[days["status"] == "ok"]))
        if len(medians) <= MOST_DRAWN_SERIES:
            section = _section(own, days, len(medians) <= detailed)
            found.sections[f"{_TITLE}: {own.product}, {own.label}"] = section
    if not medians:
        found.summary.append(note("None of the selected satellites was compared."))
        return found
    found.summary += [
        _statistics(
            side_by_side(medians, "constellation"), {"constellation": "Constellation"} | _SERIES
        ),
        note("Medians over the satellite-days of the RMS, product minus reference."),
        *undrawn(len(medians)),
    ]
    worst = pd.concat(suspects).sort_values("largest", ascending=False)
    found.attention += finding(
        f"{_TITLE}: {counted(worst['satellite'].nunique(), 'satellite')} with over "
        f"{_SUSPECT_OVER_MEDIAN:g} times the constellation's median difference",
        worst,
        {"satellite": "Satellite", "size": "Days", "min": "First", "max": "Last"}
        | {"largest": "Largest 3-D RMS [mm]"}
        | _SERIES,
    )
    return found


def _suspects(days: pd.DataFrame) -> pd.DataFrame:
    """Satellites with days far above their constellation's median and the files' rounding."""
    limits = _SUSPECT_OVER_MEDIAN * usual(days, "total_rms_m").clip(lower=1e-3)
    grouped = days[days["total_rms_m"] > limits].groupby(["satellite", *_SERIES])
    spans = grouped["date"].agg(["size", "min", "max"])
    return spans.assign(largest=1e3 * grouped["total_rms_m"].max()).reset_index()


def _statistics(rows: pd.DataFrame, keys: dict[str, str]) -> Html:
    return table(millimetres(rows), keys | _STATISTICS)


def _section(view: View, days: pd.DataFrame, detailed: bool) -> Html:
    keys = {"satellite": "Satellite", "svn": "SVN", "reference": "Reference"}
    drawn = [
        satellite_day_map(days, 1e3 * days["total_rms_m"], "3-D RMS [mm]"),
        folded("By satellite", _statistics(view.table(SATELLITES.name), keys)),
    ]
    parts = {"RMS by satellite and day, without the transformation": join(drawn)}
    if detailed:
        parts["Median RMS by satellite"] = by_satellite(days)
        parts["Helmert parameters"] = transformation_series(view.table(TRANSFORMATIONS.name))
    else:
        parts |= other_figures(view)
    return join([note(f"Against {', '.join(sorted(days['reference'].unique()))}."), titled(parts)])
