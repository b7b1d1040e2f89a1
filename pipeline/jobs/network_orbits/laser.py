"""Laser ranges to the network's satellites, as normal equations of the same parameters."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitmill.kernels.jit import Bools, Floats, Ints
from orbitmill.pipeline.core.time import DAY, midnight
from orbitmill.pipeline.estimation.network_orbits import NetworkOrbits
from orbitmill.pipeline.estimation.normal_equations import NormalEquations
from orbitmill.pipeline.estimation.parameters import POSITION, Parameter
from orbitmill.pipeline.estimation.solution import Elimination
from orbitmill.pipeline.jobs.declaration import Unit
from orbitmill.pipeline.jobs.slr.day import RangeDay
from orbitmill.pipeline.jobs.slr.orbits import States
from orbitmill.pipeline.jobs.slr.points import OK
from orbitmill.pipeline.jobs.slr.rows import point_rows
from orbitmill.pipeline.jobs.slr.settings import RangeSettings
from orbitmill.pipeline.models.stations import Stations

LASER = "laser"
"""The key under which a unit's records hold those of the day's ranges."""
# Quaternions come with the unit, if the orbits have some.
RANGE_SETTINGS = RangeSettings.model_validate({"attitude": "nominal"})
_GROSS_M = 100.0


def with_ranges(unit: Unit, ranges: Unit) -> Unit:
    """``unit`` with all that ``ranges``, one of `range_units`, depends on."""
    return replace(
        unit,
        inputs={**ranges.inputs, **unit.inputs},
        records={**unit.records, LASER: ranges.records},
        sources=tuple(dict.fromkeys((*unit.sources, *ranges.sources))),
        notes=(*unit.notes, *(f"laser: {note}" for note in ranges.notes)),
        error=unit.error or ranges.error,
    )


@dataclass(frozen=True, eq=False)
class LaserRows:
    """The usable ranges, linearised. ``design`` is (n, parameters of the orbits)."""

    satellite: NDArray[Any]
    pad: Ints
    instants: Ints
    design: Floats
    sight: Floats
    misfits: Floats


@dataclass(frozen=True, eq=False)
class LaserSystem:
    """``system`` is without the laser ``stations``, which were constrained and eliminated."""

    rows: LaserRows
    kept: Bools
    system: NormalEquations
    stations: Elimination

    def residuals(self, corrections: Floats) -> Floats:
        corrections = corrections[: self.rows.design.shape[1]]
        moved = (self.stations.values_after(corrections) - self.stations.a_priori).reshape(-1, 3)
        own = moved[np.unique(self.rows.pad, return_inverse=True)[1]]
        by_station = np.einsum("nc,nc->n", self.rows.sight, own)
        return np.asarray(self.rows.misfits - self.rows.design @ corrections + by_station)


class Laser:
    """``sigmas`` [m] are by satellite."""

    def __init__(
        self, unit: Unit, sigmas: Mapping[str, float], station_sigma: float, outlier_m: float
    ) -> None:
        own = replace(unit, records={**unit.records, **unit.records[LASER]})
        self._day = RangeDay.read(own, RANGE_SETTINGS)
        self._stations = Stations.from_records(own.records["stations"])
        self._sigmas, self._station_sigma, self._outlier_m = sigmas, station_sigma, outlier_m

    def system(
        self, orbits: NetworkOrbits, corrections: Floats, satellites: Collection[str]
    ) -> LaserSystem | None:
        """Of the ranges to ``satellites`` that agree with the orbits after ``corrections``."""
        parts = [self._rows(orbits, name) for name in self._day.rows if name in satellites]
        if not sum(len(part[0]) for part in parts):
            return None
        rows = LaserRows(*map(np.concatenate, zip(*parts, strict=True)))
        residuals = rows.misfits - rows.design @ corrections[: rows.design.shape[1]]
        kept = np.abs(residuals) <= self._outlier_m
        pads, station = np.unique(rows.pad, return_inverse=True)
        by_station = np.zeros((len(kept), len(pads), 3))
        by_station[np.arange(len(kept)), station] = -rows.sight
        names, markers = self._markers(pads)
        system = NormalEquations.from_observations(
            [*orbits.parameters, *names],
            np.append(orbits.a_priori, markers),
            np.hstack((rows.design, by_station.reshape(len(kept), -1)))[kept],
            rows.misfits[kept],
            np.array([self._sigmas[name] for name in rows.satellite[kept]]),
        )
        own = np.arange(len(system.parameters)) >= len(orbits.parameters)
        reduced = system.constrained(own, self._station_sigma).pre_eliminated(own)
        return LaserSystem(rows, kept, *reduced)

    def _markers(self, pads: Ints) -> tuple[list[Parameter], list[Floats]]:
        noon, names, markers = midnight(self._day.date) + DAY // 2, [], []
        for code in (f"{pad:04d}" for pad in pads.tolist()):
            station = replace(self._stations.by_code[code], eccentricities=None)
            point = max(station.solutions, key=lambda solution: solution.start).point
            names += [Parameter(axis, code, point, "1", noon) for axis in POSITION]
            markers.append(np.nan_to_num(station.position(np.array([noon]))[0]))
        return names, markers

    def _rows(self, orbits: NetworkOrbits, name: str) -> tuple[NDArray[Any], ...]:
        day, start = self._day, midnight(orbits.date)
        shots = day.ground.shots.take(day.rows[name])
        instants = shots.bounces.clip(start, start + DAY)
        order = instants.argsort(kind="stable")
        back = order.argsort()
        positions, velocities = (own[back] for own in orbits.states(name, instants[order]))
        states = States(positions, velocities, instants, [("no orbit", instants != shots.bounces)])
        points = point_rows(day, name, shots, states, _GROSS_M)
        sight = positions - shots.stations
        sight /= np.linalg.norm(sight, axis=1, keepdims=True)
        columns = orbits.columns[list(orbits.orbits).index(name)]
        design = np.zeros((len(order), len(orbits.parameters) + 1))  # the last takes the column −1
        design[:, columns] = (sight[:, None] @ orbits.motions(name, instants[order])[back])[:, 0]
        pads = day.points["station"][day.rows[name]].astype(np.int64)
        found = points["satellite"], pads, instants, design[:, :-1], sight, points["residual_m"]
        return tuple(column[points["status"] == OK] for column in found)
