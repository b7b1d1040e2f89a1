import numpy as np
import pandas as pd
import pytest

from orbitmill.pipeline.core.tables import SATELLITE, STATUS, TableSpec
from orbitmill.pipeline.store.commits import Series
from orbitmill.pipeline.store.frames import to_frame, with_date, with_series

SPEC = TableSpec("days", "satellite-day", (SATELLITE, STATUS), ("satellite",))


@pytest.mark.parametrize("count", [0, 3, 50_000])
def test_text_is_the_same_in_short_and_long_tables(count):
    status = np.array(["ok"] * count, object)
    status[count // 2 : count // 2 + 1] = "gap"
    rows = {"satellite": np.array(["G01"] * count, object), "status": status}
    frame = to_frame(SPEC, [with_series(with_date(rows, 0), Series("job", "label", "product"))])
    expected = pd.DataFrame(rows | {"label": "label", "product": "product"}).astype("str")
    pd.testing.assert_frame_equal(frame[list(expected)], expected)
