"""Baselines: each day's fixing and agreement with the references, and the last day in detail."""

import pandas as pd

from orbitmill.pipeline.core.tables import RTN_AXES
from orbitmill.pipeline.jobs.baseline import tables
from orbitmill.pipeline.report.baseline import figures
from orbitmill.pipeline.report.contribution import MOST_DETAILED_SERIES, Contribution
from orbitmill.pipeline.report.figures import panels
from orbitmill.pipeline.report.leo.figures import piecewise_panel
from orbitmill.pipeline.report.markup import (
    Html,
    counted,
    folded,
    join,
    millimetres,
    note,
    table,
    tag,
)
from orbitmill.pipeline.report.selection import largest_series, read_days
from orbitmill.pipeline.store.reading import View

_MOST_REFERENCES = 3
_SERIES = {"label": "Label", "product": "Pair"}
_FIT = {
    "length_km": "Length [km]",
    "phase_rms_m": "Phase RMS [mm]",
    "ambiguities": "Ambiguities",
    "wide_lanes_percent": "Wide lanes [%]",
    "fixed_percent": "Fixed [%]",
    **{f"{axis}_sigma_m": f"σ {axis} [mm]" for axis in RTN_AXES},
}
_ARCS = {
    "date": "Day",
    **_FIT,
    "manoeuvres": "Manoeuvres",
    "warnings": "Warnings",
    "status": "Status",
}
_AGAINST = {"reference": "Reference", "periods": "Epochs"}
_AGREEMENT = {
    "length_std_m": "Length [mm]",
    **{f"{axis}_std_m": f"{axis.capitalize()} [mm]" for axis in RTN_AXES},
    "total_std_m": "3-D [mm]",
    **{f"{axis}_mean_m": f"Mean {axis} [mm]" for axis in RTN_AXES},
}
_TERMS = {
    "parameter": "Term",
    "epoch": "From",
    "value": "Value",
    "formal_sigma": "Sigma",
    "unit": "Unit",
}


def contribute(view: View) -> Contribution:
    found, arcs = Contribution(), view.table(tables.SUMMARY.name)
    arcs = millimetres(arcs.assign(length_km=arcs["length_m"] / 1e3))
    compared = millimetres(view.table(tables.COMPARISON.name))
    kinds = _SERIES | {"frequencies": "Frequencies"}
    found.summary += [note("Medians over the days."), _medians(arcs, kinds, _FIT)]
    if len(compared):
        found.summary += [
            note("Standard deviations of the baseline less each reference, and its mean offsets."),
            _medians(compared, _SERIES | _AGAINST, _AGREEMENT),
        ]
    for (label, pair), own in arcs.groupby(list(_SERIES)):
        found.attention += _attention(f"Baseline {pair}, {label}", own)
    for series in largest_series(view, tables.JOB)[:MOST_DETAILED_SERIES]:
        own, against = (
            rows[(rows["label"] == series.label) & (rows["product"] == series.product)]
            for rows in (arcs, compared)
        )
        if len(own):
            narrowed = view.narrow(label=series.label, product=series.product)
            found.sections[f"{series.product}, {series.label}"] = _section(narrowed, own, against)
    return found


def _medians(rows: pd.DataFrame, keys: dict[str, str], values: dict[str, str]) -> Html:
    groups = rows.groupby(list(keys))
    medians = groups[list(values)].median().assign(days=groups.size()).reset_index()
    return table(medians, keys | {"days": "Days"} | values)


def _attention(name: str, arcs: pd.DataFrame) -> list[Html]:
    failed, warned = arcs[arcs["status"] != "ok"], arcs[arcs["warnings"].fillna("") != ""]
    found = [
        note(f"{name}: {counted(len(own), 'arc')} with the status {status}.")
        for status, own in failed.groupby("status")
    ]
    if len(warned):
        last = f"The last, of {warned['date'].iloc[-1]:%Y-%m-%d}: {warned['warnings'].iloc[-1]}."
        found.append(note(f"{name}: {counted(len(warned), 'arc')} with warnings. {last}"))
    return found


def _section(view: View, arcs: pd.DataFrame, compared: pd.DataFrame) -> Html:
    solved = arcs[arcs["status"] == "ok"]
    references = sorted(set(compared["reference"]))[:_MOST_REFERENCES]
    parts = []
    if len(solved) > 1:
        daily = (compared[compared["reference"] == name] for name in references)
        parts.append(panels([figures.fixing_panel(solved), *map(figures.daily_panel, daily)]))
    parts.append(folded("Arcs", table(arcs[::-1], _ARCS)))
    if len(compared):
        headings = {"date": "Day"} | _AGAINST | _AGREEMENT
        parts.append(folded("Comparison by day", table(compared[::-1], headings)))
    if len(solved):
        parts += _last_day(view, solved["date"].max(), references)
    return join(parts)


def _last_day(view: View, day: pd.Timestamp, references: list[str]) -> list[Html]:
    vectors, differences, ambiguities, terms = (
        read_days(view, spec.name, [day.date()])
        for spec in (tables.VECTORS, tables.DIFFERENCES, tables.AMBIGUITIES, tables.PARAMETERS)
    )
    shown = millimetres(differences[differences["reference"].isin(references)])
    drawn = [figures.difference_panel(own, vectors) for _, own in shown.groupby("reference")]
    drawn += [figures.vector_panel(vectors), figures.tracking_panel(millimetres(vectors))]
    if ambiguities["fraction"].notna().any():
        drawn.append(figures.fraction_panel(ambiguities))
    if (is_piecewise := terms["parameter"].str.endswith(("_acceleration", "_pulse"))).any():
        drawn.append(piecewise_panel(terms[is_piecewise], day))
    others = terms[~is_piecewise].assign(epoch=terms["epoch_gps"].dt.strftime("%Y-%m-%d %H:%M:%S"))
    return [
        tag("h3", f"The day {day:%Y-%m-%d}"),
        panels(drawn),
        note("Manoeuvre periods are shaded. Terms are the second satellite's less the first's."),
        folded("Constant terms and manoeuvres", table(others.fillna({"epoch": ""}), _TERMS)),
    ]
