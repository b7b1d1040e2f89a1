"""ANTEX antenna calibrations, versions 1.3 and 1.4 (Rothacher and Schmid 2010)."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from orbitmill.kernels.jit import Floats, Ints
from orbitmill.kernels.text import DECIMAL, INTEGER
from orbitmill.pipeline.core.satellites import is_gnss
from orbitmill.pipeline.core.time import OPEN_END, OPEN_START, Instant, Instants
from orbitmill.pipeline.formats.antex_blocks import Blocks, Calibration, Calibrations
from orbitmill.pipeline.formats.antex_layout import LABEL_COLUMN, Layout, read_layout
from orbitmill.pipeline.formats.lines import Lines, code, split_label

_LAST_DIGIT_NS = 100  # an interval ends at 59.9999999
_SERIAL, _SVN, _COSPAR = 20, 40, 50  # first columns


class Antenna(NamedTuple):
    type: str  # of a receiver antenna, with its radome in the last four of 20 characters
    serial: str  # the PRN of a satellite
    svn: str
    cospar: str
    valid_from: Instant  # OPEN_START if the file gives none
    valid_until: Instant  # included; OPEN_END if the file gives none
    angles: Floats  # rad, from nadir for a satellite and from zenith for a receiver
    azimuths: Floats  # rad, 0 to 2π; empty if the pattern does not depend on azimuth
    frequencies: Mapping[str, Calibration]  # by code: G01, E05, ...


class Antex:
    """A file that has been checked in full. Its antennas are built when they are first used."""

    def __init__(self, version: str, layout: Layout) -> None:
        self.version = version
        self._lines = layout.lines
        self._rows = layout.property_rows("TYPE / SERIAL NO")
        self._from = _read_dates(layout, "VALID FROM", OPEN_START)
        self._until = _read_dates(layout, "VALID UNTIL", OPEN_END)
        self._blocks = Blocks(layout)
        _check_prns(self._lines, self._rows)

    @cached_property
    def satellite_antennas(self) -> tuple[Antenna, ...]:
        return self._antennas(of_satellites=True)

    @cached_property
    def receiver_antennas(self) -> tuple[Antenna, ...]:
        return self._antennas(of_satellites=False)

    def _antennas(self, *, of_satellites: bool) -> tuple[Antenna, ...]:
        blocks = self._blocks
        return tuple(
            Antenna(
                *names,
                int(self._from[index]),
                int(self._until[index]),
                blocks.angles.of(index),
                blocks.azimuths.of(index),
                Calibrations(blocks, index),
            )
            for index, names in enumerate(map(_names, self._lines.texts(self._rows)))
            if is_gnss(names[1]) == of_satellites
        )

    def satellite_antenna(
        self, prn: str, instant: Instant, svn: str | None = None
    ) -> Antenna | None:
        """The entry that is valid at ``instant``, or None.

        With ``svn`` it is that spacecraft's, so a file from before a PRN changed hands cannot
        supply the previous owner's.
        """
        if svn:
            named = self._by_name.get(svn, [])
            entries = named + [entry for entry in self._by_name.get(prn, ()) if not entry.svn]
        else:
            entries = self._by_name.get(prn, [])
        valid = [e for e in entries if e.valid_from <= instant < e.valid_until + _LAST_DIGIT_NS]
        return max(valid, key=lambda entry: (entry.serial == prn, entry.valid_from), default=None)

    @cached_property
    def _by_name(self) -> dict[str, list[Antenna]]:
        index: dict[str, list[Antenna]] = {}
        for antenna in self.satellite_antennas:
            for name in (antenna.serial, antenna.svn):
                index.setdefault(name, []).append(antenna)
        return index


def read_antex(data: bytes, name: str) -> Antex:
    """Read a decompressed ANTEX file. ``name`` is for error messages."""
    lines = Lines(data, name)
    return Antex(f"{_read_version(lines):.1f}", read_layout(lines))


def _names(text: str) -> tuple[str, str, str, str]:
    """Type, serial number, SVN and COSPAR number."""
    text = split_label(text, LABEL_COLUMN, ("TYPE / SERIAL NO",))[0].upper()
    return (
        text[:_SERIAL].strip(),
        text[_SERIAL:_SVN].strip(),
        text[_SVN:_COSPAR].strip(),
        text[_COSPAR:LABEL_COLUMN].strip(),
    )


def _check_prns(lines: Lines, rows: Ints) -> None:
    """An antenna with an SVN and a serial number is a satellite's, so the serial must be a PRN."""
    rows = rows[lines.codes(rows, _SVN, 7) != code(" " * 7)]
    serials = {text[_SERIAL:_SVN] for text in lines.texts(rows)}
    if all(is_gnss(serial.strip()) for serial in serials):
        return
    for row in rows:
        _, serial, svn, _ = _names(lines[row])
        if serial and not is_gnss(serial) and is_gnss(svn[:3]):
            raise lines.error(row, f"{serial!r} is not the PRN of a satellite")


def _read_version(lines: Lines) -> float:
    row = lines.filled[0]
    if "ANTEX VERSION / SYST" not in lines[row].upper():
        raise lines.error(row, "not an ANTEX file: the first line lacks 'ANTEX VERSION / SYST'")
    version = lines.number(row, lines[row][:20], "an ANTEX version")
    if not 1 <= version < 2:
        raise lines.error(row, f"ANTEX version {version:g} is not read; 1.3 and 1.4 are")
    for row in lines.filled[1:2]:
        if lines[row].startswith(("R", "r")) and "PCV TYPE" in lines[row].upper():
            raise lines.error(row, "the calibrations are relative; absolute ones are needed")
    return version


def _read_dates(layout: Layout, label: str, absent: Instant) -> Instants:
    rows = layout.property_rows(label, required=False)
    calendar = layout.lines.words(rows, 0, [INTEGER] * 5 + [DECIMAL], LABEL_COLUMN)
    dates = np.full(layout.rows_of("START OF ANTENNA").size, absent)
    dates[layout.owners(rows)] = layout.lines.readings(rows, calendar)
    return dates
