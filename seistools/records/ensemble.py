"""Resample the stations, for a solver that takes a matrix of weights."""

import numpy as np

from seistools.core.errors import require_between
from seistools.core.types import Floats

Seed = int | np.random.Generator


def station_weights(stations: int, bootstrap: int, seed: Seed, *, smooth: bool = False) -> Floats:
    """(member, station): how many times each station counts in each member of a bootstrap.

    Parameters
    ----------
    seed
        A generator serves too, for a method that goes on to draw other errors from it.
    smooth
        Exponential weights (Rubin 1981) in place of whole counts (Efron 1979). They never drop a
        station, which a network with few more stations than unknowns could not spare.

    Examples
    --------
    >>> station_weights(5, 200, seed=0).sum(axis=1).tolist() == [5] * 200
    True
    """
    require_between("bootstrap", bootstrap, 1, 100_000)
    rng = generator(seed)
    if smooth:
        return rng.exponential(size=(bootstrap, stations))
    return rng.multinomial(stations, np.full(stations, 1 / stations), bootstrap).astype(float)


def generator(seed: Seed) -> np.random.Generator:
    """NumPy's generator, for a seed that has been checked."""
    if not isinstance(seed, np.random.Generator):
        require_between("seed", seed, 0, 2**63)
    return np.random.default_rng(seed)


def few_stations_factor(stations: int) -> float:
    """By how much a bootstrap's scatter is too small: fitted residuals understate errors."""
    return float(np.sqrt((stations + 1) / max(stations - 3, 1)))
