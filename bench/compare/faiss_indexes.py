"""Which FAISS indexes compete, and building them once."""

import json
import math
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import faiss
import numpy as np

from compare import cache
from compare.datasets import Dataset, Vectors

Index = Any  # FAISS downcasts its indexes at run time

_EF_CONSTRUCTION = 128  # FAISS's default of 40 gives a graph that is slower to search
_GRAPH_SQ8 = "_SQ8"
_ALL_THREADS = faiss.omp_get_max_threads()


def ivf_pq_names(data: Dataset) -> list[str]:
    """Few lists suit tight filters, which must probe most of them; many suit loose ones."""
    rows, dims = data.base.shape
    lists = 2 ** round(math.log2(rows) / 2)
    shapes = [(lists // 2, dims // 2), (lists * 2, dims // 2), (lists * 2, dims // 4)]
    return [f"IVF{n_lists},PQ{codes}x4fs,RFlat" for n_lists, codes in shapes]


def names(data: Dataset) -> list[str]:
    """As index_factory spells them, quickest to build first."""
    ivf_pq = ivf_pq_names(data)
    ivf_flat = dict.fromkeys(name.partition(",")[0] + ",Flat" for name in ivf_pq)
    graphs = [f"HNSW{degree}{codes}" for degree in (16, 32) for codes in ("", _GRAPH_SQ8)]
    return ["Flat", "SQ8", *ivf_pq, *ivf_flat, *graphs]


def sorted_rows(data: Dataset) -> Vectors:
    return np.ascontiguousarray(data.base[data.sorted_ids])


def empty(data: Dataset, name: str) -> Index:
    # The vectors of a cosine set have unit length.
    metric = faiss.METRIC_INNER_PRODUCT if data.metric == "cosine" else faiss.METRIC_L2
    return faiss.index_factory(data.base.shape[1], name, metric)


def build(data: Dataset, name: str, rows: Vectors) -> tuple[Index, float]:
    """The index, and the seconds that training and filling it took on every core."""
    faiss.omp_set_num_threads(_ALL_THREADS)
    start = time.perf_counter()
    index = empty(data, name)
    if name.startswith("HNSW"):
        index.hnsw.efConstruction = _EF_CONSTRUCTION
    index.train(rows)
    index.add(rows)
    return index, time.perf_counter() - start


@dataclass(frozen=True)
class Shelf:
    """One data set's indexes on disk, each with a note of how long it took to build."""

    data: Dataset

    @property
    def folder(self) -> Path:
        return self.data.folder / f"faiss-{faiss.__version__}"

    def _path(self, name: str, suffix: str = "index") -> Path:
        return self.folder / f"{name}.{suffix}"

    def _requantize(self, name: str, rows: Vectors) -> tuple[Index, float]:
        """SQ8 rows under the graph made from the floats, which is the better graph and is there."""
        graph_name = name.removesuffix(_GRAPH_SQ8)
        graph = self.read(graph_name)
        start = time.perf_counter()
        index = empty(self.data, name)
        index.train(rows)
        faiss.downcast_index(index.storage).add(rows)
        index.hnsw, index.ntotal = graph.hnsw, graph.ntotal
        return index, self.build_seconds(graph_name) + time.perf_counter() - start

    def stock(self, name: str) -> None:
        if self._path(name).exists():
            return
        cache.announce(f"building FAISS {name} on {self.data.name}")
        rows = sorted_rows(self.data)
        if name.endswith(_GRAPH_SQ8):
            index, seconds = self._requantize(name, rows)
        else:
            index, seconds = build(self.data, name, rows)
        with cache.writing(self._path(name)) as partial:
            faiss.write_index(index, str(partial))
            self._path(name, "json").write_text(json.dumps({"build_seconds": seconds}))

    def read(self, name: str) -> Index:
        self.stock(name)
        return faiss.read_index(str(self._path(name)))

    def build_seconds(self, name: str) -> float:
        return float(json.loads(self._path(name, "json").read_text())["build_seconds"])
