"""Remove one channel's response and resample it (Udías et al. 2014, 2.23-2.24)."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np
from scipy import fft

from seistools.core.reasons import Kind, Reason
from seistools.core.signal import cosine_band, cosine_ramp, detrend, edge_taper
from seistools.core.types import Complexes, Floats
from seistools.core.units import MOTION_ORDER
from seistools.data.station import Channel

Filter = Callable[[Floats], Complexes | Floats]


class Unusable(Exception):
    """A station or channel cannot serve a method. Its `reason` is for `skipped`."""

    def __init__(self, kind: Kind, text: str) -> None:
        super().__init__(kind, text)
        self.reason = Reason(kind, text)

    def __str__(self) -> str:
        return str(self.reason)


def band_prefilter(band: tuple[float, float]) -> Filter:
    """Zero phase: 1 inside `band`, falling as a cosine to 0 at 0.5 and 1.25 times its ends."""
    return partial(cosine_band, corners=(band[0] / 2, band[0], band[1], 1.25 * band[1]))


def clean_span(channel: Channel, window: tuple[float, float]) -> tuple[float, float]:
    """The longest time around `window` with no gap and no clipping."""
    if channel.start > window[0] + channel.dt or channel.end < window[1] - channel.dt:
        raise Unusable(
            Kind.RECORD,
            f"recorded from {channel.start:.1f} to {channel.end:.1f} s, "
            f"but needed from {window[0]:.1f} to {window[1]:.1f} s",
        )
    end = channel.end
    if channel.clipped_at is not None:
        if channel.clipped_at <= window[1]:
            raise Unusable(Kind.RECORD, f"clipped at {channel.clipped_at:.1f} s")
        end = channel.clipped_at - channel.dt
    gaps = channel.start + channel.dt * np.flatnonzero(np.isnan(channel.samples))
    if (inside := gaps[(gaps >= window[0]) & (gaps <= window[1])]).size:
        raise Unusable(Kind.RECORD, f"a gap at {inside[0]:.1f} s, inside the window")
    first = (gaps[gaps < window[0]] + channel.dt).max(initial=channel.start)
    return float(first), float((gaps[gaps > window[1]] - channel.dt).min(initial=end))


def restitute(
    channel: Channel,
    quantity: str,
    window: tuple[float, float],
    span: tuple[float, float],
    band: tuple[float, float],
    dt: float,
    prefilter: Filter | None,
) -> tuple[float, Floats]:
    """Start time and samples of `quantity`, from the clean `span` of record around `window`.

    The ends are tapered outside the window as far as the record allows, and then cut off.
    """
    first = max(int(np.ceil((span[0] - channel.start) / channel.dt - 1e-6)), 0)
    last = int(np.floor((span[1] - channel.start) / channel.dt + 1e-6))
    samples, start = channel.samples[first : last + 1], channel.start + first * channel.dt
    if samples.size < 8:
        raise Unusable(Kind.RECORD, "fewer than eight samples")
    length = span[1] - span[0]
    spare = np.array([window[0] - span[0], span[1] - window[1]])
    tapers = np.clip([0.25, 0.9] * spare, 0.002 * length, 0.05 * length)
    if channel.response and channel.response.order == 0:
        # A trend through a permanent offset would put motion before the first arrival.
        samples = samples - samples[: max(round(tapers[0] / channel.dt), 1)].mean()
    else:
        samples = detrend(samples)
    samples = samples * edge_taper(samples.size, *(tapers / channel.dt))

    ratio = Fraction(dt / channel.dt).limit_denominator(200).numerator or 1
    nfft = ratio * fft.next_fast_len(-(-2 * samples.size // ratio), real=True)
    frequency = fft.rfftfreq(nfft, channel.dt)
    nyquist = 0.5 / max(dt, channel.dt)
    kept = slice(1, int(np.searchsorted(frequency, nyquist)))
    f = frequency[kept]
    transfer = (prefilter or band_prefilter(band))(f) * cosine_ramp(f, nyquist, 0.8 * nyquist)
    if channel.response and quantity != "counts":
        transfer = transfer * (2j * np.pi * f) ** MOTION_ORDER[quantity] / channel.response(f)
        # Above its usable band the response may vanish, and a gentle pre-filter does not.
        top = channel.response.band[1]
        transfer = transfer * cosine_ramp(f, 1.25 * top, top)

    trimmed = span[0] + min(tapers[0], spare[0]), span[1] - min(tapers[1], spare[1])
    lead, tail = int(np.floor(trimmed[0] / dt + 1e-6)), int(np.ceil(trimmed[1] / dt - 1e-6))
    shift = np.exp(2j * np.pi * f * (lead * dt - start))
    spectrum = np.append(0, fft.rfft(samples, nfft)[kept] * transfer * shift)
    return lead * dt, _sample(spectrum * channel.dt, nfft * channel.dt, dt, tail - lead + 1)


def _sample(spectrum: Complexes, period: float, dt: float, npts: int) -> Floats:
    """The first `npts` values, `dt` apart, of the periodic series with this Fourier transform."""
    count = period / dt
    if abs(count - round(count)) < 1e-3:
        return fft.irfft(spectrum, round(count))[:npts] / dt
    from scipy.interpolate import CubicSpline

    fine = fft.next_fast_len(8 * spectrum.size, real=True)
    series = fft.irfft(spectrum, fine) * fine / period
    return CubicSpline(np.arange(fine) * period / fine, series)(np.arange(npts) * dt)
