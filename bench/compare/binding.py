"""What a search from Python costs beyond the same search from a loop in C."""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import byref, c_int64, c_size_t, c_uint64, c_void_p
from pathlib import Path

import numpy as np

import varvedb
from compare import timing
from compare.datasets import Dataset
from compare.report import Row
from compare.run import Run, Tables
from compare.varve_engine import TABLE
from compare.workloads import Case, Doubles

_WHERE = "tenant = ?"
_TURN_QUERIES = 100


@contextmanager
def _loop_in_c(build: Path, db: Path, case: Case) -> Iterator[Callable[[], int]]:
    """A function that makes one turn's searches, and gives the sum of the nearest ids."""
    library = ctypes.CDLL(str(build / "libvarve_search_loop.so"))
    loop, message, checksum = (c_void_p * 3)(), ctypes.create_string_buffer(512), c_int64()
    queries = np.ascontiguousarray(case.data.queries[:_TURN_QUERIES])
    arguments = (
        c_void_p(queries.ctypes.data),
        *map(c_size_t, queries.shape),
        c_uint64(case.k),
        c_int64(case.terms[0].value),
        byref(checksum),
    )

    def check(status: int) -> None:
        if status:
            raise OSError(message.value.decode())

    def turn() -> int:
        check(library.search_loop_run(loop, *arguments, message))
        return checksum.value

    try:
        check(library.search_loop_open(loop, bytes(db), TABLE.encode(), _WHERE.encode(), message))
        yield turn
    finally:
        library.search_loop_close(loop)


def _race(run: Run, table: varvedb.Table, case: Case, in_c: Callable[[], int]) -> Row:
    queries, k, tenant = list(case.data.queries[:_TURN_QUERIES]), case.k, case.terms[0].value

    def search() -> None:
        for query in queries:
            table.search(query, k, where=_WHERE, params=[tenant], threads=1)

    def search_and_read() -> int:
        checksum = 0
        for query in queries:
            checksum += table.search(query, k, where=_WHERE, params=[tenant], threads=1)["id"][0]
        return checksum

    if search_and_read() != in_c():
        raise OSError("C and Python found different rows")
    turns = (in_c, search, search_and_read)

    def one_pass() -> Doubles:
        """Each turn is made twice, as the one before it took the CPU's caches."""
        return timing.time_calls(lambda i: turns[i // 2](), range(2 * len(turns)), run.clock)[1::2]

    micros = timing.repeat(one_pass, run.seconds) / len(queries) * 1e6
    c, python, _ = np.median(micros, axis=0).tolist()
    _, more, more_with_ids = np.median(micros - micros[:, :1], axis=0).tolist()
    return {
        "workload": case.workload,
        "rows": case.matched_rows,
        "C us": c,
        "Python us": python,
        "more us": more,
        "more with ids us": more_with_ids,
    }


def overhead(run: Run, data: Dataset) -> Tables:
    """what a search from Python costs beyond one from C"""
    path = run.database(data)
    rows = []
    with varvedb.connect(path, read_only=True, progress=True) as db:
        for workload in ("small", "mid"):
            case = Case(data, workload, run.k)
            with _loop_in_c(run.build, path, case) as in_c:
                rows.append(_race(run, db[TABLE], case, in_c))
    yield "one query a call, with a bound filter, on one thread", rows
