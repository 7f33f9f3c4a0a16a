"""Rows of figures fitted to the room that a laptop has, with one toolbar beside them."""

from collections.abc import Sequence
from typing import Any

from bokeh.layouts import column, row
from bokeh.models import GridPlot, SaveTool, Toolbar, ToolProxy

from seistools.widgets.page import WIDTH

_TOOLBAR = 30
# The page sets this variable while a result is out of date. The delay spares quick updates.
_FADING = {"opacity": "var(--seistools-freshness, 1)", "transition": "opacity 0.1s 0.2s"}


def fit(rows: Sequence[Sequence[Any]], room: int) -> None:
    """Shrink the rows to `room` pixels in all, and note the width that each figure will get."""
    shrink = min(1.0, room / sum(max(panel.height for panel in panels) for panels in rows))
    for panels in rows:
        tallest = int(shrink * max(panel.height for panel in panels))
        for panel in panels:
            lost = max(panel.height - tallest, 0)
            panel.height -= lost
            if "square" in panel.tags:
                panel.width -= lost
        shown = [panel for panel in panels if panel.visible]
        fixed = [panel.width for panel in shown if panel.sizing_mode == "fixed"]
        share = (WIDTH - _TOOLBAR - sum(fixed)) // max(len(shown) - len(fixed), 1)
        for panel in panels:
            if panel.sizing_mode != "fixed":
                panel.width = max(share, 100)


def arrange(rows: Sequence[Sequence[Any]]) -> Any:
    """One layout that fills the page's width. The toolbar is clear of every handle."""
    panels = [panel for panels in rows for panel in panels]
    kinds: dict[type, list[Any]] = {}
    for panel in panels:
        if "input" not in panel.tags:
            panel.styles = dict(_FADING)
        for tool in panel.tools:
            if tool.visible:
                kinds.setdefault(type(tool), []).append(tool)
    tools = [*(ToolProxy(tools=same) for same in kinds.values()), SaveTool()]
    stretch = {"sizing_mode": "stretch_width"}
    centred = {"justify-content": "center"}  # a row of beachballs does not fill the width
    figures = column([row(list(panels), styles=centred, **stretch) for panels in rows], **stretch)
    toolbar = Toolbar(tools=tools, logo=None, active_drag=None)
    return GridPlot(
        children=[(figures, 0, 0)], toolbar=toolbar, toolbar_location="right", **stretch
    )
