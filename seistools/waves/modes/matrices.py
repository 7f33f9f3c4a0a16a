"""The energy integrals of free oscillation (Dahlen & Tromp 1998, chapter 8) as matrices.

With k² = l(l + 1), f = (2U − kV)/r and X = V′ − V/r + kU/r, these are integrated over r² dr::

    elastic   C U′² + 2F U′f + (A − N) f² + L X² + N (k² − 2) V²/r²
    gravity   4ρ²U² − 2ρg U f + 2ρ (U P′ + kVP/r) + (P′² + k²P²/r²)/4
    mass      ρ (U² + V²)

Radius is in units of the model's, density of `DENSITY`, and time of `TIME`, which makes πG = 1.
Each integral is quadratic in k, so it is assembled once for every degree.
"""

from typing import NamedTuple

import numpy as np

from seistools.core.types import Floats, Ints
from seistools.waves.modes.earth_model import GRAVITATIONAL_CONSTANT, EarthModel, Properties
from seistools.waves.modes.mesh import Element, Mesh

DENSITY = 5515.0  # kg/m³
TIME = float(1 / np.sqrt(np.pi * GRAVITATIONAL_CONSTANT * DENSITY))  # s


class Matrices(NamedTuple):
    """Lower triangles, row after row, each row from its `first` column that is not zero.

    `terms` is (matrix, power of k, entry). The matrices are: stiffness; its change with
    (2/π) ln(ω/ω₀); the loss, whose ratio to kinetic energy is 1/Q; the change of that; and mass.
    """

    first: Ints
    terms: Floats


def assemble(model: EarthModel, mesh: Mesh) -> Matrices:
    """The matrices of one family of modes, without the potential outside the Earth."""
    first = np.arange(mesh.size)
    numbers = [np.concatenate(list(element.unknowns.values())) for element in mesh.elements]
    for unknowns in numbers:
        first[unknowns] = np.minimum(first[unknowns], unknowns.min())
    diagonal = np.cumsum(np.arange(mesh.size) - first + 1) - 1
    terms = np.zeros((5, 3, diagonal[-1] + 1))
    for element, unknowns in zip(mesh.elements, numbers, strict=True):
        rows, columns = np.nonzero(unknowns[:, None] >= unknowns)
        entries = diagonal[unknowns[rows]] - unknowns[rows] + unknowns[columns]
        terms[:, :, entries] += _element_matrices(model, element, mesh.family)[:, :, rows, columns]
    return Matrices(first, terms)


def _element_matrices(model: EarthModel, element: Element, family: str) -> Floats:
    # Stiffness in a fluid is taken at the nodes of V, where flow can be free of compression.
    reduced = element.shell.fluid and family == "spheroidal"
    exact = _integrals(model, element, family, element.order + 3)
    if reduced:
        exact[:4] = _integrals(model, element, family, element.order)[:4]
    return exact


def _integrals(model: EarthModel, element: Element, family: str, points: int) -> Floats:
    nodes, weights = np.polynomial.legendre.leggauss(points)
    half = (element.top - element.bottom) / 2
    radius = element.bottom + half * (1 + nodes)
    r = (radius / model.radius)[:, None]
    volume = weights * half / model.radius * r[:, 0] ** 2
    (u, du), (v, dv), (p, dp) = (_field(element, name, radius, model.radius) for name in "UVP")

    def times_k(field: Floats) -> Floats:
        return field[::-1]

    def product(coefficient: Floats | float, a: Floats, b: Floats) -> Floats:
        pairs = (a.transpose(0, 2, 1) * (coefficient * volume))[:, None] @ b
        powers = np.array([pairs[0, 0], pairs[0, 1] + pairs[1, 0], pairs[1, 1]])
        return (powers + powers.transpose(0, 2, 1)) / 2

    f = (2 * u - times_k(v) * (family != "toroidal")) / r
    x = dv + (times_k(u) * (family != "radial") - v) / r

    def elastic(a: Floats, c: Floats, big_f: Floats, big_l: Floats, n: Floats) -> Floats:
        normal = product(c, du, du) + product(2 * big_f, du, f) + product(a - n, f, f)
        twist = product(n, times_k(v) / r, times_k(v) / r) - product(2 * n, v / r, v / r)
        return normal + product(big_l, x, x) + twist

    rock = element.shell.at(radius)
    rho = rock.density / DENSITY
    g = model.gravity(radius) * TIME**2 / model.radius
    matrices = [elastic(*moduli) for moduli in _moduli(rock, model.radius / TIME)]
    matrices[0] -= product(2 * rho * g, u, f)
    if family == "spheroidal":  # for radial modes these terms cancel
        matrices[0] += product(4 * rho**2, u, u) + product(2 * rho, u, dp)
        matrices[0] += product(2 * rho, times_k(v), p / r) + product(0.25, dp, dp)
        matrices[0] += product(0.25, times_k(p) / r, times_k(p) / r)
    return np.array([*matrices, product(rho, u, u) + product(rho, v, v)])


def _field(element: Element, name: str, radius: Floats, scale: float) -> Floats:
    """A field and its slope as (2, power of k, point, unknown); zero if the family lacks it."""
    blocks = [
        np.array(element.basis(field, radius)) * (field == name) for field in element.unknowns
    ]
    both = np.concatenate(blocks, axis=-1) * np.array([1, scale])[:, None, None]
    return np.stack([both, np.zeros_like(both)], axis=1)


def _moduli(rock: Properties, speed: float) -> list[tuple[Floats, ...]]:
    """A, C, F, L and N for each of the four stiffness-like matrices, by Mineos's conventions."""
    rho = rock.density / DENSITY
    a, c, big_l, n = (rho * (v / speed) ** 2 for v in (rock.vph, rock.vpv, rock.vsv, rock.vsh))
    f = rock.eta * (a - 2 * big_l)
    kappa = (4 * a + c + 4 * f - 4 * n) / 9
    mu = (a + c - 2 * f + 5 * n + 6 * big_l) / 15

    def isotropic(power: int) -> tuple[Floats, ...]:
        bulk, shear = kappa * rock.bulk_loss**power, mu * rock.shear_loss**power
        return bulk + 4 * shear / 3, bulk + 4 * shear / 3, bulk - 2 * shear / 3, shear, shear

    whole, lossy = isotropic(0), isotropic(1)
    p_loss = lossy[0] / whole[0]
    lame_loss = np.divide(lossy[2], whole[2], out=np.zeros_like(a), where=whole[2] != 0)
    dispersion = a * p_loss, c * p_loss, f * lame_loss, big_l * rock.shear_loss, n * rock.shear_loss
    return [(a, c, f, big_l, n), dispersion, lossy, isotropic(2)]
