"""SymphonyQG, from rabitqlib. It has no filters, so it races on `all` alone."""

import json
import time
from collections.abc import Sequence
from functools import cache as memoize
from importlib.metadata import version
from pathlib import Path

import numpy as np
from rabitqlib import SymqgIndex

from compare import cache, machine
from compare.datasets import Dataset, Integers
from compare.sweep import Sweep, ladder
from compare.timing import Searcher
from compare.workloads import Case

# The bits a dimension in which a node keeps its own vector; 0 is floats.
INDEXES = {"QG": 0, "QG8": 8}

_DEGREE, _EF_CONSTRUCTION = 32, 200
_MAX_EF_SEARCH = 4096


class SymphonyPeer:
    def __init__(self, data: Dataset, index_names: Sequence[str]) -> None:
        self._data, self._index_names = data, index_names
        self._folder = data.folder / f"rabitqlib-{version('rabitqlib')}"
        self._index = memoize(lambda name: SymqgIndex.load(str(self.stock(name))))

    def stock(self, name: str) -> Path:
        """The index's file, which is also what it holds in memory."""
        path = self._folder / f"{name}.index"
        if not path.exists():
            cache.announce(f"building SymphonyQG's {name} on {self._data.name}")
            rows = np.array(self._data.base)
            # The rows of a cosine set have unit length, so L2 ranks them alike.
            index = SymqgIndex(rows.shape[1], _DEGREE, "l2", INDEXES[name])
            start = time.process_time()
            index.build(rows, _EF_CONSTRUCTION, machine.cores())
            with cache.writing(path) as partial:
                path.with_suffix(".json").write_text(json.dumps(time.process_time() - start))
                index.save(str(partial))
        return path

    def build_cpu_seconds(self, name: str) -> float:
        return float(json.loads(self.stock(name).with_suffix(".json").read_text()))

    def _searcher(self, case: Case, name: str, width: int) -> Searcher:
        find, k = self._index(name).search, case.k
        queries = [query[None] for query in case.data.queries]
        no_queries = case.data.queries[:0]

        def ids(query: int) -> Integers:
            return np.asarray(find(queries[query], k, width)[0][0], np.int64)

        return Searcher(
            "SymphonyQG",
            f"{name} ef={width}",
            lambda query: find(queries[query], k, width),
            lambda _: find(no_queries, k, width),
            ids,
        )

    def _finalist(self, case: Case, recall: float, name: str) -> list[Searcher]:
        path = self._folder / f"settings/{name}-k{case.k}-{recall}.json"
        if not path.exists():
            found = Sweep(case, recall).lowest_passing(
                ladder(case.k, _MAX_EF_SEARCH), lambda width: self._searcher(case, name, width)
            )
            with cache.writing(path) as partial:
                partial.write_text(json.dumps([found[0]] if found else []))
        return [self._searcher(case, name, width) for width in json.loads(path.read_text())]

    def finalists(self, case: Case, recall: float) -> list[Searcher]:
        names = () if case.terms else self._index_names
        return [searcher for name in names for searcher in self._finalist(case, recall, name)]
