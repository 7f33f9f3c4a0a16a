"""The body-wave explorer: `invert_body_waves`, live."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.mechanisms import ensemble_of, plane_text, tensor_of
from seistools.core.tensor import MomentTensor
from seistools.data.event_data import EventData
from seistools.moments.body_waves.method import invert_body_waves
from seistools.widgets import theme
from seistools.widgets.beachball import Beachball
from seistools.widgets.controls import Choice, Slider, Toggle
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names
from seistools.widgets.handles import PointHandles
from seistools.widgets.maps import toggled
from seistools.widgets.regional.wiggles import WiggleTable


class BodyWaveExplorer(Explorer):
    """Drag depth against duration, and see the mechanism and the P and SH fits follow.

    `reference` is a tensor to draw for comparison; the default is the catalogue's. Other keywords
    are those of `invert_body_waves`.
    """

    def __init__(
        self, data: EventData, *, reference: MomentTensor | None = None, **settings: Any
    ) -> None:
        quick: dict[str, Any] = settings | {"bootstrap": 10}
        with self.memory.in_use():
            first = invert_body_waves(data, **quick)
        depths, durations = first.trial_depth.values, first.trial_duration.values
        self._reference = reference or data.event.tensor
        self._ball = Beachball("Click a station to drop it", 260, clicked=self._toggle_station)
        self._ball.show_reference(self._reference)
        limits: dict[str, Any] = {"x_range": (0, 1), "y_range": (1, 0), "height": 260}
        self._surface = theme.plot(
            "One triangle: drag the point", "Duration (s)", "Depth (km)", **limits
        )
        self._misfit = theme.Heatmap(self._surface, "Unexplained", theme.SEQUENTIAL[::-1])
        self._point = PointHandles(self._surface, self._move_point)
        self._rate = theme.plot("Time function", "Time (s)", "Moment rate", height=260)
        self._function = theme.line(self._rate, theme.MODEL)
        self._fits = WiggleTable(
            "Records (black) and synthetics (red), by azimuth, each pair to its own scale",
            height=255,
        )
        self._span = float(durations[0]), max(float(durations[-1]), settings.get("duration") or 0)
        controls = {
            "time_function": Choice("Time function", ("free", "triangle")),
            "duration": Slider("Duration", None, *self._span, unit="s", auto=self._span[1] / 1.3),
            "align": Toggle("Align records", True),
            "exclude": Names(),
        }
        if depths.size > 1:
            ends = float(depths[0]), float(depths[-1]), float(np.diff(depths).min())
            middle = float(depths[depths.size // 2])
            controls["depth"] = Slider("Depth", None, *ends, unit="km", scale=1e3, auto=middle)
        super().__init__(
            invert_body_waves,
            controls,
            [[self._ball.panel, self._surface, self._rate], [self._fits.panel]],
            inputs={"data": data},
            settings=settings,
            readout={"mw": "Mw", "depth": "Depth", "tau_c": "τc"},
            pace="release",
            readout_lines=2,
        )

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        tensor = tensor_of(result)
        values = {"Plane": plane_text(tensor.planes[0]), **super().readout(result)}
        values["Explained"] = f"{float(result.variance_reduction):.0%}"
        if "depth" in self.controls and self.value("depth") is not None:
            values["Depth"] = f"held at {float(result.depth) / 1e3:g} km"
        if self._reference:
            values["From the dashed planes"] = f"{tensor.kagan_angle(self._reference):.0f}°"
        return values

    def draw(self, result: xr.Dataset) -> None:
        tensor, used = tensor_of(result), set(result.station_name.values)
        self._ball.show(tensor)
        self._ball.show_ensemble(ensemble_of(result))
        self._names = result.ray.values.tolist()
        self._ball.show_stations(
            result.ray_azimuth.values,
            result.ray_takeoff.values,
            names=self._names,
            colors=[theme.DATA if name in used else theme.NOISE for name in self._names],
        )
        durations, depths = (
            _edges(result.trial_duration.values),
            _edges(result.trial_depth.values / 1e3),
        )
        least = float(result.misfit.min())
        self._misfit.show(result.misfit.values, durations, depths, (least, min(least + 0.3, 1)))
        theme.set_range(
            self._surface.x_range,
            min(durations[0], result.duration),
            max(durations[1], result.duration),
        )
        theme.set_range(self._surface.y_range, *depths[::-1])
        self._point.show([float(result.duration)], [float(result.depth) / 1e3])
        scale = 10 ** np.floor(np.log10(result.moment_rate.values.max()))
        self._rate.yaxis.axis_label = f"Moment rate ({scale:.0e} N m/s)".replace("e+", "e")
        theme.show(self._function, x=result.time.values, y=result.moment_rate.values / scale)
        fits = result.sortby(["phase", "azimuth"])
        labels = [name.split(".")[-1] for name in fits.measurement.values]
        traces = fits.record.values[:, None], fits.synthetic.values[:, None]
        self._fits.show(labels, [""], *traces, most_rows=max(5, -(-len(labels) // 5)))

    def _move_point(self, _: int, duration: float, depth: float) -> None:
        depths = self.result.trial_depth.values
        moved = {"duration": float(np.clip(round(duration, 1), *self._span))}
        if "depth" in self.controls:
            moved["depth"] = float(depths[abs(depths - 1e3 * depth).argmin()])
        self.request(time_function="triangle", **moved)

    def _toggle_station(self, index: int) -> None:
        self.request(exclude=toggled(self.value("exclude"), self._names[index]))


def _edges(centres: np.ndarray) -> tuple[float, float]:
    half = np.ptp(centres) / (2 * centres.size - 2) if centres.size > 1 else 1.0
    return centres[0] - half, centres[-1] + half
