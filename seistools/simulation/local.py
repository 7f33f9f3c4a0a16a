"""Far-field P and S along straight rays in a uniform crust (Udías et al. 2014, 5.34-5.35)."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from seistools.core.errors import require_positive
from seistools.core.geometry import GreatCircle
from seistools.core.types import Floats
from seistools.earth.reference import material_at
from seistools.sources.point import Source
from seistools.waves.attenuation import attenuation_operator

DISTANCES = (8e3, 60e3)
_FREE_SURFACE = 2.0  # for the steep incidence that slow near-surface rock gives


def sampling(source: Source, paths: Sequence[GreatCircle]) -> tuple[float, float, float]:
    """Enough samples for the corner, and as much noise before P as signal after S."""
    rate = next((rate for rate in (20, 50, 100, 200) if rate * source.duration >= 50), 250)
    last = max(picks(source, path)["S"] for path in paths)
    room = 10 + 12 * source.duration
    return 1 / rate, -room, 1.3 * last + room


def picks(source: Source, path: GreatCircle) -> dict[str, float]:
    """The true onsets."""
    depth = source.earthquake.depth
    rock = material_at(depth)
    return {wave: float(np.hypot(path.distance, depth) / rock.speed(wave)) for wave in "PS"}


def velocity(
    source: Source, paths: Sequence[GreatCircle], times: Floats, q: float = 400.0
) -> Floats:
    """u = 2 R Ṁ(t − r/c) / (4π ρ c³ r), differentiated, and attenuated by a constant `q`."""
    require_positive(q=q)
    depth, dt = source.earthquake.depth, times[1] - times[0]
    rock, (offsets, tensors) = material_at(depth), source.elements()
    latest = max(picks(source, path)["S"] for path in paths) + 3 * source.duration
    nfft = fft.next_fast_len(max(2 * times.size, round((latest - times[0]) / dt)), real=True)
    frequency = fft.rfftfreq(nfft, dt)
    rates = source.spectra(frequency) * 2j * np.pi * frequency
    records = np.empty((len(paths), 3, times.size))
    for record, path in zip(records, paths, strict=True):
        cos, sin = np.cos(np.radians(path.azimuth)), np.sin(np.radians(path.azimuth))
        rays = np.array([path.distance * cos, path.distance * sin, -depth]) - offsets
        lengths = np.linalg.norm(rays, axis=1)
        rays /= lengths[:, None]
        traction = np.einsum("pij,pj->pi", tensors, rays)
        along_ray = rays * np.sum(rays * traction, axis=1, keepdims=True)
        spectrum = np.zeros((3, frequency.size), dtype=complex)
        for speed, pattern in ((rock.vp, along_ray), (rock.vs, traction - along_ray)):
            delays = np.exp(-2j * np.pi * np.outer(lengths / speed - times[0], frequency))
            scale = _FREE_SURFACE / (4 * np.pi * rock.density * speed**3 * lengths)
            # The onset is the arrival of the highest frequency, so nothing precedes the pick.
            loss = attenuation_operator(frequency, lengths.mean() / speed / q, 2 / dt)
            spectrum += (pattern.T * scale) @ (rates * delays) * loss
        to_zrt = np.array([[0, 0, -1], [cos, sin, 0], [-sin, cos, 0]])
        record[:] = to_zrt @ fft.irfft(spectrum, nfft)[:, : times.size] / dt
    return records
