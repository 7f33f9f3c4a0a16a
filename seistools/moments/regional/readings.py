"""First motions and S/P amplitude ratios, as extra equations beside the waveforms."""

from dataclasses import dataclass, field

import numpy as np

from seistools.core.tensor import radiation_kernels
from seistools.core.types import Floats
from seistools.data.polarities.readings import Polarities
from seistools.earth.layered_model import LayeredModel
from seistools.moments.polarities.ratios import RATIO_ERROR, WEAKEST, log_ratios
from seistools.moments.polarities.takeoff import traced_angles
from seistools.moments.regional.solutions import METRIC

_MARGIN = 0.1  # of the largest P amplitude: a sign that could be read was at least this
_SIGN_ERROR = 0.15  # the same measure: what a ray 5° off changes near a node
_OUTLYING = 4.0  # squared deviations, beyond which a reading is more likely wrong than the tensor


@dataclass(frozen=True, eq=False)
class Readings:
    """Arrays of rays are (..., wave, reading, 6), for P, SV and SH. Tensors broadcast with them."""

    polarities: Polarities
    model: LayeredModel
    _rays: dict[float, Floats] = field(default_factory=dict)

    def takeoff(self, depth: float) -> Floats:
        """Traced from `depth` m down where the distance is known, and otherwise as given."""
        angles, distance = self.polarities.takeoff.copy(), self.polarities.distance
        known = np.isfinite(distance)
        angles[known] = traced_angles(distance[known], depth, self.model)
        return angles

    def rays(self, depths: Floats) -> Floats:
        """The radiation of each element towards each station, from each depth."""
        for depth in set(depths.tolist()) - self._rays.keys():
            angles = self.takeoff(depth), self.polarities.azimuth
            kernels = [radiation_kernels(*angles, wave) for wave in ("P", "SV", "SH")]
            self._rays[depth] = np.nan_to_num(kernels)
        return np.array([self._rays[depth] for depth in depths.tolist()])

    def misfit(self, rays: Floats, tensors: Floats) -> Floats:
        """In squared standard deviations, growing only as a logarithm for outliers."""
        residual, _, weight = self._residuals(rays, tensors)
        return (weight * _OUTLYING * np.log1p(residual**2 / _OUTLYING)).sum(axis=-1)

    def equations(self, rays: Floats, tensors: Floats) -> tuple[Floats, Floats]:
        """The gram and cross of `misfit`, linearised about `tensors`."""
        residual, slopes, weight = self._residuals(rays, tensors)
        weighted = slopes * (weight / (1 + residual**2 / _OUTLYING))[..., None]
        return weighted.swapaxes(-1, -2) @ slopes, (weighted * residual[..., None]).sum(axis=-2)

    def _residuals(self, rays: Floats, tensors: Floats) -> tuple[Floats, Floats, Floats]:
        """Of the signs and then the ratios, with slopes along which the size does not change."""
        found = self.polarities
        size = np.sqrt((tensors @ METRIC * tensors).sum(axis=-1) / 2)[..., None, None] + 1e-300
        unit = tensors[..., None, :] / size
        amplitudes = (rays @ unit[..., None])[..., 0]
        turning = (rays - amplitudes[..., None] * (unit @ METRIC / 2)[..., None, :]) / size[
            ..., None
        ]
        p, sv, sh = np.moveaxis(amplitudes, -2, 0)
        dp, dsv, dsh = np.moveaxis(turning, -3, 0)
        short = np.maximum(_MARGIN - found.polarity * p, 0) * abs(found.polarity)
        by_sign = (found.polarity * (short > 0))[..., None] * dp / _SIGN_ERROR

        is_read = np.isfinite(found.ratio)
        excess = np.nan_to_num(np.log10(found.ratio)) - log_ratios(p, sv, sh)
        s_power, p_power = sv**2 + sh**2 + WEAKEST**2, p**2 + WEAKEST**2
        by_ratio = (sv[..., None] * dsv + sh[..., None] * dsh) / s_power[..., None]
        by_ratio = (by_ratio - (p / p_power)[..., None] * dp) / np.log(10) / RATIO_ERROR
        residual = np.concatenate([short / _SIGN_ERROR, is_read * excess / RATIO_ERROR], axis=-1)
        weight = np.append(found.weight, is_read * (found.weight > 0))
        return residual, np.concatenate([by_sign, by_ratio], axis=-2), weight
