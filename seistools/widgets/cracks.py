"""Explorers of static cracks, Brune's model and the scaling laws."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.units import moment_magnitude
from seistools.sources.cracks import CORNER_CONSTANTS
from seistools.sources.simple_dynamics import brune_source, scaling_laws, static_crack
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.handles import PointHandles, WindowHandle
from seistools.widgets.steady_range import hold_axis

_SPECTRUM = "Frequency (Hz)", "Moment rate (N m)"
_LOG_LOG: dict[str, Any] = {"x_log": True, "y_log": True}


def _stress_drop() -> Slider:
    return Slider("Stress drop", 3e6, 1e5, 1e8, unit="MPa", scale=1e6, log=True)


class StaticCrackExplorer(Explorer):
    """Drag the tip of a crack, and see its slip and the stress that it leaves."""

    def __init__(self, **settings: Any) -> None:
        distance = "Distance (km)"
        size: dict[str, Any] = {"y_range": (-1.5, 5), "height": 340}
        slip = theme.plot("Slip: drag the tip", distance, "Slip (m)", x_range=(-6, 6), **size)
        stress = theme.plot(
            "Stress change", distance, "Change / stress drop", x_range=(-6, 6), **size
        )
        rim = theme.plot(
            "Stress intensity on the rim", "Angle from the slip (°)", "K (MPa √m)", **size
        )
        self._slip, self._stress = theme.line(slip, theme.MODEL), theme.line(stress, theme.MODEL)
        self._k2 = theme.line(rim, theme.SERIES[0], "mode II")
        self._k3 = theme.line(rim, theme.SERIES[1], "mode III")
        rim.xaxis.ticker = [0, 90, 180, 270, 360]
        rim.legend.location = "bottom_right"
        self._tip = PointHandles(slip, self._move_tip)
        controls = {
            "shape": Choice("Shape", ("antiplane", "circular")),
            "radius": Slider("Half-width", 2e3, 500.0, 5e3, 50.0, unit="km", scale=1e3),
            "stress_drop": _stress_drop(),
            "rigidity": Slider("Rigidity", 3e10, 5e9, 7e10, 1e9, unit="GPa", scale=1e9),
        }
        readout = {"peak_slip": "Peak slip", "mean_slip": "Mean slip", "mw": "Mw"}
        readout["available_energy"] = "Energy available"
        panels = [[slip, stress, rim]]
        super().__init__(static_crack, controls, panels, settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        theme.show(self._slip, x=result.x / 1e3, y=result.slip)
        theme.show(
            self._stress, x=result.x / 1e3, y=result.stress_change / self.value("stress_drop")
        )
        theme.show(self._k2, x=result.angle, y=result.k2 / 1e6)
        theme.show(self._k3, x=result.angle, y=result.k3 / 1e6)
        slip, _, rim = self.panels[0]
        hold_axis(slip.y_range, float(result.peak_slip), 1.05)
        hold_axis(rim.y_range, float(max(result.k2.max(), result.k3.max())) / 1e6, 420)
        self._tip.show([self.value("radius") / 1e3], [0])

    def _move_tip(self, _: int, x: float, __: float) -> None:
        self.request(radius=float(np.clip(1e3 * abs(x), 500, 5e3)))


class BruneExplorer(Explorer):
    """Drag the corner of an omega-square spectrum, and the band in which it is measured."""

    def __init__(self, **settings: Any) -> None:
        spectrum = theme.plot(
            "Drag the corner", *_SPECTRUM, y_range=(1e9, 1e21), height=280, **_LOG_LOG
        )
        self._spectrum, self._corner = (
            theme.line(spectrum, theme.MODEL),
            PointHandles(spectrum, self._move),
        )
        labels = "Drag the recorded band", "Frequency (Hz)", "Share of the energy below"
        energy = theme.plot(*labels, x_log=True, height=280)
        self._energy, self._band = (
            theme.line(energy, theme.MODEL),
            WindowHandle(energy, self._move_band),
        )
        near = theme.plot("Beside the fault", "Time (s)", "Displacement (cm)", height=210)
        far = theme.plot("Far away", "Time (s)", "Rate / M0 (1/s)", height=210)
        self._near, self._far = theme.line(near, theme.MODEL), theme.line(far, theme.MODEL)
        controls = {
            "mw": Slider("Mw", 4.0, 1.0, 7.5, 0.05),
            "fc": Slider("Corner", 2.0, 0.02, 50.0, unit="Hz", log=True),
            "radius_model": Choice("Radius model", list(CORNER_CONSTANTS)),
            "band": Slider("Band", (0.05, 20.0), 1e-3, 300.0, unit="Hz", log=True),
        }
        readout = {"radius": "Radius", "stress_drop": "Stress drop", "energy": "S energy"}
        readout |= {"apparent_stress": "Apparent stress", "efficiency": "Efficiency"}
        readout["band_share"] = "Energy in the band"
        panels = [[spectrum, energy], [near, far]]
        super().__init__(
            brune_source, controls, panels, settings=settings, readout=readout, readout_lines=2
        )

    def draw(self, result: xr.Dataset) -> None:
        theme.show(self._spectrum, x=result.frequency, y=result.spectrum)
        self._corner.show([self.value("fc")], [float(result.m0)])
        theme.show(self._energy, x=result.frequency, y=result.energy_below)
        self._band.show(*self.value("band"))
        theme.show(self._near, x=result.time, y=100 * result.near_displacement)
        theme.show(self._far, x=result.time, y=result.moment_rate / result.m0)

    def _move(self, _: int, fc: float, m0: float) -> None:
        mw = np.clip(moment_magnitude(m0), 1, 7.5)
        self.request(fc=float(np.clip(fc, 0.02, 50)), mw=float(mw))

    def _move_band(self, low: float, high: float) -> None:
        self.request(band=(float(np.clip(low, 1e-3, 250)), float(np.clip(high, 1.2e-3, 300))))


class ScalingExplorer(Explorer):
    """Grow an earthquake at a fixed stress drop, and see its corner fall and its magnitude lag."""

    def __init__(self, **settings: Any) -> None:
        spectra = theme.plot(
            "Mw 2 to 9: drag the corner", *_SPECTRUM, y_range=(1e10, 1e24), height=340, **_LOG_LOG
        )
        self._family = spectra.multi_line(xs=[], ys=[], color=theme.NOISE)
        self._corners = theme.line(spectra, theme.NOISE, line_dash="dashed", line_width=1)
        self._period = theme.line(spectra, theme.PUBLISHED, line_dash="dotted")
        self._spectrum = theme.line(spectra, theme.MODEL, line_width=3)
        self._corner = PointHandles(spectra, self._move)
        reading = theme.plot("Saturation", "Mw", "Magnitude at the period", height=340)
        reading.line([2, 9.5], [2, 9.5], color=theme.NOISE, line_dash="dashed")
        size = theme.plot("Size", "Length (km)", "Moment (N m)", height=340, **_LOG_LOG)
        self._curves = [theme.line(reading, theme.PUBLISHED), theme.line(size, theme.DATA)]
        self._marks = [theme.points(panel, theme.MODEL, size=11) for panel in (reading, size)]
        controls = {
            "mw": Slider("Mw", 6.0, 2.0, 9.5, 0.1),
            "stress_drop": _stress_drop(),
            "period": Slider("Period read", 20.0, 0.5, 300.0, unit="s", log=True),
            "width": Slider("Brittle width", 20e3, 10e3, 200e3, 5e3, unit="km", scale=1e3),
        }
        readout = {"fc": "Corner", "band_magnitude": "Magnitude read", "length": "Length"}
        readout |= {"slip": "Slip", "duration": "Duration"}
        panels = [[spectra, reading, size]]
        super().__init__(scaling_laws, controls, panels, settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        family = list(result.family_spectrum.values[::10])
        theme.show(self._family, xs=[result.frequency.values] * len(family), ys=family)
        theme.show(self._corners, x=result.family_fc, y=result.family_m0)
        theme.show(self._period, x=[1 / self.value("period")] * 2, y=[1e10, 1e24])
        theme.show(self._spectrum, x=result.frequency, y=result.spectrum)
        self._corner.show([float(result.fc)], [float(result.m0)])
        theme.show(self._curves[0], x=result.magnitude, y=result.family_band_magnitude)
        theme.show(self._curves[1], x=result.family_length / 1e3, y=result.family_m0)
        theme.show(self._marks[0], x=[self.value("mw")], y=[float(result.band_magnitude)])
        theme.show(self._marks[1], x=[float(result.length) / 1e3], y=[float(result.m0)])

    def _move(self, _: int, __: float, m0: float) -> None:
        self.request(mw=float(np.clip(moment_magnitude(m0), 2, 9.5)))
