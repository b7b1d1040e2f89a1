"""The header of a RINEX observation file, which events in its body may change."""

import re
from collections.abc import Iterable

import numpy as np

from orbitmill.kernels.jit import Floats
from orbitmill.pipeline.core.satellites import SYSTEM_NAMES
from orbitmill.pipeline.formats.file_times import SYSTEM_SCALES, time_scale_named
from orbitmill.pipeline.formats.lines import Lines, satellite_id, split_label
from orbitmill.pipeline.formats.observation_records import Setup
from orbitmill.pipeline.formats.rinex_header import check_label

ANY_SYSTEM = ""
"""Version 2 has one list of types for all systems."""
MAX_TYPES = 200
_ALL_TYPES = ""
_CHANNEL = re.compile(r"(R[ \d]\d) *([-+]?\d+)")
_TYPE = re.compile("[A-Z](?:[0-9][A-Z]?|[A-Z])")
_ANTENNA = re.compile(r" *(\S{1,16}) +([A-Za-z]{4}) *")
_TEXTS = {
    "MARKER NAME": ("marker", 0, 60),
    "MARKER NUMBER": ("number", 0, 20),
    "MARKER TYPE": ("marker_type", 0, 20),
    "REC # / TYPE / VERS": ("receiver", 20, 40),
    "ANT # / TYPE": ("antenna", 20, 40),
}
_TYPE_LISTS = ("# / TYPES OF OBSERV", "SYS / # / OBS TYPES")
_FACTORS = ("SYS / SCALE FACTOR", "OBS SCALE FACTOR")
_USED = {*_TEXTS, *_TYPE_LISTS, *_FACTORS, "APPROX POSITION XYZ", "ANTENNA: DELTA H/E/N"}
_USED |= {"GLONASS SLOT / FRQ #", "RCV CLOCK OFFS APPL", "TIME OF FIRST OBS"}
_LABELS = {*_USED, "COMMENT"}


class ObservationHeader:
    """The header as it stands after the lines that were given to `take`."""

    def __init__(self, lines: Lines, version: float, system: str) -> None:
        self.setup = Setup()
        self.types: dict[str, list[str]] = {}
        self.channels: dict[str, int] = {}
        self.time_scale = SYSTEM_SCALES.get(system, "GPS")
        self.clock_applied = False
        self._lines, self._version = lines, version
        self._counts: dict[str, tuple[int, int]] = {}
        self._factors: dict[str, dict[str, float]] = {}  # by system, then by type or _ALL_TYPES
        self._scaling: tuple[str, float] | None = None  # what a continuation line continues
        self._listing = ANY_SYSTEM

    def take(self, rows: Iterable[int]) -> None:
        for row in rows:
            content, label = split_label(self._lines[row], 60, _LABELS)
            check_label(self._lines, row, label, _USED)
            self._take(row, content if label in _TEXTS else content.upper(), label)
        for system, (row, count) in self._counts.items():
            if not len(self.types[system]) == len(set(self.types[system])) == count:
                found = len(set(self.types[system]))
                raise self._lines.error(row, f"{count} observation types, but {found} are named")

    def divisors(self, system: str) -> Floats:
        """What the values of each type were multiplied by."""
        types = self.types.get(system) or self.types[ANY_SYSTEM]
        factors = self._factors.get(system) or self._factors.get(ANY_SYSTEM, {})
        return np.array([factors.get(name, factors.get(_ALL_TYPES, 1.0)) for name in types])

    def _take(self, row: int, content: str, label: str) -> None:
        if label in _TEXTS:
            name, start, end = _TEXTS[label]
            text = content[start:end].strip()
            if name == "antenna" and (parts := _ANTENNA.fullmatch(content, start)):
                text = f"{parts[1]:16}{parts[2]}"  # the radome in its columns, even if it has slid
            self.setup = self.setup._replace(**{name: text})  # type: ignore[arg-type]
        elif label == "APPROX POSITION XYZ":
            self.setup = self.setup._replace(position=self._vector(row, content))
        elif label == "ANTENNA: DELTA H/E/N":
            up, east, north = self._vector(row, content)
            self.setup = self.setup._replace(eccentricity=(up, north, east))
        elif label in _TYPE_LISTS:
            self._take_types(row, content)
        elif label in _FACTORS:
            self._take_factor(row, content)
        elif label == "GLONASS SLOT / FRQ #":
            if _CHANNEL.sub("", content[3:]).strip(" R0123456789"):
                raise self._lines.error(row, "expected GLONASS satellites and their channels")
            for name, channel in _CHANNEL.findall(content):
                self.channels[satellite_id(name) or name] = int(channel)
        elif label == "RCV CLOCK OFFS APPL":
            self.clock_applied = content.strip() == "1"
        elif label == "TIME OF FIRST OBS" and (
            scale := content[40:].lstrip("0123456789. ").strip()
        ):
            self.time_scale = time_scale_named(self._lines, row, scale)

    def _vector(self, row: int, content: str) -> tuple[float, ...]:
        words = content.split()
        if len(words) != 3:
            words = [content[at : at + 14].strip() or "0" for at in (0, 14, 28)]
        return tuple(self._lines.number(row, word, "a length in metres") for word in words)

    def _take_types(self, row: int, content: str) -> None:
        if content[:6].strip():
            self._listing = content[0].strip()
            count = int(self._lines.number(row, content[1:6], "the number of observation types"))
            if not 0 <= count <= MAX_TYPES:
                raise self._lines.error(row, f"{count} types exceed the limit of {MAX_TYPES}")
            self.types[self._listing], self._counts[self._listing] = [], (row, count)
        if self._listing not in self.types:
            raise self._lines.error(row, "the number of observation types is missing")
        self.types[self._listing] += self._named_types(row, self._listing, content[6:])

    def _take_factor(self, row: int, content: str) -> None:
        if content[:6].strip():
            self._lines.check_blanks(row, content, [6])
            factor = self._lines.number(row, content[1:6], "a scale factor")
            if content[0].strip() not in (*SYSTEM_NAMES, ANY_SYSTEM):
                raise self._lines.error(row, f"{content[0]!r} is not a satellite system")
            if not 1 <= factor <= 1e5:
                raise self._lines.error(row, "a scale factor is 1, 10, 100 or 1000")
            self._scaling = content[0].strip(), factor
        if self._scaling:
            system, factor = self._scaling
            if names := self._named_types(row, system, content[6:].lstrip("0123456789 ")):
                self._factors.setdefault(system, {}).update(dict.fromkeys(names, factor))
            elif content[:6].strip():
                self._factors[system] = {_ALL_TYPES: factor}

    def _named_types(self, row: int, system: str, text: str) -> list[str]:
        for name in text.split():
            if not _TYPE.fullmatch(name):
                raise self._lines.error(row, f"{name!r} is not an observation type")
        return self._renamed(system, text.split())

    def _renamed(self, system: str, names: list[str]) -> list[str]:
        """BeiDou's B1I was on band 1 in version 3.02; B1C, which came later, has no I or Q."""
        if system != "C":
            return names
        old = "IQX" if self._version < 3.035 else "IQ"
        return [re.sub(f"^(.)1([{old}])$", r"\g<1>2\2", name) for name in names]
