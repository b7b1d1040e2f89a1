"""Bounds on a campaign's values, beyond which a run would overflow or exhaust its memory."""

import datetime as dt
from typing import Any

from pydantic import BaseModel

from orbitmill.pipeline.core.errors import UsageError

_FIRST_DAY, _LAST_DAY = dt.date(1957, 1, 1), dt.date(2199, 12, 31)
_SMALLEST_NUMBER, _LARGEST_NUMBER = 1e-15, 1e7  # so that weights and nanoseconds stay in range
_LONGEST_WINDOW_DAYS = 20_000
_MOST_INTERVALS = 2400  # ten days of a low orbit's default; each has three parameters


def bounded_date(date: dt.date) -> dt.date:
    if not _FIRST_DAY <= date <= _LAST_DAY:
        raise UsageError(f"{date} is beyond the limits of {_FIRST_DAY} and {_LAST_DAY}")
    return date


def bounded_number(value: Any) -> Any:
    """Any other value passes."""
    is_number = isinstance(value, int | float)
    if is_number and value and not _SMALLEST_NUMBER <= abs(value) <= _LARGEST_NUMBER:
        limits = f"{_SMALLEST_NUMBER:g} and {_LARGEST_NUMBER:g}"
        raise UsageError(f"is beyond the limits of {limits}")
    return value


def excess(settings: BaseModel) -> tuple[str, str] | None:
    """The key and the cause, if a job's settings ask for too large a unit."""
    if getattr(settings, "window_days", 0) > _LONGEST_WINDOW_DAYS:
        return "window", f"longer than the limit of {_LONGEST_WINDOW_DAYS:,} days"
    interval_min = getattr(settings, "empirical_interval_min", None)
    if interval_min and getattr(settings, "arc_days", 1) * 1440 / interval_min > _MOST_INTERVALS:
        cause = f"an arc would have more than the limit of {_MOST_INTERVALS:,} intervals"
        return "empirical_interval_min", cause
    return None
