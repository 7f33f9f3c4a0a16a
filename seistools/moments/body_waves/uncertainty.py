"""The size of a body-wave solution, and what the stations, the Earth and the band allow."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seistools.core.memory import slow_step
from seistools.core.normal_equations import System, smoothed
from seistools.core.pulses import pulse_moments
from seistools.core.statistics import robust_mean
from seistools.core.types import Floats, Ints
from seistools.moments.body_waves import search
from seistools.moments.body_waves.kernels import Kernels
from seistools.moments.body_waves.search import Scan, Solution
from seistools.records import errors
from seistools.records.ensemble import few_stations_factor, generator, station_weights
from seistools.records.teleseismic_errors import ALTERED, ONSET_ERROR, RAY_ERROR, around_the_compass

# A solution as a vector: the six elements of its unit tensor, and then these.
LOG_MOMENT, DEPTH, CENTROID_TIME, TAU_C = 6, 7, 8, 9
_TRIED = 20  # records on which each error is tried
_WELL_FITTED, _FEWEST_FITTED = 0.5, 3
_STRONG = 0.4  # of the usual amplitude: nearer to a node, the mechanism's error sets the size


class Rules(NamedTuple):
    """How the time function is found."""

    triangles: int  # that may hold moment; zero keeps the shape that a solution has
    smoothing: float


class Sources(NamedTuple):
    """The records that are used, each with the normal equations of one mechanism's function."""

    used: Ints
    systems: list[System]
    log_moments: Floats  # of each record alone; NaN if it is nodal or poorly fitted


def describe(
    kernels: Kernels, scan: Scan, depth: int, solution: Solution, rules: Rules
) -> tuple[Floats, Sources]:
    """The solution as a vector, and each record's own say in it.

    One function cannot follow directivity, so least squares shrinks it. A record's own function
    has the whole moment for its area, whatever its direction: their robust mean is the size.
    """
    used = np.flatnonzero(scan.weights)
    columns = np.tensordot(solution.mechanism, kernels.columns(depth)[used], (0, 1))
    strength = np.linalg.norm(solution.moments @ columns, axis=1) / np.sqrt(kernels.power[used])
    systems, sizes = [], np.full(used.size, np.nan)
    for index, record in enumerate(kernels.observed(scan.shifts)[used] if rules.triangles else ()):
        own = columns[index, : rules.triangles]
        systems.append(system := System(own @ own.T, own @ record, float(record @ record)))
        x = smoothed(system, rules.smoothing)
        if system.misfit(x) < _WELL_FITTED and strength[index] > _STRONG * np.median(strength):
            sizes[index] = np.log(x.sum())
    if np.isfinite(sizes).sum() < _FEWEST_FITTED:
        sizes[:] = np.nan
    known = sizes[np.isfinite(sizes)]
    size = robust_mean(known) if known.size else np.log(solution.moments.sum())
    vector = _vector(kernels, solution.mechanism, size, kernels.depths[depth], solution.moments)
    return vector, Sources(used, systems, sizes)


def resample(
    kernels: Kernels,
    scan: Scan,
    rivals: list[tuple[int, Solution]],
    rules: Rules,
    count: int,
    seed: int,
) -> Floats:
    """Vectors of a bootstrap over stations, shared among the depths and solutions of `rivals`."""
    rng, observed, members = generator(seed), kernels.observed(scan.shifts), []
    for depth, solution in rivals:
        centre, (used, systems, sizes) = describe(kernels, scan, depth, solution, rules)
        names = [kernels.windows[index].station.name for index in used]
        stations, known = np.unique(names, return_inverse=True)[1], np.isfinite(sizes)
        total = solution.moments.sum()
        basis = (solution.moments / total @ kernels.columns(depth))[used]
        normals, targets = basis @ basis.transpose(0, 2, 1), (basis * observed[used, None]).sum(2)
        stacked = [np.array(part) for part in zip(*systems, strict=True)]
        draws = station_weights(stations.max() + 1, -(-count // len(rivals)), rng, smooth=True)
        for counts in draws[:, stations]:
            weights, moments = scan.weights[used] * counts, solution.moments
            normal = np.tensordot(weights, normals, 1)
            mechanism, size, _ = search.best_double_couple(normal, weights @ targets, True)
            # The size moves as least squares says, and as the records' own sizes scatter.
            change = np.log(size / total)
            if known.any():
                moved = np.average(sizes[known], weights=counts[known]) - sizes[known].mean()
                change = np.copysign(max(abs(change), abs(moved)), moved)
            if rules.triangles:
                matrix, target, power = (np.tensordot(weights, part, 1) for part in stacked)
                together = System(matrix, target, float(power))
                shape = smoothed(together, rules.smoothing, moments[: rules.triangles])
                moments = np.pad(shape, (0, moments.size - shape.size)) if shape.any() else moments
            size = centre[LOG_MOMENT] + change
            member = _vector(kernels, mechanism, size, centre[DEPTH], moments)
            members.append(centre + (member - centre) * few_stations_factor(used.size))
    return np.array(members)


@slow_step
def shared_changes(
    kernels: Kernels, scan: Scan, depth: int, solution: Solution, rules: Rules
) -> list[tuple[str, Floats]]:
    """What each error that the stations share does to the solution's vector, with its source."""
    used = np.flatnonzero(scan.weights)
    azimuths = [kernels.windows[index].arrival.azimuth for index in used]
    chosen = used[around_the_compass(azimuths, _TRIED)]
    few = replace(scan, weights=scan.weights[chosen], shifts=scan.shifts[chosen])

    def solved(other: Kernels, rules: Rules = rules) -> Floats:
        normals = search.normal_equations(other, few.weights, few.shifts)[0]
        found = normals.with_shape(solution.moments / solution.moments.sum())
        if rules.triangles:
            found = normals.alternate(found, *rules)
        return describe(other, few, 0, found, rules)[0]

    base, *others = kernels.altered(depth, chosen)
    best, alone = solved(base), np.eye(10)
    changes = [(source, solved(k) - best) for source, k in zip(ALTERED, others, strict=True)]
    longer = min(round(errors.BAND_ERROR * rules.triangles), kernels.count)
    # Depth phases measure a time, which wave speeds and an unknown sea turn into a depth.
    sinking = np.hypot(errors.SPEED_ERROR * kernels.depths[depth], 2 * errors.WATER_ERROR)
    return [
        *changes,
        ("band", solved(base, rules._replace(triangles=longer)) - best),
        ("earth", RAY_ERROR * alone[LOG_MOMENT]),
        ("earth", sinking * alone[DEPTH]),
        ("hypocentre", ONSET_ERROR * alone[CENTROID_TIME]),
    ]


def _vector(
    kernels: Kernels, mechanism: Floats, log_moment: float, depth: float, moments: Floats
) -> Floats:
    _, centroid_time, tau_c = pulse_moments(kernels.times - kernels.advance, np.pad(moments, 1))
    # The small triangles have a width of their own, which their weights do not show.
    tau_c = np.hypot(tau_c, 2 * kernels.peaks[0] / np.sqrt(6))
    return np.r_[search.tensor_from(mechanism).use, log_moment, depth, centroid_time, tau_c]
