"""A PNG of Bokeh figures, drawn from their own data, for readers who have no kernel."""

import io
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh import models
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image

from seistools.widgets import snapshot_glyphs as glyphs
from seistools.widgets.glyph_data import Reader

_WIDTH, _DPI = 900, 72  # at 72 dots an inch, a point is one of Bokeh's pixels


def snapshot(rows: Sequence[Sequence[Any]], caption: str = "") -> bytes:
    """Rows of figures as one small PNG."""
    page, _ = redraw(rows)
    if caption:
        page.suptitle(caption, color="#D55E00", weight="bold", x=0.99, ha="right")
    raw, small = io.BytesIO(), io.BytesIO()
    page.savefig(raw, format="png", pil_kwargs={"compress_level": 1})
    Image.open(raw).convert("RGB").quantize(96, Image.Quantize.FASTOCTREE).save(small, "png")
    return small.getvalue()


def redraw(rows: Sequence[Sequence[Any]]) -> tuple[Figure, dict[Any, Any]]:
    """A Matplotlib figure, and the axes that stand for each visible panel."""
    drawn = {}
    shown = [visible for row in rows if (visible := [panel for panel in row if panel.visible])]
    heights = [max(panel.height for panel in row) for row in shown]
    page = Figure(figsize=(_WIDTH / _DPI, sum(heights) / _DPI), dpi=_DPI, layout="constrained")
    strips = page.subfigures(len(shown), 1, height_ratios=heights, squeeze=False)[:, 0]
    for strip, row in zip(strips, shown, strict=True):
        fixed = [panel.width for panel in row if panel.sizing_mode == "fixed"]
        share = max(_WIDTH - sum(fixed), 200) / max(len(row) - len(fixed), 1)
        widths = [panel.width if panel.sizing_mode == "fixed" else share for panel in row]
        axes = strip.subplots(1, len(row), width_ratios=widths, squeeze=False)[0]
        for one, panel in zip(axes, row, strict=True):
            _draw_panel(one, panel)
            drawn[panel] = one
    _share_limits(drawn)
    return page, drawn


def _share_limits(drawn: dict[Any, Any]) -> None:
    """Figures that share an automatic range get the limits that hold the data of all."""
    for name in "xy":
        groups = defaultdict(list)
        for panel, axes in drawn.items():
            groups[getattr(panel, f"{name}_range")].append(getattr(axes, f"{name}axis"))
        for group in groups.values():
            ends = [axis.get_view_interval() for axis in group]
            for axis in group:  # which keeps its direction
                axis.set_view_interval(np.min(ends), np.max(ends))


def _draw_panel(axes: Any, panel: Any) -> None:
    style = {"loc": "left", "fontsize": 11, "weight": "bold", "parse_math": False}
    axes.set_title(panel.title.text, y=1, pad=6 + _legend_rows(panel) * 15, **style)
    for name in "xy":
        if isinstance(getattr(panel, f"{name}_scale"), models.LogScale):
            getattr(axes, f"set_{name}scale")("log", nonpositive="mask")
    for order, renderer in enumerate(panel.renderers):
        if renderer.visible and isinstance(renderer, models.GlyphRenderer):
            glyphs.draw(axes, renderer, order + (1000 if renderer.level == "overlay" else 2))
    axes.autoscale_view()  # Matplotlib puts this off, and forgets it once autoscaling is off
    for name in "xy":
        _set_axis(axes, panel, name)
    axes.autoscale(False)
    for item in [*panel.renderers, *panel.center, *panel.right, *panel.below, *panel.above]:
        if item.visible:
            _annotate(axes, item, is_above=item in panel.above)
    if panel.match_aspect:
        axes.set_aspect(1, adjustable="box")
    elif "square" in panel.tags:
        axes.set_box_aspect(1)
    elif panel.frame_width and panel.frame_height:
        axes.set_box_aspect(panel.frame_height / panel.frame_width)
    for spine in axes.spines.values():
        spine.set(color="#BBBBBB", visible=panel.outline_line_color is not None)


def _set_axis(axes: Any, panel: Any, name: str) -> None:
    axis, limits = getattr(panel, f"{name}axis")[0], getattr(panel, f"{name}_range")
    target = getattr(axes, f"{name}axis")
    if isinstance(axis.ticker, models.FixedTicker):
        ticks, seen = list(axis.ticker.ticks), tuple(target.get_view_interval())
        target.set_ticks(ticks, [str(axis.major_label_overrides.get(t, f"{t:g}")) for t in ticks])
        target.set_view_interval(*seen, ignore=True)  # ticks widen the limits
        target.set_ticks([], minor=True)
    if isinstance(limits, models.Range1d):
        getattr(axes, f"set_{name}lim")(limits.start, limits.end)
    elif getattr(limits, "flipped", False):
        target.set_inverted(True)
    target.set_label_text(axis.axis_label or "", fontsize=11, parse_math=False)
    target.set_visible(axis.visible)
    target.grid(color="#EEEEEE")
    axes.set_axisbelow(True)


def _annotate(axes: Any, item: Any, is_above: bool) -> None:
    if isinstance(item, models.Span) and item.location is not None:
        rule = axes.axvline if item.dimension == "height" else axes.axhline
        rule(item.location, color=item.line_color, lw=item.line_width, ls=glyphs.dashes(item))
    elif isinstance(item, models.BoxAnnotation):
        sides = item.left, item.right, item.bottom, item.top
        frame = *axes.get_xlim(), *axes.get_ylim()
        left, right, bottom, top = (
            side if isinstance(side, int | float) else edge
            for side, edge in zip(sides, frame, strict=True)
        )
        style = {"color": item.fill_color, "alpha": item.fill_alpha, "lw": 0}
        axes.fill_between([left, right], bottom, top, **style)
    elif isinstance(item, models.Label) and item.x_units == "data":
        axes.text(item.x, item.y, item.text, color=item.text_color, fontsize=11, clip_on=True)
    elif isinstance(item, models.ColorBar):
        colors, norm = glyphs.color_scale(item.color_mapper)
        axes.figure.colorbar(ScalarMappable(norm, colors), ax=axes, label=item.title, aspect=25)
    elif isinstance(item, models.Legend):
        _legend(axes, item, is_above)


def _legend_rows(panel: Any) -> int:
    """How many rows of legend stand between the title and the frame."""
    legends = [item for item in panel.above if isinstance(item, models.Legend)]
    return sum(-(-len(legend.items) // legend.ncols) for legend in legends)


def _legend(axes: Any, legend: Any, is_above: bool) -> None:
    entries = [
        (_swatch(item.renderers[0]), item.label.value)
        for item in legend.items
        if item.visible and item.renderers and item.renderers[0].visible
    ]
    place = str(legend.location).replace("top", "upper").replace("bottom", "lower")
    style: dict[str, Any] = {"loc": place.replace("_", " ")}
    if is_above:
        style = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": legend.ncols}
        style |= {"frameon": False, "borderpad": 0, "borderaxespad": 0.2, "columnspacing": 0.8}
    if entries:
        compact = {"fontsize": 9.5, "handlelength": 1.6, "handletextpad": 0.4, "labelspacing": 0.3}
        box = axes.legend(*zip(*entries, strict=True), **style, **compact)
        box.set(zorder=2000, in_layout=False)


def _swatch(renderer: Any) -> Any:
    glyph, read = renderer.glyph, Reader(renderer)
    kind = "fill" if hasattr(glyph, "fill_color") and glyph.fill_color is not None else "line"
    color = np.vstack([glyphs.colors(read, kind), [[0.5, 0.5, 0.5, 1]]])[0]
    if isinstance(glyph, models.Scatter):
        return Line2D([], [], ls="", marker=glyphs.marker(glyph.marker), color=color)
    return (
        Patch(color=color)
        if kind == "fill"
        else Line2D([], [], color=color, ls=glyphs.dashes(glyph))
    )
