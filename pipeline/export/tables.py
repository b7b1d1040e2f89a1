"""Result tables as CSV, JSON, Parquet or aligned text, written piece by piece."""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from orbitmill.pipeline.core.tables import Column

# A spreadsheet may skip leading blanks, or part cells at semicolons, tabs and line ends too.
_BEFORE_FORMULA = re.compile(r"""^(?=\t|\s*[-=+@])|(?<=[;\t\n])(?="*[-=+@])""")


def _cells(column: Column, values: pd.Series) -> list[Any]:
    """Plain Python values: ISO text for times, None for what is missing."""
    if column.kind in ("date", "time"):
        times = values.to_numpy("datetime64[ns]")
        if column.kind == "date":
            texts = np.datetime_as_string(times, "D").tolist()
        else:
            texts = [t.rstrip("0").rstrip(".") for t in np.datetime_as_string(times).tolist()]
        return [None if text == "NaT" else text for text in texts]
    if column.kind == "float":
        return [value if math.isfinite(value) else None for value in values.tolist()]
    return [None if value == "" else value for value in values.tolist()]


def _rows(columns: Sequence[Column], frame: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    return zip(*(_cells(column, frame[column.name]) for column in columns), strict=True)


def write_csv(columns: Sequence[Column], pieces: Iterable[pd.DataFrame], out: BinaryIO) -> None:
    """Floats read back exactly. Text that a spreadsheet would run gets an apostrophe in front."""
    out.write((",".join(column.name for column in columns) + "\n").encode())
    for frame in pieces:
        texts = {c.name: _harmless(frame[c.name]) for c in columns if c.kind == "text"}
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(_rows(columns, frame.assign(**texts)))
        out.write(text.getvalue().encode(errors="replace"))


def _harmless(texts: pd.Series) -> pd.Series:
    """A lone CR becomes LF, for which the writer knows to quote the cell."""
    distinct = (text for text in texts.unique() if isinstance(text, str))
    safe = {text: _BEFORE_FORMULA.sub("'", re.sub(r"\r\n?", "\n", text)) for text in distinct}
    return texts.map(safe).fillna("") if any(a != b for a, b in safe.items()) else texts


def write_json(columns: Sequence[Column], pieces: Iterable[pd.DataFrame], out: BinaryIO) -> None:
    """A list with one object per row."""
    names = [column.name for column in columns]
    rows = (row for frame in pieces for row in _rows(columns, frame))
    out.write(b"[")
    for k, row in enumerate(rows):
        out.write(b",\n"[not k :] + json.dumps(dict(zip(names, row, strict=True))).encode())
    out.write(b"\n]\n")


def write_parquet(columns: Sequence[Column], pieces: Iterable[pd.DataFrame], out: BinaryIO) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    types = {
        "float": pa.float64(),
        "int": pa.int64(),
        "text": pa.string(),
        "time": pa.timestamp("ns"),
        "date": pa.date32(),
    }
    schema = pa.schema([pa.field(c.name, types[c.kind], metadata=c.attributes) for c in columns])
    with pq.ParquetWriter(out, schema) as writer:
        for frame in pieces:
            values = (
                _cells(c, frame[c.name]) if c.kind == "text" else frame[c.name] for c in columns
            )
            arrays = [pa.array(column, from_pandas=True) for column in values]
            writer.write_table(pa.table(arrays, names=schema.names).cast(schema))


def write_text(columns: Sequence[Column], pieces: Iterable[pd.DataFrame], out: BinaryIO) -> None:
    """For reading: aligned, with floats cut to six digits."""
    names = [column.name for column in columns]
    empty = True
    for frame in pieces:
        if len(frame):
            empty = False
            out.write(("\n".join(aligned(names, list(_rows(columns, frame)))) + "\n").encode())
    if empty:
        out.write(("  ".join(names) + "\n").encode())


def aligned(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> list[str]:
    """Lines of a text table: numbers to the right, anything else to the left."""
    columns = []
    for name, *values in zip(names, *rows, strict=True):
        cells = [name] + [_as_text(value) for value in values]
        pad = str.rjust if any(isinstance(value, int | float) for value in values) else str.ljust
        width = max(map(len, cells))
        columns.append([pad(cell, width) for cell in cells])
    return ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]


def _as_text(value: Any) -> str:
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    return text if text.isprintable() else repr(text)


WRITERS: dict[str, Callable[[Sequence[Column], Iterable[pd.DataFrame], BinaryIO], None]] = {
    "csv": write_csv,
    "json": write_json,
    "parquet": write_parquet,
    "text": write_text,
}
