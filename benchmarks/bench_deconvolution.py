"""Deconvolution behind a slider."""

import itertools

from measure import report, seconds

import seistools
from seistools.core.memory import Memory
from seistools.widgets import DeconvolutionExplorer

palu = seistools.datasets.load("palu2018_p")
forty = palu.select(list(palu.stations)[:40])
values = itertools.cycle((0.2, 0.5, 1.0))
with Memory().in_use():
    seistools.deconvolve(forty)
    elapsed = seconds(lambda: seistools.deconvolve(forty, smoothing=next(values)), 9)
report("Palu, deconvolve 40 stations again", 1e3 * elapsed, "ms", at_most=200)

explorer = DeconvolutionExplorer(forty)
explorer.view.connect("benchmark")
elapsed = seconds(lambda: explorer.set(smoothing=next(values)), 9)
report("The same from the slider, with the redraw", 1e3 * elapsed, "ms", at_most=200)

report(
    "Palu, prepare and deconvolve 40 stations",
    seconds(lambda: seistools.deconvolve(forty), 2),
    "s",
    at_most=5,
)

illapel = seistools.datasets.load("illapel2015_bb")
report(
    "Illapel, `invert_body_waves`", seconds(lambda: seistools.invert_body_waves(illapel), 3), "s"
)
