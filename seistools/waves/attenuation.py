"""Anelastic attenuation along a ray."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from seistools.core.errors import require_between, require_choice
from seistools.core.types import Complexes, Floats

TELESEISMIC_T_STAR = {"P": 1.0, "S": 4.0}  # s, at 30-90 degrees
_PREM_T_STAR = {"P": (0.89, 1.08, 1.21, 1.28), "S": (3.90, 4.85, 5.50, 5.92)}  # ∫ dt/Q along rays
_BAND_END = 0.1  # Hz


def attenuation_operator(frequency: ArrayLike, t_star: float, reference: float = 1.0) -> Complexes:
    """Causal constant-Q filter exp[−π f t* + 2i f t* ln(f / f₁)] (Udías et al. 2014, 2.18).

    Frequencies are in Hz and not negative. The `reference` f₁ arrives at the nominal time.
    """
    f = np.asarray(frequency, dtype=float)
    return np.exp(t_star * (-np.pi * f + 2j * xlogy(f, f / reference)))


def choy_boatwright_t_star(frequency: ArrayLike) -> Floats:
    """t* in s of teleseismic P from a shallow source, which falls with frequency in Hz.

    The curve of Choy & Boatwright (1995), as digitised in A. Newman's RTergPy: 1 s at 0.1 Hz
    and 0.5 s at 1 Hz. It is held constant below 0.1 mHz and above 1 kHz.
    """
    decades = np.log10(np.maximum(np.asarray(frequency, dtype=float), 1e-30))
    return np.interp(decades, [-4, -1, 0, 3], [1.3, 1.0, 0.5, 0.2])


def depth_factor(depth: float) -> float:
    """t* from `depth` m over t* from the surface: ∫ dt/Q along PREM's P ray to 60 degrees."""
    return float(np.interp(depth, [80e3, 220e3, 400e3, 670e3], [1.0, 0.91, 0.85, 0.78]))


def long_period_excess(frequency: Floats, wave: str, degrees: float) -> Complexes:
    """The causal filter that raises the customary t* of "P" or "S" to PREM's at long periods.

    PREM's Q, which was fitted to waves of over 20 s, gives a t* that grows with distance. The
    difference is an absorption band that ends at 0.1 Hz (Minster 1978).
    """
    excess = np.interp(degrees, (30, 55, 75, 90), _PREM_T_STAR[wave]) - TELESEISMIC_T_STAR[wave]
    f = np.maximum(frequency, 1e-12)
    return np.exp(-2j * f * excess * np.log(1 - 1j * _BAND_END / f))


def teleseismic_attenuation(
    frequency: ArrayLike, wave: str, t_star: float | str | None = None, factor: float = 1.0
) -> Complexes:
    """Causal attenuation of a teleseismic "P" or "S" wave, with t* multiplied by `factor`.

    `t_star` is that of P in s (1 by default), or "choy-boatwright". S takes four times as much.
    """
    factor *= TELESEISMIC_T_STAR[wave] / TELESEISMIC_T_STAR["P"]
    if not isinstance(t_star, str):
        t_star = TELESEISMIC_T_STAR["P"] if t_star is None else t_star
        require_between("t_star", t_star, 0, 20, "s")
        return attenuation_operator(frequency, factor * t_star)
    require_choice("t_star, if it is not a number,", t_star, ["choy-boatwright"])
    f = np.asarray(frequency, dtype=float)
    advance = np.interp(np.log(np.maximum(f, 1e-30)), *_choy_boatwright_dispersion())
    return np.exp(factor * f * (-np.pi * choy_boatwright_t_star(f) + 1j * advance))


@cache
def _choy_boatwright_dispersion() -> tuple[Floats, Floats]:
    """ln f, and the phase divided by f that the Kramers-Kronig relation demands.

    t*(f) is a sum of steps. One of unit height that ends at fₖ adds −ln|fₖ²/f² − 1|.
    """
    frequency = np.logspace(-5, 3, 801)
    t_star = choy_boatwright_t_star(frequency)
    ends = np.sqrt(frequency[1:] * frequency[:-1])
    phase = np.log(abs((ends / frequency[:, None]) ** 2 - 1)) @ np.diff(t_star)
    phase += 2 * t_star[-1] * np.log(frequency)
    return np.log(frequency), phase - np.interp(1.0, frequency, phase)
