"""Static cracks, Brune's model and the scaling laws, as results (Udías et al. 2014, chapter 9)."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import require_band, require_choice, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.core.units import moment_magnitude, seismic_moment
from seistools.earth.reference import Material
from seistools.sources import cracks, spectra
from seistools.sources.time_functions import Brune

CRUST = Material(3500 * np.sqrt(3), 3500.0, 2700.0)


@method()
def static_crack(
    shape: str = "circular", radius: float = 1e3, stress_drop: float = 3e6, rigidity: float = 3e10
) -> xr.Dataset:
    """Slip and stress of a "circular" or "antiplane" crack with a uniform stress drop (9.5-9.13).

    `radius` is the half-width in m; `stress_drop` and `rigidity` are in Pa. A circular crack's
    stress is given near its rim, K / √(2π d), on the side where the rim is in mode III.
    """
    require_choice("shape", shape, ("circular", "antiplane"))
    require_positive(radius=radius, stress_drop=stress_drop, rigidity=rigidity)
    result = ResultBuilder()
    half = np.append(np.sin(np.linspace(0, np.pi / 2, 60)), 1 + np.geomspace(2e-3, 4, 90))
    x, angle = radius * np.append(-half[:0:-1], half), np.linspace(0, 360, 121)
    if shape == "circular":
        slip = cracks.circular_slip(x, radius, stress_drop, rigidity)
        in_plane, anti_plane = cracks.circular_stress_intensity(angle, radius, stress_drop)
        beyond = np.where(abs(x) > radius, abs(x) - radius, np.nan)
        near_rim = np.where(beyond < 0.2 * radius, anti_plane.max(), np.nan)
        stress = np.where(abs(x) > radius, near_rim / np.sqrt(2 * np.pi * beyond), 0) - stress_drop
        mean = slip.max() * 2 / 3
        result.add("m0", m0 := rigidity * mean * np.pi * radius**2, "N m")
        result.add("mw", moment_magnitude(m0), "1")
        available = cracks.circular_available_energy(radius, stress_drop, rigidity)
        result.add("available_energy", available, "J")
    else:
        slip = cracks.antiplane_slip(x, radius, stress_drop, rigidity)
        stress = cracks.antiplane_stress_change(x, radius, stress_drop)
        in_plane, anti_plane = 0 * angle, 0 * angle + stress_drop * np.sqrt(np.pi * radius)
        mean = slip.max() * np.pi / 4
    result.coordinate("x", x, "m")
    result.coordinate("angle", angle, "degrees")
    result.add("slip", slip, "m", "x")
    result.add("stress_change", stress, "Pa", "x")
    result.add("k2", abs(in_plane), "Pa m^0.5", "angle")
    result.add("k3", abs(anti_plane), "Pa m^0.5", "angle")
    result.add("peak_slip", slip.max(), "m")
    result.add("mean_slip", mean, "m")
    return result.build()


@method()
def brune_source(
    mw: float = 4.0,
    fc: float = 2.0,
    radius_model: str = "brune",
    band: tuple[float, float] = (0.05, 20.0),
) -> xr.Dataset:
    """What a moment and an S corner in Hz imply in average crust (9.18-9.41).

    Near the fault the ground moves by (Δσ/μ) β τ (1 − e^(−t/τ)), τ = a/β. `energy` is that of S,
    (π²/5) M0² fc³ / (μ β³), and `band_share` is the part of it inside `band`.
    """
    require_positive(fc=fc)
    band, m0, rock = require_band(band), float(seismic_moment(mw)), CRUST
    radius = float(cracks.source_radius(fc, rock.vs, radius_model))
    stress_drop = float(cracks.circular_stress_drop(m0, radius))
    energy = np.pi**2 / 5 * m0**2 * fc**3 / (rock.rigidity * rock.vs**3)
    available = cracks.circular_available_energy(radius, stress_drop, rock.rigidity)
    result = ResultBuilder()
    result.add("m0", m0, "N m")
    result.add("radius", radius, "m")
    result.add("stress_drop", stress_drop, "Pa")
    result.add("slip", cracks.mean_slip(m0, radius, rock.rigidity), "m")
    result.add("energy", energy, "J")
    result.add("apparent_stress", spectra.apparent_stress(energy, m0, rock.rigidity), "Pa")
    result.add("efficiency", energy / available, "1")
    result.add("band_share", np.diff(spectra.energy_fraction_below(band, fc))[0], "1")
    time, frequency = np.linspace(0, 1.5 / fc, 200), np.geomspace(1e-3, 300, 300)
    offset = stress_drop / rock.rigidity * radius
    result.coordinate("time", time, "s")
    result.coordinate("frequency", frequency, "Hz")
    result.add("near_displacement", offset * -np.expm1(-time * rock.vs / radius), "m", "time")
    result.add("moment_rate", m0 * Brune(fc).rate(time), "N m/s", "time")
    result.add("spectrum", m0 * spectra.spectral_shape(frequency, fc), "N m", "frequency")
    result.add("energy_below", spectra.energy_fraction_below(frequency, fc), "1", "frequency")
    return result.build()


def scaled_moment(length: ArrayLike, width: float, stress_drop: float) -> Floats:
    """Moment in N m of a rupture `length` m long in a brittle layer `width` m thick (9.34-9.36).

    It grows as L³ (a circle of diameter L) until L = W, as L²W until L = 10 W, and then as LW².
    """
    length = np.asarray(length, dtype=float)
    return 2 / 7 * stress_drop * length * np.minimum(length, width) * np.minimum(length, 10 * width)


@method()
def scaling_laws(
    mw: float = 6.0, stress_drop: float = 3e6, width: float = 20e3, period: float = 20.0
) -> xr.Dataset:
    """Self-similar earthquakes of one `stress_drop` in Pa, and the one of magnitude `mw`.

    `band_magnitude` is read from the spectrum at `period` s, and equals Mw for small events.
    """
    require_positive(stress_drop=stress_drop, width=width, period=period)
    magnitudes, frequency = np.linspace(2, 9.5, 76), np.geomspace(1e-3, 100, 200)
    m0 = seismic_moment(np.append(magnitudes, mw))
    fc = cracks.corner_frequency(cracks.circular_radius(m0, stress_drop), CRUST.vs)
    read = moment_magnitude(m0 * spectra.spectral_shape(1 / period, fc))
    lengths = np.geomspace(1, 1e8, 800)
    log_moments = np.log(scaled_moment(lengths, width, stress_drop))
    length = np.exp(np.interp(np.log(m0), log_moments, np.log(lengths)))
    slip = m0 / (CRUST.rigidity * np.pi / 4 * length * np.minimum(length, width))

    result = ResultBuilder()
    result.coordinate("magnitude", magnitudes)
    result.coordinate("frequency", frequency, "Hz")
    for name, values, units in (
        ("m0", m0, "N m"),
        ("fc", fc, "Hz"),
        ("band_magnitude", read, "1"),
        ("length", length, "m"),
        ("slip", slip, "m"),
        ("duration", length / CRUST.vs, "s"),
    ):
        result.add(name, values[-1], units)
        result.add(f"family_{name}", values[:-1], units, "magnitude")
    family = m0[:, None] * spectra.spectral_shape(frequency, fc[:, None])
    result.add("spectrum", family[-1], "N m", "frequency")
    result.add("family_spectrum", family[:-1], "N m", ("magnitude", "frequency"))
    return result.build()
