"""The declaration of the ``leo`` job. A unit is one satellite's arc around one day."""

from collections.abc import Iterator, Sequence

from orbitmill.pipeline.core.errors import DataError
from orbitmill.pipeline.core.satellites import Selection
from orbitmill.pipeline.core.tables import Tables
from orbitmill.pipeline.core.time import DateRange, midnight
from orbitmill.pipeline.estimation.onboard_orbit import OnboardSolution, kinematic
from orbitmill.pipeline.inputs.catalog import Catalog
from orbitmill.pipeline.jobs.declaration import Job, Unit
from orbitmill.pipeline.jobs.leo import rows, tables
from orbitmill.pipeline.jobs.leo.arc_inputs import load_arc
from orbitmill.pipeline.jobs.leo.arcs import SolvedArc, determine_arc, is_poor, offset_sigmas
from orbitmill.pipeline.jobs.leo.overlaps import OVERLAPS
from orbitmill.pipeline.jobs.leo.planning import ArcPlanner, days_of_margins
from orbitmill.pipeline.jobs.leo.positions import Positions
from orbitmill.pipeline.jobs.leo.settings import LeoSettings
from orbitmill.pipeline.jobs.shared_tables import ARCS
from orbitmill.pipeline.store.stored_files import FILES, file_arrays

Arc = tuple[Unit, LeoSettings]


class LeoJob(Job[LeoSettings, Arc]):
    name = tables.JOB
    version = 1
    settings = LeoSettings
    tables = tables.TABLES
    derived_tables = (OVERLAPS,)
    bundles = (FILES,)

    def units(self, catalog: Catalog, settings: LeoSettings, dates: DateRange) -> Iterator[Unit]:
        return ArcPlanner(catalog, settings, self.name).units(dates)

    def narrowed(self, unit: Unit, satellites: Selection) -> Unit | None:
        return unit if unit.product in satellites else None

    def expected_units(self, catalog: Catalog, dates: DateRange) -> int:
        return 0

    def days_around(self, kind: str, settings: LeoSettings) -> tuple[int, int]:
        return days_of_margins(kind, settings.arc_hours)

    def prepare(self, unit: Unit, settings: LeoSettings) -> Arc:
        return unit, settings

    def compute(self, day: Arc, satellites: Sequence[str]) -> Tables:
        """Inputs that do not go together fail the unit. An arc without a solution is a row."""
        unit, settings = day
        inputs = load_arc(unit, settings)
        empty = {spec.name: spec.from_rows([]) for spec in self.tables}
        try:
            sigmas = offset_sigmas(inputs, settings.antenna_offset)
            arc = determine_arc(unit, settings, inputs, sigmas)
            return empty | dict(arc_tables(unit, arc, settings))
        except DataError as error:
            row: dict[str, object] = {"satellite": unit.product, "status": str(error)}
            row |= {"method": settings.method}
            row |= {"job": self.name, "start": midnight(unit.date), "arc_days": 1}
            row |= {"rejected": inputs.tracked, "unusable": inputs.tracked}
            return empty | {spec.name: spec.from_rows([row]) for spec in (ARCS, tables.SUMMARY)}


def arc_tables(unit: Unit, arc: SolvedArc, settings: LeoSettings) -> Tables:
    """A poor fit keeps its statistics, but has no orbit."""
    final = kinematic(arc.solution) if settings.method == "kinematic" else arc.solution
    positions, name = Positions.of(arc, final, settings), unit.product
    status = {"status": _status(final, positions, settings)}
    summary = rows.summary_row(unit, arc, final, positions, settings)
    found = {
        ARCS.name: ARCS.from_rows([rows.arc_row(unit, arc, final) | status]),
        tables.SUMMARY.name: tables.SUMMARY.from_rows([summary | status]),
        tables.PARAMETERS.name: rows.parameter_columns(name, arc),
        tables.TRANSMITTERS.name: rows.transmitter_columns(name, final),
        tables.DIRECTIONS.name: rows.direction_columns(name, final),
    }
    if status["status"] == "ok":
        found[tables.ORBITS.name] = positions.columns(name, final)
        found[FILES] = file_arrays(positions.sp3_file(unit, final, settings))
    return found


def _status(final: OnboardSolution, positions: Positions, settings: LeoSettings) -> str:
    if is_poor(final, settings.max_rms_m):
        return "poor fit"
    return "ok" if positions.known.any() else "no position within max_sigma_m"
