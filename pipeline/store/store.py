"""The store: opening it, committing units, and reading one unit back."""

import gzip
import itertools
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from orbitmill.pipeline.core.errors import StoreError
from orbitmill.pipeline.core.tables import Arrays, Columns, Tables, TableSpec
from orbitmill.pipeline.store.arrays import METADATA
from orbitmill.pipeline.store.bundles import pack_bundle, unpack_bundle
from orbitmill.pipeline.store.commits import WHOLE, Commit, History, path_part
from orbitmill.pipeline.store.objects import Objects
from orbitmill.pipeline.store.packs import (
    checksums,
    group_metadata,
    pack_table,
    unpack_table,
)
from orbitmill.pipeline.store.stored_files import FILES, file_path, pack_files

FORMAT_VERSION = 1
_VERSION_KEY = "orbitmill_store_format"
_BATCH_RECORDS = 256

Record = dict[str, Any]


class Store:
    """Results in a folder or bucket; ``docs/store.md`` describes the layout.

    Use `open` or `create`. The plain constructor, for workers, takes the root as checked.
    Only a store that has been reached is ``patient``: a wrong address must fail at once.
    """

    def __init__(self, url: str, *, patient: bool = True) -> None:
        self.objects = Objects(url, patient=patient)
        self.url = self.objects.url
        self.name = self.objects.name

    @classmethod
    def open(cls, url: str) -> "Store":
        store = cls(url, patient=False)
        if not store._has_root():
            raise StoreError(f"{store.name}: no orbitmill store here")
        return cls(url)

    @classmethod
    def create(cls, url: str, *, dry_run: bool = False) -> "Store":
        """Open the store at ``url``, or start one if nothing is there."""
        store = cls(url, patient=False)
        # The root is a new store's first object. Look twice: another run may have just written it.
        if not store._has_root():
            if store.objects.is_empty():
                root = {METADATA: group_metadata({_VERSION_KEY: FORMAT_VERSION})}
                store.objects.put({} if dry_run else root)
            elif not store._has_root():
                raise StoreError(f"{store.name}: is neither empty nor an orbitmill store")
        return cls(url)

    def _has_root(self) -> bool:
        root = self.read_json(METADATA)
        version = (root or {}).get("attributes", {}).get(_VERSION_KEY)
        if version is not None and version != FORMAT_VERSION:
            raise StoreError(
                f"{self.name}: has store format {version}, and this orbitmill reads format "
                f"{FORMAT_VERSION}; upgrade orbitmill"
            )
        return version is not None

    def commits(self, *names: str) -> list[Commit]:
        """``names`` narrow them to a job, label and product."""
        prefix = "".join(f"{path_part(name)}/" for name in names)
        paths = self.objects.below(f"commits/{prefix}".rstrip("/"))
        return [commit for path in paths if (commit := Commit.parse(prefix + path))]

    def histories(self, *names: str) -> list[History]:
        """The `commits` of every unit, sorted."""
        by_unit = defaultdict(list)
        for commit in self.commits(*names):
            by_unit[commit.series, commit.date].append(commit)
        return [History.of(by_unit[unit]) for unit in sorted(by_unit)]

    def commit_tables(
        self,
        commit: Commit,
        specs: Iterable[TableSpec],
        tables: Tables,
        record: Record,
        bundles: Mapping[str, Arrays] | None = None,
    ) -> None:
        """Write a unit's tables under a new prefix, and last the record that makes them count."""
        objects: dict[str, bytes] = {}
        for spec in specs:
            objects |= pack_table(spec.name, spec.columns, _sorted(tables[spec.name], spec.keys))
        for name, arrays in (bundles or {}).items():
            objects |= pack_files(arrays) if name == FILES else pack_bundle(name, arrays)
        prefix = f"units/{commit.series.path}/{commit.date.year}/{commit.date}_{commit.nonce}"
        self.commit_record(commit, record | self.write_data(prefix, objects))

    def write_data(self, prefix: str, objects: dict[str, bytes]) -> Record:
        """Write a group; returns the keys by which a record refers to it."""
        with_group = objects | {METADATA: group_metadata()}
        self.objects.put({f"{prefix}/{path}": content for path, content in with_group.items()})
        size = sum(map(len, objects.values()))
        return {"data": prefix, "checksums": checksums(objects), "bytes": size}

    def commit_record(self, commit: Commit, record: Record) -> None:
        self.write_json(commit.record_path, record)

    def restore(self, earlier: Commit, commit: Commit) -> bool:
        """Bring the result of ``earlier`` back as ``commit``; False if it has been pruned.

        Pruning deletes a record, then lists the records, then deletes data that none names. So if
        ``earlier`` is still there once ``commit`` is, the data stays.
        """
        if (content := self.objects.get(earlier.record_path)) is None:
            return False
        self.objects.put({commit.record_path: content})
        if self.objects.get(earlier.record_path) is None:
            self.objects.delete([commit.record_path])
            return False
        return True

    def each_record(self, paths: Iterable[str]) -> Iterator[tuple[str, Record | None]]:
        """The documents that exist among ``paths``, however many; None for a damaged one."""
        paths = iter(paths)
        while batch := list(itertools.islice(paths, _BATCH_RECORDS)):
            for path, content in self.objects.get_many(batch).items():
                try:
                    record = self._decode(path, content)
                except StoreError:
                    record = None
                yield path, record

    def record(self, commit: Commit) -> Record:
        return self.records([commit])[0]

    def record_at(self, path: str) -> Record:
        return self._decode(path, self.objects.get(path) or b"")

    def records(self, commits: Sequence[Commit]) -> list[Record]:
        found = self.objects.get_many(commit.record_path for commit in commits)
        return [self._decode(c.record_path, found.get(c.record_path, b"")) for c in commits]

    def read_unit(self, history: History, spec: TableSpec) -> list[Columns]:
        """A unit's rows of one table: one part for each commit in force."""
        parts = []
        newer: list[str] = []
        for commit, record in zip(history.live, self.records(history.live), strict=True):
            columns = self.read_pack(record, spec.name)
            if columns and newer:
                keep = ~np.isin(columns["satellite"], newer)
                columns = {name: values[keep] for name, values in columns.items()}
            if columns:
                parts.append(columns)
            if commit.scope != WHOLE:
                newer += record["satellites"]
        return parts

    def read_pack(self, record: Mapping[str, Any], table: str) -> Columns:
        """A table among the objects that ``record`` lists; no columns if it has no rows."""
        objects = self._checked(record, table)
        return unpack_table(table, objects) if objects else {}

    def read_bundle(self, record: Mapping[str, Any], name: str) -> Arrays:
        objects = self._checked(record, name)
        return unpack_bundle(name, objects) if objects else {}

    def read_file(self, record: Mapping[str, Any], name: str) -> bytes:
        """One of the unit's `file_names`."""
        return gzip.decompress(self._checked(record, FILES)[file_path(name)])

    def _checked(self, record: Mapping[str, Any], name: str) -> dict[str, bytes]:
        expected = {p: sha for p, sha in record["checksums"].items() if p.startswith(f"{name}/")}
        found = self.objects.get_many(f"{record['data']}/{path}" for path in expected)
        objects = {path: found.get(f"{record['data']}/{path}", b"") for path in expected}
        if checksums(objects) != expected:
            raise StoreError(f"{self.name}: {record['data']}/{name} is missing or damaged")
        return objects

    def write_json(self, path: str, document: Record) -> None:
        self.objects.put({path: json.dumps(document, separators=(",", ":")).encode()})

    def read_json(self, path: str) -> Record | None:
        content = self.objects.get(path)
        return None if content is None else self._decode(path, content)

    def _decode(self, path: str, content: bytes) -> Record:
        try:
            document = json.loads(content)
        except ValueError:
            document = None
        if not isinstance(document, dict):
            raise StoreError(f"{self.name}: {path} is missing or damaged")
        return document


def _sorted(columns: Columns, keys: tuple[str, ...]) -> Columns:
    """Rows in the order of ``keys``. Jobs mostly deliver them so, which is quick to see."""
    tied = np.ones(max(len(next(iter(columns.values()))) - 1, 0), bool)
    for key in keys:
        values = columns[key]
        if (tied & (values[1:] < values[:-1])).any():
            order = np.lexsort([columns[key] for key in reversed(keys)])
            return {name: values[order] for name, values in columns.items()}
        tied &= values[1:] == values[:-1]
    return columns
