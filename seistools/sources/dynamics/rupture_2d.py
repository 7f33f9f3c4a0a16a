"""Spontaneous rupture of a straight fault in two dimensions (Udías et al. 2014, 11.5 to 11.8)."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import require_between, require_choice, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.earth.reference import Material
from seistools.sources.dynamics import boundary_integral as solver
from seistools.sources.dynamics import fields, fracture

_FRAMES = 240  # most time samples kept


@method()
def simulate_rupture_2d(
    *,
    mode: int = 2,
    stress_drop: ArrayLike = 1.8e6,
    strength_drop: ArrayLike = 4e6,
    dc: ArrayLike = 0.05,
    length: float = 24e3,
    record_length: float = 4.0,
    patch_length: float = 2.4e3,
    hypocentre: float = 0.0,
    nucleation: str | None = "weakened",
    healing: float = 0.0,
    healing_speed: float = 0.1,
    healing_time: float = 0.3,
    forced_speed: float | None = None,
    spacing: float = 60.0,
    time_step: float | None = None,
    vp: float = 5480.0,
    vs: float = 3164.0,
    density: float = 3000.0,
) -> xr.Dataset:
    """Let a slip-weakening fault with unbreakable ends fail. The defaults are section 11.8's.

    Parameters
    ----------
    mode
        2 for slip along the fault's length, or 3 for slip across it.
    stress_drop, strength_drop, dc
        σ0 − σk and σs − σk in Pa, and Dc in m: each one value, or a profile of equal cells.
    record_length
        How long to run, in s.
    patch_length, hypocentre
        Size of the patch that fails first, and its centre in m from the middle of the fault.
    nucleation
        The patch is "weakened" to σk, or "overstressed" to 1.01 σs. None leaves it alone.
    healing, healing_speed, healing_time
        σv in Pa and vc in m/s: beyond Dc, friction tends to σk + σv vc / (vc + V) (11.13), with
        this delay in s. A point that stops regains its whole strength.
    forced_speed
        In m/s. The front is made to spread at this speed, in place of nucleation and weakening.
    """
    require_choice("mode", mode, (2, 3))
    require_positive(length=length, record_length=record_length, patch_length=patch_length)
    require_positive(time_step=time_step, forced_speed=forced_speed, healing_speed=healing_speed)
    require_positive(strength_drop=strength_drop, dc=dc, healing_time=healing_time)
    require_between("spacing", spacing, 1e-9 * length, length / 8, "m")
    require_between("hypocentre", hypocentre, -length / 2, length / 2, "m")
    require_between("healing", healing, 0, np.inf, "Pa")
    rock = fracture.solid(vp, vs, density)
    dt = time_step or solver.COURANT * spacing / vs
    fields.check_time_step(dt, solver.COURANT_LIMIT * spacing / vs)
    cells, steps = round(length / spacing), max(round(record_length / dt), 4)
    period = solver.period_cells(cells, steps, vs * dt / spacing, rock, mode)
    fields.check_memory(steps * (20 * period + 120 * cells), "Widen the spacing or stop sooner.")
    builder = ResultBuilder(simulated=True)
    builder.chose(time_step=dt)

    x = spacing * (np.arange(cells) - (cells - 1) / 2)
    reach = abs(x - hypocentre)
    stress = fields.resampled("stress_drop", stress_drop, (cells,))
    strength = fields.resampled("strength_drop", strength_drop, (cells,))
    distance = fields.resampled("dc", dc, (cells,))
    at_once = forced_speed is None and fields.fails_at_once(builder, stress, strength)
    if forced_speed is None:
        fields.check_resolution(
            builder, fracture.cohesive_length(strength, distance, rock, mode), spacing
        )
        typical = [float(np.median(field)) for field in (stress, strength, distance)]
        _add_controls(builder, typical, patch_length, rock, mode)
        patch = np.clip((patch_length / 2 - reach) / spacing + 0.5, 0, 1)
        heals = solver.Healing(healing, healing_speed, healing_time, strength) if healing else None
        stress, strength = fields.nucleate(stress, strength, patch, nucleation)
        fault = solver.Fault(stress, strength, distance, heals, None)
    else:
        forced = fields.forced_front(reach, forced_speed, spacing, stress)
        strength, distance = np.zeros(cells), np.full(cells, fields.UNBREAKABLE)
        fault = solver.Fault(stress, strength, distance, None, forced)
    rate, traction = solver.run(fault, rock, mode, spacing, dt, steps)

    builder.coordinate("position", x, "m")
    builder.add("initial_stress", stress, "Pa", "position")
    builder.add("strength", strength, "Pa", "position")
    _add_history(builder, rate, traction, dt)
    _add_front(builder, rate, x - hypocentre, dt, patch_length, rock)
    if at_once:
        builder.add("regime", "simultaneous", "1")
        builder.add("rupture_speed", np.nan, "m/s")
    if not rate.any():
        builder.flag(fields.NO_SLIP)
    _add_energy(builder, fault, rate, traction, rock, mode, spacing, dt)
    return builder.build()


def _add_controls(
    builder: ResultBuilder, typical: list[float], patch: float, rock: Material, mode: int
) -> None:
    stress, strength, dc = typical
    builder.add("gc", fracture.fracture_energy(strength, dc), "J/m2")
    if stress > 0:
        builder.add("s", fracture.strength_ratio(stress, strength), "1")
        builder.add("kappa", fracture.kappa(stress, strength, dc, patch, rock), "1")
        critical = fracture.nucleation_length(stress, strength, dc, rock, mode)
        builder.add("nucleation_length", critical, "m")


def _add_history(builder: ResultBuilder, rate: Floats, stress: Floats, dt: float) -> None:
    every = -(-len(rate) // _FRAMES)
    kept = np.s_[: len(rate) // every * every]
    builder.coordinate("time", dt * every * (np.arange(len(rate) // every) + 0.5), "s")
    slip = dt * (np.cumsum(rate, axis=0) - rate / 2)
    histories = {"slip_rate": (rate, "m/s"), "stress": (stress, "Pa"), "slip_history": (slip, "m")}
    for name, (values, units) in histories.items():
        means = values[kept].reshape(-1, every, rate.shape[1]).mean(axis=1)
        builder.add(name, means.astype(np.float32), units, ("time", "position"))
    builder.add("slip", dt * rate.sum(axis=0), "m", "position")


def _add_front(
    builder: ResultBuilder, rate: Floats, x: Floats, dt: float, patch: float, rock: Material
) -> None:
    """Rupture times, the speed over the last third of the longer branch, and what that means."""
    slipping = rate > fields.SLIPPING
    broke = slipping.any(axis=0)
    onset = np.where(broke, dt * slipping.argmax(axis=0), np.nan)
    builder.add("rupture_time", onset, "s", "position")
    builder.add("slip_duration", dt * slipping.sum(axis=0), "s", "position")
    farthest = int(np.argmax(abs(x) * broke))
    outward = x * np.sign(x[farthest])
    last = broke & (outward > max(2 / 3 * outward[farthest], patch / 2))
    speed, regime = 0.0, "arrested" if broke.any() else "no slip"
    if last.sum() > 3 and np.ptp(onset[last]) > 0:
        slope = np.polyfit(outward[last], onset[last], 1)[0]
        # A front that still runs has passed a cell or so in the last tenth of the run.
        advancing = onset[farthest] > 0.9 * dt * len(rate) and slope < 10 / rock.vs
        if slope > 0 and (advancing or farthest in (0, x.size - 1)):
            speed = 1 / slope
            regime = "supershear" if speed > 1.02 * rock.vs else "sub-shear"
    builder.add("rupture_speed", speed, "m/s")
    builder.add("regime", regime, "1")
    builder.add("broken_length", broke.sum() * (x[1] - x[0]), "m")


def _add_energy(
    builder: ResultBuilder,
    fault: solver.Fault,
    rate: Floats,
    traction: Floats,
    rock: Material,
    mode: int,
    spacing: float,
    dt: float,
) -> None:
    """The balance per metre of front, with the slip frozen as the run ends."""
    slip = dt * rate.sum(axis=0)
    if not slip.any() or fault.forced is not None:
        return
    change = solver.static_stress_change(slip, rock, mode, spacing)
    available = spacing * (fault.stress + change / 2) @ slip
    weakened = np.minimum(slip, fault.dc)
    spent = spacing * fault.strength @ (weakened - weakened**2 / (2 * fault.dc))
    if fault.healing:  # friction has no closed-form integral, so its work is summed
        spent = spacing * dt * np.sum(traction * rate)
    radiated = solver.far_field_energy(rate, rock, mode, spacing, dt)
    builder.add("available_energy", available, "J/m")
    builder.add("fracture_energy", spent, "J/m")
    builder.add("radiated_energy", radiated, "J/m")
    builder.add("energy_imbalance", (spent + radiated) / available - 1, "1")
