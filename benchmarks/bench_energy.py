"""Radiated energy behind a slider, and the directivity correction of a large slip model."""

import itertools

import numpy as np
from measure import report, seconds

import seistools
from seistools.waves.energy_directivity import directivity_correction
from seistools.widgets import EnergyExplorer

explorer = EnergyExplorer(seistools.datasets.load("palu2018_p"))
explorer.view.connect("benchmark")
for name, values in (("t_star", (0.6, 0.7)), ("dip", (55, 60)), ("window", ((-5, 40), (-5, 45)))):
    moves = itertools.cycle({name: value} for value in values)
    elapsed = seconds(lambda moves=moves: explorer.set(**next(moves)), 15)
    report(f"Palu energy, 44 stations, after moving `{name}`", 1e3 * elapsed, "ms", at_most=100)


def correct():
    fault = seistools.FiniteFault.rectangle(100e3, 20e3, cells=(20, 50), mw=7.4, start=(0.1, 0.5))
    directivity_correction(fault, np.linspace(0, 350, 46), 22)


report("Directivity correction, 1,000 subfaults", seconds(correct, 3), "s", at_most=2)
