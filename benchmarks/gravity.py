"""A daily system of degree 60 against this machine's dsyrk, on one core.

python benchmarks/gravity.py
A system of p unknowns from n observations counts as n p² operations, as dsyrk does.
"""

import tempfile
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.linalg import blas
from threadpoolctl import threadpool_limits

from orbitmill.pipeline.core.time import ALL_DATES
from orbitmill.pipeline.inputs.catalog import Catalog
from orbitmill.pipeline.jobs.gravity.day import Day
from orbitmill.pipeline.jobs.gravity.planning import planned_days
from orbitmill.pipeline.jobs.gravity.settings import GravitySettings
from orbitmill.pipeline.simulate.registry import simulate

_T = TypeVar("_T")


def timed(work: Callable[[], _T]) -> tuple[_T, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def dsyrk_rate(size: int, rows: int = 2048) -> float:
    """The best of three, in operations per second."""
    design, matrix = np.random.default_rng(0).random((rows, size)), np.ones((size, size), order="F")
    runs = (timed(lambda: blas.dsyrk(1.0, design.T, 1.0, matrix, overwrite_c=1)) for _ in range(3))
    return rows * size**2 / min(seconds for _, seconds in runs)


def main(folder: str) -> None:
    simulate("gravity", folder, days=1)
    settings, small = GravitySettings(), GravitySettings(degree=2, gravity_degree=60)
    catalog, reading_s = timed(lambda: Catalog.scan([folder]))
    (unit,) = planned_days(catalog, settings, ALL_DATES)
    Day(unit, small).system()  # loads the kernels
    day, arcs_s = timed(lambda: Day(unit, settings))
    system, system_s = timed(day.system)
    count, size = len(system.parameters), len(system.parameters) + system.eliminated
    peak, operations = dsyrk_rate(size), system.observations * size**2
    print(f"{system.observations} rows, {count} coefficients, {system.eliminated} arc parameters")
    print(f"dsyrk: {peak / 1e9:.1f} Gflop/s")
    for title, seconds in {
        "partials, normal equations and pre-elimination": system_s,
        "the whole day, with reading and orbit fits": system_s + arcs_s + reading_s,
    }.items():
        print(f"{title}: {seconds:.1f} s, {operations / seconds / peak:.2f} of the dsyrk rate")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        main(scratch)
