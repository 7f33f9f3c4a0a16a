"""Phase delays and amplitude-reduction times around a rupture."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.signal import bandpass
from seistools.data.event_data import EventData
from seistools.moments.mantle import gsdf
from seistools.moments.mantle.gsdf_measurements import PHASES
from seistools.moments.mantle.ray_limit import line_source_functionals
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names
from seistools.widgets.handles import on_pick
from seistools.widgets.mantle.modes import MILLIHERTZ
from seistools.widgets.mantle.source_spectrum import KILOMETRES
from seistools.widgets.maps import StationMap, toggled
from seistools.widgets.steady_range import SteadyRange

_KINDS = {"phase": ("Phase delay", "δτp (s)"), "amplitude": ("Amplitude reduction", "δτq (s)")}


class LineSourceExplorer(Explorer):
    """How a line source delays and weakens slow and fast waves, and where second order fails."""

    def __init__(self, **settings: Any) -> None:
        panels, self._curves, self._ranges = [], {}, {}
        for name, (title, label) in zip(
            ("phase_delay", "reduction_time"), _KINDS.values(), strict=True
        ):
            title += " (dashed: to second order)"
            limits: dict[str, Any] = {"x_range": (0, 360), "y_range": (0, 1), "height": 380}
            panel = theme.plot(title, "Angle from the line (°)", label, **limits)
            self._ranges[name] = SteadyRange(panel.y_range, margin=0.2)
            for wave, color in (("Rayleigh", theme.MODEL), ("P", theme.HANDLE)):
                self._curves[name, wave] = theme.line(panel, color, wave)
                self._curves[f"{name}_series", wave] = theme.line(panel, color, line_dash="dashed")
            panels.append(panel)
        controls = {
            "length": Slider("Length", 100e3, 20e3, 300e3, 5e3, **KILOMETRES),
            "rupture_speed": Slider("Speed", 3000.0, 1000.0, 5000.0, 100.0, unit="km/s", scale=1e3),
            "start": Slider("Starts at (share of length)", 0.0, 0.0, 1.0, 0.05),
            "frequency": Slider("Frequency", 0.005, 0.002, 0.015, 0.0005, **MILLIHERTZ),
        }
        readout = {"tau_c": "τc", "length": "Lc", "centroid_velocity": "Centroid velocity"}
        readout["truncation_error"] = "Error of second order"
        super().__init__(
            line_source_functionals, controls, [panels], settings=settings, readout=readout
        )

    def draw(self, result: xr.Dataset) -> None:
        for (name, wave), curve in self._curves.items():
            theme.show(curve, x=result.angle.values, y=result[name].sel(wave=wave).values)
        for name, limits in self._ranges.items():
            limits.hold(result[name], result[f"{name}_series"], 0)


class GsdfExplorer(Explorer):
    """The measurements against azimuth: click one for its record. Keywords are `measure_gsdf`'s."""

    def __init__(self, data: EventData, **settings: Any) -> None:
        self._map, self._kinds = StationMap(data, self._toggle_station, size=280), {}
        for kind, (title, label) in _KINDS.items():
            limits: dict[str, Any] = {"x_range": (-10, 370), "height": 300}
            panel = theme.plot(title, "Azimuth at the source (°)", label, **limits)
            bars = panel.multi_line(xs=[], ys=[], color=theme.NOISE)
            measured = theme.points(panel, theme.DATA)
            fitted = theme.points(panel, theme.MODEL, size=5)
            theme.hover(panel, measured, {"Station": "@name", "Seconds": "@y{0.0}"})
            on_pick(panel, measured, self._pick)
            self._kinds[kind] = panel, bars, measured, fitted
        self._trace = theme.plot("", "Time after origin (min)", "nm/s²", height=214)
        self._synthetic = theme.line(self._trace, theme.MODEL, "point source", line_width=1.3)
        self._record = theme.line(self._trace, theme.DATA, "record", line_width=1.3)
        stations = {"the weakest shown": None} | {name: name for name in self._map.names}
        controls = {
            "wave": Choice("Wave shown", list(PHASES), view=True),
            "place": Slider("Place in its band", 1.0, 0.0, 1.0, 0.25, view=True),
            "iterations": Slider("Most steps", 8, 0, 8, 1),
            "estimator": Choice("Rayleigh filter", gsdf.ESTIMATORS),
            "mechanism": Choice("Mechanism", ("free", "fixed")),
            "station": Choice("Record shown", stations, view=True),
            "exclude": Names(),
        }
        readout = {"m0": "Reference M0", "reference_time": "Time", "reference_depth": "Depth"}
        super().__init__(
            gsdf.measure_gsdf,
            controls,
            [[self._map.panel, *(parts[0] for parts in self._kinds.values())], [self._trace]],
            inputs={"data": data},
            settings=settings,
            readout=readout,
            pace="release",
            folded=("estimator", "mechanism"),
        )

    def draw(self, result: xr.Dataset) -> None:
        waves = result.phase.values
        wave = self.value("wave") if self.value("wave") in waves else waves[0]
        frequencies = np.unique(result.frequency.values[waves == wave])
        frequency = frequencies[round(self.value("place") * (frequencies.size - 1))]
        shown = (waves == wave) & (result.frequency.values == frequency)
        for kind, (panel, bars, measured, fitted) in self._kinds.items():
            own = result.isel(measurement=shown & (result.kind.values == kind))
            x, y, error = own.azimuth.values, own.observed.values, own.error.values
            self._names = own.station_name.values.tolist()
            theme.show(bars, xs=list(np.c_[x, x]), ys=list(np.c_[y - error, y + error]))
            theme.show(measured, x=x, y=y, name=self._names)
            theme.show(fitted, x=x, y=own.first_fit.values)
            panel.title.text = f"{wave} {kind}, {1e3 * frequency:.1f} mHz; fit in red"
        name = self.value("station")
        name = name if name in self._names else self._names[int(np.argmax(y / error))]
        self._map.show(set(result.station_name.values), result.skipped, name)
        own, time = result.sel(station=name), result.time.values
        for line, series in (
            (self._record, own.station_record),
            (self._synthetic, own.station_synthetic),
        ):
            band = 0.8 * frequency, 1.2 * frequency
            theme.show(
                line, x=time / 60, y=1e9 * bandpass(series.values, time[1], band, causal=False)
            )
        self._trace.title.text = (
            f"{name} near {1e3 * frequency:.1f} mHz: click a measurement for another"
        )

    def _pick(self, index: int) -> None:
        self.request(station=self._names[index])

    def _toggle_station(self, name: str) -> None:
        self.request(exclude=toggled(self.value("exclude"), name))
