"""The spectrum explorer: `fit_spectra`, live."""

from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import BoxAnnotation, Span

from seistools.core.summary import rounded
from seistools.data.event_data import EventData
from seistools.sources.cracks import CORNER_CONSTANTS
from seistools.spectral import fit
from seistools.spectral.by_hand import fit_by_hand
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Control, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.handles import PointHandles, WindowHandle
from seistools.widgets.maps import StationMap, toggled
from seistools.widgets.traces import thinned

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


class SpectrumExplorer(Explorer):
    """Measure an earthquake's spectrum: drag windows, drop stations, and fit it by hand.

    Keywords are those of `fit_spectra`.
    """

    def __init__(self, data: EventData, **settings: Any) -> None:
        self._records = cache(lambda wave: fit.prepare(data, wave))
        records = self._records(settings.get("wave") or fit.default_wave(data))
        self._map = StationMap(data, self._toggle_station, size=270)
        self._shown_trace: tuple[str, str] | None = None
        panels = [
            [self._map.panel, self._trace_panel()],
            [self._station_panel(), self._source_panel(), self._trade_off_panel()],
        ]
        rock = fit.source_rock(data.event.depth)
        whole_band = tuple(float(f"{end:.1g}") for end in records.frequency[[0, -1]])
        is_far = any(record.teleseismic for record in records.stations.values())
        most = 6.0 if is_far else 0.3
        controls = {
            "station": Choice("Station shown", list(records.stations), view=True),
            "wave": Choice("Wave", ("S", "P"), records.wave),
            "model": Choice("Spectral shape", list(fit.MODELS)),
            "radius_model": Choice("Radius model", list(CORNER_CONSTANTS)),
            "vs": Slider("S speed", rock.vs, 2000, 6500, 10, unit="km/s", scale=1e3),
            "window_scale": Slider("Window length ×", 1.0, 0.3, 2.5, 0.05),
            "t_star": Slider("t*", None, 0.0, most, most / 150, unit="s", auto=most / 6),
            "band": Slider(
                "Band", None, whole_band[0], whole_band[1], unit="Hz", log=True, auto=whole_band
            ),
            "windows": Control({}),
            "exclude": Control([]),
            "by_hand": Control(None, view=True),  # corner in Hz, and plateau in N m
        }
        inputs = {"data": data}
        super().__init__(
            fit.fit_spectra, controls, panels, inputs=inputs, settings=settings, readout=_READOUT
        )

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        # A window belongs to the wave on which it was drawn.
        if self.result is not None and arguments["wave"] != self.result.settings["wave"]:
            self.controls["windows"].put({})
            arguments["windows"] = {}
        return arguments

    def compute(self, wave: str, **arguments: Any) -> xr.Dataset:  # type: ignore[override]
        return fit.solve(self._records(wave), **arguments)

    @property
    def hand_fit(self) -> xr.Dataset:
        """Source parameters and misfit of the plateau and corner that were dragged."""
        return fit_by_hand(self.result, *(self.value("by_hand") or ()))

    def draw(self, result: xr.Dataset) -> None:
        name = self.value("station")
        used = list(result.station.values)
        self._map.show(used, result.skipped, name)
        own = result.isel(station=used.index(name)) if name in used else None
        self._draw_trace(name, own, result)
        self._draw_station(name, own, result)
        self._draw_source(result)
        self._draw_trade_off(result)

    def _trace_panel(self) -> Any:
        labels = "Time after origin (s)", "Velocity (µm/s)"
        self._trace = theme.plot("", *labels, height=270, x_range=(0, 1))
        self._lines = self._trace.multi_line(xs=[], ys=[], color=theme.DATA, line_width=0.8)
        self._letters = self._trace.text(x=[], y=[], text=[], text_font_size="12px", x_offset=4)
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
        self._source = _spectrum_plot("")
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

    def _draw_trace(self, name: str, own: xr.Dataset | None, result: xr.Dataset) -> None:
        wave = result.settings["wave"]
        record = self._records(wave).stations.get(name)
        self._lines.visible = self._letters.visible = self._window.box.visible = bool(record)
        self._trace.title.text = f"{name}: drag the blue {wave} window or its edges"
        if record is None:
            return
        if self._shown_trace != (name, wave):
            self._shown_trace, motion = (name, wave), record.motion
            offsets = -1.2e6 * abs(motion.samples).max() * np.arange(len(motion.components))
            rows = [thinned(motion.times, 1e6 * row) for row in motion.samples]
            levels = [y + offset for (_, y), offset in zip(rows, offsets, strict=True)]
            theme.show(self._lines, xs=[x for x, _ in rows], ys=levels)
            theme.show(
                self._letters, x=0 * offsets + motion.start, y=offsets, text=[*motion.components]
            )
            theme.set_range(self._trace.x_range, motion.start, motion.end)
            self._onset.location = record.p_time
        fitted = (
            record.window if own is None else (own.station_window_start, own.station_window_end)
        )
        self._window.show(*self.value("windows").get(name, fitted))
        self._noise_box.visible = own is not None and bool(np.isfinite(own.station_noise_start))
        if own is not None and self._noise_box.visible:
            self._noise_box.update(
                left=float(own.station_noise_start), right=float(own.station_noise_end)
            )

    def _draw_station(self, name: str, own: xr.Dataset | None, result: xr.Dataset) -> None:
        for renderer in (self._signal, self._noise, self._model):
            renderer.visible = own is not None
        if own is None:
            self._station.title.text = f"{name} is not used"
            return
        self._station.title.text = f"{name}: spectrum"
        frequency, fitted = result.frequency.values, np.isfinite(own.station_source_spectrum.values)
        theme.show(self._signal, x=frequency, y=own.station_spectrum.values)
        theme.show(self._noise, x=frequency, y=own.station_noise.values)
        theme.show(self._model, x=frequency[fitted], y=own.station_model.values[fitted])

    def _draw_source(self, result: xr.Dataset) -> None:
        frequency, spectra = result.frequency.values, result.station_source_spectrum.values
        names = list(result.station.values)
        theme.show(self._spectra, xs=[frequency] * len(names), ys=list(spectra), name=names)
        theme.show(self._event_model, x=frequency, y=result.model_spectrum.values)
        best = result.model_spectrum.attrs
        corner, plateau = self.value("by_hand") or (best["corner"], best["plateau"])
        self._corner.show([corner], [plateau])
        by_hand = (
            self.hand_fit.model_spectrum.values if self.value("by_hand") else np.full(2, np.nan)
        )
        theme.show(self._hand_model, x=frequency[: by_hand.size], y=by_hand)
        self._source.title.text = "Source: drag the blue corner"
        top = 10 ** np.ceil(np.log10(result.station_m0.values.max()) + 0.3)
        recorded = frequency[np.isfinite(result.station_spectrum.values).any(axis=0)]
        for panel, decades in ((self._station, 6), (self._source, 4)):
            theme.set_range(panel.x_range, recorded[0] / 1.3, recorded[-1] * 1.3)
            theme.set_range(panel.y_range, top / 10**decades, top)

    def _draw_trade_off(self, result: xr.Dataset) -> None:
        corners, t_stars = result.trial_fc.values[[0, -1]], result.trial_t_star.values[[0, -1]]
        least = float(result.misfit.values.min())
        self._misfit.show(result.misfit.values, corners, t_stars, (least, least + 0.15))
        theme.set_range(self._surface.x_range, *corners)
        theme.set_range(self._surface.y_range, *t_stars)
        theme.show(self._best, x=[float(result.fc)], y=[float(result.t_star)])

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        values = super().readout(result)
        station = self.value("station")
        if station in result.skipped:
            values[station] = f"not used: {result.skipped[station]}"
        if self.value("by_hand") is not None:
            hand = self.hand_fit
            values["Yours"] = (
                f"Mw {float(hand.mw):.2f}, {rounded(float(hand.fc))} Hz, "
                f"{rounded(float(hand.stress_drop) / 1e6)} MPa, misfit {float(hand.misfit):.2f} "
                f"(automatic {float(hand.automatic_misfit):.2f})"
            )
        return values

    def _move_window(self, start: float, end: float) -> None:
        self.request(windows=self.value("windows") | {self.value("station"): (start, end)})

    def _move_corner(self, _: int, fc: float, m0: float) -> None:
        self.request(by_hand=(fc, m0))

    def _toggle_station(self, name: str) -> None:
        shown = {"station": name} if name in self.controls["station"].extremes else {}
        self.request(exclude=toggled(self.value("exclude"), name), **shown)


def _spectrum_plot(title: str) -> Any:
    limits: dict[str, Any] = {"x_range": (0.1, 10), "y_range": (1, 10)}
    return theme.plot(title, _FREQUENCY, _MOMENT, x_log=True, y_log=True, **limits)
