"""Settings of the ``orbit-fit`` job."""

from pydantic import Field

from orbitmill.pipeline.jobs.dynamics.settings import FitSettings


class OrbitFitSettings(FitSettings):
    """Needs SP3 orbits. Also uses satellite metadata (SVNs, blocks, masses), and in place of the
    built-in models any Earth orientation (C04, finals, ERP), ICGEM, ocean tide, JPL ephemeris,
    spacecraft description or albedo file.
    """

    arc_days: int = Field(
        1, ge=1, le=10, description="Length of the arc, which ends with the unit's day."
    )
    predict_hours: float = Field(
        0.0, ge=0.0, le=720.0, description="How far beyond that day the orbit is predicted."
    )
