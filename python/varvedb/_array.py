"""A column in the library's layout, in which rows cross the binding in both directions."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .errors import InvalidError

# varve_type
NULL, BOOL, INT64, FLOAT64, STRING, TIMESTAMP, VECTOR = 0, 1, 5, 11, 12, 13, 14
DTYPES: dict[int, np.dtype[Any]] = {
    number: np.dtype(code)
    for number, code in enumerate(
        ["?", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f4", "f8"], 1
    )
}
TYPES = {dtype: number for number, dtype in DTYPES.items()}

# varve_time_unit, as NumPy spells it
UNITS = ("ms", "s", "us", "ns")

Flags = NDArray[np.bool_]


class Array(NamedTuple):
    """A varve_array with its length. The last three fields are buffers or None."""

    name: str
    type: int
    unit: int
    dims: int
    rows: int
    values: Any = None
    offsets: Any = None
    validity: Any = None

    @property
    def layout(self) -> tuple[int, int, int]:
        return self.type, self.unit, self.dims

    def nulls(self) -> Flags | None:
        """Which rows are NULL, if any is."""
        if self.type == NULL:
            return np.ones(self.rows, bool)
        if self.validity is None:
            return None
        bits = np.frombuffer(self.validity, np.uint8)
        nulls: Flags = np.unpackbits(bits, count=self.rows, bitorder="little") == 0
        return nulls if nulls.any() else None

    def with_nulls(self, nulls: Flags | None) -> "Array":
        if nulls is None or not nulls.any():
            return self
        return self._replace(validity=np.packbits(~nulls, bitorder="little"))

    def fixed(self) -> NDArray[Any]:
        """The values of any type but strings, in place, whatever they are where NULL."""
        if self.type == VECTOR:
            floats = np.frombuffer(self.values, np.float32, self.rows * self.dims)
            return floats.reshape(self.rows, self.dims)
        dtype = f"M8[{UNITS[self.unit]}]" if self.type == TIMESTAMP else DTYPES[self.type]
        return np.frombuffer(self.values, dtype, self.rows)

    def to_numpy(self) -> NDArray[Any]:
        if self.type in (STRING, NULL):
            return objects(self.to_list())
        values, nulls = self.fixed(), self.nulls()
        if nulls is None:
            return values
        if self.type == TIMESTAMP:
            return np.where(nulls, np.array("NaT", values.dtype), values)
        mask = np.repeat(nulls[:, None], self.dims, axis=1) if self.type == VECTOR else nulls
        return np.ma.MaskedArray(values, mask)

    def to_list(self) -> list[Any]:
        values: list[Any]
        if self.type == NULL:
            return [None] * self.rows
        if self.type == STRING:
            text = memoryview(self.values)
            ends = np.frombuffer(self.offsets, np.uint64).tolist()
            values = [str(text[start:end], "utf-8", "replace") for start, end in pairwise(ends)]
        elif self.type == TIMESTAMP:
            values = _datetimes(self.fixed())
        else:
            values = self.fixed().tolist()
        if (nulls := self.nulls()) is not None:
            for row in np.flatnonzero(nulls).tolist():
                values[row] = None
        return values

    def slice(self, start: int, stop: int) -> "Array":
        """Rows `start` to `stop`, which must be in range, in place."""
        part = self._replace(rows=stop - start, validity=None)
        if self.type == STRING:
            part = part._replace(offsets=np.frombuffer(self.offsets, np.uint64)[start : stop + 1])
        elif self.type != NULL:
            part = part._replace(values=as_bytes(self.fixed()[start:stop]))
        nulls = self.nulls()
        return part.with_nulls(None if nulls is None else nulls[start:stop])


Batch = list[Array]


def objects(values: Sequence[Any]) -> NDArray[Any]:
    """An array of one axis, even if the values are sequences."""
    return np.fromiter(values, object, len(values))


def as_bytes(values: NDArray[Any]) -> NDArray[np.uint8]:
    """Copies only if the values are strided or unaligned. Times have no buffer of their own."""
    if not (values.flags.c_contiguous and values.flags.aligned):
        values = values.copy()
    return values.reshape(-1).view(np.uint8)


def _datetimes(times: NDArray[Any]) -> list[Any]:
    """A time outside datetime's years stays a datetime64."""
    coarse = times
    if times.dtype == "M8[ns]":  # NumPy's own cast overflows near the earliest
        coarse = (times.view(np.int64) // 1000).view("M8[us]")
    return [
        time.replace(tzinfo=UTC) if isinstance(time, datetime) else times[row]
        for row, time in enumerate(coarse.tolist())
    ]


def strings(name: str, pieces: Sequence[bytes]) -> Array:
    offsets = np.zeros(len(pieces) + 1, np.uint64)
    np.cumsum(np.fromiter(map(len, pieces), np.uint64, len(pieces)), out=offsets[1:])
    return Array(name, STRING, 0, 0, len(pieces), b"".join(pieces), offsets)


# ---- Joining ----


def _layouts(parts: Iterable[Array]) -> set[tuple[int, int, int]]:
    return {part.layout for part in parts if part.type != NULL}


def can_join(parts: Iterable[Array]) -> bool:
    return len(_layouts(parts)) <= 1


def _join_strings(parts: Sequence[Array]) -> tuple[bytes, NDArray[np.uint64]]:
    texts, lengths = [], [np.zeros(1, np.uint64)]
    for part in parts:
        if part.type == NULL:
            lengths.append(np.zeros(part.rows, np.uint64))
        else:
            offsets = np.frombuffer(part.offsets, np.uint64)
            texts.append(memoryview(part.values)[offsets[0] : offsets[-1]])
            lengths.append(np.diff(offsets))
    return b"".join(texts), np.cumsum(np.concatenate(lengths))


def join(parts: Sequence[Array]) -> Array:
    """The parts of one column, end to end."""
    if len(parts) == 1:
        return parts[0]
    if not can_join(parts):
        raise InvalidError(f'column "{parts[0].name}" changes its type from batch to batch')
    model = next((part for part in parts if part.type != NULL), parts[0])
    whole = Array(model.name, *model.layout, sum(part.rows for part in parts))
    if model.type == NULL:
        return whole
    if model.type == STRING:
        text, offsets = _join_strings(parts)
        whole = whole._replace(values=text, offsets=offsets)
    else:
        like = model.fixed()
        values = [
            np.zeros((p.rows, *like.shape[1:]), like.dtype) if p.type == NULL else p.fixed()
            for p in parts
        ]
        whole = whole._replace(values=as_bytes(np.concatenate(values)))
    nulls = [np.zeros(p.rows, bool) if (flags := p.nulls()) is None else flags for p in parts]
    return whole.with_nulls(np.concatenate(nulls))


def can_join_batches(batches: Sequence[Batch]) -> bool:
    names = {tuple(array.name for array in batch) for batch in batches}
    return len(names) <= 1 and all(map(can_join, zip(*batches, strict=True)))


def join_batches(batches: Sequence[Batch]) -> Batch:
    if not can_join_batches(batches):
        raise InvalidError("expected batches with the same columns, of the same types")
    return [join(parts) for parts in zip(*batches, strict=True)]
