"""Qdrant Edge: one segment in memory, with int8 codes and an index on each filtered field.

Those indexes add edges to its graph, and `tenant` is marked as the tenant. Its planner scans the
matching rows when they are few.
"""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import qdrant_edge as qe

from compare import machine
from compare.engine import HNSW_DEGREE, HNSW_EF_CONSTRUCTION, MOST_EF, Family, Peer, Setting, ladder
from compare.timing import Searcher, in_threads
from compare.workloads import Case, Term

_BATCH_ROWS = 2000
_FULL_SCAN_KIB = 10_000  # its default
_SEGMENT_KIB = 1 << 30


def _condition(term: Term) -> Any:
    if term.operator == "=":
        return qe.FieldCondition(term.column, match=qe.MatchValue(str(term.value)))
    return qe.FieldCondition(term.column, range=qe.RangeFloat(gte=term.value))


def _parameters(setting: Setting) -> Any:
    knobs = setting.knobs
    oversampling = knobs.get("oversampling")
    return qe.SearchParams(
        hnsw_ef=knobs.get("hnsw_ef"),
        exact="exact" in knobs,
        quantization=qe.QuantizationSearchParams(False, bool(oversampling), oversampling or None),
        acorn=qe.AcornSearchParams(bool(knobs.get("acorn"))),
    )


class QdrantEdge(Peer):
    name, package = "Qdrant Edge", "qdrant-edge-py"

    def indexes(self) -> list[str]:
        return ["HNSW_int8"]

    def _config(self) -> Any:
        distance = qe.Distance.Dot if self.data.metric == "cosine" else qe.Distance.Euclid
        return qe.EdgeConfig(
            vectors=qe.EdgeVectorParams(self.data.dims, distance),
            hnsw_config=qe.HnswIndexConfig(
                HNSW_DEGREE, HNSW_EF_CONSTRUCTION, _FULL_SCAN_KIB, machine.cores()
            ),
            quantization_config=qe.ScalarQuantizationConfig(
                qe.ScalarType.Int8, memory=qe.Memory.Pinned
            ),
            optimizers=qe.EdgeOptimizersConfig(
                default_segment_number=1, max_segment_size=_SEGMENT_KIB, indexing_threshold=1
            ),
            payload_memory=qe.Memory.Cached,
            wal_enabled=False,
        )

    def build(self, _index: str, path: Path) -> None:
        shard = qe.EdgeShard.create(str(path), self._config())
        rows = self.rows()
        tenants, times, topics = (self.column(name).tolist() for name in ("tenant", "ts", "topic"))
        for start in range(0, len(rows), _BATCH_ROWS):
            points = [
                qe.Point(
                    i, row, {"tenant": f"{tenants[i]}", "ts": times[i], "topic": f"{topics[i]}"}
                )
                for i, row in enumerate(rows[start : start + _BATCH_ROWS].tolist(), start)
            ]
            shard.update(qe.UpdateOperation.upsert_points(points))
        for name, schema in (
            ("tenant", qe.KeywordIndexParams(is_tenant=True)),  # only a keyword can be one
            ("topic", qe.KeywordIndexParams()),
            ("ts", qe.IntegerIndexParams(lookup=False, range=True, is_principal=True)),
        ):
            shard.update(qe.UpdateOperation.create_field_index(name, schema))
        shard.optimize()
        shard.flush()
        shard.close()

    def open(self, _index: str, path: Path) -> Any:
        return qe.EdgeShard.load(str(path))

    def families(self, case: Case, index: str) -> Iterator[Family]:
        widths = ladder(case.k, MOST_EF)
        for acorn in (False, True) if case.terms else (False,):
            for oversampling in (0, 1.5, 3):
                knobs = {"oversampling": oversampling, "acorn": acorn}
                yield Setting(index, knobs).along("hnsw_ef", widths)
        yield [Setting(index, {"exact": True})]

    def batch_settings(self, case: Case, index: str) -> list[Setting]:
        return [Setting(index, {"exact": True})] if case.terms else []

    @cached_property
    def _nearest(self) -> list[Any]:
        return [qe.Query.Nearest(query) for query in self.data.queries.tolist()]

    def searcher(self, case: Case, setting: Setting) -> Searcher:
        shard = self.opened(setting.index)
        shared = {
            "limit": case.k,
            "filter": qe.Filter(must=[*map(_condition, case.terms)]) if case.terms else None,
            "params": _parameters(setting),
            "with_payload": False,
            "with_vector": False,
        }
        nearest = self._nearest
        singles = [qe.SearchRequest(query=query, **shared) for query in nearest]
        batched = [qe.QueryRequest(query=query, **shared) for query in nearest]

        def search_part(queries: range) -> Any:
            return shard.query_batch(qe.QueryBatchRequest(batched[queries.start : queries.stop]))

        return Searcher(
            self.name,
            str(setting),
            lambda query: shard.search(singles[query]),
            lambda points: self.ids_at([point.id for point in points]),
            lambda n_queries, threads: in_threads(search_part, n_queries, threads),
        )
