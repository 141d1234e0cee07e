"""Varve against FAISS's flat index: exact search, and many queries on the largest tenant."""

import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from compare import machine, timing, varve_engine
from compare.datasets import Dataset
from compare.peers.faiss import Faiss
from compare.report import Row
from compare.run import Run, Tables
from compare.timing import Calling, Lane, Searcher
from compare.workloads import Case, Doubles

_ONE_BY_ONE_QUERIES = 200  # a full scan takes much the same time for any query
_COMMAND_COPIES = (1, 10)  # of the queries, in the command's file
_PASSES = 3


def _against_last(
    run: Run, case: Case, searchers: Sequence[Searcher], calling: Calling
) -> list[Row]:
    count = len(case.data.queries)
    count = count if calling.batched else min(count, _ONE_BY_ONE_QUERIES)
    lanes = [Lane([searcher], count, calling, _PASSES) for searcher in searchers]
    with machine.only_cores(calling.threads):
        clock = run.clock if calling.threads == 1 else time.perf_counter
        timing.run_lanes(lanes, run.seconds, clock)
    cell: Row = {"workload": case.workload, "batch": count if calling.batched else 1}
    cell["threads"], theirs = calling.threads, lanes[-1].timing().seconds
    return [
        {**cell, **lane.figures(case), "ratio": theirs / lane.timing().seconds} for lane in lanes
    ]


def exact(run: Run, data: Dataset) -> Tables:
    """exact search of `big` against FAISS's flat index, for one query a call and for 1,000"""
    faiss, rows = Faiss(data), []
    with run.table(data) as table:
        for case, batch in product(run.cases(data, ["big"]), run.batches or (1, len(data.queries))):
            (setting,) = faiss.batch_settings(case, "Flat")
            if batch == 1:
                (setting,) = next(faiss.families(case, "Flat"))
            ours = varve_engine.searcher(table, case, mode="exact")
            theirs = faiss.searcher(case, setting)
            rows += _against_last(run, case, [ours, theirs], Calling(batch > 1))
    yield f"exact, k = {run.k}, one thread", rows


def _whole_command(run: Run, case: Case, threads: int, copies: int) -> Row:
    """From starting the process to the last hit written, against FAISS's search call alone."""
    queries = np.tile(case.data.queries, (copies, 1))
    longer = replace(case, data=replace(case.data, queries=queries))
    theirs, db = Faiss(longer.data).own_flat_searcher(longer), run.database(case.data)
    with tempfile.TemporaryDirectory() as scratch:
        np.save(path := Path(scratch) / "queries.npy", queries)
        options = ["--queries", str(path), "--where", case.where, "-k", str(case.k)]
        options += ["--recall", str(run.recall), "--threads", str(threads), "--format", "csv"]

        def one_pass() -> Doubles:
            assert theirs.search_batch
            ours = varve_engine.run_command(run.build, "search", db, *options).seconds
            start = time.perf_counter()
            theirs.search_batch(len(queries), threads)
            return np.array([ours, time.perf_counter() - start])

        with machine.only_cores(threads):
            ours, flat = np.median(timing.repeat(one_pass, run.seconds), axis=0).tolist()
    cell: Row = {"queries": len(queries), "threads": threads}
    return {**cell, "varve search ms": ours * 1e3, "FAISS ms": flat * 1e3, "ratio": flat / ours}


def tenant(run: Run, data: Dataset) -> Tables:
    """1,000 queries a call on the largest tenant, against a flat index of its rows alone"""
    case, counts = Case(data, "big", run.k), run.threads or (1, 2)
    with run.table(data) as table:
        searchers = [
            varve_engine.searcher(table, case, recall=run.recall),
            varve_engine.searcher(table, case),
            varve_engine.searcher(table, case, mode="exact"),
            Faiss(data).own_flat_searcher(case),
        ]
        rows = [r for n in counts for r in _against_last(run, case, searchers, Calling(True, n))]
    yield f"the largest tenant's {case.matched_rows:,} rows, k = {run.k}", rows
    rows = [_whole_command(run, case, *shape) for shape in product(counts, _COMMAND_COPIES)]
    yield f"the whole `varve search` command at recall {run.recall}, against FAISS's call", rows
