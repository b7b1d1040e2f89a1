"""Ocean tides as Stokes coefficients, in the layout of the IERS file ``fes2004_Cnm-Snm.dat``."""

import math
import re
from dataclasses import dataclass

import numpy as np

from orbitmill.kernels.jit import Floats, Ints
from orbitmill.pipeline.core.errors import FormatError
from orbitmill.pipeline.formats.lines import Lines

MAX_DEGREE = 360
MAX_LINES = 3_000_000
MAX_COEFFICIENTS = 5_000_000  #: waves × (degree + 1)²
TITLES = r"[ #]*Doodson +Darw +[ln] +m +DelC\+ +DelS\+ +DelC- +DelS-"

_MAIN_TERM, _MAIN_AMPLITUDE = ("255.555", 2, 2), 6.1e-10  # of M2, prograde, in FES2004
_DOODSON = re.compile(r"[0-9]{2,3}[.,][0-9]{3}")
_UNIT = re.compile(r"unit *= *10\^(-[0-9]{1,2})(?![^\s),;.])", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class OceanTideModel:
    """The amplitudes of equation 6.15 of the IERS Conventions (2010), fully normalised."""

    waves: tuple[str, ...]
    doodson: Ints  #: (waves, 6): multipliers of τ, s, h, p, N′ and ps
    amplitudes: Floats  #: (waves, 4, N + 1, N + 1): C⁺, S⁺, C⁻ and S⁻ by degree and order

    @property
    def max_degree(self) -> int:
        return int(self.amplitudes.shape[2]) - 1


def doodson_multipliers(number: str) -> list[int]:
    """The six multipliers in a Doodson number such as ``255.555`` or ``55,565``."""
    first, *others = map(int, re.sub("[.,]", "", number).zfill(6))
    return [first, *(digit - 5 for digit in others)]


def read_ocean_tides(data: bytes, name: str) -> OceanTideModel:
    """The header must state the unit, as in ``(unit = 10^-11)``."""
    lines = Lines(data, name, MAX_LINES)
    unit, rows = _read_header(lines)
    lines.check_last_value(rows)
    waves: dict[str, str] = {}
    terms: dict[tuple[str, int, int], list[float]] = {}
    for row in rows.tolist():
        words = lines[row].split()
        if len(words) != 8 or not _DOODSON.fullmatch(words[0]):
            raise lines.error(row, "expected a Doodson number, a name, degree, order and 4 values")
        n, m = (int(word) if word.isdecimal() and len(word) < 6 else -1 for word in words[2:4])
        if not 0 <= m <= n <= MAX_DEGREE:
            raise lines.error(row, f"not a degree and order up to the limit of {MAX_DEGREE}")
        number = words[0].replace(",", ".").zfill(7)
        if (number, n, m) in terms:
            raise lines.error(row, f"a second row for wave {number}, degree {n} and order {m}")
        waves.setdefault(number, words[1])
        terms[number, n, m] = [lines.number(row, word, "an amplitude") for word in words[4:]]
    _check_unit(lines, unit, terms.get(_MAIN_TERM, [0.0, 0.0]))
    size = max(n for _, n, _ in terms) + 1
    if len(waves) * size**2 > MAX_COEFFICIENTS:
        raise FormatError(name, None, f"more than the limit of {MAX_COEFFICIENTS:,} coefficients")
    amplitudes = np.zeros((len(waves), 4, size, size))
    index = {number: wave for wave, number in enumerate(waves)}
    for (number, n, m), values in terms.items():
        amplitudes[index[number], :, n, m] = values
    doodson = np.array([doodson_multipliers(number) for number in waves], np.int64)
    return OceanTideModel(tuple(waves.values()), doodson, amplitudes * unit)


def _check_unit(lines: Lines, unit: float, main_term: list[float]) -> None:
    """Some copies of the IERS's FES2004 file state 10^-12 above values in units of 10^-11."""
    if unit == 1e-12 and abs(1e-11 * math.hypot(*main_term[:2]) / _MAIN_AMPLITUDE - 1.0) < 0.1:
        row = next(row for row in lines.filled if _UNIT.search(lines[row]))
        raise lines.error(row, "in this unit M2 has a tenth of its size; write 'unit = 10^-11'")


def _read_header(lines: Lines) -> tuple[float, Ints]:
    """The unit of the amplitudes, and the rows that hold them."""
    header = lines.texts(lines.filled[:200])
    titles = next((i for i, line in enumerate(header) if re.match(TITLES, line, re.I)), None)
    if titles is None:
        raise lines.error(0, "expected the titles 'Doodson Darw l m DelC+ DelS+ DelC- DelS-'")
    unit = _UNIT.search("\n".join(header[:titles]))
    if not unit:
        raise lines.error(lines.filled[titles], "the header gives no unit, as in 'unit = 10^-11'")
    if titles + 1 == lines.filled.size:
        raise lines.truncated("it has no coefficients")
    return float(f"1e{unit[1]}"), lines.filled[titles + 1 :]
