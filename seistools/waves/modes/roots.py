"""Every mode of one degree, found by counting eigenvalues.

The negative pivots of K(ω) − ω²M = L D Lᵀ number the modes below ω, so none can be missed. The
same factors drive Rayleigh-quotient iteration, from where the previous degree's mode points.
Matrices are stored as `matrices.Matrices` describes; `diagonal` locates the end of each row.
"""

import numpy as np
from numba import njit

from seistools.core.types import Floats, Ints

_TOLERANCE = 1e-7  # between the trial frequency and the Rayleigh quotient, which is far closer
_MOST_TRIALS = 80
_compiled = njit(cache=True, fastmath=True, error_model="numpy")


@_compiled
def _dispersion(omega: float, reference: float) -> float:
    return 2 / np.pi * np.log(omega / reference) if reference > 0 else 0.0


@_compiled
def _dot(a: Floats, i: int, b: Floats, j: int, count: int) -> float:
    total = 0.0
    for k in range(np.uint64(count)):  # unsigned indices need no test for wrapping
        total += a[np.uint64(i) + k] * b[np.uint64(j) + k]
    return total


@_compiled
def _factor(
    terms: Floats, first: Ints, diagonal: Ints, omega: float, reference: float, out: Floats
) -> int:
    """Put L, with 1/D on its diagonal, into `out`, and count the negative pivots."""
    change = _dispersion(omega, reference)
    for entry in range(out.size):
        out[entry] = terms[0, entry] + change * terms[1, entry] - omega**2 * terms[4, entry]
    negative = 0
    for i in range(first.size):
        row = diagonal[i] - i
        for j in range(first[i] + 1, i):
            start = max(first[i], first[j])
            out[row + j] -= _dot(out, row + start, out, diagonal[j] - j + start, j - start)
        pivot = out[row + i]
        for j in range(first[i], i):
            scaled = out[row + j] * out[diagonal[j]]
            pivot -= scaled * out[row + j]
            out[row + j] = scaled
        negative += pivot < 0
        out[row + i] = 1 / (pivot if pivot != 0 else 1e-100)
    return negative


@_compiled
def _back_substitute(factors: Floats, first: Ints, diagonal: Ints, x: Floats) -> None:
    for i in range(x.size):
        x[i] -= _dot(factors, diagonal[i] - i + first[i], x, first[i], i - first[i])
    for i in range(x.size):
        x[i] *= factors[diagonal[i]]
    for i in range(x.size - 1, 0, -1):
        row, value = diagonal[i] - i, x[i]
        for j in range(first[i], i):
            x[np.uint64(j)] -= factors[np.uint64(row + j)] * value


@_compiled
def _multiply(matrix: Floats, first: Ints, diagonal: Ints, x: Floats, out: Floats) -> None:
    for i in range(x.size):
        row, value = diagonal[i] - i, x[i]
        out[i] = _dot(matrix, row + first[i], x, first[i], i - first[i] + 1)
        for j in range(first[i], i):
            out[np.uint64(j)] += matrix[np.uint64(row + j)] * value


@_compiled
def _energies(terms: Floats, first: Ints, diagonal: Ints, x: Floats, pairs: Floats) -> Floats:
    """xᵀAx for each matrix."""
    for i in range(x.size):
        row, value = diagonal[i] - i, 2 * x[i]
        for j in range(first[i], i + 1):
            pairs[np.uint64(row + j)] = value * x[np.uint64(j)]
        pairs[row + i] /= 2
    energies = np.empty(len(terms))
    for index in range(len(terms)):
        energies[index] = _dot(terms[index], 0, pairs, 0, pairs.size)
    return energies


@_compiled
def modes_of_degree(
    terms: Floats,
    first: Ints,
    diagonal: Ints,
    band: tuple[float, float],
    reference: float,
    guesses: Floats,
    starts: Floats,
) -> tuple[Floats, Floats]:
    """Rows of ω, 1/Q and dω/dk, and the eigenvectors with unit mass, of the modes in `band`.

    `terms` holds the five matrices at this degree, then the derivatives in k of the first two.
    A mode that does not converge has ω = 0.
    """
    size = first.size
    factors, pairs, work = np.empty(terms.shape[1]), np.empty(terms.shape[1]), np.empty(size)
    below = _factor(terms, first, diagonal, band[0], reference, factors)
    count = max(_factor(terms, first, diagonal, band[1], reference, factors) - below, 0)
    lows, highs = np.full(count, band[0]), np.full(count, band[1])
    found, vectors = np.zeros((count, 3)), np.zeros((count, size))
    for mode in range(count):
        x = vectors[mode]
        trial = guesses[mode] if mode < guesses.size else 0.0
        fresh = True
        for _ in range(_MOST_TRIALS):
            if not lows[mode] < trial < highs[mode]:
                trial = (lows[mode] + highs[mode]) / 2
            rank = _factor(terms, first, diagonal, trial, reference, factors) - below
            for other in range(mode, count):
                if other < rank:
                    highs[other] = min(highs[other], trial)
                else:
                    lows[other] = max(lows[other], trial)
            narrow = highs[mode] - lows[mode] < 1e-3 * _TOLERANCE * trial
            if not (mode <= rank <= mode + 1 or narrow):
                trial = 0.0
                continue
            if fresh:  # a little of everything, since branches cross and swap their shapes
                for i in range(size):
                    x[i] = 1e-2 * np.sin(1.0 * i * i) + (
                        starts[mode, i] if mode < len(starts) else 0
                    )
            for _repeat in range(2 if fresh else 1):
                _multiply(terms[4], first, diagonal, x, work)
                _back_substitute(factors, first, diagonal, work)
                scale = 1 / np.sqrt(_dot(work, 0, work, 0, size))
                for i in range(size):
                    x[i] = scale * work[i]
            energy = _energies(terms, first, diagonal, x, pairs)
            omega, change = trial, 0.0
            for _repeat in range(4):
                change = _dispersion(omega, reference)
                omega = np.sqrt(max((energy[0] + change * energy[1]) / energy[4], 1e-30))
            # The count says which mode lies on either side of the trial.
            is_ours = lows[mode] <= omega <= highs[mode] and (omega > trial) == (rank == mode)
            if narrow or (is_ours and abs(omega - trial) < _TOLERANCE * trial):
                if abs(omega - trial) < 1e3 * _TOLERANCE * trial:
                    stiffening = 2 / np.pi * energy[1] / omega if reference > 0 else 0.0
                    found[mode, 0] = omega
                    found[mode, 1] = (energy[2] + change * energy[3]) / (omega**2 * energy[4])
                    found[mode, 2] = energy[5] + change * energy[6]
                    found[mode, 2] /= 2 * omega * energy[4] - stiffening
                    scale = 1 / np.sqrt(energy[4])
                    for i in range(size):
                        x[i] *= scale
                break
            # Stopping just short of the root keeps its side clear of round-off.
            trial, fresh = omega * (1 - 0.1 * _TOLERANCE) if is_ours else 0.0, not is_ours
    return found, vectors
