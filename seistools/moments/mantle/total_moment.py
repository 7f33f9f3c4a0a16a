"""The total moment in a band, from power spectra and an uncertain mechanism.

Silver & Jordan (1982, 1983) weight the stations' powers so that the sum depends as little as
possible on the mechanism. Here the weights are those of least variance with no bias.
"""

from typing import NamedTuple

import numpy as np

from seistools.core.statistics import robust_spread
from seistools.core.types import Floats
from seistools.records.ensemble import generator

# Up-south-east elements times these have the tensor's own norm.
NORM_FACTORS = np.sqrt([1.0, 1, 1, 2, 2, 2])
_STRUCTURE_SCATTER = 0.2  # of a station's power at the least, from structure not in the model
_DRAWS = 400


class BandPower(NamedTuple):
    """The squared total moment of one band, and what its error is made of."""

    value: float  # (N m)²
    by_station: Floats  # each station's contribution to the error, as a fraction of `value`
    by_mechanism: Floats  # the fractional error that each drawn mechanism would cause
    noise_variance: float  # of `value`, as predicted from the noise before the event


def draw_mechanisms(tensor: Floats, spread: float, seed: int) -> Floats:
    """Tensors of unit total moment, scattered by `spread` per component on the unit sphere."""
    centre = tensor * NORM_FACTORS / np.linalg.norm(tensor * NORM_FACTORS)
    noise = spread * generator(seed).standard_normal((_DRAWS // 2, 6))
    noise -= np.outer(noise @ centre, centre)
    draws = centre + np.vstack([noise, -noise])
    return np.sqrt(2) * draws / np.linalg.norm(draws, axis=1, keepdims=True) / NORM_FACTORS


def band_power(
    power: Floats, noise: Floats, samples: Floats, transfer: Floats, mechanisms: Floats
) -> BandPower:
    """M_T² = Σ a_p (U_p − n_p), with a = Σ⁻¹h / (hᵀΣ⁻¹h).

    Parameters
    ----------
    power, noise
        Each station's band integral U_p of the squared spectrum, and that of its noise, n_p.
    samples
        Independent complex spectral values in the band, for each station.
    transfer
        (station, 6, 6): the real part of the band integral of the kernels' outer product.
    mechanisms
        From `draw_mechanisms`. Their predicted powers have the mean h and the covariance in Σ.
    """
    predicted = np.sum((mechanisms @ transfer) * mechanisms, axis=2)
    mean = predicted.mean(axis=1)
    ratios, relative = (power - noise) / mean, predicted / mean[:, None] - 1
    mechanism_covariance = relative @ relative.T / len(mechanisms)
    floor = noise / mean
    level = max(float(np.median(ratios)), 1e-3 * float(np.median(power / mean)))
    distrust = np.ones_like(mean)
    scatter = max(_STRUCTURE_SCATTER, robust_spread(ratios) / level)
    for _ in range(5):
        from_noise = (2 * level * floor + floor**2) / samples
        # A station near a node sees its neighbours' energy, scattered: its ratio means little.
        structure = scatter**2 * (1 + np.diag(mechanism_covariance))
        own = structure + from_noise / level**2
        covariance = mechanism_covariance + np.diag(own * distrust)
        weights = np.linalg.solve(covariance, np.ones_like(mean))
        weights /= weights.sum()
        value = float(weights @ ratios)
        level = max(value, 0.1 * level)
        scaled = (ratios / level - 1) / np.sqrt(own + np.diag(mechanism_covariance))
        distrust = np.maximum(abs(scaled) / (2 * max(robust_spread(scaled), 1.0)), 1) ** 2
    by_station = weights * (ratios - value) / level / np.sqrt(np.clip(1 - weights, 0.2, 1))
    return BandPower(value, by_station, weights @ relative, float(weights**2 @ from_noise))
