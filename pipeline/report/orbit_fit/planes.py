"""What the radiation models leave, by block and by orbital plane (Bury et al. 2022, figure 9)."""

import pandas as pd

from orbitmill.pipeline.jobs.orbit_fit.corrections import corrections
from orbitmill.pipeline.report.dynamics import Parts
from orbitmill.pipeline.report.figures import COLOURS, MARKERS, WIDE, Panel, panels
from orbitmill.pipeline.report.markup import Html, folded, join, note, table
from orbitmill.pipeline.report.selection import by_constellation

_DRAWN, _MOST_POINTS = ("d0", "y0", "b0", "b1c", "d2c"), 8000
_BLOCKS = {"block": "Block", "radiation_model": "Model", "fallback": "Left out because of"}
_CORRECTIONS = {
    "svn": "SVN",
    "satellite": "Satellite",
    "block": "Block",
    "days": "Days",
    "d0_nm_s2": "D0 [nm/s²]",
    "mass_kg": "Mass [kg]",
    "corrected_mass_kg": "Implied mass [kg]",
    "area_percent": "Or change of area [%]",
}


def by_spacecraft_type(fitted: pd.DataFrame) -> Parts:
    """Nothing without satellite metadata."""
    parts: Parts = {}
    if (fitted["block"] != "").any():
        parts["Radiation model by block"] = _blocks(fitted)
    placed = fitted[(fitted["plane"] != "") & fitted["d0_nm_s2"].notna()]
    if len(placed):
        drawn = panels(_panel(title, rows) for title, rows in by_constellation(placed))
        reading = note("In nm/s². A row for each orbital plane, with a colour for each block.")
        parts["Radiation parameters by orbital plane"] = join([reading, drawn])
    return parts


def _blocks(fitted: pd.DataFrame) -> Html:
    medians = (
        fitted.assign(fit_mm=1e3 * fitted["fit_rms_m"])
        .groupby(list(_BLOCKS))
        .agg(days=("fit_mm", "size"), d0=("d0_nm_s2", "median"), fit=("fit_mm", "median"))
    )
    figures = {"days": "Satellite-days", "d0": "Median D0 [nm/s²]", "fit": "Median fit [mm]"}
    shown = [table(medians.reset_index(), _BLOCKS | figures)]
    if len(implied := corrections(fitted)):
        implied = implied.assign(area_percent=100.0 * (implied["factor"] - 1.0))
        shown.append(folded("Mass or area that D0 implies", table(implied, _CORRECTIONS)))
    return join(shown)


def _panel(title: str, days: pd.DataFrame) -> Panel:
    days = days.sample(min(len(days), _MOST_POINTS), random_state=0)
    names = [name for name in _DRAWN if days[f"{name}_nm_s2"].notna().any()]
    planes, blocks = sorted(set(days["plane"])), sorted(set(days["block"]))
    panel = Panel(title, len(planes), len(names), height=88 + 95 * len(planes), width=WIDE, left=76)
    style = {"markersize": 3.0 if len(days) < 500 else 1.2, "markeredgewidth": 0}
    for row, plane in zip(panel.axes, planes, strict=True):
        for k, block in enumerate(blocks):
            own = days[(days["plane"] == plane) & (days["block"] == block)]
            marker, colour = MARKERS[k % len(MARKERS)], COLOURS[k % len(COLOURS)]
            for axes, name in zip(row, names, strict=True):
                points = own["beta_deg"].to_numpy(), own[f"{name}_nm_s2"].to_numpy()
                axes.plot(*points, marker, color=colour, label=block, **style)
        for axes, name in zip(row, names, strict=True):
            axes.set_ylabel(f"{name.upper()}, plane {plane}")
    for bottom in panel.axes[-1]:
        bottom.set_xlabel("β [°]")
    panel.legend(panel.axes[0, 0])
    return panel
