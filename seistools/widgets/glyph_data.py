"""The numbers behind Bokeh's glyphs."""

from typing import Any

import numpy as np
from bokeh import models

_DENSE = 200  # points put along a line that has fewer


class Reader:
    """A glyph's properties, with columns of its data source looked up."""

    def __init__(self, renderer: Any) -> None:
        self.glyph, self.data = renderer.glyph, renderer.data_source.data
        self.size = len(next(iter(self.data.values()), []))

    def __call__(self, name: str) -> Any:
        spec = getattr(self.glyph, name)
        if name == "marker" and spec == "x":  # a cross, and not the column of that name
            return spec
        field = spec if isinstance(spec, str) else getattr(spec, "field", None)
        return self.data[field] if field in self.data else getattr(spec, "value", spec)

    def numbers(self, *names: str) -> list[Any]:
        """Each property as one float for each item."""
        return [np.broadcast_to(np.asarray(self(name), dtype=float), self.size) for name in names]

    def vertices(self) -> Any:
        """(x, y) rows that trace what is drawn."""
        glyph = self.glyph
        if not self.size:
            return np.empty((0, 2))
        if isinstance(glyph, models.Image):
            x, y, dw, dh = self.numbers("x", "y", "dw", "dh")
            return np.column_stack([np.append(x, x + dw), np.append(y, y + dh)])
        if isinstance(glyph, models.Text | models.Scatter):
            return np.column_stack(self.numbers("x", "y"))
        if isinstance(glyph, models.Line | models.Step):
            return _traced(np.column_stack(self.numbers("x", "y")))
        is_lines = isinstance(glyph, models.MultiLine | models.Segment)
        return np.vstack([_traced(line) for line in (paths if is_lines else outlines)(self)])


def paths(read: Reader) -> list[Any]:
    """The (x, y) rows of each line of a glyph that draws several."""
    if isinstance(read.glyph, models.Segment):
        return list(np.transpose(read.numbers("x0", "y0", "x1", "y1")).reshape(-1, 2, 2))
    return [np.column_stack(pair) for pair in zip(read("xs"), read("ys"), strict=True)]


def outlines(read: Reader) -> list[Any]:
    """The (x, y) rows around each shape of a filled glyph."""
    glyph = read.glyph
    if isinstance(glyph, models.Patches):
        return paths(read)
    if isinstance(glyph, models.Patch):
        return [np.column_stack(read.numbers("x", "y"))]
    if isinstance(glyph, models.VArea):
        x, low, high = read.numbers("x", "y1", "y2")
        return [np.column_stack([np.append(x, x[::-1]), np.append(low, high[::-1])])]
    if isinstance(glyph, models.Quad):
        left, right, bottom, top = read.numbers("left", "right", "bottom", "top")
    elif isinstance(glyph, models.VBar):
        x, width, bottom, top = read.numbers("x", "width", "bottom", "top")
        left, right = x - width / 2, x + width / 2
    elif isinstance(glyph, models.HBar):
        y, height, left, right = read.numbers("y", "height", "left", "right")
        bottom, top = y - height / 2, y + height / 2
    elif isinstance(glyph, models.Rect):
        x, y, width, height = read.numbers("x", "y", "width", "height")
        left, right, bottom, top = x - width / 2, x + width / 2, y - height / 2, y + height / 2
    else:
        raise TypeError(f"The snapshot cannot draw {type(glyph).__name__}: use lines or patches.")
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    return list(corners.transpose(2, 0, 1))


def _traced(line: Any) -> Any:
    """A line's corners, and points on the straight stretches between them."""
    if not 1 < len(line) < _DENSE:
        return line
    along = np.linspace(0, 1, _DENSE // len(line), endpoint=False)[:, None, None]
    with np.errstate(invalid="ignore"):
        return np.vstack([*(line[:-1] + along * np.diff(line, axis=0)), line])
