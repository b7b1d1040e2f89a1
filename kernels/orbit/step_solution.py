"""Solving one step of the collocation: roughly at first, and then with every force."""

import math
from typing import NamedTuple

from orbitmill.kernels.constants import EARTH_RADIUS
from orbitmill.kernels.jit import Floats, Ints, lean_kernel
from orbitmill.kernels.orbit.collocation import (
    END_WEIGHTS,
    FRACTIONS,
    NODE_WEIGHTS,
    NODES,
    RATE_WEIGHTS,
    state_within,
    weighted_sum,
)
from orbitmill.kernels.orbit.craft import Craft
from orbitmill.kernels.orbit.gravitation import (
    Gravitation,
    main_acceleration,
    main_gradient,
    remaining_acceleration,
)
from orbitmill.kernels.orbit.steps import Steps
from orbitmill.kernels.orbit.surroundings import look_up
from orbitmill.kernels.orbit.terms import (
    Terms,
    fill_basis,
    unit_acceleration,
)
from orbitmill.kernels.vectors import dot, norm, plus, put_vector, vector_at

_MOST_ITERATIONS = 40
_POSITION_TOLERANCE = 1e-14  # relative
_NEGLIGIBLE_ACCELERATION = 1e-14  # moves an orbit by 0.1 mm in a day, if it persists [m/s²]
_TYPICAL_DEGREE = 10.0  # of the remaining acceleration: its gradient is about this × size / radius


class Work(NamedTuple):
    """Scratch space, most of it by node."""

    rows: Floats
    positions: Floats
    remaining: Floats
    row: Floats
    weights: Floats
    stokes: Floats
    column: Floats
    active: Ints


@lean_kernel
def start_step(
    model: Gravitation,
    time: float,
    length: float,
    state: Floats,
    accelerations: Floats,
    work: Work,
) -> None:
    """Solve a step to about a metre, taking the remaining acceleration from the step before."""
    for node in range(NODES):
        look_up(model.surroundings, time + length * FRACTIONS[node], work.rows[node])
    first = main_acceleration(model, work.rows[0], vector_at(state, 0))
    for node in range(NODES):
        put_vector(work.remaining[node], 0, vector_at(work.remaining[NODES - 1], 0))
        put_vector(accelerations[node], 0, first)
    _iterate(model, length, state, accelerations, work, 1.0)


@lean_kernel
def _iterate(
    model: Gravitation,
    length: float,
    state: Floats,
    accelerations: Floats,
    work: Work,
    tolerance: float,
) -> float:
    """Iterate on the main acceleration until no node moves by more than ``tolerance`` [m].

    Returns the largest first move, or NaN if they do not die away.
    """
    r, v, first = vector_at(state, 0), vector_at(state, 3), 0.0
    for iteration in range(_MOST_ITERATIONS):
        moved = 0.0
        for node in range(NODES):
            bend = weighted_sum(NODE_WEIGHTS[node], accelerations)
            position = plus(plus(r, length * FRACTIONS[node], v), length * length, bend)
            move = plus(position, -1.0, vector_at(work.positions[node], 0))
            moved = max(moved, dot(move, move))
            put_vector(work.positions[node], 0, position)
        for node in range(NODES):
            main = main_acceleration(model, work.rows[node], vector_at(work.positions[node], 0))
            put_vector(accelerations[node], 0, plus(main, 1.0, vector_at(work.remaining[node], 0)))
        first = moved if iteration == 0 else first
        if moved <= tolerance**2:
            return math.sqrt(first)
    return math.nan


@lean_kernel
def finish_step(
    model: Gravitation,
    craft: Craft,
    terms: Terms,
    values: Floats,
    active: Ints,
    steps: Steps,
    s: int,
    work: Work,
) -> bool:
    """Evaluate all forces at the nodes until that changes nothing. False if the orbit is lost."""
    time, length = steps.edges[s], steps.edges[s + 1] - steps.edges[s]
    state, accelerations = steps.states[s], steps.accelerations[s]
    radius = norm(vector_at(state, 0))
    for _ in range(_MOST_ITERATIONS):
        largest = 0.0
        for node in range(NODES):
            at, row, basis = time + length * FRACTIONS[node], work.rows[node], steps.bases[s, node]
            r = vector_at(work.positions[node], 0)
            v = plus(vector_at(state, 3), length, weighted_sum(RATE_WEIGHTS[node], accelerations))
            rest = remaining_acceleration(model, at, row, r, v, work.stokes, work.column)
            fill_basis(craft, at, row, r, v, basis)
            for p in active:
                rest = plus(rest, values[p], unit_acceleration(terms, p, at, basis))
            others = plus(
                vector_at(accelerations[node], 0), -1.0, vector_at(work.remaining[node], 0)
            )
            put_vector(accelerations[node], 0, plus(others, 1.0, rest))
            put_vector(work.remaining[node], 0, rest)
            largest = max(largest, dot(rest, rest))
        moved = _iterate(model, length, state, accelerations, work, _POSITION_TOLERANCE * radius)
        if not moved * _TYPICAL_DEGREE * math.sqrt(largest) / radius > _NEGLIGIBLE_ACCELERATION:
            break
    for node in range(NODES):
        position = vector_at(work.positions[node], 0)
        main_gradient(model, work.rows[node], position, steps.gradients[s, node])
    r, v = state_within(state, accelerations, length, 1.0, END_WEIGHTS)
    put_vector(steps.states[s + 1], 0, r)
    put_vector(steps.states[s + 1], 3, v)
    return math.isfinite(moved) and norm(r) > EARTH_RADIUS
