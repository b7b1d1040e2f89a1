"""A whole run: catalogue the inputs, then plan, compute and publish each request in turn."""

import datetime as dt
import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence

from orbitmill.cluster.connection import Connection
from orbitmill.cluster.progress import Progress
from orbitmill.cluster.reduction import with_parts
from orbitmill.cluster.runner import call, run_each, run_tasks
from orbitmill.cluster.scanning import build_catalog
from orbitmill.cluster.tally import JobTally, Tally
from orbitmill.pipeline.core.errors import StoreError, UsageError
from orbitmill.pipeline.inputs.catalog import Catalog
from orbitmill.pipeline.inputs.listing import list_inputs
from orbitmill.pipeline.jobs.execution import Outcome
from orbitmill.pipeline.jobs.planning import Request, Retire, Task, awaited_jobs, job_catalog
from orbitmill.pipeline.jobs.registry import job_named
from orbitmill.pipeline.jobs.settled import Ledger
from orbitmill.pipeline.jobs.staleness import reasons
from orbitmill.pipeline.store.commits import WARNING, Commit, Series
from orbitmill.pipeline.store.runs import recorded_run
from orbitmill.pipeline.store.series import publish, unpublished
from orbitmill.pipeline.store.store import Store


def run_requests(
    requests: Sequence[Request],
    inputs: Sequence[str],
    aliases: Mapping[str, str],
    store_url: str,
    connection: Connection,
    progress: Progress,
    unfetched: Sequence[str] = (),
) -> Tally:
    """``unfetched`` are the errors of downloads, which count as failures of the run."""
    listed = list_inputs(inputs)
    store = Store.create(store_url)
    connection.require(store.url, (file.url for file in listed))
    tally = Tally([JobTally(request) for request in requests], "reading new files")
    tally.damaged_files += unfetched
    tally.all_damaged_files += unfetched
    with recorded_run(store, tally.record):
        catalog = build_catalog(listed, aliases, store, connection, progress, spent=tally.add_scan)
        ledgers = _early_ledgers(requests, catalog, store)
        for job, early in zip(tally.jobs, ledgers, strict=True):
            request = job.request
            tally.stage = f"{request.job} ({request.label})"
            ledger = early or _ledger(request, catalog, store)
            with progress.stage(tally.stage) as advance:
                _JobRun(job, ledger, store, connection, progress, advance).run()
            tally.stage += ", series"
            _publish(request, ledger, store, connection)
        if not any(job.units for job in tally.jobs):
            raise UsageError(
                "nothing to do: the inputs hold none of the chosen days and satellites"
            )
        _report_damaged_files(catalog, tally, progress)
        tally.stage = "done"
    return tally


def _ledger(request: Request, catalog: Catalog, store: Store) -> Ledger:
    return Ledger(request, job_catalog(request.job, catalog, store), store)


def _early_ledgers(
    requests: Sequence[Request], catalog: Catalog, store: Store
) -> list[Ledger | None]:
    """The ledgers of requests that do not wait for this run's results.

    A job names a missing kind of file when asked for its first unit: ask before any work.
    """
    named = {request.job for request in requests}
    ledgers = [
        _ledger(request, catalog, store) if named.isdisjoint(awaited_jobs(request.job)) else None
        for request in requests
    ]
    offered = [ledger.offers_units() for ledger in ledgers if ledger]
    if not any(offered) and (damaged := catalog.damaged()):
        raise UsageError(f"no usable input: {damaged[0].error}")
    return ledgers


class _JobRun:
    """Carries out the steps of one request."""

    def __init__(
        self,
        tally: JobTally,
        ledger: Ledger,
        store: Store,
        connection: Connection,
        progress: Progress,
        advance: Callable[[int, int], None],
    ) -> None:
        self._tally, self._ledger, self._store = tally, ledger, store
        self._connection, self._progress, self._advance = connection, progress, advance
        self._running: dict[tuple[Series, dt.date], tuple[Commit, tuple[str, ...]]] = {}
        self._retirements: list[Retire] = []
        self._warned: set[str] = set()

    def run(self) -> None:
        tally = self._tally
        tally.reused, tally.total = self._ledger.settled_units, self._ledger.expected_units()
        self._show()
        for outcome in self._outcomes():
            if outcome.unwritable:
                raise StoreError(f"{outcome.error}; run again to go on from here")
            commit, why = self._running.pop((outcome.series, outcome.date))
            tally.add(outcome, why)
            if outcome.error:
                unit = f"{outcome.series.product} {outcome.date}"
                self._progress.note(f"failed: {unit}: {outcome.error}")
            else:
                self._ledger.done(commit)
            self._show()
        self._advance(tally.total, tally.total)
        for retirement in [] if tally.failures else self._retirements:
            self._store.commit_record(retirement.commit, {})
            self._ledger.done(retirement.commit)
        self._ledger.save()

    def _show(self) -> None:
        if self._tally.units < self._tally.total or not self._tally.total:
            self._advance(self._tally.units, self._tally.total)

    def _outcomes(self) -> Iterator[Outcome]:
        for has_parts, group in itertools.groupby(self._tasks(), key=lambda t: bool(t.unit.parts)):
            alike = iter(group)
            batches = with_parts(self._connection, alike, self._show) if has_parts else [alike]
            for batch in batches:
                yield from run_tasks(self._connection, batch)

    def _tasks(self) -> Iterator[Task]:
        for step in self._ledger.steps():
            if isinstance(step, Retire):
                self._retirements.append(step)
            elif isinstance(step, Task):
                yield self._started(step)
            elif not (step.earlier and step.restore and step.instead):
                self._tally.reused += 1
            elif self._store.restore(step.earlier, step.restore):
                self._ledger.done(step.restore)
                self._tally.reused += 1
            else:
                yield self._started(step.instead)
        self._tally.total = self._tally.units + len(self._running)

    def _started(self, task: Task) -> Task:
        unit = task.commit.series, task.unit.date
        for note in task.unit.notes:
            if note.startswith(WARNING) and note not in self._warned:
                self._warned.add(note)
                self._progress.note(note)
        self._running[unit] = task.commit, reasons(task, self._ledger.history(*unit), self._store)
        return task


def _publish(request: Request, ledger: Ledger, store: Store, connection: Connection) -> None:
    """Update the series that are behind their commits, also after a run that was killed."""
    specs = job_named(request.job).tables
    behind = unpublished(store, ledger.histories, specs)

    def lost(series: Series, why: str) -> None:
        raise StoreError(f"{store.name}: the series {series.path} was not updated: {why}")

    update = functools.partial(publish, store.url, specs)
    list(run_each(connection, behind, lambda client, series: call(client, update, series), lost))


def _report_damaged_files(catalog: Catalog, tally: Tally, progress: Progress) -> None:
    """Name the damaged files that failed no unit. One without a date might have had units."""
    named = {failure.error for failure in tally.failures}
    for file in catalog.damaged():
        tally.all_damaged_files.append(str(file.error))
        if file.error and file.error not in named:
            progress.note(f"damaged, not used: {file.error}")
            if not file.days:
                tally.damaged_files.append(file.error)
