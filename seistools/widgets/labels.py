"""Names beside their points, and legends, placed where they cover nothing."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh import models
from numpy.typing import ArrayLike

from seistools.widgets import theme
from seistools.widgets.drawn import data_points, frame_size, to_pixels

# Where a label may go, as steps right and up from its point, in order of preference.
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_CORNERS = {
    "top_right": (1, 1),
    "top_left": (0, 1),
    "bottom_right": (1, 0),
    "bottom_left": (0, 0),
    "top_center": (0.5, 1),
    "bottom_center": (0.5, 0),
    "center_right": (1, 0.5),
    "center_left": (0, 0.5),
}
_LEGEND_FONT, _LEGEND_LINE, _SWATCH = 11, 14, 30


def text_width(text: str, size: float) -> float:
    """About how many pixels `text` takes in a sans-serif font of `size` pixels."""
    return size * sum(0.3 if c in " .,:;()/|iljtf" else 0.72 if c.isupper() else 0.57 for c in text)


class PointLabels:
    """Names that keep clear of each other and of the points. One with no room is left out.

    `clearance` is the radius of the markers in pixels.
    """

    def __init__(self, panel: Any, size: int = 11, clearance: float = 6, **style: Any) -> None:
        self._panel, self._size, self._clearance = panel, size, clearance
        columns: dict[str, list[Any]] = {
            n: [] for n in ("x", "y", "text", "right", "down", "color")
        }
        self.renderer = panel.text(
            source=columns,
            x_offset="right",
            y_offset="down",
            text_color="color",
            text_align="center",
            text_baseline="middle",
            text_font_size=f"{size}px",
            **style,
        )

    def show(
        self,
        x: ArrayLike,
        y: ArrayLike,
        names: Sequence[str],
        colors: str | Sequence[str] = theme.DATA,
    ) -> None:
        """Label points, once the figure's ranges are set. Earlier names have first choice.

        A point named "" gets no label, but is kept clear.
        """
        centres = np.column_stack(to_pixels(self._panel, x, y))
        frame = np.array(frame_size(self._panel))
        # Whatever is taken is a box: its centre, and half its width and height.
        taken, halves = centres, np.full(centres.shape, self._clearance - 1.0)
        offsets, texts = np.zeros(centres.shape), [""] * len(centres)
        for index, name in enumerate(map(str, names)):
            half = np.array([text_width(name, self._size) + 2, self._size]) / 2
            places = centres[index] + _SIDES * (half + self._clearance)
            collides = (abs(places[:, None] - taken) < half + halves).all(axis=2).any(axis=1)
            free = ~collides & ((places > half) & (places < frame - half)).all(axis=1)
            if name and free.any():
                place = places[free.argmax()]
                offsets[index], texts[index] = place - centres[index], name
                taken, halves = np.vstack([taken, place]), np.vstack([halves, half])
        theme.show(
            self.renderer,
            x=np.asarray(x, dtype=float),
            y=np.asarray(y, dtype=float),
            text=texts,
            right=offsets[:, 0].round(),
            down=-offsets[:, 1].round(),
            color=np.broadcast_to(np.asarray(colors, dtype=str), len(texts)).tolist(),
        )


def place_legends(panel: Any) -> None:
    """Leave a legend where it is if it covers nothing, or move it to a free corner, or above."""
    for legend in [item for item in panel.center if isinstance(item, models.Legend)]:
        legend.update(label_text_font_size=f"{_LEGEND_FONT}px", background_fill_alpha=0.75)
        legend.update(padding=3, margin=4, spacing=0, glyph_width=18, label_standoff=4)
        legend.update(glyph_height=_LEGEND_LINE, label_height=_LEGEND_LINE)
        texts = [str(getattr(item.label, "value", "")) for item in legend.items]
        widths = [text_width(text, _LEGEND_FONT) + _SWATCH for text in texts]
        size = np.array([max(widths, default=0), _LEGEND_LINE * len(texts)]) + 12
        free = _free_corners(panel, size)
        if not free:
            _move_above(panel, legend, widths)
        elif legend.location not in free:
            legend.location = free[0]


def _free_corners(panel: Any, size: np.ndarray) -> list[str]:
    if any(isinstance(getattr(r, "glyph", None), models.Image) for r in panel.renderers):
        return []
    points = np.column_stack(to_pixels(panel, *data_points(panel)))
    spare = np.array(frame_size(panel)) - size
    starts = {name: spare * corner for name, corner in _CORNERS.items() if spare.min() > 0}
    return [
        name
        for name, start in starts.items()
        if not ((points > start) & (points < start + size)).all(axis=1).any()
    ]


def _move_above(panel: Any, legend: Any, widths: Sequence[float]) -> None:
    def width_in(columns: int) -> float:
        return sum(max(widths[first::columns]) for first in range(columns))

    counts = range(1, len(widths) + 1)
    columns = max((n for n in counts if width_in(n) <= frame_size(panel)[0]), default=1)
    legend.update(location="top_left", orientation="horizontal", ncols=columns, margin=0)
    spacing = 8 if columns == len(widths) else 2  # Bokeh puts the same gap between rows
    legend.update(padding=0, spacing=spacing, border_line_color=None, background_fill_alpha=0)
    panel.center.remove(legend)
    panel.above.append(legend)
    rise = (_LEGEND_LINE + 2) * -(-len(widths) // columns)
    if "square" in panel.tags:
        panel.width -= rise
    panel.min_border_top += rise
