"""How well consecutive arcs agree where they overlap."""

from typing import Any

import numpy as np
import pandas as pd

from orbitmill.kernels.rtn import to_rtn
from orbitmill.pipeline.core.tables import LABEL, RTN_AXES, SATELLITE, Column
from orbitmill.pipeline.jobs.declaration import DerivedTable
from orbitmill.pipeline.jobs.leo.tables import ORBITS, POSITION, VELOCITY
from orbitmill.pipeline.store.reading import View

_EDGE = pd.Timedelta(minutes=30)


def overlaps(view: View) -> pd.DataFrame:
    rows, earlier = [], dict[tuple[str, str], pd.DataFrame]()
    for orbit in (own for own in view.by_unit(ORBITS.name) if len(own)):
        key = orbit["label"].iloc[0], orbit["satellite"].iloc[0]
        if key in earlier:
            both = orbit.merge(earlier[key], on="epoch_gps", suffixes=("", "_old"))
            rows += [_overlap(both)] if len(both) else []
        earlier[key] = orbit[["epoch_gps", *POSITION]]
    return pd.DataFrame(rows, columns=[column.name for column in OVERLAPS.columns])


def _overlap(both: pd.DataFrame) -> dict[str, Any]:
    later, velocities, older = (
        np.ascontiguousarray(both[list(names)].to_numpy())
        for names in (POSITION, VELOCITY, [f"{name}_old" for name in POSITION])
    )
    rtn, epochs = to_rtn(later, velocities, later - older), both["epoch_gps"]
    inner = ((epochs >= epochs.min() + _EDGE) & (epochs <= epochs.max() - _EDGE)).to_numpy()
    inner = inner if inner.any() else ~inner
    rms = np.sqrt(np.mean(rtn[inner] ** 2, axis=0))
    at_midnight = rtn[(epochs == pd.Timestamp(both["date"].iloc[0])).to_numpy()]
    return {
        **both.iloc[0][["label", "date", "satellite"]],
        "epochs": inner.sum(),
        **{f"{axis}_rms_m": value for axis, value in zip(RTN_AXES, rms, strict=True)},
        "total_rms_m": np.linalg.norm(rms),
        "jump_m": np.linalg.norm(at_midnight) if len(at_midnight) else np.nan,
    }


OVERLAPS = DerivedTable(
    "leo-overlaps",
    "satellite and pair of arcs",
    (
        LABEL,
        Column("date", "Day of the later arc", "date"),
        SATELLITE,
        Column("epochs", "In both arcs, less 30 min at each end of an overlap of over 1 h", "int"),
        *(Column(f"{axis}_rms_m", "Later minus earlier arc") for axis in (*RTN_AXES, "total")),
        Column("jump_m", "Distance between the two at midnight"),
    ),
    overlaps,
)
