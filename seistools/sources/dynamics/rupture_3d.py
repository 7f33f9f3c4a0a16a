"""`simulate_rupture`: spontaneous rupture in three dimensions (Udías et al. 2014, chapter 12)."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import (
    InputError,
    require_between,
    require_choice,
    require_finite,
    require_positive,
    warn,
)
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.earth.reference import Material
from seistools.sources.dynamics import fields, fracture
from seistools.sources.dynamics.recorder import Recorder
from seistools.sources.dynamics.staggered_grid import COURANT, COURANT_LIMIT, Grid, Layout

_CELLS_PER_THREAD = 250_000  # below this, handing over work costs more than it saves
_FRAME_STEPS = 4


@method()
def simulate_rupture(
    *,
    length: float = 30e3,
    width: float = 12e3,
    shape: str = "rectangle",
    top_depth: float | None = 0.0,
    stress_drop: ArrayLike = 3.2e6,
    strength_drop: ArrayLike = 8e6,
    dc: ArrayLike = 0.2,
    hypocentre: tuple[float, float] | None = None,
    patch_radius: float = 4e3,
    nucleation: str | None = "weakened",
    forced_speed: float | None = None,
    record_length: float | None = None,
    spacing: float = 400.0,
    time_step: float | None = None,
    margin: float | None = None,
    vp: float = 6400.0,
    vs: float = 3520.0,
    density: float = 2700.0,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> xr.Dataset:
    """Let a vertical strike-slip fault with linear slip weakening and unbreakable edges fail.

    `FiniteFault.from_rupture` turns the result into a source for every other method. If the run
    is interrupted, what has been computed is returned, with a flag.

    Parameters
    ----------
    shape
        The "rectangle", `length` by `width` m, or the "ellipse" inside it.
    top_depth
        Metres from the free surface to the top edge. None puts the fault in a whole space.
    stress_drop, strength_drop, dc
        σ0 − σk and σs − σk in Pa, and Dc in m: each one value, or a (down_dip, along_strike) map
        in equal cells of any number.
    hypocentre, patch_radius
        Centre of the patch that fails first, in m along strike and down dip (the default is the
        middle), and its radius.
    nucleation
        The patch is "weakened" to σk, or "overstressed" to 1.01 σs. None leaves it alone, for a
        stress that already exceeds the strength somewhere.
    forced_speed
        In m/s. The front is made to spread at this speed, in place of nucleation and weakening.
    record_length
        In s. The default is to run until slip stops.
    margin
        Metres of rock between the fault's face and the absorbing layer; half as much lies beyond
        its edges. The default is the smaller of length and width, and half that in a whole space.
    progress
        Called with the fraction done.
    """
    require_positive(length=length, width=width, patch_radius=patch_radius, dc=dc, margin=margin)
    require_positive(record_length=record_length, time_step=time_step, forced_speed=forced_speed)
    require_positive(strength_drop=strength_drop, threads=threads)
    require_between("spacing", spacing, 1e-9 * length, min(length, width) / 4, "m")
    require_between("top_depth", top_depth or 0, 0, 100e3, "m")
    require_choice("shape", shape, ("rectangle", "ellipse"))
    rock = fracture.solid(vp, vs, density)
    start = require_finite("hypocentre", hypocentre or (length / 2, width / 2))
    norm = 2 if shape == "ellipse" else np.inf
    if np.linalg.norm(2 * start / (length, width) - 1, norm) > 1 + 1e-9:
        raise InputError("hypocentre must be m along strike and down dip, on the fault.")
    dt = time_step or COURANT * spacing / vp
    fields.check_time_step(dt, COURANT_LIMIT * spacing / vp)
    margin = margin or min(length, width) / (2 if top_depth is None else 1)
    cover = None if top_depth is None else round(top_depth / spacing)
    cells = round(width / spacing), round(length / spacing)
    layout = Layout(cells, round(margin / spacing / 2), round(margin / spacing), cover)
    farthest = np.hypot(*np.maximum(start, (length, width) - start))
    longest = farthest / min(forced_speed or vs, vs / 2) + 2 * min(length, width) / vs
    frames = max(round((record_length or longest) / dt / _FRAME_STEPS), 2)
    size = np.prod(layout.shape, dtype=float)
    remedy = "Widen the spacing (twice as wide takes an eighth), or shrink the fault or margin."
    fields.check_memory(36 * size + 16.0 * frames * cells[0] * cells[1], remedy)
    builder = ResultBuilder(simulated=True)
    builder.chose(time_step=dt, margin=margin, hypocentre=start)

    down, along = (spacing * (np.arange(count) + 0.5) for count in cells)
    builder.coordinate("down_dip", down, "m")
    builder.coordinate("along_strike", along, "m")
    reach = np.hypot(along - start[0], down[:, None] - start[1])
    inside = np.hypot(2 * along / length - 1, 2 * down[:, None] / width - 1) <= 1
    inside |= shape == "rectangle"
    stress = fields.resampled("stress_drop", stress_drop, cells)
    strength = fields.resampled("strength_drop", strength_drop, cells)
    distance = fields.resampled("dc", dc, cells)
    at_once, forced = False, None
    if forced_speed is None:
        _add_controls(builder, (stress, strength, distance), inside, patch_radius, spacing, rock)
        at_once = fields.fails_at_once(builder, stress[inside], strength[inside])
        patch = np.clip((patch_radius - reach) / spacing + 0.5, 0, 1)
        stress, strength = fields.nucleate(stress, strength, patch, nucleation)
        friction = stress, np.where(inside, strength, fields.UNBREAKABLE), distance
    else:
        friction = stress, 0 * strength, np.full(cells, fields.UNBREAKABLE)
        reach = np.where(inside, reach, fields.UNBREAKABLE)
        forced = fields.forced_front(reach, forced_speed, spacing, stress)
    grid = Grid(layout, rock, spacing, dt, friction)
    recorder = Recorder(grid, _FRAME_STEPS, rock.rigidity, spacing)
    threads = threads or int(np.clip(size // _CELLS_PER_THREAD, 1, _cores()))
    try:
        for step in grid.steps(frames * _FRAME_STEPS, threads, forced):
            if recorder.record(step):
                if progress:
                    progress(len(recorder.rates) / frames)
                if record_length is None and recorder.has_stopped(patience=patch_radius / vs):
                    break
    except KeyboardInterrupt:
        if len(recorder.rates) < 2:
            raise
        builder.flag(message := f"The run was interrupted at {recorder.elapsed:.2g} s.")
        warn(message)
    builder.add("cell_updates", float(grid.updates), "1")
    recorder.report(builder, inside, reach > 1.5 * patch_radius, rock)
    if at_once:
        builder.add("regime", "simultaneous", "1")
        builder.add("rupture_speed", np.nan, "m/s")
    if margin < min(length, width) / 6:
        builder.flag(
            "The absorbing layer is so near that it holds the fault: slip is too low, and the "
            "energies wrong. Widen margin, or leave it out."
        )
    return builder.build()


def _add_controls(
    builder: ResultBuilder,
    friction: tuple[Floats, Floats, Floats],
    inside: Any,
    radius: float,
    spacing: float,
    rock: Material,
) -> None:
    """Check the grid, and add S and κ of the median stress drop, strength drop and Dc."""
    stress, strength, dc = (field[inside] for field in friction)
    fields.check_resolution(builder, fracture.cohesive_length(strength, dc, rock), spacing)
    drop, peak, distance = (float(np.median(field)) for field in (stress, strength, dc))
    if drop > 0:
        builder.add("s", fracture.strength_ratio(drop, peak), "1")
        builder.add("kappa", fracture.kappa(drop, peak, distance, radius, rock), "1")


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, 8)
