"""The deconvolution explorer: `deconvolve`, live."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.reasons import SCREENED, Kind, kind_of
from seistools.data.event_data import EventData
from seistools.stf.deconvolution.method import deconvolve
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider, Toggle
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names
from seistools.widgets.handles import PointHandles, on_pick
from seistools.widgets.maps import StationMap, toggled
from seistools.widgets.steady_range import hold_axis, steady_end
from seistools.widgets.traces import ScaleBar

_READOUT = {"mw": "Mw", "moment_ratio": "Moment ratio", "centroid_time": "Centroid", "tau_c": "τc"}


class DeconvolutionExplorer(Explorer):
    """Trade smoothing against fit, drag the end of the function, and drop stations.

    `reference` is a moment rate to draw for comparison, as `read_moment_rate` returns it. Other
    keywords are those of `deconvolve`.
    """

    def __init__(
        self,
        data: EventData,
        egf: EventData | None = None,
        *,
        reference: xr.Dataset | None = None,
        **settings: Any,
    ) -> None:
        with self.memory.in_use():
            first = deconvolve(data, egf, **settings)
        self._longest = float(first.longest_duration)
        self._reference, self._trade_offs = reference, dict[str, dict[float, Any]]()
        self._first_peak = 0.0  # the first joint function's, which sets the scale for the rest
        self._map = StationMap(data, self._toggle_station, size=245)
        panels = [
            [self._map.panel, self._rate_panel(), self._trade_off_panel()],
            [self._apparent_panel(), self._record_panel()],
        ]
        names, dt = _measurements(first), float(first.time[first.time > 0][0])
        self._shortest = max(self._longest / 4, 4 * dt)
        span = self._shortest, self._longest, dt
        controls = {
            "measurement": Choice("Record shown", names, view=True),
            "method": Choice(
                "Method", {"non-negative": "nonnegative", "water level": "water_level"}
            ),
            "smoothing": Slider("Smoothing", 0.3, 0.01, 30.0, log=True),
            "water_level": Slider("Water level", 0.01, 1e-4, 0.1, log=True),
            "duration": Slider("Duration", None, *span, unit="s", auto=self._longest / 1.5),
            "align": Toggle("Align records", True),
            "exclude": Names(),
        }
        if "trial_depth" in first:
            depth = first.settings["depth"]
            limits = min(4e3, depth), min(max(2 * depth, 40e3), 100e3), 500.0
            controls["depth"] = Slider("Depth", depth, *limits, unit="km", scale=1e3)
        inputs = {"data": data} | ({"egf": egf} if egf else {})
        super().__init__(
            deconvolve,
            controls,
            panels,
            inputs=inputs,
            settings=settings,
            readout=_READOUT,
            folded=["water_level", "align", *(["measurement"] if "depth" in controls else [])],
            readout_lines=2,
        )
        if "depth" in controls:
            controls["depth"].slider.continuous_update = False  # type: ignore[attr-defined]

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        explained = 1 - float(result.station_misfit.mean())
        fits = f"{float(result.variance_reduction):.0%} jointly, {explained:.0%} singly"
        return super().readout(result) | {"Explained": fits}

    def draw(self, result: xr.Dataset) -> None:
        name, names = self.value("measurement"), list(result.measurement.values)
        notes = {key.split()[0]: why for key, why in result.skipped.items()}
        self._map.show(set(result.station_name.values), notes, name.split()[0])
        time, rates = result.time.values, result.apparent_moment_rate.values
        joint = result.moment_rate.values
        self._first_peak = self._first_peak or float(joint.max())
        scale = 10 ** np.floor(np.log10(self._first_peak))
        self._rate.yaxis.axis_label = f"Moment rate ({scale:.0e} N m/s)".replace("e+", "e")
        theme.show(self._joint, x=time, y=joint / scale)
        usual = 1.8 * self._first_peak
        if self._reference is not None:
            known = self._reference
            usual = max(usual, 1.2 * float(known.moment_rate.max()))
            theme.show(self._known, x=known.time.values, y=known.moment_rate.values / scale)
        peak = max(joint.max(), usual / 2)  # never shrunk, which would crop the reference
        below = max(0.06, -1.05 * joint.min() / steady_end(peak, usual))
        hold_axis(self._rate.y_range, peak / scale, usual / scale, below)
        self._end.show([float(result.duration)], [0])
        for panel in (self._rate, self._apparent):
            theme.set_range(panel.x_range, time[0], 1.03 * self._longest)

        typical = np.percentile(rates.max(axis=1), 80)
        heights = 45 * rates / typical + result.azimuth.values[:, None]
        self._scale_bar.show(1.01 * self._longest, 400, 1.5 * typical, "N m/s", 45 / typical)
        colors = [theme.SERIES[0 if phase == "P" else 2] for phase in result.phase.values]
        widths = [3.5 if each == name else 1.1 for each in names]
        rows = np.where(
            time <= result.station_duration.values[:, None] + 2 * np.diff(time)[0], heights, np.nan
        )
        theme.show(
            self._functions,
            xs=[time] * len(names),
            ys=list(rows),
            name=names,
            color=colors,
            width=widths,
        )
        self._draw_record(result, name, names)
        self._draw_trade_off(result)

    def _rate_panel(self) -> Any:
        title = "Joint function: drag its end"
        self._rate = theme.plot(
            title, "Time (s)", "Moment rate", height=245, x_range=(0, 1), y_range=(0, 1)
        )
        self._joint = theme.line(self._rate, theme.MODEL, "ours", line_width=2.5)
        if self._reference is not None:
            self._known = theme.line(self._rate, theme.PUBLISHED, "reference")
        self._end = PointHandles(self._rate, self._move_end)
        return self._rate

    def _trade_off_panel(self) -> Any:
        labels = "Roughness", "Unexplained (%)"
        limits: dict[str, Any] = {"x_range": (0.01, 2), "y_range": (0, 1)}
        panel = theme.plot("Your trials", *labels, x_log=True, height=245, width=270, **limits)
        ticks = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0]
        panel.xaxis.ticker = ticks
        panel.xaxis.major_label_overrides = {tick: f"{tick:g}" for tick in ticks}
        self._guides = panel.line(x=[], y=[], color=theme.MODEL, line_dash="dotted")
        self._tried = theme.points(panel, theme.NOISE, size=6)
        self._now = theme.points(panel, theme.MODEL, size=11)
        return panel

    def _apparent_panel(self) -> Any:
        title = "Apparent functions (P blue, S green): click one"
        self._apparent = theme.plot(
            title, "Time (s)", "Baseline: azimuth (°)", height=270, x_range=(0, 1)
        )
        self._apparent.yaxis.ticker = [0, 90, 180, 270, 360]
        columns: dict[str, list[Any]] = {key: [] for key in ("xs", "ys", "name", "color", "width")}
        style = {"line_color": "color", "line_width": "width"}
        self._functions = self._apparent.multi_line("xs", "ys", source=columns, **style)
        theme.hover(self._apparent, self._functions, {"Record": "@name"})
        on_pick(self._apparent, self._functions, self._pick)
        self._scale_bar = ScaleBar(self._apparent)
        return self._apparent

    def _record_panel(self) -> Any:
        self._record = theme.plot("", "Time after onset (s)", "Relative amplitude", height=270)
        self._observed = theme.line(self._record, theme.DATA, "record")
        self._own = theme.line(self._record, theme.HANDLE, "its own function", line_width=1.5)
        self._shared = theme.line(self._record, theme.MODEL, "joint function", line_width=1.5)
        return self._record

    def _draw_record(self, result: xr.Dataset, name: str, names: list[str]) -> None:
        shown = name if name in names else names[0]
        own, note = result.sel(measurement=shown), "" if name == shown else f"{name} is not used. "
        self._record.title.text = f"{note}{shown}: τc {float(own.station_tau_c):.3g} s"
        size = np.nanmax(abs(own.record.values))
        lines = {
            "record": self._observed,
            "station_synthetic": self._own,
            "synthetic": self._shared,
        }
        for variable, line in lines.items():
            theme.show(line, x=result.window_time.values, y=own[variable].values / size)

    def _draw_trade_off(self, result: xr.Dataset) -> None:
        """Each smoothing that has been tried leaves a point, which traces the L-curve."""
        settings = dict(result.settings)
        knob = settings.pop("smoothing" if settings["method"] == "nonnegative" else "water_level")
        rates = result.apparent_moment_rate.values
        roughness = np.linalg.norm(np.diff(rates), axis=1) / np.linalg.norm(rates, axis=1)
        point = float(roughness.mean()), 100 * float(result.station_misfit.mean())
        tried = self._trade_offs.get(repr(settings), {}) | {knob: point}
        self._trade_offs = {repr(settings): tried}
        x, y = np.transpose(list(tried.values()))
        theme.show(self._tried, x=x, y=y)
        panel = self.panels[0][2]
        least = min(x.min() / 1.5, 10 ** np.floor(np.log10(x.min() / 2)))
        theme.set_range(panel.x_range, least, max(1, 1.5 * x.max()))
        theme.set_range(panel.y_range, 0, max(10, 1.3 * y.max()))
        theme.show(self._guides, x=[least, point[0], point[0]], y=[point[1], point[1], 0])
        theme.show(self._now, x=[point[0]], y=[point[1]])

    def _move_end(self, _: int, time: float, __: float) -> None:
        self.request(
            duration=float(f"{np.clip(time, 1.01 * self._shortest, self._longest / 1.01):.3g}")
        )

    def _pick(self, index: int) -> None:
        name = str(self.result.measurement.values[index])
        if name in self.controls["measurement"].extremes:
            self.request(measurement=name)

    def _toggle_station(self, name: str) -> None:
        self.request(exclude=toggled(self.value("exclude"), name))


def _measurements(result: xr.Dataset) -> list[str]:
    """Those in use, and then those that other settings could bring back."""
    kinds = SCREENED | {Kind.EXCLUDED}
    dropped = [name for name, why in result.skipped.items() if kind_of(why) in kinds]
    return [*result.measurement.values.tolist(), *(name for name in dropped if " " in name)]
