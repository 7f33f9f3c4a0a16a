"""Moments of a time function, and duration against moment."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from seistools.moments.mantle.durations import classify_durations, time_function_spectra
from seistools.sources.time_functions import SHAPES
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider, Toggle
from seistools.widgets.explorer import Explorer
from seistools.widgets.handles import PointHandles
from seistools.widgets.mantle.modes import MILLIHERTZ

_LATEST, _EARLIEST, _LARGEST_SHARE = 250.0, -150.0, 0.6


class CumulantExplorer(Explorer):
    """Drag a second pulse, and watch the amplitude and time-shift spectra respond."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (-170, 380), "y_range": (0, 1)}
        self._time = theme.plot("Drag the second pulse", "Time (s)", "Moment rate (1/s)", **limits)
        self._rate = theme.line(self._time, theme.DATA)
        self._extent = theme.line(self._time, theme.MODEL, "centroid ± τc/2", line_width=5)
        self._handle = PointHandles(self._time, self._move)
        limits = {"x_range": (0, 20), "y_range": (0, 1.15)}
        amplitude = theme.plot("Amplitude", "Frequency (mHz)", "|f|", **limits)
        limits = {"x_range": (0, 20), "y_range": (0, 1)}
        self._shift = theme.plot("Time shift", "Frequency (mHz)", "Δt (s)", **limits)
        dashed = {"line_dash": "dashed"}
        self._curves = {
            "amplitude": theme.line(amplitude, theme.DATA, "exact"),
            "amplitude_series": theme.line(amplitude, theme.HANDLE, "1 − ω²τc²/8", **dashed),
            "amplitude_fit": theme.line(amplitude, theme.MODEL, "fitted form"),
            "time_shift": theme.line(self._shift, theme.DATA, "exact"),
            "time_shift_series": theme.line(self._shift, theme.HANDLE, "t₁ − μ₃ω²/6", **dashed),
        }
        controls = {
            "shape": Choice("Shape", list(SHAPES), "triangle"),
            "duration": Slider("Pulse length", 60.0, 10.0, 150.0, 1.0, unit="s"),
            "highest": Slider("Fit up to", 0.011, 0.004, 0.02, 0.001, **MILLIHERTZ),
            "second_share": Slider("Second's share", 0.1, 0.0, _LARGEST_SHARE, 0.01),
            "second_time": Slider("Its start", 60.0, _EARLIEST, _LATEST, 1.0, unit="s"),
        }
        readout = {"centroid_time": "Centroid", "tau_c": "τc", "skewness": "Skewness"}
        readout["fitted_tau_c"] = "τc from the fit"
        panels = [[self._time, amplitude, self._shift]]
        super().__init__(
            time_function_spectra, controls, panels, settings=settings, readout=readout
        )

    def draw(self, result: xr.Dataset) -> None:
        duration, centroid = self.value("duration"), float(result.centroid_time)
        top = max(2.6 / duration, 1.3 * float(result.moment_rate.max()))
        theme.show(self._rate, x=result.time.values, y=result.moment_rate.values)
        theme.set_range(self._time.y_range, -0.06 * top, top)
        ends = centroid + float(result.tau_c) * np.array([-0.5, 0.5])
        theme.show(self._extent, x=ends, y=[-0.03 * top] * 2)
        height = 2 * self.value("second_share") / duration
        self._handle.show([self.value("second_time") + duration / 2], [height])
        for name, curve in self._curves.items():
            theme.show(curve, x=1e3 * result.frequency.values, y=result[name].values)
        theme.set_range(self._shift.y_range, centroid - 40, centroid + 40)

    def _move(self, _: int, time: float, height: float) -> None:
        duration = self.value("duration")
        share = float(np.clip(height * duration / 2, 0, _LARGEST_SHARE))
        start = float(np.clip(time - duration / 2, _EARLIEST, _LATEST))
        self.request(second_share=share, second_time=start)


class SlowEventExplorer(Explorer):
    """Duration against moment for named tables of events, with two definitions of slow."""

    def __init__(self, catalogues: Mapping[str, xr.Dataset], **settings: Any) -> None:
        title = "Filled symbols are slow. Point at one for its name"
        panel = theme.plot(title, "Moment (N m)", "τc (s)", x_log=True, y_log=True, height=380)
        self._markers = {}
        for name, color in zip(catalogues, theme.SERIES * len(catalogues), strict=False):
            empty: dict[str, list[Any]] = {n: [] for n in ("x", "y", "fill", "name", "speed")}
            style = {"size": 9, "line_color": color, "fill_color": "fill", "legend_label": name}
            self._markers[name] = panel.scatter("x", "y", source=empty, **style)
        tips = {"Event": "@name", "τc": "@y{0} s", "Lc/τc": "@speed{0.0} km/s"}
        theme.hover(panel, list(self._markers.values()), tips)
        self._boundary = theme.line(panel, theme.DATA, "slow above", line_dash="dashed")
        panel.legend.location = "bottom_right"
        criteria = {"longer than usual": "duration", "under 1 km/s": "velocity"}
        controls = {
            "criterion": Choice("Slow means", criteria),
            "remove_length": Toggle("Remove the length"),
        }
        inputs = {"catalogues": catalogues}
        super().__init__(classify_durations, controls, [[panel]], inputs=inputs, settings=settings)

    def draw(self, result: xr.Dataset) -> None:
        theme.show(self._boundary, x=result.trial_m0.values, y=result.boundary.values)
        for name, markers in self._markers.items():
            own = result.isel(event=result.catalogue.values == name)
            fill = [markers.glyph.line_color if slow else "white" for slow in own.slow.values]
            place = {"x": own.m0.values, "y": np.maximum(own.tau_c.values, 1.0)}
            names, speed = own.event.values.tolist(), own.speed.values / 1e3
            theme.show(markers, **place, fill=fill, name=names, speed=speed)

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        groups = {
            name: result.slow.values[result.catalogue.values == name] for name in self._markers
        }
        return {name: f"{slow.sum()} slow of {slow.size}" for name, slow in groups.items()}
