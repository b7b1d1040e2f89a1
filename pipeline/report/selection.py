"""Choosing what to draw, so that a page stays small and quick however long the archive is."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import groupby
from typing import TypeVar

import numpy as np
import pandas as pd

from orbitmill.pipeline.core.satellites import SYSTEM_NAMES, constellation
from orbitmill.pipeline.core.time import DateRange
from orbitmill.pipeline.store.commits import Series
from orbitmill.pipeline.store.reading import View

_T = TypeVar("_T")


def evenly(items: Sequence[_T], most: int) -> list[_T]:
    """At most ``most`` of ``items``, evenly spaced, with the first and the last."""
    places = np.linspace(0, len(items) - 1, min(most, len(items)))
    return [items[round(place)] for place in places]


def largest_series(view: View, job: str) -> list[Series]:
    """A job's labels and products, those with the most results first, judged by their last unit."""
    units = view.units(job)
    counts, last = Counter(unit.series for unit in units), {unit.series: unit for unit in units}
    return sorted(last, key=lambda s: -counts[s] * view.record(last[s]).get("bytes", 0))


def each_series(view: View, job: str) -> Iterator[tuple[int, View]]:
    """The rank and view of each of the `largest_series`, so that memory holds one at a time."""
    for rank, series in enumerate(largest_series(view, job)):
        yield rank, view.narrow(label=series.label, product=series.product)


@dataclass(frozen=True)
class _Remembering(View):
    """Of one label and product. Its years are in order as they come, which spares sorting them."""

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        return {}

    def table(self, name: str) -> pd.DataFrame:
        jobs, spec = self.schema.stored.get(name, ((), None))
        if not (spec and spec.is_series and (units := self.units(*jobs))):
            return super().table(name)
        if name not in self._tables:
            years = ([u.date for u in own] for _, own in groupby(units, lambda u: u.date.year))
            views = (self.narrow(dates=DateRange(days[0], days[-1])) for days in years)
            self._tables[name] = pd.concat((View.table(v, name) for v in views), ignore_index=True)
        return self._tables[name].copy(deep=False)


def each_daily_series(view: View, job: str) -> Iterator[tuple[int, View]]:
    """`each_series` of a job with long daily tables, which are read once for all derived ones."""
    for rank, own in each_series(view, job):
        yield rank, _Remembering(**{field.name: getattr(own, field.name) for field in fields(View)})


def latest(view: View, job: str, count: int) -> View:
    """``view`` from the first of the last ``count`` days on which units of ``job`` begin."""
    days = sorted({unit.date for unit in view.units(job)})[-count:]
    return view.narrow(dates=DateRange(days[0], days[-1]))


def read_days(view: View, table: str, days: Iterable[dt.date]) -> pd.DataFrame:
    """A table's rows on ``days``, at least one. No other day is read."""
    wanted = dict.fromkeys(days)
    if table in view.schema.stored:
        span = view.narrow(dates=DateRange(min(wanted), max(wanted)))
        units = [unit for unit in span.units(*view.schema.stored[table][0]) if unit.date in wanted]
        if units:
            units.sort(key=lambda unit: unit.date)
            return pd.concat([view.unit_table(unit, table) for unit in units], ignore_index=True)
    frames = [view.narrow(dates=DateRange(day, day)).table(table) for day in wanted]
    return pd.concat(frames, ignore_index=True)


def by_constellation(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The name and rows of each constellation, GPS first. Any other satellite stands alone."""
    index, satellites = pd.factorize(rows["satellite"])
    systems = [constellation(satellite) for satellite in satellites]
    for system in (*SYSTEM_NAMES, *sorted(set(systems) - set(SYSTEM_NAMES))):
        if system in systems:
            yield SYSTEM_NAMES.get(system, system), rows[(np.array(systems) == system)[index]]


def usual(rows: pd.DataFrame, column: str) -> "pd.Series[float]":
    """For each of ``rows``, the median of ``column`` in its constellation."""
    index, satellites = pd.factorize(rows["satellite"])
    systems = pd.factorize(np.array([constellation(name) for name in satellites]))[0]
    return rows[column].groupby(systems[index]).transform("median")


def typical_satellite(rows: pd.DataFrame, columns: list[str]) -> str:
    """The satellite with the median mean square of ``columns``."""
    squares = (rows[columns] ** 2).mean(axis=1).groupby(rows["satellite"]).mean()
    return str(squares.sort_values().index[max(squares.count() - 1, 0) // 2])


def hours(rows: pd.DataFrame) -> "pd.Series[float]":
    """Hours from the start of each row's day to its epoch."""
    return (rows["epoch_gps"] - rows["date"]).dt.total_seconds() / 3600
