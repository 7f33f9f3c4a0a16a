"""The second moments of model ruptures (McGuire 2000, chapters 5 and 6)."""

from seistools.moments.second_moments.models import (
    moments_of,
    subevent_offset,
    two_faults,
)
