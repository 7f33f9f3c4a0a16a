"""Things on a figure that the reader drags or clicks. Their callbacks call `Explorer.request`.

Each tags what it makes, which is how the browser tests find every handle.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bokeh.models import BoxAnnotation, Node, TapTool

from seistools.widgets import theme
from seistools.widgets.drawn import to_pixels


class WindowHandle:
    """A shaded span of the x axis. Drag its middle to move it, or an edge to resize it."""

    def __init__(
        self, panel: Any, moved: Callable[[float, float], None], color: str = theme.HANDLE
    ) -> None:
        self.box = BoxAnnotation(left=0, right=1, editable=True, resizable="x", movable="x")
        self.box.update(fill_color=color, fill_alpha=0.13, line_color=color, line_alpha=0.8)
        self.box.update(left_limit=Node.frame.left, right_limit=Node.frame.right)
        self._moved, self._showing = moved, False
        _tag(panel, "input")
        for edge in ("left", "right"):
            self.box.on_change(edge, self._dragged)
        panel.add_layout(self.box)

    def show(self, start: float, end: float) -> None:
        """Place the window. Give back the very values that were dragged, or it will jitter."""
        self._showing = True
        try:
            self.box.update(left=float(start), right=float(end))
        finally:
            self._showing = False

    def _dragged(self, attr: str, old: float, new: float) -> None:
        if not self._showing:
            self._moved(*sorted((self.box.left, self.box.right)))


class PointHandles:
    """Markers that follow the pointer. `moved(index, x, y)` decides where each may go."""

    def __init__(
        self, panel: Any, moved: Callable[[int, float, float], None], **style: Any
    ) -> None:
        style = {"size": 15, "line_color": "white", "line_width": 1.5, "level": "overlay", **style}
        self.renderer = theme.points(panel, style.pop("color", theme.HANDLE), **style)
        _tag(self.renderer, "handle")
        self._panel, self._moved, self._held = panel, moved, 0
        panel.on_event("panstart", self._grab)
        on_drag(panel, self._follow)

    def show(self, x: Sequence[float], y: Sequence[float]) -> None:
        """Place the markers."""
        theme.show(self.renderer, x=np.array(x, dtype=float), y=np.array(y, dtype=float))

    def _grab(self, event: Any) -> None:
        """A drag takes the nearest marker, however far: that is kinder on a touch screen."""
        data = self.renderer.data_source.data
        if event.x is not None and event.y is not None and len(data["x"]):
            x, y = to_pixels(self._panel, [*data["x"], event.x], [*data["y"], event.y])
            distances = np.hypot(x[:-1] - x[-1], y[:-1] - y[-1])
            self._held = int(np.nan_to_num(distances, nan=np.inf).argmin())

    def _follow(self, x: float, y: float) -> None:
        """The marker moves at once. The explorer's next drawing puts it where it may be."""
        xs, ys = (list(self.renderer.data_source.data[axis]) for axis in "xy")
        if self._held < len(xs):
            xs[self._held], ys[self._held] = x, y
            self.show(xs, ys)
        self._moved(self._held, x, y)


def on_drag(panel: Any, callback: Callable[[float, float], None]) -> None:
    """Call `callback(x, y)` as the pointer is dragged over a figure.

    Positions are skipped while the kernel is busy, so a brush should join each to the last.
    A pointer that leaves the frame is reported at its edge.
    """

    def dragged(event: Any) -> None:
        if event.x is not None and event.y is not None:
            callback(float(event.x), float(event.y))

    _tag(panel, "input", "drag")
    panel.on_event("pan", dragged)


def on_click(panel: Any, callback: Callable[[float, float], None]) -> None:
    """Call `callback(x, y)` when the reader clicks on a figure."""

    def clicked(event: Any) -> None:
        if event.x is not None and event.y is not None:
            callback(float(event.x), float(event.y))

    _tag(panel, "input", "click")
    panel.on_event("tap", clicked)


def on_pick(panel: Any, renderer: Any, callback: Callable[[int], None]) -> None:
    """Call `callback(index)` when the reader clicks on one of a renderer's items."""
    panel.add_tools(TapTool(renderers=[renderer], visible=False))
    _tag(renderer, "pick")
    renderer.selection_glyph = renderer.nonselection_glyph = None
    selection = renderer.data_source.selected

    def picked(attr: str, old: list[int], new: list[int]) -> None:
        if len(new):
            selection.indices = []  # so that the same item can be clicked again
            callback(int(new[0]))

    selection.on_change("indices", picked)


def _tag(model: Any, *tags: str) -> None:
    model.tags = sorted({*model.tags, *tags})
