"""Gravity fields in the ICGEM formats 1.0 (Barthelmes and Förste 2011) and 2.0."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from orbitmill.kernels.jit import Floats, Ints
from orbitmill.pipeline.core.time import OPEN_END, OPEN_START, Instant, from_calendar, to_calendar
from orbitmill.pipeline.formats.lines import Lines
from orbitmill.pipeline.formats.plain_text import encode_lines, printable, wrap_comments

MAX_DEGREE = 2200
MAX_LINES = 3_000_000
TIDE_SYSTEMS = ("tide_free", "zero_tide", "mean_tide", "unknown")

_KINDS = ("gfct", "trnd", "acos", "asin")
_PERIODIC = ("acos", "asin")
_FIRST_YEAR, _LAST_YEAR = 1900, 2199
_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.(\d{0,4}))?")

_Function = tuple[str, Instant, Instant, Instant, float]


@dataclass(frozen=True)
class Variation:
    """The terms that share one function of time, which holds from ``start`` to before ``end``."""

    kind: str  #: "gfct" (constant), "trnd" (per Julian year), "acos" or "asin"
    epoch: Instant
    start: Instant
    end: Instant
    period_years: float
    degrees: Ints
    orders: Ints
    values: Floats  #: (2, terms): C and S


@dataclass(frozen=True)
class Icgem:
    """Fully normalised coefficients: the sum of ``static`` and the ``variations``."""

    name: str
    gm: float
    radius: float
    tide_system: str
    static: Floats  #: (2, N + 1, N + 1): C and S by degree and order
    variations: tuple[Variation, ...] = ()
    sigmas: Floats | None = None  #: of ``static``
    version: str = "1.0"

    @property
    def max_degree(self) -> int:
        return int(self.static.shape[1]) - 1


def read_icgem(data: bytes, name: str) -> Icgem:
    """A date without a time of day is midnight. Coefficients that the file omits are zero."""
    lines = Lines(data, name, MAX_LINES)
    header, rows = _read_header(lines)

    def number(key: str) -> float:
        if key not in header:
            raise lines.error(header["end_of_head"][0], f"the header has no {key}")
        value = lines.number(header[key][0], header[key][1], f"a number for {key}")
        if value < 0 or (value == 0 and key != "max_degree"):
            raise lines.error(header[key][0], f"{key} is not positive")
        return value

    def choice(key: str, *allowed: str) -> str:
        row, text = header.get(key, (0, allowed[0]))
        if (word := text.lower().replace("-", "_")) not in allowed:
            raise lines.error(row, f"{key} is {text[:40]!r}; expected {' or '.join(allowed)}")
        return word

    choice("product_type", "gravity_field")
    choice("norm", "fully_normalized")
    gm, radius, degree = number("gravity_constant"), number("radius"), int(number("max_degree"))
    if degree > MAX_DEGREE:
        raise lines.error(header["max_degree"][0], f"the degree exceeds the limit of {MAX_DEGREE}")
    version = choice("format", "icgem1.0", "icgem2.0").removeprefix("icgem")
    errors = choice("errors", "no", "formal", "calibrated", "calibrated_and_formal")
    body = _Body(lines, degree, version, {"no": 0, "calibrated_and_formal": 4}.get(errors, 2))
    for row in rows.tolist():
        body.add(row)
    body.check_complete()
    body.check_overlaps()
    lines.check_last_value(rows)
    return Icgem(
        header.get("modelname", (0, "unnamed"))[1],
        gm,
        radius,
        choice("tide_system", *reversed(TIDE_SYSTEMS)),
        body.static,
        body.variations(),
        body.sigmas if errors != "no" else None,
        version,
    )


def _read_header(lines: Lines) -> tuple[dict[str, tuple[int, str]], Ints]:
    """The row and value of each keyword, and the rows that follow the header."""
    header: dict[str, tuple[int, str]] = {}
    for index, row in enumerate(lines.filled[:10_000]):
        key, value, *_ = [*lines[row].split(), "", ""]
        key = key.lower().removeprefix("earth_").rstrip("=").replace("-", "_")
        if key == "begin_of_head":
            header.clear()  # what came before was free text
        lines.check_keyword(row, key, ["TIDE_SYSTEM"])
        header[key] = int(row), value
        if key == "end_of_head":
            return header, lines.filled[index + 1 :]
    raise lines.truncated("there is no end_of_head")


@lru_cache(maxsize=1024)
def _date(text: str) -> Instant:
    """From yyyymmdd or yyyymmdd.hhmm."""
    match = _DATE.fullmatch(text)
    if not match:
        raise ValueError(text)
    if not _FIRST_YEAR <= int(match[1]) <= _LAST_YEAR:
        return OPEN_START if int(match[1]) < _FIRST_YEAR else OPEN_END
    hour, minute = divmod(int((match[4] or "").ljust(4, "0")), 100)
    return from_calendar(int(match[1]), int(match[2]), int(match[3]), hour, minute)


class _Body:
    """Collects the rows of coefficients."""

    def __init__(self, lines: Lines, degree: int, version: str, sigma_count: int) -> None:
        self.lines, self.degree, self.version = lines, degree, version
        self.sigma_count = sigma_count
        self.static = np.zeros((2, degree + 1, degree + 1))
        self.static[0, 0, 0] = 1.0
        self.sigmas = np.zeros(self.static.shape)
        self.given = np.zeros((degree + 1, degree + 1), np.bool_)
        self.epochs: dict[tuple[int, int], Instant] = {}
        self.intervals: dict[tuple[int, int], list[tuple[Instant, Instant, int]]] = {}
        self.terms: dict[_Function, dict[tuple[int, int], list[float]]] = {}

    def add(self, row: int) -> None:
        key, *words = self.lines[row].lower().split() or [""]
        key = "trnd" if key == "dot" else key
        if key != "gfc" and key not in _KINDS:
            raise self.lines.error(row, f"expected gfc, {', '.join(_KINDS)}, found {key[:20]!r}")
        dates = 0 if key == "gfc" else 2 if self.version == "2.0" else int(key == "gfct")
        trailing = dates + (key in _PERIODIC)
        if len(words) < (needed := 4 + self.sigma_count + trailing):
            raise self.lines.error(row, f"expected {needed} values, found {len(words)}")
        n, m = (int(word) if word.isdecimal() and len(word) < 6 else -1 for word in words[:2])
        if not 0 <= m <= n <= self.degree:
            raise self.lines.error(row, f"not a degree and order up to max_degree {self.degree}")
        count = 4 if self.sigma_count else 2
        numbers = [self.lines.number(row, w, "a number") for w in words[2 : 2 + count]]
        if key == "gfc":
            repeated = self.given[n, m]
            self.static[:, n, m] = numbers[:2]
            self.sigmas[:, n, m] = numbers[2:] or 0.0
        else:
            function = self._function(row, key, (n, m), words[len(words) - trailing :])
            terms = self.terms.setdefault(function, {})
            repeated = (n, m) in terms
            if key == "gfct":
                self._claim(row, (n, m), function, words[-2])
            terms[n, m] = numbers[:2]
        if repeated:
            raise self.lines.error(row, f"a second {key} row for degree {n} and order {m}")
        if key == "gfct":
            self.static[:, n, m] = 0.0
        self.given[n, m] |= key in ("gfc", "gfct")

    def _claim(self, row: int, index: tuple[int, int], function: _Function, word: str) -> None:
        """Note when a gfct row holds. Two values for one time would be added up."""
        if self.version == "1.0" and _DATE.fullmatch(word):
            raise self.lines.error(row, "two dates need 'format icgem2.0' in the header")
        if self.given[index] and index not in self.intervals:
            raise self.lines.error(row, "the coefficient already has a gfc row")
        self.intervals.setdefault(index, []).append((*function[2:4], row))

    def _function(self, row: int, key: str, index: tuple[int, int], words: list[str]) -> _Function:
        period = self.lines.number(row, words.pop(), "a period") if key in _PERIODIC else 0.0
        if key in _PERIODIC and period <= 0:
            raise self.lines.error(row, "the period is not positive")
        try:
            dates = [_date(word) for word in words]
        except ValueError:
            raise self.lines.error(row, f"expected yyyymmdd, found {words[-1][:20]!r}") from None
        if self.version == "2.0":
            return key, dates[0], dates[0], dates[1], period
        if dates:
            self.epochs[index] = dates[0]
        if index not in self.epochs:
            raise self.lines.error(row, f"{key} has no gfct row before it to give its epoch")
        return key, self.epochs[index], OPEN_START, OPEN_END, period

    def check_overlaps(self) -> None:
        for intervals in self.intervals.values():
            for (_, end, row), (start, _, other) in pairwise(sorted(intervals)):
                if start < end:
                    cause = f"this gfct row and that on line {min(row, other) + 1} overlap in time"
                    raise self.lines.error(max(row, other), cause)

    def check_complete(self) -> None:
        # Files run by degree or by order. Some, as EGM2008, end at an order below their degree.
        orders = self.given[self.degree].nonzero()[0]
        if not orders.size or orders[-1] < self.degree - self.degree // 50:
            raise self.lines.truncated(f"coefficients of max_degree {self.degree} are missing")

    def variations(self) -> tuple[Variation, ...]:
        result = []
        for function, terms in self.terms.items():
            degrees, orders = np.array(list(terms), np.int64).T
            result.append(Variation(*function, degrees, orders, np.array(list(terms.values())).T))
        return tuple(result)


def write_icgem(field: Icgem, comments: Iterable[str] = ()) -> bytes:
    """Format 2.0 if any term has an interval of validity, and otherwise 1.0."""
    bounded = any((v.start, v.end) != (OPEN_START, OPEN_END) for v in field.variations)
    header = {
        "format": "icgem2.0" if bounded else "icgem1.0",
        "product_type": "gravity_field",
        "modelname": "_".join(printable(field.name).split()) or "unnamed",
        "earth_gravity_constant": f"{field.gm:.16e}",
        "radius": f"{field.radius:.16e}",
        "max_degree": field.max_degree,
        "errors": "no" if field.sigmas is None else "formal",
        "norm": "fully_normalized",
        "tide_system": field.tide_system,
    }
    text = [f"# {line}" for line in wrap_comments(comments, 98)]
    text += ["begin_of_head " + "=" * 66, *(f"{key:24}{value}" for key, value in header.items())]
    text += ["key      L     M  C  S" + "  sigma_C  sigma_S" * (field.sigmas is not None)]
    return encode_lines([*text, "end_of_head " + "=" * 68, *_coefficient_rows(field, bounded)])


def _coefficient_rows(field: Icgem, bounded: bool) -> list[str]:
    def row(key: str, n: int, m: int, values: Floats, tail: str = "") -> str:
        text = f"{key:4} {n:5} {m:5} {values[0]:23.16e} {values[1]:23.16e}"
        if field.sigmas is not None:
            text += "".join(f" {s:.4e}" for s in field.sigmas[:, n, m] * key.startswith("gfc"))
        return text + tail

    def date(instant: Instant) -> str:
        return "{:04}{:02}{:02}.{:02}{:02}".format(*to_calendar(instant))

    varying: dict[tuple[int, int], list[str]] = {}
    for term in sorted(field.variations, key=lambda v: (v.start, _KINDS.index(v.kind))):
        tail = f" {date(term.epoch).removesuffix('.0000')}" if term.kind == "gfct" else ""
        tail = f" {date(term.start)} {date(term.end)}" if bounded else tail
        tail += f" {term.period_years}" if term.kind in _PERIODIC else ""
        for n, m, values in zip(term.degrees, term.orders, term.values.T, strict=True):
            whole = values + field.static[:, n, m] if term.kind == "gfct" else values
            varying.setdefault((n, m), []).append(row(term.kind, n, m, whole, tail))
    rows = []
    for n, m in np.transpose(np.tril_indices(field.max_degree + 1)).tolist():
        terms = varying.get((n, m), [])
        if not any(term.startswith("gfct") for term in terms):
            rows.append(row("gfc", n, m, field.static[:, n, m]))
        rows += terms
    return rows
