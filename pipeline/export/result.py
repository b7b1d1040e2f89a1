"""What an export hands back, and where its files go."""

from dataclasses import dataclass, field
from pathlib import Path

from orbitmill.pipeline.store.commits import path_part
from orbitmill.pipeline.store.output_files import write_file


@dataclass
class ExportResult:
    """The ``files`` that were written, and ``notes`` for the user, each of them once."""

    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class Output:
    """An export in progress. ``version`` is that of RINEX navigation files."""

    folder: Path
    version: int = 3
    result: ExportResult = field(default_factory=ExportResult)

    def write(self, label: str, product: str, name: str, content: bytes) -> None:
        path = self.folder / path_part(label) / path_part(product) / name
        self.result.files.append(write_file(path, content))

    def note(self, label: str, product: str, text: str) -> None:
        if (note := f"{label}/{product}: {text}") not in self.result.notes:
            self.result.notes.append(note)
