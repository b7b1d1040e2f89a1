"""Clock RINEX files, versions 2.00 to 3.04 (Ray, Gurtner and Coleman 2017)."""

import math
import re
from dataclasses import dataclass

import numpy as np

from orbitmill.kernels.jit import Bools, Floats, Ints
from orbitmill.kernels.text import BLANK, DECIMAL, INTEGER, SCIENTIFIC
from orbitmill.pipeline.core.errors import DataError
from orbitmill.pipeline.core.satellites import SYSTEM_NAMES
from orbitmill.pipeline.core.time import Instants, from_gps, to_calendar, to_gps
from orbitmill.pipeline.formats.file_times import time_scale_named
from orbitmill.pipeline.formats.lines import Lines, code, satellite_id
from orbitmill.pipeline.formats.plain_text import encode_lines, printable
from orbitmill.pipeline.formats.rinex_header import (
    RinexHeader,
    check_label,
    header_line,
    opening_lines,
    read_header,
)

_RECORD_TYPES = [code(f"{name} ") for name in ("AS", "AR", "CR", "DR", "MS")]
_SHORT_NAME_END, _LONG_NAME_END = 8, 13  # where the epoch starts
# These count from the start of the epoch.
_EPOCH_END, _COUNT_END, _BIAS_END = 26, 29, 51
_VALUES_ON_FIRST_LINE, _MAX_VALUES = 2, 6
_SYSTEMS = (*SYSTEM_NAMES, "L")
_SCALE_LABEL = "TIME SYSTEM ID"


@dataclass(frozen=True)
class Clocks:
    """Satellite clocks on a common grid of epochs. Receiver clocks are checked but not kept."""

    version: str
    agency: str
    time_scale: str  # of the file; ``epochs`` are GPS instants whatever it is
    comments: tuple[str, ...]
    satellites: tuple[str, ...]  # those that have a record, sorted
    epochs: Instants  # [epoch], increasing
    offsets: Floats  # [satellite, epoch], s; NaN where there is no record
    records: int  # of every type, in the file that was read
    #: Earliest and latest epoch of those ``records``, if it was read from a file.
    span: tuple[int, int] | None = None


def read_clocks(data: bytes, name: str) -> Clocks:
    """Read a decompressed clock file. ``name`` is for error messages."""
    lines = Lines(data, name)
    header = read_header(lines)
    time_scale = _check_header(lines, header)
    marks = lines.codes(header.body, 0, 3)
    is_record = np.isin(marks, _RECORD_TYPES)
    if not is_record[0]:
        raise lines.error(header.body[0], "expected a clock record: AS, AR, CR, DR or MS")
    rows = header.body[is_record]
    column = _epoch_column(lines[rows[0]], header.version)
    readings, which_epoch = _read_epochs(lines, rows, column)
    counts, biases = _read_values(lines, rows, column)
    _check_continuations(lines, header.body, is_record, counts)

    epochs = to_gps(readings, time_scale)
    chosen = marks[is_record] == code("AS ")
    satellites, which_satellite = _read_satellites(lines, rows[chosen])
    used = np.bincount(which_epoch[chosen], minlength=epochs.size) > 0
    grid = np.unique(epochs[used])
    lines.check_cells(len(satellites), grid.size)
    cells = which_satellite * grid.size + grid.searchsorted(epochs)[which_epoch[chosen]]
    offsets = np.full(len(satellites) * grid.size, np.nan)
    offsets[cells] = biases[chosen]
    conflict = offsets[cells] != biases[chosen]
    lines.refuse(rows[chosen], conflict, "the satellite has another value at the same epoch")
    return Clocks(
        version=f"{header.version:.2f}",
        agency=header.entries.get("ANALYSIS CENTER", (0, ""))[1][:3].strip(),
        time_scale=time_scale,
        comments=header.comments,
        satellites=satellites,
        epochs=grid,
        offsets=offsets.reshape(len(satellites), grid.size),
        records=rows.size,
        span=(int(epochs.min()), int(epochs.max())),
    )


def _check_header(lines: Lines, header: RinexHeader) -> str:
    """Returns the time scale."""
    if header.file_type != "C":
        raise lines.error(header.row, f"file type {header.file_type!r} is not clock data")
    if not 2 <= header.version < 4:
        raise lines.error(header.row, f"clock RINEX version {header.version:g} is not 2 or 3")
    if not header.body.size:
        raise lines.truncated("it ends before the first record")
    row, scale = header.row, "GPS"
    for label, (at, _) in header.entries.items():
        # Converters between the versions leave the label in either version's column.
        if (line := " ".join(lines[at].upper().split())).endswith(_SCALE_LABEL):
            row, scale = at, line.removesuffix(_SCALE_LABEL).strip() or scale
        else:
            check_label(lines, at, label, [_SCALE_LABEL])
    return time_scale_named(lines, row, scale)


def _epoch_column(first_record: str, version: float) -> int:
    """Names have nine characters from version 3.04 on, unless only the header was converted."""
    short = version < 3.04 or re.match(r".{7} \d{4} ", first_record)
    return _SHORT_NAME_END if short else _LONG_NAME_END


def _read_epochs(lines: Lines, rows: Ints, column: int) -> tuple[Instants, Ints]:
    """The reading of each run of records with one epoch, and the run of each record."""
    changed = lines.changes(rows, column - 1, _EPOCH_END + 1)
    firsts = rows[changed]
    calendar = lines.words(firsts, column - 1, [INTEGER] * 5 + [DECIMAL], column + _EPOCH_END)
    readings = lines.readings(firsts, calendar)
    which = changed.cumsum() - 1
    # One record that interrupts the records of an epoch has a garbled date.
    sizes = np.bincount(which)
    lone = sizes[1:-1] == 1
    astray = lone & (readings[:-2] == readings[2:]) & (readings[1:-1] != readings[2:])
    if 2 * firsts.size < rows.size:
        lines.refuse(firsts[1:-1], astray, "the epoch is out of step with its neighbours")
    if lines.unterminated and sizes.size > 2 and sizes[-1] < sizes[-3:-1].min():
        raise lines.truncated("the last epoch lacks records, and the last line has no end")
    return readings, which


def _read_values(lines: Lines, rows: Ints, column: int) -> tuple[Floats, Floats]:
    """How many values each record announces, and the first of them: the clock bias [s]."""
    edges = (column + _EPOCH_END, column + _COUNT_END, column + _BIAS_END)
    if re.match(r"[DEde][+-]\d\d(?!\d)", lines[rows[0]][edges[2] - 4 :]):
        counts, biases = lines.columns(rows, edges, (INTEGER, SCIENTIFIC)).T
        sigmas = lines.words(rows, edges[2], (SCIENTIFIC | BLANK,))[:, 0]
    else:  # a writer that spaces its values freely
        forms = (INTEGER, SCIENTIFIC, SCIENTIFIC | BLANK)
        counts, biases, sigmas = lines.words(rows, edges[0], forms).T
    lines.refuse(rows, (counts < 1) | (counts > _MAX_VALUES), "the number of values is not 1 to 6")
    lacking = np.isnan(sigmas) & (counts > 1)
    if lacking[-1] and not lacking[:-1].any():
        raise lines.truncated("the last record lacks values")
    return counts, biases


def _check_continuations(lines: Lines, body: Ints, is_record: Bools, counts: Floats) -> None:
    """Rates and accelerations follow on a second line, which is checked but not kept."""
    expected = np.zeros(body.size + 1, np.bool_)
    expected[1:][is_record] = counts > _VALUES_ON_FIRST_LINE
    lines.refuse(body, ~is_record & ~expected[:-1], "expected a clock record: AS, AR, CR, DR or MS")
    lines.refuse(body, is_record & expected[:-1], "expected the rest of the record before")
    if expected[-1]:
        raise lines.truncated("the last record lacks its second line")
    if (rows := body[~is_record]).size:
        found = np.isfinite(lines.words(rows, 0, [SCIENTIFIC | BLANK] * 4)).sum(axis=1)
        announced = counts[counts > _VALUES_ON_FIRST_LINE] - _VALUES_ON_FIRST_LINE
        lines.refuse(rows, found < announced, "fewer values than the record announces")


def _read_satellites(lines: Lines, rows: Ints) -> tuple[tuple[str, ...], Ints]:
    texts, which = lines.labels(rows, 3, 4)
    names = []
    for index, text in enumerate(texts):
        if (name := satellite_id(text.rstrip())) is None or name[0] not in _SYSTEMS:
            raise lines.error(rows[(which == index).argmax()], f"{text!r} is not a satellite ID")
        names.append(name)
    satellites = sorted(set(names))
    return tuple(satellites), np.array([satellites.index(name) for name in names], np.int64)[which]


def write_clocks(clocks: Clocks) -> bytes:
    """Version 3.00, which holds satellite clocks in full and which all software reads.

    Epochs are written in ``clocks.time_scale``, to the microsecond. NaN gives no record.
    """
    if not np.isfinite(clocks.offsets).any():
        raise DataError("a clock file needs at least one value")
    if unfit := [name for name in clocks.satellites if satellite_id(name) != name]:
        raise DataError(f"clock RINEX needs IDs such as G01, not {unfit[0]!r}")
    # An exponent of three digits would not fit the field.
    if (np.abs(clocks.offsets) >= 1e99).any():
        raise DataError("a clock offset is too large for its field")
    offsets = np.where(np.abs(clocks.offsets) < 1e-99, 0.0, clocks.offsets)
    readings = ((from_gps(clocks.epochs, clocks.time_scale) + 500) // 1000 * 1000).tolist()
    lines = _header_lines(clocks, readings[0])
    for reading, values in zip(readings, offsets.T.tolist(), strict=True):
        epoch = "{:4d} {:02d} {:02d} {:02d} {:02d} {:9.6f}".format(*to_calendar(reading))
        lines += [
            f"AS {satellite}  {epoch}  1   {value:19.12E}"
            for satellite, value in zip(clocks.satellites, values, strict=True)
            if not math.isnan(value)
        ]
    return encode_lines(lines)


def _header_lines(clocks: Clocks, start: int) -> list[str]:
    satellites = clocks.satellites
    systems = {satellite[0] for satellite in satellites}
    identity = f"{'3.00':>9}{'':11}{'CLOCK DATA':<20}{systems.pop() if len(systems) == 1 else 'M'}"
    return [
        *opening_lines(identity, start, clocks.comments),
        header_line(f"   {clocks.time_scale}", "TIME SYSTEM ID"),
        header_line("     1    AS", "# / TYPES OF DATA"),
        header_line(printable(clocks.agency)[:3], "ANALYSIS CENTER"),
        header_line(f"{len(satellites):6d}", "# OF SOLN SATS"),
        *(
            header_line(" ".join(satellites[at : at + 15]), "PRN LIST")
            for at in range(0, len(satellites), 15)
        ),
        header_line("", "END OF HEADER"),
    ]
