"""Explorers of a catalogue: how many earthquakes of each size, and how aftershocks die away."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.summary import rounded
from seistools.sources.seismicity import DAY, aftershock_decay, fit_gutenberg_richter
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.handles import PointHandles
from seistools.widgets.point_sources.limits import clamped


class GutenbergRichterExplorer(Explorer):
    """Drag the completeness cut through a catalogue. See `fit_gutenberg_richter`."""

    def __init__(self, catalogue: Any, **settings: Any) -> None:
        whole = fit_gutenberg_richter(catalogue)
        cuts = whole.magnitude.values[whole.cumulative_count.values >= 100]
        cuts = cuts if cuts.size > 1 else whole.magnitude.values[:-1]
        limits: dict[str, Any] = {"y_range": (0.5, 5 * int(whole.cumulative_count[0]))}
        limits["height"] = 380
        counts = theme.plot("Drag the blue cut", "Magnitude", "Events", y_log=True, **limits)
        self._bins = theme.points(counts, theme.NOISE, "in each bin", marker="square", size=6)
        self._total = theme.points(counts, theme.DATA, "this size or more", size=6)
        self._law = theme.line(counts, theme.MODEL, "a − bM")
        self._cut = PointHandles(counts, self._moved)
        title = "b for every cut, with its 90% interval"
        scan = self._scan = theme.plot(title, "Cut", "b", y_range=(0.3, 1.8), height=380)
        self._band = scan.varea(x=[], y1=[], y2=[], color=theme.MODEL, alpha=0.2)
        self._b = theme.line(scan, theme.MODEL)
        self._chosen = PointHandles(scan, self._moved)
        cut = float(whole.completeness)
        low, high = float(cuts[0]), max(float(cuts[-1]), cut)
        controls = {"completeness": Slider("Completeness", None, low, high, 0.1, auto=cut)}
        if isinstance(catalogue, xr.Dataset):
            first, last = (int(year) for year in catalogue["time"].dt.year.values[[0, -1]])
            controls["years"] = Slider("Years", (first, last), first, last, 1)
            km: dict[str, Any] = {"unit": "km", "scale": 1e3}
            controls["depths"] = Slider("Depths", (0.0, 700e3), 0.0, 700e3, 10e3, **km)
        readout = {"b": "b", "a": "a", "completeness": "Cut", "event_count": "Events used"}
        super().__init__(
            fit_gutenberg_richter,
            controls,
            [[counts, scan]],
            inputs={"catalogue": catalogue},
            settings=settings,
            readout=readout,
        )

    def draw(self, result: xr.Dataset) -> None:
        magnitude, filled = result.magnitude.values, result.bin_count.values > 0
        theme.show(self._bins, x=magnitude[filled], y=result.bin_count.values[filled])
        theme.show(self._total, x=magnitude, y=result.cumulative_count.values)
        theme.show(self._law, x=magnitude, y=result.model_count.values)
        known = np.isfinite(result.b_by_cut.values)
        b, low, high = (result[f"b_by_cut{end}"].values[known] for end in ("", "_low", "_high"))
        theme.show(self._band, x=magnitude[known], y1=low, y2=high)
        theme.show(self._b, x=magnitude[known], y=b)
        self._cut.show([float(result.completeness)], [float(result.event_count)])
        self._chosen.show([float(result.completeness)], [float(result.b)])
        theme.set_range(self._scan.y_range, min(0.3, result.b - 0.1), max(1.8, result.b + 0.1))

    def _moved(self, _: int, magnitude: float, __: float) -> None:
        self.request(completeness=clamped(self.controls["completeness"], round(magnitude, 1)))


class AftershockExplorer(Explorer):
    """Omori's law after a catalogue's greatest earthquakes. See `aftershock_decay`."""

    def __init__(self, catalogue: xr.Dataset, **settings: Any) -> None:
        days = "Days after the mainshock"
        events = theme.plot(
            "Drag the blue cut", days, "Mw", x_log=True, y_range=(4.7, 8.5), height=380
        )
        self._events = theme.points(events, theme.DATA, size=5, alpha=0.5)
        self._cut = PointHandles(events, self._moved)
        decay = theme.plot("Rate", days, "Events a day", x_log=True, y_log=True, height=380)
        self._rate = theme.points(decay, theme.DATA, "counted")
        self._law = theme.line(decay, theme.MODEL, "K / (c + t)^p")
        order = np.argsort(-catalogue["mw"].values)
        great = order[: max(1, min(5, int((catalogue["mw"] >= 8.65).sum())))]
        names = {
            f"{str(event.time.values)[:4]} {str(event.region.values).title()}": event["name"].item()
            for event in (catalogue.isel(event=index) for index in great)
        }
        if (asked := settings.get("mainshock")) and asked not in names.values():
            names[asked] = asked
        controls = {
            "mainshock": Choice("Mainshock", names),
            "completeness": Slider("Smallest Mw", 5.2, 4.8, 5.8, 0.05),
            "radius": Slider("Radius", None, 50e3, 1500e3, 10e3, unit="km", scale=1e3, auto=5e5),
            "p": Choice("Exponent p", {"fitted": None, "1, as Omori had it": 1.0}),
        }
        readout = {"mw": "Mainshock Mw", "p": "p", "c": "c", "event_count": "Aftershocks"}
        super().__init__(
            aftershock_decay,
            controls,
            [[events, decay]],
            inputs={"catalogue": catalogue},
            settings=settings,
            readout=readout | {"bath_gap": "Båth's gap"},
        )

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        c, low, high = (rounded(float(result[f"c{end}"]) / DAY) for end in ("", "_low", "_high"))
        return super().readout(result) | {"c": f"{c} days ({low} to {high})"}

    def draw(self, result: xr.Dataset) -> None:
        days, counted = result.time.values / DAY, result.rate.values > 0
        theme.show(self._events, x=result.delay.values / DAY, y=result.aftershock_mw.values)
        self._cut.show([days[0]], [self.value("completeness")])
        theme.show(self._rate, x=days[counted], y=result.rate.values[counted])
        theme.show(self._law, x=days, y=result.model_rate.values)

    def _moved(self, _: int, __: float, magnitude: float) -> None:
        self.request(completeness=clamped(self.controls["completeness"], round(magnitude, 2)))
