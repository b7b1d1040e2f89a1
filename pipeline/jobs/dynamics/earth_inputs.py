"""The Earth models of a unit: chosen when planning, and loaded again on the worker."""

from dataclasses import replace

from orbitmill.pipeline.core.errors import DataError, UsageError, nearest_name
from orbitmill.pipeline.core.time import Instant
from orbitmill.pipeline.inputs.catalog import Catalog
from orbitmill.pipeline.inputs.files import InputFile
from orbitmill.pipeline.inputs.loading import load
from orbitmill.pipeline.jobs.declaration import Unit
from orbitmill.pipeline.jobs.dynamics.dealiasing_inputs import DEALIASING, with_dealiasing
from orbitmill.pipeline.jobs.dynamics.settings import ForceSettings
from orbitmill.pipeline.models.earth_orientation import EarthOrientation, earth_orientation
from orbitmill.pipeline.models.force_model import EarthModels, table_span
from orbitmill.pipeline.models.gravity_field import BUILT_IN_FIELDS, built_in_field, field_from

_ORIENTATION = "earth_orientation"


class OrientationInputs:
    """The Earth's orientation: the user's files where they reach, otherwise the built-in series."""

    def __init__(self, catalog: Catalog) -> None:
        self._sources = catalog.of_format("earth-orientation")
        self._orientation: EarthOrientation | str
        try:
            self._orientation = earth_orientation([load(file) for file in self._sources])
        except DataError as damage:
            self._orientation = str(damage)

    def added_to(self, unit: Unit, start: Instant, end: Instant, *, required: bool = True) -> Unit:
        """``unit`` with the orientation from ``start`` to ``end``.

        If it is not known then, the unit fails where it is ``required``.
        """
        try:
            if isinstance(self._orientation, str):
                raise DataError(self._orientation)
            window = self._orientation.window(start, end)
        except DataError as error:
            if required:
                return replace(unit, error=unit.error or str(error))
            return replace(unit, notes=(*unit.notes, str(error)))
        predicted = "; it is predicted" if window.predicted else ""
        return replace(
            unit,
            records={**unit.records, _ORIENTATION: window.to_records()},
            sources=(*unit.sources, *(f for f in self._sources if f.name in window.source)),
            notes=(*unit.notes, f"Earth orientation from {window.source}{predicted}"),
        )


class EarthInputs:
    """The user's model files among the inputs. Where there is none, the built-in model serves."""

    def __init__(self, catalog: Catalog, settings: ForceSettings) -> None:
        self._files = {
            "gravity field": _gravity_file(catalog, settings),
            "ocean tides": _only(catalog.of_format("ocean-tides"), "ocean tide models"),
            "planets": _only(catalog.of_format("spk"), "JPL ephemerides"),
        }
        self._catalog, self._orientation = catalog, OrientationInputs(catalog)

    def added_to(self, unit: Unit, start: Instant, end: Instant, *, required: bool = True) -> Unit:
        """``unit`` with all that a force model from ``start`` to ``end`` depends on.

        If the Earth's orientation is not known then, the unit fails where it is ``required``.
        """
        unit = self._orientation.added_to(unit, *table_span(start, end), required=required)
        if _ORIENTATION not in unit.records:
            return unit
        unit = with_dealiasing(unit, self._catalog, start, end)
        return replace(unit, inputs={**unit.inputs, **self._files})


def load_orientation(unit: Unit) -> EarthOrientation | None:
    """What `OrientationInputs.added_to` put into ``unit``; None if it could not."""
    records = unit.records.get(_ORIENTATION)
    return None if records is None else EarthOrientation.from_records(records)


def load_earth_models(
    unit: Unit, settings: ForceSettings, usual_field: str = BUILT_IN_FIELDS[0]
) -> EarthModels | None:
    """What `EarthInputs.added_to` put into ``unit``; None if it could not."""
    if (orientation := load_orientation(unit)) is None:
        return None
    field, ocean_tides, planets = (
        next(map(load, unit.inputs[role]), None)
        for role in ("gravity field", "ocean tides", "planets")
    )
    return EarthModels(
        orientation,
        field_from(field) if field else built_in_field(settings.gravity_field or usual_field),
        ocean_tides,
        planets,
        tuple(map(load, unit.inputs.get(DEALIASING, ()))),
    )


def _gravity_file(catalog: Catalog, settings: ForceSettings) -> tuple[InputFile, ...]:
    files, name = catalog.of_format("icgem"), settings.gravity_field
    if name is None:
        return _only(files, "gravity fields", ", or name it as gravity_field")
    if named := [file for file in files if file.name == name.rsplit("/", 1)[-1]]:
        return _only(tuple(named), "gravity fields of that name")
    if name.upper() in BUILT_IN_FIELDS:
        return ()
    known = [*BUILT_IN_FIELDS, *(file.name for file in files)]
    raise UsageError(
        f"no gravity field {name!r} is built in or an input{nearest_name(name, known)}"
    )


def _only(files: tuple[InputFile, ...], what: str, other_way: str = "") -> tuple[InputFile, ...]:
    if len(files) > 1:
        names = ", ".join(file.name for file in files)
        raise UsageError(f"several {what} are among the inputs ({names}); give one{other_way}")
    return files
