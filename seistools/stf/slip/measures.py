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
SIZES = ("m0", "mw", "peak_slip", "mean_slip", "stress_drop")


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
    vectors = (directions * layers.reshape(setup.windows, *directions.shape)).sum(axis=1)
    if setup.problem.kind == "apparent" and vectors.any():
        vectors *= setup.problem.m0 / (abs(vectors.sum(axis=0)) @ fault.moment_per_slip)
    return vectors


def measure(fault: Fault, slip: Floats) -> Measures:
    """Moment, area, stress drop and centroid of (cell,) `slip` in m."""
    moment = slip * fault.moment_per_slip
    if not moment.any():
        return Measures(*[np.nan] * len(Measures._fields))
    broken = slip > AREA_THRESHOLD * slip.max()
    m0, area = moment.sum(), fault.mesh.areas[broken].sum()
    size = m0, area, area_stress_drop(m0, area), slip.max(), slip[broken].mean()
    return Measures(*map(float, (*size, *moment @ fault.mesh.offsets / m0)))


def outline(result: xr.Dataset) -> Floats:
    """The closed edge of each segment, with NaN between: m north, east and down from the focus."""
    edges = []
    for segment in _segments(result):
        corners = np.array([[0, 1, 1, 0, 0, np.nan], [0, 0, 1, 1, 0, np.nan]]).T
        axes = plane_axes(segment.strike, segment.dip)
        edges.append(segment.corner + corners * [segment.length, segment.width] @ axes)
    return np.vstack(edges)[:-1]


def fault_of(result: xr.Dataset) -> FiniteFault:
    """The result of `invert_slip` as a `FiniteFault`, to simulate with or to write as `.fsp`."""
    if "slip_rake" not in result:
        raise InputError("fault_of takes the result of invert_slip.")
    return FiniteFault(event_of(result), _segments(result), simulated=result.attrs["simulated"])


def _segments(result: xr.Dataset) -> list[Segment]:
    if "segment" not in result.dims:
        strike, dip, size = (float(result[name]) for name in ("strike", "dip", "cell_size"))
        first = np.array([result.along_strike[0], result.down_dip[0]]) - size / 2
        return [_segment(result, strike, dip, first @ plane_axes(strike, dip), size)]
    segments = []
    for index in result["segment"].values:
        own = result.sel(segment=index).isel(along_strike=result.column_segment.values == index)
        own = own.isel(down_dip=np.isfinite(own.slip.values[:, 0]))
        angles = float(own.segment_strike), float(own.segment_dip)
        length = float(own.segment_length) / own.sizes["along_strike"]
        segments.append(_segment(own, *angles, own.segment_corner.values, length))
    return segments


def _segment(
    cells: xr.Dataset, strike: float, dip: float, corner: Floats, length: float
) -> Segment:
    timing: dict[str, Any] = {}
    if "rupture_time" in cells:
        rise = float(cells.rise_time)
        timing = {"rupture_time": cells.rupture_time.values, "rise_time": rise, "pulse": "boxcar"}
        if cells.sizes["window"] > 1:
            timing["windows"] = np.moveaxis(cells.window_slip.values, 0, -1)
            timing["window_step"] = rise
    maps = cells.slip.values, cells.slip_rake.values, cells.rigidity.values
    return Segment(strike, dip, corner, length, float(cells.cell_size), *maps, **timing)
