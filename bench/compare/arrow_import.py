"""Importing vectors from Arrow, in memory and in files, against importing them from .npy."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import varvedb
from compare.datasets import Dataset
from compare.report import Row
from compare.run import Run, Tables

_ROUNDS = 5
_BATCH_ROWS = 65536  # pyarrow's default for Feather

_Entrant = Callable[[varvedb.Database], varvedb.Result]


def _entrants(data: Dataset, folder: Path) -> dict[str, _Entrant]:
    """Vectors alone, since a .npy would need a CSV file for other columns, and be slowed by it."""
    vectors = pa.FixedSizeListArray.from_arrays(np.array(data.base).ravel(), data.base.shape[1])
    fixed = pa.Table.from_batches(pa.table({"embedding": vectors}).to_batches(_BATCH_ROWS))
    lists = fixed.cast(pa.schema({"embedding": pa.list_(pa.float32())}))
    with pa.ipc.new_file(folder / "rows.arrow", fixed.schema) as writer:
        writer.write_table(fixed)
    pq.write_table(fixed, folder / "rows.parquet")

    def from_file(path: Path) -> _Entrant:
        return lambda db: db.import_file("items", path)

    def from_memory(table: Any) -> _Entrant:
        return lambda db: db.import_arrow("items", table)

    return {
        ".npy file": from_file(data.folder / "base.npy"),
        "Arrow stream of fixed-size lists": from_memory(fixed),
        "Arrow stream of lists": from_memory(lists),
        "Arrow IPC file": from_file(folder / "rows.arrow"),
        "Parquet file": from_file(folder / "rows.parquet"),
    }


def _seconds(entrant: _Entrant, data: Dataset, folder: Path) -> tuple[float, float]:
    """On the wall clock, and of the process's CPU."""
    with (
        tempfile.TemporaryDirectory(dir=folder) as scratch,
        varvedb.connect(Path(scratch, "db"), manual=True, progress=False) as db,
    ):
        wall, cpu = time.perf_counter(), time.process_time()
        n_rows = entrant(db)["rows"][0]
        seconds = time.perf_counter() - wall, time.process_time() - cpu
        last = db["items"].get(len(data.base) - 1)["embedding"]
        if n_rows != len(data.base) or not np.array_equal(last, data.base[-1:]):
            raise OSError(f"the import does not hold the vectors of {data.name}")
    return seconds


def against_npy(_run: Run, data: Dataset) -> Tables:
    """importing from Arrow and Parquet, against importing from .npy"""
    with tempfile.TemporaryDirectory(dir=data.folder) as scratch:
        entrants = _entrants(data, Path(scratch))
        rounds = [
            [_seconds(entrant, data, Path(scratch)) for entrant in entrants.values()]
            for _ in range(_ROUNDS)
        ]
    medians = np.median(rounds, axis=0)
    rows: list[Row] = [
        {
            "from": name,
            "seconds": float(wall),
            "to .npy": float(wall / medians[0, 0]),
            "CPU seconds": float(cpu),
            "CPU to .npy": float(cpu / medians[0, 1]),
        }
        for name, (wall, cpu) in zip(entrants, medians, strict=True)
    ]
    yield f"importing {len(data.base):,} vectors without graphs", rows
