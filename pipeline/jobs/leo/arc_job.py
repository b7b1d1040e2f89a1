"""What the jobs share whose unit is one arc of onboard observations."""

from orbitmill.pipeline.core.tables import Row, Tables
from orbitmill.pipeline.core.time import DateRange
from orbitmill.pipeline.inputs.catalog import Catalog
from orbitmill.pipeline.jobs.declaration import Job, S, Unit
from orbitmill.pipeline.jobs.shared_tables import ARCS
from orbitmill.pipeline.store.stored_files import FILES


class ArcJob(Job[S, tuple[Unit, S]]):
    """Inputs that do not go together fail the unit. An arc without a solution is a row."""

    bundles = (FILES,)

    def expected_units(self, catalog: Catalog, dates: DateRange) -> int:
        return 0

    def prepare(self, unit: Unit, settings: S) -> tuple[Unit, S]:
        return unit, settings

    def tables_with(self, row: Row) -> Tables:
        """The arc's ``row`` in `ARCS` and in the table of the job's name; the others are empty."""
        summaries = ARCS.name, self.name
        return {spec.name: spec.from_rows([row] * (spec.name in summaries)) for spec in self.tables}
