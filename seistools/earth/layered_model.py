"""Flat, uniform layers over a half-space."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import (
    InputError,
    require_between,
    require_choice,
    require_finite,
    require_positive,
)
from seistools.core.text import html_table
from seistools.core.types import Floats
from seistools.earth.reference import Material, _profile

COLUMNS = ("thickness", "vp", "vs", "density", "qp", "qs")
# Rows of thickness (km), Vp and Vs (km/s), density (g/cm³), Qp and Qs.
_TABLES = {
    # Central California Coast Ranges (Dreger & Romanowicz 1994).
    "gil7": [
        (1, 3.20, 1.50, 2.28, 600, 300),
        (2, 4.50, 2.40, 2.28, 600, 300),
        (1, 4.80, 2.78, 2.58, 600, 300),
        (1, 5.51, 3.18, 2.58, 600, 300),
        (12, 6.21, 3.40, 2.68, 600, 300),
        (8, 6.89, 3.98, 3.00, 600, 300),
        (0, 7.83, 4.52, 3.26, 600, 300),
    ],
    # Southern California, after Dreger & Helmberger (1993); not checked against the paper.
    "socal": [
        (5.5, 5.5, 3.18, 2.40, 600, 300),
        (10.5, 6.3, 3.64, 2.67, 600, 300),
        (19, 6.7, 3.87, 2.80, 600, 300),
        (0, 7.8, 4.50, 3.00, 600, 300),
    ],
    # A stable continent: the speeds of Herrmann's central United States model.
    "cus": [
        (1, 5.00, 2.89, 2.500, 200, 100),
        (9, 6.10, 3.52, 2.730, 2000, 1000),
        (10, 6.40, 3.70, 2.820, 2000, 1000),
        (20, 6.70, 3.87, 2.902, 2000, 1000),
        (0, 8.15, 4.70, 3.364, 2000, 1000),
    ],
    "halfspace": [(0, 6.0, 3.464, 2.7, np.inf, np.inf)],
}
BUILT_IN_MODELS = ("ak135", "prem", *_TABLES)
_DEEPEST = 750e3  # m; a whole-Earth model is cut off below the deepest earthquakes
_LARGEST_STEP = 0.03  # of speed, between the layers that stand for a gradient


@dataclass(frozen=True, eq=False, repr=False)
class LayeredModel:
    """Solid layers from the surface down, in SI units. The last is the half-space.

    Parameters
    ----------
    thickness
        In m. That of the half-space may be left out, and is stored as 0.
    vp, vs
        In m/s, at `reference_frequency` in Hz.
    density
        In kg/m³. The default follows Vp along the Nafe-Drake curve (Brocher 2005).
    qp, qs
        Quality factors, the same at all frequencies. The default is no attenuation.
    """

    thickness: Any
    vp: Any
    vs: Any
    density: Any = None
    qp: Any = np.inf
    qs: Any = np.inf
    name: str = "custom"
    reference_frequency: float = 1.0

    def __post_init__(self) -> None:
        vp = np.atleast_1d(require_finite("vp", self.vp))
        thickness = np.atleast_1d(require_finite("thickness", self.thickness))
        if vp.ndim != 1 or not vp.size or thickness.shape not in (vp.shape, (vp.size - 1,)):
            raise InputError("A layered model needs one thickness and one vp for each layer.")
        require_between("vp", vp, 100, 15e3, "m/s")
        given = {name: getattr(self, name) for name in COLUMNS}
        given["thickness"] = np.append(thickness[: vp.size - 1], 0.0)
        given["density"] = nafe_drake_density(vp) if self.density is None else self.density
        for name, values in given.items():
            try:
                column = np.broadcast_to(np.asarray(values, dtype=float), vp.shape).copy()
            except (TypeError, ValueError):
                raise InputError(f"{name} needs a number for each of {vp.size} layers.") from None
            column.flags.writeable = False
            object.__setattr__(self, name, column)
        self._check()

    def _check(self) -> None:
        require_positive(
            thickness=self.thickness[:-1].tolist(), reference_frequency=self.reference_frequency
        )
        if (self.vs == 0).any():
            raise InputError("Fluid layers (Vs = 0) are not supported: remove the water layer.")
        require_between("vs", self.vs, 30, 9e3, "m/s")
        require_between("density", self.density, 500, 14e3, "kg/m³")
        if (soft := np.flatnonzero(self.vp <= np.sqrt(4 / 3) * self.vs)).size:
            raise InputError(f"In layer {soft[0] + 1}, Vp must exceed 1.155 Vs. Are they swapped?")
        if not (np.minimum(self.qp, self.qs) >= 5).all():
            raise InputError("qp and qs must be 5 or more. Give Q, not 1/Q.")

    @classmethod
    def built_in(cls, name: str) -> LayeredModel:
        """One of `BUILT_IN_MODELS`."""
        require_choice("The model", name, BUILT_IN_MODELS)
        return _built_in(name)

    @classmethod
    def from_profile(cls, depth: ArrayLike, *columns: ArrayLike, name: str) -> LayeredModel:
        """Layers that follow vp, vs, density, qp and qs given at depths, linear in between.

        A repeated depth is a discontinuity. Gradients become steps of at most 3% in speed.
        """
        nodes, rows = np.column_stack([depth, *columns]), []
        for upper, lower in zip(nodes[:-1], nodes[1:], strict=True):  # noqa: RUF007
            if upper[0] >= _DEEPEST:
                break
            change = abs(lower[1:3] - upper[1:3]).max() / upper[1:3].mean()
            count = int(change / _LARGEST_STEP) + 1 if lower[0] > upper[0] else 0
            for fraction in (np.arange(count) + 0.5) / max(count, 1):
                values = (1 - fraction) * upper[1:] + fraction * lower[1:]
                rows.append(np.append((lower[0] - upper[0]) / count, values))
        if len(nodes) > 1 and nodes[-2, 0] == nodes[-1, 0] < _DEEPEST:
            rows.append(np.append(1.0, nodes[-1, 1:]))  # it ends on the top of the half-space
        merged = [rows[0] if rows else nodes[0]]
        for row in rows[1:]:
            last = merged[-1]
            in_mantle = sum(layer[0] for layer in merged) > 70e3
            if np.allclose(row[1:4], last[1:4], rtol=_LARGEST_STEP / 2 if in_mantle else 1e-9):
                last[1:] = (last[0] * last[1:] + row[0] * row[1:]) / (last[0] + row[0])
                last[0] += row[0]
            else:
                merged.append(row)
        return cls(**dict(zip(COLUMNS, np.array(merged).T, strict=False)), name=name)

    @property
    def tops(self) -> Floats:
        """Depth in m of the top of each layer."""
        return np.append(0.0, np.cumsum(self.thickness[:-1]))

    def layer_at(self, depth: ArrayLike) -> Any:
        """Index of the layer `depth` m down. An interface belongs to the layer below it."""
        return np.maximum(np.searchsorted(self.tops, np.asarray(depth) + 1e-3, "right") - 1, 0)

    def material_at(self, depth: float) -> Material:
        """The rock `depth` m down."""
        layer = self.layer_at(depth)
        return Material(float(self.vp[layer]), float(self.vs[layer]), float(self.density[layer]))

    def rigidity_at(self, depth: ArrayLike) -> Any:
        """μ = ρ β² in Pa, at any number of depths."""
        return (self.density * self.vs**2)[self.layer_at(depth)]

    def as_dict(self) -> dict[str, Any]:
        """Plain lists, for a result's settings. ``LayeredModel(**them)`` is this model again."""
        columns = {name: getattr(self, name).tolist() for name in COLUMNS}
        finite = {name: values for name, values in columns.items() if min(values) < np.inf}
        return finite | {"name": self.name, "reference_frequency": self.reference_frequency}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LayeredModel) and self.as_dict() == other.as_dict()

    def __hash__(self) -> int:
        return hash(self.vs.tobytes())

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in self.as_dict().items())
        return f"seistools.LayeredModel({fields})".replace("inf,", "1e999,").replace(
            "inf]", "1e999]"
        )

    def _repr_html_(self) -> str:
        header = ("Top (km)", "Vp (km/s)", "Vs (km/s)", "Density (g/cm³)", "Qp", "Qs")
        columns = [self.tops / 1e3, self.vp / 1e3, self.vs / 1e3, self.density / 1e3]
        table = np.column_stack([*columns, self.qp, self.qs])
        return html_table(header, [[f"{value:.4g}" for value in row] for row in table], self.name)


def nafe_drake_density(vp: ArrayLike) -> Floats:
    """Density in kg/m³ from Vp in m/s (Brocher 2005, equation 1), held beyond 1.5-8.5 km/s."""
    speed = np.clip(np.asarray(vp, dtype=float) / 1e3, 1.5, 8.5)
    return 1e3 * np.polyval([0.000106, -0.0043, 0.0671, -0.4721, 1.6612, 0], speed)


@cache
def _built_in(name: str) -> LayeredModel:
    if name in _TABLES:
        columns = np.array(_TABLES[name], dtype=float).T * [[1e3], [1e3], [1e3], [1e3], [1], [1]]
        return LayeredModel(**dict(zip(COLUMNS, columns, strict=True)), name=name)
    layers = LayeredModel.from_profile(*_profile(name), name=name)
    # PREM's shear Q: lithosphere, low-velocity zone, transition zone and lower mantle.
    middles = layers.tops + layers.thickness / 2
    qs = np.array([600.0, 80, 143, 312])[np.searchsorted([80e3, 220e3, 670e3], middles)]
    rounded = [np.round(getattr(layers, column)) for column in COLUMNS[:4]]
    return LayeredModel(*rounded, qp=2.25 * qs, qs=qs, name=name)  # type: ignore[misc]
