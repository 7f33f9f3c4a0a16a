"""The centroid inversion, step by step."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.geometry import wrap_degrees
from seistools.core.mechanisms import ensemble_of, plane_text, tensor_of
from seistools.data.event_data import EventData
from seistools.moments.mantle import centroid
from seistools.moments.mantle.centroid_fit import SHALLOW_RULES
from seistools.widgets import theme
from seistools.widgets.beachball import Beachball
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names, Numbers
from seistools.widgets.handles import on_click
from seistools.widgets.mantle.modes import MILLIHERTZ
from seistools.widgets.mantle.source_spectrum import depth_slider
from seistools.widgets.maps import StationMap, coastlines, toggled

_REACH = 2.5  # degrees shown around the epicentre
_MOST_TRACES = 6
_SIZE = 270  # pixels, of each figure in the top row
_READOUT = {
    "mw": "Mw",
    "depth": "Depth",
    "centroid_time": "Centroid time",
    "variance_reduction": "Variance reduction",
}


class CentroidExplorer(Explorer):
    """Click a starting point and watch it walk to the centroid. Keywords are `invert_centroid`'s.

    A catalogue's centroid and mechanism, if the event has them, are drawn in green but not used.
    """

    def __init__(self, data: EventData, **settings: Any) -> None:
        self._event, self._map = data.event, StationMap(data, self._toggle_station, size=_SIZE)
        self._ball = Beachball("Mechanism", _SIZE)
        self._ball.show_reference(data.event.tensor)
        ranges: dict[str, Any] = {"x_range": (0, 1), "y_range": (0, 1)}
        self._waves = theme.plot("", "Time after origin (min)", "", height=244, **ranges)
        lines = {"xs": [], "ys": [], "line_width": 1.2}
        self._observed = self._waves.multi_line(color=theme.DATA, **lines)
        self._synthetic = self._waves.multi_line(color=theme.MODEL, **lines)
        self._names = self._waves.text(
            x=[], y=[], text=[], text_font_size="11px", text_align="right", text_baseline="middle"
        )
        panels = [[self._map.panel, self._walk_panel(), self._ball.panel], [self._waves]]
        given = settings.get("band") or centroid.WHOLE_BAND
        limits = min(given[0], centroid.WHOLE_BAND[0]), max(given[1], centroid.WHOLE_BAND[1])
        controls = {
            "iterations": Slider("Most steps", 20, 0, 20, 1),
            "shallow": Choice("Mrθ and Mrφ", SHALLOW_RULES),
            "depth": depth_slider(data.event.depth),
            "band": Slider("Band", None, *limits, 0.0001, auto=(0.002, 0.006), **MILLIHERTZ),
            "components": Choice("Components", ("ZRT", "Z")),
            "shown": Choice("Traces shown", ("Z", "R", "T"), view=True),
            "start": Numbers("Start at latitude, longitude (°)", None, 2),
            "exclude": Names(),
        }
        super().__init__(
            centroid.invert_centroid,
            controls,
            panels,
            inputs={"data": data},
            settings=settings,
            readout=_READOUT,
            pace="release",
            folded=("band", "shown"),
            readout_lines=2,
        )

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        values = {"Plane": plane_text(tensor_of(result).planes[0])} | super().readout(result)
        if result.settings["depth"] is not None or not result.settings["iterations"]:
            values["Depth"] = f"held at {float(result.depth) / 1e3:.3g} km"
        return values

    def in_use(self, name: str, result: xr.Dataset) -> Any:
        if name == "start":
            return self._event.latitude, self._event.longitude
        return super().in_use(name, result)

    def draw(self, result: xr.Dataset) -> None:
        self._map.show(set(result.station_name.values), result.skipped)
        self._ball.show(tensor_of(result))
        self._ball.show_ensemble(ensemble_of(result))
        x, y = self._unwrapped(result.step_longitude.values), result.step_latitude.values
        theme.show(self._walk, x=x, y=y)
        theme.show(self._steps, x=x, y=y)
        theme.show(self._end, x=x[-1:], y=y[-1:])
        self._draw_waves(result)

    def _walk_panel(self) -> Any:
        event = self._event
        wide = _REACH / max(np.cos(np.radians(event.latitude)), 0.1)
        limits: dict[str, Any] = {
            "x_range": (event.longitude - wide, event.longitude + wide),
            "y_range": (event.latitude - _REACH, event.latitude + _REACH),
        }
        panel = theme.square(
            "Click where to start", _SIZE, "Longitude (°)", "Latitude (°)", **limits
        )
        panel.tags = [*panel.tags, "window"]  # on the coasts
        panel.xaxis.ticker.desired_num_ticks = 4
        longitude, latitude = coastlines()
        longitude = self._unwrapped(longitude)
        panel.line(
            np.where(abs(longitude - event.longitude) < 90, longitude, np.nan),
            latitude,
            color=theme.NOISE,
        )
        panel.scatter([event.longitude], [event.latitude], marker="star", size=15, color=theme.DATA)
        if event.centroid:
            place = self._unwrapped(np.array([event.centroid.longitude])), [event.centroid.latitude]
            panel.scatter(*place, marker="diamond", size=14, color=theme.PUBLISHED)
        self._walk, self._steps = theme.line(panel, theme.HANDLE), theme.points(panel, theme.HANDLE)
        self._end = theme.points(panel, theme.MODEL, size=12)
        on_click(panel, lambda x, y: self.request(start=(y, x)))
        return panel

    def _draw_waves(self, result: xr.Dataset) -> None:
        letters = np.array([name[-1] for name in result.trace.values])
        letter = self.value("shown") if self.value("shown") in letters else letters[0]
        own = np.flatnonzero(letters == letter)
        own = own[np.linspace(0, own.size - 1, min(own.size, _MOST_TRACES)).astype(int)]
        minutes, levels = result.time.values / 60, -np.arange(own.size, dtype=float)
        scale = 1.6 * abs(result.observed.values[own]).max(axis=1, keepdims=True)
        for renderer, values in (
            (self._observed, result.observed),
            (self._synthetic, result.synthetic),
        ):
            rows = values.values[own] / scale + levels[:, None]
            theme.show(renderer, xs=[minutes] * own.size, ys=list(rows))
        degrees = result.station_degrees.values[own]
        names = [
            f"{n} {d:.0f}° " for n, d in zip(result.station_name.values[own], degrees, strict=True)
        ]
        theme.show(self._names, x=0 * levels, y=levels, text=names)
        theme.set_range(self._waves.x_range, -0.14 * minutes[-1], minutes[-1])
        theme.set_range(self._waves.y_range, levels[-1] - 0.8, 0.8)
        low, high = 1e3 * np.array(result.settings["band"])
        self._waves.title.text = (
            f"{letter} records (black) and synthetics, {low:.2g} to {high:.2g} mHz, "
            "each pair scaled to its record's peak"
        )

    def _unwrapped(self, longitude: np.ndarray) -> np.ndarray:
        return self._event.longitude + wrap_degrees(longitude - self._event.longitude)

    def _toggle_station(self, name: str) -> None:
        self.request(exclude=toggled(self.value("exclude"), name))
