"""`detect_precursor`: must moment have been released before the origin time?"""

import numpy as np
import xarray as xr
from scipy.optimize import nnls

from seistools.core.errors import require_between
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate
from seistools.core.types import Floats
from seistools.records.checked import checked
from seistools.records.ensemble import generator
from seistools.stf.slow.inequality import add_inequality
from seistools.stf.slow.spectrum_rows import Bands, start_result

_MOMENTS = ["tau_c", "centroid_time", "third_moment"]
_LEAST_RISE = 4.0  # in χ²: one datum two errors off


@method("spectrum")
@checked
def detect_precursor(
    spectrum: xr.Dataset,
    *,
    band: tuple[float, float] | None = None,
    false_alarm: float = 0.01,
    origin_error: float = 2.0,
    bootstrap: int = 300,
    seed: int = 0,
) -> xr.Dataset:
    """Test whether a non-negative moment rate that starts at the origin can fit `spectrum`.

    Both spectra are fitted with and without earlier release (McGuire 2000, 2.4). Positivity voids
    the usual degrees of freedom, so the rise in χ² is compared with that of spectra simulated from
    the best model with no precursor. `has_precursor` is that test's verdict, and `start_time` the
    latest start that it accepts. Jordan's (1990) moment inequality is reported beside it.

    Parameters
    ----------
    spectrum
        The result of `source_spectrum`.
    band
        Hz. The default is every band that was measured.
    false_alarm
        The chance of declaring a precursor where there is none, if the errors are right.
    origin_error
        Release this many seconds before the origin time does not count as early.
    bootstrap, seed
        How many spectra are simulated with no precursor, and the seed of their noise.
    """
    require_between("bootstrap", bootstrap, 20, 1e6)
    least_chance = 1 / (bootstrap + 1)
    require_between("false_alarm", false_alarm, least_chance, 0.5, "(raise bootstrap for less)")
    require_between("origin_error", origin_error, 0, 100, "s")
    bands = Bands.of(spectrum, band)
    builder = start_result(spectrum)
    step = min(5.0, 1 / (5 * bands.frequency[-1]))
    reach = round(max(250.0, 2 * abs(bands.shift[0])) / step)
    time = step * np.arange(-reach, round(1.4 * reach)) - origin_error
    matrix, data = bands.rows(time)
    matrix *= (scale := bands.moment.max())

    def fit(first: int, values: Floats) -> tuple[Floats, float]:
        moments, norm = nnls(matrix[:, first:], values, maxiter=30 * time.size)
        return np.append(np.zeros(first), moments), norm**2

    (free, least), (causal, misfit) = fit(0, data), fit(reach, data)
    # A misfit that early release cannot remove shows that the errors are understated.
    inflation = max(least / max(data.size - int(np.count_nonzero(free)), data.size / 4), 1.0)
    noise = generator(seed).standard_normal((bootstrap, data.size))
    null = np.array([fit(reach, d)[1] - fit(0, d)[1] for d in matrix @ causal + noise])
    rise = max(misfit - least, 0) / inflation
    chance = (1 + np.sum(null >= rise)) / (bootstrap + 1)
    found = bool(chance <= false_alarm and rise > _LEAST_RISE)
    firsts = np.arange(0, reach + 1)[::-1][:: max(round(5 / step), 1)][::-1]
    rises = np.array([fit(first, data)[1] - least for first in firsts]) / inflation

    def latest(level: float) -> float:
        threshold = max(np.quantile(null, 1 - level), _LEAST_RISE * (level <= false_alarm))
        return float(time[firsts[rises <= threshold + 1e-6]].max()) if found else 0.0

    start = latest(max(false_alarm, 0.5))
    builder.add("has_precursor", found, "1")
    builder.estimate("start_time", Estimate(start, -np.inf, max(latest(0.05), start)), "s")
    builder.add("misfit_rise", rise, "1")
    builder.add("false_alarm", chance, "1")
    builder.add("null_rise", null, "1", "trial")
    builder.coordinate("trial_start", time[firsts], "s")
    builder.add("trial_rise", np.maximum(rises, 0), "1", "trial_start")
    bands.add_to(builder)
    for name, moments in (("free", free), ("causal", causal)):
        amplitude, shift = bands.predicted(time, scale * moments)
        builder.add(f"{name}_moment", amplitude, "N m", "frequency")
        builder.add(f"{name}_shift", shift, "s", "frequency")
    _compare_moments(builder, spectrum, found, seed)
    if inflation > 2:
        builder.flag("No non-negative moment rate fits within the errors, which were widened.")
    if found:
        builder.flag(
            "A wrong depth, crust or origin time, or a very long rupture, can imitate a precursor. "
            "Vary the depth, and look for a ramp before P."
        )
    return builder.build()


def _compare_moments(builder: ResultBuilder, spectrum: xr.Dataset, found: bool, seed: int) -> None:
    if "covariance" not in spectrum:
        return
    values = np.array([float(spectrum[name]) for name in _MOMENTS])
    covariance = spectrum["covariance"].sel(parameter=_MOMENTS, other_parameter=_MOMENTS).values
    resolved = float(spectrum["tau_c_low"]) > 0
    if not (resolved and np.isfinite(values).all() and np.isfinite(covariance).all()):
        builder.attrs["notes"].append(
            "The moments are unresolved, so their inequality is untested."
        )
    elif add_inequality(builder, values, covariance, seed) and not found:
        builder.flag(
            "The fitted moments break the no-precursor inequality, but the spectra themselves do "
            "not demand a precursor. The fitted τc is too long for compact pulses."
        )
