"""The dispersion diagram, and the modes in a real spectrum."""

from typing import Any

import numpy as np
import xarray as xr
from obspy import Trace

from seistools.core.settings import current_names
from seistools.core.summary import rounded
from seistools.spectral.mode_peaks import mode_spectrum
from seistools.waves.modes.earth_model import MODELS
from seistools.waves.modes.table import normal_modes
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Numbers
from seistools.widgets.handles import WindowHandle, on_click
from seistools.widgets.traces import thinned

MILLIHERTZ: dict[str, Any] = {"unit": "mHz", "scale": 1e-3}
_CORE_BOUNDARIES = (1221.5, 3480.0)  # km, in PREM


class DispersionExplorer(Explorer):
    """Click a mode in the dispersion diagram to see its shape. Keywords are `normal_modes`'s."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (0, 100), "y_range": (0, 10), "height": 460}
        self._diagram = theme.plot("Click a mode", "Degree l", "Frequency (mHz)", **limits)
        self._dots = self._diagram.scatter(
            "x", "y", color="color", size=4, source={"x": [], "y": [], "color": [], "name": []}
        )
        theme.hover(self._diagram, self._dots, {"Mode": "@name", "mHz": "@y{0.0000}"})
        self._chosen = theme.points(self._diagram, theme.MODEL, size=13, line_color="white")
        on_click(self._diagram, self._pick)
        limits = {"x_range": (-1.1, 1.1), "y_range": (0, 6371), "height": 460, "width": 340}
        self._shape = theme.plot("", "Displacement (scaled)", "Radius (km)", **limits)
        boundaries = [[radius] * 2 for radius in _CORE_BOUNDARIES]
        self._shape.multi_line([[-1.1, 1.1]] * 2, boundaries, color=theme.NOISE, line_dash="dotted")
        self._radial = theme.line(self._shape, theme.MODEL, "vertical, U")
        self._lateral = theme.line(self._shape, theme.HANDLE, "horizontal, V or W")
        self._shape.legend.location = "bottom_left"
        settings = current_names("normal_modes", settings)
        models = [*dict.fromkeys([*MODELS, settings.get("earth", MODELS[0])])]
        controls = {
            "kind": Choice("Kind", {"spheroidal": "S", "toroidal": "T"}, view=True),
            "earth": Choice("Earth model", models),
            "fmax": Slider("Up to", 0.01, 0.002, 0.02, 0.001, **MILLIHERTZ),
            "mode": Numbers(
                "Mode: overtone n, degree l", (0, 20), 2, view=True, extremes=[(0, 0), (99, 999)]
            ).in_view(),
        }
        panels = [[self._diagram, self._shape]]
        super().__init__(normal_modes, controls, panels, settings=settings, pace="release")

    def compute(self, **arguments: Any) -> xr.Dataset:
        return normal_modes(**arguments, progress=self.progress)

    @property
    def mode(self) -> xr.Dataset:
        """The mode that is shown: of the chosen kind, the nearest to the chosen n and l."""
        (n, degree), table = self.value("mode"), self.result
        distance = np.hypot(table.n.values - n, table.l.values - degree)
        return table.isel(mode=int(np.argmin(np.where(self._of_kind(), distance, np.inf))))

    def draw(self, result: xr.Dataset) -> None:
        shown, mode = self._of_kind(), self.mode
        quality = np.clip(np.log10(result.q.values[shown]), 2, 3)
        colors = [theme.SEQUENTIAL[int(220 * (value - 2))] for value in quality]
        x, y = result.l.values[shown], 1e3 * result.frequency.values[shown]
        theme.show(self._dots, x=x, y=y, color=colors, name=result.mode.values[shown].tolist())
        self._diagram.title.text = "Click a mode. Colour: Q from 100 (purple) to 1000 (green)"
        theme.set_range(self._diagram.x_range, -1, 1.03 * x.max())
        theme.set_range(self._diagram.y_range, 0, 1.03 * y.max())
        theme.show(self._chosen, x=[int(mode.l)], y=[1e3 * float(mode.frequency)])
        radial, lateral = mode.u.values, mode.v.values + mode.w.values
        largest, radius = max(abs(radial).max(), abs(lateral).max()), result.radius.values / 1e3
        theme.show(self._radial, x=radial / largest, y=radius)
        theme.show(self._lateral, x=lateral / largest, y=radius)
        self._shape.title.text = f"Mode {mode.mode.item()}"

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        mode = self.mode
        values = {mode.mode.item(): f"{1e3 * float(mode.frequency):.4f} mHz"}
        values |= {"Period": f"{1 / float(mode.frequency):.1f} s", "Q": rounded(float(mode.q))}
        for name in ("phase", "group") if mode.l > 0 else ():
            values[f"{name.title()} velocity"] = f"{float(mode[f'{name}_velocity']) / 1e3:.2f} km/s"
        return values | {"Modes": str(result.sizes["mode"])}

    def _of_kind(self) -> np.ndarray:
        return self.result.kind.values == self.value("kind")

    def _pick(self, degree: float, millihertz: float) -> None:
        table = self.result
        across = (table.l.values - degree) / self._diagram.x_range.end
        up = (1e3 * table.frequency.values - millihertz) / self._diagram.y_range.end
        nearest = int(np.argmin(np.where(self._of_kind(), np.hypot(1.5 * across, up), np.inf)))
        self.request(mode=(int(table.n[nearest]), int(table.l[nearest])))


class ModeSpectrumExplorer(Explorer):
    """Drag a window along a record days long. Keywords are those of `mode_spectrum`."""

    def __init__(self, trace: Trace, **settings: Any) -> None:
        self._length = trace.stats.npts * trace.stats.delta
        limits: dict[str, Any] = {"x_range": (0, self._length / 3600), "height": 190}
        title = f"{trace.id}, with its largest swings cut off: drag the blue window"
        record = theme.plot(title, "Time (h)", "", **limits)
        hours, values = thinned(trace.times() / 3600, trace.data - np.median(trace.data), 1600)
        clip = np.percentile(abs(values), 85)
        record.line(hours, np.clip(values, -clip, clip), color=theme.DATA, line_width=0.6)
        self._window = WindowHandle(record, self._move)
        limits = {"x_range": (0, 1), "y_range": (0, 1.17), "height": 330}
        title = "Spectrum, and the model's fundamental modes"
        self._panel = theme.plot(title, "Frequency (mHz)", "Amplitude (scaled)", **limits)
        self._marks = self._panel.multi_line(xs=[], ys=[], color=theme.MODEL, alpha=0.6)
        style = {"text_font_size": "11px", "text_align": "center", "text_color": theme.MODEL}
        self._names = self._panel.text(x=[], y=[], text=[], **style)
        self._spectrum = theme.line(self._panel, theme.DATA, line_width=1.2)
        starts, lengths = [0.0, self._length / 2], [14400.0, self._length]
        controls = {
            "band": Slider("Band", (0.0007, 0.003), 0.0002, 0.006, 0.00005, **MILLIHERTZ),
            "start": Numbers("Window's start (h)", 7200.0, scale=3600, extremes=starts).in_view(),
            "record_length": Numbers(
                "Window's length (h)", 172800.0, scale=3600, extremes=lengths
            ).in_view(),
        }
        readout = {"peaks": "Clear peaks", "median_offset": "Median offset from the model"}
        panels, inputs = [[record], [self._panel]], {"trace": trace}
        super().__init__(
            mode_spectrum, controls, panels, inputs=inputs, settings=settings, readout=readout
        )

    def draw(self, result: xr.Dataset) -> None:
        start = self.value("start")
        self._window.show(
            start / 3600, min(start + self.value("record_length"), self._length) / 3600
        )
        x, y = thinned(1e3 * result.frequency.values, result.amplitude.values)
        theme.show(self._spectrum, x=x, y=y)
        room = 0.015 * (x[-1] - x[0])  # for the outermost names
        theme.set_range(self._panel.x_range, x[0] - room, x[-1] + room)
        marks = 1e3 * result.predicted.values
        theme.show(self._marks, xs=[[f, f] for f in marks], ys=[[0, 1.02] for _ in marks])
        order = np.argsort(marks)[:: 1 + marks.size // 30]
        rows = 1.02 + 0.06 * (np.arange(order.size) % 2)
        theme.show(self._names, x=marks[order], y=rows, text=result.mode.values[order].tolist())

    def _move(self, first: float, last: float) -> None:
        start = float(np.clip(3600 * first, 0, self._length - 14400))
        self.request(start=start, record_length=max(3600 * last - start, 14400.0))
