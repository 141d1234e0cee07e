"""What each index costs: the CPU time of its build, its files, and the memory of searching it.

Memory is how far a new process grows, mapped pages counted, when it opens the index and searches
all the rows.
"""

import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from compare import cache, datasets, machine, report, varve_engine
from compare.datasets import Dataset
from compare.field import HEADLINE_K, HEADLINE_RECALL
from compare.grid import Roster
from compare.peers import PEERS
from compare.report import Row
from compare.run import Run, Tables
from compare.timing import Searcher
from compare.workloads import Case

_MIB = 1 << 20
_SEARCH_SECONDS = 1  # of CPU time, unless the queries end first
_RUNG = 20  # a middling width


def _everything(set_name: str) -> Case:
    data = datasets.load(set_name)
    assert data
    case = Case(data, "all", HEADLINE_K)
    assert len(case.sorted_positions)  # made now, so that no engine is charged for them
    return case


def _resident_after(case: Case, searcher: Searcher) -> int:
    deadline = time.process_time() + _SEARCH_SECONDS
    for query in range(len(case.data.queries)):
        searcher.search(query)
        if time.process_time() > deadline:
            break
    return machine.resident_bytes()


def _peer_bytes(set_name: str, key: str, index: str) -> int:
    case = _everything(set_name)
    peer = PEERS[key](case.data)
    family, before = next(peer.families(case, index)), machine.resident_bytes()
    return _resident_after(case, peer.searcher(case, family[min(_RUNG, len(family) - 1)])) - before


def _varve_bytes(set_name: str, db: Path) -> int:
    case, before = _everything(set_name), machine.resident_bytes()
    with varve_engine.open_table(db) as table:
        ours = varve_engine.searcher(table, case, recall=HEADLINE_RECALL)
        return _resident_after(case, ours) - before


def _in_new_process(measure: Callable[..., int], *arguments: object) -> int:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, *arguments).result()


def costs(run: Run, data: Dataset) -> Tables:
    """each engine's build time, memory and disk; results add up in --out"""

    def row(engine: str, index: str, cpu_seconds: float, memory: int, path: Path) -> Row:
        return {
            "set": data.name,
            "engine": engine,
            "index": index,
            "build CPU seconds": cpu_seconds,
            "memory MiB": memory / _MIB,
            "disk MiB": machine.disk_bytes(path) / _MIB,
        }

    db, roster = run.database(data), Roster(run, data)
    seconds = varve_engine.build_cpu_seconds(data)
    memory = _in_new_process(_varve_bytes, data.name, db)
    rows = [row(varve_engine.NAME, "the table and all its graphs", seconds, memory, db)]
    for key, peer in roster.peers.items():
        for index in roster.indexes[peer]:
            path = peer.stock(index)
            measure = partial(_in_new_process, _peer_bytes, data.name, key, index)
            memory = cache.remembered(path.with_suffix(".memory.json"), measure)
            rows.append(row(peer.name, index, peer.build_cpu_seconds(index), memory, path))
    report.merge_csv(run.out / "costs.csv", rows, ("set", "engine", "index"))
    yield "costs, with each build's time from whenever it was cached", rows
