"""Explorers of classical ruptures and of directivity."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.sources.kinematic import MODELS, apparent_source
from seistools.sources.surface_wave_directivity import rayleigh_directivity
from seistools.stf.directivity import fit_directivity
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Numbers
from seistools.widgets.handles import PointHandles
from seistools.widgets.steady_range import hold_axis

_KM: dict[str, Any] = {"unit": "km", "scale": 1e3}
_KM_PER_S: dict[str, Any] = {"unit": "km/s", "scale": 1e3}


class KinematicSourceExplorer(Explorer):
    """Drag a station around a rupture. Keywords are those of `apparent_source`."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (-1.2, 1.2), "y_range": (-1.2, 1.2)}
        plan = theme.square("From above: drag the station", 310, **limits)
        turn = np.linspace(0, 2 * np.pi, 121)
        plan.line(np.cos(turn), np.sin(turn), color="#DDDDDD")
        self._around = plan.line(x=[], y=[], color=theme.HANDLE, line_dash="dashed", line_width=1.5)
        self._fault = plan.line(x=[], y=[], color=theme.DATA, line_width=5)
        self._fronts = plan.scatter(x=[], y=[], color=theme.DATA, marker="triangle", size=15)
        self._backs = plan.scatter(
            x=[], y=[], color=theme.DATA, marker="inverted_triangle", size=15
        )
        plan.scatter([0], [0], marker="star", size=18, color=theme.MODEL)
        plan.text(
            [-1.17],
            [-1.19],
            text=["dashed: duration"],
            text_font_size="11px",
            text_color=theme.HANDLE,
        )
        self._station = PointHandles(plan, self._move_station, marker="triangle", size=20)
        self._pulse = theme.plot(
            "Pulse", "Time (s)", "Moment rate / M0 (1/s)", height=310, y_range=(0, 1)
        )
        logs: dict[str, Any] = {"x_log": True, "y_log": True, "y_range": (1e-4, 2), "height": 310}
        spectrum = theme.plot("Spectrum", "Frequency (Hz)", "Amplitude / M0", **logs)
        self._lines = {
            "moment_rate": theme.line(self._pulse, theme.NOISE, "at the source"),
            "apparent_moment_rate": theme.line(self._pulse, theme.HANDLE, "at the station"),
            "spectrum": theme.line(spectrum, theme.NOISE, line_width=1),
            "apparent_spectrum": theme.line(spectrum, theme.HANDLE),
        }
        controls = {
            "model": Choice("Model", MODELS),
            "wave_speed": Choice("Wave", {"S, 3.5 km/s": 3500.0, "P, 6 km/s": 6000.0}),
            "rupture_speed": Slider("Rupture speed", 2800.0, 1000, 5500, 50, **_KM_PER_S),
            "length": Slider("Length", 40e3, 5e3, 120e3, 1e3, **_KM),
            "width": Slider("Width", 10e3, 1e3, 40e3, 1e3, **_KM),
            "rise_time": Slider("Rise time", 1.0, 0.0, 8.0, 0.1, unit="s"),
            "bilateral": Slider("Share backward", 0.0, 0.0, 0.5, 0.05),
            "obliquity": Slider("Front's dip", 0.0, 0.0, 90.0, 5.0, unit="°"),
            "takeoff": Slider("Take-off", 90.0, 0.0, 180.0, 5.0, unit="°"),
            "azimuth": Numbers("Station azimuth (°)", 45.0, extremes=(0.0, 90.0, 180.0)).in_view(),
        }
        readout = {"duration": "Duration", "tau_c": "τc", "fc": "Half amplitude at", "area": "Area"}
        panels = [[plan, self._pulse, spectrum]]
        super().__init__(
            apparent_source,
            controls,
            panels,
            settings=settings,
            readout=readout,
            folded=["rise_time", "obliquity"],
        )

    def draw(self, result: xr.Dataset) -> None:
        settings = result.settings
        for name, line in self._lines.items():
            x = result[result[name].dims[0]].values
            theme.show(line, x=x, y=np.maximum(result[name].values / settings["m0"], 1e-9))
        is_haskell = settings["model"] == "haskell"
        # The usual height holds the pulse in every direction, so that it is seen to sink.
        own, seen = (
            float(result[f"{n}moment_rate"].max()) / settings["m0"] for n in ("", "apparent_")
        )
        hold_axis(self._pulse.y_range, max(own, seen), own * (5.5 if is_haskell else 3))
        for name in ("rise_time", "bilateral", "obliquity"):
            self.controls[name].enable(is_haskell)
        self.controls["width"].enable(settings["model"] in ("haskell", "savage"))
        back = settings["bilateral"] if is_haskell else 0.5
        ends = np.array([-back, 1 - back]) * (0.25 + 0.5 * settings["length"] / 120e3)
        theme.show(self._fault, x=[0, 0], y=ends)
        theme.show(self._fronts, x=[0], y=ends[1:])
        theme.show(self._backs, x=[0] * (back > 0), y=ends[: int(back > 0)])
        radius, turn = result.duration_around.values, np.radians(result.direction.values)
        radius = 0.85 * radius / radius.max()
        theme.show(self._around, x=radius * np.sin(turn), y=radius * np.cos(turn))
        azimuth = np.radians(settings["azimuth"])
        self._station.show([np.sin(azimuth)], [np.cos(azimuth)])
        self._pulse.title.text = f"Pulse {settings['azimuth']:.0f}° from the strike"

    def _move_station(self, _: int, x: float, y: float) -> None:
        self.request(azimuth=float(np.round(np.degrees(np.arctan2(x, y))) % 360))


class RayleighDirectivityExplorer(Explorer):
    """Holes and peaks of the directivity function. Keywords are `rayleigh_directivity`'s."""

    def __init__(self, **settings: Any) -> None:
        axis = "Frequency (mHz)"
        spectra = theme.plot(
            "The two arcs", axis, "Relative amplitude", y_range=(0.005, 1.5), y_log=True, height=360
        )
        ratio = theme.plot(
            "Directivity function", axis, "R1 / R2", y_range=(0.02, 500), y_log=True, height=360
        )
        self._lines = {
            "minor_arc": theme.line(spectra, theme.SERIES[0], "R1, towards the station"),
            "major_arc": theme.line(spectra, theme.SERIES[1], "R2, the long way round"),
            "ratio": theme.line(ratio, theme.DATA),
        }
        spectra.legend.location = "bottom_left"
        controls = {
            "length": Slider("Length", 300e3, 50e3, 1200e3, 10e3, **_KM),
            "rupture_speed": Slider("Rupture speed", 3000.0, 1000, 5000, 50, **_KM_PER_S),
            "angle": Slider("Station angle", 30.0, 0.0, 180.0, 1.0, unit="°"),
        }
        readout = {"first_peak": "First peak", "first_hole": "First hole"}
        panels = [[spectra, ratio]]
        super().__init__(rayleigh_directivity, controls, panels, settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        for name, line in self._lines.items():
            theme.show(line, x=1e3 * result.frequency.values, y=result[name].values.clip(1e-5, 1e5))


class DirectivityExplorer(Explorer):
    """Fit length and speed to apparent durations by hand. Arguments are `fit_directivity`'s."""

    def __init__(
        self, azimuth: ArrayLike, slowness: ArrayLike, duration: ArrayLike, **settings: Any
    ) -> None:
        seconds = "Apparent duration (s)"
        around = theme.plot("Around the source", "Azimuth (°)", seconds, x_range=(0, 360))
        line = theme.plot("The slope is the length", "p cos(φ − φr) (s/km)", seconds)
        self._observed = [theme.points(panel, theme.DATA) for panel in (around, line)]
        self._predicted = theme.points(around, theme.HANDLE, "yours", marker="x")
        self._best = theme.line(line, theme.MODEL, "best")
        self._yours = theme.line(line, theme.HANDLE, "yours", line_dash="dashed")
        limits: dict[str, Any] = {"x_range": (0, 1), "y_range": (0, 1)}
        self._surface = theme.plot("Drag the blue point", "Length (km)", "Speed (km/s)", **limits)
        self._misfit = theme.Heatmap(self._surface, "RMS misfit (s)", theme.SEQUENTIAL[::-1])
        self._point = PointHandles(self._surface, self._move_point)
        most = float(f"{0.7 * np.mean(np.asarray(duration, dtype=float)):.2g}")
        controls = {
            "rise_time": Slider("Rise time", 0.0, 0.0, most, unit="s"),
            "trial": Numbers("Your length (km), speed (km/s)", None, 2, scale=1e3).in_view(),
        }
        super().__init__(
            fit_directivity,
            controls,
            [[around, line, self._surface]],
            inputs={"azimuth": azimuth, "slowness": slowness, "duration": duration},
            settings=settings,
            readout={
                "length": "Length",
                "rupture_speed": "Speed",
                "direction": "Direction",
                "rms": "Best misfit",
                "trial_rms": "Yours",
            },
            readout_lines=2,
        )

    def in_use(self, name: str, result: xr.Dataset) -> Any:
        if name == "trial":
            return float(result.length), float(result.rupture_speed)
        return super().in_use(name, result)

    def draw(self, result: xr.Dataset) -> None:
        rays = result.sortby("directivity_parameter")
        azimuth, parameter = rays.azimuth.values % 360, 1e3 * rays.directivity_parameter.values
        for points, x in zip(self._observed, (azimuth, parameter), strict=True):
            theme.show(points, x=x, y=rays.apparent_duration.values)
        theme.show(self._predicted, x=azimuth, y=rays.trial_duration.values)
        theme.show(self._best, x=parameter, y=rays.fitted_duration.values)
        theme.show(self._yours, x=parameter, y=rays.trial_duration.values)
        lengths, speeds = (
            result[name].values[[0, -1]] / 1e3 for name in ("trial_length", "trial_speed")
        )
        least, spread = float(result.rms), float(rays.apparent_duration.std())
        self._misfit.show(result.misfit.values, lengths, speeds, (least, least + 1.5 * spread))
        length, speed = np.divide(self.value("trial") or self.in_use("trial", result), 1e3)
        theme.set_range(self._surface.x_range, min(lengths[0], length), max(lengths[1], length))
        theme.set_range(self._surface.y_range, min(speeds[0], speed), max(speeds[1], speed))
        self._point.show([length], [speed])

    def _move_point(self, _: int, length: float, speed: float) -> None:
        axes = self.result.trial_length.values, self.result.trial_speed.values
        inside = [np.clip(1e3 * v, a[0], a[-1]) for v, a in zip((length, speed), axes, strict=True)]
        self.request(trial=tuple(float(f"{value:.3g}") for value in inside))
