"""One column from NumPy, a list, pandas or Arrow, as an Array, with no needless copy."""

import sys
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native, _values
from ._array import NULL, TIMESTAMP, TYPES, VECTOR, Array, Batch, Flags, as_bytes, join, strings
from ._extras import need
from .errors import InvalidError


def is_pandas(data: object, *classes: str) -> bool:
    """Does not import pandas, since none of its objects exists until someone has."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, tuple(getattr(pandas, c) for c in classes))


def is_arrow(data: object) -> bool:
    return hasattr(data, "__arrow_c_array__") or hasattr(data, "__arrow_c_stream__")


def arrow_batches(data: Any) -> Iterator[Batch]:
    if hasattr(data, "__arrow_c_array__"):
        yield list(map(Array._make, _native.arrow_read(*data.__arrow_c_array__())))
        return
    stream = data.__arrow_c_stream__()
    is_empty = True
    while (columns := _native.arrow_next(stream)) is not None:
        is_empty = False
        yield list(map(Array._make, columns))
    if is_empty and "pyarrow" in sys.modules and hasattr(data, "schema"):
        yield no_rows(data.schema)


def no_rows(schema: Any) -> Batch:
    """The columns of an Arrow schema."""
    pa = need("pyarrow", extra="arrow", purpose="an Arrow schema")
    return next(arrow_batches(pa.RecordBatch.from_pylist([], pa.schema(schema))))


def read(name: str, data: Any) -> Array:
    if not isinstance(name, str):
        raise TypeError(f"expected a str as a column's name, found {name!r}")
    if isinstance(data, np.ndarray):
        return _from_numpy(name, data)
    if isinstance(data, list | tuple | range):
        return _from_objects(name, data)
    if is_pandas(data, "Series", "Index"):
        return _from_pandas(name, data)
    if is_arrow(data) and not is_pandas(data, "DataFrame"):
        return _from_arrow(name, data)
    if hasattr(data, "__array__"):
        return _from_numpy(name, np.asarray(data))
    raise TypeError(f'column "{name}": expected an array or a list, found {type(data).__name__}')


def _from_arrow(name: str, data: Any) -> Array:
    batches = list(arrow_batches(data))
    if any(len(batch) != 1 for batch in batches):
        raise InvalidError(f'column "{name}": expected one column, found {len(batches[0])}')
    parts = [batch[0]._replace(name=name) for batch in batches]
    return join(parts) if parts else Array(name, NULL, 0, 0, 0)


def _from_numpy(name: str, values: NDArray[Any], nulls: Flags | None = None) -> Array:
    if isinstance(values, np.ma.MaskedArray):
        mask = np.ma.getmaskarray(values)
        nulls = np.asarray(mask.any(axis=tuple(range(1, mask.ndim))))
        values = values.data
    if values.ndim == 2:
        matrix = _values.floats(values, f'column "{name}"')
        vectors = Array(name, VECTOR, 0, matrix.shape[1], len(matrix), as_bytes(matrix))
        return vectors.with_nulls(nulls)
    if values.ndim != 1:
        raise InvalidError(f'column "{name}": expected 1 or 2 axes, found the shape {values.shape}')
    if values.dtype.kind in "UT" and not len(values):
        return strings(name, [])
    if values.dtype.kind in "OUT":
        items = values.tolist()
        if nulls is not None:
            items = [None if null else item for item, null in zip(items, nulls, strict=True)]
        return _from_objects(name, items)
    if values.dtype.kind == "M":
        times, unit = _values.times(values)
        nulls = np.isnat(times) if nulls is None else nulls | np.isnat(times)
        return Array(name, TIMESTAMP, unit, 0, len(times), as_bytes(times)).with_nulls(nulls)
    dtype = np.dtype("f4") if values.dtype.char == "e" else values.dtype.newbyteorder("=")
    if dtype not in TYPES:
        raise InvalidError(
            f'column "{name}": expected bools, numbers, strings, times or vectors; found {dtype}'
        )
    numbers = as_bytes(values.astype(dtype, copy=False))
    return Array(name, TYPES[dtype], 0, 0, len(values), numbers).with_nulls(nulls)


def _from_pandas(name: str, series: Any) -> Array:
    """What pandas calls missing, NaN included, is NULL."""
    dtype = series.dtype
    if getattr(dtype, "storage", None) == "pyarrow":
        return _from_arrow(name, series.array.__arrow_array__())
    nulls = np.asarray(series.isna())
    if isinstance(dtype, np.dtype):
        values = series.to_numpy()
    elif getattr(dtype, "tz", None) is not None:
        values = series.array.tz_convert(None).to_numpy()
    elif hasattr(dtype, "numpy_dtype"):
        values = series.to_numpy(dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0))
    else:
        values = series.astype(object).to_numpy()
    return _from_numpy(name, values, nulls if nulls.any() else None)


# ---- Python objects ----

_KINDS: tuple[tuple[str, type | tuple[type, ...]], ...] = (
    ("bools", (bool, np.bool_)),
    ("strings", str),
    ("times", (date, np.datetime64)),
    ("durations", np.timedelta64),  # which NumPy counts among the integers
    ("integers", (int, np.integer)),
    ("floats", (float, np.floating)),
    ("vectors", (list, tuple)),
)


def _kind(cls: type) -> str:
    for kind, classes in _KINDS:
        if issubclass(cls, classes):
            return kind
    is_array = hasattr(cls, "__array__") and not issubclass(cls, np.generic)
    return "vectors" if is_array else cls.__name__


def _integers(name: str, items: Sequence[Any]) -> NDArray[Any]:
    least, greatest = int(min(items)), int(max(items))
    dtype = np.int64 if greatest < 2**63 else np.uint64
    if least < np.iinfo(dtype).min or greatest >= 2**64:
        raise InvalidError(f'column "{name}": expected integers that fit in 64 bits')
    return np.array(items, dtype)


def _numbers(name: str, items: Sequence[Any]) -> NDArray[Any]:
    """Floats, unless that would round an integer and all are whole."""
    rounds = any(isinstance(item, int | np.integer) and abs(int(item)) > 2**53 for item in items)
    if rounds and all(isinstance(item, int) or float(item).is_integer() for item in items):
        return _integers(name, [int(item) for item in items])
    return np.array(items, np.float64)


def _times(name: str, items: Sequence[Any]) -> NDArray[Any]:
    """In the finest unit among them, to which NumPy would wrap a time that it cannot reach."""
    times = [_values.datetime64(item) for item in items]
    array = np.array(times)
    for time, converted in zip(times, array, strict=True):
        if (
            time.dtype != array.dtype
            and not np.isnat(time)
            and converted.astype(time.dtype) != time
        ):
            raise InvalidError(f'column "{name}": {time} does not fit {array.dtype}')
    return array


def _vectors(name: str, items: Sequence[Any]) -> NDArray[Any]:
    matrix = _values.floats(items, f'column "{name}"')
    if matrix.ndim != 2:
        raise InvalidError(f'column "{name}": expected vectors, found the shape {matrix.shape[1:]}')
    return matrix


def _from_objects(name: str, items: Sequence[Any]) -> Array:
    classes = set(map(type, items))
    if missing := classes & _values.pandas_nulls():
        return _from_objects(name, [None if type(item) in missing else item for item in items])
    kinds = {_kind(cls) for cls in classes - {type(None)}}
    if not kinds:
        return Array(name, NULL, 0, 0, len(items))
    nulls = None
    if type(None) in classes:
        nulls = np.fromiter((item is None for item in items), bool, len(items))
        filler = "" if kinds == {"strings"} else items[int(nulls.argmin())]
        items = [filler if item is None else item for item in items]

    if kinds == {"strings"}:
        try:
            return strings(name, [item.encode() for item in items]).with_nulls(nulls)
        except UnicodeEncodeError as error:
            raise InvalidError(f'column "{name}": {error}') from None
    if kinds == {"bools"}:
        values = np.array(items, bool)
    elif kinds == {"integers"}:
        values = _integers(name, items)
    elif kinds <= {"integers", "floats"}:
        values = _numbers(name, items)
    elif kinds == {"times"}:
        values = _times(name, items)
    elif kinds == {"vectors"}:
        values = _vectors(name, items)
    else:
        raise InvalidError(
            f'column "{name}": expected one of bools, numbers, strings, times or vectors; '
            f"found {' and '.join(sorted(kinds))}"
        )
    return _from_numpy(name, values, nulls)
