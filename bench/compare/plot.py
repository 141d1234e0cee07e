"""Log-log line plots, as SVG that suits a light or a dark page."""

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
class Axis:
    """Whole powers of ten, from `low` to `high`."""

    low: int
    high: int

    @classmethod
    def around(cls, values: Sequence[float]) -> "Axis":
        return cls(math.floor(math.log10(min(values))), math.ceil(math.log10(max(values))))

    def share(self, value: float) -> float:
        return (math.log10(value) - self.low) / max(self.high - self.low, 1)

    def ticks(self) -> list[float]:
        return [10.0**power for power in range(self.low, self.high + 1)]


def text(x: float, y: float, words: str, anchor: str = "middle", style: str = "") -> str:
    place = f'x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" {style}'
    return f"<text {place.rstrip()}>{escape(words)}</text>"


def line(points: Points, stroke: str) -> str:
    joined = " ".join(f"{x:.0f},{y:.0f}" for x, y in points)
    return f'<polyline points="{joined}" fill="none" stroke-linejoin="round" {stroke}/>'


def document(width: int, height: int, parts: Sequence[str]) -> str:
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}"'
        f' font-family="sans-serif" font-size="12" fill="{_GREY}">'
    )
    return "\n".join([head, *parts, "</svg>\n"])


@dataclass(frozen=True)
class Frame:
    """A plotting area."""

    left: int
    top: int
    width: int
    height: int
    across: Axis
    up: Axis

    def place(self, x: float, y: float) -> tuple[float, float]:
        down = 1 - self.up.share(y)
        return self.left + self.width * self.across.share(x), self.top + self.height * down

    def grid(self, labels_up: bool = True) -> Iterator[str]:
        faint = f'stroke="{_GREY}" stroke-opacity="0.25"'
        xs, ys = self.across.ticks(), self.up.ticks()
        for x in xs:
            yield line([self.place(x, ys[0]), self.place(x, ys[-1])], faint)
            yield text(self.place(x, ys[0])[0], self.top + self.height + 15, f"{x:g}")
        for y in ys:
            yield line([self.place(xs[0], y), self.place(xs[-1], y)], faint)
            if labels_up:
                yield text(self.left - 6, self.place(xs[0], y)[1] + 4, f"{y:,.10g}", "end")


def svg(panels: Mapping[str, Panel], x_title: str, y_title: str) -> str:
    """Small panels side by side, each with the same three lines."""
    points = [point for panel in panels.values() for own in panel.values() for point in own]
    across, up = (Axis.around(values) for values in zip(*points, strict=True))
    width, height = _LEFT + len(panels) * (_WIDTH + _GAP), _TOP + _HEIGHT + _BOTTOM
    parts = [text(4, 16, y_title, "start"), text(width / 2, height - 8, x_title)]
    for i, (name, stroke) in enumerate(zip(next(iter(panels.values())), _STROKES, strict=True)):
        left = width - 100 * (len(_STROKES) - i)
        parts += [line([(left, 12), (left + 24, 12)], stroke), text(left + 30, 16, name, "start")]
    for i, (title, panel) in enumerate(panels.items()):
        frame = Frame(_LEFT + i * (_WIDTH + _GAP), _TOP, _WIDTH, _HEIGHT, across, up)
        parts += [text(frame.left + _WIDTH / 2, _TOP - 8, title), *frame.grid(labels_up=i == 0)]
        for own, stroke in zip(panel.values(), _STROKES, strict=True):
            parts.append(line([frame.place(*point) for point in own], stroke))
    return document(width, height, parts)
