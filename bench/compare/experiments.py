"""The experiments. Each takes the run's settings and one data set, and gives tables."""

import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from compare import (
    binding,
    cache,
    csv_import,
    datasets,
    faiss_indexes,
    graphs,
    ingest,
    libvarve,
    scans,
    symphony_peer,
    timing,
    varve_engine,
)
from compare.datasets import Dataset
from compare.report import Row
from compare.run import Run, Tables
from compare.timing import Peer, Searcher
from compare.workloads import Case, Doubles

_MIB = 1 << 20
_DEFAULT_RECALL = 0.98  # the library's, when a search sets none
_BATCH_QUERIES = 1000
_NOISE_BLOCK_ROWS = 1 << 15


def _race(run: Run, case: Case, searchers: Sequence[Searcher]) -> list[Row]:
    """Judging comes first, so that it also warms each engine up."""
    qualities = [timing.judge(case, searcher) for searcher in searchers]
    timings = timing.race(case, searchers, run.seconds, run.clock)
    return [
        {
            "workload": case.workload,
            "engine": searcher.engine,
            "setting": searcher.setting,
            "recall": quality.recall,
            "short answers": quality.short_answers,
            "raw q/s": 1 / timed.raw_seconds,
            "overhead us": timed.overhead_seconds * 1e6,
            "net q/s": 1 / timed.net_seconds,
            "p99 us": timed.p99_seconds * 1e6,
        }
        for searcher, quality, timed in zip(searchers, qualities, timings, strict=True)
    ]


def _number(row: Row, column: str) -> float:
    return float(row[column] or 0)


def _verdict(run: Run, case: Case, ours: Row, theirs: Sequence[Row]) -> Row:
    """Varve against the fastest peer that reached the recall, or against the nearest to it."""
    best = max(
        theirs, key=lambda row: (min(_number(row, "recall"), run.recall), _number(row, "net q/s"))
    )
    return {
        "workload": case.workload,
        "rows": case.matched_rows,
        "Varve q/s": ours["net q/s"],
        "Varve recall": ours["recall"],
        "best peer": f"{best['engine']} {best['setting']}",
        "peer q/s": best["net q/s"],
        "peer recall": best["recall"],
        "ratio": _number(ours, "net q/s") / _number(best, "net q/s"),
        "raw ratio": _number(ours, "raw q/s") / _number(best, "raw q/s"),
    }


def _contest(run: Run, title: str, fields: Iterable[tuple[Case, list[Searcher]]]) -> Tables:
    """Varve comes first in each field."""
    races = [(case, _race(run, case, searchers)) for case, searchers in fields]
    yield title, [_verdict(run, case, rows[0], rows[1:]) for case, rows in races]
    yield f"{title}, every finalist", [row for _, rows in races for row in rows]


def search(run: Run, data: Dataset) -> Tables:
    """each workload against the best peer at the recall"""
    peers: list[Peer | symphony_peer.SymphonyPeer] = [*run.peers(data), run.symphony(data)]
    with run.table(data) as table:

        def field(case: Case) -> tuple[Case, list[Searcher]]:
            options = table.options(case, mode=libvarve.BALANCED, recall=run.recall)
            theirs = [searcher for peer in peers for searcher in peer.finalists(case, run.recall)]
            return case, [table.searcher(case, "balanced", options), *theirs]

        title = f"k = {run.k} at recall {run.recall}"
        yield from _contest(run, title, map(field, run.cases(data)))


def exact(run: Run, data: Dataset) -> Tables:
    """exact search of `big` against a flat index"""
    peers = run.peers(data)
    with run.table(data) as table:

        def field(case: Case) -> tuple[Case, list[Searcher]]:
            ours = table.searcher(case, "exact", table.options(case, mode=libvarve.EXACT))
            return case, [ours, *(peer.exact(case) for peer in peers)]

        yield from _contest(run, f"exact, k = {run.k}", map(field, run.cases(data, ["big"])))


def _scaling(run: Run, table: varve_engine.Table, case: Case) -> Row:
    queries = np.resize(case.data.queries, (_BATCH_QUERIES, case.data.queries.shape[1]))
    options = [table.options(case, recall=run.recall, threads=threads) for threads in (1, 2)]

    def one_pass() -> Doubles:
        return timing.time_calls(
            lambda i: table.search(queries, case.k, options[i]), range(2), time.perf_counter
        )

    one_pass()
    one, two = np.median(timing.repeat(one_pass, run.seconds), axis=0).tolist()
    return {
        "workload": case.workload,
        "one thread q/s": _BATCH_QUERIES / one,
        "two threads q/s": _BATCH_QUERIES / two,
        "ratio": one / two,
    }


def threads(run: Run, data: Dataset) -> Tables:
    """two threads against one, for 1,000 queries in a call"""
    with run.table(data) as table:
        rows = [_scaling(run, table, case) for case in run.cases(data)]
    yield f"{_BATCH_QUERIES:,} queries in a call", rows


def recall(run: Run, data: Dataset) -> Tables:
    """the default mode's recall on each workload"""
    rows: list[Row] = []
    with run.table(data) as table:
        for case in run.cases(data):
            quality = timing.judge(case, table.searcher(case, "default", table.options(case)))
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
    """`varve import` against training and filling FAISS's IVF-PQ, timed afresh"""
    rows = faiss_indexes.sorted_rows(data)  # which also brings the file into the page cache
    with tempfile.TemporaryDirectory(dir=data.folder) as scratch:
        db = Path(scratch) / "db"
        ours = varve_engine.run_import(run.build, db, data.folder / "base.npy", data.metric)
    entries: list[tuple[str, float, int | None]] = [
        ("varve import", ours.seconds, ours.peak_bytes // _MIB)
    ]
    for name in run.chosen(faiss_indexes.ivf_pq_names(data)):
        cache.announce(f"timing FAISS {name}")
        entries.append((f"FAISS {name}", faiss_indexes.build(data, name, rows)[1], None))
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
    yield "importing noisy copies of its rows", [row]


def durable_ingest(run: Run, data: Dataset) -> Tables:
    """durable upserts in batches, against sqlite-vec's inserts"""
    yield f"batches of {ingest.BATCH_ROWS:,} rows", ingest.race(run.build, run.library, data)


def codecs(run: Run, data: Dataset) -> Tables:
    """each codec's training, recall and scan of all rows, against FAISS's at the same size"""
    library = scans.load(run.build / "libvarve_scans.so")
    case = Case(data, "all", run.k)
    trainings, recalls, speeds = [], [], []
    for codec in scans.CODECS:
        if run.chosen([codec.faiss_name(data)]):
            with scans.Pair(library, codec, case) as pair:
                if codec.is_pq:
                    trainings.append(pair.race_training(run.clock))
                recalls.append(pair.recalls())
                speeds.append(pair.race_scans(run.seconds / 2, run.clock))
    yield f"training on {scans.TRAINING_ROWS:,} rows, one thread", trainings
    yield f"recall at k = {run.k} of at most {scans.JUDGED_QUERIES} queries", recalls
    yield f"the best {run.k} of all rows by their codes, one thread", speeds


def prepare(run: Run, data: Dataset) -> Tables:
    """only fill the cache: the data, the peers' indexes and their settings"""
    shelf = faiss_indexes.Shelf(data)
    names = run.chosen(faiss_indexes.names(data))
    for name in names:
        shelf.stock(name)
    for peer in run.peers(data):
        for case in run.cases(data):
            peer.finalists(case, run.recall)
    rows: list[Row] = [{"index": name, "seconds": shelf.build_seconds(name)} for name in names]
    yield "FAISS's build times, from whenever each was cached", rows


@dataclass(frozen=True)
class Experiment:
    tables: Callable[[Run, Dataset], Tables]
    usual_sets: Sequence[str] = ("dict",)
    by_default: bool = True


EXPERIMENTS = {
    "search": Experiment(search),
    "exact": Experiment(exact),
    "threads": Experiment(threads),
    "python": Experiment(binding.overhead),
    "recall": Experiment(recall, datasets.NAMES),
    "import": Experiment(import_time),
    "csv": Experiment(import_csv),
    "memory": Experiment(memory),
    "ingest": Experiment(durable_ingest),
    "codecs": Experiment(codecs),
    "build": Experiment(graphs.build),
    "sweep": Experiment(graphs.sweep),
    "refine": Experiment(graphs.refine),
    "prepare": Experiment(prepare, by_default=False),
}
