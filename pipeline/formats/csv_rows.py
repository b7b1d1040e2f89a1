"""The rows of a CSV table as a person or a spreadsheet saves it.

Titles tell the columns, in any order and among others. Commas, semicolons or tabs part the cells.
"""

import csv
import re
from collections.abc import Iterator, Sequence

from orbitmill.pipeline.formats.lines import Lines
from orbitmill.pipeline.formats.plain_text import as_typed

_SEPARATORS = ",;\t"
_LINES_ABOVE = 10  # besides comments
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]+(?:[Ee][-+]?[0-9]+)?")


def table_start(names: Sequence[str]) -> str:
    """A pattern for text whose first lines include one with all of these titles."""
    titles = (name.replace("_", r"[ _.(\[-]{1,2}") for name in names)
    cells = (
        rf'(?=(?:.*[{_SEPARATORS}])?[ "]{{0,9}}{title}[ ")\]]{{0,9}}[{_SEPARATORS}\n])'
        for title in titles
    )
    return rf'(?:"?#.*\n)*+(?:.*\n){{0,{_LINES_ABOVE}}}?' + "".join(cells)


def table_rows(lines: Lines, names: Sequence[str]) -> Iterator[tuple[int, list[str]]]:
    """The row and the cells, in the order of ``names``, of each line that is not a comment."""
    rows = (row for row in lines.filled.tolist() if not lines[row].startswith(("#", '"#')))
    separator, titles = _titles(lines, rows, names)
    places = [titles.index(name) for name in names]
    needed = max(places) + 1
    for row in rows:
        cells = _cells(lines[row], separator)
        if not any(cells):
            continue
        if separator == "\t":  # trailing tabs are gone, like trailing blanks
            cells += [""] * (needed - len(cells))
        if len(cells) < needed or any(cells[len(titles) :]):
            raise lines.error(row, f"expected {len(titles)} values, found {len(cells)}")
        yield row, [_with_point(cells[at]) if separator != "," else cells[at] for at in places]


def _titles(lines: Lines, rows: Iterator[int], names: Sequence[str]) -> tuple[str, list[str]]:
    """Take ``rows`` up to that of the titles."""
    for _, row in zip(range(_LINES_ABOVE + 1), rows, strict=False):
        for separator in _SEPARATORS:
            cells = _cells(lines[row].lower(), separator)
            titles = ["_".join(re.findall("[a-z0-9]+", cell)) for cell in cells]
            if set(names) <= set(titles):
                if twice := [name for name in names if titles.count(name) > 1]:
                    raise lines.error(row, f"two columns have the title {twice[0]}")
                return separator, titles
    raise lines.error(lines.filled[0], f"expected the titles {', '.join(names)}")


def _cells(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([as_typed(line)], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _with_point(cell: str) -> str:
    return cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell
