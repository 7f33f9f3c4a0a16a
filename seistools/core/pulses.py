"""Measures of sampled pulses, such as moment-rate functions."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.types import Floats


def pulse_moments(time: Floats, rate: Floats) -> tuple[Any, Any, Any]:
    """Area, centroid time, and τc (two standard deviations) along the last axis.

    A pulse with no area has no centroid or τc: they are NaN.
    """
    area = np.trapezoid(rate, time)
    divisor = np.where(area > 0, area, np.nan)
    centroid = np.trapezoid(rate * time, time) / divisor
    variance = np.trapezoid(rate * (time - centroid[..., None]) ** 2, time) / divisor
    return area, centroid, 2 * np.sqrt(np.maximum(variance, 0))


def best_correlation(
    time: ArrayLike, rate: ArrayLike, other_time: ArrayLike, other: ArrayLike, most_lag: float
) -> tuple[float, float]:
    """The highest Pearson correlation of two pulses within ± `most_lag` s, and the first's delay.

    It is taken over the span of the second pulse joined with that of the first.
    """
    times = np.concatenate([time, other_time])
    grid = np.linspace(times.min(), times.max(), 1000)
    reference = np.interp(grid, other_time, other, left=0, right=0)  # type: ignore[arg-type]
    lags = np.linspace(-most_lag, most_lag, 121)
    moved = np.interp(grid + lags[:, None], time, rate, left=0, right=0)  # type: ignore[arg-type]
    scores = np.corrcoef(reference, moved)[0, 1:]
    return float(scores.max()), float(lags[scores.argmax()])
