"""Times several engines on one case, in turns, so that they all meet the same noise."""

import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from compare.datasets import Integers
from compare.report import Row
from compare.workloads import Case, Doubles

Clock = Callable[[], float]
Item = TypeVar("Item")

_TURNS = 4  # in a pass over the queries
_WARM_UP_SHARE = 25  # before its turn, an engine gets back the CPU's caches with 1/25 as many


def in_threads(work: Callable[[range], Iterable[Item]], count: int, threads: int) -> list[Item]:
    """Shares range(count) evenly between threads of Python, and joins what they give in order."""
    if threads == 1:
        return list(work(range(count)))
    parts = [range(count * i // threads, count * (i + 1) // threads) for i in range(threads)]
    with ThreadPoolExecutor(threads) as pool:
        return [item for done in pool.map(work, parts) for item in done]


@dataclass(frozen=True)
class Searcher:
    """An engine at one setting, ready for one case."""

    engine: str
    setting: str
    search: Callable[[int], Any]  # the answer to the query of this number
    read: Callable[[Any], Integers]  # the ids in an answer; never timed
    # The answers to the first so many queries, from one call on so many threads.
    search_batch: Callable[[int, int], Any] | None = None
    # Called by each thread before it times `search`, for settings that are a thread's own.
    enter: Callable[[], object] = lambda: None

    def ids(self, query: int) -> Integers:
        return self.read(self.search(query))


@dataclass(frozen=True)
class Calling:
    """How the queries arrive. One at a time on two threads means two threads of Python."""

    batched: bool = False
    threads: int = 1


ONE_BY_ONE = Calling()


@dataclass(frozen=True)
class Quality:
    recall: float
    short_answers: int


@dataclass(frozen=True)
class Timing:
    seconds: float  # for a query
    p99_seconds: float  # of a call


def grade(case: Case, answers: Sequence[Integers]) -> Quality:
    """Of the answers to the first queries."""
    recall = np.mean([case.recall(query, ids) for query, ids in enumerate(answers)])
    return Quality(float(recall), sum(len(ids) < case.hits_due for ids in answers))


def judge(case: Case, searcher: Searcher) -> Quality:
    return grade(case, [searcher.ids(query) for query in range(len(case.data.queries))])


def time_calls(call: Callable[[int], object], queries: range, clock: Clock) -> Doubles:
    stamps = [clock()]
    for query in queries:
        call(query)
        stamps.append(clock())
    return np.diff(stamps)


def repeat(one_pass: Callable[[], Doubles], seconds: float) -> Doubles:
    """Stacks the results of as many passes as start within `seconds`, and one at least."""
    deadline = time.monotonic() + seconds
    passes = [one_pass()]
    while time.monotonic() < deadline:
        passes.append(one_pass())
    return np.stack(passes)


@dataclass
class Lane:
    """One engine's part in a race, on the first so many queries."""

    searchers: Sequence[Searcher]  # alike: one for each thread that calls
    n_queries: int
    calling: Calling = ONE_BY_ONE
    least_passes: int = 1
    _passes: list[list[float]] = field(default_factory=list)  # the seconds of each turn
    _call_seconds: list[Doubles] = field(default_factory=list)
    _answers: list[Any] = field(default_factory=list)  # of the first pass

    def warm_up(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        for query in range(self.n_queries):
            self.searchers[0].search(query)
            if time.monotonic() > deadline:
                break

    def _turn(self, number: int) -> range:
        """A batch cannot be cut, and threads would take too long to start."""
        if self.calling != ONE_BY_ONE:
            return range(self.n_queries if number == 0 else 0)
        return range(self.n_queries * number // _TURNS, self.n_queries * (number + 1) // _TURNS)

    def _one_by_one(self, queries: range, clock: Clock) -> tuple[float, list[Any]]:
        is_kept = len(self._passes) == 1

        def work(part: range) -> list[tuple[list[float], list[Any]]]:
            searcher = self.searchers[-1 if part.start else 0]
            search, answers = searcher.search, []
            searcher.enter()
            own = queries[part.start : part.stop]
            for query in range(own.start - len(own) // _WARM_UP_SHARE, own.start):
                search(query % self.n_queries)
            stamps = [clock()]
            for query in own:
                if is_kept:
                    answers.append(search(query))
                else:
                    search(query)
                stamps.append(clock())
            return [(stamps, answers)]

        stamps, answers = zip(*in_threads(work, len(queries), self.calling.threads), strict=True)
        self._call_seconds += map(np.diff, stamps)
        return max(map(max, stamps)) - min(map(min, stamps)), [a for own in answers for a in own]

    def take_turn(self, number: int, clock: Clock) -> None:
        if number == 0:
            self._passes.append([])
        if not (queries := self._turn(number)):
            return
        if self.calling.batched and (search_batch := self.searchers[0].search_batch):
            start = clock()
            answers = search_batch(self.n_queries, self.calling.threads)
            seconds = clock() - start
            self._call_seconds.append(np.array([seconds]))
        else:
            seconds, answers = self._one_by_one(queries, clock)
        self._passes[-1].append(seconds)
        if len(self._passes) == 1:
            self._answers.extend(answers)

    def wants_more(self, seconds: float) -> bool:
        return len(self._passes) < self.least_passes or sum(map(sum, self._passes)) < seconds

    def timing(self) -> Timing:
        """A turn's time is its median over the passes; the p99 is of every call made."""
        seconds = float(np.median(self._passes, axis=0).sum()) / self.n_queries
        return Timing(seconds, float(np.quantile(np.concatenate(self._call_seconds), 0.99)))

    def figures(self, case: Case) -> Row:
        """Its recall is of the very answers that were timed."""
        searcher, timed = self.searchers[0], self.timing()
        quality = grade(case, [*map(searcher.read, self._answers)])
        return {
            "engine": searcher.engine,
            "setting": searcher.setting,
            "queries": self.n_queries,
            "recall": quality.recall,
            "short answers": quality.short_answers,
            "q/s": 1 / timed.seconds,
            "p99 us": timed.p99_seconds * 1e6,
        }


def run_lanes(lanes: Sequence[Lane], seconds: float, clock: Clock) -> None:
    """The lanes take turns, in passes, until each has had its share of the time."""
    running = lanes
    while running:
        for number in range(_TURNS):
            for lane in running:
                lane.take_turn(number, clock)
        running = [lane for lane in running if lane.wants_more(seconds / len(lanes))]


def race(case: Case, searchers: Sequence[Searcher], seconds: float, clock: Clock) -> list[Timing]:
    """Every query, one a call, on one thread."""
    lanes = [Lane([searcher], len(case.data.queries)) for searcher in searchers]
    run_lanes(lanes, seconds, clock)
    return [lane.timing() for lane in lanes]
