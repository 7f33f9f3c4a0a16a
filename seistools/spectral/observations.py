"""Each station's moment-rate spectrum, and the band in which it stands above the noise."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from seistools.core.errors import InputError, require_span
from seistools.core.reasons import Kind
from seistools.core.text import group_reasons
from seistools.core.types import Bools, Floats
from seistools.data.motion import Window
from seistools.data.restitution import Unusable
from seistools.earth.reference import Material
from seistools.spectral.path import equivalent_distance, plateau_moment, radiation_and_surface
from seistools.spectral.records import POINTS_PER_DECADE, Record, Records, Spectrum
from seistools.waves.attenuation import TELESEISMIC_T_STAR

_NARROWEST_BAND = 0.6  # decades


class Choices(NamedTuple):
    """The settings that turn records into spectra."""

    rock: Material
    radiation: float | None
    t_star: float | None
    q: float | None
    band: tuple[float, float] | None
    snr: float
    window_scale: float
    windows: Mapping[str, Window]
    exclude: frozenset[str]


@dataclass(frozen=True)
class Observations:
    """Arrays with one row for each station. Spectra are in N m and still attenuated."""

    names: np.ndarray
    signal: Floats
    noise: Floats
    weights: Floats  # 0 outside the band that is fitted
    t_star_limits: Floats
    windows: Floats
    noise_windows: Floats
    cut_short: Bools  # the clean record ended inside the window

    def subset(self, kept: Bools) -> "Observations":
        """Only the rows marked."""
        return Observations(*(getattr(self, field.name)[kept] for field in fields(self)))

    @property
    def log_amplitude(self) -> Floats:
        """ln of the signal less the noise's power, in the band, and 0 outside it."""
        power = self.signal**2 - np.nan_to_num(self.noise) ** 2
        return 0.5 * np.log(np.where(self.weights > 0, power, 1))


def observe(records: Records, choices: Choices) -> tuple[Observations, dict[str, str]]:
    """The stations that can be fitted, and the reason for each of the rest."""
    rows, skipped = [], dict(records.skipped)
    for name, record in records.stations.items():
        try:
            if name in choices.exclude:
                raise Unusable(Kind.EXCLUDED, "excluded by the user")
            rows.append((name, *_observe(records, name, record, choices)))
        except Unusable as reason:
            skipped[name] = reason.reason
    if not rows:
        raise InputError(f"No station can be fitted. {group_reasons(skipped)}")
    return Observations(*(np.array(column) for column in zip(*rows, strict=True))), skipped


def station_window(name: str, record: Record, choices: Choices) -> Window:
    """The user's window, or the automatic one with its length scaled."""
    if name in choices.windows:
        return require_span(f"The window of {name}", choices.windows[name])
    start, end = record.window
    return start, record.onset + (end - record.onset) * choices.window_scale


def _observe(records: Records, name: str, record: Record, choices: Choices) -> tuple:
    window = station_window(name, record, choices)
    spectrum = records.spectrum(name, window)
    wave, event, path = records.wave, records.data.event, record.motion.station.path
    duration = spectrum.window[1] - record.onset
    radiation, surface = radiation_and_surface(wave, event, path, duration, records.frequency)
    distance, rock = equivalent_distance(wave, event.depth, path), choices.rock
    isotropic = plateau_moment(1.0, distance, rock.speed(wave), rock.density, 1.0, surface)
    per_plateau = isotropic / (choices.radiation or radiation)
    return (
        spectrum.signal * per_plateau,
        spectrum.noise * per_plateau,
        _weights(records.frequency, spectrum, choices),
        _t_star_limits(record, wave, choices),
        spectrum.window,
        spectrum.noise_window or (np.nan, np.nan),
        np.ptp(spectrum.window) < 0.95 * np.ptp(window),
    )


def _weights(frequency: Floats, spectrum: Spectrum, choices: Choices) -> Floats:
    """Over the widest unbroken band above `snr`: the share of the power that is signal."""
    noise_share = np.nan_to_num(spectrum.noise / np.maximum(spectrum.signal, 1e-300)) ** 2
    # Smoothing keeps one noisy point from cutting the band in two.
    smooth = np.convolve(np.pad(np.minimum(noise_share, 1), 2, "edge"), np.ones(5) / 5, "valid")
    good = (spectrum.signal > 0) & (smooth * choices.snr**2 < 1) & (noise_share < 0.8)
    if choices.band:
        good &= (frequency >= choices.band[0] * 0.999) & (frequency <= choices.band[1] * 1.001)
    edges = np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2)
    first, stop = max(edges, key=lambda run: run[1] - run[0], default=(0, 0))
    if stop - first <= _NARROWEST_BAND * POINTS_PER_DECADE:
        raise Unusable(
            Kind.NOISE, f"under two octaves of the band exceed {choices.snr:g} times the noise"
        )
    weights = np.zeros(frequency.size)
    weights[first:stop] = 1 - noise_share[first:stop]
    return weights


def _t_star_limits(record: Record, wave: str, choices: Choices) -> tuple[float, float]:
    if choices.t_star is not None:
        return choices.t_star, choices.t_star
    if choices.q is not None:
        return record.onset / choices.q, record.onset / choices.q
    if record.teleseismic:  # from a deep source under a shield to a shallow one under a ridge
        return 0.3 * TELESEISMIC_T_STAR[wave], 1.5 * TELESEISMIC_T_STAR[wave]
    return 0.0, np.inf
