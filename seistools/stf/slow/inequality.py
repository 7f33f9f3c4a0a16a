"""Can a moment rate with these moments have begun at the origin time? (Jordan 1990, 19)."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import require_between, require_finite, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.statistics import percentile_interval
from seistools.core.types import Floats
from seistools.records.ensemble import generator

CONFIDENCE = 0.95
_DRAWS = 4000


def latest_start(tau_c: Any, centroid_time: Any, third_moment: Any = 0.0) -> Any:
    """The latest time in s at which a non-negative moment rate with these moments can begin.

    Moments about its start obey μ1 μ3 ≥ μ2². With σ = τc/2 and the third central moment μ̂3 in s³,
    the start precedes the centroid by at least (√(μ̂3² + 4σ⁶) − μ̂3) / 2σ².
    """
    variance = np.maximum((np.asarray(tau_c) / 2) ** 2, 1e-6)
    lead = (np.hypot(third_moment, 2 * variance**1.5) - third_moment) / (2 * variance)
    return centroid_time - lead


def longest_duration(centroid_time: Any, third_moment: Any = 0.0) -> Any:
    """The largest τc with no precursor, √2 Δt [1 + √(1 + 4μ̂3/Δt³)]^½: 2Δt at zero skew.

    The printed equation 19 has 2 for √2, and lacks the cube. NaN means that no τc will do.
    """
    shift = np.where(np.asarray(centroid_time) > 0, centroid_time, np.nan)
    radicand = 1 + 4 * third_moment / shift**3
    return np.sqrt(2) * shift * np.sqrt(1 + np.sqrt(np.where(radicand >= 0, radicand, np.nan)))


def add_inequality(builder: ResultBuilder, values: Floats, covariance: Floats, seed: int) -> bool:
    """Test (τc, centroid time, third moment), and say whether they demand an early start."""
    scale = np.sqrt(covariance.diagonal()) + 1e-30
    correlation = covariance / scale / scale[:, None]
    rng = generator(seed)
    draws = values + scale * rng.multivariate_normal(np.zeros(3), correlation, _DRAWS)
    starts = latest_start(np.maximum(draws[:, 0], 0), *draws.T[1:])
    chance = float(np.mean(starts < 0))
    builder.estimate("latest_start", percentile_interval(latest_start(*values), starts), "s")
    builder.add("early_probability", chance, "1")
    builder.add("inequality_violated", chance >= CONFIDENCE, "1")
    return chance >= CONFIDENCE


@method()
def moment_inequality(
    tau_c: float,
    centroid_time: float,
    third_moment: float = 0.0,
    *,
    tau_c_error: float = 0.0,
    centroid_time_error: float = 0.0,
    third_moment_error: float = 0.0,
    seed: int = 0,
) -> xr.Dataset:
    """The no-precursor test for tabulated moments, in s and s³, with independent errors."""
    builder = ResultBuilder()
    require_positive(tau_c=tau_c)
    values = require_finite("Each moment", [tau_c, centroid_time, third_moment])
    errors = np.array([tau_c_error, centroid_time_error, third_moment_error])
    require_between("Each error", errors, 0, np.inf)
    builder.add("has_precursor", add_inequality(builder, values, np.diag(errors**2.0), seed), "1")
    if centroid_time > 0:
        variance = tau_c**2 / 4
        builder.add("ratio", tau_c / centroid_time, "1")
        needed = variance * (variance - centroid_time**2) / centroid_time
        builder.add("least_third_moment", needed, "s3")
    trial = np.linspace(0.05, max(60.0, 1.3 * centroid_time), 400)
    builder.coordinate("trial_centroid_time", trial, "s")
    builder.add("longest_tau_c", longest_duration(trial, third_moment), "s", "trial_centroid_time")
    return builder.build()
