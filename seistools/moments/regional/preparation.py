"""From records and settings to a weighted least-squares problem."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from seistools.core.errors import require_between
from seistools.core.reasons import Kind, Reason
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.data.polarities.readings import Polarities
from seistools.moments.regional import screening
from seistools.moments.regional.earths import station_earths
from seistools.moments.regional.given_greens import given_kernels
from seistools.moments.regional.kernels import Earths, prepare_kernels
from seistools.moments.regional.noise import Levels, measure_levels
from seistools.moments.regional.readings import Readings
from seistools.moments.regional.records import Records, prepare_records, sampling_interval
from seistools.moments.regional.search import Problem, Scan, scan_depths
from seistools.moments.regional.selection import Selection
from seistools.moments.regional.system import System, prepare_system
from seistools.moments.regional.weights import balanced, reweighted
from seistools.moments.regional.windows import Cuts, prepare_windows
from seistools.records.stations import require_some

_DROWNED = 0.03  # of the weight that a station would have had with no noise


class Weighed(NamedTuple):
    """A problem with its final weights."""

    problem: Problem
    scan: Scan  # of full tensors
    sound: Floats  # the weights before screening and reweighting
    skipped: dict[str, str]


@dataclass(frozen=True, eq=False)
class Setup:
    """The settings that say what is fitted. Each step is taken when it is first needed."""

    data: EventData
    earth: Any
    greens: Any
    max_distance: float
    cuts: Cuts
    depths: Floats
    selection: Selection
    body_weight: float = 1.0
    distance_power: float = 1.0
    polarities: Polarities | None = None
    screen: bool = True
    reweight: bool = True

    @property
    def levels(self) -> Levels:
        return measure_levels(self.data, self.max_distance)

    @property
    def records(self) -> Records:
        dt = sampling_interval(max(self.cuts.band[1], (self.cuts.body_band or (0, 0))[1]))
        shifts = [("max_shift", self.cuts.max_shift or 0)]
        for name, value in shifts + [("A shift", each) for each in self.cuts.shifts.values()]:
            require_between(name, value, -_longest_shift(self.cuts), _longest_shift(self.cuts), "s")
        return prepare_records(self.data, dt, self.max_distance)

    @property
    def earths(self) -> Earths:
        return station_earths(self.earth, self.records)

    @cached_property
    def first(self) -> tuple[Problem, Floats, Mapping[str, str]]:
        """The problem before its fit has had any say, the chosen weights, and who is left out."""
        records, earths = self.records, self.earths
        if self.greens is None:
            kernels = prepare_kernels(records, earths, self.depths)
        else:
            kernels = given_kernels(records, self.greens, self.depths)
        system = prepare_system(kernels, prepare_windows(records, self.levels, earths, self.cuts))
        chosen, skipped = self.selection.applied(system, self.cuts.band)
        require_some(np.flatnonzero(chosen), skipped)
        weights, heard = self._balanced(system, chosen)
        for s in np.flatnonzero((heard < _DROWNED * heard.max()) & weights.any(axis=(1, 2))):
            weights[s] = 0
            skipped[records.names[s]] = Reason(Kind.NOISE, "its waves are far under its noise")
        readings = Readings(self.polarities, earths[0]) if self.polarities else None
        return Problem(system, weights, np.ones(len(weights)), readings), chosen, skipped

    def weighed(self, screen: bool = True) -> Weighed:
        """Screened and reweighted by full tensors, so that no kind of source is favoured."""
        problem, chosen, skipped = self.first
        sound = problem.weights
        reasons: dict[str, str] = {}
        if screen and self.screen:
            kept, reasons = screening.screen(problem)
        if reasons:  # so that what was screened out has no say in the others' weights
            weights = self._balanced(problem.system, chosen * (kept > 0))[0]
            problem = replace(problem, weights=weights)
        solved = reweighted(problem) if self.reweight else (problem, scan_depths(problem, "full"))
        return Weighed(*solved, sound, {**skipped, **reasons})

    def _balanced(self, system: System, chosen: Floats) -> tuple[Floats, Floats]:
        return balanced(system, chosen, self.body_weight, self.distance_power, not self.reweight)


def _longest_shift(cuts: Cuts) -> float:
    return 24 * sampling_interval(cuts.band[1])
