"""The slip explorer: `invert_slip`, live."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.mechanisms import plane_text
from seistools.core.summary import describe
from seistools.data.event_data import EventData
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
    `data` and the keywords are those of `invert_slip`.
    """

    def __init__(self, data: xr.Dataset | EventData, **settings: Any) -> None:
        scanning: dict[str, Any] = settings | {"smoothing": None}
        with self.memory.in_use():
            self.search = search = invert_slip(data, **scanning)
        self._searched = {
            name: settings.pop(name, None) for name in ("plane", "rupture_speed", "rise_time")
        }
        self._is_static = search.attrs["data"] == "static"
        self._planes = [tuple(plane) for plane in search.settings["plane"]]
        self._map = SlipMap("", 280)
        self._smoothing = SmoothingCurve(
            lambda value: self.request(smoothing=value), width=230, height=280
        )
        choices = {"the better": None} | {plane_text(plane): plane for plane in self._planes}
        controls: dict[str, Control] = {
            "plane": Choice("Plane", choices),
            "smoothing": Slider(
                "Smoothing", None, 0.03, 10.0, log=True, auto=float(search.smoothing)
            ),
        }
        if self._is_static:
            self._offsets = OffsetFits(self._toggle_station, 280)
            panels = [[self._offsets.panel, self._map.panel, self._smoothing.panel]]
        else:
            controls |= _timing_controls(search)
            self._speeds = SpeedCurves(self._pick_trial, width=240, height=280)
            self._fits = TraceFits(height=210 if search.sizes["measurement"] <= 24 else 260)
            panels = [
                [self._map.panel, self._speeds.panel, self._smoothing.panel],
                [self._fits.panel],
            ]
        controls["shown"] = Choice("Map shows", list(_MAPS), view=True)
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
            folded=() if self._is_static else ("rise_time", "windows", "shown"),
            readout_lines=2,
        )

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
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
        present: dict[str, Any] = {
            "plane": tuple(float(result[name]) for name in ("strike", "dip", "rake"))
        }
        present |= {"smoothing": float(result.smoothing)}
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
        holding = any(values.get(name) is not None for name in [*present, "windows"])
        releasing = any(name in values and values[name] is None for name in present)
        super().set(**(present if holding and not releasing else {}) | values)

    def draw(self, result: xr.Dataset) -> None:
        shown = self.value("shown") if _MAPS[self.value("shown")][0] in result else "slip"
        name, label = _MAPS[shown]
        step = self._map.show(result, result[name].values, 1.0 if "checker" in name else None)
        self._map.image.bar.title = label
        title = f"Plane {float(result.strike):.0f}/{float(result.dip):.0f}"
        title += f", front every {step:g} s" if step else ""
        self._map.panel.title.text = title if shown == "slip" else shown.capitalize()
        self._smoothing.show(
            result if "trial_smoothing" in result else self.search, float(result.smoothing)
        )
        if self._is_static:
            self._offsets.show(result, outline(result))
        else:
            self._speeds.show(self.search, result)
            self._fits.show(result)

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        values = super().readout(result)
        if result.sizes.get("trial_speed") == 1:
            values["Speed"] = f"{describe(result, 'best_speed')}, held"
        if result.attrs["data"] == "apparent":
            values["Mw"] = f"{float(result.mw):.2f}, given"
        distance = np.hypot(result.centroid_north, result.centroid_east) / 1e3
        values["Centroid"] = f"{distance:.3g} km towards {float(result.centroid_azimuth):.0f}°"
        values["Fit"] = f"{float(result.variance_reduction):.1%}"
        if "plane_confidence" in result:
            values["Confidence in the plane"] = f"{min(float(result.plane_confidence), 0.99):.0%}"
        return values

    def _pick_trial(self, plane: int, speed: float) -> None:
        variance = self.search.trial_variance.isel(plane=plane).sel(trial_speed=speed)
        self.request(
            plane=self._planes[plane], rupture_speed=speed, rise_time=float(variance.idxmin())
        )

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
