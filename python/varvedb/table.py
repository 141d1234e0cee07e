"""Searching, reading and writing a table."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from . import _columns, _native, _rows, _values
from ._admin import TableAdmin
from ._array import BOOL, Batch, can_join_batches, join_batches
from ._choices import OUTPUT_FORMATS
from ._rows import Data
from ._values import FilePath, Names, Params
from .errors import InvalidError, VarveWarning
from .result import Result

_MOST_FILTERS = 256

# How much of an iterator is held in memory for one upsert: a guess. More goes through an appender,
# which can be cancelled. The rows end up the same either way, whatever the library's log takes.
_READ_AHEAD_BYTES = 32 << 20


class Table(_native.Searcher, TableAdmin):
    """One table of a database. Any number of threads may share it.

    `where` is a SQL condition, and `params` are the values of its `?`s. Each write is atomic, and
    durable when it returns.
    """

    def __repr__(self) -> str:
        return f"<varvedb.Table {self.name!r} of {self.db!r}>"

    def __len__(self) -> int:
        return self.count()

    def __bool__(self) -> bool:
        return True

    # ---- Reading. `search` is the binding's, and calls `_queries` and `_filter` at need. ----

    def get(self, keys: Data, select: Names | None = None) -> Result:
        """The rows with these keys, in the order asked. A key that is not there is passed over."""
        if type(keys) in (int, str):
            return Result([_native.get(self._handle, [keys], select)])
        found = (_native.get(self._handle, key, select) for key in _rows.tuples(self._keys(keys)))
        parts = [part for part in found if _native.result_rows(part)]
        return Result(parts) if parts else self.scan("FALSE", select=select)

    def scan(
        self, where: str | None = None, params: Params = (), select: Names | None = None
    ) -> Result:
        """The matching rows, in the order of their keys."""
        return Result([*self._parts(self._cursor(where, params, select, None))])

    def batches(
        self,
        where: str | None = None,
        params: Params = (),
        select: Names | None = None,
        batch_rows: int | None = None,
    ) -> Iterator[Result]:
        """As `scan`, a few megabytes at a time, from the table as it is now."""
        parts = self._parts(self._cursor(where, params, select, batch_rows))
        return (Result([part]) for part in parts if _native.result_rows(part))

    def count(self, where: str | None = None, params: Params = ()) -> int:
        return _native.cursor_rows(self._cursor(where, params, self.key[:1], None))

    def export_file(
        self,
        path: FilePath,
        *,
        where: str | None = None,
        params: Params = (),
        select: Names | None = None,
        format: str | None = None,
        vector: str | None = None,
        attrs: FilePath | None = None,
    ) -> int:
        """Writes rows to a file, in the format of its extension, and returns how many.

        A .npy file gets the column `vector`, and the file `attrs` gets the others.
        """
        report = _native.export_file(
            self._handle,
            os.fsencode(path),
            self._filter(where),
            params,
            select,
            OUTPUT_FORMATS[format],
            vector,
            _values.path(attrs),
        )
        (counts,) = Result([report])
        _warn_if_lossy(counts["lossy_rows"])
        return int(counts["rows"])

    def _queries(self, queries: Data, vector: str | None) -> tuple[Data, str | None]:
        """The queries as floats, and the column to search."""
        texts = _rows.texts(queries)
        if texts is None:
            return _rows.queries(queries, vector), vector
        embedded = Result([_native.embed_queries(self._handle, texts)])
        (name,) = embedded.names
        if vector is not None and vector not in embedded:
            raise InvalidError(f'text is searched for in column "{name}", not in "{vector}"')
        return embedded[name], name

    def _filter(self, text: str | None) -> _native.Handle | None:
        if text is None:
            return None
        if not isinstance(text, str):
            raise TypeError(f"where: expected a SQL condition as a str, found {text!r}")
        prepared = self._filters.get(text)
        if prepared is None:
            if len(self._filters) >= _MOST_FILTERS:
                self._filters = {}
            prepared = self._filters[text] = _native.filter_prepare(self._handle, text)
        return prepared

    def _cursor(
        self, where: str | None, params: Params, select: Names | None, batch_rows: int | None
    ) -> _native.Handle:
        return _native.scan(self._handle, self._filter(where), params, select, batch_rows)

    @staticmethod
    def _parts(cursor: _native.Handle) -> Iterator["_native.Rows"]:
        """There is at least one, which may have no rows."""
        try:
            while True:
                part, n_lossy = _native.cursor_next(cursor)
                if part is None:
                    return _warn_if_lossy(n_lossy)
                yield part
        finally:
            _native.release(cursor)

    # ---- Writing ----

    def upsert(self, data: Data) -> int:
        """Writes rows, each replacing, whole, any that has its key. Returns how many it was given.

        `data` may be an iterator of batches, of any length.
        """
        batches = self._reader().batches(data)
        return self._upsert(first_batches(batches), batches)

    def append(self, data: Data) -> int:
        """As `upsert`, but straight into a sorted archive batch, however few the rows."""
        return self._append(self._reader().batches(data))

    def insert(self, data: Data) -> int:
        """As `upsert`, but raises ExistsError if a key is there already, or is given twice."""
        return _native.insert(self._handle, self._reader().batch(data))

    def update(self, data: Data, *, where: str | None = None, params: Params = ()) -> int:
        """Changes some columns of rows that are there, and returns how many rows.

        `data` has the key and the columns to change. With `where`, it is a dict of new values.
        """
        if where is None:
            _refuse_params(params)
            batch = _rows.Reader(self._vector_name, lambda _: False).batch(data)
            return _native.update(self._handle, batch or self._keys([]))
        if not isinstance(data, Mapping):
            raise TypeError(f"expected a dict of new values, found {type(data).__name__}")
        row = [_columns.read(name, [value]) for name, value in data.items()]
        return _native.change_where(self._handle, self._filter(where), params, row)

    def delete(self, keys: Data = None, *, where: str | None = None, params: Params = ()) -> int:
        """Deletes by key or by filter, and returns how many rows. `where="TRUE"` is all of them."""
        if (keys is None) == (where is None):
            raise TypeError("delete takes either keys or where=")
        if where is not None:
            return _native.change_where(self._handle, self._filter(where), params, None)
        _refuse_params(params)
        return _native.delete(self._handle, self._keys(keys))

    def _keys(self, data: Data) -> Batch:
        names, types = zip(*self._key_columns(), strict=True)
        keys = _rows.keys(data, names) or _rows.keys([], names)
        for array, type in zip(keys, types, strict=True):
            if array.type == BOOL and type != "BOOLEAN":  # a mask, which would be read as 0 and 1
                raise InvalidError(f'key column "{array.name}": expected {type}, found bools')
        return keys

    def _upsert(self, first: list[Batch], rest: Iterator[Batch]) -> int:
        if sum(map(_bytes, first)) < _READ_AHEAD_BYTES and can_join_batches(first):
            return _native.upsert(self._handle, join_batches(first))
        return self._append(chain(first, rest))

    def _append(self, batches: Iterable[Batch]) -> int:
        appender, n_rows = _native.append_begin(self._handle), 0
        try:
            for batch in batches:
                n_rows = _native.append(appender, batch, n_rows)
            _native.append_commit(appender)
        finally:
            _native.release(appender)
        return n_rows

    def _reader(self) -> _rows.Reader:
        return _rows.Reader(self._vector_name, self._defaults_to_null)

    def _vector_name(self) -> str:
        names: list[str] = [column["column"] for column in self.columns() if column["dims"]]
        if len(names) != 1:
            raise InvalidError(f"bare vectors need one vector column; the table has {len(names)}")
        return names[0]

    def _defaults_to_null(self, name: str) -> bool:
        if name.lower() == (self.settings()["text_vector"] or "").lower():
            return False
        named = (c for c in self.columns() if c["column"].lower() == name.lower())
        return all(column["default"] is None for column in named)


def _bytes(batch: Batch) -> int:
    buffers: Iterator[Any] = (b for array in batch for b in (array.values, array.offsets))
    return sum(memoryview(buffer).nbytes for buffer in buffers if buffer is not None)


def first_batches(batches: Iterator[Batch]) -> list[Batch]:
    """Reads ahead: to the end, or until there is too much for one upsert."""
    first, n_bytes = [], 0
    while n_bytes < _READ_AHEAD_BYTES and (batch := next(batches, None)):
        first.append(batch)
        n_bytes += _bytes(batch)
    return first


def _refuse_params(params: Params) -> None:
    if len(params):
        raise TypeError("params= needs where=")


def _warn_if_lossy(n_rows: int) -> None:
    if n_rows:
        message = f"{n_rows:,} rows have no original vector, and got what their codes stand for"
        warnings.warn(message, VarveWarning, stacklevel=3)
