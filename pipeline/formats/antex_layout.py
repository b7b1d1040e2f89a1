"""The structure of an ANTEX file: every line checked, and where each antenna has its values."""

from dataclasses import dataclass

import numpy as np

from orbitmill.kernels import antex_text as body
from orbitmill.kernels.antex_text import KINDS, LABEL_COLUMN, VALUES_COLUMN
from orbitmill.kernels.jit import Bytes, Floats, Ints
from orbitmill.kernels.text import DECIMAL
from orbitmill.pipeline.core.time import OPEN_END, OPEN_START, Instants
from orbitmill.pipeline.formats.lines import Lines, split_label

_LABELS = KINDS[:-2]
_ALWAYS = np.array([[OPEN_START, OPEN_END]])
_FAULTS = {
    body.BAD_GRID: f"not a grid of at most {body.MAX_GRID_POINTS} points",
    body.BAD_DATE: "expected a date and time",
    body.BAD_CODE: "not a frequency code",
    body.OTHER_END: "this is not the end of the block that is open",
    body.CODE_TWICE: "the frequency occurs twice",
    body.BAD_OFFSET: "expected three offsets",
    body.BAD_ROW_COUNT: "the azimuth rows do not match 'DAZI'",
    body.BAD_AZIMUTH: "the azimuth does not match 'DAZI'",
}


@dataclass(frozen=True)
class Layout:
    """Making one raises the error of any damaged line, so decoding a pattern cannot fail later."""

    lines: Lines
    rows: Ints  # of the antennas' lines, without comments
    name_rows: Ints  # [antenna]
    validity: Instants  # [antenna, 2]: from and until, GPS time
    grids: Floats  # [antenna, 2, 3]: first value [°], step [°] and count of angles and azimuths
    blocks: Ints  # [frequency, 3]: its antenna, its code, and the place of its NOAZI in ``rows``
    offsets_mm: Floats  # [frequency, 3]


def read_layout(lines: Lines) -> Layout:
    rows, kinds = _classified(lines)
    antennas, frequencies = _counts(lines, rows, kinds)
    properties, blocks = np.empty((antennas, 5), np.int64), np.empty((frequencies, 3), np.int64)
    grids, dates = np.empty((antennas, 2, 3)), np.empty((antennas, 2, 6))
    offsets = np.empty((frequencies, 3))
    fault, at, detail = body.read_antennas(
        *lines.spans(rows), kinds, properties, grids, dates, blocks, offsets
    )
    if fault == body.BAD_VALUES:
        lines.words(rows[at : at + 1], VALUES_COLUMN, [DECIMAL] * detail)  # names the column
    if fault in (body.REPEATED, body.MISSING):
        amount = "no" if fault == body.MISSING else "more than one"
        raise lines.error(rows[at], f"the antenna has {amount} {KINDS[detail]!r}")
    if fault:
        raise lines.error(rows[at], f"{_FAULTS[fault]}: {lines[rows[at]][:40]!r}")
    date_places, validity = properties[:, 3:], _ALWAYS.repeat(antennas, axis=0)
    given = date_places >= 0
    validity[given] = lines.readings(rows[date_places[given]], dates[given])
    return Layout(lines, rows, rows[properties[:, 0]], validity, grids, blocks, offsets)


def _classified(lines: Lines) -> tuple[Ints, Bytes]:
    """The rows after the header that are not comments, and their kinds."""
    rows = lines.filled
    kinds = body.classify_lines(*lines.spans(rows))
    marks = bytearray(kinds)
    at, end = marks.find(body.UNKNOWN), marks.find(body.HEADER_END)
    while at >= 0:  # a label that accents have moved, or an unknown one
        line = lines[rows[at]]
        label = split_label(line, LABEL_COLUMN, _LABELS)[1]
        in_body = 0 <= end < at
        if not in_body and line.upper().endswith(KINDS[body.HEADER_END]):
            end = at
        elif not in_body and line.upper().endswith(KINDS[body.PCV_TYPE]):
            marks[at] = body.PCV_TYPE
        elif label in _LABELS:
            marks[at] = KINDS.index(label)
        elif in_body:
            raise lines.error(rows[at], f"not an ANTEX record: {line.strip()[:80]!r}")
        at = marks.find(body.UNKNOWN, at + 1)
    if end < 0:
        raise lines.truncated("the header has no 'END OF HEADER'")
    if (at := marks.find(body.PCV_TYPE, 0, end)) >= 0 and lines[rows[at]][0] in "Rr":
        raise lines.error(rows[at], "the calibrations are relative; absolute ones are needed")
    kinds = np.frombuffer(marks, np.uint8)[end + 1 :]
    kept = kinds != body.COMMENT
    return rows[end + 1 :][kept], kinds[kept]


def _counts(lines: Lines, rows: Ints, kinds: Bytes) -> tuple[int, int]:
    """The numbers of antennas and of frequencies, if the lines are in order."""
    if not rows.size:
        raise lines.truncated("it ends before the first antenna")
    at, antennas, frequencies = body.check_order(kinds)
    if at >= 0:
        before = KINDS[kinds[at - 1] if at else body.HEADER_END]
        raise lines.error(rows[at], f"{KINDS[kinds[at]]!r} cannot follow {before!r}")
    if kinds[-1] != body.ANTENNA_END:
        raise lines.truncated("the last antenna has no 'END OF ANTENNA'")
    return antennas, frequencies
