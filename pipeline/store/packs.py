"""Tables as Zarr arrays, in few objects.

A table is one float64 array of shape (field, row) with a single chunk. Its attributes list the
columns. A text column is one field of indices into its ``values``; a time or date is two fields,
days since 1970-01-01 and nanoseconds of that day, so that it is exact.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitmill.pipeline.core.tables import NO_TIME, Column, Columns
from orbitmill.pipeline.core.time import DAY
from orbitmill.pipeline.store.arrays import array_objects, read_array


def group_metadata(attributes: Mapping[str, Any] | None = None) -> bytes:
    """The ``zarr.json`` of a group."""
    document = {"zarr_format": 3, "node_type": "group", "attributes": attributes or {}}
    return json.dumps(document, sort_keys=True).encode()


def checksums(objects: Mapping[str, bytes]) -> dict[str, str]:
    return {path: hashlib.sha256(content).hexdigest() for path, content in objects.items()}


def pack_table(name: str, declared: tuple[Column, ...], columns: Columns) -> dict[str, bytes]:
    """The objects of a table under ``name/``; none if it has no rows."""
    if not len(columns[declared[0].name]):
        return {}
    fields: list[NDArray[Any]] = []
    described = []
    for column in declared:
        values = columns[column.name]
        entry: dict[str, Any] = {"name": column.name, "kind": column.kind, "field": len(fields)}
        if column.kind == "text":
            entry["values"], indices = _enumerate(values)
            fields.append(indices)
        elif column.kind in ("time", "date"):
            fields += [np.where(values == NO_TIME, np.nan, part) for part in np.divmod(values, DAY)]
        else:
            fields.append(values)
        described.append(entry)
    matrix = np.array(fields, dtype=np.float64)
    return array_objects(
        name,
        matrix,
        fill_value=np.nan,
        compression="blosc",
        dimension_names=(f"{name}_field", f"{name}_row"),
        attributes={"columns": described},
    )


def unpack_table(name: str, objects: Mapping[str, bytes]) -> Columns:
    """The inverse of `pack_table`. Text comes back as an array of objects."""
    matrix, attributes = read_array(name, objects)
    columns = {}
    for column in attributes["columns"]:
        field = matrix[column["field"]]
        if column["kind"] == "text":
            field = np.array(column["values"], dtype=object)[field.astype(np.intp)]
        elif column["kind"] in ("time", "date"):
            day, rest = np.nan_to_num(matrix[column["field"] :][:2]).astype(np.int64)
            field = np.where(np.isnan(field), NO_TIME, day * DAY + rest)
        elif column["kind"] == "int":
            field = field.astype(np.int64)
        columns[column["name"]] = field
    return columns


def _enumerate(text: NDArray[Any]) -> tuple[list[str], NDArray[np.intp]]:
    """Distinct values and each row's index. Long tables have long runs: sort only their heads."""
    starts = np.flatnonzero(np.concatenate(([True], text[1:] != text[:-1])))
    values, indices = np.unique(text[starts].astype(np.str_), return_inverse=True)
    return values.tolist(), np.repeat(indices, np.diff(starts, append=len(text)))
