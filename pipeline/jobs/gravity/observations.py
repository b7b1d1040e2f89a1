"""A day's observations of each satellite, and the spans over which they allow an arc."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orbitmill.kernels.jit import Bools, Floats
from orbitmill.pipeline.core.time import DAY, HOUR, SECOND, Instant, Instants, midnight
from orbitmill.pipeline.formats.level1b import ACCELERATIONS, ATTITUDE, RANGING, Level1b
from orbitmill.pipeline.inputs.files import InputFile
from orbitmill.pipeline.jobs.declaration import Unit
from orbitmill.pipeline.jobs.dynamics.tracks import read_tracks
from orbitmill.pipeline.jobs.gravity.planning import POSITIONS, role
from orbitmill.pipeline.jobs.gravity.settings import GravitySettings
from orbitmill.pipeline.jobs.instrument_inputs import (
    joined_records,
    load_accelerometer,
    load_star_cameras,
)
from orbitmill.pipeline.models.accelerometer import LONGEST_GAP, Accelerometer
from orbitmill.pipeline.models.attitude import LONGEST_STEP, GivenAttitude

Span = tuple[Instant, Instant]

_LONGEST_GAP = HOUR
_SHORTEST_ARC = 2 * HOUR


@dataclass(frozen=True)
class Positions:
    """Earth-fixed [m], with ``covariances`` (n, 3, 3). A manoeuvre precedes each of ``breaks``."""

    epochs: Instants
    values: Floats
    covariances: Floats
    breaks: Instants
    source: str


@dataclass(frozen=True)
class Observed:
    """One satellite. It has both its ``accelerometer`` and its ``attitude``, or neither."""

    satellite: str
    positions: Positions
    accelerometer: Accelerometer | None
    attitude: GivenAttitude | None
    ranging: Level1b | None

    @classmethod
    def load(cls, unit: Unit, satellite: str, settings: GravitySettings) -> "Observed":
        tracks, measured, turned, ranging = (
            unit.inputs.get(role(kind, satellite), ())
            for kind in (POSITIONS, ACCELERATIONS, ATTITUDE, RANGING)
        )
        return cls(
            satellite,
            _tabulated(tracks, satellite, midnight(unit.date), settings),
            load_accelerometer(measured) if measured else None,
            load_star_cameras(turned) if turned else None,
            joined_records(ranging) if ranging else None,
        )

    def spans(self) -> list[list[Span]]:
        """Of each kind of data that its orbit needs."""
        spans = [_unbroken(self.positions.epochs, _LONGEST_GAP, self.positions.breaks)]
        if self.accelerometer and self.attitude:
            spans.append(_unbroken(self.accelerometer.epochs, LONGEST_GAP))
            spans.append(_unbroken(self.attitude.epochs, LONGEST_STEP))
        return spans


def common_spans(group: Sequence[Observed]) -> list[Span]:
    """Those that are long enough, over which all satellites have all their data."""
    first, *others = (spans for observed in group for spans in observed.spans())
    for spans in others:
        pairs = itertools.product(first, spans)
        first = [(max(a, c), min(b, d)) for (a, b), (c, d) in pairs if a < d and c < b]
    return [(start, end) for start, end in first if end - start >= _SHORTEST_ARC]


def sampled(epochs: Instants, interval_s: int) -> Bools:
    """The first epoch in each interval."""
    return np.asarray(np.diff(epochs // (interval_s * SECOND), prepend=-1) > 0)


def _unbroken(epochs: Instants, longest_gap: int, breaks: Instants | None = None) -> list[Span]:
    cut = np.diff(epochs) > longest_gap
    if breaks is not None:
        cut |= np.diff(breaks.searchsorted(epochs, "right")) > 0
    runs = np.split(epochs, np.flatnonzero(cut) + 1)
    return [(int(run[0]), int(run[-1])) for run in runs if run.size]


def _tabulated(
    files: Sequence[InputFile], satellite: str, start: Instant, settings: GravitySettings
) -> Positions:
    """From SP3 files, the preferred one first. The others add what lies beyond its ends."""
    epochs, values, flagged = np.empty(0, np.int64), np.empty((0, 3)), np.empty(0, np.bool_)
    for file in files:
        track = read_tracks([file], start, start + DAY - 1)[satellite]
        new = np.ones(len(track.epochs), np.bool_)
        if epochs.size:
            new = (track.epochs < epochs.min()) | (track.epochs > epochs.max())
        epochs = np.append(epochs, track.epochs[new])
        values = np.vstack((values, track.positions[new]))
        flagged = np.append(flagged, track.flagged[new])
    order = epochs.argsort()
    kept = order[sampled(epochs[order], settings.position_interval_s)]
    covariances = np.broadcast_to(settings.position_sigma_m**2 * np.eye(3), (len(kept), 3, 3))
    breaks = np.sort(epochs[flagged])
    return Positions(epochs[kept], values[kept], covariances, breaks, files[0].product)
