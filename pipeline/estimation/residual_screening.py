"""Slips and outliers that only show in the residuals of an adjustment."""

import numpy as np

from orbitmill.kernels.jit import Bools, Floats, Ints
from orbitmill.kernels.scatter import robust_rms

_LIMIT = 5.0  # in robust sigmas
_SMALLEST_SLIP_M = 0.05  # half of a slip of one cycle on both frequencies
_SIDE = 3  # residuals on each side of a step
# A fault leaks into the other residuals of its epoch, so each round takes only the worst.
_SHARE_OF_WORST = 0.4


def robust_scale(normalised: Floats) -> float:
    """The sigma of residuals over their a priori sigmas; never below 1, since those are a floor."""
    return max(1.0, robust_rms(normalised)) if normalised.size else 1.0


def worst_outliers(normalised: Floats, kept: Bools) -> Bools:
    sizes = np.where(kept, np.abs(normalised), 0.0)
    limit = max(_LIMIT * robust_scale(sizes[kept]), _SHARE_OF_WORST * sizes.max(initial=0.0))
    return np.asarray(sizes > limit)


def split_at_slips(passes: Ints, residuals: Floats, sigmas: Floats, kept: Bools) -> Ints | None:
    """``passes`` with a new number after the worst lasting steps; None if there is no step.

    The rows of each pass must be in the order of time.
    """
    rows = np.flatnonzero(kept)
    rows = rows[passes[rows].argsort(kind="stable")]
    own, steps = passes[rows], np.abs(np.diff(residuals[rows]))
    noise = robust_scale(residuals[rows] / sigmas[rows]) * sigmas[rows[1:]]
    limits = np.maximum(_LIMIT * noise, _SMALLEST_SLIP_M)
    found = {}
    for at in np.flatnonzero((steps > limits) & (own[1:] == own[:-1])) + 1:
        start, end = own.searchsorted([own[at], own[at] + 1])
        before, after = rows[max(start, at - _SIDE) : at], rows[at : min(end, at + _SIDE)]
        lasting = abs(np.median(residuals[after]) - np.median(residuals[before]))
        if min(len(before), len(after)) == _SIDE and lasting > limits[at - 1]:
            found[int(rows[at])] = min(lasting, steps[at - 1]) / sigmas[rows[at]]
    if not found:
        return None
    passes, least = passes.copy(), _SHARE_OF_WORST * max(found.values())
    for row in sorted(row for row, size in found.items() if size > least):
        passes[row:][passes[row:] == passes[row]] = passes.max() + 1
    return passes
