"""Explorers of a fault's size and of its cycle."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.units import moment_magnitude, seismic_moment
from seistools.sources.cracks import circular_radius
from seistools.sources.faults import YEAR, circular_fault, stick_slip
from seistools.widgets import theme
from seistools.widgets.controls import Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.handles import PointHandles
from seistools.widgets.point_sources.limits import clamped
from seistools.widgets.steady_range import hold_axis

_MW, _RADIUS = (3.0, 9.5), (50.0, 500e3)


class FaultSizeExplorer(Explorer):
    """Drag an earthquake over moment and area, and see its stress drop and energies."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (2e13, 5e23), "y_range": (3e-3, 2e6), "height": 400}
        labels = "Moment (N m)", "Fault area (km²)"
        size = theme.plot("Drag the earthquake", *labels, x_log=True, y_log=True, **limits)
        m0 = np.array(limits["x_range"])
        for drop, where in ((1e5, 1e21), (1e6, 1e21), (1e7, 1e21), (1e8, 1e21)):
            size.line(m0, np.pi * circular_radius(m0, drop) ** 2 / 1e6, color=theme.NOISE)
            area = np.pi * circular_radius(where, drop) ** 2 / 1e6
            style = {"text_font_size": "11px", "text_baseline": "middle", "text_align": "center"}
            style["background_fill_color"] = "white"
            size.text([where], [area], text=[f"{drop / 1e6:g} MPa"], **style)
        self._event = PointHandles(size, self._moved)
        labels = "Slip (m)", "Stress (MPa)"
        budget = theme.plot("Areas are energies per m²", *labels, height=400, y_range=(0, 1))
        colors = {"radiated": theme.MODEL, "fracture": theme.SERIES[5], "heat": "#CCCCCC"}
        self._areas = [
            budget.patch(x=[], y=[], color=color, alpha=0.8, legend_label=label)
            for label, color in colors.items()
        ]
        controls = {
            "mw": Slider("Mw", 6.0, *_MW, 0.05),
            "radius": Slider("Radius", 5.6e3, *_RADIUS, unit="km", scale=1e3, log=True),
            "rigidity": Slider("Rigidity", 3e10, 1e10, 12e10, 1e9, unit="GPa", scale=1e9),
            "final_stress": Slider("Final stress", 5e6, 0.0, 50e6, 5e5, unit="MPa", scale=1e6),
            "efficiency": Slider("Efficiency", 1.0, 0.0, 1.0, 0.01),
        }
        readout = {"m0": "M0", "slip": "Slip", "stress_drop": "Stress drop", "energy": "Radiated"}
        readout |= {"apparent_stress": "Apparent stress", "seismic_efficiency": "Share radiated"}
        super().__init__(
            circular_fault,
            controls,
            [[size, budget]],
            settings=settings,
            readout=readout,
            readout_lines=2,
        )

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        return {"m0": float(seismic_moment(arguments.pop("mw"))), **arguments}

    def draw(self, result: xr.Dataset) -> None:
        self._event.show([float(result.m0)], [float(result.area) / 1e6])
        slip, final = float(result.slip), self.value("final_stress") / 1e6
        initial = final + float(result.stress_drop) / 1e6
        weakened = slip * (1 - self.value("efficiency"))
        theme.show(self._areas[0], x=[0, slip, weakened], y=[initial, final, final])
        theme.show(self._areas[1], x=[0, weakened, 0], y=[initial, final, final])
        theme.show(self._areas[2], x=[0, slip, slip, 0], y=[final, final, 0, 0])
        hold_axis(self.panels[0][1].y_range, initial, 25, below=0)

    def _moved(self, _: int, m0: float, area: float) -> None:
        self.request(
            mw=float(np.clip(moment_magnitude(m0), *_MW)),
            radius=float(np.clip(1e3 * np.sqrt(area / np.pi), *_RADIUS)),
        )


class SeismicCycleExplorer(Explorer):
    """A block on a spring: centuries of loading, then seconds of slip. See `stick_slip`."""

    def __init__(self, **settings: Any) -> None:
        years: dict[str, Any] = {"x_range": (0, 1000), "y_range": (0, 13), "height": 380}
        cycle = theme.plot("Drag the friction levels", "Time (yr)", "Stress (MPa)", **years)
        self._levels = cycle.multi_line(xs=[], ys=[], color=theme.HANDLE, line_dash="dashed")
        self._stress = theme.line(cycle, theme.MODEL)
        self._friction = PointHandles(cycle, self._moved)
        travel = theme.plot("Plate and block", "Time (yr)", "Distance (m)", **years)
        self._plate = theme.line(travel, theme.NOISE, "plate")
        self._block = theme.line(travel, theme.MODEL, "block")
        travel.legend.location = "top_left"
        event = theme.plot("One earthquake", "Time (s)", "Stress (MPa)", height=380)
        self._sliding = theme.line(event, theme.HANDLE, "sliding friction", line_dash="dashed")
        self._spring = theme.line(event, theme.MODEL, "spring")
        mpa: dict[str, Any] = {"unit": "MPa", "scale": 1e6}
        rate = 0.01 / YEAR
        controls = {
            "static_friction": Slider("Static friction", 10e6, 9.1e6, 12e6, 1e5, **mpa),
            "sliding_friction": Slider("Sliding friction", 8.5e6, 6e6, 9e6, 1e5, **mpa),
            "stiffness": Slider("Stiffness", 3e6, 5e5, 1e7, unit="MPa/m", scale=1e6, log=True),
            "plate_speed": Slider(
                "Plate speed", rate, rate / 5, 10 * rate, unit="cm/yr", scale=rate
            ),
            "damping": Slider("Radiation damping", 0.0, 0.0, 0.95, 0.05),
        }
        readout = {"slip": "Slip", "recurrence": "Every", "slip_duration": "Lasting"}
        readout |= {"stress_drop": "Stress drop", "overshoot": "Overshoot", "energy": "Radiated"}
        panels = [[cycle, travel, event]]
        super().__init__(stick_slip, controls, panels, settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        years, seconds = result.cycle_time.values / YEAR, result.time.values
        static, sliding = (self.value(f"{kind}_friction") / 1e6 for kind in ("static", "sliding"))
        theme.show(self._stress, x=years, y=result.cycle_stress.values / 1e6)
        cycle, travel, _ = self.panels[0]
        end = years[-1]
        theme.set_range(cycle.x_range, 0, end)
        theme.set_range(travel.x_range, 0, end)
        hold_axis(travel.y_range, end * YEAR * self.value("plate_speed"), 21, below=0)
        theme.show(self._levels, xs=[[0, end]] * 2, ys=[[static] * 2, [sliding] * 2])
        self._friction.show([0.95 * end] * 2, [static, sliding])
        theme.show(self._block, x=years, y=result.cycle_slip.values)
        theme.show(self._plate, x=years, y=years * YEAR * self.value("plate_speed"))
        theme.show(self._spring, x=seconds, y=result.event_stress.values / 1e6)
        theme.show(self._sliding, x=seconds[[0, -1]], y=[sliding] * 2)

    def _moved(self, index: int, _: float, stress: float) -> None:
        name = ("static_friction", "sliding_friction")[index]
        self.request(**{name: clamped(self.controls[name], 1e6 * stress)})
