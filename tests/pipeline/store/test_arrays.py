"""Our Zarr arrays against those of the zarr package."""

import json

import numpy as np
import pytest
import zarr
from zarr.codecs import BloscCodec
from zarr.storage import MemoryStore

from orbitmill.pipeline.store.arrays import array_objects, read_array

NUMBERS = np.random.default_rng(0).normal(size=(70, 30)).round(2)
COMPRESSORS = {
    "zstd": "auto",
    "blosc": BloscCodec(cname="zstd", clevel=1, shuffle="shuffle"),
    None: None,
}


@pytest.mark.parametrize(
    ("values", "rows", "compression", "fill"),
    [
        (NUMBERS, 70, "blosc", np.nan),
        (NUMBERS.T, 366, "zstd", np.nan),
        (NUMBERS.reshape(35, 2, 30), 16, None, None),
        (NUMBERS.astype(np.int64), 32, "zstd", np.iinfo(np.int64).min),
        (NUMBERS.ravel() > 0, 1000, None, None),
        (NUMBERS.astype(np.uint8), 70, None, None),
        (np.array(["G01", "", "Ångström"]), 3, "zstd", None),
        (NUMBERS.astype(str).astype(object), 366, "zstd", ""),
    ],
)
def test_the_objects_are_those_that_zarr_writes(values, rows, compression, fill):
    names = list("xyz"[: values.ndim])
    options = {"fill_value": fill, "dimension_names": names, "attributes": {"units": "µm"}}
    ours = array_objects("a", values, chunk_rows=rows, compression=compression, **options)
    written, is_text = {}, values.dtype.kind in "UO"
    zarr.create_array(
        MemoryStore(written),
        shape=values.shape,
        dtype=str if is_text else values.dtype,
        chunks=(rows, *values.shape[1:]),
        chunk_key_encoding={"name": "default", "separator": "."},
        compressors=COMPRESSORS[compression],
        **options,
    )[...] = values
    theirs = {f"a/{key}": content.to_bytes() for key, content in written.items()}
    if not is_text:
        found, attributes = read_array("a", theirs)
        np.testing.assert_array_equal(found, values, strict=True)
        assert attributes == {"units": "µm"}
    assert json.loads(ours.pop("a/zarr.json")) == json.loads(theirs.pop("a/zarr.json"))
    assert ours == theirs
