"""The data of an `invert_slip` result beside their synthetics, one data set at a time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import InputError, require_choice
from seistools.core.reasons import Kind, Reason, kind_of
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.records.doubts import LEAST_EXPLAINED, judge_fit
from seistools.records.stations import is_excluded
from seistools.stf.slip.search import Search
from seistools.stf.slip.solver import Part

_OWN = (  # the names that each data set has of its own
    *("measurement", "time", "station", "station_north", "station_east", "station_distance"),
    *("azimuth", "observed", "synthetic", "ramp", "station_variance_reduction", "station_shift"),
)
_CONFLICT = 0.15  # of a set's power, lost in joining the others


def add_fits(result: ResultBuilder, search: Search) -> None:
    """The leading set's variables have plain names, and the others' begin with the set's name."""
    system, parts = search.system, search.setup.parts
    result.attrs["data"] = parts[0].problem.kind if len(parts) == 1 else "joint"
    result.add("variance_reduction", 1 - search.unexplained, "1")
    result.add("independent_samples", search.freedom, "1")
    records = []
    for part, block, scale in zip(parts, system.blocks, system.scales, strict=True):
        prefix = "" if part is parts[0] else f"{part.problem.label}_"
        observed = part.observed(system.trial.delay)
        synthetic = np.tensordot(search.unknowns, block.responses, 1)
        add_set(result, prefix, part, observed, synthetic)
        if scale and not part.problem.is_static:
            records += every_record(part, observed, synthetic, search.arranged.skipped)
    if records:
        judge_fit(result, [pair[0] for pair in records], [pair[1] for pair in records])
    labels, along = [part.problem.label for part in parts], "dataset"
    together = 1 - system.misfits(search.unknowns) / system.powers
    for part, share, scale in zip(parts, together, system.scales, strict=True):
        if scale and part.problem.is_static and share < LEAST_EXPLAINED:
            text = (
                f"The fit to the {part.problem.label} data is poor ({max(share, 0):.0%} of their "
                "variance): check their sign and units, and the fault's place and rake."
            )
            result.doubt(Reason(Kind.MISFIT, text))
    if len(parts) == 1:
        return
    alone = search.fits_alone
    result.coordinate(along, labels)
    result.add("dataset_kind", [part.problem.kind for part in parts], "1", along)
    result.add("dataset_weight", system.scales / search.arranged.setup.scales, "1", along)
    result.add("dataset_variance_reduction", together, "1", along)
    result.add("dataset_variance_reduction_alone", alone, "1", along)
    result.add("dataset_parameters", search.resolution.sum(axis=1), "1", along)
    for label, joint, own, scale in zip(labels, together, alone, system.scales, strict=True):
        if scale and own - joint > _CONFLICT:
            result.doubt(
                f"The {label} data disagree with the rest: {joint:.0%} of their variance is "
                f"explained, against {own:.0%} alone. Check their units, the fault and its place."
            )


def every_record(
    part: Part, observed: Floats, synthetic: Floats, skipped: Mapping[str, str]
) -> list[tuple[Floats, Floats]]:
    """Those that were screened out too. A near-field station's components make one record."""
    problem = part.problem
    excluded = {name for name, why in skipped.items() if kind_of(why) is Kind.EXCLUDED}
    sound = np.array([not is_excluded(name, excluded) for name in problem.names])
    labels = problem.stations if problem.kind == "near_field" else np.array(problem.names)
    groups = [sound & (labels == label) for label in np.unique(labels[sound])]
    return [((problem.weights * observed)[g], (problem.weights * synthetic)[g]) for g in groups]


def dataset_of(result: xr.Dataset, name: str) -> xr.Dataset:
    """A joint result of `invert_slip` as one data set sees it.

    That set's `observed`, `synthetic` and stations take the plain names, as if it had been fitted
    alone, so that `waveforms` and the figures show it.
    """
    if "dataset" not in result.dims:
        raise InputError("dataset_of takes the result of invert_slip on several data sets.")
    labels = result["dataset"].values.tolist()
    require_choice("The data set", name, labels)
    kind = str(result["dataset_kind"].sel(dataset=name).values)
    if name != labels[0]:
        result = result.drop_vars(_OWN, errors="ignore")
        names = {f"{name}_{own}": own for own in _OWN if f"{name}_{own}" in result.variables}
        result = result.rename(names)
    return result.assign_attrs(data=kind)


def add_set(
    result: ResultBuilder, prefix: str, part: Part, observed: Floats, synthetic: Floats
) -> None:
    """One data set's stations, and its (trace, time) data beside their synthetics."""
    problem, used = part.problem, part.weights.any(axis=1)
    observed, synthetic, weights = observed[used], synthetic[used], part.weights[used]

    def add(name: str, values: Any, units: str, *dims: str) -> None:
        result.add(prefix + name, values, units, [prefix + dim for dim in dims or ["measurement"]])

    result.coordinate(prefix + "measurement", np.array(problem.names)[used])
    add("azimuth", problem.azimuth[used], "degrees")
    if problem.distance is not None:
        add("station_distance", problem.distance[used], "m")
    if problem.receivers is not None:
        first, along = np.flatnonzero(used), "measurement"
        if problem.kind != "insar":
            first, along = np.sort(np.unique(problem.stations, return_index=True)[1]), "station"
            result.coordinate(prefix + along, problem.stations[first])
        add("station_north", problem.receivers[first, 0], "m", along)
        add("station_east", problem.receivers[first, 1], "m", along)
    if problem.ramp is not None:
        terms = problem.ramp[used]
        ramp = terms @ np.linalg.lstsq(weights * terms, weights * (observed - synthetic))[0]
        synthetic = synthetic + ramp
        add("ramp", ramp[:, 0], "m")
    if problem.is_static:
        add("observed", observed[:, 0], "m")
        add("synthetic", synthetic[:, 0], "m")
        return
    power = np.maximum(np.sum((weights * observed) ** 2, axis=1), 1e-200)
    left = np.sum((weights * (observed - synthetic)) ** 2, axis=1)
    add("station_variance_reduction", 1 - left / power, "1")
    add("station_shift", part.shifts[used], "s")
    result.coordinate(prefix + "time", problem.times, "s")
    for name, traces in (("observed", observed), ("synthetic", synthetic)):
        add(name, np.where(weights > 0, traces, np.nan), problem.units, "measurement", "time")
