"""Solve each record, screen the results, then align and solve the good ones together."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from seistools.core.errors import InputError
from seistools.core.function_length import PAST_THE_KNEE, function_end, knee, misfit_curve
from seistools.core.memory import slow_step
from seistools.core.normal_equations import System, smoothed
from seistools.core.pulses import pulse_moments
from seistools.core.reasons import Kind, Reason
from seistools.core.statistics import Estimate, station_average
from seistools.core.types import Floats, Ints
from seistools.records.screening import REVERSED, poor_fit, screen
from seistools.records.stations import exclusions, is_excluded, require_some
from seistools.stf.deconvolution import ends, solvers
from seistools.stf.deconvolution.pairs import Pair, Prepared

_MOMENT_SCATTER = 0.3  # usual standard deviation of one record's ln M0
_LONGEST_RATIO = {"P": 1.8, "S": 3.0}  # of the longest apparent duration to the median
_FROM_BEHIND = 1.2  # how much longer P lasts behind a rupture that runs at 3 km/s
_JUDGING_SMOOTHING = 0.3
_JACKKNIFE_GROUPS = 10


class Choices(NamedTuple):
    """The settings that cost only a new solve."""

    method: str
    smoothing: float
    water_level: float
    duration: float | None
    align: bool
    max_misfit: float


class Apparent(NamedTuple):
    """One record's solution."""

    pair: Pair
    system: System  # for every lag that alignment can reach
    x: Floats  # moment at each lag from the earliest
    misfit: float
    lags: int  # those after the onset that may hold moment
    start: int  # the lag of `system` at which `x` starts


@dataclass(frozen=True)
class Fit:
    """The joint solution and what it rests on."""

    count: int  # lags after the onset
    length: int  # samples of window after the onset
    kept: list[Apparent]
    shifts: Ints
    x: Floats
    m0: Estimate  # in units of the Green's function's moment
    misfit: float
    least_misfit: float  # before the function is scaled to `m0`
    jackknife: list[Floats]  # solutions that each leave out a sector of azimuth
    by_depth: list[Floats]  # solutions at the other trial depths
    sound: list[Apparent] = field(default_factory=list)  # every record, before screening


def fit(
    prepared: Prepared, choices: Choices, exclude: Collection[str]
) -> tuple[Fit, dict[str, str]]:
    """Deconvolve, and give the reason for each record that is left out."""
    skipped = {**prepared.skipped, **exclusions((pair.name for pair in prepared.pairs), exclude)}
    pairs = [pair for pair in prepared.pairs if pair.name not in skipped]
    require_some(pairs, skipped)
    dt, early = prepared.dt, prepared.early
    duration = seen = choices.duration
    if duration is None and prepared.egf is None:
        end = joint_end(prepared, exclude)[0]
        duration = max(end, prepared.duration or 0)
        seen = max(duration, _FROM_BEHIND * end)
    count, widest = (
        max(round(min(each or np.inf, prepared.longest) / dt), 2) for each in (duration, seen)
    )
    length = 10**6 if prepared.tail is None else widest + round(prepared.tail / dt)
    room = max(pair.most_shift for pair in pairs)
    solved = []
    for pair in pairs:
        first, own = (-early, widest) if duration else _own_spans(prepared)[pair]
        system = pair.system(-early - room, early + widest + 1 + 2 * room, length)
        part = system.part(room, early + own + 1)
        if choices.method == "water_level":
            x = _water_level(prepared, choices, [pair], [0], np.ones(1), own, length)
        else:
            empty = early + first
            x = smoothed(part.part(empty, part.target.size), choices.smoothing)
            x = np.append(np.zeros(empty), x)
            if prepared.egf is None:
                x = solvers.without_stragglers(part, x, choices.smoothing)
            else:
                x = ends.without_specks(part, x, choices.smoothing, pair.record.size)
        solved.append(Apparent(pair, system, x, part.misfit(x), own, room))
    kept = _screen(solved, choices, room, skipped)
    if duration is None:
        kept = _compact(kept, skipped)
        count = min(round(PAST_THE_KNEE * np.median([each.lags for each in kept])), count)
    kept = _consistent(kept, early + count + 1, room, skipped)
    joint = _joint(prepared, choices, kept, count, length, room)
    return replace(joint, sound=solved), skipped


@slow_step
def joint_end(prepared: Prepared, exclude: Collection[str]) -> tuple[float, bool]:
    """The duration in s that holds the joint function, and whether it ends inside the windows."""
    pairs = [pair for pair in prepared.pairs if not is_excluded(pair.name, exclude)]
    return function_end(*_misfits(prepared, pairs)) if pairs else (prepared.longest, True)


def _knee(prepared: Prepared, pairs: list[Pair]) -> float:
    """The duration in s beyond which the misfit of these records together hardly falls."""
    durations, misfits = _misfits(prepared, pairs)
    return float(durations[knee(durations, misfits)])


def _misfits(prepared: Prepared, pairs: list[Pair]) -> tuple[Floats, Floats]:
    """Trial durations in s, and the misfit of these records together with each."""
    most, early = round(prepared.longest / prepared.dt), min(pair.most_shift for pair in pairs)
    counts = np.unique(np.linspace(1, most, 40).round().astype(int))
    systems = [pair.system(-early, early + most + 1, 10**6) for pair in pairs]
    # By the Green's function's size as well, so that no wrong gain can take over.
    sizes = np.array([[each.power, np.trace(each.normal)] for each in systems])
    sizes[:, 1] *= np.median(sizes[:, 0] / sizes[:, 1])
    together = solvers.summed(systems, 1 / sizes.sum(axis=1))
    return prepared.dt * counts.astype(float), misfit_curve(together, early + 1 + counts)


@slow_step
def _own_spans(prepared: Prepared) -> dict[Pair, tuple[int, int]]:
    """First and last lag of each record's function. Knees cut into pulses, which the band blurs."""
    dt, spans = prepared.dt, {}
    blur, most = round(0.5 / (prepared.band[1] * dt)), round(prepared.longest / dt)
    for pair in prepared.pairs:
        early, last = pair.most_shift, min(round(_knee(prepared, [pair]) / dt) + blur, most)
        first = solvers.onset(pair.system(-early, early + last + 1, 10**6)) - blur
        spans[pair] = max(first, 0) - early, last
    return spans


def _screen(
    solved: list[Apparent], choices: Choices, room: int, skipped: dict[str, str]
) -> list[Apparent]:
    kept, is_heavy = [], choices.smoothing > _JUDGING_SMOOTHING
    for each in solved:
        misfit, area = each.misfit, each.x.sum()
        part = each.system.part(room, each.x.size)
        # Division fits anything and heavy smoothing nothing, so neither can judge a record.
        if choices.method == "water_level" or (misfit > choices.max_misfit and is_heavy):
            misfit = part.misfit(smoothed(part, _JUDGING_SMOOTHING))
        name, flipped = each.pair.name, part._replace(target=-part.target)
        if misfit <= choices.max_misfit and area > 0:
            kept.append(each)
        elif misfit <= choices.max_misfit:
            skipped[name] = Reason(Kind.MISFIT, "screened out: no positive moment")
        elif flipped.misfit(smoothed(flipped, _JUDGING_SMOOTHING)) < 0.5 * misfit:
            skipped[name] = REVERSED
        else:
            skipped[name] = poor_fit(misfit=misfit)
    require_some(kept, skipped)
    return kept


def _compact(kept: list[Apparent], skipped: dict[str, str]) -> list[Apparent]:
    """Leave out poorly fitted functions that are longer than directivity could make them."""
    shapes = [np.maximum(each.x, 0) for each in kept]
    widths = np.array([pulse_moments(np.arange(float(x.size)), x)[2] for x in shapes])
    phases, compact = np.array([each.pair.phase for each in kept]), []
    for each, width in zip(kept, widths, strict=True):
        ratio = width / np.median(widths[phases == each.pair.phase])
        if ratio > _LONGEST_RATIO[each.pair.phase] and each.misfit > 0.1:
            text = f"screened out: no clear end, and {ratio:.1f} times as long as the others"
            skipped[each.pair.name] = Reason(Kind.MISFIT, text)
        else:
            compact.append(each)
    return compact


def _joint(
    prepared: Prepared, choices: Choices, kept: list[Apparent], count: int, length: int, room: int
) -> Fit:
    size = prepared.early + count + 1
    shifts, weights = np.zeros(len(kept), dtype=int), np.array([1 / e.system.power for e in kept])
    # An empirical onset may be early; a synthetic source cannot start before its origin time.
    first = 0 if prepared.egf else prepared.early

    def solve(
        systems: list[System], weights: Floats, start: Floats | None, trial: int = 0
    ) -> Floats:
        if choices.method == "water_level":
            pairs = [each.pair for each in kept]
            return _water_level(prepared, choices, pairs, shifts, weights, count, length, trial)
        total = solvers.summed(systems, weights).part(first, size - first)
        found = smoothed(total, choices.smoothing, None if start is None else start[first:])
        if prepared.egf is None and found.any():
            found = solvers.without_stragglers(total, found, choices.smoothing)
        return np.append(np.zeros(first), found)

    x = None
    for remaining in range(2 * choices.align, -1, -1):
        systems = [each.system.part(room + k, size) for each, k in zip(kept, shifts, strict=True)]
        x = solve(systems, weights, x)
        if x.sum() <= 0:
            raise InputError("No positive moment rate fits these records: check their polarity.")
        if remaining:
            most = np.array([each.pair.most_shift for each in kept])
            best = [solvers.best_shift(e.system, x, room, e.pair.most_shift) for e in kept]
            # The waves whose travel times are best known set the clock.
            anchor = round(np.median(np.array(best)[most == most.min()]))
            shifts = np.clip(np.array(best) - anchor, -most, most)
    assert x is not None
    order = np.argsort([each.pair.azimuth for each in kept], kind="stable")
    sectors = np.array_split(order, min(_JACKKNIFE_GROUPS, len(kept))) if len(kept) > 1 else []
    jackknife = [solve(systems, weights * ~np.isin(np.arange(len(kept)), s), x) for s in sectors]
    by_depth = []
    for trial in range(1, len(prepared.trial_depths)):
        starts = zip(kept, shifts - prepared.early, strict=True)
        others = [each.pair.system(start, size, length, trial) for each, start in starts]
        by_depth.append(solve(others, weights, x, trial))
    # One function cannot follow directivity, so least squares shrinks it. Each record's own area
    # is the moment, whatever its direction.
    m0 = station_average(np.log([each.x.sum() for each in kept]), _MOMENT_SCATTER).exp()
    gain = m0.value / x.sum()
    misfit, least = map(solvers.summed(systems, weights).misfit, (gain * x, x))
    by_depth = [gain * other for other in by_depth]
    return Fit(count, length, kept, shifts, gain * x, m0, misfit, least, jackknife, by_depth)


def _consistent(
    kept: list[Apparent], size: int, room: int, skipped: dict[str, str]
) -> list[Apparent]:
    """Leave out records whose size or sign disagrees with the typical function's prediction."""
    shapes = np.array([np.append(each.x, np.zeros(size))[:size] / each.x.sum() for each in kept])
    typical, gains, matches = np.maximum(shapes, 0).mean(axis=0), [], []
    for each in kept:
        shift = solvers.best_shift(each.system, typical, room, each.pair.most_shift)
        part = each.system.part(room + shift, size)
        predicted = typical @ part.normal @ typical
        gains.append(np.sqrt(part.power / predicted))
        matches.append(part.target @ typical / np.sqrt(part.power * predicted))
    areas = np.array([each.x.sum() for each in kept])
    skipped |= screen(
        [each.pair.name for each in kept],
        gains,
        # Directivity changes a record's amplitude but not its moment; a wrong gain changes both.
        excused=abs(np.log(areas / np.median(areas))) <= 0.7,
        is_reversed=(np.array(matches) < 0) & (len(kept) > 2),
    )
    kept = [each for each in kept if each.pair.name not in skipped]
    require_some(kept, skipped)
    return kept


def _water_level(
    prepared: Prepared,
    choices: Choices,
    pairs: list[Pair],
    shifts: Collection[int],
    weights: Floats,
    count: int,
    length: int,
    trial: int = 0,
) -> Floats:
    nfft = 4 * max(pair.record.shape[1] for pair in prepared.pairs)
    cross, power = np.swapaxes([solvers.cross_spectra(p, length, nfft, trial) for p in pairs], 0, 1)
    cross = cross * np.exp(2j * np.pi * np.outer(list(shifts), np.fft.rfftfreq(nfft)))
    top, lags = prepared.band[1] * prepared.dt, np.arange(-prepared.early, count + 1)
    return solvers.divided(weights @ cross, weights @ power.real, choices.water_level, top, lags)
