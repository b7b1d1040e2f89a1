"""The content of each format as an xarray dataset, in SI units and GPS time."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from orbitmill.pipeline.core.errors import DataError
from orbitmill.pipeline.core.time import OPEN_END, OPEN_START, Instants
from orbitmill.pipeline.formats import sp3
from orbitmill.pipeline.formats.antex import Antex
from orbitmill.pipeline.formats.navigation_records import UNKNOWN_INSTANT, Navigation
from orbitmill.pipeline.formats.rinex_clock import Clocks
from orbitmill.pipeline.formats.satellite_metadata import SatelliteMetadata

if TYPE_CHECKING:
    import xarray

MAX_DATASET_VALUES = 2_000_000_000

_AXES = ["x", "y", "z"]
_GRID = ("satellite", "epoch")
_FLAGS = {
    "manoeuvre": sp3.MANOEUVRE,
    "orbit_predicted": sp3.ORBIT_PREDICTED,
    "clock_event": sp3.CLOCK_EVENT,
    "clock_predicted": sp3.CLOCK_PREDICTED,
}


def _dataset(variables: dict[str, Any], coords: dict[str, Any], **attrs: Any) -> "xarray.Dataset":
    import xarray  # here, because it takes longer to import than a file takes to read

    return xarray.Dataset(variables, coords, {**attrs, "time_scale": "GPS"})


def check_dataset_size(*lengths: int) -> None:
    """A dataset fills a grid that its file may span with few values."""
    if math.prod(lengths) > MAX_DATASET_VALUES:
        size = " × ".join(f"{length:,}" for length in lengths)
        raise DataError(f"a dataset of {size} values exceeds the limit of {MAX_DATASET_VALUES:,}")


def _times(instants: Instants | Sequence[int]) -> Any:
    """Open ends and unknown instants become NaT."""
    values = np.asarray(instants, np.int64)
    known = (values > OPEN_START) & (values < OPEN_END)
    return np.where(known, values, UNKNOWN_INSTANT).view("datetime64[ns]")


def orbit_dataset(orbits: sp3.Sp3) -> "xarray.Dataset":
    variables: dict[str, Any] = {
        "position": ((*_GRID, "axis"), orbits.positions, {"units": "m"}),
        "clock": (_GRID, orbits.clocks, {"units": "s"}),
        **{name: (_GRID, (orbits.flags & bit) != 0) for name, bit in _FLAGS.items()},
    }
    if orbits.velocities is not None:
        variables["velocity"] = ((*_GRID, "axis"), orbits.velocities, {"units": "m/s"})
    coords = {"satellite": list(orbits.satellites), "epoch": _times(orbits.epochs), "axis": _AXES}
    labels = {"agency": orbits.agency, "frame": orbits.frame, "orbit_type": orbits.orbit_type}
    return _dataset(variables, coords, version=orbits.version, **labels)


def clock_dataset(clocks: Clocks) -> "xarray.Dataset":
    coords = {"satellite": list(clocks.satellites), "epoch": _times(clocks.epochs)}
    variables = {"clock": (_GRID, clocks.offsets, {"units": "s"})}
    return _dataset(variables, coords, version=clocks.version, agency=clocks.agency)


def navigation_dataset(navigation: Navigation) -> "xarray.Dataset":
    """Keplerian records lie along ``record``, and GLONASS's along ``glonass_record``."""
    variables = {}
    for prefix, records in (("", navigation.kepler), ("glonass_", navigation.glonass)):
        for name in records.dtype.names or ():
            values = _times(records[name]) if records.dtype[name].kind == "i" else records[name]
            dimensions = (f"{prefix}record", "axis" if prefix else f"{name}_index")
            variables[prefix + name] = (dimensions[: values.ndim], values)
    return _dataset(variables, {"axis": _AXES}, version=navigation.version)


def antenna_dataset(antex: Antex) -> "xarray.Dataset":
    """Offsets, and the patterns that do not depend on azimuth, on the union of all grids."""
    antennas = antex.satellite_antennas + antex.receiver_antennas
    codes = sorted({code for antenna in antennas for code in antenna.frequencies})
    grids = [np.degrees(antenna.angles).round(6) for antenna in antennas]
    angles = np.unique(np.concatenate(grids))
    check_dataset_size(len(antennas), len(codes), angles.size)
    offsets = np.full((len(antennas), len(codes), 3), np.nan)
    patterns = np.full((len(antennas), len(codes), angles.size), np.nan)
    for index, (antenna, grid) in enumerate(zip(antennas, grids, strict=True)):
        for code, calibration in antenna.frequencies.items():
            offsets[index, codes.index(code)] = calibration.offset
            patterns[index, codes.index(code), angles.searchsorted(grid)] = calibration.pattern
    coords: dict[str, Any] = {"frequency": codes, "angle_deg": angles, "axis": _AXES}
    for name in ("type", "serial", "svn", "cospar", "valid_from", "valid_until"):
        values = [getattr(antenna, name) for antenna in antennas]
        coords[name] = ("antenna", _times(values) if name.startswith("valid") else values)
    axes = "body x, y, z for a satellite; north, east, up for a receiver"
    variables = {
        "offset": (("antenna", "frequency", "axis"), offsets, {"units": "m", "comment": axes}),
        "pattern": (("antenna", "frequency", "angle_deg"), patterns, {"units": "m"}),
    }
    return _dataset(variables, coords, version=antex.version)


def metadata_dataset(metadata: SatelliteMetadata) -> "xarray.Dataset":
    """One entry for each period in which a spacecraft had a PRN, with its values at the start."""
    entries = [(svn, period) for svn, periods in metadata.prns.items() for period in periods]
    columns = {
        "svn": [svn for svn, _ in entries],
        "prn": [period.value for _, period in entries],
        "valid_from": _times([period.start for _, period in entries]),
        "valid_until": _times([period.end for _, period in entries]),
        "block": [metadata.block(svn) or "" for svn, _ in entries],
        "cospar": [metadata.cospar(svn) or "" for svn, _ in entries],
        "catalogue_number": [metadata.catalogue_number(svn) or 0 for svn, _ in entries],
        "mass_kg": np.array([metadata.mass(svn, at.start) for svn, at in entries], float),
        "power_w": np.array([metadata.transmit_power(svn, at.start) for svn, at in entries], float),
    }
    variables = {name: ("assignment", values) for name, values in columns.items()}
    return _dataset(variables, {}, version=metadata.version)
