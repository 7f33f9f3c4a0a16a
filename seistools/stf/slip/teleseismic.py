"""Teleseismic P and SH waveforms as data, with each cell's own depth phases (Udías 8.18-8.31)."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import fft

from seistools.core.signal import cosine_ramp
from seistools.core.tensor import MomentTensor
from seistools.data.event_data import EventData
from seistools.earth.layered_model import LayeredModel
from seistools.records import teleseismic as records
from seistools.records.size import catalogue_duration, scaled_duration
from seistools.stf.slip.grid import Grid
from seistools.stf.slip.problem import Problem, RayKernel, unit_tensors
from seistools.waves.broadband import broadband_spectra, shortest_period
from seistools.waves.source_region import SourceRegion


def teleseismic_problem(
    data: EventData,
    earth: LayeredModel,
    phases: Iterable[str] | None,
    band: tuple[float, float] | None,
    duration: float | None,
    m0: float,
) -> Problem:
    """Displacement from just before each onset until the last cell's depth phases have passed."""
    event = data.event
    typical = catalogue_duration(event) or scaled_duration(m0)
    duration = duration or float(f"{1.5 * typical:.3g}")
    passed = records.require_passband(band or records.Band.for_duration(typical), duration)
    phases = records.require_phases(("P", "S") if phases is None else phases, event.depth)
    length = duration + records.tail_length(event.depth, records.default_spread(m0))
    windows, skipped = records.cut_windows(data, phases, passed, length)
    dt, observed = passed.dt, np.array([window.samples for window in windows])
    times: Any = dt * (np.arange(observed.shape[1]) - windows[0].lead)
    least = max(3 * times.size, round(shortest_period(length, passed.low) / dt))
    nfft = 2 * fft.next_fast_len(least // 2 + 1, real=True)
    frequency = fft.rfftfreq(nfft, dt)
    region = SourceRegion.build(None if earth == LayeredModel.built_in("ak135") else earth)
    slowness = np.array([window.arrival.slowness for window in windows])

    def kernel(grid: Grid, rakes: tuple[float, ...]) -> RayKernel:
        depths = grid.positions[:: grid.shape[1], 2]
        elements = np.array([MomentTensor(matrix).ned for matrix in unit_tensors(grid, rakes)])
        by_window = []
        for window in windows:
            greens = broadband_spectra(
                window.arrival, frequency, depths, region=region, within=length
            )
            by_window.append(elements @ greens * window.band.transfer(frequency))
        spectra = np.array(by_window) * cosine_ramp(frequency, 0.5 / dt, 0.4 / dt)
        rows = np.arange(len(grid.offsets)) // grid.shape[1]
        delays = -grid.offsets[:, :2] @ slowness[:, :2].T
        return RayKernel(spectra.transpose(2, 1, 0, 3), times, rows, delays)

    picked = np.array([w.arrival.wave in w.station.picks for w in windows])
    return Problem(
        "teleseismic",
        event,
        skipped,
        {"phases": phases, "band": tuple(passed), "duration": duration},
        [window.name for window in windows],
        np.array([window.station.path.distance for window in windows]),
        np.array([window.arrival.azimuth for window in windows]),
        times,
        observed,
        "m",
        np.ones(observed.shape),
        2 * (passed.high - passed.low) * dt,
        m0,
        duration,
        kernel,
        slowness,
        np.where(picked, 0, [records.MOST_SHIFT[w.arrival.wave] for w in windows]),
    )
