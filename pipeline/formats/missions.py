"""Presets of low satellites, in orbitmill's own layout (docs/leo.md)."""

import math
import re
from collections.abc import Mapping
from typing import Any

from orbitmill.pipeline.formats.lines import Lines

MISSIONS_START = r"(?:[ \t]*(?:#.*)?\n)*[ \t]*(?i:orbitmill[ \t]+missions)\b"
LAWS = ("orbit-normal", "ground-track", "yaw-steering")
STYLES = ("goce", "jason")

Presets = Mapping[str, Mapping[str, Any]]
"""By satellite, the keys that the file gives. Their values are plain JSON data."""

_HEADER = "orbitmill missions 1"
MAX_LINES = 100_000
_NAME = "[a-z][a-z0-9]{2,19}"
WORDS = {
    "mission": (_NAME, "a name such as grace"),
    "sp3_id": ("L[0-9]{2}", "an ID such as L09"),
    "style": ("|".join(STYLES), " or ".join(STYLES)),
    "antenna_offset": ("fixed|estimated", "fixed or estimated"),
    "attitude": ("|".join(LAWS), " or ".join(LAWS)),
}
VECTOR_LIMITS = {  # of each of three numbers
    "offset_m": 30.0,
    "second_offset_m": 30.0,
    "boresight": 1.0,
    "azimuth_zero": 1.0,
    "roll_pitch_yaw_deg": 360.0,
}
TEXTS = ("antenna", "source")
_KEYS = ("markers", *WORDS, *VECTOR_LIMITS, *TEXTS)


def read_missions(data: bytes, name: str) -> Presets:
    lines = Lines(data, name, MAX_LINES)
    split = (text.partition("#")[0].split() for text in lines.texts(lines.filled))
    entries = [entry for entry in zip(lines.filled.tolist(), split, strict=True) if entry[1]]
    if not entries or " ".join(entries[0][1]).lower() != _HEADER:
        raise lines.error(entries[0][0] if entries else 0, f"expected {_HEADER!r}")
    found: dict[str, dict[str, Any]] = {}
    names: list[str] = []
    for row, (first, *words) in entries[1:]:
        if (key := first.lower()) == "satellite":
            names = [word.lower() for word in words]
            if not names or not all(re.fullmatch(_NAME, name) for name in names):
                raise lines.error(row, "expected names of letters and digits, such as swarma")
        elif not names:
            raise lines.error(row, "expected 'satellite' and its names first")
        for own in names:
            preset = found.setdefault(own, {})
            if key in preset:
                raise lines.error(row, f"{key} is given twice for {own}")
            if key != "satellite":
                preset[key] = _value(lines, row, key, words)
    return found


def _value(lines: Lines, row: int, key: str, words: list[str]) -> Any:
    if key not in _KEYS:
        raise lines.error(row, f"unknown key {key[:40]!r}; known are {', '.join(_KEYS)}")
    if not words:
        raise lines.error(row, f"{key} has no value")
    if key in WORDS:
        word = " ".join(words).upper() if key == "sp3_id" else " ".join(words).lower()
        if not re.fullmatch(WORDS[key][0], word):
            raise lines.error(row, f"{key} takes {WORDS[key][1]}, not {word[:40]!r}")
        return word
    if key not in VECTOR_LIMITS:
        return " ".join(words) if key in TEXTS else words
    values, limit = [lines.number(row, word, "a number") for word in words], VECTOR_LIMITS[key]
    if len(values) != 3 or not all(abs(value) <= limit for value in values):
        raise lines.error(row, f"{key} takes three numbers from {-limit:g} to {limit:g}")
    if limit == 1.0 and abs(math.hypot(*values) - 1.0) > 0.01:
        raise lines.error(row, f"{key} must be a unit vector")
    return values
