"""Compiling the kernels ahead of use.

Numba compiles a kernel for the types that it is called with, so every job runs once on a little
simulated data.
"""

import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from orbitmill.api import run
from orbitmill.cluster.local import local_client
from orbitmill.cluster.progress import Progress
from orbitmill.kernels.jit import cache_root
from orbitmill.pipeline.core.errors import OrbitmillError
from orbitmill.pipeline.jobs.registry import open_view
from orbitmill.pipeline.report.page import write_report
from orbitmill.pipeline.simulate.registry import simulate


class Exercise(NamedTuple):
    """A scenario, the ``options`` of its simulation, and a campaign's tables of ``jobs``."""

    scenario: str
    options: dict[str, Any]
    jobs: dict[str, Any]


def _labelled(key: str, *values: str, **common: Any) -> list[dict[str, Any]]:
    return [{"label": value, key: value, **common} for value in values]


_ONBOARD = {"days": 1, "interval_s": 60}
_ARCS = {"sampling_s": 60}
EXERCISES = (
    Exercise(
        "broadcast",
        {"days": 1, "satellites": 8},
        {"broadcast": _labelled("model", "full", "helmert", "extended")},
    ),
    Exercise(
        "misclosure",
        {"days": 3, "satellites": 4},
        {
            "orbit-fit": _labelled("strategy", "E2", "H2"),
            **{job: {} for job in ("misclosure", "prediction", "compare", "health")},
        },
    ),
    Exercise(
        "slr",
        {"days": 7, "satellites": 4},
        {"slr": {}, "slr-orbit": {"satellites": "lageos1"}},
    ),
    Exercise("antenna-offsets", {"days": 28}, {"stack": {}, "antenna-offsets": {}}),
    Exercise(
        "network",
        {"days": 1, "satellites": 24, "stations": 24, "interval_s": 900},
        {"network": _labelled("orbits", "fixed", "estimated", sampling_s=900)},
    ),
    Exercise(
        "baseline",
        _ONBOARD,
        {
            "leo": _labelled("method", "reduced-dynamic", "kinematic", **_ARCS),
            "baseline": _ARCS,
        },
    ),
    Exercise(
        "antenna-pattern",
        {**_ONBOARD, "missions": ("jason3", "sentinel3a")},
        {"antenna-pattern": {**_ARCS, "iterations": 1}},
    ),
    Exercise("gravity", {"days": 1}, {"gravity": {"estimated_degree": 4}}),
)


def compile_kernels(workers: int | None = None) -> Path:
    """Returns the folder that they are in."""
    progress = Progress()
    with tempfile.TemporaryDirectory() as scratch, local_client(workers) as client:
        for scenario, options, jobs in EXERCISES:
            progress.note(f"compiling for {', '.join(jobs)}")
            inputs, store = Path(scratch, scenario), f"{scratch}/{scenario}.zarr"
            simulate(scenario, inputs, **options)
            campaign = {"store": store, "inputs": [inputs], **jobs}
            if errors := run(campaign, client=client, progress=False).errors:
                raise OrbitmillError(f"a job failed on simulated data: {errors[0]}")
            view = open_view(store)
            if idle := [job for job in jobs if not view.units(job)]:
                raise OrbitmillError(f"{idle[0]} found nothing to do in the simulated data")
            write_report(view, Path(scratch, "report.html"))
    return cache_root()
