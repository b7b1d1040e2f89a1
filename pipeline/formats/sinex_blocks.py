"""What all SINEX files share: a first line, ``+NAME`` to ``-NAME`` blocks, and epochs."""

import calendar
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from orbitmill.kernels.jit import Ints
from orbitmill.pipeline.core.time import DAY, OPEN_END, OPEN_START, SECOND, from_calendar
from orbitmill.pipeline.formats.lines import Lines, code

#: Of any block but a matrix, and of the lines that open and close blocks.
MAX_BLOCK_LINES = 1_000_000
_EPOCH = re.compile(r"([0-9]{2}|[0-9]{4}):([0-9]{3}):([0-9]{5})")
_LAST_YEAR = 2199


@dataclass(frozen=True)
class Block:
    row: int  # of the title
    options: tuple[str, ...]  # the words after the name, such as ("L", "COVA")
    rows: Ints  # the data lines, without comments and blank lines


@dataclass(frozen=True)
class Sinex:
    lines: Lines
    first_line: str
    version: str
    blocks: Mapping[str, tuple[Block, ...]]  # by name; a name may occur more than once

    def entries(self, name: str) -> Iterator[tuple[int, str]]:
        """The row and text of each data line in the blocks of this name, if there are any."""
        for block in self.blocks.get(name, ()):
            if block.rows.size > MAX_BLOCK_LINES:
                cause = f"{name} exceeds the limit of {MAX_BLOCK_LINES:,} lines"
                raise self.lines.error(block.row, cause)
            yield from zip(block.rows.tolist(), self.lines.texts(block.rows), strict=True)


def read_epoch(lines: Lines, row: int, text: str) -> int | None:
    """``YY:DDD:SSSSS`` or ``YYYY:DDD:SSSSS`` in the file's own time scale; None if all zero."""
    try:
        return _reading(text.strip()[:20])
    except ValueError:
        cause = f"expected an epoch as year:day:second, found {text[:40]!r}"
        raise lines.error(row, cause) from None


def read_interval(lines: Lines, row: int, start: str, end: str) -> tuple[int, int]:
    """Two epochs as readings, with `OPEN_START` and `OPEN_END` for those that are zero."""
    first, last = read_epoch(lines, row, start), read_epoch(lines, row, end)
    return OPEN_START if first is None else first, OPEN_END if last is None else last


@lru_cache(maxsize=1024)  # a solution repeats a few epochs on every line
def _reading(text: str) -> int | None:
    if match := _EPOCH.fullmatch(text):
        year, day, second = map(int, match.groups())
        if not (year or day or second):
            return None
        if len(match[1]) == 2:
            year += 1900 if year > 50 else 2000
        days = 365 + calendar.isleap(year)
        # Day 0 stands for the last day of the year before in some station files.
        if 1900 <= year <= _LAST_YEAR and day <= days + 1 and second <= 86400:
            return from_calendar(year, 1, 1) + (day - 1) * DAY + second * SECOND
    raise ValueError(text)


def split_sinex(data: bytes, name: str, kind: str = "SNX") -> Sinex:
    """Find the blocks of a file that runs from ``%=`` and ``kind`` to ``%END`` and ``kind``."""
    lines = Lines(data, name)
    first = lines[lines.filled[0]]
    if not (match := re.match(rf"%={kind} +([0-9]\.[0-9]+)", first, re.IGNORECASE)):
        raise lines.error(lines.filled[0], f"not a SINEX file: expected '%={kind}' and a version")
    rows = lines.filled[1:]
    initials = lines.codes(rows, 0, 1)
    is_data = initials != code("*")
    rows, initials = rows[is_data], initials[is_data]
    if not (rows.size and re.fullmatch(f"%=?END{kind}", lines[rows[-1]].upper())):
        raise lines.truncated(f"the last line is not '%END{kind}'")
    return Sinex(lines, first, match[1], _blocks(lines, rows, initials))


def _blocks(lines: Lines, rows: Ints, initials: Ints) -> dict[str, tuple[Block, ...]]:
    """``rows`` end with the end mark; ``initials`` are their first characters."""
    is_mark = (initials == code("+")) | (initials == code("-"))
    is_mark[-1] = True
    if np.count_nonzero(is_mark) > MAX_BLOCK_LINES:
        raise lines.error(rows[-1], f"more than the limit of {MAX_BLOCK_LINES:,} block titles")
    blocks: dict[str, list[Block]] = {}
    title: list[str] = []
    previous = -1
    for at in is_mark.nonzero()[0].tolist():
        line = lines[rows[at]].upper()
        if title and line.split()[0] == f"-{title[0]}":
            block = Block(int(rows[previous]), tuple(title[1:]), rows[previous + 1 : at])
            blocks.setdefault(title[0], []).append(block)
            title = []
        elif title and title[0].endswith("COMMENT") and at < rows.size - 1:
            continue  # free text may start with a sign
        elif title:
            raise lines.error(rows[at], f"expected '-{title[0][:40]}', found {line[:40]!r}")
        elif at > previous + 1 or (at < rows.size - 1 and not re.match(r"\+[A-Za-z]", line)):
            row = rows[previous + 1]
            raise lines.error(row, f"expected the start of a block, found {lines[row][:40]!r}")
        else:
            title = line[1:].split()
        previous = at
    return {name: tuple(found) for name, found in blocks.items()}
