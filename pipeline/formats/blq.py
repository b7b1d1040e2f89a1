"""Ocean loading coefficients in the BLQ format of the Onsala loading service."""

from dataclasses import dataclass

import numpy as np

from orbitmill.kernels.jit import Floats
from orbitmill.pipeline.core.errors import FormatError
from orbitmill.pipeline.formats.lines import Lines

MAX_SITES = 100_000
MAX_LINES = 2_000_000
#: The columns, and their Doodson numbers.
WAVES = {
    "M2": "255.555",
    "S2": "273.555",
    "N2": "245.655",
    "K2": "275.555",
    "K1": "165.555",
    "O1": "145.555",
    "P1": "163.555",
    "Q1": "135.655",
    "MF": "075.555",
    "MM": "065.455",
    "SSA": "057.555",
}
#: Comments, a site's name, more comments, and a row of eleven numbers; or the service's title.
BLQ_START = (
    r"(?i: *\$\$ *ocean loading displacement)"
    r"|(?: *\$\$.*\n+){0,200}[^$\n]+\n+(?: *\$\$.*\n+){0,20}(?:[ \t]+0?\.[0-9]+){11}[ \t]*\n"
)

_LINES_PER_SITE = 7
_LARGEST_AMPLITUDE = 1.0


@dataclass(frozen=True, eq=False)
class Blq:
    """Arrays are (sites, 3, 11): up, west and south, by the waves of `WAVES`."""

    sites: tuple[str, ...]  #: in capitals; a name may be repeated
    amplitudes: Floats  #: [m]
    lags: Floats  #: behind the equilibrium tide at Greenwich [rad]


def read_blq(data: bytes, name: str) -> Blq:
    lines = Lines(data, name, MAX_LINES)
    rows = _data_rows(lines)
    lines.check_last_value(np.array(rows[-3:], np.int64))
    if len(rows) > MAX_SITES * _LINES_PER_SITE:
        raise FormatError(name, None, f"more than the limit of {MAX_SITES:,} sites")
    if not rows:
        raise FormatError(name, 1, "it has no sites")
    sites, values = [], []
    for first in range(0, len(rows), _LINES_PER_SITE):
        title, *numbers = rows[first : first + _LINES_PER_SITE]
        if len(lines[title].split()) >= len(WAVES):
            raise lines.error(title, "expected the name of a site")
        sites.append(" ".join(lines[title].upper().split()))
        values.append([_row(lines, row, is_amplitude=i < 3) for i, row in enumerate(numbers)])
        if len(numbers) < _LINES_PER_SITE - 1:
            raise lines.truncated(f"site {sites[-1]} has {len(numbers)} of its six rows")
    table = np.array(values)
    return Blq(tuple(sites), table[:, :3], np.radians(table[:, 3:]))


def _data_rows(lines: Lines) -> list[int]:
    rows = []
    for row, text in zip(lines.filled.tolist(), lines.texts(lines.filled), strict=True):
        words = text.upper().split()
        if not text.lstrip().startswith("$$"):
            # The service ends its mail with "Errors:" and "Warnings:".
            if words[:1] not in ([], ["ERRORS:"], ["WARNINGS:"]):
                rows.append(row)
        elif words[1:3] == ["COLUMN", "ORDER:"] and words[3:] != list(WAVES):
            raise lines.error(row, f"the columns must be {' '.join(WAVES)}")
    return rows


def _row(lines: Lines, row: int, *, is_amplitude: bool) -> list[float]:
    words = lines[row].partition("$$")[0].split()  # joined files leave a comment here
    if len(words) != len(WAVES):
        raise lines.error(row, f"expected {len(WAVES)} values, not {len(words)}")
    what = "an amplitude" if is_amplitude else "a phase"
    values = [lines.number(row, word, what) for word in words]
    if is_amplitude and not all(0 <= value < _LARGEST_AMPLITUDE for value in values):
        raise lines.error(row, "expected amplitudes in metres, from 0 to 1")
    return values
