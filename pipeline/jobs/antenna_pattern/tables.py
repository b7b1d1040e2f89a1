"""The tables of the ``antenna-pattern`` job. Variations are ionosphere-free and add to a range."""

from orbitmill.pipeline.core.tables import LOCAL_AXES, SATELLITE, STATUS, Column, TableSpec
from orbitmill.pipeline.jobs.common.tables import ARCS

JOB, PRODUCT = "antenna-pattern", "combined"

_NODE = (
    Column("observations", "Phases around the node, each counted by its share"),
    Column("a_priori_m", "The variation in the input ANTEX"),
    Column("correction_m", "What was estimated"),
    Column("value_m", "Their sum"),
    Column("sigma_m", "Formal error; none where the antenna is held"),
)

SUMMARY = TableSpec(
    JOB,
    "receiver",
    (
        SATELLITE,
        Column("arcs", "Arcs that entered the patterns", "int"),
        Column("observations", "Their phases", "int"),
        Column("max_nadir_deg", "The largest nadir angle among them"),
        Column("before_rms_m", "Of their residuals with the input ANTEX"),
        Column("after_rms_m", "The same with the estimated patterns"),
        Column("withheld_before_rms_m", "Of the withheld half days, with the input ANTEX"),
        Column("withheld_after_rms_m", "The same with the estimated patterns"),
        Column("map_rms_m", "Of the map's correction, weighted by observations"),
        Column("last_change_m", "The same of its change in the last iteration"),
        *(Column(f"{axis}_m", "Correction of the offset, on ANTEX's axes") for axis in LOCAL_AXES),
        STATUS,
    ),
)
ITERATIONS = TableSpec(
    "pattern-iterations",
    "satellite-arc and iteration",
    (
        SATELLITE,
        Column("start", "The arc's day", "date"),
        Column("iteration", "Of the patterns that the orbit used; 0 is the input ANTEX", "int"),
        Column("observations", "The day's phases that were kept, and not withheld", "int"),
        Column("rejected", "The day's phases that the screening rejected", "int"),
        Column("rms_m", "Of the residuals of the observations"),
        Column("withheld", "The day's phases that were kept, and withheld", "int"),
        Column("withheld_rms_m", "Of their residuals"),
        Column("max_nadir_deg", "The largest nadir angle among the observations"),
        STATUS,
    ),
    keys=("satellite", "start", "iteration"),
)
RECEIVERS = TableSpec(
    "receiver-patterns",
    "node of a receiver's map",
    (
        SATELLITE,
        Column("elevation_deg", "Above the antenna's plane"),
        Column("azimuth_deg", "From the antenna's north through east"),
        *_NODE,
    ),
    keys=("satellite", "elevation_deg", "azimuth_deg"),
)
TRANSMITTERS = TableSpec(
    "transmitter-patterns",
    "transmitter and nadir angle",
    (
        Column("svn", "Space vehicle number", "text"),
        Column("transmitter", "Its last PRN among the arcs", "text"),
        Column("block", "As GPS-IIA", "text"),
        Column("nadir_deg", "From its boresight"),
        *_NODE,
        Column("last_change_m", "Of the value in the last iteration"),
    ),
    keys=("svn", "nadir_deg"),
)
TABLES = (ARCS, SUMMARY, ITERATIONS, RECEIVERS, TRANSMITTERS)
