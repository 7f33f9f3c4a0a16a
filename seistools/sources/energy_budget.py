"""Where an earthquake's energy goes (Venkataraman 2002, chapter 3 and section 4.5)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_between, require_choice, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.statistics import NORMAL_90, Estimate, percentile_interval
from seistools.core.types import Floats
from seistools.earth.reference import material_at
from seistools.sources.dynamics import fracture
from seistools.sources.radiation import CRUST

MODES = ("I", "II", "III", "Mott")
ABOVE_ONE = (
    "The efficiency exceeds 1, so the fracture energy is negative: the energy is too high, the "
    "stress drop too low, or the final stress lies above the friction (undershoot)."
)


def energy_magnitude(energy: ArrayLike) -> Any:
    """Me = (log10 E − 4.4) / 1.5, with E in J (Choy & Boatwright 1995)."""
    return (np.log10(energy) - 4.4) / 1.5


def apparent_efficiency(scaled_energy: ArrayLike, stress_drop: ArrayLike, rigidity: Any) -> Floats:
    """ηR = 2μ (E/M0) / Δσ (3.15), with stresses in Pa. It is not clipped at 1."""
    return 2 * np.multiply(rigidity, scaled_energy) / np.asarray(stress_drop)


def overshoot_factor(overshoot: float) -> float:
    """Apparent over true efficiency, (1 − o)/(1 + o), for o = (σf − σ1)/(σ0 − σf).

    A negative `overshoot` is undershoot: the fault locks with its stress above the friction.
    """
    require_between("overshoot", overshoot, -0.95, 0.95)
    return (1 - overshoot) / (1 + overshoot)


def crack_energy_release(stress_drop: float, area: float, rigidity: float, shape: float) -> float:
    """G* = 3 C′ Δσ² √S / (4μ) in J/m² (3.5), where the mean slip is `shape` C′ times Δσ√S/μ."""
    require_positive(area=area, rigidity=rigidity, shape=shape)
    return float(3 * shape * stress_drop**2 * np.sqrt(area) / (4 * rigidity))


@method("energy", "stress_drop")
def energy_budget(
    energy: Any,
    stress_drop: Any,
    *,
    m0: Any = None,
    rigidity: Any = None,
    area: Any = None,
    overshoot: float = 0.0,
    seed: int = 0,
) -> xr.Dataset:
    """Radiation efficiency, fracture energy and slip-weakening distance (3.9-3.15).

    ΔW0 = Δσ M0 / 2μ is shared between radiation and fracture, G = E_G / S, and Dc = (1 − ηR) D.
    Each quantity is in SI units: a number, (low, high), (value, low, high), or a result that holds
    it. Intervals are propagated as independent and log-normal on each side.

    Parameters
    ----------
    energy
        Radiated. A result of `radiated_energy` also supplies `m0`, and the depth.
    stress_drop
        Static. A result of `slip_model_stress_drop` also supplies `area`.
    rigidity
        The default is PREM's at the depth of the result's event.
    area
        Needed for `fracture_energy_density` and `slip_weakening_distance`.
    overshoot
        See `overshoot_factor`.
    seed
        Of the draws that carry the intervals through.
    """
    results = [given for given in (energy, stress_drop) if isinstance(given, xr.Dataset)]
    m0, area = (
        next((r for r in results if name in r), None) if given is None else given
        for name, given in (("m0", m0), ("area", area))
    )
    if rigidity is None and (events := [r.attrs["event"] for r in results if "event" in r.attrs]):
        depth = results[0].settings.get("depth") or events[0]["depth"]
        rigidity = material_at(depth, "prem").rigidity
    if m0 is None or rigidity is None:
        raise InputError("Give m0= in N m and rigidity= in Pa, or a result that holds them.")
    given = {"energy": energy, "stress_drop": stress_drop, "m0": m0, "rigidity": rigidity}
    given |= {} if area is None else {"area": area}
    inputs = {name: _estimate(name, value) for name, value in given.items()}
    builder = ResultBuilder()
    builder.chose(**{name: tuple(value) for name, value in inputs.items()})
    for result in results:
        for flag in result.attrs.get("flags", []):
            builder.flag(flag)
    doubt = _unresolved(energy=energy, stress_drop=stress_drop)

    require_between("seed", seed, 0, 2**63)
    normal = np.random.default_rng(seed).standard_normal((len(inputs), 20_000))
    normal[:, 0] = 0
    drawn = {name: _draw(inputs[name], row) for name, row in zip(inputs, normal, strict=True)}
    scaled = drawn["energy"] / drawn["m0"]
    if m0 is energy and "scaled_energy" in getattr(energy, "data_vars", ()):
        # Its own ratio knows how far the errors of E and M0 go together.
        scaled = _draw(_estimate("scaled_energy", energy), normal[0])
    apparent = apparent_efficiency(scaled, drawn["stress_drop"], drawn["rigidity"])
    efficiency = apparent / overshoot_factor(overshoot)
    available = drawn["energy"] / efficiency
    outputs = {
        "scaled_energy": (scaled, "1"),
        "apparent_stress": (drawn["rigidity"] * scaled, "Pa"),
        "apparent_efficiency": (apparent, "1"),
        "efficiency": (efficiency, "1"),
        "available_energy": (available, "J"),
        "fracture_energy": (available - drawn["energy"], "J"),
    }
    if area is not None:
        density = (available - drawn["energy"]) / drawn["area"]
        outputs |= {
            "mean_slip": (drawn["m0"] / (drawn["rigidity"] * drawn["area"]), "m"),
            "fracture_energy_density": (density, "J/m2"),
            "slip_weakening_distance": (2 * density * (1 + overshoot) / drawn["stress_drop"], "m"),
        }
    for name, (values, units) in outputs.items():
        builder.estimate(name, percentile_interval(values[0], values), units, doubt)
    if efficiency[0] > 1:
        builder.flag(ABOVE_ONE)
    return builder.build()


@method()
def stress_slip_budget(
    initial_stress: float = 10e6,
    friction: float = 6e6,
    final_stress: float = 6e6,
    weakening_distance: float = 1.0,
    slip: float = 3.0,
) -> xr.Dataset:
    """Energies per square metre under a slip-weakening law (3.2-3.15); Pa and m.

    The stress on the fault falls from `initial_stress` to `friction` over `weakening_distance`.
    The rock around it unloads from `initial_stress` to `final_stress` over `slip`.
    """
    builder = ResultBuilder()
    require_positive(slip=slip, initial_stress=initial_stress)
    require_between("weakening_distance", weakening_distance, 0, slip, "m")
    if not 0 <= min(friction, final_stress) <= max(friction, final_stress) < initial_stress:
        raise InputError("The friction and final stress must lie from 0 to below the initial one.")
    drop, dynamic_drop = initial_stress - final_stress, initial_stress - friction
    total, heat = (initial_stress + final_stress) / 2 * slip, friction * slip
    breaking = float(fracture.fracture_energy(dynamic_drop, weakening_distance))
    radiated = total - heat - breaking
    if radiated < 0:
        builder.flag("The fault would use more energy than is released: it cannot slip this far.")
    builder.add("total_energy", total, "J/m2")
    builder.add("friction_energy", heat, "J/m2")
    builder.add("fracture_energy", breaking, "J/m2")
    builder.add("energy", radiated, "J/m2")
    builder.add("stress_drop", drop, "Pa")
    builder.add("overshoot", (friction - final_stress) / dynamic_drop, "1")
    builder.add("efficiency", radiated / (total - heat) if total > heat else np.nan, "1")
    builder.add("apparent_efficiency", 2 * radiated / (drop * slip), "1")
    builder.add("seismic_efficiency", radiated / total, "1")
    return builder.build()


def speed_efficiency(speed_ratio: ArrayLike, mode: str = "III", mott: float = 1.0) -> Floats:
    """ηR of a crack that runs at `speed_ratio` V/β in a Poisson solid; NaN beyond its limit.

    It is 1 − g(V) in modes "I" to "III" (3.21-3.24), and k (V/β)² by "Mott"'s scaling (3.20).
    """
    require_choice("mode", mode, MODES)
    require_between("speed_ratio", speed_ratio, 0, 2)
    speed = np.asarray(speed_ratio, dtype=float) * CRUST.vs
    if mode == "Mott":
        return np.where(speed <= CRUST.vs, mott * (speed / CRUST.vs) ** 2, np.nan)
    limit = fracture.limiting_speed(CRUST, len(mode))
    efficiency = fracture.radiation_efficiency(np.minimum(speed, limit), CRUST, len(mode))
    return np.where(speed <= limit, efficiency, np.nan)


@method()
def efficiency_curves(speed_ratio: float = 0.7, mode: str = "III", mott: float = 1.0) -> xr.Dataset:
    """`speed_efficiency` of every model, and what one point implies for the fracture energy."""
    builder = ResultBuilder()
    require_positive(speed_ratio=speed_ratio, mott=mott)
    ratios = np.union1d(np.linspace(0, 1, 201), [fracture.rayleigh_speed(CRUST) / CRUST.vs - 1e-9])
    builder.coordinate("speed", ratios)
    builder.coordinate("model", MODES)
    curves = [speed_efficiency(ratios, each, mott) for each in MODES]
    builder.add("curve", curves, "1", ("model", "speed"))
    efficiency = float(speed_efficiency(speed_ratio, mode, mott))
    if np.isnan(efficiency):
        builder.flag(f"That is beyond the limiting speed of mode {mode}.")
    builder.add("efficiency", efficiency, "1")
    builder.add("fracture_to_radiated", 1 / efficiency - 1, "1")
    builder.add("weakening_to_slip", 1 - efficiency, "1")
    return builder.build()


def _unresolved(**given: Any) -> str | None:
    for name, result in given.items():
        if isinstance(result, xr.Dataset) and not result.get(f"{name}_resolved", True):
            return f"The {name.replace('_', ' ')} is unresolved, and so is the budget."
    return None


def _estimate(name: str, given: Any) -> Estimate:
    if isinstance(given, xr.Dataset):
        if name not in given or not np.isfinite(given[name]):
            raise InputError(f"The result of {given.attrs.get('method')} has no resolved {name}.")
        given = [float(given.get(name + end, given[name])) for end in ("", "_low", "_high")]
    require_positive(**{name: given})
    values: Sequence[float] = np.ravel(given).astype(float).tolist()
    if len(values) < 3:
        values = [float(np.sqrt(values[0] * values[-1])), values[0], values[-1]]
    if len(values) != 3 or not values[1] * (1 - 1e-12) <= values[0] <= values[2] * (1 + 1e-12):
        raise InputError(f"{name} must be a number, (low, high) or (value, low, high).")
    return Estimate(*values)


def _draw(estimate: Estimate, normal: Floats) -> Floats:
    ratio = np.where(normal < 0, estimate.value / estimate.low, estimate.high / estimate.value)
    return estimate.value * ratio ** (normal / NORMAL_90)
