"""What lies between ground motion and a file: the site, the noise and the instrument."""

from functools import cache, lru_cache
from importlib.resources import files

import numpy as np
from scipy import fft

from seistools.core.errors import require_between
from seistools.core.signal import cosine_ramp, edge_taper
from seistools.core.types import Floats
from seistools.data.response import NYQUIST_FRACTION, Response
from seistools.waves.instruments import Instrument


def earth_noise(
    shape: tuple[int, ...], dt: float, level: float, rng: np.random.Generator
) -> Floats:
    """Gaussian ground velocity in m/s, `level` of the way in dB from the low to the high model."""
    require_between("noise", level, -1, 3)
    nfft = fft.next_fast_len(shape[-1], real=True)
    frequency = fft.rfftfreq(nfft, dt)[1:]
    log_frequency, low, high = _peterson_models()
    decibels = np.interp(np.log(frequency), log_frequency, low + level * (high - low))
    # Unit white noise has a one-sided power density of 2 dt.
    shaping = np.append(0, 10 ** (decibels / 20) / (2 * np.pi * frequency) / np.sqrt(2 * dt))
    white = fft.rfft(rng.standard_normal((*shape[:-1], nfft)))
    return fft.irfft(white * shaping, nfft)[..., : shape[-1]]


def resonate(ground: Floats, scatter: float, rng: np.random.Generator) -> Floats:
    """Pass motion through a causal filter whose ln gain is drawn anew for each octave."""
    npts = ground.shape[-1]
    nfft = 2 * fft.next_fast_len(npts, real=True)
    octave = np.log2(np.maximum(np.arange(nfft // 2 + 1), 8)) + rng.uniform()
    knots = np.arange(np.ceil(octave[-1]) + 1)
    cepstrum = fft.irfft(np.interp(octave, knots, scatter * rng.standard_normal(knots.size)))
    # Folding the cepstrum onto positive lags gives the minimum phase.
    cepstrum[1 : nfft // 2] *= 2
    cepstrum[nfft // 2 + 1 :] = 0
    return fft.irfft(fft.rfft(ground, nfft) * np.exp(fft.rfft(cepstrum)), nfft)[..., :npts]


def record(velocity: Floats, dt: float, instrument: Instrument) -> Floats:
    """Counts for ground `velocity` in m/s, through the sensor and an anti-alias filter."""
    npts = velocity.shape[-1]
    nfft = fft.next_fast_len(2 * npts, real=True)
    frequency = fft.rfftfreq(nfft, dt)
    transfer = instrument.response(frequency, "velocity")
    transfer *= cosine_ramp(frequency, 0.5 / dt, NYQUIST_FRACTION * 0.5 / dt)
    # Mirroring the ends keeps the sensor from ringing where the record is cut.
    pad = npts // 4
    extended = np.pad(velocity, [(0, 0), (pad, pad)], mode="reflect")
    extended = extended * edge_taper(npts + 2 * pad, pad, pad)
    return fft.irfft(fft.rfft(extended, nfft) * transfer, nfft)[:, pad : pad + npts].copy()


@lru_cache(maxsize=32)
def response_of(instrument: Instrument, dt: float) -> Response:
    """The instrument as a channel's response."""
    return Response.tabulate(instrument.response, dt, instrument.order, "simulated")


def band_code(instrument: Instrument, dt: float) -> str:
    """The first two letters of the SEED channel code."""
    broadband = instrument.order == 2 or instrument.period >= 10
    letters = "HBMLV" if broadband else "ESMLV"
    band = letters[int(np.searchsorted([1 / 80, 1 / 10, 0.99, 5], dt))]
    return band + ("N" if instrument.order == 2 else "H")


@cache
def _peterson_models() -> tuple[Floats, Floats, Floats]:
    """ln frequency, and the low and high acceleration power densities in dB, from ObsPy."""
    with (files("obspy") / "signal" / "data" / "noise_models.npz").open("rb") as file:
        models = np.load(file)
        order = np.argsort(-models["model_periods"])
        periods, low, high = (
            models[k][order] for k in ("model_periods", "low_noise", "high_noise")
        )
    return -np.log(periods), low, high
