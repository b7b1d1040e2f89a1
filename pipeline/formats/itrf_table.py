"""Reads the ITRF's tables of station positions and velocities (``*.SSC.txt``) as SINEX would be."""

import re
from typing import Any

import numpy as np

from orbitmill.pipeline.core.time import OPEN_END, OPEN_START, from_calendar
from orbitmill.pipeline.formats.lines import Lines
from orbitmill.pipeline.formats.plain_text import as_typed
from orbitmill.pipeline.formats.sinex_blocks import read_interval
from orbitmill.pipeline.formats.sinex_records import (
    ESTIMATE,
    SinexSolution,
    Site,
    SolutionSpan,
    solution_label,
)

TABLE_TITLE = r" *(\S+) +STATION POSITIONS AT EPOCH +((?:19|20|21)[0-9]{2})\.0+ +AND VELOCITIES"

MAX_LINES = 200_000

_DOMES = re.compile(r"[0-9]{5}[MSms][0-9]{3} ")
_TECHNIQUES = {"GNSS": "P", "GPS": "P", "SLR": "L", "VLBI": "R", "DORIS": "D", "LLR": "M"}
_NUMBERS_COLUMN = 36


def read_itrf_table(data: bytes, name: str) -> SinexSolution:
    """The table has no point codes: a code's monuments are A, B, ... in their order."""
    lines = Lines(data, name, MAX_LINES)
    if not (title := re.match(TABLE_TITLE, lines[lines.filled[0]][:200], re.IGNORECASE)):
        raise lines.error(lines.filled[0], "expected the title of an ITRF table")
    epoch = from_calendar(int(title[2]), 1, 1)
    rows = _station_rows(lines)
    sites: dict[tuple[str, str], Site] = {}
    monuments: dict[str, int] = {}
    spans: list[SolutionSpan] = []
    records: list[tuple[Any, ...]] = []
    for row, below in zip(rows[::2], rows[1::2], strict=True):
        line = _aligned(lines[row])
        domes, code = line[:9].upper(), line[32:36].strip().upper()
        if not (code and _DOMES.match(line) and _is_aligned(line)):
            raise lines.error(row, f"expected a DOMES number and a station, found {line[:40]!r}")
        if lines[below][:_NUMBERS_COLUMN].rstrip().upper() != domes:
            raise lines.error(below, f"expected the velocity of {domes}")
        if (code, domes) not in sites:
            monuments[code] = monuments.get(code, -1) + 1
            point, technique = chr(ord("A") + monuments[code]), line[26:32].strip().upper()
            sites[code, domes] = Site(
                code, point, domes, _TECHNIQUES.get(technique, "C"), line[10:26].strip()
            )
        spans.append(_span(lines, row, sites[code, domes]))
        for at, prefix, unit in (row, "STA", "m"), (below, "VEL", "m/y"):
            numbers = _numbers(lines, at)
            records += [
                (prefix + axis, *spans[-1][:3], epoch, unit, 2, numbers[i], numbers[i + 3])
                for i, axis in enumerate("XYZ")
            ]
    techniques = {site.technique for site in sites.values()}
    return SinexSolution(
        version="",
        agency=title[1],
        technique=techniques.pop() if len(techniques) == 1 else "C",
        comments=(title[0].strip(),),
        sites=tuple(sites.values()),
        spans=tuple(spans),
        estimates=np.array(records, ESTIMATE),
    )


def _is_aligned(line: str) -> bool:
    return line[31:32] == line[_NUMBERS_COLUMN : _NUMBERS_COLUMN + 1] == " "


def _aligned(line: str) -> str:
    """After a site's name in UTF-8, columns count either characters or bytes."""
    return as_typed(line) if _is_aligned(as_typed(line)) else line


def _station_rows(lines: Lines) -> list[int]:
    rows: list[int] = lines.filled.tolist()
    first = next((at for at, row in enumerate(rows) if _DOMES.match(lines[row])), None)
    if first is None:
        raise lines.truncated("it lists no station")
    if (len(rows) - first) % 2:
        raise lines.truncated("a position or a velocity is missing")
    return rows[first:]


def _span(lines: Lines, row: int, site: Site) -> SolutionSpan:
    words = _aligned(lines[row])[_NUMBERS_COLUMN:].split()[6:]
    if not words:
        return SolutionSpan(site.code, site.point, "1", OPEN_START, OPEN_END)
    if len(words) != 3:
        raise lines.error(row, "expected a solution number, a start and an end")
    start, end = read_interval(lines, row, words[1], words[2])
    return SolutionSpan(site.code, site.point, solution_label(words[0]), start, end)


def _numbers(lines: Lines, row: int) -> list[float]:
    words = _aligned(lines[row])[_NUMBERS_COLUMN:].split()[:6]
    if len(words) < 6 or len(words[5].partition(".")[2]) < len(words[4].partition(".")[2]):
        raise lines.error(row, "the line is cut short: expected three values and their sigmas")
    return [lines.number(row, word, "a number") for word in words]
