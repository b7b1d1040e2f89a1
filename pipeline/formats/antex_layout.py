"""The structure of an ANTEX file: what each line is, and to which antenna it belongs."""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from orbitmill.kernels.antex_text import classify_lines
from orbitmill.kernels.jit import Ints
from orbitmill.pipeline.formats.lines import Lines, split_label

LABEL_COLUMN = 60
_PROPERTIES = (
    "TYPE / SERIAL NO",
    "METH / BY / # / DATE",
    "DAZI",
    "ZEN1 / ZEN2 / DZEN",
    "# OF FREQUENCIES",
    "VALID FROM",
    "VALID UNTIL",
    "SINEX CODE",
)
_BLOCK_STARTS = ("START OF FREQUENCY", "START OF FREQ RMS")
_BLOCK_ENDS = ("END OF FREQUENCY", "END OF FREQ RMS")
#: Which kinds of line may follow which. The last two kinds have no label.
_SEQUENCE = (
    (("END OF ANTENNA",), ("START OF ANTENNA",)),
    (("START OF ANTENNA",), _PROPERTIES),
    (_PROPERTIES, (*_PROPERTIES, "START OF FREQUENCY")),
    (_BLOCK_STARTS, ("NORTH / EAST / UP",)),
    (_BLOCK_ENDS, (*_BLOCK_STARTS, "END OF ANTENNA")),
    (("NORTH / EAST / UP",), ("NOAZI",)),
    (("NOAZI", "azimuth row"), ("azimuth row", *_BLOCK_ENDS)),
)
_NAMES = (*(name for before, _ in _SEQUENCE for name in before), "COMMENT")
_KINDS = {name: kind for kind, name in enumerate(_NAMES)}
_ALLOWED = np.zeros((len(_NAMES), len(_NAMES)), np.bool_)
for _pair in (pair for rule in _SEQUENCE for pair in product(*rule)):
    _ALLOWED[_KINDS[_pair[0]], _KINDS[_pair[1]]] = True
_LABELS = [name for name in _NAMES if name not in ("NOAZI", "azimuth row")]
_LABEL_TEXTS = np.array([list(label.ljust(21).encode()) for label in _LABELS], np.uint8)
# The last entry turns the −1 of an unknown line into itself.
_KIND_OF_CLASS = np.array([*(_KINDS[name] for name in (*_LABELS, "NOAZI", "azimuth row")), -1])


@dataclass(frozen=True)
class Layout:
    """The lines of all antennas, without comments and without the blocks of RMS values."""

    lines: Lines
    rows_by_kind: list[Ints]

    def rows_of(self, name: str) -> Ints:
        return self.rows_by_kind[_KINDS[name]]

    def owners(self, rows: Ints, opening: str = "START OF ANTENNA") -> Ints:
        """The number of the antenna, or of another kind of block, in which each row lies."""
        return self.rows_of(opening).searchsorted(rows) - 1

    def property_rows(self, name: str, *, required: bool = True) -> Ints:
        """The rows with a label that an antenna has once."""
        rows, starts = self.rows_of(name), self.rows_of("START OF ANTENNA")
        owners = self.owners(rows)
        if (rows.size == starts.size or not required) and (owners[1:] > owners[:-1]).all():
            return rows
        counts = np.bincount(owners, minlength=starts.size)
        self.lines.refuse(starts, counts > 1, f"the antenna has more than one {name!r}")
        self.lines.refuse(starts, counts < required, f"the antenna has no {name!r}")
        return rows


def read_layout(lines: Lines) -> Layout:
    """Classify the lines after the header, and check their order."""
    kinds = _KIND_OF_CLASS[classify_lines(*lines.spans(lines.filled), LABEL_COLUMN, _LABEL_TEXTS)]
    unknown = (kinds < 0).nonzero()[0]
    texts = ((at, lines[lines.filled[at]].upper()) for at in unknown)
    end = next((at for at, text in texts if text.endswith("END OF HEADER")), None)
    if end is None:
        raise lines.truncated("the header has no 'END OF HEADER'")
    rows, kinds = lines.filled[end + 1 :], kinds[end + 1 :]
    for at in (kinds < 0).nonzero()[0]:
        label = split_label(lines[rows[at]], LABEL_COLUMN, _LABELS)[1]
        if label not in _LABELS:
            raise lines.error(rows[at], f"not an ANTEX record: {lines[rows[at]].strip()[:80]!r}")
        kinds[at] = _KINDS[label]
    kept = kinds != _KINDS["COMMENT"]
    rows, kinds = rows[kept], kinds[kept]
    _check_order(lines, rows, kinds)
    starts, ends = (kinds == _KINDS[f"{edge} OF FREQ RMS"] for edge in ("START", "END"))
    if starts.any() or ends.any():
        depth = starts.cumsum() - ends.cumsum()
        closes = np.isin(kinds, [_KINDS[name] for name in _BLOCK_ENDS])
        lines.refuse(rows, closes & (depth != 0), "this is not the end of the block that is open")
        rows, kinds = rows[(depth == 0) & ~ends], kinds[(depth == 0) & ~ends]
    rows = rows[kinds.astype(np.uint8).argsort(kind="stable")]
    edges = [0, *np.bincount(kinds, minlength=len(_NAMES)).cumsum().tolist()]
    return Layout(lines, [rows[start:end] for start, end in pairwise(edges)])


def _check_order(lines: Lines, rows: Ints, kinds: Ints) -> None:
    before = np.concatenate(([_KINDS["END OF ANTENNA"]], kinds[:-1]))
    if not rows.size:
        raise lines.truncated("it ends before the first antenna")
    if (wrong := ~_ALLOWED[before, kinds]).any():
        at = wrong.argmax()
        cause = f"{_NAMES[kinds[at]]!r} cannot follow {_NAMES[before[at]]!r}"
        raise lines.error(rows[at], cause)
    if kinds[-1] != _KINDS["END OF ANTENNA"]:
        raise lines.truncated("the last antenna has no 'END OF ANTENNA'")
