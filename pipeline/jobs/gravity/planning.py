"""Which files and stored results make each day of ``gravity``."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from orbitmill.pipeline.core.errors import UsageError, nearest_name
from orbitmill.pipeline.core.satellites import Selection, is_gnss
from orbitmill.pipeline.core.time import DAY, DateRange, midnight
from orbitmill.pipeline.formats.level1b import ACCELERATIONS, ATTITUDE, RANGING
from orbitmill.pipeline.inputs.catalog import Catalog
from orbitmill.pipeline.inputs.files import InputFile
from orbitmill.pipeline.jobs.declaration import Unit
from orbitmill.pipeline.jobs.dynamics.earth_inputs import EarthInputs
from orbitmill.pipeline.jobs.gravity.settings import GravitySettings
from orbitmill.pipeline.jobs.gravity.tables import PRODUCT
from orbitmill.pipeline.jobs.instrument_inputs import instrument_files

POSITIONS = "positions"
SATELLITES = "satellites"
"""The key of a unit's record that lists them. A unit is not split, so it has none of its own."""

_Sources = dict[str, dict[str, list[InputFile]]]
"""Files by satellite and source, the preferred one first."""


def role(kind: str, satellite: str) -> str:
    return f"{kind} of {satellite}"


def planned_days(catalog: Catalog, settings: GravitySettings, dates: DateRange) -> Iterator[Unit]:
    _require_source(catalog, settings.source)
    earth = EarthInputs(catalog, settings)
    for date in catalog.days("sp3", dates):
        sources, damaged = _sources(catalog, date, settings.source)
        if sources or damaged:
            unit = _day(catalog, settings, date, sources)
            unit = replace(unit, error=damaged[0].error) if damaged else unit
            yield earth.added_to(unit, midnight(date), midnight(date) + DAY)


def narrowed(unit: Unit, chosen: Selection) -> Unit | None:
    names = unit.records[SATELLITES]
    gone = tuple(role("", name) for name in names if name not in chosen)
    if names and len(gone) == len(names):
        return None
    inputs = {key: files for key, files in unit.inputs.items() if not key.endswith(gone)}
    records = {**unit.records, SATELLITES: [name for name in names if name in chosen]}
    return replace(unit, inputs=inputs, records=records)


def _is_chosen(name: str, source: str | None) -> bool:
    return source in (None, "files", name)


def _require_source(catalog: Catalog, source: str | None) -> None:
    files = catalog.of_format("sp3")
    names = sorted({f.product for f in files if not all(map(is_gnss, f.satellites))})
    if not names:
        cause = next((file.error for file in files if file.error), "no SP3 file has one")
        raise UsageError(f"gravity needs the positions of a low satellite: {cause}")
    if not any(_is_chosen(name, source) for name in names):
        raise UsageError(f"no positions from {source!r}{nearest_name(str(source), names)}")


def _sources(
    catalog: Catalog, date: dt.date, source: str | None
) -> tuple[_Sources, list[InputFile]]:
    """Also the damaged files of products that have no sound one for the day."""
    found: _Sources = defaultdict(lambda: defaultdict(list))
    damaged = []
    for product in sorted({file.product for file in catalog.for_day("sp3", date)}):
        files = catalog.ranked_orbits(product, date) if _is_chosen(product, source) else []
        damaged += [file for file in files[:1] if file.error]
        for file in files:
            for satellite in (name for name in file.satellites if not is_gnss(name)):
                found[satellite][product].append(file)
    return found, damaged


def _day(catalog: Catalog, settings: GravitySettings, date: dt.date, sources: _Sources) -> Unit:
    inputs, notes = {}, []
    for satellite, own in sorted(sources.items()):
        if len(own) > 1:
            raise UsageError(f"{satellite} has several orbits; set source to one of {sorted(own)}")
        inputs[role(POSITIONS, satellite)] = tuple(*own.values())
        if settings.range_rates:
            inputs[role(RANGING, satellite)] = instrument_files(catalog, RANGING, satellite, [date])
        measured, turned = (
            instrument_files(catalog, kind, satellite, [date] * settings.accelerometers)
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
    return Unit(PRODUCT, date, (), inputs, {SATELLITES: sorted(sources)}, notes=tuple(notes))
