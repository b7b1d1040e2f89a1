"""How the main jobs' time and memory grow at ten times the size."""

from collections.abc import Callable
from pathlib import Path

from measure import measure_job
from results import Findings, Result, Table, number
from setting import Setting
from stacking import daily_systems

# A month of 120 satellites in 30 s, and a million points in a minute.
_ELAPSED_S_PER_DAY = {"broadcast": 1.0, "slr": 2.2}


def first_days(folder: Path, days: int, product: str = "") -> list[Path]:
    """Daily files have long names, with the day as their second field, or end in their date."""
    files = [
        file for file in sorted(folder.iterdir()) if not file.name.startswith(("true", "truth"))
    ]
    daily = sorted({file.name.split("_")[-4] for file in files if file.name.endswith(".SP3.gz")})
    later = {*daily[days:]}
    ranges = [file for file in files if file.name.endswith(".np2.gz")]
    kept = (f for f in files if later.isdisjoint(f.name.split("_")) and f not in ranges[days:])
    return [file for file in kept if product in file.name]


def broadcast_days(setting: Setting) -> tuple[Path, int]:
    days = setting.size(60, 360)
    return setting.simulated("broadcast", days=days, satellites=120), days


def _cases(setting: Setting) -> dict[str, tuple[int, str, Callable[[int], list[Path]]]]:
    """By job: the smaller size, what it counts, and the files for a size."""
    days, laser_days, systems = setting.size((6, 1, 10), (36, 3, 100))

    def orbits(count: int) -> list[Path]:
        return first_days(broadcast_days(setting)[0], count)

    def ranges(count: int) -> list[Path]:
        return first_days(setting.simulated("slr", days=10 * laser_days), count)

    return {
        "broadcast": (days, "days of 120 satellites", orbits),
        "misclosure": (days, "days of 120 satellites", orbits),
        "slr": (laser_days, "days of 37,000 points", ranges),
        "stack": (systems, "systems of 1,500", lambda n: daily_systems(setting.scratch / "in", n)),
    }


def growth(setting: Setting) -> Findings:
    """Whole commands on simulated files and two workers, at one size and at ten times that size.
    CPU time is that of all processes, and includes their start; memory is that of the largest.
    A worker keeps up to 100 MB of text, or 40 orbit files, parsed, which a small run does not fill.
    """
    rows = []
    for job, (count, unit, files) in _cases(setting).items():
        sizes = (count, count, 10 * count)  # the first run may compile
        _, small, large = (
            measure_job(job, files(size), setting.scratch / f"{job}-{turn}")
            for turn, size in enumerate(sizes)
        )
        size, peer = f"{10 * count:,} {unit}", {"peer": "a tenth", "as_multiple": True}
        yield Result(f"`{job}`, CPU", size, large.cpu_s, theirs=small.cpu_s, at_most=12, **peer)
        memory = large.peak_mb, "MB"
        yield Result(f"`{job}`, memory", size, *memory, theirs=small.peak_mb, at_most=1.25, **peer)
        if limit := _ELAPSED_S_PER_DAY.get(job):
            yield Result(f"`{job}`, elapsed", size, large.wall_s, at_most=10 * count * limit)
        each_s = (large.cpu_s - small.cpu_s) / (9 * count)
        figures = small.wall_s, large.wall_s, each_s, small.cpu_s - count * each_s
        rows.append((f"`{job}`", f"{count} and {size}", *map(number, figures)))
    times = "Elapsed, small [s]", "Elapsed, large [s]", "CPU for one more [s]", "CPU to start [s]"
    yield Table(("Job", "Sizes", *times), rows)
