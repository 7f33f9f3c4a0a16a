"""What a time function's moments do to its spectrum, and durations against moment."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from seistools.core.errors import require_between, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.moments.mantle.spectrum_fits import fit_duration, moment_spectrum
from seistools.sources.slow import is_slow, scaled_length, slow_duration, true_duration
from seistools.sources.time_functions import time_function


def cumulants(time: Floats, rate: Floats) -> Floats:
    """κ1 to κ4 of an evenly sampled moment rate, in powers of s. They add under convolution."""
    weights = rate / rate.sum()
    centroid = weights @ time
    second, third, fourth = (weights @ (time - centroid) ** power for power in (2, 3, 4))
    return np.array([centroid, second, third, fourth - 3 * second**2])


@method()
def time_function_spectra(
    shape: str = "triangle",
    duration: float = 60.0,
    second_share: float = 0.0,
    second_time: float = 120.0,
    highest: float = 0.011,
) -> xr.Dataset:
    """Amplitude and time-shift spectra of one or two pulses, beside their low-frequency series.

    ln|f| = −κ2 ω²/2 + ..., and Δt = κ1 − κ3 ω²/6 + ... (Jordan 1990, 2-9).

    Parameters
    ----------
    shape, duration
        Of the main pulse, which starts at time zero; s.
    second_share, second_time
        The part of the moment in a second pulse of the same shape, and its start in s.
    highest
        Hz. `fitted_tau_c` comes from 1 mHz bands between 1 mHz and this.
    """
    require_between("second_share", second_share, 0, 1)
    require_between("second_time", second_time, -1e4, 1e4, "s")
    require_between("highest", highest, 0.004, 0.05, "Hz")
    pulse = time_function(shape, duration)
    time = np.linspace(min(second_time, 0) - 10, max(second_time, 0) + 3 * duration + 10, 4001)
    rate = (1 - second_share) * pulse.rate(time) + second_share * pulse.rate(time - second_time)
    frequency = np.arange(1, 401) * max(highest, 0.02) / 400
    omega = 2 * np.pi * frequency
    echo = second_share * np.exp(-1j * omega * second_time)
    spectrum = pulse.spectrum(frequency) * (1 - second_share + echo)
    k1, k2, k3, _ = cumulants(time, rate)
    centres = np.arange(0.0015, highest, 0.001)
    levels = np.maximum(np.interp(centres, frequency, abs(spectrum)), 1e-3)
    # Equal absolute errors, so that a spectral hole does not decide the fit.
    fit = fit_duration(centres, levels, np.diag((0.05 / levels) ** 2))

    result = ResultBuilder()
    result.add("centroid_time", k1, "s")
    result.add("tau_c", 2 * np.sqrt(k2), "s")
    result.add("skewness", round(k3 / k2**1.5, 2), "1")
    result.add("fitted_tau_c", fit.tau_c.value, "s")
    result.coordinate("time", time[::4], "s")
    result.add("moment_rate", rate[::4], "1/s", "time")
    result.coordinate("frequency", frequency, "Hz")
    for name, values, units in (
        ("amplitude", abs(spectrum), "1"),
        ("amplitude_series", 1 - k2 * omega**2 / 2, "1"),
        ("amplitude_fit", moment_spectrum(frequency, fit.m0.value, fit.tau_c.value), "1"),
        ("time_shift", k1 - np.unwrap(np.angle(spectrum * np.exp(1j * omega * k1))) / omega, "s"),
        ("time_shift_series", k1 - k3 * omega**2 / 6, "s"),
    ):
        result.add(name, values, units, "frequency")
    return result.build()


@method("catalogues")
def classify_durations(
    catalogues: Mapping[str, xr.Dataset], criterion: str = "duration", remove_length: bool = False
) -> xr.Dataset:
    """Mark the slow earthquakes in tables that hold `m0` and `tau_c` along `event`.

    `criterion` is that of `slow_duration`. `remove_length` first takes from each duration the part
    that a rupture of ordinary length would add to it.
    """
    rows = [
        (name, str(event), m0, tau_c)
        for name, t in catalogues.items()
        for event, m0, tau_c in zip(t.event.values, t.m0.values, t.tau_c.values, strict=True)
        if np.isfinite(m0 * tau_c)
    ]
    catalogue, event, m0, tau_c = map(np.array, zip(*rows, strict=True))
    require_positive(m0=m0)
    if remove_length:
        tau_c = true_duration(tau_c, scaled_length(m0))
    simulated = any(table.attrs.get("simulated") for table in catalogues.values())
    result = ResultBuilder(simulated=simulated)
    result.coordinate("event", event)
    result.add("catalogue", catalogue, "1", "event")
    result.add("m0", m0, "N m", "event")
    result.add("tau_c", tau_c, "s", "event")
    result.add("speed", scaled_length(m0) / np.maximum(tau_c, 0.1), "m/s", "event")
    result.add("slow", is_slow(m0, tau_c, criterion), "1", "event")
    result.coordinate("trial_m0", moments := np.geomspace(m0.min() / 2, 2 * m0.max(), 20), "N m")
    result.add("boundary", slow_duration(moments, criterion), "s", "trial_m0")
    return result.build()
