"""The textbook recipe for one record, with its choices exposed (Udías et al. 2014, 2.23-2.24)."""

import numpy as np
import xarray as xr
from scipy import fft

from seistools.core.errors import InputError, require_band, require_between, require_span
from seistools.core.geometry import wrap_degrees
from seistools.core.memory import slow_step
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.signal import butterworth, detrend, edge_taper, log_resample
from seistools.data.arrivals import arrival_time
from seistools.data.event_data import EventData
from seistools.data.motion import Motion, station_motion
from seistools.data.restitution import Unusable, clean_span
from seistools.data.station import Station


@method("data")
def remove_instrument(
    data: EventData,
    station: str,
    water_level: float | None = 60.0,
    band: tuple[float, float] = (0.01, 1.0),
    causal: bool = False,
) -> xr.Dataset:
    """Vertical displacement by spectral division: detrend, taper, divide, filter.

    Parameters
    ----------
    water_level
        The displacement response is not let fall more than this many dB below its peak.
    band
        Corners in Hz of a third-order Butterworth filter, run once if `causal`, or else twice.

    Returns
    -------
    xarray.Dataset
        `counts`, `displacement`, its `spectrum` and the `exact_spectrum` that has no water level
        or filter; `peak`, and `drift`, the largest displacement before P.
    """
    band, site = require_band(band), _station(data, station)
    verticals = [c for group in site.sensors.values() for c in group if abs(c.dip or 0) > 45]
    channel = next((c for c in verticals if c.response), None)
    if channel is None or channel.response is None:
        raise InputError(f"{site.name} has no vertical channel with a response.")
    p_time = arrival_time(data.event, site, "P")
    try:
        first, last = clean_span(channel, (p_time, p_time))
    except Unusable as reason:
        raise InputError(f"{channel.id} is unusable: {reason}.") from None
    kept = (channel.times >= first) & (channel.times <= last)
    counts, times = detrend(channel.samples[kept]), channel.times[kept]
    nfft = fft.next_fast_len(2 * counts.size, real=True)
    frequency = fft.rfftfreq(nfft, channel.dt)[1:]
    tapered = counts * edge_taper(counts.size, 0.025 * counts.size, 0.025 * counts.size)
    response = channel.response(frequency) * -np.sign(channel.dip or 0)
    exact = fft.rfft(tapered, nfft)[1:] / response
    spectrum = exact * butterworth(frequency, band, 3, causal)
    if water_level is not None:
        require_between("water_level", water_level, 0, 600, "dB")
        spectrum *= np.minimum(abs(response) / abs(response).max() * 10 ** (water_level / 20), 1)
    displacement = fft.irfft(np.append(0, spectrum), nfft)[: counts.size]

    result = ResultBuilder()
    result.chose(station=site.name)
    result.coordinate("time", times, "s")
    result.add("counts", counts, "counts", "time")
    result.add("displacement", displacement, "m", "time")
    result.add("peak", abs(displacement).max(), "m")
    result.add("drift", abs(displacement[times < p_time - 1]).max(initial=0), "m")
    centres = np.geomspace(2 * frequency[0], 0.4 / channel.dt, 150)
    result.coordinate("frequency", centres, "Hz")
    for name, values in (("spectrum", spectrum), ("exact_spectrum", exact)):
        result.add(
            name, log_resample(frequency, abs(values) * channel.dt, centres), "m s", "frequency"
        )
    return result.build()


@method("data")
def rotate_horizontals(
    data: EventData, station: str, back_azimuth: float = 0.0, window: tuple[float, float] = (-1, 3)
) -> xr.Dataset:
    """Radial and transverse P for a trial `back_azimuth` in degrees.

    R = −N cos φ − E sin φ and T = N sin φ − E cos φ. `window` is in s from the P arrival.
    `polarisation` is the back-azimuth that puts the least energy on T and has R move with Z.
    """
    window, site = require_span("window", window), _station(data, station)
    p_time = arrival_time(data.event, site, "P")
    motion = _p_wave(site, p_time)
    inside = (motion.times - p_time >= window[0]) & (motion.times - p_time <= window[1])
    if inside.sum() < 3:
        raise InputError("The window holds fewer than three samples of the record.")
    up, north, east = motion.samples
    horizontal = motion.samples[1:, inside]
    covariance = horizontal @ horizontal.T
    axis = np.linalg.eigh(covariance)[1][:, -1]
    towards_source = -axis * np.sign(axis @ horizontal @ up[inside])
    polarisation = np.degrees(np.arctan2(towards_source[1], towards_source[0])) % 360
    trials = np.append(np.arange(361.0), back_azimuth)
    across = np.array([np.sin(np.radians(trials)), -np.cos(np.radians(trials))])
    share = np.einsum("it,ij,jt->t", across, covariance, across) / np.trace(covariance)
    sin, cos = across[0, -1], -across[1, -1]

    result = ResultBuilder()
    result.chose(station=site.name)
    result.coordinate("time", motion.times - p_time, "s")
    series = {"vertical": up, "north": north, "east": east}
    series |= {"radial": -north * cos - east * sin, "transverse": north * sin - east * cos}
    for name, values in series.items():
        result.add(name, values, "m/s", "time")
    result.add("in_window", inside, "1", "time")
    result.coordinate("trial", trials[:-1], "degrees")
    result.add("trial_transverse_share", share[:-1], "1", "trial")
    result.add("transverse_share", share[-1], "1")
    result.add("polarisation", polarisation, "degrees")
    result.add("true_back_azimuth", site.path.back_azimuth, "degrees")
    result.add("deviation", wrap_degrees(polarisation - site.path.back_azimuth), "degrees")
    return result.build()


def _station(data: EventData, name: str) -> Station:
    if (full := data.station_name(name)) not in data.stations:
        raise InputError(f"{full} has no sound channel.")
    return data.stations[full]


@slow_step
def _p_wave(site: Station, p_time: float) -> Motion:
    """Velocity around P. Above 2 Hz, scattering near the station spoils the polarisation."""
    try:
        motion = station_motion(
            site,
            "velocity",
            (p_time, p_time + 1),
            "ZNE",
            prefilter=lambda frequency: butterworth(frequency, (0.3, 2.0), 4),
            margin=40,
        )
    except Unusable as reason:
        raise InputError(f"{site.name} is unusable: {reason}.") from None
    return motion.cut(p_time - 5, p_time + 15)
