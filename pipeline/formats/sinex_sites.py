"""The SINEX blocks about sites: identity, intervals, eccentricities and ILRS data handling."""

import math
import re
from collections.abc import Iterator

from orbitmill.pipeline.formats.lines import number_in
from orbitmill.pipeline.formats.plain_text import as_typed
from orbitmill.pipeline.formats.sinex_blocks import Sinex, read_epoch, read_interval
from orbitmill.pipeline.formats.sinex_records import (
    Discontinuity,
    Eccentricity,
    Handling,
    Site,
    SolutionSpan,
    solution_label,
)

_ANGLE = r"(-?\d+) +(-?\d+) +(-?\d*\.\d*)"
_PLACE = re.compile(rf" *{_ANGLE} *{_ANGLE} *(-?\d*\.\d+)")
_HANDLING_BLOCKS = ("MODEL/RANGE_BIAS", "MODEL/TIME_BIAS", "SOLUTION/DATA_HANDLING")
_HANDLING_UNITS = ("m", "cm", "mm", "s", "ms", "us", "ns", "ps", "mB", "mb", "hPa", "%", "K")
_VALUE_END, _SIGMA_END, _RATE_END = 58, 66, 75  # a little right of the columns' ends


def read_sites(sinex: Sinex) -> Iterator[Site]:
    for row, line in sinex.entries("SITE/ID"):
        line = as_typed(line)
        sinex.lines.check_blanks(row, line, (0, 5, 8, 18))
        place = math.nan, math.nan, math.nan
        if found := _PLACE.match(line, 43, 100):
            place = (
                _degrees(*found.group(1, 2, 3)),
                _degrees(*found.group(4, 5, 6)),
                float(found[7]),
            )
        domes = line[9:18].strip().upper()
        labels = *_code_and_point(line), domes if domes[:1].isdigit() else ""
        yield Site(*labels, line[19:20].upper(), line[21:43].strip(), *place)


def _code_and_point(line: str) -> tuple[str, str]:
    return line[1:5].strip().upper(), line[6:8].strip().upper()


def _degrees(degrees: str, minutes: str, seconds: str) -> float:
    size = abs(float(degrees)) + abs(float(minutes)) / 60 + abs(float(seconds + "0")) / 3600
    return -size if "-" in degrees + minutes + seconds else size


def _interval(sinex: Sinex, row: int, line: str) -> tuple[str, str, str, int, int]:
    """The code, point, solution, start and end with which most lines begin."""
    sinex.lines.check_blanks(row, line, (0, 5, 8, 13))
    start, end = read_interval(sinex.lines, row, line[15:28], line[28:41])
    return *_code_and_point(line), solution_label(line[9:13]), start, end


def read_spans(sinex: Sinex) -> Iterator[SolutionSpan]:
    for row, line in sinex.entries("SOLUTION/EPOCHS"):
        mean = read_epoch(sinex.lines, row, line[41:55]) if line[41:] else None
        yield SolutionSpan(*_interval(sinex, row, line), mean)


def read_eccentricities(sinex: Sinex) -> Iterator[Eccentricity]:
    for row, line in sinex.entries("SITE/ECCENTRICITY"):
        axes = line[42:45].upper()
        if axes not in ("UNE", "XYZ"):
            raise sinex.lines.error(row, f"expected the axes UNE or XYZ, found {axes!r}")
        if len(line) < 72:
            raise sinex.lines.error(row, "the line is cut short: expected three offsets")
        a, b, c = (sinex.lines.number(row, line[at : at + 9], "an offset") for at in (45, 54, 63))
        occupation = re.search(r"\b\d{8}\b", line[72:])
        yield Eccentricity(
            *_interval(sinex, row, line), axes, (a, b, c), occupation[0] if occupation else ""
        )


def read_discontinuities(sinex: Sinex) -> Iterator[Discontinuity]:
    for row, line in sinex.entries("SOLUTION/DISCONTINUITY"):
        if not line[42:43].isalpha():
            raise sinex.lines.error(row, f"expected P or V in column 43, found {line[42:43]!r}")
        cause = line[43:].strip().removeprefix("-").strip()
        yield Discontinuity(*_interval(sinex, row, line), line[42].upper(), cause)


def read_handling(sinex: Sinex) -> Iterator[Handling]:
    for block in _HANDLING_BLOCKS:
        for row, line in sinex.entries(block):
            yield _handling(sinex, block, row, line)


def _unit(text: str) -> str:
    """The unit as it is spelt, whatever its letter case; "" if ``text`` is none."""
    spelt = (unit for unit in _HANDLING_UNITS if unit.lower() == text.lower())
    return text if text in _HANDLING_UNITS else next(spelt, "")


def _handling(sinex: Sinex, block: str, row: int, line: str) -> Handling:
    """Older editions have the unit where newer ones have the solution; these put it last."""
    code, target, solution, start, end = _interval(sinex, row, line)
    if not line[42:43].isalpha():
        raise sinex.lines.error(row, f"expected a letter in column 43, found {line[42:43]!r}")
    numbers, rest = [math.nan] * 3, ""
    for word in re.compile(r"\S+").finditer(line, 43):
        place = (word.end() > _VALUE_END) + (word.end() > _SIGMA_END)
        if word.start() >= _RATE_END or math.isnan(number_in(word[0])):
            if set(word[0]) == {"-"}:
                continue
            rest = line[word.start() :]
            break
        if not math.isnan(numbers[place]):
            raise sinex.lines.error(row, f"the number {word[0][:40]!r} is not in its columns")
        numbers[place] = number_in(word[0])
    unit, _, comment = rest.partition(" ")
    if _unit(solution):
        unit, solution, comment = _unit(solution), "----", rest
    elif not (unit := _unit(unit)):
        unit, comment = "", rest
    value, sigma, rate = numbers
    if line[42] in "RTrt" and (math.isnan(value) or not unit):
        raise sinex.lines.error(row, f"expected a bias and its unit, found {line[43:83].strip()!r}")
    labels = block, code, target, solution
    return Handling(
        *labels, start, end, line[42].upper(), value, sigma, rate, unit, comment.strip()
    )
