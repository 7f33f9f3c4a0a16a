"""The variables of an `invert_second_moments` result."""

from typing import Any

import numpy as np
import xarray as xr

from seistools.core.geometry import wrap_degrees
from seistools.core.results import ResultBuilder, estimate_names, mark_unresolved
from seistools.core.statistics import Estimate, jackknife_error, percentile_interval
from seistools.core.tensor import USE_COMPONENTS, MomentTensor
from seistools.core.types import Floats
from seistools.moments.second_moments.dimensions import (
    UNITS,
    centroid_velocity,
    dimensions,
    elliptical_stress_drop,
)
from seistools.moments.second_moments.solver import Problem
from seistools.moments.second_moments.uncertainty import Extremes
from seistools.records.coverage import add_coverage
from seistools.records.errors import SPEED_ERROR, widen
from seistools.sources.fault_segment import plane_axes

_WIDEST = 3.0  # ratio of an interval's ends beyond which a size counts as unresolved
_WIDEST_ANGLE = 100.0  # degrees
_FASTEST = 8e3  # m/s: beyond the P speed of the crust and upper mantle
_SIZES = ("tau_c", "length", "width", "centroid_velocity")
_PERIODS = {"length_azimuth": 180, "velocity_azimuth": 360}


def add_dimensions(
    result: ResultBuilder,
    best: Floats,
    ensemble: Floats,
    jackknife: Floats,
    extremes: Extremes,
    plane: tuple[float, float] | None,
) -> None:
    """Each interval spans both the bootstrap's 90% and the extreme sources."""
    stacks = best, ensemble, jackknife, extremes.moments
    values, drawn, deleted, pushed = (_quantities(moments, plane) for moments in stacks)
    doubts: dict[str, str | None] = {}
    for name, value in values.items():
        samples = [each[name] for each in (drawn, deleted, pushed)]
        if period := _PERIODS.get(name):
            samples = [
                value + wrap_degrees((s - value) * 360 / period) * period / 360 for s in samples
            ]
        _, low, high = percentile_interval(value, samples[0])
        low, high = min(low, samples[2].min()), max(high, samples[2].max())
        low, doubt = 0.0 if 0 < low < 1e-3 * high else low, None
        if name in _SIZES and high > _WIDEST * low:
            doubt = _too_wide(name)
        elif period and high - low > _WIDEST_ANGLE:
            doubt = f"The data do not resolve the {name.replace('_', ' ')}."
        elif name in ("characteristic_velocity", "directivity_ratio"):
            doubt = doubts["length"] or doubts["tau_c"]
        doubts[name], units = doubt, UNITS.get(name, "m/s")
        result.estimate(name, Estimate(value, low, high), units, doubt)
        error = jackknife_error(samples[1]) if len(jackknife) > 1 else np.nan
        result.add(f"{name}_error", error, units)
    spatial = ensemble[:, :3, :3]
    result.add("ensemble_spatial_moment", spatial, "m2", ("member", "axis", "other_axis"))
    result.add("ensemble_velocity", centroid_velocity(ensemble), "m/s", ("member", "axis"))
    if not extremes.is_complete:
        result.flag(
            "These data cannot tell some moments apart. Add waves of another slowness or "
            "frequency, or confine the source to a plane."
        )
    if values["centroid_velocity"] > _FASTEST:
        result.flag("The centroid outruns P waves, so the duration is probably underestimated.")


def add_shared_errors(
    result: xr.Dataset, by_small_event: Floats, plane: tuple[float, float] | None
) -> None:
    """Widen intervals by the error of the speeds at the source, and by small events' disagreement.

    Every length and velocity is in proportion to the wave speed that was assumed.
    """
    scaled = [
        name for name in estimate_names(result) if result[name].attrs["units"] in ("m", "m/s")
    ]
    widen(result, "earth", {name: SPEED_ERROR * abs(float(result[name])) for name in scaled})
    if len(by_small_event):
        values = _quantities(by_small_event, plane).items()
        widen(
            result, "inputs", {n: float(np.std(v, ddof=1)) for n, v in values if n not in _PERIODS}
        )
    for name in (*_SIZES, "characteristic_velocity", "directivity_ratio"):
        low = result.variables[f"{name}_low"]
        low.values = np.array(max(float(low), 0.0))
        if name in _SIZES and result[f"{name}_high"] > _WIDEST * low:
            mark_unresolved(result, _too_wide(name), [name])


def _too_wide(name: str) -> str:
    return f"The data do not resolve {name.replace('_v', ' v')}: use its interval."


def add_area(
    result: ResultBuilder,
    best: Floats,
    extremes: Extremes,
    m0: float | None,
    m0_factors: tuple[float, float],
) -> None:
    """Area π Lc Wc and stress drop, between the smallest and the largest source that fit.

    `m0_factors` are the ends of the moment's own interval, over `m0`.
    """
    sizes = dimensions(np.array([best, extremes.smallest, extremes.largest]))
    length = sizes["length"]
    width = np.where(sizes["width"] > 0.01 * length, sizes["width"], 0)  # round-off of a line
    area, doubt = np.pi * length * width, None
    if area[2] > _WIDEST**2 * area[1]:
        doubt = "A much smaller area also fits, so the stress drop is only a lower limit."
    result.estimate("area", Estimate(*area), "m2", doubt)
    if m0 is not None:
        drop = elliptical_stress_drop(m0, length, width)
        value = drop[0] if np.isfinite(drop).all() else np.nan
        low, high = drop.min() * m0_factors[0], drop.max() * m0_factors[1]
        result.add("m0", m0, "N m")
        result.estimate("stress_drop", Estimate(value, low, high), "Pa", doubt)


def add_fit(
    result: ResultBuilder, problem: Problem, x: Floats, weights: Floats, source: xr.Dataset
) -> None:
    """Observed and predicted data, and the terms of degree 0 and 1 if there are any."""
    data, along = problem.data, "measurement"
    residual, terms = problem.residuals(x, weights)
    result.coordinate(along, data.names)
    result.add("station_name", data.stations, "1", along)
    result.add("azimuth", data.azimuth, "degrees", along)
    result.add("observed", data.observed, data.units, along)
    result.add("predicted", data.observed - residual, data.units, along)
    result.add("weight", (weights / weights.max()) ** 2, "1", along)
    if one_sided := add_coverage(result, data.azimuth, "duration trades off against directivity"):
        result.doubt(one_sided)
    found = dict(zip(data.other_names, terms, strict=True))
    if "t" in found:
        result.add("centroid_time_shift", found["t"], "s")
    if found.keys() & set("ned"):
        result.add("centroid_offset", [found.get(axis, 0.0) for axis in "ned"], "m", "axis")
    if (tensor := updated_tensor(source, found)) is not None:
        result.coordinate("component", USE_COMPONENTS)
        result.add("tensor", tensor.use, "N m", "component")


def updated_tensor(source: xr.Dataset, terms: dict[str, float]) -> MomentTensor | None:
    """The measurements' reference tensor with the changes of degree 0, if there is one."""
    if "tensor" not in source:
        return None
    tensor = MomentTensor.from_use(source["tensor"].values)
    change = np.array([terms.get(f"m_{name}", 0.0) for name in USE_COMPONENTS])
    change[0] = terms.get("m_rr", -change[1] - change[2])
    # The data are logarithms of amplitude, so a change of size is one too.
    return MomentTensor.from_use(tensor.use * np.exp(terms.get("m0", 0.0)) + tensor.m0 * change)


def _quantities(moments: Floats, plane: tuple[float, float] | None) -> dict[str, Any]:
    values = dimensions(moments)
    if plane is not None:
        along, down = plane_axes(*plane) @ centroid_velocity(moments).T
        values |= {"velocity_along_strike": along, "velocity_down_dip": down}
    return values
