"""A reduced-dynamic arc of 30 h at 10 s, from simulated files, on one core.

    python benchmarks/leo.py FOLDER

No peer at hand determines such an orbit, so the yardstick is this machine's matrix product, timed
in the same run. Spacing the accelerations more closely shows what thousands of terms cost.
"""

import argparse
import datetime as dt
import time
from pathlib import Path

from network import gigaflops

from orbitmill.pipeline.core.blas import blas_threads
from orbitmill.pipeline.inputs.catalog import Catalog
from orbitmill.pipeline.jobs.leo.job import LeoJob
from orbitmill.pipeline.jobs.leo.planning import ArcPlanner
from orbitmill.pipeline.jobs.leo.settings import LeoSettings
from orbitmill.pipeline.simulate.registry import DEFAULT_START, simulate

CASES = {
    "warming up": LeoSettings(sampling_s=60),
    "accelerations every 6 min": LeoSettings(),
    "accelerations every minute": LeoSettings(empirical_interval_min=1.0),
    "kinematic": LeoSettings(method="kinematic"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the simulated files, which are kept")
    folder = parser.parse_args().folder
    if not (folder / "truth.json").exists():
        simulate("leo", folder, days=3)
    catalog, rate = Catalog.scan([folder]), gigaflops()
    print(f"one core multiplies matrices at {rate:.0f} Gflop/s")
    for name, settings in CASES.items():
        start = time.thread_time()
        with blas_threads(1):
            planner = ArcPlanner(catalog, settings, "leo")
            unit = planner.unit("gracea", DEFAULT_START + dt.timedelta(days=1))
            tables = LeoJob().compute((unit, settings), ())
        cpu_s, terms = time.thread_time() - start, len(tables["leo-parameters"]["name"])
        print(
            f"{name}: {cpu_s:.1f} s of CPU, as long as {cpu_s * rate:.0f} Gflop; "
            f"{tables['arcs']['observations'][0]:,} phases, {terms:,} terms"
        )


if __name__ == "__main__":
    main()
