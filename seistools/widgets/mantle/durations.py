"""Moments of a time function, and duration against moment."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from seistools.moments.mantle.durations import classify_durations, time_function_spectra
from seistools.sources.time_functions import SHAPES, time_function
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider, Toggle
from seistools.widgets.explorer import Explorer
from seistools.widgets.handles import PointHandles
from seistools.widgets.mantle.modes import MILLIHERTZ
from seistools.widgets.steady_range import SteadyRange

_LATEST, _EARLIEST, _LARGEST_SHARE = 250.0, -150.0, 0.6


class CumulantExplorer(Explorer):
    """Drag a second pulse, and watch the amplitude and time-shift spectra respond."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (-170, 420), "y_range": (0, 1), "height": 380}
        self._time = theme.plot("Drag the second pulse", "Time (s)", "Moment rate (1/s)", **limits)
        self._rate = theme.line(self._time, theme.DATA)
        self._extent = theme.line(self._time, theme.MODEL, "centroid ± τc/2", line_width=5)
        self._handle = PointHandles(self._time, self._move)
        limits |= {"x_range": (0, 20), "y_range": (0, 1.15)}
        amplitude = theme.plot("Amplitude", "Frequency (mHz)", "|f|", **limits)
        self._shift = theme.plot("Time shift", "Frequency (mHz)", "Δt (s)", **limits)
        self._shifts = SteadyRange(self._shift.y_range, (-10, 80))
        self._time.xaxis.ticker.desired_num_ticks = 4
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
            "second_time": Slider("Second's start", 60.0, _EARLIEST, _LATEST, 1.0, unit="s"),
        }
        readout = {"centroid_time": "Centroid", "tau_c": "τc", "skewness": "Skewness"}
        readout["fitted_tau_c"] = "τc from the fit"
        panels = [[self._time, amplitude, self._shift]]
        super().__init__(
            time_function_spectra, controls, panels, settings=settings, readout=readout
        )

    def draw(self, result: xr.Dataset) -> None:
        duration, centroid = self.value("duration"), float(result.centroid_time)
        # No mixture of two pulses is taller than one, so the axis is still during a drag.
        pulse = time_function(self.value("shape"), duration).rate(np.linspace(0, duration, 200))
        top = 1.15 * max(2 * _LARGEST_SHARE / duration, float(np.max(pulse)))
        theme.show(self._rate, x=result.time.values, y=result.moment_rate.values)
        theme.set_range(self._time.y_range, -0.06 * top, top)
        ends = centroid + float(result.tau_c) * np.array([-0.5, 0.5])
        theme.show(self._extent, x=ends, y=[-0.03 * top] * 2)
        height = 2 * self.value("second_share") / duration
        self._handle.show([self.value("second_time") + duration / 2], [height])
        for name, curve in self._curves.items():
            theme.show(curve, x=1e3 * result.frequency.values, y=result[name].values)
        self._shifts.hold([centroid - 15, centroid + 15])

    def _move(self, _: int, time: float, height: float) -> None:
        duration = self.value("duration")
        share = float(np.clip(height * duration / 2, 0, _LARGEST_SHARE))
        start = float(np.clip(time - duration / 2, _EARLIEST, _LATEST))
        self.request(second_share=share, second_time=start)


class SlowEventExplorer(Explorer):
    """Duration against moment for named tables of events, with two definitions of slow."""

    def __init__(self, catalogues: Mapping[str, xr.Dataset], **settings: Any) -> None:
        title = "Filled symbols are slow. Point at one for its name"
        axes: dict[str, Any] = {"x_log": True, "y_log": True, "y_range": (1, 100)}
        self._panel = panel = theme.plot(title, "Moment (N m)", "τc (s)", height=440, **axes)
        self._markers, self._filled = {}, {}
        for name, color in zip(catalogues, theme.SERIES * len(catalogues), strict=False):
            empty: dict[str, list[Any]] = {n: [] for n in ("x", "y", "name", "speed")}
            style = {"size": 9, "line_color": color, "fill_color": None, "legend_label": name}
            self._markers[name] = panel.scatter("x", "y", source=empty, **style)
            self._filled[name] = theme.points(panel, color, size=9)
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
            place = {"x": own.m0.values, "y": np.maximum(own.tau_c.values, 1.0)}
            names, speed = own.event.values.tolist(), own.speed.values / 1e3
            theme.show(markers, **place, name=names, speed=speed)
            theme.show(self._filled[name], **{n: v[own.slow.values] for n, v in place.items()})
        longest = max(float(table.tau_c.max()) for table in self.inputs["catalogues"].values())
        theme.set_range(self._panel.y_range, 0.8, 2 * max(longest, 50))

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        groups = {
            name: result.slow.values[result.catalogue.values == name] for name in self._markers
        }
        return {name: f"{slow.sum()} slow of {slow.size}" for name, slow in groups.items()}
