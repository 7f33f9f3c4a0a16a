"""The polarity explorer: `fit_polarities`, beside a fit by hand."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.focal_sphere import project
from seistools.core.mechanisms import ensemble_of, plane_text, tensor_of
from seistools.core.tensor import MomentTensor, principal_frames, use_to_matrices
from seistools.moments.polarities.fit import TYPICAL_ERRORS, as_polarities, fit_polarities
from seistools.moments.polarities.misfits import MISFITS
from seistools.moments.polarities.report import score_plane
from seistools.widgets import theme
from seistools.widgets.beachball import AxisHandles, Beachball, plane_sliders
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names
from seistools.widgets.maps import toggled


class PolarityExplorer(Explorer):
    """Fit first motions by hand, drop stations, and see what the search accepts.

    `polarities` and the keywords are as for `fit_polarities`. A `reference` mechanism is dashed.
    """

    def __init__(
        self, polarities: Any, *, reference: MomentTensor | None = None, **settings: Any
    ) -> None:
        self._readings = as_polarities(polarities)
        self._rays: dict[str, tuple[float, ...]] = {}  # of every station used so far
        self._drawn: xr.Dataset | None = None
        self._yours = Beachball("Yours: drag the T or P axis", 305)
        self._found = Beachball("Search: click a station to drop it", 305, clicked=self._toggle)
        self._cloud = Beachball("Acceptable axes", 305)
        self._axes = AxisHandles(self._yours, lambda plane: self.request(**plane._asdict()))
        self._members = [
            theme.points(self._cloud.panel, color, label, size=4, alpha=0.5)
            for label, color in (("P", theme.HANDLE), ("T", theme.MODEL))
        ]
        self._found.show_reference(reference)
        errors = np.nan_to_num(self._readings.takeoff_error, nan=TYPICAL_ERRORS["takeoff"])
        self._common_error = float(np.max(errors)) if np.ptp(errors) == 0 else None
        own: dict[str, Any] = {"auto_label": "own" if self._common_error is None else "auto"}
        controls = {
            **plane_sliders((0, 60, 0), view=True),
            "misfit": Choice("Misfit", MISFITS),
            "error_rate": Slider("Wrong readings", 0.1, 0.0, 0.3, 0.01),
            "takeoff_error": Slider(
                "Take-off error", None, 0.0, 25.0, 1.0, unit="°", auto=5.0, **own
            ),
            "exclude": Names(),
        }
        if np.ndim(settings.get("takeoff_error", 0)):
            del controls["takeoff_error"]
        super().__init__(
            fit_polarities,
            controls,
            [[self._yours.panel, self._found.panel, self._cloud.panel]],
            inputs={"polarities": self._readings},
            settings=settings,
            pace="release",
            readout_lines=2,
        )

    @property
    def plane(self) -> tuple[float, float, float]:
        """The plane that was set by hand."""
        return self.value("strike"), self.value("dip"), self.value("rake")

    @property
    def hand_fit(self) -> xr.Dataset:
        """The scores of that plane."""
        return score_plane(self.result, self.plane)

    def in_use(self, name: str, result: xr.Dataset) -> Any:
        return self._common_error if name == "takeoff_error" else super().in_use(name, result)

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        scatter = float(result.plane_uncertainty)
        return {
            "Yours": f"{plane_text(self.plane)}, {_score(self.hand_fit)}",
            "Search": f"{plane_text(tensor_of(result).planes[0])}, {_score(result)}",
            "Spread": f"90% of acceptable mechanisms within {float(result.angular_spread):.0f}°",
            "HASH quality": f"{result.quality.values} (planes scatter by {scatter:.0f}° rms)",
        }

    def draw(self, result: xr.Dataset) -> None:
        names = result.station.values.tolist()
        rays = [result[f"station_{name}"].values for name in ("azimuth", "takeoff", "polarity")]
        size = 8 if len(names) < 100 else 6
        colors = np.where(self.hand_fit.station_agrees, theme.DATA, theme.SERIES[3]).tolist()
        self._yours.show(MomentTensor.from_plane(*self.plane))
        self._yours.show_stations(*rays, names=names, colors=colors, sizes=size)
        self._axes.show(self.plane)
        if result is self._drawn:
            return
        self._drawn = result
        self._rays |= dict(zip(names, zip(*rays, strict=True), strict=True))
        agrees = dict(zip(names, result.station_agrees.values.tolist(), strict=True))
        palette = {True: theme.DATA, False: theme.SERIES[3], None: "#BBBBBB"}
        colors = [palette[agrees.get(name)] for name in self._rays]
        azimuth, takeoff, polarity = np.transpose(list(self._rays.values()))
        self._found.show(tensor_of(result))
        self._found.show_ensemble(ensemble_of(result))
        self._found.show_stations(
            azimuth, takeoff, polarity, names=list(self._rays), colors=colors, sizes=size
        )
        frames = principal_frames(use_to_matrices(ensemble_of(result)))
        for points, (north, east, down) in zip(self._members, frames.T[::2], strict=True):
            x, y = project(*np.degrees([np.arccos(np.clip(down, -1, 1)), np.arctan2(east, north)]))
            theme.show(points, x=x, y=y)

    def _toggle(self, index: int) -> None:
        self.request(exclude=toggled(self.value("exclude"), list(self._rays)[index]))


def _score(fit: xr.Dataset) -> str:
    agrees = fit.station_agrees.values
    return f"{np.sum(~agrees)} of {agrees.size} wrong, F {float(fit.fpfit_misfit):.2f}"
