"""Explorers of second moments: inverted, published, and of two faults."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.mechanisms import tensor_of
from seistools.core.tensor import MomentTensor
from seistools.data.published.mcguire2000 import second_moments
from seistools.moments.second_moments.measurements import read_measurements
from seistools.moments.second_moments.method import invert_second_moments
from seistools.moments.second_moments.models import apparent_tau_c, published_rupture, two_faults
from seistools.sources.fault_segment import plane_axes
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider, Toggle
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names, Numbers
from seistools.widgets.handles import PointHandles, on_pick
from seistools.widgets.maps import toggled
from seistools.widgets.second_moments.ellipsoid import (
    EllipsoidView,
    outline,
    plane_labels,
    section_field,
)
from seistools.widgets.steady_range import SteadyRange

_READOUT = {
    "tau_c": "τc",
    "length": "Lc",
    "width": "Wc",
    "centroid_velocity": "v0",
    "directivity_ratio": "Directivity",
}
_KM: dict[str, Any] = {"unit": "km", "scale": 1e3}
_MAP_REACH = 120.0  # km


class SecondMomentExplorer(Explorer):
    """Drop stations and change the plane. Arguments are those of `invert_second_moments`."""

    def __init__(self, measurements: xr.Dataset, **settings: Any) -> None:
        self._data = read_measurements(measurements)
        self._is_duration = self._data.units == "s2"
        label = "Apparent τc (s)" if self._is_duration else "Measurement (s)"
        fit = theme.plot(
            "Click to drop or restore", "Azimuth (°)", label, height=310, x_range=(-10, 370)
        )
        fit.xaxis.ticker.desired_num_ticks = 4
        size = 8 if self._data.names.size < 200 else 4
        columns = {"x": self._data.azimuth, "y": self._shown(self._data.observed)}
        columns |= {"name": self._data.names, "color": np.full(self._data.names.size, theme.DATA)}
        self._observed = fit.scatter("x", "y", source=columns, color="color", size=size)
        self._predicted = theme.points(fit, theme.MODEL, marker="x", size=size, line_width=size / 4)
        theme.hover(fit, self._observed, {"Measurement": "@name"})
        on_pick(fit, self._observed, self._toggle_station)
        self._view = EllipsoidView(lambda azimuth: self.request(section=azimuth), steady=True)

        planes: dict[str, Any] = {"the better nodal plane": "best", "none: three dimensions": None}
        if mechanism := settings.get("mechanism"):
            nodal = MomentTensor.from_plane(*mechanism).planes
        else:
            nodal = tensor_of(measurements).planes if "tensor" in measurements else ()  # type: ignore[assignment]
        given = [] if isinstance(settings.get("plane"), str | None) else [settings["plane"]]
        for strike, dip, *_ in [*nodal, *given]:
            planes[f"{strike:.0f}/{dip:.0f}"] = float(strike), float(dip)
        if given:
            settings["plane"] = float(given[0][0]), float(given[0][1])
        controls = {
            "plane": Choice("Plane", planes),
            "exclude": Names().in_view(),
            "section": section_field(),
        }
        if isinstance(settings.get("depth_limit", True), bool):
            controls["depth_limit"] = Toggle("Depth limit", True)
        super().__init__(
            invert_second_moments,
            controls,
            [[fit, self._view.map, self._view.section]],
            inputs={"measurements": measurements},
            settings=settings,
            readout=_READOUT | {"stress_drop": "Stress drop"},
            pace="release",
            readout_lines=3,
        )

    def in_use(self, name: str, result: xr.Dataset) -> Any:
        return self._view.azimuth if name == "section" else None

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        values = super().readout(result)
        for index, label in enumerate(plane_labels(result)):
            own = result.isel(plane=index)
            explained, wins = float(own.plane_variance_reduction), float(own.plane_support)
            values[label] = f"explains {explained:.0%}, wins {wins:.0%} of resamples"
        return values

    def draw(self, result: xr.Dataset) -> None:
        used = np.isin(self._data.names, result.measurement.values)
        self._observed.data_source.data["color"] = np.where(used, theme.DATA, "#CCCCCC").tolist()
        theme.show(self._predicted, x=result.azimuth.values, y=self._shown(result.predicted.values))
        self._view.show(result, self.value("section"))

    def _shown(self, values: np.ndarray) -> np.ndarray:
        return 2 * np.sqrt(np.maximum(values, 0)) if self._is_duration else values

    def _toggle_station(self, index: int) -> None:
        self.request(exclude=toggled(self.value("exclude"), str(self._data.stations[index])))


class RuptureCatalogueExplorer(Explorer):
    """McGuire's (2000) earthquakes, each against its two nodal planes."""

    def __init__(self, event: str = "Jalisco 1995") -> None:
        self._table = second_moments()
        names = self._table.event.values.tolist()
        ruptures = [published_rupture(name) for name in names]
        self._lengths = np.array([float(each.length) / 1e3 for each in ruptures])
        self._travels = self._lengths * [float(each.directivity_ratio) for each in ruptures]
        panel = theme.plot("Click an earthquake", "Lc (km)", "v0 τc (km)", height=310)
        panel.line([0, 190], [0, 190], color=theme.NOISE, legend_label="unilateral")
        panel.legend.location = "top_left"
        columns = {"x": self._lengths, "y": self._travels, "name": names}
        events = panel.scatter("x", "y", source=columns, color=theme.DATA, size=9)
        self._chosen = theme.points(panel, theme.MODEL, size=16, fill_alpha=0, line_width=3)
        theme.hover(panel, events, {"Earthquake": "@name"})
        on_pick(panel, events, lambda index: self.request(event=names[index], section=None))
        self._view = EllipsoidView(lambda azimuth: self.request(section=azimuth))
        controls = {"event": Choice("Earthquake", names), "section": section_field()}
        panels = [[panel, self._view.map, self._view.section]]
        super().__init__(
            published_rupture,
            controls,
            panels,
            settings={"event": event},
            readout=_READOUT,
            readout_lines=2,
        )

    def in_use(self, name: str, result: xr.Dataset) -> Any:
        return self._view.azimuth if name == "section" else None

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        values = super().readout(result)
        for index, label in enumerate(plane_labels(result)):
            values[label] = f"{float(result.plane_thickness[index]) / 1e3:.0f} km thick"
        return values

    def draw(self, result: xr.Dataset) -> None:
        index = self._table.event.values.tolist().index(result.settings["event"])
        theme.show(self._chosen, x=self._lengths[[index]], y=self._travels[[index]])
        self._view.show(result, self.value("section"))


class TwoFaultExplorer(Explorer):
    """Drag a second fault until the moments match an earthquake of McGuire's, named by `event`.

    Other keywords are those of `two_faults`.
    """

    def __init__(self, event: str = "Prince Edward 1997", **settings: Any) -> None:
        self._target = published_rupture(event)
        home = -_MAP_REACH, _MAP_REACH
        limits: dict[str, Any] = {"x_range": home, "y_range": home}
        panel = theme.square("Drag the second fault", 440, "East (km)", "North (km)", **limits)
        self._sides = [SteadyRange(side, home) for side in (panel.x_range, panel.y_range)]
        self._faults = panel.multi_line(xs=[], ys=[], color=theme.DATA, line_width=5)
        self._shapes = [
            (theme.line(panel, color, label, line_width=2.5), theme.points(panel, color))
            for color, label in ((theme.PUBLISHED, event), (theme.MODEL, "two faults"))
        ]
        self._handle = PointHandles(panel, self._move_fault)
        around = theme.plot(
            "Apparent τc at 4 km/s",
            "Azimuth (°)",
            "τc (s)",
            height=440,
            x_range=(0, 360),
            y_range=(0, 1),
        )
        self._longest = SteadyRange(around.y_range, (0, 30))
        self._durations = [theme.line(around, color) for color in (theme.PUBLISHED, theme.MODEL)]
        controls = {
            "delay": Slider("Delay", 11.0, 0.0, 40.0, 0.5, unit="s"),
            "share": Slider("First's share", 0.3, 0.0, 1.0, 0.01),
            "strike": Slider("Strike", 15.0, 0.0, 360.0, 1.0, unit="°"),
            "length": Slider("Each length", 30e3, 2e3, 150e3, 1e3, **_KM),
            "bilateral": Toggle("Each bilateral", True),
            "separation": Numbers(
                "Distance to the second (km)", 60e3, scale=1e3, extremes=(0.0, 140e3)
            ),
            "azimuth": Numbers("Direction to the second (°)", 140.0),
        }
        readout = _READOUT | {"velocity_azimuth": "towards"}
        super().__init__(
            two_faults,
            controls,
            [[panel, around]],
            settings=settings,
            readout=readout,
            folded=["bilateral"],
        )

    def draw(self, result: xr.Dataset) -> None:
        settings, centres = result.settings, result.fault_centre.values / 1e3
        half = plane_axes(settings["strike"], 90)[0] * settings["length"] / 2e3
        ends = centres[:, None] + np.array([-half, half])
        theme.show(self._faults, xs=list(ends[..., 1]), ys=list(ends[..., 0]))
        self._handle.show([centres[1, 1]], [centres[1, 0]])
        for side in self._sides:
            side.hold(centres[1, :2], -centres[1, :2])
        north, east = result.centroid.values[:2] / 1e3
        azimuth = np.linspace(0, 360, 121)
        durations = [apparent_tau_c(source, azimuth, 4000.0) for source in (self._target, result)]
        self._longest.hold(*durations)
        for source, (line, tip), curve, duration in zip(
            (self._target, result), self._shapes, self._durations, durations, strict=True
        ):
            x, y = outline(source.spatial_moment.values[1::-1, 1::-1] / 1e6)
            travel = source.centroid_velocity_vector.values * float(source.tau_c) / 1e3
            theme.show(
                line,
                x=east + np.r_[x, np.nan, 0, travel[1]],
                y=north + np.r_[y, np.nan, 0, travel[0]],
            )
            theme.show(tip, x=[east + travel[1]], y=[north + travel[0]])
            theme.show(curve, x=azimuth, y=duration)

    def _move_fault(self, _: int, east: float, north: float) -> None:
        # Short of the edge, so that rounding cannot carry the fault off the map.
        east, north = np.clip([east, north], -0.97 * _MAP_REACH, 0.97 * _MAP_REACH)
        heading = float(np.round(np.degrees(np.arctan2(east, north))) % 360)
        self.request(separation=1e3 * float(np.round(np.hypot(east, north))), azimuth=heading)
