"""Explorers of instruments and of the first steps in processing a record."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.units import MOTION_ORDER
from seistools.data.event_data import EventData
from seistools.spectral.processing import remove_instrument, rotate_horizontals
from seistools.waves.instruments import pendulum_constants
from seistools.waves.recorded_pulse import recorded_pulse
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider, Toggle
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Numbers
from seistools.widgets.handles import PointHandles, WindowHandle, on_drag
from seistools.widgets.traces import thinned

_PERIODS, _DAMPINGS = (5.0, 360.0), (0.05, 2.0)


class InstrumentExplorer(Explorer):
    """Drag a seismometer's poles, and watch its response and a recorded pulse change together."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (-1.5, 0.3), "y_range": (-0.9, 0.9)}
        plane = theme.square("Drag a pole", 290, "Re s (rad/s)", "Im s (rad/s)", **limits)
        self._circle = plane.line(x=[], y=[], color=theme.NOISE, line_dash="dashed")
        plane.line([0, 0], [-0.9, 0.9], color=theme.NOISE)
        plane.scatter([0], [0], size=10, fill_color=None, line_color=theme.DATA)
        self._poles = PointHandles(plane, self._move_pole)
        gain = theme.plot("Amplitude", "Frequency (Hz)", "Gain", x_log=True, y_log=True, height=290)
        phase = theme.plot("Phase", "Frequency (Hz)", "Lead (°)", x_log=True, height=290)
        self._gain, self._phase = theme.line(gain, theme.MODEL), theme.line(phase, theme.MODEL)
        pulse = theme.plot("A pulse of unit area", "Time (s)", "Displacement (1/s)", height=240)
        self._pulses = {
            "ground": theme.line(pulse, theme.NOISE, "leaving the source"),
            "attenuated": theme.line(pulse, theme.DATA, "at the station"),
            "recorded": theme.line(pulse, theme.MODEL, "recorded, and integrated"),
        }
        controls = {
            "period": Slider("Free period", 20.0, *_PERIODS, unit="s", log=True),
            "damping": Slider("Damping", 0.7, *_DAMPINGS, 0.01),
            "quantity": Choice("Response to", list(MOTION_ORDER), "velocity"),
            "duration": Slider("Pulse length", 8.0, 0.5, 60.0, unit="s", log=True),
            "t_star": Slider("t*", 0.0, 0.0, 5.0, 0.1, unit="s"),
        }
        readout = {"gain_at_resonance": "Gain at the free period", "peak_ratio": "Peak kept"}
        panels = [[plane, gain, phase], [pulse]]
        super().__init__(
            recorded_pulse,
            controls,
            panels,
            settings=settings,
            readout=readout,
            folded=["quantity"],
        )

    def draw(self, result: xr.Dataset) -> None:
        self._poles.show(result.pole_real.values.tolist(), result.pole_imag.values.tolist())
        turn, radius = np.linspace(0, np.pi, 61), 2 * np.pi / self.value("period")
        theme.show(self._circle, x=-radius * np.sin(turn), y=radius * np.cos(turn))
        reach = max(1, -float(result.pole_real.min()) / 1.4, float(result.pole_imag.max()) / 0.85)
        plane = self.panels[0][0]
        theme.set_range(plane.x_range, -1.5 * reach, 0.3 * reach)
        theme.set_range(plane.y_range, -0.9 * reach, 0.9 * reach)
        theme.show(self._gain, x=result.frequency, y=result.gain)
        theme.show(self._phase, x=result.frequency, y=result.phase)
        for name, renderer in self._pulses.items():
            theme.show(renderer, x=result.time, y=result[name])

    def _move_pole(self, _: int, real: float, imaginary: float) -> None:
        period, damping = pendulum_constants(complex(min(real, -1e-3), imaginary))
        self.request(period=np.clip(period, *_PERIODS), damping=np.clip(damping, *_DAMPINGS))


class RestitutionExplorer(Explorer):
    """Turn counts into displacement: the water level and filter trade drift against signal."""

    def __init__(self, data: EventData, **settings: Any) -> None:
        time = "Time after origin (s)"
        counts = theme.plot("As recorded", time, "Thousand counts", height=240)
        motion = theme.plot("Corrected", time, "Displacement (µm)", height=240)
        self._counts = theme.line(counts, theme.DATA, line_width=1)
        self._motion = theme.line(motion, theme.MODEL, line_width=1)
        labels = "Drag the edges of the pass band", "Frequency (Hz)", "Displacement (m s)"
        limits: dict[str, Any] = {"x_range": (8e-4, 10), "y_range": (1e-9, 1e-2)}
        self._spectra = theme.plot(*labels, x_log=True, y_log=True, **limits)
        self._exact = theme.line(self._spectra, theme.DATA, "plain division")
        self._kept = theme.line(self._spectra, theme.MODEL, "with water level and filter")
        self._band = WindowHandle(self._spectra, self._move_band)
        controls = {
            "station": Choice("Station", list(data.stations)),
            "water_level": Slider("Water level", 60.0, 10.0, 160.0, 1.0, unit="dB"),
            "causal": Toggle("Causal filter"),
            "band": Slider("Band", (0.01, 1.0), 0.001, 8.0, unit="Hz", log=True),
        }
        super().__init__(
            remove_instrument,
            controls,
            [[counts, motion], [self._spectra]],
            inputs={"data": data},
            settings=settings,
            readout={"peak": "Peak", "drift": "Motion before P"},
        )

    def draw(self, result: xr.Dataset) -> None:
        for renderer, values in (
            (self._counts, result.counts / 1e3),
            (self._motion, result.displacement * 1e6),
        ):
            x, y = thinned(result.time.values, values.values)
            theme.show(renderer, x=x, y=y)
        theme.show(self._exact, x=result.frequency, y=result.exact_spectrum)
        theme.show(self._kept, x=result.frequency, y=result.spectrum)
        top = 10 * float(result.exact_spectrum.max())
        theme.set_range(self._spectra.y_range, top / 1e7, top)
        theme.set_range(self._spectra.x_range, 8e-4, max(10, float(result.frequency[-1])))
        self._band.show(*self.value("band"))

    def _move_band(self, low: float, high: float) -> None:
        self.request(band=(float(np.clip(low, 0.001, 7.0)), float(np.clip(high, 0.0012, 8.0))))


class RotationExplorer(Explorer):
    """Turn the horizontals until P leaves the transverse component."""

    def __init__(self, data: EventData, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (-1.2, 1.2), "y_range": (-1.2, 1.2)}
        plan = theme.square("Drag the direction to the source", 330, "East", "North", **limits)
        self._orbit = theme.line(plan, theme.DATA, line_width=1)
        self._ray = theme.line(plan, theme.HANDLE)
        self._tip = PointHandles(plan, lambda _, x, y: self._turn(np.degrees(np.arctan2(x, y))))
        labels = "Drag the window", "Time after P (s)", "Velocity (scaled)"
        traces = theme.plot(*labels, height=330, **limits)
        colors = {"up": theme.SERIES[5], "radial, away": theme.DATA, "transverse": theme.MODEL}
        self._traces = {
            name: theme.line(traces, colors[label], label, line_width=1.3)
            for name, label in zip(("vertical", "radial", "transverse"), colors, strict=True)
        }
        self._window = WindowHandle(traces, lambda *span: self.request(window=span))
        labels = "Energy on the transverse", "Trial back-azimuth (°)", "Share"
        curve = theme.plot(*labels, height=200, x_range=(0, 360), y_range=(0, 1))
        self._share, self._trial = theme.line(curve, theme.MODEL), theme.points(curve, theme.HANDLE)
        self._true = theme.line(curve, theme.PUBLISHED, "from the map", line_dash="dashed")
        on_drag(curve, lambda x, _: self._turn(x))
        controls = {
            "station": Choice("Station", list(data.stations)),
            "back_azimuth": Slider("Back-azimuth", 0.0, 0.0, 360.0, 1.0, unit="°"),
            "window": Numbers(
                "Window: start, end (s)", (-1.0, 3.0), 2, extremes=[(-5, 15)]
            ).in_view(),
        }
        super().__init__(
            rotate_horizontals,
            controls,
            [[plan, traces], [curve]],
            inputs={"data": data},
            settings=settings,
            readout={"transverse_share": "Share on the transverse"},
        )

    def draw(self, result: xr.Dataset) -> None:
        inside, angle = result.in_window.values, np.radians(self.value("back_azimuth"))
        east, north = result.east.values[inside], result.north.values[inside]
        peak = np.hypot(east, north).max()
        theme.show(self._orbit, x=east / peak, y=north / peak)
        theme.show(self._ray, x=[0, 1.1 * np.sin(angle)], y=[0, 1.1 * np.cos(angle)])
        self._tip.show([1.1 * np.sin(angle)], [1.1 * np.cos(angle)])
        for name, renderer in self._traces.items():
            theme.show(renderer, x=result.time, y=result[name] / peak)
        traces, (start, end) = self.panels[0][1], self.value("window")
        largest = np.hypot(result.east, result.north).max(), abs(result.vertical).max()
        top = 1.05 * float(max(largest)) / peak  # the same whichever way the pointer is turned
        theme.set_range(traces.y_range, -top, top)
        theme.set_range(traces.x_range, min(start, -5), max(end, 15))
        self._window.show(start, end)
        theme.show(self._share, x=result.trial, y=result.trial_transverse_share)
        theme.show(self._trial, x=[self.value("back_azimuth")], y=[float(result.transverse_share)])
        theme.show(self._true, x=[float(result.true_back_azimuth)] * 2, y=[0, 1])

    def _turn(self, degrees: float) -> None:
        self.request(back_azimuth=float(round(degrees) % 360))
