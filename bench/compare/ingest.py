"""Durable ingest in batches, by Varve's upserts and by sqlite-vec's inserts.

They run one after the other, so that Varve's background work never takes the peer's time.
"""

import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

import varvedb
from compare import varve_engine
from compare.datasets import COLUMNS, Dataset, write_attrs
from compare.peers import sqlite_vec
from compare.report import Row

BATCH_ROWS = 1000
MOST_ROWS = 100_000
_ROUNDS = 3


def _batches(data: Dataset) -> range:
    return range(0, min(len(data.base), MOST_ROWS) // BATCH_ROWS * BATCH_ROWS, BATCH_ROWS)


def _time_varve(build: Path, data: Dataset, folder: Path) -> float:
    """With its defaults, so archiving and graph builds run behind it. One row makes the table."""
    np.save(folder / "one.npy", data.base[:1])
    write_attrs(folder / "attrs.csv", {name: np.abs(data.columns[name][:1]) for name in COLUMNS})
    varve_engine.run_import(build, folder / "db", folder / "one.npy", data.metric)
    columns: dict[str, np.ndarray] = {"id": data.ids, **data.columns, "embedding": data.base}
    columns["ts"] = data.columns["ts"].astype("datetime64[s]")
    batches = [
        {name: np.array(values[first : first + BATCH_ROWS]) for name, values in columns.items()}
        for first in _batches(data)
    ]
    with varvedb.connect(folder / "db", progress=False) as db:
        table = db[varve_engine.TABLE]
        start = time.perf_counter()
        for batch in batches:
            table.upsert(batch)
        return time.perf_counter() - start


def _time_sqlite(journal: str, page_bytes: int, data: Dataset, folder: Path) -> float:
    """Less the time of the same calls into a statement that stores nothing."""
    batches = [
        [
            (row, *(int(data.columns[name][row]) for name in COLUMNS), data.base[row].tobytes())
            for row in range(first, first + BATCH_ROWS)
        ]
        for first in _batches(data)
    ]
    with closing(sqlite_vec.connect(folder / "db")) as db:
        for name, value in (
            ("page_size", page_bytes),
            ("journal_mode", journal),
            ("synchronous", "FULL"),
            ("cache_size", -256_000),
        ):
            db.pragma(name, value)
        columns = ", ".join(f"{name} integer" for name in COLUMNS)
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


def race(build: Path, data: Dataset) -> list[Row]:
    entrants: dict[str, Callable[[Dataset, Path], float]] = {"Varve": partial(_time_varve, build)}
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
