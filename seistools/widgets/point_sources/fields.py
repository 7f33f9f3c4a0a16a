"""Explorers of the near and far field of a force and of a moment tensor."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from seistools.waves.full_space_records import SOURCES, force_record, force_snapshot, tensor_record
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Control, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.handles import PointHandles
from seistools.widgets.point_sources.limits import clamped

_NEAREST, _FARTHEST = 500.0, 200e3
_TERM_COLORS = {"near": theme.SERIES[2], "intermediate": theme.SERIES[3], "far": theme.MODEL}


class _ReceiverExplorer(Explorer):
    """A receiver to drag round a source, and its record term by term."""

    def __init__(
        self,
        function: Callable[..., xr.Dataset],
        controls: dict[str, Control],
        terms: tuple[str, ...],
        settings: dict[str, Any],
    ) -> None:
        limits: dict[str, Any] = {"x_range": (-3.6, 3.6), "y_range": (-3.6, 3.6)}
        plan = theme.square("Drag the receiver (north is up)", 320, **limits)
        for km in (1, 10, 100):
            radius = _plan_radius(1e3 * km)
            plan.line(*_place(radius, np.linspace(0, 360, 73)), color="#DDDDDD")
            style = {"text_font_size": "10px", "text_align": "center", "text_baseline": "top"}
            plan.text([0], [-radius], text=[f"{km} km"], text_color=theme.NOISE, **style)
        self._source = plan.multi_line(xs=[], ys=[], color=theme.MODEL, line_width=2.5)
        self._receiver = PointHandles(plan, self._moved, marker="triangle", size=18)
        self._lines = []
        records: list[Any] = []
        for direction in ("Radial", "Transverse"):
            panel = theme.plot(direction, "Time (s)", "Displacement (µm)", height=320)
            named = not records
            lines = {"total": theme.line(panel, theme.DATA, "total" * named, line_width=3.5)}
            for term in terms:
                lines[term] = theme.line(panel, _TERM_COLORS[term], term * named, line_width=1.5)
            self._lines.append(lines)
            records.append(panel)
        records[0].legend.location = "top_left"
        records[1].y_range = records[0].y_range
        km_scale: dict[str, Any] = {"unit": "km", "scale": 1e3, "log": True}
        shared = {
            "distance": Slider("Distance", 20e3, _NEAREST, _FARTHEST, **km_scale),
            "azimuth": Slider("Azimuth", 30.0, 0.0, 360.0, 1.0, unit="°"),
            "duration": Slider("Duration", 1.0, 0.05, 20.0, unit="s", log=True),
        }
        readout = {"p_time": "P", "s_time": "S", "peak": "Peak", "static": "Static offset"}
        readout["near_to_far"] = "Near terms ÷ far terms"
        panels = [[plan, *records]]
        super().__init__(function, shared | controls, panels, settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        x, y = _place(_plan_radius(self.value("distance")), self.value("azimuth"))
        self._receiver.show([x], [y])
        curves = dict(zip(result.term.values, result.term_displacement.values, strict=True))
        curves["total"] = result.displacement.values
        for column, lines in enumerate(self._lines):
            for name, line in lines.items():
                theme.show(line, x=result.time.values, y=1e6 * curves[name][:, column])

    def _moved(self, _: int, x: float, y: float) -> None:
        distance = clamped(self.controls["distance"], 10 ** (min(np.hypot(x, y), 9) + 2))
        self.request(distance=distance, azimuth=float(round(np.degrees(np.arctan2(x, y)) % 360)))


class ForceExplorer(_ReceiverExplorer):
    """Stokes's solution for a point force. Keywords are those of `force_record`."""

    def __init__(self, **settings: Any) -> None:
        controls: dict[str, Control] = {
            "force_azimuth": Slider("Force towards", 0.0, 0.0, 360.0, 1.0, unit="°"),
            "history": Choice("Force history", ("pulse", "step")),
        }
        super().__init__(force_record, controls, ("near", "far"), settings)

    def draw(self, result: xr.Dataset) -> None:
        super().draw(result)
        turns = self.value("force_azimuth") + np.array([0, 0, 17, 0, -17])
        x, y = _place(np.array([0, 0.9, 0.62, 0.9, 0.62]), turns)
        theme.show(self._source, xs=[x], ys=[y])


class NearFieldExplorer(_ReceiverExplorer):
    """The complete field of a moment tensor. Keywords are those of `tensor_record`."""

    def __init__(self, **settings: Any) -> None:
        controls: dict[str, Control] = {"source": Choice("Source", list(SOURCES))}
        super().__init__(tensor_record, controls, tuple(_TERM_COLORS), settings)

    def draw(self, result: xr.Dataset) -> None:
        super().draw(result)
        around = np.arange(361)
        size = abs(SOURCES[self.value("source")].radiation(90, around))
        x, y = _place(0.9 * size / size.max(), around)  # the lobes of P
        theme.show(self._source, xs=[x], ys=[y])


class StaticLimitExplorer(Explorer):
    """A force is switched on, and its field settles. Keywords are those of `force_snapshot`."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (-30, 30), "y_range": (-30, 30)}
        plan = theme.square("Drag the force", 400, "East (km)", "North (km)", **limits)
        plan.update(width=plan.width + 90, min_border_right=100)  # for the colour bar
        self._field = theme.Heatmap(plan, "Displacement ÷ static", theme.DIVERGING)
        self._arrow = plan.line(x=[], y=[], color="white", line_width=3)
        self._tip = PointHandles(plan, self._moved)
        labels = "Distance (km)", "Displacement along the force (µm)"
        profile = theme.plot("Dashed: Somigliana's static field", *labels, height=400)
        self._profiles = [
            (
                theme.line(profile, color, f"{line} the force"),
                theme.line(profile, color, line_dash="dashed", line_width=1.2),
            )
            for line, color in (("ahead of", theme.MODEL), ("beside", theme.HANDLE))
        ]
        controls = {
            "time": Slider("Time", 4.0, 0.0, 15.0, 0.1, unit="s"),
            "duration": Slider("Rise time", 0.5, 0.1, 10.0, unit="s", log=True),
            "force_azimuth": Slider("Force towards", 0.0, 0.0, 360.0, 1.0, unit="°"),
        }
        readout = {"p_front": "P front", "s_front": "S front"}
        panels = [[plan, profile]]
        super().__init__(force_snapshot, controls, panels, settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        reach = float(result.east[-1]) / 1e3
        self._field.show(result.settled.values, (-reach, reach), (-reach, reach), (-1.2, 1.2))
        x, y = _place(reach / 4, self.value("force_azimuth"))
        theme.show(self._arrow, x=[0, x], y=[0, y])
        self._tip.show([x], [y])
        for row, lines in enumerate(self._profiles):
            for line, name in zip(lines, ("profile", "static_profile"), strict=True):
                theme.show(line, x=result.distance.values / 1e3, y=1e6 * result[name].values[row])

    def _moved(self, _: int, x: float, y: float) -> None:
        self.request(force_azimuth=float(round(np.degrees(np.arctan2(x, y)) % 360)))


def _plan_radius(distance: float) -> float:
    """The plan is logarithmic in distance: one unit for each decade beyond 100 m."""
    return float(np.log10(distance) - 2)


def _place(radius: Any, azimuth: Any) -> tuple[Any, Any]:
    return radius * np.sin(np.radians(azimuth)), radius * np.cos(np.radians(azimuth))
