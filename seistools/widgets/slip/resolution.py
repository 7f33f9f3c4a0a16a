"""Paint slip on a fault, and see what an inversion brings back."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import InputError
from seistools.core.summary import describe
from seistools.simulation.slip_resolution import CASES, SIDE, resolution_test, three_patches
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.dynamics.brush import Brush, Painted, Point, under_stroke
from seistools.widgets.explorer import Explorer
from seistools.widgets.slip.panels import SlipMap, SpeedCurves, TraceFits

_CASES = {
    "1a: uneven network": "1a",
    "1b: balanced network": "1b",
    "2a: B has its own front": "2a",
    "2b: B is a line source": "2b",
    "3a: B turned, deconvolved": "3a",
    "3b: with S and pP too": "3b",
}
_BRUSH_RADIUS = 4.0  # km


class _SquareSlip(Painted):
    """Typed slip is drawn before the engine sees it, so its shape is checked here."""

    def read(self, text: str) -> Any:
        slip = super().read(text)
        if slip is not None and (np.ndim(slip) != 2 or len(slip) != len(slip[0])):
            raise InputError("The true slip needs as many rows as there are numbers in each.")
        return slip


class SlipResolutionExplorer(Explorer):
    """The resolution tests of Antolik et al. (1999). Keywords are those of `resolution_test`."""

    def __init__(self, **settings: Any) -> None:
        self._truth = SlipMap("True slip: drag to paint", 254, square=True)
        self._found = SlipMap("", 254, square=True)
        self._speeds, self._fits = SpeedCurves(height=254), TraceFits(height=190)
        self._brush = Brush(self._truth.panel, self._paint)
        controls = {
            "case": Choice("Test", _CASES),
            "noise": Slider("Noise / peak", None, 0.0, 0.4, 0.01, auto=0.1),
            "smoothing": Slider("Smoothing", None, 0.03, 10.0, log=True, auto=0.5),
            "brush": Slider("Brush", 2.0, 0.0, 3.0, 0.1, unit="m", view=True),
            "slip": _SquareSlip("True slip (m), with semicolons between rows", None, 2),
        }
        panels = [[self._truth.panel, self._found.panel, self._speeds.panel], [self._fits.panel]]
        super().__init__(resolution_test, controls, panels, settings=settings, pace="button")

    def in_use(self, name: str, result: xr.Dataset) -> Any:
        if name == "noise":
            return CASES[self.settings["case"]].noise
        return result.true_slip.values if name == "slip" else super().in_use(name, result)

    def draw(self, result: xr.Dataset) -> None:
        self.preview()
        self._found.show(result, result.slip.values, float(result.true_slip.max()))
        plane = "right" if result.true_plane_wins else "WRONG"
        self._found.panel.title.text = f"Recovered, on the {plane} plane"
        self._speeds.show(result, result)
        self._fits.show(result)

    def preview(self) -> None:
        slip, half = self._slip(), SIDE / 2e3
        self._truth.image.show(slip, (-half, half), (-half, half), (0, slip.max()))
        theme.set_range(self._truth.panel.x_range, -half, half)
        theme.set_range(self._truth.panel.y_range, half, -half)

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        values = {
            "Speed (true 4 km/s)": describe(result, "rupture_speed"),
            "Fit": f"{float(result.variance_reduction):.1%}",
            "Correlation with the true slip": f"{float(result.slip_correlation):.2f}",
        }
        if "plane_confidence" in result:
            values["Confidence in the plane"] = f"{min(float(result.plane_confidence), 0.99):.0%}"
        return values

    def _slip(self) -> Any:
        return (
            three_patches() if self.value("slip") is None else np.array(self.value("slip"), float)
        )

    def _paint(self, start: Point, end: Point) -> None:
        """Set the cells near the pointer's path to the brush's slip. A brush of 0 erases."""
        slip = self._slip()
        centres = SIDE / 1e3 * ((np.arange(len(slip)) + 0.5) / len(slip) - 0.5)
        slip[under_stroke(centres, centres, start, end, _BRUSH_RADIUS)] = self.value("brush")
        self.request(slip=slip.tolist())
