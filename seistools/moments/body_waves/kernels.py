"""Records, and their Green's functions for five deviatoric tensors at each trial depth."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import convolve1d

from seistools.core.centroid import catalogue_half_duration
from seistools.core.errors import InputError, check_depth, require_band, require_between
from seistools.core.results import plain
from seistools.core.types import Floats
from seistools.data.event_data import EventData, require_event_data
from seistools.records import teleseismic as records
from seistools.records.size import catalogue_duration, expected_moment
from seistools.waves.source_region import SourceRegion

# Mnn, Mee, Mdd, Mne, Mnd, Med of the tensors whose weights are Mnn, Mee, Mne, Mnd and Med.
DEVIATORIC = np.delete(np.eye(6), 2, axis=0) - np.outer([1, 1, 0, 0, 0], np.eye(6)[2])
_DEEPEST_SCAN = 250e3  # m: deeper, the depth phases come too late to share a window
_MOST_TRIANGLES = 36


@dataclass(frozen=True, eq=False)
class Kernels:
    """The slow half of `invert_body_waves`."""

    data: EventData
    windows: list[records.Window]
    skipped: dict[str, str]
    settings: dict[str, Any]
    depths: Floats
    greens: Floats  # (depth, window, tensor, time) for one triangle of unit moment
    dt: float
    step: int  # samples between triangles, and half their base
    count: int  # of triangles
    before: int  # samples fitted before the onset
    length: int  # samples fitted in all
    duration: float | None  # s, from a catalogue

    @property
    def peaks(self) -> Floats:
        """Time of each triangle's peak."""
        return self.dt * self.step * np.arange(1, self.count + 1, dtype=np.float64)

    def columns(self, depth: int) -> Floats:
        """(window, tensor, triangle, time): the record of each unknown. It is only a view."""
        origin = self.greens.shape[-1] // 2 - self.before
        span = self.greens[
            depth, ..., origin - self.step * self.count : origin - self.step + self.length
        ]
        return sliding_window_view(span, self.length, axis=-1)[..., :: -self.step, :]

    def observed(self, shifts: Iterable[int]) -> Floats:
        """(window, time): the records, each moved earlier by its shift in samples."""
        starts = [w.lead - self.before + k for w, k in zip(self.windows, shifts, strict=True)]
        return np.array(
            [w.samples[k : k + self.length] for w, k in zip(self.windows, starts, strict=True)]
        )


def prepare(
    data: EventData,
    *,
    phases: Iterable[str] = ("P", "S"),
    band: tuple[float, float] | None = None,
    depths: Sequence[float] | None = None,
    depth_spread: float | None = None,
    t_star: float | str | None = None,
    layers: Any = None,
    water_depth: float = 0.0,
    duration: float | None = None,
) -> Kernels:
    """Cut the windows and compute the Green's functions. A catalogue mechanism is not used."""
    require_event_data(data)
    event, region = data.event, SourceRegion.build(layers, water_depth)
    m0, listed = expected_moment(event, records.TYPICAL_MAGNITUDE), catalogue_duration(event)
    scaled = 2 * catalogue_half_duration(m0)
    longest = max(1.3 * listed if listed else 2.5 * scaled + 5, duration or 0)
    passed = records.Band.for_duration(listed or scaled)
    # One point stands for the fault, which holds only at longer periods than deconvolution uses.
    passed = records.Band(*require_band(band or (passed.low, passed.high / 2)))
    require_between("The band's top times the duration", passed.high * longest, 0.5, 300)
    trials = _default_depths(event.depth, water_depth) if depths is None else np.unique(depths)
    if not trials.size:
        raise InputError("depths must hold at least one depth in m.")
    check_depth(trials)
    spread = records.default_spread(m0) if depth_spread is None else depth_spread
    require_between("depth_spread", spread, 0, 200e3, "m")
    tail = records.tail_length(trials[-1], spread, _DEEPEST_SCAN)
    phases, dt = records.require_phases(phases, event.depth), passed.dt
    windows, skipped = records.cut_windows(data, phases, passed, longest + tail + records.LEAD)

    step = max(int(np.ceil(longest / dt / _MOST_TRIANGLES)), 1)
    count = max(round(longest / dt / step), 2)
    before = max(round(records.LEAD / dt) - int(records.MOST_SHIFT["S"] / dt), 0)
    length = before + int((longest + tail) / dt)
    levels, weights = records.depth_weights(trials, spread, water_depth)
    reach = length + step * count
    greens = [
        DEVIATORIC @ w.greens(event.depth, levels, weights, reach, region, t_star) for w in windows
    ]
    triangle = 1 - abs(np.arange(1 - step, step)) / step
    stacked = convolve1d(np.stack(greens, axis=1), triangle / step, mode="constant")
    settings: dict[str, Any] = {
        "phases": phases,
        "band": tuple(passed),
        "depths": trials,
        "depth_spread": spread,
    }
    settings |= {"t_star": t_star, "layers": plain(layers), "water_depth": water_depth}
    sizes = dt, step, count, before, length, listed
    return Kernels(data, windows, skipped, settings, trials, stacked, *sizes)


def _default_depths(depth: float, water_depth: float) -> Floats:
    if depth > _DEEPEST_SCAN - 40e3:
        return np.array([depth])
    if depth > 60e3:
        return 5e3 * (round(depth / 5e3) + np.arange(-8, 9, dtype=np.float64))
    step = 1e3 * max(np.ceil((depth + 25e3) / 16e3), 3)
    return water_depth + step * np.arange(1, 17, dtype=np.float64)
