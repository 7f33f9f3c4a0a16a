"""Search for patches that fit the records, and describe the ones that do."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import InputError, require_between
from seistools.core.methods import method
from seistools.core.reasons import Kind, kind_of
from seistools.core.results import ResultBuilder
from seistools.core.statistics import NORMAL_90, percentile_interval
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.records.checked import checked
from seistools.records.ensemble import generator
from seistools.records.errors import widen
from seistools.stf.dynamic_inversion import forward
from seistools.stf.dynamic_inversion.forward import PARAMETERS, Fit
from seistools.stf.dynamic_inversion.near_field import NearField
from seistools.stf.slip.report import shared_error

_UNITS = {name: row[2] for name, row in PARAMETERS.items()}
_UNITS |= {"gc": "J/m2", "kappa": "1", "m0": "N m", "origin_shift": "s"}
_CELLS, _WALKS = 5, 2  # best Voronoi cells that are resampled, and new models from each


@method("records")
def search_patches(
    records: xr.Dataset | EventData,
    *,
    models: int = 300,
    spacing: float = 1000.0,
    plane: Any = None,
    earth: Any = None,
    band: tuple[float, float] | None = None,
    exclude: Iterable[str] = (),
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> xr.Dataset:
    """Run `models` ruptures, chosen by Sambridge's (1999) neighbourhood algorithm.

    Misfit is Σ(observed − model)² / Σ observed². docs/dynamic-rupture.md gives the method.

    Parameters
    ----------
    records
        Near-field records from `load_event`, or the result of `simulate_patch_records`.
    spacing
        Of the grid in m, for an earthquake of magnitude 6.1. It grows with the source's radius.
    plane, earth, band, exclude
        For near-field records, as for `invert_slip`. Give the one plane that broke.
    """
    require_between("models", models, 20, 1e5)
    forward.check_spacing(spacing)
    if isinstance(records, EventData):
        target = NearField(records, plane, earth, band, exclude, spacing)
        fits = _explore(target.fit, models, seed, progress)
        builder = target.start_result(min(fits, key=lambda fit: fit.misfit))
        _add_models(builder, fits)
        return builder.build()
    if getattr(records, "attrs", {}).get("method") != "simulate_patch_records":
        raise InputError("records must be the result of load_event or of simulate_patch_records.")
    if exclude or any(given is not None for given in (plane, earth, band)):
        raise InputError("plane, earth, band and exclude apply only to records from load_event.")
    network, observed = forward.Network(records.offset.values), records.velocity.values

    def fit(model: dict[str, float]) -> Fit:
        slip = forward.slip_history(model, spacing)
        predicted = network.records(slip, spacing)
        misfit = float(np.sum((observed - predicted) ** 2) / np.sum(observed**2))
        return Fit(misfit, forward.derived(model, forward.moment(slip, spacing)), predicted)

    builder, fits = ResultBuilder(), _explore(fit, models, seed, progress)
    best = min(fits, key=lambda fit: fit.misfit).predicted
    _add_models(builder, fits)
    truth = {name: records.settings[name] for name in PARAMETERS}
    for name, value in forward.derived(truth, records.m0.item()).items():
        builder.add(f"true_{name}", value, _UNITS[name])
    for name in records.velocity.dims:
        builder.coordinate(str(name), records[name].values, records[name].units)
    north, east, _ = records.offset.values.T
    builder.add("station_distance", np.hypot(north, east), "m", "station")
    builder.add("station_azimuth", np.degrees(np.arctan2(east, north)) % 360, "degrees", "station")
    builder.add("observed", observed, "m/s", ("station", "axis", "time"))
    builder.add("predicted", best, "m/s", ("station", "axis", "time"))
    return builder.build()


@method("search")
@checked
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
        if f"model_{name}" in search:
            values = search[f"model_{name}"].values
            builder.estimate(name, percentile_interval(values[best], values[accepted]), units)
    builder.add("accepted", accepted, "1", "model")
    builder.add("accepted_count", accepted.sum(), "1")
    builder.add("misfit", misfit.min(), "1")
    if accepted.sum() < 20:
        builder.flag("Under 20 models are accepted, so the intervals are too narrow to trust.")
    if is_real := "variance_reduction" in search:
        why = "Band-passed records tell the fracture energy, but not its two factors apart."
        builder.doubt(why, ("strength_drop", "dc"))
        why = "One uniform patch averages over asperities, so its stress drop is a lower limit."
        builder.doubt(why, ("stress_drop", "gc"))
        for flag in search.attrs["flags"]:
            if kind_of(flag) is Kind.LIMIT:
                builder.doubt(flag, ("major_axis", "minor_axis"))
    result = builder.build()
    if is_real:
        widen(
            result,
            "earth",
            dict.fromkeys(("m0", "stress_drop"), shared_error(misfit.min()) / NORMAL_90),
        )
    return result.merge(search).assign_attrs(result.attrs)


def _explore(
    fit: Callable[[dict[str, float]], Fit],
    models: int,
    seed: int,
    progress: Callable[[float], None] | None,
) -> list[Fit]:
    """A quarter of the models are random. Only one that is the best so far keeps its waveforms."""
    low, high = np.array([row[:2] for row in PARAMETERS.values()], dtype=float).T
    rng, fits = generator(seed), list[Fit]()
    points = list(rng.random((models // 4, low.size)))
    for index in range(models):
        misfits = [each.misfit for each in fits]
        if index == len(points):
            known = np.array(points)
            for cell in np.argsort(misfits)[:_CELLS]:
                points += [_within_cell(known, cell, rng) for _ in range(_WALKS)]
        found = fit(dict(zip(PARAMETERS, low + points[index] * (high - low), strict=True)))
        is_best = found.misfit < min(misfits, default=np.inf)
        fits.append(found if is_best else found._replace(predicted=np.zeros(0)))
        if progress:
            progress((index + 1) / models)
    return fits


def _add_models(builder: ResultBuilder, fits: list[Fit]) -> None:
    builder.coordinate("model", np.arange(len(fits)))
    for name in fits[0].values:
        builder.add(f"model_{name}", [fit.values[name] for fit in fits], _UNITS[name], "model")
    builder.add("model_misfit", [fit.misfit for fit in fits], "1", "model")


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
