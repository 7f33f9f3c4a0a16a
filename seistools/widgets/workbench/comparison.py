"""The methods' answers side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import FixedTicker

from seistools.core.earthquake import Earthquake
from seistools.study.comparison import QUANTITIES, compare_results
from seistools.widgets import theme
from seistools.widgets.explorer import Explorer

_AXES = {
    "mw": ("Magnitude", "Mw", 1),
    "tau_c": ("Duration", "τc (s)", 1),
    "stress_drop": ("Stress drop", "MPa", 1e6),
}


class ComparisonExplorer(Explorer):
    """Moment, duration and stress drop by method, with 90% intervals. Open marks are unresolved."""

    def __init__(self, results: Mapping[str, xr.Dataset], event: Earthquake) -> None:
        comparison = compare_results(results, event)
        count, self._marks = comparison.sizes["method"], {}
        panels: list[Any] = []
        for name, (title, label, _) in _AXES.items():
            if name != "mw" and np.isnan(comparison[name]).all():
                continue
            size: dict[str, Any] = {
                "height": 110 + 32 * count,
                "x_range": (1, 2),
                "y_range": (count - 0.4, -0.6),
            }
            panel = theme.plot(
                title, label, " " * (not panels), x_log=name == "stress_drop", **size
            )
            panel.yaxis.ticker = FixedTicker(ticks=list(range(count)))
            panel.ygrid.update(visible=True, ticker=panel.yaxis[0].ticker)  # leads to the names
            panel.yaxis.major_label_overrides = dict(enumerate(comparison.method.values.tolist()))
            bars = panel.segment(x0=[], y0=[], x1=[], y1=[], color=theme.MODEL, line_width=2)
            empty: dict[str, list] = {"x": [], "y": [], "edge": [], "fill": []}
            dots = panel.scatter(
                "x", "y", size=11, line_color="edge", fill_color="fill", source=empty
            )
            theme.hover(panel, dots, {label: "@x"})
            self._marks[name] = panel, bars, dots
            panels.append(panel)
        super().__init__(compare_results, {}, [panels], inputs={"results": results, "event": event})

    def draw(self, result: xr.Dataset) -> None:
        rows = np.arange(result.sizes["method"])
        edges = [theme.MODEL] * (rows.size - 1) + [theme.PUBLISHED]
        for name in QUANTITIES.keys() & self._marks.keys():
            panel, bars, dots = self._marks[name]
            value, low, high = (
                result[name + end].values / _AXES[name][2] for end in ("", "_low", "_high")
            )
            seen = [
                x for x in (*value, *low, *high) if np.isfinite(x) and (x > 0 or name == "mw")
            ] or [1]
            least, most = min(seen), max(seen)
            ends = {"mw": (least - 0.15, most + 0.15), "tau_c": (0, 1.15 * most)}.get(
                name, (least / 2, most * 2)
            )
            theme.set_range(panel.x_range, *ends)
            theme.show(bars, x0=np.clip(low, *ends), x1=np.clip(high, *ends), y0=rows, y1=rows)
            fills = np.where(result[f"{name}_resolved"], edges, "white").tolist()
            theme.show(dots, x=value, y=rows, edge=edges, fill=fills)
