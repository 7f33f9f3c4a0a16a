"""How large an earthquake is expected to be. That sets windows and bands, but never the answer."""

from seistools.core.centroid import catalogue_half_duration
from seistools.core.earthquake import Earthquake
from seistools.core.units import seismic_moment

_UNIT_SIZE = 1e6  # N m: a tensor below this is only a mechanism


def tensor_moment(event: Earthquake) -> float | None:
    """The moment of the catalogue's tensor in N m, unless it has none or one of unit size."""
    return event.tensor.m0 if event.tensor and event.tensor.m0 > _UNIT_SIZE else None


def catalogue_moment(event: Earthquake) -> float | None:
    """That of its tensor in N m, or else that of its magnitude taken as Mw."""
    from_magnitude = None if event.magnitude is None else float(seismic_moment(event.magnitude))
    return tensor_moment(event) or from_magnitude


def expected_moment(event: Earthquake, fallback: float) -> float:
    """`catalogue_moment`, or that of the `fallback` magnitude that is typical for the method."""
    return catalogue_moment(event) or float(seismic_moment(fallback))


def scaled_duration(m0: float) -> float:
    """The duration in s that Global CMT assumes for a moment in N m.

    Examples
    --------
    >>> round(scaled_duration(1e20))
    21
    """
    return 2 * catalogue_half_duration(m0)


def catalogue_duration(event: Earthquake) -> float | None:
    """Twice the catalogue's centroid time or half duration in s, whichever is longer."""
    centroid = event.centroid
    if centroid is None or centroid.time_shift <= 0:
        return None
    return 2 * max(centroid.time_shift, centroid.half_duration or 0)
