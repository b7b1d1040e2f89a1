"""Tells formats apart by content, and lists those that can be read.

A format is one entry of `_KNOWN`: its name, a pattern for the start of its text and, once it has a
reader, a `Format`.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from orbitmill.pipeline.core.time import Instant, to_gps
from orbitmill.pipeline.formats import datasets, model_datasets
from orbitmill.pipeline.formats.albedo_grid import GRID_START, grid_dataset, read_albedo_grid
from orbitmill.pipeline.formats.antex import Antex, read_antex
from orbitmill.pipeline.formats.aod1b import AOD_START, Aod1b, aod_dataset, read_aod1b
from orbitmill.pipeline.formats.biases import DCB_START, Biases, read_bias_sinex, read_dcb
from orbitmill.pipeline.formats.blq import BLQ_START, Blq, read_blq
from orbitmill.pipeline.formats.cpf import CPF_START, read_cpf
from orbitmill.pipeline.formats.crd import CRD_START, range_dataset, read_crd
from orbitmill.pipeline.formats.crd_layout import Crd
from orbitmill.pipeline.formats.earth_orientation import (
    FINALS_START,
    EarthOrientationFile,
    read_earth_orientation,
)
from orbitmill.pipeline.formats.gpt import (
    GPT_START,
    WeatherGrid,
    gpt_dataset,
    read_weather_grid,
)
from orbitmill.pipeline.formats.icgem import Icgem, read_icgem
from orbitmill.pipeline.formats.itrf_table import TABLE_TITLE, read_itrf_table
from orbitmill.pipeline.formats.level1b import STARTS, Level1b, level1b_dataset, read_level1b
from orbitmill.pipeline.formats.missions import MISSIONS_START, mission_dataset, read_missions
from orbitmill.pipeline.formats.navigation_records import Navigation
from orbitmill.pipeline.formats.observation_records import Observations, observation_dataset
from orbitmill.pipeline.formats.ocean_tide_model import TITLES, OceanTideModel, read_ocean_tides
from orbitmill.pipeline.formats.orbex import Orbex, attitude_dataset, read_orbex
from orbitmill.pipeline.formats.plain_text import normalise
from orbitmill.pipeline.formats.rinex_clock import Clocks, read_clocks
from orbitmill.pipeline.formats.rinex_nav import read_navigation
from orbitmill.pipeline.formats.rinex_obs import read_observations
from orbitmill.pipeline.formats.satellite_metadata import SatelliteMetadata, read_satellite_metadata
from orbitmill.pipeline.formats.sinex import read_sinex_solution
from orbitmill.pipeline.formats.sinex_datasets import bias_dataset, sinex_dataset
from orbitmill.pipeline.formats.sinex_records import SinexSolution
from orbitmill.pipeline.formats.sp3 import Sp3, read_sp3
from orbitmill.pipeline.formats.space_weather import (
    SPACE_WEATHER_START,
    SpaceWeather,
    read_space_weather,
)
from orbitmill.pipeline.formats.spacecraft import (
    SPACECRAFT_START,
    read_spacecraft,
    spacecraft_dataset,
)
from orbitmill.pipeline.formats.spk import Kernel, read_kernel
from orbitmill.pipeline.formats.target_tables import (
    TABLE_STARTS,
    TargetTable,
    read_target_table,
    table_dataset,
)

_START_BYTES = 1 << 16


@dataclass(frozen=True)
class Summary:
    """What ``inspect`` shows. Epochs are GPS instants; ``time_scale`` is the file's."""

    format: str
    version: str
    first_epoch: Instant | None
    last_epoch: Instant | None
    satellites: tuple[str, ...]
    records: int
    time_scale: str


@dataclass(frozen=True)
class Format:
    read: Callable[[bytes, str], Any]  # decompressed text, and a name for error messages
    summarise: Callable[[Any], Summary]
    to_dataset: Callable[[Any], Any]


def _summary(
    format: str,
    version: str,
    satellites: Iterable[str],
    records: int,
    span: tuple[int, int] | None = None,
    time_scale: str = "GPS",
) -> Summary:
    first, last = span or (None, None)
    return Summary(
        format, version, first, last, tuple(sorted(set(satellites))), records, time_scale
    )


def _summarise_orbits(file: Sp3, format: str = "sp3") -> Summary:
    span = int(file.epochs[0]), int(file.epochs[-1])
    return _summary(format, file.version, file.satellites, file.records, span, file.time_scale)


def _summarise_navigation(file: Navigation) -> Summary:
    return _summary("rinex-nav", file.version, file.satellites, file.records, file.span)


def _summarise_clocks(file: Clocks) -> Summary:
    return _summary(
        "rinex-clock", file.version, file.satellites, file.records, file.span, file.time_scale
    )


def _summarise_observations(file: Observations) -> Summary:
    return _summary(
        "rinex-obs", file.version, file.satellites, file.records, file.span, file.time_scale
    )


def _summarise_grid(file: WeatherGrid) -> Summary:
    return _summary("gpt", file.model, (), file.heights.size)


def _summarise_antennas(file: Antex) -> Summary:
    count = len(file.satellite_antennas) + len(file.receiver_antennas)
    return _summary(
        "antex", file.version, (entry.serial for entry in file.satellite_antennas), count
    )


def _summarise_metadata(file: SatelliteMetadata) -> Summary:
    return _summary("satellite-metadata", file.version, file.svns, len(file.spacecraft))


def _summarise_orientation(file: EarthOrientationFile) -> Summary:
    span = int(file.epochs[0]), int(file.epochs[-1])
    return _summary("earth-orientation", file.version, (), file.epochs.size, span, "UTC")


def _summarise_weather(file: SpaceWeather) -> Summary:
    span = to_gps(int(file.days[0]), "UTC"), to_gps(int(file.days[-1]), "UTC")
    return _summary("space-weather", file.version, (), file.days.size, span, "UTC")


def _summarise_gravity(file: Icgem) -> Summary:
    return _summary("icgem", file.version, (), (file.max_degree + 1) * (file.max_degree + 2) // 2)


def _summarise_ocean_tides(file: OceanTideModel) -> Summary:
    return _summary("ocean-tides", "", (), len(file.waves))


def _summarise_loading(file: Blq) -> Summary:
    return _summary("blq", "", (), len(file.sites))


def _summarise_kernel(file: Kernel) -> Summary:
    return _summary("spk", "", (), sum(map(len, file.segments.values())), time_scale="TDB")


def _summarise_sinex(file: SinexSolution, format: str = "sinex") -> Summary:
    records = len(file.eccentricities) + len(file.discontinuities) + len(file.handling)
    return _summary(format, file.version, (), file.parameters.size or records, file.span)


def _summarise_biases(file: Biases) -> Summary:
    format = "bias-sinex" if file.version else "dcb"
    return _summary(
        format, file.version, file.satellites, file.records.size, file.span, file.time_scale
    )


def _summarise_ranges(file: Crd) -> Summary:
    instants = to_gps(file.ranges["epoch_utc"], "UTC")
    span = (int(instants.min()), int(instants.max())) if instants.size else None
    return _summary("crd", file.version, file.satellites, instants.size, span, "UTC")


def _summarise_targets(file: TargetTable) -> Summary:
    return _summary(file.kind, "", file.rows, sum(map(len, file.rows.values())), file.span)


def _summarise_attitude(file: Orbex) -> Summary:
    satellites = file.satellites.tolist()
    return _summary("orbex", file.version, satellites, len(satellites), file.span, file.time_scale)


def _summarise_instrument(file: Level1b) -> Summary:
    return _summary(file.kind, file.version, file.satellites, file.epochs.size, file.span)


def _summarise_dealiasing(file: Aod1b) -> Summary:
    return _summary("aod1b", file.version, (), file.epochs.size, file.span)


def _rinex(file_types: str) -> str:
    return rf"[ 0-9.]{{9}}.{{11}} ?(?i:[{file_types}].{{20,50}}RINEX VERSION / TYPE)"


#: The first pattern that matches counts. It sees no letter case, blank lines or trailing blanks.
_KNOWN: tuple[tuple[str, str, Format | None], ...] = (
    (
        "sp3",
        r"#[a-dA-D ][PV ][ 0-9]{4} [ 0-9]{2} [ 0-9]{2} |#[a-d][PV].*\n## ",
        Format(read_sp3, _summarise_orbits, datasets.orbit_dataset),
    ),
    (
        "rinex-nav",
        _rinex("NGHLEJ") + r"| +2\.[0-9]+ +C.*NAV.*RINEX VERSION / TYPE",
        Format(read_navigation, _summarise_navigation, datasets.navigation_dataset),
    ),
    ("rinex-clock", _rinex("C"), Format(read_clocks, _summarise_clocks, datasets.clock_dataset)),
    (
        "antex",
        r".{50,70}ANTEX VERSION / SYST",
        Format(read_antex, _summarise_antennas, datasets.antenna_dataset),
    ),
    (
        "satellite-metadata",
        r"%=SNX(?!(?s:.*)\n\+(?:SITE|SOLUTION)/)(?s:.*)\n\+SATELLITE/IDENTIFIER",
        Format(read_satellite_metadata, _summarise_metadata, datasets.metadata_dataset),
    ),
    (
        "rinex-obs",
        _rinex("O") + r"|.{50,70}CRINEX VERS",
        Format(read_observations, _summarise_observations, observation_dataset),
    ),
    ("rinex-met", _rinex("M"), None),
    ("ionex", r".{50,70}IONEX VERSION / TYPE", None),
    ("sinex", "%=SNX", Format(read_sinex_solution, _summarise_sinex, sinex_dataset)),
    (
        "itrf-table",
        TABLE_TITLE,
        Format(read_itrf_table, lambda file: _summarise_sinex(file, "itrf-table"), sinex_dataset),
    ),
    ("bias-sinex", "%=BIA", Format(read_bias_sinex, _summarise_biases, bias_dataset)),
    ("dcb", DCB_START, Format(read_dcb, _summarise_biases, bias_dataset)),
    ("troposphere-sinex", "%=TRO", None),
    ("orbex", "%=ORBEX", Format(read_orbex, _summarise_attitude, attitude_dataset)),
    *(
        (kind, start, Format(partial(read_level1b, kind), _summarise_instrument, level1b_dataset))
        for kind, start in STARTS.items()
    ),
    ("aod1b", AOD_START, Format(read_aod1b, _summarise_dealiasing, aod_dataset)),
    ("crd", CRD_START, Format(read_crd, _summarise_ranges, range_dataset)),
    *(
        (kind, start, Format(partial(read_target_table, kind), _summarise_targets, table_dataset))
        for kind, start in TABLE_STARTS.items()
    ),
    (
        "cpf",
        CPF_START,
        Format(read_cpf, partial(_summarise_orbits, format="cpf"), datasets.orbit_dataset),
    ),
    (
        "space-weather",
        SPACE_WEATHER_START,
        Format(read_space_weather, _summarise_weather, model_datasets.weather_dataset),
    ),
    (
        "earth-orientation",
        FINALS_START
        + r"|(?:.*\n){0,20}.*EOP \(IERS\) +[0-9]{2} C04"
        + r"|(?i: *version +2.*\n(?:.*\n){0,100} *MJD\s)",
        Format(read_earth_orientation, _summarise_orientation, model_datasets.orientation_dataset),
    ),
    (
        "icgem",
        r"(?:.*\n){0,500}[ \t]*product_type[ \t]+gravity_field",
        Format(read_icgem, _summarise_gravity, model_datasets.gravity_dataset),
    ),
    (
        "ocean-tides",
        r"(?:.*\n){0,100}" + TITLES,
        Format(read_ocean_tides, _summarise_ocean_tides, model_datasets.ocean_tide_dataset),
    ),
    (
        "spacecraft",
        SPACECRAFT_START,
        Format(
            read_spacecraft,
            lambda file: _summary("spacecraft", "1", file, len(file)),
            spacecraft_dataset,
        ),
    ),
    (
        "missions",
        MISSIONS_START,
        Format(
            read_missions, lambda file: _summary("missions", "1", file, len(file)), mission_dataset
        ),
    ),
    (
        "albedo-grid",
        GRID_START,
        Format(
            read_albedo_grid,
            lambda file: _summary("albedo-grid", "", (), file.values.size),
            grid_dataset,
        ),
    ),
    ("gpt", GPT_START, Format(read_weather_grid, _summarise_grid, gpt_dataset)),
    ("blq", BLQ_START, Format(read_blq, _summarise_loading, model_datasets.loading_dataset)),
    ("spk", "DAF/SPK", Format(read_kernel, _summarise_kernel, model_datasets.kernel_dataset)),
    ("html", r"(?is:\s*(?:<[?!][^>]*>\s*){0,9}<(?:!doctype html|html|head|body)\b)", None),
)
_PATTERNS = {name: re.compile(pattern, re.IGNORECASE) for name, pattern, _ in _KNOWN}

#: The formats that have a reader.
FORMATS: dict[str, Format] = {name: format for name, _, format in _KNOWN if format}


def recognise(data: bytes) -> str | None:
    """The name of the format of decompressed text, which need not be in `FORMATS`, or None."""
    start = normalise(data[:_START_BYTES]).decode("latin-1")
    start = "".join(f"{kept}\n" for line in start.split("\n") if (kept := line.rstrip()))
    return next((name for name, pattern in _PATTERNS.items() if pattern.match(start)), None)
