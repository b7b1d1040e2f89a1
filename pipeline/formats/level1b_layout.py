"""What the Level-1B files of GRACE and GRACE-FO share: two kinds of header, and rows of words.

GRACE-FO's header is YAML, but not always valid YAML, so it is read line by line. GRACE's and
AOD1B's have ``KEY : value`` lines.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitmill.kernels.jit import Ints
from orbitmill.pipeline.core.time import from_calendar
from orbitmill.pipeline.formats.lines import LARGEST_NUMBER, Lines
from orbitmill.pipeline.formats.plain_text import wrap_comments

EPOCH = from_calendar(2000, 1, 1, 12)
"""Time tags are seconds of GPS time since this instant."""
YAML_END, CLASSIC_END = "# End of YAML header", "END OF HEADER"

_LONGEST_HEADER = 2000
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9.])[Dd](?=[-+0-9])")
_VARIABLE = re.compile(r"\s*- (\w+):")


@dataclass(frozen=True)
class Header:
    """``entries`` give the row and value of each key, in capitals. YAML lists the ``variables``."""

    lines: Lines
    entries: dict[str, tuple[int, str]]
    variables: tuple[str, ...]
    comments: tuple[str, ...]
    last_row: int

    @classmethod
    def read(cls, lines: Lines) -> "Header":
        entries: dict[str, tuple[int, str]] = {}
        variables: list[str] = []
        comments: list[str] = []
        for row in lines.filled[:_LONGEST_HEADER].tolist():
            text = lines[row].strip()
            if text.upper() in (YAML_END.upper(), CLASSIC_END):
                return cls(lines, entries, tuple(variables), tuple(comments), row)
            key, _, value = (part.strip() for part in text.partition(":"))
            if "VARIABLES" in entries and (variable := _VARIABLE.fullmatch(text)):
                variables.append(variable[1])
            elif key.lower() == "comment" and "VARIABLES" not in entries:
                comments.append(value.strip('"'))
            entries.setdefault(key.upper(), (row, value))
        raise lines.truncated("the header does not end")

    @property
    def body(self) -> Ints:
        return np.asarray(self.lines.filled[self.lines.filled > self.last_row])

    def text(self, *keys: str) -> str:
        """The value of the first of ``keys`` that is there, or ""."""
        found = (self.entries.get(key.upper()) for key in keys)
        return next((entry[1] for entry in found if entry), "")

    def number(self, *keys: str, default: float | None = None) -> float:
        """The first word of `text`. Without a ``default`` it must be there."""
        for key in keys:
            if key.upper() in self.entries:
                row, value = self.entries[key.upper()]
                return self.lines.number(row, value.partition(" ")[0], f"a number for {key}")
        if default is None:
            raise self.lines.error(self.last_row, f"the header has no {keys[0]}")
        return default


def read_words(lines: Lines, rows: Ints, layout: np.dtype[Any]) -> NDArray[Any]:
    """One record of ``layout`` for each row. `Lines.words` stops at 18 digits; these have 20."""
    texts = lines.texts(rows)
    try:
        records = np.loadtxt(texts, layout, comments=None, ndmin=1)
    except ValueError:
        texts = [_FORTRAN_EXPONENT.sub("E", text) for text in texts]
        try:
            records = np.loadtxt(texts, layout, comments=None, ndmin=1)
        except ValueError:
            raise lines.error(*_first_fault(rows, texts, layout)) from None
    for name in layout.names or ():
        if layout[name].base.kind == "f":
            finite = (np.abs(records[name]) < LARGEST_NUMBER).reshape(len(rows), -1).all(axis=1)
            lines.refuse(rows, ~finite, "a value is not a number")
    return records


def _first_fault(rows: Ints, texts: Sequence[str], layout: np.dtype[Any]) -> tuple[int, str]:
    fields = [layout[name] for name in layout.names or ()]
    kinds = [field.base.kind for field in fields for _ in range(int(np.prod(field.shape)))]
    for row, text in zip(rows.tolist(), texts, strict=True):
        words = text.split()
        if len(words) != len(kinds):
            return row, f"expected {len(kinds)} values, found {len(words)}"
        for place, (word, kind) in enumerate(zip(words, kinds, strict=True), 1):
            try:
                {"f": float, "i": np.int64}.get(kind, str)(word.replace("_", "?"))
            except (ValueError, OverflowError):
                return row, f"expected a number as value {place}, found {word[:40]!r}"
    return int(rows[0]), "the records cannot be read"


def quoted_comments(comments: Iterable[str]) -> list[str]:
    """Values that stay one YAML string, whatever they hold."""
    return ['"' + re.sub(r'["\\]', "'", line) + '"' for line in wrap_comments(comments, 80)]
