"""Explosion, collapse or earthquake: where on the lune the full tensors of an ensemble lie."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from seistools.core.results import ResultBuilder
from seistools.core.statistics import percentile_interval
from seistools.core.tensor import use_to_matrices
from seistools.core.types import Floats

LUNE = np.linspace(-30, 30, 9), np.linspace(-90, 90, 25)
LUNE_DIMENSIONS = "lune_latitude", "lune_longitude"
TYPES = ("explosion", "earthquake", "collapse")
UNKNOWN = "cannot tell"
# Degrees of lune latitude. Beyond it the change of volume outweighs all shear; an opening or a
# closing crack lies at 60°.
_MOSTLY_VOLUME = 45.0
# Tensile earthquakes reach up to that, and explosions that release tectonic stress down to this.
_SOME_VOLUME = 30.0
_SURE = 0.9


class Types(NamedTuple):
    """What the records allow when the source may be of any type."""

    best: Floats
    members: Floats
    gain: float  # in variance reduction, over the best deviatoric tensor at any depth
    depth: float  # m, of `best`


def on_lune(tensors: Floats) -> tuple[Floats, Floats]:
    """Longitude and latitude in degrees (Tape & Tape 2012), for tensors (..., 6)."""
    p, b, t = np.moveaxis(np.linalg.eigvalsh(use_to_matrices(tensors)), -1, 0)
    across, along = (2 * b - t - p) / np.sqrt(6), (t - p) / np.sqrt(2)
    latitude = np.arctan2((t + b + p) / np.sqrt(3), np.hypot(across, along))
    return np.degrees(np.arctan2(across, along)), np.degrees(latitude)


def probabilities(members: Floats) -> Floats:
    """The share of the members that is of each of `TYPES`."""
    latitude = on_lune(members)[1]
    above, below = np.mean(latitude > _MOSTLY_VOLUME), np.mean(latitude < -_MOSTLY_VOLUME)
    return np.array([above, 1 - above - below, below])


def statement(members: Floats) -> str:
    """The likeliest type, if nine members in ten could be of that type, or else `UNKNOWN`."""
    latitude, likeliest = on_lune(members)[1], int(probabilities(members).argmax())
    could_be = latitude > _SOME_VOLUME, abs(latitude) <= _MOSTLY_VOLUME, latitude < -_SOME_VOLUME
    return TYPES[likeliest] if could_be[likeliest].mean() >= _SURE else UNKNOWN


def changes_volume(members: Floats) -> bool:
    """Whether the source is more likely than not an explosion, or a collapse."""
    return bool(probabilities(members)[[0, 2]].max() > 0.5)


def add_source_type(
    result: ResultBuilder, types: Types, variance: float, freedom: float, is_sound: bool
) -> float:
    """Add the statement, the probabilities, and the test of the isotropic part, whose p it returns.

    That part is significant only if the ensemble keeps clear of zero, and if it also improves the
    fit by more than `variance`: what noise and a wrong crust would let any parameter explain.
    """
    best, members = types.best, types.members
    result.add("source_type", statement(members) if is_sound else UNKNOWN, "1")
    result.coordinate("type", TYPES)
    result.add("type_probability", probabilities(members), "1", "type")
    longitude, latitude = on_lune(members)
    result.add("lune_probability", _density(longitude, latitude), "1", LUNE_DIMENSIONS)
    own = float(on_lune(best)[1])
    result.estimate("isotropic_angle", percentile_interval(own, latitude), "degrees")
    statistic = own**2 / max(float(np.mean((latitude - own) ** 2)), 1e-6)
    statistic = min(statistic, max(types.gain, 0) / variance)
    result.add("isotropic_f_statistic", statistic, "1")
    p_value = float(fdtrc(1, freedom, statistic))
    result.add("isotropic_p_value", p_value, "1")
    return p_value


def _density(longitude: Floats, latitude: Floats) -> Floats:
    """The probability of each cell of `LUNE`, with each member spread by half a cell."""
    across, up = (
        np.exp(-2 * ((grid - angles[:, None]) / (grid[1] - grid[0])) ** 2)
        for grid, angles in zip(LUNE, (longitude, latitude), strict=True)
    )
    across, up = (each / each.sum(axis=1, keepdims=True) for each in (across, up))
    return up.T @ across / longitude.size
