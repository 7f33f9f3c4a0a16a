"""Days of simulated noise with earthquakes hidden in them, for the free-oscillation detector."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import obspy
import xarray as xr
from scipy import fft

from seistools.core.errors import require_between, require_positive
from seistools.core.geometry import METRES_PER_DEGREE, great_circle
from seistools.core.memory import slow_step
from seistools.core.methods import method
from seistools.core.signal import bandpass
from seistools.simulation.event import simulate_event
from seistools.simulation.recording import earth_noise, record, response_of
from seistools.sources.point import PointSource, Source
from seistools.sources.time_functions import Triangle
from seistools.spectral.detection.detector import detect_modes
from seistools.spectral.detection.locator import locate_excitation
from seistools.waves.instruments import INSTRUMENTS
from seistools.waves.modes.catalogue import DEFAULT_MODEL

# Ten invented stations, spread over the globe.
NETWORK = {
    f"XX.S{index:02d}": site
    for index, site in enumerate(
        [
            (49, 8),
            (35, -106),
            (-34, 20),
            (36, 138),
            (-32, 117),
            (-14, -69),
            (65, -148),
            (-21, -160),
            (27, 85),
            (-77, 166),
        ],
        1,
    )
}
START = obspy.UTCDateTime("2020-01-01")
TYPICAL_NOISE = 0.2  # 1.4e-18 m²/s³, as on the gravimeters of Beroza & Jordan (1990)
_SENSOR = "very_broadband"
_RINGING = 5 * 86400.0  # s, after which even a great earthquake's modes are faint
_LESSON_DAYS, _LESSON_ORIGIN, _LESSON_DT = 7, 3.3 * 86400, 30.0
_TRAIN_BAND = (0.009, 0.013)  # Hz


def simulate_network(
    sources: Sequence[Source],
    days: float,
    stations: Mapping[str, tuple[float, float]] = NETWORK,
    *,
    start: Any = START,
    noise: float | None = TYPICAL_NOISE,
    dt: float = 60.0,
    seed: int = 0,
) -> obspy.Stream:
    """Vertical counts from `start`, marked as simulated. `noise` is as in `simulate_event`."""
    require_positive(days=days, dt=dt)
    start, count, sensor = obspy.UTCDateTime(start), round(86400 * days / dt), INSTRUMENTS[_SENSOR]
    rng, counts = np.random.default_rng(seed), np.zeros((len(stations), count))
    for row in counts if noise is not None else ():
        row += record(earth_noise((1, count), dt, noise or 0.0, rng), dt, sensor)[0]
    for source in sources:
        # Records are made on the origin's own grid, and then moved onto the network's.
        whole, part = divmod(source.earthquake.time - start, dt)
        span = -60 * dt, min(_RINGING, dt * max(count - whole, 60))
        data = simulate_event(
            source, stations, waves="long_period", instrument=_SENSOR, noise=None, dt=dt, span=span
        )
        rows = np.array([station.channels[0].samples for station in data.recorded.values()])
        delay = np.exp(-2j * np.pi * fft.rfftfreq(2 * rows.shape[1], dt) * part)
        index = int(whole) - 60 + np.arange(rows.shape[1])
        inside = (index >= 0) & (index < count)
        moved = fft.irfft(fft.rfft(rows, 2 * rows.shape[1]) * delay)[:, : rows.shape[1]]
        counts[:, index[inside]] += moved[:, inside]
    stream = obspy.Stream()
    for (name, (latitude, longitude)), row in zip(stations.items(), counts, strict=True):
        network, _, code = name.rpartition(".")
        header = {"network": network or "XX", "station": code, "channel": "VHZ", "delta": dt}
        header |= {"starttime": start, "simulated": True}
        header["tabulated_response"] = response_of(sensor, dt)
        header["coordinates"] = {"latitude": latitude, "longitude": longitude}
        stream += obspy.Trace(row, header)
    return stream


@method()
def hidden_event(
    mw: float = 6.5,
    tau_c: float = 20.0,
    place: tuple[float, float] = (-25.0, -14.0),
    noise: float | None = TYPICAL_NOISE,
    stations: int = 10,
    seed: int = 0,
) -> xr.Dataset:
    """Hide one earthquake in a week of noise, then detect and locate it.

    The source is a Gaussian pulse of duration `tau_c` s, at the latitude and longitude `place`.
    The result is `locate_excitation`'s, with the counts, one record, and the true error `miss`.
    """
    require_between("stations", stations, 3, len(NETWORK))
    require_between("mw", mw, 4, 9)
    require_between("tau_c", tau_c, 0, 3000, "s")
    stream = _lesson_noise(noise, seed)[:stations].copy()
    spectra = _lesson_impulse(*place)[: len(stream)] * 10 ** (1.5 * (mw - 6.5))
    frequency = fft.rfftfreq(stream[0].stats.npts, _LESSON_DT)
    pulse = np.exp(-((2 * np.pi * frequency * tau_c) ** 2) / 8)
    for trace, row in zip(stream, fft.irfft(spectra * pulse), strict=True):
        trace.data = trace.data + row
    detection = detect_modes(stream, earth=DEFAULT_MODEL)
    result = locate_excitation(detection, seed=seed)
    arcs = [great_circle(*place, *NETWORK[trace.id[:6]]).degrees for trace in stream]
    shown = int(np.argmin(abs(np.array(arcs) - 60)))
    lag = stream[shown].times() - _LESSON_ORIGIN
    trains = bandpass(stream[shown].data, _LESSON_DT, _TRAIN_BAND, 4, causal=False)
    trains /= trains[(lag > -86400) & (lag < -3600)].std()
    near = (lag > -7200) & (lag < 5 * 3600)
    miss = great_circle(*place, float(result.latitude), float(result.longitude)).degrees
    late = float(result.centroid_time) - _LESSON_ORIGIN
    variables = {
        "record": ("lag", trains[near], {"units": "1"}),
        "wave_trains": ((), abs(trains[near]).max(), {"units": "1"}),
        "least_false_alarm": ((), float(detection.false_alarm.min()), {"units": "1"}),
        "miss": ((), miss * METRES_PER_DEGREE, {"units": "m"}),
        "time_error": ((), late, {"units": "s"}),
    }
    result = result.assign(variables).assign_coords(lag=("lag", lag[near], {"units": "s"}))
    return result.assign({n: detection[n] for n in ("count", "critical_count", "available")})


@slow_step
def _lesson_noise(noise: float | None, seed: int) -> obspy.Stream:
    return simulate_network([], _LESSON_DAYS, noise=noise, dt=_LESSON_DT, seed=seed)


@slow_step
def _lesson_impulse(latitude: float, longitude: float) -> np.ndarray:
    """Spectra of the records of an instantaneous Mw 6.5."""
    origin = START + _LESSON_ORIGIN
    where: dict[str, Any] = {"latitude": latitude, "longitude": longitude, "time": origin}
    source = PointSource.build(6.5, (80, 60, -30), 18e3, time_function=Triangle(0.1), **where)
    stream = simulate_network([source], _LESSON_DAYS, noise=None, dt=_LESSON_DT)
    return fft.rfft([trace.data for trace in stream])
