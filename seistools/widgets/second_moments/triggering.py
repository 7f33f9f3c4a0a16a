"""Explorers of relative relocation and of Coulomb stress."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.summary import rounded
from seistools.simulation.measurements import relocation_trial
from seistools.sources.fault_segment import plane_axes
from seistools.sources.finite_fault import FiniteFault
from seistools.waves.coulomb import coulomb_stress
from seistools.widgets import theme
from seistools.widgets.controls import Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Numbers
from seistools.widgets.handles import PointHandles
from seistools.widgets.labels import PointLabels
from seistools.widgets.second_moments.ellipsoid import outline
from seistools.widgets.steady_range import SteadyRange


class RelocationExplorer(Explorer):
    """Single against relative locations of a simulated cluster: `relocation_trial`, live."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (-110, 110), "y_range": (-110, 110)}
        titles = {"single": "Each event alone", "relocated": "Together, with 90% ellipses"}
        panels = [
            theme.square(title, 430, "East (km)", "North (km)", **limits)
            for title in titles.values()
        ]
        self._truth = [theme.points(panel, theme.PUBLISHED, "true", size=6) for panel in panels]
        self._found = {
            name: theme.points(panel, theme.MODEL, "located", size=6)
            for name, panel in zip(titles, panels, strict=True)
        }
        self._ellipses = panels[1].multi_line(xs=[], ys=[], color=theme.MODEL, alpha=0.5)
        controls = {
            "path_error": Slider("Path errors", 1.5, 0.0, 3.0, 0.1, unit="s"),
            "pick_error": Slider("Pick errors", 0.15, 0.0, 1.0, 0.05, unit="s"),
            "coverage": Slider("Share picked", 0.5, 0.25, 1.0, 0.05),
        }
        readout = {
            "single_error": "Scatter alone",
            "relocated_error": "together",
            "common_error": "Common shift",
        }
        super().__init__(relocation_trial, controls, [panels], settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        for name, points in [*self._found.items(), *(("true", each) for each in self._truth)]:
            north, east = result[f"{name}_position"].values.T / 1e3
            theme.show(points, x=east, y=north)
        shapes = []
        sizes = np.transpose([result.ellipse_major, result.ellipse_minor]) / 2e3
        places = result.relocated_position.values[:, ::-1, None] / 1e3
        for size, turn, place in zip(
            sizes, np.radians(result.ellipse_azimuth.values), places, strict=True
        ):
            axes = np.array([[np.sin(turn), np.cos(turn)], [np.cos(turn), -np.sin(turn)]]) * size
            shapes.append(place + outline(axes @ axes.T))
        theme.show(self._ellipses, xs=[x for x, _ in shapes], ys=[y for _, y in shapes])


class CoulombExplorer(Explorer):
    """Drag receiver faults through a map of stress. Arguments are those of `coulomb_stress`."""

    def __init__(self, fault: FiniteFault, **settings: Any) -> None:
        mapless: dict[str, Any] = settings | {"resolution": 0}
        start = coulomb_stress(fault, **mapless).settings
        reach, (strike, dip, rake) = start["reach"] / 1e3, start["mechanism"]
        settings.pop("mechanism", None)
        limits: dict[str, Any] = {"x_range": (-reach, reach), "y_range": (-reach, reach)}
        panel = theme.square(
            "Red is closer to failure: drag a receiver", 440, "East (km)", "North (km)", **limits
        )
        panel.min_border_right = 104  # for the colour bar
        panel.width += 90
        self._sides = [
            SteadyRange(side, (-reach, reach)) for side in (panel.x_range, panel.y_range)
        ]
        self._map = theme.Heatmap(panel, "Coulomb stress (bar)", theme.DIVERGING)
        for segment in fault.segments:
            steps = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * (
                segment.length,
                segment.width,
            )
            north, east, _ = (
                segment.corner + steps @ plane_axes(segment.strike, segment.dip)
            ).T / 1e3
            panel.line(east, north, color=theme.SERIES[4], line_width=4)
        self._strikes = panel.multi_line(xs=[], ys=[], color=theme.DATA, line_width=2)
        self._letters = PointLabels(panel, 15, 20)
        self._handles = PointHandles(panel, self._move_receiver)
        limits = {"x_range": (0, 1), "y_range": (0, 1), "height": 440}
        parts = theme.plot("Shear + friction × unclamping", "Receiver", "Stress (bar)", **limits)
        self._parts, self._stresses = parts, SteadyRange(parts.y_range, margin=0.3)
        names = {"shear": theme.SERIES[0], "normal": theme.SERIES[4], "coulomb": theme.MODEL}
        labels = {"shear": "shear", "normal": "friction × unclamping", "coulomb": "sum"}
        self._bars = {
            name: parts.vbar(x=[], top=[], width=0.2, color=color, legend_label=labels[name])
            for name, color in names.items()
        }
        parts.legend.location = "top_left"
        first = [(0.3e3 * reach, 0.5e3 * reach, start["depth"])]
        controls = {
            "friction": Slider("Friction", start["friction"], 0.0, 1.0, 0.05),
            "strike": Slider("Receiver strike", strike % 360, 0.0, 360.0, 1.0, unit="°"),
            "dip": Slider("Receiver dip", dip, 0.0, 90.0, 1.0, unit="°"),
            "rake": Slider("Receiver rake", rake, -180.0, 180.0, 1.0, unit="°"),
            "depth": Slider(
                "Map depth",
                start["depth"],
                0.0,
                max(30e3, 2 * start["depth"]),
                500.0,
                unit="km",
                scale=1e3,
            ),
            "receivers": Numbers(
                "Receivers: north, east, depth (km); …", first, None, scale=[1e3] * 3
            ),
            "limit": Slider(
                "Colour limit", 3e4, 1e3, 1e7, unit="bar", scale=1e5, log=True, view=True
            ),
        }
        pace = "live" if len(fault.elements().offset) <= 4 else "release"
        panels, inputs = [[panel, parts]], {"fault": fault}
        super().__init__(
            coulomb_stress,
            controls,
            panels,
            inputs=inputs,
            settings=settings,
            pace=pace,
            folded=("depth", "limit"),
            readout_lines=2,
        )

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        mechanism = tuple(arguments.pop(name) for name in ("strike", "dip", "rake"))
        return arguments | {"mechanism": mechanism}

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        depths, values = result.receiver_position.values[:, 2], result.receiver_coulomb.values
        texts = [f"{rounded(v / 1e5)} bar" if np.isfinite(v) else "on an edge" for v in values]
        return {f"{_letter(i)}, {depths[i] / 1e3:.0f} km deep": t for i, t in enumerate(texts[:8])}

    def draw(self, result: xr.Dataset) -> None:
        reach, limit = result.settings["reach"] / 1e3, self.value("limit") / 1e5
        self._map.show(
            result.coulomb.values / 1e5, (-reach, reach), (-reach, reach), (-limit, limit)
        )
        north, east, _ = result.receiver_position.values.T / 1e3
        half = 0.1 * reach * np.outer(plane_axes(self.value("strike"), 90)[0], [-1, 1])
        theme.show(
            self._strikes, xs=list(east[:, None] + half[1]), ys=list(north[:, None] + half[0])
        )
        letters, places = [_letter(i) for i in range(east.size)], np.arange(east.size)
        for side in self._sides:
            side.hold(east, north, -east, -north)
        self._letters.show(east, north, letters)
        self._handles.show(east, north)
        for offset, (name, bars) in zip((-0.22, 0, 0.22), self._bars.items(), strict=True):
            factor = result.settings["friction"] if name == "normal" else 1
            heights = factor * result[f"receiver_{name}"].values / 1e5
            theme.show(bars, x=places + offset, top=heights)
        self._stresses.hold(0, *(bars.data_source.data["top"] for bars in self._bars.values()))
        theme.set_range(self._parts.x_range, -0.6, east.size - 0.4)
        self._parts.xaxis.update(
            ticker=places.tolist(), major_label_overrides=dict(enumerate(letters))
        )

    def _move_receiver(self, index: int, east: float, north: float) -> None:
        receivers = [tuple(row) for row in np.reshape(self.value("receivers"), (-1, 3)).tolist()]
        receivers[index] = float(int(1e3 * north)), float(int(1e3 * east)), receivers[index][2]
        self.request(receivers=receivers)


def _letter(index: int) -> str:
    return chr(ord("A") + index) if index < 26 else str(index + 1)
