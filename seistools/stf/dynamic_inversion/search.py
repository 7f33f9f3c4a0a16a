"""Search for patches that fit the records, and describe the ones that do."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from seistools.core.errors import InputError, require_between
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.statistics import percentile_interval
from seistools.core.types import Floats
from seistools.records.ensemble import generator
from seistools.sources.dynamics import fracture
from seistools.stf.dynamic_inversion import forward
from seistools.stf.dynamic_inversion.forward import PARAMETERS

_UNITS = {name: row[2] for name, row in PARAMETERS.items()}
_UNITS |= {"gc": "J/m2", "kappa": "1", "m0": "N m"}
_CELLS, _WALKS = 5, 2  # best Voronoi cells that are resampled, and new models from each


@method("records")
def search_patches(
    records: xr.Dataset,
    *,
    models: int = 300,
    spacing: float = 1000.0,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> xr.Dataset:
    """Run `models` ruptures, chosen by Sambridge's (1999) neighbourhood algorithm.

    `records` comes from `simulate_patch_records`. Misfit is Σ(observed − model)² / Σ observed².
    """
    if getattr(records, "attrs", {}).get("method") != "simulate_patch_records":
        raise InputError("records must be the result of simulate_patch_records.")
    require_between("models", models, 20, 1e5)
    forward.check_spacing(spacing)
    builder = ResultBuilder()
    network, observed = forward.Network(records.offset.values), records.velocity.values
    low, high = np.array([row[:2] for row in PARAMETERS.values()], dtype=float).T
    rng = generator(seed)
    points = list(rng.random((models // 4, low.size)))
    misfits, moments, best = list[float](), [], observed
    for index in range(models):
        if index == len(points):
            known = np.array(points)
            for cell in np.argsort(misfits)[:_CELLS]:
                points += [_within_cell(known, cell, rng) for _ in range(_WALKS)]
        model = dict(zip(PARAMETERS, low + points[index] * (high - low), strict=True))
        slip = forward.slip_history(model, spacing)
        predicted = network.records(slip, spacing)
        misfits.append(float(np.sum((observed - predicted) ** 2) / np.sum(observed**2)))
        moments.append(forward.moment(slip, spacing))
        best = predicted if misfits[-1] == min(misfits) else best
        if progress:
            progress((index + 1) / models)
    tried = dict(zip(PARAMETERS, (low + np.array(points[:models]) * (high - low)).T, strict=True))
    truth = {name: records.settings[name] for name in PARAMETERS}
    builder.coordinate("model", np.arange(models))
    for name, values in _derived(tried, moments).items():
        builder.add(f"model_{name}", values, _UNITS[name], "model")
    for name, value in _derived(truth, records.m0.item()).items():
        builder.add(f"true_{name}", value, _UNITS[name])
    builder.add("model_misfit", misfits, "1", "model")
    for name in records.velocity.dims:
        builder.coordinate(str(name), records[name].values, records[name].units)
    north, east, _ = records.offset.values.T
    builder.add("station_distance", np.hypot(north, east), "m", "station")
    builder.add("station_azimuth", np.degrees(np.arctan2(east, north)) % 360, "degrees", "station")
    builder.add("observed", observed, "m/s", ("station", "axis", "time"))
    builder.add("predicted", best, "m/s", ("station", "axis", "time"))
    return builder.build()


@method("search")
def acceptable_patches(search: xr.Dataset, tolerance: float = 0.15) -> xr.Dataset:
    """The best model, and the spread of those whose misfit is within `tolerance` of its.

    The intervals hold 90% of those models. They describe this ensemble, and are not a posterior.
    """
    if "model_misfit" not in getattr(search, "data_vars", ()):
        raise InputError("search must be the result of search_patches.")
    require_between("tolerance", tolerance, 0, 10)
    builder = ResultBuilder()
    builder.chose(**search.settings | {"tolerance": tolerance})
    misfit = search.model_misfit.values
    accepted, best = misfit <= misfit.min() + tolerance, int(misfit.argmin())
    for name, units in _UNITS.items():
        values = search[f"model_{name}"].values
        builder.estimate(name, percentile_interval(values[best], values[accepted]), units)
    builder.add("accepted", accepted, "1", "model")
    builder.add("accepted_count", accepted.sum(), "1")
    builder.add("misfit", misfit.min(), "1")
    if accepted.sum() < 20:
        builder.flag("Under 20 models are accepted, so the intervals are too narrow to trust.")
    result = builder.build()
    return result.merge(search).assign_attrs(result.attrs)


def _derived(model: dict, m0: object) -> dict:
    law = model["strength_drop"], model["dc"]
    kappa = fracture.kappa(model["stress_drop"], *law, forward.PATCH_RADIUS, fracture.CRUST)
    return model | {"gc": fracture.fracture_energy(*law), "kappa": kappa, "m0": m0}


def _within_cell(points: Floats, cell: int, rng: np.random.Generator) -> Floats:
    """A random walk, an axis at a time, that stays in one Voronoi cell of the unit cube."""
    here = points[cell].copy()
    for axis in rng.permutation(here.size):
        along = points[:, axis]
        across = ((points - here) ** 2).sum(axis=1) - (along - here[axis]) ** 2
        gap = along - along[cell]
        wall = (along + along[cell] + (across - across[cell]) / np.where(gap, gap, 1)) / 2
        low, high = wall[gap < 0].max(initial=0), wall[gap > 0].min(initial=1)
        here[axis] = low + (high - low) * rng.random()
    return here
