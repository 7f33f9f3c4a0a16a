"""How often the 90% intervals of `invert_centroid` hold, in a wrong Earth from a wrong hypocentre.

The records are of finite ruptures anywhere in the three-dimensional Earth, with site errors and
noise. They are inverted in PREM. The source's own crust is PREM's in both.
"""

import sys

import numpy as np
from coverage_body_waves import report, rupture, score
from coverage_spectra import mislocated

import seistools


def trial(seed: int) -> list[float]:
    """One earthquake's `score`."""
    rng = np.random.default_rng(seed)
    place = {"latitude": rng.uniform(-60, 60), "longitude": rng.uniform(-180, 180)}
    fault = rupture(rng, (6.7, 8.0), **place)
    sites = {"instrument": "very_broadband", "site_scatter": 0.1, "dt": 40.0, "seed": seed}
    data = seistools.simulate_event(fault, 10, waves="long_period", earth="3d", **sites)
    given = mislocated(data, rng)
    return score(fault, seistools.invert_centroid(given), given.event.time - data.event.time)


if __name__ == "__main__":
    report([trial(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 100)])
