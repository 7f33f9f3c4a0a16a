"""The regional moment tensor explorer: `invert_tensor`, live."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.mechanisms import ensemble_of, plane_text, tensor_of
from seistools.core.reasons import SCREENED, kind_of
from seistools.core.settings import current_names
from seistools.core.tensor import MomentTensor
from seistools.data.event_data import EventData
from seistools.data.velocity_models import as_layered_model
from seistools.moments.regional.by_hand import fit_by_hand
from seistools.moments.regional.inversion import default_depths, invert_tensor
from seistools.widgets import theme
from seistools.widgets.beachball import Beachball
from seistools.widgets.controls import Choice, Control, Slider, Toggle
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names
from seistools.widgets.handles import on_click, on_drag
from seistools.widgets.maps import StationMap, toggled
from seistools.widgets.regional.model_editor import ModelControl, ModelPanel
from seistools.widgets.regional.wiggles import WiggleTable

_KINDS = {"deviatoric": "deviatoric", "double couple": "double_couple", "full": "full"}
_ANGLES = {"strike": (0.0, 360.0), "dip": (0.0, 90.0), "rake": (-180.0, 180.0)}
_SOURCE_TYPES = {"DC": (0, 0), "explosion": (0, 80), "implosion": (0, -80), "CLVD": (-23, 0)}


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
        self._fits = WiggleTable("", height=255)
        self._profile = ModelPanel(lambda model: self.request(earth=model), width=230, height=255)
        panels = [
            [self._map.panel, self._ball.panel, self._lune_panel(), self._depth_panel()],
            [self._fits.panel, self._profile.panel],
        ]
        if settings.get("depths") is None:
            settings["depths"] = default_depths(data.event.depth)
        settings["depths"] = sorted(np.ravel(settings["depths"]).astype(float).tolist())
        quick: dict[str, Any] = settings | {"bootstrap": 10}
        with self.memory.in_use():
            first = invert_tensor(data, **quick)
        depths, band = first.trial_depth.values, tuple(first.settings["band"])
        step = float(np.diff(depths).min()) if depths.size > 1 else 1e3
        span = float(depths[0]), float(max(depths[-1], depths[0] + step)), step
        limits = min(band[0], max(band[0] / 2, 0.004)), max(band[1], min(3 * band[1], 0.4))
        controls: dict[str, Control] = {
            "earth": ModelControl(),
            "band": Slider("Band", band, *limits, unit="Hz", log=True),
            "kind": Choice("Solution", _KINDS),
            "depth": Slider("Depth", None, *span, unit="km", scale=1e3, auto=float(first.depth)),
            "split_windows": Toggle("Shift waves apart"),
            "by_hand": Toggle("Turn it by hand", view=True),
            **{
                name: Slider(f"Your {name}", start, *ends, 1.0, unit="°", view=True)
                for (name, ends), start in zip(_ANGLES.items(), (0.0, 45.0, 90.0), strict=True)
            },
            "exclude": Names(),
        }
        super().__init__(
            invert_tensor,
            controls,
            panels,
            inputs={"data": data},
            settings=settings | {"band": band},
            readout={"mw": "Mw", "depth": "Depth"},
            pace="release",
            folded=["split_windows"],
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
        self._draw_fits(result, shown)
        self._draw_lune(result)
        depths, depth = result.trial_depth.values / 1e3, float(result.depth)
        theme.show(self._curve, x=100 * result.depth_variance_reduction.values, y=depths)
        theme.show(self._chosen, x=[100 * float(result.variance_reduction)], y=[depth / 1e3])
        theme.set_range(self._scan.y_range, depths[-1] + 1, depths[0] - 1)
        self._profile.show(as_layered_model(result.settings["earth"]), depth)

    def preview(self) -> None:
        depth = self.value("depth") or float(self.result.depth)
        self._profile.show(as_layered_model(self.value("earth")), depth)

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        first, second = map(plane_text, tensor_of(result).planes)
        values = super().readout(result) | {
            "Planes": f"{first} and {second}, ± {float(result.angular_spread):.0f}°",
            "Fit": f"{float(result.variance_reduction):.0%}",
            "Double couple": f"{abs(float(result.double_couple)):.0%}",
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
        panel = theme.plot("Fit of every source type", *labels, height=215, **limits)
        self._lune = theme.Heatmap(panel, "Fit (%)")
        self._type = theme.points(panel, theme.MODEL, size=11, line_color="white")
        x, y = zip(*_SOURCE_TYPES.values(), strict=True)
        style = {"text_font_size": "11px", "text_align": "center", "text_baseline": "bottom"}
        colors = [theme.DATA, "white", "white", theme.DATA]
        panel.text(
            x, np.add(y, [7, -6, -6, 7]), text=list(_SOURCE_TYPES), text_color=colors, **style
        )
        return panel

    def _depth_panel(self) -> Any:
        size: dict[str, Any] = {"width": 200, "height": 215, "y_range": (1, 0)}
        self._scan = theme.plot("Click a depth", "Fit (%)", "Depth (km)", **size)
        self._scan.xaxis.ticker.desired_num_ticks = 3
        self._curve = theme.line(self._scan, theme.DATA)
        self._chosen = theme.points(self._scan, theme.MODEL, size=11)
        on_click(self._scan, self._pick_depth)
        on_drag(self._scan, self._pick_depth)
        return self._scan

    def _draw_fits(self, result: xr.Dataset, shown: xr.Dataset) -> None:
        labels = [
            f"{name.split('.')[-1]} {distance / 1e3:.0f} km"
            for name, distance in zip(
                result.station.values, result.station_distance.values, strict=True
            )
        ]
        self._fits.show(
            labels,
            ("vertical", "radial", "transverse"),
            result.observed.values,
            shown.synthetic.values,
            used=result.station_weight.values > 0,
            by_hand=shown is not result,
            most_rows=max(7, -(-len(labels) // 3)),
        )
        start, end = result.time.values[[0, -1]]
        span = f"{start:.0f} to {end:.0f} s, each station to its own scale"
        self._fits.panel.title.text = f"Records (black) and synthetics, {span}"

    def _draw_lune(self, result: xr.Dataset) -> None:
        fit = 100 * result.lune_variance_reduction.values
        limits = max(fit.min(), fit.max() - 30), fit.max()
        self._lune.show(fit, (-33.75, 33.75), (-93.75, 93.75), limits)
        longitude, latitude = tensor_of(result).lune
        theme.show(self._type, x=[longitude], y=[latitude])

    def _pick_depth(self, _: float, kilometres: float) -> None:
        depths = self.result.trial_depth.values
        self.request(depth=float(depths[abs(depths - 1e3 * kilometres).argmin()]))

    def _toggle_station(self, name: str) -> None:
        self.request(exclude=toggled(self.value("exclude"), name))
