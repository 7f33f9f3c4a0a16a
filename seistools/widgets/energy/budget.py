"""Explorers of the energy budget: stress against slip, and efficiency against rupture speed."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.sources.energy_budget import (
    MODES,
    apparent_efficiency,
    efficiency_curves,
    energy_budget,
    overshoot_factor,
    stress_slip_budget,
)
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.handles import PointHandles
from seistools.widgets.point_sources.limits import clamped
from seistools.widgets.steady_range import SteadyRange

_DROPS = (0.08, 400)  # MPa
_PARTS = {
    "energy": ("radiated", theme.MODEL),
    "fracture_energy": ("fracture", theme.SERIES[5]),
    "friction_energy": ("heat", "#CCCCCC"),
}


class StressSlipExplorer(Explorer):
    """Drag the corners of a slip-weakening law. Keywords are those of `stress_slip_budget`."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (-0.15, 5.2), "y_range": (0, 16), "height": 340}
        diagram = theme.plot("Drag the three blue points", "Slip (m)", "Stress (MPa)", **limits)
        self._areas = [diagram.patch(x=[], y=[], color=color) for _, color in _PARTS.values()]
        self._returned = diagram.patch(x=[], y=[], color=theme.SERIES[3])
        self._rock = theme.line(diagram, theme.DATA, "the rock unloads", line_dash="dashed")
        self._fault = theme.line(diagram, theme.DATA, "the fault resists")
        self._corners = PointHandles(diagram, self._moved)
        bars = theme.plot(
            "Budget",
            "",
            "Energy (MJ/m²)",
            height=340,
            width=330,
            x_range=(-0.6, 2.6),
            y_range=(0, 1),
        )
        labels, colors = map(list, zip(*_PARTS.values(), strict=True))
        columns = {"x": [0, 1, 2], "top": [0, 0, 0], "color": colors}
        self._bars = bars.vbar("x", 0.7, "top", color="color", source=columns)
        self._captions = bars.text(x=[], y=[], text=[], text_align="center", text_font_size="13px")
        self._heights = SteadyRange(bars.y_range, margin=0)
        self._names = labels
        mpa: dict[str, Any] = {"unit": "MPa", "scale": 1e6}
        controls = {
            "initial_stress": Slider("Initial", 10e6, 8.5e6, 15e6, 1e5, **mpa),
            "friction": Slider("Friction", 4e6, 0.0, 8.4e6, 1e5, **mpa),
            "final_stress": Slider("Final", 4e6, 0.0, 8.4e6, 1e5, **mpa),
            "weakening_distance": Slider("Dc", 1.0, 0.0, 5.0, 0.05, unit="m"),
            "slip": Slider("Slip", 3.0, 1.0, 5.0, 0.05, unit="m"),
        }
        readout = {"stress_drop": "Stress drop", "overshoot": "Overshoot"}
        readout |= {"efficiency": "True efficiency", "apparent_efficiency": "From seismograms"}
        panels = [[diagram, bars]]
        super().__init__(stress_slip_budget, controls, panels, settings=settings, readout=readout)

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        arguments["weakening_distance"] = min(arguments["weakening_distance"], arguments["slip"])
        return arguments

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        is_capped = self.value("weakening_distance") > self.value("slip")
        return super().readout(result) | ({"Dc": "held at the final slip"} if is_capped else {})

    def draw(self, result: xr.Dataset) -> None:
        chosen = result.settings
        first, level, last = (
            chosen[n] / 1e6 for n in ("initial_stress", "friction", "final_stress")
        )
        dc, slip = chosen["weakening_distance"], chosen["slip"]
        x = np.union1d(np.linspace(0, slip, 121), [dc])
        rock = np.interp(x, [0, slip], [first, last])
        fault = np.interp(x, [0, max(dc, 1e-9)], [first, level])
        outline = np.append(x, x[::-1])
        bounds = [(rock, np.minimum(rock, fault)), (fault, 0 * x + level), (0 * x + level, 0 * x)]
        bounds.append((fault, np.minimum(rock, fault)))
        for area, (top, bottom) in zip([*self._areas, self._returned], bounds, strict=True):
            theme.show(area, x=outline, y=np.append(top, bottom[::-1]))
        theme.show(self._rock, x=[0, slip], y=[first, last])
        theme.show(self._fault, x=[0, dc, slip], y=[first, level, level])
        self._corners.show([0, dc, slip], [first, level, last])
        tops = np.array([float(result[name]) / 1e6 for name in _PARTS])
        self._bars.data_source.data["top"] = tops
        self._heights.hold(0, 1.15 * tops)  # with room for the captions
        text = [f"{name} {top:.1f}" for name, top in zip(self._names, tops, strict=True)]
        theme.show(self._captions, x=[0, 1, 2], y=np.maximum(tops, 0), text=text)

    def _moved(self, index: int, slip: float, stress: float) -> None:
        stress_name = ("initial_stress", "friction", "final_stress")[index]
        values = {stress_name: round(1e6 * stress, -5)}
        if index == 1:
            values["weakening_distance"] = min(round(slip, 2), self.value("slip"))
        elif index == 2:
            values["slip"] = round(slip, 2)
        self.request(**{name: clamped(self.controls[name], v) for name, v in values.items()})


class SpeedEfficiencyExplorer(Explorer):
    """Radiation efficiency against rupture speed. Keywords are those of `efficiency_curves`."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (0, 1.02), "y_range": (0, 1.05), "height": 330}
        labels = "Rupture speed ÷ β", "Radiation efficiency"
        panel = theme.plot("Drag the point", *labels, width=640, **limits)
        self._curves = speed_curves(panel)
        self._point = PointHandles(panel, self._moved)
        controls = {
            "speed_ratio": Slider("Speed ÷ β", 0.7, 0.05, 1.0, 0.01),
            "mode": Choice("Model", MODES, "III"),
            "mott": Slider("Mott's constant", 1.0, 0.3, 1.0, 0.05),
        }
        readout = {"efficiency": "Efficiency", "fracture_to_radiated": "Fracture ÷ radiated"}
        readout["weakening_to_slip"] = "Dc ÷ slip"
        super().__init__(efficiency_curves, controls, [[panel]], settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        for line, values in zip(self._curves, result.curve.values, strict=True):
            theme.show(line, x=result.speed.values, y=values)
        self._point.show(
            [self.value("speed_ratio")], [np.nan_to_num(float(result.efficiency), nan=1)]
        )

    def _moved(self, _: int, speed: float, __: float) -> None:
        self.request(speed_ratio=clamped(self.controls["speed_ratio"], round(speed, 2)))


class BudgetExplorer(Explorer):
    """The efficiency that a result of `radiated_energy` implies. See `energy_budget`.

    `stress_drop` is in Pa, and is taken as uncertain by the factor `spread`.
    """

    def __init__(self, energy: xr.Dataset, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": _DROPS, "y_range": (0.003, 30), "height": 330}
        labels = "Stress drop (MPa)", "Radiation efficiency"
        panel = theme.plot("Drag the stress drop", *labels, x_log=True, y_log=True, **limits)
        panel.varea(x=_DROPS, y1=[0.25] * 2, y2=[1, 1], color="#EEEEEE", legend_label="usual")
        self._curve = theme.line(panel, theme.DATA, "for this energy", line_width=1)
        self._interval = theme.line(panel, theme.MODEL, "90% interval", line_width=4)
        self._point = PointHandles(panel, self._moved)
        controls = {
            "stress_drop": Slider("Stress drop", 3e6, 1e5, 3e8, unit="MPa", scale=1e6, log=True),
            "spread": Slider("Uncertain by ×", 2.0, 1.0, 5.0, 0.1),
            "rigidity": Slider(
                "Rigidity", None, 1e10, 15e10, 1e9, unit="GPa", scale=1e9, auto=3e10
            ),
            "overshoot": Slider("Overshoot", 0.0, -0.5, 0.5, 0.05),
        }
        readout = {"efficiency": "Efficiency", "fracture_energy": "Fracture energy"}
        readout |= {"apparent_stress": "Apparent stress", "slip_weakening_distance": "Dc"}
        inputs = {"energy": energy}
        super().__init__(
            energy_budget,
            controls,
            [[panel]],
            inputs=inputs,
            settings=settings,
            readout=readout,
            readout_lines=2,
        )

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        drop, spread = arguments["stress_drop"], arguments.pop("spread")
        return arguments | {"stress_drop": (drop, drop / spread, drop * spread)}

    def in_use(self, name: str, result: xr.Dataset) -> float | None:
        return float(result.settings[name][0]) if name == "rigidity" else None

    def draw(self, result: xr.Dataset) -> None:
        drops, rigidity = np.geomspace(*_DROPS, 40), result.settings["rigidity"][0]
        curve = apparent_efficiency(float(result.scaled_energy), 1e6 * drops, rigidity)
        curve /= overshoot_factor(self.value("overshoot"))
        theme.show(self._curve, x=drops, y=curve)
        # The curve does not depend on the point, so the axes stay still while that is dragged.
        lowest, highest = min(curve[-1], 0.1), max(curve[0], 2)
        theme.set_range(self.panels[0][0].y_range, lowest / 2, highest * 2)
        drop, ends = (
            self.value("stress_drop") / 1e6,
            [result.efficiency_low, result.efficiency_high],
        )
        theme.show(self._interval, x=[drop, drop], y=[float(end) for end in ends])
        self._point.show([drop], [float(result.efficiency)])

    def _moved(self, _: int, stress_drop: float, __: float) -> None:
        self.request(stress_drop=clamped(self.controls["stress_drop"], 1e6 * stress_drop))


def speed_curves(panel: Any) -> list[Any]:
    """An empty line for each of `MODES`."""
    dashes = ("dotted", "dashed", "solid", "dotdash")
    lines = [
        theme.line(panel, "#555555", mode if mode == "Mott" else f"mode {mode}", line_dash=dash)
        for mode, dash in zip(MODES, dashes, strict=True)
    ]
    panel.legend.location = "top_left"
    return lines
