"""Teleseismic windows and Green's functions with each shared error put in, by one deviation."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from seistools.core.signal import bandpass
from seistools.core.types import Floats, Ints
from seistools.earth.reference import Material
from seistools.records import errors
from seistools.records.teleseismic import Window
from seistools.waves.attenuation import TELESEISMIC_T_STAR, attenuation_operator
from seistools.waves.source_region import SourceRegion

# What each of `altered`'s results changes: the crust, the sea, t* and the band.
ALTERED = ("earth", "earth", "earth", "band")
RAY_ERROR = 0.05  # of amplitudes: how far the rays are from mode sums in the same Earth
# s: of the origin time, and of onsets predicted from a wrong depth through rock of 7 km/s
ONSET_ERROR = float(np.hypot(errors.GLOBAL.time, errors.GLOBAL.place / 7000))
INTERVALS = ("full", "stations")
_UNKNOWN_SEA = 2e3  # m: half of all large earthquakes lie under 2 to 5 km of water


def altered(
    window: Window,
    greens: Floats,
    region: SourceRegion,
    greens_in: Callable[[SourceRegion, float], Floats],
) -> list[tuple[Window, Floats]]:
    """The window and its `greens` for each of `ALTERED`.

    `greens_in(region, sink)` gives them for other layers, with the source `sink` m deeper.
    """
    dt, (low, high) = window.band.dt, window.band
    sea = errors.WATER_ERROR if region.tops[0] else _UNKNOWN_SEA
    flooded = replace(region, tops=tuple(top + sea for top in region.tops))
    nfft = fft.next_fast_len(2 * greens.shape[-1], real=True)
    more = errors.ATTENUATION_ERROR * TELESEISMIC_T_STAR[window.arrival.wave]
    # Alignment would take out the delay, so the reference lies inside the band.
    loss = attenuation_operator(fft.rfftfreq(nfft, dt), more, np.sqrt(low * high))
    lossy = fft.irfft(fft.rfft(greens, nfft) * loss, nfft)[..., : greens.shape[-1]]

    def narrowed(series: Floats) -> Floats:
        raised = bandpass(series, dt, (low * errors.BAND_ERROR, None), 2)
        return bandpass(raised, dt, (None, high / errors.BAND_ERROR), 2)

    return [
        (window, greens_in(_other_crust(region), 0.0)),
        (window, greens_in(flooded, sea)),
        (window, lossy),
        (replace(window, samples=narrowed(window.samples)), narrowed(greens)),
    ]


def around_the_compass(azimuths: ArrayLike, most: int) -> Ints:
    """Indices of up to `most` records, evenly through the order of azimuth.

    A few records show what a shared error does as well as all of them would.
    """
    order = np.argsort(azimuths, kind="stable")
    return order[np.unique(np.linspace(0, order.size - 1, most).round().astype(int))]


def _other_crust(region: SourceRegion) -> SourceRegion:
    """Slower and thicker, so that every ray still crosses it."""
    factors = [1 - errors.SPEED_ERROR] * len(region.rocks)
    tops = np.array(region.tops)
    if tops.size > 1:
        factors[-1] = 1 - errors.SPEED_ERROR / 2
        tops += errors.MOHO_ERROR * (tops - tops[0]) / max(np.ptp(tops), 3 * errors.MOHO_ERROR)
    pairs = zip(region.rocks, factors, strict=True)
    rocks = tuple(Material(k * rock.vp, k * rock.vs, rock.density) for rock, k in pairs)
    return SourceRegion(tuple(tops.tolist()), rocks)
