"""The README's chart: each engine's speed against the share of the rows that match."""

from collections.abc import Iterator, Mapping, Sequence

from compare import plot, varve_engine
from compare.datasets import Dataset
from compare.field import HEADLINE_K, HEADLINE_RECALL, RECALL_SLACK
from compare.peers import PEERS
from compare.plot import Axis, Frame, Points
from compare.workloads import Case

_WIDTH, _HEIGHT = 720, 420
_LEFT, _TOP, _RIGHT, _BOTTOM = 76, 56, 100, 44
_LABEL_GAP = 14
_HUES = "2f7de1", "2f9e62", "d9822b", "d6456b", "9467d0", "1fa3a3", "a0764a", "a39a1f", "888"
_ENGINES = varve_engine.NAME, *(peer.name for peer in PEERS.values())
_COLOURS = {engine: f"#{hue}" for engine, hue in zip(_ENGINES, _HUES, strict=True)}


def _lines(data: Dataset, figures: Sequence[Mapping[str, str]]) -> dict[str, Points]:
    """Each engine's best that reached the recall."""
    speeds: dict[str, dict[float, float]] = {}
    for row in figures:
        if float(row["recall"]) + RECALL_SLACK >= HEADLINE_RECALL:
            share = 100 * Case(data, row["workload"], HEADLINE_K).matched_rows / len(data.base)
            own = speeds.setdefault(row["engine"], {})
            own[share] = max(own.get(share, 0), float(row["q/s"]))
    return {engine: sorted(own.items()) for engine, own in speeds.items()}


def _labels(ends: Mapping[str, float]) -> Iterator[str]:
    """Beside the end of each line, moved down where two would meet."""
    y = 0.0
    for engine in sorted(ends, key=ends.__getitem__):
        y = max(ends[engine] + 4, y + _LABEL_GAP)
        style = f'fill="{_COLOURS[engine]}"' + ' font-weight="bold"' * (engine == varve_engine.NAME)
        yield plot.text(_WIDTH - _RIGHT + 12, y, engine, "start", style)


def svg(data: Dataset, figures: Sequence[Mapping[str, str]]) -> str:
    """From the figures of the grid's headline cell. An engine without filters is one dot."""
    lines = _lines(data, figures)
    shares, speeds = zip(*(point for line in lines.values() for point in line), strict=True)
    size = _WIDTH - _LEFT - _RIGHT, _HEIGHT - _TOP - _BOTTOM
    frame = Frame(_LEFT, _TOP, *size, Axis.around(shares), Axis.around(speeds))
    about = f"{len(data.base):,} vectors of {data.dims} dimensions ({data.name}), one thread, "
    about += f"k = {HEADLINE_K}, recall {HEADLINE_RECALL} or more"
    parts = [
        plot.text(4, 18, "Queries a second, from Python", "start", 'font-weight="bold"'),
        plot.text(4, 36, about, "start"),
        plot.text(_LEFT + size[0] / 2, _HEIGHT - 8, "rows that match the filter, %"),
        *frame.grid(),
    ]
    ends = {}
    for engine, line in reversed(lines.items()):
        points = [frame.place(*point) for point in line]
        colour, width = _COLOURS[engine], 3 if engine == varve_engine.NAME else 1.5
        parts.append(plot.line(points, f'stroke="{colour}" stroke-width="{width}"'))
        radius = 4 if len(points) == 1 else width + 1
        parts += [
            f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{radius}" fill="{colour}"/>' for x, y in points
        ]
        ends[engine] = points[-1][1]
    return plot.document(_WIDTH, _HEIGHT, [*parts, *_labels(ends)])
