"""One station's point positioning: a part that holds its rows and its normal equations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from orbitmill.kernels.geodetic import geodetic, local_axes
from orbitmill.pipeline.core.errors import DataError
from orbitmill.pipeline.core.tables import Arrays, Columns
from orbitmill.pipeline.core.time import DAY, SECOND, midnight
from orbitmill.pipeline.estimation.ground_receiver import GroundSite, TroposphereParameters
from orbitmill.pipeline.estimation.normal_equations import NormalEquations
from orbitmill.pipeline.estimation.point_positioning import (
    PointSolution,
    Weighting,
    point_position,
)
from orbitmill.pipeline.inputs.files import InputFile
from orbitmill.pipeline.inputs.loading import load
from orbitmill.pipeline.jobs.declaration import Part
from orbitmill.pipeline.jobs.network import rows, tables
from orbitmill.pipeline.jobs.network.antenna_inputs import antenna_warnings, station_antenna
from orbitmill.pipeline.jobs.network.products import FixedSky, Products
from orbitmill.pipeline.jobs.network.settings import NetworkSettings
from orbitmill.pipeline.jobs.network.station_days import StationDay, without_code_biases
from orbitmill.pipeline.jobs.shared_tables import SOLUTION, solution_rows
from orbitmill.pipeline.jobs.systems import SYSTEM, system_arrays
from orbitmill.pipeline.models.code_biases import BiasTable
from orbitmill.pipeline.models.phase_centres import PhaseCentre
from orbitmill.pipeline.models.stations import Stations

NO_LOADING = "no ocean loading"
QUALITY = "quality"

_sky = lru_cache(maxsize=1)(FixedSky)


@dataclass(frozen=True)
class PositionRecipe:
    """``frame`` holds the records for `Stations`, and ``loading`` the station's BLQ entry."""

    code: str
    satellites: tuple[str, ...]
    products: Products
    biases: BiasTable
    weather: tuple[InputFile, ...]
    frame: Mapping[str, Any]
    loading: list[Any] | None


def position_arrays(part: Part, settings: NetworkSettings) -> Arrays:
    """Tables and bundles in one, named ``table.column``. A station that fails has only its row."""
    recipe: PositionRecipe = part.recipe
    found = position_tables(recipe, _station_day(part.children[0]), settings, _sky(recipe.products))
    return {f"{name}.{key}": value for name, own in found.items() for key, value in own.items()}


def _station_day(part: Part) -> StationDay | str:
    try:
        return StationDay.read(part)
    except DataError as error:
        return str(error)


def position_tables(
    recipe: PositionRecipe, day: StationDay | str, settings: NetworkSettings, sky: FixedSky
) -> dict[str, Columns]:
    """``day`` may be the reason why there are no observations."""
    row: dict[str, Any] = {"station": recipe.code, "status": day}
    if isinstance(day, str):
        return {tables.STATIONS.name: tables.STATIONS.from_rows([row])}
    tracking = day.tracking.take(
        np.isin(day.tracking.satellites, recipe.satellites)[day.tracking.satellite]
    )
    site, warnings = _site(
        recipe, day, sorted(set(tracking.bands[tracking.satellite].ravel())), sky
    )
    row |= {"marker": day.setup.marker, "domes": day.setup.number, "antenna": day.setup.antenna}
    row |= {"warnings": "; ".join(warnings), "clock_jumps": len(tracking.clock_jumps)}
    found = {QUALITY: rows.quality_columns(tracking)}
    start = midnight(recipe.products.date)
    troposphere = TroposphereParameters(start, settings.troposphere_interval_s * SECOND)
    cutoff, transmitters = math.radians(settings.min_elevation_deg), sky.transmitters
    weighting = Weighting(settings.phase_sigma_m, settings.code_sigma_m, cutoff)
    try:
        tracking = without_code_biases(tracking, recipe.biases)
        solved = point_position(tracking, transmitters, site, troposphere, weighting)
    except DataError as error:
        row["status"] = str(error)
    else:
        air = site.atmosphere(solved.solution.values[:3], start)
        system, offsets = _marker_system(recipe, solved)
        estimates = solution_rows(tables.JOB, system.solve())
        row |= rows.station_columns(solved, tracking) | offsets
        row |= {"troposphere": air.model, "status": "ok"}
        found |= {
            SOLUTION.name: SOLUTION.from_rows([e | {"window_start": start} for e in estimates]),
            tables.TROPOSPHERE.name: rows.troposphere_rows(recipe.code, solved.solution, air),
            tables.RESIDUALS.name: rows.residual_rows(recipe.code, solved),
            SYSTEM: system_arrays(system),
        }
    return found | {tables.STATIONS.name: tables.STATIONS.from_rows([row])}


def _site(
    recipe: PositionRecipe, day: StationDay, bands: list[str], sky: FixedSky
) -> tuple[GroundSite, list[str]]:
    entry = station_antenna(recipe.products.antex, day.setup.antenna)
    site = GroundSite(
        recipe.code,
        day.setup.eccentricity,
        {band: PhaseCentre.of(entry, band) for band in bands} if entry else {},
        (np.array(recipe.loading[0]), np.array(recipe.loading[1])) if recipe.loading else None,
        sky.tides,
        next(map(load, recipe.weather), None),
    )
    warnings = antenna_warnings(entry, day.setup.antenna, bands)
    warnings += [NO_LOADING] * (not recipe.loading)
    return site, warnings + [
        "the equipment changed: only the longest setup is used"
    ] * day.is_partial


def _marker_system(
    recipe: PositionRecipe, solved: PointSolution
) -> tuple[NormalEquations, dict[str, float]]:
    """The system of the position alone, under the frame's names; and how far it is from the frame.

    The a priori position is the frame's at noon, or else the estimate rounded to a centimetre.
    """
    marker, noon = solved.solution.values[:3], midnight(recipe.products.date) + DAY // 2
    system = solved.system.pre_eliminated(np.arange(len(solved.system.parameters)) >= 3)[0]
    a_priori, point, offsets = marker.round(2), "A", {}
    if station := Stations.from_records(recipe.frame).station(recipe.code):
        given = replace(station, eccentricities=None).position(np.array([noon]))[0]
        # Another site of the same code would spoil the statistics' digits.
        if np.linalg.norm(given - marker) < 10.0:
            up, north, east = local_axes(*geodetic(*given.tolist())[:2]) @ (marker - given)
            a_priori, point = given, station.solutions[-1].point
            offsets = {"north_m": north, "east_m": east, "up_m": up}
    names = [p._replace(point=point, solution="1", epoch=noon) for p in system.parameters]
    return system.renamed(names).with_a_priori(a_priori), offsets
