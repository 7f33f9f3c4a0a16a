"""Green's functions of teleseismic P and SH with their depth phases (Udías et al. 2014, 6.8-6.19).

A shallow source radiates through a `SourceRegion`. Below `DEEP`, where the Earth's curvature
matters between the source and the surface, each phase is its own TauP ray.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_choice
from seistools.core.geometry import EARTH_RADIUS, ray_vectors
from seistools.core.types import Complexes, Floats
from seistools.earth.reference import Material, material_at
from seistools.sources.point import Elements
from seistools.waves.attenuation import depth_factor, teleseismic_attenuation
from seistools.waves.free_surface import depth_phase_factors, p_surface_motion
from seistools.waves.source_region import SourceRegion
from seistools.waves.travel_times import Ray, teleseismic_spreading, trace_ray

DEEP = 100e3  # m
DISTANCE_RANGE = (28.0, 92.0)  # degrees: between the upper-mantle triplications and the core
GROUPS = {"P": ("P", "pP", "sP"), "S": ("S", "sS")}
PHASES = (*GROUPS["P"], *GROUPS["S"])
_ROWS, _COLUMNS = (0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)


class BodyWave(NamedTuple):
    """One phase on its way from a source to a station."""

    phase: str
    depth: float  # m
    degrees: float
    azimuth: float
    ray: Ray

    @property
    def wave(self) -> str:
        """The kind of wave that arrives: "P" or "S"."""
        return self.phase[-1]

    @property
    def component(self) -> str:
        """Where it is modelled: "Z" (up) or "T"."""
        return "Z" if self.wave == "P" else "T"

    @property
    def time(self) -> float:
        """Travel time in s."""
        return self.ray.time

    @property
    def horizontal_slowness(self) -> float:
        """At the source, in s/m."""
        return self.ray.ray_parameter / (EARTH_RADIUS - self.depth)

    @property
    def slowness(self) -> Floats:
        """North, east and down slowness in s/m of the leg that leaves the source."""
        speed = material_at(self.depth).speed(self.phase[0].upper())
        return ray_vectors(self.ray.takeoff, self.azimuth)[0] / speed


def body_wave(phase: str, depth: float, degrees: float, azimuth: float) -> BodyWave:
    """The ak135 ray of "P", "pP", "sP", "S" or "sS" from `depth` m to 25-98 `degrees` away."""
    require_choice("phase", phase, PHASES)
    depth = max(float(depth), 1.0)
    ray = trace_ray((phase,), depth, degrees) if degrees >= 25 else None
    if ray is None:
        raise InputError(
            f"No simple {phase} ray reaches {degrees:.1f} degrees from {depth / 1e3:.0f} km down. "
            "Use stations at 30 to 90 degrees."
        )
    return BodyWave(phase, depth, float(degrees), float(azimuth), ray)


def phase_group(arrival: BodyWave) -> list[BodyWave]:
    """The direct wave and those of its depth phases that reach the same station."""
    place = arrival.depth, arrival.degrees
    names = [name for name in GROUPS[arrival.wave] if trace_ray((name,), *place)]
    return [body_wave(name, *place, arrival.azimuth) for name in names]


def greens_spectra(
    arrival: BodyWave,
    frequency: Floats,
    depths: ArrayLike | None = None,
    *,
    region: SourceRegion | None = None,
    t_star: float | str | None = None,
    aligned: bool = False,
    within: float = np.inf,
) -> Complexes:
    """(depth, element, frequency): displacement in m s for an impulse of moment rate of 1 N m.

    ``tensor.ned @ spectra`` is the record of a tensor: upward for P, transverse for S, with
    depth phases, spreading, attenuation and the station's free surface. Multiply it by a
    unit-area moment-rate spectrum, and by exp(2πi f s·x) for a horizontal offset x.

    Parameters
    ----------
    arrival
        From `body_wave`. Time zero is its `time`.
    depths
        Source depths in m, near that of `arrival`, which is the default.
    region
        Structure at a shallow source. The default is ak135.
    t_star
        Of P in s, or "choy-boatwright"; S takes four times as much. The default is 1 s, and less
        for deep sources.
    aligned
        Put time zero at each depth's own arrival.
    within
        For a deep source, leave out phases more than this many seconds from time zero.
    """
    depths = np.atleast_1d(np.asarray(arrival.depth if depths is None else depths, dtype=float))
    if arrival.depth > DEEP:
        return _deep_spectra(arrival, frequency, depths, t_star, aligned, within)
    if arrival.phase not in GROUPS:
        raise InputError(f"{arrival.phase} is part of {arrival.wave} unless the source is deep.")
    region, wave, p = region or SourceRegion.build(), arrival.wave, arrival.horizontal_slowness
    terms = region.radiation(wave, p, depths, frequency)
    if not aligned:
        direct = region.vertical_time(wave, p, np.append(depths, arrival.depth))
        terms *= np.exp(2j * np.pi * np.outer(direct[:-1] - direct[-1], frequency))[:, None]
    x, _, y = ray_vectors(90, arrival.azimuth)
    z = np.array([0.0, 0.0, 1.0])
    axes = [(x, x), (x, z), (z, z)] if wave == "P" else [(x, y), (y, z)]
    weights = np.array([_dyad(*pair) for pair in axes]).T
    scale = _path_factor(arrival) * _source_factor(wave, p, region.rocks[-1])
    return weights @ terms * (scale * _attenuation(arrival, frequency, t_star))


def source_spectrum_at(
    arrival: BodyWave,
    elements: Elements,
    rates: Complexes,
    frequency: Floats,
    *,
    region: SourceRegion | None = None,
    t_star: float | str | None = None,
) -> Complexes:
    """Displacement spectrum in m s of a cloud of points, whose unit spectra are `rates`."""
    offset, tensors = elements
    levels, level = np.unique(offset[:, 2].round(-1), return_inverse=True)
    greens = greens_spectra(
        arrival, frequency, arrival.depth + levels, region=region, t_star=t_star
    )
    lead = offset[:, :2] @ arrival.slowness[:2]
    shifted = rates * np.exp(2j * np.pi * np.outer(lead, frequency))
    moments = tensors[:, _ROWS, _COLUMNS]
    parts = (g * (moments[level == k].T @ shifted[level == k]) for k, g in enumerate(greens))
    return np.sum([part.sum(axis=0) for part in parts], axis=0)


def ray_amplitudes(arrival: BodyWave, rock: Material | None = None) -> Floats:
    """The factors of Mnn, Mee, Mdd, Mne, Mnd and Med in one phase's radiation coefficient.

    A depth phase includes its reflection at the surface of a half-space of `rock`, and is
    scaled so that it adds to the direct wave (6.17, corrected).
    """
    rock, p = rock or material_at(arrival.depth), arrival.horizontal_slowness
    takeoff = np.degrees(np.arcsin(p * rock.speed(arrival.phase[0].upper())))
    upward = len(arrival.phase) == 2
    ray, sv, sh = ray_vectors(180 - takeoff if upward else takeoff, arrival.azimuth)
    if arrival.wave == "S":
        return _dyad(sh, ray)
    reflected, converted = depth_phase_factors(p, rock)
    factor = {"P": 1.0, "pP": reflected, "sP": converted}[arrival.phase]
    return factor * _dyad(sv if arrival.phase == "sP" else ray, ray)


def surface_motion(arrival: BodyWave) -> tuple[float, float]:
    """Motion on the modelled component, and radial motion, for a unit wave under the station."""
    if arrival.wave == "S":
        return 2.0, 0.0
    return p_surface_motion(arrival.ray.ray_parameter / EARTH_RADIUS, material_at(0))


def _deep_spectra(
    arrival: BodyWave,
    frequency: Floats,
    depths: Floats,
    t_star: float | str | None,
    aligned: bool,
    within: float,
) -> Complexes:
    spectra = np.zeros((depths.size, 6, frequency.size), dtype=complex)
    rock, surface = material_at(arrival.depth), material_at(0)
    for phase in phase_group(arrival):
        if abs(phase.time - arrival.time) > within:
            continue
        leg, p = phase.phase[0].upper(), phase.horizontal_slowness
        ray, sv, sh = ray_vectors(phase.ray.takeoff, phase.azimuth)
        pattern = _dyad(sh if phase.wave == "S" else ray if leg == "P" else sv, ray)
        scale = _path_factor(phase) * _source_factor(leg, p, rock)
        if phase.phase in ("pP", "sP"):
            # Reflection coefficients for energy flux, which the ray tube conserves.
            top = phase.ray.ray_parameter / EARTH_RADIUS
            scale *= depth_phase_factors(top, surface)[leg == "S"]
            scale *= _source_factor("P", top, surface) / _source_factor(leg, top, surface)
        sinking = phase.slowness[2] - aligned * arrival.slowness[2]
        delay = phase.time - arrival.time - sinking * (depths - arrival.depth)
        pulse = np.exp(-2j * np.pi * np.outer(delay, frequency))
        spectra += (
            scale * pattern[:, None] * (pulse * _attenuation(phase, frequency, t_star))[:, None]
        )
    return spectra


def _attenuation(arrival: BodyWave, frequency: Floats, t_star: float | str | None) -> Complexes:
    direct = depth_factor(arrival.depth)
    factor = direct if arrival.phase in GROUPS else 2 - direct
    if not (t_star is None or isinstance(t_star, str)):
        factor /= direct  # a number is the direct wave's own
    return teleseismic_attenuation(frequency, arrival.wave, t_star, factor)


def _path_factor(arrival: BodyWave) -> float:
    """g C / (4π ρ c³ R) without `_source_factor`. Depth phases share the direct wave's g."""
    rock, wave = material_at(arrival.depth), arrival.wave
    direct = body_wave(wave, arrival.depth, arrival.degrees, arrival.azimuth)
    spreading = teleseismic_spreading(wave, arrival.depth, arrival.degrees)
    whole = (
        spreading * surface_motion(arrival)[0] / (4 * np.pi * rock.density * rock.speed(wave) ** 3)
    )
    return whole / _source_factor(wave, direct.horizontal_slowness, rock)


def _source_factor(wave: str, slowness: float, rock: Material) -> float:
    """1 / √(ρ c³ cos i): how amplitude at a fixed slowness depends on the rock that it leaves."""
    speed = rock.speed(wave)
    return float((rock.density * speed**3 * np.sqrt(1 - (slowness * speed) ** 2)) ** -0.5)


def _dyad(first: Floats, second: Floats) -> Floats:
    """Factors of the six north-east-down elements in first · M second."""
    outer = np.outer(first, second)
    return (outer + outer.T - np.diag(outer.diagonal()))[_ROWS, _COLUMNS]
