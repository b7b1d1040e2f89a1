"""The classes of the ``health`` job, as weights for later jobs."""

import datetime as dt

import pandas as pd

from orbitmill.pipeline.core.time import DateRange
from orbitmill.pipeline.jobs.health.tables import HEALTH
from orbitmill.pipeline.store.reading import View


def satellite_weights(view: View, date: dt.date) -> dict[str, float]:
    """By SVN, or PRN where none is known, the weight on ``date``. Give any other satellite 1.

    A bad one has full weight before its onset. Of several products and labels, the least counts.
    """
    rows = view.during(DateRange(date, date)).table(HEALTH.name)
    weights = rows["weight"].mask(rows["onset"] > pd.Timestamp(date), 1.0)
    return {str(name): float(w) for name, w in weights.groupby(rows["spacecraft"]).min().items()}
