"""The spectrum of one long record, with the modes that a model predicts."""

import numpy as np
import xarray as xr
from obspy import Trace
from scipy import fft

from seistools.core.errors import InputError, require_band, require_between, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.signal import detrend
from seistools.core.types import PathLike
from seistools.waves.modes.catalogue import DEFAULT_MODEL, load_modes

_PROMINENCE = 3.0  # a peak stands this far above the median of its surroundings


@method("trace")
def mode_spectrum(
    trace: Trace,
    *,
    start: float = 7200.0,
    record_length: float = 172800.0,
    band: tuple[float, float] = (0.0007, 0.003),
    earth: PathLike = DEFAULT_MODEL,
) -> xr.Dataset:
    """The Hann-windowed amplitude spectrum, and the peak nearest each fundamental mode.

    The modes are toroidal for a channel that ends in T, and otherwise spheroidal and radial.

    Parameters
    ----------
    start, record_length
        The window, in s after the record's first sample. It is cut at the record's end.
    band
        Hz.
    earth
        Whose modes are predicted: as for `normal_modes`.
    """
    if not isinstance(trace, Trace):
        raise InputError(f"Expected one ObsPy Trace, not a {type(trace).__name__}.")
    (low, high), dt = require_band(band), trace.stats.delta
    require_positive(record_length=record_length)
    require_between("start", start, 0, (trace.stats.npts - 64) * dt, "s")
    require_between("band", high, 0, 0.5 / dt, "Hz")
    samples = np.ma.filled(trace.data.astype(float), np.nan)[round(start / dt) :][
        : round(record_length / dt)
    ]
    if samples.size * dt * (high - low) < 4 or not np.isfinite(samples).all():
        raise InputError("The window holds a gap, or is too short for the band.")
    nfft = fft.next_fast_len(4 * samples.size, real=True)
    frequency = fft.rfftfreq(nfft, dt)
    inside = (frequency >= low) & (frequency <= high)
    amplitude = abs(fft.rfft(detrend(samples) * np.hanning(samples.size), nfft))[inside]
    frequency, amplitude = frequency[inside], amplitude / (amplitude.max() or 1.0)

    kind = "T" if trace.stats.channel.endswith("T") else "S"
    modes = load_modes(earth, max(high, 0.001)).branches(f"0{kind}")
    modes = modes.subset((modes.frequency > low) & (modes.frequency < high))
    peaks = np.full(len(modes), np.nan)
    for index, predicted in enumerate(modes.frequency):
        # A quarter of the spacing of the branch; the radial mode lies close to 0S5.
        reach = max(2.5e-5 if modes.degree[index] > 5 else 1e-5, 2 / (nfft * dt))
        near = np.flatnonzero(abs(frequency - predicted) < reach)
        top = near[np.argmax(amplitude[near])]
        background = np.median(amplitude[abs(frequency - predicted) < 1e-4 + reach])
        if near[0] < top < near[-1] and amplitude[top] > _PROMINENCE * background:
            peaks[index] = frequency[top]

    result = ResultBuilder(simulated=trace.stats.get("simulated", False))
    result.chose(record_length=samples.size * dt, earth=str(earth))
    result.coordinate("frequency", frequency, "Hz")
    result.add("amplitude", amplitude, "1", "frequency")
    result.coordinate("mode", np.array([f"0{kind}{degree}" for degree in modes.degree], dtype=str))
    result.add("predicted", modes.frequency, "Hz", "mode")
    result.add("observed", peaks, "Hz", "mode")
    offsets = abs(peaks / modes.frequency - 1)[np.isfinite(peaks)]
    result.add("peaks", offsets.size, "1")
    result.add("median_offset", 100 * np.median(offsets) if offsets.size else np.nan, "%")
    return result.build()
