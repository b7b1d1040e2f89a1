"""Reads signal biases: Bias-SINEX 1.00 (Schaer 2016), and the DCB files of CODE."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitmill.pipeline.core.time import DAY, OPEN_END, OPEN_START, midnight, to_gps
from orbitmill.pipeline.formats.file_times import SYSTEM_SCALES, full_year, time_scale_named
from orbitmill.pipeline.formats.lines import Lines
from orbitmill.pipeline.formats.sinex import read_comments
from orbitmill.pipeline.formats.sinex_blocks import Sinex, read_interval, split_sinex

#: ``kind`` is OSB (of ``signal``), DSB (``signal`` minus ``other_signal``) or ISB. A satellite's
#: bias has no ``station``; a station's may have only a system letter as its ``satellite``. It holds
#: from ``start`` to before ``end``, in GPS time. ``unit`` is ns or cyc; ``slope`` is per second.
BIAS = np.dtype(
    [
        ("kind", "U4"),
        ("svn", "U4"),
        ("satellite", "U3"),
        ("station", "U16"),
        ("signal", "U4"),
        ("other_signal", "U4"),
        ("start", "i8"),
        ("end", "i8"),
        ("unit", "U4"),
        ("value", "f8"),
        ("sigma", "f8"),
        ("slope", "f8"),
    ]
)
DCB_START = r"(?:.*\n){1,6}DIFFERENTIAL \((\w\w)-(\w\w)\) CODE BIASES"

MAX_LINES = 100_000

_DCB_LINE = re.compile(r"([A-Z](?:\d\d|  )|   )   (.{16}) *(-?\d*\.\d{3,}) +(\d*\.\d{3,})")
_MONTH = re.compile(r"YEAR (\d{4}), MONTH (\d\d)|YEAR-MONTH (\d\d)-(\d\d)")
_DAYS = re.compile(r"(?:(\d{1,3})-DAY .*)?(?:ENDING D(?:AY)? ?|DAY )(\d{1,3}), (\d{4})")


@dataclass(frozen=True, eq=False)
class Biases:
    version: str
    agency: str
    time_scale: str  # the file's
    comments: tuple[str, ...]
    records: NDArray[Any]  # of `BIAS`

    @property
    def satellites(self) -> tuple[str, ...]:
        return tuple(sorted(name for name in set(self.records["satellite"].tolist()) if name[1:]))

    @property
    def span(self) -> tuple[int, int] | None:
        epochs = np.concatenate([self.records["start"], self.records["end"]])
        epochs = epochs[(epochs > OPEN_START) & (epochs < OPEN_END)]
        return (int(epochs.min()), int(epochs.max())) if epochs.size else None


def read_bias_sinex(data: bytes, name: str) -> Biases:
    sinex = split_sinex(data, name, "BIA")
    if not sinex.version.startswith("1."):
        cause = f"Bias-SINEX version {sinex.version} is unknown; known is 1.00"
        raise sinex.lines.error(sinex.lines.filled[0], cause)
    if "BIAS/SOLUTION" not in sinex.blocks:
        raise sinex.lines.error(sinex.lines.filled[-1], "the file has no BIAS/SOLUTION block")
    records = np.array([_bias(sinex, *entry) for entry in sinex.entries("BIAS/SOLUTION")], BIAS)
    scale = _time_scale(sinex)
    for epochs in records["start"], records["end"]:
        known = (epochs > OPEN_START) & (epochs < OPEN_END)
        epochs[known] = to_gps(epochs[known], scale)
    return Biases(
        sinex.version, sinex.first_line[11:14].strip(), scale, read_comments(sinex), records
    )


def _time_scale(sinex: Sinex) -> str:
    for row, line in sinex.entries("BIAS/DESCRIPTION"):
        sinex.lines.check_keyword(row, line, [" TIME_SYSTEM "])
        keyword, *values = line.upper().split()
        if keyword == "TIME_SYSTEM" and values:
            return time_scale_named(sinex.lines, row, SYSTEM_SCALES.get(values[0], values[0]))
    return "GPS"


def _bias(sinex: Sinex, row: int, line: str) -> tuple[Any, ...]:
    labels = [
        line[a:b].strip().upper()
        for a, b in ((1, 5), (6, 10), (11, 14), (15, 24), (25, 29), (30, 34))
    ]
    words = line[34:].lower().split()
    if labels[0] not in ("OSB", "DSB", "ISB") or len(words) < 4 or words[2] not in ("ns", "cyc"):
        cause = f"expected OSB, DSB or ISB with two epochs, a unit and a value: {line[:40]!r}"
        raise sinex.lines.error(row, cause)
    sinex.lines.check_blanks(row, line, (0, 5, 10, 14, 24, 29, 34))
    numbers = [sinex.lines.number(row, word, "a number") for word in words[3:6]]
    numbers += [np.nan, 0.0][len(numbers) - 1 :]
    return *labels, *read_interval(sinex.lines, row, words[0], words[1]), words[2], *numbers


def read_dcb(data: bytes, name: str) -> Biases:
    """Signals keep their RINEX 2 names. Without a date in the title, the interval is open."""
    lines = Lines(data, name, MAX_LINES)
    lines.check_last_value(lines.filled)
    title = lines[lines.filled[0]]
    span = _title_span(lines, " ".join(title[:200].upper().split()))
    signals: tuple[str, ...] = ()
    records = []
    for row, line in zip(lines.filled[1:].tolist(), lines.texts(lines.filled[1:]), strict=True):
        line = line[:200].upper()
        if heading := re.match(r"DIFFERENTIAL \((\w\w)-(\w\w)\)", line):
            signals = heading.groups()
        elif signals and not line.startswith(("PRN /", "***")):
            if not (found := _DCB_LINE.fullmatch(line)):
                raise lines.error(row, f"expected a name, a bias and its RMS, found {line[:50]!r}")
            labels = "DSB", "", found[1].strip(), found[2].strip(), *signals
            records.append((*labels, *span, "ns", float(found[3]), float(found[4]), 0.0))
    if not records:
        raise lines.truncated("it lists no bias")
    agency = "COD" if title.upper().startswith("CODE") else ""
    return Biases("", agency, "GPS", (title,), np.array(records, BIAS))


def _title_span(lines: Lines, title: str) -> tuple[int, int]:
    if found := _MONTH.search(title):
        year, month = (int(group) for group in found.groups() if group)
        year = full_year(year)
        if 1980 <= year < 2200 and 1 <= month <= 12:
            following = dt.date(year + month // 12, month % 12 + 1, 1)
            return midnight(dt.date(year, month, 1)), midnight(following)
    elif found := _DAYS.search(title):
        if 1980 <= int(found[3]) < 2200 and 1 <= int(found[2]) <= 366:
            end = midnight(dt.date(int(found[3]), 1, 1)) + int(found[2]) * DAY
            return end - int(found[1] or 1) * DAY, end
    elif not (found := re.search(r"\b(?:YEAR|MONTH|ENDING)\b.{0,20}", title)):
        return OPEN_START, OPEN_END
    raise lines.error(lines.filled[0], f"not a valid date: {found[0]!r}")
