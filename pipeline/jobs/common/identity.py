"""Which spacecraft a PRN stood for on a day."""

import datetime as dt
from collections.abc import Iterable

from orbitmill.pipeline.core.errors import DataError
from orbitmill.pipeline.core.time import HOUR, midnight
from orbitmill.pipeline.formats.satellite_metadata import SatelliteMetadata
from orbitmill.pipeline.inputs.catalog import Catalog
from orbitmill.pipeline.inputs.files import InputFile
from orbitmill.pipeline.inputs.loading import load


class SvnLookup:
    """The satellite metadata among the inputs; of several files, the last by name comes first.

    ``sources``, ``notes`` and ``error`` are for the `Unit` that uses its answers.
    """

    def __init__(self, catalog: Catalog) -> None:
        self.sources: tuple[InputFile, ...] = catalog.of_format("satellite-metadata")[::-1]
        self.notes = () if self.sources else ("no satellite metadata: SVNs are left out",)
        self.error: str | None = None
        self.metadata: list[SatelliteMetadata] = []
        try:
            self.metadata = [load(file) for file in self.sources]
        except DataError as damage:
            self.error = str(damage)

    def svns(self, satellites: Iterable[str], date: dt.date) -> dict[str, str]:
        """The SVN at noon of each satellite that has one."""
        noon = midnight(date) + 12 * HOUR
        found = {}
        for satellite in satellites:
            answers = (metadata.svn(satellite, noon) for metadata in self.metadata)
            if svn := next(filter(None, answers), None):
                found[satellite] = svn
        return found
