"""The expanding circular crack, and the pulses that it radiates."""

from typing import Any

import xarray as xr

from seistools.sources.dynamics.circular_crack import expanding_crack
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.dynamics.tips import stress_slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.steady_range import SteadyRange


class ExpandingCrackExplorer(Explorer):
    """Change the rupture speed and the ray's angle, and find the stopping phases."""

    def __init__(self, **settings: Any) -> None:
        slip = theme.plot("Slip at equal steps of time", "Radius (km)", "Slip (m)")
        self._slip = slip.multi_line(xs=[], ys=[], color=theme.MODEL)
        pulse = theme.plot(
            "Pulse (dots: S stopping phases)",
            "Time (s)",
            "Moment rate (10¹⁸ N m/s)",
            x_range=(0, 1),
        )
        self._times = SteadyRange(pulse.x_range, margin=0)
        spectrum = theme.plot(
            "Spectrum", "Frequency (Hz)", "Share of M0", x_log=True, y_log=True, y_range=(1e-4, 2)
        )
        colors = {"p": theme.SERIES[0], "s": theme.SERIES[1]}
        self._pulses = {w: theme.line(pulse, c, w.upper()) for w, c in colors.items()}
        self._spectra = {w: theme.line(spectrum, c) for w, c in colors.items()}
        self._stops = theme.points(pulse, theme.DATA)
        controls = {
            "speed_ratio": Slider("Speed / β", 0.8, 0.3, 0.9, 0.01),
            "angle": Slider("Ray angle θ", 60.0, 0.0, 90.0, 1.0, unit="°"),
            "radius": Slider("Radius", 20e3, 2e3, 30e3, 500.0, unit="km", scale=1e3),
            "stress_drop": stress_slider("Dynamic Δσ", 3e6, 1e6, 10e6),
            "healing": Choice("Slip ends", {"with P from the rim": "P", "all at once": "instant"}),
        }
        readout = {
            "m0": "M0",
            "slip_constant": "C(v)",
            "static_stress_drop": "Static Δσ",
            "fracture_energy": "Fracture energy",
        }
        panels = [[slip, pulse, spectrum]]
        super().__init__(expanding_crack, controls, panels, settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        profiles = list(result.slip.values[:, 40::25].T)
        theme.show(self._slip, xs=[result.distance.values / 1e3] * len(profiles), ys=profiles)
        for wave in "ps":
            theme.show(self._pulses[wave], x=result.time, y=result[f"{wave}_pulse"] / 1e18)
            share = result[f"{wave}_spectrum"][1:] / result.m0
            theme.show(self._spectra[wave], x=result.frequency[1:], y=share)
        self._times.hold(result.time)
        times = [float(result.near_stopping_phase), float(result.far_stopping_phase)]
        theme.show(self._stops, x=times, y=result.s_pulse.interp(time=times) / 1e18)
