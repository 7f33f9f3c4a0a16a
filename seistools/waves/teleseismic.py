"""Green's functions of teleseismic P and SH with their depth phases (Udías et al. 2014, 6.8-6.19).

A shallow source radiates through a `SourceRegion`. Below `DEEP`, where the Earth's curvature
matters between the source and the surface, each phase is its own TauP ray. These are the short
periods of `waves.broadband`.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_choice
from seistools.core.geometry import EARTH_RADIUS, ray_vectors
from seistools.core.types import Complexes, Floats
from seistools.earth.reference import Material, material_at
from seistools.waves.attenuation import depth_factor, long_period_excess, teleseismic_attenuation
from seistools.waves.free_surface import core_reflection, depth_phase_factors, p_surface_motion
from seistools.waves.source_region import SourceRegion
from seistools.waves.travel_times import Ray, ray_tube, trace_ray

DEEP = 100e3  # m
DISTANCE_RANGE = (28.0, 92.0)  # degrees: between the upper-mantle triplications and the core
GROUPS = {"P": ("P", "pP", "sP"), "S": ("S", "sS")}
PHASES = (*GROUPS["P"], *GROUPS["S"])
_LATER = {"P": ("PcP", "PP"), "S": ("ScS",)}
_CORE_DEPTH = 2891.5e3  # m
_LEAST_PP = 0.008  # Hz
_GRAZING = 0.93  # sine of incidence beyond which PP runs along the Moho, and is no ray
ROWS, COLUMNS = (0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)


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
    receiver: SourceRegion | None = None,
    t_star: float | str | None = None,
    aligned: bool = False,
    within: float | None = None,
) -> Complexes:
    """(depth, element, frequency): displacement in m s for an impulse of moment rate of 1 N m.

    ``tensor.ned @ spectra`` is the record of a tensor: upward for P, transverse for S, with
    depth phases, spreading, attenuation and the crust under the station. Multiply it by a
    unit-area moment-rate spectrum, and by exp(2πi f s·x) for a horizontal offset x.

    Parameters
    ----------
    arrival
        From `body_wave`. Time zero is its `time`.
    depths
        Source depths in m, near that of `arrival`, which is the default.
    region, receiver
        Structure at the source, and under the station. The default is ak135.
    t_star
        Of P in s, or "choy-boatwright"; S takes four times as much. The default is 1 s, less for
        deep sources, and PREM's at long periods.
    aligned
        Put time zero at each depth's own arrival.
    within
        Hold the phases that arrive within this many seconds of time zero, PcP, PP and ScS among
        them. The default is the direct wave and all its depth phases.
    """
    depths = np.atleast_1d(np.asarray(arrival.depth if depths is None else depths, dtype=float))
    is_deep = arrival.depth > DEEP
    if arrival.phase not in GROUPS and not is_deep:
        raise InputError(f"{arrival.phase} is part of {arrival.wave} unless the source is deep.")
    region, receiver = region or standard_crust(), receiver or standard_crust()
    spectra = np.zeros((depths.size, 6, frequency.size), dtype=complex)
    lead = depth_lead(arrival, depths, region) * aligned
    for phase in _phases(arrival, within, region):
        path = _path(phase, frequency, receiver) * _attenuation(phase, frequency, t_star)
        delay = phase.time - arrival.time + lead - depth_lead(phase, depths, region)
        leaving = (_deep_source if is_deep else _shallow_source)(phase, frequency, depths, region)
        spectra += leaving * (path * np.exp(-2j * np.pi * np.outer(delay, frequency)))[:, None]
    return spectra


def depth_lead(arrival: BodyWave, depths: Floats, region: SourceRegion) -> Floats:
    """Seconds by which the phase comes earlier from each of `depths` than from its own depth."""
    if arrival.depth > DEEP:
        return arrival.slowness[2] * (depths - arrival.depth)
    levels = np.append(depths, arrival.depth)
    times = region.vertical_time(arrival.wave, arrival.horizontal_slowness, levels)
    return times[:-1] - times[-1]


@cache
def standard_crust() -> SourceRegion:
    """That of ak135, with no sea."""
    return SourceRegion.build()


def crust_gain(wave: str, slowness: float, frequency: Floats) -> Floats:
    """Amplitude at a station of unknown crust, over ray theory's for ak135's; `slowness` in s/m.

    A ray gains by the step in impedance at the Moho, which long waves do not feel: the ratio is
    about 0.75 at zero frequency and tends to 1. It is the root mean square for ak135's crust at
    0.7 to 1.3 times its thickness, since no two stations ring alike.
    """
    return np.interp(frequency, *_crust_gain(wave, round(slowness, 6)))


@cache
def _crust_gain(wave: str, slowness: float) -> tuple[Floats, Floats]:
    crust, stretch = standard_crust(), np.linspace(0.7, 1.3, 25)
    frequency = np.append(0, np.geomspace(0.003, 0.4, 80))
    # A thicker crust does at a lower frequency what a thinner one does at a higher.
    motion = _under_station(wave, slowness, np.outer(stretch, frequency).ravel(), crust)[0]
    bare = _under_station(wave, slowness, np.zeros(1), SourceRegion((0.0,), crust.rocks[:1]))[0]
    return frequency, np.sqrt(np.mean(abs(motion / bare).reshape(stretch.size, -1) ** 2, axis=0))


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
    """Motion on the modelled component, and radial motion, for a unit wave in the upper crust."""
    if arrival.wave == "S":
        return 2.0, 0.0
    return p_surface_motion(arrival.ray.ray_parameter / EARTH_RADIUS, material_at(0))


def _phases(arrival: BodyWave, within: float | None, region: SourceRegion) -> list[BodyWave]:
    """The rays to add up. Each ray from a shallow source brings its own depth phases."""
    is_deep, place = arrival.depth > DEEP, (arrival.depth, arrival.degrees)
    starts = [name[:-1] for name in GROUPS[arrival.wave]] if is_deep else [""]
    fastest = max(rock.speed(arrival.wave) for rock in (*region.rocks, material_at(DEEP)))
    phases = [] if is_deep else [arrival]
    later = () if within is None else _LATER[arrival.wave]
    for name in (arrival.wave,) * is_deep + later:
        for start in starts:
            ray = trace_ray((start + name,), *place)
            if ray is None or ray.ray_parameter / EARTH_RADIUS * fastest > _GRAZING:
                continue
            if within is not None and ray.time - arrival.time > within:
                break
            if within is None or arrival.time - ray.time <= within:
                phases.append(arrival._replace(phase=start + name, ray=ray))
    return phases


def _shallow_source(
    phase: BodyWave, frequency: Floats, depths: Floats, region: SourceRegion
) -> Complexes:
    """(depth, element, frequency): what leaves the source's layers, from each depth's onset."""
    wave, p = phase.wave, phase.horizontal_slowness
    x, _, y = ray_vectors(90, phase.azimuth)
    z = np.array([0.0, 0.0, 1.0])
    axes = [(x, x), (x, z), (z, z)] if wave == "P" else [(x, y), (y, z)]
    weights = np.array([_dyad(*pair) for pair in axes]).T
    weights *= _source_factor(wave, p, region.rocks[-1])
    return weights @ region.radiation(wave, p, depths, frequency)


def _deep_source(
    phase: BodyWave, frequency: Floats, depths: Floats, region: SourceRegion
) -> Complexes:
    """(1, element, frequency): one ray's radiation, and its reflection above the source."""
    leg = phase.phase[0].upper()
    ray, sv, sh = ray_vectors(phase.ray.takeoff, phase.azimuth)
    pattern = _dyad(sh if phase.wave == "S" else ray if leg == "P" else sv, ray)
    pattern *= _source_factor(leg, phase.horizontal_slowness, material_at(phase.depth))
    echo = np.ones(frequency.size, dtype=complex)
    if phase.phase[0].islower():
        echo = region.reflection(phase.wave, leg, phase.ray.ray_parameter / EARTH_RADIUS, frequency)
    return np.asarray(np.outer(pattern, echo)[None], dtype=complex)


def _path(phase: BodyWave, frequency: Floats, receiver: SourceRegion) -> Complexes:
    """Spreading, reflections on the way, and the station's crust."""
    p = phase.ray.ray_parameter / EARTH_RADIUS
    tube = ray_tube(phase.phase, phase.depth, phase.degrees)[1] / (4 * np.pi)
    path: Complexes = tube * _under_station(phase.wave, p, frequency, receiver)[0]
    if phase.phase.endswith("PP"):
        # A caustic advances its phase by 90 degrees. Done down to 0 Hz, that would put motion
        # before P.
        path *= standard_crust().reflection("P", "P", p, frequency)
        path *= 1j * np.tanh(frequency / _LEAST_PP)
    elif phase.phase.endswith("PcP"):
        mantle, core = material_at(_CORE_DEPTH - 1), material_at(_CORE_DEPTH + 1)
        path *= core_reflection(p * EARTH_RADIUS / (EARTH_RADIUS - _CORE_DEPTH), mantle, core)
    return path


def _under_station(wave: str, slowness: float, frequency: Floats, crust: SourceRegion) -> Complexes:
    """`SourceRegion.surface_motion` for a unit flux of energy, ρ c cos i."""
    below = crust.rocks[-1]
    scale = below.speed(wave) * _source_factor(wave, slowness, below)
    return scale * crust.surface_motion(wave, slowness, frequency)


def _attenuation(phase: BodyWave, frequency: Floats, t_star: float | str | None) -> Complexes:
    direct = depth_factor(phase.depth)
    factor = (2 - direct if phase.phase[0].islower() else direct) + phase.phase.endswith("PP")
    if not (t_star is None or isinstance(t_star, str)):
        factor /= direct  # a number is the direct wave's own
    operator = teleseismic_attenuation(frequency, phase.wave, t_star, factor)
    if t_star is None:
        operator *= long_period_excess(frequency, phase.wave, phase.degrees)
    return operator


def _source_factor(wave: str, slowness: float, rock: Material) -> float:
    """1 / √(ρ c³ cos i): how amplitude at a fixed slowness depends on the rock that it leaves."""
    speed = rock.speed(wave)
    return float((rock.density * speed**3 * np.sqrt(1 - (slowness * speed) ** 2)) ** -0.5)


def _dyad(first: Floats, second: Floats) -> Floats:
    """Factors of the six north-east-down elements in first · M second."""
    outer = np.outer(first, second)
    return (outer + outer.T - np.diag(outer.diagonal()))[ROWS, COLUMNS]
