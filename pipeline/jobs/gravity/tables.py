"""The tables that the ``gravity`` job stores."""

from orbitmill.pipeline.core.tables import SATELLITE, Column, TableSpec
from orbitmill.pipeline.jobs.common.tables import ARCS

JOB = "gravity"
PRODUCT = "field"
"""All satellites of a day make one system, whatever products their positions come from."""

DAYS = TableSpec(
    "gravity",
    "day",
    (
        Column("degree", "Highest degree of the system", "int"),
        Column("a_priori_field", "Name of the a priori field", "text"),
        Column("satellite_names", "Those with an arc in the system", "text"),
        Column("positions", "Positions that were kept", "int"),
        Column("position_kind", "noisy, or smooth: then there is no variance factor", "text"),
        Column("position_rms_m", "3-D, of their residuals in the a priori field"),
        Column("range_rates", "Range rates that were kept", "int"),
        Column("rejected_rates", "Those that were outliers", "int"),
        Column("rate_rms_m_s", "Of the residuals of those kept, in the a priori field"),
        Column("arc_parameters", "Unknowns that were pre-eliminated or fixed", "int"),
    ),
    keys=(),
)

CALIBRATIONS = TableSpec(
    "accelerometer-calibrations",
    "satellite-arc",
    (
        SATELLITE,
        Column("start_gps", "Start of the arc", "time"),
        *(Column(f"scale_{axis}", f"Factor on the reading along {axis}") for axis in "xyz"),
        *(Column(f"bias_{axis}_nm_s2", "What is added after that") for axis in "xyz"),
    ),
    keys=("satellite", "start_gps"),
)

TABLES = (ARCS, DAYS, CALIBRATIONS)
