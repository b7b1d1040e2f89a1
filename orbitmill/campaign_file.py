"""A campaign as a TOML file, however it was saved: its text, its keys, and where each stands."""

import re
import tomllib
from pathlib import Path
from typing import Any

from orbitmill.pipeline.core.errors import UsageError

Place = tuple[str | int, ...]
"""The path of a key, such as ``("broadcast", 1, "model")``."""

_LARGEST_FILE_BYTES = 10_000_000
# The parser's time and memory grow with the square of the parts of a dotted key.
_DEEP_KEY = re.compile(r"(?:\.[ \t]*+[\w-]++[ \t]*+){50}")
_STRING_OR_ODD_BLANK = re.compile(r"""("(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?)|\xa0""")


def campaign_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from error
    if len(content) > _LARGEST_FILE_BYTES:
        raise UsageError(f"{path}: larger than the limit of {_LARGEST_FILE_BYTES:,} bytes")
    text = re.sub(r"\r\n?", "\n", _decoded(content))
    return _STRING_OR_ODD_BLANK.sub(lambda found: found[1] or " ", text)


def _decoded(content: bytes) -> str:
    try:
        return content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        return content.decode("latin-1")


def toml_keys(path: Path, text: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):
        raise UsageError(f"{path}: a dotted key exceeds the limit of 50 parts")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        advice = "; put a path with \\ in single quotes" if "\\" in text else ""
        raise UsageError(f"{path}: not valid TOML: {error}{advice}") from error


def dotted(place: Place) -> str:
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)
    return "".join(parts).lstrip(".") or "campaign"


def place_in_file(path: Path, text: str, place: Place) -> str:
    """File, line and key. The TOML parser keeps no positions, so the line is found again here."""
    table: Place = ()
    seen: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        here = None
        if header := re.match(r"\s*(\[\[?)\s*[\"']?([\w-]+)", line):
            seen[header[2]] = seen.get(header[2], -1) + 1
            table = (header[2], seen[header[2]]) if header[1] == "[[" else (header[2],)
            here = table[: len(place)] if place else None
        elif key := re.match(r"\s*[\"']?([\w-]+)[\"']?\s*=", line):
            here = (*table, key[1])
        if here == place:
            return f"{path}, line {number}: {dotted(place)}"
    return f"{path}: {dotted(place)}" if place else str(path)
