"""Daily solar flux and geomagnetic indices, in CelesTrak's CSV and CSSI text format 1.2."""

import re
from dataclasses import dataclass

import numpy as np

from orbitmill.kernels.jit import Bools, Floats, Ints
from orbitmill.kernels.text import DECIMAL, INTEGER
from orbitmill.pipeline.core.time import Instants
from orbitmill.pipeline.formats.csv_rows import table_rows, table_start
from orbitmill.pipeline.formats.lines import Lines, code

MAX_LINES = 100_000

_DAILY_BLOCKS = ("OBSERVED", "DAILY_PREDICTED")
_DATE_EDGES, _AP_EDGES, _FLUX_EDGES = (0, 4, 7, 10), range(46, 83, 4), (112, 118, 124)
_CSV_VALUES = (*(f"ap{k}" for k in range(1, 9)), "ap_avg", "f10_7_obs", "f10_7_obs_center81")
_CSV_TITLES = ("date", "f10_7_data_type", *_CSV_VALUES)
_CSV_PREDICTED = {"OBS": False, "INT": False, "PRD": True}  # INT: the flux is interpolated
_TEXT_START = "DATATYPE +CssiSpaceWeather"

SPACE_WEATHER_START = f"{_TEXT_START}|{table_start(('date', 'ap1', 'f10_7_obs'))}"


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
    is_text = re.match(_TEXT_START, lines[lines.filled[0]], re.IGNORECASE)
    return _read_text(lines) if is_text else _read_csv(lines)


def _read_text(lines: Lines) -> SpaceWeather:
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
    ap = lines.columns(rows, _AP_EDGES, [INTEGER] * 9)
    flux = lines.columns(rows, _FLUX_EDGES, [DECIMAL] * 2)
    shifted = lines.codes(rows, _FLUX_EDGES[-1], 1) != code(" ")
    lines.refuse(rows, shifted, "the flux is not in its columns")
    return _checked(lines, rows, version, np.hstack((dates, ap, flux)), predicted)


def _read_csv(lines: Lines) -> SpaceWeather:
    ending = [re.split("[,;\t]", text) for text in lines.texts(lines.filled[-2:])]
    has_fewer = len(ending[-1]) < len(ending[0])
    if lines.unterminated and (has_fewer or not re.search(r"\.\d", ending[-1][-1])):
        raise lines.truncated("the last line is cut short")
    rows, table, predicted = [], [], []
    for row, (date, kind, *cells) in table_rows(lines, _CSV_TITLES):
        if kind.upper() == "PRM":
            continue
        if kind.upper() not in _CSV_PREDICTED:
            raise lines.error(row, f"expected OBS, INT, PRD or PRM, found {kind[:40]!r}")
        if not re.fullmatch("[0-9]{4}-[0-9]{2}-[0-9]{2}", date):
            raise lines.error(row, f"{date[:40]!r} is not a date; write it as 2020-01-31")
        rows.append(row)
        table.append([lines.number(row, cell, "an index") for cell in (*date.split("-"), *cells)])
        predicted.append(_CSV_PREDICTED[kind.upper()])
    if not rows:
        raise lines.truncated("it has no daily values")
    return _checked(lines, np.array(rows), "CSV", np.array(table), predicted)


def _checked(
    lines: Lines, rows: Ints, version: str, table: Floats, predicted: list[bool]
) -> SpaceWeather:
    """``table`` has the year, month and day, nine values of Ap and two of the flux."""
    dates, ap, flux = map(np.ascontiguousarray, np.split(table, (3, 12), axis=1))
    days = lines.readings(rows, np.hstack((dates, np.zeros_like(dates))))
    lines.refuse(rows[1:], np.diff(days) <= 0, "the dates are out of order")
    lines.refuse(rows, (table < 0).any(axis=1), "an index is negative")
    return SpaceWeather(version, days, ap, flux, np.array(predicted))
