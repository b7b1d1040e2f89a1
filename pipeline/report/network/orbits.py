"""The global solutions: their days, the Earth's rotation and geocentre, and the satellites."""

import pandas as pd

from orbitmill.pipeline.jobs.network.tables import JOB
from orbitmill.pipeline.jobs.network_orbits import tables
from orbitmill.pipeline.jobs.shared_tables import SOLUTION
from orbitmill.pipeline.report.contribution import MOST_DETAILED_SERIES, Contribution
from orbitmill.pipeline.report.figures import COLOURS, Panel, date_axis, day_numbers, panels
from orbitmill.pipeline.report.markup import counted, folded, join, millimetres, note, table, tag
from orbitmill.pipeline.report.selection import evenly, largest_series, read_days
from orbitmill.pipeline.store.reading import View

_MOST_DAYS, _MOST_NAMED = 100, 5
_DAY_HEADINGS = {
    "label": "Label",
    "date": "Day",
    "strategy": "Strategy",
    "arc_days": "Days in the arc",
    "stations": "Stations",
    "satellites": "Satellites",
    "phase_rms_m": "Phase RMS [mm]",
    "fixed_percent": "Ambiguities fixed [%]",
    "ranges": "Laser ranges",
    "datum_stations": "Datum stations",
}
_SATELLITE_HEADINGS = {
    "satellite": "Satellite",
    "svn": "SVN",
    "radiation_model": "Radiation model",
    "sigma_m": "Formal error [mm]",
    "ranges": "Laser ranges",
    "range_rms_m": "Their RMS [mm]",
    "fallback": "Left out of the model",
    "status": "Status",
}
_SERIES = {
    "Pole minus a priori [mas]": (1.0, ("XPO", "YPO")),
    "LOD minus a priori [µs]": (1e3, ("LOD",)),
    "Geocentre [mm]": (1e3, ("XGC", "YGC", "ZGC")),
}


def add_global_solutions(view: View, found: Contribution) -> None:
    latest = []
    for series in largest_series(view, JOB):
        if series.product not in (tables.PRODUCT, tables.ARC_PRODUCT):
            continue
        own = view.narrow(label=series.label, product=series.product)
        dates = evenly([unit.date for unit in own.units(JOB)], _MOST_DAYS)
        days = millimetres(read_days(own, tables.DAYS.name, dates))
        satellites = millimetres(read_days(own, tables.ORBITS.name, dates))
        latest.append(days.tail(1))
        found.attention += map(note, _warnings(series.label, days, satellites))
        if len(latest) <= MOST_DETAILED_SERIES:
            estimates = read_days(own, SOLUTION.name, dates)
            parts = [panels(_series(estimates, title, *own) for title, own in _SERIES.items())]
            parts.append(folded("Days", table(days, _DAY_HEADINGS), is_open=len(days) < 10))
            if len(last := satellites[satellites["date"] == days["date"].max()]):
                parts.append(folded("Satellites of the last day", table(last, _SATELLITE_HEADINGS)))
            found.sections[f"Network orbits: {series.label}"] = join(parts)
    if latest:
        rows = table(pd.concat(latest), _DAY_HEADINGS)
        found.summary += [tag("h3", "Network orbits"), rows, note("The last day of each label.")]


def _warnings(label: str, days: pd.DataFrame, satellites: pd.DataFrame) -> list[str]:
    texts = sorted(set(days["warnings"]) - {""})
    if len(lost := satellites[satellites["status"] != "ok"].drop_duplicates("satellite")):
        some = lost.head(_MOST_NAMED)
        named = ", ".join(some["satellite"] + " (" + some["status"] + ")")
        texts.append(f"{counted(len(lost), 'satellite')} without an orbit on some day: {named}")
    return [f"Network orbits, {label}: {text}." for text in texts]


def _series(estimates: pd.DataFrame, title: str, factor: float, types: tuple[str, ...]) -> Panel:
    panel = Panel(title.partition(" [")[0])
    axes = panel.axes[0, 0]
    for place, (kind, colour) in enumerate(zip(types, COLOURS, strict=False)):
        rows = estimates[estimates["type"] == kind]
        if kind[1:] != "GC":  # a long arc also has those of the neighbouring days
            rows = rows[rows["epoch"].dt.floor("D") == rows["date"]]
        changes, sigmas = factor * (rows["value"] - rows["a_priori"]), factor * rows["sigma"]
        days = day_numbers(rows["date"]) + 0.15 * (place - (len(types) - 1) / 2)
        axes.errorbar(days, changes, sigmas, fmt=".", color=colour, label=kind)
    date_axis(axes, estimates["date"].min(), estimates["date"].max())
    axes.set_ylabel(title)
    panel.legend(axes)
    return panel
