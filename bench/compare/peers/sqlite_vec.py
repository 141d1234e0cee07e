"""sqlite-vec, through APSW with the file mapped. It always scans, and takes one query a call.

`vec0` has the floats. `bits` is a vec0 of signs whose best are rescored from an ordinary table.
Each is also built with the tenant as its partition key. `btree` is an ordinary table with an index
for each filter.
"""

from collections.abc import Iterator
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import Any

import apsw
import numpy as np
import sqlite_vec

from compare.datasets import COLUMNS, Vectors
from compare.engine import Family, Peer, Setting, ladder
from compare.timing import Searcher
from compare.workloads import Case

_MOST_K = 4096  # its limit
_CHUNK_ROWS = 256  # most tenants are small, and a chunk is read whole
_PAGE_BYTES = 65536


def connect(path: Path) -> Any:
    db = apsw.Connection(str(path))
    db.enable_load_extension(True)
    db.load_extension(sqlite_vec.loadable_path())
    return db


def _vec0(index: str, table: str, vector: str) -> str:
    tenant = f" partition key, chunk_size={_CHUNK_ROWS}" if index.endswith("_by_tenant") else ""
    return (
        f"CREATE VIRTUAL TABLE {table} USING vec0(id integer primary key, ts integer, "
        f"topic integer, embedding {vector}, tenant integer{tenant})"
    )


def _statement(case: Case, setting: Setting) -> str:
    """The rows of a cosine set have unit length, so L2, its fastest metric, ranks them alike."""
    where = f" AND {case.where}" if case.terms else ""
    if setting.index.startswith("vec0"):
        return f"SELECT id FROM items WHERE embedding MATCH ?1 AND k = {case.k}{where}"
    if setting.index.startswith("bits"):
        nearest = f"embedding MATCH vec_bit(?2) AND k = {setting.knobs['k']}"
        where = f" AND id IN (SELECT id FROM signs WHERE {nearest}{where})"
    order = "ORDER BY vec_distance_l2(embedding, ?1)"
    return f"SELECT id FROM items WHERE 1{where} {order} LIMIT {case.k}"


class SqliteVec(Peer):
    name, package = "sqlite-vec", "sqlite-vec"

    def indexes(self) -> list[str]:
        return ["btree", "vec0_by_tenant", "bits_by_tenant", "bits", "vec0"]

    @cached_property
    def _centre(self) -> Vectors:
        return np.asarray(self.data.base[:10_000].mean(axis=0))

    def _signs(self, rows: Vectors) -> Any:
        return np.packbits(rows > self._centre, axis=1)

    def _fill(self, db: Any, table: str, vectors: Any, value: str = "?") -> None:
        columns = (self.column(name).tolist() for name in COLUMNS)
        names = ", ".join(("id", *COLUMNS, "embedding"))
        db.executemany(
            f"INSERT INTO {table}({names}) VALUES (?, ?, ?, ?, {value})",
            zip(range(len(vectors)), *columns, map(bytes, vectors), strict=True),
        )

    def build(self, index: str, path: Path) -> None:
        rows, dims, is_vec0 = self.rows(), self.data.dims, index.startswith("vec0")
        plain = f"CREATE TABLE items(id INTEGER PRIMARY KEY, {', '.join(COLUMNS)}, embedding)"
        with closing(connect(path)) as db:
            db.pragma("page_size", _PAGE_BYTES if is_vec0 else _PAGE_BYTES // 4)
            with db:
                db.execute(_vec0(index, "items", f"float[{dims}]") if is_vec0 else plain)
                self._fill(db, "items", rows)
                if index.startswith("bits"):
                    db.execute(_vec0(index, "signs", f"bit[{dims}]"))
                    self._fill(db, "signs", self._signs(rows), "vec_bit(?)")
                elif index == "btree":
                    for number, columns in enumerate(("tenant, ts", "ts", "topic")):
                        db.execute(f"CREATE INDEX by_{number} ON items({columns})")

    def open(self, _index: str, path: Path) -> Any:
        db = connect(path)
        db.pragma("mmap_size", path.stat().st_size)
        return db

    def families(self, case: Case, index: str) -> Iterator[Family]:
        setting, is_rescored = Setting(index), index.startswith("bits")
        yield setting.along("k", ladder(case.k, _MOST_K)) if is_rescored else [setting]

    def searcher(self, case: Case, setting: Setting) -> Searcher:
        """With a connection of its own, so that two may run at once."""
        execute = self.open(setting.index, self.stock(setting.index)).execute
        statement, forms = _statement(case, setting), [case.data.queries]
        if setting.index.startswith("bits"):
            forms.append(self._signs(case.data.queries))
        values = [tuple(map(bytes, query)) for query in zip(*forms, strict=True)]
        return Searcher(
            self.name,
            str(setting),
            lambda query: execute(statement, values[query]).fetchall(),
            self.ids_at,
        )
