"""Reads CRD laser-ranging files, versions 1 and 2 (Ricklefs and Moore; ILRS).

Words are counted as in the specification, with the record's name as word 0.
"""

import contextlib
import datetime as dt
import re
from collections.abc import Container, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitmill.kernels.free_text import word_texts, word_values
from orbitmill.kernels.jit import Floats, Ints
from orbitmill.pipeline.core.time import DAY, HOUR, SECOND
from orbitmill.pipeline.formats.crd_layout import (
    AIR_FIELDS,
    PASS,
    RANGE,
    WEATHER,
    Crd,
    Records,
)
from orbitmill.pipeline.formats.lines import Lines
from orbitmill.pipeline.formats.plain_text import normalise

CRD_START = r"(?:[ \t]*(?:00.*)?\n)*[ \t]*(?i:H1[ \t]+CRD\s)"

# Archive files end without a newline, so joining them puts the next file's start on this line.
_JOINED = re.compile(rb"(\n[Hh][89] *)(?=[Hh]1\s|00)")
_RECORD_NAME = re.compile(rb"[HC][0-9]|[0-9][0-9]")
_PASS_DATE = re.compile(rb"^[Hh]4 +\d+ +(\d{4}) +(\d\d?) +(\d\d?) ", re.MULTILINE)
_ID_WIDTH = 40
_SHORTEST_RANGE_RECORD = 8  # words


class _Records:
    """The lines of a file by the name of their record."""

    def __init__(self, data: bytes, name: str) -> None:
        # Zeros may pad a file. Within it they are damage, and would pass for an absent word.
        text = normalise(data).rstrip(b"\0").replace(b"\0", b"?")
        self.lines = Lines(_JOINED.sub(rb"\1\n", text), name)
        rows = self.lines.filled
        names = word_texts(*self.lines.spans(rows), 0, 2)
        names[(names >= ord("a")) & (names <= ord("z"))] -= 32
        self._codes = names.view(np.uint16)[:, 0]
        self._rows: dict[tuple[bytes, ...], Ints] = {}
        for code in np.unique(self._codes):
            if not _RECORD_NAME.fullmatch(code.tobytes()):
                self.lines.refuse(rows, self._codes == code, "not a CRD record")
        kept = self.rows(b"H1", b"H2", b"H3", b"H4", b"C0", b"10", b"11", b"20")
        joined = word_texts(*self.lines.spans(kept), 0, 3)[:, 2] != 0
        self.lines.refuse(kept, joined, "expected a blank after the record's name")

    def rows(self, *names: bytes) -> Ints:
        if names not in self._rows:
            codes = np.frombuffer(b"".join(names), np.uint16)
            self._rows[names] = self.lines.filled[(self._codes == codes[:, None]).any(axis=0)]
        return self._rows[names]

    def words(self, rows: Ints, word: int, width: int) -> NDArray[np.bytes_]:
        return word_texts(*self.lines.spans(rows), word, width).view(f"S{width}")[:, 0]

    def values(
        self,
        rows: Ints,
        count: int,
        limits: Mapping[int, tuple[str, float, float]],
        texts: Container[int] = (),
    ) -> Floats:
        """Words as numbers, NaN where there is none. ``limits`` names those that must be there.

        Only the words ``texts`` may be anything else: a garbled word may have shifted the rest.
        """
        values = word_values(*self.lines.spans(rows), count)
        for word, (what, low, high) in limits.items():
            sound = (values[:, word] >= low) & (values[:, word] <= high)
            self.lines.refuse(rows, ~sound, f"expected {what} in field {word + 1}")
        for word in np.flatnonzero(np.isinf(values).any(axis=0)).tolist():
            if word and word not in texts:
                garbled = np.isinf(values[:, word]) & (self.words(rows, word, 1) != b"")
                self.lines.refuse(rows, garbled, f"expected a number in field {word + 1}")
        return np.where(np.isinf(values), np.nan, values)

    def latest(self, name: bytes, rows: Ints) -> Ints:
        """The row of the last ``name`` record before each of ``rows``."""
        heads = self.rows(name)
        index = heads.searchsorted(rows) - 1
        self.lines.refuse(rows, index < 0, f"no {name.decode()} record comes before this one")
        return heads[index]


def read_crd(data: bytes, name: str) -> Crd:
    """Read decompressed CRD text. Calibrations, angles and statistics are skipped."""
    records = _Records(data, name)
    lines, heads = records.lines, records.rows(b"H4")
    known = {2: ("CRD version 1 or 2", 0, 2.99)}
    versions = records.values(records.rows(b"H1"), 3, known, {1})[:, 2]
    ends = records.rows(b"H8", b"H9")
    if not ends.size or ends[-1] < records.rows(b"H1", b"H4").max(initial=0):
        raise lines.truncated("its last pass has no H8 record")
    passes, middles = _passes(records, heads)
    ranges = _ranges(records, heads, middles)
    passes["end_utc"] = passes["start_utc"]
    np.maximum.at(passes["end_utc"], ranges["pass"], ranges["epoch_utc"])
    comments = dict.fromkeys(text.strip()[3:] for text in lines.texts(records.rows(b"00")))
    version = str(int(versions.max(initial=1)))
    return Crd(version, tuple(comments), passes, ranges, _weather(records, heads, middles))


def _passes(records: _Records, heads: Ints) -> tuple[Records, Ints]:
    """The passes, and the middle of each, which tells the day of its seconds."""
    files, stations, targets = (records.latest(name, heads) for name in (b"H1", b"H2", b"H3"))
    for name, rows in ("H2", stations), ("H3", targets):  # else it would take another file's
        records.lines.refuse(heads, rows < files, f"no {name} record lies between H1 and this one")
    flags = {15: ("the troposphere flag", 0, 1), 16: ("the centre-of-mass flag", 0, 1)}
    h4 = records.values(heads, 21, {1: ("a data type", 0, 2), **flags, 20: ("a range type", 0, 4)})
    h2 = records.values(stations, 5, {2: ("the station's pad", 0, 9999)}, {1})
    h3 = records.values(targets, 5, {}, {1})
    fields = {
        "station": h2[:, 2],
        "system": h2[:, 3],
        "occupancy": h2[:, 4],
        "ilrs_id": h3[:, 2],
        "norad": h3[:, 4],
        "produced": records.values(files, 7, {}, {1})[:, 3:] @ [1e6, 1e4, 1e2, 1],
        "data_type": h4[:, 1],
        "release": h4[:, 14],
        "troposphere_applied": h4[:, 15],
        "centre_applied": h4[:, 16],
        "range_type": h4[:, 20],
    }
    passes = np.zeros(heads.size, PASS)
    whole = np.clip(np.nan_to_num(list(fields.values())), 0, 1e12).astype(np.int64)
    for name, values in zip(fields, whole, strict=True):
        passes[name] = values
    passes["station_name"] = records.words(stations, 1, PASS["station_name"].itemsize)
    passes["target"] = records.words(targets, 1, PASS["target"].itemsize)
    passes["start_utc"] = records.lines.readings(heads, h4[:, 2:8])
    duration = (h4[:, 11:14] - h4[:, 5:8]) @ [3600.0, 60.0, 1.0] % 86400
    half = np.where((h4[:, 8:14] >= 0).all(axis=1), duration * SECOND / 2, 2 * HOUR)
    # An end just before the start is a slip, not a pass of a whole day.
    half[half > 11 * HOUR] = 2 * HOUR
    return passes, passes["start_utc"] + half.astype(np.int64)


def _dated(
    records: _Records, rows: Ints, heads: Ints, middles: Ints, seconds: Floats, dtype: Any
) -> Records:
    """Records with their pass, and their epoch on the day that is nearest to it."""
    own = records.latest(b"H4", rows)
    closers = records.rows(b"H1", b"H8", b"H9")
    outside = closers.searchsorted(rows) != closers.searchsorted(own)
    records.lines.refuse(rows, outside, "this record is outside a pass (H4 to H8)")
    dated = np.zeros(rows.size, dtype)
    dated["pass"] = heads.searchsorted(own)
    earliest = middles[dated["pass"]] - DAY // 2
    dated["epoch_utc"] = earliest + (np.rint(seconds * SECOND).astype(np.int64) - earliest) % DAY
    return dated


def _ranges(records: _Records, heads: Ints, middles: Ints) -> Records:
    rows = records.rows(b"10", b"11")
    limits = {
        1: ("seconds of day", 0, 2 * 86400),
        2: ("a time of flight", -1, 86400),
        4: ("an epoch event", 0, 9),
    }
    values = records.values(rows, 6, limits, {3})
    short = records.words(rows, _SHORTEST_RANGE_RECORD - 1, 1) == b""
    records.lines.refuse(rows, short, "the range record is cut short")
    ranges = _dated(records, rows, heads, middles, values[:, 1], RANGE)
    ranges["flight_s"], ranges["event"] = values[:, 2], values[:, 4]
    ranges["filter"] = np.where(values[:, 0] == 10, np.nan_to_num(values[:, 5]).clip(0, 9), 0)
    ranges["wavelength_nm"] = _wavelengths(records, rows)
    return ranges


def _wavelengths(records: _Records, rows: Ints) -> Floats:
    """From the station's last C0 record of each range's configuration, up to its pass's end."""
    setups = records.rows(b"C0")
    if not setups.size:
        return np.full(rows.size, np.nan)
    names, own = np.unique(records.words(setups, 3, _ID_WIDTH), return_inverse=True)
    wanted = records.words(rows, 3, _ID_WIDTH)
    index = names.searchsorted(wanted).clip(max=len(names) - 1)
    closers = records.rows(b"H1", b"H4", b"H8", b"H9")
    keys = (own << 32) + setups
    order = np.argsort(keys)
    found = order[keys[order].searchsorted((index << 32) + closers[closers.searchsorted(rows)]) - 1]
    within = (setups[found] > records.latest(b"H2", rows)) & (
        setups[found] < closers[closers.searchsorted(rows)]
    )
    values = records.values(setups, 3, {})[found, 2]
    return np.where(within & (names[own[found]] == wanted) & (values > 0), values, np.nan)


def _weather(records: _Records, heads: Ints, middles: Ints) -> Records:
    rows = records.rows(b"20")
    values = records.values(rows, 5, {1: ("seconds of day", -86400, 2 * 86400)}, {2, 3, 4})
    garbled = np.isinf(word_values(*records.lines.spans(rows), 5)).any(axis=1)
    records.lines.refuse(rows, garbled, "expected pressure, temperature and humidity")
    weather = _dated(records, rows, heads, middles, values[:, 1], WEATHER)
    for name, column in zip(AIR_FIELDS, (values[:, 2:] * [100.0, 1.0, 0.01]).T, strict=True):
        weather[name] = np.where(column < 0, np.nan, column)
    return weather


def pass_days(text: bytes) -> tuple[dt.date, ...]:
    """The days on which passes start, from text that `read_crd` refuses."""
    days = set()
    for year, month, day in set(_PASS_DATE.findall(normalise(text))):
        with contextlib.suppress(ValueError):
            days.add(dt.date(int(year), int(month), int(day)))
    return tuple(sorted(days))
