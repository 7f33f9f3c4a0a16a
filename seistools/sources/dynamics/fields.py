"""What the rupture solvers share: fields on a fault, nucleation, and checks before a run."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_choice, require_finite, warn
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats

SLIPPING = 1e-3  # m/s: the slip rate that marks the front, as in the SCEC benchmarks
UNBREAKABLE = 1e12  # as a strength in Pa, a distance in m, or a Dc
NUCLEATIONS = ("weakened", "overstressed", None)
NO_SLIP = "Nothing slipped: nowhere does the stress exceed the strength."
_OVERSTRESS = 1.01
_FEWEST_CELLS = 1.5  # in the static cohesive zone


def resampled(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """One value, or a map in equal cells of any number, averaged onto a grid of `shape`."""
    field = require_finite(name, values)
    if field.ndim == 0:
        return np.full(shape, field)
    if field.ndim != len(shape) or not field.size:
        raise InputError(f"{name} must be one value or an array of {len(shape)} dimension(s).")
    for axis, count in enumerate(shape):
        old, new = np.linspace(0, 1, field.shape[axis] + 1), np.linspace(0, 1, count + 1)[:, None]
        overlap = np.maximum(np.minimum(new[1:], old[1:]) - np.maximum(new[:-1], old[:-1]), 0)
        field = np.moveaxis(np.tensordot(overlap * count, field, (1, axis)), 0, axis)
    return field


def nucleate(
    stress: Floats, strength: Floats, patch: Floats, nucleation: str | None
) -> tuple[Floats, Floats]:
    """Initial stress and peak strength, once the cells with a share in `patch` are made to fail."""
    require_choice("nucleation", nucleation, NUCLEATIONS)
    if nucleation == "weakened":
        return stress, strength * (1 - patch)
    if nucleation == "overstressed":
        return stress + patch * np.maximum(_OVERSTRESS * strength - stress, 0), strength
    return stress, strength


def forced_front(
    reach: Floats, speed: float, spacing: float, stress: Floats
) -> Callable[[float], Floats]:
    """Strength against time that leads a front through cells `reach` m from the hypocentre.

    It is zero behind the front and climbs steeply ahead. An abrupt release would make a grid ring.
    """
    slope = 4 * abs(stress).max() / spacing
    return lambda time: slope * np.maximum(reach - speed * time + spacing, 0)


def check_time_step(time_step: float, limit: float) -> None:
    """Refuse a step above the scheme's stability `limit`, both in s."""
    if time_step > limit:
        raise InputError(
            f"A time step of {time_step:g} s is unstable on this grid. Use at most "
            f"{0.99 * limit:.3g} s, widen the spacing, or leave time_step out."
        )


def check_resolution(builder: ResultBuilder, cohesive: Floats, spacing: float) -> None:
    """Warn if the static cohesive zone is too short for the grid over a tenth of the fault."""
    length = float(np.quantile(cohesive, 0.1))
    builder.add("cohesive_cells", length / spacing, "1")
    if length < _FEWEST_CELLS * spacing:
        message = (
            f"The cohesive zone, {length:.0f} m, is not resolved, so rupture speed and arrest will "
            f"depend on the grid. Use a spacing of {length / 2:.0f} m or less, or a larger dc."
        )
        builder.flag(message)
        warn(message)


def fails_at_once(builder: ResultBuilder, stress: Floats, strength: Floats) -> bool:
    """Whether most of the fault starts at or above its strength, which is flagged."""
    overloaded = bool(np.mean(stress >= strength) > 0.5)
    if overloaded:
        builder.flag(
            "stress_drop reaches strength_drop on most of the fault, so it fails at once, with "
            "no front. Both are counted from the kinetic friction."
        )
    return overloaded


def check_memory(needed: float, remedy: str) -> None:
    """Refuse a run that needs more bytes than this machine or container has free."""
    if needed > (free := 0.8 * _free_memory()):
        raise InputError(
            f"This run needs {needed / 1e9:.3g} GB of memory, and {free / 1e9:.3g} GB are free. "
            f"{remedy}"
        )


def _free_memory() -> float:
    import psutil

    limits = [float(psutil.virtual_memory().available), float(os.environ.get("MEM_LIMIT") or "inf")]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):  # a container's share
        path = Path("/sys/fs/cgroup", name)
        if os.access(path, os.R_OK) and (text := path.read_text().strip()).isdigit():
            limits.append(float(text))
    return min(limits)
