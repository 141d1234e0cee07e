"""LanceDB: one fragment, a scalar index on each filtered column, and the filter applied first."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from compare.datasets import COLUMNS, Dataset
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

_RQ_BITS = 5


class LanceDb(Peer):
    name, package = "LanceDB", "lancedb"

    def __init__(self, data: Dataset) -> None:
        import lancedb  # only here, as it takes seconds

        super().__init__(data)
        self._connect = lancedb.connect

    @property
    def _metric(self) -> str:
        return "dot" if self.data.metric == "cosine" else "l2"

    @property
    def _lists(self) -> int:
        """Few, since each one that it probes has a large fixed cost."""
        return ivf_lists(self.data) // 4

    def indexes(self) -> list[str]:
        return ["IVF_RQ", "IVF_HNSW_SQ"]

    def build(self, index: str, path: Path) -> None:
        import pyarrow as pa
        from lancedb.index import Bitmap, BTree, HnswSq, IvfRq

        vectors = pa.FixedSizeListArray.from_arrays(self.rows().ravel(), self.data.dims)
        columns = {name: self.column(name) for name in COLUMNS}
        table = self._connect(path).create_table("items", pa.table({"vector": vectors, **columns}))
        if index == "IVF_RQ":
            config = IvfRq(self._metric, self._lists, num_bits=_RQ_BITS)
        else:
            config = HnswSq(self._metric, 1, m=HNSW_DEGREE, ef_construction=HNSW_EF_CONSTRUCTION)
        table.create_index("vector", config=config)
        for name in COLUMNS:
            table.create_index(name, config=BTree() if name == "ts" else Bitmap())

    def open(self, _index: str, path: Path) -> Any:
        table = self._connect(path).open_table("items")
        for index in table.list_indices():
            table.prewarm_index(index.name)
        return table

    def families(self, case: Case, index: str) -> Iterator[Family]:
        for factor in (0, 2):
            if index == "IVF_RQ":
                probes = ladder(1, self._lists)
                yield Setting(index, {"refine_factor": factor}).along("nprobes", probes)
                continue
            widths = ladder(case.k * max(factor, 1), MOST_EF)
            for acorn in (False, True) if case.terms else (False,):
                yield Setting(index, {"refine_factor": factor, "acorn": acorn}).along("ef", widths)
        if index == "IVF_RQ":
            yield [Setting(index, {"bypass_vector_index": True})]

    def _query(self, case: Case, setting: Setting, vectors: Any) -> Any:
        """A row's id is its place in the one fragment, so no column need be read."""
        query = self.opened(setting.index).search(vectors, "vector").distance_type(self._metric)
        query = query.limit(case.k).select(["_distance"]).with_row_id(True)
        if case.terms:
            query = query.where(case.where, prefilter=True)
        for knob in ("nprobes", "ef", "refine_factor"):
            if value := setting.knobs.get(knob):
                query = getattr(query, knob)(value)
        if setting.knobs.get("acorn"):
            query = query.approx_mode("fast")
        return query.bypass_vector_index() if "bypass_vector_index" in setting.knobs else query

    def searcher(self, case: Case, setting: Setting) -> Searcher:
        queries = [self._query(case, setting, query) for query in case.data.queries]

        def search_batch(n_queries: int, _threads: int) -> list[Any]:
            hits = self._query(case, setting, list(case.data.queries[:n_queries])).to_arrow()
            of_query, rows = hits["query_index"].to_numpy(), hits["_rowid"].to_numpy()
            order = np.argsort(of_query, kind="stable")
            return np.split(rows[order], np.searchsorted(of_query[order], range(1, n_queries)))

        return Searcher(
            self.name,
            str(setting),
            lambda query: queries[query].to_arrow()["_rowid"],
            self.ids_at,
            search_batch,
        )
