"""Reads RINEX observation files, versions 2 to 4, compact ones too."""

import math

import numpy as np

from orbitmill.kernels import observation_text as body
from orbitmill.kernels.jit import Floats, Ints
from orbitmill.kernels.text import DECIMAL, INTEGER
from orbitmill.pipeline.core.time import SECOND, Instants, to_gps
from orbitmill.pipeline.formats.compact_rinex import expanded, is_compact
from orbitmill.pipeline.formats.file_times import full_year
from orbitmill.pipeline.formats.lines import Lines
from orbitmill.pipeline.formats.observation_header import ANY_SYSTEM, MAX_TYPES, ObservationHeader
from orbitmill.pipeline.formats.observation_records import Observations, SystemRecords, joined
from orbitmill.pipeline.formats.rinex_header import read_header

MAX_VALUES = 200_000_000
"""Records × types, filled or not."""
MAX_EVENTS = 100_000
_STARTS_MOVING, _NEW_SITE = "2", "3"
_FAULTS = {
    body.NO_EPOCH: "expected an epoch with its flag and count",
    body.NO_SATELLITE: "expected a satellite, as the epoch's count promises",
}


def read_observations(data: bytes, name: str) -> Observations:
    """Read a decompressed file. ``name`` is for error messages."""
    if is_compact(data):
        data, name = expanded(data, name), f"{name} (expanded)"
    return _Reader(Lines(data, name)).read()


class _Reader:
    def __init__(self, lines: Lines) -> None:
        self._lines, self._opening = lines, read_header(lines)
        first, version = self._opening.row, self._opening.version
        if not 2.0 <= version < 5.0:
            raise lines.error(first, f"RINEX version {version:g} is unknown; known are 2 to 4")
        if not self._opening.body.size:
            raise lines.truncated("it ends before the first epoch")
        self._is_old = version < 3.0
        self._header = ObservationHeader(lines, version, lines[first][40:41].upper())
        self._header.take(range(first, self._opening.body[0]))
        if not self._header.types or self._is_old != bool(self._header.types.get(ANY_SYSTEM)):
            raise lines.error(first, "the header lists no observation types of this version")
        self._text = lines.spans(np.arange(lines.lengths.size))
        self._sizes: dict[str, tuple[int, set[str]]] = {}

    def read(self) -> Observations:
        row, size, pieces = int(self._opening.body[0]), self._lines.lengths.size, []
        epochs, records = np.empty((size, 2), np.int64), np.empty((size, 3), np.int64)
        for _ in range(MAX_EVENTS):
            types = len(self._header.types.get(ANY_SYSTEM, ())) * self._is_old
            old_lines = math.ceil(types / body.FIELDS_PER_OLD_LINE)
            why, row, count, total = body.walk_epochs(*self._text, row, old_lines, epochs, records)
            if count:
                pieces.append(self._piece(epochs[:count], records[:total]))
            if why in _FAULTS:
                raise self._lines.error(row, f"{_FAULTS[why]}: {self._lines[row][:40]!r}")
            ends_at_epoch = count and epochs[count - 1, 0] == size - 1 and self._lines.unterminated
            if why == body.CUT or ends_at_epoch or (why == body.END and not pieces):
                raise self._lines.truncated("the records of an epoch are missing")
            if why == body.END:
                return joined(pieces)
            row = self._event(row)
        raise self._lines.error(row, f"more than the limit of {MAX_EVENTS:,} events")

    def _event(self, row: int) -> int:
        """Apply the header lines that follow; returns the row after them."""
        mark = self._lines[row][28 if self._is_old else 31 :]
        end, header = row + 1 + int(mark[1:4].replace(" ", "0") or 0), self._header
        if end > self._lines.lengths.size:
            raise self._lines.truncated("the lines of an event are missing")
        header.take(range(row + 1, end))
        if mark[0] in (_STARTS_MOVING, _NEW_SITE):
            header.setup = header.setup._replace(is_moving=mark[0] == _STARTS_MOVING)
        return end

    def _piece(self, epochs: Ints, records: Ints) -> Observations:
        header, rows, letters = self._header, epochs[:, 0].copy(), records[:, 2] // 100
        systems = {
            chr(letter): self._records(chr(letter), records[letters == letter])
            for letter in np.flatnonzero(np.bincount(letters))
        }
        return Observations(
            setups=(header.setup,),
            epochs=self._epochs(rows),
            systems=systems,
            power_failures=epochs[:, 1] == 1,
            clock_offsets=self._clock_offsets(rows),
            channels=dict(header.channels),
            clock_applied=header.clock_applied,
            comments=self._opening.comments,
            version=f"{self._opening.version:.2f}",
            time_scale=header.time_scale,
        )

    def _epochs(self, rows: Ints) -> Instants:
        start, stop = (0, 26) if self._is_old else (1, 29)
        calendar = self._lines.words(rows, start, [INTEGER] * 5 + [DECIMAL + INTEGER], stop)
        if self._is_old:
            calendar[:, 0] = full_year(calendar[:, 0])
        leap = (calendar[:, 5] >= 60) * SECOND  # a leap second still belongs to the old day
        readings = self._lines.readings(rows, calendar)
        return np.asarray(to_gps(readings - leap, self._header.time_scale) + leap)

    def _clock_offsets(self, rows: Ints) -> Floats:
        column, offsets = 68 if self._is_old else 35, np.full(len(rows), np.nan)
        given = self._lines.lengths[rows] > column
        offsets[given] = self._lines.words(rows[given], column, [DECIMAL + INTEGER])[:, 0]
        return offsets

    def _records(self, system: str, records: Ints) -> SystemRecords:
        rows, epoch, satellite = np.ascontiguousarray(records.T)
        types = self._header.types.get(ANY_SYSTEM if self._is_old else system)
        if not types:
            raise self._lines.error(rows[0], f"the header lists no types for the system {system}")
        # Events may change the types; in the end, each record has a place for all of them.
        count, known = self._sizes.get(system, (0, set()))
        self._sizes[system] = count + len(rows), known.union(types)
        if len(self._sizes[system][1]) > MAX_TYPES:
            raise self._lines.error(rows[0], f"more than the limit of {MAX_TYPES} types")
        if sum(count * len(known) for count, known in self._sizes.values()) > MAX_VALUES:
            raise self._lines.error(rows[-1], f"more than the limit of {MAX_VALUES:,} values")
        values = np.empty((len(rows), len(types)))
        lock = np.empty(values.shape, np.uint8)
        row, column = body.read_values(*self._text, rows, self._is_old, values, lock)
        if row >= 0:
            found = self._lines[row][column : column + body.FIELD_WIDTH].strip()
            cause = f"not one of the header's {len(types)} observations, written as F14.3"
            raise self._lines.error(row, f"{found!r} at column {column + 1} is {cause}")
        if ((divisors := self._header.divisors(system)) != 1.0).any():
            values /= divisors
        return SystemRecords(tuple(types), epoch, satellite % 100, values, lock)
