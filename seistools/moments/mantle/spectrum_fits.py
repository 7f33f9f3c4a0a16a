"""Moment, duration and centroid time from low-frequency spectra (Jordan 1990, 10-12 and 20)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.statistics import NORMAL_90, Estimate
from seistools.core.types import Floats

_DURATIONS = np.append(0, np.geomspace(0.5, 2000, 1500))  # s
_FORM_ERROR = 0.01  # no real spectrum follows the fitted form more closely


class DurationFit(NamedTuple):
    """M0 in N m and τc in s, with the covariance of the two."""

    m0: Estimate
    tau_c: Estimate
    covariance: Floats


class DelayFit(NamedTuple):
    """Centroid time in s and third central moment in s³, with their covariance and the curve."""

    centroid_time: float
    third_moment: float
    covariance: Floats
    curve: Floats


def moment_spectrum(frequency: ArrayLike, m0: ArrayLike, tau_c: ArrayLike) -> Floats:
    """M_T = M0 / (1 + ω²τc²/8), which is exact for Brune's pulse."""
    return np.asarray(m0) / (1 + (2 * np.pi * np.asarray(frequency) * np.asarray(tau_c)) ** 2 / 8)


def fit_duration(frequency: Floats, moment: Floats, log_covariance: Floats) -> DurationFit:
    """Fit `moment_spectrum`. The intervals also hold those of a Gaussian pulse.

    The two have the same curvature at zero frequency. But a blunt pulse's spectrum goes on to fall
    faster than Brune's, which then takes it for a longer one.
    """
    brune = moment_spectrum(frequency, 1.0, _DURATIONS[:, None])
    forms = np.log(brune), 1 - 1 / brune
    fit, blunt = (_fit_form(np.log(moment) - form, log_covariance) for form in forms)
    m0, tau_c = (
        Estimate(own.value, min(own.low, other.low), max(own.high, other.high))
        for own, other in ((fit.m0, blunt.m0), (fit.tau_c, blunt.tau_c))
    )
    return DurationFit(m0, tau_c, fit.covariance)


def _fit_form(levels: Floats, log_covariance: Floats) -> DurationFit:
    """Generalised least squares for the (duration, band) values of ln M0 that a form implies.

    Intervals are from the profile likelihood, because the spectrum has no slope in τc at τc = 0.
    A misfit beyond the errors widens them.
    """
    weight = np.linalg.inv(log_covariance + _FORM_ERROR**2 * np.eye(len(log_covariance)))
    precision = weight.sum()
    log_m0 = levels @ weight.sum(axis=0) / precision
    residuals = levels - log_m0[:, None]
    misfit = np.sum((residuals @ weight) * residuals, axis=1)
    best = int(np.argmin(misfit))
    inflation = max(misfit[best] / max(len(weight) - 2, 1), 1.0)
    room = NORMAL_90**2 - (misfit - misfit[best]) / inflation
    allowed = np.flatnonzero(room >= 0)
    reach = np.sqrt(room[allowed] * inflation / precision)
    low, high = (log_m0[allowed] - reach).min(), (log_m0[allowed] + reach).max()
    m0 = Estimate(log_m0[best], low, high).exp()
    ends = np.clip([best, allowed[0] - 1, allowed[-1] + 1], 0, _DURATIONS.size - 1)
    likelihood = np.exp((room - room.max()) / 2) * np.gradient(_DURATIONS)
    change = m0.value * (log_m0 - log_m0[best])
    covariance = np.cov([change, _DURATIONS], aweights=likelihood, ddof=0)
    covariance[0, 0] += m0.value**2 * inflation / precision
    return DurationFit(m0, Estimate(*map(float, _DURATIONS[ends])), covariance)


def fit_delay(frequency: Floats, shift: Floats, covariance: Floats) -> DelayFit:
    """Fit Δt = Δt∞ + (Δt1 − Δt∞)(ξ/ω) arctan(ω/ξ), whose third moment is 2(Δt1 − Δt∞)/ξ².

    The fits are averaged over ξ by their likelihood. ξ stays above twice the lowest frequency:
    below the band it would leave the centroid time free. Real delays follow the form too loosely
    for the correlations between bands to serve as weights, so they enter only the errors.
    """
    omega = 2 * np.pi * frequency
    weight = np.diag(1 / np.diag(covariance))
    estimates, covariances, curves, misfits = [], [], [], []
    for xi in np.geomspace(2 * omega[0], 3 * omega[-1], 24):
        fall = xi**2 / 2 * (xi / omega * np.arctan(omega / xi) - 1)
        design = np.column_stack([np.ones_like(omega), fall])
        inverse = np.linalg.solve(design.T @ weight @ design, design.T @ weight)
        covariances.append(inverse @ covariance @ inverse.T)
        estimates.append(inverse @ shift)
        curves.append(design @ estimates[-1])
        misfits.append((shift - curves[-1]) @ weight @ (shift - curves[-1]))
    inflation = max(min(misfits) / max(shift.size - 3, 1), 1.0)
    shares = np.exp((min(misfits) - np.array(misfits)) / (2 * inflation))
    shares /= shares.sum()
    total = inflation * np.tensordot(shares, covariances, 1)
    total += np.cov(np.transpose(estimates), aweights=shares, ddof=0)
    centroid_time, third_moment = shares @ np.array(estimates)
    return DelayFit(float(centroid_time), float(third_moment), total, shares @ np.array(curves))
