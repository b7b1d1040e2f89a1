"""Write a small store from simulated inputs, and its tables, for the test that old stores open.

    python scripts/make_sample_store.py tests/stores/format-1.tar.gz

Add one when the format changes. Never replace one that was released.
"""

import datetime as dt
import json
import sys
import tarfile
import tempfile
from pathlib import Path

import orbitmill
from orbitmill.pipeline.simulate.registry import simulate

#: By scenario: its first day, its days, and the jobs that run on it.
SCENARIOS = {
    "broadcast": (dt.date(2024, 3, 1), 1, {"broadcast": {"model": "helmert"}}),
    "misclosure": (dt.date(2024, 2, 24), 2, {"misclosure": {}, "orbit-fit": {}, "compare": {}}),
    "slr": (dt.date(2024, 2, 11), 1, {"slr": {"satellites": "G01"}}),
    "stack": (dt.date(2024, 2, 4), 2, {"stack": {"datum": "nnr"}}),
}


def fill(store: Path, scratch: Path) -> None:
    for name, (start, days, jobs) in SCENARIOS.items():
        simulate(name, scratch / name, start=start, days=days, satellites="G01,R01")
        summary = orbitmill.run({"store": str(store), "inputs": [scratch / name], **jobs})
        assert not summary.errors, summary.errors
    for path in store.glob("runs/*.json"):
        anonymous = {"host": "sample", "machine": "sample"}
        path.write_text(json.dumps(json.loads(path.read_text()) | anonymous))


def without_owner(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid, member.gid, member.uname, member.gname, member.mtime = 0, 0, "", "", 0
    return member


def main(target: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        sample = Path(scratch, "sample")
        fill(sample / "store.zarr", Path(scratch))
        results = orbitmill.open(sample / "store.zarr")
        for name in results.tables:
            if name in results._view.schema.stored:
                results.table(name).to_csv(sample / f"{name}.csv", index=False)
        with tarfile.open(target, "w:gz") as archive:
            archive.add(sample, "sample", filter=without_owner)


if __name__ == "__main__":
    main(sys.argv[1])
