"""How teleseismic energy builds up with frequency and with time."""

import numpy as np

from seistools.core.results import ResultBuilder
from seistools.core.signal import log_resample
from seistools.core.types import Bools, Floats
from seistools.earth.reference import Material
from seistools.sources.spectra import energy_factor
from seistools.spectral.energy.records import DT, PRecords


def add_spectra(
    builder: ResultBuilder,
    frequency: Floats,
    per_hz: Floats,
    cumulative: Floats,
    energies: Floats,
    energy: float,
    *,
    fmax: float,
    window: tuple[float, float],
    rock: Material,
) -> None:
    """Spectra and cumulative energy, and the share that an ω⁻² fall-off puts above the band."""
    top = (frequency > 0.7 * fmax) & (frequency <= fmax)
    beyond = np.median(np.mean(per_hz[:, top] * frequency[top] ** 2, axis=1) / fmax / energies)
    builder.add("share_beyond_band", beyond / (1 + beyond), "1")
    builder.add("extrapolated_energy", energy * (1 + beyond), "J")
    if beyond > 1:
        builder.flag("Most of the energy may lie above the band: see extrapolated_energy.")
    centres = np.geomspace(min(1 / np.ptp(window), fmax / 4), fmax, 70)
    amplitude = [log_resample(frequency, np.sqrt(row), centres) for row in per_hz]
    spectra = np.array(amplitude) / (np.sqrt(energy_factor(rock)) * centres)
    below = np.array([np.interp(centres, frequency, row) for row in cumulative])
    builder.coordinate("frequency", centres, "Hz")
    builder.add("station_spectrum", spectra, "N m", ("station", "frequency"))
    builder.add("station_energy_below", below, "J", ("station", "frequency"))
    builder.add("energy_below", energy * np.mean(below / below[:, -1:], axis=0), "J", "frequency")


def add_history(
    builder: ResultBuilder, records: PRecords, used: Bools, spans: Floats, per_hz: Floats
) -> None:
    """Energy against time with t* = 0, running on past the window so that the coda shows."""
    started = records.time >= spans[used, :1]
    power = np.nan_to_num(records.velocity[used]) ** 2 * started
    history = per_hz[used, None] / 2 * np.cumsum(power, axis=1) * DT  # Parseval, one-sided
    shown = np.flatnonzero(records.time >= spans.min())[:: round(1 / DT)]
    builder.coordinate("time", records.time[shown], "s")
    builder.add("station_energy_before", history[:, shown], "J", ("station", "time"))
    builder.add("energy_before", np.median(history[:, shown], axis=0), "J", "time")
