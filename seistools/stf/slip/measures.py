"""The numbers that sum up a map of slip."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError
from seistools.core.types import Floats
from seistools.sources.fault_segment import Segment, plane_axes
from seistools.sources.finite_fault import FiniteFault
from seistools.stf.slip.problem import event_of
from seistools.stf.slip.solver import Fault, Setup

AREA_THRESHOLD = 0.05  # of the peak slip


class Measures(NamedTuple):
    """In SI units. The centroid is measured from the hypocentre."""

    m0: float
    area: float
    stress_drop: float
    peak_slip: float
    mean_slip: float
    centroid_north: float
    centroid_east: float
    centroid_down: float


def area_stress_drop(m0: ArrayLike, area: ArrayLike) -> Any:
    """Δσ = 2.5 M0 / A^1.5 in Pa, for N m and m² (Antolik et al. 1999, equation 6)."""
    return 2.5 * np.asarray(m0) / np.asarray(area) ** 1.5


def slip_vectors(setup: Setup, fault: Fault, layers: Floats) -> Any:
    """(window, cell) slip in m as complex numbers, whose angle is the rake.

    Apparent functions hold no size, so their slip is scaled to the moment that was given.
    """
    directions = np.exp(1j * np.radians(fault.rakes))
    vectors = directions @ layers.reshape(setup.windows, len(fault.rakes), -1)
    if setup.problem.kind == "apparent" and vectors.any():
        vectors *= setup.problem.m0 / (abs(vectors.sum(axis=0)) @ fault.moment_per_slip)
    return vectors


def measure(fault: Fault, slip: Floats) -> Measures:
    """Moment, area, stress drop and centroid of (cell,) `slip` in m."""
    moment = slip * fault.moment_per_slip
    if not moment.any():
        return Measures(*[np.nan] * len(Measures._fields))
    broken = slip > AREA_THRESHOLD * slip.max()
    m0, area = moment.sum(), broken.sum() * fault.grid.cell_size**2
    size = m0, area, area_stress_drop(m0, area), slip.max(), slip[broken].mean()
    return Measures(*map(float, (*size, *moment @ fault.grid.offsets / m0)))


def outline(result: xr.Dataset) -> Floats:
    """The closed edge of a result's grid: m north, east and down from the hypocentre."""
    reach = float(result.cell_size) * np.array([-0.5, 0.5])
    along, down = (result[axis].values[[0, -1]] + reach for axis in ("along_strike", "down_dip"))
    corners = np.column_stack([along[[0, 1, 1, 0, 0]], down[[0, 0, 1, 1, 0]]])
    return corners @ plane_axes(float(result.strike), float(result.dip))


def fault_of(result: xr.Dataset) -> FiniteFault:
    """The result of `invert_slip` as a `FiniteFault`, to simulate with or to write as `.fsp`."""
    if "slip_rake" not in result:
        raise InputError("fault_of takes the result of invert_slip.")
    strike, dip, size = (float(result[name]) for name in ("strike", "dip", "cell_size"))
    first = np.array([result.along_strike[0], result.down_dip[0]]) - size / 2
    timing: dict[str, Any] = {}
    if "rupture_time" in result:
        rise = float(result.rise_time)
        timing = {"rupture_time": result.rupture_time.values, "rise_time": rise, "pulse": "boxcar"}
        if result.sizes["window"] > 1:
            timing["windows"] = np.moveaxis(result.window_slip.values, 0, -1)
            timing["window_step"] = rise
    cells = result.slip.values, result.slip_rake.values, result.rigidity.values
    segment = Segment(strike, dip, first @ plane_axes(strike, dip), size, size, *cells, **timing)
    return FiniteFault(event_of(result), [segment], simulated=result.attrs["simulated"])
