"""Phase delays and amplitude-reduction times against one reference source, and a first fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from seistools.core.centroid import catalogue_half_duration
from seistools.core.errors import InputError
from seistools.core.statistics import robust_spread
from seistools.core.tensor import MomentTensor
from seistools.core.types import Complexes, Floats, Ints
from seistools.data.arrivals import rough_time
from seistools.moments.mantle import correlation
from seistools.moments.mantle.gsdf_kernels import SECOND_MOMENTS, mode_series, travelling_series
from seistools.moments.mantle.records import MantleRecords, Position

# Degrees between which each wave is clear of its neighbours.
PHASES = {"R1": (20.0, 160.0), "R2": (20.0, 160.0), "P": (30.0, 100.0)}
_RELATIVE_WIDTH = 0.15  # of each Gaussian filter
_NODAL = 0.35  # of the median radiation, below which the derivatives diverge
_LEAST_ERROR = 0.003  # in the logarithm of the ratio


class PointReference(NamedTuple):
    """An impulse of moment: up-south-east elements in N m, and s after the origin."""

    tensor: Floats
    position: Position
    time: float

    @property
    def m0(self) -> float:
        return MomentTensor.from_use(self.tensor).m0


@dataclass(frozen=True, eq=False)
class Ratios:
    """ln(record / synthetic) = −ω δτq − iω δτp, for each station, wave and frequency."""

    synthetic: Floats  # (station, time)
    station: Ints
    phase: np.ndarray
    frequency: Floats
    logarithm: Complexes
    partials: Complexes  # (ratio, parameter); the tensor's are for δM/M0
    radiation: Floats  # relative to the median of the same wave and frequency

    @property
    def omega(self) -> Floats:
        """Each filtered wave's centre in rad/s: its spectrum moves that off the filter's."""
        nominal = 2 * np.pi * self.frequency
        return np.clip(-self.partials[:, 6].imag, nominal / 2, 2 * nominal)


def measure_ratios(
    records: MantleRecords,
    source: PointReference,
    frequencies: Mapping[str, Floats],
    estimator: str,
) -> Ratios:
    """Correlate records, synthetics and derivatives with each wave's isolation filter."""
    tensor, position, delay = source
    series, m0 = mode_series(records, position, delay, tensor), source.m0
    synthetic, paths = tensor @ series[:, :6], records.paths(position)
    times, on_branch = records.times - delay, records.summed.modes.n == 0
    amplitudes = records.summed.amplitudes(paths, tensor, 1)[:, 0]
    fundamental = records.summed.series(amplitudes * on_branch, times)
    groups = []
    for phase, centres in frequencies.items():
        window = _window(phase, times, paths.degrees, position.depth)
        own, isolation = series, synthetic
        if phase != "P" and estimator == "travelling":
            own = travelling_series(records, position, delay, tensor, int(phase[1]))
            isolation = tensor @ own[:, :6]
        elif phase != "P":
            isolation = fundamental
        # The whole wave must be recorded, clear of the records' own tapers.
        recorded = np.sum(window * records.window, axis=1) > 0.97 * window.sum(axis=1)
        recorded &= (window[:, -1] == 0) & window.any(axis=1)
        near, far = PHASES[phase]
        used = np.flatnonzero(recorded & (paths.degrees >= near) & (paths.degrees <= far))
        if used.size:
            probes = _probes(records, isolation[used], window[used], centres)
            responses = probes @ own[used].swapaxes(1, 2)  # (station, frequency, parameter)
            observed, expected = (
                np.einsum("sft,st->sf", probes, u[used]) for u in (records.samples, synthetic)
            )
            partials = responses / (responses[..., :6] @ tensor)[..., None]
            partials[..., :6] *= m0
            radiation = 1 / np.linalg.norm(partials[..., :6], axis=2)
            radiation /= np.median(radiation, axis=0)
            ratio = observed / expected
            logarithm = np.log(abs(ratio) + 1e-300) + 1j * np.unwrap(np.angle(ratio), axis=1)
            row, column = np.nonzero(radiation > _NODAL)
            values = logarithm[row, column], partials[row, column], radiation[row, column]
            groups.append((used[row], np.full(row.size, phase), centres[column], *values))
    if not groups:
        raise InputError(
            f"No record holds the whole of {' or '.join(frequencies)} at a usable distance."
        )
    columns = (np.concatenate(column) for column in zip(*groups, strict=True))
    return Ratios(synthetic, *columns)


def _window(phase: str, times: Floats, degrees: Floats, depth: float) -> Floats:
    if phase != "P":
        return correlation.rayleigh_window(times, degrees, int(phase[1]))
    onset = np.array([[rough_time(depth, arc, "P")] for arc in degrees])
    return correlation.tapered_window(times, onset - 80, 1.8 * onset - 170, 130.0)


def _probes(
    records: MantleRecords, isolation: Floats, window: Floats, centres: Floats
) -> Complexes:
    """(station, frequency, time). Summed against a record, each gives a correlogram at lag 0."""
    gaussians = [
        correlation.narrow_band(records.frequency, f, _RELATIVE_WIDTH * f) for f in centres
    ]
    spectra = records.transform(isolation * window)[:, None] * np.array(gaussians)
    return fft.ifft(spectra, records.nfft)[..., : records.times.size].conj() * window[:, None]


class FirstFit(NamedTuple):
    """Parameters, and for the real and then the imaginary parts of the logarithms: fit, errors."""

    parameters: Floats
    predicted: Floats
    error: Floats


def first_fit(ratios: Ratios, source: PointReference, mechanism_free: bool) -> FirstFit:
    """Robust least squares for all twenty parameters, to move the reference and to size the errors.

    Broad priors stand in for the positivity that `invert_second_moments` imposes. An error is the
    scatter of its wave and kind, enlarged near a node and by the terms that the expansion omits.
    """
    design = np.vstack([ratios.partials.real, ratios.partials.imag])
    data = np.concatenate([ratios.logarithm.real, ratios.logarithm.imag])
    duration = float(catalogue_half_duration(source.m0))
    length = 3000 * duration
    extent = {"t": duration, "n": length, "e": length, "d": 10e3}
    second = [extent[name[0]] * extent[name[1]] for name in SECOND_MOMENTS]
    prior = np.diag([*[0.1 * mechanism_free] * 6, 100.0, 200e3, 200e3, 10e3, *second])
    prior[:3, :3] -= prior[:3, :3].mean(axis=0)  # no change of volume
    any_size = np.append(source.tensor / source.m0, np.zeros(14))
    prior = np.column_stack([prior, any_size])
    scaled = design @ prior
    groups = np.concatenate([np.char.add(ratios.phase, kind) for kind in "qp"])
    nodal = np.tile(1 / np.minimum(ratios.radiation, 1), 2)
    error, residual = 0.1 * nodal, np.zeros_like(data)
    for _ in range(6):
        weighted = scaled.T / np.maximum(error, abs(residual) / 2) ** 2
        normal = weighted @ scaled + np.eye(prior.shape[1])
        parameters = prior @ np.linalg.solve(normal, weighted @ data)
        residual = data - design @ parameters
        for group in np.unique(groups):
            own = groups == group
            alike = residual[own] / nodal[own]
            error[own] = max(robust_spread(np.append(alike, -alike)), _LEAST_ERROR) * nodal[own]
        omitted = 0.2 * abs(ratios.partials[:, 10:] @ parameters[10:]) ** 2
        error = np.hypot(error, np.tile(omitted, 2))
    return FirstFit(parameters, data - residual, np.maximum(error, abs(residual) / 2))
