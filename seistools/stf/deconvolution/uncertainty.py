"""Doubts and shared errors of a deconvolution with synthetic Green's functions."""

import numpy as np

from seistools.core.normal_equations import smoothed
from seistools.core.pulses import pulse_moments
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.statistics import robust_mean
from seistools.core.types import Floats, Ints
from seistools.records.doubts import LEAST_EXPLAINED, SIZE, judge_fit
from seistools.records.errors import BAND_ERROR
from seistools.records.teleseismic_errors import ALTERED, ONSET_ERROR, RAY_ERROR, around_the_compass
from seistools.records.teleseismic_plan import TIMES, Plan, judge_windows
from seistools.stf.deconvolution import solvers
from seistools.stf.deconvolution.fit import Fit, joint_end
from seistools.stf.deconvolution.pairs import Pair
from seistools.stf.deconvolution.synthetic import Synthetic

_EARLY_SHARE = 0.3  # of the moment
_TRIED = 10  # records on which each error is tried


def judge(
    result: ResultBuilder,
    prepared: Synthetic,
    plan: Plan,
    fit: Fit,
    duration: float | None,
    exclude: frozenset[str],
) -> None:
    """Doubt what a poor fit, nodal stations or short windows spoil. `duration` is the user's."""
    records = [each.pair.data(fit.length) for each in fit.sound]
    models = [e.pair.matrix(-prepared.early, e.x.size, fit.length) @ e.x for e in fit.sound]
    judge_fit(result, records, models)
    if fit.least_misfit > 1 - LEAST_EXPLAINED:
        text = "The joint function explains under 40% of the records: check the mechanism."
        result.doubt(Reason(Kind.MISFIT, text))
    if prepared.is_nodal:
        text = "The stations lie near nodes, where a slightly wrong mechanism changes the moment."
        result.doubt(Reason(Kind.NODE, text), SIZE)
    # A record's own function may start early, but the joint one may not.
    if np.median([e.x[: prepared.early].sum() / e.x.sum() for e in fit.kept]) > _EARLY_SHARE:
        text = (
            "The waves come before the hypocentre predicts, so the function has lost its start: "
            "correct the origin time and depth."
        )
        result.doubt(Reason(Kind.LIMIT, text), TIMES)
    has_ended = bool(duration) or joint_end(prepared, exclude)[1]
    judge_windows(result, plan, fit.count * prepared.dt, has_ended)


def shared_errors(prepared: Synthetic, fit: Fit, smoothing: float) -> dict[str, Floats]:
    """Standard errors of ln M0, the centroid time and τc: by "earth", "hypocentre" and "band".

    A few records are solved again with each error put in, and with a longer function.
    """
    chosen = around_the_compass([each.pair.azimuth for each in fit.kept], _TRIED)
    pairs, shifts = [fit.kept[index].pair for index in chosen], fit.shifts[chosen]

    def measured(pairs: list[Pair], count: int = fit.count) -> Floats:
        return _measures(prepared, pairs, shifts, count, fit.length + count - fit.count, smoothing)

    best = measured(pairs)
    variants = zip(ALTERED, zip(*map(prepared.altered, pairs), strict=True), strict=True)
    changes = [(source, measured(list(others)) - best) for source, others in variants]
    longer = min(round(BAND_ERROR * fit.count), round(prepared.longest / prepared.dt))
    changes += [("band", measured(pairs, longer) - best), ("earth", np.array([RAY_ERROR, 0, 0]))]
    changes += [("hypocentre", np.array([0, ONSET_ERROR, 0]))]
    return {
        name: np.linalg.norm(np.nan_to_num([c for source, c in changes if source == name]), axis=0)
        for name in ("earth", "hypocentre", "band")
    }


def _measures(
    prepared: Synthetic, pairs: list[Pair], shifts: Ints, count: int, length: int, smoothing: float
) -> Floats:
    """The mean ln M0 of the records, and the centroid time and τc of their joint function."""
    systems = [pair.system(k, count + 1, length) for pair, k in zip(pairs, shifts, strict=True)]
    areas = np.array([smoothed(system, smoothing).sum() for system in systems])
    weights = np.array([1 / system.power for system in systems])
    joint = np.pad(smoothed(solvers.summed(systems, weights), smoothing), 1)
    times = pulse_moments(prepared.dt * np.arange(-1.0, count + 2), joint)[1:]
    return np.array([robust_mean(np.log(areas[areas > 0])) if areas.any() else np.nan, *times])
