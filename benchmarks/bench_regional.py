"""Layered Green's functions beside PyGRT, and Byron from files to tensor.

PyGRT takes a minute over ten depths, so that comparison runs only with ``--full``.
"""

import itertools
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numba
import numpy as np
from measure import report, seconds, whole_process

import seistools
from seistools.widgets import TensorExplorer

# Thickness (km), Vp and Vs (km/s), density (g/cm³).
CRUST = np.array(
    [
        [2, 4.0, 2.3, 2.3],
        [6, 5.8, 3.35, 2.65],
        [10, 6.2, 3.58, 2.75],
        [10, 6.6, 3.8, 2.9],
        [7, 7.0, 4.0, 3.0],
        [0, 8.0, 4.6, 3.3],
    ]
)
DISTANCES, DT, NPTS = 25e3 * np.arange(1, 9), 0.25, 1024
THREADS = numba.config.NUMBA_NUM_THREADS
FULL = "--full" in sys.argv


def pygrt_seconds(depths):
    import pygrt

    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "crust"), CRUST)
        peer = pygrt.PyModel1D(grn=Path(folder, "greens"), modelpath=Path(folder, "crust"))
        start = time.perf_counter()
        peer.greenfn(
            depsrc=list(depths / 1e3),
            deprcv=0.0,
            dists=list(DISTANCES / 1e3),
            nt=NPTS,
            dt=DT,
            nthreads=THREADS,
            print_log=False,
        )
        return time.perf_counter() - start


model = seistools.LayeredModel(*(1e3 * CRUST.T))
for label, depths, least in (
    ("one depth", np.array([12e3]), 30),
    ("ten depths", np.linspace(3e3, 30e3, 10), 60),
):
    ours = seconds(lambda z=depths: seistools.layered_greens(model, z, DISTANCES, DT, NPTS), 3)
    report(f"Layered Green's functions, {label}, {THREADS} threads", ours, "s")
    if find_spec("pygrt") and (FULL or depths.size == 1):
        ratio = pygrt_seconds(depths) / ours
        report(f"Speed over PyGRT at its defaults, {label}", ratio, "times", at_least=least)

BYRON = (
    "import seistools; data = seistools.datasets.load('byron2019_mt');"
    "seistools.invert_tensor(data, earth='local')"
)
elapsed = whole_process(BYRON)[0]
report(
    "Byron from files to tensor, local crust, full intervals, whole process",
    elapsed,
    "s",
    at_most=10,
)

# The quick intervals are those that show while a control moves.
byron = seistools.datasets.load("byron2019_mt")
explorer = TensorExplorer(byron, earth="local", intervals="stations")
explorer.view.connect("benchmark")
for name, values in (
    ("exclude", (["BK.CMB"], [])),
    ("band", ((0.02, 0.05), (0.025, 0.06))),
):
    moves = itertools.cycle({name: value} for value in values)
    elapsed = seconds(lambda moves=moves: explorer.set(**next(moves)), 9)
    report(f"Byron, re-solve and redraw after changing `{name}`", 1e3 * elapsed, "ms", at_most=150)

if FULL:
    with tempfile.TemporaryDirectory() as empty:
        code = "import seistools; seistools.layered_greens('gil7', 8e3, 50e3, 1.0, 64)"
        elapsed = whole_process(code, NUMBA_CACHE_DIR=empty)[0]
    report("First Green's function, with compilation", elapsed, "s", at_most=30)
