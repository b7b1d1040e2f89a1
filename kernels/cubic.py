"""Interpolation in evenly spaced tables, by the cubic through four neighbours."""

import numpy as np

from orbitmill.kernels.jit import Floats, kernel, lean_kernel


@lean_kernel
def cubic_weights(x: float) -> tuple[float, float, float, float]:
    """Lagrange's weights at ``x`` of the values at −1, 0, 1 and 2."""
    outer, inner = x * (x - 1.0) / 6.0, (x + 1.0) * (x - 2.0) / 2.0
    return outer * (2.0 - x), inner * (x - 1.0), -inner * x, outer * (x + 1.0)


@lean_kernel
def value_at(times: Floats, values: Floats, time: float) -> float:
    """Beyond the ``times``, of which there are four or more, the value at their nearest end."""
    last = len(times) - 1
    place = min(max((time - times[0]) / (times[1] - times[0]), 0.0), last)
    k = min(max(int(place), 1), last - 2)
    a, b, c, d = cubic_weights(place - k)
    return float(a * values[k - 1] + b * values[k] + c * values[k + 1] + d * values[k + 2])


@kernel
def tabulated(table: Floats, steps: Floats) -> Floats:
    """(n, columns) at the fractional rows ``steps``; NaN where a neighbour is missing."""
    result = np.full((steps.size, table.shape[1]), np.nan)
    for i in range(steps.size):
        if 1.0 <= steps[i] < table.shape[0] - 2:
            k = int(steps[i])
            a, b, c, d = cubic_weights(steps[i] - k)
            for j in range(table.shape[1]):
                ends = a * table[k - 1, j] + d * table[k + 2, j]
                result[i, j] = ends + b * table[k, j] + c * table[k + 1, j]
    return result
