"""A linear fit to residuals that a bad station or pass cannot pull away."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from orbitmill.kernels.jit import Floats
from orbitmill.kernels.scatter import robust_rms
from orbitmill.pipeline.jobs.slr_statistics.points import pass_numbers

_HUBER = 1.345  # 95% efficient on normal errors (Huber 1981)
_SMALLEST_SCALE_M = 1e-4
_MOST_STEPS = 30
_WORST_CONDITION = 1e8


class Fit(NamedTuple):
    """NaN parameters, and the residuals unchanged, if the points do not determine the fit."""

    parameters: Floats
    sigmas: Floats
    residuals: Floats


def robust_fit(points: pd.DataFrame, design: Floats, column: str = "residual_m") -> Fit:
    """Huber's estimate of ``points[column] = design @ parameters``, with a scale per satellite.

    A pass's points share their errors, so the sigmas come from the scatter between whole passes
    (the sandwich of Liang and Zeger 1986). A fit needs two passes per parameter.
    """
    observed, passes = points[column].to_numpy(np.float64), pass_numbers(points)
    count, pass_count = design.shape[1], passes.max(initial=-1) + 1
    norms = np.sqrt((design**2).sum(axis=0))
    if pass_count < 2 * count or not (norms > 0).all() or _is_singular(design := design / norms):
        return Fit(np.full(count, np.nan), np.full(count, np.nan), observed)
    satellites = pd.factorize(points["satellite"])[0]
    members = [np.flatnonzero(satellites == index) for index in range(satellites.max() + 1)]
    residuals, scales = observed, np.empty(observed.size)
    for _ in range(_MOST_STEPS):
        sizes = np.abs(residuals)
        # A satellite with few points could be fitted exactly, and then take all the weight.
        floor = max(robust_rms(sizes) / 2, _SMALLEST_SCALE_M)
        for rows in members:
            scales[rows] = max(robust_rms(sizes[rows]), floor)
        weights = 1 / np.maximum(sizes / (_HUBER * scales), 1) / scales**2
        weighted = design.T * weights
        parameters = np.linalg.solve(weighted @ design, weighted @ observed)
        residuals, previous = observed - design @ parameters, residuals
        if np.abs(residuals - previous).max() < 1e-6:
            break
    slopes = weighted * (sizes <= _HUBER * scales)
    scores = np.array([np.bincount(passes, row * residuals) for row in weighted])
    influence = np.linalg.pinv(slopes @ design) @ scores
    variances = (influence**2).sum(axis=1) * pass_count / (pass_count - count)
    return Fit(parameters / norms, np.sqrt(variances) / norms, residuals)


def _is_singular(design: Floats) -> bool:
    return bool(np.linalg.cond(design.T @ design) > _WORST_CONDITION)
