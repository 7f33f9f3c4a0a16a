"""Spherical Earth models: PREM's polynomials, or a Mineos card."""

import csv
import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from seistools.core.errors import InputError
from seistools.core.geometry import EARTH_RADIUS
from seistools.core.types import Floats, PathLike

MODELS = ("prem_noocean", "prem")
# The value that PREM and Mineos assume: another would change the mass of the model.
GRAVITATIONAL_CONSTANT = 6.6723e-11
_PREM_QUANTITIES = ("density", "vpv", "vph", "vsv", "vsh", "eta")


class Properties(NamedTuple):
    """A transversely isotropic material in SI units. A loss is 1/Q."""

    density: Floats
    vpv: Floats
    vph: Floats
    vsv: Floats
    vsh: Floats
    eta: Floats
    bulk_loss: Floats
    shear_loss: Floats


@dataclass(frozen=True)
class Shell:
    """A stretch of radius in m, within which the properties are smooth."""

    bottom: float
    top: float
    fluid: bool
    at: Callable[[Floats], Properties]


@dataclass(frozen=True)
class EarthModel:
    """Shells from the centre up. Models are equal if their `fingerprint`s are."""

    shells: tuple[Shell, ...]
    reference_period: float  # s, at which the speeds hold; 0 for no dispersion
    fingerprint: str

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EarthModel) and other.fingerprint == self.fingerprint

    @property
    def radius(self) -> float:
        """Of the free surface, in m."""
        return self.shells[-1].top

    @property
    def ground(self) -> float:
        """Radius in m of the solid surface, where stations stand."""
        return max(shell.top for shell in self.shells if not shell.fluid)

    def gravity(self, radius: Floats) -> Floats:
        """G m(r) / r², in m/s²."""
        nodes, weights = np.polynomial.legendre.leggauss(8)
        mass = np.zeros_like(radius)
        for shell in self.shells:
            if shell.bottom < radius.max():
                half = (np.clip(radius, shell.bottom, shell.top) - shell.bottom) / 2
                r = shell.bottom + half[:, None] * (1 + nodes)
                mass += 4 * np.pi * half * ((shell.at(r).density * r**2) @ weights)
        return GRAVITATIONAL_CONSTANT * mass / radius**2


def earth_model(model: PathLike) -> EarthModel:
    """One of `MODELS`, or the model in a Mineos card file."""
    if model in MODELS:
        return _prem(ocean=model == "prem")
    try:
        text = Path(model).expanduser().read_text(errors="replace")
    except (OSError, TypeError, ValueError):
        raise InputError(
            f"model must be {' or '.join(map(repr, MODELS))} or a Mineos card file, not {model!r}."
        ) from None
    try:
        return _card(text)
    except ValueError as error:
        raise InputError(f"{model} is not a usable Mineos card: {error}.") from None


@cache
def _prem(ocean: bool) -> EarthModel:
    """Dziewonski & Anderson (1981) at 1 s. Without its ocean, upper crust fills the top 3 km."""
    text = (Path(__file__).parent / "prem.csv").read_text()
    shells = []
    rows = csv.DictReader(text.splitlines())
    for limits, group in groupby(rows, lambda row: (row["bottom_radius_km"], row["top_radius_km"])):
        by_name = {row["quantity"]: row for row in group}
        terms = np.array([[by_name[q][f"c{i}"] for i in range(4)] for q in _PREM_QUANTITIES], float)
        terms[:5] *= 1e3
        losses = np.zeros((2, 4))
        losses[:, 0] = _loss(np.array([by_name["eta"][q] for q in ("q_kappa", "q_mu")], float))
        at = partial(_polynomials, np.vstack([terms, losses]))
        shells.append(Shell(1e3 * float(limits[0]), 1e3 * float(limits[1]), not terms[3].any(), at))
    if not ocean:
        shells[-2:] = [Shell(shells[-2].bottom, EARTH_RADIUS, False, shells[-2].at)]
    return EarthModel(tuple(shells), 1.0, _digest(f"{ocean}{text}"))


def _polynomials(terms: Floats, radius: Floats) -> Properties:
    return Properties(*polyval(radius / EARTH_RADIUS, terms.T))


def _card(text: str) -> EarthModel:
    from scipy.interpolate import CubicSpline

    lines = [line.replace(",", " ").split() for line in text.splitlines()[1:] if line.strip()]
    if len(lines) < 4 or len(lines[0]) < 3:
        raise ValueError("it needs a title, two header lines and a row for each radius")
    anisotropic, period, tabular = map(float, lines[0][:3])
    if tabular != 1:
        raise ValueError("only tables are read, so the third number of line 2 must be 1")
    count, width = int(lines[1][0]), 9 if anisotropic else 6
    rows = [line[:width] for line in lines[2:]]
    if len(rows) != count or any(len(row) < width for row in rows):
        raise ValueError(f"line 3 promises {count} rows of {width} numbers")
    table = np.array(rows, dtype=float)
    radius, density, vpv, vsv, q_kappa, q_mu = table.T[:6]
    vph, vsh, eta = table.T[6:] if anisotropic else (vpv, vsv, np.ones(count))
    if not np.isfinite(table).all() or (table < 0).any():
        raise ValueError("every number must be finite and not negative")
    if radius[0] != 0 or (np.diff(radius) < 0).any():
        raise ValueError("radii must rise from 0")
    if radius[-1] < 1e5 or density.min() < 100 or min(vpv.min(), vph.min()) < 100:
        raise ValueError("radius, density and speeds must be in m, kg/m³ and m/s")
    if not vsv.any() or (3 * vpv**2 <= 4 * vsv**2).any() or ((vsv == 0) != (vsh == 0)).any():
        raise ValueError("it needs a solid shell, and S speeds below 0.86 of the P speeds")
    values = np.array([density, vpv, vph, vsv, vsh, eta, _loss(q_kappa), _loss(q_mu)])
    shells = []
    for first, stop in pairwise([0, *np.flatnonzero(np.diff(radius) == 0) + 1, count]):
        fluid = vsv[first:stop] == 0
        if fluid.any() != fluid.all():
            raise ValueError("a radius must be given twice where solid meets fluid")
        if stop - first > 1:
            spline = CubicSpline(radius[first:stop], values[:, first:stop], axis=1)
            at = partial(_interpolated, spline)
            shells.append(Shell(radius[first], radius[stop - 1], bool(fluid[0]), at))
    return EarthModel(tuple(shells), max(period, 0.0), _digest(text))


def _interpolated(spline: Callable[[Floats], Floats], radius: Floats) -> Properties:
    values = spline(radius)
    values[6:] = np.maximum(values[6:], 0)  # a spline overshoots a step in Q
    return Properties(*values)


def _loss(q: Floats) -> Floats:
    """1/Q, where a Q of 0 stands for no attenuation."""
    return np.divide(1, q, out=np.zeros_like(q), where=q > 0)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
