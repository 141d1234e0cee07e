"""The first and last rows of a result, for a terminal or a notebook."""

import html
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._array import BOOL, DTYPES, STRING, TIMESTAMP, VECTOR, Array, Batch

_MOST_ROWS = 20
_MOST_CHARACTERS = 48
_MOST_ELEMENTS = 4


class Excerpt(NamedTuple):
    names: list[str]
    is_number: list[bool]
    rows: list[list[str]]
    summary: str


def _printable(text: str) -> str:
    """Keeps a value from moving the cursor, or from filling the screen."""
    if len(text) > _MOST_CHARACTERS:
        text = text[: _MOST_CHARACTERS - 1] + "…"
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _vector(vector: Any) -> str:
    if len(vector) <= _MOST_ELEMENTS:
        return "[" + ", ".join(f"{x:.4g}" for x in vector) + "]"
    return "[" + "".join(f"{x:.4g}, " for x in vector[:3]) + f"… {len(vector)} in all]"


def _cells(array: Array) -> list[str]:
    if array.type == TIMESTAMP:
        times = np.datetime_as_string(array.fixed(), timezone="UTC")
        cells = [time.replace(f".{'0' * (len(time) - 21)}Z", "Z") for time in times.tolist()]
    elif array.type == VECTOR:
        cells = [_vector(vector) for vector in array.fixed()]
    elif array.type == STRING:
        cells = [_printable(text or "") for text in array.to_list()]
    else:
        cells = [f"{x:.6g}" if isinstance(x, float) else str(x) for x in array.to_list()]
    if (nulls := array.nulls()) is not None:
        cells = ["NULL" if null else cell for cell, null in zip(cells, nulls, strict=True)]
    return cells


def _rows(batches: Sequence[Batch], start: int, stop: int) -> list[list[str]]:
    rows: list[list[str]] = []
    for batch in batches:
        first, last = max(start, 0), min(stop, batch[0].rows)
        if first < last:
            columns = [_cells(array.slice(first, last)) for array in batch]
            rows += map(list, zip(*columns, strict=True))
        start, stop = start - batch[0].rows, stop - batch[0].rows
    return rows


def _count(n_rows: int) -> str:
    return f"{n_rows:,} row" + "s" * (n_rows != 1)


def excerpt(given: Iterable[Batch], n_rows: int, changes: int | None) -> Excerpt:
    batches = list(given)
    if not batches:
        return Excerpt([], [], [], "done" if changes is None else f"{_count(changes)} changed")
    if n_rows <= _MOST_ROWS:
        rows = _rows(batches, 0, n_rows)
    else:
        half, gap = _MOST_ROWS // 2, ["…"] * len(batches[0])
        rows = [*_rows(batches, 0, half), gap, *_rows(batches, n_rows - half, n_rows)]
    names = [_printable(array.name) for array in batches[0]]
    is_number = [array.type in DTYPES and array.type != BOOL for array in batches[0]]
    return Excerpt(names, is_number, rows, _count(n_rows))


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def as_text(shown: Excerpt) -> str:
    widths = [max(map(_width, cells)) for cells in zip(shown.names, *shown.rows, strict=True)]

    def line(cells: Sequence[str]) -> str:
        padded = []
        for cell, width, is_number in zip(cells, widths, shown.is_number, strict=True):
            space = " " * (width - _width(cell))
            padded.append(space + cell if is_number else cell + space)
        return "  ".join(padded).rstrip()

    table = [shown.names, ["-" * width for width in widths], *shown.rows] if shown.names else []
    return "\n".join([*map(line, table), f"({shown.summary})"])


def as_html(shown: Excerpt) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        sides = ["right" if is_number else "left" for is_number in shown.is_number]
        inner = "".join(
            f'<{tag} style="text-align: {side}">{html.escape(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )
        return f"<tr>{inner}</tr>"

    head, body = line("th", shown.names), "".join(line("td", row) for row in shown.rows)
    # The classes keep a notebook from reading the text between two dollars as mathematics.
    table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>" if shown.names else ""
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}<small>{shown.summary}</small></div>'
