"""Varve as a user has it: filled by the command, and searched through the package `varvedb`."""

import hashlib
import resource
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import varvedb
from compare import cache
from compare.datasets import Dataset
from compare.timing import Searcher
from compare.workloads import Case

NAME = "Varve"
TABLE = "items"


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float  # of all threads
    peak_bytes: int


def _children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_command(build: Path, command: str, db: Path, *arguments: str | Path) -> Cost:
    """Runs a command on the table, with its output going to a file.

    GNU time reads the peak, because a child of this process would start from this process's own.
    """
    with tempfile.NamedTemporaryFile("r") as peak_kib, tempfile.TemporaryFile() as out:
        words: list[str | Path] = ["time", "--format=%M", f"--output={peak_kib.name}"]
        words += [build / "varve", command, db, TABLE, *arguments]
        start, cpu_start = time.perf_counter(), _children_cpu_seconds()
        done = subprocess.run(words, stdout=out, stderr=subprocess.PIPE, text=True, check=False)
        seconds = time.perf_counter() - start
        if done.returncode:
            raise OSError(done.stderr.strip() or f"varve {command} ended with {done.returncode}")
        return Cost(seconds, _children_cpu_seconds() - cpu_start, int(peak_kib.read()) * 1024)


def run_import(build: Path, db: Path, vectors: Path, metric: str, threads: int = 0) -> Cost:
    """Imports `vectors`, with the attrs.csv beside it unless it is CSV, and builds no graphs."""
    options = ["--metric", metric, *(["--threads", str(threads)] if threads else [])]
    if vectors.suffix != ".csv":
        options += ["--attrs", str(vectors.with_name("attrs.csv"))]
    options += ["--time", "ts", "--sort-by", "tenant", "--no-index"]
    return run_command(build, "import", db, vectors, *options)


def release(build: Path) -> str:
    """The version, and the kernels that this CPU runs."""
    return " ".join(subprocess.check_output([build / "varve", "--version"], text=True).split())


def graph_cpu_seconds(data: Dataset) -> float:
    """What building the graphs of the set's database took."""
    return float((data.folder / "db.graph-seconds").read_text())


def build_cpu_seconds(data: Dataset) -> float:
    """With the import."""
    return float((data.folder / "db.import-seconds").read_text()) + graph_cpu_seconds(data)


def imported(build: Path, data: Dataset, keep: bool) -> Path:
    """The set's database. One that another build wrote is replaced, unless `keep`."""
    db, stamp = data.folder / "db", data.folder / "db.built-by"
    builder = hashlib.sha256((build / "varve").read_bytes()).hexdigest()
    if not (stamp.exists() and (keep or stamp.read_text() == builder)):
        cache.announce(f"importing {data.name}")
        stamp.unlink(missing_ok=True)
        shutil.rmtree(db, ignore_errors=True)
        cost = run_import(build, db, data.folder / "base.npy", data.metric)
        (data.folder / "db.import-seconds").write_text(str(cost.cpu_seconds))
        cache.announce(f"building the graphs of {data.name}")
        cost = run_command(build, "index", db, "build")
        (data.folder / "db.graph-seconds").write_text(str(cost.cpu_seconds))
        stamp.write_text(builder)
    return db


@contextmanager
def open_table(path: Path, memory_limit: int | None = None) -> Iterator[varvedb.Table]:
    with varvedb.connect(path, read_only=True, memory_limit=memory_limit, progress=False) as db:
        yield db[TABLE]


def _by_query(hits: varvedb.Result, n_queries: int) -> Iterator[Any]:
    """A generator, so that none of this is done until the clock has stopped."""
    for ids in np.split(hits["id"], np.searchsorted(hits["query"], range(1, n_queries))):
        yield {"id": ids}


def searcher(
    table: varvedb.Table,
    case: Case,
    *,
    mode: Any = None,
    recall: float | None = None,
    way: Any = None,
    ef_search: int | None = None,
    where: str = "",
) -> Searcher:
    """The filter's values are bound, and turned into rows, anew in each call."""
    text = where or " AND ".join(f"{term.column} {term.operator} ?" for term in case.terms) or None
    values = tuple(
        np.datetime64(term.value, "s") if term.column == "ts" else term.value for term in case.terms
    )
    find, k, queries = table.search, case.k, list(case.data.queries)

    def search(query: int) -> varvedb.Result:
        return find(
            queries[query],
            k,
            where=text,
            params=values,
            mode=mode,
            recall=recall,
            way=way,
            ef_search=ef_search,
            threads=1,
        )

    def search_batch(n_queries: int, threads: int) -> Iterator[Any]:
        many = case.data.queries[:n_queries]
        hits = find(
            many,
            k,
            where=text,
            params=values,
            mode=mode,
            recall=recall,
            way=way,
            ef_search=ef_search,
            threads=threads,
        )
        return _by_query(hits, n_queries)

    tuning = f"ef_search={ef_search}" if ef_search else f"recall={recall}" if recall else "default"
    setting = way or mode or tuning
    return Searcher(NAME, setting, search, lambda hits: np.asarray(hits["id"]), search_batch)
