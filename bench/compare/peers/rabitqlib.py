"""rabitqlib's SymphonyQG, IVF and HNSW. None of them takes a filter.

The rows of a cosine set have unit length, so L2 ranks them alike.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rabitqlib import FinalAssignmentMode, HnswIndex, IvfIndex, RaBitQKMeans, SymqgIndex

from compare import machine
from compare.datasets import Vectors
from compare.engine import (
    HNSW_DEGREE,
    HNSW_EF_CONSTRUCTION,
    MOST_EF,
    Family,
    Peer,
    Setting,
    ivf_lists,
    ladder,
)
from compare.timing import Searcher
from compare.workloads import Case

# The bits a dimension in which a node keeps its own vector; 0 is floats.
SYMPHONIES = {"SymphonyQG": 0, "SymphonyQG8": 8}

_QG_DEGREE, _QG_EF_CONSTRUCTION = 32, 200
_BITS = 8  # enough for a recall of 0.99 with no originals
_HNSW_CLUSTERS = 16


def _clusters(rows: Vectors, count: int) -> tuple[Any, Any]:
    means = RaBitQKMeans(
        rows.shape[1],
        count,
        num_threads=machine.cores(),
        final_assignment=FinalAssignmentMode.Exact,
    )
    means.train(rows)
    return means.centroids, means.assignments


class Rabitqlib(Peer):
    name, package, can_filter = "rabitqlib", "rabitqlib", False

    @property
    def _lists(self) -> int:
        return 2 * ivf_lists(self.data)

    def indexes(self) -> list[str]:
        return [*SYMPHONIES, "IVF", "HNSW"]

    def build(self, index: str, path: Path) -> None:
        rows = self.rows()
        n_rows, dims = rows.shape
        if index in SYMPHONIES:
            built = SymqgIndex(dims, _QG_DEGREE, "l2", SYMPHONIES[index])
            built.build(rows, _QG_EF_CONSTRUCTION, machine.cores())
        elif index == "IVF":
            built = IvfIndex(dims, n_rows, self._lists, _BITS)
            built.build(rows, *_clusters(rows, self._lists), machine.cores())
        else:
            built = HnswIndex(dims, n_rows, HNSW_DEGREE, HNSW_EF_CONSTRUCTION, _BITS)
            built.build(rows, *_clusters(rows, _HNSW_CLUSTERS), machine.cores())
        built.save(str(path))

    def open(self, index: str, path: Path) -> Any:
        return {"IVF": IvfIndex, "HNSW": HnswIndex}.get(index, SymqgIndex).load(str(path))

    def families(self, case: Case, index: str) -> Iterator[Family]:
        if index == "IVF":
            yield Setting(index).along("nprobe", ladder(1, self._lists))
        else:
            yield Setting(index).along("ef", ladder(case.k, MOST_EF))

    def searcher(self, case: Case, setting: Setting) -> Searcher:
        index, k, (width,) = self.opened(setting.index), case.k, setting.knobs.values()
        find, find_many = index.search, getattr(index, "search_batch", index.search)
        queries = list(case.data.queries[:, None])
        return Searcher(
            self.name,
            str(setting),
            lambda query: find(queries[query], k, width)[0],
            self.ids_at,
            lambda n, threads: find_many(case.data.queries[:n], k, width, num_threads=threads)[0],
        )
