"""The total-moment and time-shift spectra, live."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.data.event_data import EventData
from seistools.moments.mantle import spectrum
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names, Numbers
from seistools.widgets.handles import WindowHandle
from seistools.widgets.maps import StationMap, toggled
from seistools.widgets.steady_range import SteadyRange

KILOMETRES: dict[str, Any] = {"unit": "km", "scale": 1e3}
_READOUT = {"m0": "M0", "mw": "Mw", "tau_c": "τc", "centroid_time": "Centroid time"}


def depth_slider(depth: float) -> Slider:
    """Depths around `depth` m, which is the automatic choice."""
    depth = round(depth, -3)
    low, high = max(depth - 60e3, 4e3), max(depth, 4e3) + 60e3
    return Slider("Depth", None, low, high, 1e3, auto=max(depth, low), **KILOMETRES)


class BandPanel:
    """One spectrum: the stations, the network with its 90% intervals, the fit, and any others."""

    def __init__(
        self, name: str, title: str, label: str, scale: float = 1.0, legend: bool = True
    ) -> None:
        self._name, self._scale = name, scale
        limits: dict[str, Any] = {"x_range": (0, 1), "y_range": (0, 1)}
        self.panel = theme.plot(title, "Frequency (mHz)", label, height=380, **limits)
        self._range: SteadyRange | None = None
        self._stations = self.panel.multi_line(xs=[], ys=[], color=theme.NOISE, alpha=0.45)
        theme.hover(self.panel, self._stations, {"Station": "@name"})
        self._bars = self.panel.multi_line(xs=[], ys=[], color=theme.DATA, line_width=2)
        self._values = theme.points(self.panel, theme.DATA, "network" if legend else None)
        self._fit = theme.line(self.panel, theme.MODEL, "fit" if legend else None)
        if legend:
            self.panel.legend.location = "bottom_left"

    def show(self, result: xr.Dataset, limits: tuple[float, float]) -> None:
        """Draw the result. The first `limits`, in SI units, last while the values fit them."""
        x, names = 1e3 * result.frequency.values, result.station.values.tolist()
        value, low, high, fit = (
            result[self._name + end].values / self._scale for end in ("", "_low", "_high", "_fit")
        )
        rows = result[f"station_{self._name}"].values / self._scale
        theme.show(self._stations, xs=[x] * len(names), ys=list(rows), name=names)
        theme.show(self._bars, xs=list(np.c_[x, x]), ys=list(np.c_[low, high]))
        theme.show(self._values, x=x, y=value)
        theme.show(self._fit, x=x[np.isfinite(fit)], y=fit[np.isfinite(fit)])
        home = limits[0] / self._scale, limits[1] / self._scale
        self._range = self._range or SteadyRange(self.panel.y_range, home)
        self._range.hold(value)
        theme.set_range(self.panel.x_range, 0, 1e3 * result.settings["band"][1] + 0.5)


class SourceSpectrumExplorer(Explorer):
    """Total moment and time shift in 1 mHz bands. Keywords are those of `source_spectrum`.

    `published` maps names to moment-rate results, whose spectra are drawn for comparison.
    """

    def __init__(
        self, data: EventData, published: dict[str, xr.Dataset] | None = None, **settings: Any
    ) -> None:
        with self.memory.in_use():
            first = spectrum.source_spectrum(data, **settings)
        band = tuple(first.settings["band"])
        self._band, self._map = band, StationMap(data, self._toggle_station, size=290)
        power = int(np.log10(first.total_moment_high.max()))
        label = f"Total moment (1e{power} N m)"
        self._moment = BandPanel("total_moment", "Drag the blue band to fit", label, 10.0**power)
        self._shift = BandPanel(
            "time_shift", "Time shift", "Seconds after the origin", legend=False
        )
        self._window = WindowHandle(self._moment.panel, self._move_band)
        frequency = np.linspace(0.2 * band[0], band[1], 60)
        for (name, rate), dash in zip(
            (published or {}).items(), ("dashed", "dotted") * 9, strict=False
        ):
            moment, shift = spectrum.spectra_of(rate, frequency)
            style = {"color": theme.PUBLISHED, "line_width": 2, "line_dash": dash}
            self._moment.panel.line(
                1e3 * frequency, moment / 10.0**power, legend_label=name, **style
            )
            self._shift.panel.line(1e3 * frequency, shift, **style)
        estimators = {"whole-record power": "modes", "travelling wave": "travelling"}
        controls = {
            "estimator": Choice("Estimator", estimators),
            "depth": depth_slider(first.settings["depth"]),
            "mechanism_spread": Slider("Mechanism error", 0.05, 0.0, 0.4, 0.01),
            "length": Slider("Known Lc", 0.0, 0.0, 300e3, 5e3, **KILOMETRES),
            "fit_band": Numbers(
                "Fitted band (mHz)",
                None,
                2,
                scale=1e-3,
                extremes=[(band[0], band[0] + 0.002), band],
            ),
            "exclude": Names(),
        }
        super().__init__(
            spectrum.source_spectrum,
            controls,
            [[self._map.panel, self._moment.panel, self._shift.panel]],
            inputs={"data": data},
            settings=settings,
            readout=_READOUT,
            readout_lines=2,
        )

    def draw(self, result: xr.Dataset) -> None:
        self._map.show(result.station.values.tolist(), result.skipped)
        self._moment.show(result, (0, 1.3 * float(result.total_moment_high.max())))
        shifts = result.time_shift.values[np.isfinite(result.time_shift.values)]
        low, high = (shifts.min(), shifts.max()) if shifts.size else (0, 0)
        self._shift.show(result, (low - 35, high + 25))
        self._window.show(*1e3 * np.clip(result.settings["fit_band"], *self._band))

    def _move_band(self, low: float, high: float) -> None:
        first = float(np.clip(low / 1e3, self._band[0], self._band[1] - 1e-4))
        self.request(fit_band=(first, float(np.clip(high / 1e3, first + 1e-4, self._band[1]))))

    def _toggle_station(self, name: str) -> None:
        self.request(exclude=toggled(self.value("exclude"), name))
