"""Reading results: a view of the store, narrowed to some labels, products, days and satellites."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from orbitmill.pipeline.core.errors import UsageError, nearest_name
from orbitmill.pipeline.core.satellites import ALL_SATELLITES, Selection
from orbitmill.pipeline.core.tables import UNIT_COLUMNS, Column, Columns, TableSpec
from orbitmill.pipeline.core.time import ALL_DATES, DateRange, midnight
from orbitmill.pipeline.store.commits import History, Series
from orbitmill.pipeline.store.frames import to_frame, with_date, with_series
from orbitmill.pipeline.store.store import Record, Store
from orbitmill.pipeline.store.years import read_year


class DerivedTable(Protocol):
    @property
    def columns(self) -> tuple[Column, ...]: ...

    @property
    def build(self) -> Callable[["View"], pd.DataFrame]: ...


@dataclass(frozen=True)
class Schema:
    """The tables that exist, by name. Several jobs may fill a stored one; one derives the other."""

    stored: Mapping[str, tuple[tuple[str, ...], TableSpec]]
    derived: Mapping[str, tuple[str, DerivedTable]]

    def columns(self, name: str) -> tuple[Column, ...]:
        if name in self.derived:
            return self.derived[name][1].columns
        if name in self.stored:
            return (*UNIT_COLUMNS, *self.stored[name][1].columns)
        names = sorted([*self.stored, *self.derived])
        raise UsageError(f"no table {name!r}{nearest_name(name, names)}")


@dataclass(frozen=True)
class View:
    """The results in force when the store was first listed; `narrow` shares that listing."""

    store: Store
    schema: Schema
    dates: DateRange = ALL_DATES
    satellites: Selection = ALL_SATELLITES
    label: str | None = None
    product: str | None = None
    _under_way: bool = False
    _listed: dict[str, list[History]] = field(default_factory=dict, repr=False, compare=False)

    def narrow(
        self,
        *,
        label: str | None = None,
        product: str | None = None,
        dates: DateRange | None = None,
        satellites: Selection | None = None,
    ) -> "View":
        """The same view with the given filters replaced. ``dates`` choose by a unit's first day."""
        return replace(
            self,
            label=label or self.label,
            product=product or self.product,
            dates=dates or self.dates,
            satellites=satellites or self.satellites,
            _under_way=self._under_way and not dates,
        )

    def during(self, dates: DateRange) -> "View":
        """The view of the units that have any of their days among ``dates``."""
        return replace(self, dates=dates, _under_way=True)

    @cached_property
    def histories(self) -> list[History]:
        """The units in view, failed ones too, by job, label, product and date."""
        if "all" not in self._listed:
            self._listed["all"] = self.store.histories()
        return [
            unit
            for unit in self._listed["all"]
            if self.label in (None, unit.series.label)
            and self.product in (None, unit.series.product)
            and self.dates.overlaps(unit.date, unit.last_date if self._under_way else unit.date)
        ]

    def units(self, *jobs: str) -> list[History]:
        """The units of ``jobs`` that have results, by job, label, product and date."""
        return [unit for unit in self.histories if unit.series.job in jobs and unit.live]

    def series(self, *jobs: str) -> list[Series]:
        """The labels and products of ``jobs`` that have results."""
        return sorted({unit.series for unit in self.units(*jobs)})

    def record(self, unit: History) -> Record:
        """The provenance of a unit's newest result; ``docs/store.md`` lists its keys."""
        return self.store.record(unit.live[0])

    def table_names(self) -> list[str]:
        """All tables of the jobs that have results."""
        jobs = {unit.series.job for unit in self.histories if unit.live}
        stored = [name for name, (own, _) in self.schema.stored.items() if jobs.intersection(own)]
        return sorted(
            stored + [name for name, (job, _) in self.schema.derived.items() if job in jobs]
        )

    def table(self, name: str) -> pd.DataFrame:
        """A whole table. Times are ``datetime64[ns]``; missing text is ``""``."""
        self.schema.columns(name)
        if name in self.schema.derived:
            return self.schema.derived[name][1].build(self)
        jobs, spec = self.schema.stored[name]
        if not spec.is_series:
            parts = [part for unit in self.units(*jobs) for part in self._parts(unit, spec)]
            return to_frame(spec, parts)
        units = self.units(*jobs)
        by_year = itertools.groupby(units, key=lambda unit: (unit.series, unit.date.year))
        years = ((series, read_year(self.store, list(days), spec)) for (series, _), days in by_year)
        parts = [with_series(self._selected(rows), series) for series, rows in years]
        return to_frame(spec, parts, in_order=len({unit.series for unit in units}) == 1)

    def unit_table(self, unit: History, name: str) -> pd.DataFrame:
        """One unit's rows of a stored table."""
        spec = self.schema.stored[name][1]
        return to_frame(spec, self._parts(unit, spec))

    def by_unit(self, name: str) -> Iterator[pd.DataFrame]:
        """A stored table in its order, one frame for each unit that has rows."""
        units = self.units(*self.schema.stored[name][0])
        for unit in sorted(units, key=lambda u: (u.series.label, u.date, u.series.product)):
            frame = self.unit_table(unit, name)
            if len(frame):
                yield frame

    def pieces(self, name: str) -> Iterator[pd.DataFrame]:
        """Any table in its order, in at least one frame, none of them larger than need be."""
        if name not in self.schema.stored or self.schema.stored[name][1].is_series:
            yield self.table(name)
        else:
            yield to_frame(self.schema.stored[name][1], [])
            yield from self.by_unit(name)

    def _parts(self, unit: History, spec: TableSpec) -> list[Columns]:
        return [
            with_series(with_date(self._selected(part), midnight(unit.date)), unit.series)
            for part in self.store.read_unit(unit, spec)
        ]

    def _selected(self, rows: Columns) -> Columns:
        if not self.satellites or "satellite" not in rows:
            return rows
        index, names = pd.factorize(rows["satellite"])
        keep = np.array([name in self.satellites for name in names], bool)[index]
        return {name: values[keep] for name, values in rows.items()}
