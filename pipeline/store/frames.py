"""Stored columns as pandas frames."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from orbitmill.pipeline.core.tables import MISSING, UNIT_COLUMNS, Column, Columns, TableSpec
from orbitmill.pipeline.store.commits import Series

if TYPE_CHECKING:
    import pandas as pd

_DTYPES = {"float": np.float64, "int": np.int64, "text": object, "time": np.int64, "date": np.int64}


def row_count(columns: Columns) -> int:
    return len(next(iter(columns.values()), ()))


def joined(declared: Sequence[Column], parts: Sequence[Columns]) -> dict[str, NDArray[Any]]:
    """The rows of all ``parts``. A column that an older result lacks is filled as missing."""

    def values(column: Column, part: Columns) -> NDArray[Any]:
        if column.name in part:
            return part[column.name]
        return np.full(row_count(part), MISSING[column.kind], _DTYPES[column.kind])

    return {c.name: np.concatenate([values(c, part) for part in ({}, *parts)]) for c in declared}


def with_date(columns: Columns, date: int) -> Columns:
    return {**columns, "date": np.full(row_count(columns), date)}


def with_series(columns: Columns, series: Series) -> Columns:
    names = {"label": series.label, "product": series.product}
    return {**columns} | {k: np.full(row_count(columns), v, object) for k, v in names.items()}


def to_frame(spec: TableSpec, parts: Sequence[Columns]) -> pd.DataFrame:
    """One frame of ``parts``, each of them sorted already. Times become ``datetime64[ns]``."""
    import pandas as pd  # a quarter of a second, which a run does not need

    declared = (*UNIT_COLUMNS, *spec.columns)
    columns = joined(declared, parts)
    for column in declared:
        if column.kind in ("time", "date"):
            columns[column.name] = columns[column.name].view("datetime64[ns]")
    frame = pd.DataFrame(columns).astype({c.name: "str" for c in declared if c.kind == "text"})
    if len(parts) > 1:
        keys = [column.name for column in UNIT_COLUMNS] + list(spec.keys)
        frame = frame.sort_values(keys, kind="stable", ignore_index=True, na_position="first")
    return frame
