"""The tables of the ``baseline`` job. A unit's ``product`` is its pair, as ``gracea-graceb``."""

from orbitmill.pipeline.core.tables import RTN_AXES, STATUS, Column, TableSpec
from orbitmill.pipeline.jobs.common.tables import ARCS
from orbitmill.pipeline.jobs.leo.tables import PARAMETERS as ORBIT_PARAMETERS

JOB = "baseline"
VECTOR = ("dx_m", "dy_m", "dz_m")
K_BAND = "K-band"
ALL, QUIET = "all", "without manoeuvres"

_SECOND = Column("satellite", "The satellite at the baseline's end", "text")
_EPOCH = Column("epoch_gps", "Epoch", "time")
_REFERENCE = Column("reference", "K-band, or another solution's product", "text")

SUMMARY = TableSpec(
    JOB,
    "arc of a pair",
    (
        _SECOND,
        Column("origin", "The satellite at its start, whose orbit is held", "text"),
        Column("frequencies", "dual or single", "text"),
        Column("first_epoch_gps", "Start of the arc", "time"),
        Column("last_epoch_gps", "End of the arc", "time"),
        Column("length_m", "Mean distance"),
        Column("double_differences", "Independent ones that were kept", "int"),
        Column("phase_rms_m", "Of the residuals of the differences between the receivers"),
        Column("float_rms_m", "The same before the ambiguities were fixed"),
        Column("rejected_percent", "Of the differences"),
        Column("ambiguities", "Independent double-difference ambiguities", "int"),
        Column("wide_lanes_percent", "Share of their wide lanes that is fixed"),
        Column("fixed_percent", "Share of them that is fixed"),
        Column("fixing_shift_m", "3-D RMS of the fixed baseline less the float one"),
        *(Column(f"{axis}_sigma_m", "RMS of the formal errors") for axis in RTN_AXES),
        *(
            Column(f"{axis}_sigma_nm_s2", "A priori sigma of the relative piecewise terms")
            for axis in RTN_AXES
        ),
        Column("manoeuvres", "Of either satellite within the arc", "int"),
        Column("warnings", "What weakens the result", "text"),
        STATUS,
    ),
)
VECTORS = TableSpec(
    "baseline-vectors",
    "epoch of a day",
    (
        _SECOND,
        _EPOCH,
        *(Column(name, "Earth-fixed, between the centres of mass") for name in VECTOR),
        *(Column(f"{axis}_m", "The same on the axes of the origin's orbit") for axis in RTN_AXES),
        Column("length_m", "The distance"),
        *(Column(f"{axis}_sigma_m", "Formal error") for axis in RTN_AXES),
        Column("satellites", "Transmitters whose difference was kept", "int"),
        Column("fixed_satellites", "Those of them whose ambiguity is fixed", "int"),
        Column("rms_m", "Of their residuals"),
        Column("manoeuvre", "1 within a manoeuvre period", "int"),
    ),
    keys=("satellite", "epoch_gps"),
)
COMPARISON = TableSpec(
    "baseline-comparison",
    "day, reference and choice of epochs",
    (
        _SECOND,
        _REFERENCE,
        Column("periods", f"{ALL}, or {QUIET} on a day that has any", "text"),
        Column("epochs", "That both have", "int"),
        Column("biases", "Stretches of the K-band ranges, each with its bias", "int"),
        Column("length_std_m", "Standard deviation of the length less the reference's"),
        *(
            Column(f"{axis}_{name}_m", f"{what} of the baseline less the reference's")
            for name, what in (("mean", "Mean"), ("std", "Standard deviation"), ("rms", "RMS"))
            for axis in RTN_AXES
        ),
        Column("total_std_m", "3-D standard deviation"),
        Column("total_rms_m", "3-D RMS"),
    ),
    keys=("satellite", "reference", "periods"),
)
DIFFERENCES = TableSpec(
    "baseline-differences",
    "epoch and reference",
    (
        _SECOND,
        _REFERENCE,
        _EPOCH,
        Column("length_m", "The length less the reference's; for K-band, less its bias too"),
        *(Column(f"{axis}_m", "The baseline less the reference's") for axis in RTN_AXES),
    ),
    keys=("satellite", "reference", "epoch_gps"),
)
AMBIGUITIES = TableSpec(
    "baseline-ambiguities",
    "pass of a transmitter over both receivers",
    (
        _SECOND,
        Column("transmitter", "Its ID", "text"),
        Column("first_epoch_gps", "Of the differences that were kept", "time"),
        Column("last_epoch_gps", "Of the same", "time"),
        Column("observations", "Differences that were kept", "int"),
        Column(
            "group", "Fixed ambiguities count from that of their group's pivot; -1: float", "int"
        ),
        Column("first_band", "The integer N1 [cycles], second receiver less first"),
        Column("wide_lane", "The integer N1 - N2 [cycles], likewise"),
        Column("fraction", "The float N1 less the integer, against the passes around it [cycles]"),
        Column("rms_m", "Of the residuals"),
    ),
    keys=("satellite", "first_epoch_gps", "transmitter"),
)
PARAMETERS = TableSpec(
    "baseline-parameters",
    "term of the second satellite's forces, less the origin's",
    ORBIT_PARAMETERS.columns,
    keys=ORBIT_PARAMETERS.keys,
)
TABLES = (ARCS, SUMMARY, VECTORS, COMPARISON, DIFFERENCES, AMBIGUITIES, PARAMETERS)
