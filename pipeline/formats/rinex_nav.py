"""Reads RINEX navigation files, versions 2 to 4."""

import re

import numpy as np

from orbitmill.kernels.jit import Floats, Ints
from orbitmill.kernels.text import BLANK, DECIMAL, INTEGER, SCIENTIFIC
from orbitmill.pipeline.core.time import DAY, GPS_WEEK_ZERO, SECOND, WEEK, Instants, to_gps
from orbitmill.pipeline.formats.file_times import SYSTEM_SCALES, full_year
from orbitmill.pipeline.formats.lines import Lines, code
from orbitmill.pipeline.formats.navigation_records import (
    GLONASS_RECORD,
    KEPLER_RECORD,
    LEGACY_MESSAGES,
    UNKNOWN_INSTANT,
    Navigation,
    Records,
    join_records,
    unknown_records,
)
from orbitmill.pipeline.formats.rinex_header import read_header
from orbitmill.pipeline.formats.rinex_nav_groups import (
    Body,
    Group,
    find_body,
    find_groups,
    record_rows,
)
from orbitmill.pipeline.formats.rinex_nav_layouts import (
    FIELD_WIDTH,
    GLONASS_LAYOUT,
    KEPLER_LAYOUTS,
    KILOMETRE_FIELDS,
    field_of,
    value_slots,
)

_VALUE = SCIENTIFIC | DECIMAL | BLANK
_LONGEST_TIME_OF_WEEK_S = 2 * WEEK / SECOND
_GEO_INCLINATION = np.radians(30)


def read_navigation(data: bytes, name: str) -> Navigation:
    """Read a decompressed navigation file. ``name`` is for error messages."""
    lines = Lines(data, name)
    header = read_header(lines)
    body = find_body(lines, header)
    groups = find_groups(body, header)
    kepler, glonass, epochs = [], [], []
    satellites: set[str] = set()
    for group in groups:
        rows = record_rows(body, group)
        values = _read_values(body, group, rows)
        if group.record_type != "EPH":
            continue
        ids, which = _read_satellites(body, group, rows[:, 0])
        satellites.update(ids)
        if group.system not in SYSTEM_SCALES:
            continue
        readings = _read_epochs(body, rows[:, 0])
        epochs.append(to_gps(readings, SYSTEM_SCALES[group.system]))
        if (group.system, group.message) in KEPLER_LAYOUTS:
            records = _kepler_records(body, group, rows, values, readings)
            kepler.append((group.starts, records))
        elif (group.system, group.message) == ("R", "FDMA"):
            records = _glonass_records(lines, rows, values, readings)
            glonass.append((group.starts, records))
        else:
            continue
        records["satellite"] = np.array(ids)[which]
    all_epochs = np.concatenate(epochs) if epochs else None
    return Navigation(
        version=f"{header.version:.2f}",
        comments=header.comments,
        kepler=_in_file_order(kepler, KEPLER_RECORD),
        glonass=_in_file_order(glonass, GLONASS_RECORD),
        satellites=tuple(sorted(satellites)),
        records=sum(group.starts.size for group in groups if group.record_type == "EPH"),
        span=None if all_epochs is None else (int(all_epochs.min()), int(all_epochs.max())),
    )


def _read_values(body: Body, group: Group, rows: Ints) -> Floats:
    """Values by record and position in the layout."""
    lines, rest = body.lines, rows[:, 1:].ravel()
    edges = range(body.indent, body.indent + 5 * FIELD_WIDTH, FIELD_WIDTH)
    values = np.full((*rows.shape, 4), np.nan)
    joined = lines.lengths[rows.ravel()] > edges[-1] + FIELD_WIDTH
    lines.refuse(rows.ravel(), joined, "the line has more than four fields")
    if group.record_type == "EPH" and rest.size:
        values[:, 0, 1:] = lines.columns(rows[:, 0], edges[1:], [_VALUE] * 3)
    indented = lines.codes(rest, 0, body.indent) == code(" " * body.indent)
    lines.refuse(rest, ~indented, "expected an indented line")
    values[:, 1:] = lines.columns(rest, edges, [_VALUE] * 4).reshape(len(rows), -1, 4)
    return values.reshape(len(rows), -1)


def _read_satellites(body: Body, group: Group, rows: Ints) -> tuple[list[str], Ints]:
    lines = body.lines
    if body.version >= 4:
        blank_to_zero = code("\0\x10\0")
        announced = lines.codes(body.rows[group.starts - 1], 6, 3) | blank_to_zero
        differs = announced != lines.codes(rows, 0, 3) | blank_to_zero
        lines.refuse(rows, differs, "not the satellite that the line before announces")
    texts, which = lines.labels(rows, body.indent - 3, 2)
    for index, text in enumerate(texts):
        if not re.fullmatch("[ 0-9][0-9]", text):
            lines.refuse(rows, which == index, "not a satellite number")
    return [group.system + text.replace(" ", "0") for text in texts], which


def _read_epochs(body: Body, rows: Ints) -> Instants:
    forms = [INTEGER] * 5 + [INTEGER | DECIMAL]
    calendar = body.lines.words(rows, body.indent - 1, forms, stop=body.indent + FIELD_WIDTH)
    if body.version < 3:
        calendar[:, 0] = full_year(calendar[:, 0])
    return body.lines.readings(rows, calendar)


def _require(
    lines: Lines, rows: Ints, values: Floats, layout: tuple[str, ...], slots: list[int]
) -> None:
    blank = np.isnan(values[:, slots])
    if blank.any():
        record, index = np.argwhere(blank)[0]
        name = layout[slots[index]].partition(":")[0]
        raise lines.error(rows[record, slots[index] // 4], f"the value of {name} is missing")


def _nearest(readings: Instants, seconds: Floats, period: int) -> Instants:
    """The readings nearest to ``readings`` that lie ``seconds`` into a week or a day."""
    ahead = np.rint(seconds * SECOND).astype(np.int64) - (readings - GPS_WEEK_ZERO)
    return np.asarray(readings + (ahead + period // 2) % period - period // 2)


def _transmitted(readings: Instants, seconds: Floats, period: int, scale: str) -> Instants:
    known = np.abs(seconds) <= _LONGEST_TIME_OF_WEEK_S
    sent = to_gps(_nearest(readings, np.where(known, seconds, 0.0), period), scale)
    return np.where(known, sent, UNKNOWN_INSTANT)


def _fill(dtype: np.dtype[np.void], layout: tuple[str, ...], values: Floats) -> Records:
    records = unknown_records(dtype, len(values))
    for slot, name in value_slots(layout[: values.shape[1]]):
        field_of(records, name)[:] = values[:, slot]
    return records


def _kepler_records(
    body: Body, group: Group, rows: Ints, values: Floats, readings: Instants
) -> Records:
    layout, scale = KEPLER_LAYOUTS[group.system, group.message], SYSTEM_SCALES[group.system]
    sent = layout.index("transmitted")
    _require(body.lines, rows, values, layout, [*range(1, layout.index("idot") + 1)])
    records = _fill(KEPLER_RECORD, layout, values)
    records["message"] = group.message
    records["toc"] = records["toe"] = to_gps(readings, scale)
    # The week field is passed over: it may be modulo 1024, or the week of transmission.
    if "toe" in layout:
        toe_s = values[:, layout.index("toe")]
        wild = np.abs(toe_s) > _LONGEST_TIME_OF_WEEK_S
        body.lines.refuse(rows[:, 3], wild, "toe is not a second of the week")
        records["toe"] = to_gps(_nearest(readings, toe_s, WEEK), scale)
    records["transmitted"] = _transmitted(readings, values[:, sent], WEEK, scale)
    if group.message in LEGACY_MESSAGES:
        records["a_dot"] = records["delta_n_dot"] = 0.0
    if group.system == "J":
        flag = records["fit_interval_h"]
        records["fit_interval_h"] = np.where(flag <= 1, 2 + 2 * flag, flag)
    if body.version < 4:
        _name_messages(records, group.system)
    return records


def _name_messages(records: Records, system: str) -> None:
    if system == "E":
        source = np.nan_to_num(records["data_source"]).clip(0, 0xFFFF).astype(np.int64)
        inav, fnav, e5a_clock = source & 0b101 != 0, source & 0b10 != 0, source & 0x100 != 0
        records["message"][np.where(inav == fnav, e5a_clock, fnav)] = "FNAV"
    elif system == "C":
        # Geostationary satellites send D2. Their orbit tells, not their PRN, which gets reassigned.
        records["message"][np.abs(records["i0"]) < _GEO_INCLINATION] = "D2"


def _glonass_records(lines: Lines, rows: Ints, values: Floats, readings: Instants) -> Records:
    _require(lines, rows, values, GLONASS_LAYOUT, [1, 2, *range(4, 15)])
    records = _fill(GLONASS_RECORD, GLONASS_LAYOUT, values)
    records["toe"] = to_gps(readings, "UTC")
    # Seconds of the day in version 2 and of the week later, but writers mix them up.
    records["transmitted"] = _transmitted(readings, values[:, 3], DAY, "UTC")
    for name in KILOMETRE_FIELDS:
        records[name] *= 1e3
    records["channel"][records["channel"] > 128] -= 256  # written as an unsigned byte
    records["group_delay"][records["group_delay"] > 1] = np.nan
    return records


def _in_file_order(parts: list[tuple[Ints, Records]], dtype: np.dtype[np.void]) -> Records:
    if len(parts) < 2:
        return parts[0][1] if parts else np.empty(0, dtype)
    order = np.concatenate([starts for starts, _ in parts]).argsort()
    return join_records([records for _, records in parts], dtype).take(order)
