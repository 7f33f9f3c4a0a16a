"""Complete long-period records of a spherical Earth, by summing its normal modes."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy import fft

from seistools.core.errors import InputError
from seistools.core.geometry import METRES_PER_DEGREE, GreatCircle
from seistools.core.signal import cosine_ramp, edge_taper
from seistools.core.tensor import MomentTensor
from seistools.core.types import Complexes, Floats, PathLike
from seistools.data.response import NYQUIST_FRACTION
from seistools.sources.point import Source
from seistools.waves.modes.catalogue import DEFAULT_MODEL, load_modes
from seistools.waves.modes.path_average import PathAverageSum, is_three_d, spherical_part
from seistools.waves.modes.summation import ModeSum, Paths

DISTANCES = (30 * METRES_PER_DEGREE, 130 * METRES_PER_DEGREE)
_MOST_POINTS = 150
_DEFAULT_LIMIT = 0.05  # Hz


def sampling(source: Source, paths: Sequence[GreatCircle]) -> tuple[float, float, float]:
    """Modes to 20 mHz; two hours of noise, then the first three orbits of the Rayleigh wave."""
    return 25.0, -7200.0, 16200.0 + source.duration


def velocity(
    source: Source,
    paths: Sequence[GreatCircle],
    times: Floats,
    earth: PathLike = DEFAULT_MODEL,
    fmax: float | None = None,
    branches: str | Collection[str] | None = None,
    sensed: bool = True,
) -> Floats:
    """The sum of all modes below `fmax` Hz, which is true motion up to 0.8 of that.

    Parameters
    ----------
    fmax
        The default is the Nyquist frequency, and at most 0.05 Hz.
    branches
        Sum only these, such as ``["0S", "0T"]``.
    sensed
        Add the changes of gravity and the tilt that a seismometer feels.
    """
    dt = times[1] - times[0]
    fmax = min(0.5 / dt, _DEFAULT_LIMIT) if fmax is None else fmax
    modes = load_modes(spherical_part(earth), fmax).branches(branches)
    if fmax > 0.5 / dt * (1 + 1e-9):
        raise InputError(f"Modes to {fmax:g} Hz need dt of at most {0.5 / fmax:g} s.")
    weights = cosine_ramp(modes.frequency, fmax, NYQUIST_FRACTION * fmax)
    if is_three_d(earth):
        whole: ModeSum = PathAverageSum(modes, source.earthquake, paths, weights, sensed)
    else:
        whole = ModeSum(modes, weights, sensed)

    # The margin holds release that starts before the origin, and the taper of the last samples.
    margin = int(np.ceil((source.duration + 2000 + 60 / fmax) / dt))
    lead = margin + max(int(np.ceil(times[0] / dt)), 0)
    padded = times[0] + dt * np.arange(-lead, times.size + margin)
    nfft = fft.next_fast_len(padded.size + margin, real=True)
    frequency = fft.rfftfreq(nfft, dt)
    frequency = frequency[frequency <= 1.25 * fmax]
    offsets, tensors, spectra = _merged(source, frequency)
    loadings, histories = _principal_histories(spectra)

    degrees, azimuth = np.array([(path.degrees, path.azimuth) for path in paths]).T
    taper = edge_taper(padded.size, 0, 40 / fmax / dt)
    records = np.empty((len(paths), 3, times.size))
    batch = max(int(2e7 / (3 * len(histories) * max(len(modes), nfft))), 1)
    for first in range(0, len(paths), batch):
        chosen = slice(first, first + batch)
        origin = Paths(degrees[chosen], azimuth[chosen], source.earthquake.depth)
        summed = whole.at_stations(chosen)
        amplitudes = _amplitudes(summed, origin, offsets, tensors, loadings).swapaxes(0, 1)
        steps = fft.rfft(summed.series(amplitudes, padded, "velocity") * taper, nfft)
        spectrum = np.einsum("shcf,hf->scf", steps[..., : frequency.size], histories)
        records[chosen] = fft.irfft(spectrum, nfft)[..., lead : lead + times.size]
    return records


def _amplitudes(
    summed: ModeSum, origin: Paths, offsets: Floats, tensors: Floats, loadings: Floats
) -> Floats:
    """(history, station, ZRT, mode), summed over the points."""
    total = np.zeros((loadings.shape[1], origin.degrees.size, 3, len(summed.modes)))
    for first in range(0, len(offsets), 16):
        part = slice(first, first + 16)
        points = zip(offsets[part], tensors[part], strict=True)
        each = [summed.amplitudes(origin.moved(*offset), tensor) for offset, tensor in points]
        total += np.tensordot(loadings[part].T, each, 1)
    return total


def _merged(source: Source, frequency: Floats) -> tuple[Floats, Floats, Complexes]:
    """Offsets, up-south-east tensors and spectra, with like neighbours joined if there are many."""
    offsets, matrices = source.elements()
    size = np.linalg.norm(matrices, axis=(1, 2))
    active = size > 0
    offsets, matrices, size = offsets[active], matrices[active], size[active]
    group = np.arange(size.size)
    mechanism = np.round(2 * matrices.reshape(-1, 9) / size[:, None] + 0.01)
    cell = np.array([2e3, 2e3, 1e3])  # excitation changes fastest with depth
    while group.max() >= _MOST_POINTS and cell[0] < 1e6:
        keys = np.column_stack([np.floor(offsets / cell + 0.5), mechanism])
        group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        cell *= 1.15
    members = group == np.arange(group.max() + 1)[:, None]
    shares = members * size / (members @ size)[:, None]
    tensors = [MomentTensor(matrix).use for matrix in np.tensordot(members, matrices, 1)]
    blocks = np.array_split(frequency, 1 + size.size * frequency.size // 2_000_000)
    spectra = np.hstack([shares @ source.spectra(block)[active] for block in blocks])
    return shares @ offsets, np.array(tensors), spectra


def _principal_histories(spectra: Complexes) -> tuple[Floats, Complexes]:
    """Write the points' spectra as real mixtures of a few, each of which needs one mode sum."""
    power, loadings = np.linalg.eigh((spectra @ spectra.conj().T).real)
    loadings = loadings[:, power > 1e-9 * power[-1]]
    return loadings, loadings.T @ spectra
