"""The filters that are timed, and the brute force that every engine's answers are judged by."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from compare import cache
from compare.datasets import DAY_SECONDS, DAYS, FIRST_SECOND, Dataset, Integers, Vectors

Doubles = NDArray[np.float64]

_BLOCK_ROWS = 8192
_TRUTH_DEPTH = 100  # one brute force serves every k up to this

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
    workload: str  # one of WORKLOADS, or "tenant_N"
    k: int

    def __str__(self) -> str:
        return f"{self.workload} on {self.data.name}, k = {self.k}"

    @property
    def terms(self) -> tuple[Term, ...]:
        if self.workload in WORKLOADS:
            return WORKLOADS[self.workload]
        return (Term("tenant", "=", int(self.workload.removeprefix("tenant_"))),)

    @property
    def where(self) -> str:
        return " AND ".join(f"{term.column} {term.operator} {term.value}" for term in self.terms)

    @cached_property
    def matches(self) -> NDArray[np.bool_]:
        """By id."""
        matches = np.ones(len(self.data.base), dtype=np.bool_)
        for term in self.terms:
            column = self.data.columns[term.column]
            matches &= column == term.value if term.operator == "=" else column >= term.value
        return matches

    @cached_property
    def sorted_matches(self) -> NDArray[np.bool_]:
        """In the order that peers hold the rows."""
        return self.matches[self.data.sorted_ids]

    @cached_property
    def sorted_positions(self) -> Integers:
        return np.flatnonzero(self.sorted_matches)

    @cached_property
    def matched_rows(self) -> int:
        return int(self.matches.sum())

    @property
    def hits_due(self) -> int:
        return min(self.k, self.matched_rows)

    def _brute_force(self, depth: int) -> tuple[Integers, Doubles]:
        """The nearest rows of each query, in order, and their distances."""
        matching, n_queries = np.flatnonzero(self.matches), len(self.data.queries)
        ids, nearest = np.empty((n_queries, 0), np.int64), np.empty((n_queries, 0))
        for start in range(0, len(matching), _BLOCK_ROWS):
            block = matching[start : start + _BLOCK_ROWS]
            found = _distances(self.data.metric, self.data.queries, self.data.base[block])
            nearest = np.hstack([nearest, found])
            ids = np.hstack([ids, np.broadcast_to(block, found.shape)])
            best = np.argpartition(nearest, min(depth, nearest.shape[1]) - 1, axis=1)[:, :depth]
            ids, nearest = np.take_along_axis(ids, best, 1), np.take_along_axis(nearest, best, 1)
        order = nearest.argsort(axis=1)
        return np.take_along_axis(ids, order, axis=1), np.take_along_axis(nearest, order, axis=1)

    @cached_property
    def _truth(self) -> list[tuple[set[int], float]]:
        """For each query, the hits due and the distance of the last."""
        depth = max(self.k, _TRUTH_DEPTH)
        path = self.data.folder / f"truth/{self.workload}-{len(self.data.queries)}x{depth}.npz"
        if not path.exists():
            cache.announce(f"brute force for {self.workload} on {self.data.name}")
            with cache.writing(path) as partial:
                np.savez(partial, *self._brute_force(depth))
        with np.load(path) as stored:
            ids, distances = (array[:, : self.hits_due].tolist() for array in stored.values())
        return [(set(hits), far[-1]) for hits, far in zip(ids, distances, strict=True)]

    def recall(self, query: int, ids: Integers) -> float:
        """The share of the hits due that are distinct, match, and are no farther than the k-th."""
        due, limit = self._truth[query]
        found = set(ids[: self.hits_due].tolist())
        right = len(found & due)
        if others := [row for row in found - due if self.matches[row]]:
            asked = self.data.queries[query : query + 1]
            distances = _distances(self.data.metric, asked, self.data.base[others])
            right += int((distances <= limit + _TIE * max(limit, 1)).sum())
        return right / self.hits_due
