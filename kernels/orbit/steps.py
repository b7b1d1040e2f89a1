"""An integrated orbit, and its state at any time."""

from typing import NamedTuple

import numpy as np

from orbitmill.kernels.jit import Floats, Ints, lean_kernel
from orbitmill.kernels.orbit.collocation import NODES, fill_weights, state_within
from orbitmill.kernels.orbit.terms import BASIS_COLUMNS
from orbitmill.kernels.vectors import put_vector


class Steps(NamedTuple):
    """The n + 1 ``edges`` [s] of n steps, and the GCRS ``states`` there, after any pulse.

    The other arrays are by step and node, except for each step's shadow ``regions``. In the
    ``gradients`` the node comes last.
    """

    edges: Floats
    states: Floats
    accelerations: Floats
    gradients: Floats
    bases: Floats
    regions: Ints

    @classmethod
    def empty(cls, count: int) -> "Steps":
        by_node = (np.empty((count, NODES, *shape)) for shape in ((3,), (BASIS_COLUMNS,)))
        accelerations, bases = by_node
        gradients = np.empty((count, 3, 3, NODES))
        edges, states = np.empty(count + 1), np.empty((count + 1, 6))
        return cls(edges, states, accelerations, gradients, bases, np.empty(count, np.int64))

    def first(self, count: int) -> "Steps":
        edges, states, accelerations, gradients, bases, regions = self
        by_step = accelerations[:count], gradients[:count], bases[:count], regions[:count]
        return Steps(edges[: count + 1], states[: count + 1], *by_step)


def states_at(steps: Steps, times: Floats) -> Floats:
    """GCRS positions [m] and velocities [m/s], (n, 6); NaN outside the integrated span."""
    states = np.full((len(times), 6), np.nan)
    owners = steps.edges[1:-1].searchsorted(times, side="right")
    _fill_states(steps, times, owners, np.empty((2, NODES)), states)
    return states


@lean_kernel
def _fill_states(steps: Steps, times: Floats, owners: Ints, weights: Floats, out: Floats) -> None:
    for k in range(len(times)):
        s = owners[k]
        length = steps.edges[s + 1] - steps.edges[s]
        fraction = (times[k] - steps.edges[s]) / length
        if 0.0 <= fraction <= 1.0:
            fill_weights(fraction, weights)
            r, v = state_within(steps.states[s], steps.accelerations[s], length, fraction, weights)
            put_vector(out[k], 0, r)
            put_vector(out[k], 3, v)
