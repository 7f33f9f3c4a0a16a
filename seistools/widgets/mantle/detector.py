"""The free-oscillation detector, on any records and on a hidden earthquake."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.geometry import wrap_degrees
from seistools.core.settings import current_names
from seistools.core.summary import describe, rounded
from seistools.simulation.quiet_events import NETWORK, TYPICAL_NOISE, hidden_event
from seistools.spectral.detection import detector
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider, Toggle
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Numbers
from seistools.widgets.handles import WindowHandle, on_click
from seistools.widgets.maps import world_map

_DAY = 86400.0
_COLOUR_BAR = 90  # pixels


class CountPanel:
    """The share of tests passed against time, and the share that noise rarely reaches."""

    def __init__(self, title: str, height: int, **options: Any) -> None:
        self.panel = theme.plot(
            title, "Days", "Tests passed (%)", height=height, y_range=(0, 105), **options
        )
        self._critical = theme.line(self.panel, theme.MODEL, line_dash="dashed")
        self._count = theme.line(self.panel, theme.DATA)

    def show(self, result: xr.Dataset) -> None:
        """Draw `count` and `critical_count`."""
        known = result.available.values > 0
        days, tests = result.time.values[known] / _DAY, result.available.values[known]
        theme.show(self._count, x=days, y=100 * result["count"].values[known] / tests)
        theme.show(self._critical, x=days, y=100 * result.critical_count.values[known] / tests)


class DetectorExplorer(Explorer):
    """Scan continuous records, and drag a quiet stretch to calibrate the null on it.

    Keywords are those of `detect_modes`.
    """

    def __init__(self, stream: Any, **settings: Any) -> None:
        settings = current_names("detect_modes", settings)
        with self.memory.in_use():
            scan = detector.scan_records(stream, settings.get("inventory"), settings.get("earth"))
        length = detector.INTERVAL * len(scan.ratio)
        self._days = -detector.INTERVAL / _DAY, length / _DAY
        self._counts = CountPanel("Count; dashed, the threshold", 250, x_range=self._days)
        self._window = WindowHandle(self._counts.panel, self._move)
        limits: dict[str, Any] = {"x_range": self._counts.panel.x_range, "y_range": (7.5, 43.5)}
        modes = theme.plot("Stations that hear each mode", "Days", "Degree l", height=250, **limits)
        self._image = theme.Heatmap(modes, "Stations", theme.HEAT)
        for panel in (self._counts.panel, modes):  # so that the two time axes line up
            panel.update(min_border_right=_COLOUR_BAR)
        quiet = settings.pop("quiet", None)
        span = (0.0, length) if quiet is None else quiet
        controls = {
            "level": Slider("False-alarm rate", 0.001, 1e-5, 0.1, log=True),
            "station_alpha": Slider("Station's rate", 0.5, 0.05, 0.7, 0.05),
            "null": Choice("Null", ("markov", "binomial")),
            "calibrate": Toggle("Calibrate on a window", quiet is not None),
            "quiet": Numbers("Quiet window: start, end (days)", span, 2, scale=_DAY),
        }
        if settings.get("null") == "published":  # it holds for one station rate only
            del controls["null"], controls["station_alpha"]
        panels, inputs = [[self._counts.panel], [modes]], {"stream": stream}
        super().__init__(detector.detect_modes, controls, panels, inputs=inputs, settings=settings)

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        return arguments if arguments.pop("calibrate") else arguments | {"quiet": None}

    def draw(self, result: xr.Dataset) -> None:
        self._counts.show(result)
        self._window.box.visible = self.value("calibrate")
        days = np.ravel(self.value("quiet"))[:2] / _DAY
        self._window.show(*np.clip(days, *self._days))
        edges = (result.time.values[[0, -1]] + np.array([-0.5, 0.5]) * detector.INTERVAL) / _DAY
        stations = result.sizes["station"]
        by_chance = np.floor(0.8 * result.settings["station_alpha"] * stations)
        self._image.show(
            result.mode_count.values.T, tuple(edges), (7.5, 43.5), (by_chance, stations)
        )

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        fullest = result.isel(time=int(np.argmax(result.available.values)))
        needed, tests = int(fullest.critical_count), int(fullest.available)
        threshold = f"{needed} of {tests}"
        if needed > tests:
            advice = "choose quieter days" if self.value("calibrate") else "allow more false alarms"
            threshold = f"none, as even {tests} of {tests} is too common: {advice}"
        return {
            "Excitations": str(int(result.excitations)),
            "Threshold": threshold,
            "Least false-alarm probability": rounded(float(result.false_alarm.min())),
        }

    def _move(self, start: float, end: float) -> None:
        self.request(quiet=(start * _DAY, end * _DAY))


class HiddenEventExplorer(Explorer):
    """Lengthen an earthquake until its wave trains vanish. Click the map to move it."""

    def __init__(self, **settings: Any) -> None:
        self._trace = theme.plot(
            "One record, 9 to 13 mHz", "Hours after the origin", "Noise units", height=195
        )
        self._record = theme.line(self._trace, theme.DATA, line_width=1)
        self._counts = CountPanel("Count and 0.1% level", 335)
        title = "Click to move the source (green). Red is where it is found"
        self._map = world_map(title, 335, width=650)
        self._map.min_border_right = _COLOUR_BAR
        self._score = theme.Heatmap(self._map, "Score", theme.DIVERGING[127::-1])
        self._stations = theme.points(self._map, theme.DATA, marker="triangle", size=11)
        ring: dict[str, Any] = {"size": 22, "fill_alpha": 0, "line_width": 3}
        self._true = theme.points(self._map, theme.PUBLISHED, **ring)
        self._found = theme.points(self._map, theme.MODEL, marker="star", size=13)
        on_click(self._map, lambda x, y: self.request(place=(float(np.clip(y, -89, 89)), x)))
        controls = {
            "tau_c": Slider("Duration τc", 20.0, 10.0, 300.0, 5.0, unit="s"),
            "mw": Slider("Mw", 6.5, 5.5, 7.5, 0.05),
            "noise": Slider("Noise level", TYPICAL_NOISE, 0.0, 0.5, 0.02),
            "stations": Slider("Stations", len(NETWORK), 3, len(NETWORK), 1),
            "place": Numbers("Source: latitude, longitude (°)", (-25.0, -14.0), 2),
        }
        panels = [[self._trace], [self._map, self._counts.panel]]
        super().__init__(hidden_event, controls, panels, settings=settings, pace="release")

    def draw(self, result: xr.Dataset) -> None:
        theme.show(self._record, x=result.lag.values / 3600, y=result.record.values)
        self._counts.show(result)
        scores = result.score_map.values
        self._score.show(
            scores, (-180, 180), (-90, 90), (np.median(scores), max(scores.max(), 0.25))
        )
        theme.show(
            self._stations, x=result.station_longitude.values, y=result.station_latitude.values
        )
        latitude, longitude = self.value("place")
        theme.show(self._true, x=[float(wrap_degrees(longitude))], y=[latitude])
        theme.show(self._found, x=[float(result.longitude)], y=[float(result.latitude)])

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        return {
            "False-alarm probability": f"{float(result.least_false_alarm):.1g}",
            "Located within": describe(result, "miss"),
            "Time error": f"{float(result.time_error):.0f} s",
        }
