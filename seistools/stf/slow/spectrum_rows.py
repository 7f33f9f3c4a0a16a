"""Amplitude and time-shift spectra as linear equations in the moment rate."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import linalg

from seistools.core.errors import InputError, require_band, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.records.ensemble import generator
from seistools.sources.time_functions import Sampled

# No Earth model is good enough for a band to be known better than this.
LEAST_LOG_ERROR, LEAST_SHIFT_ERROR = 0.02, 0.5  # and s
_NEEDED = ("total_moment", "time_shift", "log_moment_covariance", "time_shift_covariance")


class Bands(NamedTuple):
    """The bands in which both spectra were measured."""

    frequency: Floats
    moment: Floats
    shift: Floats
    log_covariance: Floats
    shift_covariance: Floats

    @classmethod
    def of(cls, spectrum: xr.Dataset, band: tuple[float, float] | None = None) -> "Bands":
        """Those of a `source_spectrum` result that lie within `band` Hz."""
        if not isinstance(spectrum, xr.Dataset) or not all(name in spectrum for name in _NEEDED):
            raise InputError("spectrum must be the result of source_spectrum.")
        low, high = (0, np.inf) if band is None else require_band(band)
        frequency = spectrum["frequency"].values
        moment, shift, logs, shifts = (spectrum[name].values for name in _NEEDED)
        known = np.isfinite(moment + shift + logs.diagonal() + shifts.diagonal())
        used = known & (frequency >= low) & (frequency <= high)
        if used.sum() < 3:
            raise InputError(
                f"Only {used.sum()} band(s) have both a moment and a time shift, and three are "
                "needed. Widen the band, or add stations."
            )
        pairs, unit = np.ix_(used, used), np.eye(used.sum())
        floors = LEAST_LOG_ERROR**2 * unit, LEAST_SHIFT_ERROR**2 * unit
        values = frequency[used], moment[used], shift[used]
        return cls(*values, logs[pairs] + floors[0], shifts[pairs] + floors[1])

    def rows(self, time: Floats) -> tuple[Floats, Floats]:
        """Matrix and data, in units of their errors, for triangles of 1 N m centred on `time`.

        Σ m cos ω(t − Δt) = M_T and Σ m sin ω(t − Δt) = 0: the spectrum, turned by its own phase.
        """
        omega = 2 * np.pi * self.frequency[:, None]
        turned = np.exp(1j * omega * (time - self.shift[:, None])) / self.moment[:, None]
        turned *= np.sinc(self.frequency * (time[1] - time[0]))[:, None] ** 2
        amplitude, phase = (
            linalg.inv(linalg.cholesky(covariance, lower=True))
            for covariance in (self.log_covariance, self.shift_covariance)
        )
        matrix = np.vstack([amplitude @ turned.real, phase @ (turned.imag / omega)])
        return matrix, np.append(amplitude.sum(axis=1), np.zeros(omega.size))

    def predicted(self, time: Floats, moments: Floats) -> tuple[Floats, Floats]:
        """Total moment in N m and time shift in s of triangles with these `moments`."""
        omega = 2 * np.pi * self.frequency
        turned = np.exp(1j * omega[:, None] * (time - self.shift[:, None])) @ moments
        amplitude = abs(turned) * np.sinc(self.frequency * (time[1] - time[0])) ** 2
        return amplitude, self.shift + np.angle(turned) / omega

    def add_to(self, builder: ResultBuilder) -> None:
        """Copy the observations into a result."""
        builder.coordinate("frequency", self.frequency, "Hz")
        error = self.moment * np.sqrt(self.log_covariance.diagonal())
        builder.add("total_moment", self.moment, "N m", "frequency")
        builder.add("total_moment_error", error, "N m", "frequency")
        builder.add("time_shift", self.shift, "s", "frequency")
        builder.add("time_shift_error", np.sqrt(self.shift_covariance.diagonal()), "s", "frequency")


def start_result(spectrum: xr.Dataset) -> ResultBuilder:
    """A result that inherits the spectrum's flags and skipped stations."""
    return ResultBuilder(skipped=spectrum.attrs.get("skipped"))


@method("time", "moment_rate")
def model_spectrum(
    time: ArrayLike,
    moment_rate: ArrayLike,
    *,
    band: tuple[float, float] = (0.001, 0.05),
    moment_error: float = 0.05,
    shift_error: float = 2.0,
    seed: int | None = None,
) -> xr.Dataset:
    """What `source_spectrum` would measure of a known moment rate, in N m/s, every 1 mHz.

    The errors are a fraction and seconds. They are added as noise only if a `seed` is given.
    """
    require_positive(moment_error=moment_error, shift_error=shift_error)
    low, high = require_band(band)
    rate = Sampled(np.asarray(time, dtype=float), np.asarray(moment_rate, dtype=float))
    fine = np.linspace(1e-6, high + 1e-3, 4000)
    phase = np.unwrap(np.angle(rate.spectrum(fine)))
    frequency = np.arange(low, high + 1e-9, 0.001)
    noise = generator(seed or 0).standard_normal((2, frequency.size)) * (seed is not None)
    moment = rate.m0 * abs(rate.spectrum(frequency)) * np.exp(moment_error * noise[0])
    shift = shift_error * noise[1] - np.interp(frequency, fine, phase) / (2 * np.pi * frequency)
    builder = ResultBuilder(simulated=True)
    builder.coordinate("frequency", frequency, "Hz")
    builder.add("total_moment", moment, "N m", "frequency")
    builder.add("time_shift", shift, "s", "frequency")
    square, unit = ("frequency", "other_frequency"), np.eye(frequency.size)
    builder.add("log_moment_covariance", moment_error**2 * unit, "1", square)
    builder.add("time_shift_covariance", shift_error**2 * unit, "s2", square)
    return builder.build()
