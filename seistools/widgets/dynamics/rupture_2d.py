"""The two-dimensional rupture explorer."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import Span

from seistools.sources.dynamics import fields, fracture
from seistools.sources.dynamics.rupture_2d import simulate_rupture_2d
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.dynamics.brush import Brush, Painted, Point, drawn_profile
from seistools.widgets.dynamics.tips import stress_slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.handles import PointHandles

_ALONG, _CELLS = "Position (km)", 96
_PATCHES, _DROPS = (300.0, 6e3), (0.8e6, 3.6e6)
_S, _KAPPA = (0, 4.2), (0.01, 30)  # the limits of their figure
_READOUT = {
    "regime": "Rupture",
    "rupture_speed": "Final speed",
    "s": "S",
    "kappa": "κ",
    "nucleation_length": "Critical length",
    "energy_imbalance": "Energy imbalance",
}


class Rupture2DExplorer(Explorer):
    """Draw stress and strength on a fault, or drag S and κ, and watch it break.

    Keywords are those of `simulate_rupture_2d`. `drawn_stress` and `drawn_strength` are profiles,
    in Pa, that are added to the uniform `stress_drop` and `strength_drop`.
    """

    def __init__(self, **settings: Any) -> None:
        start = theme.plot(
            "Draw on the fault", _ALONG, "σ − σk (MPa)", height=250, y_range=(-3, 12)
        )
        self._strength = theme.line(start, theme.DATA, "strength")
        self._initial = theme.line(start, theme.HANDLE, "initial stress", line_width=3)
        self._stress = theme.line(start, theme.MODEL, "stress now", line_width=1.2)
        start.legend.location = "top_left"
        self._brush = Brush(start, self._paint)
        limits: dict[str, Any] = {"x_range": _S, "y_range": _KAPPA, "y_log": True}
        plane = theme.plot("Or drag S and κ", "S", "κ", height=250, width=330, **limits)
        self._critical = theme.line(plane, theme.NOISE, "critical length")
        self._fast = theme.line(plane, theme.NOISE, "supershear limit", line_dash="dashed")
        self._point = PointHandles(plane, self._move)
        ranges: dict[str, Any] = {"x_range": (-1, 1), "y_range": (0, 1)}
        self._history = theme.plot(
            "Slip rate (dashes: S and P speeds)", _ALONG, "Time (s)", **ranges
        )
        self._rate = theme.Heatmap(self._history, "Slip rate (m/s)", theme.HEAT)
        self._waves = self._history.multi_line(xs=[], ys=[], color=theme.DATA, line_dash="dashed")
        self._now = Span(location=0, dimension="width", line_color=theme.HANDLE)
        self._history.add_layout(self._now)
        slip = theme.plot("Slip so far", _ALONG, "Slip (m)", width=330, y_range=(0, 1))
        self._earlier = slip.multi_line(xs=[], ys=[], color=theme.NOISE)
        self._slip = theme.line(slip, theme.MODEL)
        controls = {
            "stress_drop": stress_slider("Stress drop", 1.8e6, *_DROPS),
            "patch_length": Slider("First patch", 2.4e3, *_PATCHES, 50.0, unit="km", scale=1e3),
            "dc": Slider("Dc", 0.05, 0.03, 0.15, 0.005, unit="cm", scale=0.01),
            "mode": Choice("Mode", {"II, in-plane": 2, "III, antiplane": 3}),
            "nucleation": Choice("Patch is", ("weakened", "overstressed")),
            "healing": stress_slider("Healing σv", 0.0, 0.0, 4e6),
            "pen": Choice("Pen draws", ("stress", "strength"), view=True),
            "moment": Slider("Share of the run", 0.6, 0.0, 1.0, 0.01, view=True),
            "drawn_stress": Painted(
                "Added stress (MPa), in equal steps", 0.0, 1, scale=1e6, extremes=([0, 0, -2e6],)
            ),
            "drawn_strength": Painted(
                "Added strength (MPa), in equal steps",
                0.0,
                1,
                scale=1e6,
                extremes=([0, 0, 0, 1e6],),
            ),
        }
        self._level = settings.get("strength_drop", 4e6)
        panels = [[start, plane], [self._history, slip]]
        super().__init__(
            simulate_rupture_2d,
            controls,
            panels,
            settings=settings,
            readout=_READOUT,
            folded=("patch_length", "dc", "mode", "nucleation"),
            readout_lines=2,
        )

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        for name, level in (("stress", arguments["stress_drop"]), ("strength", self._level)):
            arguments[f"{name}_drop"] = np.add(level, arguments.pop(f"drawn_{name}"))
        return arguments

    def draw(self, result: xr.Dataset) -> None:
        x, used = result.position.values / 1e3, result.settings
        frame = round(self.value("moment") * (result.time.size - 1))
        theme.show(self._strength, x=x, y=result.strength / 1e6)
        theme.show(self._initial, x=x, y=result.initial_stress / 1e6)
        theme.show(self._stress, x=x, y=result.stress[frame] / 1e6)
        earlier = list(result.slip_history.values[: frame + 1 : 15])
        theme.show(self._earlier, xs=[x] * len(earlier), ys=earlier)
        theme.show(self._slip, x=x, y=result.slip_history[frame])
        theme.set_range(self.panels[1][1].y_range, 0, 1.05 * float(result.slip.max()) or 1)
        self._now.location = float(result.time[frame])
        end, rate = used["record_length"], result.slip_rate.values
        self._rate.show(rate, (x[0], x[-1]), (0, end), (0, float(np.quantile(rate, 0.995))))
        theme.set_range(self._history.x_range, x[0], x[-1])
        theme.set_range(self._history.y_range, 0, end)
        tip = (used["hypocentre"] + used["patch_length"] / 2) / 1e3
        speeds = np.array([used["vs"], used["vp"]]) / 1e3
        times = np.clip((x[-1] - tip) / speeds, 0, end)
        reach = [[tip, tip + distance] for distance in speeds * times]
        theme.show(self._waves, xs=reach, ys=[[0, time] for time in times])
        self._draw_plane(used["mode"])

    def _draw_plane(self, mode: int) -> None:
        law, rock = (self.value("stress_drop"), self._level, self.value("dc")), self._rock()
        critical = fracture.kappa(*law, fracture.nucleation_length(*law, rock, mode), rock)
        theme.show(self._critical, x=_S, y=[critical] * 2)
        drawn = 2 if mode == 2 else 0
        theme.show(self._fast, x=[fracture.SUPERSHEAR_S[2]] * drawn, y=_KAPPA[:drawn])
        kappa = fracture.kappa(*law, self.value("patch_length"), rock)
        self._point.show(
            [np.clip(fracture.strength_ratio(*law[:2]), *_S)], [np.clip(kappa, *_KAPPA)]
        )

    def _rock(self) -> Any:
        return fracture.solid(*(self.result.settings[name] for name in ("vp", "vs", "density")))

    def _move(self, _: int, s: float, kappa: float) -> None:
        drop = float(np.clip(self._level / (1 + max(s, 0)), *_DROPS))
        per_metre = fracture.kappa(drop, self._level, self.value("dc"), 1.0, self._rock())
        self.request(stress_drop=drop, patch_length=float(np.clip(kappa / per_metre, *_PATCHES)))

    def _paint(self, start: Point, end: Point) -> None:
        is_stress, half = self.value("pen") == "stress", self.result.settings["length"] / 2
        name = f"drawn_{self.value('pen')}"
        level, least = (self.value("stress_drop"), -3) if is_stress else (self._level, 0.5)
        ends = [(1e3 * x, 1e6 * float(np.clip(y, least, 12)) - level) for x, y in (start, end)]
        profile = fields.resampled(name, self.value(name), (_CELLS,))
        self.request(**{name: drawn_profile(profile, (-half, half), *ends)})
