"""The summary of the ``compare`` job, and a section for each label and product."""

import pandas as pd

from orbitmill.pipeline.jobs.compare.summaries import CONSTELLATIONS, SATELLITES, TRANSFORMATIONS
from orbitmill.pipeline.jobs.compare.tables import AXES, COMPARE
from orbitmill.pipeline.report.compare.figures import by_satellite, transformation_series
from orbitmill.pipeline.report.contribution import (
    MOST_DETAILED_SERIES,
    MOST_DRAWN_SERIES,
    Contribution,
)
from orbitmill.pipeline.report.maps import satellite_day_map
from orbitmill.pipeline.report.markup import Html, folded, join, millimetres, note, table, tag
from orbitmill.pipeline.report.selection import by_constellation, largest_series
from orbitmill.pipeline.store.reading import View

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
    """Labels and products are read one at a time, so that memory holds only one of them."""
    found = Contribution(summary=[tag("h3", "Orbit comparisons")])
    medians, suspects = [], []
    for series in largest_series(view, "compare"):
        narrowed = view.narrow(label=series.label, product=series.product)
        days = narrowed.table(COMPARE.name)
        if not (days["status"] == "ok").any():
            continue
        medians.append(narrowed.table(CONSTELLATIONS.name))
        suspects.append(_suspects(days))
        if len(medians) <= MOST_DRAWN_SERIES:
            title = f"Comparison: {series.product}, {series.label}"
            found.sections[title] = _section(narrowed, days, len(medians) <= MOST_DETAILED_SERIES)
    if not medians:
        found.summary.append(note("None of the selected satellites was compared."))
        return found
    found.summary += [
        note("Product minus reference: medians of the satellite-days' RMS."),
        _statistics(pd.concat(medians), {"constellation": "Constellation"} | _SERIES),
    ]
    worst = pd.concat(suspects).sort_values("total_rms_m", ascending=False)
    if len(worst):
        title = f"Orbits that differ by over {_SUSPECT_OVER_MEDIAN:g} times the usual"
        headings = {"date": "Day", "satellite": "Satellite", "total_rms_m": "3-D RMS [m]"}
        found.attention.append(folded(title, table(worst, _SERIES | headings)))
    return found


def _suspects(days: pd.DataFrame) -> pd.DataFrame:
    """Satellite-days far above their constellation's median, and above the files' rounding."""
    return pd.concat(
        rows[rows["total_rms_m"] > _SUSPECT_OVER_MEDIAN * max(rows["total_rms_m"].median(), 1e-3)]
        for _, rows in by_constellation(days[days["status"] == "ok"])
    )


def _statistics(rows: pd.DataFrame, keys: dict[str, str]) -> Html:
    return table(millimetres(rows), keys | _STATISTICS)


def _section(view: View, days: pd.DataFrame, detailed: bool) -> Html:
    keys = {"satellite": "Satellite", "svn": "SVN", "reference": "Reference"}
    parts = [
        note(f"Against {', '.join(sorted(set(days['reference'])))}."),
        tag("h3", "RMS by satellite and day, without the transformation"),
        satellite_day_map(days, 1e3 * days["total_rms_m"], "3-D RMS [mm]"),
        folded("By satellite", _statistics(view.table(SATELLITES.name), keys)),
    ]
    if detailed:
        parts += [tag("h3", "Median RMS by satellite"), by_satellite(days)]
        parts += [tag("h3", "Helmert parameters")]
        parts += [transformation_series(view.table(TRANSFORMATIONS.name))]
    return join(parts)
