"""Explorers of a crack tip: Griffith's balance, steady motion, Kostrov's equation, cohesion."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.sources.dynamics import fields, fracture, tip
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.dynamics.brush import Brush, Painted, Point, drawn_profile
from seistools.widgets.explorer import Explorer
from seistools.widgets.handles import PointHandles

MODES = {"I, opening": 1, "II, in-plane": 2, "III, antiplane": 3}
_AHEAD = "Distance ahead of the tip (km)"


def stress_slider(label: str, value: float, low: float, high: float, **options: Any) -> Slider:
    """A slider that holds Pa and shows MPa."""
    return Slider(label, value, low, high, 1e5, unit="MPa", scale=1e6, **options)


class GriffithExplorer(Explorer):
    """Drag a crack's length over the top of its energy barrier."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (0, 1), "y_range": (0, 1)}
        energy = theme.plot("Drag the blue crack", "Half-length (km)", "Energy (GJ/m)", **limits)
        self._barrier: tuple[float, ...] = ()
        self._curves = {
            "spent_energy": theme.line(energy, theme.NOISE, "new surface"),
            "released_energy": theme.line(energy, theme.NOISE, "released", line_dash="dashed"),
            "total_energy": theme.line(energy, theme.MODEL, "net cost", line_width=3),
        }
        energy.legend.location = "top_left"
        self._crack = PointHandles(energy, self._move)
        slip = theme.plot("Slip", "Position (km)", "Slip (m)")
        stress = theme.plot("Stress on the plane", "Position (km)", "Stress (MPa)", y_range=(0, 1))
        self._slip, self._stress = theme.line(slip, theme.MODEL), theme.line(stress, theme.MODEL)
        controls = {
            "half_length": Slider("Half-length", 1e3, 50, 2e4, unit="km", scale=1e3, log=True),
            "stress_drop": stress_slider("Stress drop", 3e6, 1e6, 10e6),
            "gc": Slider("Gc", 1e6, 1e5, 1e7, unit="MJ/m²", scale=1e6, log=True),
            "mode": Choice("Mode", MODES, 2),
        }
        readout = {
            "energy_release_rate": "G",
            "critical_half_length": "Critical half-length",
            "critical_stress": "Critical stress",
            "grows": "Grows?",
        }
        panels = [[energy, slip, stress]]
        super().__init__(tip.griffith_balance, controls, panels, settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        for name, line in self._curves.items():
            theme.show(line, x=result.trial_half_length / 1e3, y=result[name] / 1e9)
        length, lowest = self.value("half_length") / 1e3, self._frame_barrier(result)
        self._crack.show([length], [max(float(result.energy) / 1e9, lowest)])
        theme.show(self._slip, x=result.position / 1e3, y=result.slip)
        theme.show(self._stress, x=result.position / 1e3, y=result.stress / 1e6)
        drop = self.value("stress_drop") / 1e6
        theme.set_range(self.panels[0][2].y_range, -0.2 * drop, 5 * drop)

    def _frame_barrier(self, result: xr.Dataset) -> float:
        """Keep the axes while they show the crack and the summit. Returns the lowest energy."""
        across, up = self.panels[0][0].x_range, self.panels[0][0].y_range
        length, critical = self.value("half_length") / 1e3, float(result.critical_half_length) / 1e3
        summit = float(result.total_energy.max()) / 1e9
        barrier = tuple(self.value(name) for name in ("stress_drop", "gc", "mode"))
        shares = (
            np.array([max(length, critical) / across.reset_end, summit / up.reset_end])
            if self._barrier
            else np.array([np.inf])
        )
        if shares.max() > 1.001 or (barrier != self._barrier and shares.min() < 1 / 25):
            theme.set_range(across, 0, max(2.2 * critical, 1.1 * length))
            theme.set_range(up, -summit, 4 * summit)
        self._barrier = barrier
        return float(up.reset_start)

    def _move(self, _: int, x: float, y: float) -> None:
        self.request(half_length=float(np.clip(1e3 * x, 50, 2e4)))


class MovingTipExplorer(Explorer):
    """Drag a tip's speed towards its limit, and watch K and G vanish."""

    def __init__(self, **settings: Any) -> None:
        factors = theme.plot("Drag the blue tip", "Speed (km/s)", "Share of the static value")
        self._intensity = theme.line(factors, theme.DATA, "K")
        self._energy = theme.line(factors, theme.MODEL, "G")
        factors.legend.location = "bottom_left"
        self._tip = PointHandles(factors, self._move)
        rate = theme.plot("Slip rate", _AHEAD, "Slip rate (m/s)", y_range=(-0.2, 5))
        stress = theme.plot("Stress", _AHEAD, "Stress (MPa)", y_range=(-1, 30))
        self._rate, self._stress = theme.line(rate, theme.MODEL), theme.line(stress, theme.MODEL)
        controls = {
            "speed_ratio": Slider("Speed / limit", 0.5, 0.0, 0.99, 0.01),
            "mode": Choice("Mode", MODES, 3),
        }
        readout = {
            "speed": "Speed",
            "intensity_factor": "K / K*",
            "energy_factor": "G / G*",
            "energy_release_rate": "G",
        }
        panels = [[factors, rate, stress]]
        super().__init__(tip.moving_tip, controls, panels, settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        theme.show(self._intensity, x=result.trial_speed / 1e3, y=result.trial_intensity_factor)
        theme.show(self._energy, x=result.trial_speed / 1e3, y=result.trial_energy_factor)
        self._tip.show([float(result.speed) / 1e3], [float(result.energy_factor)])
        theme.show(self._rate, x=result.position / 1e3, y=result.slip_rate)
        theme.show(self._stress, x=result.position / 1e3, y=result.stress / 1e6)

    def _move(self, _: int, x: float, y: float) -> None:
        ratio = 1e3 * x / float(self.result.trial_speed[-1])
        self.request(speed_ratio=float(np.clip(ratio, 0, 0.99)))


class KostrovExplorer(Explorer):
    """Draw the fracture energy along a fault, and see the tip speed up, slow down and wait."""

    def __init__(self, **settings: Any) -> None:
        along = "Distance (km)"
        energy = theme.plot("Draw the blue Gc", along, "Energy (MJ/m²)", y_range=(0, 12))
        self._gc = theme.line(energy, theme.HANDLE, "Gc", line_width=3)
        self._supply = theme.line(energy, theme.MODEL, "G* as the tip passes")
        energy.legend.location = "top_left"
        self._brush = Brush(energy, self._paint)
        speed = theme.plot("Speed of the tip", along, "Speed / β", y_range=(0, 1.03))
        time = theme.plot("Its arrival", along, "Time (s)")
        self._speed, self._time = theme.line(speed, theme.MODEL), theme.line(time, theme.MODEL)
        controls = {
            "gc": Painted(
                "Gc (MJ/m²), in equal steps along the fault",
                1e6,
                1,
                scale=1e6,
                extremes=([1e5, 1e7, 1e5],),
            ),
            "stress_drop": stress_slider("Stress drop", 3e6, 1e6, 6e6),
        }
        readout = {"start_time": "Starts", "time_stopped": "Waits", "arrival_time": "Arrives"}
        panels = [[energy, speed, time]]
        super().__init__(tip.kostrov_motion, controls, panels, settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        x = result.position / 1e3
        theme.show(self._gc, x=x, y=result.gc / 1e6)
        theme.show(self._supply, x=x, y=result.static_release_rate / 1e6)
        theme.show(self._speed, x=x, y=result.speed / fracture.CRUST.vs)
        theme.show(self._time, x=x, y=result.rupture_time)

    def _paint(self, start: Point, end: Point) -> None:
        ends = [(1e3 * x, 1e6 * float(np.clip(y, 0.05, 12))) for x, y in (start, end)]
        profile = fields.resampled("gc", self.value("gc"), (80,))
        self.request(gc=drawn_profile(profile, (0, self.result.settings["length"]), *ends))


class CohesiveZoneExplorer(Explorer):
    """Shrink the cohesive zone, with speed or with Dc, until a grid no longer sees it."""

    def __init__(self, **settings: Any) -> None:
        stress = theme.plot("Stress, and a grid's nodes", _AHEAD, "σ − σk (MPa)", x_range=(-2, 2))
        slip = theme.plot("Slip", _AHEAD, "Slip (m)", x_range=stress.x_range)
        law = theme.plot("The friction law", "Slip (m)", "σ − σk (MPa)")
        self._stress, self._slip, self._law = (
            theme.line(p, theme.MODEL) for p in (stress, slip, law)
        )
        stress.tags = slip.tags = ["window"]  # on the 2 km to each side of the tip
        self._nodes = theme.points(stress, theme.DATA, size=6)
        controls = {
            "speed_ratio": Slider("Speed / limit", 0.5, 0.0, 0.99, 0.01),
            "dc": Slider("Dc", 0.2, 0.02, 0.6, 0.01, unit="m"),
            "strength_drop": stress_slider("σs − σk", 8e6, 4e6, 20e6),
            "spacing": Slider("Grid spacing", 100.0, 20.0, 500.0, 10.0, unit="m"),
            "mode": Choice("Mode", {label: n for label, n in MODES.items() if n > 1}, 3),
            "law": Choice("Cohesion", list(fracture.COHESION), "linear"),
        }
        readout = {
            "cohesive_length": "Length",
            "cells": "Cells in it",
            "cohesion_constant": "Cc",
            "gc": "Gc",
        }
        panels = [[stress, slip, law]]
        super().__init__(tip.cohesive_zone, controls, panels, settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        x, stress = result.position.values / 1e3, result.stress.values / 1e6
        theme.show(self._stress, x=x, y=stress)
        theme.show(self._slip, x=x, y=result.slip)
        theme.show(self._law, x=result.slip.values[x <= 0], y=stress[x <= 0])
        nodes = self.value("spacing") / 1e3 * (np.arange(-100, 100) + 0.5)
        nodes = nodes[abs(nodes) <= 2]
        theme.show(self._nodes, x=nodes, y=np.interp(nodes, x, stress, right=np.nan))
