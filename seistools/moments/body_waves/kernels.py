"""Records, and their Green's functions for five deviatoric tensors at each trial depth."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import convolve1d

from seistools.core.memory import slow_step
from seistools.core.types import Floats, Ints
from seistools.data.event_data import EventData
from seistools.records import teleseismic as records
from seistools.records.teleseismic_errors import altered
from seistools.waves.source_region import SourceRegion

# Mnn, Mee, Mdd, Mne, Mnd, Med of the tensors whose weights are Mnn, Mee, Mne, Mnd and Med.
DEVIATORIC = np.delete(np.eye(6), 2, axis=0) - np.outer([1, 1, 0, 0, 0], np.eye(6)[2])
_DEEPEST_SCAN = 250e3  # m: deeper, the depth phases come too late to share a window
_SHALLOWEST_LARGE = 8e3  # m: the middle of a rupture through the whole seismogenic crust
_MOST_TRIANGLES = 36


class Earth(NamedTuple):
    """What the Green's functions are computed for."""

    depth: float  # of the hypocentre, m
    spread: float  # m
    region: SourceRegion
    t_star: float | str | None

    def greens(self, window: records.Window, trials: Floats, span: int, step: int) -> Floats:
        """(depth, tensor, time) for a triangle of unit moment and a base of 2 `step` samples."""
        levels, weights = records.depth_weights(trials, self.spread, self.region.tops[0])
        greens = window.greens(self.depth, levels, weights, span, self.region, self.t_star)
        triangle = 1 - abs(np.arange(1 - step, step)) / step
        return convolve1d(DEVIATORIC @ greens, triangle / step, mode="constant")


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
    earth: Earth
    advance: float  # s before the origin time at which the function, and `times`, begin

    @property
    def peaks(self) -> Floats:
        """Time of each triangle's peak."""
        return self.dt * self.step * np.arange(1, self.count + 1, dtype=np.float64)

    @property
    def times(self) -> Floats:
        """The `peaks`, and the function's two ends."""
        return self.dt * self.step * np.arange(self.count + 2, dtype=np.float64)

    @cached_property
    def power(self) -> Floats:
        """Of each window's Green's functions: how strong it would be for an average mechanism."""
        onset = self.greens.shape[-1] // 2
        return (self.greens[..., onset : onset + self.length] ** 2).sum(axis=(0, 2, 3))

    def altered(self, depth: int, chosen: Ints) -> list["Kernels"]:
        """Those of the `chosen` windows at one depth: as they are, and with each of `ALTERED`."""
        trial, span = self.depths[[depth]], self.greens.shape[-1] // 2

        def versions(index: int) -> list[tuple[records.Window, Floats]]:
            window, own = self.windows[index], self.greens[[depth], index]

            def greens_in(region: SourceRegion, sink: float) -> Floats:
                earth = self.earth._replace(region=region)
                return earth.greens(window, trial + sink, span, self.step)

            return [(window, own), *altered(window, own, self.earth.region, greens_in)]

        each = (zip(*version, strict=True) for version in zip(*map(versions, chosen), strict=True))
        return [
            replace(self, windows=list(w), depths=trial, greens=np.stack(g, 1)) for w, g in each
        ]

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
    earth: Earth,
    advance: float = 0.0,
) -> Kernels:
    """Windows and Green's functions for sources of up to `longest` s at the depths `trials`."""
    dt, tail = band.dt, tail_length(trials, earth.spread)
    needed = longest + tail + records.LEAD
    windows, skipped = records.cut_windows(data, phases, band, needed, advance)

    step = max(int(np.ceil(longest / dt / _MOST_TRIANGLES)), 1)
    count = max(round(longest / dt / step), 2)
    before = max(round(records.LEAD / dt) - int(records.MOST_SHIFT["S"] / dt), 0)
    length = before + int((longest + tail) / dt)
    span = length + step * count
    greens = np.stack([earth.greens(window, trials, span, step) for window in windows], axis=1)
    return Kernels(
        windows, skipped, trials, greens, dt, step, count, before, length, earth, advance
    )


def tail_length(trials: Floats, spread: float) -> float:
    """Seconds that are fitted after the source ends, for the deepest trial's depth phases."""
    return records.tail_length(trials[-1], spread, _DEEPEST_SCAN)


def default_depths(depth: float, floor: float, spread: float) -> Floats:
    """Trial depths in m around a hypocentre's, or from the sea `floor` down for a shallow one.

    A rupture that spans ± `spread` m has no centroid just under the surface. A smaller one has
    sharper depth phases, which need finer steps.
    """
    if depth > _DEEPEST_SCAN - 40e3:
        return np.array([depth])
    if depth > 60e3:
        return 5e3 * (round(depth / 5e3) + np.arange(-8, 9, dtype=np.float64))
    count, finest = (24, 2) if spread < 5e3 else (16, 3)
    step = 1e3 * max(np.ceil((depth + 25e3) / count / 1e3), finest)
    below = step * np.arange(1, count + 1, dtype=np.float64)
    return floor + below[below >= min(spread / 2, _SHALLOWEST_LARGE)]
