"""USearch's HNSW. Its filters are in C++ and Rust alone, and not in Python."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from usearch.index import Index

from compare.datasets import Vectors
from compare.engine import HNSW_DEGREE, HNSW_EF_CONSTRUCTION, MOST_EF, Family, Peer, Setting, ladder
from compare.timing import Searcher
from compare.workloads import Case


class Usearch(Peer):
    name, package, can_filter = "USearch", "usearch", False

    def indexes(self) -> list[str]:
        """By how a number is stored. Its i8 is for cosine alone, and it rescores nothing."""
        return ["f16", *["i8"] * (self.data.metric == "cosine")]

    def build(self, index: str, path: Path) -> None:
        cosine = "cos" if index == "i8" else "ip"
        graph = Index(
            ndim=self.data.dims,
            metric=cosine if self.data.metric == "cosine" else "l2sq",
            dtype=index,
            connectivity=HNSW_DEGREE,
            expansion_add=HNSW_EF_CONSTRUCTION,
        )
        graph.add(self.data.ids, self.rows())
        graph.save(str(path))

    def open(self, _index: str, path: Path) -> Any:
        return Index.restore(str(path))

    def families(self, case: Case, index: str) -> Iterator[Family]:
        yield Setting(index).along("expansion_search", ladder(case.k, MOST_EF))

    def searcher(self, case: Case, setting: Setting) -> Searcher:
        graph, width = self.opened(setting.index), setting.knobs["expansion_search"]

        def search(queries: Vectors, threads: int) -> Any:
            graph.expansion_search = width
            return graph.search(queries, case.k, threads=threads)

        queries = list(case.data.queries[:, None])
        return Searcher(
            self.name,
            str(setting),
            lambda query: search(queries[query], 1),
            lambda matches: self.ids_at(matches.keys),
            lambda n_queries, threads: search(case.data.queries[:n_queries], threads),
        )
