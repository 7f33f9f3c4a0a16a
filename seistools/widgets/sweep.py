"""The explorer of a sweep: which choice matters most?"""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import FixedTicker

from seistools.core.summary import describe, display_unit, rounded
from seistools.study.sweeps import rank_choices, swept_quantities
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Control
from seistools.widgets.explorer import Explorer

_USUAL = ("stress_drop", "energy", "tau_c", "mw")


class SweepExplorer(Explorer):
    """Rank the choices in a result of `sweep` by their effect, beside the statistical interval."""

    def __init__(self, swept: xr.Dataset, **settings: Any) -> None:
        options = sum(swept.sizes[name] for name in swept.attrs["choices"])
        size: dict[str, Any] = {
            "height": max(240, 80 + 24 * options),
            "x_range": (0, 1),
            "y_range": (1, 0),
        }
        self._ranking = theme.plot("Effect of each choice", "Effect", " ", **size)
        empty: dict[str, list] = {"y": [], "left": [], "right": [], "color": []}
        self._bars = self._ranking.hbar("y", 0.6, "right", "left", color="color", source=empty)
        theme.hover(self._ranking, self._bars, {"Effect": "@right"})
        self._runs = theme.plot("Every run, by option", "Value", " ", **size)
        self._dots = theme.points(self._runs, theme.DATA, size=6, alpha=0.45)
        self._medians = theme.points(self._runs, theme.MODEL, size=12, marker="diamond")
        quantities = swept_quantities(swept)
        first = next((name for name in _USUAL if name in quantities), quantities[0])
        labelled = {name.replace("_", " "): name for name in quantities}
        controls: dict[str, Control] = {"quantity": Choice("Quantity", labelled, first)}
        if "event" in swept.dims:
            controls["event"] = Choice("Event", swept.event.values.tolist())
        panels = [[self._ranking, self._runs]]
        super().__init__(rank_choices, controls, panels, inputs={"swept": swept}, settings=settings)

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        sizes = {"All choices together": "spread", "90% interval of one run": "interval"}
        return (
            {"Median": describe(result, "median")}
            | {
                label: f"a factor of {rounded(float(result[name]))}"
                if result.is_ratio
                else describe(result, name)
                for label, name in sizes.items()
                if np.isfinite(result[name])
            }
            | ({"90% interval of one run": "unbounded"} if np.isinf(result["interval"]) else {})
        )

    def draw(self, result: xr.Dataset) -> None:
        scale, unit = display_unit(result["median"].attrs["units"], [float(result["median"])])
        unit = f" ({unit.strip()})" if unit else ""
        base, size = (1.0, 1.0) if result.is_ratio else (0.0, scale)
        bars = np.append(result.effect, result.interval) / size
        edge = base + 1.1 * (bars[np.isfinite(bars)].max(initial=base) - base or 1)
        bars = np.nan_to_num(bars, nan=base, posinf=edge)  # an open interval runs off the plot
        rows = np.arange(bars.size)
        colors = [theme.MODEL] * (bars.size - 1) + [theme.HANDLE]
        theme.show(self._bars, y=rows, left=0 * bars + base, right=bars, color=colors)
        _label_rows(self._ranking, [*result.choice.values, "90% interval"])
        theme.set_range(self._ranking.x_range, base, edge)
        self._ranking.xaxis.axis_label = "Largest / smallest" if result.is_ratio else f"Range{unit}"

        values = result.option_values.values / scale
        values = np.log10(values) if result.is_ratio else values
        row, _ = np.nonzero(np.isfinite(values))
        measured = values[np.isfinite(values)]
        theme.show(self._dots, x=measured, y=row)
        kept = np.unique(row)
        theme.show(self._medians, x=[float(np.median(measured[row == k])) for k in kept], y=kept)
        _label_rows(self._runs, list(result.option.values))
        low, high = (measured.min(), measured.max()) if measured.size else (0, 1)
        margin = 0.06 * (high - low) or 0.01 * abs(high) or 1
        theme.set_range(self._runs.x_range, low - margin, high + margin)
        quantity = self.value("quantity").replace("_", " ")
        self._runs.xaxis.axis_label = f"{'log₁₀ ' * result.is_ratio}{quantity}{unit}"


def _label_rows(panel: Any, labels: list[str]) -> None:
    if not isinstance(panel.yaxis[0].ticker, FixedTicker):
        panel.yaxis.ticker = FixedTicker(ticks=list(range(len(labels))))
        theme.set_range(panel.y_range, len(labels) - 0.4, -0.6)
    panel.yaxis.major_label_overrides = {row: str(label) for row, label in enumerate(labels)}
