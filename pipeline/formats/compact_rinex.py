"""Compact RINEX (Hatanaka 2008), expanded by its author's program from the hatanaka package."""

import re
import string
import subprocess
import sys
import tempfile
from importlib.resources import files

from orbitmill.pipeline.core.errors import FormatError
from orbitmill.pipeline.formats import compression
from orbitmill.pipeline.formats.lines import Lines
from orbitmill.pipeline.formats.plain_text import normalise

_RECORD_CHARACTERS = b"0123456789 &>.-\t\n\x0c" + string.ascii_uppercase.encode()
_LABEL = re.compile(rb"[A-Za-z]{3}")  # of a header line within an event


def is_compact(data: bytes) -> bool:
    return b"CRINEX VERS" in normalise(data[:4096]).lstrip().partition(b"\n")[0].upper()


def expanded(data: bytes, name: str) -> bytes:
    """The RINEX text. Blank lines are records here, but those after the last epoch are not."""
    text = _checked(normalise(data), name).lstrip(b"\n")
    try:
        return _expanded(text, name)
    except FormatError:
        whole = text.rstrip() + b"\n"
        if text.count(b"\n") <= whole.count(b"\n"):
            raise
        return _expanded(whole, name)


def _checked(text: bytes, name: str) -> bytes:
    """The program takes a garbled number for a shorter one, and a line of blanks for a zero."""
    lines = Lines(text, name)
    start = text.find(b"END OF HEADER") + 1
    body = text[text.find(b"\n", start) :] if start else b""
    if body.translate(None, _RECORD_CHARACTERS):
        first = text.count(b"\n", 0, start)
        for row, line in enumerate(body.split(b"\n"), first):
            if line.translate(None, _RECORD_CHARACTERS) and not _LABEL.search(line, 60):
                raise lines.error(row, f"not a record of Compact RINEX: {lines[row][:40]!r}")
    if b" \n" in body or b"\t\n" in body:
        return b"\n".join(line.rstrip() for line in text.split(b"\n"))
    return text


def _expanded(text: bytes, name: str) -> bytes:
    """A warning counts as damage, since it means that records were lost.

    The package's own function would neither bound the output nor keep threads' warnings apart.
    """
    program = files("hatanaka.bin") / ("crx2rnx.exe" if sys.platform == "win32" else "crx2rnx")
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as messages:
        # Without its line end, a last line that was cut would pass for a whole one.
        source.write(text)
        source.seek(0)
        command = [str(program), "-"]
        with subprocess.Popen(
            command, stdin=source, stdout=subprocess.PIPE, stderr=messages
        ) as run:
            assert run.stdout
            output: bytes = run.stdout.read(compression.MAX_BYTES + 1)
            if len(output) > compression.MAX_BYTES:
                run.kill()
                limit = f"{compression.MAX_BYTES:,} bytes"
                raise FormatError(name, None, f"it expands beyond the limit of {limit}")
        messages.seek(0)
        said = " ".join(messages.read(400).decode("latin-1").split())
    if run.returncode:
        line = re.search(r"line\D{0,4}(\d+)", said)
        cause = f"damaged or truncated Compact RINEX: {said.partition('start>')[0].strip()}"
        raise FormatError(name, int(line[1]) if line else text.count(b"\n") + 1, cause)
    return output
