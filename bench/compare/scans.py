"""Varve's codecs and FAISS's flat indexes of the same code size, trained on the same rows."""

import ctypes
from collections.abc import Callable
from ctypes import byref, c_double, c_float, c_int32, c_size_t, c_uint32
from ctypes import c_void_p as handle
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import faiss
import numpy as np

from compare import cache, timing
from compare.datasets import Dataset, Integers
from compare.peers.faiss import Faiss, Index, empty
from compare.report import Row
from compare.timing import Clock, Searcher
from compare.workloads import Case

TRAINING_ROWS = 10_000
JUDGED_QUERIES = 200
_TIMED_QUERIES = 10  # a scan of every row takes much the same time for any query
_TRAINING_SECONDS = 2
_RESCORED_PER_HIT = 4
_MARGIN = 2.05  # the standard errors that a search allows for a recall of 0.98
_SQ8_RATIO = 4
_ERROR_BYTES = 512  # of a varve_error
_METRICS = {"cosine": 1, "l2sq": 2}


@dataclass(frozen=True)
class Codec:
    bits: int
    ratio: int

    @property
    def is_pq(self) -> bool:
        return self.ratio != _SQ8_RATIO

    def __str__(self) -> str:
        return f"PQ {self.ratio}x, {self.bits}-bit" if self.is_pq else "SQ8"

    def faiss_name(self, data: Dataset) -> str:
        """`np` spares IndexPQ its polysemous training, which this search would not use."""
        pieces = data.base.shape[1] * 32 // self.ratio // self.bits
        return f"PQ{pieces}{'x4fs' if self.bits == 4 else 'np'}" if self.is_pq else "SQ8"


CODECS = (*(Codec(bits, ratio) for bits in (4, 8) for ratio in (16, 32, 64)), Codec(8, _SQ8_RATIO))


def load(path: Path) -> ctypes.CDLL:
    """The functions of bench/scans/scans.h."""
    library = ctypes.CDLL(str(path))
    train = (handle, c_size_t, c_size_t, c_uint32, c_uint32, handle, handle)
    for function, result, arguments in (
        (library.vv_scans_train, c_int32, train),
        (library.vv_scans_free, None, (handle,)),
        (library.vv_scans_error, c_int32, (handle, handle, c_size_t, handle, handle)),
        (library.vv_scans_fill, c_int32, (handle, handle, c_size_t, c_uint32, handle)),
        (library.vv_scans_bytes, c_size_t, (handle,)),
        (library.vv_scans_search, None, (handle, handle, c_size_t, handle)),
        (library.vv_scans_refine, c_size_t, (handle, handle, c_size_t, c_float, handle)),
    ):
        function.restype, function.argtypes = result, arguments
    return library


class Pair:
    """One codec in both engines. Their ids are the set's own."""

    def __init__(self, library: ctypes.CDLL, codec: Codec, case: Case) -> None:
        self._library, self._codec, self._case, self._data = library, codec, case, case.data
        drawn = np.random.default_rng(0).permutation(len(self._data.base))[:TRAINING_ROWS]
        self._sample = np.ascontiguousarray(self._data.base[drawn])
        self._rows = np.ascontiguousarray(self._data.base)
        self._queries = np.ascontiguousarray(self._data.queries)
        self._error = ctypes.create_string_buffer(_ERROR_BYTES)
        self._ours = handle()

    def __enter__(self) -> Self:
        faiss.omp_set_num_threads(1)
        return self

    def __exit__(self, *_: object) -> None:
        self._library.vv_scans_free(self._ours)

    def _call(self, function: Callable[..., int], *arguments: object) -> None:
        if function(*arguments, self._error):
            raise OSError(self._error.value.decode(errors="replace"))

    def _train_ours(self) -> None:
        self._library.vv_scans_free(self._ours)
        sample, shape = self._sample, (self._codec.bits, self._codec.ratio)
        train = self._library.vv_scans_train
        self._call(train, sample.ctypes.data, *sample.shape, *shape, byref(self._ours))

    def _train_theirs(self) -> Index:
        index = empty(self._data, self._codec.faiss_name(self._data))
        index.train(self._sample)
        return index

    @cached_property
    def _filled_ours(self) -> handle:
        self._train_ours()
        fill, metric = self._library.vv_scans_fill, _METRICS[self._data.metric]
        self._call(fill, self._ours, self._rows.ctypes.data, len(self._rows), metric)
        return self._ours

    @cached_property
    def _filled_theirs(self) -> Index:
        name = self._codec.faiss_name(self._data)
        path = Faiss(self._data).folder / f"scans/{name}.index"
        if not path.exists():
            cache.announce(f"filling FAISS {name} on {self._data.name}")
            index = self._train_theirs()
            index.add(self._rows)
            with cache.writing(path) as partial:
                faiss.write_index(index, str(partial))
        return faiss.read_index(str(path))

    def race_training(self, clock: Clock) -> Row:
        """Call it first. An error is the mean of |x - decoded x|^2 / |x|^2 over the queries."""
        trained: list[Index] = []
        steps = (self._train_ours, lambda: trained.append(self._train_theirs()))
        passes = timing.repeat(
            lambda: timing.time_calls(lambda i: steps[i](), range(2), clock), _TRAINING_SECONDS
        )
        ours, theirs = np.median(passes, axis=0).tolist()
        rows, error, pq = self._queries, c_double(), trained[-1].pq
        self._call(
            self._library.vv_scans_error, self._ours, rows.ctypes.data, len(rows), byref(error)
        )
        misses = rows - pq.decode(pq.compute_codes(rows))
        return {
            "codec": str(self._codec),
            "Varve ms": ours * 1e3,
            "Varve error %": error.value * 100,
            "FAISS ms": theirs * 1e3,
            "FAISS error %": float(np.mean((misses**2).sum(1) / (rows**2).sum(1))) * 100,
            "ratio": theirs / ours,
        }

    def _search_ours(self, query: int, k: int) -> Integers:
        ids, values = np.empty(k, np.int64), self._queries[query]
        self._library.vv_scans_search(self._filled_ours, values.ctypes.data, k, ids.ctypes.data)
        return ids

    def _search_theirs(self, query: int, k: int) -> Integers:
        return np.asarray(self._filled_theirs.search(self._queries[query : query + 1], k)[1][0])

    def _judge(self, search: Callable[[int, int], Integers], query: int) -> tuple[float, float]:
        ids = search(query, _RESCORED_PER_HIT * self._case.k)
        # The vectors of a cosine set have unit length, so this orders them too.
        order = np.argsort(((self._rows[ids] - self._queries[query]) ** 2).sum(axis=1))
        return self._case.recall(query, ids), self._case.recall(query, ids[order])

    def _refine(self, query: int) -> tuple[float, int]:
        ids, values = np.empty(self._case.k, np.int64), self._queries[query]
        n_rescored = self._library.vv_scans_refine(
            self._filled_ours, values.ctypes.data, len(ids), _MARGIN, ids.ctypes.data
        )
        return self._case.recall(query, ids), n_rescored

    def recalls(self) -> Row:
        queries = range(min(JUDGED_QUERIES, len(self._queries)))
        ours, theirs = (
            np.mean([self._judge(search, query) for query in queries], axis=0).tolist()
            for search in (self._search_ours, self._search_theirs)
        )
        recall, n_rescored = np.mean([self._refine(query) for query in queries], axis=0).tolist()
        after = f"recall of {_RESCORED_PER_HIT * self._case.k}"
        return {
            "codec": str(self._codec),
            "bytes a row": self._library.vv_scans_bytes(self._filled_ours) / len(self._rows),
            "recall": ours[0],
            "FAISS recall": theirs[0],
            after: ours[1],
            f"FAISS {after}": theirs[1],
            f"recall at margin {_MARGIN}": recall,
            "rows rescored": n_rescored,
        }

    def race_scans(self, seconds: float, clock: Clock) -> Row:
        """Each side builds its tables and selects its hits. Python's part is under 1%."""

        def searcher(search: Callable[[int, int], Integers]) -> Searcher:
            return Searcher("", "", lambda query: search(query, self._case.k), np.asarray)

        few = replace(self._case, data=replace(self._data, queries=self._queries[:_TIMED_QUERIES]))
        field = [searcher(self._search_ours), searcher(self._search_theirs)]
        ours, theirs = (timed.seconds for timed in timing.race(few, field, seconds, clock))
        return {
            "codec": str(self._codec),
            "Varve ms": ours * 1e3,
            "FAISS index": self._codec.faiss_name(self._data),
            "FAISS ms": theirs * 1e3,
            "ratio": theirs / ours,
        }
