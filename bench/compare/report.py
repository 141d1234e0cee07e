"""Results as Markdown, for people, and as JSON."""

from dataclasses import dataclass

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
