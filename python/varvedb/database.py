"""Opening a database, and the calls that are not one table's."""

import math
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Literal, Self

from . import _choices, _native, _progress, _rows, _values
from ._choices import Level, Metric
from ._progress import Progress
from ._rows import Data
from ._values import FilePath, FilePaths, Names, Params
from .errors import Error, ExistsError, InvalidError, NotFoundError, VarveWarning
from .result import Result
from .schema import Schema, definitions, text_settings, with_embedding, with_inferred
from .table import Table, first_batches
from .text import full_name

_OPEN_CREATE, _OPEN_WRITE, _OPEN_READ = range(3)


def connect(
    path: FilePath,
    read_only: bool = False,
    *,
    create: bool = True,
    threads: int | None = None,
    memory_limit: int | None = None,
    device_cache_limit: int | None = None,
    pinned_limit: int | None = None,
    busy_wait: float | None = None,
    relaxed: bool = False,
    manual: bool = False,
    progress: Progress = None,
) -> "Database":
    """Opens the database in the directory `path`. One handle writes to it, and any number read.

    The limits are in bytes. `busy_wait` is how many seconds to wait for another writer to close.
    With `relaxed`, a write returns before it is synced; with `manual`, nothing runs in the
    background. `progress` is whether long calls draw a line on standard error, by default in a
    terminal or a notebook; or it is a function of (stage, done, total), which cancels by raising.
    """
    if busy_wait is not None and not 0 <= busy_wait < math.inf:
        raise InvalidError(f"busy_wait: expected 0 or more seconds, found {busy_wait}")
    handle = _progress.root(progress)
    _native.open(
        handle,
        os.fsencode(path),
        _OPEN_READ if read_only else _OPEN_CREATE if create else _OPEN_WRITE,
        manual,
        relaxed,
        threads,
        None if busy_wait is None else max(1, round(busy_wait * 1000)),
        memory_limit,
        device_cache_limit,
        pinned_limit,
    )
    return Database(handle, Path(os.fsdecode(path)), read_only)


class Database:
    """What `connect` gives. Any number of threads may share it."""

    def __init__(self, handle: _native.Handle, path: Path, read_only: bool) -> None:
        self._handle = handle
        self._variables = _native.sql_connect(handle)  # is replaced, and never changed
        self.path = path
        self.read_only = read_only

    def __repr__(self) -> str:
        state = ", closed" if self.closed else ", read-only" if self.read_only else ""
        return f"<varvedb.Database {str(self.path)!r}{state}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Cancels other threads' calls, which raise ClosedError, and waits for them."""
        _native.close(self._handle)

    @property
    def closed(self) -> bool:
        return _native.is_closed(self._handle)

    def sync(self) -> None:
        """Makes every relaxed write so far durable. Closing does too."""
        _native.sync(self._handle)

    # ---- Tables ----

    def table(self, name: str) -> Table:
        return Table(self, name)

    def __getitem__(self, name: str) -> Table:
        return Table(self, name)

    def __contains__(self, name: str) -> bool:
        try:
            self.table(name)
        except NotFoundError:
            return False
        return True

    def __iter__(self) -> Iterator[str]:
        return iter(self.table_names())

    def tables(self) -> Result:
        """One row a table: table, rows, batches, bytes, problem."""
        return Result([_native.list_tables(self._handle)])

    def table_names(self) -> list[str]:
        return list(self.tables()["table"])

    def create_table(
        self,
        name: str,
        data: Data = None,
        schema: Schema | None = None,
        *,
        key: Names | None = None,
        time: str | None = None,
        sort_by: Names | None = None,
        metric: Metric | None = None,
        text: str | None = None,
        model: FilePath | None = None,
        vector: str | None = None,
        settings: Mapping[str, object] | None = None,
        exist_ok: bool = False,
    ) -> Table:
        """Creates a table with the columns of `data` and of `schema`, whose types win.

        The key is by default the column "id"; with none, or with `key=()`, a hidden "rowid" counts
        rows from 0. Rows are stored in the order of `sort_by` and then `time`, so name the columns
        that filters use most. With `exist_ok`, a table that is there is returned as it is.

        `text` names a column for `model` to embed, into the column `vector`: by default
        "embedding", which is added if it is missing.
        """
        if exist_ok and name in self:
            return self.table(name)
        declared = {column.name: column for column in definitions(schema, metric)}
        made = None if text is None else vector or "embedding"
        batches = _rows.Reader(
            lambda: next((c.name for c in declared.values() if c.dims), "embedding"),
            lambda name: name != made and not (name in declared and declared[name].has_default),
        ).batches([] if data is None else data)
        first = first_batches(batches)
        columns = with_inferred(declared, first, metric)
        if text is not None:
            link = text_settings(text, model, vector)
            columns = with_embedding(columns, link["text_vector"], link["text_model"], metric)
            settings = {**(settings or {}), **link}
        elif model is not None or vector is not None:
            raise InvalidError("model= and vector= need text=, the column to embed")
        if key is None:
            key = [column.name for column in columns if column.name.lower() == "id"]
        try:
            options = _values.settings(settings)
            _native.table_create(self._handle, name, columns, key, sort_by, time, options)
        except ExistsError:
            if exist_ok and name in self:  # another thread was first
                return self.table(name)
            raise
        try:
            table = self.table(name)
            if first:
                table._upsert(first, batches)
        except BaseException:
            with suppress(Error):
                self.drop_table(name)
            raise
        return table

    def drop_table(self, name: str, *, missing_ok: bool = False) -> None:
        try:
            _native.table_drop(self._handle, name)
        except NotFoundError:
            if not missing_ok:
                raise

    def import_file(
        self,
        table: str,
        paths: FilePaths,
        *,
        attrs: FilePath | None = None,
        vector: str | None = None,
        key: Names | None = None,
        time: str | None = None,
        sort_by: Names | None = None,
        metric: Metric | None = None,
        text: str | None = None,
        model: FilePath | None = None,
        format: str | None = None,
        on_error: Literal["stop", "skip"] = "stop",
        encoding: Literal["utf-8", "windows-1252"] | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
        header: bool | None = None,
        dimensions: tuple[str, str] | None = None,
        null: str | None = None,
    ) -> Result:
        """Imports all the files or nothing, as `varve import` does, creating the table if need be.

        Each option is the command's flag of that name, and `format` is its --input-format. The
        report has one row: table, created, rows, replaced, skipped, notes.
        """
        text_options = (
            _choices.ENCODINGS[encoding],
            _choices.DATE_ORDERS[date_order],
            _choices.DELIMITERS[delimiter],
            _choices.DECIMALS[decimal],
            _choices.HEADERS[header],
            *(dimensions or (None, None)),
            null,
        )
        report = _native.import_files(
            self._handle,
            table,
            _values.paths(paths),
            _values.path(attrs),
            vector,
            None if key is None else key or "rowid",
            sort_by,
            time,
            _choices.METRICS[metric],
            _choices.INPUT_FORMATS[format],
            _choices.ON_ERROR[on_error],
            text_options,
            text,
            None if model is None else full_name(model),
        )
        return Result([report])

    def import_arrow(
        self,
        table: str,
        data: Data,
        *,
        vector: str | None = None,
        key: Names | None = None,
        time: str | None = None,
        sort_by: Names | None = None,
        metric: Metric | None = None,
        on_error: Literal["stop", "skip"] = "stop",
        text: str | None = None,
        model: FilePath | None = None,
    ) -> Result:
        """As `import_file`, for anything that has `__arrow_c_stream__`. It is read once."""
        if not hasattr(data, "__arrow_c_stream__"):
            raise TypeError(f"expected an Arrow stream, found {type(data).__name__}")
        report = _native.import_arrow(
            self._handle,
            table,
            data.__arrow_c_stream__(),
            vector,
            None if key is None else key or "rowid",
            sort_by,
            time,
            _choices.METRICS[metric],
            _choices.ON_ERROR[on_error],
            text,
            None if model is None else full_name(model),
        )
        return Result([report])

    # ---- SQL ----

    def sql(self, text: str, params: Params = ()) -> Result:
        """Runs statements in turn, and gives the rows or `changes` of the last that has any.

        Each is atomic; the whole is not. They take `params` in order. SET lasts for this handle.
        """
        _values.check_params(params)
        connection = _native.sql_connect(self._handle, self._variables)
        statements = [_native.statement_prepare(connection, one) for one in _statements(text)]
        if (n_wanted := sum(n for _, n in statements)) != len(params):
            raise InvalidError(f"expected {n_wanted} parameters, found {len(params)}")
        start = 0
        for statement, n in statements:
            _native.statement_bind(statement, params[start : start + n])
            start += n
        last, may_have_set = Result([]), False
        try:
            for statement, _ in statements:
                result = _run(statement)
                if result is None:
                    may_have_set = True
                else:
                    last = result
        finally:
            for statement, _ in statements:
                _native.release(statement)
            if may_have_set:
                self._variables = connection
        return last

    # ---- Maintenance ----

    def compact(
        self, table: str | None = None, *, level: Level | None = None, build_indexes: bool = True
    ) -> Result:
        """Archives live rows, merges batches, frees the space of dead rows, and builds graphs."""
        return Result([_native.compact(self._handle, table, _choices.LEVELS[level], build_indexes)])

    def check(self, table: str | None = None, *, repair: bool = False) -> Result:
        """Reads every byte. One row a file, whose state is "ok", "damaged" or "rebuilt"."""
        return Result([_native.check(self._handle, table, repair)])

    def backup(self, path: FilePath, *, base: FilePaths = (), tt: str | None = None) -> Result:
        """Writes a full backup; or, given the chain so far as `base`, the delta that follows it."""
        return Result([_native.backup(self._handle, os.fsencode(path), _values.paths(base), tt)])

    def devices(self) -> Result:
        """One row for each GPU that has been opened."""
        return Result([_native.list_devices(self._handle)])


def _statements(text: str) -> Iterator[bytes]:
    if not isinstance(text, str):
        raise TypeError(f"expected SQL as a str, found {type(text).__name__}")
    encoded, start = text.encode(), 0
    while start < len(encoded):
        length = _native.sql_split(encoded, start) or len(encoded) - start
        yield encoded[start : start + length]
        start += length


def _run(statement: _native.Handle) -> Result | None:
    parts = []
    while True:
        part, changes, warning = _native.statement_step(statement)
        if part is None:
            break
        parts.append(part)
    if warning:
        warnings.warn(warning, VarveWarning, stacklevel=3)
    return Result(parts) if parts else Result([], changes) if changes >= 0 else None
