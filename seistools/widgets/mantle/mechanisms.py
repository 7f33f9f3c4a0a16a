"""The Riedesel-Jordan display, moment-tensor spectra, and Rayleigh-wave radiation patterns."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.geometry import ray_vectors
from seistools.core.mechanisms import ensemble_of, plane_text, tensor_of
from seistools.data.event_data import EventData
from seistools.moments.mantle import rayleigh, tensor_spectrum
from seistools.moments.mantle.centroid_fit import KINDS
from seistools.moments.mantle.mechanism_display import mechanism_vectors
from seistools.widgets import theme
from seistools.widgets.beachball import Beachball
from seistools.widgets.controls import Choice, Slider, Toggle
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names, Numbers
from seistools.widgets.handles import on_click, on_pick
from seistools.widgets.labels import PointLabels
from seistools.widgets.mantle.modes import MILLIHERTZ
from seistools.widgets.mantle.source_spectrum import depth_slider
from seistools.widgets.maps import toggled

_SYMBOLS = ("T", "N", "P", "d", "l", "l′", "i", "λ")  # in the order of `mechanism_vectors`
_ELEMENTS = ("Mrr", "Mθθ", "Mφφ", "Mrθ", "Mrφ", "Mθφ")


class VectorNet:
    """A lower-hemisphere stereographic net. Vectors that point up are reversed, and hollow."""

    def __init__(self, title: str, size: int = 360) -> None:
        limits: dict[str, Any] = {"x_range": (-1.15, 1.15), "y_range": (-1.15, 1.15)}
        self.panel = panel = theme.square(title, size, **limits)
        panel.outline_line_color = None
        rim = ray_vectors(90, np.linspace(0, 360, 121))[0]
        panel.line(rim[:, 1], rim[:, 0], color=theme.DATA)
        panel.line([0, 0], [1, 1.06], color=theme.DATA)
        self._deviatoric = panel.line(x=[], y=[], color=theme.NOISE, line_dash="dashed")
        self._ellipses = panel.multi_line(
            "xs", "ys", color="color", source={"xs": [], "ys": [], "color": []}
        )
        empty: dict[str, list[Any]] = {n: [] for n in ("x", "y", "fill", "edge", "name")}
        style = {"size": 9, "fill_color": "fill", "line_color": "edge", "line_width": 1.5}
        self._markers = panel.scatter("x", "y", source=empty, **style)
        theme.hover(panel, self._markers, {"Vector": "@name"})
        self._letters = PointLabels(panel, size=15)

    def show(self, vectors: xr.Dataset) -> None:
        """Draw a result of `mechanism_vectors`."""
        directions = vectors.direction.values
        x, y = _stereographic(directions)
        edges = [theme.HANDLE] * 3 + [theme.DATA] * 4 + [theme.MODEL]
        fills = [
            edge if down >= 0 else "white"
            for edge, down in zip(edges, directions[:, 2], strict=True)
        ]
        theme.show(
            self._markers, x=x, y=y, fill=fills, edge=edges, name=vectors.vector.values.tolist()
        )
        self._letters.show(x, y, _SYMBOLS, edges)
        xs, ys = zip(*(_broken(outline) for outline in vectors.ellipse.values), strict=True)
        theme.show(
            self._ellipses, xs=list(xs), ys=list(ys), color=[theme.HANDLE] * 3 + [theme.MODEL]
        )
        turn = np.linspace(0, 2 * np.pi, 241)[:, None]
        circle = np.cos(turn) * directions[3] + np.sin(turn) * np.cross(
            directions[6], directions[3]
        )
        x, y = _broken(circle)
        theme.show(self._deviatoric, x=x, y=y)


def _stereographic(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    north, east, down = (vectors * np.where(vectors[:, 2:] < 0, -1, 1)).T
    return east / (1 + down), north / (1 + down)


def _broken(curve: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A curve on the net, lifted where it crosses the horizon."""
    x, y = _stereographic(curve)
    crossings = np.flatnonzero(np.diff(curve[:, 2] < 0)) + 1
    return np.insert(x, crossings, np.nan), np.insert(y, crossings, np.nan)


def _verdict(vectors: xr.Dataset) -> dict[str, str]:
    answer = "acceptable" if vectors.is_double_couple else "rejected"
    return {"λ to d": f"{float(vectors.angle_to_double_couple):.1f}°", "Double couple": answer}


class MechanismVectorExplorer(Explorer):
    """Add a CLVD or a change of volume to a tensor, until the double couple is rejected."""

    def __init__(self, tensor: ArrayLike, covariance: ArrayLike, **settings: Any) -> None:
        self._net = VectorNet("Mechanism λ and axes, with 95% ellipses", 480)
        controls = {
            "added_clvd": Slider("Add CLVD", 0.0, -0.6, 0.6, 0.01),
            "added_trace": Slider("Add dilatation", 0.0, -1.0, 1.0, 0.01),
            "error_scale": Slider("Errors ×", 1.0, 0.0, 2.0, 0.05),
        }
        inputs = {"tensor": tensor, "covariance": covariance}
        panels = [[self._net.panel]]
        super().__init__(mechanism_vectors, controls, panels, inputs=inputs, settings=settings)

    def draw(self, result: xr.Dataset) -> None:
        self._net.show(result)

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        angles = "/".join(f"{float(result[name]):.0f}" for name in ("strike", "dip", "rake"))
        return {"Plane": angles} | _verdict(result)


class TensorSpectrumExplorer(Explorer):
    """The mechanism in each band: click one to see it. Keywords are `tensor_spectrum`'s."""

    def __init__(self, data: EventData, **settings: Any) -> None:
        with self.memory.in_use():
            first = tensor_spectrum.tensor_spectrum(data, **settings)
        title = "Click a band, or left of them all for the average"
        limits: dict[str, Any] = {"x_range": (0, 1), "y_range": (-1, 1.1), "height": 400}
        self._panel = panel = theme.plot(title, "Frequency (mHz)", "Unit tensor", **limits)
        self._chosen = panel.line(x=[], y=[], color=theme.HANDLE, line_width=24, alpha=0.15)
        colors = theme.SERIES[:6]
        self._lines = [
            theme.line(panel, c, name) for c, name in zip(colors, _ELEMENTS, strict=True)
        ]
        self._bars = [panel.multi_line(xs=[], ys=[], color=color) for color in colors]
        on_click(panel, lambda x, _: self.request(shown=round(x, 1) / 1e3))
        self._net = VectorNet("", 400)
        controls = {
            "depth": depth_slider(first.settings["depth"]),
            "equalise": Toggle("Station delays", True),
            "kind": Choice("Solution", KINDS),
            "project": Toggle("Project weak parts"),
            "shown": Numbers(
                "Band shown (mHz; 0 for the average)", 0.0, scale=1e-3, view=True, extremes=[0.0035]
            ),
        }
        panels, inputs = [[panel, self._net.panel]], {"data": data}
        function = tensor_spectrum.tensor_spectrum
        super().__init__(function, controls, panels, inputs=inputs, settings=settings)

    def draw(self, result: xr.Dataset) -> None:
        x = 1e3 * result.frequency.values
        for index, (line, bars) in enumerate(zip(self._lines, self._bars, strict=True)):
            value, error = (
                result.band_tensor.values[:, index],
                result.band_tensor_error.values[:, index],
            )
            own = x + 0.05 * (index - 2.5)
            theme.show(line, x=own, y=value)
            theme.show(bars, xs=list(np.c_[own, own]), ys=list(np.c_[value - error, value + error]))
        theme.set_range(self._panel.x_range, x[0] - 1.5, x[-1] + 0.5)
        if (own := self._chosen_band()) is None:
            self._net.panel.title.text, where = "Average of the bands", x[0] - 1
        else:
            where = 1e3 * float(own.frequency)
            self._net.panel.title.text = f"At {where:.1f} mHz"
        theme.show(self._chosen, x=[where, where], y=[-1, 1.1])
        self._net.show(self.vectors)

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        return {"Average plane": plane_text(tensor_of(result).planes[0])} | _verdict(self.vectors)

    @property
    def vectors(self) -> xr.Dataset:
        """`mechanism_vectors` of the band that is shown, or of the average."""
        if (own := self._chosen_band()) is None:
            return mechanism_vectors(self.result.tensor, self.result.covariance)
        return mechanism_vectors(own.band_tensor, own.band_covariance)

    def _chosen_band(self) -> xr.Dataset | None:
        if self.value("shown") < self.result.settings["band"][0]:
            return None
        return self.result.sel(frequency=self.value("shown"), method="nearest")


class RayleighSpectraExplorer(Explorer):
    """Rayleigh-wave spectra at the source. Keywords are those of `invert_rayleigh_spectra`."""

    def __init__(self, data: EventData, **settings: Any) -> None:
        band = settings.get("band", rayleigh.DEFAULT_BAND)
        self._ball = Beachball()
        self._ball.show_reference(data.event.tensor)
        self._parts = {}
        for part, title in (
            ("real", "Real part: click to drop"),
            ("imag", "Imaginary part: Mrθ, Mrφ"),
        ):
            limits: dict[str, Any] = {"x_range": (-10, 370), "y_range": (-1.5, 1.5), "height": 340}
            panel = theme.plot(title, "Azimuth (°)", "Source spectrum (scaled)", **limits)
            curve, stations = theme.line(panel, theme.MODEL), theme.points(panel, theme.DATA)
            theme.hover(panel, stations, {"Station": "@name"})
            on_pick(panel, stations, self._drop_station)
            self._parts[part] = panel, curve, stations
        controls = {
            "shown": Slider(
                "Shown at", sum(band) / 2, band[0], band[1], 0.0001, view=True, **MILLIHERTZ
            ),
            "depths": depth_slider(data.event.depth),
            "exclude": Names().in_view(),
        }
        super().__init__(
            rayleigh.invert_rayleigh_spectra,
            controls,
            [[*(panel for panel, _, _ in self._parts.values()), self._ball.panel]],
            inputs={"data": data},
            settings=settings,
            readout={
                "mw": "Mw",
                "dip": "Dip",
                "depth": "Depth",
                "variance_reduction": "Variance reduction",
                "amplitude_m0": "M0 from amplitudes",
            },
            readout_lines=2,
        )

    def in_use(self, name: str, result: xr.Dataset) -> Any:
        return float(result.depth) if name == "depths" else super().in_use(name, result)

    def draw(self, result: xr.Dataset) -> None:
        own = result.sel(frequency=self.value("shown"), method="nearest")
        scale = np.hypot(own.pattern_real.values, own.pattern_imag.values).max()
        for part, (_, curve, stations) in self._parts.items():
            theme.show(curve, x=own.azimuth.values, y=own[f"pattern_{part}"].values / scale)
            values, names = own[f"station_{part}"].values / scale, own.station.values.tolist()
            theme.show(stations, x=own.station_azimuth.values, y=values, name=names)
        self._ball.show(tensor_of(result))
        self._ball.show_ensemble(ensemble_of(result))

    def _drop_station(self, index: int) -> None:
        self.request(exclude=toggled(self.value("exclude"), str(self.result.station.values[index])))
