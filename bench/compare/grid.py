"""The grid: Varve against the best peer for each workload, k, recall, batch and thread count."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from itertools import product

import varvedb
from compare import cache, chart, machine, report, timing, varve_engine
from compare.datasets import QUERIES, Dataset
from compare.engine import Peer
from compare.field import HEADLINE_K, HEADLINE_RECALL, RECALL_SLACK, Entry, Field
from compare.peers import PEERS
from compare.report import Row
from compare.run import Run, Tables
from compare.timing import Calling, Lane
from compare.workloads import WORKLOADS, Case

_KS, _RECALLS, _BATCHES, _THREADS = (10, 100), (0.95, 0.99), (1, QUERIES), (1, 2)
_CELL = ("set", "workload", "k", "target", "batch", "threads")
_HEADLINE = (HEADLINE_K, HEADLINE_RECALL, 1, 1)
_HEADLINE_PASSES = 3
_OTHER_CELLS_SHARE = 0.1  # of --seconds, and of the warm-up
_WARM_UP_SECONDS = 3.0  # or one pass: an engine that maps its files reads them as it goes


class Roster:
    """The peers on one data set, and which of their indexes take part."""

    def __init__(self, run: Run, data: Dataset) -> None:
        self.peers = {key: kind(data) for key, kind in PEERS.items()}
        self.indexes: dict[Peer, list[str]] = {
            peer: [
                index
                for index in run.chosen(key, peer.indexes())
                if peer.is_built(index) or not run.only_cached
            ]
            for key, peer in self.peers.items()
        }

    def left_out(self, case: Case, unswept: Sequence[tuple[Peer, str]]) -> Iterator[str]:
        for peer, taken in self.indexes.items():
            absent = [i for i in peer.indexes() if i not in taken or (peer, i) in unswept]
            if absent and (peer.can_filter or not case.terms):
                yield peer.name + ("" if absent == peer.indexes() else f" {' '.join(absent)}")


@dataclass(frozen=True)
class _Cell:
    case: Case
    recall: float
    batch: int
    threads: int

    @property
    def is_headline(self) -> bool:
        return (self.case.k, self.recall, self.batch, self.threads) == _HEADLINE

    @property
    def calling(self) -> Calling:
        return Calling(self.batch > 1, self.threads)

    @cached_property
    def key(self) -> Row:
        case = self.case
        values = case.data.name, case.workload, case.k, self.recall, self.batch, self.threads
        return dict(zip(_CELL, values, strict=True))


def _entries(field: Field, cell: _Cell) -> tuple[list[Entry], list[Entry]]:
    """The contenders, and the peers that race only to have a figure."""
    contenders = field.contenders(cell.recall, cell.calling.batched)
    return contenders, field.stragglers(cell.recall) if cell.is_headline else []


def _cells(run: Run, roster: Roster, data: Dataset) -> Iterator[tuple[Field, _Cell]]:
    for k, workload in product(run.ks or _KS, run.workloads or WORKLOADS):
        case = Case(data, workload, k)
        field = Field(roster.indexes, case, run.only_cached)
        axes = run.recalls or _RECALLS, run.batches or _BATCHES, run.threads or _THREADS
        for recall, batch, threads in product(*axes):
            yield field, _Cell(case, recall, batch, threads)


def _lanes(table: varvedb.Table, field: Field, cell: _Cell) -> list[Lane]:
    """Varve's is the first."""
    contenders, stragglers = _entries(field, cell)
    case, passes = cell.case, _HEADLINE_PASSES if cell.is_headline else 1
    ours = varve_engine.searcher(table, case, recall=cell.recall)
    lanes = [Lane([ours], len(case.data.queries), cell.calling, _HEADLINE_PASSES)]
    for entry in (*contenders, *stragglers):
        searchers = [entry.peer.searcher(case, entry.setting) for _ in range(cell.threads)]
        least_passes = passes if entry in contenders else 1
        lanes.append(Lane(searchers, entry.n_queries, cell.calling, least_passes))
    return lanes


def _race(run: Run, lanes: Sequence[Lane], cell: _Cell) -> list[Row]:
    share = 1 if cell.is_headline else _OTHER_CELLS_SHARE
    for lane in lanes:
        lane.warm_up(share * _WARM_UP_SECONDS)
    with machine.only_cores(cell.threads):
        clock = run.clock if cell.threads == 1 else time.perf_counter
        timing.run_lanes(lanes, share * run.seconds, clock)
    return [{**cell.key, **lane.figures(cell.case)} for lane in lanes]


def _verdict(cell: _Cell, rows: Sequence[Row], left_out: str) -> Row:
    """Varve against the fastest peer that reached the recall, or against the nearest to it."""

    def merit(row: Row) -> tuple[float, float]:
        return min(float(row["recall"] or 0) + RECALL_SLACK, cell.recall), float(row["q/s"] or 0)

    ours, best = rows[0], max(rows[1:], key=merit, default=None)
    return {
        **cell.key,
        "rows": cell.case.matched_rows,
        "Varve q/s": ours["q/s"],
        "Varve recall": ours["recall"],
        "best peer": best["engine"] if best else None,
        "its setting": best["setting"] if best else None,
        "its q/s": best["q/s"] if best else None,
        "its recall": best["recall"] if best else None,
        "ratio": merit(ours)[1] / merit(best)[1] if best else None,
        "left out": left_out,
    }


def _results(run: Run, data: Dataset) -> Iterator[tuple[Row, list[Row]]]:
    """Each cell's verdict, and the figures of all who raced in it."""
    roster = Roster(run, data)
    with run.table(data) as table:
        for field, cell in _cells(run, roster, data):
            rows = _race(run, _lanes(table, field, cell), cell)
            left_out = "; ".join(roster.left_out(cell.case, field.unswept(cell.recall)))
            yield _verdict(cell, rows, left_out), rows


def _summary(verdicts: Sequence[Mapping[str, str]]) -> list[Row]:
    """A column for each workload. A star marks where Varve missed the recall."""
    lines: dict[tuple[float, ...], Row] = {}
    for verdict in verdicts:
        axes = {name: verdict[name] for name in _CELL[2:]}
        line = lines.setdefault((*map(float, axes.values()),), {**axes, **dict.fromkeys(WORKLOADS)})
        if verdict["ratio"]:
            star = "*" * (float(verdict["Varve recall"]) < float(verdict["target"]))
            ratio = f"{float(verdict['ratio']):.2f}{star}"
            line[verdict["workload"]] = f"{ratio} {verdict['best peer']}"
    return [lines[axes] for axes in sorted(lines)]


def _absences(left_out: Sequence[str]) -> list[Row]:
    unfiltered = "; ".join(peer.name for peer in PEERS.values() if not peer.can_filter)
    rows: list[Row] = [{"why": "no filter from Python, so on `all` alone", "who": unfiltered}]
    for who in filter(None, dict.fromkeys(left_out)):
        rows.append({"why": f"left out of {left_out.count(who)} of the cells", "who": who})
    return rows


def _without(rows: Sequence[Row], *columns: str) -> list[Row]:
    return [{name: cell for name, cell in row.items() if name not in columns} for row in rows]


def _conditions(run: Run, data: Dataset) -> Row:
    return {
        "set": data.name,
        "CPU": f"{machine.cpu()}, {machine.cores()} cores",
        "clock": run.clock.__name__,
        "Varve": varve_engine.release(run.build),
        **{peer.package: version(peer.package) for peer in PEERS.values()},
    }


def grid(run: Run, data: Dataset) -> Tables:
    """Varve over the best peer in each cell; results add up in --out, with the chart"""
    verdicts_path, figures_path = run.out / "grid.csv", run.out / "grid-engines.csv"
    report.merge_csv(run.out / "conditions.csv", [_conditions(run, data)], ["set"])
    for verdict, rows in _results(run, data):
        report.merge_csv(figures_path, rows, _CELL)
        report.merge_csv(verdicts_path, [verdict], _CELL)
    verdicts = [row for row in report.read_csv(verdicts_path) if row["set"] == data.name]
    headline = [
        row
        for row in report.read_csv(figures_path)
        if row["set"] == data.name and tuple(float(row[name]) for name in _CELL[2:]) == _HEADLINE
    ]
    if headline:
        with cache.writing(path := run.out / f"speed-{data.name}.svg") as partial:
            partial.write_text(chart.svg(data, headline))
        cache.announce(f"the chart is {path}")
    yield f"Varve's speed over the best peer's, from {verdicts_path}", _summary(verdicts)
    yield "who did not race", _absences([verdict["left out"] for verdict in verdicts])


def search(run: Run, data: Dataset) -> Tables:
    """one query a call on one thread, in full and not kept: for a tuning loop"""
    part = replace(
        run,
        ks=[run.k],
        recalls=[run.recall],
        batches=run.batches or [1],
        threads=run.threads or [1],
    )
    verdicts, fields = zip(*_results(part, data), strict=True)
    title, shared = f"k = {run.k} at recall {run.recall}", ("set", "k", "target")
    yield title, _without(verdicts, *shared, "left out")
    yield f"{title}, every finalist", _without([row for rows in fields for row in rows], *shared)
    yield "who did not race", _absences([verdict["left out"] for verdict in verdicts])


def prepare(run: Run, data: Dataset) -> Tables:
    """only fill the cache: the data, the peers' indexes and their settings"""
    roster = Roster(run, data)
    rows: list[Row] = [
        {"peer": peer.name, "index": index, "CPU seconds": peer.build_cpu_seconds(index)}
        for peer, indexes in roster.indexes.items()
        for index in indexes
    ]
    for field, cell in _cells(run, roster, data):
        _entries(field, cell)
    yield "the peers' builds, from whenever each was cached", rows
