"""Explorers of what attenuation and directivity do to an estimate of energy."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.focal_sphere import project
from seistools.spectral.energy.moment_rate import attenuated_energy
from seistools.waves.energy_directivity import haskell_directivity
from seistools.widgets import theme
from seistools.widgets.controls import Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.handles import PointHandles
from seistools.widgets.point_sources.limits import clamped


class EnergyBandExplorer(Explorer):
    """Where an omega-square source has its energy. Keywords are those of `attenuated_energy`."""

    def __init__(self, **settings: Any) -> None:
        axis: dict[str, Any] = {"x_log": True, "x_range": (0.002, 20), "y_range": (0, 1.05)}
        spread = theme.plot("Where the energy lies", "Frequency (Hz)", "Share per decade", **axis)
        below = theme.plot("Drag the end of the band", "Frequency (Hz)", "Share below", **axis)
        self._lines = {
            name: (
                theme.line(panel, theme.MODEL, "source"),
                theme.line(panel, theme.DATA, "station"),
            )
            for name, panel in (("share_per_decade", spread), ("share_below", below))
        }
        below.legend.location = "top_left"
        self._end = PointHandles(below, self._moved)
        controls = {
            "mw": Slider("Mw", 7.0, 5.0, 9.0, 0.1),
            "stress_drop": Slider("Stress drop", 3e6, 3e5, 3e7, unit="MPa", scale=1e6, log=True),
            "t_star": Slider("t*", 1.0, 0.0, 2.0, 0.05, unit="s"),
            "fmax": Slider("Band ends at", 1.0, 0.02, 10.0, unit="Hz", log=True),
        }
        readout = {"fc": "Corner", "energy": "Energy", "share_in_band": "Share in the band"}
        readout["share_surviving"] = "Share that survives t*"
        panels = [[spread, below]]
        super().__init__(attenuated_energy, controls, panels, settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        for name, lines in self._lines.items():
            for line, values in zip(lines, result[name].values, strict=True):
                theme.show(line, x=result.frequency.values[::5], y=values[::5])
        self._end.show([self.value("fmax")], [float(result.share_in_band)])

    def _moved(self, _: int, frequency: float, __: float) -> None:
        self.request(fmax=clamped(self.controls["fmax"], frequency))


class EnergySphereExplorer(Explorer):
    """Energy over the focal sphere. Keywords are those of `haskell_directivity`."""

    def __init__(self, **settings: Any) -> None:
        self._maps, self._cones, panels = {}, [], []
        for name, title, label, palette in (
            ("flux", "Energy: drag the hypocentre", "log₁₀ of flux ÷ mean", theme.HEAT),
            ("station_bias", "What a station infers", "log₁₀ of estimate ÷ truth", theme.DIVERGING),
        ):
            panel = theme.square(title, 330, x_range=(-1.05, 1.05), y_range=(-1.05, 1.05))
            panel.update(min_border_right=100, min_border_bottom=12)  # for the colour bar
            frame = panel.height - panel.min_border_top - panel.min_border_bottom
            panel.update(width=panel.min_border_left + frame + 100, outline_line_color=None)
            self._maps[name] = theme.Heatmap(panel, label, palette)
            panel.line(*project(np.full(121, 90), np.arange(121) * 3), color=theme.DATA)
            self._cones.append(panel.line(x=[], y=[], color=theme.DATA, line_dash="dashed"))
            panels.append(panel)
        panels[0].line([0, 0], [-0.5, 0.5], color=theme.HANDLE, line_width=3)
        self._start = PointHandles(panels[0], self._moved, marker="star", size=24)
        controls = {
            "speed_ratio": Slider("Speed ÷ β", 0.9, 0.3, 0.95, 0.01),
            "start": Slider("Hypocentre", 0.0, 0.0, 1.0, 0.01),
            "length": Slider("Length", 70e3, 5e3, 200e3, 5e3, unit="km", scale=1e3),
            "dip": Slider("Dip", 90.0, 5.0, 90.0, 1.0, unit="°"),
            "rake": Slider("Rake", 0.0, 0.0, 90.0, 1.0, unit="°"),
            "cone": Slider("Stations within", 30.0, 10.0, 90.0, 1.0, unit="°"),
        }
        readout = {
            "sphere_factor": "Correction for stations everywhere",
            "cone_factor": "for those inside the dashed circle",
        }
        super().__init__(
            haskell_directivity, controls, [panels], settings=settings, readout=readout
        )

    def draw(self, result: xr.Dataset) -> None:
        for name, heatmap in self._maps.items():
            heatmap.show(np.log10(result[name].values + 1e-6), (-1, 1), (-1, 1), (-1.5, 1.5))
        x, y = project(np.full(73, self.value("cone")), np.arange(73) * 5)
        for cone in self._cones:
            theme.show(cone, x=x, y=y)
        self._start.show([0], [self.value("start") - 0.5])

    def _moved(self, _: int, __: float, north: float) -> None:
        self.request(start=clamped(self.controls["start"], round(north + 0.5, 2)))
