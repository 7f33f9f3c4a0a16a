"""The polarity search, and a beachball under a drag."""

import itertools

import numpy as np
from measure import report, seconds

from seistools import MomentTensor, fit_polarities
from seistools.samples import sakhalin
from seistools.widgets import PolarityExplorer, RadiationExplorer, layout
from seistools.widgets.beachball import Beachball
from seistools.widgets.bridge import BokehView

random = np.random.default_rng(0)
azimuth, takeoff = random.uniform(0, 360, 70), random.uniform(30, 150, 70)
polarity = np.sign(MomentTensor.from_plane(40, 60, 80).radiation(takeoff, azimuth))
for trials, target in ((1, 50), (30, None)):
    elapsed = seconds(lambda n=trials: fit_polarities(azimuth, takeoff, polarity, bootstrap=n))
    what = f"`fit_polarities`, 70 polarities, 5° grid, `bootstrap={trials}`"
    report(what, 1e3 * elapsed, "ms", at_most=target)

ball, strikes = Beachball(), itertools.cycle(range(0, 360, 7))
view = BokehView(layout.arrange([[ball.panel]]))
view.connect("benchmark")


def redraw():
    with view.hold():
        ball.show(MomentTensor.from_plane(next(strikes), 60, 80))


report("Redraw and serialise a beachball", 1e3 * seconds(redraw, 21), "ms", at_most=20)
for what, explorer in (
    ("Turn linked P, SV and SH beachballs", RadiationExplorer()),
    ("Turn a mechanism over 199 polarities, and score it", PolarityExplorer(sakhalin.polarities())),
):
    explorer.view.connect("benchmark")
    report(what, 1e3 * seconds(lambda e=explorer: e.set(strike=next(strikes)), 21), "ms")
