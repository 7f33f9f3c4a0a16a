"""Closed forms of fracture mechanics (Udías et al. 2014, chapters 10 and 11, corrected).

Stress ahead of a tip is K / √(2πr). Modes are 1 (opening), 2 (in-plane) and 3 (antiplane). The
strength drop is σs − σk, and the stress drop σ0 − σk. Everything is in SI units.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from seistools.core.errors import InputError, require_between, require_choice, require_positive
from seistools.core.types import Floats
from seistools.earth.reference import Material

CRUST = Material(6400.0, 3520.0, 2700.0)  # the rock of sections 12.3 to 12.5
# Cc in Dc = Cc σc d / (μ γ). For the last two, Dc is defined by Gc = σc Dc / 2.
COHESION = {"constant": 4 / np.pi, "linear": 1.37, "palmer-rice": 32 / (9 * np.pi)}
# The largest S at which a uniform fault goes supershear: Andrews (1976) and Dunham (2007).
SUPERSHEAR_S = {2: 1.77, 3: 1.19}


def solid(vp: float, vs: float, density: float) -> Material:
    """A checked `Material`, from m/s and kg/m³."""
    require_between("vs", vs, 50, 2e4, "m/s")
    require_between("density", density, 100, 3e4, "kg/m³")
    require_between("vp", vp, 1.3 * vs, 5 * vs, "m/s")
    return Material(vp, vs, density)


def poisson_ratio(rock: Material) -> float:
    """ν = (α² − 2β²) / 2(α² − β²)."""
    return (rock.vp**2 - 2 * rock.vs**2) / (2 * (rock.vp**2 - rock.vs**2))


def rayleigh_speed(rock: Material) -> float:
    """The root of R = 4 γ γα − (2 − v²/β²)², in m/s: 0.9194 β when α = √3 β."""
    return float(brentq(_rayleigh_over_square, 0.5 * rock.vs, rock.vs, args=(rock,)))


def limiting_speed(rock: Material, mode: int) -> float:
    """The speed at which energy stops reaching the tip: β in mode 3, and otherwise Rayleigh's."""
    require_choice("mode", mode, (1, 2, 3))
    return rock.vs if mode == 3 else rayleigh_speed(rock)


def stiffness_factor(speed: ArrayLike, rock: Material, mode: int) -> Floats:
    """γ = √(1 − v²/β²) in mode 3; β²R / (v²γ) in mode 2 (11.11), and with γα in mode 1.

    It multiplies μ in every formula for a steady tip. At rest it is 1, or 1 / (1 − ν).
    """
    v = _subsonic(speed, rock, mode)
    if mode == 3:
        return np.sqrt(1 - (v / rock.vs) ** 2)
    wave = rock.vs if mode == 2 else rock.vp
    return np.maximum(_rayleigh_over_square(v, rock), 0) / np.sqrt(1 - (v / wave) ** 2)


def stress_intensity(stress_drop: ArrayLike, half_length: ArrayLike) -> Floats:
    """K = Δσ √(πa) of a static crack in any mode, in Pa √m (10.6, 10.11)."""
    return np.asarray(stress_drop) * np.sqrt(np.pi * np.asarray(half_length))


def steady_intensity(distance: ArrayLike, stress_drop: ArrayLike) -> float:
    """K = √(2/π) ∫ Δσ(ξ) / √ξ dξ, for a drop sampled at increasing `distance` behind the tip."""
    return float(np.sqrt(8 / np.pi) * np.trapezoid(np.asarray(stress_drop), np.sqrt(distance)))


def energy_release_rate(
    intensity: ArrayLike, rock: Material, mode: int, speed: ArrayLike = 0.0
) -> Floats:
    """G = K² / (2 μ `stiffness_factor`) in J/m², with K that of the moving tip (10.37, 10.41)."""
    return np.asarray(intensity) ** 2 / (2 * rock.rigidity * stiffness_factor(speed, rock, mode))


def energy_release_factor(speed: ArrayLike, rock: Material, mode: int) -> Floats:
    """g(v) = G / G*: the share of the static energy release that reaches a moving tip.

    Exact in mode 3, √[(1 − v/β) / (1 + v/β)] (10.54). Modes 1 and 2 are the usual approximations
    1 − v/cR and (1 − v/cR) / √(1 − v/β) (Venkataraman 2002, 3.21-3.23).
    """
    v = _subsonic(speed, rock, mode)
    if mode == 3:
        return np.sqrt((rock.vs - v) / (rock.vs + v))
    linear = np.maximum(1 - v / rayleigh_speed(rock), 0)
    return linear if mode == 1 else linear / np.sqrt(1 - v / rock.vs)


def radiation_efficiency(speed: ArrayLike, rock: Material, mode: int) -> Floats:
    """ηR = 1 − g(v): the share that is radiated."""
    return 1 - energy_release_factor(speed, rock, mode)


def griffith_stress(
    half_length: ArrayLike, gc: float, rock: Material, mode: int = 1, plane_stress: bool = False
) -> Floats:
    """The stress in Pa at which G reaches `gc`, which is twice the surface energy (10.4).

    It is √[2 μ Gc / (π (1 − ν) a)] in plane strain, and √(E Gc / πa) for a thin plate.
    """
    modulus = 2 * rock.rigidity * stiffness_factor(0, rock, mode)
    if plane_stress and mode != 3:
        modulus = modulus * (1 - poisson_ratio(rock) ** 2)
    return np.sqrt(modulus * gc / (np.pi * np.asarray(half_length)))


def fracture_energy(strength_drop: ArrayLike, dc: ArrayLike) -> Floats:
    """Gc = σc Dc / 2 of linear slip weakening, in J/m² (10.58)."""
    return np.asarray(strength_drop) * np.asarray(dc) / 2


def seismic_fracture_energy(available: ArrayLike, radiated: ArrayLike, area: float) -> Floats:
    """Gc = (ΔU − Es) / area, in J/m² (11.24)."""
    return (np.asarray(available) - np.asarray(radiated)) / area


def cohesive_length(
    strength_drop: ArrayLike,
    dc: ArrayLike,
    rock: Material,
    mode: int = 3,
    speed: ArrayLike = 0.0,
    law: str = "linear",
) -> Floats:
    """d = μ γ Dc / (Cc σc) in m: how far behind the tip the stress has fallen (11.9, 11.11)."""
    require_choice("law", law, COHESION)
    stiffness = rock.rigidity * stiffness_factor(speed, rock, mode)
    return stiffness * np.asarray(dc) / (COHESION[law] * np.asarray(strength_drop))


def nucleation_length(
    stress_drop: float, strength_drop: float, dc: float, rock: Material, mode: int
) -> float:
    """Full length in m of the shortest crack that runs (11.26; 11.27 corrected)."""
    require_positive(stress_drop=stress_drop)
    gc = float(fracture_energy(strength_drop, dc))
    return float(2 * (griffith_stress(1.0, gc, rock, mode) / stress_drop) ** 2)


def nucleation_radius(stress_drop: float, strength_drop: float, dc: float, rock: Material) -> float:
    """Radius 7π μ σc Dc / (24 Δσ²) in m of the smallest circular crack that runs (11.28)."""
    require_positive(stress_drop=stress_drop)
    return 7 * np.pi / 24 / kappa(stress_drop, strength_drop, dc, 1.0, rock)


def strength_ratio(stress_drop: float, strength_drop: float) -> float:
    """S = (σs − σ0) / (σ0 − σk) (10.60)."""
    return strength_drop / stress_drop - 1


def kappa(
    stress_drop: float, strength_drop: float, dc: float, size: float, rock: Material
) -> float:
    """κ = Δσ² R / (μ σc Dc): strain energy available over fracture energy needed (11.29)."""
    return stress_drop**2 * size / (rock.rigidity * strength_drop * dc)


def _subsonic(speed: ArrayLike, rock: Material, mode: int) -> Floats:
    v, limit = np.asarray(speed, dtype=float), limiting_speed(rock, mode)
    if not ((v >= 0) & (v <= limit * (1 + 1e-9))).all():
        raise InputError(f"A steady mode {mode} tip moves at between 0 and {limit:.0f} m/s.")
    return np.minimum(v, limit)


def _rayleigh_over_square(speed: Any, rock: Material) -> Any:
    """R β² / v², rationalised so that it stays exact as v goes to zero."""
    x, r = (speed / rock.vs) ** 2, (rock.vs / rock.vp) ** 2
    cubic = 16 * (1 - r) - (24 - 16 * r) * x + 8 * x**2 - x**3
    return cubic / (4 * np.sqrt((1 - x) * (1 - r * x)) + (2 - x) ** 2)
