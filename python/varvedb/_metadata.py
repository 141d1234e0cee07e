"""Documents' metadata as columns, and filters on it as SQL.

A field has a column for each kind of value that it has held, such as `year:int`. So documents need
no common schema, and still the library applies every filter before it counts to k.
"""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Collection, Iterable, Mapping
from datetime import UTC, date, datetime
from typing import Any

import numpy as np

from varvedb import InvalidError, quote

TYPES = {
    "text": "STRING",
    "int": "BIGINT",
    "real": "DOUBLE",
    "bool": "BOOLEAN",
    "json": "STRING",
    "time": "TIMESTAMP(6)",
}
_COMPARISONS = {"$gt": ">", "$gte": ">=", "$lt": "<", "$lte": "<="}
_PATTERNS = {"$like": "LIKE", "$ilike": "ILIKE"}
_LONGEST_STEM_BYTES = 250


def column_name(field: str, kind: str) -> str:
    """Columns' names ignore case and have a limit, and fields' do neither."""
    stem = re.sub(r"[A-Z%\x00-\x1f]", lambda match: f"%{ord(match[0]):02x}", field)
    if len(stem.encode()) > _LONGEST_STEM_BYTES:
        stem = "%%" + hashlib.sha256(stem.encode()).hexdigest()
    return f"{stem}:{kind}"


def column_type(name: str) -> str:
    return TYPES[name.rpartition(":")[2]]


def _plain(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"expected metadata that JSON can hold, found a {type(value).__name__}")


def to_json(value: object, *, sort_keys: bool = False) -> str:
    return json.dumps(value, ensure_ascii=False, sort_keys=sort_keys, default=_plain)


def _as_time(field: str, value: object) -> datetime:
    try:
        if isinstance(value, int | float) and not isinstance(value, bool):
            return datetime.fromtimestamp(value, UTC)
        time = datetime.fromisoformat(value.isoformat() if isinstance(value, date) else value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError, OSError):
        raise InvalidError(
            f'field "{field}": expected a datetime, ISO 8601 or seconds since 1970, found {value!r}'
        ) from None
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


def cell(field: str, value: object, *, is_time: bool) -> tuple[str, Any]:
    """The kind of a value that is not None, and what its column holds."""
    if isinstance(value, np.generic):
        value = value.item()
    if is_time:
        return "time", _as_time(field, value)
    if isinstance(value, bool):
        return "bool", value
    if isinstance(value, int) and -(1 << 63) <= value < 1 << 63:
        return "int", value
    if isinstance(value, int | float):
        return "real", float(value)
    if isinstance(value, str):
        return "text", value
    return "json", to_json(value, sort_keys=True)


def _join(word: str, parts: Iterable[str]) -> str:
    return f"({f' {word} '.join(parts) or ('TRUE' if word == 'AND' else 'FALSE')})"


def _negate(condition: str) -> str:
    return f"({condition} IS NOT TRUE)"


def _listed(operator: str, operand: object) -> Collection[Any]:
    if not isinstance(operand, list | tuple | set | frozenset):
        raise InvalidError(f"filter: {operator} takes a list, found {operand!r}")
    return operand


class Where:
    """A filter for a table with these columns: `text`, and the `params` to bind to it."""

    def __init__(self, tests: Mapping[str, Any] | None, columns: Collection[str]) -> None:
        self._columns = columns
        self.params: list[Any] = []
        self.text = self._all({} if tests is None else tests)

    def _bind(self, value: object) -> str:
        self.params.append(value)
        return "?"

    def _all(self, tests: object) -> str:
        if not isinstance(tests, Mapping) or not all(isinstance(name, str) for name in tests):
            raise TypeError(f"filter: expected a dict of fields and values, found {tests!r}")
        return _join("AND", [self._entry(name, wanted) for name, wanted in tests.items()])

    def _entry(self, name: str, wanted: object) -> str:
        if name in ("$and", "$or"):
            return _join(name[1:].upper(), map(self._all, _listed(name, wanted)))
        if name == "$not":
            return _negate(self._all(wanted))
        if name.startswith("$"):
            raise InvalidError(f"filter: expected a field, $and, $or or $not, found {name}")
        if isinstance(wanted, Mapping) and any(str(key).startswith("$") for key in wanted):
            return _join("AND", [self._test(name, *test) for test in wanted.items()])
        return self._among(name, [wanted])

    def _test(self, field: str, operator: str, operand: Any) -> str:
        if operator in ("$eq", "$ne", "$in", "$nin"):
            values = [operand] if operator in ("$eq", "$ne") else _listed(operator, operand)
            among = self._among(field, values)
            return among if operator in ("$eq", "$in") else _negate(among)
        if operator == "$exists" and isinstance(operand, bool):
            return self._exists(field) if operand else _negate(self._exists(field))
        if operator == "$between" and len(_listed(operator, operand)) == 2:
            return _join("AND", map(self._test, [field] * 2, ["$gte", "$lte"], operand))
        if operator in _COMPARISONS and not isinstance(operand, list | tuple | dict | None):
            return self._compare(field, _COMPARISONS[operator], operand)
        if operator in _PATTERNS and isinstance(operand, str):
            return self._compare(field, _PATTERNS[operator], operand)
        raise InvalidError(f'filter: field "{field}" cannot be tested by {operator}: {operand!r}')

    def _present(self, field: str, kinds: Iterable[str]) -> list[str]:
        names = (column_name(field, kind) for kind in kinds)
        return [quote(name) for name in names if name in self._columns]

    def _operand(self, field: str, value: object) -> tuple[list[str], Any]:
        """The columns that a value can be compared with, and the value as they hold it."""
        is_time = column_name(field, "time") in self._columns
        if isinstance(value, date) and not is_time:
            raise InvalidError(f'filter: "{field}" is not the time field, so it has no datetimes')
        kind, held = cell(field, value, is_time=is_time)
        return self._present(field, ("int", "real") if kind in ("int", "real") else [kind]), held

    def _compare(self, field: str, symbol: str, value: object) -> str:
        columns, held = self._operand(field, value)
        return _join("OR", [f"{column} {symbol} {self._bind(held)}" for column in columns])

    def _exists(self, field: str) -> str:
        return _join("OR", [f"{column} IS NOT NULL" for column in self._present(field, TYPES)])

    def _among(self, field: str, values: Collection[Any]) -> str:
        lists: dict[str, list[Any]] = {}
        for columns, held in (self._operand(field, v) for v in values if v is not None):
            for column in columns:
                lists.setdefault(column, []).append(held)
        parts = [f"{name} IN ({', '.join(map(self._bind, held))})" for name, held in lists.items()]
        if any(value is None for value in values):
            parts.append(_negate(self._exists(field)))
        return _join("OR", parts)
