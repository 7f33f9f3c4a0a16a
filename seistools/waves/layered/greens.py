"""Complete seismograms in flat layers by wavenumber integration (Udías et al. 2014, 3.6).

Motion is (1/2π) ∫ kernel(k, ω) Jn(kr) k dk. The frequency is complex, which moves the poles of
surface waves off the path and damps what would wrap around the time window (Bouchon 1981).
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from seistools.core.errors import InputError, require_between, require_positive
from seistools.core.threads import one_blas_thread
from seistools.core.types import Complexes, Floats
from seistools.earth.layered_model import LayeredModel
from seistools.waves.layered import reference

# Motion (Z up, R away from the source, T 90° clockwise from R) for a unit element of the tensor
# in the frame r, t, z (down). An off-diagonal element stands for both members of its pair.
FUNCTIONS = ("Z_rr", "Z_tt", "Z_zz", "Z_rz", "R_rr", "R_tt", "R_zz", "R_rz", "T_rt", "T_tz")
CUTOFF = 16.0  # wavenumbers whose S waves decay by more than e to this power are left out
_DAMPING = 2.5 * np.pi  # over one window, in nepers
RINGING = 48  # samples, of the anti-alias filter
_MOST_VALUES = 60_000_000


@dataclass(frozen=True, eq=False)
class GreensSpectra:
    """Spectra of displacement in m for a step of 1 N m, at complex frequencies."""

    values: Complexes  # (depth, distance, function, frequency)
    frequency: Complexes  # Hz
    dt: float
    npts: int

    def series(self, spectra: Complexes | None = None) -> Floats:
        """Samples from time zero, of `values` or of any spectra that were made from them."""
        gain = anti_alias(self.frequency, self.dt) / self.dt
        series = fft.irfft((self.values if spectra is None else spectra) * gain)
        undamping = np.exp(-2 * np.pi * self.frequency[0].imag * self.dt * np.arange(self.npts))
        return series[..., : self.npts] * undamping


def anti_alias(frequency: Any, dt: float) -> Any:
    """A low-pass with no phase, flat to 0.1% up to 0.45 of the Nyquist frequency.

    It is analytic, so it acts alike at complex frequencies. A sharp cut would ring, and undoing
    the damping would amplify that a thousandfold.
    """
    return np.exp(-((2 * dt * frequency / 0.81) ** 12))


def greens_spectra(
    model: LayeredModel,
    depths: ArrayLike,
    distances: ArrayLike,
    dt: float,
    npts: int,
    *,
    threads: int | None = None,
    refine: float = 1.0,
    compiled: bool = True,
) -> GreensSpectra:
    """The ten `FUNCTIONS` for every source depth and epicentral distance, in m.

    Parameters
    ----------
    refine
        Multiplies the density and the range of wavenumbers, to check convergence.
    compiled
        False uses the NumPy version, which is some hundred times slower.
    """
    depths, distances = _checked(depths, distances, dt, npts)
    require_positive(refine=refine, threads=threads)
    nfft = 2 * fft.next_fast_len((npts + max(RINGING, npts // 10) + 1) // 2, real=True)
    if 5 * nfft * depths.size * distances.size > _MOST_VALUES:
        raise InputError("That needs over 1 GB. Ask for fewer depths, distances or samples.")
    omega = 2 * np.pi * fft.rfftfreq(nfft, dt) - 1j * _DAMPING / (nfft * dt)
    k, bessel = _quadrature(model, depths.min(), distances, omega, refine)
    if compiled:
        sums = _compiled_sums(model, depths, omega, k, bessel, CUTOFF * refine, threads)
    else:
        sums = _reference_sums(model, depths, omega, k, bessel)
    sums /= 2j * np.pi * omega[:, None, None, None]
    values = combine(sums.transpose(2, 1, 3, 0))
    return GreensSpectra(values, omega / (2 * np.pi), float(dt), int(npts))


def combine(integrals: Complexes) -> Complexes:
    """The `FUNCTIONS`, on the next to last axis, from the integrals of the ten kernels."""
    z_zz, z_mean, dip_0, z_rz, r_zz, r_mean, strike_1, z_half, dip_2, strike_3 = integrals
    r_half = (strike_1 - strike_3) / 2
    vertical = [(z_mean - z_half) / 2, (z_mean + z_half) / 2, -z_zz, -z_rz]
    radial = [(r_mean + r_half) / 2, (r_mean - r_half) / 2, -r_zz, (dip_0 - dip_2) / 2]
    return np.stack([*vertical, *radial, (strike_1 + strike_3) / 2, (dip_0 + dip_2) / 2], axis=-2)


def tensor_weights(tensors: ArrayLike, azimuth: ArrayLike) -> Floats:
    """(..., ZRT, function): what to multiply the `FUNCTIONS` by, for north-east-down tensors.

    `tensors` (..., 3, 3) and `azimuth` (...) in degrees broadcast together.
    """
    m, angle = np.asarray(tensors, dtype=float), np.radians(azimuth)
    cos, sin = np.cos(angle), np.sin(angle)
    mean, half = (m[..., 0, 0] + m[..., 1, 1]) / 2, (m[..., 0, 0] - m[..., 1, 1]) / 2
    along = half * np.cos(2 * angle) + m[..., 0, 1] * np.sin(2 * angle)
    rt = m[..., 0, 1] * np.cos(2 * angle) - half * np.sin(2 * angle)
    rz, tz = m[..., 0, 2] * cos + m[..., 1, 2] * sin, m[..., 1, 2] * cos - m[..., 0, 2] * sin
    weights = np.zeros((*rz.shape, 3, len(FUNCTIONS)))
    in_plane = np.stack([mean + along, mean - along, m[..., 2, 2] + 0 * rz, rz], axis=-1)
    weights[..., 0, :4] = weights[..., 1, 4:8] = in_plane
    weights[..., 2, 8], weights[..., 2, 9] = rt, tz
    return weights


def complex_speeds(model: LayeredModel, omega: Complexes) -> tuple[Complexes, Complexes]:
    """(frequency, layer) P and S speeds for constant Q: v (1 + ln(iω/ω₀) / (πQ))."""
    dispersion = np.log(1j * omega / (2 * np.pi * model.reference_frequency))[:, None] / np.pi
    return model.vp * (1 + dispersion / model.qp), model.vs * (1 + dispersion / model.qs)


def _checked(
    depths: ArrayLike, distances: ArrayLike, dt: float, npts: int
) -> tuple[Floats, Floats]:
    require_between("depths", depths, 0, 800e3, "m")
    require_between("distances", distances, 0, 4000e3, "m")
    require_positive(dt=dt)
    if not isinstance(npts, int | np.integer) or npts < 2:
        raise InputError(f"npts must be a whole number of samples, 2 or more, not {npts!r}.")
    down, away = (np.atleast_1d(np.asarray(values, dtype=float)) for values in (depths, distances))
    if down.ndim != 1 or away.ndim != 1 or not down.size or not away.size:
        raise InputError("depths and distances must each be a number or a list of numbers.")
    if npts > 2**17 or npts * down.size * away.size > 1e8:
        raise InputError(
            f"{npts:,} samples at {down.size} depths and {away.size} distances would take "
            "gigabytes. Use a larger dt, or fewer of them."
        )
    if down.min() == 0 and away.min() == 0:
        raise InputError("A receiver cannot sit on the source: depth and distance are both 0.")
    return down, away


def _quadrature(
    model: LayeredModel, shallowest: float, distances: Floats, omega: Complexes, refine: float
) -> tuple[Floats, Floats]:
    """Wavenumbers, and Jn(kr) k dk as (order, wavenumber, distance).

    The nodes are those of a Fourier-Bessel series in a cylinder so wide that nothing returns from
    its wall within the window. They are far more accurate than equal steps.
    """
    window = 2 * np.pi / omega[1].real
    radius = refine * (distances.max() + max(model.vp.max() * window, 2 * distances.max())) / 2
    slowest = omega[-1].real / model.vs.min()
    decayed = np.hypot(slowest, refine * CUTOFF / max(shallowest, 1e-6))
    # Past the last surface-wave pole the kernels are smooth, so at distance r a gentle taper ends
    # the sum without error. That is what lets a source lie at the very surface.
    width = 6 * refine / np.maximum(distances, 1e-6)
    centre = 1.2 * slowest + 6 * width
    count = 128 * int(min(decayed, (centre + 6 * width).max()) * radius / np.pi / 128 + 1)
    if 4 * count * distances.size > 2 * _MOST_VALUES:
        raise InputError(
            f"This needs {count:,} wavenumbers at {distances.size} distances. Shorten the window, "
            "lengthen dt, or move the shallowest source away from the nearest receiver."
        )
    zeros = (np.arange(count) + 0.75) * np.pi
    for _ in range(4):  # Newton's method
        zeros += special.j0(zeros) / special.j1(zeros)
    k, weights = zeros / radius, 2 / (radius * special.j1(zeros)) ** 2
    x = np.outer(k, distances)
    bessel = np.empty((4, *x.shape))
    bessel[0], bessel[1] = special.j0(x), special.j1(x)
    small = x < 1  # where upward recurrence loses digits
    for n in (2, 3):
        bessel[n] = 2 * (n - 1) * bessel[n - 1] / np.maximum(x, 1) - bessel[n - 2]
        bessel[n][small] = special.jv(n, x[small])
    bessel *= weights[:, None] * special.ndtr((centre - k[:, None]) / width)
    return k, bessel


def _reference_sums(
    model: LayeredModel, depths: Floats, omega: Complexes, k: Floats, bessel: Floats
) -> Complexes:
    weights = bessel[list(reference.BESSEL_ORDERS)]
    media = (
        reference.Medium(w, model.tops, vp, vs, model.density)
        for w, vp, vs in zip(omega, *complex_speeds(model, omega), strict=True)
    )
    return np.array(
        [
            [np.einsum("nk,nkr->nr", reference.kernels(medium, k, z), weights) for z in depths]
            for medium in media
        ]
    )


def _compiled_sums(
    model: LayeredModel,
    depths: Floats,
    omega: Complexes,
    k: Floats,
    bessel: Floats,
    cutoff: float,
    threads: int | None,
) -> Complexes:
    from numba import config

    from seistools.waves.layered.kernel import RUN

    integrate = _kernel()
    bessel = np.ascontiguousarray(bessel.reshape(4, k.size // RUN, RUN, -1).transpose(1, 0, 3, 2))
    vp, vs = complex_speeds(model, omega)
    rock = np.stack([(omega[:, None] / vs) ** 2, (vs / vp) ** 2, model.density * vs**2], axis=1)
    order = np.argsort(depths)
    sources = depths[order], model.layer_at(depths[order]).astype(np.int64)
    sums = np.zeros((omega.size, depths.size, len(FUNCTIONS), bessel.shape[2]), dtype=complex)
    workers = int(threads or config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    size = -(-omega.size // (8 * workers))

    def work(first: int) -> None:
        part = slice(first, first + size)
        integrate(rock[part], model.tops, *sources, k, bessel, float(cutoff), sums[part])

    with one_blas_thread(), ThreadPoolExecutor(workers) as pool:
        list(pool.map(work, range(0, omega.size, size)[::-1]))  # the costliest first
    return sums if (np.diff(order) > 0).all() else sums[:, np.argsort(order)]


@cache
def _kernel() -> Any:
    """The compiled kernel."""
    from numba.core import event

    from seistools.waves.layered.kernel import integrate

    class Announcement(event.Listener):
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"] is integrate:
                message = "Compiling the layered-medium kernel: about 15 s, this once only."
                print(message, file=sys.stderr, flush=True)

        def on_end(self, ended: Any) -> None:
            pass

    inputs = "c16[:,:,::1], f8[::1], f8[::1], i8[::1], f8[::1], f8[:,:,:,::1], f8"
    with event.install_listener("numba:compile", Announcement()):
        integrate.compile(f"void({inputs}, c16[:,:,:,::1])")
    return integrate
