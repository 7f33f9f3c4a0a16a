"""Seismograms as sums of modes (Dahlen & Tromp 1998, 10.51-10.63).

For a step in moment at time zero, acceleration is Σ A cos(ωt) exp(−ωt/2Q). Each amplitude A is a
product of the strain at the source, a Legendre function of distance, and the motion at the
station. In the frame of the path, ten such products make all three components.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import legendre_p_all

from seistools.core.errors import InputError, require_choice
from seistools.core.geometry import EARTH_RADIUS, sphere_path
from seistools.core.types import Complexes, Floats, Ints
from seistools.core.units import MOTION_ORDER
from seistools.waves.modes.catalogue import Modes

# The component (Z, R, T) and the source term of each of the ten products.
_COMPONENT = np.array([0, 0, 0, 0, 1, 1, 1, 1, 2, 2])
_TERM = np.array([0, 1, 2, 3, 0, 1, 2, 3, 2, 3])
_BLOCK = 4_000_000  # mode-samples held at once
_FADED = 16.0  # a mode is dropped once it has decayed by e to this power


@dataclass(frozen=True)
class Paths:
    """Stations seen from a source, which may have moved from where the paths were measured.

    R and T keep pointing as they do for the unmoved source, as they do in rotated records.
    """

    degrees: Floats  # between geocentric positions
    azimuth: Floats
    depth: float  # m
    north: float = 0.0  # m, along the surface
    east: float = 0.0

    def moved(self, north: float = 0.0, east: float = 0.0, down: float = 0.0) -> "Paths":
        """The source displaced further, in m."""
        return replace(
            self, north=self.north + north, east=self.east + east, depth=self.depth + down
        )

    def geometry(self) -> tuple[Floats, Floats, Floats]:
        """Distance, azimuth, and the clockwise turn of the arriving path, in radians.

        The unmoved source is put on the equator, where north stays parallel to itself.
        """
        arc, azimuth = np.radians(self.degrees), np.radians(self.azimuth)
        if not (self.north or self.east):
            return arc, azimuth, np.zeros_like(arc)
        latitude = np.degrees(np.arcsin(np.sin(arc) * np.cos(azimuth)))
        longitude = np.degrees(np.arctan2(np.sin(arc) * np.sin(azimuth), np.cos(arc)))
        source = np.degrees(self.north / EARTH_RADIUS), np.degrees(self.east / EARTH_RADIUS)
        before, after = (sphere_path(latitude, longitude, *at)[1] for at in ((0, 0), source))
        arc, azimuth = np.radians(sphere_path(*source, latitude, longitude))
        return arc, azimuth, np.radians(after - before)


def source_strains(modes: Modes, depth: float) -> Floats:
    """U′, (U − kV/2)/r, (V′ − V/r + kU/r)/k and V/kr at `depth` m, as (4, mode)."""
    radius = min(modes.model.radius - depth, modes.model.radius)
    if radius <= 0 or modes.shapes[0][0].element_at(radius).shell.fluid:
        raise InputError(f"A source {depth / 1e3:g} km deep is not in solid rock in this model.")
    (u, du), (v, dv) = modes.field("U", radius), modes.field("V", radius)
    k = np.sqrt(modes.degree * (modes.degree + 1.0))
    over_k = np.divide(1, k, out=np.zeros_like(k), where=k > 0)
    dilating = (u - k * v * ~modes.toroidal / 2) / radius
    return np.array([du, dilating, (dv + (k * u - v) / radius) * over_k, v / radius * over_k])


def station_response(modes: Modes, sensed: bool = True) -> Floats:
    """U and V/k on the ground, as (2, mode).

    A seismometer also feels the change of gravity, the tilt and the moved mass: `sensed` adds them.
    """
    radius = modes.model.ground
    u, v = modes.field("U", radius)[0], modes.field("V", radius)[0]
    k = np.sqrt(modes.degree * (modes.degree + 1.0))
    if sensed:
        g, p = modes.model.gravity(np.array([radius]))[0], modes.field("P", radius)[0]
        inertia = (2 * np.pi * modes.frequency) ** 2 * radius
        u, v = u + (2 * g * u + (modes.degree + 1) * p) / inertia, v - k * (g * u + p) / inertia
    return np.array([u, v / np.maximum(k, 1)])


class ModeSum:
    """Amplitudes and seismograms of a set of modes.

    Parameters
    ----------
    weights
        A factor for each mode, such as a taper in frequency.
    sensed
        True for what a seismometer senses, False for the motion of the ground alone.
    """

    def __init__(self, modes: Modes, weights: ArrayLike = 1.0, sensed: bool = True) -> None:
        if not len(modes):
            raise InputError("There are no modes to sum: raise fmax, or choose other branches.")
        self.modes = modes
        degeneracy = (2 * modes.degree + 1) / (4 * np.pi)
        motion = station_response(modes, sensed) * np.asarray(weights)
        self.vertical_response = motion[0]
        self._station = degeneracy * motion[np.minimum(_COMPONENT, 1)]
        self._column = modes.degree + (modes.degree.max() + 1) * modes.toroidal

    def amplitudes(self, paths: Paths, tensor: Floats, components: int = 3) -> Floats:
        """(station, ZRT, mode) in m/s², for the six up-south-east elements of `tensor` in N m."""
        arc, azimuth, turn = paths.geometry()
        weights = (_combination(azimuth, turn).transpose(0, 1, 3, 2) @ tensor)[:, :components]
        used = 4 if components == 1 else 10
        return weights[..., :used] @ self._products(arc, paths.depth, used)

    def element_amplitudes(self, paths: Paths, components: int = 3) -> Floats:
        """(station, ZRT, element, mode) in m/s² for each N m."""
        arc, azimuth, turn = paths.geometry()
        used = 4 if components == 1 else 10
        weights = _combination(azimuth, turn)[:, :components, :, :used]
        return weights @ self._products(arc, paths.depth, used)[:, None]

    def kernels(
        self,
        paths: Paths,
        times: Floats,
        quantity: str = "acceleration",
        source: Complexes | float = 1.0,
    ) -> Floats:
        """(station, ZRT, element, time): the seismogram of each tensor element, for each N m."""
        arc, azimuth, turn = paths.geometry()
        series = self.series(self._products(arc, paths.depth, 10), times, quantity, source)
        return _combination(azimuth, turn) @ series[:, None]

    def centroid_kernels(
        self,
        paths: Paths,
        tensor: Floats,
        times: Floats,
        source: Complexes | float = 1.0,
        components: int = 3,
    ) -> Floats:
        """(station, ZRT, 4, time): change of acceleration per m north, east and down, and per s."""
        here, step = self.amplitudes(paths, tensor, components), 50.0
        # Strain jumps at a discontinuity, so the step in depth stays within one element.
        radius = self.modes.model.radius - paths.depth
        down = step if radius - step > self.modes.shapes[0][0].element_at(radius).bottom else -step
        changes = [
            (self.amplitudes(paths.moved(*move), tensor, components) - here) / sum(move)
            for move in ((step, 0.0, 0.0), (0.0, step, 0.0), (0.0, 0.0, down))
        ]
        shifts = self.series(np.stack(changes, axis=2), times, source=source)
        delay = self.series(here, times, source=-self.modes.pole * source)
        return np.concatenate([shifts, delay[:, :, None]], axis=2)

    def series(
        self,
        amplitudes: Floats,
        times: Floats,
        quantity: str = "acceleration",
        source: Complexes | float = 1.0,
    ) -> Floats:
        """Sum `amplitudes` (..., mode) at evenly spaced `times`, in SI units.

        `source` is the moment-rate spectrum at each mode's complex frequency, `pole` / 2πi. That
        is exact once the source has ended, or if it ends before the first wave arrives.
        """
        return self._summed(amplitudes, self.modes.pole, times, quantity, source)

    def at_stations(self, chosen: Ints | slice) -> "ModeSum":
        """The sum for some of its stations. That of a spherical Earth serves any."""
        return self

    def advance(self, arc: Floats, orbit: int) -> Floats:
        """(station, mode): radians by which one orbit's wave leads that of the spherical Earth."""
        return np.zeros((arc.size, len(self.modes)))

    def _summed(
        self,
        amplitudes: Floats,
        pole: Complexes,
        times: Floats,
        quantity: str,
        source: Complexes | float,
    ) -> Floats:
        require_choice("quantity", quantity, MOTION_ORDER)
        omega = pole.imag
        factor = np.array([-1 / omega**2, 1 / pole, np.ones_like(pole)])[MOTION_ORDER[quantity]]
        rows = amplitudes.reshape(-1, pole.size)
        summed = np.zeros((len(rows), times.size))
        step = max(_BLOCK // pole.size, 16)
        for first in range(int(np.searchsorted(times, 0)), times.size, step):
            block = times[first : first + step]
            alive = -pole.real * block[0] < _FADED
            chosen = slice(None) if alive.all() else alive
            start = (factor * source)[chosen]
            summed[:, first : first + step] = rows[:, chosen] @ ringing(pole[chosen], block, start)
        if quantity != "acceleration":  # the ground starts from rest
            summed -= (rows @ np.real(factor))[:, None] * (times >= 0)
        return summed.reshape(*amplitudes.shape[:-1], times.size)

    def station_terms(self, arc: float) -> Floats:
        """(product, mode): the ten products at `arc` radians, less the strain at the source."""
        angular = _angular(np.array([arc]), int(self.modes.degree.max()))[0]
        return angular.take(self._column, axis=1) * self._station

    def _products(self, arc: Floats, depth: float, count: int) -> Floats:
        radial = (self._station * source_strains(self.modes, depth)[_TERM])[:count]
        angular = _angular(arc, int(self.modes.degree.max()))[:, :count]
        return angular.take(self._column, axis=2) * radial


def ringing(pole: Complexes, times: Floats, start: Complexes | float = 1.0) -> Floats:
    """Re[start exp(pole t)] as (mode, time), from two short tables instead of one long one."""
    width = int(np.sqrt(times.size)) + 1
    coarse = np.exp(np.outer(pole, times[::width])) * np.reshape(start, (-1, 1))
    fine = np.exp(np.outer(pole, times[:width] - times[0]))
    left, right = np.stack([coarse.real, -coarse.imag], 2), np.stack([fine.real, fine.imag], 1)
    return (left @ right).reshape(pole.size, -1)[:, : times.size]


def path_terms(azimuth: Floats) -> Floats:
    """(station, 6, element): Mrr, Mxx + Myy, Mrx, (Mxx − Myy)/2, Mry and Mxy.

    x points along the path and y 90° clockwise from it; `azimuth` is in radians.
    """
    cos, sin = np.cos(azimuth), np.sin(azimuth)
    cos2, sin2 = np.cos(2 * azimuth), np.sin(2 * azimuth)
    zero, one = np.zeros_like(cos), np.ones_like(cos)
    terms = [
        [one, zero, zero, zero, zero, zero],
        [zero, one, one, zero, zero, zero],
        [zero, zero, zero, -cos, sin, zero],
        [zero, cos2 / 2, -cos2 / 2, zero, zero, -sin2],
        [zero, zero, zero, sin, cos, zero],
        [zero, -sin2 / 2, sin2 / 2, zero, zero, -cos2],
    ]
    return np.moveaxis(np.array(terms), 2, 0)


def _combination(azimuth: Floats, turn: Floats) -> Floats:
    """(station, ZRT, element, product): how the ten products make each kernel."""
    terms = path_terms(azimuth)[:, [0, 1, 2, 3, 0, 1, 2, 3, 4, 5]].transpose(0, 2, 1)
    cos, sin, zero = np.cos(turn), np.sin(turn), np.zeros_like(turn)
    rotation = np.array([[zero + 1, zero, zero], [zero, cos, -sin], [zero, sin, cos]])
    return np.moveaxis(rotation, 2, 0)[:, :, None, _COMPONENT] * terms[:, None]


def _angular(arc: Floats, highest: int) -> Floats:
    """(station, product, degree): spheroidal degrees, then toroidal. Finite at the antipode."""
    x, s = np.cos(arc), np.sin(arc)
    p, dp, ddp = legendre_p_all(highest, x, diff_n=2)
    degree = np.arange(highest + 1.0)[:, None]
    p1, p2, zero = s * dp, s * s * ddp, np.zeros_like(p)
    slope1, slope2 = x * dp - p2, s * ((degree * (degree + 1) - 2) * dp - 2 * x * ddp)
    spheroidal = [p, p, p1, p2, -p1, -p1, slope1, slope2, dp, 2 * s * ddp]
    toroidal = [zero] * 6 + [dp, 2 * s * ddp, slope1, slope2]
    return np.ascontiguousarray(np.concatenate([spheroidal, toroidal], axis=1).transpose(2, 0, 1))
