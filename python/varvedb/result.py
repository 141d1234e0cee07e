"""Rows that the library hands back."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native, _render
from ._array import DTYPES, TIMESTAMP, VECTOR, Array, Batch, can_join, join, objects
from ._extras import need

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow


class Result:
    """Hits, rows or a report. It never changes, and outlives its database.

    `result["id"]` is a column, and iterating gives each row as a dict.
    """

    __slots__ = ("_changes", "_parts")  # a search sets `_parts` alone, without `__init__`

    def __init__(self, parts: Sequence["_native.Rows"], changes: int | None = None) -> None:
        self._parts = parts
        self._changes = changes

    def __len__(self) -> int:
        return sum(map(_native.result_rows, self._parts))

    @property
    def names(self) -> list[str]:
        """Of the columns. One that is repeated gets a number, as in "tier_2"."""
        return _distinct([array.name for array in next(self._batches(), [])])

    @property
    def changes(self) -> int | None:
        """How many rows a statement inserted, updated or deleted."""
        return getattr(self, "_changes", None)

    @property
    def plan(self) -> "Result | None":
        """How a search with `explain=True` went, one row a batch."""
        plan = _native.result_plan(self._parts[0]) if self._parts else None
        return None if plan is None else Result([plan])

    def __getitem__(self, name: str) -> NDArray[Any]:
        """A column, read-only where it is not a copy.

        Vectors are a matrix, strings are objects and times are datetime64 in UTC. NULL is None
        among strings and NaT among times; any other column that holds one is a masked array.
        """
        if not isinstance(name, str):
            raise TypeError(f"expected a column's name, found {name!r}; to_list() gives the rows")
        parts = []
        for part in self._parts:
            if fields := _native.result_find(part, name):
                _, kind, _, _, _, values, _, validity = fields
                if validity is None and kind in DTYPES and len(self._parts) == 1:
                    return np.frombuffer(values, DTYPES[kind])  # hits' ids, kept quick
                parts.append(Array._make(fields))
        found = parts or dict(self._columns()).get(name)
        if not found:
            raise KeyError(f"there is no column {name!r} among {self.names}")
        return _to_numpy(found)

    def __contains__(self, name: str) -> bool:
        is_found = bool(self._parts) and _native.result_find(self._parts[0], name) is not None
        return is_found or name in self.names

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for batch in self._batches():
            names = _distinct([array.name for array in batch])
            for row in zip(*(array.to_list() for array in batch), strict=True):
                yield dict(zip(names, row, strict=True))

    def to_list(self) -> list[dict[str, Any]]:
        """The rows, in Python's own types. Times are datetimes in UTC, to the microsecond."""
        return list(self)

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """The columns, each as `result[name]` gives it."""
        return {name: _to_numpy(parts) for name, parts in self._columns()}

    def to_pandas(self) -> "pandas.DataFrame":
        """A copy that may be changed. Each vector is an array, and times are in UTC."""
        pd = need("pandas", extra="pandas", purpose="to_pandas")
        return pd.DataFrame({name: _to_pandas(pd, p) for name, p in self._columns()}, copy=False)

    def to_polars(self) -> "polars.DataFrame":
        return need("polars", extra="polars", purpose="to_polars").DataFrame(self)

    def to_arrow(self) -> "pyarrow.Table":
        pa = need("pyarrow", extra="arrow", purpose="to_arrow")
        return pa.RecordBatchReader.from_stream(self).read_all()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Arrow's PyCapsule interface. The consumer casts, if it wants another schema."""
        return _native.arrow_stream(self._parts)

    def __reduce__(self) -> str:
        raise TypeError("a Result cannot be pickled; its to_dict() or to_arrow() can")

    def __repr__(self) -> str:
        return _render.as_text(self._excerpt())

    def _repr_html_(self) -> str:
        return _render.as_html(self._excerpt())

    def _excerpt(self) -> _render.Excerpt:
        return _render.excerpt(self._batches(), len(self), self.changes)

    def _batches(self) -> Iterator[Batch]:
        for part in self._parts:
            yield list(map(Array._make, _native.result_arrays(part)))

    def _columns(self) -> Iterator[tuple[str, Sequence[Array]]]:
        return zip(self.names, zip(*self._batches(), strict=True), strict=True)


def _distinct(names: Sequence[str]) -> list[str]:
    """SQL allows two columns one name. A dict would lose one of them."""
    taken: dict[str, None] = {}
    for name in names:
        candidate, number = name, 1
        while candidate in taken or (candidate != name and candidate in names):
            number += 1
            candidate = f"{name}_{number}"
        taken[candidate] = None
    return list(taken)


def _to_numpy(parts: Sequence[Array]) -> NDArray[Any]:
    if len(parts) == 1 or can_join(parts):
        return join(parts).to_numpy()
    return objects(list(chain.from_iterable(part.to_list() for part in parts)))  # ragged vectors


def _to_pandas(pd: Any, parts: Sequence[Array]) -> Any:
    if not can_join(parts):
        return _to_numpy(parts)
    array = join(parts)
    nulls = array.nulls()
    if array.type == TIMESTAMP:
        return pd.Series(array.to_numpy(), copy=True).dt.tz_localize("UTC")
    if array.type == VECTOR:
        vectors = objects(list(array.fixed().copy()))
        return vectors if nulls is None else np.where(nulls, objects([None]), vectors)
    if array.type not in DTYPES:
        return array.to_numpy()
    if nulls is None:
        return array.fixed().copy()
    values = pd.array(array.fixed(), copy=True)  # of a dtype that has NA
    values[nulls] = pd.NA
    return values
