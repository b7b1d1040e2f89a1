"""The Level-1B files of a satellite: its accelerometer, its star cameras and its ranging."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from orbitmill.pipeline.formats.level1b import Level1b
from orbitmill.pipeline.inputs.catalog import Catalog
from orbitmill.pipeline.inputs.files import InputFile
from orbitmill.pipeline.inputs.loading import load
from orbitmill.pipeline.models.accelerometer import Accelerometer
from orbitmill.pipeline.models.given_attitude import GivenAttitude

# Products with the same columns, the preferred one last. Only the file's name tells them apart.
_PRODUCTS = ("ACC1B", "ACT1B", "ACH1B")


def instrument_files(
    catalog: Catalog, kind: str, satellite: str, dates: Iterable[dt.date]
) -> tuple[InputFile, ...]:
    """For each of ``dates`` the preferred file of a kind of `formats.level1b`, or a damaged one."""

    def rank(file: InputFile) -> tuple[bool, int, str]:
        product = file.name[:5].upper()
        return bool(file.error), _PRODUCTS.index(product) if product in _PRODUCTS else -1, file.name

    by_day = (
        [file for file in catalog.for_day(kind, date) if file.error or satellite in file.satellites]
        for date in dates
    )
    return tuple(dict.fromkeys(max(files, key=rank) for files in by_day if files))


def joined_records(files: Sequence[InputFile]) -> Level1b:
    """One series from at least one file. Of an epoch that two files have, the first counts."""
    parts: list[Level1b] = [load(file) for file in files]
    epochs, rows = np.unique(np.concatenate([part.epochs for part in parts]), return_index=True)
    values = np.concatenate([part.values for part in parts])[rows]
    flags = np.concatenate([part.flags for part in parts])[rows]
    return replace(parts[0], epochs=epochs, values=values, flags=flags)


def load_accelerometer(files: Sequence[InputFile]) -> Accelerometer:
    records = joined_records(files)
    return Accelerometer(records.epochs, records.accelerations)


def load_star_cameras(files: Sequence[InputFile]) -> GivenAttitude:
    records = joined_records(files)
    return GivenAttitude(records.epochs, records.quaternions, True, "SCA1B")
