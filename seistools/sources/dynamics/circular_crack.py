"""The expanding circular crack and its far field (Udías et al. 2014, 10.6 and 10.7)."""

import numpy as np
import xarray as xr
from scipy import fft, integrate, special

from seistools.core.errors import require_between, require_choice, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.earth.reference import Material
from seistools.sources.cracks import circular_stress_drop
from seistools.sources.dynamics import fracture
from seistools.sources.dynamics.fracture import CRUST

HEALINGS = ("P", "instant")


def slip_constant(speed: float, rock: Material) -> float:
    """C(v) in Kostrov's slip C (Δσ/μ) √(v²t² − r²) (10.66); 24/7π at rest if ν = ¼.

    That slip transforms to 4πv³ / (p² + v²k²)². The stress at the centre is its integral over
    wavenumber against the mean of the mode 2 and mode 3 stiffnesses.
    """
    r = (rock.vs / rock.vp) ** 2

    def stress(u: float) -> float:
        x = (speed / rock.vs / u) ** 2
        s_root, p_root = np.sqrt(1 + x), np.sqrt(1 + r * x)
        cubic = 16 * (1 - r) + (24 - 16 * r) * x + 8 * x**2 + x**3
        in_plane = cubic / ((2 + x) ** 2 + 4 * s_root * p_root) / s_root
        return u**2 * (s_root + in_plane) / (2 * (1 + u**2) ** 2)

    return 1 / integrate.quad(stress, 0, np.inf)[0]


def circular_fracture_energy(
    radius: float, stress_drop: float, speed: float, rock: Material
) -> float:
    """Energy in J that the front absorbs on its way to `radius` m (10.69).

    It is (π²/24) C² (γ₂ + γ₃) Δσ² a³ / μ, with the two modes' `stiffness_factor`.
    """
    stiffness = sum(float(fracture.stiffness_factor(speed, rock, mode)) for mode in (2, 3))
    scale = stress_drop**2 * radius**3 / rock.rigidity
    return np.pi**2 / 24 * slip_constant(speed, rock) ** 2 * stiffness * scale


@method()
def expanding_crack(
    radius: float = 20e3,
    stress_drop: float = 3e6,
    speed_ratio: float = 0.8,
    angle: float = 60.0,
    healing: str = "P",
) -> xr.Dataset:
    """Kostrov's self-similar crack, stopped at `radius` m, and its far-field pulses.

    Ω(ω) = 2π μ ∫ V(r, ω) J₀(ω r sin θ / c) r dr (10.73, with 10.74 corrected).

    Parameters
    ----------
    stress_drop
        The dynamic stress drop in Pa.
    speed_ratio
        Rupture speed over β.
    angle
        θ, degrees from the fault's normal to the ray.
    healing
        Slip ends when the "P" wave from the rim arrives, or everywhere in the "instant" that the
        front stops. Both are approximations: `simulate_rupture(forced_speed=)` solves for it.
    """
    require_positive(radius=radius, stress_drop=stress_drop)
    require_between("speed_ratio", speed_ratio, 0.1, 0.92)
    require_between("angle", angle, 0, 90, "degrees")
    require_choice("healing", healing, HEALINGS)
    builder = ResultBuilder()
    speed, rings, samples = speed_ratio * CRUST.vs, 240, 768
    r = radius * (np.arange(rings) + 0.5) / rings
    dt = 1.5 * radius * (1 / speed + 1 / CRUST.vs) / samples
    time = dt * (np.arange(samples) - 20)
    stop = radius / speed + (radius - r) / CRUST.vp * (healing == "P")
    front = speed * np.clip(np.append(time, time[-1] + dt) - dt / 2, 0, stop[:, None])
    constant = slip_constant(speed, CRUST)
    scale = constant * stress_drop / CRUST.rigidity
    slip = scale * np.sqrt(np.maximum(front**2 - r[:, None] ** 2, 0))
    weight = 2 * np.pi * CRUST.rigidity * r * radius / rings
    frequency = fft.rfftfreq(4 * samples, dt)[: samples // 2]
    rates = fft.rfft(np.diff(slip).astype(np.float32), 4 * samples)[:, : frequency.size]
    builder.coordinate("time", time, "s")
    builder.coordinate("distance", r, "m")
    builder.coordinate("frequency", frequency, "Hz")
    builder.add("slip", slip[:, 1:], "m", ("distance", "time"))
    smooth = np.cos(np.pi / 2 * frequency / frequency[-1]) ** 2
    for wave in "PS":
        slowness = np.sin(np.radians(angle)) / CRUST.speed(wave)
        spectrum = weight @ (rates * special.j0(2 * np.pi * slowness * np.outer(r, frequency)))
        pulse = fft.irfft(spectrum * smooth, 4 * samples)[:samples] / dt
        builder.add(f"{wave.lower()}_pulse", pulse, "N m/s", "time")
        builder.add(f"{wave.lower()}_spectrum", abs(spectrum), "N m", "frequency")
    reach = radius * np.sin(np.radians(angle)) / CRUST.vs
    m0 = weight @ slip[:, -1]
    builder.add("near_stopping_phase", radius / speed - reach, "s")
    builder.add("far_stopping_phase", radius / speed + reach, "s")
    builder.add("m0", m0, "N m")
    builder.add("slip_constant", constant, "1")
    builder.add("static_stress_drop", circular_stress_drop(m0, radius), "Pa")
    energy = circular_fracture_energy(radius, stress_drop, speed, CRUST)
    builder.add("fracture_energy", energy, "J")
    return builder.build()
