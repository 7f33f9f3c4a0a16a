"""Explorers of the moment tensor: source types, sums of faults, and second moments."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.mechanisms import plane_text, tensor_of
from seistools.core.tensor import MomentTensor
from seistools.sources.source_types import line_source_moments, source_type, two_faults
from seistools.widgets import theme
from seistools.widgets.beachball import AxisHandles, Beachball, plane_sliders
from seistools.widgets.controls import Choice, Slider
from seistools.widgets.explorer import Explorer
from seistools.widgets.fields import Numbers
from seistools.widgets.handles import PointHandles
from seistools.widgets.labels import PointLabels
from seistools.widgets.point_sources.limits import clamped
from seistools.widgets.steady_range import hold_axis, steady_end

_LANDMARKS = {"DC": (0, 0), "+CLVD": (-30, 0), "−CLVD": (30, 0), "explosion": (0, 90)}
_LANDMARKS |= {"implosion": (0, -90), "crack": MomentTensor(np.diag([3.0, 1, 1])).lune}  # type: ignore[dict-item]
_DECOMPOSITIONS = {
    "best DC + CLVD": "best_double_couple",
    "major + minor DC": "major_minor",
    "DC + aligned CLVD": "clvd",
}
_PART_NAMES = {"double_couple": "Double couple", "clvd": "CLVD"}
# These parts differ from the shares in the readout, which are those of the aligned split.
_BEST_NAMES = {"double_couple": "Best DC", "clvd": "Rest as CLVD"}


class SourceTypeExplorer(Explorer):
    """Drag a tensor over the lune, and see it split into parts. See `source_type`."""

    def __init__(self, **settings: Any) -> None:
        self._whole = Beachball("The tensor: drag an axis", 290)
        self._axes = AxisHandles(self._whole, lambda plane: self.request(**plane._asdict()))
        self._parts = [Beachball("", 215, axes=False) for _ in range(3)]
        lune = theme.square("Lune: drag it", 290, x_range=(-55, 55), y_range=(-105, 105))
        diamond = theme.square("Hudson's plot", 290, x_range=(-1.5, 1.5), y_range=(-1.2, 1.2))
        latitude = np.linspace(-90, 90, 61)
        for longitude in (-30, 0, 30):
            lune.line(_across(longitude, latitude), latitude, color=theme.NOISE)
        lune.line([-30, 30], [0, 0], color=theme.NOISE)
        diamond.line([0, 4 / 3, 0, -4 / 3, 0, 0], [1, 1 / 3, -1, -1 / 3, 1, -1], color=theme.NOISE)
        diamond.line([-1, 1], [0, 0], color=theme.NOISE)
        places = np.array(list(_LANDMARKS.values()), dtype=float)
        hudson = np.transpose([MomentTensor.from_lune(*place).hudson for place in places])
        landmarks = []
        for panel, (x, y) in ((lune, (_across(*places.T), places[:, 1])), (diamond, hudson)):
            panel.scatter(x, y, color=theme.DATA, size=5)
            backing: dict[str, Any] = {"background_fill_color": "white"}
            landmarks.append((PointLabels(panel, clearance=4, **backing), x, y))
        self._on_lune = PointHandles(lune, self._moved)
        self._on_diamond = theme.points(diamond, theme.MODEL, size=13)
        controls = {
            **plane_sliders((30, 60, 60)),
            "longitude": Slider("Lune longitude", -12.0, -30.0, 30.0, 0.5, unit="°"),
            "latitude": Slider("Lune latitude", 15.0, -90.0, 90.0, 1.0, unit="°"),
            "decomposition": Choice("Split into", _DECOMPOSITIONS),
        }
        panels = [[lune, self._whole.panel, diamond], [part.panel for part in self._parts]]
        super().__init__(source_type, controls, panels, settings=settings)
        for labels, x, y in landmarks:
            labels.show(x, y, list(_LANDMARKS))

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        values = ", ".join(f"{round(value, 2) + 0:g}" for value in result.eigenvalue.values)
        shares = _shares(result)
        epsilon = shares.pop("ε")
        listed = "{Isotropic} isotropic, {Double couple} DC, {CLVD} CLVD".format_map(shares)
        return {"Eigenvalues": values, "ε": epsilon, "Shares, as DC + aligned CLVD": listed}

    def draw(self, result: xr.Dataset) -> None:
        self._whole.show(tensor_of(result))
        self._axes.show((self.value("strike"), self.value("dip"), self.value("rake")))
        latitude = self.value("latitude")
        self._on_lune.show([_across(self.value("longitude"), latitude)], [latitude])
        theme.show(self._on_diamond, x=[float(result.hudson_u)], y=[float(result.hudson_v)])
        titles = _BEST_NAMES if self.value("decomposition") == "best_double_couple" else _PART_NAMES
        for index, ball in enumerate(self._parts):
            name, size = str(result.part.values[index]), float(result.part_size[index])
            ball.show(
                MomentTensor.from_use(result.part_tensor.values[index]) if size > 1e-6 else None
            )
            ball.panel.title.text = f"{titles.get(name, name.title())}, size {size:.2f}"

    def _moved(self, _: int, x: float, y: float) -> None:
        latitude = clamped(self.controls["latitude"], round(y))
        longitude = round(x / max(_across(1, latitude), 1e-3), 1)
        self.request(longitude=clamped(self.controls["longitude"], longitude), latitude=latitude)


class TensorSumExplorer(Explorer):
    """Turn two double couples, and see a CLVD appear in their sum. See `two_faults`."""

    def __init__(self, **settings: Any) -> None:
        self._balls = {
            n: Beachball(f"{n.title()} fault: drag an axis", 305) for n in ("first", "second")
        }
        self._axes = {
            name: AxisHandles(ball, lambda plane, n=name: self.request(**{n: tuple(plane)}))  # type: ignore[misc]
            for name, ball in self._balls.items()
        }
        self._sum = Beachball("Their sum", 305)
        controls = {
            "first": Numbers(
                "First strike, dip, rake (°)", (0.0, 45.0, 90.0), 3, extremes=[(0, 90, 0)]
            ).in_view(),
            "second": Numbers(
                "Second strike, dip, rake (°)",
                (60.0, 45.0, 90.0),
                3,
                extremes=[(0, 0, 0), (90, 45, 90)],
            ).in_view(),
            "ratio": Slider("Second ÷ first", 1.0, 0.05, 5.0, log=True),
        }
        panels = [[*(ball.panel for ball in self._balls.values()), self._sum.panel]]
        super().__init__(two_faults, controls, panels, settings=settings, readout_lines=2)

    def readout(self, result: xr.Dataset) -> dict[str, str]:
        planes = " + ".join(plane_text(self.value(name)) for name in self._balls)
        kept = f"{100 * float(result.moment_kept):.0f}%"
        turn = f"{float(result.kagan_angle):.0f}°"
        return {"Planes": planes, "Kagan angle": turn, "Moment kept": kept} | _shares(result)

    def draw(self, result: xr.Dataset) -> None:
        for name, ball in self._balls.items():
            ball.show(MomentTensor.from_plane(*self.value(name)))
            self._axes[name].show(self.value(name))
        self._sum.show(tensor_of(result))


class LineMomentsExplorer(Explorer):
    """Slide the hypocentre along a fault. Keywords are those of `line_source_moments`."""

    def __init__(self, **settings: Any) -> None:
        limits: dict[str, Any] = {"x_range": (0, 1), "y_range": (0, 1), "height": 380}
        fault = theme.plot("Drag the hypocentre", "Along the fault (km)", "Time (s)", **limits)
        self._ellipse = theme.line(fault, theme.MODEL, "second moments")
        self._front = theme.line(fault, theme.DATA, "rupture front")
        self._centroid = theme.points(fault, theme.MODEL, "centroid", size=11)
        self._start = PointHandles(fault, self._moved, marker="star", size=24)
        fault.legend.location = "top_center"
        pulse = theme.plot("Moment rate", "Time (s)", "Rate ÷ M0 (1/s)", **limits)
        self._rate = theme.line(pulse, theme.DATA)
        self._span = theme.line(pulse, theme.MODEL, "τc about the centroid", line_width=6)
        controls = {
            "start": Slider("Hypocentre", 0.0, 0.0, 1.0, 0.01),
            "length": Slider("Length", 60e3, 10e3, 150e3, 1e3, unit="km", scale=1e3),
            "rupture_speed": Slider("Speed", 3e3, 1.5e3, 5e3, 50.0, unit="km/s", scale=1e3),
            "rise_time": Slider("Rise time", 1.0, 0.5, 20.0, 0.1, unit="s"),
        }
        readout = {"length": "Lc", "tau_c": "τc", "centroid_velocity": "v0"}
        readout |= {"characteristic_velocity": "vc", "directivity_ratio": "Directivity ratio"}
        panels = [[fault, pulse]]
        super().__init__(line_source_moments, controls, panels, settings=settings, readout=readout)

    def draw(self, result: xr.Dataset) -> None:
        theme.show(self._front, x=result.position.values / 1e3, y=result.rupture_time.values)
        theme.show(self._ellipse, x=result.ellipse_position / 1e3, y=result.ellipse_time)
        middle, half = float(result.centroid_time), float(result.tau_c) / 2
        theme.show(self._centroid, x=[float(result.centroid_position) / 1e3], y=[middle])
        self._start.show([self.value("start") * self.value("length") / 1e3], [0])
        theme.show(self._rate, x=result.time.values, y=result.moment_rate.values)
        theme.show(self._span, x=[middle - half, middle + half], y=[0, 0])
        # No limit depends on the hypocentre, whose effect is the thing to see.
        fault, pulse = self.panels[0]
        length = self.value("length")
        end = steady_end(length / self.value("rupture_speed") + self.value("rise_time"), 28)
        theme.set_range(fault.x_range, -0.12e-3 * length, 1.12e-3 * length)
        theme.set_range(fault.y_range, -0.12 * end, 1.12 * end)
        theme.set_range(pulse.x_range, 0, end)
        hold_axis(pulse.y_range, 2 * self.value("rupture_speed") / length, 0.125)

    def _moved(self, _: int, km: float, __: float) -> None:
        start = round(1e3 * km / self.value("length"), 2)
        self.request(start=clamped(self.controls["start"], start))


def _across(longitude: Any, latitude: Any) -> Any:
    """The lune is drawn in the sinusoidal projection, which keeps areas."""
    return longitude * np.cos(np.radians(latitude))


def _shares(result: xr.Dataset) -> dict[str, str]:
    names = {"isotropic": "Isotropic", **_PART_NAMES}
    shares = {label: f"{round(100 * float(result[name]))}%" for name, label in names.items()}
    return shares | {"ε": f"{round(float(result.epsilon), 2) + 0:.2f}"}
