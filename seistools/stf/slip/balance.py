"""Choose each data set's weight, the smoothing and the moment penalty from the data.

These are the values that make the data most probable (MacKay 1992). Each set is divided by its
own variance, and the two penalties together come to the number of parameters that the data fix,
half each.
"""

from dataclasses import replace

import numpy as np

from seistools.stf.slip.problem import MODEL_ERROR
from seistools.stf.slip.screening import stray_site
from seistools.stf.slip.solver import Setup, System, Trial, scan
from seistools.stf.slip.uncertainty import best_trial, degrees_of_freedom

_ROUNDS = 6  # by then nothing changes by more than a few percent
_FIRST_SMOOTHING = 0.3


def balanced(
    setup: Setup, trials: list[Trial], screen: bool
) -> tuple[Setup, float, dict[str, str]]:
    """`setup` with its scales and penalty, λ, and the GNSS sites that were dropped."""
    first = System(setup, trials[0])
    setup = replace(setup, scales=tuple(1 / first.powers))
    strength = _FIRST_SMOOTHING * System(setup, trials[0], first.made).column_norm
    system = System(setup, best_trial(setup, scan(setup, trials, strength)))
    system, strength = _weighed(system)
    strays: dict[str, str] = {}
    if screen:
        system = _without_strays(system, strength, strays)
    if strays:
        system, strength = _weighed(system)
    if any(part.problem.is_static for part in setup.parts):
        return system.setup, strength, strays
    # Filtered records cannot see broad slip, so the map is to hold no more than they demand.
    return replace(system.setup, moment_penalty=largest_penalty(system, strength)), strength, strays


def largest_penalty(system: System, strength: float) -> float:
    """The moment penalty that raises the misfit by its own standard error, √(2/freedom)."""
    slip = system.solve(strength)
    fixed = system.resolution(slip, strength).sum(axis=1)
    freedom = sum(map(degrees_of_freedom, system.setup.parts, system.residuals(slip), fixed))
    allowed = system.misfit(slip) * (1 + np.sqrt(2 / freedom))
    low, high = max(system.setup.moment_penalty, 1e-5), 0.5
    for _ in range(7):
        middle = float(np.sqrt(low * high))
        other = system.penalised(middle)
        slip = other.solve(strength, other.on_grid(slip))
        low, high = (middle, high) if other.misfit(slip) <= allowed else (low, middle)
    return float(f"{low:.2g}")


def _weighed(system: System) -> tuple[System, float]:
    """Each variance is from that set fitted alone.

    From a joint fit, a set that starts badly would lose weight, fit worse, and end up ignored.
    """
    each = [_settled(system.alone(index), rescale=True) for index in range(len(system.blocks))]
    if len(each) == 1:
        return each[0]
    scales = tuple(alone.setup.scales[0] for alone, _ in each)
    setup = replace(system.setup, scales=scales, moment_penalty=0.0)
    return _settled(System(setup, system.trial, system.made), rescale=False)


def _settled(system: System, rescale: bool) -> tuple[System, float]:
    """Iterate the penalties, and with `rescale` the variance of a system of one part.

    That is its misfit over its degrees of freedom, so that it does not count by how densely it is
    sampled. To this comes the error of the Green's functions, which is as smooth as the signal,
    and which slip can mimic and so hide.
    """
    setup, (part, *_), near = system.setup, system.setup.parts, None
    strength = _FIRST_SMOOTHING * system.column_norm
    unmodelled = MODEL_ERROR**2 * system.powers[0] / degrees_of_freedom(part, system.targets[0], 0)
    for _ in range(_ROUNDS):
        slip = system.solve(strength, near)
        if not slip.any():
            return system, strength
        fixed, growth = system.parameters(slip, strength), 1.0
        if rescale:
            (residual,) = system.residuals(slip)
            variance = residual @ residual / degrees_of_freedom(part, residual, fixed) + unmodelled
            growth, setup = 1 / variance / setup.scales[0], replace(setup, scales=(1 / variance,))
        half = max(fixed, 1) / 2
        strength = float(np.sqrt(half / (slip @ system.roughness @ slip)))
        share = min(half / (slip @ system.moment) / (growth * system.forbidding), 0.5)
        setup, near = replace(setup, moment_penalty=float(f"{share:.2g}")), system.on_grid(slip)
        system = System(setup, system.trial, system.made)
    return system, strength


def _without_strays(system: System, strength: float, reasons: dict[str, str]) -> System:
    """Drop GNSS sites one at a time, judged by a model too smooth to bend to any one of them."""
    for index, part in enumerate(system.setup.parts):
        most = np.unique(part.problem.stations).size // 5 if part.problem.kind == "static" else 0
        for _ in range(most):
            parts, slip = list(system.setup.parts), system.solve(2 * strength)
            parts[index], found = stray_site(parts[index], system.residuals(slip)[index])
            if not found:
                break
            reasons |= found
            system = System(replace(system.setup, parts=tuple(parts)), system.trial)
    return system
