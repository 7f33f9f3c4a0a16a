"""Errors that all stations share, which resampling the stations cannot see.

A method solves again with the Earth, the hypocentre or the band changed by one standard error.
`full_ensemble` adds what those changes did to its bootstrap, and `widen` to a finished result.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.results import error_shares, estimate_names, is_held
from seistools.core.statistics import NORMAL_90
from seistools.core.types import Floats
from seistools.earth.layered_model import LayeredModel
from seistools.records.ensemble import Seed, generator

# Standard errors of a one-dimensional Earth, about what crusts differ by within one region.
SPEED_ERROR = 0.05  # of a layer's wave speeds
MOHO_ERROR = 5e3  # m
WATER_ERROR = 1e3  # m
ATTENUATION_ERROR = 0.3  # of t* or Q
BAND_ERROR = 1.25  # the factor between a band's corner and a neighbouring reasonable one
_MANTLE_VP = 7600.0  # m/s: the Moho is the top of the first layer this fast
_BY_FACTORS = (
    "m0",
    "moment_ratio",
    "fc",
    "radius",
    "slip",
    "stress_drop",
    "energy",
    "scaled_energy",
    "apparent_stress",
)


class HypocentreError(NamedTuple):
    """Standard errors of a catalogue's hypocentre."""

    place: float  # m, in each direction
    time: float  # s


REGIONAL, GLOBAL = HypocentreError(5e3, 1.0), HypocentreError(15e3, 2.0)


def hypocentre_error(distances: ArrayLike) -> HypocentreError:
    """The usual error of a hypocentre that stations at these distances, in m, could have located.

    A dense network does better than a regional one: to about a third of its nearest distance.

    Examples
    --------
    >>> hypocentre_error([80e3, 120e3]).place, hypocentre_error([6e3, 20e3]).place
    (5000.0, 2000.0)
    """
    nearest = float(np.min(distances))
    if nearest > 1500e3:
        return GLOBAL
    share = float(np.clip(nearest / 3 / REGIONAL.place, 0.2, 1))
    return HypocentreError(share * REGIONAL.place, share * REGIONAL.time)


def wrong_earth(model: LayeredModel, seed: Seed) -> LayeredModel:
    """A crust that differs from `model` as the real one may: in speeds, thickness and Q."""
    rng = generator(seed)
    is_crust = np.cumsum(model.vp >= _MANTLE_VP) == 0
    # Half of the variance is common to the layers. Mantle speeds vary half as much.
    errors = (rng.normal() + rng.normal(size=model.vp.size)) / np.sqrt(2) * SPEED_ERROR
    speed = np.exp(np.where(is_crust, errors, errors / 2))
    moho = max(model.thickness[is_crust].sum(), 3 * MOHO_ERROR)
    stretch = np.where(is_crust, np.exp(rng.normal() * MOHO_ERROR / moho), 1.0)
    loss = np.exp(rng.normal() * ATTENUATION_ERROR)
    return replace(
        model,
        thickness=model.thickness * stretch,
        vp=model.vp * speed,
        vs=model.vs * speed,
        qp=model.qp * loss,
        qs=model.qs * loss,
        name=f"{model.name}, perturbed",
    )


class Ensemble(NamedTuple):
    """Solutions that the records allow: with every error, and with each source of error alone."""

    members: Floats
    alone: dict[str, Floats]


def full_ensemble(
    best: ArrayLike,
    resampled: ArrayLike,
    variants: Sequence[tuple[str, ArrayLike]],
    seed: Seed,
) -> Ensemble:
    """Add the errors that stations share to a bootstrap, taking each as Gaussian and linear.

    Parameters
    ----------
    best, resampled
        The solution, as a vector, and (member, parameter) solutions of resampled stations.
    variants
        For each independent error: one of `ERROR_SOURCES`, and the (k, parameter) solutions with
        that error put in. These are for ± one standard error, or for k random draws of it.

    Examples
    --------
    >>> ensemble = full_ensemble([5.0], np.full((9999, 1), 5.0), [("earth", [[4.0], [6.0]])], 0)
    >>> round(float(ensemble.members.std()), 1)
    1.0
    """
    rng, centre, members = generator(seed), np.asarray(best, float), np.asarray(resampled, float)
    offsets = {"stations": members - centre}
    for source, solutions in variants:
        changes = np.reshape(solutions, (-1, *centre.shape)) - centre
        draws = rng.normal(size=(len(members), len(changes))) / np.sqrt(len(changes))
        offsets[source] = offsets.get(source, 0) + np.tensordot(draws, changes, 1)
    alone = {source: centre + offset for source, offset in offsets.items()}
    return Ensemble(centre + sum(offsets.values()), alone)


def widen(result: xr.Dataset, source: str, errors: Mapping[str, float]) -> None:
    """Add standard errors to a result's intervals in quadrature, and update `error_share`.

    `errors` is by estimate: in its own units, or of its logarithm where `is_relative`.
    """
    known = result.get("error_share")
    shares = {} if known is None else {str(row.estimate.item()): row for row in known}
    budget = {
        name: dict(zip(row.error_source.values, np.sqrt(row.values), strict=True))
        for name, row in shares.items()
    }
    for name, error in errors.items():
        variables = [result.variables[name + end] for end in ("", "_low", "_high")]
        relative = is_relative(name)
        with np.errstate(divide="ignore", invalid="ignore"):
            value, *ends = (np.log(v.values) if relative else v.values for v in variables)
        halves = abs(np.array(ends) - value)
        wider = value + np.hypot(halves, NORMAL_90 * error) * [-1, 1]
        for variable, old, new in zip(variables[1:], ends, wider, strict=True):
            if np.isfinite(old) and np.isfinite(new):
                floor = 0.0 if name in ("depth", "duration", "tau_c", "t_star") else -np.inf
                variable.values = np.array(np.exp(new) if relative else max(new, floor))
        before = (
            np.mean(halves[np.isfinite(halves)]) / NORMAL_90 if np.isfinite(halves).any() else 0
        )
        sizes = {key: before * part for key, part in budget.get(name, {"stations": 1.0}).items()}
        budget[name] = sizes | {source: float(np.hypot(sizes.get(source, 0.0), error))}
    for name in {"error_share", "estimate"} & set(result.variables):
        del result[name]
    table, labels = error_shares(budget)
    result.coords.update(labels)
    result.update(table)


def changes_between(result: xr.Dataset, variants: Sequence[xr.Dataset]) -> dict[str, float]:
    """The root-mean-square change of each estimate over results with one error put in."""
    errors = {}
    for name in estimate_names(result):
        has_interval = f"{name}_low" in result and not result[name].ndim
        if not has_interval or is_held(result, name):
            continue
        values = np.array([float(each[name]) for each in (result, *variants) if name in each])
        with np.errstate(divide="ignore", invalid="ignore"):
            changes = (
                np.log(values[1:] / values[0]) if is_relative(name) else values[1:] - values[0]
            )
        if result[name].attrs.get("units") == "degrees":
            changes = (changes + 180) % 360 - 180
        if (changes := changes[np.isfinite(changes)]).size:
            errors[name] = float(np.sqrt(np.mean(changes**2)))
    return errors


def is_relative(name: str) -> bool:
    """Whether an estimate's error is a factor, and not an amount."""
    return name in _BY_FACTORS
