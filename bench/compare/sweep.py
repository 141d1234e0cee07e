"""Finds a peer's fastest settings at a recall, spending little on those that cannot win."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from compare.timing import Searcher, time_calls
from compare.workloads import Case

# A sweep's times are rough, so it keeps all settings this near the best for the race to decide.
CONTENDER_FACTOR = 1.5

_STEP_QUERIES = 25
_RUNG_FACTOR = 1.08
_GALLOP_RUNGS = 9  # about a doubling
_SURE_ERRORS = 4  # standard errors from the target at which a trial may stop early
_LEAST_DEVIATION = 0.1  # of one query's recall, lest a few perfect answers look like certainty


class _Verdict(Enum):
    MISSES = auto()
    TOO_SLOW = auto()
    PASSES = auto()


def ladder(lowest: int, highest: int) -> list[int]:
    """Whole values a few percent apart, so that a peer need not overshoot the recall."""
    rungs = math.ceil(math.log(highest / lowest, _RUNG_FACTOR)) + 1
    return sorted({round(value) for value in np.geomspace(lowest, highest, rungs).tolist()})


@dataclass
class Sweep:
    case: Case
    recall: float
    best_seconds: float = math.inf

    def _try(self, searcher: Searcher) -> tuple[_Verdict, float]:
        """Uses the thread's CPU time, so that other work on the machine misleads it less."""
        n_queries = len(self.case.data.queries)
        recalls: list[float] = []
        seconds: list[float] = []
        for start in range(0, n_queries, _STEP_QUERIES):
            step = range(start, min(start + _STEP_QUERIES, n_queries))
            seconds.extend(time_calls(searcher.search, step, time.thread_time))
            typical = float(np.median(seconds))
            if typical > self.best_seconds * CONTENDER_FACTOR:
                return _Verdict.TOO_SLOW, typical
            recalls.extend(self.case.recall(query, searcher.ids(query)) for query in step)
            margin = float(np.mean(recalls)) - self.recall
            error = max(float(np.std(recalls)), _LEAST_DEVIATION) / math.sqrt(len(recalls))
            if abs(margin) > _SURE_ERRORS * error:
                break
        return _Verdict.PASSES if margin >= 0 else _Verdict.MISSES, typical

    def lowest_passing(
        self, values: Sequence[int], searcher_at: Callable[[int], Searcher]
    ) -> tuple[int, float] | None:
        """The first value to reach the recall and its seconds a query, unless it is too slow.

        Recall and time both rise along `values`, so this gallops up and then bisects.
        """
        found = None
        missing, enough = -1, len(values)
        while enough - missing > 1:
            rung = (missing + enough) // 2
            if enough == len(values):
                rung = min(missing + _GALLOP_RUNGS, len(values) - 1)
            verdict, seconds = self._try(searcher_at(values[rung]))
            missing, enough = (rung, enough) if verdict is _Verdict.MISSES else (missing, rung)
            if verdict is _Verdict.PASSES:
                found = values[rung], seconds
                self.best_seconds = min(self.best_seconds, seconds)
        return found
