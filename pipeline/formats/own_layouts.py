"""What orbitmill's own layouts share: a title, ``#`` comments, and lines of a key and its words."""

from orbitmill.pipeline.formats.lines import Lines
from orbitmill.pipeline.formats.plain_text import as_typed

MAX_LINES = 100_000

KeyedLine = tuple[int, str, list[str]]
"""A row, its first word in small letters, and its other words."""


def layout_start(kind: str) -> str:
    """A pattern for text that opens with ``orbitmill KIND``."""
    return rf"(?:[ \t]*(?:#.*)?\n)*[ \t]*(?i:orbitmill[ \t]+{kind})\b"


def entries(lines: Lines, title: str, opening: str) -> list[list[KeyedLine]]:
    """The lines after the ``title``, in groups that each start with the key ``opening``."""
    split = (as_typed(text).partition("#")[0].split() for text in lines.texts(lines.filled))
    found = [entry for entry in zip(lines.filled.tolist(), split, strict=True) if entry[1]]
    if not found or " ".join(found[0][1]).lower() != title:
        raise lines.error(found[0][0] if found else 0, f"expected {title!r}")
    groups: list[list[KeyedLine]] = []
    for row, (key, *words) in found[1:]:
        if key.lower() == opening:
            groups.append([])
        elif not groups:
            raise lines.error(row, f"expected {opening!r} and its names first")
        groups[-1].append((row, key.lower(), words))
    return groups
