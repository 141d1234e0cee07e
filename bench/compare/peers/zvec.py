"""zvec, with an inverted index on each filtered field, through its call that returns ids alone.

Its planner scans the matching rows when they are under a tenth. It takes one query a call.
"""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import zvec

from compare.datasets import COLUMNS
from compare.engine import (
    HNSW_DEGREE,
    HNSW_EF_CONSTRUCTION,
    Family,
    Peer,
    Setting,
    ivf_lists,
    ladder,
)
from compare.timing import Searcher
from compare.workloads import Case

_BATCH_ROWS = 1000  # it takes 1,024 at most
_MOST_EF = 2048  # its limit
_FIELD = "embedding"


@cache
def _start() -> None:
    zvec.init(log_level=zvec.LogLevel.ERROR)


def _parameters(setting: Setting) -> Any:
    knobs = setting.knobs
    scale = knobs.get("scale_factor", 0)
    shared: dict[str, float] = {"is_linear": "is_linear" in knobs, "is_using_refiner": bool(scale)}
    shared |= {"scale_factor": scale} if scale else {}
    if setting.index == "IVF_RaBitQ":
        return zvec.IvfRabitqQueryParam(nprobe=knobs.get("nprobe", 1), **shared)
    return zvec.HnswQueryParam(ef=knobs.get("ef", _MOST_EF), **shared)


class Zvec(Peer):
    name, package = "zvec", "zvec"

    def indexes(self) -> list[str]:
        return ["HNSW_int8", "IVF_RaBitQ"]

    def _schema(self, index: str) -> Any:
        metric = zvec.MetricType.IP if self.data.metric == "cosine" else zvec.MetricType.L2
        if index == "IVF_RaBitQ":
            vectors = zvec.IvfRabitqIndexParam(metric, nlist=ivf_lists(self.data))
        else:
            vectors = zvec.HnswIndexParam(
                metric,
                m=HNSW_DEGREE,
                ef_construction=HNSW_EF_CONSTRUCTION,
                quantize_type=zvec.QuantizeType.INT8,
                use_contiguous_memory=True,
                use_flat_contiguous_memory=True,
            )
        fields = [
            zvec.FieldSchema(
                name,
                zvec.DataType.INT64,
                index_param=zvec.InvertIndexParam(enable_range_optimization=name == "ts"),
            )
            for name in COLUMNS
        ]
        field = zvec.VectorSchema(
            _FIELD, zvec.DataType.VECTOR_FP32, self.data.dims, index_param=vectors
        )
        return zvec.CollectionSchema("items", fields, field)

    def build(self, index: str, path: Path) -> None:
        _start()
        collection = zvec.create_and_open(str(path), self._schema(index))
        rows, columns = self.rows(), {name: self.column(name).tolist() for name in COLUMNS}
        for start in range(0, len(rows), _BATCH_ROWS):
            docs = [
                zvec.Doc(
                    str(i), vectors={_FIELD: row}, fields={n: c[i] for n, c in columns.items()}
                )
                for i, row in enumerate(rows[start : start + _BATCH_ROWS].tolist(), start)
            ]
            if not all(status.ok() for status in collection.insert(docs)):
                raise OSError(f"zvec refused a row of {self.data.name}")
        collection.optimize()
        collection.close()

    def open(self, _index: str, path: Path) -> Any:
        _start()
        return zvec.open(str(path), zvec.CollectionOption(read_only=True))

    def families(self, case: Case, index: str) -> Iterator[Family]:
        knob, widths = "ef", ladder(case.k, _MOST_EF)
        if index == "IVF_RaBitQ":
            knob, widths = "nprobe", ladder(1, ivf_lists(self.data))
        for scale_factor in (0, 1.5, 3):
            yield Setting(index, {"scale_factor": scale_factor}).along(knob, widths)
            if case.terms:
                yield [Setting(index, {"is_linear": True, "scale_factor": scale_factor})]

    def searcher(self, case: Case, setting: Setting) -> Searcher:
        """An internal id is the row's place in the order of insertion."""
        find, parameters = self.opened(setting.index).query_internal_ids, _parameters(setting)
        queries = [zvec.Query(_FIELD, vector=row, param=parameters) for row in case.data.queries]
        k, where = case.k, case.where or None
        return Searcher(
            self.name,
            str(setting),
            lambda query: find(queries[query], topk=k, filter=where),
            self.ids_at,
        )
