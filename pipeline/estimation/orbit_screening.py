"""Screening of ionosphere-free phases against an orbit.

In orbit the ionosphere changes so fast that a slip of one cycle on both bands, 0.107 m here, hides
in the geometry-free phase. It stands out in the change of the residuals from epoch to epoch.
"""

import numpy as np

from orbitmill.kernels.jit import Bools, Floats, Ints
from orbitmill.kernels.scatter import group_medians, robust_rms

_SMALLEST_JUMP_M, _JUMP_SIGMAS = 0.05, 6.0


def split_at_jumps(
    epoch: Ints, passes: Ints, residuals: Floats, sigmas: Floats, kept: Bools
) -> tuple[Ints, Bools]:
    """Passes that also begin at every jump of the ``kept`` residuals, and those less the spikes.

    The residuals may hold any receiver clock. Passes are numbered anew from 0.
    """
    order = np.argsort(passes, kind="stable")
    rows = order[kept[order]]
    same, count = np.diff(passes[rows]) == 0, int(epoch.max()) + 1
    direct = same & (np.diff(epoch[rows]) == 1)
    clock = group_medians(epoch[rows[1:]][direct], np.diff(residuals[rows])[direct], count).cumsum()
    steps = np.diff(residuals[rows] - clock[epoch[rows]])
    scales = np.hypot(sigmas[rows[1:]], sigmas[rows[:-1]])
    usual = robust_rms((steps / scales)[direct]) if direct.any() else 1.0
    limits = np.maximum(_SMALLEST_JUMP_M, _JUMP_SIGMAS * usual * scales)
    jumps = same & (np.abs(steps) > limits)
    spikes = np.flatnonzero(jumps[:-1] & jumps[1:] & (np.abs(steps[:-1] + steps[1:]) < limits[1:]))
    spikes = spikes[np.diff(spikes, prepend=-2) > 1]
    jumps[spikes] = jumps[spikes + 1] = False
    begins, sound, split = np.zeros(len(epoch), np.bool_), kept.copy(), np.empty_like(passes)
    begins[rows[1:][jumps]], sound[rows[spikes + 1]] = True, False
    split[order] = (begins[order] | (np.diff(passes[order], prepend=-1) != 0)).cumsum() - 1
    return split, sound


def without_outliers(epoch: Ints, ratios: Floats, kept: Bools, factor: float) -> Bools:
    """``kept`` less the residuals, over their sigmas, beyond ``factor`` times the usual scatter.

    One that is less than half its epoch's worst stays for now, since the clock spreads an error.
    """
    sizes, worst = np.abs(ratios) * kept, np.zeros(int(epoch.max()) + 1)
    np.maximum.at(worst, epoch, sizes)
    limit = factor * max(robust_rms(sizes[kept]), 0.1)
    return np.asarray(kept & (sizes <= np.maximum(limit, worst[epoch] / 2.0)))
