"""The ensemble of a dynamic inversion."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.stf.dynamic_inversion.search import acceptable_patches
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.traces import ScaleBar

_AXES = {
    "dc": ("Dc (m)", 1.0),
    "strength_drop": ("σs − σk (MPa)", 1e6),
    "stress_drop": ("Stress drop (MPa)", 1e6),
    "gc": ("Gc (MJ/m²)", 1e6),
    "kappa": ("κ", 1.0),
    "m0": ("M0 (10¹⁸ N m)", 1e18),
}
_READOUT = {"accepted_count": "Accepted", "m0": "M0", "stress_drop": "Δσ", "dc": "Dc", "gc": "Gc"}


class DynamicInversionExplorer(Explorer):
    """Loosen the misfit that is accepted, and see which properties of the patch stay fixed."""

    def __init__(self, search: xr.Dataset, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (-14, 14), "y_range": (14, -14)}
        outline = theme.square("Patches", 320, "Along strike (km)", "Down dip (km)", **limits)
        self._ellipses = outline.multi_line(xs=[], ys=[], color=theme.MODEL, alpha=0.25)
        self._true_ellipse = theme.line(outline, theme.PUBLISHED, "true", line_width=3)
        theme.show(theme.points(outline, theme.DATA, marker="star", size=14), x=[0], y=[0])
        self._plane = theme.plot("Every model tried", "x", "y", height=320)
        self._tried = theme.points(self._plane, theme.NOISE, size=4, alpha=0.5)
        self._accepted = theme.points(self._plane, theme.MODEL, "accepted", size=6, alpha=0.7)
        self._truth = theme.points(self._plane, theme.PUBLISHED, size=16, marker="diamond")
        records = theme.plot(
            "Records (black), best fit", "Time (s)", "Station", height=320, y_range=(0, 1)
        )
        stations = search.station.values.tolist()
        records.yaxis.ticker = [-row for row in range(len(stations))]
        records.yaxis.major_label_overrides = {-row: name for row, name in enumerate(stations)}
        theme.set_range(records.y_range, -len(stations) - 0.6, 1.1)
        self._scale = ScaleBar(records)
        self._traces = {
            name: records.multi_line(xs=[], ys=[], color=color, line_width=1.3)
            for name, color in (("observed", theme.DATA), ("predicted", theme.MODEL))
        }
        labelled = {label: name for name, (label, _) in _AXES.items()}
        controls = {
            "tolerance": Slider("Extra misfit", 0.15, 0.0, 0.5, 0.005),
            "x": Choice("Across", labelled, "dc", view=True),
            "y": Choice("Up", labelled, "strength_drop", view=True),
            "axis": Choice("Component", ("east", "north", "down"), view=True),
        }
        panels, inputs = [[outline, self._plane, records]], {"search": search}
        super().__init__(
            acceptable_patches, controls, panels, inputs=inputs, settings=settings, readout=_READOUT
        )

    def draw(self, result: xr.Dataset) -> None:
        accepted = result.accepted.values
        rims = _rims(result, "model")[accepted]
        theme.show(self._ellipses, xs=list(rims.real), ys=list(rims.imag))
        (rim,) = _rims(result, "true")
        theme.show(self._true_ellipse, x=rim.real, y=rim.imag)
        tried, true = {}, {}
        for side, axis in (("x", self._plane.xaxis), ("y", self._plane.yaxis)):
            axis.axis_label, scale = _AXES[name := self.value(side)]
            tried[side] = result[f"model_{name}"].values / scale
            true[side] = [float(result[f"true_{name}"]) / scale]
        theme.show(self._tried, **tried)
        theme.show(self._accepted, **{side: values[accepted] for side, values in tried.items()})
        theme.show(self._truth, **true)
        shown = result.sel(axis=self.value("axis"))
        peak, count = float(abs(shown.observed).max()), result.station.size
        self._scale.show(float(result.time[-1]), -count, 100 * peak, "cm/s", 0.01 / peak)
        for name, lines in self._traces.items():
            rows = list(shown[name].values / peak - np.arange(count)[:, None])
            theme.show(lines, xs=[result.time.values] * len(rows), ys=rows)


def _rims(result: xr.Dataset, prefix: str) -> Any:
    """Outlines in km, as along strike + i down dip."""
    names = "major_axis", "minor_axis", "angle", "centre_along", "centre_down"
    a, b, angle, along, down = (result[f"{prefix}_{name}"].values.reshape(-1, 1) for name in names)
    turn = np.linspace(0, 2 * np.pi, 49)
    rim = (a * np.cos(turn) + 1j * b * np.sin(turn)) * np.exp(1j * np.radians(angle))
    return (rim + along + 1j * down) / 1e3
