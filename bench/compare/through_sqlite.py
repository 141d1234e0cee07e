"""Varve's SQLite extension against sqlite-vec, both called through APSW."""

import math
from pathlib import Path

import apsw
import numpy as np

import varvedb
from compare import timing, varve_engine
from compare.datasets import Dataset
from compare.engine import Setting
from compare.peers.sqlite_vec import SqliteVec
from compare.report import Row
from compare.run import Run, Tables
from compare.timing import Lane, Searcher
from compare.workloads import Case

_PARTITIONED = "vec0_by_tenant"


def _searcher(db: Path, case: Case, setting: str, ending: str) -> Searcher:
    host = apsw.Connection(":memory:")
    host.enable_load_extension(True)
    host.load_extension(varvedb.sqlite_extension())
    path = str(db).replace("'", "''")
    host.execute(
        f"CREATE VIRTUAL TABLE temp.items USING varve('{path}', {varve_engine.TABLE}, threads = 1)"
    )
    statement = "SELECT id FROM items WHERE embedding MATCH ?"
    for term in case.terms:
        value = "datetime(?, 'unixepoch')" if term.column == "ts" else "?"
        statement += f" AND {term.column} {term.operator} {value}"
    statement += f" {ending}"
    values = [(bytes(query), *(term.value for term in case.terms)) for query in case.data.queries]
    return Searcher(
        varve_engine.NAME,
        setting,
        lambda query: host.execute(statement, values[query]).fetchall(),
        lambda rows: np.array(rows, np.int64).ravel(),
    )


def _race(run: Run, case: Case) -> list[Row]:
    db, peer = run.database(case.data), SqliteVec(case.data)
    searchers = [
        peer.searcher(case, Setting(_PARTITIONED)),
        _searcher(db, case, f"recall={run.recall}", f"AND k = {case.k} AND recall = {run.recall}"),
        _searcher(db, case, "exact", f"AND k = {case.k} AND mode = 'exact'"),
        _searcher(db, case, "LIMIT", f"ORDER BY distance LIMIT {case.k}"),
    ]
    lanes = [Lane([searcher], len(case.data.queries)) for searcher in searchers]
    for lane in lanes:
        lane.warm_up(math.inf)  # a slow lane makes one pass, which must not be its first reading
    timing.run_lanes(lanes, run.seconds, run.clock)
    peer_seconds = lanes[0].timing().seconds
    return [lane.figures(case) | {"ratio": peer_seconds / lane.timing().seconds} for lane in lanes]


def race(run: Run, data: Dataset) -> Tables:
    """the SQLite extension against sqlite-vec with its partition key"""
    for case in run.cases(data, ["mid"]):
        yield f"{case.workload} through SQLite, {case.matched_rows:,} rows", _race(run, case)
