"""Small log-log line plots, side by side, as SVG that suits a light or a dark page."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape

Points = Sequence[tuple[float, float]]
Panel = Mapping[str, Points]

_WIDTH, _HEIGHT = 230, 190  # of one panel's plotting area
_LEFT, _TOP, _GAP, _BOTTOM = 56, 48, 24, 44
_GREY = "#888"
_STROKES = (
    'stroke="#3b82c4" stroke-width="1.5"',
    'stroke="#d9822b" stroke-width="1.5"',
    'stroke="#2f9e62" stroke-width="5" stroke-opacity="0.45"',
)


@dataclass(frozen=True)
class _Axis:
    """Whole powers of ten, from `low` to `high`."""

    low: int
    high: int

    @classmethod
    def around(cls, values: Sequence[float]) -> "_Axis":
        return cls(math.floor(math.log10(min(values))), math.ceil(math.log10(max(values))))

    def share(self, value: float) -> float:
        return (math.log10(value) - self.low) / max(self.high - self.low, 1)

    def ticks(self) -> list[float]:
        return [10.0**power for power in range(self.low, self.high + 1)]


def _text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def _line(points: Points, stroke: str) -> str:
    joined = " ".join(f"{x:.0f},{y:.0f}" for x, y in points)
    return f'<polyline points="{joined}" fill="none" stroke-linejoin="round" {stroke}/>'


def _panel(left: int, panel: Panel, across: _Axis, up: _Axis) -> Iterator[str]:
    def place(x: float, y: float) -> tuple[float, float]:
        return left + _WIDTH * across.share(x), _TOP + _HEIGHT * (1 - up.share(y))

    grid = f'stroke="{_GREY}" stroke-opacity="0.25"'
    xs, ys = across.ticks(), up.ticks()
    for x in xs:
        yield _line([place(x, ys[0]), place(x, ys[-1])], grid)
        yield _text(place(x, ys[0])[0], _TOP + _HEIGHT + 15, f"{x:g}")
    for y in ys:
        yield _line([place(xs[0], y), place(xs[-1], y)], grid)
        if left == _LEFT:
            yield _text(left - 6, place(xs[0], y)[1] + 4, f"{y:,g}", "end")
    for points, stroke in zip(panel.values(), _STROKES, strict=True):
        yield _line([place(*point) for point in points], stroke)


def svg(panels: Mapping[str, Panel], x_title: str, y_title: str) -> str:
    """Each panel has the same three lines."""
    points = [point for panel in panels.values() for line in panel.values() for point in line]
    across, up = (_Axis.around(values) for values in zip(*points, strict=True))
    width, height = _LEFT + len(panels) * (_WIDTH + _GAP), _TOP + _HEIGHT + _BOTTOM
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}"'
        f' font-family="sans-serif" font-size="12" fill="{_GREY}">',
        _text(4, 16, y_title, "start"),
        _text(width / 2, height - 8, x_title),
    ]
    for i, (name, stroke) in enumerate(zip(next(iter(panels.values())), _STROKES, strict=True)):
        left = width - 100 * (len(_STROKES) - i)
        parts += [_line([(left, 12), (left + 24, 12)], stroke), _text(left + 30, 16, name, "start")]
    for i, (title, panel) in enumerate(panels.items()):
        left = _LEFT + i * (_WIDTH + _GAP)
        parts += [_text(left + _WIDTH / 2, _TOP - 8, title), *_panel(left, panel, across, up)]
    return "\n".join([*parts, "</svg>\n"])
