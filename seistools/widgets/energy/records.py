"""`radiated_energy`, live: from teleseismic P, and from an empirical Green's function."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import PrintfTickFormatter, Span

from seistools.core.mechanisms import tensor_of
from seistools.data.event_data import EventData
from seistools.spectral.energy.corrections import T_STAR_MODELS
from seistools.spectral.energy.method import radiated_energy
from seistools.spectral.energy.records import prepare_records
from seistools.spectral.energy.report import AVERAGES
from seistools.widgets import theme
from seistools.widgets.beachball import AxisHandles, Beachball, plane_sliders
from seistools.widgets.controls import Choice, Control, Slider, Toggle
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names, Numbers
from seistools.widgets.handles import WindowHandle, on_pick
from seistools.widgets.maps import toggled
from seistools.widgets.steady_range import SteadyRange

_EARLIEST = -30.0  # s after P, unless a window starts before
_ANGLES = ("strike", "dip", "rake")
_READOUT = {"energy": "Energy", "energy_median": "Median", "scaled_energy": "E/M0", "me": "Me"}
_READOUT |= {"directivity_factor": "Directivity ×", "station_count": "Stations"}


class _StationEnergyExplorer(Explorer):
    """The row that both methods share: spectra, cumulative energy, and energy by azimuth."""

    def _shared_panels(self) -> list[Any]:
        logs: dict[str, Any] = {"x_log": True, "y_log": True, "height": 270}
        spectra = theme.plot(
            "Source spectra", "Frequency (Hz)", "Moment rate (N m)", y_range=(1, 10), **logs
        )
        self._spectra = spectra.multi_line(xs=[], ys=[], color=theme.DATA, alpha=0.35)
        self._marked = theme.line(spectra, theme.HANDLE)
        labels = "Frequency (Hz)", "Share of the energy"
        below = theme.plot("Energy below a frequency", *labels, x_log=True, height=270)
        self._shares = below.multi_line(xs=[], ys=[], color=theme.DATA, alpha=0.25)
        self._share = theme.line(below, theme.MODEL, line_width=3)
        labels = "Azimuth (°)", "Energy (J)"
        around = theme.plot(
            "Click to drop", *labels, y_log=True, height=270, x_range=(0, 360), y_range=(1, 10)
        )
        self._rates = SteadyRange(spectra.y_range, log=True, margin=0.05)
        self._energies = SteadyRange(around.y_range, log=True, margin=0.1)
        around.yaxis.formatter = PrintfTickFormatter(format="%.0e")
        around.yaxis.ticker = [float(f"{k}e{n}") for n in range(21) for k in (1, 2, 5)]
        around.xaxis.ticker = [0, 90, 180, 270, 360]
        self._band = around.varea(x=[], y1=[], y2=[], color=theme.MODEL, alpha=0.15)
        self._level = theme.line(around, theme.MODEL)
        empty: dict[str, list[Any]] = {"x": [], "y": [], "name": [], "fill": []}
        self._stations = around.scatter(
            "x", "y", source=empty, size=9, fill_color="fill", line_color=theme.DATA
        )
        theme.hover(around, self._stations, {"Station": "@name", "Energy": "@y J"})
        theme.hover(spectra, self._spectra, {"Station": "@name"})
        on_pick(around, self._stations, self._toggle)
        self._seen: dict[str, tuple[float, float]] = {}  # so that a dropped one can come back
        return [spectra, below, around]

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        beyond = f"{100 * float(result.share_beyond_band):.0f}%"
        return super().readout(result) | {"Beyond the band": beyond}

    def draw(self, result: xr.Dataset) -> None:
        frequency, names = result.frequency.values, result.station.values.tolist()
        energies, spectra = result.station_energy.values, result.station_spectrum.values
        shares = result.station_energy_below.values / energies[:, None]
        theme.show(self._spectra, xs=[frequency] * len(names), ys=list(spectra), name=names)
        theme.show(self._shares, xs=[frequency] * len(names), ys=list(shares))
        theme.show(self._share, x=frequency, y=result.energy_below.values / float(result.energy))
        self._seen = {n: at for n, at in self._seen.items() if n in self.value("exclude")}
        places = zip(result.station_azimuth.values, energies, strict=True)
        self._seen |= dict(zip(names, places, strict=True))
        x, y = np.transpose(list(self._seen.values()))
        fill = [theme.DATA if name in names else "white" for name in self._seen]
        theme.show(self._stations, x=x, y=y, name=list(self._seen), fill=fill)
        energy, low, high = ([float(result[f"energy{end}"])] * 2 for end in ("", "_low", "_high"))
        theme.show(self._level, x=[0, 360], y=energy)
        theme.show(self._band, x=[0, 360], y1=low, y2=high)
        self._rates.hold(spectra)
        self._energies.hold(y, low, high)

    def _toggle(self, index: int) -> None:
        self.request(exclude=toggled(self.value("exclude"), list(self._seen)[index]))


class EnergyExplorer(_StationEnergyExplorer):
    """Energy from teleseismic P: drag the window, t* and the mechanism.

    Keywords are those of `radiated_energy`.
    """

    def __init__(self, data: EventData, **settings: Any) -> None:
        with self.memory.in_use():
            first = radiated_energy(data, **settings)
            self._records = records = prepare_records(data, settings.get("depth"))
        self._plane = tensor_of(first).planes[0] if "tensor" in first else None
        self._ball = Beachball("Drag the T or P axis" if self._plane else "No mechanism", 260)
        fmax = first.settings["fmax"]
        top = max(float(np.median(records.bands[:, 1])), fmax, 0.1)
        controls: dict[str, Control] = {
            "station": Choice("Station shown", records.names, first.station.values[0], view=True),
            "p_group": Choice("P, pP and sP", {"add energies": "sum", "interfere": "greens"}),
            "average": Choice("Average", list(AVERAGES), "mean"),
            "t_star_model": Choice("t* model", list(T_STAR_MODELS)),
            "constant": Slider(
                "Constant t*", None, 0.0, 1.5, 0.02, unit="s", auto=0.7, auto_label="off"
            ),
            "fmax": Slider("Band ends at", None, 0.05, top, 0.05, unit="Hz", auto=fmax),
            "nodal": Slider("Nodal below", 0.2, 0.0, 0.5, 0.01),
            "window": Numbers("Window (s after P)", records.window, 2),
            "exclude": Names(),
        }
        if self._plane:
            controls |= plane_sliders(self._plane)
            self._axes = AxisHandles(self._ball, lambda plane: self.request(**plane._asdict()))
        if (t_star := settings.pop("t_star", None)) is not None:
            settings["t_star_model" if isinstance(t_star, str) else "constant"] = t_star
        panels = [[self._ball.panel, self._trace_panel()], self._shared_panels()]
        main = "station", "p_group", "constant", "dip" if self._plane else "fmax"
        super().__init__(
            radiated_energy,
            controls,
            panels,
            inputs={"data": data},
            settings=settings,
            readout=_READOUT,
            folded=controls.keys() - main,
            readout_lines=2,
        )

    def _trace_panel(self) -> Any:
        limits: dict[str, Any] = {
            "x_range": (_EARLIEST, self._records.time[-1]),
            "y_range": (-1.1, 1.1),
        }
        self._trace = theme.plot("", "Time after P (s)", "Share of the peak", height=260, **limits)
        self._shown = ""
        self._velocity = theme.line(self._trace, theme.DATA, "velocity", line_width=0.8)
        self._history = theme.line(self._trace, theme.MODEL, "energy so far, all stations")
        self._trace.legend.location = "bottom_right"
        self._trace.add_layout(Span(location=0, dimension="height", line_dash="dotted"))
        self._window = WindowHandle(self._trace, lambda *span: self.request(window=span))
        return self._trace

    def set(self, **values: Any) -> None:
        """As `Explorer.set`. `t_star` takes a model's name, or a constant in s."""
        if isinstance(t_star := values.pop("t_star", None), str):
            values |= {"t_star_model": t_star, "constant": None}
        elif t_star is not None:
            values["constant"] = t_star
        super().set(**values)

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        model, constant = arguments.pop("t_star_model"), arguments.pop("constant")
        arguments["t_star"] = model if constant is None else constant
        # Until an angle moves, the event's own tensor is used, with any part that is no fault.
        if self._plane and (plane := tuple(map(arguments.pop, _ANGLES))) != self._plane:
            arguments["mechanism"] = plane
        return arguments

    def draw(self, result: xr.Dataset) -> None:
        super().draw(result)
        name, names, records = self.value("station"), result.station.values.tolist(), self._records
        colors = [theme.HANDLE if each == name else theme.DATA for each in names]
        rays = result.station_azimuth.values, result.station_takeoff.values
        self._ball.show(tensor_of(result) if self._plane else None)
        self._ball.show_stations(*rays, names=names, colors=colors, sizes=6)
        if self._plane:
            self._axes.show(tuple(map(self.value, _ANGLES)))
        velocity = records.velocity[records.names.index(name)]
        if name != self._shown:
            self._shown = name
            theme.show(self._velocity, x=records.time, y=velocity / np.nanmax(abs(velocity)))
        start, end = result.settings["window"]
        self._window.show(start, end)
        if start < (self._trace.x_range.reset_start or _EARLIEST):
            theme.set_range(self._trace.x_range, start, records.time[-1])
        history = result.energy_before.values
        theme.show(self._history, x=result.time.values, y=history / history[-1])
        own = result.station_spectrum.values[names.index(name)] if name in names else np.empty(0)
        theme.show(self._marked, x=result.frequency.values[: own.size], y=own)
        advice = "drag the window" if start < 1 else f"the window misses the first {start:.0f} s"
        advice = advice if name in names else f"not used ({result.skipped[name]})"
        self._trace.title.text = f"{name}, peak {1e6 * np.nanmax(abs(velocity)):.3g} µm/s: {advice}"


class EgfEnergyExplorer(_StationEnergyExplorer):
    """Energy from the ratio to a small neighbour. Keywords are those of `radiated_energy`."""

    def __init__(self, data: EventData, egf: EventData, **settings: Any) -> None:
        with self.memory.in_use():
            frequency = radiated_energy(data, egf, **settings).frequency.values
        whole = float(frequency[0]), float(frequency[-1])
        controls = {
            "band": Slider("Band", None, *whole, unit="Hz", log=True, auto=whole),
            "smoothing": Slider("Smoothing", 0.0, 0.0, whole[1] / 8, unit="Hz"),
            "egf_corner": Toggle("Allow for EGF corner", True),
            "average": Choice("Average", list(AVERAGES)),
            "exclude": Names(),
        }
        super().__init__(
            radiated_energy,
            controls,
            [self._shared_panels()],
            inputs={"data": data, "egf": egf},
            settings=settings,
            readout=_READOUT | {"fc": "Corner", "model_energy": "Fitted model (blue)"},
            pace="release",
            readout_lines=2,
        )

    def in_use(self, name: str, result: xr.Dataset) -> Any:
        band = self.controls["band"].extremes[-1]  # with none given, the whole of it
        return super().in_use(name, result) or (band if name == "band" else None)

    def draw(self, result: xr.Dataset) -> None:
        super().draw(result)
        theme.show(self._marked, x=result.frequency.values, y=result.model_spectrum.values)
