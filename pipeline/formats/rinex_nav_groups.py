"""Finds the records of a RINEX navigation file, and groups them by system and message."""

import re
from dataclasses import dataclass

import numpy as np

from orbitmill.kernels.jit import Ints
from orbitmill.pipeline.formats.file_times import SYSTEM_SCALES
from orbitmill.pipeline.formats.lines import Lines, code
from orbitmill.pipeline.formats.rinex_header import RinexHeader
from orbitmill.pipeline.formats.rinex_nav_layouts import KEPLER_LAYOUTS

MAX_KINDS = 200  # version 4.02 has about 60
_SYSTEM_OF_FILE_TYPE = {"N": "G", "G": "R", "H": "S", "L": "E", "E": "E", "J": "J", "C": "C"}
# Before version 4 the message is not named; `_name_messages` tells FNAV and D2 from these.
_DEFAULT_MESSAGE = {"E": "INAV", "C": "D1", "R": "FDMA", "S": "SBAS"}
_KIND = re.compile(r"> ([A-Z]{3}) ([A-Z]) ([A-Z0-9]{2,4}) *")
# Lines of the records that are checked but not kept.
_SKIPPED_EPHEMERIS_LINES = {"SBAS": 4, "L1OC": 9, "L3OC": 9}
_AUXILIARY_LINES = {"STO": 2, "EOP": 3}
_IONOSPHERE_LINES = {"LNAV": 3, "D1D2": 3, "CNVX": 3, "IFNV": 2, "LXOC": 1}


@dataclass(frozen=True)
class Body:
    """A file's lines without the blank ones, and the columns in which its values start."""

    lines: Lines
    rows: Ints
    version: float
    indent: int


@dataclass(frozen=True)
class Group:
    """Records of one kind: where each starts in `Body.rows`, and how many lines it has."""

    record_type: str
    system: str
    message: str
    starts: Ints
    counts: Ints


def find_body(lines: Lines, header: RinexHeader) -> Body:
    if not 2 <= header.version < 5:
        raise lines.error(header.row, f"RINEX version {header.version:g} is not one of 2 to 4")
    if header.file_type not in _SYSTEM_OF_FILE_TYPE:
        raise lines.error(header.row, f"file type {header.file_type!r} is not navigation data")
    # The QZSS and BeiDou extensions of version 2 put a letter before the number, like version 3.
    lettered = header.version >= 3 or (header.body.size and lines[header.body[0]][0].isalpha())
    return Body(lines, header.body, header.version, 4 if lettered else 3)


def find_groups(body: Body, header: RinexHeader) -> list[Group]:
    return _labelled_groups(body) if header.version >= 4 else _plain_groups(body, header)


def _plain_groups(body: Body, header: RinexHeader) -> list[Group]:
    """Before version 4, a record starts at a line that is not indented."""
    if not body.rows.size:
        return []
    starts = (body.lines.codes(body.rows, 0, 3) != code("   ")).nonzero()[0]
    if not starts.size or starts[0]:
        raise body.lines.error(body.rows[0], "expected the first line of a record")
    counts = np.diff(starts, append=body.rows.size)
    if body.indent == 3:
        systems, which = [_SYSTEM_OF_FILE_TYPE[header.file_type]], np.zeros(starts.size, np.int64)
    else:
        systems, which = body.lines.labels(body.rows[starts], 0, 1)
    groups = []
    for index, system in enumerate(systems):
        chosen = which == index
        if system not in SYSTEM_SCALES:
            body.lines.refuse(body.rows[starts], chosen, "unknown satellite system")
        message = _DEFAULT_MESSAGE.get(system, "LNAV")
        groups.append(Group("EPH", system, message, starts[chosen], counts[chosen]))
    return groups


def _labelled_groups(body: Body) -> list[Group]:
    """In version 4, a line such as ``> EPH G01 LNAV`` comes before each record."""
    if not body.rows.size:
        return []
    lines = body.lines
    marks = (lines.codes(body.rows, 0, 1) == code(">")).nonzero()[0]
    if not marks.size or marks[0]:
        raise lines.error(body.rows[0], "expected '>' and a record type")
    rows = body.rows[marks]
    counts = np.diff(marks, append=body.rows.size) - 1
    lines.refuse(rows, counts == 0, "the record is cut off after its label")
    heads, which_head = lines.labels(rows, 0, 7)
    messages, which_message = lines.labels(rows, 9, 5)
    kinds = which_head * len(messages) + which_message
    groups = []
    if (distinct := np.unique(kinds)).size > MAX_KINDS:
        raise lines.error(rows[-1], f"more than the limit of {MAX_KINDS} kinds of record")
    for kind in distinct.tolist():
        chosen = kinds == kind
        match = _KIND.fullmatch(heads[kind // len(messages)] + messages[kind % len(messages)])
        if match is None:
            lines.refuse(rows, chosen, "expected a record type, a satellite and a message type")
        else:
            groups.append(Group(match[1], match[2], match[3], marks[chosen] + 1, counts[chosen]))
    return groups


def _expected_lines(body: Body, group: Group) -> int | None:
    if group.record_type == "ION":
        return _IONOSPHERE_LINES.get(group.message)
    if group.record_type != "EPH":
        return _AUXILIARY_LINES.get(group.record_type)
    if layout := KEPLER_LAYOUTS.get((group.system, group.message)):
        return len(layout) // 4
    if (group.system, group.message) == ("R", "FDMA"):
        # Writers disagree with the version they state, but each is consistent with itself.
        fifth = np.count_nonzero(group.counts == 5)
        return 5 if fifth and (body.version >= 3.05 or 2 * fifth > group.counts.size) else 4
    return _SKIPPED_EPHEMERIS_LINES.get(group.message)


def record_rows(body: Body, group: Group) -> Ints:
    """Rows by record and line. Of a record whose layout is unknown, only the first line."""
    lines, expected = body.lines, _expected_lines(body, group)
    if expected is None:
        return body.rows[group.starts, None]
    rows = body.rows.take(group.starts[:, None] + np.arange(expected), mode="clip")
    for index in (group.counts != expected).nonzero()[0]:
        count, first = group.counts[index], rows[index, 0]
        after = group.starts[index] + count
        following = body.rows[after] if after < body.rows.size else lines.lengths.size
        # A line whose fields are all unknown is blank, and then it counts.
        if count < expected and following - first == expected:
            rows[index] = np.arange(first, following)
            continue
        cause = f"the record that starts on line {first + 1} has {count} lines, not {expected}"
        if after == body.rows.size and count < expected:
            raise lines.truncated(cause)
        raise lines.error(body.rows[group.starts[index] + min(count - 1, expected)], cause)
    # A file cut between the fields of its last line would pass for one with blank fields.
    if lines.unterminated and rows[-1, -1] == lines.lengths.size - 1:
        lengths = lines.lengths[rows[:, -1]]
        if lengths[-1] < (lengths[:-1].min() if lengths.size > 1 else 1):
            raise lines.truncated("the last line is cut short")
    return rows
