"""Static cracks, and the radius that a corner frequency implies (Udías et al. 2014, chapter 9)."""

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import require_choice
from seistools.core.types import Floats

# ωc a / c, with c the speed of the wave. The dynamic models rupture at 0.9 β.
CORNER_CONSTANTS = {
    "brune": {"S": 2.34, "P": 2.34},  # 9.25; for P, 8.3
    "madariaga": {"S": 1.32, "P": 1.16},  # 10.78-10.79
    # Kaneko & Shearer (2014, table 1) quote 1.82 for S, which makes stress drops 31% larger.
    "sato-hirasawa": {"S": 1.99, "P": 1.53},  # 7.73; for P, Sato & Hirasawa (1973)
}


def circular_stress_drop(m0: ArrayLike, radius: ArrayLike) -> Floats:
    """Static stress drop of a circular crack, 7 M0 / (16 a³), in Pa; N m and m in (9.13)."""
    return 7 * np.asarray(m0, dtype=float) / (16 * np.asarray(radius, dtype=float) ** 3)


def circular_radius(m0: ArrayLike, stress_drop: ArrayLike) -> Floats:
    """Radius of a circular crack, (7 M0 / 16 Δσ)^⅓, in m; N m and Pa in."""
    return np.cbrt(7 * np.asarray(m0, dtype=float) / (16 * np.asarray(stress_drop, dtype=float)))


def mean_slip(m0: ArrayLike, radius: ArrayLike, rigidity: float) -> Floats:
    """Mean slip on a circular fault, M0 / (μ π a²), in m; N m, m and Pa in (8.7)."""
    return np.asarray(m0, dtype=float) / (rigidity * np.pi * np.asarray(radius, dtype=float) ** 2)


def source_radius(fc: ArrayLike, speed: float, model: str = "brune", wave: str = "S") -> Floats:
    """Radius k c / (2π fc) in m, for a corner in Hz and the `speed` of `wave` in m/s (8.3-8.4)."""
    require_choice("radius_model", model, CORNER_CONSTANTS)
    return CORNER_CONSTANTS[model][wave] * speed / (2 * np.pi * np.asarray(fc, dtype=float))


def corner_frequency(
    radius: ArrayLike, speed: float, model: str = "brune", wave: str = "S"
) -> Floats:
    """Corner k c / (2π a) in Hz, for a radius in m: the inverse of `source_radius`."""
    return source_radius(radius, speed, model, wave)


def typical_duration(m0: float, stress_drop: float = 3e6, vs: float = 3500.0) -> float:
    """1 / fc in s of a Brune source of `m0` N m: the scale on which default windows are set."""
    return float(1 / corner_frequency(circular_radius(m0, stress_drop), vs))


def circular_slip(
    distance: ArrayLike, radius: float, stress_drop: float, rigidity: float
) -> Floats:
    """Slip (24 Δσ / 7πμ) √(a² − r²) in m, `distance` m from a circular crack's centre (9.7).

    Poisson's ratio is ¼; stress drop and rigidity are in Pa.
    """
    return 24 * stress_drop / (7 * np.pi * rigidity) * _ellipse(distance, radius)


def antiplane_slip(x: ArrayLike, half_width: float, stress_drop: float, rigidity: float) -> Floats:
    """Slip (2 Δσ / μ) √(a² − x²) in m of a two-dimensional mode III crack.

    Equation 9.5 gives the displacement of one face, which is half of this.
    """
    return 2 * stress_drop / rigidity * _ellipse(x, half_width)


def antiplane_stress_change(x: ArrayLike, half_width: float, stress_drop: float) -> Floats:
    """Shear stress change in Pa on the plane of a mode III crack (9.6).

    It is −Δσ on the crack and Δσ (|x| / √(x² − a²) − 1) beyond the tips.
    """
    distance = abs(np.asarray(x, dtype=float))
    outside = distance > half_width
    root = np.sqrt(np.where(outside, distance**2 - half_width**2, 1))
    return stress_drop * (np.where(outside, distance / root, 0) - 1)


def circular_stress_intensity(
    angle: ArrayLike, radius: float, stress_drop: float, poisson: float = 0.25
) -> tuple[Floats, Floats]:
    """K_II and K_III in Pa √m on a circular crack's rim, `angle` degrees from the slip.

    K_II = 4 Δσ √(a/π) cos φ / (2 − ν) and K_III = (1 − ν) times that with sin φ (9.9, corrected).
    """
    scale = 4 * stress_drop * np.sqrt(radius / np.pi) / (2 - poisson)
    return scale * np.cos(np.radians(angle)), scale * (1 - poisson) * np.sin(np.radians(angle))


def circular_available_energy(radius: float, stress_drop: float, rigidity: float) -> float:
    """Strain energy left for fracture and radiation, (8/7) Δσ² a³ / μ, in J (9.31)."""
    return 8 / 7 * stress_drop**2 * radius**3 / rigidity


def effective_stress_drop(stress_drop: ArrayLike, distance: ArrayLike, radius: float) -> float:
    """The uniform stress drop that gives the same moment as a varying one, in Pa.

    It is (3 / 2S) ∫ Δσ √(1 − r²/a²) dS (9.14, with the 3/2 restored), for samples of Δσ that
    each stand for the same area and lie `distance` m from the centre.
    """
    return float(1.5 * np.mean(np.asarray(stress_drop) * _ellipse(distance, radius) / radius))


def rectangle_size(fc: ArrayLike, speed: float, wave: str = "S") -> Floats:
    """√(LW) in m of Savage's rectangle: 1.7 α / ωc for P, and 3.8 β / ωc for S (8.5-8.6)."""
    require_choice("wave", wave, ("P", "S"))
    return {"P": 1.7, "S": 3.8}[wave] * speed / (2 * np.pi * np.asarray(fc, dtype=float))


def _ellipse(x: ArrayLike, half_width: float) -> Floats:
    return np.sqrt(np.maximum(half_width**2 - np.asarray(x, dtype=float) ** 2, 0))
