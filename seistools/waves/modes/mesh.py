"""Radial spectral elements, and the numbering of their unknowns."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from seistools.core.types import Floats, Ints
from seistools.waves.modes.earth_model import EarthModel, Shell

# The fields of each family: radial and tangential displacement, and potential.
FAMILIES = {"radial": "U", "spheroidal": "UVP", "toroidal": "V"}
_HIGHEST_ORDER = 8


@dataclass(frozen=True)
class Element:
    """A piece of a shell, on which each field is a polynomial."""

    bottom: float  # m
    top: float
    order: int
    shell: Shell
    unknowns: dict[str, Ints]  # by field

    def basis(self, field: str, radius: Floats) -> tuple[Floats, Floats]:
        """Each shape function and its derivative per metre, as (radius, unknown)."""
        half = (self.top - self.bottom) / 2
        # In a fluid V is one order lower and discontinuous, or false modes fill the seismic band.
        values, slopes = _lagrange(self.order, interior=field == "V" and self.shell.fluid)
        powers = legendre.legvander((radius - self.bottom) / half - 1, len(values) - 1)
        return powers @ values, powers[:, :-1] @ slopes / half


@dataclass(frozen=True)
class Mesh:
    """Elements from the bottom up."""

    family: str
    elements: tuple[Element, ...]
    size: int  # number of unknowns

    def element_at(self, radius: float) -> Element:
        """The element that holds `radius`. A boundary belongs to the side below."""
        return next((e for e in self.elements if radius <= e.top), self.elements[-1])


def build_mesh(model: EarthModel, family: str, fmax: float) -> Mesh:
    """One element of order 8 for each shortest wavelength at `fmax` Hz; less in thin shells."""
    shells = [s for s in model.shells if family != "toroidal" or s.top <= model.ground]
    if family == "toroidal":  # a station feels only the solid shell that it stands on
        shells = shells[max((i + 1 for i, s in enumerate(shells) if s.fluid), default=0) :]
    elements: list[Element] = []
    size = 0
    for index, shell in enumerate(shells):
        rock = shell.at(np.linspace(shell.bottom, shell.top, 9))
        wavelength = float((rock.vpv if shell.fluid else rock.vsv).min()) / fmax
        count = int(np.ceil((shell.top - shell.bottom) / wavelength))
        edges = np.linspace(shell.bottom, shell.top, count + 1)
        if shell.fluid and count > 1 and index and not shells[index - 1].fluid:
            # Waves on the inner core's surface are slow, and die away quickly above it.
            edges = np.insert(edges, 1, edges[0] + 0.35 * (edges[1] - edges[0]))
        order = min(int(np.ceil(3.3 + 7 * np.diff(edges).max() / wavelength)), _HIGHEST_ORDER)
        for bottom, top in pairwise(edges):
            below = elements[-1] if elements else None
            unknowns, size = _number(FAMILIES[family], order, shell.fluid, below, size)
            elements.append(Element(float(bottom), float(top), order, shell, unknowns))
    return Mesh(family, tuple(elements), size)


def _number(
    fields: str, order: int, fluid: bool, below: Element | None, size: int
) -> tuple[dict[str, Ints], int]:
    """Interleave the fields node by node, which keeps the matrices narrow."""
    unknowns: dict[str, list[int]] = {field: [] for field in fields}
    for node in range(order + 1):
        for field in sorted(fields, key="V".__ne__):
            if field == "V" and fluid and node == 0:
                continue
            if node == 0 and below and not (field == "V" and below.shell.fluid):
                unknowns[field].append(int(below.unknowns[field][-1]))
            else:
                unknowns[field].append(size)
                size += 1
    return {field: np.array(numbers) for field, numbers in unknowns.items()}, size


@cache
def _lagrange(order: int, interior: bool) -> tuple[Floats, Floats]:
    """Legendre series of the shape functions on Gauss or Lobatto nodes, and of their slopes."""
    if interior:
        nodes = legendre.leggauss(order)[0]
    else:
        nodes = np.array([-1, *legendre.Legendre.basis(order).deriv().roots(), 1])
    series = np.linalg.inv(legendre.legvander(nodes, nodes.size - 1)).astype(float)
    return series, legendre.legder(series)
