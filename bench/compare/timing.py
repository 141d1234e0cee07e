"""Times several engines on one case, in turns, so that they all meet the same noise."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from compare.datasets import Integers
from compare.workloads import Case, Doubles

Clock = Callable[[], float]

_TURN_QUERIES = 250
_WARM_UP_QUERIES = 10  # before each turn, as the one before it took the CPU's caches


@dataclass(frozen=True)
class Searcher:
    """An engine at one setting, ready for one case. Each call takes the number of a query."""

    engine: str
    setting: str
    search: Callable[[int], object]  # what is timed
    idle: Callable[[int], object]  # the same calls from Python, with no work behind them
    ids: Callable[[int], Integers]  # searches, and reads the hits


class Peer(Protocol):
    """An engine to compare with, on one data set."""

    def finalists(self, case: Case, recall: float) -> list[Searcher]:
        """The few settings that may be its fastest at this recall or better."""

    def exact(self, case: Case) -> Searcher: ...


@dataclass(frozen=True)
class Quality:
    recall: float
    short_answers: int


@dataclass(frozen=True)
class Timing:
    raw_seconds: float  # the mean for a query, as Python sees it
    overhead_seconds: float
    p99_seconds: float

    @property
    def net_seconds(self) -> float:
        return self.raw_seconds - self.overhead_seconds


def judge(case: Case, searcher: Searcher) -> Quality:
    answers = [searcher.ids(query) for query in range(len(case.data.queries))]
    recall = np.mean([case.recall(query, ids) for query, ids in enumerate(answers)])
    return Quality(float(recall), sum(len(ids) < case.hits_due for ids in answers))


def time_calls(call: Callable[[int], object], queries: range, clock: Clock) -> Doubles:
    stamps = [clock()]
    for query in queries:
        call(query)
        stamps.append(clock())
    return np.diff(stamps)


def _one_pass(calls: Sequence[Callable[[int], object]], n_queries: int, clock: Clock) -> Doubles:
    seconds = np.empty((len(calls), n_queries))
    for start in range(0, n_queries, _TURN_QUERIES):
        turn = range(start, min(start + _TURN_QUERIES, n_queries))
        for row, call in enumerate(calls):
            for query in range(start - _WARM_UP_QUERIES, start):
                call(query % n_queries)
            seconds[row, turn.start : turn.stop] = time_calls(call, turn, clock)
    return seconds


def repeat(one_pass: Callable[[], Doubles], seconds: float) -> Doubles:
    """Stacks the results of as many passes as start within `seconds`, and one at least."""
    deadline = time.monotonic() + seconds
    passes = [one_pass()]
    while time.monotonic() < deadline:
        passes.append(one_pass())
    return np.stack(passes)


def race(case: Case, searchers: Sequence[Searcher], seconds: float, clock: Clock) -> list[Timing]:
    """A query's time is its median over the passes; the p99 is of every call made."""
    calls = [call for searcher in searchers for call in (searcher.search, searcher.idle)]
    passes = repeat(lambda: _one_pass(calls, len(case.data.queries), clock), seconds)
    means = np.median(passes, axis=0).mean(axis=1)
    p99s = np.quantile(passes, 0.99, axis=(0, 2))
    return [
        Timing(float(means[row]), float(means[row + 1]), float(p99s[row]))
        for row in range(0, len(calls), 2)
    ]
