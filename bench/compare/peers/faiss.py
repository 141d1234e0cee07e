"""FAISS at its best: sorted rows, selectors made beforehand, and its thinnest Python call."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import faiss
import numpy as np

from compare import machine
from compare.datasets import Dataset, Integers, Vectors
from compare.engine import HNSW_EF_CONSTRUCTION, MOST_EF, Family, Peer, Setting, ivf_lists, ladder
from compare.timing import Searcher
from compare.workloads import Case

Index = Any  # FAISS downcasts its indexes at run time

_K_FACTORS = (4, 2, 3, 6, 10, 20)  # a likely one first, so that it prunes the rest
_GRAPH_SQ8 = "_SQ8"

# In values: above one query, and below any batch or training set. At its default, batches of a few
# hundred miss BLAS, and PQ trains up to 12x slower.
faiss.cvar.distance_compute_blas_threshold = 4096


def ivf_pq_names(data: Dataset) -> list[str]:
    """Few lists suit tight filters, which must probe most of them; many suit loose ones."""
    dims, lists = data.base.shape[1], ivf_lists(data)
    shapes = [(lists // 2, dims // 2), (lists * 2, dims // 2), (lists * 2, dims // 4)]
    return [f"IVF{n_lists},PQ{codes}x4fs,RFlat" for n_lists, codes in shapes]


def empty(data: Dataset, name: str) -> Index:
    # The vectors of a cosine set have unit length.
    metric = faiss.METRIC_INNER_PRODUCT if data.metric == "cosine" else faiss.METRIC_L2
    return faiss.index_factory(data.base.shape[1], name, metric)


def filled(data: Dataset, name: str, rows: Vectors) -> Index:
    faiss.omp_set_num_threads(machine.cores())
    index = empty(data, name)
    if name.startswith("HNSW"):
        index.hnsw.efConstruction = HNSW_EF_CONSTRUCTION
    index.train(rows)
    index.add(rows)
    return index


def _is_one_range(positions: Integers) -> bool:
    return bool(positions[-1] - positions[0] + 1 == len(positions))


def _selector(case: Case, setting: Setting) -> Any:
    positions = case.sorted_positions
    if not case.terms:
        return None
    if _is_one_range(positions):
        # The last argument, assume_sorted, lets IVF bisect each list.
        return faiss.IDSelectorRange(int(positions[0]), int(positions[-1]) + 1, True)
    if "id_list" in setting.knobs:
        return faiss.IDSelectorArray(positions)
    return faiss.IDSelectorBitmap(np.packbits(case.sorted_matches, bitorder="little"))


def _parameters(setting: Setting, selector: Any) -> Any:
    knobs = setting.knobs
    if "efSearch" in knobs:
        return faiss.SearchParametersHNSW(sel=selector, efSearch=knobs["efSearch"])
    if "nprobe" not in knobs:
        return faiss.SearchParameters(sel=selector)
    probing = faiss.SearchParametersIVF(sel=selector, nprobe=knobs["nprobe"])
    if "k_factor" not in knobs:
        return probing
    return faiss.IndexRefineSearchParameters(k_factor=knobs["k_factor"], base_index_params=probing)


class Faiss(Peer):
    name, package = "FAISS", "faiss-cpu"

    def indexes(self) -> list[str]:
        """As index_factory spells them."""
        ivf_pq = ivf_pq_names(self.data)
        ivf_flat = dict.fromkeys(name.partition(",")[0] + ",Flat" for name in ivf_pq)
        graphs = [f"HNSW{degree}{codes}" for degree in (16, 32) for codes in (_GRAPH_SQ8, "")]
        return ["Flat", *ivf_flat, *graphs, *ivf_pq, "SQ8"]

    def build_base(self, index: str) -> str | None:
        """SQ8 rows go under the graph made from the floats, which is the better graph."""
        return index.removesuffix(_GRAPH_SQ8) if index.endswith(_GRAPH_SQ8) else None

    def build(self, index: str, path: Path) -> None:
        rows = self.rows()
        if base := self.build_base(index):
            graph, built = self.opened(base), empty(self.data, index)
            built.train(rows)
            faiss.downcast_index(built.storage).add(rows)
            built.hnsw, built.ntotal = graph.hnsw, graph.ntotal
        else:
            built = filled(self.data, index, rows)
        faiss.write_index(built, str(path))

    def open(self, _index: str, path: Path) -> Index:
        return faiss.read_index(str(path))

    def families(self, case: Case, index: str) -> Iterator[Family]:
        if index.startswith("HNSW"):
            yield Setting(index).along("efSearch", ladder(case.k, MOST_EF))
        elif index.startswith("IVF"):
            probes = ladder(1, int(index.partition(",")[0].removeprefix("IVF")))
            for knobs in [{"k_factor": f} for f in _K_FACTORS] if "RFlat" in index else [{}]:
                yield Setting(index, knobs).along("nprobe", probes)
        else:
            if index == "Flat" and not _is_one_range(case.sorted_positions):
                yield [Setting(index, {"id_list": True})]  # visits those rows alone
            yield [Setting(index)]

    def batch_settings(self, case: Case, index: str) -> list[Setting]:
        """Only a range reaches BLAS, so other rows are gathered for it within the call."""
        scattered = not _is_one_range(case.sorted_positions)
        knobs = {"id_list": True, "gathered": True} if scattered else {}
        return [Setting(index, knobs)] if index == "Flat" else []

    def searcher(self, case: Case, setting: Setting) -> Searcher:
        index, k = self.opened(setting.index), case.k
        parameters = _parameters(setting, _selector(case, setting))
        shape = len(case.data.queries), k
        distances, labels = np.empty(shape, np.float32), np.empty(shape, np.int64)
        pointers = [
            (*map(faiss.swig_ptr, arrays), arrays)  # a pointer does not keep its array
            for arrays in zip(case.data.queries, distances, labels, strict=True)
        ]
        use_one_thread = partial(faiss.omp_set_num_threads, 1)
        use_one_thread()

        def search(query: int) -> object:
            values_at, distances_at, labels_at, arrays = pointers[query]
            index.search_c(1, values_at, k, distances_at, labels_at, parameters)
            return arrays[-1]

        def search_batch(n_queries: int, threads: int) -> object:
            faiss.omp_set_num_threads(threads)
            queries = case.data.queries[:n_queries]
            if "gathered" not in setting.knobs:
                return index.search(queries, k, params=parameters)[1]
            rows = index.reconstruct_batch(case.sorted_positions)
            found = faiss.knn(queries, rows, case.hits_due, index.metric_type)[1]
            return case.sorted_positions[found]

        return Searcher(self.name, str(setting), search, self.ids_at, search_batch, use_one_thread)

    def own_flat_searcher(self, case: Case) -> Searcher:
        """A flat index that holds the matching rows and no others."""
        ids = np.flatnonzero(case.matches)
        index = filled(self.data, "Flat", self.data.base[ids])

        def search(queries: Vectors, threads: int) -> object:
            faiss.omp_set_num_threads(threads)
            return index.search(queries, case.hits_due)[1]

        return Searcher(
            self.name,
            "Flat of those rows alone",
            lambda query: search(case.data.queries[query : query + 1], 1),
            lambda hits: ids[hits.ravel()],
            lambda n_queries, threads: search(case.data.queries[:n_queries], threads),
        )
