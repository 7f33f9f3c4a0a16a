"""Paint on a figure by dragging across it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from seistools.core.errors import InputError
from seistools.core.types import Floats
from seistools.widgets.fields import Numbers
from seistools.widgets.handles import on_click, on_drag

Point = tuple[float, float]


class Brush:
    """Calls `stroked(start, end)` for each piece of a drag, and for a click."""

    def __init__(self, panel: Any, stroked: Callable[[Point, Point], None]) -> None:
        self._stroked, self._last = stroked, (0.0, 0.0)
        panel.on_event("panstart", self._start)
        on_drag(panel, self._continue)
        on_click(panel, lambda x, y: stroked((x, y), (x, y)))

    def _start(self, event: Any) -> None:
        if event.x is not None and event.y is not None:
            self._last = float(event.x), float(event.y)

    def _continue(self, x: float, y: float) -> None:
        start, self._last = self._last, (x, y)
        self._stroked(start, self._last)


class Painted(Numbers):
    """What a brush paints, as text: one number for all cells, or a profile or map of them."""

    def __init__(self, label: str, value: Any, dimensions: int, **options: Any) -> None:
        self._dimensions = dimensions
        super().__init__(label, value, None, **options)

    def read(self, text: str) -> Any:
        if not text.strip():
            return self.default
        cells = np.atleast_2d(super().read(text))
        if cells.size == 1:
            return cells.item()
        if self._dimensions == 1 and len(cells) > 1:
            raise InputError(f"{self.label} takes one row of numbers, with no semicolon.")
        return (cells[0] if self._dimensions == 1 else cells).tolist()


def drawn_profile(values: Floats, span: Point, start: Point, end: Point) -> list[float]:
    """A profile of equal cells across `span`, with the stroke's heights where it passed."""
    edges = np.linspace(*span, len(values) + 1)
    (left, first), (right, last) = sorted((start, end))
    passed = (edges[1:] >= left) & (edges[:-1] <= right)
    heights = np.interp((edges[1:] + edges[:-1]) / 2, (left, right), (first, last))
    return [float(f"{value:.3g}") for value in np.where(passed, heights, values)]


def under_stroke(x: Floats, y: Floats, start: Point, end: Point, radius: float) -> Any:
    """Which cells of the (y, x) grid a round brush covers."""
    offset, stroke = x + 1j * y[:, None] - complex(*start), complex(*end) - complex(*start)
    along = np.clip((offset / stroke).real, 0, 1) if stroke else 0
    return abs(offset - along * stroke) <= radius
