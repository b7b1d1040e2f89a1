"""AOD1B: the non-tidal gravity of atmosphere and ocean, every three or six hours, in ASCII."""

import re
from dataclasses import dataclass

import numpy as np

from orbitmill.kernels.jit import Floats, Ints
from orbitmill.pipeline.core.time import SECOND, Instants, iso, to_calendar
from orbitmill.pipeline.formats.level1b_layout import CLASSIC_END, EPOCH, Header, read_words
from orbitmill.pipeline.formats.lines import Lines, code, repeated
from orbitmill.pipeline.formats.plain_text import encode_lines, wrap_comments

#: The files of atmospheric tides have this header too, but sets "OF TYPE cos".
AOD_START = r"PRODUCER AGENCY.*\n.*\nFILE TYPE ipAOD1BF(?!(?s:.*?)OF TYPE (?:cos|sin))"
MAX_DEGREE, MAX_EPOCHS, MAX_LINES = 360, 48, 3_000_000

_SET = re.compile(
    r"DATA SET +\d+ *: *(\d{1,9}) +COEFFICIENTS FOR +(\d{4})-(\d\d)-(\d\d) +(\d\d):(\d\d):(\d\d)"
    r" +OF TYPE +(\w+)"
)
_ROW = np.dtype([("degree", "i8"), ("order", "i8"), ("values", "f8", 2)])


@dataclass(frozen=True)
class Aod1b:
    """The sets ``glo``, atmosphere plus ocean, which are the ones that act on a satellite.

    ``coefficients``, (epochs, 2, N + 1, N + 1), are fully normalised C and S by degree and order.
    """

    gm: float
    radius: float
    epochs: Instants
    coefficients: Floats
    version: str = ""
    comments: tuple[str, ...] = ()

    @property
    def max_degree(self) -> int:
        return int(self.coefficients.shape[-1]) - 1

    @property
    def span(self) -> tuple[int, int]:
        return int(self.epochs[0]), int(self.epochs[-1])


def read_aod1b(data: bytes, name: str) -> Aod1b:
    lines = Lines(data, name, MAX_LINES)
    header = Header.read(lines)
    degree = int(header.number("MAXIMUM DEGREE"))
    if not 0 <= degree <= MAX_DEGREE:
        raise lines.error(header.entries["MAXIMUM DEGREE"][0], f"the limit is degree {MAX_DEGREE}")
    if header.text("COEFF. NORMALIZED (YES/NO)").upper() == "NO":
        raise lines.error(header.last_row, "the coefficients are not normalised")
    gm, radius = header.number("CONSTANT GM [M^3/S^2]"), header.number("CONSTANT A [M]")
    sets = _total_sets(header)
    titles = np.array([title for title, _, _ in sets])
    epochs = lines.readings(titles, np.array([calendar for _, calendar, _ in sets]))
    lines.refuse(titles[1:], np.diff(epochs) <= 0, "the time does not increase")
    lines.refuse(titles, np.arange(len(titles)) >= MAX_EPOCHS, f"more than {MAX_EPOCHS} epochs")
    coefficients = np.array([_coefficients(lines, rows, degree) for _, _, rows in sets])
    release = re.search(r"_(\d\d)\.asc", header.text("FILENAME").lower())
    return Aod1b(gm, radius, epochs, coefficients, release[1] if release else "", header.comments)


def _total_sets(header: Header) -> list[tuple[int, list[float], Ints]]:
    """The title's row, its date and time, and the rows of each set ``glo``."""
    lines, body = header.lines, header.body
    starts = np.flatnonzero(lines.codes(body, 0, 4) == code("DATA"))
    if not starts.size or starts[0]:
        raise lines.error(body[0] if body.size else header.last_row, "expected DATA SET")
    found = []
    for title, rows in ((int(part[0]), part[1:]) for part in np.split(body, starts[1:])):
        if not (match := _SET.fullmatch(lines[title].upper())):
            raise lines.error(title, f"not the title of a data set: {lines[title][:60]!r}")
        if len(rows) != int(match[1]) or not rows.size:
            raise lines.error(title, f"the set has {len(rows)} of {match[1]} coefficients")
        if match[8] not in ("GLO", "ATM", "OCN", "OBA"):
            raise lines.error(title, f"{match[8][:20].lower()!r} is not a type of data set")
        if match[8] == "GLO":
            found.append((title, [float(part) for part in match.groups()[1:7]], rows))
    if len(starts) < (count := header.number("NUMBER OF DATA SETS", default=0.0)):
        raise lines.truncated(f"it has {len(starts)} of {count:.0f} data sets")
    if not found:
        raise lines.truncated("there is no set of type glo")
    lines.check_last_value(body)
    return found


def _coefficients(lines: Lines, rows: Ints, degree: int) -> Floats:
    records = read_words(lines, rows, _ROW)
    n, m = records["degree"], records["order"]
    lines.refuse(rows, (m < 0) | (m > n) | (n > degree), f"not a degree and order up to {degree}")
    lines.refuse(rows, repeated(n * (degree + 1) + m), "a second row for this degree and order")
    values = np.zeros((2, degree + 1, degree + 1))
    values[:, n, m] = records["values"].T
    return values


def write_aod1b(file: Aod1b) -> bytes:
    """The sets ``glo`` alone."""

    def shown(instant: int) -> str:
        return "{:04}-{:02}-{:02} {:02}:{:02}:{:02.0f}".format(*to_calendar(instant))

    first, last = (f"{(t - EPOCH) / SECOND:.6f} ({shown(t)})" for t in file.span)
    n, m = np.tril_indices(file.max_degree + 1)
    entries = [
        ("PRODUCER AGENCY", "OBM"),
        ("PRODUCER INSTITUTION", "OBM"),
        ("FILE TYPE ipAOD1BF", 999),
        ("FILE FORMAT 0=BINARY 1=ASCII", 1),
        ("TIME EPOCH (GPS TIME)", shown(EPOCH)),
        ("TIME FIRST OBS(SEC PAST EPOCH)", first),
        ("TIME LAST OBS(SEC PAST EPOCH)", last),
        ("NUMBER OF DATA RECORDS", len(file.epochs) * len(n)),
        ("FILENAME", f"AOD1B_{iso(file.span[0])[:10]}_X_{file.version or '00'}.asc"),
        ("MAXIMUM DEGREE", file.max_degree),
        ("COEFFICIENT ERRORS (YES/NO)", "NO"),
        ("COEFF. NORMALIZED (YES/NO)", "YES"),
        ("CONSTANT GM [M^3/S^2]", f"{file.gm:.14E}"),
        ("CONSTANT A [M]", f"{file.radius:.14E}"),
        ("NUMBER OF DATA SETS", len(file.epochs)),
        *(("COMMENT", comment) for comment in wrap_comments(file.comments, 48)),
    ]
    entries.insert(4, ("NUMBER OF HEADER RECORDS", len(entries) + 1))
    text = [*(f"{key:30}: {value}" for key, value in entries), CLASSIC_END]
    for number, (epoch, values) in enumerate(zip(file.epochs, file.coefficients, strict=True), 1):
        text.append(f"DATA SET {number:02}: {len(n):6} COEFFICIENTS FOR {shown(epoch)} OF TYPE glo")
        rows = zip(n.tolist(), m.tolist(), *values[:, n, m].tolist(), strict=True)
        text += ["{:3} {:3} {:15.8E} {:15.8E}".format(*row) for row in rows]
    return encode_lines(text)
