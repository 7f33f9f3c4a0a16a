"""Friction laws and the spring-slider (Udías et al. 2014, 11.2 and 11.3, corrected)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from seistools.core.errors import InputError, require_choice, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.sources.dynamics.fracture import CRUST

STATE_LAWS = ("ageing", "slip")
LAWS = (*STATE_LAWS, "slip-weakening", "velocity-weakening", "mixed", "strengthening")


def slip_weakening(slip: ArrayLike, strength_drop: Any, dc: Any) -> Floats:
    """σ − σk = σc (1 − Δu/Dc) down to zero, in Pa (11.5)."""
    return strength_drop * np.maximum(1 - np.asarray(slip) / dc, 0)


def velocity_weakening(slip_rate: ArrayLike, strength_drop: Any, vc: float) -> Floats:
    """σ − σk = σc vc / (vc + V), in Pa (11.12)."""
    return strength_drop * vc / (vc + np.asarray(slip_rate))


def mixed_weakening(
    slip: ArrayLike, slip_rate: ArrayLike, strength_drop: Any, dc: Any, healing: Any, vc: float
) -> Floats:
    """Slip weakening until Dc, and then velocity weakening from `healing` Pa (11.13)."""
    later = velocity_weakening(slip_rate, healing, vc)
    return np.where(np.asarray(slip) < dc, slip_weakening(slip, strength_drop, dc), later)


def viscous_weakening(
    slip: ArrayLike, slip_rate: ArrayLike, strength_drop: Any, dc: Any, viscous: Any, vc: float
) -> Floats:
    """Slip weakening plus `viscous` V / vc in Pa, which makes slip stable (11.14)."""
    return slip_weakening(slip, strength_drop, dc) + viscous * np.asarray(slip_rate) / vc


@dataclass(frozen=True)
class RateAndState:
    """σ = σn [μ0 + a ln(V/vc) + b ln(vc θ / L)] (11.17). `distance` is L in m, and `vc` in m/s."""

    a: float = 0.01
    b: float = 0.015
    distance: float = 0.01
    law: str = "ageing"
    normal_stress: float = 50e6
    mu0: float = 0.6
    vc: float = 1e-6

    def __post_init__(self) -> None:
        require_positive(a=self.a, b=self.b, distance=self.distance, vc=self.vc)
        require_positive(normal_stress=self.normal_stress)
        require_choice("law", self.law, STATE_LAWS)

    def stress(self, slip_rate: Any, state: Any) -> Any:
        """Friction in Pa, at a slip rate in m/s and a state θ in s."""
        evolving = self.b * np.log(self.vc * state / self.distance)
        return self.normal_stress * (self.mu0 + self.a * np.log(slip_rate / self.vc) + evolving)

    def steady_stress(self, slip_rate: Any) -> Any:
        """σn [μ0 + (a − b) ln(V/vc)], at θ = L/V (11.20 corrected, 11.21)."""
        return self.stress(slip_rate, self.distance / slip_rate)

    def state_rate(self, slip_rate: Any, state: Any) -> Any:
        """dθ/dt: 1 − Ω for ageing, and −Ω ln Ω for the slip law, with Ω = Vθ/L (11.18, 11.19)."""
        omega = slip_rate * state / self.distance
        return 1 - omega if self.law == "ageing" else -omega * np.log(omega)

    def state_after(self, slip: Any, slip_rate: float, state: float) -> Any:
        """θ after `slip` m at a constant rate, starting from `state`."""
        steady, memory = self.distance / slip_rate, np.exp(-slip / self.distance)
        if self.law == "ageing":
            return steady + (state - steady) * memory
        return steady * (state / steady) ** memory

    @property
    def critical_stiffness(self) -> float:
        """σn (b − a) / L in Pa/m: a softer spring makes steady sliding unstable (11.33)."""
        return self.normal_stress * (self.b - self.a) / self.distance


@method()
def velocity_step(
    law: str = "ageing", jump: float = 100.0, a: float = 0.01, b: float = 0.015, dc: float = 0.01
) -> xr.Dataset:
    """Friction as the slip rate is multiplied by `jump` for 0.2 m, and then put back.

    Every law in `LAWS` is given the same sizes: σc = σn b ln(jump), with σn = 50 MPa, and `dc` m
    as Dc or L. Slip-dependent laws count slip from the jump.
    """
    require_choice("law", law, LAWS)
    require_positive(jump_minus_one=jump - 1)
    builder = ResultBuilder()
    rock = RateAndState(a, b, dc, law if law in STATE_LAWS else "ageing")
    slow, fast, span = rock.vc, rock.vc * jump, 0.2
    slip = np.arange(-100, 800) * span / 400
    rate, since = np.where((slip >= 0) & (slip < span), fast, slow), np.maximum(slip, 0)
    drop, middle = rock.normal_stress * b * np.log(jump), np.sqrt(slow * fast)
    if law in STATE_LAWS:
        state = rock.state_after(np.minimum(since, span), fast, dc / slow)
        later = rock.state_after(np.maximum(slip - span, 0), slow, state[-1])
        stress = rock.stress(rate, np.where(slip < span, state, later))
    else:
        stress = {
            "slip-weakening": slip_weakening(since, drop, dc),
            "velocity-weakening": velocity_weakening(rate, drop, middle),
            "mixed": mixed_weakening(since, rate, drop, dc, drop / 2, middle),
            "strengthening": viscous_weakening(since, rate, drop, dc, drop * a / b, fast),
        }[law]
    stress = stress - stress[0]
    builder.coordinate("slip", slip, "m")
    builder.add("slip_rate", rate, "m/s", "slip")
    builder.add("stress", stress, "Pa", "slip")
    during = stress[rate == fast]
    builder.add("direct_effect", during[0], "Pa")
    builder.add("steady_change", during[-1], "Pa")
    builder.add("gc", np.trapezoid(during - during[-1], slip[rate == fast]), "J/m2")
    return builder.build()


@method()
def spring_slider(
    stiffness: float = 15e6,
    a: float = 0.01,
    b: float = 0.015,
    distance: float = 0.01,
    law: str = "ageing",
    normal_stress: float = 50e6,
    load_rate: float = 1e-9,
    load: float = 1.5,
    kick: float = 1.5,
) -> xr.Dataset:
    """A block with rate-and-state friction, pulled through a spring of `stiffness` Pa/m.

    k (Vp t − u) = σ(V, θ) + μV/2β, where radiation damping stands in for inertia. The block
    slides steadily until the load point's speed is multiplied by `kick` to `load_rate` m/s. The
    run ends when that point has moved `load` m.
    """
    require_positive(stiffness=stiffness, load_rate=load_rate, load=load, kick=kick)
    builder = ResultBuilder()
    rock = RateAndState(a, b, distance, law, normal_stress)
    damping = CRUST.rigidity / (2 * CRUST.vs)

    def rates(_: float, values: Floats) -> list[float]:
        """Of ln V, ln θ and time, along the path's arc length: events are seconds in years."""
        slip_rate, state = np.exp(np.clip(values[:2], -300, 300))
        ageing = rock.state_rate(slip_rate, state) / state
        loading = stiffness * (load_rate - slip_rate) - normal_stress * b * ageing
        speeding = loading / (normal_stress * a + damping * slip_rate)
        pace = np.sqrt(speeding**2 + ageing**2 + (load_rate / distance) ** 2)
        return [speeding / pace, ageing / pace, load_rate / load / pace]

    def finished(_: float, values: Floats) -> float:
        return values[2] - 1

    finished.terminal = True  # type: ignore[attr-defined]
    start = [np.log(load_rate / kick), np.log(distance * kick / load_rate), 0]
    tolerances = {"rtol": 1e-7, "atol": 1e-8, "max_step": 0.5}
    path = solve_ivp(
        rates, (0, 3e3 + load / distance), start, "LSODA", events=finished, **tolerances
    )
    if path.status < 0:
        raise InputError("The slider's motion is too abrupt to follow: stiffen the spring.")
    if path.status == 0:
        builder.flag("The run was cut short, after many cycles.")
    slip_rate, state = np.exp(path.y[:2])
    stress = rock.stress(slip_rate, state)
    late = slip_rate[path.y[2] > 0.5 * path.y[2, -1]]
    swing = np.log(late.max() / late.min())
    regime = "steady creep" if swing < abs(np.log(kick)) else "oscillation"
    builder.coordinate("time", path.y[2] * load / load_rate, "s")
    builder.add("slip_rate", slip_rate, "m/s", "time")
    builder.add("stress", stress, "Pa", "time")
    builder.add("steady_stress", rock.steady_stress(slip_rate), "Pa", "time")
    builder.add("critical_stiffness", rock.critical_stiffness, "Pa/m")
    builder.add("peak_slip_rate", slip_rate.max(), "m/s")
    builder.add("regime", "stick-slip" if slip_rate.max() > 1e-3 else regime, "1")
    return builder.build()
