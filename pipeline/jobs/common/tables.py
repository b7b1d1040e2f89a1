"""The tables that several jobs fill. Their column ``job`` tells the rows apart."""

from typing import TYPE_CHECKING, Any

from orbitmill.pipeline.core.tables import SATELLITE, STATUS, Column, TableSpec

if TYPE_CHECKING:
    from orbitmill.pipeline.estimation.solution import Solution

JOB = Column("job", "The job that made the row", "text")
WINDOW_START = Column("window_start", "First day of the window", "date")
SITE = (
    Column("code", "Site code; an SVN for an antenna offset, the degree for CN and SN", "text"),
    Column("point", "Point code; for RBIAS the satellite, as 51 for L51", "text"),
    Column("solution", "Solution number; the order for CN and SN", "text"),
)

SOLUTION = TableSpec(
    "solution",
    "parameter",
    (
        JOB,
        WINDOW_START,
        Column("type", "SINEX parameter type", "text"),
        *SITE,
        Column("epoch", "Reference epoch, as SINEX gives it", "time"),
        Column("unit", "Unit of the values", "text"),
        Column("value", "Estimate"),
        Column("sigma", "Formal error, scaled by the variance factor if that is known"),
        Column("formal_sigma", "Formal error from the weights alone"),
        Column("a_priori", "A priori value"),
    ),
    keys=("type", "code", "point", "solution", "epoch"),
)

ARCS = TableSpec(
    "arcs",
    "satellite-arc",
    (
        JOB,
        Column("start", "First day of the arc", "date"),
        SATELLITE,
        Column("arc_days", "Length of the arc", "int"),
        Column("observations", "Observations that were kept", "int"),
        Column("rejected", "All other observations", "int"),
        Column("unusable", "Those of the rejected that never entered the adjustment", "int"),
        Column("stations", "Stations with an observation that was kept", "int"),
        Column("passes", "Passes with one", "int"),
        Column("parameters", "Unknowns of the arc alone, biases included", "int"),
        Column("effective_parameters", "How many unknowns the data, not constraints, determine"),
        Column("rms_m", "RMS of the residuals that were kept"),
        Column("withheld_rms_m", "The same, with each pass left out of the adjustment in turn"),
        Column("first_orbit", "Where the first orbit came from", "text"),
        STATUS,
    ),
    keys=("start", "satellite"),
)


def solution_rows(job: str, solution: "Solution") -> list[dict[str, Any]]:
    """Rows of `SOLUTION`, without their ``window_start``."""
    names = "value", "sigma", "formal_sigma", "a_priori"
    numbers = solution.values, solution.scaled_sigmas, solution.sigmas, solution.a_priori
    return [
        {"job": job, **parameter._asdict(), **dict(zip(names, own, strict=True))}
        for parameter, *own in zip(solution.parameters, *numbers, strict=True)
    ]
