"""Energy of a given moment rate or model spectrum (Venkataraman 2002, 2.12-2.14)."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import fft
from scipy.integrate import cumulative_trapezoid

from seistools.core.errors import InputError, check_depth, require_between, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.units import seismic_moment
from seistools.earth.reference import Material
from seistools.sources.energy_budget import energy_magnitude
from seistools.sources.radiation import point_source_energy
from seistools.sources.spectra import energy_factor, shape_energy_integral, spectral_shape
from seistools.sources.time_functions import Sampled
from seistools.spectral.fit import source_rock


@method("time", "moment_rate", name="radiated_energy")
def moment_rate_energy(
    time: ArrayLike,
    moment_rate: ArrayLike,
    *,
    depth: float = 10e3,
    fmax: float | None = None,
    vs: float | None = None,
    density: float | None = None,
) -> xr.Dataset:
    """E = K ∫ M̈² dt of a moment rate in N m/s, with K = 1/(15πρα⁵) + 1/(10πρβ⁵).

    Samples are joined by straight lines. The rock is ak135's at `depth` m, unless `vs` and
    `density` say otherwise. `fmax` in Hz leaves out what lies above it. Smoothing lowers the energy
    and noise raises it, so set `fmax` to what the moment rate resolves.
    """
    check_depth(depth)
    require_positive(fmax=fmax)
    rock = source_rock(depth, vs, density)
    pulse = Sampled(np.asarray(time), np.asarray(moment_rate))
    builder = ResultBuilder()
    builder.chose(vs=rock.vs, density=rock.density)
    whole = sum(point_source_energy(pulse.m0, pulse, rock))
    if abs(pulse.values[[0, -1]]).max() > 0.05 * pulse.values.max():
        builder.flag("The moment rate does not start and end near zero; the jumps are not counted.")
    steps = np.diff(pulse.times)
    history = np.append(0, np.cumsum(np.diff(pulse.values) ** 2 / steps))
    if not history[-1]:
        raise InputError("The moment rate is constant. Include its rise from zero and its fall.")
    count = int(np.clip(8 * np.ptp(pulse.times) / steps.min(), 4096, 2**17))
    fine, dt = np.linspace(pulse.times[0], pulse.times[-1], count, retstep=True)
    frequency = fft.rfftfreq(8 * count, dt)
    power = abs(fft.rfft(np.diff(np.interp(fine, pulse.times, pulse.values)), 8 * count)) ** 2
    below = cumulative_trapezoid(power, frequency, initial=0)
    below *= whole / below[-1]
    energy = whole if fmax is None else float(np.interp(fmax, frequency, below))
    builder.add("energy", energy, "J")
    builder.add("scaled_energy", energy / pulse.m0, "1")
    builder.add("apparent_stress", rock.rigidity * energy / pulse.m0, "Pa")
    builder.add("me", energy_magnitude(energy), "1")
    builder.add("m0", pulse.m0, "N m")
    builder.add("share_beyond_band", 1 - energy / whole, "1")
    shown = np.geomspace(frequency[1], frequency[-1] / 4, 120)
    builder.coordinate("frequency", shown, "Hz")
    builder.add("energy_below", np.interp(shown, frequency, below), "J", "frequency")
    builder.coordinate("time", pulse.times, "s")
    builder.add("energy_before", whole * history / history[-1], "J", "time")
    return builder.build()


@method()
def attenuated_energy(
    mw: float = 7.0,
    stress_drop: float = 3e6,
    t_star: float = 1.0,
    fmax: float = 1.0,
    vs: float = 3600.0,
    density: float = 2700.0,
) -> xr.Dataset:
    """What attenuation and a band limit leave of an omega-square source's energy (Figure 2.5).

    The corner is 0.49 β (Δσ/M0)^⅓, and the energy at each frequency falls by exp(−2π f t*).
    """
    builder = ResultBuilder()
    require_positive(stress_drop=stress_drop, fmax=fmax, vs=vs, density=density)
    require_between("t_star", t_star, 0, 20, "s")
    m0, rock = float(seismic_moment(mw)), Material(3**0.5 * vs, vs, density)
    fc = 0.49 * vs * np.cbrt(stress_drop / m0)
    frequency = fc * np.geomspace(1e-2, 1e4, 1500)
    share = (frequency * spectral_shape(frequency, fc)) ** 2 / shape_energy_integral(fc)
    shares = np.array([share, share * np.exp(-2 * np.pi * frequency * t_star)])
    below = cumulative_trapezoid(shares, frequency, initial=0)
    builder.coordinate("frequency", frequency, "Hz")
    builder.coordinate("place", ["source", "station"])
    builder.add("share_per_decade", shares * frequency * np.log(10), "1", ("place", "frequency"))
    builder.add("share_below", below, "1", ("place", "frequency"))
    builder.add("fc", fc, "Hz")
    builder.add("energy", energy_factor(rock) * m0**2 * shape_energy_integral(fc), "J")
    builder.add("share_in_band", np.interp(fmax, frequency, below[0]), "1")
    builder.add("share_surviving", below[1, -1], "1")
    return builder.build()
