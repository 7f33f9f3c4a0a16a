"""One look for every explorer."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh import palettes
from bokeh.models import ColorBar, HoverTool, LinearColorMapper, Range1d
from bokeh.plotting import figure
from numpy.typing import ArrayLike

from seistools.figures.palette import DATA as DATA
from seistools.figures.palette import HANDLE as HANDLE
from seistools.figures.palette import MODEL as MODEL
from seistools.figures.palette import NOISE as NOISE
from seistools.figures.palette import PUBLISHED as PUBLISHED
from seistools.figures.palette import SERIES as SERIES

SEQUENTIAL = palettes.Viridis256
HEAT = palettes.interp_palette(palettes.YlOrRd9[::-1], 256)  # slip: pale where there is none
DIVERGING = palettes.interp_palette(palettes.RdBu11, 255)  # blue below zero, red above


def plot(
    title: str,
    x_label: str,
    y_label: str,
    *,
    x_log: bool = False,
    y_log: bool = False,
    height: int = 300,
    width: int | None = None,
    **options: Any,
) -> Any:
    """A Bokeh figure. With no `width` it shares its row; an axis labelled "" is hidden.

    Dragging is left free for handles: zoom and pan are chosen from the explorer's toolbar.
    """
    panel = figure(
        title=title,
        x_axis_label=x_label,
        y_axis_label=y_label,
        x_axis_type="log" if x_log else "linear",
        y_axis_type="log" if y_log else "linear",
        height=height,
        width=width or 300,
        sizing_mode="fixed" if width else "stretch_width",
        tools="box_zoom,pan,reset",
        active_drag=None,
        toolbar_location=None,
        frame_align=False,
        **options,
    )
    # Borders wider than their contents keep the frame still when the tick labels change.
    panel.update(min_border_top=26, min_border_bottom=48 if x_label else 8)
    panel.update(min_border_left=64 if y_label else 6, min_border_right=14)
    panel.title.update(text_font_size="13px", text_color=DATA, standoff=6)
    panel.axis.axis_label_standoff = 3
    panel.axis.axis_label_text_font_style = "normal"
    panel.axis.axis_label_text_font_size = "13px"
    panel.axis.major_label_text_font_size = "12px"
    panel.grid.grid_line_color = "#EEEEEE"
    for axis, grid, label in (
        (panel.xaxis, panel.xgrid, x_label),
        (panel.yaxis, panel.ygrid, y_label),
    ):
        axis.visible = grid.visible = bool(label)
    return panel


def square(
    title: str, size: int = 300, x_label: str = "", y_label: str = "", **options: Any
) -> Any:
    """A figure `size` pixels high whose frame is exactly square, for maps and beachballs."""
    # The borders fix the frame; Bokeh's own frame_height overflows them.
    panel = plot(title, x_label, y_label, height=size, width=size, tags=["square"], **options)
    frame = size - panel.min_border_top - panel.min_border_bottom
    panel.width = frame + panel.min_border_left + panel.min_border_right
    return panel


def hover(panel: Any, renderers: Any, tips: dict[str, str], **options: Any) -> None:
    """Show values under the pointer, as in ``{"Time": "@x{0.00} s"}``. Bokeh escapes the values."""
    listed = renderers if isinstance(renderers, list) else [renderers]
    panel.add_tools(
        HoverTool(renderers=listed, tooltips=list(tips.items()), visible=False, **options)
    )


def show(renderer: Any, **columns: ArrayLike) -> None:
    """Replace the data that a renderer draws. The same data are not sent again."""
    old = renderer.data_source.data
    new = {name: _copy(values) for name, values in columns.items()}
    if old.keys() != new.keys() or not all(_looks_same(old[name], new[name]) for name in new):
        renderer.data_source.data = new


def _copy(values: Any) -> Any:
    """So that a caller who changes an array in place is still seen to have changed it."""
    if isinstance(values, list):
        return [item.copy() if isinstance(item, np.ndarray | list) else item for item in values]
    return np.array(values)


def _looks_same(old: Any, new: Any) -> bool:
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_looks_same, old, new))
    if (
        isinstance(new, np.ndarray)
        and isinstance(old, np.ndarray)
        and old.dtype.kind == new.dtype.kind == "f"
    ):
        if old.shape != new.shape:
            return False
        with np.errstate(invalid="ignore"):  # np.allclose takes several times as long
            is_near = (abs(old - new) < 1e-6 * abs(new)) | (old == new)
        return bool((is_near | (np.isnan(old) & np.isnan(new))).all())
    return type(old) is type(new) and np.array_equal(old, new)


def line(panel: Any, color: str, label: str | None = None, **style: Any) -> Any:
    """An empty line with hover values, for `show` to fill with `x` and `y`."""
    style = {"line_width": 2, **style, **({"legend_label": label} if label else {})}
    renderer = panel.line(x=[], y=[], color=color, **style)
    axes = {panel.xaxis[0].axis_label or "x": "@x", panel.yaxis[0].axis_label or "y": "@y"}
    hover(panel, renderer, axes)
    return renderer


def points(panel: Any, color: str, label: str | None = None, **style: Any) -> Any:
    """Empty markers, for `show` to fill with `x` and `y`."""
    style = {"size": 8, **style, **({"legend_label": label} if label else {})}
    return panel.scatter(x=[], y=[], color=color, **style)


def set_range(axis_range: Any, start: float, end: float) -> None:
    """Move a fixed range (one made by ``x_range=(a, b)``), and where its reset returns to."""
    if not isinstance(axis_range, Range1d):
        raise TypeError("set_range needs a figure made with x_range= or y_range=.")
    start, end = float(f"{float(start):.12g}"), float(f"{float(end):.12g}")
    if (start, end) != (axis_range.reset_start, axis_range.reset_end):
        axis_range.update(start=start, end=end, reset_start=start, reset_end=end)


class Heatmap:
    """An image with a colour bar, on a grid that is even in the figure's own scale."""

    def __init__(self, panel: Any, label: str, palette: Sequence[str] = SEQUENTIAL) -> None:
        self.mapper = LinearColorMapper(palette, low=0, high=1, nan_color="#00000000")
        self.renderer = panel.image(
            image=[], x=[], y=[], dw=[], dh=[], color_mapper=self.mapper, level="image"
        )
        self.bar = ColorBar(color_mapper=self.mapper, title=label, width=10, padding=4)
        self.bar.title_text_font_style = "normal"
        panel.add_layout(self.bar, "right")
        panel.grid.visible = False
        hover(panel, self.renderer, {label: "@image"})

    def show(
        self,
        values: ArrayLike,
        x: tuple[float, float],
        y: tuple[float, float],
        limits: tuple[float, float] | None = None,
    ) -> None:
        """Draw `values[y, x]` between the outer edges `x` and `y`, coloured over `limits`."""
        image = np.array(values, dtype=np.float32, order="C")
        finite = image[np.isfinite(image)]
        low, high = limits or ((finite.min(), finite.max()) if finite.size else (0, 1))
        ends = low, (high if high > low else low + 1)
        self.mapper.low, self.mapper.high = (float(f"{float(end):.7g}") for end in ends)
        corner = {"x": [float(x[0])], "y": [float(y[0])]}
        size = {"dw": [float(x[1] - x[0])], "dh": [float(y[1] - y[0])]}
        show(self.renderer, image=[image], **corner, **size)
