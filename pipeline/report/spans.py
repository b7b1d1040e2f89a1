"""Units that last longer than a day. The store knows them by their first day only."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property, partial

from orbitmill.pipeline.core.time import ALL_DATES, DAY, DateRange, date_of
from orbitmill.pipeline.jobs.antenna_offsets.tables import SPAN
from orbitmill.pipeline.store.commits import History
from orbitmill.pipeline.store.reading import View


def _from_table(table: str, column: str, view: View, unit: History) -> dt.date:
    days = view.unit_table(unit, table)[column]
    return days.max().date() if len(days) else unit.date


def _of_arc(view: View, unit: History) -> dt.date:
    return unit.date + dt.timedelta(days=view.record(unit)["settings"]["arc_days"] - 1)


def _of_offsets(view: View, unit: History) -> dt.date:
    return date_of(view.store.read_bundle(view.record(unit), SPAN)["end"].item() - DAY)


_LAST_DAYS: dict[str, Callable[[View, History], dt.date]] = {
    "slr-orbit": _of_arc,
    "stack": partial(_from_table, "stack", "window_end"),
    "antenna-offsets": _of_offsets,
    "antenna-pattern": partial(_from_table, "arcs", "start"),
    "health": partial(_from_table, "health", "last_date"),
}


def last_day(view: View, unit: History) -> dt.date:
    find = _LAST_DAYS.get(unit.series.job)
    return find(view, unit) if find and unit.live else unit.date


@dataclass(frozen=True)
class _Reaching(View):
    """While its dates are the ``asked`` ones, it also has the ``earlier`` units."""

    asked: DateRange = ALL_DATES
    earlier: tuple[History, ...] = ()

    @cached_property
    def histories(self) -> list[History]:
        added = [
            unit
            for unit in self.earlier
            if self.dates == self.asked
            and self.label in (None, unit.series.label)
            and self.product in (None, unit.series.product)
        ]
        return sorted([*added, *super().histories], key=lambda unit: (unit.series, unit.date))


def with_units_under_way(view: View) -> View:
    """``view``, and the units that began before its first day and had not ended by then."""
    if not (first := view.dates.first):
        return view
    before = view.narrow(dates=DateRange(None, first - dt.timedelta(days=1)))
    earlier, ended = [], set()
    for unit in reversed(before.units(*_LAST_DAYS)):
        if unit.series not in ended and last_day(view, unit) >= first:
            earlier.append(unit)
        else:
            ended.add(unit.series)
    own = {field.name: getattr(view, field.name) for field in fields(View)}
    return _Reaching(**own, asked=view.dates, earlier=tuple(earlier))
