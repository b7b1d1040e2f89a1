"""The axes and waves of the terms along a known orbit."""

from orbitmill.kernels.jit import Floats, lean_kernel
from orbitmill.kernels.orbit.craft import Craft
from orbitmill.kernels.orbit.terms import fill_basis
from orbitmill.kernels.vectors import vector_at


@lean_kernel
def fill_bases(craft: Craft, times: Floats, rows: Floats, states: Floats, bases: Floats) -> None:
    """`fill_basis` for each of the GCRS ``states``, with its row of the surroundings."""
    for k in range(len(times)):
        r, v = vector_at(states[k], 0), vector_at(states[k], 3)
        fill_basis(craft, times[k], rows[k], r, v, bases[k])
