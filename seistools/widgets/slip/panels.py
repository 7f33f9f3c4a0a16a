"""The pictures that the slip explorers share."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import LinearColorMapper, PrintfTickFormatter

from seistools.core.mechanisms import plane_text
from seistools.core.types import Floats
from seistools.sources.fault_segment import plane_axes
from seistools.widgets import theme
from seistools.widgets.handles import on_click, on_pick
from seistools.widgets.regional.wiggles import WiggleTable
from seistools.widgets.steady_range import SteadyRange

_MOST_TRACES = 48
_COLOUR_BAR = 84  # pixels: enough for any tick labels, so that the frame stays still


class SlipMap:
    """A fault plane seen from its hanging wall, with the hypocentre and the rupture front.

    The axes hold the first fault shown, and a dashed box marks it on any of another size.
    """

    def __init__(self, title: str, height: int, square: bool = False) -> None:
        limits: dict[str, Any] = {"x_range": (0, 1), "y_range": (1, 0)}
        labels = "Along strike (km)", "Down dip (km)"
        if square:
            self.panel = theme.square(title, height, *labels, **limits)
            self.panel.width += _COLOUR_BAR - self.panel.min_border_right
        else:
            self.panel = theme.plot(title, *labels, height=height, **limits)
        self.panel.min_border_right = _COLOUR_BAR
        self._along = SteadyRange(self.panel.x_range, margin=0)
        self._down = SteadyRange(self.panel.y_range, margin=0)
        self.image = theme.Heatmap(self.panel, "Slip (m)", theme.HEAT)
        self._fronts = self.panel.multi_line(xs=[], ys=[], color=theme.DATA, alpha=0.3)
        self._first = self.panel.line(
            x=[], y=[], color=theme.HANDLE, line_dash="dashed", line_width=2
        )
        self._first_edges: Any = None
        self._joints = self.panel.multi_line(xs=[], ys=[], color=theme.DATA, line_width=2)
        self._focus = self.panel.scatter(
            x=[0], y=[0], marker="star", size=15, color=theme.HANDLE, line_color="white"
        )

    def show(self, result: xr.Dataset, values: Floats, top: float | None = None) -> float | None:
        """Draw `values` on the result's grid. Returns the time in s between the fronts drawn."""
        half = float(result.cell_size) / 2
        x, y = (
            tuple((result[axis].values[[0, -1]] + [-half, half]) / 1e3)
            for axis in ("along_strike", "down_dip")
        )
        if "segment" in result.dims:
            x = 0.0, float(result.segment_length.sum()) / 1e3
            self._mark_segments(result, y)
        self.image.show(values, x, y, (0, top or float(np.nanmax(values))))
        self._along.hold(x)
        self._down.hold(y)
        (left, right), (upper, lower) = self._first_edges = self._first_edges or (x, y)
        theme.show(
            self._first, x=[left, right, right, left, left], y=[upper, upper, lower, lower, upper]
        )
        self._first.visible = not np.allclose(self._first_edges, (x, y))
        if "rupture_time" not in result:
            return None
        longest = float(result.rupture_time.max()) or 1.0
        decade = 10 ** np.floor(np.log10(longest / 4))
        step = max(k * decade for k in (1, 2, 5) if k * decade <= longest / 4 * 1.001)
        xs, ys = _fronts(result, np.arange(step, longest, step), x, y)
        theme.show(self._fronts, xs=xs, ys=ys)
        return float(step)

    def _mark_segments(self, result: xr.Dataset, y: tuple[float, ...]) -> None:
        """Lines between the segments, and the star on the cell nearest the hypocentre."""
        joints = np.cumsum(result.segment_length.values)[:-1] / 1e3
        theme.show(self._joints, xs=[[x, x] for x in joints], ys=[list(y) for _ in joints])
        below = result.cell_depth - result.attrs["event"]["depth"]
        apart = result.cell_north**2 + result.cell_east**2 + below**2
        nearest = apart.isel(apart.argmin(...))
        along, down = float(nearest.along_strike) / 1e3, float(nearest.down_dip) / 1e3
        theme.show(self._focus, x=[along], y=[down])


def _fronts(
    result: xr.Dataset, times: Floats, x: tuple[float, ...], y: tuple[float, ...]
) -> tuple[list[Floats], list[Floats]]:
    """Where the front is at `times`: a circle on each segment, cut at its edges; km."""
    spans, centres, off_plane = [x], [0j], [0.0]
    if "segment" in result.dims:
        ends = np.append(0, np.cumsum(result.segment_length.values)) / 1e3
        spans, centres, off_plane = list(pairwise(ends)), [], []
        for index, corner in enumerate(result.segment_corner.values / 1e3):
            axes = plane_axes(result.segment_strike.values[index], result.segment_dip.values[index])
            centres.append(ends[index] - axes @ corner @ [1, 1j])
            off_plane.append(np.cross(*axes) @ corner)
    arcs: list[Any] = []
    for span, centre, apart in zip(spans, centres, off_plane, strict=True):
        squares = (times * float(result.best_speed) / 1e3) ** 2 - apart**2
        turn = np.exp(1j * np.linspace(0, 2 * np.pi, 241))
        circles = centre + np.sqrt(squares[squares > 0])[:, None] * turn
        for part, (low, high) in ((circles.real, span), (circles.imag, y)):
            circles[(part < low) | (part > high)] = np.nan
        arcs += list(circles)
    return [arc.real for arc in arcs], [arc.imag for arc in arcs]


class SpeedCurves:
    """Variance against speed on each plane. `picked(plane, speed)` follows a click on a point."""

    def __init__(self, picked: Callable[[int, float], None] | None = None, **size: Any) -> None:
        title = "Search: click a point" if picked else "Search"
        self.panel = theme.plot(title, "Rupture speed (km/s)", "Variance (% of data)", **size)
        self._lines: list[Any] = []
        dots: dict[str, list[Any]] = {"x": [], "y": [], "color": []}
        self._dots = self.panel.scatter("x", "y", color="color", size=7, source=dots)
        self._now = theme.points(self.panel, theme.MODEL, size=14, fill_alpha=0, line_width=2)
        self._speeds = np.zeros(1)
        if picked:
            on_pick(self.panel, self._dots, lambda i: picked(*self._trial(i)))

    def show(self, search: xr.Dataset, result: xr.Dataset) -> None:
        """The curves of `search`, with a ring at the solution of `result`."""
        self._speeds, variance = search.trial_speed.values, search.trial_variance.values
        curves, speeds = 100 * variance.min(axis=1), self._speeds / 1e3
        colors = [theme.SERIES[2 * i % len(theme.SERIES)] for i in range(len(curves))]
        labels = list(map(plane_text, search.settings["plane"] or ())) or ["the segments"]
        for label, color in list(zip(labels, colors, strict=True))[len(self._lines) :]:
            self._lines.append(theme.line(self.panel, color, label))
            self.panel.legend.location = "top_center"
        for line, curve in zip(self._lines, curves, strict=False):
            theme.show(line, x=speeds, y=curve)
        dots = np.repeat(colors, speeds.size).tolist()
        theme.show(self._dots, x=np.tile(speeds, len(curves)), y=curves.ravel(), color=dots)
        least = 100 * float(result.trial_variance.min())
        theme.show(self._now, x=[float(result.best_speed) / 1e3], y=[least])

    def _trial(self, index: int) -> tuple[int, float]:
        return index // self._speeds.size, float(self._speeds[index % self._speeds.size])


class SmoothingCurve:
    """The L-curve. A click calls `picked(smoothing)` with the nearest value."""

    def __init__(self, picked: Callable[[float], None], **size: Any) -> None:
        labels = "Misfit (% of data)", "Roughness (m)"
        self.panel = theme.plot("L-curve: click to smooth", *labels, y_log=True, **size)
        self.panel.xaxis.ticker.desired_num_ticks = 4
        # Over less than two decades, Bokeh's own ticks are evenly spaced values, which collide.
        self.panel.yaxis.ticker = [float(f"{k}e{n}") for n in range(-4, 4) for k in (1, 2, 5)]
        self.panel.yaxis.formatter = PrintfTickFormatter(format="%g")
        self._line = theme.line(self.panel, theme.DATA)
        self._dots = theme.points(self.panel, theme.DATA, size=6)
        self._now = theme.points(self.panel, theme.MODEL, size=14, fill_alpha=0, line_width=2)
        self._smoothing = self._roughness = np.ones(1)

        def nearest(_: float, roughness: float) -> None:
            picked(float(self._smoothing[abs(np.log(self._roughness / abs(roughness))).argmin()]))

        on_click(self.panel, nearest)

    def show(self, search: xr.Dataset, smoothing: float) -> None:
        """The curve of `search`, with a ring at `smoothing`."""
        self._smoothing, misfit = (
            search.trial_smoothing.values,
            100 * search.smoothing_misfit.values,
        )
        self._roughness = np.maximum(search.smoothing_roughness.values, 1e-9)
        for renderer in (self._line, self._dots):
            theme.show(renderer, x=misfit, y=self._roughness)
        x, y = (np.interp([smoothing], self._smoothing, v) for v in (misfit, self._roughness))
        theme.show(self._now, x=x, y=y)


class TraceFits:
    """Observed and fitted traces, in order of azimuth."""

    def __init__(self, height: int) -> None:
        self._table = WiggleTable("", height=height)
        self.panel = self._table.panel

    def show(self, result: xr.Dataset) -> None:
        """Draw the fits; of very many, an even selection."""
        order = np.argsort(result.azimuth.values, kind="stable")
        names = [name.split(".")[-1] for name in result.measurement.values[order]]
        traces = np.array([result.observed.values[order], result.synthetic.values[order]])
        if result.attrs["data"] == "near_field":
            labels = list(dict.fromkeys(name.split()[0] for name in names))
            headings, rows = ["up", "north", "east"], 7
            table = np.full((2, len(labels), 3, traces.shape[2]), np.nan)
            for i, (station, letter) in enumerate(map(str.split, names)):
                table[:, labels.index(station), "ZNE".index(letter)] = traces[:, i]
        else:
            labels, headings, table = names, [""], traces[:, :, None]
            rows = -(-min(len(names), _MOST_TRACES) // (4 if len(names) <= 16 else 6))
        most = _MOST_TRACES if table.shape[2] == 1 else 21
        shown = np.unique(np.linspace(0, len(labels) - 1, most).round().astype(int))
        self._table.show([labels[i] for i in shown], headings, *table[:, shown], most_rows=rows)
        start, end = result.time.values[[0, -1]]
        title = f"Data (black) and fit by azimuth, {start:.0f} to {end:.0f} s"
        self.panel.title.text = title + ", each row to its own scale"


class OffsetFits:
    """A map of horizontal offsets as arrows, or of what a scene's fit leaves as colour.

    `clicked(name)` follows a click on a station.
    """

    def __init__(self, clicked: Callable[[str], None], size: int) -> None:
        limits: dict[str, Any] = {"x_range": (-1, 1), "y_range": (-1, 1)}
        self.panel = panel = theme.square("", size, "East (km)", "North (km)", **limits)
        self._colours = LinearColorMapper(theme.DIVERGING, low=-1, high=1)
        self._scene = panel.scatter(
            "x",
            "y",
            size=5,
            color={"field": "left", "transform": self._colours},
            source={"x": [], "y": [], "left": []},
        )
        self._outline = theme.line(panel, theme.NOISE, line_width=3)
        self._arrows = [
            panel.multi_line(xs=[], ys=[], color=color, line_width=2)
            for color in (theme.DATA, theme.MODEL)
        ]
        columns: dict[str, list[Any]] = {"x": [], "y": [], "name": [], "fill": []}
        self._sites = panel.scatter(
            "x",
            "y",
            marker="triangle",
            size=10,
            line_color=theme.DATA,
            fill_color="fill",
            source=columns,
        )
        panel.scatter([0], [0], marker="star", size=15, color=theme.HANDLE)
        theme.hover(panel, self._sites, {"Station": "@name"})
        on_pick(panel, self._sites, lambda i: clicked(self._sites.data_source.data["name"][i]))

    def show(self, result: xr.Dataset, outline: Floats) -> None:
        """Draw the offsets, and the (corner, north-east) `outline` of the fault in m."""
        places = (result.station_east.values + 1j * result.station_north.values) / 1e3
        theme.show(self._outline, x=outline[:, 1] / 1e3, y=outline[:, 0] / 1e3)
        is_scene = result.attrs["data"] == "insar"
        self._scene.visible, self._sites.visible = is_scene, not is_scene
        for lines in self._arrows:
            lines.visible = not is_scene
        sizes = abs(result.observed.values)
        if is_scene:
            left = (result.observed - result.synthetic).values
            theme.show(
                self._scene, x=places.real, y=places.imag, left=left / (abs(left).max() or 1)
            )
            self._frame(places[sizes >= 0.2 * sizes.max()])
            self.panel.title.text = (
                f"Misfit to {100 * abs(left).max():.0f} of {100 * sizes.max():.0f} cm"
            )
            return
        names, measured = result.station.values.tolist(), result.measurement.values.tolist()
        arrows = np.zeros((2, len(names)), dtype=complex)
        for i, (station, letter) in enumerate(map(str.split, measured)):
            pair = np.array([result.observed.values[i], result.synthetic.values[i]])
            arrows[:, names.index(station)] += pair * {"E": 1, "N": 1j, "Z": 0}[letter]
        longest, lengths = abs(arrows).max() or 1.0, abs(arrows[0])
        reach = self._frame(places[(len(names) < 40) | (lengths >= 0.08 * lengths.max())])
        self._sites.glyph.size = 10 if len(names) < 40 else 5
        shape = np.array([0, 1, 0.8 + 0.08j, 1, 0.8 - 0.08j])
        for lines, vectors in zip(self._arrows, arrows, strict=True):
            points = places[:, None] + vectors[:, None] * shape * 0.4 * reach / longest
            theme.show(lines, xs=list(points.real), ys=list(points.imag))
        fill = [theme.DATA if used else "white" for used in abs(arrows).sum(axis=0)]
        theme.show(self._sites, x=places.real, y=places.imag, name=names, fill=fill)
        self.panel.title.text = f"Offsets to {100 * longest:.3g} cm, and fit"

    def _frame(self, places: Any) -> float:
        """Show these places, as east + i north in km, and the epicentre. Returns half the width."""
        seen = np.append(places, 0)
        reach = 0.7 * max(np.ptp(seen.real), np.ptp(seen.imag), 1.0)
        for limits, values in ((self.panel.x_range, seen.real), (self.panel.y_range, seen.imag)):
            middle = (values.min() + values.max()) / 2
            theme.set_range(limits, middle - reach, middle + reach)
        return float(reach)
