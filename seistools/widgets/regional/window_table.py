"""The windows of a regional fit: a row for each station, with each one's shift and correlation."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.types import Floats
from seistools.moments.regional.records import DIRECTIONS
from seistools.moments.regional.windows import WINDOWS
from seistools.widgets import theme
from seistools.widgets.handles import on_click

_ROWS = 6
STATIONS_SHOWN = 2 * _ROWS
_POINTS = 64  # along one window
_SHORT_NAMES = {"Rayleigh": "Rayl."}


class WindowTable:
    """Clicking a window calls `clicked` with its name, such as ``BK.SAO Love T``."""

    def __init__(self, clicked: Callable[[str], None], **size: Any) -> None:
        limits: dict[str, Any] = {"x_range": (0, 1), "y_range": (0, 1)}
        title = "Records (black) and synthetics, over shift (s) and correlation. Click to drop one"
        self.panel = panel = theme.plot(title, "", "", **limits, **size)
        colors = {"unused": theme.NOISE, "record": theme.DATA, "fit": theme.MODEL}
        self._lines = {
            name: panel.multi_line(xs=[], ys=[], color=color, line_width=1.3)
            for name, color in (colors | {"yours": theme.HANDLE}).items()
        }
        style = {"text_font_size": "11px", "text_baseline": "middle"}
        self._labels = panel.text(x=[], y=[], text=[], text_align="right", x_offset=-3, **style)
        self._headings = panel.text(x=[], y=[], text=[], text_align="center", **style)
        style |= {"text_font_size": "10px", "text_color": "#555555"}
        self._notes = panel.text(x=[], y=[], text=[], text_align="center", **style)
        self._centres: dict[str, tuple[float, float]] = {}
        self._clicked = clicked
        on_click(panel, self._click)

    def show(self, result: xr.Dataset, shown: xr.Dataset, page: int) -> None:
        """`shown` holds the synthetics: the `result` itself, or a fit by hand."""
        waves, count = result.window.values.tolist(), result.station.size
        layout = WINDOWS[len(waves) > 1]
        columns = [(w, c) for w, wave in enumerate(waves) for c in range(3)[layout[wave]]]
        first = STATIONS_SHOWN * min(page, (count - 1) // STATIONS_SHOWN)
        stations = range(first, min(first + STATIONS_SHOWN, count))
        blocks = -(-len(stations) // _ROWS)
        rows, margin = -(-len(stations) // blocks), 0.09 * blocks * len(columns)
        width, parts = len(columns) + margin, ["body_" * (wave == "body") for wave in waves]
        pairs = [(result[f"{p}observed"].values, shown[f"{p}synthetic"].values) for p in parts]
        used, shifts = result.window_weight.values > 0, result.station_shift.values
        matches, names = result.window_correlation.values, result.station.values
        lines: dict[str, list[Floats]] = {name: [] for name in self._lines}
        labels, notes, self._centres = [], [], {}
        for place, s in enumerate(stations):
            left, y = place // rows * width + margin, -(place % rows)
            kilometres = result.station_distance.values[s] / 1e3
            labels += [(left, y + 0.15, names[s].split(".")[-1])]
            labels += [(left, y - 0.2, f"{kilometres:.0f} km")]
            cut = [_cut(*(each[s, c] for each in pairs[w])) for w, c in columns]
            peaks = dict.fromkeys(parts, 1e-300)  # body waves have one scale, and the rest another
            for (w, c), (record, fit) in zip(columns, cut, strict=True):
                sizes = np.append(abs(fit), abs(record) * used[s, c, w])
                peaks[parts[w]] = sizes.max(initial=peaks[parts[w]])
            for column, ((w, c), pair) in enumerate(zip(columns, cut, strict=True)):
                if not pair.size:
                    continue
                x = left + column + np.linspace(0.03, 0.97, _POINTS)
                record, fit = y + 0.1 + np.clip(0.36 * pair / peaks[parts[w]], -0.5, 0.5)
                lines["record" if used[s, c, w] else "unused"].append(np.array([x, record]))
                note = "left out"
                if used[s, c, w]:
                    lines["fit" if shown is result else "yours"].append(np.array([x, fit]))
                    note = f"{shifts[s, w]:+.1f} {np.nan_to_num(matches[s, c, w]):.0%}"
                notes.append((x.mean(), y - 0.38, note if shown is result else ""))
                key = f"{names[s]} {waves[w]} {DIRECTIONS[c]}".replace(" whole", "")
                self._centres[key] = x.mean(), y
        for name, pieces in lines.items():
            # One line, broken by NaN, is far quicker to send than dozens.
            broken = [np.append(piece, [[np.nan]] * 2, axis=1) for piece in pieces]
            joined: Any = np.hstack(broken).astype(np.float32)[:, None] if pieces else ([], [])
            theme.show(self._lines[name], xs=list(joined[0]), ys=list(joined[1]))
        titles = [f"{_SHORT_NAMES.get(waves[w], waves[w])} {DIRECTIONS[c]}" for w, c in columns]
        headings = [
            (block * width + margin + column + 0.5, 0.72, title)
            for block in range(blocks)
            for column, title in enumerate(titles)
        ]
        for glyph, texts in (
            (self._labels, labels),
            (self._notes, notes),
            (self._headings, headings),
        ):
            theme.show(
                glyph, **{n: [t[i] for t in texts] for i, n in enumerate(("x", "y", "text"))}
            )
        theme.set_range(self.panel.x_range, 0, blocks * width)
        theme.set_range(self.panel.y_range, 0.4 - rows, 0.95)

    def _click(self, x: float, y: float) -> None:
        for key, centre in self._centres.items():
            if max(abs(x - centre[0]), abs(y - centre[1])) <= 0.5:
                return self._clicked(key)


def _cut(record: Floats, synthetic: Floats) -> Floats:
    """(2, point): the stretch in which a window is open, or no points if it never is."""
    inside = np.flatnonzero(np.isfinite(record))
    if inside.size < 2:
        return np.empty((2, 0))
    places = np.linspace(inside[0], inside[-1], _POINTS)
    return np.array([np.interp(places, inside, each[inside]) for each in (record, synthetic)])
