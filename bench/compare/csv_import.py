"""`varve import` of a CSV file against DuckDB's reading of it, at equal threads."""

import tempfile
import time
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import duckdb
import numpy as np

from compare import cache, machine, varve_engine
from compare.datasets import Dataset
from compare.report import Row

_BLOCK_ROWS = 1 << 14
_MIB = 1 << 20

# The type that the column is read as, and the expression that makes it floats.
_WAYS = {
    "FLOAT[dims]": ("FLOAT[{dims}]", "embedding"),
    "from_json": ("VARCHAR", """from_json(embedding, '["FLOAT"]')"""),
}


def csv_file(data: Dataset) -> Path:
    """attrs.csv with each row's vector as a quoted list, in the shortest digits that read back."""
    path = data.folder / "rows.csv"
    if path.exists():
        return path
    cache.announce(f"writing {data.name} as CSV")
    names = [f"d{i}" for i in range(data.base.shape[1])]
    with (
        cache.writing(path) as partial,
        partial.open("w") as out,
        (data.folder / "attrs.csv").open() as attrs,
        duckdb.connect() as db,
    ):
        out.write(f"{next(attrs).rstrip()},embedding\n")
        for start in range(0, len(data.base), _BLOCK_ROWS):
            block = np.ascontiguousarray(data.base[start : start + _BLOCK_ROWS].T)
            db.register("block", dict(zip(names, block, strict=True)))
            for (numbers,) in db.sql(
                f"SELECT concat_ws(',', {','.join(names)}) FROM block"
            ).fetchall():
                out.write(f'{next(attrs).rstrip()},"[{numbers}]"\n')
    return path


def _duckdb_seconds(data: Dataset, way: str, threads: int) -> float:
    """Into a table in memory, with every type given, so that it neither sniffs nor writes."""
    column_type, floats = _WAYS[way]
    columns = "id: 'BIGINT', tenant: 'BIGINT', ts: 'TIMESTAMP', topic: 'BIGINT', "
    columns += f"embedding: '{column_type.format(dims=data.base.shape[1])}'"
    with duckdb.connect(config={"threads": threads, "preserve_insertion_order": False}) as db:
        start = time.perf_counter()
        db.execute(
            f"CREATE TABLE items AS SELECT * REPLACE ({floats} AS embedding) "
            f"FROM read_csv(?, auto_detect = false, header = true, columns = {{{columns}}})",
            [str(csv_file(data))],
        )
        seconds = time.perf_counter() - start
        (last,) = db.execute("SELECT embedding FROM items ORDER BY id DESC LIMIT 1").fetchall()[0]
    if not np.array_equal(np.array(last, np.float32), data.base[-1]):
        raise OSError(f"{csv_file(data)} does not hold the vectors of {data.name}")
    return seconds


def race(build: Path, data: Dataset, threads: int) -> list[Row]:
    path = csv_file(data)
    with path.open("rb") as file:  # into the page cache, for both
        while file.read(16 * _MIB):
            pass
    with tempfile.TemporaryDirectory(dir=data.folder) as scratch:
        db = Path(scratch) / "db"
        ours = varve_engine.run_import(build, db, path, data.metric, threads=threads)
    entries: list[tuple[str, float, int | None]] = [
        ("varve import --no-index", ours.seconds, ours.peak_bytes // _MIB)
    ]
    for way in _WAYS:
        what = f"DuckDB {version('duckdb')}, {way}"
        entries.append((what, _duckdb_seconds(data, way, threads), None))
    return [
        {
            "threads": threads,
            "what": what,
            "seconds": seconds,
            "to Varve": seconds / ours.seconds,
            "peak MiB": peak,
        }
        for what, seconds, peak in entries
    ]


def tables(build: Path, data: Dataset) -> Iterator[tuple[str, list[Row]]]:
    title = f"{len(data.base):,} rows in {csv_file(data).stat().st_size / 1e9:.2f} GB of CSV"
    counts = sorted({1, machine.cores()})
    yield title, [row for threads in counts for row in race(build, data, threads)]
