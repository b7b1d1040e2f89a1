"""Solving one window: reference epoch, datum and weights."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orbitmill.pipeline.core.time import Instant
from orbitmill.pipeline.estimation.normal_equations import NormalEquations
from orbitmill.pipeline.estimation.parameters import POSITION, VELOCITY, of_types, triples
from orbitmill.pipeline.estimation.transformations import with_velocities
from orbitmill.pipeline.estimation.variance_components import variance_components
from orbitmill.pipeline.inputs.files import InputFile
from orbitmill.pipeline.jobs.common.frame_reference import DatumChoice, constrain_datum
from orbitmill.pipeline.jobs.stack.inputs import Preparation, sites_of
from orbitmill.pipeline.jobs.stack.settings import StackSettings
from orbitmill.pipeline.jobs.stack.sums import Sum, added

_LOOSE_VELOCITY = 1.0  # keeps a station with one epoch solvable [m/y]
_SAME_VELOCITY = 1e-4  # of the solutions of one site [m/y]


@dataclass(frozen=True)
class Window:
    """``epoch`` is the middle of its data."""

    settings: StackSettings
    files: Sequence[InputFile]
    frames: Sequence[InputFile]
    epoch: Instant

    def at_epoch(self, total: Sum) -> NormalEquations:
        """The free system. A position without a velocity is dated by the mean of its inputs."""
        if self.settings.velocities:
            return with_velocities(total.system, self.epoch)
        epochs = defaultdict(list)
        for site, epoch in zip(sites_of(total.facts), total.facts["station_epoch"], strict=True):
            epochs[site].append(int(epoch))
        means = {site: sum(own) // len(own) // 10**9 * 10**9 for site, own in epochs.items()}
        return total.system.renamed(
            [
                p._replace(epoch=means.get(p.site, p.epoch)) if p.type in POSITION else p
                for p in total.system.parameters
            ]
        )

    def constrained(self, system: NormalEquations) -> tuple[NormalEquations, DatumChoice | None]:
        if self.settings.velocities:
            system = _with_velocity_ties(system)
        if not self.settings.datum:
            return system, None
        choice = constrain_datum(
            system, self.settings.datum, self.frames, self.settings, self.epoch
        )
        return choice.system, choice

    def reweighted(self, preparation: Preparation) -> Sum:
        """The sum under variance components. Each pass reads the inputs again."""
        variances = variance_components(
            lambda: (preparation.prepared(file)[0] for file in self.files),
            lambda system: self.constrained(system)[0],
        )
        terms = zip(map(preparation.prepared, self.files), 1.0 / variances, strict=True)
        return added(
            (system.weighted(weight), {**facts, "weight": np.array([weight])})
            for (system, facts), weight in terms
        )


def _with_velocity_ties(system: NormalEquations) -> NormalEquations:
    by_site = sorted(zip(*triples(system.parameters, VELOCITY), strict=True), key=lambda e: e[0])
    pairs = [(a[1], b[1]) for a, b in itertools.pairwise(by_site) if a[0][:2] == b[0][:2]]
    system = system.constrained(of_types(system.parameters, VELOCITY), _LOOSE_VELOCITY)
    if not pairs:
        return system
    first, second = (np.concatenate(side) for side in zip(*pairs, strict=True))
    return system.tied(first, second, _SAME_VELOCITY)
