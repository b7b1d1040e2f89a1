"""Which files and stored results make each day of ``gravity``."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import replace

from orbitmill.pipeline.core.satellites import Selection
from orbitmill.pipeline.core.time import DAY, DateRange, midnight
from orbitmill.pipeline.formats.level1b import ACCELERATIONS, ATTITUDE, RANGING
from orbitmill.pipeline.inputs.catalog import Catalog
from orbitmill.pipeline.inputs.files import InputFile
from orbitmill.pipeline.jobs.common.instrument_inputs import instrument_files
from orbitmill.pipeline.jobs.declaration import Unit
from orbitmill.pipeline.jobs.dynamics.earth_inputs import EarthInputs
from orbitmill.pipeline.jobs.gravity.settings import GravitySettings
from orbitmill.pipeline.jobs.gravity.sources import Sources
from orbitmill.pipeline.jobs.gravity.tables import PRODUCT

POSITIONS = "positions"
SATELLITES = "satellites"
"""The key of a unit's record that lists them. A unit is not split, so it has none of its own."""


def role(kind: str, satellite: str) -> str:
    return f"{kind} of {satellite}"


def planned_days(catalog: Catalog, settings: GravitySettings, dates: DateRange) -> Iterator[Unit]:
    sources, earth = Sources(catalog, settings.source), EarthInputs(catalog, settings)
    for date in sources.days(dates):
        files, damage = sources.of_day(date), sources.damage(date)
        if files or damage:
            unit = replace(_day(catalog, settings, date, files), error=damage)
            yield earth.added_to(unit, midnight(date), midnight(date) + DAY)


def narrowed(unit: Unit, chosen: Selection) -> Unit | None:
    names = unit.records[SATELLITES]
    gone = tuple(role("", name) for name in names if name not in chosen)
    if names and len(gone) == len(names):
        return None
    inputs = {key: files for key, files in unit.inputs.items() if not key.endswith(gone)}
    records = {key: value for key, value in unit.records.items() if not key.endswith(gone)}
    records[SATELLITES] = [name for name in names if name in chosen]
    return replace(unit, inputs=inputs, records=records)


def _day(
    catalog: Catalog,
    settings: GravitySettings,
    date: dt.date,
    sources: Mapping[str, tuple[InputFile, ...]],
) -> Unit:
    inputs, notes = {}, []
    for satellite, own in sources.items():
        inputs[role(POSITIONS, satellite)] = own
        if settings.range_rates:
            inputs[role(RANGING, satellite)] = instrument_files(catalog, RANGING, satellite, [date])
        measured, turned = (
            instrument_files(catalog, kind, satellite, [date] * settings.accelerometer)
            for kind in (ACCELERATIONS, ATTITUDE)
        )
        if measured and turned:
            inputs |= {role(ACCELERATIONS, satellite): measured, role(ATTITUDE, satellite): turned}
        elif measured:
            notes.append(f"warning: without SCA1B, the accelerometer of {satellite} is not used")
        else:
            notes.append(f"no accelerometer of {satellite}: empirical terms stand for it")
    if not any(inputs.get(role(RANGING, satellite)) for satellite in sources):
        notes.append("no range rates")
    if not catalog.of_format("aod1b"):
        notes.append("no AOD1B files: atmosphere and ocean stay in the field")
    # Names and times rank a satellite's files, so their content alone does not fix the result.
    ranks = {
        role("preference", s): [f.sha256 for f in own] for s, own in sources.items() if own[1:]
    }
    return Unit(
        PRODUCT, date, (), inputs, {SATELLITES: sorted(sources), **ranks}, notes=tuple(notes)
    )
