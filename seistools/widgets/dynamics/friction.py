"""Explorers of friction: a laboratory's velocity step, and the spring-slider."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.sources.dynamics import friction
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.handles import PointHandles
from seistools.widgets.steady_range import SteadyRange

_YEAR = 3.156e7  # s
_RATE = "Slip rate (m/s)"


class FrictionExplorer(Explorer):
    """Step the slip rate up and down under six friction laws."""

    def __init__(self, **settings: Any) -> None:
        rate = theme.plot("What is imposed", "Slip (cm)", _RATE, y_log=True, y_range=(3e-7, 3e-2))
        stress = theme.plot(
            "How friction answers", "Slip (cm)", "Change of stress (MPa)", y_range=(0, 1)
        )
        self._changes = SteadyRange(stress.y_range)
        self._rate, self._stress = theme.line(rate, theme.DATA), theme.line(stress, theme.MODEL)
        controls = {
            "law": Choice("Law", friction.LAWS),
            "jump": Slider("Speed ×", 100.0, 2, 1e4, log=True),
            "dc": Slider("L or Dc", 0.01, 0.002, 0.04, 0.001, unit="cm", scale=0.01),
            "a": Slider("a", 0.01, 0.002, 0.03, 0.001),
            "b": Slider("b", 0.015, 0.002, 0.03, 0.001),
        }
        readout = {"direct_effect": "At once", "steady_change": "In the end", "gc": "Gc"}
        super().__init__(
            friction.velocity_step, controls, [[rate, stress]], settings=settings, readout=readout
        )

    def draw(self, result: xr.Dataset) -> None:
        theme.show(self._rate, x=100 * result.slip, y=result.slip_rate)
        theme.show(self._stress, x=100 * result.slip, y=result.stress / 1e6)
        self._changes.hold(result.stress / 1e6)


class SpringSliderExplorer(Explorer):
    """Drag friction and stiffness across the line between creep and stick-slip."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (-0.006, 0.009), "y_range": (0, 50)}
        plane = theme.plot("Drag the blue point", "b − a", "Stiffness (MPa/m)", **limits)
        self._unstable = plane.patch(x=[], y=[], color=theme.MODEL, alpha=0.15)
        plane.text(x=[-0.005, 0.004], y=[42, 1], text=["stable", "unstable"], text_font_size="12px")
        plane.xaxis.ticker = [-0.004, 0, 0.004, 0.008]
        self._point = PointHandles(plane, self._move)
        history = theme.plot("Friction", "Time (years)", "Stress (MPa)", y_range=(0, 1))
        phase = theme.plot(
            "Its orbit",
            "log₁₀ slip rate (m/s)",
            "Stress (MPa)",
            x_range=(0, 1),
            y_range=history.y_range,
        )
        self._stresses, self._rates = SteadyRange(history.y_range), SteadyRange(phase.x_range)
        self._history = theme.line(history, theme.MODEL)
        self._steady = theme.line(phase, theme.NOISE, "steady state", line_dash="dashed")
        self._orbit = theme.line(phase, theme.MODEL, line_width=1.2)
        phase.legend.location = "bottom_left"
        controls = {
            "stiffness": Slider("Stiffness", 15e6, 10e6, 50e6, 5e5, unit="MPa/m", scale=1e6),
            "b": Slider("b (a is 0.01)", 0.015, 0.005, 0.018, 0.0005),
            "law": Choice("Law", friction.STATE_LAWS),
        }
        readout = {
            "regime": "Motion",
            "critical_stiffness": "Critical stiffness",
            "peak_slip_rate": "Fastest slip",
        }
        panels = [[plane, history, phase]]
        super().__init__(
            friction.spring_slider, controls, panels, settings=settings, readout=readout
        )

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        critical = f"{float(result.critical_stiffness) / 1e6:.3g} MPa/m"  # as on the slider
        return super().readout(result) | {"Critical stiffness": critical}

    def draw(self, result: xr.Dataset) -> None:
        used = result.settings
        top = 0.009 * used["normal_stress"] / used["distance"] / 1e6
        theme.show(self._unstable, x=[0, 0.009, 0.009], y=[0, 0, top])
        self._point.show([used["b"] - used["a"]], [used["stiffness"] / 1e6])
        theme.show(self._history, x=result.time / _YEAR, y=result.stress / 1e6)
        log_rate = np.log10(result.slip_rate.values)
        theme.show(self._orbit, x=log_rate, y=result.stress / 1e6)
        self._stresses.hold(result.stress / 1e6)
        self._rates.hold(log_rate)
        order = np.argsort(log_rate)[[0, -1]]
        theme.show(self._steady, x=log_rate[order], y=result.steady_stress[order] / 1e6)

    def _move(self, _: int, x: float, y: float) -> None:
        b = float(np.clip(x + self.result.settings["a"], 0.005, 0.018))
        self.request(b=b, stiffness=1e6 * float(np.clip(y, 10, 50)))
