"""hnswlib, compiled for this CPU. Its filter is a function that it calls for each row it meets."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import hnswlib

from compare.datasets import Vectors
from compare.engine import HNSW_DEGREE, HNSW_EF_CONSTRUCTION, MOST_EF, Family, Peer, Setting, ladder
from compare.timing import Searcher
from compare.workloads import Case


class Hnswlib(Peer):
    name, package = "hnswlib", "hnswlib"

    def _empty(self) -> Any:
        return hnswlib.Index("ip" if self.data.metric == "cosine" else "l2", self.data.dims)

    def indexes(self) -> list[str]:
        return ["HNSW"]

    def build(self, _index: str, path: Path) -> None:
        graph = self._empty()
        graph.init_index(len(self.data.base), M=HNSW_DEGREE, ef_construction=HNSW_EF_CONSTRUCTION)
        graph.add_items(self.rows())
        graph.save_index(str(path))

    def open(self, _index: str, path: Path) -> Any:
        graph = self._empty()
        graph.load_index(str(path))
        return graph

    def families(self, case: Case, index: str) -> Iterator[Family]:
        yield Setting(index).along("ef", ladder(case.k, MOST_EF))

    def searcher(self, case: Case, setting: Setting) -> Searcher:
        graph, ef, k = self.opened(setting.index), setting.knobs["ef"], case.hits_due
        # A method written in C is the cheapest thing that it can call.
        passes = case.sorted_matches.tobytes().__getitem__ if case.terms else None

        def search(queries: Vectors, threads: int) -> object:
            graph.set_ef(ef)
            try:  # Threads that call a filter only fight for the interpreter.
                return graph.knn_query(queries, k, 1 if passes else threads, passes)[0]
            except RuntimeError:  # which is how it reports a short answer
                return [()] * len(queries)

        queries = list(case.data.queries[:, None])
        return Searcher(
            self.name,
            str(setting),
            lambda query: search(queries[query], 1),
            self.ids_at,
            lambda n_queries, threads: search(case.data.queries[:n_queries], threads),
        )
