"""Explorers of real earthquakes' efficiency, and of the stress drop that it rests on."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import InputError
from seistools.sources.energy_budget import efficiency_curves
from seistools.sources.finite_fault import FiniteFault
from seistools.sources.stress_drop import SHAPE_FACTORS, slip_model_stress_drop
from seistools.spectral.energy.survey import LOW_EFFICIENCY, efficiency_survey
from seistools.widgets import theme
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.energy.budget import speed_curves
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Field
from seistools.widgets.labels import PointLabels
from seistools.widgets.maps import world_map
from seistools.widgets.steady_range import SteadyRange
from seistools.widgets.typing_in import numbers_text, read_numbers

_KINDS = ("interplate", "tsunami", "crustal", "downdip", "intraplate", "deep", "yours")
_COLORS = dict(zip(_KINDS, theme.SERIES, strict=True))
_TIPS = {"Earthquake": "@name", "Efficiency": "@efficiency{0.00}", "Stress drop": "@drop{0.0} MPa"}


class _OwnEarthquake(Field):
    """The `own` of `efficiency_survey`, as in ``name: Palu; energy: 1e15; m0: 2.8e20``."""

    def write(self, value: Any) -> str:
        return "; ".join(
            f"{key}: {item if key == 'name' else numbers_text(item)}" for key, item in value.items()
        )

    def read(self, text: str) -> dict[str, Any] | None:
        own: dict[str, Any] = {}
        for entry in filter(str.strip, text.split(";")):
            key, colon, item = map(str.strip, entry.partition(":"))
            if not colon:
                raise InputError(f"Your earthquake is written like this: {self._hint}.")
            own[key] = item if key == "name" else read_numbers(key, item, 1)[0]
        return own or None


class EfficiencyExplorer(Explorer):
    """The 29 earthquakes of Venkataraman (2002), and yours. See `efficiency_survey`."""

    def __init__(self, **settings: Any) -> None:
        world = world_map(
            "Point at an earthquake for its values", 270, y_range=(-60, 75), width=570
        )
        for kind, color in _COLORS.items():
            world.scatter([np.nan], [np.nan], color=color, size=9, legend_label=kind)
        logs: dict[str, Any] = {"y_log": True, "y_range": (0.008, 12), "height": 270}
        label = "Radiation efficiency"
        size = theme.plot(
            "Bars span the stress drops", "Moment (N m)", label, x_log=True, x_range=(1, 10), **logs
        )
        speed = theme.plot("Against theory", "Rupture speed ÷ β", label, x_range=(0.1, 1), **logs)
        self._moments = SteadyRange(size.x_range, log=True, margin=0.1)
        self._speeds = SteadyRange(speed.x_range, margin=0.03)
        self._efficiencies = [SteadyRange(p.y_range, log=True, margin=0.05) for p in (size, speed)]
        self._usual = size.varea(x=[], y1=[], y2=[], color="#EEEEEE")
        theory = efficiency_curves().sel(speed=slice(0.1, None))
        for line, values in zip(speed_curves(speed), theory.curve.values, strict=True):
            theme.show(line, x=theory.speed.values, y=values)
        self._bars = size.segment(x0=[], y0=[], x1=[], y1=[], color=theme.NOISE)
        self._names = PointLabels(size)
        self._markers = {}
        for axes, panel in (
            (("longitude", "latitude"), world),
            (("m0", "efficiency"), size),
            (("speed_ratio", "efficiency"), speed),
        ):
            empty: dict[str, list[Any]] = {"x": [], "y": [], "color": []}
            style = {"size": 10, "fill_color": "color", "line_color": "white"}
            self._markers[axes] = panel.scatter("x", "y", source=empty, **style)
            theme.hover(panel, self._markers[axes], _TIPS)
        controls = {
            "rigidity": Slider(
                "One rigidity",
                None,
                1e10,
                15e10,
                1e9,
                unit="GPa",
                scale=1e9,
                auto=3e10,
                auto_label="off",
            ),
            "stress_position": Slider("Δσ: low to high", 0.5, 0.0, 1.0, 0.05),
            "stress_factor": Slider("Δσ ×", 1.0, 0.25, 4.0, log=True),
            "average": Choice("Station average", ("mean", "median")),
            "own": _OwnEarthquake(
                "Your earthquake, in SI units",
                None,
                hint="energy: 1e15; m0: 1e20; stress_drop: 3e6; depth: 15e3",
            ),
        }
        readout = {"low_count": "Events below 0.25:", "above_one_count": "Above 1:"}
        panels = [[size], [world, speed]]
        super().__init__(efficiency_survey, controls, panels, settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        efficiency, m0, kinds = result.efficiency.values, result.m0.values, result.kind.values
        shared = {"name": result.event.values.tolist(), "color": [_COLORS[kind] for kind in kinds]}
        shared |= {"efficiency": efficiency, "drop": result.stress_drop.values / 1e6}
        for (x, y), markers in self._markers.items():
            theme.show(markers, x=result[x].values, y=result[y].values, **shared)
        low, high = result.efficiency_low.values, result.efficiency_high.values
        theme.show(self._bars, x0=m0, x1=m0, y0=low, y1=high)
        named = (efficiency.argsort().argsort() < 4) | (efficiency > 2) | (kinds == "yours")
        self._moments.hold(m0)
        self._speeds.hold(0.1, 1, result.speed_ratio)
        for limits in self._efficiencies:
            limits.hold(0.01, low, high)
        across = self.panels[0][0].x_range
        ends = [across.reset_start, across.reset_end]
        theme.show(self._usual, x=ends, y1=[LOW_EFFICIENCY] * 2, y2=[1, 1])
        names = np.where(named, result.event.values, "")
        self._names.show(m0[::-1], efficiency[::-1], names[::-1].tolist())  # yours has first choice


class StressDropExplorer(Explorer):
    """Trim a slip model, and see its stress drop. See `slip_model_stress_drop`."""

    def __init__(self, fault: FiniteFault, **settings: Any) -> None:
        edges = np.cumsum([0, *(segment.length for segment in fault.segments)]) / 1e3
        deepest = max(segment.width for segment in fault.segments) / 1e3
        limits: dict[str, Any] = {"x_range": (0, edges[-1]), "y_range": (deepest, 0)}
        labels = "Along strike, segments side by side (km)", "Down dip (km)"
        panel = theme.plot("Slip; the box is the effective area", *labels, height=250, **limits)
        slip = theme.Heatmap(panel, "Slip (m)", theme.HEAT)
        x, y = (np.arange(400) + 0.5) / 400 * edges[-1], (np.arange(100) + 0.5) / 100 * deepest
        image = np.full((y.size, x.size), np.nan)
        for segment, start in zip(fault.segments, edges, strict=False):
            column = np.floor(1e3 * (x - start) / segment.cell_length).astype(int)
            row = np.floor(1e3 * y / segment.cell_width).astype(int)
            across, down = (column >= 0) & (column < segment.slip.shape[1]), row < len(segment.slip)
            image[np.ix_(down, across)] = segment.slip[np.ix_(row[down], column[across])]
        slip.show(image, (0, edges[-1]), (0, deepest), (0, float(np.nanmax(image))))
        self._boxes = panel.multi_line(xs=[], ys=[], color=theme.HANDLE, line_width=3)
        self._fault, self._edges = fault, edges
        controls = {
            "threshold": Slider("Trim threshold", 0.3, 0.0, 1.0, 0.01),
            "geometry": Choice("Geometry", {"automatic": None} | {n: n for n in SHAPE_FACTORS}),
        }
        readout = {"stress_drop": "Stress drop", "geometry": "As", "length": "Length"}
        readout |= {"width": "Width", "mean_slip": "Mean slip", "moment_kept": "Moment kept"}
        super().__init__(
            slip_model_stress_drop,
            controls,
            [[panel]],
            inputs={"fault": fault},
            settings=settings,
            readout=readout,
            readout_lines=2,
        )

    def draw(self, result: xr.Dataset) -> None:
        segments, xs, ys = self._fault.segments, [], []
        masks = np.split(result.cell_kept.values, np.cumsum([s.slip.size for s in segments]))
        for segment, mask, start in zip(segments, masks, self._edges, strict=False):
            rows, columns = np.nonzero(mask.reshape(segment.slip.shape))
            if rows.size:
                x = start + np.array([columns.min(), columns.max() + 1]) * segment.cell_length / 1e3
                y = np.array([rows.min(), rows.max() + 1]) * segment.cell_width / 1e3
                xs.append(x[[0, 1, 1, 0, 0]])
                ys.append(y[[0, 0, 1, 1, 0]])
        theme.show(self._boxes, xs=xs, ys=ys)
