"""Normal equations for every depth, trace, window and time shift.

With them, any choice of stations, weights and shifts costs a few 6 by 6 solves.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from seistools.core.memory import slow_step
from seistools.core.types import Floats
from seistools.moments.regional.kernels import Kernels
from seistools.moments.regional.records import Records
from seistools.moments.regional.windows import Windows
from seistools.sources.time_functions import Triangle


@dataclass(frozen=True, eq=False)
class System:
    """The misfit of tensor m, in one window at one lag, is energy − 2 m·cross + m·gram·m.

    Axes are named as in `Windows`, with d for depth; 6 is the tensor. The records are what is
    shifted, so that `gram` does not depend on the lag.
    """

    kernels: Kernels
    windows: Windows
    gram: Floats  # (d, s, c, w, 6, 6)
    cross: Floats  # (d, s, c, w, l, 6)

    @property
    def records(self) -> Records:
        return self.windows.records

    @property
    def depths(self) -> Floats:
        return self.kernels.depths

    @property
    def energy(self) -> Floats:
        """(s, c, w, l)"""
        return self.windows.energy


@slow_step
def prepare_system(kernels: Kernels, windows: Windows) -> System:
    """`build_system`, kept between calls."""
    return build_system(kernels, windows)


def build_system(kernels: Kernels, windows: Windows) -> System:
    """Filter the synthetics as the records were, and multiply them out."""
    shape = kernels.depths.size, *windows.energy.shape
    gram, cross = np.zeros((*shape[:4], 6, 6)), np.zeros((*shape, 6))
    for s, own in enumerate(windows.shifted):
        for w, (rows, shifted) in enumerate(zip(windows.directions.values(), own, strict=True)):
            series = synthetics(kernels, windows, s, w)
            weighted = (series * windows.tapers[s, w, windows.span(s, w)]).swapaxes(-1, -2)
            gram[:, s, rows, w], cross[:, s, rows, w] = series @ weighted, shifted @ weighted
    return System(kernels, windows, gram, cross)


def synthetics(
    kernels: Kernels, windows: Windows, station: int, window: int, depths: slice = slice(None)
) -> Floats:
    """(d, c, 6, t): displacement for each element, in one window's directions, band and span."""
    transfer, records = windows.transfer[station, window], windows.records
    if windows.duration:
        transfer = transfer * Triangle(windows.duration).spectrum(records.frequency)
    elements = kernels.elements[station][list(windows.directions.values())[window]]
    needed = elements.any(axis=(0, 1))
    series = fft.irfft(kernels.functions[depths, station][:, needed] * transfer)
    return elements[..., needed] @ series[:, None, :, windows.span(station, window)]
