"""`rank_egfs`: which of several small earthquakes serve best as empirical Green's functions."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import xarray as xr

from seistools.core.errors import InputError
from seistools.core.methods import method
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.data.event_data import EventData, require_event_data
from seistools.records.checked import checked
from seistools.records.egf import expected_duration, separation, source_size
from seistools.stf.deconvolution.empirical import prepare_empirical
from seistools.stf.deconvolution.fit import Choices, fit

_LEAST_RATIO = 30.0  # of moments: one magnitude unit, below which a small event is no impulse
_WORTH_USING = 0.5  # of the best score
_PLAIN = Choices("nonnegative", 0.3, 0.01, None, False, 0.5)


class Candidate(NamedTuple):
    """How one small event does."""

    score: float = 0.0
    separation: float = np.nan  # m
    moment_ratio: float = np.nan
    likeness: float = np.nan
    records: int = 0
    reason: str = ""  # why it cannot serve at all


@method("data", "candidates")
@checked
def rank_egfs(data: EventData, candidates: Sequence[EventData]) -> xr.Dataset:
    """Score small events by their distance from the earthquake, their size and their likeness.

    The score is likeness × nearness × smallness, each from 0 to 1. Likeness is the share of the
    earthquake's records that the small event's explain through a positive pulse, over all the
    records that any candidate could serve for, so noise and missing stations count against it.
    Nearness is 1 / (1 + (separation / 2L)²), where S waves go L while the earthquake lasts.
    Smallness falls from 1 once the moment ratio is under 30.

    Returns
    -------
    xarray.Dataset
        `best`, a place in the list. Along `candidate`, best first: `score`, `separation`,
        `moment_ratio`, `likeness`, `records`, and `used`, which marks those that `deconvolve`
        takes from the same list. Any that cannot serve has its reason in `skipped`.

    Examples
    --------
    >>> import seistools
    >>> main, small = (seistools.PointSource.build(mw, depth=10e3) for mw in (4.5, 2.5))
    >>> sites = [(30e3, azimuth) for azimuth in (20, 110, 200)]
    >>> data, egf = (seistools.simulate_event(each, sites) for each in (main, small))
    >>> seistools.rank_egfs(data, [data, egf]).candidate.values.tolist()
    [1, 0]
    """
    judged = judge_candidates(data, candidates)
    order, chosen = best_first(judged), worth_using(judged)
    unfit = {f"candidate {index}": each.reason for index, each in enumerate(judged) if each.reason}
    result = ResultBuilder(skipped=unfit)
    result.add("best", order[0], "1")
    result.coordinate("candidate", order)
    result.add("name", [str(candidates[index].event) for index in order], "1", "candidate")
    for name in Candidate._fields[:-1]:
        values = [getattr(judged[index], name) for index in order]
        result.add(name, values, "m" if name == "separation" else "1", "candidate")
    result.add("used", np.isin(order, chosen), "1", "candidate")
    return result.build()


def judge_candidates(data: EventData, candidates: Sequence[EventData]) -> list[Candidate]:
    """In the order given. All are tried in the same windows and band."""
    require_event_data(data)
    if not isinstance(candidates, list | tuple) or not candidates:
        raise InputError("Give the small events as a list of what load_event returns.")
    for egf in candidates:
        require_event_data(egf)
    expected, judged, served = common_duration(data, candidates), [], set[str]()
    for egf in candidates:
        try:
            prepared = prepare_empirical(data, egf, None, None, None, 1.0, None, None, expected)
            solution = fit(prepared, _PLAIN, ())[0]
        except InputError as error:
            judged.append(
                Candidate(0, separation(data, egf), reason=Reason(Kind.RECORD, str(error)))
            )
            continue
        served |= {pair.name for pair in prepared.pairs}
        apart, ratio = separation(data, egf), solution.m0.value
        worth = min(ratio / _LEAST_RATIO, 1) / (1 + (apart / 2 / source_size(data, egf)) ** 2)
        explained = sum(1 - each.misfit for each in solution.kept)
        judged.append(Candidate(worth * explained, apart, ratio, explained, len(solution.kept)))
    if not served:
        reasons = " ".join(f"({n}) {each.reason}" for n, each in enumerate(judged))
        raise InputError(f"None of the small events can serve. {reasons}")
    count = len(served)
    return [c._replace(score=c.score / count, likeness=c.likeness / count) for c in judged]


def common_duration(data: EventData, candidates: Sequence[EventData]) -> float | None:
    """The median of the durations in s that the candidates lead one to expect."""
    durations = []
    for egf in candidates:
        with suppress(InputError):
            durations.append(expected_duration(data, egf))
    return float(np.median(durations)) if durations else None


def best_first(judged: Sequence[Candidate]) -> list[int]:
    """Places in the list, by falling score."""
    return sorted(range(len(judged)), key=lambda index: -judged[index].score)


def worth_using(judged: Sequence[Candidate]) -> list[int]:
    """The best, and those with at least half its score."""
    order = best_first(judged)
    return [
        index for index in order if judged[index].score >= _WORTH_USING * judged[order[0]].score
    ]
