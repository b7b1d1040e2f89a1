"""The declaration of the ``compare`` job."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from orbitmill.pipeline.core.errors import UsageError
from orbitmill.pipeline.core.tables import Tables
from orbitmill.pipeline.core.time import ALL_DATES, DateRange, midnight
from orbitmill.pipeline.inputs.catalog import Catalog, OrbitDay
from orbitmill.pipeline.inputs.loading import load
from orbitmill.pipeline.jobs.common.identity import SvnLookup
from orbitmill.pipeline.jobs.compare.differences import OrbitPair, pair_orbits
from orbitmill.pipeline.jobs.compare.references import paired_days
from orbitmill.pipeline.jobs.compare.rows import difference_row, transformation_row
from orbitmill.pipeline.jobs.compare.settings import CompareSettings
from orbitmill.pipeline.jobs.compare.summaries import CONSTELLATIONS, SATELLITES, TRANSFORMATIONS
from orbitmill.pipeline.jobs.compare.tables import APPLIED, COMPARE
from orbitmill.pipeline.jobs.compare.transformation import Transformation, estimate_transformation
from orbitmill.pipeline.jobs.declaration import Job, Unit
from orbitmill.pipeline.models.ephemeris import Ephemeris


@dataclass(frozen=True)
class Day:
    reference: str
    svns: Mapping[str, str]
    pairs: Mapping[str, OrbitPair]
    transformation: Transformation


class CompareJob(Job[CompareSettings, Day]):
    name = "compare"
    version = 1
    settings = CompareSettings
    judges_orbits = True
    tables = (COMPARE, APPLIED)
    derived_tables = (TRANSFORMATIONS, CONSTELLATIONS, SATELLITES)

    def units(
        self, catalog: Catalog, settings: CompareSettings, dates: DateRange
    ) -> Iterator[Unit]:
        catalog.require("sp3", "compare needs the orbits of two products")
        if not (catalog.damaged() or any(paired_days(catalog, settings.reference, ALL_DATES))):
            raise UsageError(
                f"nothing to compare: no product shares a day and a satellite with "
                f"{settings.reference or 'another'}; the inputs hold "
                + ", ".join(catalog.products())
            )
        lookup = SvnLookup(catalog)
        return (_unit(*days, lookup) for days in paired_days(catalog, settings.reference, dates))

    def reach_days(self, settings: CompareSettings) -> int | None:
        return 0 if settings.reference else None  # else all days choose it

    def prepare(self, unit: Unit, settings: CompareSettings) -> Day:
        orbits, reference = _ephemerides(unit, "orbits"), _ephemerides(unit, "reference")
        start = midnight(unit.date)
        pairs = {s: pair_orbits(orbits[s], reference[s], start) for s in unit.satellites}
        transformation = estimate_transformation(pairs, settings.outlier_factor)
        return Day(unit.records["reference"], unit.records["svns"], pairs, transformation)

    def compute(self, day: Day, satellites: Sequence[str]) -> Tables:
        keys = {s: {"reference": day.reference, "satellite": s} for s in satellites}
        differences = [
            keys[s]
            | {"svn": day.svns.get(s, ""), "helmert_use": day.transformation.uses[s]}
            | difference_row(day.pairs[s], day.transformation)
            for s in satellites
        ]
        applied = transformation_row(day.transformation)
        return {
            COMPARE.name: COMPARE.from_rows(differences),
            APPLIED.name: APPLIED.from_rows([keys[s] | applied for s in satellites]),
        }


def _unit(day: OrbitDay, reference: OrbitDay, lookup: SvnLookup) -> Unit:
    common = tuple(s for s in day.satellites if s in reference.satellites)
    notes = [*day.notes, *reference.notes, *lookup.notes]
    if alone := [s for s in day.satellites if s not in common]:
        notes.append(f"not in {reference.product}: {' '.join(alone)}")
    return Unit(
        day.product,
        day.date,
        common,
        inputs={"orbits": day.files, "reference": reference.files},
        records={"reference": reference.product, "svns": lookup.svns(common, day.date)},
        sources=lookup.sources,
        notes=tuple(notes),
        error=lookup.error,
    )


def _ephemerides(unit: Unit, role: str) -> dict[str, Ephemeris]:
    """Each from the one file that was chosen for its satellite."""
    return {
        satellite: Ephemeris.from_sp3(orbits, satellite)
        for orbits in map(load, unit.inputs[role])
        for satellite in orbits.satellites
        if satellite in unit.satellites
    }
