"""Radiation patterns, spectra and energy of a point source (Udías et al. 2014, 4.5-4.7)."""

import numpy as np
import xarray as xr

from seistools.core.errors import InputError, require_between, require_positive
from seistools.core.mechanisms import add_mechanism
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.tensor import WAVES, MomentTensor
from seistools.core.units import seismic_moment
from seistools.earth.reference import Material
from seistools.sources.time_functions import (
    Boxcar,
    Brune,
    Sampled,
    TimeFunction,
    Trapezoid,
    Triangle,
    time_function,
)

CRUST = Material(6000.0, 6000.0 / 3**0.5, 2700.0)  # a Poisson solid


def mean_square_radiation(tensor: MomentTensor | None = None) -> tuple[float, float]:
    """⟨Rp²⟩ and ⟨Rs²⟩ over the focal sphere: 4/15 and 2/5 for a double couple, the default.

    They are (2 m:m + (tr m)²)/15 and (3 m:m − (tr m)²)/15, with m the tensor over its moment.
    """
    unit = (tensor or MomentTensor.from_plane(0, 90, 0)).scaled(1).matrix
    norm, trace = float(np.sum(unit**2)), float(np.trace(unit))
    return (2 * norm + trace**2) / 15, max(3 * norm - trace**2, 0) / 15


def squared_slope_integral(function: TimeFunction) -> float:
    """∫ (d rate/dt)² dt in 1/s³: infinite for a boxcar, whose rate jumps.

    For a `Sampled` rate, jumps at its two ends are left out.
    """
    match function:
        case Boxcar():
            return np.inf
        case Triangle():
            return 16 / function.duration**3
        case Trapezoid():
            return 2 / (function.rise_time * (function.duration - function.rise_time) ** 2)
        case Brune():
            return (2 * np.pi * function.fc) ** 3 / 4
        case Sampled():
            return float(
                np.sum(np.diff(function.values / function.m0) ** 2 / np.diff(function.times))
            )
    times = np.linspace(0, 3 * function.duration, 6001)
    return squared_slope_integral(Sampled(times, function.rate(times)))


def point_source_energy(
    m0: float, function: TimeFunction, rock: Material = CRUST, tensor: MomentTensor | None = None
) -> tuple[float, float]:
    """P and S energy in J, ⟨R²⟩ ∫ M̈² dt / (4πρc⁵) (4.85-4.88, corrected); `m0` is in N m."""
    require_positive(m0=m0)
    integral = m0**2 * squared_slope_integral(function) / (4 * np.pi * rock.density)
    p, s = mean_square_radiation(tensor)
    return p * integral / rock.vp**5, s * integral / rock.vs**5


@method()
def radiation_patterns(
    strike: float, dip: float, rake: float, takeoff: float = 40.0, azimuth: float = 60.0
) -> xr.Dataset:
    """P, SV and SH coefficients of a double couple on one ray, and round its cone; degrees."""
    require_between("takeoff", takeoff, 0, 180, "degrees")
    tensor = MomentTensor.from_plane(strike, dip, rake)
    builder = ResultBuilder()
    add_mechanism(builder, tensor, has_moment=False)
    around = np.arange(0.0, 361, 2)
    builder.coordinate("azimuth", around, "degrees")
    builder.coordinate("wave", WAVES)
    cone = [tensor.radiation(takeoff, around, wave) for wave in WAVES]
    builder.add("pattern", cone, "1", ("wave", "azimuth"))
    for wave in WAVES:
        builder.add(wave.lower(), tensor.radiation(takeoff, azimuth, wave).round(12), "1")
    return builder.build()


@method()
def point_source_spectrum(
    shape: str = "triangle", mw: float = 6.0, duration: float = 4.0, rise_fraction: float = 0.25
) -> xr.Dataset:
    """Moment rate, spectrum and energy of a double couple in `CRUST`: see `time_function`.

    `fc` is where the spectrum's plateau meets the envelope of its high frequencies.
    """
    builder = ResultBuilder()
    if not 0 < rise_fraction <= 0.5:
        raise InputError(f"rise_fraction must be above 0 and at most 0.5, not {rise_fraction:g}.")
    function, m0 = time_function(shape, duration, rise_fraction), float(seismic_moment(mw))
    time = duration * np.linspace(-0.1, 1.5, 641)
    frequency = np.geomspace(0.003, 30, 1600) / duration
    builder.coordinate("time", time, "s")
    builder.coordinate("frequency", frequency, "Hz")
    builder.add("moment_rate", m0 * function.rate(time), "N m/s", "time")
    builder.add("spectrum", m0 * abs(function.spectrum(frequency)), "N m", "frequency")
    fraction = 0.5 if shape == "triangle" else rise_fraction
    corners = {"brune": 1.0, "boxcar": 1 / np.pi}
    corner = corners.get(shape, 1 / (np.pi * np.sqrt(fraction * (1 - fraction))))
    p, s = point_source_energy(m0, function)
    if np.isinf(s):
        builder.flag("A boxcar's spectrum falls as 1/f, so its energy has no bound.")
        p = s = np.nan
    builder.add("m0", m0, "N m")
    builder.add("fc", corner / duration, "Hz")
    builder.add("falloff", 1 if shape == "boxcar" else 2, "1")
    builder.add("energy", p + s, "J")
    builder.add("scaled_energy", (p + s) / m0, "1")
    builder.add("s_to_p_energy", s / p, "1")
    return builder.build()
