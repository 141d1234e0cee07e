"""The experiments behind two defaults: that tables have graphs at all, and of which degree."""

import shutil
from contextlib import ExitStack
from itertools import product
from pathlib import Path

from compare import cache, timing, varve_engine
from compare.datasets import Dataset
from compare.report import Row
from compare.run import Run, Tables
from compare.workloads import Case

# A hop scores 32 edges at a time, so an `m` of 24 costs what 32 does.
_DEGREES = (8, 16, 32)
_MIB = 1 << 20


def gain(run: Run, data: Dataset) -> Tables:
    """each workload as the planner takes it, against the same search with no graph"""
    rows: list[Row] = []
    with run.table(data) as table:
        for case in run.cases(data):
            ways = [
                varve_engine.searcher(table, case, recall=run.recall, way=way)
                for way in ("scan", "auto")
            ]
            recalls = [timing.judge(case, way).recall for way in ways]
            scan, auto = timing.race(case, ways, run.seconds, run.clock)
            rows.append(
                {
                    "workload": case.workload,
                    "rows": case.matched_rows,
                    "scan us": scan.seconds * 1e6,
                    "auto us": auto.seconds * 1e6,
                    "scan over auto": scan.seconds / auto.seconds,
                    "auto recall": recalls[1],
                }
            )
    yield f"k = {run.k} at recall {run.recall}", rows


def _table_of_degree(run: Run, data: Dataset, m: int) -> tuple[Path, float]:
    """With the CPU seconds that its graphs took."""
    path = data.folder / f"degrees/{m}"

    def build() -> float:
        cache.announce(f"building the graphs of {data.name} with m = {m}")
        shutil.rmtree(path, ignore_errors=True)
        varve_engine.run_import(run.build, path, data.folder / "base.npy", data.metric)
        varve_engine.run_command(run.build, "index", path, "set", "embedding", "--with", f"m={m}")
        return varve_engine.run_command(run.build, "index", path, "build").cpu_seconds

    path.parent.mkdir(parents=True, exist_ok=True)
    return path, cache.remembered(path.with_suffix(".json"), build)


def degree(run: Run, data: Dataset) -> Tables:
    """walks with no filter through graphs of each degree, with their sizes and build times"""
    if not run.keep_table:
        shutil.rmtree(data.folder / "degrees", ignore_errors=True)
    built = [_table_of_degree(run, data, m) for m in _DEGREES]
    with ExitStack() as stack:
        tables = [stack.enter_context(varve_engine.open_table(path)) for path, _ in built]
        rows: list[Row] = [
            {"m": m, "build CPU seconds": seconds, "MiB": int(table.indexes()["bytes"][0]) / _MIB}
            for m, (_, seconds), table in zip(_DEGREES, built, tables, strict=True)
        ]
        for k, recall in product(run.ks or (10, 100), run.recalls or (0.95, 0.99)):
            case = Case(data, "all", k)
            walks = [varve_engine.searcher(t, case, recall=recall, way="graph") for t in tables]
            recalls = [timing.judge(case, walk).recall for walk in walks]
            timings = timing.race(case, walks, run.seconds, run.clock)
            for row, reached, timed in zip(rows, recalls, timings, strict=True):
                row[f"k = {k} at {recall}: us"] = timed.seconds * 1e6
                row[f"k = {k} at {recall}: recall"] = reached
    yield f"{len(data.base):,} rows", rows
