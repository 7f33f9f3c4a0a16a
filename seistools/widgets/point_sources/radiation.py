"""Explorers of a double couple's radiation pattern and time function."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.focal_sphere import unproject
from seistools.core.geometry import fault_angles, fault_vectors
from seistools.core.mechanisms import plane_text, tensor_of
from seistools.core.tensor import WAVES
from seistools.sources.radiation import point_source_spectrum, radiation_patterns
from seistools.sources.time_functions import SHAPES
from seistools.widgets import theme
from seistools.widgets.beachball import AxisHandles, Beachball, plane_sliders
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.handles import PointHandles, on_click, on_drag
from seistools.widgets.point_sources.limits import clamped
from seistools.widgets.steady_range import hold_axis


class RadiationExplorer(Explorer):
    """Linked P, SV and SH beachballs. Keywords are those of `radiation_patterns`."""

    def __init__(self, **settings: Any) -> None:
        titles = "P: drag the T or P axis", "SV: drag the ray", "SH: drag the ray"
        self._balls = [
            Beachball(title, 268, wave=wave, axes=wave == "P")
            for title, wave in zip(titles, WAVES, strict=True)
        ]
        self._axes = AxisHandles(self._balls[0], lambda plane: self.request(**plane._asdict()))
        for ball in self._balls[1:]:
            on_drag(ball.panel, self._move_ray)
            on_click(ball.panel, self._move_ray)
        limits: dict[str, Any] = {"x_range": (0, 360), "y_range": (-1.05, 1.05), "height": 220}
        cone = theme.plot("All rays of this take-off angle", "Azimuth (°)", "Amplitude", **limits)
        self._curves = [
            theme.line(cone, c, w) for c, w in zip(theme.SERIES[:3], WAVES, strict=True)
        ]
        self._ray = theme.points(cone, theme.DATA)
        controls = plane_sliders((30, 60, 70)) | {
            "takeoff": Slider("Take-off", 40.0, 0.0, 90.0, 1.0, unit="°"),
            "azimuth": Slider("Azimuth", 60.0, 0.0, 360.0, 1.0, unit="°"),
        }
        panels = [[ball.panel for ball in self._balls], [cone]]
        super().__init__(radiation_patterns, controls, panels, settings=settings)

    @property
    def plane(self) -> tuple[float, float, float]:
        """Where the three angles stand."""
        return self.value("strike"), self.value("dip"), self.value("rake")

    def swap_planes(self) -> None:
        """Make the auxiliary plane the fault."""
        strike, dip, rake = fault_angles(*fault_vectors(*self.plane)[::-1])
        self.set(strike=strike, dip=dip, rake=rake)

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        planes = " and ".join(map(plane_text, tensor_of(result).planes))
        return {"Planes": planes} | {w: f"{float(result[w.lower()]):+.2f}" for w in WAVES}

    def draw(self, result: xr.Dataset) -> None:
        tensor, amplitudes = tensor_of(result), [float(result[wave.lower()]) for wave in WAVES]
        ray = self.value("azimuth"), self.value("takeoff")
        for index, (ball, curve) in enumerate(zip(self._balls, self._curves, strict=True)):
            ball.show(tensor)
            ball.show_stations(*ray, amplitudes[index], names=["the ray"], sizes=12)
            theme.show(curve, x=result.azimuth.values, y=result.pattern.values[index])
        theme.show(self._ray, x=[ray[0]] * 3, y=amplitudes)
        self._axes.show(self.plane)

    def _move_ray(self, x: float, y: float) -> None:
        takeoff, azimuth = np.round(unproject(x, y)).tolist()
        self.request(takeoff=takeoff, azimuth=azimuth)


class TimeFunctionExplorer(Explorer):
    """Reshape a moment rate at fixed moment. Keywords are those of `point_source_spectrum`."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (-1, 21), "y_range": (0, 1), "height": 380}
        pulse = theme.plot("Drag the end", "Time (s)", "Moment rate ÷ M0 (1/s)", **limits)
        self._rate = theme.line(pulse, theme.MODEL)
        self._end = PointHandles(pulse, self._move_end)
        limits = {"x_range": (0.01, 5), "y_range": (1, 10), "height": 380}
        labels = "Frequency (Hz)", "Spectrum (N m)"
        self._spectral = theme.plot("Drag the corner", *labels, x_log=True, y_log=True, **limits)
        self._spectrum = theme.line(self._spectral, theme.MODEL)
        self._envelope = theme.line(self._spectral, theme.NOISE, line_dash="dashed")
        self._corner = PointHandles(self._spectral, self._move_corner)
        controls = {
            "shape": Choice("Shape", SHAPES),
            "duration": Slider("Duration", 4.0, 1.0, 20.0, 0.1, unit="s"),
            "rise_fraction": Slider("Trapezoid's rise", 0.25, 0.02, 0.5, 0.01),
            "mw": Slider("Mw", 6.0, 5.0, 7.5, 0.1),
        }
        readout = {"m0": "M0", "fc": "Corner", "energy": "Energy", "scaled_energy": "Es/M0"}
        panels = [[pulse, self._spectral]]
        super().__init__(
            point_source_spectrum, controls, panels, settings=settings, readout=readout
        )

    def draw(self, result: xr.Dataset) -> None:
        m0, fc, frequency = float(result.m0), float(result.fc), result.frequency.values
        theme.show(self._rate, x=result.time.values, y=result.moment_rate.values / m0)
        theme.show(self._spectrum, x=frequency, y=np.maximum(result.spectrum.values, 1e-6 * m0))
        end = m0 * (fc / frequency[-1]) ** int(result.falloff)
        theme.show(self._envelope, x=[frequency[0], fc, frequency[-1]], y=[m0, m0, end])
        theme.set_range(self._spectral.y_range, m0 / 3e3, 3 * m0)
        hold_axis(self.panels[0][0].y_range, float(result.moment_rate.max()) / m0, 1.1)
        self._end.show([self.value("duration")], [0])
        self._corner.show([fc], [m0])

    def _move_end(self, _: int, time: float, __: float) -> None:
        self.request(duration=clamped(self.controls["duration"], time))

    def _move_corner(self, _: int, fc: float, __: float) -> None:
        self._move_end(0, self.result.settings["duration"] * float(self.result.fc) / fc, 0)
