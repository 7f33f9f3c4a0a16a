"""A slip search beside SciPy's non-negative least squares, and one re-solve.

SciPy needs most of a minute for all 24 systems, so it gets every fourth unless ``--full``.
"""

import itertools
import sys
import time

import numpy as np
from measure import report, seconds, whole_process
from scipy.optimize import nnls

import seistools
from seistools.core.memory import Memory
from seistools.simulation.slip_resolution import simulated_functions, three_patches
from seistools.stf.slip.apparent import apparent_problem
from seistools.stf.slip.arrangement import arrange
from seistools.stf.slip.choices import Layout, trial_planes
from seistools.stf.slip.solver import System, Trial, scan
from seistools.widgets import SlipExplorer

SMOOTHING, SPEEDS = 0.5, np.linspace(3000, 5750, 12)
GRID = {"length": 60e3, "width": 60e3, "cell_size": 2e3, "duration": 14.0, "lowpass": 1.0}
functions = simulated_functions("1a", three_patches(30), noise=0.1)
problem = apparent_problem(functions, GRID["lowpass"], GRID["duration"], None)
layout = Layout(trial_planes(problem, None), GRID["length"], GRID["width"], None, GRID["cell_size"])
earth = seistools.LayeredModel.built_in("ak135")
trials = [Trial(plane, 1.0, speed) for plane in (0, 1) for speed in SPEEDS]
with Memory().in_use():
    arranged = arrange((problem,), earth, layout, 0.0, 1, frozenset(), screen=True)
    setup, unit = arranged.setup, arranged.unit
    outcomes = scan(setup, trials, SMOOTHING * unit)
    ours = seconds(lambda: scan(setup, trials, SMOOTHING * unit), 1)

differences = np.diff(np.eye(32), axis=0)[:, 1:-1]
gradient = np.vstack([np.kron(differences, np.eye(30)), np.kron(np.eye(30), differences)])
stride, theirs, worst = 1 if "--full" in sys.argv else 4, 0.0, 0.0
for outcome in outcomes[stride // 2 :: stride]:
    system = System(setup, outcome.trial)
    strength = SMOOTHING * unit * np.sqrt(setup.fairness(outcome.trial))
    stacked = np.vstack([system.blocks[0].design.T, strength * gradient[:, system.cells]])
    start = time.perf_counter()
    slip = nnls(stacked, np.append(system.targets[0], np.zeros(len(gradient))))[0]
    theirs += stride * (time.perf_counter() - start)
    worst = max(worst, abs(system.on_grid(slip) - outcome.slip).max() / slip.max())
report("Slip search, 12 speeds and 2 planes on 30 by 30 cells", ours, "s")
report(
    "Its speed over `scipy.optimize.nnls` on the stacked systems",
    theirs / ours,
    "times",
    at_least=10,
)
report("Largest difference in slip from SciPy's", 1e6 * worst, "ppm", at_most=10)

for name, data, settings in (
    ("30 by 30 cells", functions, GRID | {"rupture_speed": [3500, 4000, 4500], "rise_time": 1.0}),
    ("Illapel", seistools.deconvolve(seistools.datasets.load("illapel2015_bb")), {}),
):
    explorer = SlipExplorer(data, **settings)
    explorer.view.connect("benchmark")
    speeds = itertools.cycle(float(explorer.result.best_speed) + np.array([50, 100]))
    elapsed = seconds(lambda e=explorer, v=speeds: e.set(rupture_speed=next(v)), 5)
    report(f"Slip, {name}: re-solve and redraw at a new speed", 1e3 * elapsed, "ms", at_most=300)

ILLAPEL = (
    "import seistools as s; "
    "data = [s.datasets.load('illapel2015_bb'), *s.datasets.load('illapel2015_static')]"
)
elapsed, memory = whole_process(f"{ILLAPEL}; s.invert_slip(data)")
report("Illapel from body waves, GNSS and InSAR, in a fresh process", elapsed, "s", at_most=30)
report("Its peak memory", memory, "MB", at_most=1500)
sets = [seistools.datasets.load("illapel2015_bb"), *seistools.datasets.load("illapel2015_static")]
explorer = SlipExplorer(sets)
explorer.view.connect("benchmark")
weights = iter(np.geomspace(1.5, 8, 6).tolist())
elapsed = seconds(lambda: explorer.set(weight_gnss=next(weights)), 5)
report("Slip, joint Illapel: re-solve and redraw at a new weight", 1e3 * elapsed, "ms", at_most=500)
