"""The subevent explorer: `locate_subevent`, live."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import require_choice
from seistools.stf.subevent import locate_subevent
from seistools.widgets import theme
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Field, Names, NumbersByName
from seistools.widgets.handles import PointHandles, on_pick
from seistools.widgets.labels import PointLabels
from seistools.widgets.maps import toggled
from seistools.widgets.steady_range import SteadyRange

_READOUT = {"distance": "Distance", "azimuth": "Azimuth", "delay": "Delay", "correlation": "r"}


class _Delays(Field):
    """A list of delays, typed by station. A station that is not named keeps its delay."""

    def __init__(self, names: list[str], delays: list[float]) -> None:
        self._names, self._by_name = names, NumbersByName("Delays (s)", 1)
        super().__init__(self._by_name.label, delays)

    def write(self, value: Any) -> str:
        pairs = zip(self._names, value, strict=False)
        return self._by_name.write({name: delay for name, delay in pairs if np.isfinite(delay)})

    def read(self, text: str) -> list[float]:
        typed = self._by_name.read(text)
        for name in typed:
            require_choice("A station", name, self._names)
        return [typed.get(name, old) for name, old in zip(self._names, self.value, strict=True)]


class SubeventExplorer(Explorer):
    """Drag a pick, or click it to drop its station, and watch the second onset move."""

    def __init__(
        self, azimuth: ArrayLike, slowness: ArrayLike, delay: ArrayLike, **settings: Any
    ) -> None:
        self._azimuth, delays = np.asarray(azimuth) % 360, np.asarray(delay, dtype=float)
        numbers = [str(n + 1) for n in range(delays.size)]
        self._names = settings["names"] = [str(name) for name in settings.get("names", numbers)]
        first = locate_subevent(azimuth, slowness, delay, **settings)
        room = 0.2 * np.ptp(first.station_delay.values) + 1
        limits: dict[str, Any] = {"x_range": (-15, 375), "y_range": (0, 1), "height": 270}
        title = "Drag a pick, or click it to drop or restore it"
        picks = theme.plot(title, "Azimuth (°)", "Delay (s)", **limits)
        home = np.nanmin(delays) - room, np.nanmax(delays) + room
        self._delays = SteadyRange(picks.y_range, home)
        self._fit = theme.points(picks, theme.MODEL, "fit", marker="x", line_width=2)
        self._picks = PointHandles(picks, self._move, size=11)
        self._texts = PointLabels(picks)
        on_pick(picks, self._picks.renderer, self._toggle)
        limits = {"y_range": picks.y_range, "height": 286}
        line = theme.plot("Directivity", "p cos(φr − φ) (s/km)", "Delay (s)", **limits)
        line.xaxis.ticker.desired_num_ticks = 4
        self._line, self._points = theme.line(line, theme.MODEL), theme.points(line, theme.DATA)
        reach = 1.2e-3 * (float(first.distance) + float(first.ellipse_major)) + 1
        limits = {"x_range": (-reach, reach), "y_range": (-reach, reach)}
        place = theme.square("Second onset (90%)", 286, "East (km)", "North (km)", **limits)
        self._sides = [
            SteadyRange(side, (-reach, reach)) for side in (place.x_range, place.y_range)
        ]
        self._ellipse = place.patch(x=[], y=[], color=theme.MODEL, alpha=0.25)
        self._second = theme.points(place, theme.MODEL)
        theme.show(theme.points(place, theme.DATA, marker="star", size=14), x=[0], y=[0])
        controls = {"delay": _Delays(self._names, delays.tolist()), "exclude": Names()}
        panels, inputs = [[picks], [line, place]], {"azimuth": azimuth, "slowness": slowness}
        super().__init__(
            locate_subevent,
            controls,
            panels,
            inputs=inputs,
            settings=settings,
            readout=_READOUT,
            readout_lines=2,
        )

    def draw(self, result: xr.Dataset) -> None:
        delays, fitted = self.value("delay"), result.station_delay - result.station_residual
        labels = [f"({name})" if name in result.skipped else name for name in self._names]
        self._picks.show(list(self._azimuth), delays)
        self._delays.hold(delays)
        colors = [theme.NOISE if name in result.skipped else theme.DATA for name in self._names]
        self._texts.show(
            np.append(self._azimuth, result.station_azimuth % 360),
            np.append(delays, fitted),
            labels + [""] * fitted.size,
            colors + [theme.DATA] * fitted.size,
        )
        theme.show(self._fit, x=result.station_azimuth % 360, y=fitted)
        directivity = 1e3 * result.station_directivity.values
        theme.show(self._points, x=directivity, y=result.station_delay)
        theme.show(self._line, x=directivity, y=fitted)
        theme.show(self._ellipse, x=result.ellipse_east / 1e3, y=result.ellipse_north / 1e3)
        furthest = np.abs([result.ellipse_east, result.ellipse_north]).max() / 1e3
        for side in self._sides:
            side.hold([-furthest, furthest])
        theme.show(self._second, x=[float(result.east) / 1e3], y=[float(result.north) / 1e3])

    def _move(self, index: int, _: float, delay: float) -> None:
        self.request(delay=[delay if n == index else d for n, d in enumerate(self.value("delay"))])

    def _toggle(self, index: int) -> None:
        self.request(exclude=toggled(self.value("exclude"), self._names[index]))
