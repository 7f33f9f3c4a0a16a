"""The regional moment tensor explorer: `invert_tensor`, live."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.mechanisms import ensemble_of, plane_text, tensor_of
from seistools.core.reasons import SCREENED, kind_of
from seistools.core.settings import current_names
from seistools.core.tensor import MomentTensor
from seistools.data.event_data import EventData
from seistools.moments.regional.by_hand import fit_by_hand
from seistools.moments.regional.inversion import invert_tensor
from seistools.widgets import theme
from seistools.widgets.beachball import Beachball
from seistools.widgets.controls import Choice, Control, Slider, Toggle
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names
from seistools.widgets.maps import StationMap, toggled
from seistools.widgets.regional.depth_curve import DepthCurve
from seistools.widgets.regional.model_editor import ModelControl, ModelPanel
from seistools.widgets.regional.window_table import STATIONS_SHOWN, WindowTable

_KINDS = {
    "auto": None,
    "deviatoric": "deviatoric",
    "double couple": "double_couple",
    "full": "full",
}
_ANGLES = {"strike": (0.0, 360.0), "dip": (0.0, 90.0), "rake": (-180.0, 180.0)}
_CHANCE = theme.DIVERGING[127:20:-1]  # from white to blue
_SOURCE_TYPES = {"DC": (0, 0), "explosion": (0, 80), "collapse": (0, -80), "CLVD": (-23, 0)}


class TensorExplorer(Explorer):
    """Invert regional waveforms, or turn the mechanism by hand. Keywords: `invert_tensor`'s.

    `reference` is a published or true mechanism to draw beside the solution.
    """

    def __init__(
        self, data: EventData, *, reference: MomentTensor | None = None, **settings: Any
    ) -> None:
        settings = current_names("invert_tensor", settings)
        self._map = StationMap(data, self._toggle_station, size=215)
        self._ball = Beachball("Mechanism and bootstrap", 215)
        self._ball.show_reference(reference)
        self._fits = WindowTable(self._toggle_window, height=255)
        self._scan = DepthCurve(self._pick_depth, 215)
        self._profile = ModelPanel(lambda model: self.request(earth=model), width=190, height=255)
        panels = [
            [self._map.panel, self._ball.panel, self._lune_panel(), self._scan.panel],
            [self._fits.panel, self._profile.panel],
        ]
        quick: dict[str, Any] = settings | {"bootstrap": 10, "intervals": "stations"}
        with self.memory.in_use():
            first = invert_tensor(data, **quick)
        # The automatic choices are made once, so that no control waits for them again.
        chosen = {name: first.settings[name] for name in ("band", "body_band", "depths")}
        depths, band, body = first.trial_depth.values, *map(tuple, list(chosen.values())[:2])
        span = float(depths[0]), float(max(depths[-1], depths[0] + 1e3)), 100.0
        self._earth = ModelControl(data=data)
        pages = max(-(-len(data.stations) // STATIONS_SHOWN), 2)
        limits = min(band[0], max(band[0] / 2, 0.004)), max(band[1], min(3 * band[1], 0.4))
        controls: dict[str, Control] = {
            "earth": self._earth,
            "band": Slider("Band", band, *limits, unit="Hz", log=True),
            "kind": Choice("Solution", _KINDS),
            "depth": Slider("Depth", None, *span, unit="km", scale=1e3, auto=float(first.depth)),
            "by_hand": Toggle("Turn it by hand", view=True),
            **{
                name: Slider(f"Your {name}", start, *ends, 1.0, unit="°", view=True)
                for (name, ends), start in zip(_ANGLES.items(), (0.0, 45.0, 90.0), strict=True)
            },
            "page": Slider("Page of stations", 1, 1, pages, 1, view=True),
            "split_windows": Toggle("Cut the waves apart", True),
            "body_band": Slider("Body waves", body, body[0] / 3, 2 * body[1], unit="Hz", log=True),
            "exclude": Names("Stations and windows left out"),
        }
        super().__init__(
            invert_tensor,
            controls,
            panels,
            inputs={"data": data},
            settings=settings | chosen | {"band": band, "body_band": body},
            readout={"mw": "Mw", "depth": "Depth"},
            pace="release",
            folded=[
                "split_windows",
                "body_band",
                *["page"] * (len(data.stations) <= STATIONS_SHOWN),
            ],
            readout_lines=2,
        )

    def set(self, **values: Any) -> None:
        """Move controls. Moving an angle switches to fitting by hand."""
        super().set(**({"by_hand": True} if values.keys() & _ANGLES.keys() else {}) | values)

    @property
    def hand_fit(self) -> xr.Dataset:
        """Moment, synthetics and variance reduction of the mechanism on the angle sliders."""
        return fit_by_hand(self.result, *map(self.value, _ANGLES))

    def draw(self, result: xr.Dataset) -> None:
        by_hand = self.value("by_hand")
        shown = self.hand_fit if by_hand else result
        names = result.station.values.tolist()
        notes = {key.split()[0]: why for key, why in result.skipped.items() if " " in key}
        self._map.show(names, notes | result.skipped)
        self._ball.show(tensor_of(shown))
        self._ball.show_ensemble(ensemble_of(shown))
        self._ball.panel.title.text = "Your mechanism" if by_hand else "Mechanism and bootstrap"
        self._fits.show(result, shown, self.value("page") - 1)
        self._draw_lune(result)
        self._scan.show(result)
        self._profile.show(self._earth.model(result.settings["earth"]), float(result.depth))

    def preview(self) -> None:
        depth = self.value("depth") or float(self.result.depth)
        self._profile.show(self._earth.model(self.value("earth")), depth)

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        first, second = map(plane_text, tensor_of(result).planes)
        values = super().readout(result) | {
            "Planes": f"{first} and {second}, ± {float(result.angular_spread):.0f}°",
            "Fit": f"{float(result.variance_reduction):.0%}",
            "Double couple": f"{abs(float(result.double_couple)):.0%}",
            "Source": result.source_type.item(),
            "F test": f"CLVD p = {float(result.clvd_p_value):.2f}, "
            f"isotropic p = {float(result.isotropic_p_value):.2f}",
        }
        if self.value("depth") is not None:
            values["Depth"] = f"held at {float(result.depth) / 1e3:g} km"
        if screened := [name for name, why in result.skipped.items() if kind_of(why) in SCREENED]:
            values["Screened out"] = (
                ", ".join(screened) if len(screened) < 3 else f"{len(screened)} traces"
            )
        if self.value("by_hand"):
            hand = self.hand_fit
            values["Yours"] = f"Mw {float(hand.mw):.2f}, fit {float(hand.variance_reduction):.0%}"
        return values

    def _lune_panel(self) -> Any:
        limits: dict[str, Any] = {"x_range": (-33.75, 33.75), "y_range": (-93.75, 93.75)}
        labels = "Lune longitude (°)", "Latitude (°)"
        panel = theme.plot("Probability of each source type", *labels, height=215, **limits)
        self._lune = theme.Heatmap(panel, "Chance (%)", _CHANCE)
        self._type = theme.points(panel, theme.MODEL, size=11, line_color="white")
        x, y = zip(*_SOURCE_TYPES.values(), strict=True)
        style = {"text_font_size": "11px", "text_align": "center", "text_baseline": "bottom"}
        panel.text(
            x, np.add(y, [20, -6, -6, 20]), text=list(_SOURCE_TYPES), text_color=theme.DATA, **style
        )
        return panel

    def _draw_lune(self, result: xr.Dataset) -> None:
        chance = 100 * result.lune_probability.values
        self._lune.show(chance, (-33.75, 33.75), (-93.75, 93.75), (0, chance.max()))
        longitude, latitude = tensor_of(result).lune
        theme.show(self._type, x=[longitude], y=[latitude])

    def _pick_depth(self, depth: float) -> None:
        depths = self.result.trial_depth.values
        self.request(depth=float(depths[abs(depths - depth).argmin()]))

    def _toggle_station(self, name: str) -> None:
        """A station that has lost all its windows, one by one, gets them back."""
        excluded = self.value("exclude")
        others = [key for key in excluded if key.split()[0] not in (name, name.split(".")[-1])]
        is_out = name not in self.result.station.values and len(others) < len(excluded)
        self.request(exclude=others if is_out else sorted([*others, name]))

    def _toggle_window(self, key: str) -> None:
        self.request(exclude=toggled(self.value("exclude"), key))
