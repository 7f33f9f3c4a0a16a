"""Bokeh's glyphs, redrawn with Matplotlib."""

from typing import Any

import numpy as np
from bokeh import models
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize, to_rgba_array
from matplotlib.markers import MarkerStyle

from seistools.widgets.glyph_data import Reader, outlines, paths

_MARKERS = {
    "triangle": "^",
    "inverted_triangle": "v",
    "square": "s",
    "diamond": "D",
    "star": "*",
    "cross": "+",
    "plus": "P",
    "x": "x",
    "hex": "h",
}


def draw(axes: Any, renderer: Any, order: int) -> None:
    """Draw one renderer. A glyph that is not known is an error, not a silent blank."""
    glyph, read = renderer.glyph, Reader(renderer)
    if not read.size:
        return
    if isinstance(glyph, models.Image):
        _image(axes, read)
    elif isinstance(glyph, models.Text):
        _text(axes, read, order)
    elif isinstance(glyph, models.Scatter):
        _scatter(axes, read, order)
    elif isinstance(glyph, models.Line | models.Step):
        steps = {"before": "steps-pre", "after": "steps-post", "center": "steps-mid"}
        style = {"ls": dashes(glyph), "drawstyle": steps.get(getattr(glyph, "mode", ""), "default")}
        color = colors(read, "line")[0]
        axes.plot(*read.numbers("x", "y"), color=color, lw=glyph.line_width, zorder=order, **style)
    elif isinstance(glyph, models.MultiLine | models.Segment):
        lines = LineCollection(paths(read), colors=colors(read, "line"), zorder=order)
        lines.set(linewidth=read("line_width"), linestyle=dashes(glyph))
        axes.add_collection(lines)
        axes.autoscale_view()
    else:
        edge = colors(read, "line") if hasattr(glyph, "line_color") else "none"
        shapes = PolyCollection(outlines(read), facecolors=colors(read, "fill"), edgecolors=edge)
        shapes.set(
            zorder=order, linewidth=read("line_width") if hasattr(glyph, "line_width") else 0
        )
        axes.add_collection(shapes)
        axes.autoscale_view()


def colors(read: Reader, kind: str) -> Any:
    """RGBA rows of the "line", "fill" or "text"."""
    name = f"{kind}_color"
    values, mapper = read(name), getattr(getattr(read.glyph, name), "transform", None)
    if isinstance(mapper, models.ContinuousColorMapper):
        colormap, norm = color_scale(mapper)
        rgba = colormap(norm(np.asarray(values, dtype=float)))
    else:
        listed = [values] if values is None or isinstance(values, str) else values
        rgba = to_rgba_array([color or "none" for color in listed])
    alpha = np.atleast_1d(read(f"{kind}_alpha"))
    rgba = np.array(np.broadcast_to(rgba, (max(len(rgba), len(alpha)), 4))) if len(rgba) else rgba
    rgba[:, 3] *= alpha
    return rgba


def color_scale(mapper: Any) -> tuple[Any, Any]:
    """The colormap and norm of a Bokeh colour mapper."""
    norm = LogNorm if isinstance(mapper, models.LogColorMapper) else Normalize
    return ListedColormap(list(mapper.palette)), norm(mapper.low, mapper.high)


def dashes(model: Any) -> Any:
    """The line style of a glyph or annotation."""
    pattern = getattr(model.line_dash, "value", model.line_dash)
    if isinstance(pattern, str):
        return {"dashed": "--", "dotted": ":", "dotdash": "-.", "dashdot": "-."}.get(pattern, "-")
    if len(pattern) > 2:
        return "-."
    return "-" if not len(pattern) else ":" if pattern[0] <= 2 else "--"


def marker(name: Any) -> str:
    """Matplotlib's name for a Bokeh marker."""
    return _MARKERS.get(str(name), "o")


def _image(axes: Any, read: Reader) -> None:
    colormap, norm = color_scale(read.glyph.color_mapper)
    for image, x, y, dw, dh in zip(read("image"), *read.numbers("x", "y", "dw", "dh"), strict=True):
        # Bokeh stretches an image evenly over the screen, whatever the axis's scale.
        across, up = (
            (np.geomspace if scale == "log" else np.linspace)(start, start + size, count + 1)
            for scale, start, size, count in (
                (axes.get_xscale(), x, dw, image.shape[1]),
                (axes.get_yscale(), y, dh, image.shape[0]),
            )
        )
        axes.pcolormesh(across, up, image, cmap=colormap, norm=norm, zorder=1)


def _text(axes: Any, read: Reader, order: int) -> None:
    inks = np.broadcast_to(colors(read, "text"), (read.size, 4))
    texts = np.broadcast_to(read("text"), read.size)
    aligns = np.broadcast_to(read("text_align"), read.size)
    level = {"top": "top", "middle": "center"}.get(read("text_baseline"), "bottom")
    style = {"va": level, "fontsize": float(read("text_font_size")[:-2]), "zorder": order}
    places = zip(*read.numbers("x", "y", "x_offset", "y_offset"), strict=True)
    for (x, y, right, down), text, color, align in zip(places, texts, inks, aligns, strict=True):
        offset = {"xytext": (right, -down), "textcoords": "offset points"}
        label = axes.annotate(
            text, (x, y), color=color, ha=align, parse_math=False, **offset, **style
        )
        label.set_in_layout(False)
        if np.isfinite(x + y):
            axes.update_datalim([(x, y)])


def _scatter(axes: Any, read: Reader, order: int) -> None:
    x, y, size = read.numbers("x", "y", "size")
    fill, edge = (np.broadcast_to(colors(read, kind), (read.size, 4)) for kind in ("fill", "line"))
    shapes = np.broadcast_to(read("marker"), read.size)
    for shape in np.unique(shapes):
        at = (shapes == shape) & np.isfinite(x + y)
        is_solid = MarkerStyle(marker(shape)).is_filled()
        inks = {"c": fill[at], "edgecolors": edge[at]} if is_solid else {"c": edge[at]}
        axes.scatter(x[at], y[at], size[at] ** 2, marker=marker(shape), zorder=order, **inks)
