"""One planar, gridded piece of a finite fault, and the history of slip in its cells."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import (
    InputError,
    require_between,
    require_choice,
    require_finite,
    require_positive,
)
from seistools.core.geometry import fault_vectors
from seistools.core.types import Complexes, Floats

PULSE_SHAPES = ("triangle", "boxcar", "cosine")
_CELL_FIELDS = ("rake", "rigidity", "rupture_time", "rise_time", "peak_fraction")


def plane_axes(strike: float, dip: float) -> Floats:
    """Unit vectors along strike and down dip, as two north-east-down rows."""
    return fault_vectors(strike, dip, [0, -90])[1]


class Pulses(NamedTuple):
    """Each cell's slip rate: equal pulses `step` s apart, whose shares of its slip sum to 1."""

    shape: str
    start: Floats  # (cell,), s
    length: Floats  # (cell,), s
    peak: Floats  # (cell,): when a cosine pulse peaks, as a fraction of its length
    share: Floats  # (cell, window)
    step: float

    @property
    def lags(self) -> Floats:
        """Start of each window after the first, in s."""
        return self.step * np.arange(self.share.shape[1], dtype=float)

    @property
    def end(self) -> Floats:
        """When each cell's last pulse ends, in s."""
        return self.start + self.length + (self.lags * (self.share != 0)).max(axis=1)

    def mean_and_variance(self) -> tuple[Floats, Floats]:
        """Centroid time in s and variance in s² of each cell's slip rate."""
        mean: Any = 0.5
        variance: Any = 1 / 12 if self.shape == "boxcar" else 1 / 24
        if self.shape == "cosine":
            up, down = self.peak, 1 - self.peak
            after_peak = (down**2 - up**2) * (1 / 2 - 2 / np.pi**2)
            mean = up + after_peak
            variance = (up**3 + down**3) * (1 / 3 - 2 / np.pi**2) - after_peak**2
        lag = self.share @ self.lags
        spread = self.share @ self.lags**2 - lag**2
        return self.start + lag + mean * self.length, spread + variance * self.length**2

    def spectra(self, frequency: ArrayLike) -> Complexes:
        """(cell, frequency) transforms, 1 at 0 Hz. Frequencies may be complex."""
        f = np.atleast_1d(frequency)
        cycles = self.length[:, None] * f
        if self.shape == "cosine":
            up, down = self.peak[:, None], 1 - self.peak[:, None]
            pulse = up * _half_cosine(-up * cycles) + down * _half_cosine(down * cycles)
            centre = self.start + self.peak * self.length
        else:
            pulse = np.sinc(cycles) if self.shape == "boxcar" else np.sinc(cycles / 2) ** 2
            centre = self.start + self.length / 2
        windows = self.share @ np.exp(-2j * np.pi * np.outer(self.lags, f))
        return pulse * windows * np.exp(-2j * np.pi * np.outer(centre, f))

    def released(self, elapsed: Floats, cell: Any) -> Floats:
        """Fraction of one pulse of each `cell` that is over, `elapsed` s after it began."""
        x = np.clip(elapsed / np.maximum(self.length[cell], 1e-12), 0, 1)
        if self.shape == "boxcar":
            return x
        if self.shape == "triangle":
            return np.where(x < 0.5, 2 * x**2, 1 - 2 * (1 - x) ** 2)
        peak = self.peak[cell]
        side = np.maximum(np.where(x < peak, peak, 1 - peak), 1e-12)
        return x + side / np.pi * np.sin(np.pi * (x - peak) / side)

    def binned(self, edges: Floats, weight: Floats, delay: Floats) -> Floats:
        """Σ weight × the fraction of each delayed cell's slip that falls between `edges`."""
        cell, window = np.nonzero(self.share * weight[:, None])
        start = (self.start + delay)[cell] + self.lags[window]
        amount = weight[cell] * self.share[cell, window]
        index = np.maximum(np.searchsorted(edges, start, side="right") - 1, 0)
        total, done = np.zeros(len(edges) - 1), self.released(edges[index] - start, cell)
        while (live := (index < total.size) & (done < 1 - 1e-12)).any():
            cell, index = cell[live], index[live]
            start, amount, done = start[live], amount[live], done[live]
            now = self.released(edges[index + 1] - start, cell)
            total += np.bincount(index, amount * (now - done), total.size)
            index, done = index + 1, now
        return total


def _half_cosine(cycles: Any) -> Complexes:
    """∫ (1 + cos πx) e^(−2πi·cycles·x) dx over 0 ≤ x ≤ 1."""
    sides = 0.5j * (np.sinc(cycles - 0.5) - np.sinc(cycles + 0.5))
    return (np.sinc(cycles) + sides) * np.exp(-1j * np.pi * cycles)


@dataclass(frozen=True, eq=False)
class Segment:
    """A rectangle of cells. Arrays are (down_dip, along_strike), and single values broadcast.

    Parameters
    ----------
    strike, dip, rake
        Degrees. Columns run along strike, and rows down dip from the top.
    corner
        The top corner from which the strike runs: m north, east and down from the hypocentre.
    cell_length, cell_width, slip
        In m.
    rigidity
        In Pa.
    rupture_time
        When each cell starts, in s after the origin. None makes a static model.
    rise_time
        Length in s of the slip-rate pulse, or of each pulse if there are `windows`.
    pulse, peak_fraction
        One of `PULSE_SHAPES`, and when the asymmetric cosine of Ji et al. (2003) peaks.
    windows, window_step
        (down_dip, along_strike, window) relative slip in successive pulses, and their spacing in s.
    """

    strike: float
    dip: float
    corner: Any
    cell_length: float
    cell_width: float
    slip: Floats
    rake: Any = 0.0
    rigidity: Any = 3e10
    rupture_time: Any = None
    rise_time: Any = 0.0
    pulse: str = "triangle"
    peak_fraction: Any = 0.5
    windows: Floats | None = None
    window_step: float = 0.0

    def __post_init__(self) -> None:
        slip = require_finite("slip", self.slip).copy()
        if slip.ndim != 2 or not slip.size:
            raise InputError("slip must be a (down_dip, along_strike) array of metres.")
        if slip.min() < 0:
            raise InputError("slip must not be negative: turn the rake by 180 degrees instead.")
        object.__setattr__(self, "slip", slip)
        object.__setattr__(self, "corner", require_finite("corner", self.corner).reshape(3))
        for name in _CELL_FIELDS:
            if (value := getattr(self, name)) is not None:
                value = require_finite(name, value)
                try:
                    object.__setattr__(self, name, np.broadcast_to(value.copy(), slip.shape))
                except ValueError:
                    raise InputError(
                        f"{name} must be one value or of shape {slip.shape}."
                    ) from None
        require_finite("strike", self.strike)
        require_between("dip", self.dip, 0, 90, "degrees")
        require_between("rise_time", self.rise_time, 0, np.inf, "s")
        require_between("peak_fraction", self.peak_fraction, 0, 1)
        require_choice("pulse", self.pulse, PULSE_SHAPES)
        require_positive(
            cell_length=self.cell_length, cell_width=self.cell_width, rigidity=self.rigidity.min()
        )
        if self.windows is not None:
            if require_finite("windows", self.windows).shape[:-1] != slip.shape:
                raise InputError("windows must be a (down_dip, along_strike, window) array.")
            require_positive(window_step=self.window_step)

    @classmethod
    def from_slip_rates(cls, slip_rate: ArrayLike, time_step: float, **fields: Any) -> "Segment":
        """From (down_dip, along_strike, time) rates in m/s, sampled from the origin time on.

        The rate is linear between samples. `fields` are the geometry, rake and rigidity.
        """
        rate = require_finite("slip_rate", slip_rate)
        first = (rate != 0).argmax(axis=-1)
        padded = np.concatenate([rate, np.zeros_like(rate)], axis=-1)
        windows = np.take_along_axis(padded, first[..., None] + np.arange(rate.shape[-1]), axis=-1)
        return cls(
            slip=np.maximum(rate.sum(axis=-1) * time_step, 0),
            rupture_time=(first - 1) * time_step,
            rise_time=2 * time_step,
            windows=windows,
            window_step=time_step,
            **fields,
        )

    @property
    def length(self) -> float:
        """Extent along strike in m."""
        return self.slip.shape[1] * self.cell_length

    @property
    def width(self) -> float:
        """Extent down dip in m."""
        return self.slip.shape[0] * self.cell_width

    @property
    def along_strike(self) -> Floats:
        """Cell centres in m from the corner."""
        return (np.arange(self.slip.shape[1]) + 0.5) * self.cell_length

    @property
    def down_dip(self) -> Floats:
        """Cell centres in m from the top edge."""
        return (np.arange(self.slip.shape[0]) + 0.5) * self.cell_width

    @property
    def offsets(self) -> Floats:
        """(down_dip, along_strike, 3) cell centres, m north, east and down from the hypocentre."""
        along, down = plane_axes(self.strike, self.dip)
        return (
            self.corner + self.along_strike[:, None] * along + self.down_dip[:, None, None] * down
        )

    @property
    def moment(self) -> Floats:
        """μ D A of each cell, in N m."""
        return self.rigidity * self.slip * self.cell_length * self.cell_width

    @property
    def slip_duration(self) -> Floats:
        """How long each cell slips, in s."""
        pulses, duration = self.pulses(), np.zeros(self.slip.shape)
        duration[self.slip > 0] = pulses.end - pulses.start
        return duration

    def pulses(self) -> Pulses:
        """The slip history of the cells that slip, row by row."""
        if self.rupture_time is None:
            raise InputError("This slip model is static. Give it times with fault.with_timing().")
        slips = self.slip > 0
        share = np.ones((slips.sum(), 1)) if self.windows is None else self.windows[slips] * 1.0
        share[share.sum(axis=1) == 0] = 1
        return Pulses(
            self.pulse,
            self.rupture_time[slips],
            self.rise_time[slips],
            self.peak_fraction[slips],
            share / share.sum(axis=1, keepdims=True),
            self.window_step,
        )
