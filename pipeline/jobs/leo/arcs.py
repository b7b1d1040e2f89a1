"""One satellite-arc, from its files to its reduced-dynamic solution."""

import math
from dataclasses import dataclass

import numpy as np

from orbitmill.pipeline.estimation.code_orbit import code_positions, fit_fixes
from orbitmill.pipeline.estimation.onboard_orbit import OnboardSolution, Weighting, reduced_dynamic
from orbitmill.pipeline.jobs.declaration import Unit
from orbitmill.pipeline.jobs.leo.arc_inputs import ArcInputs, load_arc
from orbitmill.pipeline.jobs.leo.forces import arc_dynamics, arc_model
from orbitmill.pipeline.jobs.leo.settings import OnboardSettings
from orbitmill.pipeline.models.accelerometer import Readings
from orbitmill.pipeline.models.orbit import Orbit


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
    unit: Unit, settings: OnboardSettings, inputs: ArcInputs | None = None
) -> SolvedArc:
    """Code positions, a dynamic fit to them, then phases. ``inputs`` replace the unit's files."""
    inputs = inputs or load_arc(unit, settings)
    data = inputs.data
    fixes = code_positions(data.tracking, data.transmitters)
    radius = float(np.quantile(np.linalg.norm(fixes.positions, axis=1), 0.05))
    model = arc_model(unit, inputs, radius, settings)
    dynamics, readings = arc_dynamics(unit, inputs, model, settings)
    orbit = fit_fixes(dynamics, fixes, model.seconds(data.tracking.epochs))
    return SolvedArc(inputs, reduced_dynamic(data, orbit, weighting_of(settings)), readings)


def weighting_of(settings: OnboardSettings) -> Weighting:
    return Weighting(
        settings.phase_sigma_m,
        settings.code_sigma_m,
        math.radians(settings.min_elevation_deg),
        settings.outlier_factor,
        settings.weighting == "elevation",
    )
