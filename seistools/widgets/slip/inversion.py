"""The slip explorer: `invert_slip`, live."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.mechanisms import plane_text
from seistools.core.summary import describe
from seistools.stf.slip.fits import dataset_of
from seistools.stf.slip.measures import outline
from seistools.stf.slip.method import invert_slip
from seistools.widgets.controls import Choice, Control, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Names
from seistools.widgets.maps import toggled
from seistools.widgets.slip.panels import (
    OffsetFits,
    SlipMap,
    SmoothingCurve,
    SpeedCurves,
    TraceFits,
)

_MAPS = {
    "slip": ("slip", "Slip (m)"),
    "its jackknife error": ("slip_error", "Error (m)"),
    "checkerboard put in": ("checkerboard_input", "Relative slip"),
    "checkerboard recovered": ("checkerboard_output", "Relative slip"),
}
_READOUT = {
    "rupture_speed": "Speed",
    "mw": "Mw",
    "peak_slip": "Peak slip",
    "stress_drop": "Stress drop",
}


class SlipExplorer(Explorer):
    """Invert for slip, and see which features survive a change of settings.

    It starts from the automatic search, which stays in `search`. Moving one of the searched
    values holds the others where they are, so that each move costs a single solution.
    `data` and the keywords are those of `invert_slip`. Several data sets each get a control such
    as `weight_gnss`.
    """

    def __init__(self, data: Any, **settings: Any) -> None:
        scanning: dict[str, Any] = settings | {"smoothing": None}
        with self.memory.in_use():
            self.search = search = invert_slip(data, **scanning)
        self._searched = {
            name: settings.pop(name, None) for name in ("plane", "rupture_speed", "rise_time")
        }
        self._is_static = "rupture_time" not in search
        self._planes = [tuple(plane) for plane in search.settings["plane"] or ()]
        self._sets = search["dataset"].values.tolist() if "dataset" in search.dims else []
        settings.pop("weights", None)
        if "segment" in search.dims:  # as plain numbers, which `code` can print
            settings["segments"] = search.settings["segments"]
        self._map = SlipMap("", 280)
        self._smoothing = SmoothingCurve(
            lambda value: self.request(smoothing=value), width=230, height=280
        )
        choices = {"the better": None} | {plane_text(plane): plane for plane in self._planes}
        smoothing, tried = float(search.smoothing), search.trial_smoothing.values
        controls: dict[str, Control] = {"plane": Choice("Plane", choices)} if self._planes else {}
        controls["smoothing"] = Slider(
            "Smoothing", None, float(tried[0]), float(tried[-1]), log=True, auto=smoothing
        )
        controls |= {} if self._is_static else _timing_controls(search)
        for name in self._sets:
            weight = float(f"{float(search.dataset_weight.sel(dataset=name)):.6g}")
            limits = min(0.01, weight), max(100.0, weight)
            controls[f"weight_{name}"] = Slider(f"Weight, {name}", weight, *limits, log=weight > 0)
        if self._sets:
            controls["fitted"] = Choice("Fit shown", self._sets, view=True)
        panels = self._panels(search)
        resolutions = [f"resolution by {name}" for name in self._sets]
        controls["shown"] = Choice("Map shows", [*_MAPS, *resolutions], view=True)
        sizes = {f"{count} cells wide": count for count in range(1, 16)}
        controls["checkerboard"] = Choice("Checkerboard", {"none": None} | sizes)
        controls["exclude"] = Names()
        super().__init__(
            invert_slip,
            controls,
            panels,
            inputs={"data": data},
            settings=settings,
            readout=_READOUT,
            pace="release",
            folded=self._folded(),
            readout_lines=2 + bool(self._sets),
        )

    def _panels(self, search: xr.Dataset) -> list[list[Any]]:
        """The map's row, and under it the fits of waveforms."""
        kinds = search.dataset_kind.values.tolist() if self._sets else [search.attrs["data"]]
        on_ground = not {"static", "insar"}.isdisjoint(kinds)
        self._offsets = OffsetFits(self._toggle_station, 280) if on_ground else None
        ground = [self._offsets.panel] if self._offsets else []
        if self._is_static:
            return [[*ground, self._map.panel, self._smoothing.panel]]
        self._speeds = SpeedCurves(self._pick_trial, width=240, height=280)
        self._fits = TraceFits(height=210 if search.sizes["measurement"] <= 24 else 260)
        top = [self._map.panel, self._speeds.panel, self._smoothing.panel]
        return [top, [self._fits.panel, *ground]]

    def _folded(self) -> tuple[str, ...]:
        if self._sets:
            return "plane", "rise_time", "windows", "checkerboard", "exclude"
        return () if self._is_static else ("rise_time", "windows", "shown")

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        if self._sets:
            arguments["weights"] = {name: arguments.pop(f"weight_{name}") for name in self._sets}
        return arguments | {
            name: trials
            for name, trials in self._searched.items()
            if trials is not None and arguments.get(name) is None
        }

    def in_use(self, name: str, result: xr.Dataset) -> float | None:
        chosen = {"rupture_speed": "best_speed", "rise_time": "rise_time", "smoothing": "smoothing"}
        return float(result[chosen[name]]) if name in chosen else None

    def set(self, **values: Any) -> None:
        """Move controls. Fixing one searched value fixes the rest at their present values."""
        result = self.result
        present: dict[str, Any] = {"smoothing": float(result.smoothing)}
        if self._planes:
            present["plane"] = tuple(float(result[name]) for name in ("strike", "dip", "rake"))
        if not self._is_static:
            present |= {
                "rupture_speed": float(result.best_speed),
                "rise_time": float(result.rise_time),
            }
        if values.get("checkerboard", True) is None and "checker" in self.value("shown"):
            values = {"shown": "slip"} | values
        elif "checker" in values.get("shown", "") and not self.value("checkerboard"):
            values = {"checkerboard": 4} | values
        elif values.get("checkerboard") and "checker" not in self.value("shown"):
            values = {"shown": "checkerboard recovered"} | values
        weights = [f"weight_{name}" for name in self._sets]
        holding = any(values.get(name) is not None for name in [*present, "windows", *weights])
        releasing = any(name in values and values[name] is None for name in present)
        super().set(**(present if holding and not releasing else {}) | values)

    def draw(self, result: xr.Dataset) -> None:
        shown = self.value("shown")
        name, label = _MAPS.get(shown, ("resolution", "Resolution"))
        own = shown.removeprefix("resolution by ")
        if name not in result or (name == "resolution" and own not in result["dataset"]):
            shown, (name, label) = "slip", _MAPS["slip"]
        values = result[name].sel(dataset=own) if name == "resolution" else result[name]
        step = self._map.show(result, values.values, 1.0 if "checker" in name else None)
        self._map.image.bar.title = label
        title = f"Plane {float(result.strike):.0f}/{float(result.dip):.0f}"
        if result.sizes.get("segment", 1) > 1:
            title = f"{result.sizes['segment']} segments"
        title += f", front every {step:g} s" if step else ""
        self._map.panel.title.text = title if shown == "slip" else shown.capitalize()
        self._smoothing.show(
            result if "trial_smoothing" in result else self.search, float(result.smoothing)
        )
        views = [result]
        if "dataset" in result.dims:  # the chosen set comes first in the panel for its kind
            names = sorted(result["dataset"].values.tolist(), key=self.value("fitted").__ne__)
            views = [dataset_of(result, name) for name in names]
        ground = [view for view in views if view.observed.ndim == 1]
        if self._offsets and ground:
            self._offsets.show(ground[0], outline(result))
        if not self._is_static:
            self._speeds.show(self.search, result)
            self._fits.show(next(view for view in views if view.observed.ndim == 2))

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        values = super().readout(result)
        if result.sizes.get("trial_speed") == 1:
            values["Speed"] = f"{describe(result, 'best_speed')}, held"
        if result.attrs["data"] == "apparent":
            values["Mw"] = f"{float(result.mw):.2f}, given"
        distance = np.hypot(result.centroid_north, result.centroid_east) / 1e3
        values["Centroid"] = f"{distance:.3g} km towards {float(result.centroid_azimuth):.0f}°"
        values["Fit"] = f"{float(result.variance_reduction):.1%}"
        if "dataset" in result.dims:
            values["Fit"] = ", ".join(
                f"{name} {float(own.dataset_variance_reduction):.0%}"
                for name in result["dataset"].values
                for own in [result.sel(dataset=name)]
            )
        if "plane_confidence" in result:
            values["Confidence in the plane"] = f"{min(float(result.plane_confidence), 0.99):.0%}"
        return values

    def _pick_trial(self, plane: int, speed: float) -> None:
        variance = self.search.trial_variance.isel(plane=plane).sel(trial_speed=speed)
        chosen = {"plane": self._planes[plane]} if self._planes else {}
        self.request(**chosen, rupture_speed=speed, rise_time=float(variance.idxmin()))

    def _toggle_station(self, name: str) -> None:
        self.request(exclude=toggled(self.value("exclude"), name))


def _timing_controls(search: xr.Dataset) -> dict[str, Control]:
    speeds, rises = search.trial_speed.values, search.trial_rise_time.values
    speed, rise = float(search.best_speed), float(search.rise_time)
    limits = float(min(speeds[0], 50 * (speed // 75))), float(max(speeds[-1], 50 * (speed // 40)))
    longest = float(max(rises[-1], search.settings["duration"] / 4))
    return {
        "rupture_speed": Slider("Speed", None, *limits, 50.0, unit="km/s", scale=1e3, auto=speed),
        "rise_time": Slider(
            "Rise time", None, float(rises[0]) / 2, longest, unit="s", log=True, auto=rise
        ),
        "windows": Slider("Time windows", 1, 1, max(4, search.settings["windows"]), 1),
    }
