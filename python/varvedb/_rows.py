"""Rows, keys and queries in any of the shapes that the package takes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _columns, _values
from ._array import TIMESTAMP, VECTOR, Batch, join_batches
from ._columns import is_arrow, is_pandas
from .errors import InvalidError
from .result import Result

# docs/python.md lists the shapes. The optional packages' types cannot be named here.
Data = Any

_DICTS_PER_BATCH = 8192  # a guess: enough to hide the cost of a call


def _is_scalar(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 0
    return isinstance(value, str | bytes) or not hasattr(value, "__len__")


def _is_row(item: object) -> bool:
    """A dict of columns holds no lone value."""
    return isinstance(item, Mapping) and any(map(_is_scalar, item.values()))


def _holds_matrix(item: Mapping[str, Any]) -> bool:
    return any(getattr(value, "ndim", 0) == 2 for value in item.values())


def _checked(batch: Batch) -> Batch:
    for array in batch:
        if array.rows != batch[0].rows:
            raise InvalidError(
                f'column "{array.name}" has {array.rows} rows, '
                f'but "{batch[0].name}" has {batch[0].rows}'
            )
    return batch


def _from_pandas(frame: Any) -> Batch:
    """The levels of the index that have names are columns too."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    columns = chain(((name, frame.index.get_level_values(name)) for name in levels), frame.items())
    return [_columns.read(name, column) for name, column in columns]


@dataclass(frozen=True)
class Reader:
    """Turns data into batches for one table."""

    vector_name: Callable[[], str]
    """The column that bare vectors go in."""

    may_omit: Callable[[str], bool]
    """Whether a dict that lacks a column, where others have it, means NULL."""

    def batches(self, data: Data) -> Iterator[Batch]:
        """Each has at least one column."""
        return map(_checked, filter(None, self._batches(data)))

    def batch(self, data: Data) -> Batch:
        return join_batches(list(self.batches(data)))

    def _batches(self, data: Data) -> Iterator[Batch]:
        if isinstance(data, Result):
            yield from data._batches()
        elif is_pandas(data, "DataFrame"):
            yield _from_pandas(data)
        elif isinstance(data, Mapping):
            yield self._from_dicts([data]) if _is_row(data) else self._from_columns(data)
        elif isinstance(data, np.ndarray) and data.dtype.names:
            yield self._from_columns({name: data[name] for name in data.dtype.names})
        elif is_arrow(data) and not is_pandas(data, "Series"):
            yield from map(self._named, _columns.arrow_batches(data))
        elif hasattr(data, "__array__"):
            yield self._from_vectors(data)
        elif isinstance(data, Iterable) and not isinstance(data, str | bytes):
            yield from self._from_items(data)
        else:
            raise TypeError(
                "expected a dict of columns, a list of dicts, a data frame, Arrow data or a "
                f"matrix; found {type(data).__name__}"
            )

    def _from_items(self, data: Iterable[Any]) -> Iterator[Batch]:
        """Rows, vectors or batches, as the first of them shows."""
        items = iter(data)
        for first in items:
            items = chain([first], items)
            is_list = isinstance(data, Sequence)
            if _is_row(first) or (
                is_list and isinstance(first, Mapping) and not _holds_matrix(first)
            ):
                while rows := list(islice(items, None if is_list else _DICTS_PER_BATCH)):
                    yield self._from_dicts(rows)
            elif _is_scalar(first):
                raise TypeError(f"expected dicts, vectors or batches; found {type(first).__name__}")
            elif _is_vector(first):
                yield self._from_vectors(list(items))
            else:
                yield from chain.from_iterable(map(self._batches, items))
            return

    def _from_columns(self, columns: Mapping[str, Any]) -> Batch:
        return [_columns.read(name, column) for name, column in columns.items()]

    def _from_dicts(self, rows: Sequence[Any]) -> Batch:
        for number, row in enumerate(rows):
            if not isinstance(row, Mapping):
                raise TypeError(f"row {number}: expected a dict, found {type(row).__name__}")
        names = dict.fromkeys(chain.from_iterable(rows))
        omitted = {name for row in rows if len(row) < len(names) for name in names.keys() - row}
        for name in omitted:
            if not self.may_omit(name):
                raise InvalidError(f'column "{name}": expected it in every row or in none')
        return self._from_columns({name: [row.get(name) for row in rows] for name in names})

    def _from_vectors(self, data: Data) -> Batch:
        vectors = _columns.read(self.vector_name(), data)
        if vectors.type != VECTOR:
            raise InvalidError(f"expected a matrix of vectors, found the shape {np.shape(data)}")
        return [vectors]

    def _named(self, batch: Batch) -> Batch:
        is_bare = len(batch) == 1 and batch[0].type == VECTOR and not batch[0].name
        return [batch[0]._replace(name=self.vector_name())] if is_bare else batch


def _is_vector(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return bool(item) and _is_scalar(item[0])
    return isinstance(item, np.ndarray) and item.ndim == 1 and not item.dtype.names


# ---- Keys and queries ----

_FRAMES = Reader(vector_name=lambda: "vector", may_omit=lambda _: True)


def _is_frame(data: Data) -> bool:
    if isinstance(data, list | tuple):
        return bool(data) and isinstance(data[0], Mapping)
    return isinstance(data, Mapping | Result) or hasattr(data, "columns") or hasattr(data, "schema")


def _pick(data: Data, names: Sequence[str]) -> Batch:
    columns = {array.name.lower(): array for array in _FRAMES.batch(data)}
    for name in names:
        if columns and name.lower() not in columns:
            raise InvalidError(f'keys: the column "{name}" is missing')
    return [columns[name.lower()] for name in names] if columns else []


def keys(data: Data, names: Sequence[str]) -> Batch:
    """The key columns of a frame, of one key, or of many. A key of several columns is a tuple."""
    if _is_frame(data):
        return _pick(data, names)
    if _is_scalar(data) and not isinstance(data, Iterator):
        data = [data]
    if len(names) == 1:
        is_column = isinstance(data, Sequence) or hasattr(data, "__array__") or is_arrow(data)
        return [_columns.read(names[0], data if is_column else list(data))]
    rows = [data] if isinstance(data, tuple) and data and _is_scalar(data[0]) else list(data)
    for row in rows:
        if _is_scalar(row) or len(row) != len(names):
            raise InvalidError(f"keys: expected tuples of ({', '.join(names)}), found {row!r}")
    return [_columns.read(name, [row[i] for row in rows]) for i, name in enumerate(names)]


def tuples(batch: Batch) -> Iterator[tuple[Any, ...]]:
    columns = [a.to_numpy() if a.type == TIMESTAMP else a.to_list() for a in batch]
    return zip(*columns, strict=True)


def texts(data: Data) -> list[Any] | None:
    """The queries, if they are a str or a column of them."""
    if isinstance(data, str):
        return [data]
    is_column = isinstance(data, list | tuple) or len(getattr(data, "shape", ())) == 1
    return list(data) if is_column and isinstance(next(iter(data), None), str) else None


def queries(data: Data, column: str | None) -> NDArray[np.float32]:
    """A vector, a matrix, a column of vectors, or a frame that has one or has `column`."""
    if isinstance(data, np.ndarray | list | tuple) or not (_is_frame(data) or is_arrow(data)):
        return _values.floats(data, "queries")
    if _is_frame(data):
        found = [array for array in _FRAMES.batch(data) if array.type == VECTOR]
        if len(found) > 1:
            found = [array for array in found if array.name == column]
        if len(found) != 1:
            raise InvalidError("queries: expected a frame with one column of vectors")
    else:
        found = [_columns.read("queries", data)]
    if found[0].nulls() is not None:
        raise InvalidError("queries: expected numbers, found NULL")
    return _values.floats(found[0].to_numpy(), "queries")
