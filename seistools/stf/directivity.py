"""Length, speed and direction of a unilateral rupture from its apparent durations."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_between, require_finite, require_positive
from seistools.core.geometry import wrap_degrees
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate, percentile_interval
from seistools.core.types import Floats
from seistools.records.ensemble import generator


def apparent_durations(apparent: xr.Dataset) -> tuple[Floats, Floats, Floats]:
    """The arguments of `fit_directivity` from `deconvolve` or `apparent_functions`.

    Each duration is that of the boxcar with the same τc, which is √3 τc.
    """
    if not isinstance(apparent, xr.Dataset) or "station_tau_c" not in apparent:
        raise InputError("apparent_durations takes the result of deconvolve or apparent_functions.")
    horizontal = np.hypot(*apparent["slowness"].values[:, :2].T)
    return apparent["azimuth"].values, horizontal, np.sqrt(3) * apparent["station_tau_c"].values


@method("azimuth", "slowness", "duration")
def fit_directivity(
    azimuth: ArrayLike,
    slowness: ArrayLike,
    duration: ArrayLike,
    *,
    rise_time: float = 0.0,
    trial: tuple[float, float] | None = None,
    simulated: bool = False,
    bootstrap: int = 4000,
    seed: int = 0,
) -> xr.Dataset:
    """Fit T = τr + L/v − L p cos(φ − φr) by least squares (Udías et al. 2014, 7.43-7.44).

    Parameters
    ----------
    azimuth, slowness, duration
        Of each ray: degrees, horizontal s/m at the source, and s.
    rise_time
        τr in s. Durations cannot tell it from L/v, so a longer one means a faster rupture.
    trial
        A length in m and a speed in m/s whose durations to return as `trial_duration`.
    simulated
        Mark the result as coming from simulated data.
    bootstrap, seed
        How many refits with noise added give the intervals, and the seed of that noise.

    Returns
    -------
    xarray.Dataset
        `length`, `rupture_speed` and `direction` with 90% intervals, the fit, and the surface
        `misfit(trial_speed, trial_length)`.
    """
    named = {"azimuth": azimuth, "slowness": slowness, "duration": duration}
    arrays = [require_finite(name, values) for name, values in named.items()]
    try:
        angle, p, observed = np.broadcast_arrays(*arrays)
    except ValueError:
        raise InputError("azimuth, slowness and duration must be of one length.") from None
    if angle.ndim != 1 or angle.size < 4:
        raise InputError("Length, speed and direction need at least four durations.")
    require_between("slowness", p, 0, 0.01, "s/m")
    require_positive(duration=observed, trial=trial)
    require_between("rise_time", rise_time, 0, 0.99 * observed.mean(), "s")
    require_between("bootstrap", bootstrap, 10, 100_000)
    design = np.column_stack(
        [np.ones(p.size), -p * np.cos(np.radians(angle)), -p * np.sin(np.radians(angle))]
    )
    scale = np.array([1, p.max(), p.max()]) + 1e-30
    if np.linalg.cond(design / scale) > 1e6:
        raise InputError("The stations must lie in at least three different directions.")
    inverse = np.linalg.pinv(design / scale) / scale[:, None]
    best, dof = inverse @ observed, p.size - 3
    residual = observed - design @ best
    rng = generator(seed)
    spread = np.sqrt(residual @ residual / rng.chisquare(dof, bootstrap))
    draws = best[:, None] + inverse @ rng.standard_normal((p.size, bootstrap)) * spread
    (length, speed, heading), others = _rupture(best, rise_time), _rupture(draws, rise_time)

    result = ResultBuilder(simulated=simulated)
    turns = wrap_degrees(others[2] - heading)
    why = None
    if np.percentile(abs(turns), 90) > 60:
        why = "The durations show no clear directivity: the rupture may be bilateral, or too short."
    lengths, speeds = percentile_interval(length, others[0]), percentile_interval(speed, others[1])
    result.estimate("length", Estimate(length, 0, lengths.high) if why else lengths, "m", why)
    result.estimate("rupture_speed", Estimate(speed, 0, speeds.high) if why else speeds, "m/s", why)
    result.estimate("direction", percentile_interval(heading, heading + turns), "degrees", why)
    result.add("rms", np.sqrt(np.mean(residual**2)), "s")

    parameter = p * np.cos(np.radians(angle - heading))
    result.add("azimuth", angle, "degrees", "measurement")
    result.add("directivity_parameter", parameter, "s/m", "measurement")
    result.add("apparent_duration", observed, "s", "measurement")
    result.add("fitted_duration", observed - residual, "s", "measurement")
    chosen = trial or (length, speed)
    tried = rise_time + chosen[0] * (1 / max(chosen[1], 1e-9) - parameter)
    result.add("trial_duration", tried, "s", "measurement")
    result.add("trial_rms", np.sqrt(np.mean((tried - observed) ** 2)), "s")
    trial_length, trial_speed = np.outer([length + 1e-6, speed + 1e-6], np.linspace(0.04, 2.4, 60))
    grid = rise_time + trial_length[:, None] * (1 / trial_speed[:, None, None] - parameter)
    result.coordinate("trial_length", trial_length, "m")
    result.coordinate("trial_speed", trial_speed, "m/s")
    surface = np.sqrt(((grid - observed) ** 2).mean(2))
    result.add("misfit", surface, "s", ("trial_speed", "trial_length"))
    return result.build()


def _rupture(solution: Floats, rise_time: float) -> tuple[Any, Any, Any]:
    mean, north, east = solution
    length = np.hypot(north, east)
    speed = length / np.maximum(mean - rise_time, 1e-9)
    return length, speed, np.degrees(np.arctan2(east, north)) % 360
