"""Mantle waves have no onsets, so only the centroid's time can show a wrong origin time."""

from seistools.core.centroid import catalogue_half_duration
from seistools.core.earthquake import Earthquake
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder

_EARLIEST = -15.0  # s: what a spherical Earth's errors can take from a brief source's time
_SLACK = 30.0  # s beyond twice the usual time, which leaves room for most slow earthquakes


def judge_centroid_time(result: ResultBuilder, event: Earthquake, time: float, m0: float) -> None:
    """Doubt every value if the centroid of `m0` N m comes `time` s after the origin implausibly."""
    listed = event.centroid.time_shift if event.centroid else 0.0
    usual = max(float(catalogue_half_duration(m0)), listed)
    if time < _EARLIEST or time > 2 * usual + _SLACK:
        text = (
            f"The centroid is {time:.0f} s after the origin, where about {usual:.0f} s is "
            "expected. Check the origin time, unless the earthquake was very slow."
        )
        result.doubt(Reason(Kind.CATALOGUE, text))
