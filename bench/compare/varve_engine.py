"""Varve as a user has it: filled by the command, and searched through the shared library."""

import hashlib
import resource
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ctypes import CDLL, byref, c_void_p, sizeof
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from compare import cache, libvarve
from compare.datasets import Dataset, Integers, Vectors
from compare.timing import Searcher
from compare.workloads import Case, Term

_TABLE = "items"


@dataclass(frozen=True)
class ImportCost:
    seconds: float
    peak_bytes: int


def run_import(build: Path, db: Path, vectors: Path, metric: str, threads: int = 0) -> ImportCost:
    """Imports `vectors`, with the attrs.csv beside it unless it is CSV, and builds no graphs.

    GNU time reads the peak, because a child of this process would start from this process's own.
    """
    options = ["--metric", metric, *(["--threads", str(threads)] if threads else [])]
    if vectors.suffix != ".csv":
        options += ["--attrs", str(vectors.with_name("attrs.csv"))]
    options += ["--time", "ts", "--sort-by", "tenant", "--no-index"]
    with tempfile.NamedTemporaryFile("r") as peak_kib:
        command = ["time", "--format=%M", f"--output={peak_kib.name}", str(build / "varve")]
        command += ["import", str(db), _TABLE, str(vectors), *options]
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        if done.returncode:
            raise libvarve.VarveError(done.stderr.strip() or f"import ended with {done.returncode}")
        return ImportCost(seconds, int(peak_kib.read()) * 1024)


def run_command(build: Path, command: str, db: Path, *arguments: str | Path) -> float:
    """Runs a command on the table, and gives the CPU time of all its threads."""

    def cpu_seconds() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    start = cpu_seconds()
    words: list[str | Path] = [build / "varve", command, db, _TABLE, *arguments]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    if done.returncode:
        raise libvarve.VarveError(done.stderr.strip() or f"{command} ended with {done.returncode}")
    return cpu_seconds() - start


def graph_cpu_seconds(data: Dataset) -> float:
    """What building the graphs of the set's database took."""
    return float((data.folder / "db.graph-seconds").read_text())


def imported(build: Path, data: Dataset, keep: bool) -> Path:
    """The set's database. One that another build wrote is replaced, unless `keep`."""
    db, stamp = data.folder / "db", data.folder / "db.built-by"
    builder = hashlib.sha256((build / "varve").read_bytes()).hexdigest()
    if not (stamp.exists() and (keep or stamp.read_text() == builder)):
        cache.announce(f"importing {data.name}")
        stamp.unlink(missing_ok=True)
        shutil.rmtree(db, ignore_errors=True)
        run_import(build, db, data.folder / "base.npy", data.metric)
        cache.announce(f"building the graphs of {data.name}")
        seconds = run_command(build, "index", db, "build")
        (data.folder / "db.graph-seconds").write_text(str(seconds))
        stamp.write_text(builder)
    return db


def _parameter(term: Term) -> libvarve.Value:
    if term.column == "ts":
        return libvarve.Value(libvarve.TIMESTAMP, libvarve.SECONDS, term.value)
    return libvarve.Value(libvarve.INT64, 0, term.value)


class Table:
    def __init__(self, library: CDLL, db: c_void_p, table: c_void_p, cleanup: ExitStack) -> None:
        self._library, self._db, self._table, self._cleanup = library, db, table, cleanup
        self._error = libvarve.Error()

    def cached_bytes(self) -> int:
        return int(self._library.varve_cached_bytes(self._db))

    def options(
        self,
        case: Case,
        *,
        mode: int = 0,
        recall: float = 0,
        threads: int = 1,
        way: int = 0,
        where: str = "",
    ) -> libvarve.SearchOptions:
        """Only the filter's text is prepared. The library binds its values anew in each search."""
        options = libvarve.SearchOptions(
            sizeof(libvarve.SearchOptions), mode=mode, recall=recall, threads=threads, way=way
        )
        if text := where or " AND ".join(f"{t.column} {t.operator} ?" for t in case.terms):
            prepared, prepare = c_void_p(), self._library.varve_filter_prepare
            self._error.check(
                prepare(self._table, text.encode(), byref(prepared), byref(self._error))
            )
            self._cleanup.callback(self._library.varve_filter_free, prepared)
            options.filter = prepared
            options.parameters = (libvarve.Value * len(case.terms))(*map(_parameter, case.terms))
            options.n_parameters = len(case.terms)
        return options

    def search(self, queries: Vectors, k: int, options: libvarve.SearchOptions) -> Integers:
        """The ids of the hits, query after query."""
        hits = c_void_p()
        arguments = (queries.ctypes.data, *queries.shape, k, byref(options), byref(hits))
        self._error.check(self._library.varve_search(self._table, *arguments, byref(self._error)))
        values = self._library.varve_result_find(hits, b"id").contents.values
        ids = np.ctypeslib.as_array(values, (self._library.varve_result_rows(hits),)).copy()
        self._library.varve_result_free(hits)
        return ids

    def searcher(self, case: Case, setting: str, options: libvarve.SearchOptions) -> Searcher:
        library, table, error = self._library, self._table, self._error
        find, pretend, free = library.varve_search, library.idle, library.varve_result_free
        queries = [c_void_p(query.ctypes.data) for query in case.data.queries]
        dims, k = case.data.queries.shape[1], case.k
        hits, no_hits = c_void_p(), c_void_p()
        options_at, hits_at, error_at = byref(options), byref(hits), byref(error)

        def search(query: int) -> None:
            if status := find(table, queries[query], 1, dims, k, options_at, hits_at, error_at):
                error.check(status)
            free(hits)

        def idle(query: int) -> None:
            pretend(table, queries[query], 1, dims, k, options_at, hits_at, error_at)
            free(no_hits)

        def ids(query: int) -> Integers:
            return self.search(case.data.queries[query : query + 1], k, options)

        return Searcher("Varve", setting, search, idle, ids)


@contextmanager
def open_table(library: CDLL, path: Path) -> Iterator[Table]:
    db, table, error = c_void_p(), c_void_p(), libvarve.Error()
    options = libvarve.OpenOptions(sizeof(libvarve.OpenOptions), libvarve.OPEN_READ)
    with ExitStack() as cleanup:
        error.check(library.varve_open(bytes(path), byref(options), byref(db), byref(error)))
        cleanup.callback(library.varve_close, db)
        error.check(library.varve_table_open(db, _TABLE.encode(), byref(table), byref(error)))
        cleanup.callback(library.varve_table_close, table)
        yield Table(library, db, table, cleanup)
