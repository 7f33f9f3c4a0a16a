"""Explorers of the two tests for a slow precursor."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.data.event_data import EventData
from seistools.moments.mantle import spectrum as mantle
from seistools.simulation import slow_earthquakes
from seistools.stf.slow.inequality import moment_inequality
from seistools.stf.slow.precursor import detect_precursor
from seistools.widgets import theme
from seistools.widgets.controls import Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.handles import PointHandles, WindowHandle
from seistools.widgets.slow.spectra import SpectrumPanels

_HEIGHT = 360


class InequalityExplorer(Explorer):
    """Drag an earthquake across the line beyond which it must have begun early."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (0, 61), "y_range": (0, 124), "height": 440}
        title = "Drag the blue earthquake: shaded ones can start at the origin"
        plane = theme.plot(title, "Centroid time Δt₁ (s)", "Duration τc (s)", **limits)
        self._allowed = plane.patch(x=[], y=[], color=theme.PUBLISHED, alpha=0.15)
        self._limit = theme.line(plane, theme.PUBLISHED)
        self._bars = plane.multi_line(xs=[], ys=[], color=theme.HANDLE, line_width=2)
        self._event = PointHandles(plane, self._move)
        controls = {
            "tau_c": Slider("τc", 70.0, 1.0, 120.0, 1.0, unit="s"),
            "centroid_time": Slider("Δt₁", 5.1, 0.5, 60.0, 0.1, unit="s"),
            "third_moment": Slider("μ₃", 0.0, -3e4, 4e5, 1e3, unit="10³ s³", scale=1e3),
            "tau_c_error": Slider("Error of τc", 3.0, 0.0, 20.0, 0.5, unit="s"),
            "centroid_time_error": Slider("Error of Δt₁", 1.5, 0.0, 10.0, 0.1, unit="s"),
        }
        readout = {"has_precursor": "Precursor?", "ratio": "τc / Δt₁", "latest_start": "Began by"}
        super().__init__(moment_inequality, controls, [[plane]], settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        curve = result.longest_tau_c.dropna("trial_centroid_time")
        x, y = curve.trial_centroid_time.values, curve.values
        theme.show(self._limit, x=x, y=y)
        theme.show(self._allowed, x=np.r_[x[:1], x, x[-1:]], y=np.r_[0 * y[:1], y, 0 * y[-1:]])
        shift, tau = self.value("centroid_time"), self.value("tau_c")
        across, up = np.outer(
            [self.value("centroid_time_error"), self.value("tau_c_error")], [-1, 1]
        )
        theme.show(self._bars, xs=[shift + across, shift + 0 * up], ys=[tau + 0 * across, tau + up])
        self._event.show([shift], [tau])

    def _move(self, _: int, x: float, y: float) -> None:
        self.request(centroid_time=float(np.clip(x, 0.5, 60)), tau_c=float(np.clip(y, 1, 120)))


class _FitComparison(Explorer):
    """Both spectra, fitted with and without early release, beside a panel of the subclass's."""

    def __init__(
        self, function: Any, controls: Any, first: Any = None, shifts: Any = None, **options: Any
    ) -> None:
        fits = {"causal": (theme.HANDLE, "from the origin"), "free": (theme.MODEL, "any start")}
        self._spectra, self._cost = SpectrumPanels(fits, _HEIGHT, shifts), None
        if first is None:
            first = theme.plot(
                "Cost of a late start", "Earliest release (s)", "Rise in χ²", height=_HEIGHT
            )
            self._cost = theme.line(first, theme.MODEL)
        readout = {
            "has_precursor": "Precursor?",
            "misfit_rise": "Rise in χ²",
            "false_alarm": "Chance with none",
        }
        panels = [[first, self._spectra.moment, self._spectra.shift]]
        super().__init__(function, controls, panels, readout=readout, pace="release", **options)

    def draw(self, result: xr.Dataset) -> None:
        self._spectra.show(result)
        if self._cost is not None:
            theme.show(self._cost, x=result.trial_start, y=result.trial_rise)

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        start = {"Began by": f"{float(result.start_time_high):.0f} s"}
        return super().readout(result) | (start if result.has_precursor else {})


class PrecursorExplorer(_FitComparison):
    """`detect_precursor`, live: see which frequencies carry the evidence."""

    def __init__(self, spectrum: xr.Dataset, **settings: Any) -> None:
        top = float(spectrum.frequency.max()) + 5e-4
        controls = {
            "band": Slider("Band", (5e-4, top), 5e-4, top, 5e-4, unit="mHz", scale=1e-3),
            "origin_error": Slider("Origin error", 2.0, 0.0, 30.0, 1.0, unit="s"),
        }
        super().__init__(
            detect_precursor, controls, inputs={"spectrum": spectrum}, settings=settings
        )


class SlowStartExplorer(_FitComparison):
    """Slide a slow event under an ordinary rupture, and see when the spectra give it away."""

    def __init__(self, **settings: Any) -> None:
        labels = "Time (s)", "Moment rate (10¹⁸ N m/s)"
        limits: dict[str, Any] = {"x_range": (-220, 370), "y_range": (-0.1, 3.5)}
        source = theme.plot("Drag the slow event", *labels, height=_HEIGHT, **limits)
        source.xaxis.ticker.desired_num_ticks = 4
        self._rate, self._slow = theme.line(source, theme.DATA), WindowHandle(source, self._move)
        controls = {
            "slow_share": Slider("Slow share", 0.4, 0.0, 0.9, 0.02),
            "slow_start": Slider("Slow start", -110.0, -200.0, 50.0, 5.0, unit="s"),
            "slow_duration": Slider("Slow duration", 250.0, 40.0, 300.0, 5.0, unit="s"),
            "moment_error": Slider("Moment error", 0.05, 0.02, 0.3, 0.01, unit="%", scale=0.01),
            "shift_error": Slider("Time error", 2.0, 0.5, 8.0, 0.5, unit="s"),
            "seed": Slider("Noise sample", 0, 0, 30, 1),
        }
        function = slow_earthquakes.slow_start_trial
        super().__init__(function, controls, source, shifts=(0, 60), settings=settings)

    def draw(self, result: xr.Dataset) -> None:
        super().draw(result)
        theme.show(self._rate, x=result.time, y=result.moment_rate / 1e18)
        start = self.value("slow_start")
        self._slow.show(start, start + self.value("slow_duration"))

    def _move(self, start: float, end: float) -> None:
        length = float(np.clip(end - start, 40, 300))
        self.request(slow_start=float(np.clip(start, -200, 50)), slow_duration=length)


class FalsePrecursorExplorer(_FitComparison):
    """Measure an event's spectrum with the wrong depth, and watch a precursor come and go."""

    def __init__(self, data: EventData, **settings: Any) -> None:
        with self.memory.in_use():
            depth = mantle.source_spectrum(data, band=slow_earthquakes.BAND).settings["depth"]
        limits = max(depth - 12e3, 3e3), depth + 25e3
        controls = {"depth": Slider("Depth", depth, *limits, 1e3, unit="km", scale=1e3)}
        function = slow_earthquakes.precursor_at_depth
        super().__init__(function, controls, inputs={"data": data}, settings=settings)
