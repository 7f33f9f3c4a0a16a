"""Coulomb stress change from slip in a uniform half-space (McGuire 2000, 6.1)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_between, require_finite, require_positive
from seistools.core.geometry import fault_vectors
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.sources.finite_fault import FiniteFault
from seistools.waves.static import strain_field

_PAIRS = 400_000  # of cells and map points: the default map takes a few seconds at most


def stress_change(
    fault: FiniteFault, points: ArrayLike, rigidity: float, poisson: float = 0.25
) -> Floats:
    """(point, 3, 3) tension in Pa, at `points` m north and east of the epicentre and m deep."""
    strain = np.zeros((np.size(points) // 3, 3, 3))
    for segment in fault.segments:
        slips = segment.slip > 0
        if slips.any():
            rake = np.radians(segment.rake[slips])
            slip = (segment.slip[slips] * np.array([np.cos(rake), np.sin(rake), 0 * rake])).T
            centres = segment.offsets[slips] + [0, 0, fault.hypocentre.depth]
            size = segment.cell_length, segment.cell_width
            strain += strain_field(
                points, centres, segment.strike, segment.dip, size, slip, poisson
            )
    dilatation = np.trace(strain, axis1=1, axis2=2)[:, None, None] * np.eye(3)
    return 2 * rigidity * (strain + poisson / (1 - 2 * poisson) * dilatation)


def resolve_stress(stress: Floats, mechanism: ArrayLike) -> tuple[Floats, Floats]:
    """Shear stress along the slip, and unclamping, on faults of this strike, dip and rake."""
    normal, slip = fault_vectors(*np.asarray(mechanism, dtype=float).T)
    traction = (stress @ normal[..., None])[..., 0]
    return (traction * slip).sum(axis=-1), (traction * normal).sum(axis=-1)


@method("fault")
def coulomb_stress(
    fault: FiniteFault,
    *,
    receivers: ArrayLike = (),
    mechanism: Sequence[float] | None = None,
    receiver_mechanisms: ArrayLike | None = None,
    friction: float = 0.4,
    depth: float | None = None,
    reach: float | None = None,
    resolution: int | None = None,
    rigidity: float | None = None,
    poisson: float = 0.25,
) -> xr.Dataset:
    """Δf = Δτ + μ′ Δσn on a map and at receiver faults. Positive values bring failure closer.

    Parameters
    ----------
    receivers
        Rows of m north and east of the epicentre, and m deep.
    mechanism
        Strike, dip and rake of the faults that feel the stress. The default is the source's.
    receiver_mechanisms
        One for each receiver, in place of `mechanism`.
    friction
        The effective coefficient μ′.
    depth, reach, resolution
        The map: its depth and half-width in m, and points along a side; 0 makes none.
    rigidity
        In Pa. The default is the fault's mean.

    Returns
    -------
    xarray.Dataset
        `coulomb`, `shear` and `normal` on (`north`, `east`), and their `receiver_` values.
    """
    if not isinstance(fault, FiniteFault):
        raise InputError("fault must be a FiniteFault: see FiniteFault.rectangle.")
    require_between("friction", friction, 0, 1.5)
    require_between("poisson", poisson, 0, 0.49)
    require_positive(reach=reach, rigidity=rigidity)
    main = max(fault.segments, key=lambda segment: segment.moment.sum())
    if mechanism is None:
        rake = np.angle((main.moment * np.exp(1j * np.radians(main.rake))).sum(), deg=True)
        mechanism = main.strike, main.dip, float(rake)
    points = _rows("receivers", receivers)
    own = _rows("A mechanism", mechanism if receiver_mechanisms is None else receiver_mechanisms)
    if len(own) not in (1, len(points)) or len(_rows("mechanism", mechanism)) != 1:
        raise InputError("Give one mechanism, and in receiver_mechanisms one for each receiver.")
    cells = fault.elements().offset
    depth = float(fault.hypocentre.depth if depth is None else depth)
    require_between("depth", [depth, *points[:, 2]], 0, 800e3, "m")
    reach = reach or 1.5 * max(main.length, main.width) + float(abs(cells[:, :2]).max())
    if resolution is None:
        resolution = 2 * int(np.clip(np.sqrt(_PAIRS / len(cells)), 24, 90) / 2)
    require_between("resolution", resolution, 0, 2000)
    rigidity = rigidity or float(
        main.moment.sum() / (main.slip.sum() * main.cell_length * main.cell_width)
    )

    result = ResultBuilder(event=fault.hypocentre)
    result.chose(mechanism=mechanism, depth=depth, reach=reach)
    result.chose(resolution=resolution, rigidity=rigidity)

    def add(prefix: str, places: Floats, faults: ArrayLike, dims: tuple[str, ...]) -> Floats:
        stress = stress_change(fault, places, rigidity, poisson).reshape(*places.shape, 3)
        shear, normal = resolve_stress(stress, faults)
        result.add(f"{prefix}shear", shear, "Pa", dims)
        result.add(f"{prefix}normal", normal, "Pa", dims)
        result.add(f"{prefix}coulomb", shear + friction * normal, "Pa", dims)
        return shear

    if resolution:
        line = reach * ((2 * np.arange(resolution) + 1) / resolution - 1)
        result.coordinate("north", line, "m")
        result.coordinate("east", line, "m")
        # The small offset keeps the points off cell edges, where stress is infinite.
        grid = np.broadcast_arrays(line[:, None] + 0.013, line + 0.007, depth + 0.011)
        add("", np.stack(grid, axis=-1), mechanism, ("north", "east"))
    if len(points):
        shear = add("receiver_", points, own, ("receiver",))
        result.add("receiver_position", points, "m", ("receiver", "axis"))
        gaps = np.linalg.norm(points[:, None] - cells - [0, 0, fault.hypocentre.depth], axis=-1)
        size = max(main.cell_length, main.cell_width) if len(cells) > 1 else 0
        if not np.isfinite(shear).all() or gaps.min() < size:
            result.flag(
                "A receiver lies by the edge of a cell, where the model's stress is unreal."
            )
    return result.build()


def transform_fault(
    m0: float = 7e18,
    slip_ratio: float = 5e-5,
    top: float = 0.0,
    bottom: float = 10e3,
    shift: float = 0.0,
    rigidity: float = 3.3e10,
) -> FiniteFault:
    """A vertical, right-lateral, east-west rectangle centred `shift` m east of the epicentre.

    Its slip is `slip_ratio` times its length L = √(M0 / (μ W α)) (McGuire 2000, 6.5).
    """
    require_positive(m0=m0, slip_ratio=slip_ratio, rigidity=rigidity, width=bottom - top)
    width = bottom - top
    length = float(np.sqrt(m0 / (rigidity * width * slip_ratio)))
    shape = {"slip": slip_ratio * length, "cells": (1, 1), "rigidity": rigidity}
    fault = FiniteFault.rectangle(length, width, (90, 90, 180), top + width / 2, **shape)  # type: ignore[arg-type]
    moved = [replace(s, corner=np.add(s.corner, [0, shift, 0])) for s in fault.segments]
    return replace(fault, segments=moved)


def _rows(name: str, values: ArrayLike) -> Floats:
    array = require_finite(name, values)
    if array.size and (array.shape[-1:] != (3,) or array.ndim > 2):
        raise InputError(f"{name} must be three numbers, or rows of three.")
    return array.reshape(-1, 3)
