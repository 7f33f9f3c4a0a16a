"""`invert_body_waves`: mechanism, depth and time function from teleseismic P and SH."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import require_between, require_choice, require_depths, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.data.event_data import EventData, require_event_data
from seistools.moments.body_waves import report, search, uncertainty
from seistools.moments.body_waves.kernels import Earth, default_depths, prepare_kernels, tail_length
from seistools.records import teleseismic
from seistools.records.checked import checked
from seistools.records.errors import full_ensemble
from seistools.records.size import catalogue_duration
from seistools.records.stations import measurement_names
from seistools.records.teleseismic_errors import INTERVALS
from seistools.records.teleseismic_plan import judge_windows, plan_windows, planned_moment

_MOST_ADVANCES = 2  # of up to 7 s each


@method("data")
@checked
def invert_body_waves(
    data: EventData,
    *,
    depth: float | None = None,
    duration: float | None = None,
    time_function: str = "free",
    smoothing: float = 0.3,
    align: bool = True,
    phases: Iterable[str] = ("P", "S"),
    band: tuple[float, float] | None = None,
    depths: Sequence[float] | None = None,
    depth_spread: float | None = None,
    t_star: float | str | None = None,
    earth: Any = None,
    water_depth: float = 0.0,
    exclude: Iterable[str] = (),
    bootstrap: int = 60,
    seed: int = 0,
    intervals: str = "full",
) -> xr.Dataset:
    """Fit a double couple, its depth and its moment rate to P and SH at 28 to 92 degrees.

    At each trial depth a search over mechanisms alternates with a non-negative deconvolution.
    Settings that are not described here are those of `deconvolve`.

    Parameters
    ----------
    depth
        Hold the source at the trial depth nearest to this one, in m.
    duration
        In s. The default is twice the catalogue's centroid time, or else found from the records.
    time_function
        "free", or one "triangle" whose base is `duration`.
    depths
        Trial depths in m. The default range follows the hypocentre.
    bootstrap
        Resamplings of the stations, shared among the depths that fit equally well.
    intervals
        "full" adds the errors of the Earth, the origin time and the band to the "stations"'.

    Returns
    -------
    xarray.Dataset
        `tensor`, `m0`, `mw`, `strike`, `dip`, `rake`, `depth`, `variance_reduction` and
        `moment_rate(time)`; the waveforms; `depth_misfit(trial_depth)`; and, for a triangular
        time function, the surface `misfit(trial_depth, trial_duration)`.
    """
    require_event_data(data)
    require_positive(duration=duration)
    require_choice("time_function", time_function, ("free", "triangle"))
    require_choice("intervals", intervals, INTERVALS)
    require_between("smoothing", smoothing, 0, 1e3)
    require_between("bootstrap", bootstrap, 10, 10_000)
    event = data.event
    region, earth = teleseismic.source_region(earth, water_depth, event)
    if depth_spread is None:
        depth_spread = teleseismic.default_spread(planned_moment(data))
    require_between("depth_spread", depth_spread, 0, 200e3, "m")
    usual = default_depths(event.depth, region.tops[0], depth_spread)
    trials = require_depths(usual if depths is None else depths)
    if depth is not None:
        require_between("depth", depth, 0.8 * trials[0], 1.2 * trials[-1], "m (see depths=)")
    phases = teleseismic.require_phases(phases, event.depth)
    excluded, is_free = measurement_names(data, exclude), time_function == "free"

    tail = tail_length(trials, depth_spread) + teleseismic.LEAD
    plan = plan_windows(data, phases, band, duration, tail, teleseismic.Band.for_point_source)
    medium = Earth(event.depth, depth_spread, region, t_star)
    known = (is_free and duration) or catalogue_duration(event)
    advance = earlier = 0.0
    for longest, passed in plan.searches:
        for _ in range(_MOST_ADVANCES + 1):
            advance += earlier
            kernels = prepare_kernels(data, phases, passed, longest, trials, medium, advance)
            lasting = known and min(known + advance, longest)
            scan = search.scan(kernels, excluded, align, smoothing, lasting)
            if not (earlier := search.early_start(kernels, scan)):
                break
        if scan.has_ended:
            break

    solutions, used_duration = scan.solutions, scan.duration
    if not is_free:
        used_duration = duration or scan.durations[scan.surface.min(axis=0).argmin()]
        shape = search.triangle_shape(kernels, used_duration)
        solutions = [normals.with_shape(shape) for normals in scan.normals]
    misfits = np.array([solution.misfit for solution in solutions])
    best = int(misfits.argmin() if depth is None else abs(trials - depth).argmin())
    solution, rules = solutions[best], uncertainty.Rules(scan.count * is_free, smoothing)
    rivals = [(best, solution)]
    if depth is None:
        candidates = [*enumerate(solutions), *[scan.opposite] * is_free]
        rivals = [
            pair for pair in candidates if pair[1].misfit <= search.EQUAL_FIT * solution.misfit
        ]
    vector = uncertainty.describe(kernels, scan, best, solution, rules)[0]
    members = uncertainty.resample(kernels, scan, rivals, rules, bootstrap, seed)
    changes = []
    if intervals == "full":
        changes = uncertainty.shared_changes(kernels, scan, best, solution, rules)
    ensemble = full_ensemble(vector, members, [(k, vector + c) for k, c in changes], seed)

    result = ResultBuilder(skipped=scan.skipped)
    result.chose(phases=phases, band=tuple(passed), depths=trials, depth_spread=depth_spread)
    result.chose(earth=earth, exclude=excluded)
    report.add_source(result, kernels, solution, vector, ensemble)
    if depth is None and trials.size > 1:
        report.add_depth(result, trials, best, ensemble)
    else:
        result.held("depth", trials[best], "m")
    result.add("duration", used_duration, "s")
    result.coordinate("trial_depth", trials, "m")
    result.coordinate("trial_duration", scan.durations, "s")
    result.add("misfit", scan.surface.copy(), "1", ("trial_depth", "trial_duration"))
    result.add("depth_misfit", misfits, "1", "trial_depth")
    report.add_fit(result, kernels, scan, best, solution)
    report.add_start(result, advance, earlier > 0)
    judge_windows(result, plan, used_duration, scan.has_ended)
    return result.build()
