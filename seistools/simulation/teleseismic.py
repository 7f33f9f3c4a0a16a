"""Teleseismic P and SH with their depth phases, from a point or a finite source."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import fft

from seistools.core.geometry import METRES_PER_DEGREE, GreatCircle
from seistools.core.signal import edge_taper
from seistools.core.types import Floats
from seistools.data.arrivals import predicted_time
from seistools.sources.point import Source
from seistools.waves.source_region import SourceRegion
from seistools.waves.teleseismic import body_wave, source_spectrum_at, surface_motion

DISTANCES = (32 * METRES_PER_DEGREE, 88 * METRES_PER_DEGREE)
_LEAD = 20.0  # s of each wave train before its onset


def sampling(source: Source, paths: Sequence[GreatCircle]) -> tuple[float, float, float]:
    """From the origin until sS has passed the farthest station."""
    last = predicted_time(source.earthquake, max(path.degrees for path in paths), "S")
    return (0.1 if source.duration < 8 else 0.25), 0.0, last + _train_length(source) + 100


def velocity(
    source: Source,
    paths: Sequence[GreatCircle],
    times: Floats,
    t_star: float | str | None = None,
    earth: Any = None,
    water_depth: float = 0.0,
) -> Floats:
    """P on the vertical and radial components, and SH on the transverse. SV is left out."""
    dt, region = times[1] - times[0], SourceRegion.build(earth, water_depth)
    nfft = fft.next_fast_len(round((_LEAD + _train_length(source)) / dt), real=True)
    frequency = fft.rfftfreq(nfft, dt)
    rates, elements = source.spectra(frequency) * 2j * np.pi * frequency, source.elements()
    taper = edge_taper(nfft, 0.25 * _LEAD / dt, 0.1 * nfft)
    records = np.zeros((len(paths), 3, times.size))
    for record, path in zip(records, paths, strict=True):
        for wave in "PS":
            arrival = body_wave(wave, source.earthquake.depth, path.degrees, path.azimuth)
            spectrum = source_spectrum_at(
                arrival, elements, rates, frequency, region=region, t_star=t_star
            )
            first = round((arrival.time - _LEAD - times[0]) / dt)
            delay = arrival.time - times[0] - first * dt
            train = fft.irfft(spectrum * np.exp(-2j * np.pi * frequency * delay), nfft) * taper / dt
            main, radial = surface_motion(arrival)
            shares = [1, radial / main, 0] if wave == "P" else [0, 0, 1]
            index = first + np.arange(nfft)
            inside = (index >= 0) & (index < times.size)
            record[:, index[inside]] += np.outer(shares, train[inside])
    return records


def _train_length(source: Source) -> float:
    """Seconds that hold the longest apparent duration, sS and the reverberations."""
    return 2.5 * source.duration + source.earthquake.depth / 2e3 + 120
