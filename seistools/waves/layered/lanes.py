"""Complex arithmetic with no branches or library calls, so that loops over it use SIMD lanes.

A work array holds rows of `BLOCK` complex numbers, each as its real parts and then its imaginary
parts. Row numbers are compile-time constants, which lets the compiler prove that rows are apart.
A 2 by 2 matrix is a tuple in reading order, and takes four rows.
"""

import math
from typing import TypeAlias

import numpy as np
from numba.extending import register_jitable

from seistools.core.types import Floats

BLOCK = 64
ROW = 2 * BLOCK
Matrix: TypeAlias = tuple[complex, complex, complex, complex]

inlined = register_jitable(forceinline=True, error_model="numpy", fastmath={"contract"}, _nrt=False)

# Taylor coefficients, highest power first: exact to round-off over the reduced ranges.
_EXP = np.array([1 / math.factorial(n) for n in range(12, -1, -1)])
_COS = np.array([(-1) ** n / math.factorial(2 * n) for n in range(9, -1, -1)])
_SIN = np.array([(-1) ** n / math.factorial(2 * n + 1) for n in range(9, -1, -1)])
_TO_EXPONENT = 2.0**52 + 1023  # adding it leaves a whole number's biased exponent in the low bits


@inlined
def get(work: Floats, row: int, lane: int) -> complex:
    return complex(work[row * ROW + lane], work[row * ROW + BLOCK + lane])


@inlined
def put(work: Floats, row: int, lane: int, value: complex) -> None:
    work[row * ROW + lane] = value.real
    work[row * ROW + BLOCK + lane] = value.imag


@inlined
def get_matrix(work: Floats, row: int, lane: int) -> Matrix:
    return (
        get(work, row, lane),
        get(work, row + 1, lane),
        get(work, row + 2, lane),
        get(work, row + 3, lane),
    )


@inlined
def put_matrix(work: Floats, row: int, lane: int, m: Matrix) -> None:
    put(work, row, lane, m[0])
    put(work, row + 1, lane, m[1])
    put(work, row + 2, lane, m[2])
    put(work, row + 3, lane, m[3])


@inlined
def scaled(factor: float, z: complex) -> complex:
    return complex(factor * z.real, factor * z.imag)


@inlined
def reciprocal(z: complex) -> complex:
    return scaled(1 / (z.real * z.real + z.imag * z.imag), z.conjugate())


@inlined
def root(z: complex) -> complex:
    """The square root whose real part is positive."""
    large = math.sqrt(0.5 * (math.sqrt(z.real * z.real + z.imag * z.imag) + abs(z.real)))
    small = 0.5 * z.imag / large
    real = large if z.real >= 0 else abs(small)
    return complex(real, small if z.real >= 0 else math.copysign(large, z.imag))


@inlined
def fade(rate: complex, distance: float) -> complex:
    """exp(−rate × distance). It stops at e⁻¹⁰⁰, because subnormal numbers are slow."""
    x, y = max(-rate.real * distance, -100.0), -rate.imag * distance
    doublings, half_turns = np.rint(x * (1 / math.log(2))), np.rint(y * (1 / math.pi))
    x, y = x - doublings * math.log(2), y - half_turns * math.pi
    size = cos = sin = 0.0
    for n in range(13):
        size = size * x + _EXP[n]
    for n in range(10):
        cos, sin = cos * (y * y) + _COS[n], sin * (y * y) + _SIN[n]
    bits = np.float64(doublings + _TO_EXPONENT).view(np.int64) << 52
    sign = 1 - 2 * abs(half_turns - 2 * np.rint(0.5 * half_turns))
    size *= sign * np.int64(bits).view(np.float64)
    return complex(size * cos, size * sin * y)


@inlined
def product(m: Matrix, n: Matrix) -> Matrix:
    return (
        m[0] * n[0] + m[1] * n[2],
        m[0] * n[1] + m[1] * n[3],
        m[2] * n[0] + m[3] * n[2],
        m[2] * n[1] + m[3] * n[3],
    )


@inlined
def inverse(m: Matrix) -> Matrix:
    scale = reciprocal(m[0] * m[3] - m[1] * m[2])
    return m[3] * scale, -m[1] * scale, -m[2] * scale, m[0] * scale


@inlined
def mirrored(m: Matrix) -> Matrix:
    """The matrix for upgoing waves, from that for downgoing ones."""
    return m[0], -m[1], -m[2], m[3]
