"""Records, and their Green's functions for five deviatoric tensors at each trial depth."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import convolve1d

from seistools.core.memory import slow_step
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.records import teleseismic as records
from seistools.waves.source_region import SourceRegion

# Mnn, Mee, Mdd, Mne, Mnd, Med of the tensors whose weights are Mnn, Mee, Mne, Mnd and Med.
DEVIATORIC = np.delete(np.eye(6), 2, axis=0) - np.outer([1, 1, 0, 0, 0], np.eye(6)[2])
_DEEPEST_SCAN = 250e3  # m: deeper, the depth phases come too late to share a window
_MOST_TRIANGLES = 36


@dataclass(frozen=True, eq=False)
class Kernels:
    """The slow half of `invert_body_waves`."""

    windows: list[records.Window]
    skipped: dict[str, str]
    depths: Floats
    greens: Floats  # (depth, window, tensor, time) for one triangle of unit moment
    dt: float
    step: int  # samples between triangles, and half their base
    count: int  # of triangles
    before: int  # samples fitted before the onset
    length: int  # samples fitted in all

    @property
    def peaks(self) -> Floats:
        """Time of each triangle's peak."""
        return self.dt * self.step * np.arange(1, self.count + 1, dtype=np.float64)

    def columns(self, depth: int) -> Floats:
        """(window, tensor, triangle, time): the record of each unknown. It is only a view."""
        origin = self.greens.shape[-1] // 2 - self.before
        first, last = origin - self.step * self.count, origin - self.step + self.length
        span = self.greens[depth, ..., first:last]
        return sliding_window_view(span, self.length, axis=-1)[..., :: -self.step, :]

    def observed(self, shifts: Iterable[int]) -> Floats:
        """(window, time): the records, each moved earlier by its shift in samples."""
        pairs = zip(self.windows, shifts, strict=True)
        return np.array([w.samples[w.lead - self.before + k :][: self.length] for w, k in pairs])


@slow_step
def prepare_kernels(
    data: EventData,
    phases: tuple[str, ...],
    band: records.Band,
    longest: float,
    trials: Floats,
    spread: float,
    region: SourceRegion,
    t_star: float | str | None,
) -> Kernels:
    """Windows and Green's functions for sources of up to `longest` s at the depths `trials`."""
    event, dt = data.event, band.dt
    tail = records.tail_length(trials[-1], spread, _DEEPEST_SCAN)
    windows, skipped = records.cut_windows(data, phases, band, longest + tail + records.LEAD)

    step = max(int(np.ceil(longest / dt / _MOST_TRIANGLES)), 1)
    count = max(round(longest / dt / step), 2)
    before = max(round(records.LEAD / dt) - int(records.MOST_SHIFT["S"] / dt), 0)
    length = before + int((longest + tail) / dt)
    levels, weights = records.depth_weights(trials, spread, region.tops[0])
    reach = length + step * count
    greens = [
        DEVIATORIC @ w.greens(event.depth, levels, weights, reach, region, t_star) for w in windows
    ]
    triangle = 1 - abs(np.arange(1 - step, step)) / step
    stacked = convolve1d(np.stack(greens, axis=1), triangle / step, mode="constant")
    return Kernels(windows, skipped, trials, stacked, dt, step, count, before, length)


def default_depths(depth: float, water_depth: float) -> Floats:
    """Trial depths in m around a hypocentre's, or from the sea floor down for a shallow one."""
    if depth > _DEEPEST_SCAN - 40e3:
        return np.array([depth])
    if depth > 60e3:
        return 5e3 * (round(depth / 5e3) + np.arange(-8, 9, dtype=np.float64))
    step = 1e3 * max(np.ceil((depth + 25e3) / 16e3), 3)
    return water_depth + step * np.arange(1, 17, dtype=np.float64)
