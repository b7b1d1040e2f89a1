"""Earth orientation series: IERS C04, the IERS Rapid Service's finals files, and IGS ERP files."""

import re
from dataclasses import dataclass

import numpy as np

from orbitmill.kernels.constants import ARCSECOND, MILLIARCSECOND
from orbitmill.kernels.jit import Bools, Floats, Ints
from orbitmill.kernels.text import BLANK, DECIMAL, INTEGER
from orbitmill.pipeline.core.time import DAY, MJD_OF_1970, SECOND, Instants, from_gps, to_gps
from orbitmill.pipeline.formats.lines import Lines, code

MAX_LINES = 200_000
FINALS_START = r"[ 0-9]{6} [0-9]{5}\.00 [IP] [ -][ 0]\.[0-9]{6}"

_FINALS_FIELD_ENDS = 15, 68, 78, 86, 93, 125, 134, 165, 185
_MAX_HEADER_LINES = 200
_FIRST_MJD, _LAST_MJD = 41317, 124_000  # UTC has whole leap seconds since 1972
_DATA_ROW = re.compile(r"\s*[0-9]{4,5}(\.[0-9]*)?\s+[-+]?[0-9.]+\s")
_NUMBERS = re.compile(r"(?<!\S)-?[0-9][0-9.]*(?!\S)")
_ERP_REQUIRED_FIELDS, _ERP_MOST_FIELDS = 12, 64
_ERP_UNITS = np.array([1e-6 * ARCSECOND, 1e-6 * ARCSECOND, 1e-7])
_IERS_UNITS = np.array([ARCSECOND, ARCSECOND, 1.0, ARCSECOND, ARCSECOND])
_LARGEST_POLE = 2 * ARCSECOND


@dataclass(frozen=True)
class EarthOrientationFile:
    """Rows in order of time, from 1972 on. NaN stands for what the file does not give."""

    name: str
    version: str  #: "C04", "finals" or "ERP"
    epochs: Instants
    values: Floats  #: (n, 5): xp, yp [rad], UT1 − GPS time [s], dX, dY [rad]
    rates: Floats  #: (n, 3): of xp, yp and UT1, per day; only ERP files have them
    predicted: Bools


def read_earth_orientation(data: bytes, name: str) -> EarthOrientationFile:
    """Offsets to the IAU 1980 nutation, as in ``finals.all``, count as not given."""
    lines = Lines(data, name, MAX_LINES)
    rows = lines.filled
    if re.match(FINALS_START, lines[rows[0]].upper()):
        return _read_finals(lines, rows)
    start = lines.texts(rows[:_MAX_HEADER_LINES])
    first = next((i for i, line in enumerate(start) if _DATA_ROW.match(line)), None)
    if first is None:
        raise lines.truncated("it has no rows of Earth orientation values")
    # A first row whose date is garbled would pass for the last line of the header.
    if first and len(_NUMBERS.findall(start[first - 1])) >= _ERP_REQUIRED_FIELDS - 3:
        raise lines.error(rows[first - 1], "expected a date at the start of this row of values")
    lines.check_last_value(rows[first:])
    if "." in start[first].split()[0]:
        return _read_erp(lines, rows[:first], rows[first:])
    return _read_c04(lines, "\n".join(start[:first]), rows[first:])


def _read_c04(lines: Lines, header: str, rows: Ints) -> EarthOrientationFile:
    rows = rows[lines.codes(rows, 0, 1) != code("#")]
    fields = len(lines[rows[0]].split())
    if fields not in (16, 21):
        raise lines.error(rows[0], f"expected the 16 or 21 values of a C04 row, found {fields}")
    table = lines.words(rows, 0, [INTEGER | DECIMAL] * fields)
    # Since the 20 C04 series there is a column for the hour, and LOD follows the offsets.
    mjd, columns = (
        (table[:, 4], [5, 6, 7, 8, 9]) if fields == 21 else (table[:, 3], [4, 5, 6, 8, 9])
    )
    values = table[:, columns] * _IERS_UNITS
    if "dpsi" in header.lower():
        values[:, 3:] = np.nan
    return _series(lines, rows, "C04", mjd, values)


def _read_finals(lines: Lines, rows: Ints) -> EarthOrientationFile:
    def column(start: int, stop: int, forms: int = DECIMAL | BLANK) -> Floats:
        return lines.columns(rows, [start, stop], [forms])[:, 0]

    column(7, 15, DECIMAL)  # even the rows beyond the predictions have a date
    if lines.unterminated and lines.lengths[rows[-1]] not in _FINALS_FIELD_ENDS:
        raise lines.truncated("the last line is cut short")
    rows = rows[lines.lengths[rows] > 15]
    spans = (18, 27), (37, 46), (58, 68)
    rapid = [*(column(*span, DECIMAL) for span in spans), column(97, 106), column(116, 125)]
    final = lines.columns(rows, [134, 144, 154, 165, 175, 185], [DECIMAL | BLANK] * 5)
    values = np.where(np.isnan(final), np.column_stack(rapid), final)
    values *= [ARCSECOND, ARCSECOND, 1.0, MILLIARCSECOND, MILLIARCSECOND]
    # Only their size tells dψ (tens of mas) from dX (below 1 mas): the layouts are the same.
    offsets = np.abs(rapid[3][np.isfinite(rapid[3])])
    if offsets.size and np.median(offsets) > 3.0:
        values[:, 3:] = np.nan
    predicted = (lines.codes(rows, 16, 1) == code("P")) | (lines.codes(rows, 57, 1) == code("P"))
    return _series(lines, rows, "finals", column(7, 15), values, predicted=predicted)


def _erp_titles(lines: Lines, header: Ints) -> list[str]:
    texts = [text.upper() for text in lines.texts(header)]
    if not any(re.match(r"\s*VERSION\s+2", text) for text in texts):
        raise lines.error(lines.filled[0], "expected 'version 2': older ERP files have other units")
    for row, text in zip(header[::-1], texts[::-1], strict=True):
        if text.split()[0] == "MJD":
            if re.search(r"UT1?R|LODR", text):
                raise lines.error(row, "UT1R and LODR, which lack the zonal tides, are not read")
            if not " ".join(text.split()).isprintable():  # a title would pass for an unknown one
                raise lines.error(row, "a control character stands among the column titles")
            return re.sub(r"UT1\s*-\s*", "UT1-", text).split()
    raise lines.error(header[-1], "expected column titles that start with MJD")


def _read_erp(lines: Lines, header: Ints, rows: Ints) -> EarthOrientationFile:
    titles = _erp_titles(lines, header)
    fields = min(max(len(lines[rows[0]].split()), _ERP_REQUIRED_FIELDS), _ERP_MOST_FIELDS)
    table = np.empty((rows.size, fields))
    for index, row in enumerate(rows):
        words = lines[row].split()
        if len(words) != fields:
            raise lines.error(row, f"expected {fields} values, found {len(words)}")
        table[index] = [lines.number(row, word, "a number") for word in words]
    values, rates = np.full((rows.size, 5), np.nan), np.full((rows.size, 3), np.nan)
    values[:, :3] = table[:, 1:4] * _ERP_UNITS
    rates[:, 2] = -table[:, 4]  # a longer day makes UT1 fall behind
    for column, title in enumerate(titles):
        if rate := re.fullmatch(r"([XY])[-_]?(?:RT|DOT|RATE)", title):
            if column >= fields:
                raise lines.error(rows[0], f"the line is cut short: it has no {title}")
            rates[:, "XY".index(rate[1])] = table[:, column]
    scale = "TAI" if any("TAI" in title for title in titles) else "UTC"
    return _series(lines, rows, "ERP", table[:, 0], values, rates * _ERP_UNITS, ut1_minus=scale)


def _series(
    lines: Lines,
    rows: Ints,
    version: str,
    mjd: Floats,
    values: Floats,
    rates: Floats | None = None,
    predicted: Bools | None = None,
    ut1_minus: str = "UTC",
) -> EarthOrientationFile:
    """Check the rows, and refer UT1 to GPS time, so that it has no steps."""
    lines.refuse(rows, mjd > _LAST_MJD, "not a modified Julian date")
    lines.refuse(rows[1:], np.diff(mjd) < 0, "the dates are out of order")
    lines.refuse(rows, (np.abs(values[:, :2]) > _LARGEST_POLE).any(axis=1), "the pole is too far")
    kept = mjd >= _FIRST_MJD
    if not kept.any():
        raise lines.error(rows[-1], "the file has no values from 1972 on")
    rates = np.full((rows.size, 3), np.nan) if rates is None else rates
    predicted = np.zeros(rows.size, np.bool_) if predicted is None else predicted
    readings = np.rint((mjd[kept] - MJD_OF_1970) * (DAY // SECOND)).astype(np.int64) * SECOND
    epochs, values = to_gps(readings, "UTC"), values[kept]
    values[:, 2] += (from_gps(epochs, ut1_minus) - epochs) / SECOND
    ut1_minus_utc = values[:, 2] + (epochs - readings) / SECOND
    lines.refuse(rows[kept], np.abs(ut1_minus_utc) > 1.5, "UT1 is too far from UTC")
    return EarthOrientationFile(lines.name, version, epochs, values, rates[kept], predicted[kept])
