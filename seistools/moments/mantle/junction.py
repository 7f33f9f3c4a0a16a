"""Join the bands of a source spectrum that body waves give to those of mantle waves.

Slow waves feel a rupture's length, and the two kinds have different errors of depth and
structure. So their spectra differ where they meet, and no moment rate has a step in its spectrum.
"""

import numpy as np

from seistools.core.signal import cosine_ramp
from seistools.core.types import Floats
from seistools.moments.mantle.spectrum_report import Bands

OVERLAP = 3  # bands that both kinds of wave measure


def joined(bands: Bands, mantle: int, overlap: int) -> Bands:
    """Move the body-wave bands to meet the others, by an amount that fades over an octave.

    The first `mantle` rows of `bands` are from mantle waves, the next `overlap` repeat the last of
    those with body waves, and the rest continue. The move also counts as an error.
    """
    own, repeated = slice(mantle - overlap, mantle), slice(mantle, mantle + overlap)
    gain, delay = (
        _offset(values[own] - values[repeated], parts[own] - parts[repeated])
        for values, parts in (
            (np.log(bands.moment), bands.moment_parts),
            (bands.shift, bands.shift_parts),
        )
    )
    kept = Bands._make(np.delete(values, repeated, axis=0) for values in bands)
    first = kept.frequency[mantle]
    share = cosine_ramp(kept.frequency, 2 * first, first) * (kept.frequency >= first)
    return kept._replace(
        moment=kept.moment * np.exp(gain * share),
        shift=kept.shift + delay * share,
        station_moment=kept.station_moment * np.exp(gain * share)[:, None],
        station_shift=kept.station_shift + delay * share[:, None],
        junction=np.outer(kept.frequency >= first, [gain, delay]),
    )


def _offset(differences: Floats, parts: Floats) -> float:
    """Their mean, in which the nearest to the junction counts most; zero if none is known.

    `parts` is each station's share of their errors. An offset within its error is only noise, so
    the mean shrinks by the share of its square that noise explains.
    """
    weights = np.arange(1.0, differences.size + 1) ** 2 * np.isfinite(differences)
    weights /= max(weights.sum(), 1.0)
    mean, variance = np.nan_to_num(differences) @ weights, np.sum((weights @ parts) ** 2)
    return float(mean - variance / mean) if mean**2 > variance else 0.0
