"""What Dask's workers do to one shard. Each task can be run twice to the same effect."""

from __future__ import annotations

import functools
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import varvedb
from varvedb import _native, _rows

_BUSY_WAIT_SECONDS = 600  # for another client's write to the same shard
_OPEN_READERS = 256


class Shard:
    """Where a table lies."""

    def __init__(self, path: Path, table: str, memory_limit: int | None) -> None:
        self.path, self.table, self.memory_limit = path, table, memory_limit

    def reader(self) -> varvedb.Table:
        """A handle that is kept for as long as the shard's files stay as they are.

        A reader learns of commits through a mapped file, which machines do not share, and it would
        go on serving a folder that was removed or replaced.
        """
        place = _reader_place(self.path)
        stamp = _stamp(self.path)
        kept = place.get("kept")
        if stamp is None or kept is None or kept[0] != stamp:
            place.clear()
            db = varvedb.connect(
                self.path, read_only=True, memory_limit=self.memory_limit, progress=False
            )
            place["kept"] = kept = (stamp, db.table(self.table))
        return kept[1]

    def writer(self) -> varvedb.Database:
        return varvedb.connect(
            self.path,
            create=False,
            manual=True,
            busy_wait=_BUSY_WAIT_SECONDS,
            memory_limit=self.memory_limit,
            progress=False,
        )


@functools.lru_cache(_OPEN_READERS)
def _reader_place(_path: Path) -> dict[str, tuple[object, varvedb.Table]]:
    return {}


def _stamp(path: Path) -> object:
    """Every commit replaces the manifest or lengthens a log. None if there is no telling."""
    try:
        facts = {}
        for log in path.glob("*.log"):
            with log.open("rb") as file:  # a network file system looks again only on opening
                facts[log.name] = os.fstat(file.fileno()).st_size
        return (path / "MANIFEST").read_bytes(), facts
    except OSError:
        return None


def search(shard: Shard, where: str | None, params: Any, queries: Any, k: Any, options: Any) -> Any:
    return shard.reader().search(queries, k, where=where, params=params, **options).to_pandas()


def count(shard: Shard, where: str | None, params: Any) -> int:
    return shard.reader().count(where, params)


def delete(shard: Shard, where: str, params: Any) -> int:
    with shard.writer() as db:
        return db.table(shard.table).delete(where=where, params=params)


def compact(shard: Shard) -> None:
    with shard.writer() as db:
        db.compact()


def matching(table: varvedb.Table, where: str | None, params: Any, n_shards: int) -> list[int]:
    shards = _native.shard_filter(table._handle, table._filter(where), params, n_shards)
    return list(varvedb.Result([shards])["shard"].tolist())


def _places(table: varvedb.Table, rows: Any, n_shards: int) -> NDArray[np.uint32]:
    batch = table._reader().batch(rows)
    return varvedb.Result([_native.shard_rows(table._handle, batch, n_shards)])["shard"]


class Split:
    """A partition's rows, checked and dealt out. `keys` has each row's key, and then its shard."""

    def __init__(self, definition: Shard, n_shards: int, rows: Any) -> None:
        table = definition.reader()
        self.pieces: dict[int, Any] = {}
        self.keys = pd.DataFrame()
        if not len(rows):
            return
        places = _places(table, rows, n_shards)
        order = np.argsort(places, kind="stable")
        shards, starts = np.unique(places[order], return_index=True)
        pieces = (rows.iloc[some] for some in np.split(order, starts[1:]))
        self.pieces = dict(zip(shards.tolist(), pieces, strict=True))

        key = [array.to_numpy() for array in _rows.keys(rows, table.key)]
        self.keys = pd.DataFrame(dict(enumerate([*key, places])))

    def __sizeof__(self) -> int:
        """For Dask, which places tasks by it."""
        return sum(int(rows.memory_usage(deep=True).sum()) for rows in self.pieces.values())


def shards_of(split: Split) -> list[int]:
    return list(split.pieces)


def piece_of(split: Split, shard: int) -> Any:
    return split.pieces[shard]


def keys_of(split: Split) -> Any:
    return split.keys


def append(shard: Shard, *pieces: Any) -> int:
    with shard.writer() as db:
        return db.table(shard.table).append(iter(pieces))


def evict(shard: Shard, number: int, *keys: Any) -> None:
    """Deletes the keys whose last row went to another shard."""
    rows = pd.concat([some for some in keys if len(some)], ignore_index=True)
    *key, place = rows.columns
    last = rows.drop_duplicates(key, keep="last")
    moved = last[last[place] != number][key]
    with shard.writer() as db:
        table = db.table(shard.table)
        table.delete(moved.set_axis(table.key, axis=1))
