"""Signal and noise in the records, octave by octave, and the bands that follow from them."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from seistools.core.memory import slow_step
from seistools.core.signal import butterworth, edge_taper
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.data.motion import Motion
from seistools.moments.regional.records import DIRECTIONS, SLOWEST_WAVE, velocities

Band = tuple[float, float]
# Lower corners in Hz of overlapping bands, each an octave wide.
OCTAVES = 0.005 * 2 ** (np.arange(14) / 2)
_DT = 0.125  # s
_CLEAR = 3.0  # the ratio of signal to noise, in amplitude, at which a trace is worth fitting
# Hz. Flat layers describe surface waves up to the first in most crusts, and the last in a few.
_SURFACE_TOPS = 0.05, 0.07, 0.1
_BODY_TOP = 0.2


@dataclass(frozen=True, eq=False)
class Levels:
    """Mean squares of displacement in m², as (direction, octave) for each station."""

    signal: dict[str, Floats]  # from P to the end of the surface waves
    noise: dict[str, Floats]  # NaN where the record has no quiet stretch long enough
    usable: Band  # Hz, for most of the sensors

    def density(self, name: str, frequency: Floats) -> Floats:
        """(direction, frequency): a station's noise in m²/Hz, and 0 if it is unknown."""
        rows = np.zeros((3, frequency.size))
        for row, powers in zip(rows, self.noise.get(name, ()), strict=False):
            if (known := powers > 0).any():
                centres, densities = np.sqrt(2) * OCTAVES[known], (powers / OCTAVES)[known]
                row[1:] = np.exp(np.interp(np.log(frequency[1:]), *np.log([centres, densities])))
        return rows


@slow_step
def measure_levels(data: EventData, max_distance: float) -> Levels:
    """Noise is the quieter of the stretches before P and after the surface waves."""
    motions = velocities(data, _DT, max_distance, longest=300.0)[0]
    measured = {name: _levels(motion, data.event.depth) for name, motion in motions.items()}
    signal, noise = ({name: pair[i] for name, pair in measured.items()} for i in (0, 1))
    low, high = np.median([motion.band for motion in motions.values()], axis=0)
    return Levels(signal, noise, (float(low), float(high)))


def candidate_bands(levels: Levels, duration: float) -> list[Band]:
    """For surface waves, longest periods first: clear of the noise, under the source's corner."""
    corner = min(0.4 / max(duration, 1e-3), levels.usable[1])
    low = max(min(_SURFACE_TOPS[0], corner) / 3, OCTAVES[0], levels.usable[0])
    low = max(low, _lowest_clear(levels, low))
    tops = [min(top, corner) for top in _SURFACE_TOPS]
    tops = [min(max(top, 2.5 * low), max(levels.usable[1], 1.5 * low)) for top in tops]
    return list(dict.fromkeys(_rounded(max(low, top / 3), top) for top in tops))


def _lowest_clear(levels: Levels, low: float) -> float:
    """The lower corner of the first octave from `low` up that stands above the noise, or 0."""
    ratios = np.concatenate([levels.signal[name] / levels.noise[name] for name in levels.signal])
    present = np.concatenate(list(levels.signal.values())).max(axis=1) > 0
    # A few good stations are enough, however many distant ones hear nothing.
    enough = min(np.ceil(present.sum() / 2), 12)
    clear = (~(ratios[present] < _CLEAR**2)).sum(axis=0) >= enough
    # An octave that could not be judged is taken to be like the next one up.
    for octave in np.flatnonzero(np.isnan(ratios[present]).mean(axis=0) > 0.5)[::-1]:
        clear[octave] &= clear[min(octave + 1, clear.size - 1)]
    allowed = (1.01 * low < np.sqrt(2) * OCTAVES) & (levels.usable[1] >= 2 * OCTAVES)
    return float(next(iter(OCTAVES[clear & allowed]), 0.0))


def choose_body_band(levels: Levels, band: Band, duration: float) -> Band:
    """For body waves: up to two octaves above the surface waves' `band`."""
    high = max(min(_BODY_TOP, 0.6 / max(duration, 1e-3), 4 * band[1]), band[1])
    high = max(min(high, levels.usable[1]), band[1])
    return _rounded(max(high / 4, band[0]), high)


def _rounded(low: float, high: float) -> Band:
    """To two figures, and inwards, so that the band stays within the sensors'."""
    units = 10 ** (np.floor(np.log10([low, high])) - 1)
    ends = units * [np.ceil(low / units[0] - 1e-6), np.floor(high / units[1] + 1e-6)]
    return round(float(ends[0]), 6), round(float(ends[1]), 6)


def _levels(motion: Motion, depth: float) -> tuple[Floats, Floats]:
    """Filters run forward for the noise before, and backward for that after, so no signal leaks."""
    slant, npts = np.hypot(motion.station.path.distance, depth), motion.samples.shape[1]
    first, last = slant / 8500 - 1, slant / SLOWEST_WAVE + 5
    rise = np.clip((first - motion.start) / 3, 1, 20) / motion.dt
    nfft = 16 * fft.next_fast_len(npts // 8 + 1, real=True)
    spectra = fft.rfft(motion.samples * edge_taper(npts, rise, 20 / motion.dt), nfft)
    frequency = fft.rfftfreq(nfft, motion.dt)
    signal, noise = np.zeros((3, OCTAVES.size)), np.full((3, OCTAVES.size), np.nan)
    rows = [DIRECTIONS.index(letter) for letter in motion.components]
    for octave, low in enumerate(OCTAVES):
        step = int(np.clip(2 ** np.floor(np.log2(0.1 / low / motion.dt)), 1, 16))
        f, period = frequency[1 : nfft // step // 2 + 1], 1 / (np.sqrt(2) * low)
        passed = np.append(0, butterworth(f, (low, 2 * low)) / (2j * np.pi * f)) / step
        forward, backward = (
            fft.irfft(spectra[:, : passed.size] * each) ** 2 for each in (passed, passed.conj())
        )
        times = motion.start + step * motion.dt * np.arange(forward.shape[1])
        signal[rows, octave] = forward[:, (times > first) & (times < last + 2 * period)].mean(1)
        stretches = [
            (forward, motion.start + period, first),
            (backward, 1.2 * last + 20, motion.end - 10 - period),
        ]
        quiet = [
            power[:, (times > start) & (times < end)].mean(axis=1)
            for power, start, end in stretches
            if end - start > max(period / 2, 5)
        ]
        if quiet:
            noise[rows, octave] = np.min(quiet, axis=0) + 1e-40
    return signal, noise
