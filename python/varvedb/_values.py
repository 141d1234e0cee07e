"""Single values, names and paths, as the binding takes them."""

import os
import struct
import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._array import UNITS
from .errors import InvalidError

Names = str | Sequence[str]
Params = Sequence[Any]
FilePath = str | os.PathLike[str]
FilePaths = FilePath | Iterable[FilePath]

_NAT = -(1 << 63)
_COUNT = struct.Struct("q")
_EPOCH, _NAIVE_EPOCH = datetime(1970, 1, 1, tzinfo=UTC), datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)


def quote(name: str) -> str:
    """A table's or column's name, made safe to put in a filter or a statement."""
    return '"' + name.replace('"', '""') + '"'


def check_params(given: Params) -> None:
    if isinstance(given, str | bytes) or not isinstance(given, Sequence | np.ndarray):
        raise TypeError(f"params: expected a list of values, found {given!r}")


def path(given: FilePath | None) -> bytes | None:
    return None if given is None else os.fsencode(given)


def paths(given: FilePaths) -> list[bytes]:
    several = [given] if isinstance(given, str | bytes | os.PathLike) else given
    return [os.fsencode(one) for one in several]


def settings(given: Mapping[str, object] | None) -> list[tuple[str, str | None]]:
    return [(name, _spell(value)) for name, value in (given or {}).items()]


def _spell(value: object) -> str | None:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}".rstrip("0").rstrip(".") + "s"
    return None if value is None else str(value)


def floats(given: Any, what: str) -> NDArray[np.float32]:
    """Real numbers of any shape as contiguous float32, copied only if they are not that."""
    if np.ma.is_masked(given):
        raise InvalidError(f"{what}: expected numbers, found masked ones")
    try:
        array = np.asarray(given)
        if array.dtype == object and array.ndim == 1 and len(array):
            array = np.array(array.tolist())  # a column of vectors
    except ValueError as error:
        raise InvalidError(f"{what}: expected vectors of one length") from error
    if array.dtype.kind not in "fiu":
        found = array.dtype if array.ndim else type(given).__name__
        raise InvalidError(f"{what}: expected real numbers, found {found}")
    with np.errstate(over="ignore"):  # the library refuses the infinity, and says where it is
        return np.require(array, np.float32, ["C", "A"])


def _unit_for(dtype: np.dtype[Any]) -> str:
    unit = np.datetime_data(dtype)[0]
    return unit if unit in UNITS else "ns" if unit in ("ps", "fs", "as") else "s"


def times(given: NDArray[Any]) -> tuple[NDArray[Any], int]:
    """Times in one of the library's units, and that unit."""
    unit = _unit_for(given.dtype)
    return given.astype(f"M8[{unit}]", copy=False), UNITS.index(unit)


def datetime64(value: date | np.datetime64) -> np.datetime64:
    """A time with no zone is UTC, and a date is its midnight."""
    if isinstance(value, np.datetime64):
        return value
    if hasattr(value, "to_datetime64"):  # pandas', which may have nanoseconds
        return np.datetime64(value.to_datetime64())
    if isinstance(value, datetime) and value.utcoffset() is not None:
        value = value.astimezone(UTC).replace(tzinfo=None)
    return np.datetime64(value)


def _count_and_unit(time: np.datetime64) -> tuple[int, int] | None:
    """None for NaT. Going through `times` would cost as much as a small search."""
    unit, multiple = np.datetime_data(time.dtype)
    if unit not in UNITS or multiple != 1:
        unit = _unit_for(time.dtype)
        time = time.astype(f"M8[{unit}]")
    (count,) = _COUNT.unpack(time)  # type: ignore[arg-type]
    return None if count == _NAT else (count, UNITS.index(unit))


def pandas_nulls() -> set[type]:
    pandas = sys.modules.get("pandas")
    return {type(pandas.NA), type(pandas.NaT)} if pandas else set()


def simplify(value: Any) -> object:
    """What the binding makes of a parameter or key that is not None, a number or a str."""
    if type(value) is np.datetime64:
        return _count_and_unit(value)
    if type(value) is datetime:
        epoch = _NAIVE_EPOCH if value.utcoffset() is None else _EPOCH
        return (value - epoch) // _MICROSECOND, UNITS.index("us")
    if type(value) in pandas_nulls():
        return None
    if isinstance(value, date | np.datetime64):
        return _count_and_unit(datetime64(value))
    if isinstance(value, np.generic) and value.dtype.kind in "biuf":
        return float(value) if value.dtype.kind == "f" else value.item()
    if isinstance(value, list | tuple) or np.ndim(value) > 0:
        vector = floats(value, "a vector")
        if vector.ndim != 1:
            raise InvalidError(f"expected a vector, found an array of shape {vector.shape}")
        return vector
    raise TypeError(
        f"expected None, a bool, number, str, time or vector; found {type(value).__name__}"
    )
