"""Reads SP3 orbit files, versions a to d (Hilla 2016). Users of the format import from here."""

import re
from dataclasses import dataclass

import numpy as np

from orbitmill.kernels.jit import Bytes, Floats, Ints
from orbitmill.kernels.text import BLANK, DECIMAL, INTEGER
from orbitmill.pipeline.core.satellites import satellite_name
from orbitmill.pipeline.core.time import (
    SECOND,
    Instants,
    to_gps,
)
from orbitmill.pipeline.formats.file_times import time_scale_named
from orbitmill.pipeline.formats.lines import Lines, code, repeated, satellite_id
from orbitmill.pipeline.formats.rinex_header import MAX_HEADER_LINES
from orbitmill.pipeline.formats.sp3_layout import (
    CLOCK_EVENT,
    CLOCK_PREDICTED,
    FLAG_COLUMN,
    FLAG_LETTERS,
    IDS_PER_LINE,
    MANOEUVRE,
    MAX_SATELLITES,
    NO_VALUE,
    ORBIT_PREDICTED,
    Sp3,
)
from orbitmill.pipeline.formats.sp3_writer import write_sp3

__all__ = [
    "CLOCK_EVENT",
    "CLOCK_PREDICTED",
    "MANOEUVRE",
    "ORBIT_PREDICTED",
    "Sp3",
    "read_sp3",
    "write_sp3",
]


@dataclass(frozen=True)
class _Header:
    first_line: str
    epoch_count: int
    interval_s: float
    time_scale: str
    satellites: list[str]
    comments: tuple[str, ...]


def read_sp3(data: bytes, name: str) -> Sp3:
    """Read decompressed SP3 text. ``name`` is for error messages."""
    lines = Lines(data, name)
    kinds = lines.codes(lines.filled, 0, 1)
    is_epoch = kinds == code("*")
    start = int(is_epoch.argmax()) if is_epoch.any() else kinds.size
    header = _read_header(lines, lines.filled[:start])
    rows = _body(lines, header, lines.filled[start:], kinds[start:])
    kinds = kinds[start : start + rows.size]
    epoch_rows = rows[kinds == code("*")]
    epochs = _read_epochs(lines, epoch_rows, header)

    position_rows, velocity_rows = rows[kinds == code("P")], rows[kinds == code("V")]
    satellites = _satellites_with_records(lines, position_rows, header, epochs.size)
    lines.check_cells(len(satellites), epochs.size)
    shape = (len(satellites), epochs.size)
    cells = _cells(lines, position_rows, epoch_rows, satellites)
    positions, clocks = _read_states(lines, position_rows)
    velocities = None
    if velocity_rows.size:
        velocity_cells = _cells(lines, velocity_rows, epoch_rows, satellites)
        velocities = _spread(_read_states(lines, velocity_rows)[0] / 10, velocity_cells, shape)
    flags = np.zeros(shape, np.uint8)
    flags.reshape(-1)[cells] = _read_flags(lines, position_rows)
    first = header.first_line
    return Sp3(
        version=first[1].strip().lower() or "a",
        agency=first[56:60].strip(),
        frame=first[46:51].strip(),
        orbit_type=first[52:55].strip(),
        time_scale=header.time_scale,
        interval_s=header.interval_s,
        comments=header.comments,
        satellites=tuple(map(satellite_name, satellites)),
        epochs=epochs,
        positions=_spread(positions * 1e3, cells, shape),
        clocks=_spread(clocks * 1e-6, cells, shape),
        velocities=velocities,
        flags=flags,
        records=position_rows.size,
    )


def _read_header(lines: Lines, rows: Ints) -> _Header:
    first_row = lines.filled[0]
    first = lines[first_row]
    if not re.match("#[A-D ][PV ]", first.upper()):
        raise lines.error(first_row, "not an SP3 file of version a to d")
    if rows.size > MAX_HEADER_LINES:
        cause = f"the header exceeds the limit of {MAX_HEADER_LINES:,} lines"
        raise lines.error(rows[MAX_HEADER_LINES], cause)
    found: dict[str, list[tuple[int, str]]] = {
        mark: [] for mark in ("##", "+ ", "++", "%c", "%f", "%i", "/*", "%/")
    }
    for row, line in zip(rows[1:].tolist(), lines.texts(rows[1:]), strict=True):
        if (mark := line[:2].ljust(2).lower()) in found:
            found[mark].append((row, line))
        elif line.upper() != "EOF":
            raise lines.error(row, f"expected a header line or an epoch, found {line[:40]!r}")
    if rows.size == lines.filled.size:
        raise lines.truncated("it ends before the first epoch")
    for mark in ("##", "+ "):
        if not found[mark]:
            raise lines.error(rows[-1], f"the header has no {mark.strip()!r} line")
    row, line = found["%c"][0] if found["%c"] else (first_row, "")
    time_scale = time_scale_named(
        lines, row, line[9:12].strip().upper().replace("CCC", "") or "GPS"
    )
    row, line = found["##"][0]
    interval_s = lines.number(row, line[24:38], "the epoch interval")
    if not 0 <= interval_s < 1e6:  # the field is F14.8
        raise lines.error(row, f"{interval_s:g} s is not an epoch interval")
    return _Header(
        first_line=first,
        epoch_count=int(lines.number(first_row, first[32:39], "the number of epochs")),
        interval_s=interval_s,
        time_scale=time_scale,
        satellites=_listed_satellites(lines, found["+ "]),
        # Some laser-ranging centres start their comments with %/*.
        comments=tuple(
            line.partition("*")[2].removeprefix(" ") for _, line in found["/*"] + found["%/"]
        ),
    )


def _listed_satellites(lines: Lines, listing: list[tuple[int, str]]) -> list[str]:
    """The list itself counts: writers of version c let its two-digit count overflow."""
    satellites = []
    for row, line in listing:
        for column in range(9, min(len(line), 9 + 3 * IDS_PER_LINE), 3):
            text = line[column : column + 3]
            if text.strip(" 0"):
                if (satellite := satellite_id(text)) is None:
                    raise lines.error(row, f"{text!r} is not a satellite ID")
                satellites.append(satellite)
        if len(satellites) > MAX_SATELLITES:
            raise lines.error(row, f"more than the limit of {MAX_SATELLITES} satellites")
    return list(dict.fromkeys(satellites))


def _body(lines: Lines, header: _Header, rows: Ints, kinds: Ints) -> Ints:
    """The rows from the first epoch to the last record, if they are complete."""
    has_end = lines[rows[-1]].upper() == "EOF"
    if has_end:
        rows, kinds = rows[:-1], kinds[:-1]
    others = rows[(kinds != code("P")) & (kinds != code("V")) & (kinds != code("*"))]
    if others.size:
        marks = lines.codes(others, 0, 2)
        lines.refuse(others, marks == code("EO"), "the end mark is cut or not on the last line")
        known = (marks == code("EP")) | (marks == code("EV")) | (marks == code("/*"))
        lines.refuse(others, ~known, "expected an epoch or a P, V, EP or EV record")
    if not has_end:
        _check_complete(lines, header, rows, kinds)
    return rows


def _check_complete(lines: Lines, header: _Header, rows: Ints, kinds: Ints) -> None:
    """Without its end mark, a file must hold every epoch, and the last one in full."""
    starts = (kinds == code("*")).nonzero()[0]
    if starts.size < header.epoch_count:
        raise lines.truncated(f"{starts.size} of {header.epoch_count} epochs, and no EOF")
    expected = starts[-1] - starts[-2] if starts.size > 1 else len(header.satellites) + 1
    if rows.size - starts[-1] < expected:
        raise lines.truncated("the last epoch lacks records, and there is no EOF")
    if lines.lengths[rows[-1]] < lines.lengths[rows[:-1][kinds[:-1] == kinds[-1]]].min(initial=60):
        raise lines.truncated("the last line is cut short")


def _read_epochs(lines: Lines, rows: Ints, header: _Header) -> Instants:
    readings = lines.readings(rows, lines.words(rows, 1, [INTEGER] * 5 + [DECIMAL]))
    steps = readings[1:] - readings[:-1]
    interval = header.interval_s * SECOND
    astray = (steps[:-1] + steps[1:] == 2 * interval) & (np.abs(steps[1:] - interval) >= SECOND)
    lines.refuse(rows[1:], astray, "the epoch is out of step with its neighbours")
    lines.refuse(rows[1:], steps <= 0, "the epoch is not later than the one before")
    return to_gps(readings, header.time_scale)


def _satellites_with_records(lines: Lines, rows: Ints, header: _Header, epochs: int) -> list[str]:
    """A satellite that the header forgot is kept, unless a lone record suggests a garbled ID."""
    texts, which = lines.labels(rows, 1, 3)
    counts = np.bincount(which).tolist()
    order = {satellite: index for index, satellite in enumerate(header.satellites)}
    present = set()
    for index, text in enumerate(texts):
        satellite = satellite_id(text)
        if satellite is None or (satellite not in order and counts[index] < min(2, epochs)):
            raise lines.error(
                rows[(which == index).argmax()], f"{text!r} is not a listed satellite"
            )
        present.add(satellite)
    return sorted(present, key=lambda satellite: (order.get(satellite, len(order)), satellite))


def _cells(lines: Lines, rows: Ints, epoch_rows: Ints, satellites: list[str]) -> Ints:
    """Where each record belongs in a flattened [satellite, epoch] array."""
    texts, which = lines.labels(rows, 1, 3)
    order: dict[str | None, int] = {satellite: index for index, satellite in enumerate(satellites)}
    satellite = np.array([order.get(satellite_id(text), -1) for text in texts], np.int64)[which]
    lines.refuse(rows, satellite < 0, "a velocity for a satellite without positions")
    cells = satellite * epoch_rows.size + (epoch_rows.searchsorted(rows) - 1)
    if np.bincount(cells).max(initial=0) > 1:
        lines.refuse(rows, repeated(cells), "a second record of this satellite in one epoch")
    return np.asarray(cells)


def _read_states(lines: Lines, rows: Ints) -> tuple[Floats, Floats]:
    """The vectors and clock values of P or V records, in the file's units."""
    values = lines.columns(rows, (4, 18, 32, 46, 60), (DECIMAL, DECIMAL, DECIMAL, DECIMAL | BLANK))
    lines.refuse(rows, lines.lengths[rows] > 80, "the record is longer than 80 columns")
    x, y, z, clock = values.T
    zero = (x == 0) & (y == 0) & (z == 0)
    clock[(np.abs(clock) >= int(NO_VALUE)) | (zero & (clock == 0))] = np.nan
    values[zero | (x == NO_VALUE) | (y == NO_VALUE) | (z == NO_VALUE), :3] = np.nan
    return values[:, :3], clock


def _read_flags(lines: Lines, rows: Ints) -> Bytes:
    flags = np.zeros(rows.size, np.uint8)
    long = (lines.lengths[rows] > FLAG_COLUMN).nonzero()[0]
    if long.size:
        texts, which = lines.labels(rows[long], FLAG_COLUMN, 6)
        bits = []
        for index, text in enumerate(texts):
            if any(text[at] not in (letter, " ") for at, (letter, _) in FLAG_LETTERS.items()):
                row = rows[long[(which == index).argmax()]]
                raise lines.error(row, f"unknown flags {text!r} in columns 75-80")
            bits.append(sum(bit for at, (_, bit) in FLAG_LETTERS.items() if text[at] != " "))
        flags[long] = np.array(bits)[which]
    return flags


def _spread(values: Floats, cells: Ints, shape: tuple[int, int]) -> Floats:
    grid = np.full((shape[0] * shape[1], *values.shape[1:]), np.nan)
    grid[cells] = values
    return grid.reshape(*shape, *values.shape[1:])
