"""The Python API. Imports wait until a call needs them, so that ``import orbitmill`` is quick."""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from distributed import Client

    from orbitmill.campaign import Campaign
    from orbitmill.pipeline.store.reading import View


@dataclass(frozen=True)
class RunSummary:
    """Counts of units, and one message for each that ``failed``.

    A damaged file whose days are unknown, or a failed download, counts as one failed unit.
    """

    computed: int
    reused: int
    failed: int
    errors: tuple[str, ...] = ()
    _traces: tuple[str, ...] = field(default=(), repr=False, compare=False)


def run(
    campaign: str | os.PathLike[str] | Mapping[str, Any],
    *,
    client: Client | None = None,
    progress: bool = True,
) -> RunSummary:
    """Run a campaign: a TOML file, or a mapping with the same keys.

    Work goes to the Dask ``client`` if one is given, otherwise to the campaign's cluster. Failed
    units are counted in the summary; `OrbitmillError` is raised if nothing can run.
    """
    from orbitmill.campaign import parse_campaign, read_campaign

    if isinstance(campaign, Mapping):
        return run_checked(parse_campaign(campaign, Path.cwd()), client, progress)
    return run_checked(read_campaign(Path(campaign)), client, progress)


def run_checked(
    campaign: Campaign, client: Client | None = None, progress: bool = True
) -> RunSummary:
    from orbitmill.cluster.connection import Connection
    from orbitmill.cluster.driver import run_requests
    from orbitmill.cluster.progress import Progress
    from orbitmill.fetching import fetched_for_run

    campaign, unfetched = fetched_for_run(campaign, Progress(quiet=not progress))
    with Connection(campaign.cluster, client, Progress(quiet=not progress)) as connection:
        tally = run_requests(
            campaign.requests,
            campaign.inputs,
            campaign.aliases,
            campaign.store,
            connection,
            Progress(quiet=not progress),
            unfetched,
        )
    failures = sorted(tally.failures, key=lambda failure: (failure.series, failure.date))
    errors = [f"{' '.join(f.series)} {f.date}: {f.error}" for f in failures] + tally.damaged_files
    traces = tuple(failure.trace for failure in failures)
    return RunSummary(tally.computed, tally.reused, len(errors), tuple(errors), traces)


class Results:
    """A store's results as they were when first read. `open` makes one.

    Both methods take the same filters: ``label``, ``product``, ``satellites`` (``"G,E01"``), and
    ``start`` and ``end``, which are dates or text as for ``--from`` and are both included.
    """

    def __init__(self, view: View) -> None:
        self._view = view

    @property
    def tables(self) -> list[str]:
        """The names of all tables of the jobs that have results here."""
        return self._view.table_names()

    def table(
        self,
        name: str,
        *,
        label: str | None = None,
        product: str | None = None,
        satellites: str | Iterable[str] | None = None,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
    ) -> pd.DataFrame:
        """A table with the rows and columns of ``orbitmill table``."""
        return narrowed(self._view, start, end, satellites, label, product).table(name)

    def dataset(
        self,
        name: str,
        *,
        label: str | None = None,
        product: str | None = None,
        satellites: str | Iterable[str] | None = None,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
    ) -> xr.Dataset:
        """A table as arrays with units.

        One with a row per satellite and day has the dimensions label, product, date and
        satellite, less a label or product that was chosen. Any other has the dimension row.
        """
        from orbitmill.pipeline.store.datasets import to_dataset

        return to_dataset(narrowed(self._view, start, end, satellites, label, product), name)


def narrowed(
    view: View,
    start: dt.date | str | None = None,
    end: dt.date | str | None = None,
    satellites: str | Iterable[str] | None = None,
    label: str | None = None,
    product: str | None = None,
) -> View:
    """``view`` under the user's filters. A label or product that is not there is an error."""
    from orbitmill.pipeline.core.errors import UsageError, nearest_name
    from orbitmill.pipeline.core.satellites import Selection
    from orbitmill.pipeline.core.time import DateRange, parse_date

    for key, name in (("label", label), ("product", product)):
        stored = sorted({getattr(unit.series, key) for unit in view.histories}) if name else []
        if name and name not in stored:
            raise UsageError(f"{view.store.name} has no {key} {name!r}{nearest_name(name, stored)}")
    days = (f"{day:%Y-%m-%d}" if isinstance(day, dt.date) else day for day in (start, end))
    dates = DateRange(*(parse_date(day) if day else None for day in days))
    selection = Selection.parse(satellites)
    return view.narrow(label=label, product=product, satellites=selection).during(dates)


def open(store: str | os.PathLike[str]) -> Results:
    """Open a store for reading: a folder, or a URL such as ``s3://bucket/name``."""
    from orbitmill.pipeline.jobs.registry import open_view

    return Results(open_view(os.fspath(store)))


def read(file: str | os.PathLike[str]) -> xr.Dataset:
    """Read one input file, whatever its name or compression: SI units, epochs in GPS time."""
    from orbitmill.pipeline.formats.registry import FORMATS
    from orbitmill.pipeline.inputs.loading import read_file

    format, parsed = read_file(os.fspath(file))
    dataset: xr.Dataset = FORMATS[format].to_dataset(parsed)
    return dataset
