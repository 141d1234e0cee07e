"""Finds a peer's fastest setting at a recall, spending little on those that cannot win.

Times are the process's CPU time, so that other work on the machine misleads them less.
"""

import math
import time
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from compare.engine import Family, Peer, Setting
from compare.workloads import Case

_GALLOP_RUNGS = 9  # about a doubling
_SURE_ERRORS = 4  # standard errors from the target at which a trial may stop early
_LEAST_DEVIATION = 0.1  # of one query's recall, lest a few perfect answers look like certainty
_FEW_QUERIES, _SOME_QUERIES = 3, 12
_HOPELESS_FACTOR = 4  # so far over the limit, a few queries tell
_OUTLIER_FACTOR = 5  # over the median: a page fault, or the like
_BATCH_PROBES = (40, 250)


class _Verdict(Enum):
    MISSES = auto()
    PASSES = auto()
    TOO_SLOW = auto()
    HOPELESS = auto()  # too slow, and it misses too


@dataclass(frozen=True)
class Effort:
    """How far a setting is tried."""

    most_queries: int
    limit_seconds: float = math.inf  # for a query, past which it is abandoned
    dear_seconds: float = math.inf  # for a query, past which it gets `dear_queries` at most
    dear_queries: int = 0


@dataclass
class _Trial:
    """A setting's results on the first queries."""

    recalls: list[float] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)

    @property
    def typical_seconds(self) -> float:
        return float(np.minimum(self.seconds, _OUTLIER_FACTOR * np.median(self.seconds)).mean())

    def verdict(self, count: int, recall: float, effort: Effort) -> _Verdict | None:
        """From the first `count` queries, if they are enough."""
        recalls, seconds = self.recalls[:count], float(np.median(self.seconds))
        margin = float(np.mean(recalls)) - recall + 1e-9
        error = max(float(np.std(recalls)), _LEAST_DEVIATION) / math.sqrt(count)
        is_sure = count >= _SOME_QUERIES and abs(margin) > _SURE_ERRORS * error
        if seconds > effort.limit_seconds * (1 if count >= _SOME_QUERIES else _HOPELESS_FACTOR):
            return _Verdict.HOPELESS if is_sure and margin < 0 else _Verdict.TOO_SLOW
        most = effort.dear_queries if seconds > effort.dear_seconds else effort.most_queries
        if is_sure or count >= most:
            return _Verdict.PASSES if margin >= 0 else _Verdict.MISSES
        return None


@dataclass
class Sweep:
    """Of one peer on one case. No query is put twice to the same setting."""

    peer: Peer
    case: Case
    _trials: dict[str, _Trial] = field(default_factory=dict)

    def _try(self, setting: Setting, recall: float, effort: Effort) -> _Verdict:
        trial, searcher = self._trials.setdefault(str(setting), _Trial()), None
        count = min(_FEW_QUERIES, effort.most_queries)
        while True:
            for query in range(len(trial.recalls), count):
                if searcher is None:
                    searcher = self.peer.searcher(self.case, setting)
                    searcher.search(len(self.case.data.queries) - 1)
                start = time.process_time()
                answer = searcher.search(query)
                trial.seconds.append(time.process_time() - start)
                trial.recalls.append(self.case.recall(query, searcher.read(answer)))
            if verdict := trial.verdict(count, recall, effort):
                return verdict
            count = min(max(count * 2, _SOME_QUERIES), effort.most_queries)

    def seconds(self, setting: Setting) -> float:
        """For a query, of a setting that has been tried."""
        return self._trials[str(setting)].typical_seconds

    def lowest_passing(
        self, family: Family, recall: float, effort: Effort, near: int | None = None
    ) -> int | None:
        """The first rung to reach the recall, unless it is too slow.

        It gallops from the bottom, or walks from a rung `near` the answer, and then bisects.
        """
        found, missing, enough = None, -1, len(family)
        rung, stride = (_GALLOP_RUNGS - 1, _GALLOP_RUNGS) if near is None else (near, 1)
        while enough - missing > 1:
            rung = min(max(rung, missing + 1), enough - 1)
            verdict = self._try(family[rung], recall, effort)
            if verdict is _Verdict.HOPELESS:
                break
            missing, enough = (rung, enough) if verdict is _Verdict.MISSES else (missing, rung)
            found = rung if verdict is _Verdict.PASSES else found
            if missing >= 0 and enough < len(family):
                rung = (missing + enough) // 2
            else:
                rung += stride if verdict is _Verdict.MISSES else -stride
                stride = min(2 * stride, _GALLOP_RUNGS)
        return found

    def batch_seconds(self, setting: Setting, limit_seconds: float) -> float | None:
        """For a query among many in a call, on one thread. None if it has no such call."""
        searcher = self.peer.searcher(self.case, setting)
        if not searcher.search_batch:
            return None
        searcher.search(0)
        for count in (min(count, len(self.case.data.queries)) for count in _BATCH_PROBES):
            start = time.process_time()
            searcher.search_batch(count, 1)
            seconds = (time.process_time() - start) / count
            if seconds > _HOPELESS_FACTOR * limit_seconds:
                break
        return seconds
