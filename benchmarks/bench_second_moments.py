"""The bootstrap of second moments."""

from measure import report, seconds

import seistools
from seistools.moments.second_moments.measurements import read_measurements
from seistools.moments.second_moments.solver import Problem
from seistools.moments.second_moments.uncertainty import bootstrap

large, small = (seistools.datasets.load("anza2013_egf", event=e) for e in ("mainshock", "egf"))
apparent = seistools.deconvolve(large, small)
data = read_measurements(apparent)
for label, plane in (("on a plane", (307, 83)), ("in three dimensions", None)):
    problem = Problem(data, plane, 13e3)
    elapsed = seconds(lambda problem=problem: bootstrap(problem, 1 / data.error, 1000, 0), 3)
    report(f"Anza, 1,000 bootstrap second-moment solutions {label}", elapsed, "s", at_most=2)
elapsed = seconds(lambda: seistools.invert_second_moments(apparent), 3)
report("Anza, `invert_second_moments` with both planes and all intervals", elapsed, "s")
