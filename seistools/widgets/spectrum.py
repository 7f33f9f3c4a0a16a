"""The spectrum explorer: `fit_spectra`, live."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from bokeh.models import BoxAnnotation, FixedTicker, Span

from seistools.core.summary import rounded
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.records.catalogue import as_recorded
from seistools.sources.cracks import CORNER_CONSTANTS
from seistools.spectral import fit
from seistools.spectral.by_hand import fit_by_hand
from seistools.spectral.network import MODELS
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names, Numbers, NumbersByName
from seistools.widgets.handles import PointHandles, WindowHandle
from seistools.widgets.maps import StationMap, toggled
from seistools.widgets.traces import ScaleBar, thinned

_FREQUENCY, _MOMENT = "Frequency (Hz)", "Moment rate (N m)"
_READOUT = {
    "mw": "Mw",
    "fc": "Corner",
    "t_star": "t*",
    "falloff": "Fall-off",
    "radius": "Radius",
    "stress_drop": "Stress drop",
    "energy": "Energy",
}
# A dragged corner keeps the fitted plateau while within this many decades of it, a few pixels.
_PLATEAU_GRIP = 0.12


class _Shown(NamedTuple):
    """What a result holds for one station, fitted or left out."""

    spectrum: Floats
    noise: Floats
    window: tuple[float, float]
    noise_window: tuple[float, float]
    model: Floats  # NaN outside the band that was fitted


class SpectrumExplorer(Explorer):
    """Measure an earthquake's spectrum: drag windows, drop stations, and fit it by hand.

    Keywords are those of `fit_spectra`.
    """

    def __init__(self, data: EventData, **settings: Any) -> None:
        with self.memory.in_use():
            records = fit.prepare(as_recorded(data), settings.get("wave") or fit.default_wave(data))
        self._map = StationMap(data, self._toggle_station, size=270)
        self._shown_trace: tuple[str, str] | None = None
        panels = [
            [self._map.panel, self._trace_panel()],
            [self._station_panel(), self._source_panel(), self._trade_off_panel()],
        ]
        rock = fit.source_rock(data.event.depth)
        low, high = (float(f"{end:.1g}") for end in records.frequency[[0, -1]])
        whole_band = low, high
        is_far = any(record.teleseismic for record in records.stations.values())
        most = 6.0 if is_far else 0.3
        beneath: dict[str, Any] = {"unit": "km/s", "scale": 1e3, "auto": rock.vs}
        controls = {
            "vs": Slider("S speed at source", rock.vs, 2000, 6500, 10, unit="km/s", scale=1e3),
            "window_scale": Slider("Window length ×", 1.0, 0.3, 2.5, 0.05),
            "t_star": Slider(
                "Attenuation t*", None, 0.0, most, most / 150, unit="s", auto=most / 6
            ),
            "band": Slider("Band", None, *whole_band, unit="Hz", log=True, auto=whole_band),
            "station": Choice("Station shown", list(records.stations), view=True),
            "wave": Choice("Wave", ("S", "P"), records.wave),
            "model": Choice("Spectral shape", list(MODELS)),
            "radius_model": Choice("Radius model", list(CORNER_CONSTANTS)),
            "station_vs": Slider("S speed at stations", None, 300.0, 4500.0, 20.0, **beneath),
            "q_exponent": Slider("η in Q ∝ f^η", 0.0, 0.0, 0.5, 0.05),
            "exclude": Names(),
            "windows": NumbersByName("Windows by station: start, end (s)", 2),
            "by_hand": Numbers("Your corner (Hz), plateau (N m)", None, 2, view=True),
        }
        if isinstance(settings.get("station_vs"), Mapping):
            del controls["station_vs"]  # one slider cannot hold a value for each station
        if settings.get("q_exponent", 0) > 0.5:
            del controls["q_exponent"]
        super().__init__(
            fit.fit_spectra,
            controls,
            panels,
            inputs={"data": data},
            settings=settings,
            readout=_READOUT,
            readout_lines=3,
        )

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        # A window belongs to the wave on which it was drawn.
        if self.result is not None and arguments["wave"] != self.result.attrs["settings"]["wave"]:
            self.controls["windows"].put({})
            arguments["windows"] = {}
        return arguments

    @property
    def hand_fit(self) -> xr.Dataset:
        """Source parameters and misfit of the plateau and corner that were dragged."""
        return fit_by_hand(self.result, *(self.value("by_hand") or ()))

    def in_use(self, name: str, result: xr.Dataset) -> Any:
        if name == "by_hand":
            best = result.variables["model_spectrum"].attrs
            return best["corner"], best["plateau"]
        return super().in_use(name, result)

    def draw(self, result: xr.Dataset) -> None:
        name = self.value("station")
        self._map.show(result.variables["station"].values.tolist(), result.attrs["skipped"], name)
        own = _station_in(result, name)
        self._draw_trace(name, own, result)
        self._draw_station(name, own, result)
        self._draw_source(result)
        self._draw_trade_off(result)

    def _trace_panel(self) -> Any:
        limits: dict[str, Any] = {"x_range": (0, 1), "y_range": (-2.8, 0.8)}
        self._trace = theme.plot("", "Time after origin (s)", "Velocity", height=270, **limits)
        self._trace.yaxis.ticker = FixedTicker(ticks=[0, -1, -2])
        self._trace.ygrid.visible = False
        self._lines = self._trace.multi_line(xs=[], ys=[], color=theme.DATA, line_width=0.8)
        self._scale = ScaleBar(self._trace)
        self._noise_box = BoxAnnotation(left=0, right=0, fill_color=theme.NOISE, fill_alpha=0.2)
        self._onset = Span(
            location=0, dimension="height", line_color=theme.NOISE, line_dash="dotted"
        )
        self._trace.add_layout(self._noise_box)
        self._trace.add_layout(self._onset)
        self._window = WindowHandle(self._trace, self._move_window)
        return self._trace

    def _station_panel(self) -> Any:
        self._station = _spectrum_plot("")
        self._noise = theme.line(self._station, theme.NOISE, "noise")
        self._signal = theme.line(self._station, theme.DATA, "record")
        self._model = theme.line(self._station, theme.MODEL, "fit, with t*")
        self._station.legend.location = "bottom_left"
        return self._station

    def _source_panel(self) -> Any:
        self._source = _spectrum_plot("Source: drag the blue corner")
        style = {"color": theme.DATA, "alpha": 0.45, "legend_label": "stations, t* removed"}
        self._spectra = self._source.multi_line(xs=[], ys=[], **style)
        theme.hover(self._source, self._spectra, {"Station": "@name"})
        self._event_model = theme.line(self._source, theme.MODEL, "automatic", line_width=3)
        self._hand_model = theme.line(self._source, theme.HANDLE, "yours", line_dash="dashed")
        self._corner = PointHandles(self._source, self._move_corner)
        self._source.legend.location = "bottom_left"
        return self._source

    def _trade_off_panel(self) -> Any:
        limits: dict[str, Any] = {"x_range": (1, 10), "y_range": (0, 1)}
        self._surface = theme.plot("Trade-off", "Corner (Hz)", "Mean t* (s)", x_log=True, **limits)
        self._misfit = theme.Heatmap(self._surface, "Misfit (log₁₀)", theme.SEQUENTIAL[::-1])
        self._best = theme.points(self._surface, theme.MODEL, size=11, line_color="white")
        return self._surface

    def _draw_trace(self, name: str, own: _Shown | None, result: xr.Dataset) -> None:
        wave = result.attrs["settings"]["wave"]
        record = fit.prepare(as_recorded(self.inputs["data"]), wave).stations.get(name)
        self._lines.visible = self._window.box.visible = bool(record)
        self._trace.title.text = f"{name}: drag the blue {wave} window or its edges"
        if record is None:
            return
        if self._shown_trace != (name, wave):
            self._shown_trace = name, wave
            self._draw_motion(record.motion)
            self._onset.location = record.p_time
        self._window.show(*self.value("windows").get(name, own.window if own else record.window))
        self._noise_box.visible = own is not None and bool(np.isfinite(own.noise_window[0]))
        if own is not None and self._noise_box.visible:
            self._noise_box.update(left=own.noise_window[0], right=own.noise_window[1])

    def _draw_motion(self, motion: Any) -> None:
        peak, count = 1e6 * abs(motion.samples).max(), len(motion.components)
        rows = [thinned(motion.times, 1e6 * row) for row in motion.samples]
        levels = [0.7 * y / peak - row for row, (_, y) in enumerate(rows)]
        theme.show(self._lines, xs=[x for x, _ in rows], ys=levels)
        self._trace.yaxis.major_label_overrides = {-i: c for i, c in enumerate(motion.components)}
        theme.set_range(self._trace.x_range, motion.start, motion.end)
        theme.set_range(self._trace.y_range, 0.2 - count, 0.8)
        near_end = motion.end - 0.02 * (motion.end - motion.start)
        self._scale.show(near_end, 0.42, peak, "µm/s", 0.7 / peak)

    def _draw_station(self, name: str, own: _Shown | None, result: xr.Dataset) -> None:
        for renderer in (self._signal, self._noise, self._model):
            renderer.visible = own is not None
        is_used = name not in result.attrs["skipped"]
        self._station.title.text = f"{name}: {'spectrum' if is_used else 'not used'}"
        if own is not None:
            frequency = result.variables["frequency"].values
            theme.show(self._signal, x=frequency, y=own.spectrum)
            theme.show(self._noise, x=frequency, y=own.noise)
            theme.show(self._model, x=frequency, y=own.model)

    def _draw_source(self, result: xr.Dataset) -> None:
        frequency, spectra = result.frequency.values, result.station_source_spectrum.values
        names = list(result.station.values)
        theme.show(self._spectra, xs=[frequency] * len(names), ys=list(spectra), name=names)
        theme.show(self._event_model, x=frequency, y=result.model_spectrum.values)
        corner, plateau = self.value("by_hand") or self.in_use("by_hand", result)
        by_hand = (
            self.hand_fit.model_spectrum.values if self.value("by_hand") else np.full(2, np.nan)
        )
        theme.show(self._hand_model, x=frequency[: by_hand.size], y=by_hand)
        top = 10 ** np.ceil(np.log10(result.station_m0.values.max()) + 0.3)
        recorded = frequency[np.isfinite(result.station_spectrum.values).any(axis=0)]
        for panel, decades in ((self._station, 6), (self._source, 4)):
            theme.set_range(panel.x_range, recorded[0] / 1.3, recorded[-1] * 1.3)
            theme.set_range(panel.y_range, top / 10**decades, top)
        # A corner that is not measured may lie far outside the band.
        corner = np.clip(corner, recorded[0] / 1.3, recorded[-1] * 1.3)
        self._corner.show([corner], [np.clip(plateau, top / 1e4, top)])

    def _draw_trade_off(self, result: xr.Dataset) -> None:
        corners, t_stars = result.trial_fc.values[[0, -1]], result.trial_t_star.values[[0, -1]]
        # Rounded to what the eye sees, so that merely scaling the spectra sends nothing.
        misfit, t_stars = result.misfit.values.round(3), t_stars.round(5)
        self._misfit.show(misfit, corners, t_stars, (misfit.min(), misfit.min() + 0.15))
        theme.set_range(self._surface.x_range, *corners)
        theme.set_range(self._surface.y_range, *t_stars)
        theme.show(self._best, x=[round(float(result.fc), 5)], y=[round(float(result.t_star), 5)])

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        values = super().readout(result)
        station = self.value("station")
        if station in result.attrs["skipped"]:
            values[station] = f"not used: {result.attrs['skipped'][station]}"
        if self.value("by_hand") is not None:
            hand = self.hand_fit
            values["Yours"] = (
                f"Mw {float(hand.mw):.2f}, corner {rounded(float(hand.fc))} Hz, "
                f"stress drop {rounded(float(hand.stress_drop) / 1e6)} MPa, "
                f"misfit {float(hand.misfit):.2f} (automatic {float(hand.automatic_misfit):.2f})"
            )
        return values

    def _move_window(self, start: float, end: float) -> None:
        self.request(windows=self.value("windows") | {self.value("station"): (start, end)})

    def _move_corner(self, _: int, fc: float, m0: float) -> None:
        fitted = self.in_use("by_hand", self.result)[1]
        self.request(by_hand=(fc, fitted if abs(np.log10(m0 / fitted)) < _PLATEAU_GRIP else m0))

    def _toggle_station(self, name: str) -> None:
        shown = {"station": name} if name in self.controls["station"].extremes else {}
        self.request(exclude=toggled(self.value("exclude"), name), **shown)


def _station_in(result: xr.Dataset, name: str) -> _Shown | None:
    arrays = {key: variable.values for key, variable in result.variables.items()}
    for group in ("station", "left_out"):
        for row in np.flatnonzero(arrays.get(group, np.array([], str)) == name):
            spectrum, noise = (arrays[f"{group}_{part}"][row] for part in ("spectrum", "noise"))
            window, noise_window = (
                (float(arrays[f"{group}_{p}_start"][row]), float(arrays[f"{group}_{p}_end"][row]))
                for p in ("window", "noise")
            )
            model = np.full(spectrum.size, np.nan)
            if group == "station":
                is_fitted = np.isfinite(arrays["station_source_spectrum"][row])
                model = np.where(is_fitted, arrays["station_model"][row], np.nan)
            return _Shown(spectrum, noise, window, noise_window, model)
    return None


def _spectrum_plot(title: str) -> Any:
    limits: dict[str, Any] = {"x_range": (0.1, 10), "y_range": (1, 10)}
    return theme.plot(title, _FREQUENCY, _MOMENT, x_log=True, y_log=True, **limits)
