"""Seismograms made light enough to draw."""

import numpy as np

from seistools.core.types import Floats


def thinned(times: Floats, values: Floats, most: int = 2400) -> tuple[Floats, Floats]:
    """At most about `most` points that look the same: each stretch keeps its two extremes."""
    stretch = -(-2 * values.size // most)
    if stretch <= 2:
        return times, values
    padded = np.pad(values, (0, -values.size % stretch), "edge").reshape(-1, stretch)
    extremes = np.sort([padded.argmin(axis=1), padded.argmax(axis=1)], axis=0)
    kept = np.minimum((extremes + stretch * np.arange(len(padded))).T.ravel(), values.size - 1)
    return times[kept], values[kept]
