"""The ``antenna-offsets`` job: one part for each week, and one unit for each whole series."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from orbitmill.pipeline.core.errors import UsageError
from orbitmill.pipeline.core.tables import Arrays, Tables
from orbitmill.pipeline.core.time import DAY, DateRange, date_of, week_and_second
from orbitmill.pipeline.estimation.offsets.series import Week
from orbitmill.pipeline.inputs.catalog import Catalog
from orbitmill.pipeline.inputs.files import InputFile
from orbitmill.pipeline.inputs.loading import load
from orbitmill.pipeline.jobs.antenna_offsets.analysis import analyse
from orbitmill.pipeline.jobs.antenna_offsets.rows import Rows
from orbitmill.pipeline.jobs.antenna_offsets.settings import AntennaOffsetSettings
from orbitmill.pipeline.jobs.antenna_offsets.spacecraft import Spacecraft
from orbitmill.pipeline.jobs.antenna_offsets.tables import ANTENNAS, DERIVED, JOB, SPECS
from orbitmill.pipeline.jobs.antenna_offsets.weeks import (
    WeekRecipe,
    days_covered,
    reduce_week,
    week_from_arrays,
    week_start,
)
from orbitmill.pipeline.jobs.common.frame_reference import frame_files
from orbitmill.pipeline.jobs.common.system_inputs import (
    SYSTEM_JOBS,
    has_matrix,
    middle_epoch,
    system_files,
)
from orbitmill.pipeline.jobs.declaration import Job, Part, Unit
from orbitmill.pipeline.store.commits import digest

_LONGEST_DAYS = 9  # a week of 3-day arcs
_WEEK_SETTINGS = {"constraints", "datum", "horizontal_limit_m", "vertical_limit_m"}
_ABSENT = {
    "antex": "no ANTEX: nominal offsets are each satellite's first a priori values",
    "metadata": "no satellite metadata: PRNs come from ANTEX or are left out",
    "biases": "no code biases: coincidences are not checked",
}


@dataclass(frozen=True)
class Inputs:
    weeks: list[Week]
    spacecraft: Spacecraft
    biases: tuple[InputFile, ...]
    settings: AntennaOffsetSettings


class AntennaOffsetJob(Job[AntennaOffsetSettings, Inputs]):
    name = JOB
    version = 1
    settings = AntennaOffsetSettings
    tables = ()
    derived_tables = DERIVED
    bundles = (*(spec.name for spec in SPECS), ANTENNAS)
    uses = SYSTEM_JOBS

    def units(
        self, catalog: Catalog, settings: AntennaOffsetSettings, dates: DateRange
    ) -> Iterator[Unit]:
        files, notes = _usable(system_files(catalog, settings, dates), catalog)
        optional = {
            "antex": catalog.of_format("antex"),
            "metadata": catalog.of_format("satellite-metadata"),
            "biases": catalog.of_format("bias-sinex") + catalog.of_format("dcb"),
        }
        notes += [text for role, text in _ABSENT.items() if not optional[role]]
        frames = frame_files(catalog, settings)
        for product in sorted({file.product for file in files}):
            own = tuple(file for file in files if file.product == product)
            weeks = defaultdict(list)
            for file in own:
                weeks[week_and_second(middle_epoch(file))[0]].append(file)
            recipes = [_recipe(number, weeks[number], frames) for number in sorted(weeks)]
            yield Unit(
                product,
                date_of(week_start(min(weeks))),
                (),
                {"systems": own, **optional},
                {
                    "precedence": [
                        file.sha256 for file in (*optional["antex"], *optional["metadata"])
                    ]
                },
                sources=frames if any(recipe.frames for recipe in recipes) else (),
                notes=tuple(notes),
                parts=tuple(self._part(recipe, settings) for recipe in recipes),
                last_date=date_of(week_start(max(weeks) + 1) - DAY),
            )

    def _part(self, recipe: WeekRecipe, settings: AntennaOffsetSettings) -> Part:
        hashes = [[file.sha256 for file in files] for files in (recipe.files, recipe.frames)]
        used = settings.model_dump(mode="json", include=_WEEK_SETTINGS)
        return Part(digest([self.name, self.version, recipe.number, hashes, used]), recipe)

    def expected_units(self, catalog: Catalog, dates: DateRange) -> int:
        return 1

    def compute_part(self, part: Part, settings: AntennaOffsetSettings) -> Arrays:
        return reduce_week(part.recipe, settings)

    def prepare(self, unit: Unit, settings: AntennaOffsetSettings) -> Inputs:
        weeks = [week_from_arrays(part.read()) for part in unit.parts]
        antex, metadata = ([*map(load, unit.inputs[role])] for role in ("antex", "metadata"))
        return Inputs(weeks, Spacecraft(antex, metadata), unit.inputs["biases"], settings)

    def compute(self, day: Inputs, satellites: Sequence[str]) -> Tables:
        analysis = analyse(day.weeks, day.spacecraft, day.settings)
        return Rows(analysis, day.spacecraft, day.biases).bundles()


def _recipe(number: int, files: list[InputFile], frames: tuple[InputFile, ...]) -> WeekRecipe:
    """A new reference frame leaves alone the weeks that are known to have no stations."""
    stations = any(file.format != "sinex" or "positions" in file.contents for file in files)
    return WeekRecipe(number, tuple(files), frames if stations else ())


def _usable(systems: list[InputFile], catalog: Catalog) -> tuple[list[InputFile], list[str]]:
    """The systems that can take part, and why others cannot."""
    usable, reasons = [], defaultdict(list)
    for file in catalog.of_format("sinex"):
        if "antenna-offsets" in file.contents and not has_matrix(file):
            reasons["has antenna offsets but no matrix"].append(file)
    for file in systems:
        if file.format == "sinex" and not file.error and "antenna-offsets" not in file.contents:
            reasons["has no antenna offsets (SATA_X, SATA_Y, SATA_Z)"].append(file)
        elif len(days_covered(file)) > _LONGEST_DAYS:
            reasons["spans more than a week"].append(file)
        else:
            usable.append(file)
    notes = [
        f"{files[0].name} {why}" + (f", like {len(files) - 1} more" if files[1:] else "")
        for why, files in reasons.items()
    ]
    if systems and not usable:
        raise UsageError(f"no daily or weekly system with antenna offsets: {'; '.join(notes)}")
    return usable, [f"left out: {note}" for note in notes]
