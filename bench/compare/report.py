"""Results as Markdown, for people, and as CSV that adds up over runs."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from compare import cache

Cell = str | int | float | None
Row = dict[str, Cell]


@dataclass(frozen=True)
class Section:
    experiment: str
    dataset: str
    title: str
    rows: list[Row]  # all with the same keys, which head the columns


def _text(column: str, cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, int):
        return f"{cell:,}"
    if "recall" in column:
        return f"{cell:.4f}"
    return f"{cell:,.0f}" if cell >= 100 else f"{cell:.2f}"


def markdown(section: Section) -> str:
    heading = f"## {section.dataset}: {section.title}\n\n"
    if not section.rows:
        return heading + "Skipped.\n"
    columns = []
    for name in section.rows[0]:
        texts = [_text(name, row[name]) for row in section.rows]
        width = max(len(text) for text in (name, "---", *texts))
        if any(isinstance(row[name], str) for row in section.rows):
            columns.append([text.ljust(width) for text in (name, "-" * width, *texts)])
        else:
            columns.append([text.rjust(width) for text in (name, "-" * (width - 1) + ":", *texts)])
    return heading + "".join(f"| {' | '.join(line)} |\n" for line in zip(*columns, strict=True))


def _field(column: str, cell: Cell) -> Cell:
    if not isinstance(cell, float):
        return cell
    return f"{cell:.4f}" if "recall" in column else f"{cell:.0f}" if cell >= 1000 else f"{cell:.4g}"


def read_csv(path: Path) -> list[dict[str, str]]:
    if not path.exists():
        return []
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def merge_csv(path: Path, rows: Sequence[Row], key: Sequence[str]) -> None:
    """The rows take the place of those in the file that have the same values in `key`."""
    groups: dict[tuple[str, ...], list[Row]] = {}
    for old in read_csv(path):
        groups.setdefault(tuple(old[name] for name in key), []).append(dict(old))
    fresh: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        fields = {name: _field(name, cell) for name, cell in row.items()}
        fresh.setdefault(tuple(str(fields[name]) for name in key), []).append(fields)
    with cache.writing(path) as partial, partial.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(row for group in (groups | fresh).values() for row in group)
