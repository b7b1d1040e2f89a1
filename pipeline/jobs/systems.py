"""Normal equations as the input of a job, and in the store."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

import numpy as np

from orbitmill.kernels.symmetric import packed, unpacked
from orbitmill.pipeline.core.errors import DataError, UsageError, nearest_name
from orbitmill.pipeline.core.tables import Arrays
from orbitmill.pipeline.core.time import DateRange, Instant, midnight
from orbitmill.pipeline.estimation.normal_equations import NormalEquations
from orbitmill.pipeline.estimation.parameters import Parameter
from orbitmill.pipeline.estimation.sinex_systems import system_from_sinex
from orbitmill.pipeline.estimation.solution import Solution
from orbitmill.pipeline.inputs.catalog import Catalog
from orbitmill.pipeline.inputs.files import InputFile
from orbitmill.pipeline.inputs.loading import load, shown_name
from orbitmill.pipeline.jobs.stored_inputs import read_stored_bundle, stored_format
from orbitmill.pipeline.jobs.system_settings import SystemSettings

SYSTEM_JOBS: tuple[str, ...] = (
    "gravity",
    "network",
    "slr-orbit",
)
"""The jobs whose units can hold the bundle `SYSTEM`."""
SYSTEM = "system"
COVARIANCE = "factor"
"""The bundle that, with the free system, gives the solution and its covariance again."""

_MATRICES = {"normal-equations", "covariance"}


def has_matrix(file: InputFile) -> bool:
    return not _MATRICES.isdisjoint(file.contents) and "post-seismic" not in file.contents


def system_files(catalog: Catalog, settings: SystemSettings, dates: DateRange) -> list[InputFile]:
    """The systems whose middle day is among ``dates``, by time. Damaged ones count if dated."""
    sinex = [file for file in catalog.of_format("sinex") if file.name != settings.reference]
    files = [file for file in sinex if file.days and (has_matrix(file) or file.error)]
    if settings.source not in (None, "files") or not (files or sinex):
        files = _stored(catalog, settings.source)
    elif not files:
        cause = sinex[0].error or f"{shown_name(sinex[0].url)} has no matrix"
        raise UsageError(f"no SINEX file with normal equations or a covariance matrix: {cause}")
    chosen = (file for file in files if file.days[0] in dates)
    return sorted(chosen, key=lambda file: (file.days[0], file.sha256))


def _stored(catalog: Catalog, source: str | None) -> list[InputFile]:
    series: dict[str, list[InputFile]] = defaultdict(list)
    for job in SYSTEM_JOBS:
        for file in catalog.of_format(stored_format(job)):
            series[f"{job}/{file.contents[0]}/{file.product}"].append(file)
    if not series:
        raise UsageError("no SINEX file among the inputs, and no system in the store")
    names = [name for name in series if source is None or f"{name}/".startswith(f"{source}/")]
    if not names:
        raise UsageError(f"no stored systems of {source!r}{nearest_name(str(source), series)}")
    if len(names) > 1:
        raise UsageError(f"several series of systems are stored; set source to one of {names}")
    return series[names[0]]


def middle_epoch(file: InputFile) -> Instant:
    if file.first_epoch is None or file.last_epoch is None:
        return midnight(file.days[0])
    return (file.first_epoch + file.last_epoch) // 2


def load_system(file: InputFile, constraints: Literal["remove", "keep"]) -> NormalEquations:
    if file.format == "sinex":
        return system_from_sinex(load(file), shown_name(file.url), constraints=constraints)
    if not (arrays := read_stored_bundle(file, SYSTEM)):
        raise DataError(
            f"the stored unit of {file.product}, {file.days[0]} has no normal equations"
        )
    return system_from_arrays(arrays)


def parameter_arrays(parameters: Sequence[Parameter]) -> Arrays:
    return {
        name: np.array([p[k] for p in parameters], np.int64 if name == "epoch" else np.str_)
        for k, name in enumerate(Parameter._fields)
    }


def parameters_from_arrays(arrays: Arrays) -> tuple[Parameter, ...]:
    fields = (arrays[name].tolist() for name in Parameter._fields)
    return tuple(map(Parameter._make, zip(*fields, strict=True)))


def system_arrays(system: NormalEquations) -> Arrays:
    """A system as a bundle. The matrix is its lower triangle, row by row."""
    return {
        **parameter_arrays(system.parameters),
        "a_priori": system.a_priori,
        "matrix": packed(system.matrix),
        "vector": system.vector,
        "square_sum": np.array(system.square_sum),
        "counts": np.array([system.observations, system.eliminated]),
    }


def system_from_arrays(arrays: Arrays) -> NormalEquations:
    parameters = parameters_from_arrays(arrays)
    return NormalEquations(
        parameters,
        arrays["a_priori"],
        unpacked(arrays["matrix"], len(parameters)),
        arrays["vector"],
        float(arrays["square_sum"]),
        *arrays["counts"].tolist(),
    )


def solution_arrays(solution: Solution) -> Arrays:
    """The bundle `COVARIANCE`."""
    return {
        "factor": packed(solution.factor.T),
        "corrections": solution.corrections,
        "statistics": np.array([solution.square_sum, solution.redundancy]),
    }


def solution_from_arrays(arrays: Arrays, system: NormalEquations) -> Solution:
    square_sum, redundancy = arrays["statistics"].tolist()
    factor = unpacked(arrays["factor"], len(system.parameters)).T
    names = system.parameters, system.a_priori
    return Solution(*names, arrays["corrections"], square_sum, int(redundancy), factor)
