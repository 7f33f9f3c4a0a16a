"""The fit at each trial depth, with the mechanisms along it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.focal_sphere import lobes
from seistools.core.tensor import MomentTensor
from seistools.widgets import theme
from seistools.widgets.handles import on_click, on_drag

_RADIUS = 0.075  # of a beachball, as a share of the frame
_RIM = np.exp(2j * np.pi * np.linspace(0, 1, 25)).view(float).reshape(-1, 2)


class DepthCurve:
    """Clicking or dragging calls `picked` with a depth in m."""

    def __init__(self, picked: Callable[[float], None], size: int) -> None:
        limits: dict[str, Any] = {"x_range": (0, 1), "y_range": (1, 0)}
        self.panel = panel = theme.square("Click a depth", size, "Fit (%)", "Depth (km)", **limits)
        panel.xaxis.ticker.desired_num_ticks = 3
        shade = {"color": theme.MODEL, "alpha": 0.12, "line_width": 0}
        self._interval = panel.patch(x=[], y=[], **shade)
        self._curve = theme.line(panel, theme.DATA)
        columns: dict[str, list[Any]] = {"xs": [], "ys": [], "color": []}
        self._balls = panel.patches(
            "xs", "ys", fill_color="color", line_color=theme.DATA, line_width=0.5, source=columns
        )
        for listen in (on_click, on_drag):
            listen(panel, lambda _, kilometres: picked(1e3 * kilometres))

    def show(self, result: xr.Dataset) -> None:
        """The chosen depth's mechanism is red, and its interval is shaded."""
        depths, fits = result.trial_depth.values / 1e3, 100 * result.depth_variance_reduction.values
        spans = 1.3 * np.array([max(np.ptp(fits), 2.0), max(np.ptp(depths), 2.0) / 1.08])
        left, right = (fits.min() + fits.max() + spans[0] * np.array([-1, 1])) / 2
        top, bottom = (depths[0] + depths[-1] + spans[1] * np.array([-1, 1])) / 2
        theme.set_range(self.panel.x_range, left, right)
        theme.set_range(self.panel.y_range, bottom, top)
        theme.show(self._curve, x=fits, y=depths)
        ends = np.array([result.depth_low, result.depth_high]) / 1e3
        ends = np.nan_to_num(ends, nan=float(result.depth) / 1e3).clip(top, bottom)
        theme.show(self._interval, x=[left, right, right, left], y=np.repeat(ends, 2))

        drawn = [int(abs(1e3 * depths - float(result.depth)).argmin())]
        places = np.column_stack([fits, depths])
        for index, place in enumerate(places):
            if np.hypot(*((places[drawn] - place) / spans).T).min() > 2.1 * _RADIUS:
                drawn.append(index)
        shapes, colors = [], []
        for index in drawn:
            areas, holes, _ = lobes(MomentTensor.from_use(result.depth_tensor.values[index]), "P")
            color = theme.MODEL if index == drawn[0] else theme.NOISE
            colors += ["white", *[color] * len(areas), *["white"] * len(holes)]
            outlines = (each[:: max(len(each) // 40, 1)] for each in (_RIM, *areas, *holes))
            shapes += [places[index] + _RADIUS * spans * [1, -1] * each for each in outlines]
        xs, ys = ([shape[:, axis].astype(np.float32) for shape in shapes] for axis in (0, 1))
        theme.show(self._balls, xs=xs, ys=ys, color=colors)
