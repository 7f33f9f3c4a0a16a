"""Motion at surface receivers from the many points of a finite source."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seistools.core.types import Complexes, Floats, Ints
from seistools.earth.layered_model import LayeredModel
from seistools.waves.layered.greens import GreensSpectra, greens_spectra, tensor_weights

_MOST_DEPTHS = 60
_MOST_VALUES = 400_000  # paths × samples in one batch


class Batch(NamedTuple):
    """Points at one depth."""

    points: Ints
    spectra: Complexes  # (point, ..., receiver, up-north-east, frequency), for a step in moment
    greens: GreensSpectra  # its `series` turns spectra into samples


def element_spectra(
    model: LayeredModel, points: Floats, tensors: Floats, receivers: Floats, dt: float, npts: int
) -> Iterator[Batch]:
    """Displacement spectra of each point at each receiver, a batch of points at a time.

    Parameters
    ----------
    points
        (point, 3): m north, east and below the surface. Over 60 depths are rounded to 60 levels.
    tensors
        (point, ..., 3, 3): north-east-down, N m.
    receivers
        (receiver, 2): m north and east.
    """
    depths = np.maximum(points[:, 2].round(), 0)
    if np.unique(depths).size > _MOST_DEPTHS:
        step = np.ptp(depths) / (_MOST_DEPTHS - 1)
        depths = depths.min() + step * np.round((depths - depths.min()) / step)
    size = max(_MOST_VALUES // (npts * len(receivers)), 1)
    for depth in np.unique(depths):
        level = np.flatnonzero(depths == depth)
        for batch in np.array_split(level, -(-level.size // size)):
            north, east = np.moveaxis(receivers - points[batch, None, :2], -1, 0)
            greens = greens_spectra(model, depth, np.hypot(north, east).ravel(), dt, npts)
            shape = (batch.size, *[1] * (tensors.ndim - 3), len(receivers))
            azimuth = np.degrees(np.arctan2(east, north)).reshape(shape)
            weights = zne_from_zrt(azimuth) @ tensor_weights(
                tensors[batch, ..., None, :, :], azimuth
            )
            values = greens.values.reshape(*shape, *greens.values.shape[2:])
            yield Batch(batch, weights @ values, greens)


def zne_from_zrt(azimuth: Floats) -> Floats:
    """(..., 3, 3) rotations to up, north and east, where R points along `azimuth` in degrees."""
    cos, sin = np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))
    zero = 0 * cos
    rows = np.array([[zero + 1, zero, zero], [zero, cos, -sin], [zero, sin, cos]])
    return np.moveaxis(rows, (0, 1), (-2, -1))
