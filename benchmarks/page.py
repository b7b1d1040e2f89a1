"""The generated parts of docs/benchmarks.md. What was not run stays as it is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from results import HEADER, Table

_TABLE, _SECTIONS = "<!-- table -->", "<!-- sections -->"
_END = "<!-- end -->"


@dataclass
class Entry:
    """One benchmark at one size: its lines of the table, and its section's text."""

    rows: list[str] = field(default_factory=list)
    section: str = ""


def link(title: str) -> str:
    return f"[{title}](#{title.replace(' ', '-').replace(',', '')})"


def read(page: str) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    for row in re.finditer(r"^\| \[(.+?)\].*", _between(page, _TABLE)[1], re.MULTILINE):
        entries.setdefault(row[1], Entry()).rows.append(row[0])
    for section in re.split(r"^### ", _between(page, _SECTIONS)[1], flags=re.MULTILINE)[1:]:
        title, _, text = section.partition("\n")
        entries.setdefault(title, Entry()).section = text.strip()
    return entries


def written(page: str, entries: dict[str, Entry], order: Sequence[str]) -> str:
    titles = [title for title in order if title in entries]
    rows = [*Table(HEADER, ()).lines(), *(row for t in titles for row in entries[t].rows)]
    sections = (f"### {title}\n\n{entries[title].section}" for title in titles)
    for mark, text in ((_TABLE, "\n".join(rows)), (_SECTIONS, "\n\n".join(sections))):
        before, _, after = _between(page, mark)
        page = f"{before}{mark}\n\n{text}\n\n{_END}{after}"
    return page


def _between(page: str, mark: str) -> tuple[str, str, str]:
    before, rest = page.split(mark)
    inside, after = rest.split(_END, 1)
    return before, inside, after
