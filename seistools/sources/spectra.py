"""Omega-square source spectra and the energy that they radiate."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import beta, betainc

from seistools.core.types import Floats
from seistools.earth.reference import Material

# Root-mean-square radiation coefficients of a double couple over the focal sphere.
RMS_RADIATION = {"P": float(np.sqrt(4 / 15)), "S": float(np.sqrt(2 / 5))}


def spectral_shape(
    frequency: ArrayLike, fc: ArrayLike, falloff: ArrayLike = 2.0, sharpness: float = 1.0
) -> Floats:
    """Moment-rate amplitude over M0: [1 + (f/fc)^(γn)]^(−1/γ), with frequencies in Hz.

    A `sharpness` γ of 1 is Brune's (1970) corner, and 2 is Boatwright's (1980).
    """
    ratio = np.asarray(frequency, dtype=float) / np.asarray(fc, dtype=float)
    return (1 + ratio ** (sharpness * np.asarray(falloff))) ** (-1 / sharpness)


def shape_energy_integral(fc: float, falloff: float = 2.0, sharpness: float = 1.0) -> float:
    """∫ f² S(f)² df over all frequencies, in Hz³, for the S of `spectral_shape`.

    It is π fc³ / 4 for Brune's shape, and is finite only for a fall-off above 1.5.
    """
    return float(fc**3 * beta(*_beta_arguments(falloff, sharpness)) / (sharpness * falloff))


def energy_fraction_below(
    frequency: ArrayLike, fc: float, falloff: float = 2.0, sharpness: float = 1.0
) -> Floats:
    """Share of the radiated energy that lies below `frequency` Hz (Ide & Beroza 2001)."""
    power = (np.asarray(frequency, dtype=float) / fc) ** (sharpness * falloff)
    return betainc(*_beta_arguments(falloff, sharpness), power / (1 + power))


def energy_factor(rock: Material) -> float:
    """The factor that turns ∫ f² |Ṁ(f)|² df into P plus S energy in J.

    It is (2π/ρ)(⟨Rp²⟩/α⁵ + ⟨Rs²⟩/β⁵) (Udías et al. 2014, 4.85-4.88, corrected).
    """
    radiation = sum(RMS_RADIATION[wave] ** 2 / rock.speed(wave) ** 5 for wave in "PS")
    return float(2 * np.pi * radiation / rock.density)


def apparent_stress(energy: ArrayLike, m0: ArrayLike, rigidity: float) -> Floats:
    """μ Es / M0 in Pa, from J, N m and Pa (1.11)."""
    return rigidity * np.asarray(energy, dtype=float) / np.asarray(m0, dtype=float)


def _beta_arguments(falloff: float, sharpness: float) -> tuple[float, float]:
    first = 3 / (sharpness * falloff)
    return first, 2 / sharpness - first
