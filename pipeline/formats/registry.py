"""Tells formats apart by content, and lists those that can be read.

A format is one entry of `_KNOWN`: its name, a pattern for the start of its text and, once it has a
reader, a `Format`.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from orbitmill.pipeline.formats import datasets, model_datasets, summaries
from orbitmill.pipeline.formats.albedo_grid import GRID_START, grid_dataset, read_albedo_grid
from orbitmill.pipeline.formats.antex import read_antex
from orbitmill.pipeline.formats.aod1b import AOD_START, aod_dataset, read_aod1b
from orbitmill.pipeline.formats.biases import DCB_START, read_bias_sinex, read_dcb
from orbitmill.pipeline.formats.blq import BLQ_START, read_blq
from orbitmill.pipeline.formats.cpf import CPF_START, read_cpf
from orbitmill.pipeline.formats.crd import CRD_START, range_dataset, read_crd
from orbitmill.pipeline.formats.earth_orientation import (
    FINALS_START,
    read_earth_orientation,
)
from orbitmill.pipeline.formats.gpt import (
    GPT_START,
    gpt_dataset,
    read_weather_grid,
)
from orbitmill.pipeline.formats.icgem import read_icgem
from orbitmill.pipeline.formats.itrf_table import TABLE_TITLE, read_itrf_table
from orbitmill.pipeline.formats.level1b import STARTS, level1b_dataset, read_level1b
from orbitmill.pipeline.formats.missions import MISSIONS_START, mission_dataset, read_missions
from orbitmill.pipeline.formats.observation_records import observation_dataset
from orbitmill.pipeline.formats.ocean_tide_model import TITLES, read_ocean_tides
from orbitmill.pipeline.formats.orbex import attitude_dataset, read_orbex
from orbitmill.pipeline.formats.plain_text import normalise
from orbitmill.pipeline.formats.rinex_clock import read_clocks
from orbitmill.pipeline.formats.rinex_nav import read_navigation
from orbitmill.pipeline.formats.rinex_obs import read_observations
from orbitmill.pipeline.formats.satellite_metadata import read_satellite_metadata
from orbitmill.pipeline.formats.sinex import read_sinex_solution
from orbitmill.pipeline.formats.sinex_datasets import bias_dataset, sinex_dataset
from orbitmill.pipeline.formats.sp3 import read_sp3
from orbitmill.pipeline.formats.space_weather import (
    SPACE_WEATHER_START,
    read_space_weather,
)
from orbitmill.pipeline.formats.spacecraft import (
    SPACECRAFT_START,
    read_spacecraft,
    spacecraft_dataset,
)
from orbitmill.pipeline.formats.spk import read_kernel
from orbitmill.pipeline.formats.target_tables import (
    TABLE_STARTS,
    read_target_table,
    table_dataset,
)

_START_BYTES = 1 << 16


@dataclass(frozen=True)
class Format:
    read: Callable[[bytes, str], Any]  # decompressed text, and a name for error messages
    summarise: Callable[[Any], summaries.Summary]
    to_dataset: Callable[[Any], Any]


def _rinex(file_types: str) -> str:
    return rf"[ 0-9.]{{9}}.{{11}} ?(?i:[{file_types}].{{20,50}}RINEX VERSION / TYPE)"


#: The first pattern that matches counts. It sees no letter case, blank lines or trailing blanks.
_KNOWN: tuple[tuple[str, str, Format | None], ...] = (
    (
        "sp3",
        r"#[a-dA-D ][PV ][ 0-9]{4} [ 0-9]{2} [ 0-9]{2} |#[a-d][PV].*\n## ",
        Format(read_sp3, summaries.of_orbits, datasets.orbit_dataset),
    ),
    (
        "rinex-nav",
        _rinex("NGHLEJ") + r"| +2\.[0-9]+ +C.*NAV.*RINEX VERSION / TYPE",
        Format(read_navigation, summaries.of_navigation, datasets.navigation_dataset),
    ),
    ("rinex-clock", _rinex("C"), Format(read_clocks, summaries.of_clocks, datasets.clock_dataset)),
    (
        "antex",
        r".{50,70}ANTEX VERSION / SYST",
        Format(read_antex, summaries.of_antennas, datasets.antenna_dataset),
    ),
    (
        "satellite-metadata",
        r"%=SNX(?!(?s:.*)\n\+(?:SITE|SOLUTION)/)(?s:.*)\n\+SATELLITE/IDENTIFIER",
        Format(read_satellite_metadata, summaries.of_metadata, datasets.metadata_dataset),
    ),
    (
        "rinex-obs",
        _rinex("O") + r"|.{50,70}CRINEX VERS",
        Format(read_observations, summaries.of_observations, observation_dataset),
    ),
    ("rinex-met", _rinex("M"), None),
    ("ionex", r".{50,70}IONEX VERSION / TYPE", None),
    ("sinex", "%=SNX", Format(read_sinex_solution, summaries.of_sinex, sinex_dataset)),
    (
        "itrf-table",
        TABLE_TITLE,
        Format(read_itrf_table, lambda file: summaries.of_sinex(file, "itrf-table"), sinex_dataset),
    ),
    ("bias-sinex", "%=BIA", Format(read_bias_sinex, summaries.of_biases, bias_dataset)),
    ("dcb", DCB_START, Format(read_dcb, summaries.of_biases, bias_dataset)),
    ("troposphere-sinex", "%=TRO", None),
    ("orbex", "%=ORBEX", Format(read_orbex, summaries.of_attitude, attitude_dataset)),
    *(
        (kind, start, Format(partial(read_level1b, kind), summaries.of_instrument, level1b_dataset))
        for kind, start in STARTS.items()
    ),
    ("aod1b", AOD_START, Format(read_aod1b, summaries.of_dealiasing, aod_dataset)),
    ("crd", CRD_START, Format(read_crd, summaries.of_ranges, range_dataset)),
    *(
        (kind, start, Format(partial(read_target_table, kind), summaries.of_targets, table_dataset))
        for kind, start in TABLE_STARTS.items()
    ),
    (
        "cpf",
        CPF_START,
        Format(read_cpf, partial(summaries.of_orbits, format="cpf"), datasets.orbit_dataset),
    ),
    (
        "space-weather",
        SPACE_WEATHER_START,
        Format(read_space_weather, summaries.of_weather, model_datasets.weather_dataset),
    ),
    (
        "earth-orientation",
        FINALS_START
        + r"|(?:.*\n){0,20}.*EOP \(IERS\) +[0-9]{2} C04"
        + r"|(?i: *version +2.*\n(?:.*\n){0,100} *MJD\s)",
        Format(
            read_earth_orientation, summaries.of_orientation, model_datasets.orientation_dataset
        ),
    ),
    (
        "icgem",
        r"(?:.*\n){0,500}[ \t]*product_type[ \t]+gravity_field",
        Format(read_icgem, summaries.of_gravity, model_datasets.gravity_dataset),
    ),
    (
        "ocean-tides",
        r"(?:.*\n){0,100}" + TITLES,
        Format(read_ocean_tides, summaries.of_ocean_tides, model_datasets.ocean_tide_dataset),
    ),
    (
        "spacecraft",
        SPACECRAFT_START,
        Format(
            read_spacecraft,
            lambda file: summaries.summary("spacecraft", "1", file, len(file)),
            spacecraft_dataset,
        ),
    ),
    (
        "missions",
        MISSIONS_START,
        Format(
            read_missions,
            lambda file: summaries.summary("missions", "1", file, len(file)),
            mission_dataset,
        ),
    ),
    (
        "albedo-grid",
        GRID_START,
        Format(
            read_albedo_grid,
            lambda file: summaries.summary("albedo-grid", "", (), file.values.size),
            grid_dataset,
        ),
    ),
    ("gpt", GPT_START, Format(read_weather_grid, summaries.of_grid, gpt_dataset)),
    ("blq", BLQ_START, Format(read_blq, summaries.of_loading, model_datasets.loading_dataset)),
    ("spk", "DAF/SPK", Format(read_kernel, summaries.of_kernel, model_datasets.kernel_dataset)),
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
