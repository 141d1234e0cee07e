"""The experiments on graphs: the planner's choice between them and the scan."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import varvedb
from compare import cache, corpus, plot, timing, varve_engine
from compare.datasets import Dataset
from compare.report import Row
from compare.run import Run, Tables
from compare.timing import Searcher
from compare.varve_engine import run_command
from compare.workloads import Case

_QUERIES = 400  # of the set's, since there are many filters
_SHARES = (0.0001, 0.001, 0.01, 0.03, 0.1, 0.2, 0.35, 0.6, 1.0)
_HOPELESS_FACTOR = 20  # a forced way that is so much slower than the scan is not raced
_TIE = 1e-5  # of the largest squared length: what a distance summed in floats may be off by
_COLD_CODECS = ("pq16", "pq64", "tt_high_compression")
_COLD_ROWS, _COLD_QUERIES = 50_000, 60


@dataclass(frozen=True)
class _Filter:
    text: str
    matches: NDArray[np.bool_]


def _filters(data: Dataset) -> Mapping[str, list[_Filter]]:
    """Filters of three kinds, each near to every one of the shares."""
    tenants, topics = data.columns["tenant"], data.columns["topic"]
    ids = np.arange(len(tenants))

    def nearest(choices: list[_Filter]) -> list[_Filter]:
        shares = np.log([choice.matches.mean() for choice in choices])
        picks = {int(np.abs(shares - np.log(share)).argmin()) for share in _SHARES}
        return [choices[i] for i in sorted(picks, key=lambda i: shares[i])]

    # A topic's rows lie together in space. No topic at all is one more.
    labels, counts = np.unique(topics, return_counts=True)
    rising = labels[counts.argsort()]

    def some_topics(chosen: NDArray[np.int64]) -> _Filter:
        listed = ", ".join(str(label) for label in chosen if label != corpus.NO_TOPIC)
        terms = [f"topic IN ({listed})"] * bool(listed) + ["topic IS NULL"] * (
            corpus.NO_TOPIC in chosen
        )
        return _Filter(" OR ".join(terms), np.isin(topics, chosen))

    groups = [rising[:n] for n in range(1, len(rising) + 1)] + [rising[-1:], np.delete(rising, -2)]
    by_topic = [some_topics(group) for group in groups]
    limits = [round(share * len(ids)) for share in _SHARES]
    return {
        "sort key": nearest([_Filter(f"tenant >= {t}", tenants >= t) for t in np.unique(tenants)]),
        "scattered": [_Filter(f"id < {limit}", ids < limit) for limit in limits],
        "following the content": [*nearest(by_topic[:-1])[:-1], by_topic[-1], by_topic[-3]],
    }


class _Judge:
    """Brute force for many filters, from one matrix of distances."""

    def __init__(self, data: Dataset, k: int, n_queries: int) -> None:
        self.case = Case(replace(data, queries=data.queries[:n_queries]), "all", k)
        squares = np.einsum("ij,ij->i", data.base, data.base)  # a cosine set's are all 1
        self._distances = squares - 2 * self.case.data.queries @ data.base.T
        self._tie = _TIE * float(squares.max())

    def recalls(self, matches: NDArray[np.bool_], searchers: list[Searcher]) -> list[float]:
        k = min(self.case.k, int(matches.sum()))
        found = np.zeros(len(searchers))
        for query, distances in enumerate(self._distances):
            limit = np.partition(distances[matches], k - 1)[k - 1] + self._tie
            for i, searcher in enumerate(searchers):
                ids = np.unique(searcher.ids(query)[:k])
                found[i] += (matches[ids] & (distances[ids] <= limit)).sum()
        return [float(n) / (k * len(self._distances)) for n in found]


def _race_ways(
    run: Run, table: varvedb.Table, judge: _Judge, where: _Filter, ways: tuple[str, ...]
) -> Row:
    """The first way is the scan, and the last the planner's."""
    case = judge.case
    searchers = [
        varve_engine.searcher(table, case, recall=run.recall, way=way, where=where.text)
        for way in ways
    ]
    probes = [timing.time_calls(s.search, range(9), run.clock) for s in searchers * 2]
    limit = _HOPELESS_FACTOR * np.median(probes[len(ways)])
    raced = [
        s
        for s, probe in zip(searchers, probes[len(ways) :], strict=True)
        if np.median(probe) <= limit
    ]
    recalls = judge.recalls(where.matches, raced)
    timings = timing.race(case, raced, run.seconds / 5, run.clock)
    micros = {s.setting: t.seconds * 1e6 for s, t in zip(raced, timings, strict=True)}
    recall_of = {s.setting: recall for s, recall in zip(raced, recalls, strict=True)}
    return {
        **{f"{way} us": micros.get(way) for way in ways},
        "auto over the best": micros["auto"] / min(micros[way] for way in micros if way != "auto"),
        **{f"{way} recall": recall_of.get(way) for way in ways},
    }


def sweep(run: Run, data: Dataset) -> Tables:
    """the scan, the graph and the planner's choice, from 0.01% of the rows to all"""
    judge = _Judge(data, run.k, _QUERIES)
    ways = ("scan", "graph", "auto")
    panels = {}
    with run.table(data) as table:
        for kind, filters in _filters(data).items():
            shares = [100 * float(where.matches.mean()) for where in filters]
            rows = [_race_ways(run, table, judge, where, ways) for where in filters]
            panels[kind] = {
                way: [
                    (share, float(micros))
                    for share, row in zip(shares, rows, strict=True)
                    if (micros := row[f"{way} us"])
                ]
                for way in ways
            }
            title = f"{kind}, k = {run.k} at recall {run.recall}"
            yield title, [{"% of rows": s, **row} for s, row in zip(shares, rows, strict=True)]
    with cache.writing(path := data.folder / "sweep.svg") as partial:
        partial.write_text(plot.svg(panels, "matching rows, %", "microseconds a query"))
    cache.announce(f"the plot is {path}")


def _cold_table(run: Run, data: Dataset, codec: str) -> Path:
    """The same rows and edges for each codec, with every chunk cold."""
    folder = data.folder / "cold"
    hot, cold = folder / "hot", folder / codec
    if not hot.exists():
        cache.announce(f"importing {len(data.base):,} rows of {data.name}")
        with cache.writing(hot) as db:
            rows, ids = folder / "base.npy", folder / "ids.csv"
            np.save(rows, data.base)
            np.savetxt(ids, np.arange(len(data.base)), "%d", header="id", comments="")
            run_command(run.build, "import", db, rows, "--attrs", ids, "--metric", data.metric)
    if not cold.exists():
        with cache.writing(cold) as db:
            shutil.copytree(hot, db)
            settings = f"warm_after=0s,cool_after=0s,cold_after=0s,cold_codec={codec}"
            run_command(run.build, "alter", db, "--set", settings)
            run_command(run.build, "compact", db)
    return cold


def refine(run: Run, data: Dataset) -> Tables:
    """on cold rows: rescoring more candidates, refining them through the graph, and a walk alone"""
    data = replace(data, base=data.base[:_COLD_ROWS])
    if not run.keep_table:
        shutil.rmtree(data.folder / "cold", ignore_errors=True)
    judge = _Judge(data, run.k, _COLD_QUERIES)
    everything = _Filter("TRUE", np.ones(len(data.base), np.bool_))
    ways = ("scan", "refine", "graph", "auto")
    rows: list[Row] = []
    for codec in _COLD_CODECS:
        with varve_engine.open_table(_cold_table(run, data, codec)) as table:
            rows.append({"codec": codec, **_race_ways(run, table, judge, everything, ways)})
    yield f"{len(data.base):,} rows, k = {run.k} at recall {run.recall}", rows
