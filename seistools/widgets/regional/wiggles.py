"""A table of small waveform fits: a row for each station, a column for each component."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seistools.core.types import Floats
from seistools.widgets import theme

_MARGIN = 0.68  # room for a station's label, in widths of one trace


class WiggleTable:
    """Records in black and synthetics in red. The traces of one station share a scale."""

    def __init__(self, title: str, **size: Any) -> None:
        limits: dict[str, Any] = {"x_range": (0, 1), "y_range": (0, 1)}
        self.panel = panel = theme.plot(title, "", "", **limits, **size)
        lines: dict[str, Any] = {"xs": [], "ys": []}
        self._observed = panel.multi_line(**lines, color=theme.DATA, line_width=1.3)
        self._unused = panel.multi_line(**lines, color=theme.NOISE, line_width=1)
        self._synthetic = panel.multi_line(**lines, color=theme.MODEL, line_width=1.5)
        self._yours = panel.multi_line(**lines, color=theme.HANDLE, line_width=1.5)
        style = {"text_font_size": "11px", "text_baseline": "middle"}
        self._labels = panel.text(x=[], y=[], text=[], text_align="right", x_offset=-3, **style)
        self._headings = panel.text(x=[], y=[], text=[], **style)

    def show(
        self,
        labels: Sequence[str],
        headings: Sequence[str],
        observed: Floats,
        synthetic: Floats,
        *,
        used: Any = True,
        by_hand: bool = False,
        most_rows: int = 12,
    ) -> None:
        """Draw (station, component, time) arrays, in several blocks if there are many stations."""
        count, width, npts = observed.shape
        blocks = -(-count // most_rows)
        rows = -(-count // blocks)
        margin = _MARGIN * (1 + 0.55 * (blocks - 1)) if width > 1 else 0.13 * max(blocks, 3)
        block, row = np.divmod(np.arange(count), rows)
        left = block * (width + margin)
        x = left[:, None, None] + margin + np.arange(width)[:, None] + np.linspace(0, 0.95, npts)
        kept = np.broadcast_to(used, (count, width))[..., None]
        sizes = np.nan_to_num(np.maximum(abs(observed) * kept, abs(synthetic)))
        scale = 0.55 / np.maximum(sizes.max(axis=(1, 2), keepdims=True), 1e-300)

        def draw(lines: Any, values: Floats, shown: Any) -> None:
            y = np.where(shown, np.clip(scale * values, -0.8, 0.8) - row[:, None, None], np.nan)
            # One line, broken by NaN, is far quicker to send than dozens.
            xs, ys = (np.pad(a, [(0, 0), (0, 0), (0, 1)], constant_values=np.nan) for a in (x, y))
            parts = [[a.ravel().astype(np.float32)] if np.any(shown) else [] for a in (xs, ys)]
            theme.show(lines, xs=parts[0], ys=parts[1])

        draw(self._observed, observed, kept)
        draw(self._unused, observed, ~kept)
        draw(self._synthetic, synthetic, not by_hand)
        draw(self._yours, synthetic, by_hand)
        tops = (np.unique(left)[:, None] + margin + np.arange(width) + 0.02).ravel()
        theme.show(self._labels, x=left + margin, y=-row, text=list(labels))
        theme.show(self._headings, x=tops, y=0 * tops + 0.85, text=list(headings) * blocks)
        theme.set_range(self.panel.x_range, 0, blocks * (width + margin))
        theme.set_range(self.panel.y_range, 0.3 - rows, 1.2)
