"""A beachball panel for any moment tensor: lower hemisphere, equal area, north up."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.focal_sphere import great_circles, lobes, project, turn_axis
from seistools.core.mechanisms import nodal_normals
from seistools.core.tensor import Axis, MomentTensor, Plane, use_to_matrices
from seistools.core.types import Floats
from seistools.figures.palette import LOBE
from seistools.widgets import theme
from seistools.widgets.controls import Slider
from seistools.widgets.handles import PointHandles, on_pick

_MOST_MEMBERS = 40


class Beachball:
    """Positive lobes are shaded. Put `panel` in an explorer, and call the `show` methods.

    Parameters
    ----------
    wave
        "P", "SV" or "SH".
    clicked
        Called with the index of a station that the reader clicks on.
    """

    def __init__(
        self,
        title: str = "Mechanism",
        size: int = 300,
        *,
        wave: str = "P",
        axes: bool = True,
        color: str = LOBE,
        clicked: Callable[[int], None] | None = None,
    ) -> None:
        self.wave, self._color, self._has_axes = wave, color, axes
        limits: dict[str, Any] = {"x_range": (-1.12, 1.12), "y_range": (-1.08, 1.16)}
        self.panel = panel = theme.square(title, size, **limits)
        panel.outline_line_color = None
        empty: dict[str, list[Any]] = {"xs": [], "ys": [], "color": []}
        self._lobes = panel.patches("xs", "ys", color="color", source=empty)
        self._members = panel.multi_line(xs=[], ys=[], color="#555555", alpha=0.22)
        self._nodes = panel.multi_line(xs=[], ys=[], color=theme.MODEL, line_width=2)
        dashed = {"color": theme.PUBLISHED, "line_width": 2.5, "line_dash": "dashed"}
        self._reference = panel.multi_line(xs=[], ys=[], **dashed)
        panel.line(*project(np.full(121, 90), np.linspace(0, 360, 121)), color=theme.DATA)
        centred = {"text_align": "center", "text_baseline": "middle"}
        panel.text([0], [1.08], text=["N"], text_font_size="11px", **centred)
        columns: dict[str, list[Any]] = {n: [] for n in ("x", "y", "fill", "edge", "size", "name")}
        self.stations = panel.scatter(
            "x", "y", size="size", fill_color="fill", line_color="edge", source=columns
        )
        self.stations.glyph.line_width = 1.4
        bold = {"text_font_size": "15px", "text_font_style": "bold", "text_color": "#7A3500"}
        self._axes = panel.text(x=[], y=[], text=[], **bold, **centred)
        theme.hover(panel, self.stations, {"Station": "@name"})
        if clicked:
            on_pick(panel, self.stations, clicked)

    def show(self, tensor: MomentTensor | None, wave: str | None = None) -> None:
        """Draw a tensor's pattern, or an empty sphere for None."""
        self.wave = wave or self.wave
        areas, holes, nodes = lobes(tensor, self.wave) if tensor else ([], [], [])
        colors = [self._color] * len(areas) + ["white"] * len(holes)
        theme.show(self._lobes, **_paths(areas + holes), color=colors)
        theme.show(self._nodes, **_paths(nodes))
        axes = {}
        if tensor and self._has_axes:
            t, b, p = tensor.axes
            gap = 1e-6 * tensor.m0  # an axis whose eigenvalue is repeated has no direction
            axes = {n: a for n, a in (("T", t), ("P", p)) if abs(a.value - b.value) > gap}
        x, y = _axis_positions(list(axes.values()))
        theme.show(self._axes, x=x, y=y, text=list(axes))

    def show_ensemble(self, members: ArrayLike) -> None:
        """Faint nodal planes of (member, 6) tensors, as `core.mechanisms.ensemble_of` gives."""
        rows = np.reshape(members, (-1, 6))
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_MEMBERS)).astype(int)]
        theme.show(self._members, **_planes(use_to_matrices(rows), 25))

    def show_reference(self, tensor: MomentTensor | None) -> None:
        """Dashed green nodal planes of a published or true mechanism."""
        matrices = tensor.matrix[None] if tensor else np.empty((0, 3, 3))
        theme.show(self._reference, **_planes(matrices, 49))

    def show_stations(
        self,
        azimuth: ArrayLike,
        takeoff: ArrayLike,
        polarity: ArrayLike = 1,
        *,
        names: Sequence[str] | None = None,
        colors: str | Sequence[str] = theme.DATA,
        sizes: ArrayLike = 8,
    ) -> None:
        """Rays in degrees: filled where `polarity` is positive and otherwise open.

        An upgoing ray plots at its opposite end, where SV, unlike P and SH, has the other sign.
        """
        x, y = project(np.atleast_1d(takeoff), np.atleast_1d(azimuth))
        edge = np.broadcast_to(np.asarray(colors, dtype=str), x.shape)
        theme.show(
            self.stations,
            x=x,
            y=y,
            edge=edge.tolist(),
            fill=np.where(np.asarray(polarity) > 0, edge, "white").tolist(),
            size=np.full(x.shape, sizes, dtype=float),
            name=[str(name) for name in (range(x.size) if names is None else names)],
        )


class AxisHandles:
    """Discs on a beachball's T and P axes. Dragging one calls `moved` with the turned plane."""

    def __init__(self, ball: Beachball, moved: Callable[[Plane], None]) -> None:
        self._plane, self._moved = Plane(0, 90, 0), moved
        style = {"size": 28, "fill_alpha": 0.22, "line_color": theme.HANDLE}
        self._discs = PointHandles(ball.panel, self._dragged, **style)

    def show(self, plane: tuple[float, float, float]) -> None:
        """Place the discs on the axes of slip on `plane`."""
        self._plane = Plane(*plane)
        t, _, p = MomentTensor.from_plane(*plane).axes
        self._discs.show(*map(list, _axis_positions([t, p])))

    def _dragged(self, index: int, x: float, y: float) -> None:
        turned = turn_axis(self._plane, "TP"[index], x, y)
        self._moved(Plane(*(round(angle, 1) for angle in turned)))


def plane_sliders(plane: tuple[float, float, float], view: bool = False) -> dict[str, Slider]:
    """Controls named strike, dip and rake."""
    limits = {"strike": (0.0, 360.0), "dip": (0.0, 90.0), "rake": (-180.0, 180.0)}
    return {
        name: Slider(name.title(), float(angle), *limits[name], 1.0, unit="°", view=view)
        for name, angle in zip(limits, plane, strict=True)
    }


def _axis_positions(axes: Sequence[Axis]) -> tuple[Floats, Floats]:
    """Drawn a little inside the rim, so that a letter is not cut by it."""
    x, y = project([90 - axis.plunge for axis in axes], [axis.azimuth for axis in axes])
    inward = 0.91 / np.maximum(np.hypot(x, y), 0.91)
    return x * inward, y * inward


def _paths(lines: Sequence[Floats]) -> dict[str, list[Any]]:
    narrow = [line.astype(np.float32) for line in lines]
    return {
        "xs": [line[:, 0].copy() for line in narrow],
        "ys": [line[:, 1].copy() for line in narrow],
    }


def _planes(matrices: Floats, points: int) -> dict[str, list[Any]]:
    """Both planes of every matrix as one line broken by NaN, which is quick to send."""
    if not len(matrices):
        return _paths([])
    circles = np.stack(great_circles(np.vstack(nodal_normals(matrices)), points), axis=-1)
    return _paths(
        [np.pad(circles, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)]
    )
