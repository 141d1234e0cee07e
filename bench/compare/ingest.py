"""Durable ingest in batches, by Varve's upserts and by sqlite-vec's inserts.

They run one after the other, so that Varve's background work never takes the peer's time.
"""

import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from ctypes import CDLL, POINTER, byref, c_int64, c_void_p, cast
from functools import partial
from pathlib import Path

import numpy as np

from compare import libvarve, varve_engine
from compare.datasets import Dataset, write_attrs
from compare.report import Row

BATCH_ROWS = 1000
MOST_ROWS = 100_000
_ROUNDS = 3
_COLUMNS = ("tenant", "ts", "topic")


def _batches(data: Dataset) -> range:
    return range(0, min(len(data.base), MOST_ROWS) // BATCH_ROWS * BATCH_ROWS, BATCH_ROWS)


def _arrays(data: Dataset, first: int) -> list[libvarve.Array]:
    def array(
        name: str, kind: int, values: np.ndarray, unit: int = 0, dims: int = 0
    ) -> libvarve.Array:
        return libvarve.Array(
            name.encode(), kind, unit, dims, cast(values[first:].ctypes.data, POINTER(c_int64))
        )

    return [
        array("id", libvarve.INT64, data.ids),
        array("tenant", libvarve.INT64, data.columns["tenant"]),
        array("ts", libvarve.TIMESTAMP, data.columns["ts"], libvarve.SECONDS),
        array("topic", libvarve.INT64, data.columns["topic"]),
        array("embedding", libvarve.VECTOR, data.base, dims=data.base.shape[1]),
    ]


def _time_varve(build: Path, library: CDLL, data: Dataset, folder: Path) -> float:
    """With its defaults, so archiving and graph builds run behind it. One row makes the table."""
    np.save(folder / "one.npy", data.base[:1])
    write_attrs(folder / "attrs.csv", {name: np.abs(data.columns[name][:1]) for name in _COLUMNS})
    varve_engine.run_import(build, folder / "db", folder / "one.npy", data.metric)
    batches = [(libvarve.Array * 5)(*_arrays(data, first)) for first in _batches(data)]
    db, table, error = c_void_p(), c_void_p(), libvarve.Error()
    with ExitStack() as cleanup:
        error.check(library.varve_open(bytes(folder / "db"), None, byref(db), byref(error)))
        cleanup.callback(library.varve_close, db)
        error.check(library.varve_table_open(db, b"items", byref(table), byref(error)))
        cleanup.callback(library.varve_table_close, table)
        start = time.perf_counter()
        for arrays in batches:
            error.check(library.varve_upsert(table, arrays, len(arrays), BATCH_ROWS, byref(error)))
        return time.perf_counter() - start


def _time_sqlite(journal: str, page_bytes: int, data: Dataset, folder: Path) -> float:
    """Less the time of the same calls into a statement that stores nothing."""
    import apsw
    import sqlite_vec

    batches = [
        [
            (row, *(int(data.columns[name][row]) for name in _COLUMNS), data.base[row].tobytes())
            for row in range(first, first + BATCH_ROWS)
        ]
        for first in _batches(data)
    ]
    with closing(apsw.Connection(str(folder / "db"))) as db:
        db.enable_load_extension(True)
        db.load_extension(sqlite_vec.loadable_path())
        for name, value in (
            ("page_size", page_bytes),
            ("journal_mode", journal),
            ("synchronous", "FULL"),
            ("cache_size", -256_000),
        ):
            db.pragma(name, value)
        columns = ", ".join(f"{name} integer" for name in _COLUMNS)
        db.execute(
            f"CREATE VIRTUAL TABLE items USING vec0(id integer primary key, {columns}, "
            f"embedding float[{data.base.shape[1]}])"
        )

        def run(statement: str) -> float:
            start = time.perf_counter()
            for rows in batches:
                with db:
                    db.executemany(statement, rows)
            return time.perf_counter() - start

        return run("INSERT INTO items VALUES (?, ?, ?, ?, ?)") - run("SELECT ?, ?, ?, ?, ? WHERE 0")


def race(build: Path, library: CDLL, data: Dataset) -> list[Row]:
    entrants: dict[str, Callable[[Dataset, Path], float]] = {
        "Varve": partial(_time_varve, build, library)
    }
    for journal in ("WAL", "TRUNCATE"):
        for page_bytes in (4096, 65536):
            entrants[f"sqlite-vec, {journal}, pages of {page_bytes}"] = partial(
                _time_sqlite, journal, page_bytes
            )
    seconds: dict[str, list[float]] = {name: [] for name in entrants}
    for _ in range(_ROUNDS):
        for name, entrant in entrants.items():
            with tempfile.TemporaryDirectory(dir=data.folder) as scratch:
                seconds[name].append(entrant(data, Path(scratch)))
    medians = {name: float(np.median(times)) for name, times in seconds.items()}
    return [
        {
            "engine": name,
            "rows/s": len(_batches(data)) * BATCH_ROWS / median,
            "Varve's ratio": median / medians["Varve"],
        }
        for name, median in medians.items()
    ]
