"""Columns' definitions, as given or as inferred from data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from . import _columns, _values
from ._array import NULL, STRING, TIMESTAMP, TYPES, UNITS, VECTOR, Batch
from ._choices import METRICS, Choices, Metric
from .errors import InvalidError
from .text import DEFAULT_MODEL, full_name, load

Layout = tuple[int, int, int]  # varve_type, unit, dimensions
ColumnType = str | type | np.dtype[Any]


@dataclass(frozen=True)
class Column:
    """A column with more to it than a type."""

    type: ColumnType
    """As SQL spells it, such as "BIGINT" or "VECTOR(384)"; or a Python or NumPy type."""

    not_null: bool = False

    default: Any = None
    """What a row gets when the column is left out."""

    generated: Literal["now", "serial"] | None = None
    """A default that is worked out: the time of the write, or a key that counts from 1."""

    metric: Metric | None = None

    index: Mapping[str, object] = field(default_factory=dict)
    """Options for a vector column's index."""


class ArrowSchema(Protocol):
    def __arrow_c_schema__(self) -> object: ...


Schema = Mapping[str, ColumnType | Column] | ArrowSchema

_RULES = Choices("generated", {"now": 1, "serial": 2})
_INTEGERS = {"TINYINT": "1", "SMALLINT": "2", "INT": "4", "INTEGER": "4", "BIGINT": "8"}
_DTYPES_BY_NAME = (
    {name: f"i{size}" for name, size in _INTEGERS.items()}
    | {f"{name} UNSIGNED": f"u{size}" for name, size in _INTEGERS.items()}
    | {dtype.name.upper(): dtype.str for dtype in TYPES if dtype.name != "int8"}
    | {"BOOLEAN": "?", "FLOAT": "f4", "REAL": "f4", "DOUBLE": "f8", "STRING": "U", "TEXT": "U"}
    | {f"TIMESTAMP({digits})": f"M8[{unit}]" for digits, unit in zip("3069", UNITS, strict=True)}
    | {"TIMESTAMP": "M8[ms]"}
)
_DTYPES_BY_CLASS: dict[object, str] = {datetime: "M8[us]", date: "M8[s]"}


def _layout(name: str, given: ColumnType) -> Layout:
    """Refuses "int8", which is one byte to NumPy and eight to SQL."""
    if isinstance(given, str):
        spelt = " ".join(given.upper().split())
        if vector := re.fullmatch(r"VECTOR ?\( ?([0-9]{1,9}) ?\)", spelt):
            return VECTOR, 0, int(vector[1])
        dtype = np.dtype(_DTYPES_BY_NAME.get(spelt, "O"))
    else:
        is_type = isinstance(given, type | np.dtype)
        dtype = np.dtype(_DTYPES_BY_CLASS.get(given, given) if is_type else "O")
    if dtype.kind == "M":
        return TIMESTAMP, _values.times(np.empty(0, dtype))[1], 0
    if dtype.kind in "UT":
        return STRING, 0, 0
    if dtype in TYPES:
        return TYPES[dtype], 0, 0
    raise InvalidError(
        f'column "{name}": expected a type such as "BIGINT", "DOUBLE", "STRING", "TIMESTAMP(6)" '
        f'or "VECTOR(384)"; found {given!r}'
    )


class Definition(NamedTuple):
    """A varve_column_def, for the binding."""

    name: str
    type: int
    unit: int
    dims: int
    metric: int
    not_null: bool = False
    default: Any = None
    rule: int = 0
    index_options: Sequence[tuple[str, str | None]] = ()

    @property
    def has_default(self) -> bool:
        return self.default is not None or self.rule != 0


def _plain(name: str, layout: Layout, metric: Metric | None) -> Definition:
    return Definition(name, *layout, METRICS[metric] if layout[0] == VECTOR else 0)


def definition(name: str, given: ColumnType | Column, metric: Metric | None = None) -> Definition:
    column = given if isinstance(given, Column) else Column(given)
    plain = _plain(name, _layout(name, column.type), metric)
    return plain._replace(
        metric=METRICS[column.metric] or plain.metric,
        not_null=column.not_null,
        default=column.default,
        rule=_RULES[column.generated],
        index_options=_values.settings(column.index),
    )


def definitions(schema: Schema | None, metric: Metric | None) -> list[Definition]:
    if hasattr(schema, "__arrow_c_schema__"):
        return [_plain(array.name, array.layout, metric) for array in _columns.no_rows(schema)]
    if schema is not None and not isinstance(schema, Mapping):
        raise TypeError(f"schema: expected a dict of types, found {type(schema).__name__}")
    return [definition(name, given, metric) for name, given in (schema or {}).items()]


def with_inferred(
    declared: Mapping[str, Definition], batches: Sequence[Batch], metric: Metric | None
) -> list[Definition]:
    """The columns of the data in their order, and then those that are only declared."""
    inferred: dict[str, Definition] = {}
    for batch in batches:
        for array in batch:
            if array.name not in inferred or inferred[array.name].type == NULL:
                inferred[array.name] = _plain(array.name, array.layout, metric)
    columns = list({**inferred, **declared}.values())
    if not columns:
        raise InvalidError("a table needs columns: give data that has rows, or schema=")
    for column in columns:
        if column.type == NULL:
            raise InvalidError(f'column "{column.name}" has no value to show its type: use schema=')
    return columns


def text_settings(text: str, model: _values.FilePath | None, vector: str | None) -> dict[str, str]:
    stored = DEFAULT_MODEL if model is None else full_name(model)
    return {"text_column": text, "text_vector": vector or "embedding", "text_model": stored}


def with_embedding(
    columns: list[Definition], name: str, model: str, metric: Metric | None
) -> list[Definition]:
    """Adds the column that holds a model's vectors, or checks the one that is there."""
    dims = load(model).dims
    found = next((column for column in columns if column.name.lower() == name.lower()), None)
    if found is None:
        return [*columns, _plain(name, (VECTOR, 0, dims), metric)]
    if found.dims != dims:
        raise InvalidError(f'column "{name}": expected VECTOR({dims}), for model "{model}"')
    return columns
