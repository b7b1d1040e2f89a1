"""Line ends and encodings, going in and coming out."""

import codecs
import re
import textwrap
import unicodedata
from collections.abc import Iterable

# What web pages and word processors put for blanks and minus signs, and marks without a width.
_LOOK_ALIKES = {"\xa0": " ", "\u2009": " ", "\u202f": " ", "−": "-", "\ufeff": "", "\u200b": ""}
_LATIN_1_BLANKS = re.compile(rb"\xa0(?<![\x80-\xff]\xa0)\xa0*")  # not the end of a UTF-8 letter


def normalise(data: bytes) -> bytes:
    """Text with LF line ends, plain blanks, and no byte order mark or DOS end-of-file mark."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace").translate(str.maketrans(_LOOK_ALIKES))
        data = text.encode("latin-1", "replace")
    data = bytes(data).removesuffix(b"\x1a")
    if not data.isascii():
        for odd, plain in _LOOK_ALIKES.items():
            data = data.replace(odd.encode(), plain.encode())
        data = _LATIN_1_BLANKS.sub(lambda run: b" " * len(run[0]), data)
    for end in (b"\r\n", b"\r\n", b"\r"):  # two transfers as text leave CR CR LF
        if b"\r" not in data:
            break
        data = data.replace(end, b"\n")
    return data


def as_typed(text: str) -> str:
    """Text that was decoded as Latin-1, decoded again if it was UTF-8."""
    try:
        return text.encode("latin-1").decode("utf-8")
    except UnicodeError:
        return text


def odd_character(line: str) -> str:
    """The end of a message about a line: its first character that is not plain, if any."""
    if not (odd := re.search("[^ -~]", as_typed(line))):
        return ""
    name = "tab" if odd[0] == "\t" else unicodedata.name(odd[0], "control character").lower()
    return f" (column {odd.start() + 1} holds U+{ord(odd[0]):04X}, {name})"


def printable(text: str) -> str:
    """``text`` in ASCII, with nothing that could start a new line or shift a column."""
    return "".join(c if " " <= c <= "~" else " " if c.isspace() else "?" for c in text)


def wrap_comments(comments: Iterable[str], width: int) -> list[str]:
    """Printable lines of at most ``width`` characters."""
    return [
        line for comment in comments for line in textwrap.wrap(printable(comment), width) or [""]
    ]


def encode_lines(lines: Iterable[str]) -> bytes:
    return ("\n".join(lines) + "\n").encode("ascii")
