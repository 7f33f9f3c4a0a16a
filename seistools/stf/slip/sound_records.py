"""Records as `invert_slip` weights, aligns and screens them, for fits with fewer parameters."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from seistools.core.tensor import Plane
from seistools.data.event_data import EventData
from seistools.earth.layered_model import LayeredModel
from seistools.stf.slip import choices, inputs
from seistools.stf.slip.arrangement import arrange
from seistools.stf.slip.solver import Part, Trial, scan
from seistools.stf.slip.uncertainty import best_trial


class SoundRecords(NamedTuple):
    """The records, and what a smooth map of slip made of them."""

    part: Part
    plane: Plane  # the one that fitted better
    delay: float  # s, of the near field's origin time
    skipped: dict[str, str]
    excluded: frozenset[str]


def sound_records(
    data: EventData,
    waves: str,
    earth: LayeredModel,
    plane: Any,
    phases: Iterable[str] | None,
    band: tuple[float, float] | None,
    duration: float | None,
    exclude: Iterable[str],
) -> SoundRecords:
    """The arguments are those of `invert_slip`."""
    problems = inputs.prepare([data], earth, waves, phases, band, None, "none", duration, None)
    (problem,), excluded = problems, choices.full_names(problems, exclude, data.skipped)
    planes = choices.trial_planes(problem, plane)
    layout = choices.Layout(planes, None, None, None, None)
    arranged = arrange(problems, earth, layout, 0.0, 1, excluded, True)
    setup, rise_time = arranged.setup, problem.duration / 15
    trials = [Trial(i, rise_time, setup.usual_speed, setup.delay) for i in range(len(planes))]
    best = best_trial(setup, scan(setup, trials, arranged.unit))
    skipped = {**problem.skipped, **arranged.skipped}
    return SoundRecords(setup.parts[0], planes[best.plane], best.delay, skipped, excluded)
