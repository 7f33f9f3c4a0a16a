"""Robust averages and 90% intervals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from seistools.core.types import Bools

NORMAL_90 = 1.6448536269514722  # half-width of a 90% interval, in standard deviations


class Estimate(NamedTuple):
    """A value and its 90% interval."""

    value: float
    low: float
    high: float

    def exp(self) -> "Estimate":
        """The estimate of e to this power."""
        return Estimate(*map(float, np.exp(self)))


def robust_spread(values: ArrayLike) -> float:
    """1.4826 times the median absolute deviation: the standard deviation, if Gaussian."""
    sample = np.asarray(values, dtype=float)
    return float(1.4826 * np.median(abs(sample - np.median(sample))))


def robust_mean(values: ArrayLike) -> float:
    """Huber's (1964) location, with residuals limited to 1.5 robust standard deviations."""
    sample = np.asarray(values, dtype=float)
    centre, limit = float(np.median(sample)), 1.5 * robust_spread(sample)
    for _ in range(12):
        step = float(np.minimum(np.maximum(sample - centre, -limit), limit).sum()) / sample.size
        centre += step
        if abs(step) <= 1e-9 * limit:
            break
    return centre


def student_interval(value: float, error: float, dof: float) -> Estimate:
    """`value` with the 90% interval of Student's t for a standard `error`."""
    half = float(stdtrit(dof, 0.95) * error)
    return Estimate(float(value), float(value - half), float(value + half))


def station_average(values: ArrayLike, typical_spread: float) -> Estimate:
    """Robust mean of station values, with the 90% interval of that mean.

    `typical_spread`, the usual standard deviation between stations, counts as one more degree
    of freedom. One station, or two that agree by chance, then still give a wide interval.
    """
    sample = np.asarray(values, dtype=float)
    centre = robust_mean(sample)
    variance = (np.sum((sample - centre) ** 2) + typical_spread**2) / sample.size
    return student_interval(centre, np.sqrt(variance / sample.size), sample.size)


def jackknife_error(leave_one_out: ArrayLike) -> float:
    """Standard error √((n − 1) var θ₍ᵢ₎) from the n estimates that each omit one datum."""
    sample = np.asarray(leave_one_out, dtype=float)
    return float(np.sqrt((sample.size - 1) * sample.var()))


def percentile_interval(value: float, ensemble: ArrayLike) -> Estimate:
    """`value` with the 5th and 95th percentiles of an ensemble, widened to hold the value."""
    low, high = np.percentile(np.asarray(ensemble, dtype=float), [5, 95])
    return Estimate(float(value), float(min(low, value)), float(max(high, value)))


def outliers(values: ArrayLike, least_distance: float) -> Bools:
    """Values over 3 robust deviations, and over `least_distance`, from the median.

    With fewer than three values nobody can tell which is wrong, so none is marked.
    """
    sample = np.asarray(values, dtype=float)
    if sample.size < 3:
        return np.zeros(sample.size, dtype=bool)
    return abs(sample - np.median(sample)) > max(3 * robust_spread(sample), least_distance)
