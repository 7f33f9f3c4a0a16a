"""Complete records in flat layers: body and surface waves, the near field and static offsets."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import fft

from seistools.core.errors import require_positive
from seistools.core.geometry import GreatCircle
from seistools.core.signal import edge_taper
from seistools.core.types import Floats
from seistools.data.velocity_models import as_layered_model
from seistools.sources.point import Source
from seistools.waves.layered.elements import element_spectra, zne_from_zrt
from seistools.waves.layered.greens import RINGING

DISTANCES = (60e3, 250e3)


def sampling(source: Source, paths: Sequence[GreatCircle]) -> tuple[float, float, float]:
    """Two samples a second, from two minutes before the origin until the surface waves are past."""
    return 0.5, -120.0, max(path.distance for path in paths) / 2200 + 200 + 3 * source.duration


def velocity(
    source: Source,
    paths: Sequence[GreatCircle],
    times: Floats,
    earth: Any = "ak135",
    fmax: float = 1.0,
) -> Floats:
    """Velocity in `earth`. Records sampled finely hold true motion only up to `fmax` in Hz."""
    require_positive(fmax=fmax)
    layers = as_layered_model(earth, source.earthquake)
    (offsets, tensors), dt = source.elements(), times[1] - times[0]
    factor = max(int(0.225 / fmax / dt), 1)
    step = factor * dt
    npts = int(max(times[-1], 0) / step) + 2 * RINGING
    azimuth = np.array([path.azimuth for path in paths])
    directions = np.column_stack([np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))])
    receivers = directions * [[path.distance] for path in paths]
    points = offsets + np.array([0, 0, source.earthquake.depth])

    total: Any = 0.0
    rates = None
    for batch in element_spectra(layers, points, tensors, receivers, step, npts):
        if rates is None:
            # The delay makes room for what the anti-alias filter puts before the origin.
            s = 2j * np.pi * batch.greens.frequency
            rates = source.spectra(batch.greens.frequency) * s * np.exp(-s * RINGING * step)
        total = total + np.einsum("psjf,pf->sjf", batch.spectra, rates[batch.points])
    coarse = zne_from_zrt(-azimuth) @ batch.greens.series(total) * edge_taper(npts, 4, RINGING / 2)
    fine = factor * fft.irfft(fft.rfft(coarse), factor * npts)
    index = np.round(times / dt).astype(int) + factor * RINGING
    return np.where(index >= 0, fine[..., np.maximum(index, 0)], 0.0)
