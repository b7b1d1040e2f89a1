"""The attitude records of ORBEX 0.09 (Loyer et al. 2021). Other record types are passed over."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitmill.kernels.jit import Floats, Ints
from orbitmill.kernels.text import ANY_NUMBER, DECIMAL, INTEGER
from orbitmill.pipeline.core.time import SCALES, Instants, to_gps
from orbitmill.pipeline.formats.lines import Lines, code, satellite_id

_FRAMES = {"ECEF": "itrs", "ECI": "gcrs"}
_RECORD_TYPES = ("PCS", "VCS", "CPC", "CVC", "POS", "VEL", "CLK", "CRT", "ATT")
_COUNT_COLUMN = 21  # the flags end here, and the number of values follows


@dataclass(frozen=True)
class Orbex:
    """One entry for each record. ``frame`` is ``itrs`` or ``gcrs``, and ``epochs`` are GPS time.

    ``quaternions``, (n, 4), are the file's: scalar first, with (0, body) = q (0, frame) q*.
    """

    version: str
    agency: str
    time_scale: str
    frame: str
    satellites: NDArray[np.str_]
    epochs: Instants
    quaternions: Floats

    @property
    def span(self) -> tuple[int, int]:
        return int(self.epochs.min()), int(self.epochs.max())

    def rows(self, satellite: str) -> list[tuple[Any, ...]]:
        """As an attitude table has them: instant, frame, and the turn from body to frame."""
        own = self.satellites == satellite
        inverse = (self.quaternions[own] * [1.0, -1.0, -1.0, -1.0]).tolist()
        return [
            (t, self.frame, *q) for t, q in zip(self.epochs[own].tolist(), inverse, strict=True)
        ]


def read_orbex(data: bytes, name: str) -> Orbex:
    lines = Lines(data, name)
    header, body = _block(lines, "FILE/DESCRIPTION"), _block(lines, "EPHEMERIS/DATA")
    scale = _keyword(lines, header, "TIME_SYSTEM", SCALES)
    frame = _keyword(lines, header, "FRAME_TYPE", tuple(_FRAMES))
    is_tag = lines.codes(body, 0, 2) == code("##")
    is_record = np.isin(lines.codes(body, 0, 5), [code(f" {kind} ") for kind in _RECORD_TYPES])
    lines.refuse(body, ~is_tag & ~is_record, "not an ORBEX record")
    tags, records = body[is_tag], body[lines.codes(body, 0, 5) == code(" ATT ")]
    if not records.size:
        raise lines.error(lines.filled[-1], "no ATT records: only attitude is read from ORBEX")
    owners = tags.searchsorted(records) - 1
    lines.refuse(records, owners < 0, "a record comes before the first epoch")
    calendar = lines.words(tags, 2, [INTEGER] * 5 + [INTEGER | DECIMAL, INTEGER])
    epochs = to_gps(lines.readings(tags, calendar[:, :6]), scale)
    values = lines.words(records, _COUNT_COLUMN, [INTEGER] + [ANY_NUMBER] * 4)[:, 1:]
    wrong = np.abs(np.linalg.norm(values, axis=1) - 1.0) > 1e-3
    lines.refuse(records, wrong, "the quaternion's length is not 1")
    texts = map(str.upper, lines.texts(header))
    creator = next((text.split()[1:2] for text in texts if " CREATED_BY " in text), [])
    version = "".join(lines[lines.filled[0]].split()[1:2])
    satellites = _satellites(lines, records)
    return Orbex(
        version, "".join(creator), scale, _FRAMES[frame], satellites, epochs[owners], values
    )


def _block(lines: Lines, title: str) -> Ints:
    """The rows within a block, without comments."""
    first = lines.codes(lines.filled, 0, 1)
    marks = lines.filled[(first == code("+")) | (first == code("-"))]
    rows: dict[str, int] = {}
    for row, mark in zip(marks.tolist(), map(str.upper, lines.texts(marks)), strict=True):
        if mark in rows and mark[1:] == title:
            raise lines.error(row, f"a second {title} block: a file holds one")
        rows[mark] = row
    for mark in (f"+{title}", f"-{title}"):
        if mark not in rows:
            raise lines.truncated(f"{mark} is missing")
    inside = (rows[f"+{title}"] < lines.filled) & (lines.filled < rows[f"-{title}"])
    return np.asarray(lines.filled[inside & (first != code("*"))])


def _keyword(lines: Lines, header: Ints, keyword: str, known: tuple[str, ...]) -> str:
    for row in header.tolist():
        name, value, *_ = *lines[row].upper().split(), ""
        if name == keyword:
            if value not in known:
                raise lines.error(row, f"{keyword} must be one of {', '.join(known)}")
            return value
    raise lines.error(lines.filled[0], f"the description lacks {keyword}")


def _satellites(lines: Lines, records: Ints) -> NDArray[np.str_]:
    texts, index = lines.labels(records, 5, 3)
    names = np.array([satellite_id(text) or "" for text in texts])[index]
    lines.refuse(records, names == "", "not a satellite")
    return np.asarray(names)
