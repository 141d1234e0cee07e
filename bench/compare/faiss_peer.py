"""FAISS at its best: sorted rows, selectors made beforehand, and its thinnest Python call."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache as memoize
from typing import Any

import faiss
import numpy as np

from compare import cache, machine
from compare.datasets import Dataset, Integers
from compare.faiss_indexes import Index, Shelf
from compare.sweep import CONTENDER_FACTOR, Sweep, ladder
from compare.timing import Searcher
from compare.workloads import Case

_FINALISTS = 4
_K_FACTORS = (4, 2, 3, 6, 10, 16, 32)  # a likely one first, so that it prunes the rest
_MAX_EF_SEARCH = 8192


@dataclass(frozen=True)
class _Setting:
    index: str
    width: int = 0  # nprobe or efSearch
    k_factor: int = 0
    lists_ids: bool = False  # IndexFlat can visit listed rows alone, and test no bitmap

    def __str__(self) -> str:
        width_name = "efSearch" if self.index.startswith("HNSW") else "nprobe"
        parts = (
            self.index,
            f"{width_name}={self.width}" if self.width else "",
            f"k_factor={self.k_factor}" if self.k_factor else "",
            "id list" if self.lists_ids else "",
        )
        return " ".join(part for part in parts if part)


def _positions(case: Case) -> Integers:
    """Where the matching rows lie in an index."""
    return np.flatnonzero(case.matches[case.data.sorted_ids])


def _is_one_range(positions: Integers) -> bool:
    return bool(positions[-1] - positions[0] + 1 == len(positions))


def _selector(case: Case, lists_ids: bool) -> Any:
    if not case.terms:
        return None
    positions = _positions(case)
    if _is_one_range(positions):
        # The last argument, assume_sorted, lets IVF bisect each list.
        return faiss.IDSelectorRange(int(positions[0]), int(positions[-1]) + 1, True)
    if lists_ids:
        return faiss.IDSelectorArray(positions)
    bitmap = np.packbits(case.matches[case.data.sorted_ids], bitorder="little")
    return faiss.IDSelectorBitmap(bitmap)


def _parameters(setting: _Setting, selector: Any) -> Any:
    parameters: Any
    if setting.index.startswith("HNSW"):
        parameters = faiss.SearchParametersHNSW(sel=selector, efSearch=setting.width)
    elif setting.index.startswith("IVF"):
        parameters = faiss.SearchParametersIVF(sel=selector, nprobe=setting.width)
    else:
        parameters = faiss.SearchParameters(sel=selector)
    if not setting.k_factor:
        return parameters
    return faiss.IndexRefineSearchParameters(
        k_factor=setting.k_factor, base_index_params=parameters
    )


def _sweep_order(index_name: str) -> tuple[bool, bool, bool]:
    """Those with the fewest settings go first, so that their times prune the many of IVF-PQ."""
    return index_name != "Flat", "PQ" in index_name, "IVF" in index_name


class FaissPeer:
    def __init__(self, data: Dataset, index_names: Sequence[str]) -> None:
        self._shelf = Shelf(data)
        self._index_names = index_names
        self._index = memoize(self._shelf.read)

    def _searcher(self, case: Case, setting: _Setting) -> Searcher:
        index: Index = self._index(setting.index)
        nothing: Index = faiss.IndexFlat(index.d)
        faiss.omp_set_num_threads(1)
        parameters = _parameters(setting, _selector(case, setting.lists_ids))
        k = case.k
        outputs = np.empty(k, np.float32), np.empty(k, np.int64)
        distances, labels = (faiss.swig_ptr(output) for output in outputs)
        queries = [faiss.swig_ptr(query) for query in case.data.queries]

        def search(query: int) -> None:
            index.search_c(1, queries[query], k, distances, labels, parameters)

        def idle(query: int) -> None:
            nothing.search_c(0, queries[query], k, distances, labels, None)

        def ids(query: int) -> Integers:
            search(query)
            return case.data.sorted_ids[outputs[1][outputs[1] >= 0]]

        return Searcher("FAISS", str(setting), search, idle, ids)

    def _families(self, case: Case) -> Iterator[tuple[_Setting, list[int]]]:
        """Each setting but for its width, and the widths to try."""
        for name in sorted(self._index_names, key=_sweep_order):
            if name.startswith("HNSW"):
                yield _Setting(name), ladder(case.k, _MAX_EF_SEARCH)
            elif name.startswith("IVF"):
                widths = ladder(1, faiss.extract_index_ivf(self._index(name)).nlist)
                for k_factor in _K_FACTORS if name.endswith("RFlat") else (0,):
                    yield _Setting(name, k_factor=k_factor), widths
            else:
                if name == "Flat" and not _is_one_range(_positions(case)):
                    yield _Setting(name, lists_ids=True), [0]
                yield _Setting(name), [0]

    def _sweep(self, case: Case, recall: float) -> list[_Setting]:
        cache.announce(f"sweeping FAISS for {case.workload} on {case.data.name}")
        sweep = Sweep(case, recall)
        seconds: dict[_Setting, float] = {}
        for family, widths in self._families(case):

            def at(width: int, family: _Setting = family) -> Searcher:
                return self._searcher(case, replace(family, width=width))

            if found := sweep.lowest_passing(widths, at):
                seconds[replace(family, width=found[0])] = found[1]
        near = [s for s in seconds if seconds[s] <= sweep.best_seconds * CONTENDER_FACTOR]
        return sorted(near, key=seconds.__getitem__)[:_FINALISTS]

    def finalists(self, case: Case, recall: float) -> list[Searcher]:
        field = hashlib.sha256(repr((machine.cpu(), self._index_names)).encode()).hexdigest()[:8]
        path = self._shelf.folder / f"settings/{case.workload}-k{case.k}-{recall}-{field}.json"
        if not path.exists():
            with cache.writing(path) as partial:
                partial.write_text(json.dumps([asdict(s) for s in self._sweep(case, recall)]))
        return [self._searcher(case, _Setting(**s)) for s in json.loads(path.read_text())]

    def exact(self, case: Case) -> Searcher:
        return self._searcher(case, _Setting("Flat", lists_ids=not _is_one_range(_positions(case))))
