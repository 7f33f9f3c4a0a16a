"""Where a figure's data fall on the screen, worked out from its models without a browser."""

from typing import Any

import numpy as np
from bokeh import models

from seistools.core.types import Floats
from seistools.widgets.glyph_data import Reader

_AUTO_PADDING = 0.05  # of the data's span, on each side: Bokeh's default


def data_points(panel: Any) -> tuple[Floats, Floats]:
    """The x and y of every finite point that is drawn."""
    shown = [r for r in panel.renderers if r.visible and isinstance(r, models.GlyphRenderer)]
    points = np.vstack([np.empty((0, 2)), *(Reader(renderer).vertices() for renderer in shown)])
    usable = np.isfinite(points).all(axis=1)
    for values, name in zip(points.T, "xy", strict=True):
        usable &= values > 0 if _is_log(panel, name) else True
    return points[usable, 0], points[usable, 1]


def frame_size(panel: Any) -> tuple[float, float]:
    """The width and height in pixels of the area inside the axes."""
    colour_bar = 70 if any(isinstance(item, models.ColorBar) for item in panel.right) else 0
    width = panel.width - panel.min_border_left - max(panel.min_border_right, colour_bar)
    return width, panel.height - panel.min_border_top - panel.min_border_bottom


def to_pixels(panel: Any, x: Any, y: Any) -> tuple[Floats, Floats]:
    """From the frame's lower left corner."""
    width, height = frame_size(panel)
    return width * _fraction(panel, "x", x), height * _fraction(panel, "y", y)


def _fraction(panel: Any, name: str, values: Any) -> Floats:
    limits = getattr(panel, f"{name}_range")
    scale: Any = np.log if _is_log(panel, name) else np.asarray
    with np.errstate(divide="ignore", invalid="ignore"):
        positions = scale(np.asarray(values, dtype=float))
        if isinstance(limits, models.Range1d):
            start, end = scale([limits.start, limits.end])
        else:
            every = np.append(scale(data_points(panel)["xy".index(name)]), positions)
            every = every[np.isfinite(every)]
            low, high = (every.min(), every.max()) if every.size else (0, 1)
            padding = _AUTO_PADDING * (high - low) or 1
            start, end = (low - padding, high + padding)[:: -1 if limits.flipped else 1]
        return (positions - start) / (end - start)


def _is_log(panel: Any, name: str) -> bool:
    return isinstance(getattr(panel, f"{name}_scale"), models.LogScale)
