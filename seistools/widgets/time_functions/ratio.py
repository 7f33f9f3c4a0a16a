"""The spectral-ratio explorer: `spectral_ratio`, live."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.data.event_data import EventData
from seistools.spectral import ratio
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names, Numbers
from seistools.widgets.handles import WindowHandle
from seistools.widgets.maps import StationMap, toggled

_READOUT = {
    "moment_ratio": "Moment ratio",
    "fc": "Corner",
    "egf_fc": "Small event's corner",
    "stress_drop": "Stress drop",
}


class SpectralRatioExplorer(Explorer):
    """Drag the fitted band over two events' spectral ratio. Keywords are `spectral_ratio`'s."""

    def __init__(self, data: EventData, egf: EventData, **settings: Any) -> None:
        self._map = StationMap(data, self._toggle_station)
        limits: dict[str, Any] = {"x_log": True, "y_log": True, "x_range": (1, 10)}
        # A legend would lie on an edge of the band, and take the pointer from it.
        title = "Drag the band; stack black, fit orange"
        self._panel = theme.plot(title, "Frequency (Hz)", "Spectral ratio", **limits)
        style = {"color": theme.NOISE, "alpha": 0.6}
        self._stations = self._panel.multi_line(xs=[], ys=[], **style)
        theme.hover(self._panel, self._stations, {"Station": "@name"})
        self._stack = theme.line(self._panel, theme.DATA, line_width=3)
        self._model = theme.line(self._panel, theme.MODEL)
        self._band = WindowHandle(self._panel, lambda *band: self.request(band=band))
        around = theme.plot(
            "Corner by direction", "Azimuth (°)", "Corner (Hz)", x_range=(0, 360), width=250
        )
        around.xaxis.ticker = [0, 90, 180, 270, 360]
        self._corners = theme.points(around, theme.DATA)
        theme.hover(around, self._corners, {"Station": "@name"})
        controls = {
            "wave": Choice("Wave", ("S", "P"), ratio.usual_wave(data, egf)),
            "model": Choice("Spectral shape", list(ratio.SHARPNESS)),
            "falloff": Slider("Fall-off", 2.0, 1.5, 3.5, 0.1),
            "window_scale": Slider("Window length ×", 1.0, 0.5, 1.5, 0.1),
            "snr": Slider("Least signal/noise", 3.0, 1.0, 20.0, 0.5),
            "band": Numbers("Band: low, high (Hz)", None, 2).in_view(),
            "exclude": Names(),
        }
        super().__init__(
            ratio.spectral_ratio,
            controls,
            [[self._map.panel, self._panel, around]],
            inputs={"data": data, "egf": egf},
            settings=settings,
            readout=_READOUT,
            readout_lines=2,
        )
        controls["window_scale"].slider.continuous_update = False  # type: ignore[attr-defined]

    def in_use(self, name: str, result: xr.Dataset) -> Any:
        if name == "band":
            return result.frequency.values[np.isfinite(result.ratio.values)][[0, -1]]
        return super().in_use(name, result)

    def draw(self, result: xr.Dataset) -> None:
        names, frequency = list(result.station.values), result.frequency.values
        self._map.show(names, result.skipped)
        ratios = list(result.station_ratio.values)
        theme.show(self._stations, xs=[frequency] * len(names), ys=ratios, name=names)
        theme.show(self._stack, x=frequency, y=result.ratio.values)
        theme.show(self._model, x=frequency, y=result.model_ratio.values)
        theme.show(self._corners, x=result.station_azimuth, y=result.station_fc, name=names)
        limits = frequency[0] / 1.4, frequency[-1] * 1.4
        theme.set_range(self._panel.x_range, *limits)
        self._band.show(*np.clip(self.value("band") or self.in_use("band", result), *limits))

    def _toggle_station(self, name: str) -> None:
        self.request(exclude=toggled(self.value("exclude"), name))
