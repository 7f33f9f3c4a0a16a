"""The subevent explorer: `locate_subevent`, live."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.stf.subevent import locate_subevent
from seistools.widgets import theme
from seistools.widgets.controls import Control
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names
from seistools.widgets.handles import PointHandles, on_pick
from seistools.widgets.maps import toggled

_READOUT = {"distance": "Distance", "azimuth": "Azimuth", "delay": "Delay", "correlation": "r"}


class SubeventExplorer(Explorer):
    """Drag a pick, or click a station's name to drop it, and watch the second onset move."""

    def __init__(
        self, azimuth: ArrayLike, slowness: ArrayLike, delay: ArrayLike, **settings: Any
    ) -> None:
        self._azimuth, delays = np.asarray(azimuth) % 360, np.asarray(delay, dtype=float)
        numbers = [str(n + 1) for n in range(delays.size)]
        self._names = settings["names"] = [str(name) for name in settings.get("names", numbers)]
        first = locate_subevent(azimuth, slowness, delay, **settings)
        room = 0.3 * np.ptp(first.station_delay.values) + 1
        limits: dict[str, Any] = {"x_range": (-15, 385), "height": 320}
        limits["y_range"] = np.nanmin(delays) - room, np.nanmax(delays) + room
        picks = theme.plot("Drag a pick; click a name", "Azimuth (°)", "Delay (s)", **limits)
        self._fit = theme.points(picks, theme.MODEL, "fit", marker="x", line_width=2)
        self._picks = PointHandles(picks, self._move, size=10)
        self._texts = picks.text(
            x=[], y=[], text=[], text_font_size="10px", y_offset=-6, text_align="center"
        )
        on_pick(picks, self._texts, self._toggle)
        line = theme.plot("Directivity", "p cos(φr − φ) (s/km)", "Delay (s)", height=320)
        line.xaxis.ticker.desired_num_ticks = 4
        self._line, self._points = theme.line(line, theme.MODEL), theme.points(line, theme.DATA)
        reach = 1.2e-3 * (float(first.distance) + float(first.ellipse_major)) + 1
        limits = {"x_range": (-reach, reach), "y_range": (-reach, reach)}
        place = theme.square("Second onset (90%)", 320, "East (km)", "North (km)", **limits)
        self._ellipse = place.patch(x=[], y=[], color=theme.MODEL, alpha=0.25)
        self._second = theme.points(place, theme.MODEL)
        theme.show(theme.points(place, theme.DATA, marker="star", size=14), x=[0], y=[0])
        controls = {"delay": Control(delays.tolist()), "exclude": Names()}
        panels, inputs = [[picks, line, place]], {"azimuth": azimuth, "slowness": slowness}
        super().__init__(
            locate_subevent, controls, panels, inputs=inputs, settings=settings, readout=_READOUT
        )

    def draw(self, result: xr.Dataset) -> None:
        delays, fitted = self.value("delay"), result.station_delay - result.station_residual
        labels = [f"({name})" if name in result.skipped else name for name in self._names]
        self._picks.show(list(self._azimuth), delays)
        theme.show(self._texts, x=self._azimuth, y=delays, text=labels)
        theme.show(self._fit, x=result.station_azimuth % 360, y=fitted)
        directivity = 1e3 * result.station_directivity.values
        theme.show(self._points, x=directivity, y=result.station_delay)
        theme.show(self._line, x=directivity, y=fitted)
        theme.show(self._ellipse, x=result.ellipse_east / 1e3, y=result.ellipse_north / 1e3)
        theme.show(self._second, x=[float(result.east) / 1e3], y=[float(result.north) / 1e3])

    def _move(self, index: int, _: float, delay: float) -> None:
        self.request(delay=[delay if n == index else d for n, d in enumerate(self.value("delay"))])

    def _toggle(self, index: int) -> None:
        self.request(exclude=toggled(self.value("exclude"), self._names[index]))
