"""Ten times the rows, and ten times the tenants and days, each against the table as it is.

The rows are the set and nine turned copies of it. A copy pairs the dimensions at random and turns
each pair by 45 degrees. It keeps every distance within it, while a row's cosine to its original is
0.71 and to another copy of it about 0.5. The queries are shared out among the copies.
"""

import math
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

import varvedb
from compare import cache, datasets, machine, timing, varve_engine
from compare.datasets import Dataset, Vectors
from compare.engine import MOST_EF, ladder
from compare.report import Row
from compare.run import Run, Tables
from compare.timing import Lane, Quality, Searcher
from compare.varve_engine import Cost, run_command
from compare.workloads import Case

_FACTOR = 10
_WORKLOADS = ("small", "mid", "big", "all")
_JUDGED_QUERIES = 100
_TIGHT_RATIO = 10  # the search command runs again under so much less memory
_BLOCK_ROWS = 1 << 15
_MIB = 1 << 20

_Opened = tuple[Dataset, varvedb.Table]
_Tuner = Callable[[varvedb.Table, Case, float], Searcher]


@dataclass(frozen=True)
class _Shape:
    copies: int = 1
    spread: int = 1  # of the tenants and the days


_SHAPES = {
    "1x": _Shape(),
    "10x rows": _Shape(copies=_FACTOR),
    "10x tenants and days": _Shape(spread=_FACTOR),
}


@dataclass(frozen=True)
class _Table:
    data: Dataset
    db: Path
    costs: Mapping[tuple[str, int], Cost]  # by the command and its memory limit


def _turned(rows: Vectors, copy: int) -> Vectors:
    if copy == 0:
        return rows
    firsts, seconds = np.random.default_rng(copy).permutation(rows.shape[1]).reshape(2, -1)
    partner, sign = np.empty(rows.shape[1], np.int64), np.ones(rows.shape[1], np.float32)
    partner[firsts], partner[seconds], sign[firsts] = seconds, firsts, -1
    return np.asarray((rows + sign * rows[:, partner]) / math.sqrt(2), np.float32)


def _made(source: Dataset, shape: _Shape, folder: Path) -> Dataset:
    """Writes the set into `folder`, which lies in the cache."""
    n_rows = len(source.base)
    base = np.lib.format.open_memmap(
        folder / "base.npy", "w+", np.float32, (shape.copies * n_rows, source.dims)
    )
    queries = source.queries.copy()
    for copy, rows in enumerate(np.split(base, shape.copies)):
        queries[copy :: shape.copies] = _turned(queries[copy :: shape.copies], copy)
        for start in range(0, n_rows, _BLOCK_ROWS):
            block = slice(start, start + _BLOCK_ROWS)
            rows[block] = _turned(source.base[block], copy)
    base.flush()
    topics = np.tile(source.columns["topic"][:n_rows], shape.copies)
    tenants, days = shape.spread * datasets.TENANTS, shape.spread * datasets.DAYS
    columns = datasets.draw_columns(np.random.default_rng(0), topics, tenants, days)
    datasets.write_attrs(folder / "attrs.csv", columns)
    np.save(folder / "queries.npy", queries)
    return Dataset(str(folder.relative_to(cache.ROOT)), source.metric, base, queries, columns)


def _filled(run: Run, data: Dataset) -> _Table:
    cache.announce(f"importing {len(data.base):,} rows, and building their graphs")
    db, queries = data.folder / "db", ("--queries", data.folder / "queries.npy")
    imported = varve_engine.run_import(run.build, db, data.folder / "base.npy", data.metric)
    costs = {("import", run.memory_limit): imported}
    for command, words, limit in (
        ("index", ("build",), run.memory_limit),
        ("search", queries, run.memory_limit),
        ("search", queries, run.memory_limit // _TIGHT_RATIO),
    ):
        size = f"{limit // _MIB}M"
        costs[command, limit] = run_command(run.build, command, db, *words, "--memory-limit", size)
    return _Table(data, db, costs)


def _cost_rows(tables: Mapping[str, _Table]) -> list[Row]:
    return [
        {
            "command": command,
            "table": name,
            "rows": len(table.data.base),
            "seconds": (cost := table.costs[command, limit]).seconds,
            "to 1x": cost.seconds / first.seconds,
            "CPU seconds": cost.cpu_seconds,
            "CPU to 1x": cost.cpu_seconds / first.cpu_seconds,
            "peak MiB": cost.peak_bytes // _MIB,
            "limit MiB": limit // _MIB,
        }
        for (command, limit), first in tables["1x"].costs.items()
        for name, table in tables.items()
    ]


def _like(case: Case, data: Dataset) -> Case:
    """On `data`, the tenant nearest in size to the case's rows, or else all of it."""
    if not case.terms:
        return Case(data, "all", case.k)
    tenants, sizes = np.unique(data.columns["tenant"], return_counts=True)
    return Case(data, f"tenant_{tenants[np.abs(sizes - case.matched_rows).argmin()]}", case.k)


def _judge(case: Case, searcher: Searcher) -> Quality:
    few = replace(case.data, queries=case.data.queries[:_JUDGED_QUERIES])
    return timing.judge(replace(case, data=few), searcher)


def _by_target(table: varvedb.Table, case: Case, recall: float) -> Searcher:
    return varve_engine.searcher(table, case, recall=recall)


def _by_width(table: varvedb.Table, case: Case, recall: float) -> Searcher:
    """The narrowest walk that reaches the recall. A graph's own curve is of held-out rows, which
    must find their turned copies, and so asks for far more than the queries need."""
    for width in ladder(case.k, MOST_EF):
        searcher = varve_engine.searcher(table, case, ef_search=width)
        if _judge(case, searcher).recall >= recall:
            break
    return searcher


def _query_rows(run: Run, first: Case, opened: Sequence[_Opened], tune: _Tuner) -> list[Row]:
    cases = [_like(first, data) for data, _ in opened]
    lanes = [
        Lane([tune(table, case, run.recall)], len(case.data.queries))
        for (_, table), case in zip(opened, cases, strict=True)
    ]
    for lane in lanes:
        lane.warm_up(math.inf)
    with machine.only_cores(1):
        timing.run_lanes(lanes, run.seconds, run.clock)
    rows: list[Row] = []
    for name, case, lane in zip(_SHAPES, cases, lanes, strict=True):
        quality, seconds = _judge(case, lane.searchers[0]), lane.timing().seconds
        rows.append(
            {
                "like": first.workload,
                "table": name,
                "setting": lane.searchers[0].setting,
                "rows": case.matched_rows,
                "recall": quality.recall,
                "short answers": quality.short_answers,
                "us": seconds * 1e6,
                "to 1x": seconds / lanes[0].timing().seconds,
            }
        )
    return rows


def scale(run: Run, data: Dataset) -> Tables:
    """ten times the rows, and ten times the tenants and days, against the table as it is"""
    source, rows = replace(data, base=data.base[: run.scale_rows]), []
    with ExitStack() as stack:
        tables = {}
        for name, shape in _SHAPES.items():
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=data.folder)))
            tables[name] = _filled(run, _made(source, shape, folder))
        yield "whole commands", _cost_rows(tables)
        open_table = partial(varve_engine.open_table, memory_limit=run.memory_limit)
        opened = [(t.data, stack.enter_context(open_table(t.db))) for t in tables.values()]
        for first in run.cases(tables["1x"].data, _WORKLOADS):
            rows += _query_rows(run, first, opened, _by_target)
            if not first.terms:
                rows += _query_rows(run, first, opened, _by_width)
    yield f"one query a call on one thread, k = {run.k} at recall {run.recall}", rows
