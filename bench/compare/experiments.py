"""The experiments. Each takes the run's settings and one data set, and gives tables."""

import shutil
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from compare import (
    arrow_import,
    binding,
    cache,
    costs,
    csv_import,
    datasets,
    flat,
    graph_choices,
    graphs,
    grid,
    ingest,
    scale,
    scans,
    through_sqlite,
    timing,
    varve_engine,
)
from compare.datasets import Dataset
from compare.peers import faiss
from compare.report import Row
from compare.run import Run, Tables
from compare.timing import Calling, Lane
from compare.workloads import Case

_MIB = 1 << 20
_DEFAULT_RECALL = 0.98  # the library's, when a search sets none
_NOISE_BLOCK_ROWS = 1 << 15
_GRID_SETS = ("dict", "fashion")


def threads(run: Run, data: Dataset) -> Tables:
    """two threads against one, for 1,000 queries in a call"""
    rows: list[Row] = []
    with run.table(data) as table:
        for case in run.cases(data):
            ours = varve_engine.searcher(table, case, recall=run.recall)
            lanes = [Lane([ours], len(data.queries), Calling(True, n), 3) for n in (1, 2)]
            timing.run_lanes(lanes, run.seconds, time.perf_counter)
            one, two = (lane.timing().seconds for lane in lanes)
            speeds = {"one thread q/s": 1 / one, "two threads q/s": 1 / two, "ratio": one / two}
            rows.append({"workload": case.workload, **speeds})
    yield f"{len(data.queries):,} queries in a call", rows


def recall(run: Run, data: Dataset) -> Tables:
    """the default mode's recall on each workload"""
    rows: list[Row] = []
    with run.table(data) as table:
        for case in run.cases(data):
            quality = timing.judge(case, varve_engine.searcher(table, case))
            rows.append(
                {
                    "workload": case.workload,
                    "rows": case.matched_rows,
                    "recall": quality.recall,
                    "short answers": quality.short_answers,
                }
            )
    yield f"the default mode, whose target is {_DEFAULT_RECALL}", rows


def import_time(run: Run, data: Dataset) -> Tables:
    """`varve import --no-index` against training and filling FAISS's IVF-PQ, timed afresh"""
    rows = faiss.Faiss(data).rows()  # which also brings the file into the page cache
    with tempfile.TemporaryDirectory(dir=data.folder) as scratch:
        db = Path(scratch) / "db"
        ours = varve_engine.run_import(run.build, db, data.folder / "base.npy", data.metric)
    entries: list[tuple[str, float, int | None]] = [
        ("varve import --no-index", ours.seconds, ours.peak_bytes // _MIB)
    ]
    for name in run.chosen("faiss", faiss.ivf_pq_names(data)):
        cache.announce(f"timing FAISS {name}")
        start = time.perf_counter()
        faiss.filled(data, name, rows)
        entries.append((f"FAISS {name}", time.perf_counter() - start, None))
    yield (
        f"loading {len(rows):,} rows on every core",
        [
            {"what": what, "seconds": seconds, "to Varve": seconds / ours.seconds, "peak MiB": peak}
            for what, seconds, peak in entries
        ],
    )


def import_csv(run: Run, data: Dataset) -> Tables:
    """`varve import` of a CSV file against DuckDB's reading of it, at equal threads"""
    return csv_import.tables(run.build, data)


def _write_noisy_copies(data: Dataset, n_rows: int, path: Path) -> None:
    """An .fbin of drawn rows of the set with a little noise, and an attrs.csv beside it."""
    rng = np.random.default_rng(0)
    spread = data.queries.std() / 4
    with path.open("wb") as file:
        np.array([n_rows, data.base.shape[1]], np.uint32).tofile(file)
        for start in range(0, n_rows, _NOISE_BLOCK_ROWS):
            drawn = rng.integers(len(data.base), size=min(_NOISE_BLOCK_ROWS, n_rows - start))
            block = data.base[drawn]
            (block + spread * (rng.random(block.shape, np.float32) - 0.5)).tofile(file)
    columns = datasets.draw_columns(rng, rng.choice(data.columns["topic"], n_rows))
    datasets.write_attrs(path.with_name("attrs.csv"), columns)


def memory(run: Run, data: Dataset) -> Tables:
    """the peak memory of importing a synthetic file of several GiB"""
    file_bytes = int(run.large_gib * (1 << 30))
    n_rows = file_bytes // data.base[0].nbytes
    if shutil.disk_usage(data.folder).free < 4 * file_bytes:
        raise OSError(f"{data.folder} needs {4 * run.large_gib:g} GiB free; lower --large-gib")
    with tempfile.TemporaryDirectory(dir=data.folder) as scratch:
        cache.announce(f"writing and importing {run.large_gib:g} GiB")
        path = Path(scratch) / "large.fbin"
        _write_noisy_copies(data, n_rows, path)
        cost = varve_engine.run_import(run.build, Path(scratch) / "db", path, data.metric)
    row: Row = {
        "rows": n_rows,
        "file MiB": file_bytes // _MIB,
        "seconds": cost.seconds,
        "peak MiB": cost.peak_bytes // _MIB,
    }
    yield "importing noisy copies of its rows, without graphs", [row]


def durable_ingest(run: Run, data: Dataset) -> Tables:
    """durable upserts in batches, against sqlite-vec's inserts"""
    yield f"batches of {ingest.BATCH_ROWS:,} rows", ingest.race(run.build, data)


def codecs(run: Run, data: Dataset) -> Tables:
    """each codec's training, recall and scan of all rows, against FAISS's at the same size"""
    library = scans.load(run.build / "libvarve_scans.so")
    case = Case(data, "all", run.k)
    trainings, recalls, speeds = [], [], []
    for codec in scans.CODECS:
        if run.chosen("faiss", [codec.faiss_name(data)]):
            with scans.Pair(library, codec, case) as pair:
                if codec.is_pq:
                    trainings.append(pair.race_training(run.clock))
                recalls.append(pair.recalls())
                speeds.append(pair.race_scans(run.seconds / 2, run.clock))
    yield f"training on {scans.TRAINING_ROWS:,} rows, one thread", trainings
    yield f"recall at k = {run.k} of at most {scans.JUDGED_QUERIES} queries", recalls
    yield f"the best {run.k} of all rows by their codes, one thread", speeds


@dataclass(frozen=True)
class Experiment:
    tables: Callable[[Run, Dataset], Tables]
    usual_sets: Sequence[str] = ("dict",)
    by_default: bool = True


EXPERIMENTS = {
    "grid": Experiment(grid.grid, _GRID_SETS),
    "search": Experiment(grid.search, by_default=False),
    "costs": Experiment(costs.costs, _GRID_SETS),
    "exact": Experiment(flat.exact),
    "tenant": Experiment(flat.tenant, _GRID_SETS),
    "threads": Experiment(threads),
    "python": Experiment(binding.overhead),
    "sqlite": Experiment(through_sqlite.race),
    "recall": Experiment(recall, datasets.NAMES),
    "import": Experiment(import_time),
    "csv": Experiment(import_csv),
    "arrow": Experiment(arrow_import.against_npy, ("fashion",)),
    "memory": Experiment(memory),
    "ingest": Experiment(durable_ingest),
    "codecs": Experiment(codecs),
    "sweep": Experiment(graphs.sweep),
    "refine": Experiment(graphs.refine),
    "gain": Experiment(graph_choices.gain),
    "degree": Experiment(graph_choices.degree, by_default=False),
    "scale": Experiment(scale.scale, by_default=False),
    "prepare": Experiment(grid.prepare, _GRID_SETS, by_default=False),
}
