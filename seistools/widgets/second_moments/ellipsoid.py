"""The source ellipsoid, seen from above and from the side."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.types import Floats
from seistools.sources.fault_segment import plane_axes
from seistools.widgets import theme
from seistools.widgets.fields import Numbers
from seistools.widgets.handles import PointHandles

_TURN = np.linspace(0, 2 * np.pi, 61)
_MEMBERS = 30
PLANE_COLORS = (theme.SERIES[2], theme.SERIES[3])


def outline(variance: Floats) -> Floats:
    """(2, point): the ellipse that lies two standard deviations out."""
    values, vectors = np.linalg.eigh(variance)
    return 2 * vectors * np.sqrt(np.maximum(values, 0)) @ np.array([np.cos(_TURN), np.sin(_TURN)])


class EllipsoidView:
    """A map and a vertical section. `turned(azimuth)` is called as the section is dragged round.

    If `steady`, the scale stays that of the first source until a larger one needs more room.
    """

    def __init__(
        self, turned: Callable[[float], None], size: int = 310, steady: bool = False
    ) -> None:
        self.azimuth, self._steady, self._least_reach = 0.0, steady, 0.0
        limits: dict[str, Any] = {"x_range": (-1, 1), "y_range": (-1, 1)}
        self.map = theme.square("Drag the section's end", size, "East (km)", "North (km)", **limits)
        limits["y_range"] = (1, -1)
        self.section = theme.square("", size, "Along the section (km)", "Down (km)", **limits)
        self._layers = []
        for panel in (self.map, self.section):
            members = panel.multi_line(xs=[], ys=[], color=theme.MODEL, alpha=0.15)
            planes = [
                panel.line(x=[], y=[], color=color, line_width=2, line_dash=dash)
                for color, dash in zip(PLANE_COLORS, ("solid", "dashed"), strict=True)
            ]
            panel.xaxis.ticker.desired_num_ticks = panel.yaxis.ticker.desired_num_ticks = 4
            body = panel.line(x=[], y=[], color=theme.MODEL, line_width=3)
            arrow = panel.line(x=[], y=[], color=theme.DATA, line_width=2.5)
            self._layers.append((members, planes, body, arrow, theme.points(panel, theme.DATA)))
        self._cut = self.map.line(x=[], y=[], color=theme.HANDLE, line_dash="dotted")
        self._end = PointHandles(
            self.map, lambda _, x, y: turned(float(np.round(np.degrees(np.arctan2(x, y))) % 360))
        )

    def show(self, result: xr.Dataset, azimuth: float | None) -> None:
        """Draw the ellipsoid, both nodal planes as discs, and the centroid's travel v0 τc."""
        planes = []
        if "plane_strike" in result:
            planes = list(zip(result.plane_strike.values, result.plane_dip.values, strict=True))
        if azimuth is None:
            strike, dip = (
                planes[int(result.preferred_plane)] if planes else (result.length_azimuth, 90)
            )
            azimuth = float(strike + (90 if dip < 60 else 0)) % 360
        self.azimuth = azimuth
        heading, down = plane_axes(azimuth, 90)
        members = np.empty((0, 3, 3))
        if "ensemble_spatial_moment" in result:
            members = result.ensemble_spatial_moment.values[:_MEMBERS] / 1e6
        radius = max(float(result.length) / 1e3, 1e-6)
        travel = result.centroid_velocity_vector.values * float(result.tau_c) / 1e3
        discs = [
            plane_axes(*plane).T @ plane_axes(*plane) * (0.55 * radius) ** 2 for plane in planes
        ]
        views = np.eye(3)[[1, 0]], np.array([heading, down])
        for view, (cloud, lines, body, arrow, tip) in zip(views, self._layers, strict=True):
            shapes = [outline(view @ member @ view.T) for member in members]
            theme.show(cloud, xs=[x for x, _ in shapes], ys=[y for _, y in shapes])
            for index, line in enumerate(lines):
                x, y = outline(view @ discs[index] @ view.T) if discs else ([], [])
                theme.show(line, x=x, y=y)
            x, y = outline(view @ result.spatial_moment.values @ view.T / 1e6)
            theme.show(body, x=x, y=y)
            x, y = view @ travel
            theme.show(arrow, x=[0, x], y=[0, y])
            theme.show(tip, x=[x], y=[y])
        reach = float(f"{1.35 * radius:.2g}")
        if self._steady:
            self._least_reach = self._least_reach or reach
            reach = reach if 1.1 * radius > self._least_reach else self._least_reach
        for limits in (self.map.x_range, self.map.y_range, self.section.x_range):
            theme.set_range(limits, -reach, reach)
        theme.set_range(self.section.y_range, reach, -reach)
        north, east = 0.92 * reach * heading[:2]
        theme.show(self._cut, x=[-east, east], y=[-north, north])
        self._end.show([east], [north])
        self.section.title.text = f"Section towards {azimuth:.0f}°"


def section_field() -> Numbers:
    """The azimuth of an `EllipsoidView`'s section, where None leaves the choice to the view."""
    return Numbers("Section towards (°)", None, view=True, extremes=(0.0, 135.0)).in_view()


def plane_labels(result: xr.Dataset) -> list[str]:
    """Each nodal plane with the name of its colour."""
    if "plane_strike" not in result:
        return []
    angles = zip(
        ("Green", "Pink"), result.plane_strike.values, result.plane_dip.values, strict=True
    )
    return [f"{color} {strike:.0f}/{dip:.0f}" for color, strike, dip in angles]
