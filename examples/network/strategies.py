"""The orbit strategies of Bury et al. (2022), and 3-day arcs, on a simulated network.

    python examples/network/strategies.py FOLDER SP3... METADATA

The SP3 files, four or more days of one product, are the truth; the metadata gives real blocks and
masses. The table has GLONASS's misclosures, laser residuals and errors against the truth, on the
days that are the middle of an arc.
"""

import argparse
from pathlib import Path

import pandas as pd

import orbitmill
from orbitmill.pipeline.simulate.registry import simulate
from orbitmill.pipeline.simulate.request import PRODUCT

STRATEGIES = ("E2", "H1", "H2", "C1A", "C1B", "C1C")
CORE_STATIONS = list(range(9901, 9931, 3))  # a third of the simulated ones, none of them biased


def rms_mm(rows: pd.DataFrame, column: str) -> pd.Series:
    squares = rows[column][rows["status"] == "ok"] ** 2
    return 1e3 * squares.groupby(rows["product"]).mean() ** 0.5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("inputs", nargs="+")
    parser.add_argument("--stations", type=int, default=24)
    parser.add_argument("--satellites", type=int, default=12, help="of GPS, and of GLONASS")
    parser.add_argument("--days", type=int, default=4)
    parser.add_argument("--sampling-s", type=int, default=180, help="a multiple of 180")
    given = parser.parse_args()
    files, store = given.folder / "inputs", str(given.folder / "out.zarr")
    names = [f"{system}{k + 1:02d}" for system in "GR" for k in range(given.satellites)]
    sizes = {"days": given.days, "stations": given.stations, "interval_s": 180}
    if not (files / "truth.json").exists():
        simulate("network", files, inputs=given.inputs, satellites=names, **sizes)

    campaign = {"store": store, "inputs": [files]}
    shared = {"sampling_s": given.sampling_s, "core_stations": CORE_STATIONS}
    days = [{"label": s, "strategy": s, **shared} for s in STRATEGIES]
    arcs = {"label": "H1-3-days", "arc_days": 3, "daily_label": "H1"}
    orbitmill.run(campaign | {"network": [days[STRATEGIES.index("H1")], arcs]})
    results = orbitmill.open(store)
    middle = results.table("network", label=arcs["label"])["date"].dt.date
    jobs = {"network": days, "misclosure": {}, "slr": {}, "compare": {"reference": PRODUCT}}
    orbitmill.run(campaign | jobs | {"from": middle.min(), "to": middle.max()})

    jumps, ranges, errors = (
        orbitmill.open(store).table(name, satellites="R")
        for name in ("misclosure", "slr", "compare")
    )
    common = jumps["date"].isin(jumps["date"][jumps["product"].str.endswith("3-days")])
    columns = {
        "misclosure": rms_mm(jumps[common], "total_m"),
        "laser residual": rms_mm(ranges, "residual_m"),
        "error": rms_mm(errors, "total_rms_m"),
    }
    print("GLONASS, RMS [mm]", pd.DataFrame(columns).round(1), sep="\n")


if __name__ == "__main__":
    main()
