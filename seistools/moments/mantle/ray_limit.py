"""Phase delay and amplitude reduction of a line source, exactly and to second order."""

import numpy as np
import xarray as xr

from seistools.core.errors import require_between, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder

_SPEEDS = {"Rayleigh": 4000.0, "P": 15000.0}  # m/s along the surface


@method()
def line_source_functionals(
    length: float = 100e3,
    rupture_speed: float = 3000.0,
    start: float = 0.0,
    frequency: float = 0.005,
) -> xr.Dataset:
    """δτp and δτq against the angle from a uniform line, for a slow and a fast wave.

    With slowness u along the line, δτp ≈ μt − u μx and δτq ≈ (ω/2)(μtt − 2u μxt + u² μxx)
    (McGuire 2000, 4.18-4.19 corrected, in the ray limit).

    Parameters
    ----------
    length, rupture_speed, frequency
        m, m/s and Hz.
    start
        Where the rupture begins, as a fraction of the length: 0.5 is bilateral.
    """
    require_positive(length=length, rupture_speed=rupture_speed, frequency=frequency)
    require_between("start", start, 0, 1)
    x = length * ((np.arange(400) + 0.5) / 400 - start)
    t, omega, angle = abs(x) / rupture_speed, 2 * np.pi * frequency, np.arange(0.0, 361.0, 3.0)
    slowness = np.cos(np.radians(angle)) / np.array(list(_SPEEDS.values()))[:, None]
    arrivals = t - slowness[..., None] * x
    centroid = arrivals.mean(axis=2)
    spectrum = np.exp(-1j * omega * (arrivals - centroid[..., None])).mean(axis=2)
    exact = -np.log(np.maximum(abs(spectrum), 1e-3)) / omega
    expanded = omega / 2 * arrivals.var(axis=2)

    result = ResultBuilder()
    result.coordinate("wave", list(_SPEEDS))
    result.coordinate("angle", angle, "degrees")
    result.add("phase_delay", centroid - np.angle(spectrum) / omega, "s", ("wave", "angle"))
    result.add("phase_delay_series", centroid, "s", ("wave", "angle"))
    result.add("reduction_time", exact, "s", ("wave", "angle"))
    result.add("reduction_time_series", expanded, "s", ("wave", "angle"))
    result.add("tau_c", 2 * t.std(), "s")
    result.add("length", 2 * x.std(), "m")
    result.add("centroid_velocity", round(abs(np.cov(x, t, ddof=0)[0, 1]) / t.var()), "m/s")
    result.add("truncation_error", 100 * abs(expanded - exact).max() / exact.max(), "%")
    return result.build()
