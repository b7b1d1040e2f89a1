"""Monthly grids of the Earth's reflectivity and emissivity (Rodríguez-Solano et al. 2012).

A file is a bare matrix. Only its name, such as REFLMO01 or EMITMO12, tells quantity and month.
"""

import math
import re
from dataclasses import dataclass

import numpy as np

from orbitmill.kernels.jit import Floats
from orbitmill.pipeline.formats.lines import Lines

_ROWS, _COLUMNS, CELL_DEG = 72, 144, 2.5
_VALUE = r"(?:(?i:nan)|[01]|[0-9]\.[0-9]+(?:[dDeE][+-]?[0-9]+)?)"
GRID_START = rf"[ \t]*(?:{_VALUE}[ \t]+){{{_COLUMNS - 1}}}{_VALUE}[ \t]*\n"


@dataclass(frozen=True)
class AlbedoGrid:
    """``values`` by latitude from the south and longitude from 180° W; NaN where unobserved."""

    values: Floats


def grid_subject(name: str) -> tuple[str, int] | None:
    """REFL or EMIT, and the month, from a file's name."""
    match = re.search(r"(REFL|EMIT)MO(0[1-9]|1[0-2])[^/]*$", name.upper())
    return (match[1], int(match[2])) if match else None


def read_albedo_grid(data: bytes, name: str) -> AlbedoGrid:
    lines = Lines(data, name)
    lines.check_last_value(lines.filled)
    if len(lines.filled) != _ROWS:
        raise lines.error(lines.filled[-1], f"expected {_ROWS} rows, found {len(lines.filled)}")
    values = np.array([_row(lines, row) for row in lines.filled.tolist()])
    if np.isnan(values).all(axis=0).any():
        raise lines.error(lines.filled[0], "a longitude has no value at all")
    return AlbedoGrid(values)


def _row(lines: Lines, row: int) -> list[float]:
    words = lines[row].split()
    if len(words) != _COLUMNS:
        raise lines.error(row, f"expected {_COLUMNS} values, found {len(words)}")
    values = [math.nan if w.lower() == "nan" else lines.number(row, w, "a number") for w in words]
    if any(value < 0.0 or value > 1.5 for value in values):
        raise lines.error(row, "a value is not a fraction of the sunlight, from 0 to 1.5")
    return values
