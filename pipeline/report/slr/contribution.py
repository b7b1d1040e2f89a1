"""The ``slr`` job's summary and findings, and a section for each label and product."""

import pandas as pd

from orbitmill.pipeline.jobs.common.typed_tables import as_table
from orbitmill.pipeline.jobs.slr_statistics import tables as t
from orbitmill.pipeline.jobs.slr_statistics.orbit_errors import frames, orbit_weeks
from orbitmill.pipeline.jobs.slr_statistics.points import accepted, read_points
from orbitmill.pipeline.report.contribution import (
    MOST_DETAILED_SERIES,
    MOST_DRAWN_SERIES,
    Contribution,
    other_figures,
    series_name,
)
from orbitmill.pipeline.report.drawing.panel import panels
from orbitmill.pipeline.report.findings import finding
from orbitmill.pipeline.report.markup import SERIES_HEADINGS, Html, counted, join, note, tag, titled
from orbitmill.pipeline.report.selection import each_series, latest
from orbitmill.pipeline.report.slr import section, stations
from orbitmill.pipeline.report.slr.figures import label_panel
from orbitmill.pipeline.report.slr.section import SATELLITE, STATISTICS, TYPE, shown
from orbitmill.pipeline.store.reading import View

_TITLE = "Laser residuals"
#: Single points are slow to read. All labels and products share so many days, within these bounds.
_DAYS_OF_POINTS, _FEWEST_DAYS, _MOST_DAYS = 600, 28, 366
_NEEDS = sorted({name for statistic in t.STATISTICS for name in statistic.needs})
#: A frame that takes less of the scatter than this, or is not this significant, is no finding.
_NOTABLE_FALL, _NOTABLE_SIGMAS = 0.2, 3.0


def contribute(view: View) -> Contribution:
    found, types, verdicts = Contribution(_TITLE, most_series=MOST_DRAWN_SERIES), [], []
    days = min(max(_DAYS_OF_POINTS // len(view.series("slr")), _FEWEST_DAYS), _MOST_DAYS)
    for rank, own in each_series(view, "slr"):
        recent, names = latest(own, "slr", days), {"product": own.product, "label": own.label}
        rows, judged = _add_series(found, own, recent, rank)
        types.append(rows.assign(**names, first=recent.dates.first, last=recent.dates.last))
        verdicts.append(judged[judged["is_off"]].assign(**names))
    found.attention += _station_finding(pd.concat(verdicts))
    if not any(map(len, types)):
        return found
    keys = TYPE | SERIES_HEADINGS
    found.summary += [
        shown(
            pd.concat(types).sort_values(list(keys)),
            keys | {"first": "From", "last": "To"} | STATISTICS,
        ),
        note(
            "Observed minus computed one-way ranges, of the accepted points. Statistics of points "
            f"cover the last {days} days with results at most; choose others with --to. The tables "
            "slr-types, slr-stations and their like cover any span."
        ),
    ]
    if len(labels := latest(view, "slr", days).table(t.LABELS.name)):
        found.sections = {f"{_TITLE}: labels side by side": _labels(labels)} | found.sections
    return found


def _add_series(
    found: Contribution, view: View, recent: View, rank: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Returns the statistics by satellite type and the judged stations, of the ``recent`` days."""
    points = read_points(recent, _NEEDS)
    rejections, points = t.REJECTIONS.of(points), accepted(points)
    weeks, aligned = frames(points, orbit_weeks(points))
    weeks, points = as_table([weeks], t.FRAME.columns), points.assign(aligned_m=aligned)
    name, detailed = series_name(view), rank < MOST_DETAILED_SERIES
    judged = stations.judged(t.STATIONS.of(points), rejections)
    found.attention += _frame_finding(name, weeks)
    if rank < MOST_DRAWN_SERIES and len(judged):
        parts = [section.daily_part(days)] if len(days := view.table("slr-days")) else []
        if len(recent.units("slr")) < len(view.units("slr")):
            span = f"{recent.dates.first} to {recent.dates.last}"
            parts.append(tag("p", tag("strong", f"What follows is of the points from {span}.")))
        parts += [section.frame_part(weeks, detailed)]
        parts += [section.station_part(judged, rejections, detailed)]
        if not detailed:
            parts.append(titled(other_figures(view)))
        elif len(points):
            parts += [section.satellite_part(points), section.angle_part(points)]
            parts += [section.pass_part(points)]
        found.sections[f"{_TITLE}: {name}"] = join(parts)
    return t.TYPES.of(section.by_kind(points)), judged


def _frame_finding(name: str, weeks: pd.DataFrame) -> list[Html]:
    before, after = weeks["robust_sigma_before_m"], weeks["robust_sigma_after_m"]
    terms = [(f"{kind}{a}", unit) for kind, unit in (("r", "mas"), ("t", "m")) for a in "xyz"]
    ratios = pd.DataFrame(
        {n: (weeks[f"{n}_{u}"] / weeks[f"{n}_sigma_{u}"]).abs() for n, u in terms}
    )
    notable = (after < (1 - _NOTABLE_FALL) * before) & (ratios.max(axis=1) > _NOTABLE_SIGMAS)
    if not notable.any():
        return []
    term, unit = terms[int(ratios[notable].median().argmax())]
    sizes = weeks.loc[notable, f"{term}_{unit}"].abs()
    if unit == "mas":
        motion = f"turned about {term[1].upper()} by {_span(sizes, 1)} mas"
    else:
        motion = f"shifted along {term[1].upper()} by {_span(1e3 * sizes)} mm"
    text = (
        f" against the station frame in {notable.sum()} of {counted(len(weeks), 'week')}. "
        "Without their rotation and translation, the scatter "
        f"falls from {_span(1e3 * before[notable])} mm to {_span(1e3 * after[notable])} mm."
    )
    return [tag("p", tag("strong", f"{_TITLE}: the orbits of {name} are {motion}"), text)]


def _span(values: "pd.Series[float]", decimals: int = 0) -> str:
    return "–".join(dict.fromkeys(f"{end:.{decimals}f}" for end in (values.min(), values.max())))


def _station_finding(off: pd.DataFrame) -> list[Html]:
    columns = "station", "station_name", "verdict", "observations", "rejected", "aligned_median_m"
    headings = {name: stations.HEADINGS[name] for name in (*columns, "aligned_time_bias_ns")}
    headings |= SERIES_HEADINGS | {"station_marks": stations.HEADINGS["station_marks"]}
    title = f"{_TITLE}: {counted(off['station'].nunique(), 'station')} to check"
    return finding(title, section.in_units(off.sort_values("station", kind="stable")), headings)


def _labels(rows: pd.DataFrame) -> Html:
    headings = (
        SERIES_HEADINGS | {"reference_label": "Reference"} | SATELLITE | {"observations": "Points"}
    )
    for name, title in ("median", "Median"), ("std", "Std"), ("iqr", "IQR"):
        headings |= {f"reference_{name}_m": f"Reference {title} [mm]", f"{name}_m": f"{title} [mm]"}
    changes = {"std_change": "Std change [%]", "iqr_change": "IQR change [%]"}
    pairs = list(rows.groupby(["product", "label", "reference_label"]))[:MOST_DETAILED_SERIES]
    return join(
        [
            note(
                "Only points that both labels accept. Where they differ in a reflector offset, "
                "the smaller scatter speaks for the truer one (Dach et al. 2019, section 5.1)."
            ),
            panels(label_panel(str(key[1]), str(key[2]), group) for key, group in pairs),
            shown(rows.assign(**{name: 100 * rows[name] for name in changes}), headings | changes),
        ]
    )
