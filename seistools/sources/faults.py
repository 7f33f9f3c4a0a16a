"""Moment, stress, energy and magnitude of a fault, and its cycle (Udías et al. 2014, chapter 1)."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_between, require_choice, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.core.units import moment_magnitude
from seistools.sources.cracks import circular_stress_drop, mean_slip
from seistools.sources.spectra import apparent_stress

YEAR = 365.25 * 86400  # s
_ENERGY_LAWS = {"ms": (1.5, 4.8), "mb": (2.4, -1.2)}


def surface_wave_magnitude(amplitude: ArrayLike, period: ArrayLike, degrees: ArrayLike) -> Floats:
    """Ms = log(A/T) + 1.66 log Δ + 3.3 (1.26), from A in m (µm in the formula) and T in s."""
    require_positive(degrees=degrees)
    return body_wave_magnitude(amplitude, period, 1.66 * np.log10(degrees) + 3.3)


def body_wave_magnitude(amplitude: ArrayLike, period: ArrayLike, calibration: ArrayLike) -> Floats:
    """mb = log(A/T) + Q (1.25), from A in m and T in s. Q(Δ, h), for A in µm, is the caller's."""
    require_positive(amplitude=amplitude, period=period)
    return np.log10(1e6 * np.divide(amplitude, period)) + np.asarray(calibration)


def energy_from_magnitude(magnitude: ArrayLike, scale: str = "ms") -> Floats:
    """Radiated energy in J: log Es = 1.5 Ms + 4.8 = 2.4 mb − 1.2 (1.27-1.28)."""
    require_choice("scale", scale, _ENERGY_LAWS)
    slope, level = _ENERGY_LAWS[scale]
    return 10 ** (slope * np.asarray(magnitude, dtype=float) + level)


@method()
def circular_fault(
    m0: float,
    radius: float,
    rigidity: float = 3e10,
    final_stress: float = 5e6,
    efficiency: float = 1.0,
) -> xr.Dataset:
    """Slip, stresses and energies of a circular fault (1.4-1.23), in SI units.

    Parameters
    ----------
    final_stress
        Shear stress left on the fault, taken equal to the sliding friction.
    efficiency
        Radiation efficiency 2μEs / (Δσ M0). Orowan's model has 1.
    """
    require_positive(m0=m0, radius=radius, rigidity=rigidity)
    require_between("final_stress", final_stress, 0, np.inf, "Pa")
    require_between("efficiency", efficiency, 0, 1)
    builder = ResultBuilder()
    drop = float(circular_stress_drop(m0, radius))
    available, heat = drop * m0 / (2 * rigidity), final_stress * m0 / rigidity
    radiated = efficiency * available
    builder.add("m0", m0, "N m")
    builder.add("mw", moment_magnitude(m0), "1")
    builder.add("area", np.pi * radius**2, "m2")
    builder.add("slip", mean_slip(m0, radius, rigidity), "m")
    builder.add("stress_drop", drop, "Pa")
    builder.add("mean_stress", final_stress + drop / 2, "Pa")
    builder.add("apparent_stress", apparent_stress(radiated, m0, rigidity), "Pa")
    builder.add("total_energy", available + heat, "J")
    builder.add("friction_energy", heat, "J")
    builder.add("fracture_energy", available - radiated, "J")
    builder.add("energy", radiated, "J")
    builder.add("scaled_energy", radiated / m0, "1")
    builder.add("seismic_efficiency", radiated / (available + heat), "1")
    return builder.build()


@method()
def stick_slip(
    static_friction: float = 10e6,
    sliding_friction: float = 8.5e6,
    stiffness: float = 3e6,
    plate_speed: float = 0.01 / YEAR,
    mass: float = 1e7,
    damping: float = 0.0,
    record_length: float = 1000 * YEAR,
) -> xr.Dataset:
    """Cycles of a block dragged by a spring (1.36-1.41), per square metre of fault.

    During slip M ü + 2ζ√(KM) u̇ + K u = σs − σk, so with no damping u = (σs − σk)(1 − cos ω0t)/K.
    The block stops at twice the balancing slip: the stress overshoots to 2σk − σs.

    Parameters
    ----------
    static_friction, sliding_friction
        σs and σk in Pa.
    stiffness, mass
        K in Pa/m and M in kg/m².
    plate_speed, record_length
        In m/s and s.
    damping
        ζ, below 1: a dashpot that stands for the radiation of waves. The book's block has none.
    """
    require_positive(stiffness=stiffness, plate_speed=plate_speed, mass=mass)
    require_positive(record_length=record_length)
    require_positive(static_friction=static_friction, sliding_friction=sliding_friction)
    require_between("damping", damping, 0, 0.99)
    dynamic_drop = static_friction - sliding_friction
    if dynamic_drop <= 0:
        raise InputError("The block creeps unless sliding_friction is below static_friction.")
    natural, root = np.sqrt(stiffness / mass), np.sqrt(1 - damping**2)
    phase = np.linspace(0, np.pi, 201)
    decay = np.exp(-damping * phase / root)
    slip = dynamic_drop / stiffness * (1 - decay * (np.cos(phase) + damping / root * np.sin(phase)))
    drop, recurrence = stiffness * slip[-1], slip[-1] / plate_speed
    if record_length / recurrence > 1e5:
        raise InputError("That is over 100,000 cycles. Shorten record_length, or check units.")
    builder = ResultBuilder()
    if static_friction - drop < -sliding_friction:
        builder.flag("The spring ends up pushing harder than friction: a real block might rebound.")
    builder.coordinate("time", phase / (natural * root), "s")
    builder.add("event_slip", slip, "m", "time")
    builder.add("event_stress", static_friction - stiffness * slip, "Pa", "time")
    # Each earthquake has two corners of the sawtooth: just before, and just after.
    count = np.arange(2 * int(record_length / recurrence) + 2)
    times = np.minimum((count + 1) // 2 * recurrence, record_length)
    total = count // 2 * slip[-1]
    builder.add("cycle_time", times, "s", "corner")
    builder.add("cycle_slip", total, "m", "corner")
    stress = static_friction - drop + stiffness * (plate_speed * times - total)
    builder.add("cycle_stress", stress, "Pa", "corner")
    builder.add("slip", slip[-1], "m")
    builder.add("slip_duration", np.pi / (natural * root), "s")
    builder.add("recurrence", recurrence / YEAR, "yr")
    builder.add("dynamic_stress_drop", dynamic_drop, "Pa")
    builder.add("stress_drop", drop, "Pa")
    builder.add("final_stress", static_friction - drop, "Pa")
    builder.add("overshoot", drop / dynamic_drop - 1, "1")
    builder.add("energy", slip[-1] * dynamic_drop * (1 - decay[-1]) / 2, "J/m2")
    return builder.build()
