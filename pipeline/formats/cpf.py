"""Predictions in the ILRS's Consolidated Prediction Format, versions 1 and 2."""

import numpy as np

from orbitmill.kernels.jit import Ints
from orbitmill.kernels.text import ANY_NUMBER, INTEGER
from orbitmill.pipeline.core.time import DAY, MJD_OF_1970, SECOND, to_gps
from orbitmill.pipeline.formats.crd_layout import target_name
from orbitmill.pipeline.formats.lines import Lines, code
from orbitmill.pipeline.formats.sp3_layout import ORBIT_PREDICTED, Sp3

CPF_START = r"(?:00.*\n\n*)*(?i:H1[ \t]+CPF\s)"

_RECORDS = (*(f"H{k}" for k in range(1, 10)), *(f"{k}0" for k in range(8)), "99")
_FRAME_FIELD = 19
_FIRST_MJD, _LAST_MJD = 36_000, 124_000


def read_cpf(data: bytes, name: str) -> Sp3:
    """The Earth-fixed positions of an Earth satellite. Other kinds of record are passed over."""
    lines = Lines(data, name)
    kinds = lines.codes(lines.filled, 0, 2)

    known = np.isin(kinds, [code(kind) for kind in _RECORDS])
    lines.refuse(lines.filled, ~known, "not a CPF record")

    def rows_of(kind: str) -> Ints:
        return np.asarray(lines.filled[kinds == code(kind)])

    version, agency, satellite, interval_s = _header(lines, rows_of("H1"), rows_of("H2"))
    if not (rows := rows_of("10")).size:
        raise lines.truncated("it has no positions")
    if not rows_of("99").size:
        raise lines.truncated("it does not end with a record 99")
    values = lines.words(rows, 2, [INTEGER, INTEGER, ANY_NUMBER, INTEGER, *[ANY_NUMBER] * 3])
    direction, mjd, seconds = values[:, :3].T
    lines.refuse(rows, direction != 0, "predictions for one leg, as for the Moon, are not read")
    wrong = (mjd < _FIRST_MJD) | (mjd > _LAST_MJD) | (seconds < 0) | (seconds >= 86_401)
    lines.refuse(rows, wrong, "not a valid date and time")
    midnights = to_gps((mjd.astype(np.int64) - MJD_OF_1970) * DAY, "UTC")
    epochs = midnights + np.rint(seconds * SECOND).astype(np.int64)
    lines.refuse(rows[1:], np.diff(epochs) <= 0, "the epochs are out of order")
    return Sp3(
        version=version,
        agency=agency,
        frame="ITRF",
        orbit_type="EXT",
        time_scale="UTC",
        interval_s=interval_s,
        comments=tuple(text[3:] for text in lines.texts(rows_of("00"))),
        satellites=(satellite,),
        epochs=epochs,
        positions=np.ascontiguousarray(values[None, :, 4:]),
        clocks=np.full((1, len(rows)), np.nan),
        velocities=None,
        flags=np.full((1, len(rows)), ORBIT_PREDICTED, np.uint8),
        records=len(rows),
    )


def _header(lines: Lines, h1: Ints, h2: Ints) -> tuple[str, str, str, float]:
    """Version, source, satellite and the table's step [s]."""
    if not (h1.size and h2.size):
        raise lines.error(lines.filled[0], "expected the header records H1 and H2")
    if h1.size > 1:
        raise lines.error(h1[1], "a second header: a file holds one prediction")
    first, second = lines[h1[0]].split(), lines[h2[0]].split()
    version = first[2].lstrip("0") if len(first) > 2 else ""
    # Version 2 has a sub-daily sequence number before the name.
    if version not in ("1", "2") or len(first) <= (place := 8 + int(version)):
        raise lines.error(h1[0], "expected CPF version 1 or 2, a source, a date and a target")
    if len(second) <= _FRAME_FIELD:
        raise lines.error(h2[0], f"expected at least {_FRAME_FIELD + 1} fields")
    if lines.number(h2[0], second[_FRAME_FIELD], "a reference frame") != 0:
        raise lines.error(h2[0], "only predictions in the Earth-fixed frame, 0, are read")
    if len(second[0]) > 2:
        raise lines.error(h2[0], "expected a blank after H2")
    for word in second[1:_FRAME_FIELD]:  # two that have run together would shift the others
        if word.lower() != "na":
            lines.number(h2[0], word, "a number")
    ilrs_id = int(lines.number(h2[0], second[1], "an ILRS satellite ID"))
    satellite = target_name(first[place].encode("latin-1"), ilrs_id)
    return version, first[3], satellite, lines.number(h2[0], second[16], "a time step")
