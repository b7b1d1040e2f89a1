"""One satellite-arc, from its files to its reduced-dynamic solution."""

import math
from dataclasses import dataclass

import numpy as np

from orbitmill.kernels.jit import Bools
from orbitmill.pipeline.estimation.onboard.code_orbit import code_positions, fit_fixes
from orbitmill.pipeline.estimation.onboard.orbit import OnboardSolution, Weighting, reduced_dynamic
from orbitmill.pipeline.jobs.declaration import Unit
from orbitmill.pipeline.jobs.leo.arc_inputs import ArcInputs, load_arc
from orbitmill.pipeline.jobs.leo.forces import arc_dynamics, arc_model
from orbitmill.pipeline.jobs.leo.settings import OnboardSettings
from orbitmill.pipeline.models.accelerometer import Readings
from orbitmill.pipeline.models.orbit import Orbit

_FIXED = (0.0, 0.0, 0.0)
_KNOWN_OFFSET_M, _UNKNOWN_OFFSET_M = 0.02, 3.0
_MOST_REJECTED = 0.2
POOR_FIT = "poor fit"


@dataclass(frozen=True, eq=False)
class SolvedArc:
    inputs: ArcInputs
    solution: OnboardSolution
    readings: Readings | None

    @property
    def orbit(self) -> Orbit:
        """The last one integrated. The solution's corrections count from it."""
        return self.solution.adjusted.problem.chains[0].orbit


def determine_arc(
    unit: Unit,
    settings: OnboardSettings,
    inputs: ArcInputs | None = None,
    offset_sigmas: tuple[float, ...] = _FIXED,
) -> SolvedArc:
    """Code positions, a dynamic fit to them, then phases. ``inputs`` replace the unit's files.

    With ``offset_sigmas`` [m], the antenna's offset is estimated along those of the body's axes.
    """
    inputs = inputs or load_arc(unit, settings)
    data = inputs.data
    fixes = code_positions(data.tracking, data.transmitters)
    radius = float(np.quantile(np.linalg.norm(fixes.positions, axis=1), 0.05))
    model = arc_model(unit, inputs, radius, settings)
    dynamics, readings = arc_dynamics(unit, inputs, model, settings, any(offset_sigmas))
    orbit = fit_fixes(dynamics, fixes, model.seconds(data.tracking.epochs))
    weighting = weighting_of(settings)._replace(offset_sigmas=offset_sigmas)
    return SolvedArc(inputs, reduced_dynamic(data, orbit, weighting), readings)


def is_poor(rms_m: float, kept: Bools, max_rms_m: float) -> bool:
    """Whether the ``kept`` phases fit badly, or fit only because many others were rejected."""
    return bool(rms_m > max_rms_m or 1.0 - kept.mean() > _MOST_REJECTED)


def offset_sigmas(inputs: ArcInputs, choice: str) -> tuple[float, ...]:
    """For the setting ``antenna_offset``. Along the track an offset looks like the orbit itself.

    An accelerometer's biases leave nothing to centre the orbit.
    """
    platform = inputs.data.platform
    is_known = platform.mission.offset_m is not None or any(
        own.offset.any() for own in platform.antenna.centres.values()
    )
    if choice == "auto":
        choice = platform.mission.antenna_offset or ("fixed" if is_known else "estimated")
    if choice == "fixed" or inputs.accelerometer:
        return _FIXED
    sigma = _KNOWN_OFFSET_M if is_known else _UNKNOWN_OFFSET_M
    return sigma * (platform.mission.attitude == "yaw-steering"), sigma, sigma


def weighting_of(settings: OnboardSettings) -> Weighting:
    return Weighting(
        settings.phase_sigma_m,
        settings.code_sigma_m,
        math.radians(settings.min_elevation_deg),
        settings.outlier_sigmas,
        settings.weighting == "elevation",
        settings.empirical_sigma_nm_s2 is None,
    )
