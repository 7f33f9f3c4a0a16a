"""Recognise in the records what is not the source: earlier filters, a second event, Rg.

Files seldom say what was done to them, so each of these is found from the samples.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from seistools.core.signal import bandpass, detrend, edge_taper, log_resample
from seistools.core.types import Floats
from seistools.data.motion import Motion, Window
from seistools.data.response import NYQUIST_FRACTION

_DEEPEST_NATURAL_TROUGH = 12.0  # no site lifts the plateau this far above the longest periods
_ABOVE_HALF = 1.7  # a filter passes nearly all at this multiple of where it passes half
_CLIFF = 20.0  # a fall in amplitude within a third of an octave, beyond that of the third before
_LEAST_MIRRORING = 0.15  # coherence between the two sides of an old Nyquist frequency
_MIRROR_CONTRAST = 8.0  # over the coherence about neighbouring frequencies
_MOST_UPSAMPLING = 25
_MOST_SEARCHED = 2**15  # samples
_LEAST_ECHO = 0.15  # correlation; a second event of relative size a gives a / (1 + a²)
_ECHO_CONTRAST = 5.0  # over the usual correlation at other delays
_RG_BAND, _RG_SPEEDS = (0.4, 1.0), (2800.0, 1700.0)  # Hz, m/s


def high_pass_edge(motion: Motion, weights: Floats, frequency: Floats, wave: Floats) -> float:
    """The frequency in Hz below which a filter has taken the motion away, or else 0.

    A source's displacement spectrum never falls towards low frequencies, and noise only adds to
    it. So the whole record, which resolves far longer periods than a window, cannot lie far below
    the spectrum `wave` of its own window (NaN where that is noise) unless it was filtered.
    """
    count = motion.samples.shape[1]
    tapered = detrend(motion.samples) * weights[:, None] * edge_taper(count, *[0.1 * count] * 2)
    nfft = fft.next_fast_len(2 * count, real=True)
    fine = fft.rfftfreq(nfft, motion.dt)[1:]
    velocity = motion.dt * np.linalg.norm(fft.rfft(tapered, nfft)[:, 1:], axis=0)
    whole = log_resample(fine, velocity / (2 * np.pi * fine), frequency)
    octave = round(np.log(2) / np.log(frequency[1] / frequency[0])) | 1
    whole = np.exp(uniform_filter1d(np.log(whole + 1e-100), octave, mode="nearest"))
    plateau = median_filter(np.nan_to_num(wave), octave, mode="constant")
    higher = np.maximum.accumulate(plateau[::-1])[::-1]
    seen = frequency >= max(motion.band[0], 3 / (count * motion.dt))
    # Above the peak of velocity a spectrum falls by itself, and a window's may be mere leakage.
    seen &= frequency < frequency[np.argmax(whole * frequency)]
    trough = np.flatnonzero(seen & (whole * _DEEPEST_NATURAL_TROUGH < higher))
    if not trough.size:
        return 0.0
    # From the trough, climb to where the spectrum has half the height of the next two octaves.
    shoulder = maximum_filter1d(whole, 2 * octave - 1, origin=1 - octave, mode="nearest")
    risen = trough[-1] + np.argmax((2 * whole > shoulder)[trough[-1] :])
    return float(_ABOVE_HALF * frequency[risen])


def anti_alias_edge(motion: Motion) -> float:
    """The frequency in Hz above which an upsampled record holds no motion, or else infinity.

    A rough interpolation mirrors the spectrum about the old Nyquist frequency, and an exact one
    leaves a cliff there.
    """
    edges = []
    for channel in motion.station.sensors[motion.sensor]:
        times = channel.times
        # Differences flatten the spectrum, so that low frequencies do not leak over the high ones.
        bends = np.diff(channel.samples[(times >= motion.start) & (times <= motion.end)], 2)
        if bends.size >= 512 and np.isfinite(bends).all():
            # More noise around the waves adds time, and no evidence.
            first = min(np.argmax(abs(bends)) - _MOST_SEARCHED // 4, bends.size - _MOST_SEARCHED)
            bends = bends[max(first, 0) :][:_MOST_SEARCHED]
            edges.append((_mirror(bends) or _cliff(bends) or np.inf) / channel.dt)
    edge = NYQUIST_FRACTION * sorted(edges)[len(edges) // 2] if edges else np.inf
    return float(edge) if edge < 0.85 * motion.band[1] else np.inf


def _mirror(samples: Floats) -> float | None:
    """The lowest frequency, in cycles a sample, about which the spectrum is its own image."""
    # An even level makes the whole record count, and keeps one pulse from looking coherent.
    size = uniform_filter1d(abs(samples), 64)
    nfft = fft.next_fast_len(2 * samples.size, real=True)
    spectrum = fft.rfft(samples / (size + 1e-6 * size.max() + 1e-300), nfft)
    phase = np.exp(1j * np.angle(spectrum))
    # Entry k sums over the pairs of frequencies whose mean is k / 2.
    paired = fft.ifft(fft.fft(phase, fft.next_fast_len(2 * phase.size)) ** 2)[:nfft]
    index = np.arange(nfft)
    coherence = abs(paired) / (np.minimum(index, nfft - index) + 1)
    searched = (index > nfft / _MOST_UPSAMPLING) & (index < 0.85 * nfft)
    blocks = np.pad(coherence, (0, -nfft % 80), "reflect").reshape(-1, 80)
    usual = np.repeat(np.median(blocks, axis=1), 80)[:nfft]
    lines = index[searched & (coherence > np.maximum(_LEAST_MIRRORING, _MIRROR_CONTRAST * usual))]
    return float(lines[0] / nfft / 2) if lines.size else None


def _cliff(samples: Floats) -> float | None:
    """The frequency, in cycles a sample, of an abrupt fall. Attenuation makes a gradual one."""
    third = 4  # points in a third of an octave
    centres = 0.5 * 2 ** (np.arange(-16 * third, 0) / (3 * third))
    centres = centres[centres > 50 / samples.size]
    amplitude = abs(fft.rfft(samples * np.hanning(samples.size)))
    level = np.log(log_resample(fft.rfftfreq(samples.size), amplitude, centres) + 1e-100)
    level = median_filter(level, 3, mode="nearest")  # a hum is no cliff
    fall = level[:-third] - level[third:]
    cliffs = np.flatnonzero(fall[third:] - np.maximum(fall[:-third], 0) > np.log(_CLIFF))
    # The first third of an octave to take in the cliff ends near the old Nyquist frequency.
    return float(centres[cliffs[0] + 2 * third]) if cliffs.size else None


def echo_delay(waves: Sequence[tuple[Motion, Window]], duration: float) -> float | None:
    """The delay in s after which the wave repeats at most stations, if it does.

    A second event nearby sends the same waveform again, with one delay everywhere. Reflections
    and later phases come with a delay that changes from station to station. Delays well within
    the source's expected `duration` are its own.
    """
    if len(waves) < 3:
        return None
    step = min(motion.dt for motion, _ in waves)
    longest = np.median([end - start for _, (start, end) in waves])
    delays = np.arange(max(0.75 * duration, 0.5), 1.5 * longest, step)
    if delays.size < 20:
        return None
    likeness = np.median([_self_likeness(*wave, delays) for wave in waves], axis=0)
    peak = int(np.argmax(likeness))
    is_echo = likeness[peak] > max(_LEAST_ECHO, _ECHO_CONTRAST * np.median(likeness))
    crest = (likeness > 0.9 * likeness[peak]) & (abs(delays - delays[peak]) < 6 * step)
    return float(delays[crest].mean()) if is_echo else None


def _self_likeness(motion: Motion, window: Window, delays: Floats) -> Floats:
    """The size of the whitened autocorrelation, over the window and as long again."""
    samples = motion.cut(window[0], 2 * window[1] - window[0]).samples
    count = samples.shape[1]
    if count < 32:
        return np.zeros(delays.size)
    tapered = detrend(samples) * edge_taper(count, 0.01 * count, 0.1 * count)
    power = (abs(fft.rfft(tapered, 2 * count)) ** 2).sum(axis=0)
    # Dividing by the smoothed power shortens the pulse, and keeps the ripple that an echo makes.
    width = max(round(2 * count * motion.dt / delays[0]), 3)
    smooth = np.convolve(power, np.ones(width) / width, "full")[width // 2 :][: power.size]
    white = power / (smooth + 1e-4 * smooth.max() + 1e-300)
    correlation = fft.irfft(white)[:count]
    size = maximum_filter1d(abs(correlation), 5) / max(correlation[0], 1e-300)
    return np.interp(delays, motion.dt * np.arange(count), size, right=0)


def rg_ratio(waves: Sequence[tuple[Motion, float]], duration: float) -> float:
    """The median amplitude of Rg over that of S on the vertical, or 0 if too few stations tell.

    Rg, a Rayleigh wave of about 1 s at 1.7 to 2.8 km/s, is excited only from the top few
    kilometres (Kafka 1990). `waves` holds each motion with its S onset in s.
    """
    ratios = []
    for motion, onset in waves:
        distance, times = motion.station.path.distance, motion.times
        first, last = distance / np.array(_RG_SPEEDS) + 3 + duration
        covers = motion.end >= last - 3 and motion.band[0] <= _RG_BAND[0] < motion.band[1]
        if 25e3 < distance < 300e3 and "Z" in motion.components and covers:
            power = bandpass(motion.component("Z"), motion.dt, _RG_BAND, causal=False) ** 2
            if (s_wave := power[(times > onset - 1) & (times < first)].sum()) > 0:
                ratios.append(np.sqrt(power[(times >= first) & (times < last)].sum() / s_wave))
    return float(np.median(ratios)) if len(ratios) >= 3 else 0.0
