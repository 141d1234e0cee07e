"""Parquet and Arrow IPC files, a batch at a time. The library calls this through the binding."""

import io
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ._choices import INPUT_FORMATS
from ._extras import need

_PARQUET, _ARROW_FILE = INPUT_FORMATS["parquet"], INPUT_FORMATS["arrow"]

# Guesses: large enough to hide the cost of a call, and to give other readers long runs of a column.
_READ_BYTES = 1 << 20
_BATCH_BYTES = 8 << 20
_ROW_GROUP_BYTES = 32 << 20


def _pyarrow(part: str = "") -> Any:
    return need("pyarrow" + part, extra="arrow", purpose="a Parquet or Arrow file")


class _Part(io.RawIOBase):
    """Some bytes of a descriptor as a file. It has its own copy, so it may outlast the original."""

    def __init__(self, descriptor: int, start: int, size: int) -> None:
        self._file = io.FileIO(os.dup(descriptor))
        self._start, self._size, self._position = start, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        end = self._size if size < 0 else min(self._size, self._position + size)
        pieces = []
        while self._position < end and (
            piece := os.pread(
                self._file.fileno(), end - self._position, self._start + self._position
            )
        ):
            pieces.append(piece)
            self._position += len(piece)
        return b"".join(pieces)

    def close(self) -> None:
        self._file.close()
        super().close()


def _parquet_batches(file: Any) -> Iterator[Any]:
    for index in range(file.num_row_groups):
        group = file.metadata.row_group(index)
        n_values = sum(group.column(i).num_values for i in range(group.num_columns))
        decoded_bytes = max(group.total_byte_size, 8 * n_values, 1)
        n_rows = min(max(_BATCH_BYTES * group.num_rows // decoded_bytes, 1), 65536)
        yield from file.iter_batches(n_rows, row_groups=[index], use_threads=False)


class Reader:
    """Gives the capsules of a file's schema and of its batches."""

    def __init__(self, form: int, descriptor: int, start: int, size: int) -> None:
        pa, part = _pyarrow(), _Part(descriptor, start, size)
        on_this_thread = pa.ipc.IpcReadOptions(use_threads=False)
        self.n_rows: int | None = None
        if form == _PARQUET:
            file = _pyarrow(".parquet").ParquetFile(part, buffer_size=_READ_BYTES, pre_buffer=False)
            self._schema, self._batches = file.schema_arrow, _parquet_batches(file)
            self.n_rows = file.metadata.num_rows
        elif form == _ARROW_FILE:
            file = pa.ipc.open_file(part, options=on_this_thread)
            self._schema = file.schema
            self._batches = map(file.get_batch, range(file.num_record_batches))
        else:
            file = pa.ipc.open_stream(part, options=on_this_thread)
            self._schema, self._batches = file.schema, iter(file)

    def schema(self) -> object:
        return self._schema.__arrow_c_schema__()

    def next_batch(self) -> object:
        """None at the end."""
        for batch in self._batches:
            batch.validate()  # the sizes of its buffers, which the library cannot see
            return batch.__arrow_c_array__()[1]
        return None


@dataclass(frozen=True)
class _Stream:
    capsule: object

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.capsule


def _write_parquet(rows: Any, sink: io.BufferedWriter) -> None:
    pa = _pyarrow()
    strings = [field.name for field in rows.schema if pa.types.is_large_string(field.type)]
    with _pyarrow(".parquet").ParquetWriter(sink, rows.schema, use_dictionary=strings) as writer:
        group, group_bytes = [], 0
        for batch in rows:
            group.append(batch)
            group_bytes += batch.nbytes
            if group_bytes >= _ROW_GROUP_BYTES:
                writer.write_table(pa.Table.from_batches(group))
                group, group_bytes = [], 0
        if group:
            writer.write_table(pa.Table.from_batches(group))


def write(form: int, descriptor: int, capsule: object) -> None:
    pa = _pyarrow()
    with (
        pa.RecordBatchReader.from_stream(_Stream(capsule)) as rows,
        open(descriptor, "wb", closefd=False) as sink,
    ):
        if form == _PARQUET:
            _write_parquet(rows, sink)
            return
        new = pa.ipc.new_file if form == _ARROW_FILE else pa.ipc.new_stream
        with new(sink, rows.schema) as writer:
            for batch in rows:
                writer.write_batch(batch)
