"""A LangChain vector store, for the extra `varvedb[langchain]`."""

from __future__ import annotations

import json
import os
import threading
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np

import varvedb
from varvedb import _metadata, text
from varvedb._choices import Metric
from varvedb._extras import need

need("langchain_core", extra="langchain", purpose="the LangChain vector store")

from langchain_core.documents import Document  # noqa: E402
from langchain_core.embeddings import Embeddings  # noqa: E402
from langchain_core.vectorstores import VectorStore  # noqa: E402
from langchain_core.vectorstores.utils import maximal_marginal_relevance  # noqa: E402

__all__ = ["VarveEmbeddings", "VarveVectorStore"]

_CONTENT = ("text", "metadata")

# For unit vectors each gives the cosine.
_SIMILARITIES: dict[str, Callable[[float], float]] = {
    "cosine": lambda distance: 1 - distance,
    "l2sq": lambda distance: 1 - distance / 2,
    "dot": lambda distance: -distance,
}


class VarveEmbeddings(Embeddings):
    """A model of `varvedb[text]`."""

    def __init__(self, model: str | os.PathLike[str] = text.DEFAULT_MODEL) -> None:
        self._model = text.load(model)

    def embed_documents(self, texts: list[str]) -> list[list[float]]:
        return list(self._model.embed(texts).tolist())

    def embed_query(self, text: str) -> list[float]:
        return list(self._model.embed([text], queries=True)[0].tolist())


def _documents(rows: varvedb.Result) -> list[Document]:
    return [
        Document(id=key, page_content=content, metadata=json.loads(metadata))
        for key, content, metadata in zip(rows["id"], rows["text"], rows["metadata"], strict=True)
    ]


def _one_each(what: str, items: Sequence[Any] | None, n_texts: int) -> Sequence[Any]:
    if items is not None and (isinstance(items, str) or len(items) != n_texts):
        raise varvedb.InvalidError(f"expected {n_texts} {what}, one a text, found {len(items)}")
    return [None] * n_texts if items is None else items


class VarveVectorStore(VectorStore):
    """Documents in one table, which the first of them creates.

    `db` is a database or its path. `sort_by` and `time` name the metadata fields that most
    searches filter on. They, `metric` and `settings` are for creating the table; one that exists
    keeps its own. Searches pass further keywords, such as `mode`, to `Table.search`.
    """

    def __init__(
        self,
        embedding: Embeddings,
        db: varvedb.Database | str | os.PathLike[str],
        table: str = "documents",
        *,
        sort_by: str | Sequence[str] = (),
        time: str | None = None,
        metric: Metric = "cosine",
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        if metric not in _SIMILARITIES:
            raise varvedb.InvalidError(f"metric: expected cosine, l2sq or dot, found {metric!r}")
        self._embedding = embedding
        self._owns_db = not isinstance(db, varvedb.Database)
        self.db = db if isinstance(db, varvedb.Database) else varvedb.connect(db)
        self._name = table
        self._sort_by = [sort_by] if isinstance(sort_by, str) else list(sort_by)
        self._time, self._metric, self._settings = time, metric, settings
        self._table: varvedb.Table | None = None
        self._writing = threading.Lock()

    @classmethod
    def from_texts(
        cls,
        texts: list[str],
        embedding: Embeddings,
        metadatas: list[dict[str, Any]] | None = None,
        *,
        ids: list[str] | None = None,
        **kwargs: Any,
    ) -> Self:
        """Takes the keywords of the constructor, and so needs `db`."""
        store = cls(embedding, **kwargs)
        try:
            store.add_texts(texts, metadatas, ids=ids)
        except BaseException:
            store.close()
            raise
        return store

    def close(self) -> None:
        """Closes the database, if the store opened it."""
        if self._owns_db:
            self.db.close()

    @property
    def embeddings(self) -> Embeddings:
        return self._embedding

    @property
    def table(self) -> varvedb.Table | None:
        """The table; None until it has been created."""
        if self._table is None and self._name in self.db:
            self._table = self.db.table(self._name)
        return self._table

    # ---- Writing ----

    def add_texts(
        self,
        texts: Iterable[str],
        metadatas: list[dict[str, Any]] | None = None,
        *,
        ids: list[str] | None = None,
        **kwargs: Any,  # noqa: ARG002 (LangChain's indexing passes batch_size to every store)
    ) -> list[str]:
        """Adds all or none. A document replaces any earlier one with its id."""
        texts = list(texts)
        keys = [str(uuid.uuid4() if k is None else k) for k in _one_each("ids", ids, len(texts))]
        stored = [_metadata.to_json(m or {}) for m in _one_each("metadatas", metadatas, len(texts))]
        if not texts:
            return []
        vectors = np.asarray(self._embedding.embed_documents(texts), dtype=np.float32)
        with self._writing:
            fields = self._fields([json.loads(metadata) for metadata in stored])
            table = self.table
            if table is None:
                table = self._create(fields, vectors.shape[-1])
            known = set(table.column_names)
            for name in fields:
                if name not in known:
                    table.add_column(name, _metadata.column_type(name))
            table.upsert(
                {"id": keys, "text": texts, "metadata": stored, "embedding": vectors, **fields}
            )
        return keys

    def _fields(self, metadatas: list[dict[str, Any]]) -> dict[str, list[Any]]:
        table = self.table
        if table is not None:
            names = table.column_names
        else:
            names = [_metadata.column_name(self._time, "time")] if self._time else []
        times = {name for name in names if name.endswith(":time")}
        columns: dict[str, list[Any]] = {name: [None] * len(metadatas) for name in times}
        for row, metadata in enumerate(metadatas):
            for field, value in metadata.items():
                if value is not None:
                    is_time = _metadata.column_name(field, "time") in times
                    kind, held = _metadata.cell(field, value, is_time=is_time)
                    name = _metadata.column_name(field, kind)
                    if name not in columns:
                        columns[name] = [None] * len(metadatas)
                    columns[name][row] = held
        return columns

    def _create(self, fields: Mapping[str, list[Any]], dims: int) -> varvedb.Table:
        def column_of(field: str) -> str:
            names = [_metadata.column_name(field, kind) for kind in _metadata.TYPES]
            return next((name for name in fields if name in names), names[0])

        sort_by = [column_of(field) for field in self._sort_by]
        schema = {"id": "STRING", "text": "STRING", "metadata": "STRING"}
        schema["embedding"] = f"VECTOR({dims})"
        schema |= {name: _metadata.column_type(name) for name in [*fields, *sort_by]}
        return self.db.create_table(
            self._name,
            schema=schema,
            key="id",
            sort_by=sort_by,
            time=column_of(self._time) if self._time else None,
            metric=self._metric,
            settings=self._settings,
        )

    def delete(self, ids: list[str] | None = None, **kwargs: Any) -> bool:
        """Deletes by `ids` or by `filter`. Only `filter={}` deletes every document."""
        tests = kwargs.pop("filter", None)
        if kwargs or (ids is None) == (tests is None):
            raise varvedb.InvalidError("delete takes either ids or filter; filter={} deletes all")
        with self._writing:
            table = self.table
            if table is not None and ids is None:
                where = _metadata.Where(tests, table.column_names)
                table.delete(where=where.text, params=where.params)
            elif table is not None and ids:
                table.delete(ids)
        return True

    # ---- Reading ----

    def get_by_ids(self, ids: Sequence[str], /) -> list[Document]:
        table = self.table
        if table is None or not ids:
            return []
        return _documents(table.get(list(dict.fromkeys(ids)), select=["id", *_CONTENT]))

    def _search(
        self, vector: list[float], k: int, select: Sequence[str], options: dict[str, Any]
    ) -> varvedb.Result | None:
        tests = options.pop("filter", None)
        table = self.table
        while table is not None:
            columns = table.column_names
            where = _metadata.Where(tests, columns)
            hits = table.search(
                vector, k, where=where.text, params=where.params, select=select, **options
            )
            # A field that appeared meanwhile would have been taken as absent from every document.
            if not tests or table.column_names == columns:
                return hits
        return None

    def similarity_search_with_score_by_vector(
        self, embedding: list[float], k: int = 4, **kwargs: Any
    ) -> list[tuple[Document, float]]:
        """The scores are distances: smaller is nearer."""
        hits = self._search(embedding, k, _CONTENT, kwargs)
        if hits is None:
            return []
        return list(zip(_documents(hits), hits["distance"].tolist(), strict=True))

    def similarity_search_with_score(
        self, query: str, k: int = 4, **kwargs: Any
    ) -> list[tuple[Document, float]]:
        """The scores are distances: smaller is nearer."""
        vector = self._embedding.embed_query(query)
        return self.similarity_search_with_score_by_vector(vector, k, **kwargs)

    def similarity_search_by_vector(
        self, embedding: list[float], k: int = 4, **kwargs: Any
    ) -> list[Document]:
        return [
            hit for hit, _ in self.similarity_search_with_score_by_vector(embedding, k, **kwargs)
        ]

    def similarity_search(self, query: str, k: int = 4, **kwargs: Any) -> list[Document]:
        return self.similarity_search_by_vector(self._embedding.embed_query(query), k, **kwargs)

    def _select_relevance_score_fn(self) -> Callable[[float], float]:
        table = self.table
        rows = [] if table is None else table.columns().to_list()
        metric = next((row["metric"] for row in rows if row["metric"]), self._metric)
        return lambda distance: min(max(_SIMILARITIES[metric](distance), 0.0), 1.0)

    def max_marginal_relevance_search_by_vector(
        self,
        embedding: list[float],
        k: int = 4,
        fetch_k: int = 20,
        lambda_mult: float = 0.5,
        **kwargs: Any,
    ) -> list[Document]:
        hits = self._search(embedding, max(k, fetch_k), (*_CONTENT, "embedding"), kwargs)
        if hits is None:
            return []
        documents, vectors = _documents(hits), hits["embedding"].tolist()
        chosen = maximal_marginal_relevance(np.asarray(embedding), vectors, lambda_mult, k)
        return [documents[i] for i in chosen]

    def max_marginal_relevance_search(
        self, query: str, k: int = 4, fetch_k: int = 20, lambda_mult: float = 0.5, **kwargs: Any
    ) -> list[Document]:
        vector = self._embedding.embed_query(query)
        return self.max_marginal_relevance_search_by_vector(
            vector, k, fetch_k, lambda_mult, **kwargs
        )
