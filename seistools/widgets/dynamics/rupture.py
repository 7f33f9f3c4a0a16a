"""The three-dimensional rupture explorer: paint, run, and scrub through time."""

import inspect
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import require_choice
from seistools.sources.dynamics import fields
from seistools.sources.dynamics.cases import CASES
from seistools.sources.dynamics.rupture_3d import simulate_rupture
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.dynamics.brush import Brush, Painted, Point, under_stroke
from seistools.widgets.dynamics.tips import stress_slider
from seistools.widgets.explorer import Explorer

_AXES = "Along strike (km)", "Down dip (km)"
_PAINT_CELL = 1e3  # m
_MAPS = {
    "Slip so far": "slip",
    "Rupture time": "time",
    "Rupture speed": "speed",
    "Stress": "stress",
}
_READOUT = {
    "regime": "Rupture",
    "mw": "Mw",
    "rupture_speed": "Median speed",
    "peak_slip": "Peak slip",
    "stress_drop": "Static Δσ",
    "s": "S",
    "kappa": "κ",
}


class RuptureExplorer(Explorer):
    """Paint stress on a fault, press Run, and scrub through the rupture.

    `case` is one of `seistools.sources.dynamics.cases.CASES`, and keywords are those of
    `simulate_rupture`. The control `painted` is a map, in Pa, that is added to the stress.
    """

    def __init__(self, case: str = "shallow", **settings: Any) -> None:
        require_choice("case", case, CASES)
        defaults = inspect.signature(simulate_rupture).parameters
        settings = CASES[case] | settings
        self._setup = {name: p.default for name, p in defaults.items()} | settings
        length, width = self._setup["length"], self._setup["width"]
        self._extent = (0, length / 1e3), (0, width / 1e3)
        self._shape = max(round(width / _PAINT_CELL), 4), max(round(length / _PAINT_CELL), 4)
        stress = np.asarray(self._setup["stress_drop"], dtype=float)
        strength = float(np.max(self._setup["strength_drop"]))
        settings["stress_drop"] = mean = round(float(stress.mean()), -4)
        panels = [self._fault_panel(title) for title in ("Paint the initial stress", "", "")]
        self._canvas, self._rate_panel, self._map_panel = panels
        self._initial = theme.Heatmap(self._canvas, "σ0 − σk (MPa)", theme.DIVERGING)
        self._star = theme.points(self._canvas, theme.DATA, marker="star", size=14)
        self._brush = Brush(self._canvas, self._paint)
        self._rate = theme.Heatmap(self._rate_panel, "Slip rate (m/s)", theme.HEAT)
        self._map = theme.Heatmap(self._map_panel, "Slip (m)")
        is_long = length > 1.6 * width
        history = theme.plot("Moment rate", "Time (s)", "10¹⁸ N m/s", height=self._canvas.height)
        self._moment_rate = theme.line(history, theme.MODEL)
        self._now = theme.points(history, theme.HANDLE, size=11)
        controls = {
            "moment": Slider("Share of the run", 0.4, 0.0, 1.0, 0.005, view=True),
            "shown": Choice("Map", _MAPS, view=True),
            "ink": stress_slider("Brush stress", 0.0, -strength, strength, view=True),
            "stress_drop": stress_slider("Stress drop", mean, 0.0, max(0.9 * strength, mean)),
            "patch_radius": Slider(
                "First patch", self._setup["patch_radius"], 0.0 + width / 50, width / 2,
                unit="km", scale=1e3,
            ),
            "painted": Painted(
                "Added stress (MPa), with semicolons between rows",
                stress - mean if stress.ndim else 0.0, 2, scale=1e6, extremes=([[0, -5e6]],),
            ),
        }  # fmt: skip
        if not is_long:
            history.height = 200
        rows = [[self._canvas, history], panels[1:]] if is_long else [panels, [history]]
        super().__init__(
            simulate_rupture,
            controls,
            rows,
            settings=settings,
            readout=_READOUT,
            pace="button",
            folded=["patch_radius"],
            readout_lines=2,
        )

    def _fault_panel(self, title: str) -> Any:
        (_, length), (_, width) = self._extent
        across = 300 if length > 1.6 * width else 154  # pixels inside the axes
        height = int(np.clip(across * width / length, 120, 220)) + 74
        panel = theme.plot(title, *_AXES, height=height, x_range=(0, length), y_range=(width, 0))
        panel.min_border_right = 78  # for the colour bar
        return panel

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        values, broken = super().readout(result), float(result.broken_fraction)
        has_front = values["Rupture"] in ("sub-shear", "supershear")
        is_quiet = result.moment_rate[-1] < 0.05 * result.moment_rate.max()
        is_idle = result.rupture_time.max() < 0.8 * result.time[-1]
        if has_front and broken < 0.9 and (is_quiet or is_idle):
            values["Rupture"] += ", then stopped"
        return values | {"Broken": f"{broken:.0%} of the fault"}

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        arguments["stress_drop"] = np.add(arguments["stress_drop"], arguments.pop("painted"))
        return arguments

    def compute(self, **arguments: Any) -> xr.Dataset:
        return simulate_rupture(**arguments, progress=self.progress)

    def preview(self) -> None:
        stress = fields.resampled("stress_drop", self.arguments()["stress_drop"], self._shape)
        top = float(np.max(self._setup["strength_drop"])) / 1e6
        self._initial.show(stress / 1e6, *self._extent, (-top, top))

    def draw(self, result: xr.Dataset) -> None:
        self.preview()
        along, down = result.settings["hypocentre"]
        theme.show(self._star, x=[along / 1e3], y=[down / 1e3])
        time, rate = result.time.values, result.slip_rate.values
        frame = round(self.value("moment") * (time.size - 1))
        self._rate_panel.title.text = f"Slip rate at {time[frame]:.1f} s"
        self._rate.show(rate[frame], *self._extent, (0, float(np.quantile(rate[::4], 0.998))))
        theme.show(self._moment_rate, x=time, y=result.moment_rate / 1e18)
        theme.show(self._now, x=time[[frame]], y=result.moment_rate.values[[frame]] / 1e18)
        top, vp = float(np.max(self._setup["strength_drop"])) / 1e6, result.settings["vp"] / 1e3
        slip = rate[: frame + 1].sum(axis=0) * (time[1] - time[0])
        speed = result.get("local_speed", result.rupture_time) / 1e3
        label, values, limits = {
            "slip": ("Slip (m)", slip, (0, float(result.slip.max()))),
            "time": ("Time (s)", result.rupture_time, None),
            "speed": ("Speed (km/s)", speed, (0, vp)),
            "stress": ("σ − σk (MPa)", result.stress[frame] / 1e6, (-top / 2, top)),
        }[self.value("shown")]
        self._map_panel.title.text = next(k for k, v in _MAPS.items() if v == self.value("shown"))
        self._map.bar.title = label
        self._map.show(values, *self._extent, limits)

    def _paint(self, start: Point, end: Point) -> None:
        painted = fields.resampled("painted", self.value("painted"), self._shape)
        y, x = (
            (np.arange(count) + 0.5) * span[1] / count
            for count, span in zip(self._shape, self._extent[::-1], strict=True)
        )
        covered = under_stroke(x, y, start, end, radius=max(self._extent[1][1] / 8, 1.0))
        painted[covered] = self.value("ink") - self.value("stress_drop")
        self.request(painted=painted)
