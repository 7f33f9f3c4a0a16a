"""From the spectrum of ground displacement to that of the moment rate (Udías et al. 2014, 8.1)."""

from functools import lru_cache

import numpy as np

from seistools.core.earthquake import Earthquake
from seistools.core.geometry import GreatCircle, ray_vectors
from seistools.core.reasons import Kind
from seistools.core.types import Floats
from seistools.data.restitution import Unusable
from seistools.earth.reference import Material, material_at
from seistools.sources.spectra import RMS_RADIATION
from seistools.waves.free_surface import depth_phase_factors, p_surface_motion
from seistools.waves.teleseismic import crust_gain
from seistools.waves.travel_times import teleseismic_spreading, trace_ray

FREE_SURFACE = 2.0
# Beyond this distance the crust guides S as Lg, which spreads in two dimensions.
CROSSOVER_DISTANCE = 100e3  # m
_DEEPEST_GUIDED = 40e3  # m
# In degrees. An amplitude spectrum tolerates more overlap of arrivals than a waveform does.
_REGIONAL_LIMIT, _TELESEISMIC_RANGE = 13.0, (25.0, 95.0)
_LEAST_RADIATION = 0.15  # scattering and a changing mechanism fill the nodes
_RMS_SH = float(np.sqrt(1 / 5))


def plateau_moment(
    plateau: float,
    distance: float,
    speed: float,
    density: float,
    radiation: float,
    free_surface: float = FREE_SURFACE,
) -> float:
    """M0 = 4π ρ c³ r Ω₀ / (R C) in N m, from the displacement plateau Ω₀ in m s.

    `distance` r is in m, `speed` c in m/s and `density` ρ in kg/m³.
    """
    return 4 * np.pi * density * speed**3 * distance * plateau / (radiation * free_surface)


def is_teleseismic(path: GreatCircle) -> bool:
    """Whether a station is teleseismic. Raises `Unusable` where no simple spreading holds."""
    if path.degrees <= _REGIONAL_LIMIT:
        return False
    if path.degrees < _TELESEISMIC_RANGE[0]:
        raise Unusable(
            Kind.DISTANCE, "between 13 and 25 degrees, where upper-mantle arrivals overlap"
        )
    if path.degrees > _TELESEISMIC_RANGE[1]:
        raise Unusable(Kind.DISTANCE, "beyond 95 degrees, in the core's shadow")
    return True


@lru_cache(maxsize=4096)
def equivalent_distance(
    wave: str, depth: float, path: GreatCircle, elevation: float = 0.0
) -> float:
    """The distance in m at which a uniform medium would give the same amplitude.

    It is r near the source, √(r r₀) for crustal waves beyond the crossover r₀ (Street et al.
    1975), and R / g along a teleseismic ray. The change of impedance on the way up is included.
    `depth` is in m below sea level, and the station's `elevation` in m above it.
    """
    if is_teleseismic(path):
        return 1 / teleseismic_spreading(wave, depth, path.degrees)
    distance = float(np.hypot(path.distance, depth + elevation))
    if is_guided(depth, path):
        distance = float(np.sqrt(distance * CROSSOVER_DISTANCE))
    impedance = [rock.density * rock.speed(wave) for rock in (material_at(0), material_at(depth))]
    return distance * float(np.sqrt(impedance[0] / impedance[1]))


@lru_cache(maxsize=16)
def station_rock(depth: float, source: Material) -> Material:
    """The rock that `equivalent_distance` assumes under a station.

    It is ak135's at the surface, changed in the proportion in which `source` differs from ak135.
    """
    rocks = zip(material_at(0), source, material_at(depth), strict=True)
    return Material(*(top * own / standard for top, own, standard in rocks))


def is_guided(depth: float, path: GreatCircle) -> bool:
    """Whether the crust traps the waves on this path."""
    regional = path.distance > CROSSOVER_DISTANCE and path.degrees <= _REGIONAL_LIMIT
    return regional and depth < _DEEPEST_GUIDED


def radiation_and_surface(
    wave: str, event: Earthquake, path: GreatCircle, duration: float, frequency: Floats
) -> tuple[Floats | float, Floats | float]:
    """The radiation coefficient, and the amplification by the free surface and the crust under it.

    Nearby, scattering blurs the pattern, and its root mean square serves. A teleseismic window
    of `duration` s may hold the depth phases too. With no mechanism they add their mean power;
    with one they interfere as it predicts, in root mean square over 0.5 to 1.5 times the depth.
    """
    ray = trace_ray((wave,), event.depth, path.degrees) if is_teleseismic(path) else None
    if ray is None:
        return RMS_RADIATION[wave], FREE_SURFACE
    depth = event.centroid.depth if event.centroid else event.depth
    rock, top = material_at(depth), material_at(0)
    slowness = float(np.sin(np.radians(ray.incidence)) / top.speed(wave))
    surface = crust_gain(wave, slowness, frequency)
    surface *= p_surface_motion(slowness, top)[0] if wave == "P" else FREE_SURFACE
    # Each phase: the speed at which it leaves, its motion (P, SV or SH), and its reflection.
    phases = [(rock.vs, 2, 1.0), (rock.vs, 2, 1.0)]
    if wave == "P":
        reflected, converted = depth_phase_factors(slowness, rock)
        phases = [(rock.vp, 0, 1.0), (rock.vp, 0, reflected), (rock.vs, 1, converted)]
    if depth_phase_delay(wave, depth, rock) > duration:
        phases = phases[:1]
    if event.tensor is None:
        typical = (RMS_RADIATION["P"], _RMS_SH, _RMS_SH)  # SV has the mean square of SH
        return float(np.linalg.norm([typical[kind] * size for _, kind, size in phases])), surface

    unit, sine = event.tensor.matrix / event.tensor.m0, np.sin(np.radians(ray.takeoff))
    depths = depth * np.linspace(0.5, 1.5, 9)[:, None]
    group = np.zeros((depths.size, frequency.size), dtype=complex)
    for index, (speed, kind, size) in enumerate(phases):
        angle = np.arcsin(sine * speed / rock.speed(wave))
        vectors = ray_vectors(np.degrees(np.pi - angle if index else angle), path.azimuth)
        delay = depths * (np.cos(angle) / speed + np.sqrt(1 - sine**2) / rock.speed(wave))
        phase = np.exp(-2j * np.pi * frequency * delay * bool(index))
        group += size * (vectors[kind] @ unit @ vectors[0]) * phase
    return np.sqrt(np.mean(abs(group) ** 2, axis=0) + _LEAST_RADIATION**2), surface


def depth_phase_delay(wave: str, depth: float, rock: Material) -> float:
    """About how long after `wave` its last depth phase, sP or sS, arrives, in s."""
    return max(depth, 0) * (1 / rock.vs + 1 / rock.speed(wave))
