"""Checking a store against its checksums, and giving up what is damaged."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from orbitmill.pipeline.store.arrays import METADATA
from orbitmill.pipeline.store.commits import FAILED, RETIRED, Commit, History, new_nonce
from orbitmill.pipeline.store.packs import checksums
from orbitmill.pipeline.store.store import Record, Store

_BATCH_OBJECTS = 8  # a chunk of a bundle has up to 16 MB


@dataclass(frozen=True)
class Damage:
    """``kind`` is unit, superseded unit, part or yearly pack; ``record`` is the record's path."""

    kind: str
    record: str
    cause: str


@dataclass
class Verification:
    records: int = 0
    bytes: int = 0
    damage: list[Damage] = field(default_factory=list)


def verify(store: Store, advance: Callable[[int, int], None] = lambda *_: None) -> Verification:
    """Read every object that a record names. What is pruned meanwhile is not damage."""
    kinds = dict(_record_kinds(store))
    found = Verification()
    for path, record in store.each_record(kinds):
        if record and kinds[path] == "yearly pack":
            record = record.get("attributes")
        if record is None:
            cause: str | None = "the record cannot be read"
        elif (commit := _commit_at(path)) and commit.scope in (FAILED, RETIRED):
            cause = None
        else:
            cause = _fault(store, record)
            found.bytes += record.get("bytes", 0)
        if cause and store.objects.get(path) is not None:
            found.damage.append(Damage(kinds[path], path, cause))
        found.records += 1
        advance(found.records, len(kinds))
    return found


def discard(store: Store, damage: list[Damage]) -> None:
    """Delete damaged records. A unit in force gets a failure, so `status` shows what is owed."""
    histories = {(unit.series, unit.date): unit for unit in store.histories()}
    for item in damage:
        if commit := _commit_at(item.record):
            history = histories.get((commit.series, commit.date))
            if history and commit.scope == RETIRED:  # its name says all
                store.commit_record(commit, {})
                continue
            if history and commit in history.live:
                _mark(store, history, item.cause)
        store.objects.delete([item.record])


def _mark(store: Store, history: History, cause: str) -> None:
    failure = replace(
        history.commits[0], sequence=history.next_sequence, scope=FAILED, nonce=new_nonce()
    )
    written = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
    error = f"its stored result was damaged ({cause}); run again"
    store.commit_record(failure, {"error": error, "written": written})


def _commit_at(path: str) -> Commit | None:
    return Commit.parse(path.removeprefix("commits/")) if path.startswith("commits/") else None


def _record_kinds(store: Store) -> Iterator[tuple[str, str]]:
    for history in store.histories():
        for commit in history.commits:
            yield commit.record_path, "unit" if commit in history.live else "superseded unit"
    for path in store.objects.below("parts"):
        if path.split("/")[1:2] == ["records"]:
            yield f"parts/{path}", "part"
    for path in store.objects.below("years"):
        if path.split("/")[5:] == [METADATA]:
            yield f"years/{path}", "yearly pack"


def _fault(store: Store, record: Record) -> str | None:
    if "data" not in record or not isinstance(record.get("checksums"), dict):
        return "the record names no data"
    expected = {f"{record['data']}/{name}": sha for name, sha in record["checksums"].items()}
    paths = sorted(expected)
    for first in range(0, len(paths), _BATCH_OBJECTS):
        batch = paths[first : first + _BATCH_OBJECTS]
        actual = checksums(store.objects.get_many(batch))
        for path in batch:
            if actual.get(path) != expected[path]:
                return f"{path} " + ("has another checksum" if path in actual else "is missing")
    return None
