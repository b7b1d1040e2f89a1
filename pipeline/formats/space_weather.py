"""Daily solar flux and geomagnetic indices, in CelesTrak's CSSI text format 1.2."""

from dataclasses import dataclass

import numpy as np

from orbitmill.kernels.jit import Bools, Floats
from orbitmill.kernels.text import DECIMAL, INTEGER
from orbitmill.pipeline.core.time import Instants
from orbitmill.pipeline.formats.lines import Lines

SPACE_WEATHER_START = r"DATATYPE +CssiSpaceWeather"
MAX_LINES = 100_000

_DAILY_BLOCKS = ("OBSERVED", "DAILY_PREDICTED")
_DATE_EDGES, _AP_EDGES, _FLUX_EDGES = (0, 4, 7, 10), range(46, 83, 4), (112, 118, 124)


@dataclass(frozen=True, eq=False)
class SpaceWeather:
    """Observed and predicted days. The monthly predictions, which have no Ap, are left out."""

    version: str
    days: Instants  #: UTC readings of their midnights, increasing
    ap: Floats  #: (n, 9): the eight 3-hourly values, and the day's
    flux: Floats  #: (n, 2): F10.7 at the Earth's own distance, and its centred 81-day mean [sfu]
    predicted: Bools


def read_space_weather(data: bytes, name: str) -> SpaceWeather:
    lines = Lines(data, name, MAX_LINES)
    version, block, found, predicted = "", "", [], []
    for row, text in zip(lines.filled.tolist(), lines.texts(lines.filled), strict=True):
        word, _, rest = text.upper().partition(" ")
        if word == "VERSION":
            version = rest.strip()
        elif word in ("BEGIN", "END"):
            if word == "END" and rest.strip() != block:
                raise lines.error(row, "this is not the end of the block that is open")
            block = rest.strip() if word == "BEGIN" else ""
        elif block in _DAILY_BLOCKS and not text.startswith("#"):
            found.append(row)
            predicted.append(block != _DAILY_BLOCKS[0])
    if block or not found:
        raise lines.truncated(f"{block} has no end" if block else "it has no daily values")
    rows = np.array(found)
    dates = lines.columns(rows, _DATE_EDGES, [INTEGER] * 3)
    days = lines.readings(rows, np.hstack((dates, np.zeros_like(dates))))
    lines.refuse(rows[1:], np.diff(days) <= 0, "the dates are out of order")
    ap = lines.columns(rows, _AP_EDGES, [INTEGER] * 9)
    flux = lines.columns(rows, _FLUX_EDGES, [DECIMAL] * 2)
    lines.refuse(rows, (ap < 0).any(axis=1) | (flux < 0).any(axis=1), "an index is negative")
    return SpaceWeather(version, days, ap, flux, np.array(predicted))
