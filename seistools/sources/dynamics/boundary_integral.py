"""The spectral boundary integral method for a straight fault (Geubelle & Rice 1995).

Stress is σ0 − μV/2β + f. Each wavenumber of f is −(μ|k|/2) ∫ K(|k|β(t − t′)) V(k, t′) dt′, where K
rises from zero to the static stiffness. Steps use the midpoint rule, so they are second order.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, special

from seistools.core.types import Floats
from seistools.earth.reference import Material
from seistools.sources.dynamics.fracture import stiffness_factor
from seistools.sources.dynamics.friction import velocity_weakening

COURANT, COURANT_LIMIT = 0.35, 0.45  # β Δt / Δx


class Healing(NamedTuple):
    """How friction returns as slip slows."""

    stress: float  # σv, Pa
    speed: float  # vc, m/s
    time: float  # s that friction takes to follow the slip rate
    strength: Floats  # Pa, of each cell once it has stopped


class Fault(NamedTuple):
    """Each cell's state, with stresses in Pa above the kinetic friction."""

    stress: Floats
    strength: Floats
    dc: Floats
    healing: Healing | None
    forced: Callable[[float], Floats] | None  # strength against time, if it is imposed


def period_cells(cells: int, steps: int, courant: float, rock: Material, mode: int) -> int:
    """A periodic domain long enough that no wave arrives from the fault's images."""
    travel = steps * courant * (rock.vp / rock.vs if mode == 2 else 1)
    return fft.next_fast_len(int(cells + travel) + 8, real=True)


def run(
    fault: Fault, rock: Material, mode: int, spacing: float, dt: float, steps: int
) -> tuple[Floats, Floats]:
    """Slip rate and stress, (step, cell), at the middle of each step."""
    from seistools.sources.dynamics.kernels import convolve_history, slide

    cells, courant = fault.stress.size, rock.vs * dt / spacing
    period = period_cells(cells, steps, courant, rock, mode)
    kernel = _kernel(period, steps, courant, rock, mode)
    history = np.zeros((period // 2 + 1, 2, steps), np.float32)
    transfer = np.zeros(period // 2 + 1, complex)
    impedance = rock.rigidity / (2 * rock.vs)
    rate, stress, state = np.zeros((steps, cells)), np.empty((steps, cells)), np.zeros((3, cells))
    strength = fault.strength.copy()
    for step in range(steps):
        load = fault.stress - impedance * np.fft.irfft(transfer, period)[:cells]
        strength = strength if fault.forced is None else fault.forced((step + 0.5) * dt)
        slide(load, strength, fault.dc, impedance, dt, state, rate[step])
        if fault.healing:
            _heal(fault.healing, fault.dc, dt, state, strength)
        stress[step] = load - impedance * rate[step]
        convolve_history(np.fft.rfft(rate[step], period), step, history, kernel, transfer)
    return rate, stress


def _heal(healing: Healing, dc: Floats, dt: float, state: Floats, strength: Floats) -> None:
    """Beyond Dc, friction relaxes towards σv vc / (vc + V). A cell that stops is as good as new.

    Friction that followed V at once would have no length of its own, and so would grow noise on
    the scale of the grid, however fine (Cochard & Madariaga 1994).
    """
    slip, restored, rate = state
    steady = velocity_weakening(rate, healing.stress, healing.speed)
    restored += (slip >= dc) * (steady - restored) * -np.expm1(-dt / healing.time)
    stopped = (slip >= dc) & (rate == 0)
    slip[stopped], restored[stopped], strength[stopped] = 0, 0, healing.strength[stopped]


@lru_cache(2)
def _kernel(period: int, steps: int, courant: float, rock: Material, mode: int) -> Floats:
    """|k| β Δt K(|k| β lag) as (wavenumber, lag), with lags falling from `steps` to 1."""
    phase = 2 * np.pi * courant * fft.rfftfreq(period)[:, None]
    t = np.arange(0, phase.max() * steps + 0.1, 0.02)

    def moment(x: Floats) -> Floats:
        """∫ x W dx with W = 1 − ∫ J₁(x)/x dx. It tends to ½."""
        j0, j1, area = special.j0(x), special.j1(x), special.itj0y0(x)[0]
        return (x**2 * (1 - area + j1) + area - x * j0) / 2

    table = special.itj0y0(t)[0] - special.j1(t)
    if mode == 2:
        ratio = rock.vp / rock.vs
        table += 4 * (moment(ratio * t) / ratio**2 - moment(t))
        table += 3 * special.itj0y0(t)[0] - 4 * special.itj0y0(ratio * t)[0] / ratio**2
    weights = phase * np.interp(phase * np.arange(steps, 0, -1), t, table)
    # Euler-Maclaurin's end correction. Without it the shortest waves slowly gain energy.
    weights[:, -1:] += phase**2 * table[1] / t[1] / 12
    return weights.astype(np.float32)


def static_stress_change(slip: Floats, rock: Material, mode: int, spacing: float) -> Floats:
    """−μ* |k| D(k) / 2 in Pa, on a domain wide enough to make its images negligible."""
    period = 32 * slip.size
    stiffness = rock.rigidity * stiffness_factor(0, rock, mode) * np.pi
    change = -stiffness * fft.rfftfreq(period, spacing) * fft.rfft(slip, period)
    return fft.irfft(change, period)[: slip.size]


def far_field_energy(rate: Floats, rock: Material, mode: int, spacing: float, dt: float) -> float:
    """Energy in J per metre of front that plane waves carry away from the slip history.

    Only |k| < ω/c radiates. This uses neither the stress nor the time-domain kernel, so it is an
    independent term of the energy balance.
    """
    broken = np.flatnonzero(rate.any(axis=0))
    rate = rate[:, broken[0] : broken[-1] + 1]
    samples = fft.next_fast_len(8 * len(rate), real=True)
    in_time = fft.rfft(rate.astype(np.float32), samples, axis=0)
    # Most energy is at the lowest frequencies, which need the finest sampling in both ω and k.
    kept = np.r_[: min(128, len(in_time)), 128 : len(in_time) : 5]
    step = 2 * np.pi / (samples * dt)
    omega, weight = step * kept, step**2 * kept * np.gradient(kept)
    omega[0], weight[0] = 1e-9 * step, step**2 / 12  # Euler-Maclaurin's end correction
    total = sum(
        weight[band] @ _fan_power(in_time[kept[band]], omega[band], padding, rock, mode, spacing)
        for band, padding in ((np.s_[:48], 16), (np.s_[48:], 3))
    )
    return float(rock.density * total * (spacing * dt / (2 * np.pi)) ** 2)


def _fan_power(
    spectra: Any, omega: Floats, padding: int, rock: Material, mode: int, spacing: float
) -> Floats:
    """At each frequency, |V(k, ω)|² times the squared radiation pattern, summed over ray angle."""
    period = fft.next_fast_len(padding * spectra.shape[1])
    power = abs(fft.fftshift(fft.fft(spectra, period, axis=1), axes=1)) ** 2
    edges = 2 * np.pi * (np.arange(period + 1) - period // 2 - 0.5) / (period * spacing)
    total = np.zeros(omega.size)
    for wave in "SP"[: 4 - mode]:
        # Each wavenumber cell is a fan of ray angles, over which the squared pattern is integrated.
        sine = np.clip(np.outer(rock.speed(wave) / omega, edges), -1, 1).astype(np.float32)
        angle = np.arcsin(sine)
        if wave == "P":
            fan = (rock.vs / rock.vp) ** 4 * (angle / 2 - np.sin(4 * angle) / 8)
        else:
            fan = angle / 2 + (np.sin(2 * angle) / 4 if mode == 3 else np.sin(4 * angle) / 8)
        total += (power * np.diff(fan)).sum(axis=1)
    return total
