"""Reads SINEX 1 and 2 solutions, normal equations and station files."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from orbitmill.kernels.jit import Ints
from orbitmill.pipeline.core.time import OPEN_START
from orbitmill.pipeline.formats import sinex_sites
from orbitmill.pipeline.formats.lines import code, number_in, repeated
from orbitmill.pipeline.formats.sinex_blocks import Sinex, read_epoch, read_interval, split_sinex
from orbitmill.pipeline.formats.sinex_matrices import (
    APRIORI_MATRIX,
    ESTIMATE_MATRIX,
    NORMAL_MATRIX,
    read_matrix,
)
from orbitmill.pipeline.formats.sinex_records import (
    ESTIMATE,
    Estimates,
    SinexSolution,
    solution_label,
)

NORMAL_VECTOR = "SOLUTION/NORMAL_EQUATION_VECTOR"

_EPOCH = r"(\d+:\d{3}:\d{5})"
_HEADER = re.compile(
    rf"(?i)%=SNX +\S+ (.*?) *{_EPOCH} (.*?) *{_EPOCH} +{_EPOCH} +(\w) +\d+ *([012])?"
)
_MOST_STARRED_LINES = 200
_USED_STATISTICS = " VARIANCE FACTOR", " NUMBER OF OBSERVATIONS", " NUMBER OF UNKNOWNS"


def read_sinex_solution(data: bytes, name: str) -> SinexSolution:
    sinex = split_sinex(data, name)
    estimates, indices = _parameters(sinex, "SOLUTION/ESTIMATE")
    apriori, apriori_indices = _parameters(sinex, "SOLUTION/APRIORI")
    vector, vector_indices = _parameters(sinex, NORMAL_VECTOR)
    normal = read_matrix(sinex, NORMAL_MATRIX, vector_indices)
    return SinexSolution(
        **_header(sinex),
        reference=tuple(
            (line[1:19].strip(), line[19:].strip()) for _, line in sinex.entries("FILE/REFERENCE")
        ),
        comments=read_comments(sinex),
        statistics=dict(_statistics(sinex)),
        sites=tuple(sinex_sites.read_sites(sinex)),
        spans=tuple(sinex_sites.read_spans(sinex)),
        eccentricities=tuple(sinex_sites.read_eccentricities(sinex)),
        discontinuities=tuple(sinex_sites.read_discontinuities(sinex)),
        handling=tuple(sinex_sites.read_handling(sinex)),
        estimates=estimates,
        apriori=apriori,
        normal_vector=vector,
        estimate_matrix=read_matrix(sinex, ESTIMATE_MATRIX, indices),
        apriori_matrix=read_matrix(sinex, APRIORI_MATRIX, apriori_indices),
        normal_matrix=normal.values if normal else None,
        empty_matrices=tuple(
            title
            for title in (ESTIMATE_MATRIX, APRIORI_MATRIX, NORMAL_MATRIX)
            if title in sinex.blocks and not any(block.rows.size for block in sinex.blocks[title])
        ),
    )


def read_comments(sinex: Sinex) -> tuple[str, ...]:
    """FILE/COMMENT, and the starred lines near the top of the file."""
    top = sinex.lines.filled[:_MOST_STARRED_LINES]
    starred = sinex.lines.texts(top[sinex.lines.codes(top, 0, 1) == code("*")])
    # Rulers and column titles are starred too, but have no blank after the star.
    notes = [line[2:] for line in starred if line.startswith("* ")]
    return (*(line.removeprefix(" ") for _, line in sinex.entries("FILE/COMMENT")), *notes)


def _header(sinex: Sinex) -> dict[str, Any]:
    row = int(sinex.lines.filled[0])
    if not sinex.version.startswith(("0.", "1.", "2.")):
        raise sinex.lines.error(row, f"SINEX version {sinex.version} is unknown; known are 1 and 2")
    if not (found := _HEADER.match(sinex.first_line[:200])):
        raise sinex.lines.error(row, "expected agencies, three epochs, a technique and a count")
    start, end = read_interval(sinex.lines, row, found[4], found[5])
    return {
        "version": sinex.version,
        "agency": found[1].strip(),
        "created": read_epoch(sinex.lines, row, found[2]),
        "data_agency": found[3].strip(),
        "start": start,
        "end": end,
        "technique": found[6].upper(),
        "constraint": int(found[7] or 2),
    }


def _statistics(sinex: Sinex) -> Iterator[tuple[str, float]]:
    for row, line in sinex.entries("SOLUTION/STATISTICS"):
        sinex.lines.check_keyword(row, line, _USED_STATISTICS)
        label, _, value = line.rpartition(" ")
        # A label, of 30 columns, may stand without a value.
        if len(line) > 31 or not math.isnan(number_in(value)):
            yield " ".join(label.upper().split()), sinex.lines.number(row, value, "a statistic")


def _parameters(sinex: Sinex, block: str) -> tuple[Estimates, Ints]:
    """The rows of a block in the order of their indices, and these indices."""
    records, indices, rows = [], [], []
    for row, line in sinex.entries(block):
        if not (line[:6].strip().isdecimal() and line[45:46] in ("0", "1", "2", " ")):
            cause = f"expected an index, and a constraint code in column 46: {line[:46]!r}"
            raise sinex.lines.error(row, cause)
        sinex.lines.check_blanks(row, line, (6, 13, 18, 21, 39))
        reading = read_epoch(sinex.lines, row, line[26:39])
        epoch = OPEN_START if reading is None else reading
        labels = (line[a:b].strip().upper() for a, b in ((7, 13), (14, 18), (19, 21)))
        details = solution_label(line[22:26]), epoch, line[40:44].strip().lower()
        numbers = _value_and_sigma(sinex, row, line, has_sigma=block != NORMAL_VECTOR)
        records.append((*labels, *details, int(line[45].strip() or 2), *numbers))
        indices.append(int(line[:6]))
        rows.append(row)
    index = np.array(indices, np.int64)
    sinex.lines.refuse(np.array(rows, np.int64), repeated(index), "the index is used twice")
    order = index.argsort()
    return np.array(records, ESTIMATE)[order], index[order]


def _value_and_sigma(sinex: Sinex, row: int, line: str, *, has_sigma: bool) -> tuple[float, float]:
    words = line[46:].split()
    if len(words) != 1 + has_sigma:
        wanted = "a value and its standard deviation" if has_sigma else "one value"
        raise sinex.lines.error(row, f"expected {wanted}, found {line[46:86].strip()!r}")
    sigma = sinex.lines.number(row, words[1], "a standard deviation") if has_sigma else 0.0
    return sinex.lines.number(row, words[0], "a value"), sigma
