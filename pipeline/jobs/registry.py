"""The jobs. Their settings load at once, for ``--help``; their computation only when needed."""

from __future__ import annotations

import importlib
from functools import cache
from typing import TYPE_CHECKING, Any

from orbitmill.pipeline.jobs.antenna_offsets.settings import AntennaOffsetSettings
from orbitmill.pipeline.jobs.antenna_pattern.settings import AntennaPatternSettings
from orbitmill.pipeline.jobs.baseline.settings import BaselineSettings
from orbitmill.pipeline.jobs.broadcast.settings import BroadcastSettings
from orbitmill.pipeline.jobs.compare.settings import CompareSettings
from orbitmill.pipeline.jobs.gravity.settings import GravitySettings
from orbitmill.pipeline.jobs.health.settings import HealthSettings
from orbitmill.pipeline.jobs.leo.settings import LeoSettings
from orbitmill.pipeline.jobs.misclosure.settings import MisclosureSettings
from orbitmill.pipeline.jobs.network.settings import NetworkSettings
from orbitmill.pipeline.jobs.orbit_fit.settings import OrbitFitSettings
from orbitmill.pipeline.jobs.prediction.settings import PredictionSettings
from orbitmill.pipeline.jobs.slr.settings import SlrSettings
from orbitmill.pipeline.jobs.slr_orbit.settings import SlrOrbitSettings
from orbitmill.pipeline.jobs.stack.settings import StackSettings

if TYPE_CHECKING:
    from orbitmill.pipeline.jobs.declaration import Job, Settings
    from orbitmill.pipeline.store.reading import View

# In the order in which a campaign runs them: a job may depend on those above it.
JOBS: dict[str, tuple[type[Settings], str]] = {
    "network": (NetworkSettings, "network.job.NetworkJob"),
    "leo": (LeoSettings, "leo.job.LeoJob"),
    "baseline": (BaselineSettings, "baseline.job.BaselineJob"),
    "antenna-pattern": (AntennaPatternSettings, "antenna_pattern.job.AntennaPatternJob"),
    "broadcast": (BroadcastSettings, "broadcast.job.BroadcastJob"),
    "orbit-fit": (OrbitFitSettings, "orbit_fit.job.OrbitFitJob"),
    "misclosure": (MisclosureSettings, "misclosure.job.MisclosureJob"),
    "prediction": (PredictionSettings, "prediction.job.PredictionJob"),
    "compare": (CompareSettings, "compare.job.CompareJob"),
    "slr": (SlrSettings, "slr.job.SlrJob"),
    "slr-orbit": (SlrOrbitSettings, "slr_orbit.job.SlrOrbitJob"),
    "gravity": (GravitySettings, "gravity.job.GravityJob"),
    "stack": (StackSettings, "stack.job.StackJob"),
    "antenna-offsets": (AntennaOffsetSettings, "antenna_offsets.job.AntennaOffsetJob"),
    "health": (HealthSettings, "health.job.HealthJob"),
}


@cache
def job_named(name: str) -> Job[Any, Any]:
    module, _, job_class = JOBS[name][1].rpartition(".")
    job: Job[Any, Any] = getattr(importlib.import_module(f"{__package__}.{module}"), job_class)()
    return job


def open_view(url: str) -> View:
    """All results of the store at ``url``, with every job's tables."""
    from orbitmill.pipeline.store.reading import Schema, View
    from orbitmill.pipeline.store.store import Store

    store = Store.open(url)
    jobs = [job_named(name) for name in JOBS]
    stored = {
        table.name: (tuple(other.name for other in jobs if table in other.tables), table)
        for job in jobs
        for table in job.tables
    }
    derived = {table.name: (job.name, table) for job in jobs for table in job.derived_tables}
    return View(store, Schema(stored, derived))
