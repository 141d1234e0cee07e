"""One table spread over Dask's workers, for the extra `varvedb[dask]`.

A folder that the client and every worker can reach holds an ordinary database for each shard, and
one more, `definition`, whose empty table decides where rows lie and which shards a filter needs.
Any worker can serve any shard, so Dask may run a lost task again on another.
"""

from __future__ import annotations

import hashlib
import itertools
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import varvedb
from varvedb._extras import need

distributed = need("distributed", extra="dask", purpose="spreading a table over workers")
need("pandas", extra="dask", purpose="spreading a table over workers")

import pandas as pd  # noqa: E402
from dask.delayed import delayed  # noqa: E402

from varvedb import _shards  # noqa: E402

__all__ = ["ShardedTable", "create_table", "open_table"]

_DEFINITION = "definition"
_LAYOUT = "varve_shards"  # a table of one row in that database
_MAX_SHARDS = 4096


def _shard_path(folder: Path, shard: int) -> Path:
    return folder / f"shard-{shard:04}"


def _define(folder: Path, name: str, shards: int, definition: Mapping[str, Any]) -> str:
    """Writes the database `definition`, and gives the statement that makes the same table."""
    with varvedb.connect(folder / _DEFINITION, manual=True) as db:
        table = db.create_table(name, **definition)
        columns = table.columns().to_list()
        if not any(column["sort"] for column in columns):
            raise varvedb.InvalidError("a sharded table needs sort_by, to be spread by")
        if any(column["hidden"] or column["default"] == "serial" for column in columns):
            raise varvedb.InvalidError("a sharded table needs a key, and one that is not serial")
        db.create_table(_LAYOUT, {"name": [name], "shards": [shards]})
        created = db.sql("SELECT * FROM varve_definition(?)", [name])
        return str(created[created.names[0]][0])


def create_table(
    path: str | os.PathLike[str], name: str, *, shards: int, client: Any = None, **definition: Any
) -> ShardedTable:
    """Makes an empty table in a new folder. The keywords are `Database.create_table`'s."""
    if not isinstance(shards, int) or not 1 <= shards <= _MAX_SHARDS:
        raise varvedb.InvalidError(f"shards: expected 1 to {_MAX_SHARDS}, found {shards!r}")
    if "data" in definition:
        raise TypeError("a sharded table is made from a schema; give its rows to append")
    client = client or distributed.get_client()
    path = Path(path).absolute()
    if path.exists():
        raise varvedb.ExistsError(f"{path} exists already")
    draft = Path(tempfile.mkdtemp(prefix=f".{path.name}.", dir=path.parent))
    try:
        folder = draft / "table"
        folder.mkdir()
        statement = _define(folder, name, shards, definition)
        for shard in range(shards):
            with varvedb.connect(_shard_path(folder, shard), manual=True) as db:
                db.sql(statement)
        folder.rename(path)
    finally:
        shutil.rmtree(draft)
    return ShardedTable(path, client)


def open_table(
    path: str | os.PathLike[str], *, client: Any = None, memory_limit: int | None = None
) -> ShardedTable:
    """By default the client is the current one. `memory_limit` is for each shard, in bytes."""
    return ShardedTable(Path(path).absolute(), client or distributed.get_client(), memory_limit)


class ShardedTable:
    """A table whose rows lie in `shards` databases. Results are pandas DataFrames."""

    def __init__(self, path: Path, client: Any, memory_limit: int | None = None) -> None:
        self.path, self._client, self._memory_limit = path, client, memory_limit
        self._db = varvedb.connect(path / _DEFINITION, read_only=True)
        (layout,) = self._db.table(_LAYOUT).scan().to_list()
        self.name: str = layout["name"]
        self.shards: int = layout["shards"]
        self._empty = self._db.table(self.name)
        self._key = list(self._empty.key)
        self._leader = next(c["column"] for c in self._empty.columns().to_list() if c["sort"] == 1)

    def close(self) -> None:
        self._db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<varvedb.dask.ShardedTable {self.name} at {self.path}: {self.shards} shards>"

    def shard_path(self, shard: int) -> Path:
        return _shard_path(self.path, shard)

    def shards_for(self, where: str | None = None, params: Sequence[Any] = ()) -> list[int]:
        """The shards that may hold a row which passes the filter."""
        return _shards.matching(self._empty, where, params, self.shards)

    def _shard(self, path: Path) -> _shards.Shard:
        return _shards.Shard(path, self.name, self._memory_limit)

    def _submit(self, task: Callable[..., Any], calls: Mapping[int, Sequence[Any]]) -> list[Any]:
        """Runs `task(shard, *arguments)` for each shard: all of them, or it raises.

        A shard prefers the same worker for as long as that lives, and so finds its caches warm.
        """
        workers = list(self._client.nthreads())
        futures = [
            self._client.submit(
                task,
                self._shard(self.shard_path(shard)),
                *arguments,
                pure=False,
                workers=_favourite(shard, workers),
                allow_other_workers=bool(workers),
            )
            for shard, arguments in calls.items()
        ]
        try:
            for future in futures:
                future.exception()  # waits, so that no write is still under way after an error
            return list(self._client.gather(futures))
        except KeyboardInterrupt:
            self._client.cancel(futures)
            raise

    def _ask(
        self, task: Callable[..., Any], where: str | None, params: Sequence[Any], *more: Any
    ) -> list[Any]:
        call = [where, params, *more]
        return self._submit(task, dict.fromkeys(self.shards_for(where, params), call))

    # ---- Reading ----

    def search(
        self,
        queries: Any,
        k: int | None = 10,
        *,
        where: str | None = None,
        params: Sequence[Any] = (),
        **options: Any,
    ) -> Any:
        """As `Table.search`, but for `explain`."""
        if options.get("explain"):
            raise varvedb.InvalidError("a sharded search has no plan; explain one shard's")
        queries, options["vector"] = self._empty._queries(queries, options.get("vector"))
        nothing = self._empty.search(queries, k, where=where, params=params, **options)
        parts = self._ask(_shards.search, where, params, queries, k, options)
        return _merge(parts, len(self._key), k) if parts else nothing.to_pandas()

    def count(self, where: str | None = None, params: Sequence[Any] = ()) -> int:
        return sum(self._ask(_shards.count, where, params))

    def __len__(self) -> int:
        return self.count()

    # ---- Writing ----

    def append(self, frame: Any, *, partitions_at_once: int | None = None) -> int:
        """Adds a Dask or pandas DataFrame. A row replaces any earlier one with its key.

        Partitions are taken in rounds, by default one for each thread of the cluster. The client
        starts each step when the last has ended: were the steps one graph, Dask could make up for
        a lost worker by running an old write again, over a newer one.
        """
        if partitions_at_once is not None and partitions_at_once < 1:
            raise varvedb.InvalidError(
                f"partitions_at_once: expected 1 or more, found {partitions_at_once}"
            )
        if isinstance(frame, pd.DataFrame):
            partitions = iter([delayed(frame)])
        elif hasattr(frame, "to_delayed"):
            partitions = iter(frame.to_delayed())
        else:
            raise TypeError(f"expected a Dask or pandas DataFrame, found {type(frame).__name__}")
        step = partitions_at_once or max(1, sum(self._client.nthreads().values()))
        n_rows = 0
        while some := list(itertools.islice(partitions, step)):
            n_rows += self._append_round(self._client.compute(some))
        return n_rows

    def _append_round(self, partitions: list[Any]) -> int:
        submit, definition = self._client.submit, self._shard(self.path / _DEFINITION)
        splits = [
            submit(_shards.Split, definition, self.shards, rows, pure=False) for rows in partitions
        ]
        reached = self._client.gather([submit(_shards.shards_of, split) for split in splits])
        pieces: dict[int, list[Any]] = {}
        for split, shards in zip(splits, reached, strict=True):
            for shard in shards:
                pieces.setdefault(shard, []).append(submit(_shards.piece_of, split, shard))
        n_rows: int = sum(self._submit(_shards.append, pieces))
        if pieces and self._leader not in self._key and self.shards > 1:
            keys = [submit(_shards.keys_of, split) for split in splits]
            self._submit(_shards.evict, {shard: [shard, *keys] for shard in range(self.shards)})
        return n_rows

    def delete(self, *, where: str, params: Sequence[Any] = ()) -> int:
        """Deletes the rows that pass the filter, and counts them."""
        if not isinstance(where, str):
            raise TypeError('where: expected a filter; "TRUE" deletes every row')
        return sum(self._ask(_shards.delete, where, params))

    def compact(self) -> None:
        """Merges batches, builds graphs and moves tiers in every shard. Nothing else does."""
        self._submit(_shards.compact, dict.fromkeys(range(self.shards), ()))


def _favourite(shard: int, workers: list[str]) -> list[str] | None:
    """By rendezvous hashing, so that a worker that comes or goes moves only its own shards."""
    if not workers:
        return None
    return [max(workers, key=lambda worker: hashlib.sha256(f"{shard} {worker}".encode()).digest())]


def _merge(parts: list[Any], n_key: int, k: int | None) -> Any:
    """The first k of each query by distance and key.

    Columns go by position, since a table's may share names with a search's own. A key that is on
    its way to another shard may be in two, and counts once.
    """
    if len(parts) == 1:
        return parts[0]
    names = parts[0].columns
    numbered = [part.set_axis(range(len(names)), axis=1) for part in parts]
    hits = pd.concat([part for part in numbered if len(part)] or numbered[:1], ignore_index=True)
    query, key, distance = 0, list(range(1, n_key + 1)), n_key + 1
    hits = hits.sort_values([query, distance, *key]).drop_duplicates([query, *key])
    if k is not None:
        hits = hits[hits.groupby(query).cumcount() < min(k, len(hits))]
    return hits.set_axis(names, axis=1).reset_index(drop=True).infer_objects()
