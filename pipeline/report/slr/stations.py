"""Which station is off: a verdict for each, a map, a ranking and the table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from orbitmill.kernels.scatter import robust_sigma
from orbitmill.pipeline.models.stations import AMBIGUOUS_ECCENTRICITY, NO_ECCENTRICITY, NO_SOLUTION
from orbitmill.pipeline.report.figures import AFTER, BEFORE, WIDE, Panel, name_axis
from orbitmill.pipeline.report.slr.figures import DIVERGING, MM

_OFF_SIGMAS = 3.0
_SMALLEST_OFFSET_M = 0.02
_SMALLEST_TIME_BIAS_NS = 10e3  # 2 cm at a range rate of 2 km/s
_CLOCK_SIGMAS = 5.0
_NOISY_OVER_MEDIAN = 3.0
_MOST_REJECTED = 0.25
#: Reasons that lie with the station or its files, not with the orbit or the user's screening.
_FAULTS = (
    *("outlier", "unknown station", "no weather", "no wavelength", "no time of flight"),
    *(NO_SOLUTION, NO_ECCENTRICITY, AMBIGUOUS_ECCENTRICITY),
)
_MEDIAN, _SIGMA = "aligned_median_m", "aligned_robust_sigma_m"

HEADINGS = {
    "station": "Station",
    "station_name": "Name",
    "verdict": "Check",
    "passes": "Passes",
    "observations": "Points",
    "rejected": "Rejected",
    _MEDIAN: "Aligned median [mm]",
    _SIGMA: "Aligned robust sigma [mm]",
    "aligned_range_bias_m": "Aligned range bias [mm]",
    "aligned_range_bias_sigma_m": "± [mm]",
    "aligned_time_bias_ns": "Aligned time bias [µs]",
    "aligned_time_bias_sigma_ns": "± [µs]",
    "station_marks": "Models lacking",
    "mean_m": "Mean [mm]",
    "std_m": "Std [mm]",
    "median_m": "Median [mm]",
    "iqr_m": "IQR [mm]",
}


def judged(stations: pd.DataFrame, rejections: pd.DataFrame) -> pd.DataFrame:
    """Every station, even one without an accepted point, with a ``verdict``; the worst first."""
    faults = rejections[rejections["status"].isin(_FAULTS)].sort_values("observations")
    own = faults.groupby("station").agg(faults=("observations", "sum"), reason=("status", "last"))
    rejected = rejections.groupby("station").agg(rejected=("observations", "sum")).join(own)
    rows = stations.merge(rejected.reset_index(), how="outer", on="station")
    counts = ["passes", "observations", "rejected", "faults"]
    rows[counts] = rows[counts].fillna(0).astype(int)
    rows = rows.fillna({"station_name": "", "station_marks": "", "reason": ""})
    offsets = rows[_MEDIAN] - (stations[_MEDIAN].median() if len(stations) else 0)
    spread = robust_sigma(stations[_MEDIAN].to_numpy()) if len(stations) else 0
    share = rows["faults"] / (rows["faults"] + rows["observations"])
    clock_limits = (_CLOCK_SIGMAS * rows["aligned_time_bias_sigma_ns"]).clip(_SMALLEST_TIME_BIAS_NS)
    findings = [
        np.where(offsets.abs() > max(_OFF_SIGMAS * spread, _SMALLEST_OFFSET_M), "offset", ""),
        np.where(rows["aligned_time_bias_ns"].abs() > clock_limits, "time bias", ""),
        np.where(rows[_SIGMA] > _NOISY_OVER_MEDIAN * stations[_SIGMA].median(), "noisy", ""),
        np.where(share > _MOST_REJECTED, "rejected: " + rows["reason"], ""),
    ]
    verdicts = ["; ".join(filter(None, found)) for found in zip(*findings, strict=True)]
    rows = rows.assign(verdict=verdicts, size=offsets.abs(), is_off=np.array(verdicts, str) != "")
    return rows.sort_values(["is_off", "size"], ascending=False)


def station_panels(rows: pd.DataFrame) -> Iterator[Panel]:
    """``rows`` are `judged`."""
    rows = rows[rows["observations"] > 0]
    yield _ranking(rows.sort_values(_MEDIAN))
    yield _map(rows)


def _ranking(rows: pd.DataFrame) -> Panel:
    panel = Panel("Aligned residuals by station: median ± robust sigma", width=WIDE, height=280)
    axes = panel.axes[0, 0]
    axes.axhline(0, color="black", linewidth=0.6)
    for is_off, style, colour, label in (False, "o", AFTER, "Usual"), (True, "D", BEFORE, "Check"):
        places = np.flatnonzero(rows["is_off"] == is_off)
        if places.size:
            median, sigma = (MM * rows[name].iloc[places] for name in (_MEDIAN, _SIGMA))
            axes.errorbar(places, median, sigma, fmt=style, color=colour, label=label)
    name_axis(axes, list(rows["station"]), WIDE)
    axes.set_ylabel("Residual [mm]")
    panel.legend(axes)
    return panel


def _map(rows: pd.DataFrame) -> Panel:
    title = "Aligned median by place. Area grows with the points; stations to check are named"
    panel = Panel(title, width=WIDE, height=480, right=90)
    axes = panel.axes[0, 0]
    east, north = (rows["station_longitude_deg"] + 180) % 360 - 180, rows["station_latitude_deg"]
    limit = 2 * MM * max(float(rows[_MEDIAN].abs().quantile(0.9)), _SMALLEST_OFFSET_M)
    sizes = 30 + 170 * np.sqrt(rows["observations"] / rows["observations"].max())
    order = np.argsort(-sizes.to_numpy())
    x, y, area, median = (np.asarray(v)[order] for v in (east, north, sizes, MM * rows[_MEDIAN]))
    colours = {"cmap": DIVERGING, "vmin": -limit, "vmax": limit}
    dots = axes.scatter(x, y, area, median, edgecolors="black", linewidths=0.6, **colours)
    off = rows["is_off"].to_numpy()
    places = sorted(zip(east[off], north[off], rows["station"][off], strict=True))
    for index, (longitude, latitude, name) in enumerate(places):
        # Neighbours take turns above and below, so that their names stay apart.
        axes.annotate(
            name,
            (longitude, latitude),
            (0, (-34, 36, -50, 52)[index % 4]),
            textcoords="offset points",
            ha="center",
            weight="bold",
            arrowprops={"arrowstyle": "-", "linewidth": 0.6},
        )
    axes.set(xlim=(-180, 180), xticks=range(-180, 181, 30), xlabel="Longitude [°]")
    axes.set(ylim=(-75, 90), yticks=range(-60, 91, 30), ylabel="Latitude [°]")
    panel.colour_bar(dots, "Residual [mm]")
    return panel
