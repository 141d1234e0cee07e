"""The filters that are timed, and the brute force that every engine's answers are judged by."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from compare import cache
from compare.datasets import DAY_SECONDS, DAYS, FIRST_SECOND, Dataset, Integers, Vectors

Doubles = NDArray[np.float64]

_BLOCK_ROWS = 8192

# Rows this near to the k-th are tied with it: the same sum taken in another order differs so much.
_TIE = 1e-9


@dataclass(frozen=True)
class Term:
    column: str
    operator: str  # "=" or ">="
    value: int


_LAST_30_DAYS = Term("ts", ">=", FIRST_SECOND + (DAYS - 30) * DAY_SECONDS)

# Each filter is the AND of its terms.
WORKLOADS: dict[str, tuple[Term, ...]] = {
    "small": (Term("tenant", "=", 100),),
    "mid": (Term("tenant", "=", 10),),
    "big_month": (Term("tenant", "=", 1), _LAST_30_DAYS),
    "topic": (Term("topic", "=", 5),),
    "month": (_LAST_30_DAYS,),
    "big": (Term("tenant", "=", 1),),
    "all": (),
}


def _distances(metric: str, queries: Vectors, rows: Vectors) -> Doubles:
    """From each query to each row, in double precision."""
    left, right = queries.astype(np.float64), rows.astype(np.float64)
    products = left @ right.T
    left_squares, right_squares = (left**2).sum(axis=1)[:, None], (right**2).sum(axis=1)
    if metric == "cosine":
        return np.asarray(1 - products / np.sqrt(left_squares * right_squares))
    return np.asarray(left_squares + right_squares - 2 * products)


@dataclass(frozen=True)
class Case:
    """One workload on one data set."""

    data: Dataset
    workload: str
    k: int

    @property
    def terms(self) -> tuple[Term, ...]:
        return WORKLOADS[self.workload]

    @cached_property
    def matches(self) -> NDArray[np.bool_]:
        """By id."""
        matches = np.ones(len(self.data.base), dtype=np.bool_)
        for term in self.terms:
            column = self.data.columns[term.column]
            matches &= column == term.value if term.operator == "=" else column >= term.value
        return matches

    @cached_property
    def matched_rows(self) -> int:
        return int(self.matches.sum())

    @property
    def hits_due(self) -> int:
        return min(self.k, self.matched_rows)

    def _brute_force(self) -> Doubles:
        ids = np.flatnonzero(self.matches)
        nearest = np.empty((len(self.data.queries), 0))
        for start in range(0, len(ids), _BLOCK_ROWS):
            rows = self.data.base[ids[start : start + _BLOCK_ROWS]]
            both = np.hstack([nearest, _distances(self.data.metric, self.data.queries, rows)])
            nearest = np.partition(both, self.hits_due - 1, axis=1)[:, : self.hits_due]
        return np.asarray(nearest.max(axis=1))

    @cached_property
    def _kth_distances(self) -> Doubles:
        path = self.data.folder / f"truth/{self.workload}-k{self.k}.npy"
        if not path.exists():
            cache.announce(f"brute force for {self.workload} on {self.data.name}")
            with cache.writing(path) as partial:
                np.save(partial, self._brute_force())
        return np.asarray(np.load(path))

    def recall(self, query: int, ids: Integers) -> float:
        """The share of the hits due that are distinct, match, and are no farther than the k-th."""
        ids = np.unique(ids[: self.hits_due])
        rows = self.data.base[ids[self.matches[ids]]]
        distances = _distances(self.data.metric, self.data.queries[query : query + 1], rows)
        limit = self._kth_distances[query]
        return float((distances <= limit + _TIE * max(limit, 1)).sum() / self.hits_due)
