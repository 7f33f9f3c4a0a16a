"""From the spectrum of ground displacement to that of the moment rate (Udías et al. 2014, 8.1)."""

import numpy as np

from seistools.core.earth import Material, material_at
from seistools.core.geometry import GreatCircle
from seistools.data.restitution import Unusable
from seistools.sources.spectra import RMS_RADIATION
from seistools.waves.free_surface import depth_phase_factors, p_surface_motion
from seistools.waves.travel_times import teleseismic_spreading, trace_ray

FREE_SURFACE = 2.0
# Beyond this distance the crust guides S as Lg, which spreads in two dimensions.
CROSSOVER_DISTANCE = 100e3  # m
_DEEPEST_GUIDED = 40e3  # m
_REGIONAL_LIMIT, _TELESEISMIC_RANGE = 13.0, (25.0, 95.0)  # degrees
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
        raise Unusable("between 13 and 25 degrees, where upper-mantle arrivals overlap")
    if path.degrees > _TELESEISMIC_RANGE[1]:
        raise Unusable("beyond 95 degrees, in the core's shadow")
    return True


def equivalent_distance(wave: str, depth: float, path: GreatCircle) -> float:
    """The distance in m at which a uniform medium would give the same amplitude.

    It is r near the source, √(r r₀) for crustal waves beyond the crossover r₀ (Street et al.
    1975), and R / g along a teleseismic ray. The change of impedance on the way up is included.
    """
    if is_teleseismic(path):
        return 1 / teleseismic_spreading(wave, depth, path.degrees)
    distance = float(np.hypot(path.distance, depth))
    if distance > CROSSOVER_DISTANCE and depth < _DEEPEST_GUIDED:
        distance = float(np.sqrt(distance * CROSSOVER_DISTANCE))
    impedance = [rock.density * rock.speed(wave) for rock in (material_at(0), material_at(depth))]
    return distance * float(np.sqrt(impedance[0] / impedance[1]))


def radiation_and_surface(
    wave: str, depth: float, path: GreatCircle, duration: float
) -> tuple[float, float]:
    """The root-mean-square radiation coefficient, and the free surface's amplification.

    A teleseismic window of `duration` s that holds the depth phases adds their power to it.
    """
    ray = trace_ray((wave,), depth, path.degrees) if is_teleseismic(path) else None
    if ray is None:
        return RMS_RADIATION[wave], FREE_SURFACE
    rock, surface = material_at(depth), material_at(0)
    slowness = float(np.sin(np.radians(ray.incidence)) / surface.vp)
    with_depth_phases = depth_phase_delay(wave, depth, rock) < duration
    if wave == "S":
        return _RMS_SH * np.sqrt(1 + with_depth_phases), FREE_SURFACE
    reflected, converted = depth_phase_factors(slowness, surface)
    # SV has the same mean square as SH.
    power = RMS_RADIATION["P"] ** 2 * (1 + with_depth_phases * reflected**2)
    power += with_depth_phases * (converted * _RMS_SH) ** 2
    return float(np.sqrt(power)), p_surface_motion(slowness, surface)[0]


def depth_phase_delay(wave: str, depth: float, rock: Material) -> float:
    """About how long after `wave` its last depth phase, sP or sS, arrives, in s."""
    return max(depth, 0) * (1 / rock.vs + 1 / rock.speed(wave))
