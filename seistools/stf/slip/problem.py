"""What every kind of data supplies to the one solver: traces, weights and Green's functions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError
from seistools.core.geometry import fault_vectors
from seistools.core.tensor import MomentTensor
from seistools.core.types import Complexes, Floats, Ints
from seistools.records.size import catalogue_moment
from seistools.stf.slip.grid import Grid

STATIC = ("static", "insar")
# The share of a signal that no Green's function predicts, the Earth and the fault's shape being
# known no better. Minson, Simons & Beck (2013) scale such errors with the data likewise.
MODEL_ERROR = 0.05
_OVERSAMPLING = 16


class Pulse(NamedTuple):
    """A boxcar of slip rate, smeared by the time that the front takes to cross its cell; s."""

    rise_time: float
    crossing: float

    def spectrum(self, frequency: Floats) -> Complexes:
        delay: Any = np.exp(-1j * np.pi * frequency * self.rise_time)
        return np.sinc(frequency * self.rise_time) * np.sinc(frequency * self.crossing) * delay


class Kernel(Protocol):
    """Green's functions of one grid."""

    def __call__(self, cells: Ints, start: Floats, pulse: Pulse, shifts: Floats) -> Floats:
        """(rake, cell, trace, time) for 1 N m in each cell, from its `start` time in s on.

        `shifts` delays each trace.
        """


@dataclass(frozen=True, eq=False)
class Problem:
    """Data of one kind, ready to be inverted on any grid."""

    kind: str  # "apparent", "teleseismic", "near_field", "static" or "insar"
    event: Earthquake
    skipped: Mapping[str, str]
    chosen: Mapping[str, Any]  # what the automatic settings came to
    names: Sequence[str]  # of traces: station, a space, and phase or component
    distance: Floats | None  # m, if known
    azimuth: Floats
    times: Floats
    observed: Floats  # (trace, time)
    units: str
    weights: Floats  # (trace, time): multiply data and Green's functions
    independent: float  # the share of the samples that are independent
    m0: float  # N m; sizes the grid, and is the answer's only for apparent functions
    duration: float  # s; no cell starts later
    kernel: Callable[[Grid, tuple[float, ...]], Kernel]  # for a grid and its rakes
    slowness: Floats | None = None  # (trace, 3)
    most_shift: Floats | None = None  # s, for traces whose onset is only predicted
    receivers: Floats | None = None  # (trace, 2): m north and east, of stations near the fault
    notes: Sequence[str] = ()
    name: str = ""  # of the data set, if not its kind
    ramp: Floats | None = None  # (trace, term): patterns that are fitted freely beside the slip
    patches: Ints | None = None  # (trace,): those that share their errors, if not by station
    # From the weights, (row, term) patterns E that count extra: rows r become r + E Eᵀ r.
    emphasis: Callable[[Floats], Floats] | None = None
    advanced: Callable[[float], Floats] | None = None  # `observed`, had the origin been s later

    @property
    def label(self) -> str:
        return self.name or self.kind

    @property
    def is_static(self) -> bool:
        return self.kind in STATIC

    @cached_property
    def stations(self) -> Any:
        """The station of each trace."""
        return np.array([name.split()[0] for name in self.names])


@dataclass(frozen=True, eq=False)
class RayKernel:
    """Far-field waves: the cells of a row differ only by a delay, so one table serves them all."""

    spectra: Complexes  # (rake, row or 1, trace or 1, frequency), over at least three windows
    times: Floats
    rows: Ints  # (cell,)
    delays: Floats  # (cell, trace), s

    def __call__(self, cells: Ints, start: Floats, pulse: Pulse, shifts: Floats) -> Floats:
        dt, count = self.times[1] - self.times[0], self.times.size
        nfft, span = 2 * self.spectra.shape[-1] - 2, dt * count
        frequency = fft.rfftfreq(nfft, dt)
        # The table starts one window early, to hold the latest cell.
        factor = pulse.spectrum(frequency) * np.exp(2j * np.pi * frequency * (self.times[0] - span))
        table = fft.irfft(self.spectra * factor, _OVERSAMPLING * nfft) * (_OVERSAMPLING / dt)
        series = sliding_window_view(table, _OVERSAMPLING * count, axis=-1)[..., ::_OVERSAMPLING]
        delay = np.clip(start[:, None] + self.delays[cells] + shifts, -span / 2, span)
        first = np.rint((span - delay) * _OVERSAMPLING / dt).astype(int)
        return series[:, self.rows[cells, None], np.arange(table.shape[2]), first]


def unit_tensors(grid: Grid, rakes: tuple[float, ...]) -> Floats:
    """(rake, 3, 3) double couples of 1 N m on the grid's plane."""
    normal, slip = fault_vectors(grid.plane.strike, grid.plane.dip, rakes)
    half = normal[:, :, None] * slip[:, None, :]
    return half + half.swapaxes(1, 2)


def rough_moment(event: Earthquake) -> float:
    """The catalogue's moment in N m. No typical one stands in, for the grid bounds the answer."""
    if (m0 := catalogue_moment(event)) is None:
        raise InputError("The event has no magnitude to size the fault by. Give m0=, roughly.")
    return m0


def event_of(table: Any) -> Earthquake:
    """The earthquake that a result or a table of offsets describes."""
    if "event" not in table.attrs:
        raise InputError("These data name no earthquake, so there is no hypocentre to start from.")
    tensor = MomentTensor.from_use(table["tensor"].values) if "tensor" in table else None
    magnitude = float(table["magnitude"]) if "magnitude" in table else None
    return Earthquake(**table.attrs["event"], tensor=tensor, magnitude=magnitude)
