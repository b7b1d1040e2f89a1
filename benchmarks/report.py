"""Size, time and memory of the report on years of five centres."""

import datetime as dt
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from measure import measure
from results import Findings, Result
from setting import Setting

from orbitmill.pipeline.core.tables import NO_TIME, Columns, TableSpec
from orbitmill.pipeline.core.time import DAY
from orbitmill.pipeline.jobs.registry import job_named, open_view
from orbitmill.pipeline.simulate.registry import simulate
from orbitmill.pipeline.store.commits import WHOLE, Commit, History, Series, new_nonce
from orbitmill.pipeline.store.packs import pack_table
from orbitmill.pipeline.store.reading import View
from orbitmill.pipeline.store.store import Record, Store
from orbitmill.pipeline.store.years import update_year

#: Each job's scenario, and its options.
JOBS = {
    "broadcast": ("broadcast",),
    "misclosure": ("misclosure",),
    "orbit-fit": ("misclosure",),
    "compare": ("misclosure", "--reference", "SIA0MGXFIN"),
    "slr": ("slr",),
}
LASER_POINTS_A_DAY = 1000
CENTRES = tuple(f"AC{letter}0MGXFIN" for letter in "ABCDE")
SYSTEMS = {"G": 32, "R": 22, "E": 24, "C": 22}
FIRST = dt.date(2019, 1, 1)
RANDOM = np.random.default_rng(1)
ORBITMILL = (sys.executable, "-m", "orbitmill")


class Archive(Store):
    """Makes up the rows that go into the yearly packs, where the report reads long series."""

    templates: dict[str, Columns]

    def read_unit(self, history: History, spec: TableSpec) -> list[Columns]:
        return [scaled(self.templates[spec.name])]


def scaled(rows: Columns) -> Columns:
    figures = (name for name in rows if name.endswith(("_m", "_ns", "_mas", "_nm_s2")))
    return {**rows} | {n: rows[n] * RANDOM.lognormal(0, 0.3, rows[n].size) for n in figures}


def widened(rows: Columns) -> Columns:
    """The rows of 100 satellites, each a copy of one of its constellation."""
    places, names = [], []
    for system, count in SYSTEMS.items():
        known = sorted({name for name in rows["satellite"] if name[0] == system})
        for number in range(count if known else 0):
            places.append(np.flatnonzero(rows["satellite"] == known[number % len(known)]))
            names += [f"{system}{number + 1:02d}"] * places[-1].size
    copies = {name: values[np.concatenate(places)] for name, values in rows.items()}
    return copies | dict.fromkeys(rows.keys() & {"satellite", "svn"}, np.array(names, object))


def laser_day(rows: Columns, spec: TableSpec, days_later: int) -> Columns:
    """Some of the same points on another day, with other residuals."""
    kept = np.sort(RANDOM.permutation(rows["residual_m"].size)[:LASER_POINTS_A_DAY])
    rows = {name: values[kept] for name, values in rows.items()}
    times = (column.name for column in spec.columns if column.kind == "time")
    moved = {n: np.where(rows[n] == NO_TIME, NO_TIME, rows[n] + days_later * DAY) for n in times}
    noise = RANDOM.normal(0, 0.005, rows["residual_m"].size)
    return {**rows} | moved | {"residual_m": rows["residual_m"] + noise}


def add_job(archive: Archive, sample: View, job: str, dates: list[dt.date]) -> None:
    unit = sample.units(job)[0]
    found = {s: sample.store.read_unit(unit, s) for s in job_named(job).tables}
    tables = {s: parts[0] if job == "slr" else widened(parts[0]) for s, parts in found.items()}
    archive.templates = {spec.name: rows for spec, rows in tables.items()}

    def record(date: dt.date) -> Record:
        objects: dict[str, bytes] = {}
        for spec, rows in tables.items():
            own = laser_day(rows, spec, (date - unit.date).days) if spec.name == "slr" else rows
            objects |= pack_table(spec.name, spec.columns, own)
        return sample.record(unit) | archive.write_data(f"units/{job}/{date}", objects)

    records = list(map(record, dates)) if job == "slr" else [record(FIRST)] * len(dates)
    for product in CENTRES:
        years: dict[int, list[History]] = {}
        for date, own in zip(dates, records, strict=True):
            commit = Commit(Series(job, "default", product), date, 1, WHOLE, "0", "0", new_nonce())
            archive.commit_record(commit, own)
            years.setdefault(date.year, []).append(History.of([commit]))
        for days in years.values():
            update_year(archive, days, [spec for spec in tables if spec.is_series])


def build(folder: Path, store: Path, years: int) -> None:
    days = str(folder / "days.zarr")
    for job, (scenario, *options) in JOBS.items():
        if not (inputs := folder / "inputs" / scenario).exists():
            simulate(scenario, inputs, days=3, satellites=30)
        if not Store.create(days).commits(job):
            subprocess.run([*ORBITMILL, job, inputs, "--store", days, *options], check=True)
    archive, sample = Archive.create(str(store)), open_view(days)
    assert isinstance(archive, Archive)
    dates = [FIRST + dt.timedelta(days=day) for day in range(round(365.2 * years))]
    for job in JOBS:
        add_job(archive, sample, job, dates)


def report(setting: Setting) -> Findings:
    """`broadcast`, `misclosure`, `orbit-fit` and `compare` for 100 satellites, and `slr` with 1,000
    points a day, on a local disk. The archive is not computed: every day's figures are those of one
    simulated day, scaled at random.
    """
    years, folder = setting.size(1, 5), setting.kept / "report"
    store, size = folder / f"{years}-years.zarr", f"{years} × 365 days of {len(CENTRES)} centres"
    if not (folder / f"{years}-complete").exists():
        shutil.rmtree(store, ignore_errors=True)
        build(folder, store, years)
        (folder / f"{years}-complete").touch()
    run, page = measure("report", store), store.with_suffix(".html")
    yield Result("The page", size, page.stat().st_size / 1e6, "MB", at_most=20)
    yield Result("Writing it, CPU", size, run.cpu_s)
    yield Result("Writing it, memory", size, run.peak_mb, "MB")
