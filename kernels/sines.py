"""Sines and cosines of `Lanes`, which the C library would take one by one."""

import math

from orbitmill.kernels.jit import lean_kernel
from orbitmill.kernels.lanes import Lanes, nearest_whole, spread

# π/2 as a number of 33 bits and the rest, so that its multiples are exact (Cody and Waite 1980).
_QUARTER_TURN = round(math.pi / 2.0 * 2**32) / 2**32
_QUARTER_TURN_REST = math.pi / 2.0 - _QUARTER_TURN + math.cos(math.pi / 2.0)
# Taylor's coefficients, highest first. Within ±π/4 the next would add 10⁻¹⁷.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, 0, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, 0, -1))


@lean_kernel
def sine_and_cosine(angle: Lanes) -> tuple[Lanes, Lanes]:
    """Good to 2·10⁻¹⁶ for angles up to 10⁶ rad. NaN in gives NaN out."""
    quarters = nearest_whole(angle * (2.0 / math.pi))
    rest = angle - quarters * _QUARTER_TURN - quarters * _QUARTER_TURN_REST
    square, sine, cosine = rest * rest, spread(0.0), spread(0.0)
    for k in range(len(_SINE)):
        sine, cosine = sine * square + _SINE[k], cosine * square + _COSINE[k]
    sine, cosine = rest + rest * square * sine, 1.0 + square * cosine
    quarters -= 4.0 * nearest_whole(0.25 * quarters)  # from −2 to 2
    turn_sine, turn_cosine = quarters * (2.0 - abs(quarters)), 1.0 - abs(quarters)
    return sine * turn_cosine + cosine * turn_sine, cosine * turn_cosine - sine * turn_sine
