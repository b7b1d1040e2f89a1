"""A station's model on a day, for point positioning and the global solution alike."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitmill.kernels.geodetic import geodetic, local_axes
from orbitmill.kernels.jit import Floats
from orbitmill.pipeline.core.tables import Row
from orbitmill.pipeline.estimation.phases.ground_receiver import GroundSite
from orbitmill.pipeline.estimation.phases.point_positioning import Weighting
from orbitmill.pipeline.inputs.files import InputFile
from orbitmill.pipeline.inputs.loading import load
from orbitmill.pipeline.jobs.network.antenna_inputs import antenna_warnings
from orbitmill.pipeline.jobs.network.settings import ObservationSettings
from orbitmill.pipeline.jobs.network.station_days import StationDay
from orbitmill.pipeline.models.displacements import Displacements
from orbitmill.pipeline.models.phase_centres import PhaseCentre, receiver_antenna

NO_LOADING = "no ocean loading"
_CHANGED = "the equipment changed: only the longest setup is used"


class Sites:
    """What all stations of a day share. ``antex`` is in order of preference.

    The files are read at once, so that a failure to read one is not taken for a station's fault.
    """

    def __init__(
        self, antex: Sequence[InputFile], weather: Sequence[InputFile], tides: Displacements
    ) -> None:
        self._antex, self._weather = [*map(load, antex)], next(map(load, weather), None)
        self.tides = tides

    def of(self, code: str, day: StationDay, loading: list[Any] | None) -> tuple[GroundSite, Row]:
        """The site, and the start of its row in the table of stations."""
        setup, tracking = day.setup, day.tracking
        bands = sorted(set(tracking.bands[np.unique(tracking.satellite)].ravel().tolist()))
        entry = receiver_antenna(self._antex, setup.antenna)
        site = GroundSite(
            code,
            setup.eccentricity,
            {band: PhaseCentre.of(entry, band) for band in bands} if entry else {},
            (np.array(loading[0]), np.array(loading[1])) if loading else None,
            self.tides,
            self._weather,
        )
        warnings = antenna_warnings(entry, setup.antenna, bands)
        warnings += [NO_LOADING] * (not loading) + [_CHANGED] * day.is_partial
        return site, {
            "station": code,
            "marker": setup.marker,
            "domes": setup.number,
            "antenna": setup.antenna,
            "clock_jumps": len(tracking.clock_jumps),
            "warnings": "; ".join(warnings),
        }


def weighting_of(settings: ObservationSettings) -> Weighting:
    cutoff = math.radians(settings.min_elevation_deg)
    return Weighting(settings.phase_sigma_m, settings.code_sigma_m, cutoff)


def offset_columns(marker: Floats, offset: Floats) -> Row:
    """An Earth-fixed ``offset`` from the frame's ``marker``, on the local axes."""
    up, north, east = local_axes(*geodetic(*marker.tolist())[:2]) @ offset
    return {"north_m": north, "east_m": east, "up_m": up}
