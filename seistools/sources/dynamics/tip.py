"""A crack tip at rest, moving steadily, and obeying Kostrov's equation of motion."""

from functools import cache

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import require_between, require_choice, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.sources.dynamics import fracture
from seistools.sources.dynamics.fields import resampled
from seistools.sources.dynamics.fracture import CRUST


@method()
def griffith_balance(
    half_length: float = 1e3, stress_drop: float = 3e6, gc: float = 1e6, mode: int = 2
) -> xr.Dataset:
    """Energy per metre of front of a static crack, against its half-length (10.1 to 10.12).

    Lengths are in m, `stress_drop` in Pa and the fracture energy `gc` in J/m².
    """
    require_positive(half_length=half_length, stress_drop=stress_drop, gc=gc)
    builder = ResultBuilder()
    intensity = fracture.stress_intensity(stress_drop, half_length)
    release = float(fracture.energy_release_rate(intensity, CRUST, mode))
    critical = half_length * gc / release
    trial = np.linspace(0, max(2.2 * critical, 1.1 * half_length), 200)
    builder.coordinate("trial_half_length", trial, "m")
    released, spent = release * trial**2 / half_length, 2 * gc * trial
    for name, values in (("released", released), ("spent", spent), ("total", spent - released)):
        builder.add(f"{name}_energy", values, "J/m", "trial_half_length")
    x = half_length * np.linspace(-2.5, 2.5, 500)
    root = np.sqrt(abs(x**2 - half_length**2))
    stiffness = CRUST.rigidity * fracture.stiffness_factor(0, CRUST, mode)
    inside = abs(x) < half_length
    builder.coordinate("position", x, "m")
    builder.add("slip", inside * 2 * stress_drop * root / stiffness, "m", "position")
    builder.add("stress", ~inside * stress_drop * abs(x) / root, "Pa", "position")
    builder.add("energy", (2 * gc - release) * half_length, "J/m")
    builder.add("intensity", intensity, "Pa m^0.5")
    builder.add("energy_release_rate", release, "J/m2")
    builder.add("critical_half_length", critical, "m")
    builder.add("critical_stress", fracture.griffith_stress(half_length, gc, CRUST, mode), "Pa")
    builder.add("grows", release > gc, "1")
    return builder.build()


@method()
def moving_tip(speed_ratio: float = 0.5, mode: int = 3, intensity: float = 2e8) -> xr.Dataset:
    """Fields and energy flow at a tip that moves at `speed_ratio` of its limiting speed.

    `intensity` is K*, in Pa √m: what the same load would give a tip at rest (10.30 to 10.54).
    """
    require_between("speed_ratio", speed_ratio, 0, 0.999)
    require_positive(intensity=intensity)
    builder = ResultBuilder()
    ratios = np.append(np.linspace(0, 1, 201), speed_ratio)
    speeds = ratios * fracture.limiting_speed(CRUST, mode)
    stiffness = fracture.stiffness_factor(speeds, CRUST, mode)
    energy = fracture.energy_release_factor(speeds, CRUST, mode)
    factor = np.sqrt(energy * stiffness / stiffness[0])
    builder.coordinate("trial_speed", speeds[:-1], "m/s")
    builder.add("trial_energy_factor", energy[:-1], "1", "trial_speed")
    builder.add("trial_intensity_factor", factor[:-1], "1", "trial_speed")
    x, moving = np.linspace(-1e3, 1e3, 400), intensity * factor[-1]
    singular = moving / np.sqrt(2 * np.pi * abs(x))
    rate = 2 * speeds[-1] * singular / (CRUST.rigidity * stiffness[-1])
    builder.coordinate("position", x, "m")
    builder.add("stress", singular * (x > 0), "Pa", "position")
    builder.add("slip_rate", rate * (x < 0), "m/s", "position")
    builder.add("speed", speeds[-1], "m/s")
    builder.add("intensity_factor", factor[-1], "1")
    builder.add("energy_factor", energy[-1], "1")
    release = fracture.energy_release_rate(moving, CRUST, mode, speeds[-1])
    builder.add("energy_release_rate", release, "J/m2")
    return builder.build()


@method()
def kostrov_motion(
    gc: ArrayLike = 1e6, stress_drop: float = 3e6, length: float = 20e3
) -> xr.Dataset:
    """The tip of a half-infinite mode 3 crack whose stress drops at time zero (10.49 to 10.54).

    G* = 4 Δσ² β t / (π μ) grows with time, and the tip moves so that g(v) G* = Gc.

    Parameters
    ----------
    gc
        Fracture energy in J/m²: one value, or a profile of equal cells over `length` m.
    """
    require_positive(gc=gc, stress_drop=stress_drop, length=length)
    builder = ResultBuilder()
    cells = 800
    resistance, step = resampled("gc", gc, (cells,)), length / cells
    growth = 4 * stress_drop**2 * CRUST.vs / (np.pi * CRUST.rigidity)
    times, enter, leave = 0.0, np.empty(cells), np.empty(cells)
    for cell, wait in enumerate(resistance / growth):
        enter[cell] = max(times, wait)
        times = leave[cell] = wait * _crossing(enter[cell] / wait, step / (CRUST.vs * wait))
    middle = (enter + leave) / 2
    builder.coordinate("position", step * (np.arange(cells) + 0.5), "m")
    builder.add("gc", resistance, "J/m2", "position")
    builder.add("static_release_rate", growth * middle, "J/m2", "position")
    builder.add("rupture_time", middle, "s", "position")
    builder.add("speed", step / (leave - enter), "m/s", "position")
    builder.add("start_time", enter[0], "s")
    builder.add("arrival_time", leave[-1], "s")
    builder.add("time_stopped", (enter[1:] - leave[:-1]).sum(), "s")
    return builder.build()


def _crossing(start: float, advance: float) -> float:
    """In units of the waiting time, the tip is at t − 2 arctan t: find when it has advanced."""
    target = start - 2 * np.arctan(start) + advance
    time = target + np.pi
    while (miss := time - 2 * np.arctan(time) - target) > 1e-12 * time:
        time -= miss * (time**2 + 1) / (time**2 - 1)
    return time


@method()
def cohesive_zone(
    strength_drop: float = 8e6,
    dc: float = 0.2,
    speed_ratio: float = 0.5,
    mode: int = 3,
    law: str = "linear",
    spacing: float = 200.0,
) -> xr.Dataset:
    """Stress and slip around a steady tip whose cohesion removes the singularity (11.1 to 11.11).

    Parameters
    ----------
    speed_ratio
        Speed over the mode's limiting speed.
    law
        Cohesion is "constant", "linear" in slip, or linear in distance ("palmer-rice").
    spacing
        A grid's cell in m, to count how many fall in the zone.
    """
    require_positive(strength_drop=strength_drop, dc=dc, spacing=spacing)
    require_between("speed_ratio", speed_ratio, 0, 0.999)
    require_choice("law", law, fracture.COHESION)
    builder = ResultBuilder()
    speed = speed_ratio * fracture.limiting_speed(CRUST, mode)
    size = float(fracture.cohesive_length(strength_drop, dc, CRUST, mode, speed, law))
    position, stress, slip, constant = _unit_zone(law)
    builder.coordinate("position", size * position, "m")
    builder.add("stress", strength_drop * stress, "Pa", "position")
    builder.add("slip", dc * slip / constant, "m", "position")
    builder.add("cohesive_length", size, "m")
    builder.add("cells", size / spacing, "1")
    builder.add("cohesion_constant", constant, "1")
    builder.add("gc", strength_drop * dc / (1 if law == "constant" else 2), "J/m2")
    if size < 2 * spacing:
        builder.flag("Fewer than two cells span the zone: this grid would misplace the front.")
    return builder.build()


@cache
def _unit_zone(law: str, count: int = 400) -> tuple[Floats, Floats, Floats, float]:
    """Position, stress, slip and Cc for d = σc = μγ = 1, from the crack's integral equation.

    Cohesion τ(ξ) opens the crack by (2/π) ∫ τ [2√(X/ξ) − ln|(√X + √ξ) / (√X − √ξ)|] dξ.
    """
    root = (np.arange(count) + 0.5) / count  # √ξ, in which the integrands are smooth
    behind = np.arange(2 * count + 1)[:, None] / count
    opening = (
        4 / np.pi / count * (2 * behind - root * np.log(abs((behind + root) / (behind - root))))
    )
    cohesion = np.ones(count) if law == "constant" else 1 - root**2
    for _ in range(40 * (law == "linear")):
        slip = opening[: count + 1] @ cohesion
        cohesion = 1 - (slip[1:] + slip[:-1]) / (2 * slip[-1])
    gc = 4 / np.pi * cohesion.mean() ** 2
    ahead = np.linspace(0.02, 2, 100)[:, None]
    outside = 2 / np.pi * (cohesion * ahead / (ahead**2 + root**2)).mean(axis=1)
    inside = np.interp(behind[:, 0], root, cohesion) * (behind[:, 0] < 1)
    return (
        np.r_[-(behind[::-1, 0] ** 2), ahead[:, 0] ** 2],
        np.r_[inside[::-1], outside],
        np.r_[(opening @ cohesion)[::-1], 0 * outside],
        float(gc if law == "constant" else 2 * gc),
    )
