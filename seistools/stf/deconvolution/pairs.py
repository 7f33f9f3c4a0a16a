"""A record with its Green's function: the unit that every deconvolution works on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seistools.core.normal_equations import System
from seistools.core.types import Floats
from seistools.data.event_data import EventData


@dataclass(frozen=True, eq=False)
class Pair:
    """One phase at one station."""

    station: str
    phase: str
    distance: float  # m
    azimuth: float
    takeoff: float
    slowness: Floats  # north-east-down, s/m
    record: Floats  # (component, time)
    lead: int  # index of the record's onset
    greens: Floats  # (trial depth, component, time), for a unit moment; the first is the one used
    green_lead: int
    most_shift: int  # samples by which alignment may move it
    is_displacement: bool = False

    @property
    def name(self) -> str:
        """Station and phase, as ``II.SUR P``."""
        return f"{self.station} {self.phase}"

    def matrix(self, first: int, count: int, length: int, trial: int = 0) -> Floats:
        """(component × time, lag): the Green's function at `count` lags from sample `first`."""
        length = min(length + self.lead, self.record.shape[1])
        start = self.green_lead - self.lead - first - count + 1
        before, after = max(-start, 0), max(start + length + count - self.greens.shape[2], 0)
        green = self.greens[trial]
        if before or after:
            green = np.pad(green, [(0, 0), (before, after)])
        span = green[:, start + before : start + before + length + count - 1]
        return sliding_window_view(span, count, axis=1)[..., ::-1].reshape(-1, count).copy()

    def data(self, length: int) -> Floats:
        """The record to `length` samples after the onset, its components end to end."""
        return self.record[:, : length + self.lead].ravel()

    def system(self, first: int, count: int, length: int, trial: int = 0) -> System:
        """Normal equations for the moment released at each lag."""
        matrix, data = self.matrix(first, count, length, trial), self.data(length)
        return System(matrix.T @ matrix, data @ matrix, float(data @ data))


@dataclass(frozen=True, eq=False)
class Prepared:
    """The records and Green's functions of a deconvolution, for any smoothing."""

    data: EventData
    pairs: list[Pair]
    skipped: Mapping[str, str]
    chosen: Mapping[str, Any]  # what the automatic settings came to
    band: tuple[float, float]
    dt: float
    early: int  # lags before the onset that allow for its error
    longest: float  # s: the longest duration that the windows hold
    tail: float | None = None  # s of window after the duration, unless its length is fixed
    duration: float | None = None  # s, if a catalogue gives one
    egf: EventData | None = None
    trial_depths: tuple[float, ...] = ()
