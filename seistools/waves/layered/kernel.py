"""The equations of `reference`, compiled, for a block of wavenumbers at a time.

Each stage is one short loop over the block, which the compiler turns into SIMD instructions.
"""

import math

import numpy as np
from numba import njit
from numba.extending import register_jitable

from seistools.core.types import Complexes, Floats, Ints
from seistools.waves.layered.lanes import (
    BLOCK,
    ROW,
    Matrix,
    fade,
    get,
    get_matrix,
    inlined,
    inverse,
    mirrored,
    product,
    put,
    put_matrix,
    reciprocal,
    root,
    scaled,
)

# Rows of a layer's work array. Names of P-SV matrices are followed by their SH scalar.
K, A, B, OVER_Q = 0, 1, 2, 3
IMPEDANCE, DECAY, REFLECTION, ENTRY, BELOW = 4, 9, 14, 19, 24
START, RETURN = 29, 34  # downgoing motion at the layer's top, and upgoing motion at its bottom
FALLING, RISING = 39, 44  # the same at the source
SCRATCH, ROWS = 49, 54
SH = 4
RUN = 2 * BLOCK  # wavenumbers that one matrix product sums, for every depth at once
# Kernels for each order of Bessel function, as in `reference.BESSEL_ORDERS`.
COUNTS, FIRSTS = (3, 4, 2, 1), (0, 3, 7, 9)
_FEW_PATHS = 32  # depths × distances, up to which a call to BLAS costs more than it saves

stage = register_jitable(error_model="numpy", fastmath={"contract"}, _nrt=False)


@stage
def _describe_layer(w: Floats, k: Floats, shear: complex, ratio: complex, mu: complex) -> None:
    """Vertical wavenumbers and impedances, for shear = ω²/β² and ratio = β²/α²."""
    for i in range(BLOCK):
        put(w, K, i, complex(k[i]))
        put(w, A, i, root(k[i] * k[i] - shear * ratio))
        put(w, B, i, root(k[i] * k[i] - shear))
    for i in range(BLOCK):
        wavenumber, a, b = get(w, K, i).real, get(w, A, i), get(w, B, i)
        p, s = wavenumber + a, wavenumber + b
        over_q = p * s * reciprocal(scaled(wavenumber, p) + ratio * b * s)
        coupling, factor = scaled(wavenumber, mu * (2 - over_q)), -mu * over_q
        put(w, OVER_Q, i, over_q * reciprocal(shear))
        put_matrix(w, IMPEDANCE, i, (factor * b, coupling, coupling, factor * a))
        put(w, IMPEDANCE + SH, i, -mu * b)


@stage
def _decay(w: Floats, distance: float) -> None:
    """Leave in SCRATCH the matrix that carries downgoing motion `distance` m down."""
    for i in range(BLOCK):
        put(w, SCRATCH, i, fade(get(w, A, i), distance))
        put(w, SCRATCH + SH, i, fade(get(w, B, i), distance))
    for i in range(BLOCK):
        k, b, s = get(w, K, i).real, get(w, B, i), get(w, SCRATCH + SH, i)
        excess = (get(w, SCRATCH, i) - s) * get(w, OVER_Q, i)
        top, bottom = -get(w, A, i) * excess, scaled(k, excess)
        put_matrix(w, SCRATCH, i, (s + top * b, scaled(k, top), bottom * b, s + scaled(k, bottom)))


@stage
def _copy(target: Floats, to: int, source: Floats, row: int) -> None:
    """Copy a matrix and its SH scalar."""
    into, out_of = target[to * ROW :], source[row * ROW :]
    for i in range(5 * ROW):
        into[i] = out_of[i]


@stage
def _climb(w: Floats, under: Floats) -> None:
    """From the impedance at a layer's bottom to that at its top."""
    for i in range(BLOCK):
        z, below = get_matrix(w, IMPEDANCE, i), get_matrix(under, BELOW, i)
        m = inverse((below[0] + z[0], below[1] - z[1], below[2] - z[2], below[3] + z[3]))
        first, last = z[0] + z[0], z[3] + z[3]
        put_matrix(w, REFLECTION, i, (m[0] * first - 1, m[1] * last, m[2] * first, m[3] * last - 1))
        own, other = get(w, IMPEDANCE + SH, i), get(under, BELOW + SH, i)
        put(w, REFLECTION + SH, i, (own - other) * reciprocal(own + other))
    for i in range(BLOCK):
        decay, z = get_matrix(w, DECAY, i), get_matrix(w, IMPEDANCE, i)
        echo = product(mirrored(decay), product(get_matrix(w, REFLECTION, i), decay))
        n = inverse((1 + echo[0], echo[1], echo[2], 1 + echo[3]))
        put_matrix(w, ENTRY, i, n)
        cross = z[1] + scaled(2.0, z[0] * n[1])
        put_matrix(w, BELOW, i, (z[0] * (n[0] + n[0] - 1), cross, cross, z[3] * (n[3] + n[3] - 1)))
        s = get(w, DECAY + SH, i)
        entry = reciprocal(1 + s * s * get(w, REFLECTION + SH, i))
        put(w, ENTRY + SH, i, entry)
        put(w, BELOW + SH, i, get(w, IMPEDANCE + SH, i) * (entry + entry - 1))


@stage
def _load_surface(w: Floats) -> None:
    for i in range(BLOCK):
        m = inverse(get_matrix(w, BELOW, i))
        put_matrix(w, START, i, (-m[0], -m[1], -m[2], -m[3]))
        put(w, START + SH, i, -reciprocal(get(w, BELOW + SH, i)))


@inlined
def _add(m: Matrix, n: Matrix) -> Matrix:
    return m[0] + n[0], m[1] + n[1], m[2] + n[2], m[3] + n[3]


@stage
def _descend(w: Floats, under: Floats) -> None:
    """Split the whole motion at a layer's top, held in START, and pass it to the next layer."""
    for i in range(BLOCK):
        start = product(get_matrix(w, ENTRY, i), get_matrix(w, START, i))
        arriving = product(get_matrix(w, DECAY, i), start)
        returning = product(get_matrix(w, REFLECTION, i), arriving)
        put_matrix(w, START, i, start)
        put_matrix(w, RETURN, i, returning)
        put_matrix(under, START, i, _add(arriving, returning))
    for i in range(BLOCK):
        sh_start = get(w, ENTRY + SH, i) * get(w, START + SH, i)
        sh_arriving = get(w, DECAY + SH, i) * sh_start
        sh_returning = get(w, REFLECTION + SH, i) * sh_arriving
        put(w, START + SH, i, sh_start)
        put(w, RETURN + SH, i, sh_returning)
        put(under, START + SH, i, sh_arriving + sh_returning)


@stage
def _reach_source(w: Floats, from_top: float, from_bottom: float) -> None:
    """Both fields at the source. A negative `from_bottom` means that nothing comes back."""
    _decay(w, from_top)
    for i in range(BLOCK):
        put_matrix(w, FALLING, i, product(get_matrix(w, SCRATCH, i), get_matrix(w, START, i)))
        put(w, FALLING + SH, i, get(w, SCRATCH + SH, i) * get(w, START + SH, i))
    if from_bottom < 0:
        for i in range(5 * ROW):
            w[RISING * ROW + i] = 0.0
        return
    _decay(w, from_bottom)
    for i in range(BLOCK):
        decay = mirrored(get_matrix(w, SCRATCH, i))
        put_matrix(w, RISING, i, product(decay, get_matrix(w, RETURN, i)))
        put(w, RISING + SH, i, get(w, SCRATCH + SH, i) * get(w, RETURN + SH, i))


@stage
def _strains(w: Floats, out: Floats, ratio: complex, mu: complex) -> None:
    """The ten kernels."""
    compliance = reciprocal(mu)
    for i in range(BLOCK):
        k, z = get(w, K, i).real, get_matrix(w, IMPEDANCE, i)
        d, u = get_matrix(w, FALLING, i), get_matrix(w, RISING, i)
        both = _add(d, u)
        spread_z, spread_h = scaled(k, both[2]), scaled(k, both[3])
        normal_z = (z[0] * (d[0] - u[0]) + z[1] * both[2]) * compliance
        normal_h = (z[0] * (d[1] - u[1]) + z[1] * both[3]) * compliance
        shear_z = (z[1] * both[0] + z[3] * (d[2] - u[2])) * compliance
        shear_h = (z[1] * both[1] + z[3] * (d[3] - u[3])) * compliance
        falling, rising = get(w, FALLING + SH, i), get(w, RISING + SH, i)
        sh_spread, sh_shear = scaled(k, falling + rising), get(w, B, i) * (rising - falling)
        put(out, 0, i, spread_z + ratio * (normal_z - spread_z - spread_z))
        put(out, 1, i, spread_z)
        put(out, 2, i, shear_h + sh_shear)
        put(out, 3, i, shear_z)
        put(out, 4, i, spread_h + ratio * (normal_h - spread_h - spread_h))
        put(out, 5, i, spread_h)
        put(out, 6, i, spread_h + sh_spread)
        put(out, 7, i, spread_z)
        put(out, 8, i, shear_h - sh_shear)
        put(out, 9, i, spread_h - sh_spread)


@stage
def _within_reach(
    k: float, shear: Complexes, tops: Floats, depths: Floats, hosts: Ints, cutoff: float
) -> tuple[int, int]:
    """How many sources, and how many layers, S waves reach before they decay by e^−cutoff."""
    sources, at_top, at_source = 0, 0.0, 0.0
    for layer in range(tops.size):
        all_found = sources == depths.size or at_top > cutoff
        if all_found and 2 * at_top - at_source > cutoff:
            return sources, layer
        rate = math.sqrt(max(k * k - shear[layer].real, 0.0))
        while sources < depths.size and hosts[sources] == layer:
            decay = at_top + rate * (depths[sources] - tops[layer])
            if decay > cutoff:
                break
            sources, at_source = sources + 1, decay
        if layer + 1 < tops.size:
            at_top += rate * (tops[layer + 1] - tops[layer])
    return sources, tops.size


@stage
def _sweep(
    work: Floats, k: Floats, rock: Complexes, tops: Floats, layers: int, deepest_host: int
) -> None:
    """Up through `layers` layers, the last taken as a half-space, and down to the deepest host."""
    for layer in range(layers - 1, -1, -1):
        w = work[layer]
        _describe_layer(w, k, rock[0, layer], rock[1, layer], rock[2, layer])
        if layer == layers - 1:
            _copy(w, BELOW, w, IMPEDANCE)
        else:
            _decay(w, tops[layer + 1] - tops[layer])
            _copy(w, DECAY, w, SCRATCH)
            _climb(w, work[layer + 1])
    _load_surface(work[0])
    for layer in range(min(deepest_host + 1, layers - 1)):
        _descend(work[layer], work[layer + 1])


@njit(cache=True, nogil=True, error_model="numpy")
def integrate(
    rock: Complexes,
    tops: Floats,
    depths: Floats,
    hosts: Ints,
    k: Floats,
    bessel: Floats,
    cutoff: float,
    out: Complexes,
) -> None:
    """Sum the kernels over wavenumber into `out[frequency, depth, kernel, distance]`.

    `rock[frequency]` has rows ω²/β², β²/α² and μ; `depths` increase, and lie in layers `hosts`;
    `bessel[run, order, distance, wavenumber in the run]` holds the quadrature weights too.
    """
    work = _aligned(tops.size * ROWS * ROW).reshape(tops.size, ROWS * ROW)
    strains = _aligned(10 * ROW)
    held = _aligned(4 * depths.size * 8 * RUN).reshape(4, depths.size * 8, RUN)
    for f in range(rock.shape[0]):
        for first in range(0, k.size, RUN):
            active = _within_reach(k[first], rock[f, 0], tops, depths, hosts, cutoff)[0]
            if active == 0:
                break
            for lane in range(0, RUN, BLOCK):
                block = k[first + lane :]
                sources, layers = _within_reach(block[0], rock[f, 0], tops, depths, hosts, cutoff)
                if sources:
                    _sweep(work, block, rock[f], tops, layers, hosts[sources - 1])
                for source in range(active):
                    if source < sources:
                        host, depth = hosts[source], depths[source]
                        from_bottom = tops[host + 1] - depth if host < layers - 1 else -1.0
                        _reach_source(work[host], depth - tops[host], from_bottom)
                        _strains(work[host], strains, rock[f, 1, host], rock[f, 2, host])
                    _hold(held, strains, source, lane, 1.0 if source < sources else 0.0)
            for order in range(4):
                rows = held[order, : 2 * COUNTS[order] * active]
                weights = bessel[first // RUN, order]
                if active * len(weights) <= _FEW_PATHS:
                    _sum_directly(out[f], rows, weights, order)
                else:
                    _collect(out[f], np.dot(rows, weights.T), order)


@stage
def _hold(held: Floats, strains: Floats, source: int, lane: int, weight: float) -> None:
    for order in range(4):
        for part in range(2 * COUNTS[order]):
            row = held[order, 2 * COUNTS[order] * source + part, lane:]
            values = strains[FIRSTS[order] * ROW + part * BLOCK :]
            for i in range(BLOCK):
                row[i] = weight * values[i]


@stage
def _collect(out: Complexes, sums: Floats, order: int) -> None:
    for pair in range(sums.shape[0] // 2):
        row = out[pair // COUNTS[order], FIRSTS[order] + pair % COUNTS[order]]
        for i in range(row.size):
            row[i] += complex(sums[2 * pair, i], sums[2 * pair + 1, i])


@register_jitable(fastmath={"contract", "reassoc"}, _nrt=False)
def _sum_directly(out: Complexes, rows: Floats, weights: Floats, order: int) -> None:
    """`_collect` the product of `rows` and the transpose of `weights`."""
    for pair in range(rows.shape[0] // 2):
        row = out[pair // COUNTS[order], FIRSTS[order] + pair % COUNTS[order]]
        for distance in range(row.size):
            real = imaginary = 0.0
            for i in range(RUN):
                real += rows[2 * pair, i] * weights[distance, i]
                imaginary += rows[2 * pair + 1, i] * weights[distance, i]
            row[distance] += complex(real, imaginary)


@register_jitable
def _aligned(size: int) -> Floats:
    """Zeros that start on a cache line, so that no SIMD load straddles two."""
    spare = np.zeros(size + 8)
    first = (8 - np.int64(spare.ctypes.data) // 8 % 8) % 8
    return spare[first : first + size]
