"""The user's tables about satellites: centres of mass, reflector maps and attitude.

Each is a CSV file that its titles identify; lines that start with ``#`` are comments.
Centres of mass may also have the layout of Rodríguez et al. (2019).
"""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitmill.pipeline.core.errors import UsageError
from orbitmill.pipeline.core.satellites import Selection
from orbitmill.pipeline.core.time import DAY, OPEN_END, OPEN_START, midnight
from orbitmill.pipeline.formats.csv_rows import table_rows, table_start
from orbitmill.pipeline.formats.lines import Lines, number_in

MAX_LINES = 3_000_000
COLUMNS = {
    "centre-of-mass": (
        "satellite",
        "station",
        "first",
        "last",
        "wavelength_nm",
        "centre_of_mass_m",
    ),
    "reflector-map": ("satellite", "azimuth_deg", "nadir_deg", "correction_m"),
    "attitude": ("satellite", "epoch_gps", "frame", "q0", "q1", "q2", "q3"),
}
_PUBLISHED_ROW = (
    r" *[0-9]{4} +(?:[0-9]{1,2} +[0-9]{1,2} +[0-9]{4} +){2}[0-9]{3,4}\.?[0-9]* +[0-9.]+"
)
TABLE_STARTS = {kind: table_start(names) for kind, names in COLUMNS.items()}
TABLE_STARTS["centre-of-mass"] += rf"|(?:(?:\*.*)?\n)*{_PUBLISHED_ROW}"

# The published tables name their satellite in the file's name alone.
_PUBLISHED_CODES = {
    "aji": ("ajisai",),
    "et1": ("etalon1", "etalon2"),
    "la2": ("lares2",),
    "las": ("lares",),
    "lg1": ("lageos1",),
    "lg2": ("lageos2",),
    "str": ("starlette", "stella"),
}


@dataclass(frozen=True)
class TargetTable:
    """``rows`` by satellite, each with the `COLUMNS` of ``kind`` after the first.

    ``first`` and ``last`` are the UTC readings that bound the days; an empty wavelength is 0.
    """

    kind: str
    rows: Mapping[str, list[tuple[Any, ...]]]

    @property
    def span(self) -> tuple[int, int] | None:
        epochs = [row[0] for rows in self.rows.values() for row in rows]
        return (min(epochs), max(epochs)) if self.kind == "attitude" and epochs else None


def _number(low: float, high: float) -> Callable[[str], float]:
    def convert(text: str) -> float:
        if not low <= (value := number_in(text)) <= high:
            raise ValueError(text)
        return value

    return convert


def _satellite(text: str) -> str:
    if re.fullmatch(r"[A-Za-z][0-9]{3}", text):
        return text.upper()  # an SVN
    (name,) = Selection.parse(text).items
    return name


def _station(text: str) -> str:
    if not (pad := _number(0, 9999)(text)).is_integer():
        raise ValueError(text)
    return f"{int(pad):04d}"


def _epoch(text: str) -> int:
    text = text.upper()
    if not re.fullmatch(r"(19|20|21)\d\d-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?", text):
        raise ValueError(text)
    return int(np.datetime64(text, "ns").astype(np.int64))


def _day(text: str, open_value: int, after: int) -> int:
    if not text:
        return open_value
    return min(max(midnight(dt.date.fromisoformat(text)) + after, OPEN_START), OPEN_END)


_CONVERTERS: dict[str, Callable[[str], Any]] = {
    "satellite": _satellite,
    "station": _station,
    "first": lambda text: _day(text, OPEN_START, 0),
    "last": lambda text: _day(text, OPEN_END, DAY),
    "wavelength_nm": lambda text: _number(100, 20000)(text) if text else 0.0,
    "centre_of_mass_m": _number(0, 5),
    "azimuth_deg": _number(0, 360),
    "nadir_deg": _number(0, 180),
    "correction_m": _number(-1, 1),
    "epoch_gps": _epoch,
    "frame": lambda text: {"itrs": "itrs", "gcrs": "gcrs"}[text.lower()],
    **dict.fromkeys(("q0", "q1", "q2", "q3"), _number(-1.001, 1.001)),
}
_ADVICE = {
    **dict.fromkeys(("first", "last"), "; write it as 2020-01-31"),
    "epoch_gps": "; write it as 2020-01-31T12:00:00",
}


def read_target_table(kind: str, data: bytes, name: str) -> TargetTable:
    lines = Lines(data, name, MAX_LINES)
    rows = [row for row in lines.filled.tolist() if lines[row][0] not in "#*"]
    entries: Iterable[tuple[int, list[str]]]
    if kind == "centre-of-mass" and rows and re.match(_PUBLISHED_ROW, lines[rows[0]]):
        lines.check_last_value(np.array(rows))
        entries = [(row, fields) for row in rows for fields in _published(lines, row)]
    else:
        entries = table_rows(lines, COLUMNS[kind])
    table: dict[str, list[tuple[Any, ...]]] = {}
    for row, fields in entries:
        satellite, *values = _converted(lines, row, COLUMNS[kind], fields)
        if kind == "attitude" and abs(math.hypot(*values[2:]) - 1.0) > 1e-3:
            raise lines.error(row, "the quaternion's length is not 1")
        if kind == "centre-of-mass" and values[1] >= values[2]:
            raise lines.error(row, "the first day is after the last")
        table.setdefault(satellite, []).append(tuple(values))
    for satellite, grid in table.items() if kind == "reflector-map" else ():
        azimuths, nadirs, nodes = ({r[part] for r in grid} for part in (0, 1, slice(2)))
        if len(grid) == 1:  # as a spreadsheet's row of totals
            raise lines.error(rows[-1], f"{satellite} has one row, which makes no map")
        if not len(grid) == len(nodes) == len(azimuths) * len(nadirs):
            raise lines.error(
                rows[-1], f"{satellite} needs each azimuth with each nadir angle once"
            )
    return TargetTable(kind, table)


def _converted(lines: Lines, row: int, names: tuple[str, ...], fields: list[str]) -> list[Any]:
    values = []
    for name, text in zip(names, fields, strict=True):
        try:
            values.append(_CONVERTERS[name](text.strip()))
        except (ValueError, KeyError, UsageError):
            cause = f"{text[:40]!r} is not a valid {name}{_ADVICE.get(name, '')}"
            raise lines.error(row, cause) from None
    return values


def _published(lines: Lines, row: int) -> list[list[str]]:
    """The CSV fields of a line of station, two dates (day, month, year), nm and mm."""
    code = re.search(rf"com_({'|'.join(_PUBLISHED_CODES)})[^/]*$", lines.name.lower())
    if not code:
        names = ", ".join(f"com_{code}" for code in _PUBLISHED_CODES)
        raise lines.error(row, f"the file's name must tell the satellite: {names}")
    if not re.match(_PUBLISHED_ROW, lines[row]):
        raise lines.error(row, "expected station, two dates, wavelength and centre of mass")
    words = lines[row].split()
    first, last = ("{2}-{1:0>2}-{0:0>2}".format(*words[k : k + 3]) for k in (1, 4))
    metres = repr(lines.number(row, words[8], "a centre of mass") / 1000)
    return [[name, words[0], first, last, words[7], metres] for name in _PUBLISHED_CODES[code[1]]]
