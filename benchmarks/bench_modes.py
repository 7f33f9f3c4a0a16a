"""The mode solver, mode sums, and the inversions that stand on them."""

import itertools
import tempfile

import numpy as np
from measure import report, seconds, whole_process

import seistools
from seistools.core.memory import Memory
from seistools.waves.modes import catalogue
from seistools.waves.modes.summation import ModeSum, Paths

earth = catalogue.earth_model("prem_noocean")
meshes = [catalogue.build_mesh(earth, family, 0.02) for family in catalogue.FAMILIES]
elapsed = seconds(lambda: catalogue._compute(earth, meshes, 0.02, lambda _: None), 1)
report("All 4,400 modes to 20 mHz (Mineos, quoted: 19 s)", elapsed, "s", at_most=3)

rng = np.random.default_rng(0)
paths = Paths(rng.uniform(10, 170, 100), rng.uniform(0, 360, 100), 25e3)
elapsed = seconds(lambda: ModeSum(catalogue.load_modes()).kernels(paths, 10.0 * np.arange(1500)), 3)
report("Mode kernels for 100 stations, 3 components, 4 h", elapsed, "s", at_most=3)

illapel = seistools.datasets.load("illapel2015_lp")
depths = itertools.cycle((15e3, 20e3))
held = {"band": (0.002, 0.006), "iterations": 0, "half_duration": 30.0}
with Memory().in_use():  # as in an explorer, the records are prepared once
    seistools.invert_centroid(illapel, **held)
    seistools.source_spectrum(illapel)
    elapsed = seconds(lambda: seistools.invert_centroid(illapel, depth=next(depths), **held))
    report("Illapel, tensor and time at a new position", 1e3 * elapsed, "ms", at_most=200)
    elapsed = seconds(lambda: seistools.invert_centroid(illapel), 3)
    report("Illapel, whole centroid iteration", elapsed, "s")
    elapsed = seconds(lambda: seistools.source_spectrum(illapel, depth=next(depths)))
    report("Illapel, source spectrum at a new depth", 1e3 * elapsed, "ms", at_most=200)

with tempfile.TemporaryDirectory() as empty:
    code = "import seistools; seistools.normal_modes(fmax=0.05)"
    elapsed, memory = whole_process(code, SEISTOOLS_CACHE=empty)
report("All 27,000 modes to 50 mHz, whole process", elapsed, "s")
report("The same, peak memory", memory, "MB", at_most=1000)
