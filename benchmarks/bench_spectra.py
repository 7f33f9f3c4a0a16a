"""Start-up, and the spectral fit behind a slider."""

import itertools

from measure import report, seconds, whole_process

import seistools
from seistools.widgets import SpectrumExplorer

report("`import seistools`, whole process", whole_process("import seistools")[0], "s", at_most=0.3)

explorer = SpectrumExplorer(seistools.datasets.load("corinth2010_spectra"))
explorer.view.connect("benchmark")
for name, values in (("vs", (3300, 3400)), ("window_scale", (0.9, 1.1))):
    moves = itertools.cycle({name: value} for value in values)
    elapsed = seconds(lambda moves=moves: explorer.set(**next(moves)), 21)
    report(f"Corinth, refit and redraw after moving `{name}`", 1e3 * elapsed, "ms", at_most=50)
