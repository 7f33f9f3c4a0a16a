"""Complete seismograms in a crust that the reader can reshape."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.summary import rounded
from seistools.data.velocity_models import as_layered_model
from seistools.simulation.layered import record_section
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider, Toggle
from seistools.widgets.explorer import Explorer
from seistools.widgets.regional.model_editor import ModelControl, ModelPanel

_DIRECTIONS = {"vertical": "Z", "radial": "R", "transverse": "T"}


class LayeredExplorer(Explorer):
    """A record section in layers, over the same in a half-space. Keywords: `record_section`'s."""

    def __init__(self, **settings: Any) -> None:
        self._profile = ModelPanel(lambda model: self.request(earth=model), width=280, height=480)
        limits: dict[str, Any] = {"x_range": (0, 1), "y_range": (0, 1), "height": 480}
        self._section = panel = theme.plot("", "Time after origin (s)", "Distance (km)", **limits)
        self._plain, self._traces = (
            panel.multi_line(xs=[], ys=[], color=color, line_width=1.4, legend_label=label)
            for color, label in ((theme.NOISE, "half-space"), (theme.MODEL, "layers"))
        )
        self._arrivals = {
            wave: theme.line(panel, theme.HANDLE, f"first {wave}", line_width=1, line_dash=dash)
            for wave, dash in (("P", "dotted"), ("S", "dashed"))
        }
        panel.legend.update(location="top_left")
        km: dict[str, Any] = {"unit": "km", "scale": 1e3}
        controls = {
            "earth": ModelControl("gil7"),
            "depth": Slider("Depth", 10e3, 500.0, 45e3, 500.0, **km),
            "farthest": Slider("Farthest", 240e3, 16e3, 640e3, 8e3, **km),
            "strike": Slider("Strike", 0.0, 0.0, 360.0, 5.0, unit="°"),
            "dip": Slider("Dip", 60.0, 0.0, 90.0, 5.0, unit="°"),
            "rake": Slider("Rake", 45.0, -180.0, 180.0, 5.0, unit="°"),
            "duration": Slider("Duration", 3.0, 1.0, 20.0, 0.5, unit="s"),
            "direction": Choice("Component", _DIRECTIONS, view=True),
            "half_space": Toggle("Show half-space", True, view=True),
        }
        super().__init__(
            record_section,
            controls,
            [[self._profile.panel, panel]],
            settings=settings,
            folded=["strike", "dip", "rake", "duration", "half_space"],
        )

    def draw(self, result: xr.Dataset) -> None:
        self._profile.show(as_layered_model(result.settings["earth"]), result.settings["depth"])
        time, distance = result.time.values, result.distance.values / 1e3
        shown = "ZRT".index(self.value("direction"))
        layers, plain = result.displacement.values, result.half_space.values
        # A nodal component must look flat, not be blown up to its round-off.
        peaks = np.maximum(abs(layers[:, shown]), abs(plain[:, shown])).max(axis=1)
        scale = 0.7 * distance[0] / np.maximum(peaks, 0.05 * abs(layers).max(axis=(1, 2)))
        for lines, motion in ((self._traces, layers), (self._plain, plain)):
            rows = (distance[:, None] + scale[:, None] * motion[:, shown]).astype(np.float32)
            theme.show(lines, xs=[time.astype(np.float32)] * distance.size, ys=list(rows))
        self._plain.visible = self.value("half_space")
        for wave, line in self._arrivals.items():
            theme.show(line, x=result[f"{wave.lower()}_time"].values, y=distance)
        theme.set_range(self._section.x_range, 0, time[-1])
        theme.set_range(self._section.y_range, 0, distance[-1] * 1.2)
        azimuth = result.settings["azimuth"]
        self._section.title.text = f"Displacement at azimuth {azimuth:g}°, each to its own scale"

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        motion = 1e6 * result.displacement.values[:, "ZRT".index(self.value("direction"))]
        near, far = result.distance.values[[0, -1]] / 1e3
        return {
            f"Peak at {near:g} km": f"{rounded(round(abs(motion[0]).max(), 3))} µm",
            "Final offset there": f"{rounded(round(motion[0, -1], 3))} µm",
            f"Peak at {far:g} km": f"{rounded(round(abs(motion[-1]).max(), 3))} µm",
        }
