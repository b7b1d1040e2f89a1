"""GNSS stations: their fits, residuals by elevation, zenith delays and the satellites' signals."""

import numpy as np
import pandas as pd

from orbitmill.pipeline.core.tables import LOCAL_AXES
from orbitmill.pipeline.jobs.network import tables
from orbitmill.pipeline.jobs.network_orbits.tables import ARC_PRODUCT
from orbitmill.pipeline.report.contribution import MOST_DETAILED_SERIES, Contribution
from orbitmill.pipeline.report.figures import COLOURS, Panel, hour_axis, panels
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
)
from orbitmill.pipeline.report.network.orbits import add_global_solutions
from orbitmill.pipeline.report.selection import (
    by_constellation,
    evenly,
    hours,
    largest_series,
    read_days,
)
from orbitmill.pipeline.store.reading import View

_MOST_DAYS, _MOST_NAMED, _ELEVATION_BIN_DEG = 60, 5, 5
_SUMMARY_HEADINGS = {
    "product": "Product",
    "label": "Label",
    "days": "Days",
    "stations": "Stations",
    "phase_rms_m": "Phase RMS [mm]",
    "rejected": "Rejected [%]",
}
_STATION_HEADINGS = {
    "station": "Station",
    "systems": "Systems",
    "observations": "Phases",
    "rejected": "Rejected",
    "slips": "Slips",
    "phase_rms_m": "Phase RMS [mm]",
    **{f"{axis}_m": f"Minus frame, {axis} [mm]" for axis in LOCAL_AXES},
    "troposphere": "Troposphere",
    "warnings": "Warnings",
    "status": "Status",
}
_SIGNAL_HEADINGS = {
    "satellite": "Satellite",
    "svn": "SVN",
    "stations": "Stations",
    "cn0_first_dbhz": "C/N0, first band [dB-Hz]",
    "cn0_second_dbhz": "Second band [dB-Hz]",
    "single_frequency_share": "Share on one band",
    "phase_rms_m": "Phase RMS [mm]",
    "status": "Status",
}


def contribute(view: View) -> Contribution:
    found, summaries = Contribution(), []
    add_global_solutions(view, found)
    observed = (own for own in largest_series(view, tables.JOB) if own.product != ARC_PRODUCT)
    for rank, series in enumerate(observed):
        own, name = (
            view.narrow(label=series.label, product=series.product),
            f"{series.product}, {series.label}",
        )
        days = [unit.date for unit in own.units(tables.JOB)]
        stations = millimetres(read_days(own, tables.STATIONS.name, evenly(days, _MOST_DAYS)))
        summaries.append(
            {
                "label": series.label,
                "product": series.product,
                "days": len(days),
                "stations": stations["station"].nunique(),
                "phase_rms_m": stations["phase_rms_m"].median(),
                "rejected": 100
                * stations["rejected"].sum()
                / stations[["observations", "rejected"]].sum().sum(),
            }
        )
        found.attention += _attention(name, stations)
        if rank < MOST_DETAILED_SERIES:
            last = stations[stations["date"] == stations["date"].max()]
            wanted = tables.RESIDUALS, tables.TROPOSPHERE, tables.SIGNALS
            rows = (read_days(own, spec.name, days[-1:]) for spec in wanted)
            found.sections[f"GNSS stations: {name}"] = _section(last, *rows)
    if not summaries:
        return found
    found.summary += [
        tag("h3", "GNSS stations"),
        table(pd.DataFrame(summaries), _SUMMARY_HEADINGS),
        note(
            f"The median RMS of the stations' ionosphere-free phases, on up to {_MOST_DAYS} days."
        ),
    ]
    return found


def _attention(name: str, stations: pd.DataFrame) -> list[Html]:
    found = []
    for column, fine, what in (
        ("status", "ok", "no solution"),
        ("warnings", "", "an incomplete model"),
    ):
        marked = stations[stations[column] != fine]
        rows = marked.groupby(["station", column])["date"].max().reset_index()
        title = (
            f"GNSS stations, {name}: {counted(rows['station'].nunique(), 'station')} with {what}"
        )
        found += finding(title, rows, {"station": "Station", column: "Why", "date": "Last on"})
    return found


def _section(
    stations: pd.DataFrame, residuals: pd.DataFrame, delays: pd.DataFrame, signals: pd.DataFrame
) -> Html:
    return join(
        [
            note(f"The last day, {stations['date'].iloc[0]:%Y-%m-%d}."),
            panels([_by_elevation(residuals[residuals["status"] != "outlier"]), _delays(delays)]),
            folded("Stations", table(stations, _STATION_HEADINGS), is_open=len(stations) < 20),
            folded("Satellites", table(millimetres(signals), _SIGNAL_HEADINGS)),
        ]
    )


def _by_elevation(residuals: pd.DataFrame) -> Panel:
    panel = Panel("Phase residuals by elevation")
    axes = panel.axes[0, 0]
    for (system, rows), colour in zip(by_constellation(residuals), COLOURS, strict=False):
        bins = (rows["elevation_deg"] // _ELEVATION_BIN_DEG + 0.5) * _ELEVATION_BIN_DEG
        squares = (rows["phase_m"] ** 2).groupby(bins).mean()
        axes.plot(squares.index, 1e3 * np.sqrt(squares), color=colour, label=system)
    axes.set(xlim=(0, 90), ylim=(0, None), xlabel="Elevation [°]", ylabel="RMS [mm]")
    panel.legend(axes)
    return panel


def _delays(delays: pd.DataFrame) -> Panel:
    panel = Panel("Zenith delay beyond the hydrostatic model")
    axes = panel.axes[0, 0]
    for station, colour in zip(
        evenly(sorted(set(delays["station"])), _MOST_NAMED), COLOURS, strict=False
    ):
        rows = delays[delays["station"] == station]
        wet = 1e3 * (rows["total_m"] - rows["hydrostatic_m"])
        axes.plot(hours(rows), wet, color=colour, label=station)
    hour_axis(axes)
    axes.set_ylabel("Delay [mm]")
    panel.legend(axes)
    return panel
