"""The header that all RINEX files share: content on the left, a label on the right."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from orbitmill.kernels.jit import Ints
from orbitmill.pipeline.core.time import to_calendar
from orbitmill.pipeline.formats.lines import Lines, split_label
from orbitmill.pipeline.formats.plain_text import wrap_comments

MAX_HEADER_LINES = 100_000
_FIRST_LABEL = "RINEX VERSION / TYPE"


@dataclass(frozen=True)
class RinexHeader:
    row: int  # of the first line
    version: float
    file_type: str
    comments: tuple[str, ...]
    entries: dict[str, tuple[int, str]]  # by label, the row and content of its first line
    body: Ints  # the rows after the header that are not blank


def read_header(lines: Lines) -> RinexHeader:
    first_row = int(lines.filled[0])
    first = lines[first_row]
    # Labels start in column 61, but in column 66 in clock files from version 3.04 on.
    column = first.upper().find(_FIRST_LABEL)
    if column < 21:
        raise lines.error(first_row, f"not a RINEX file: the first line lacks {_FIRST_LABEL!r}")
    version = lines.number(first_row, first[:20].strip().partition(" ")[0], "a RINEX version")
    file_type = first[20:column].strip()[:1].upper()
    comments: list[str] = []
    entries: dict[str, tuple[int, str]] = {}
    for index, row in enumerate(lines.filled[:MAX_HEADER_LINES]):
        line = lines[row]
        if (
            line.lstrip().upper() == "END OF HEADER"
            or line[60:].lstrip().upper() == "END OF HEADER"
        ):
            body = lines.filled[index + 1 :]
            return RinexHeader(first_row, version, file_type, tuple(comments), entries, body)
        content, label = split_label(line, column, ("COMMENT",))
        if label == "COMMENT":
            comments.append(content.rstrip())
        else:
            entries.setdefault(label, (int(row), content))
    if lines.filled.size > MAX_HEADER_LINES:
        cause = f"there is no 'END OF HEADER' within the limit of {MAX_HEADER_LINES:,} lines"
        raise lines.error(lines.filled[MAX_HEADER_LINES], cause)
    raise lines.truncated("the header has no 'END OF HEADER'")


def check_label(lines: Lines, row: int, label: str, used: Collection[str]) -> None:
    """Unknown labels are passed over, so a shifted or garbled one would lose its value unseen."""
    if label in used or label == "COMMENT":
        return
    lines.check_keyword(row, f"{label} ", used)
    line = lines[row].upper()
    for known in used:
        if known in line:
            raise lines.error(row, f"the label {known!r} is not in its columns, or not alone there")


def header_line(content: str, label: str) -> str:
    return f"{content:<60}{label:<20}"


def opening_lines(identity: str, date: int, comments: Iterable[str]) -> list[str]:
    """The first lines of a header.

    The file is dated by its data, not by the clock, so that equal data gives equal bytes.
    """
    year, month, day, *_ = to_calendar(date)
    created = f"{year:04d}{month:02d}{day:02d} 000000 UTC"
    return [
        header_line(identity, _FIRST_LABEL),
        header_line(f"{'orbitmill':<40}{created}", "PGM / RUN BY / DATE"),
        *(header_line(comment, "COMMENT") for comment in wrap_comments(comments, 60)),
    ]
