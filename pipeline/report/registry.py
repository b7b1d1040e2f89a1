"""Each job's part of the report. A job without a line here still appears in the overview."""

from collections.abc import Callable

from orbitmill.pipeline.report.antenna_offsets import contribution as antenna_offsets
from orbitmill.pipeline.report.antenna_pattern import contribution as antenna_pattern
from orbitmill.pipeline.report.baseline import contribution as baseline
from orbitmill.pipeline.report.broadcast import contribution as broadcast
from orbitmill.pipeline.report.compare import contribution as compare
from orbitmill.pipeline.report.contribution import Contribution
from orbitmill.pipeline.report.gravity import contribution as gravity
from orbitmill.pipeline.report.health import contribution as health
from orbitmill.pipeline.report.leo import contribution as leo
from orbitmill.pipeline.report.misclosure import contribution as misclosure
from orbitmill.pipeline.report.network import contribution as network
from orbitmill.pipeline.report.orbit_fit import contribution as orbit_fit
from orbitmill.pipeline.report.prediction import contribution as prediction
from orbitmill.pipeline.report.slr import contribution as slr
from orbitmill.pipeline.report.slr_orbit import contribution as slr_orbit
from orbitmill.pipeline.report.stack import contribution as stack
from orbitmill.pipeline.store.reading import View

REPORTS: dict[str, Callable[[View], Contribution]] = {
    "broadcast": broadcast.contribute,
    "misclosure": misclosure.contribute,
    "orbit-fit": orbit_fit.contribute,
    "prediction": prediction.contribute,
    "compare": compare.contribute,
    "slr": slr.contribute,
    "network": network.contribute,
    "leo": leo.contribute,
    "baseline": baseline.contribute,
    "antenna-pattern": antenna_pattern.contribute,
    "slr-orbit": slr_orbit.contribute,
    "gravity": gravity.contribute,
    "stack": stack.contribute,
    "antenna-offsets": antenna_offsets.contribute,
    "health": health.contribute,
}
