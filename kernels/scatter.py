"""Measures of scatter, in the unit of the values."""

import math

import numpy as np

from orbitmill.kernels.jit import Floats

MAD_TO_SIGMA = 1.4826
"""The standard deviation of normal errors over their median absolute deviation."""


def rms(values: Floats) -> float:
    """The root of the mean square; NaN if there are no values."""
    return math.sqrt(float(np.vdot(values, values)) / values.size) if values.size else math.nan


def robust_sigma(values: Floats) -> float:
    """About the median. Up to half of the values may be outliers."""
    return robust_rms(values - np.median(values))


def robust_rms(values: Floats) -> float:
    """Like `robust_sigma`, about zero."""
    return MAD_TO_SIGMA * float(np.median(np.abs(values)))
