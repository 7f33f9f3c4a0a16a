"""Complete near-field waveforms as data, with Green's functions of a layered crust."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from seistools.core.errors import require_band, require_between
from seistools.core.reasons import Kind
from seistools.core.signal import butterworth, cosine_ramp
from seistools.core.types import Complexes, Floats, Ints
from seistools.data.event_data import EventData
from seistools.data.restitution import Unusable
from seistools.data.station import Station
from seistools.earth.layered_model import LayeredModel
from seistools.records.motion import ground_motion
from seistools.records.size import scaled_duration
from seistools.stf.slip.grid import Grid
from seistools.stf.slip.problem import Problem, Pulse, unit_tensors
from seistools.waves.layered.elements import element_spectra
from seistools.waves.layered.greens import anti_alias
from seistools.waves.layered.rays import layered_arrival

_SLOWEST = 2500.0  # m/s; the group speed at which windows close
_SPEED_ERROR = 0.1  # twice the usual error of a crust's speeds: it limits a station's shift
_LEAD = 16  # samples, for what the anti-alias filter puts before an arrival


@dataclass(frozen=True, eq=False)
class _CellKernel:
    """Every cell has a waveform of its own at every station."""

    spectra: Complexes  # (rake, cell, trace, frequency)
    times: Floats

    def __call__(self, cells: Ints, start: Floats, pulse: Pulse, shifts: Floats) -> Floats:
        frequency = fft.rfftfreq(2 * self.spectra.shape[-1] - 2, self.times[1] - self.times[0])
        timing = pulse.spectrum(frequency) * np.exp(-2j * np.pi * np.outer(start, frequency))
        spectra = self.spectra[:, cells] * timing[:, None].astype(np.complex64)
        if shifts.any():
            spectra *= np.exp(-2j * np.pi * np.outer(shifts, frequency)).astype(np.complex64)
        series = fft.irfft(spectra)
        return series[..., _LEAD : _LEAD + self.times.size].astype(float)


def near_field_problem(
    data: EventData,
    earth: LayeredModel,
    band: tuple[float, float] | None,
    duration: float | None,
    m0: float,
    farthest: float,
) -> Problem:
    """Displacement from the origin time on, at stations within `farthest` m, in a causal band."""
    typical = scaled_duration(m0)
    duration = duration or float(f"{2 * typical:.3g}")
    corner = float(f"{np.clip(0.3 / typical, 0.01, 0.2):.1g}")
    low, high = band = require_band(band or (corner, 10 * corner))
    require_between("The band's top times the duration", high * duration, 0.5, 50)
    dt, depth = 0.25 / high, data.event.depth

    def window(station: Station) -> tuple[float, float]:
        if station.path.distance > farthest:
            raise Unusable(Kind.DISTANCE, f"over {farthest / 1e3:.0f} km away")
        slant = np.hypot(station.path.distance, depth)
        return slant / 8000, slant / _SLOWEST + duration + 2 / high

    def transfer(frequency: Floats) -> Complexes:
        return butterworth(frequency, (low, high), 4)

    motions, skipped = ground_motion(
        data,
        "displacement",
        window,
        "ZNE",
        band=band,
        prefilter=lambda frequency: transfer(frequency) * anti_alias(frequency, dt),
        dt=dt,
        partial=True,
    )
    ends = np.array([window(motion.station)[1] for motion in motions.values()])
    times = (dt * np.arange(int(ends.max() / dt) + 1)).astype(np.float64)
    traces = [(s, m, c) for s, m in enumerate(motions.values()) for c in m.components]
    station = np.array([s for s, _, _ in traces])
    direction = np.array(["ZNE".index(letter) for _, _, letter in traces])
    splines = [CubicSpline(m.times, m.component(c), extrapolate=False) for _, m, c in traces]

    @cache
    def advanced(delay: float) -> Floats:
        return np.nan_to_num([spline(times + delay) for spline in splines])

    distance, azimuth = np.array([m.station.path[::2] for m in motions.values()]).T
    receivers = (distance * [np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))]).T

    def kernel(grid: Grid, rakes: tuple[float, ...]) -> _CellKernel:
        npts, cells = times.size + 2 * _LEAD, len(grid.offsets)
        nfft = 2 * fft.next_fast_len((npts + round(2 * duration / dt)) // 2, real=True)
        # The filter rings for long, so it is applied over a longer span than the one kept.
        long = fft.next_fast_len(npts + round(8 / low / dt), real=True)
        frequency = fft.rfftfreq(long, dt)[1:]
        to_displacement = np.append(0, transfer(frequency) / (2j * np.pi * frequency))
        tensors = np.broadcast_to(unit_tensors(grid, rakes), (cells, len(rakes), 3, 3))
        spectra = np.empty((len(rakes), cells, len(traces), nfft // 2 + 1), dtype=np.complex64)
        closing = cosine_ramp(np.arange(npts), npts, npts - _LEAD / 2)
        for batch in element_spectra(earth, grid.positions, tensors, receivers, dt, npts):
            s = 2j * np.pi * batch.greens.frequency
            chosen = batch.spectra[:, :, station, direction]
            velocity = batch.greens.series(chosen * (s * np.exp(-s * _LEAD * dt)))
            motion = fft.irfft(fft.rfft(velocity, long) * to_displacement, long)[..., :npts]
            spectra[:, batch.points] = fft.rfft(motion * closing, nfft).swapaxes(0, 1)
        return _CellKernel(spectra, times)

    return Problem(
        "near_field",
        data.event,
        skipped,
        {"band": band, "duration": duration},
        [f"{motion.station.name} {letter}" for _, motion, letter in traces],
        distance[station],
        azimuth[station],
        times,
        advanced(0.0),
        "m",
        cosine_ramp(times - ends[station, None], 0, -2 / high),
        2 * (high - low) * dt,
        m0,
        duration,
        kernel,
        most_shift=_SPEED_ERROR * layered_arrival(earth, depth, distance, "S").time[station],
        receivers=receivers[station],
        advanced=advanced,
    )
