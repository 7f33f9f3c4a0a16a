"""How the real mantle, crust and ellipticity change each mode's frequency along a path.

These are first-order perturbations of PREM without its ocean (Dahlen & Tromp 1998, 9.12-9.21).
"""

from functools import cache

import numpy as np
from scipy.special import eval_legendre

from seistools.core.geometry import EARTH_RADIUS
from seistools.core.signal import cosine_ramp
from seistools.core.types import Floats
from seistools.earth.crust import cells_at
from seistools.earth.mantle import MANTLE_RADII, mean_rayleigh_speed, mean_shear_anomaly
from seistools.waves.modes.catalogue import Modes

_FLATTENING = 1 / 299.8  # of a hydrostatic Earth
# δvp/vp and δρ/ρ for a unit δvs/vs, as for a change of temperature.
_P_SCALING, _DENSITY_SCALING = 0.5, 0.4
_CRUST_EDGES = np.r_[-8e3:30e3:2e3, 30e3:85e3:5e3]  # depths in m
_MANTLE_EDGES = np.r_[24.4e3, 40e3:400e3:20e3, 400e3:670e3:45e3, 670e3:2892e3:111.05e3]
_SEA = (1450.0, 0.0, 1020.0)
# Top, vp, vs and density of PREM's crust and lid, in SI.
_PREM_TOP = np.array(
    [[3e3, 5800, 3200, 2600], [15e3, 6800, 3900, 2900], [24.4e3, 8100, 4480, 3380]]
)
_MAPPED = (0.003, 0.004)  # Hz over which GDM52 comes into use


class LocalShifts:
    """δω in rad/s of each of `modes`, averaged over any set of places."""

    def __init__(self, modes: Modes) -> None:
        self.modes, self._omega = modes, 2 * np.pi * modes.frequency
        self._radii = EARTH_RADIUS - _middles(_MANTLE_EDGES)
        by_radius = np.array([self._mantle_kernel(radius) for radius in self._radii])
        self._mantle = by_radius * np.diff(_MANTLE_EDGES)[:, None]
        self._crust = np.stack([self._crust_kernels(z) for z in _middles(_CRUST_EDGES)], axis=1)

    def mean(self, latitudes: Floats, longitudes: Floats) -> Floats:
        """Over these places, in degrees."""
        mantle = mean_shear_anomaly(latitudes, longitudes, self._radii) @ self._mantle
        crust = np.tensordot(_mean_crust(latitudes, longitudes) - _reference_crust(), self._crust)
        # Where the radius is smaller, so is every length.
        shape = 2 / 3 * _FLATTENING * eval_legendre(2, np.sin(np.radians(latitudes))).mean()
        return self._with_map(mantle + crust, latitudes, longitudes) + shape * self._omega

    def _with_map(self, shifts: Floats, latitudes: Floats, longitudes: Floats) -> Floats:
        """For the fundamental Rayleigh wave, the mean of these shifts and of those of a map.

        The two estimates are about equally good, and their errors differ.
        """
        modes, wavenumber = self.modes, self.modes.degree + 0.5
        frequency, speed = mean_rayleigh_speed(latitudes, longitudes)
        share = 0.5 * cosine_ramp(modes.frequency, *_MAPPED) * (modes.frequency <= frequency[-1])
        share *= ~modes.toroidal & (modes.n == 0)
        # Wavenumbers per radian. The branch's own slope carries them below the map's range.
        mapped = np.interp(modes.frequency, frequency, 2 * np.pi * frequency * EARTH_RADIUS / speed)
        below = 2 * np.pi * np.minimum(modes.frequency - frequency[0], 0)
        mapped += np.divide(below, modes.slope, out=np.zeros(len(modes)), where=share > 0)
        return shifts + share * ((wavenumber - mapped) * modes.slope - shifts)

    def _strains(self, radius: float) -> tuple[Floats, ...]:
        """U², V², U′, the horizontal dilatation f, the shear X, and (k² − 2) V²/r²."""
        modes = self.modes
        (u, du), (v, dv) = modes.field("U", radius), modes.field("V", radius)
        k = np.sqrt(modes.degree * (modes.degree + 1.0))
        dilatation = (2 * u - k * v * ~modes.toroidal) / radius
        return u**2, v**2, du, dilatation, dv + (k * u - v) / radius, (k**2 - 2) * (v / radius) ** 2

    def _rock(self, radius: float) -> tuple[float, float, float]:
        """Density, λ + 2μ and μ."""
        shell = next(s for s in self.modes.model.shells if s.bottom <= radius <= s.top)
        rock = shell.at(np.array([radius]))
        density, vp, vs = rock.density.item(), rock.vpv.item(), rock.vsv.item()
        return density, density * vp**2, density * vs**2

    def _mantle_kernel(self, radius: float) -> Floats:
        """For δvs/vs in one metre of radius."""
        u2, v2, du, f, x, twist = self._strains(max(radius, MANTLE_RADII[0] + 1))
        density, modulus, rigidity = self._rock(radius)
        energy = (2 * _P_SCALING + _DENSITY_SCALING) * modulus * (du + f) ** 2
        energy += (2 + _DENSITY_SCALING) * rigidity * (x**2 + twist - 4 * du * f - f**2)
        energy -= _DENSITY_SCALING * density * self._omega**2 * (u2 + v2)
        return energy * radius**2 / (2 * self._omega)

    def _crust_kernels(self, depth: float) -> Floats:
        """(7, mode): for the rows of `_crust_profile`.

        Displacements and tractions hardly change when a thin layer does, so the energy is written
        in those (Backus 1962).
        """
        radius = EARTH_RADIUS - max(depth, 0.0)
        u2, v2, du, f, x, twist = self._strains(radius)
        _, modulus, rigidity = self._rock(radius)
        normal, shear = modulus * du + (modulus - 2 * rigidity) * f, rigidity * x
        inertia = -(self._omega**2)
        rows = [inertia * u2, inertia * v2, f**2, twist, 2 * normal * f, -(normal**2), -(shear**2)]
        return np.array(rows) * radius**2 / (2 * self._omega)


def _mean_crust(latitudes: Floats, longitudes: Floats) -> Floats:
    cells = cells_at(latitudes, longitudes)
    cells[:, 1:, -1] = _PREM_TOP[-1, 1:]  # S40RTS has the mantle
    return _crust_profile(-cells[:, 0], cells[:, 1:])


@cache
def _reference_crust() -> Floats:
    """The profile that shifts nothing.

    PREM with its ocean fits the Earth's mean frequencies. So the world's mean crust must shift
    them just as that ocean does, although it is thinner and faster than PREM's.
    """
    spiral = np.arange(3000) + 0.5
    world = _mean_crust(
        np.degrees(np.arcsin(2 * spiral / spiral.size - 1)), 137.50776 * spiral % 360
    )
    tops, rocks = np.append(0, _PREM_TOP[:, 0])[None], np.vstack([_SEA, _PREM_TOP[:, 1:]]).T[None]
    return world - _crust_profile(tops, rocks) + _crust_profile(tops * [0, 0, 1, 1], rocks)


def _crust_profile(tops: Floats, rocks: Floats) -> Floats:
    """(7, depth bin): what the energy is linear in, times thickness, averaged over places.

    `tops` is (place, layer) in m down, and `rocks` (place, vp vs and density, layer).
    """
    vp, vs, density = np.moveaxis(rocks, 1, 0)
    modulus, rigidity, is_solid = np.maximum(density * vp**2, 1.0), density * vs**2, vs > 0
    lame = modulus - 2 * rigidity
    # Soft layers lie where the tractions vanish, but PREM's at the same depth do not.
    _, top_vp, top_vs, top_density = _PREM_TOP[0]
    rows = [
        density,
        density * is_solid,  # water does not follow the sea floor sideways
        modulus - rigidity - lame**2 / modulus,
        rigidity,
        lame / modulus * is_solid,
        is_solid / np.maximum(modulus, top_density * top_vp**2),
        is_solid / np.maximum(rigidity, top_density * top_vs**2),
    ]
    bounds = np.pad(tops, [(0, 0), (0, 1)], constant_values=np.inf)[..., None]
    thickness = np.diff(np.clip(bounds, _CRUST_EDGES[:-1], _CRUST_EDGES[1:]), axis=1)
    return np.tensordot(rows, thickness) / len(tops)


def _middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2
