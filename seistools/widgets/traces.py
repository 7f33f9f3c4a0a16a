"""Seismograms made light enough to draw, and a scale for those drawn one above another."""

from typing import Any

import numpy as np

from seistools.core.summary import rounded
from seistools.core.types import Floats
from seistools.widgets import theme


def thinned(times: Floats, values: Floats, most: int = 2400) -> tuple[Floats, Floats]:
    """At most about `most` points that look the same: each stretch keeps its two extremes."""
    stretch = -(-2 * values.size // most)
    if stretch <= 2:
        return times, values
    padded = np.pad(values, (0, -values.size % stretch), "edge").reshape(-1, stretch)
    extremes = np.sort([padded.argmin(axis=1), padded.argmax(axis=1)], axis=0)
    kept = np.minimum((extremes + stretch * np.arange(len(padded))).T.ravel(), values.size - 1)
    return times[kept], values[kept]


class ScaleBar:
    """The amplitude of offset traces, whose y axis would be false: hide that axis, or name rows."""

    def __init__(self, panel: Any) -> None:
        self._bar = panel.segment(x0=[], y0=[], x1=[], y1=[], color=theme.DATA, line_width=3)
        style = {"text_font_size": "11px", "text_align": "right", "text_baseline": "middle"}
        backing = {"background_fill_color": "white", "background_fill_alpha": 0.8}
        self._text = panel.text(x=[], y=[], text=[], x_offset=-5, **style, **backing)

    def show(self, x: float, y: float, most: float, unit: str, per_unit: float = 1.0) -> None:
        """A bar of a round size up to `most` `unit`, centred on (x, y), with its size to its left.

        `per_unit` is how far one `unit` reaches along the y axis.
        """
        decade = 10 ** np.floor(np.log10(most))
        size = max(factor * decade for factor in (1, 2, 5) if factor * decade <= most * 1.0001)
        half = size * per_unit / 2
        theme.show(self._bar, x0=[x], x1=[x], y0=[y - half], y1=[y + half])
        theme.show(self._text, x=[x], y=[y], text=[f"{rounded(size)} {unit}"])
