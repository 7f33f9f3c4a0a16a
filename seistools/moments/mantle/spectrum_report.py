"""A measured source spectrum, its fits and its flags, as a result."""

from typing import NamedTuple

import numpy as np

from seistools.core.results import ResultBuilder
from seistools.core.statistics import NORMAL_90, Estimate
from seistools.core.tensor import USE_COMPONENTS
from seistools.core.types import Bools, Floats
from seistools.moments.mantle.records import MantleRecords
from seistools.moments.mantle.reference import Reference
from seistools.moments.mantle.spectrum_fits import fit_delay, fit_duration, moment_spectrum
from seistools.sources.slow import true_duration

_UNKNOWN = Estimate(np.nan, np.nan, np.nan)
_TYPICAL_GAIN_ERROR, _TYPICAL_DELAY_ERROR = 0.1, 5.0  # of one station, as a fraction and in s
_LEAST_ERRORS = 0.003, 0.1  # of a band, likewise: averaging over 1 mHz blurs this much
_PARAMETERS = ("m0", "tau_c", "centroid_time", "third_moment")


class Bands(NamedTuple):
    """Measurements by band. A `_parts` array times its transpose is a covariance between bands."""

    frequency: Floats
    moment: Floats  # NaN where unresolved
    upper_limit: Floats
    shift: Floats
    station_moment: Floats  # (band, station)
    station_shift: Floats
    moment_parts: Floats  # of ln M_T
    shift_parts: Floats
    mechanism_parts: Floats  # (band, drawn mechanism), of ln M_T
    junction: Floats  # (band, 2): errors of ln M_T and of the shift where body waves take over

    @classmethod
    def empty(cls, frequency: Floats, stations: int, draws: int) -> "Bands":
        """Arrays to fill in."""
        values = np.full((3, frequency.size), np.nan)
        by_station = np.full((2, frequency.size, stations), np.nan)
        parts = np.zeros((2, frequency.size, stations))
        by_mechanism = np.zeros((frequency.size, draws))
        junction = np.zeros((frequency.size, 2))
        return cls._make([frequency, *values, *by_station, *parts, by_mechanism, junction])


def add_spectrum(
    result: ResultBuilder,
    records: MantleRecords,
    reference: Reference,
    bands: Bands,
    fit_band: tuple[float, float],
    length: float,
) -> None:
    """Add the spectra, their errors, the fits and the stations' own values."""
    frequency, count = bands.frequency, len(records.stations)
    moment_covariance = _covariance(bands.moment_parts, _TYPICAL_GAIN_ERROR, _LEAST_ERRORS[0])
    precise = np.diag(moment_covariance) < 0.3**2
    moment_covariance += bands.mechanism_parts @ bands.mechanism_parts.T
    shift_covariance = _covariance(bands.shift_parts, _TYPICAL_DELAY_ERROR, _LEAST_ERRORS[1])
    for matrix, errors in zip((moment_covariance, shift_covariance), bands.junction.T, strict=True):
        matrix += np.outer(errors, errors)
    log_error = np.sqrt(np.diag(moment_covariance))
    shift_error = np.where(np.isfinite(bands.shift), np.sqrt(np.diag(shift_covariance)), np.nan)
    limited, widening = np.isfinite(bands.upper_limit), np.exp(NORMAL_90 * log_error)
    result.coordinate("frequency", frequency, "Hz")
    for name, values, units in (
        ("total_moment", bands.moment, "N m"),
        ("total_moment_error", bands.moment * log_error, "N m"),
        ("total_moment_low", np.where(limited, 0, bands.moment / widening), "N m"),
        ("total_moment_high", np.where(limited, bands.upper_limit, bands.moment * widening), "N m"),
        ("time_shift", bands.shift, "s"),
        ("time_shift_error", shift_error, "s"),
        ("time_shift_low", bands.shift - NORMAL_90 * shift_error, "s"),
        ("time_shift_high", bands.shift + NORMAL_90 * shift_error, "s"),
    ):
        result.add(name, values, units, "frequency")
    result.coordinate("other_frequency", frequency, "Hz")
    pairs = ("frequency", "other_frequency")
    result.add("log_moment_covariance", moment_covariance, "1", pairs)
    result.add("time_shift_covariance", shift_covariance, "s2", pairs)

    inside = (frequency >= fit_band[0]) & (frequency <= fit_band[1])
    coherent = inside & np.isfinite(bands.shift)  # power with no steady phase may be noise
    covariance = np.zeros((4, 4))
    usable = coherent & np.isfinite(bands.moment) & precise
    covariance[:2, :2] = _add_duration(result, bands, usable, moment_covariance, length)
    covariance[2:, 2:] = _add_delay(result, bands, coherent, shift_covariance)
    result.coordinate("parameter", _PARAMETERS)
    result.coordinate("other_parameter", _PARAMETERS)
    result.add("covariance", covariance, "SI", ("parameter", "other_parameter"))
    if (missing := int(np.sum(inside & ~usable))) and usable.any():
        result.flag(
            f"{missing} of {inside.sum()} bands are too noisy, and are left out of the fit."
        )
    if count < 5:
        result.flag("With under five stations, directivity and structure do not average out.")

    result.coordinate("component", USE_COMPONENTS)
    result.add("tensor", reference.tensor.use, "N m", "component")
    result.coordinate("station", records.station_names)
    paths = records.paths(reference.position)
    result.add("station_degrees", paths.degrees, "degrees", "station")
    result.add("station_azimuth", paths.azimuth, "degrees", "station")
    result.add("station_total_moment", bands.station_moment.T, "N m", ("station", "frequency"))
    result.add("station_time_shift", bands.station_shift.T, "s", ("station", "frequency"))


def _covariance(parts: Floats, typical: float, least: float) -> Floats:
    """From the stations' scatter. So few stations measure correlation poorly, so it is shrunk.

    Three stations or fewer may agree by chance: they get the `typical` error of one as well.
    """
    sample, count = parts @ parts.T, parts.shape[1]
    floor = least**2 + (typical**2 / count if count <= 3 else 0.0)
    return 0.7 * sample + np.diag(0.3 * np.diag(sample) + floor)


def _add_duration(
    result: ResultBuilder, bands: Bands, used: Bools, covariance: Floats, length: float
) -> Floats:
    result.add("fitted", used, "1", "frequency")
    if used.sum() < 3:
        why = "Fewer than three bands have a clear moment."
        result.moment(_UNKNOWN, why)
        result.estimate("tau_c", _UNKNOWN, "s", why)
        result.add("total_moment_fit", np.full(used.size, np.nan), "N m", "frequency")
        return np.full((2, 2), np.nan)
    fit = fit_duration(bands.frequency[used], bands.moment[used], covariance[np.ix_(used, used)])
    tau_c = Estimate(*map(float, true_duration(np.array(fit.tau_c), length)))
    # Past the corner the spectrum fixes only M0/τc².
    past_corner = moment_spectrum(bands.frequency[used][0], 1.0, fit.tau_c.value) < 0.6
    falling = "The spectrum is already falling in the lowest band: M0 and τc are extrapolated."
    result.moment(fit.m0, doubt := falling if past_corner else None)
    short = "The spectrum is flat within its errors: τc has only an upper limit."
    result.estimate("tau_c", tau_c, "s", short if tau_c.low == 0 else doubt)
    curve = moment_spectrum(bands.frequency, fit.m0.value, fit.tau_c.value)
    result.add("total_moment_fit", curve, "N m", "frequency")
    stretch = np.array([1.0, fit.tau_c.value / tau_c.value if tau_c.value else 1.0])
    return fit.covariance * np.outer(stretch, stretch)


def _add_delay(result: ResultBuilder, bands: Bands, used: Bools, covariance: Floats) -> Floats:
    curve, values = np.full(used.size, np.nan), np.full(2, np.nan)
    fitted = np.full((2, 2), np.nan)
    doubt: str | None = "Fewer than three bands have a clear time shift."
    if used.sum() >= 3:
        fit = fit_delay(bands.frequency[used], bands.shift[used], covariance[np.ix_(used, used)])
        curve[used], values[:], fitted, doubt = fit.curve, fit[:2], fit.covariance, None
    reaches = NORMAL_90 * np.sqrt(np.diag(fitted))
    names = {"centroid_time": "s", "third_moment": "s3"}
    for (name, units), value, reach in zip(names.items(), values, reaches, strict=True):
        result.estimate(name, Estimate(value, value - reach, value + reach), units, doubt)
    result.add("time_shift_fit", curve, "s", "frequency")
    return fitted
