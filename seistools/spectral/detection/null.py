"""What the detector counts in noise, and how strong a signal it needs (Beroza & Jordan 1990)."""

from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import bdtrc, fdtrc

from seistools.core.errors import InputError, require_between, require_choice
from seistools.core.types import Bools, Complexes, Floats

NULLS = ("markov", "published", "binomial")
_LEAST_QUIET_TESTS = 1000


class Chain(NamedTuple):
    """The chance of a detection after one, and after none, at the mode below.

    `dispersion` is the variance of the count over the chain's own, where stations are correlated.
    """

    after_hit: float
    after_miss: float
    dispersion: float = 1.0

    @property
    def rate(self) -> float:
        """The stationary chance of a detection."""
        return self.after_miss / (1 - self.after_hit + self.after_miss)


def station_threshold(alpha: float) -> float:
    """The ratio γ² that noise exceeds with probability `alpha`: P(γ² > x) = (1 + x/2)⁻²."""
    require_between("station_alpha", alpha, 1e-6, 0.99)
    return float(2 * (alpha**-0.5 - 1))


def overlap_thresholds(alpha: float, overlaps: Complexes) -> Floats:
    """`station_threshold` for each mode, where short windows make its three bands overlap.

    The test is a quadratic form in Gaussian variables. With its one positive eigenvalue λ and the
    negative λⱼ, it is passed with probability Π λ/(λ − λⱼ).
    """
    independent = station_threshold(alpha)

    def surplus(x: float, root: Complexes) -> float:
        values = np.linalg.eigvalsh(root.conj().T * np.array([-x / 2, 1, -x / 2]) @ root)
        return float(np.prod(values[2] / (values[2] - values[:2]))) - alpha

    limits = independent / 30, 30 * independent
    return np.array([brentq(surplus, *limits, (root,)) for root in np.linalg.cholesky(overlaps)])


def null_chain(null: str, alpha: float = 0.5) -> Chain:
    """The null for stations tested at the rate `alpha`.

    "markov" is exact for neighbouring modes that share a noise band, "published" is the paper's
    own estimate of that, and "binomial" ignores the sharing.
    """
    require_choice("null", null, NULLS)
    if null == "published":
        if alpha != 0.5:
            raise InputError("The published null holds only for station_alpha=0.5.")
        return Chain(0.548, 0.460)
    after_hit = 1 / (1 + station_threshold(alpha)) if null == "markov" else alpha
    return Chain(after_hit, alpha * (1 - after_hit) / (1 - alpha))


def calibrated_chain(hits: Bools, available: Bools) -> Chain:
    """The chain that (time, station, mode) tests of quiet records follow."""
    pairs = available[..., 1:] & available[..., :-1]
    below, above = hits[..., :-1][pairs], hits[..., 1:][pairs]
    if below.size < _LEAST_QUIET_TESTS:
        raise InputError(
            f"The quiet time holds {below.size} tests; a null needs {_LEAST_QUIET_TESTS} or more."
        )
    # Half a count on each side keeps a chance from being exactly 0 or 1.
    chain = Chain(*(float((above[m].sum() + 0.5) / (m.sum() + 1)) for m in (below, ~below)))
    tests, counts = available.sum(axis=(1, 2)), hits.sum(axis=(1, 2))
    memory = chain.after_hit - chain.after_miss
    variance = chain.rate * (1 - chain.rate) * (1 + memory) / (1 - memory) * tests.sum()
    return chain._replace(dispersion=max(np.sum((counts - chain.rate * tests) ** 2) / variance, 1))


def count_tail(available: Bools, chain: Chain) -> Floats:
    """P(K ≥ k) for k from 0 to N, given which (station, mode) tests exist."""
    return _tail(tuple(sorted(row.tobytes() for row in np.asarray(available, dtype=bool))), chain)


def critical_count(available: Bools, chain: Chain, level: float = 0.001) -> int:
    """The least count that noise reaches with probability `level` or less; N + 1 if none."""
    return int(np.sum(count_tail(available, chain) > level))


def least_detectable(tests: int, alpha: float, level: float, signal: str = "published") -> float:
    """The amplitude signal-to-noise ratio at which half of all events are found.

    There are `tests` independent tests at the rate `alpha`, and their count is tested at `level`.
    The "published" signal has a fixed power (A4-A6); the other choice is "gaussian".
    """
    require_choice("signal", signal, ("published", "gaussian"))
    threshold = station_threshold(alpha)
    tails = bdtrc(np.arange(tests), tests, alpha)
    if tails[-1] > level * (1 + 1e-9):
        raise InputError(f"{tests} tests at {alpha:g} cannot reach a level of {level:g}.")
    most_by_chance = int(np.argmax(tails <= level * (1 + 1e-9)))

    def surplus(ratio: float) -> float:
        power = 1 + ratio**2
        freedom = 2 * power**2 / (1 + ratio**4) if signal == "published" else 2
        return float(bdtrc(most_by_chance, tests, fdtrc(freedom, 4, threshold / power))) - 0.5

    return float(brentq(surplus, 0, 1e4))


@lru_cache(maxsize=512)
def _tail(patterns: tuple[bytes, ...], chain: Chain) -> Floats:
    chances = reduce(np.convolve, (_station_counts(pattern, chain) for pattern in patterns))
    tail = np.clip(np.cumsum(chances[::-1])[::-1], 1e-300, 1)
    if chain.dispersion == 1:
        return tail
    counts = np.arange(tail.size)
    middle = chain.rate * counts[-1] + 0.5
    shrunk = middle + (counts - middle) / np.sqrt(chain.dispersion)
    return np.exp(np.interp(shrunk, counts, np.log(tail)))


@lru_cache(maxsize=4096)
def _station_counts(pattern: bytes, chain: Chain) -> Floats:
    """Forward recursion along the modes. A missing test moves the chain but adds no count."""
    step = np.array([[1 - chain.after_miss, 1 - chain.after_hit], chain[1::-1]])
    state = np.zeros((2, sum(pattern) + 1))
    state[:, 0] = 1 - chain.rate, chain.rate
    for counted in pattern:
        state = step @ state
        if counted:
            state[1] = np.append(0, state[1, :-1])
    return state.sum(axis=0)
