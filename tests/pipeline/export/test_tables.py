import csv
import io
import json

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from orbitmill.pipeline.core.tables import DATE, LABEL, Column
from orbitmill.pipeline.export.tables import WRITERS

COLUMNS = (LABEL, DATE, Column("epoch_gps", "Epoch", "time"), Column("x_m", "X"))


def written(format, label="default", x=1.5):
    frame = pd.DataFrame(
        {
            "label": [label, label],
            "date": np.array(["2020-01-02"] * 2, "datetime64[ns]"),
            "epoch_gps": np.array(["2020-01-02T00:00:10", "NaT"], "datetime64[ns]"),
            "x_m": [x, np.nan],
        }
    )
    out = io.BytesIO()
    WRITERS[format](COLUMNS, [frame], out)
    return out.getvalue()


def csv_rows(**values):
    return list(csv.reader(io.StringIO(written("csv", **values).decode(), newline="")))[1:]


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_floats_read_back_exactly(x):
    assert float(csv_rows(x=x)[0][3]) == x
    assert json.loads(written("json", x=x))[0]["x_m"] == x


def test_dates_are_iso_and_missing_values_are_empty():
    assert csv_rows() == [
        ["default", "2020-01-02", "2020-01-02T00:00:10", "1.5"],
        ["default", "2020-01-02", "", ""],
    ]
    assert json.loads(written("json"))[1]["x_m"] is None
    assert pd.read_parquet(io.BytesIO(written("parquet")))["x_m"].isna().tolist() == [False, True]


def test_text_stays_text():
    assert csv_rows(label='a,"b"')[0][0] == 'a,"b"'
    assert csv_rows(label="=1+1")[0][0] == "'=1+1"
    assert b"\x1b" not in written("text", label="\x1b[31m")


@given(st.text(' =+-@;,"\t\r\na', min_size=1, max_size=6))
def test_no_cell_is_a_formula_and_no_text_starts_a_row(label):
    text = written("csv", label=label).decode()
    assert [row[1] for row in csv_rows(label=label)] == ["2020-01-02"] * 2
    for separator in ",;\t":
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
        assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))]
