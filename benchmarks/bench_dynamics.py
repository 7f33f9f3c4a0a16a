"""Spontaneous rupture in two and three dimensions."""

import time

import numpy as np
from measure import report, seconds

from seistools import simulate_rupture
from seistools.sources.dynamics.cases import CASES, tpv5
from seistools.sources.dynamics.rupture_2d import simulate_rupture_2d

FD3D_TSN = 20.0  # s on one thread of this kind of machine: quoted, since it needs a compiler
BYTES_PER_UPDATE = 72  # nine single-precision fields, each read and written once


def timed(**settings):
    start = time.perf_counter()
    result = simulate_rupture(**settings)
    return time.perf_counter() - start, float(result.cell_updates)


report("2-D rupture, 24 km for 4 s", seconds(simulate_rupture_2d, 3), "s", at_most=0.3)
simulate_rupture(record_length=0.3)
elapsed, _ = timed(**CASES["shallow"], threads=1)
report("3-D classroom rupture, 44 by 12 km, one core", elapsed, "s", at_most=10)
elapsed, updates = timed(**tpv5(), record_length=8, threads=2)
what = f"TPV5 at 200 m for 8 s, two cores (FD3D_TSN on one: {FD3D_TSN:g} s, quoted)"
report(what, elapsed, "s", at_most=FD3D_TSN / 2)
report("TPV5, cell updates", updates / elapsed / 1e6, "million/s")
report("TPV5, least memory traffic", BYTES_PER_UPDATE * updates / elapsed / 1e9, "GB/s")
source, target = np.ones((2, 40_000_000), np.float32)
copying = seconds(lambda: np.copyto(target, source), 5)
report("Memory bandwidth of a copy, one core", 2 * source.nbytes / copying / 1e9, "GB/s")
