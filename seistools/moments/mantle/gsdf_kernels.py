"""Synthetics and their derivatives for the moments of degree 0, 1 and 2 (McGuire 2000, 4.11).

A source that is small and brief against the wave is, about a reference point and time::

    s = [1 + μa ∂a + ½ μab ∂a ∂b] s̃

where a and b run over time, north, east and down. Any linear measurement c of the record then has
∂ ln c / ∂μa = c(∂a s̃)/c(s̃), and likewise for μab. Taken this way, the derivatives hold the
effects of windows, bandwidth and interfering waves exactly.
"""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy import fft

from seistools.core.types import Floats
from seistools.moments.mantle.records import MantleRecords, Position
from seistools.waves.modes.summation import ModeSum, Paths
from seistools.waves.modes.travelling import RayleighBranch

TENSOR_PARAMETERS = ("m_rr", "m_tt", "m_pp", "m_rt", "m_rp", "m_tp")
SHIFTS = ("t", "n", "e", "d")
SECOND_MOMENTS = ("tt", "nt", "et", "dt", "nn", "ee", "dd", "ne", "nd", "ed")
PARAMETERS = (*TENSOR_PARAMETERS, *SHIFTS, *SECOND_MOMENTS)
_STEP, _DEPTH_STEP = 1500.0, 3000.0  # m


def mode_series(records: MantleRecords, position: Position, delay: float, tensor: Floats) -> Floats:
    """(station, parameter, time): the change of the vertical synthetic with each of `PARAMETERS`.

    The tensor's rows are for each N m, so that `tensor` times them is the synthetic itself.
    """
    summed, paths, times = records.summed, records.paths(position), records.times - delay
    elements = summed.element_amplitudes(paths, components=1)[:, 0]
    changes = _space_derivatives(
        lambda moved: summed.amplitudes(moved, tensor, 1)[:, 0], paths, summed
    )
    earlier = -summed.modes.pole
    still = summed.series(np.concatenate([elements, changes[:, 1:]], axis=1), times)
    once = summed.series(changes[:, :4], times, source=earlier)
    twice = summed.series(changes[:, :1], times, source=earlier**2 / 2)
    return _in_order(still, once, twice) * records.window[:, None]


def travelling_series(
    records: MantleRecords, position: Position, delay: float, tensor: Floats, orbit: int
) -> Floats:
    """As `mode_series`, for one orbit of the Rayleigh wave in its travelling form (Appendix A)."""
    nfft = 2 * records.nfft  # room for an orbit that arrives after the records end
    frequency, paths = fft.rfftfreq(nfft, records.dt), records.paths(position)
    branch, earlier = RayleighBranch(records.summed, frequency), -2j * np.pi * frequency
    changes = _space_derivatives(
        lambda moved: tensor @ branch.spectra(moved, orbit), paths, records.summed
    )
    still = np.concatenate([branch.spectra(paths, orbit), changes[:, 1:]], axis=1)
    spectra = _in_order(still, changes[:, :4] * earlier, changes[:, :1] * earlier**2 / 2)
    series = fft.irfft(spectra * np.exp(earlier * delay), nfft)[..., : records.times.size]
    return series / records.dt * records.window[:, None]


def _in_order(still: np.ndarray, once: np.ndarray, twice: np.ndarray) -> np.ndarray:
    """Join rows with no, one and two time derivatives in the order of `PARAMETERS`."""
    return np.concatenate(
        [still[:, :6], once[:, :1], still[:, 6:9], twice, once[:, 1:], still[:, 9:]], axis=1
    )


def _space_derivatives(
    value: Callable[[Paths], np.ndarray], paths: Paths, summed: ModeSum
) -> np.ndarray:
    """(station, 10, ...): the value; n, e, d; then nn, ee, dd (each halved), ne, nd, ed."""
    # Strain jumps between shells, so the three depths lie in the source's own.
    model = summed.modes.model
    shell = summed.modes.shapes[0][0].element_at(model.radius - paths.depth).shell
    top, bottom = model.radius - shell.top, model.radius - shell.bottom - 1
    step = min(_DEPTH_STEP, (bottom - top) / 2)
    downs = np.clip(paths.depth, top + step, bottom - step) - paths.depth + step * np.arange(-1, 2)
    across = _STEP * np.arange(-1.0, 2.0)
    grid = np.array([value(paths.moved(*move)) for move in product(across, across, downs)])
    # Rows of each inverse give the Taylor coefficients of the parabola through three points.
    level, vertical = (np.linalg.inv(np.vander(x / 1e3, increasing=True)) for x in (across, downs))
    powers = ["000", "100", "010", "001", "200", "020", "002", "110", "101", "011"]
    weights = [
        np.kron(np.kron(level[n], level[e]), vertical[d]) / 1e3 ** (n + e + d)
        for n, e, d in (map(int, power) for power in powers)
    ]
    return np.tensordot(weights, grid, 1).swapaxes(0, 1)
