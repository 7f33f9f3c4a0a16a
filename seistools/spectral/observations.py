"""Each station's moment-rate spectrum, and the band in which it stands above the noise."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seistools.core.errors import InputError, require_span
from seistools.core.reasons import Kind, Reason
from seistools.core.types import Bools, Floats
from seistools.data.motion import Window
from seistools.earth.reference import Material
from seistools.records.stations import each, exclusions, require_some
from seistools.spectral.path import (
    equivalent_distance,
    plateau_moment,
    radiation_and_surface,
    station_rock,
)
from seistools.spectral.records import POINTS_PER_DECADE, Record, Records, Spectrum, plateau_ratio
from seistools.spectral.sites import Site, amplification
from seistools.waves.attenuation import TELESEISMIC_T_STAR

# Frequencies and stations fade in and out, since a sharp limit would make the moment jump.
_NARROWEST_BAND, _AMPLE_BAND = 0.55, 0.75  # decades at full weight: two octaves, less the edges
_CLEAR_OF_NOISE = 1.3  # times `snr`, for full weight
_MOST_LOSS = np.log(1e100)  # undoing more attenuation than this overflows the energy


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
    q_exponent: float
    station_vs: Mapping[str, float]
    station_density: Mapping[str, float]
    sites: Mapping[str, Site]

    def loss(self, frequency: Floats) -> Floats:
        """What one second of t* at 1 Hz takes from ln A: π f^(1 − η), for Q ∝ f^η."""
        return np.pi * frequency ** (1 - self.q_exponent)


@dataclass(frozen=True)
class Observations:
    """Arrays with one row for each station. Spectra are in N m and still attenuated."""

    names: np.ndarray
    signal: Floats
    noise: Floats
    weights: Floats  # 0 outside the band that is fitted
    breadth: Floats  # from 0 for a band too narrow to fit, to 1 for an ample one
    whole_weights: Floats  # these two as they would be if `band` had no top
    whole_breadth: Floats
    t_star_limits: Floats
    windows: Floats
    noise_windows: Floats
    cut_short: Bools  # the clean record ended inside the window
    share_of_wave: Floats  # amplitude in this window over that in the automatic one

    def subset(self, kept: Bools) -> "Observations":
        """Only the rows marked."""
        return Observations(*(getattr(self, field.name)[kept] for field in fields(self)))

    @cached_property
    def log_amplitude(self) -> Floats:
        """ln of the signal less the noise's power, in the band, and 0 outside it."""
        power = self.signal**2 - np.nan_to_num(self.noise) ** 2
        return 0.5 * np.log(np.where(self.weights > 0, power, 1))

    def without_top(self) -> "Observations":
        """The same, up to where the noise or the instrument ends the band."""
        return replace(self, weights=self.whole_weights, breadth=self.whole_breadth)


def observe(records: Records, choices: Choices) -> tuple[Observations, dict[str, str]]:
    """Every station that has a spectrum, and the reason for each that is not to be fitted."""
    rows, skipped = each(records.stations, lambda record: _observe(records, record, choices))
    skipped = records.skipped | skipped
    require_some(rows, skipped)
    observed = Observations(np.array(list(rows)), *map(np.array, zip(*rows.values(), strict=True)))
    too_noisy = f"under two octaves of the band exceed {choices.snr:g} times the noise"
    narrow = observed.names[observed.breadth == 0].tolist()
    skipped |= dict.fromkeys(narrow, Reason(Kind.NOISE, too_noisy))
    skipped |= exclusions(records.stations, choices.exclude)
    require_some(rows.keys() - skipped.keys(), skipped)
    loss = observed.t_star_limits[:, :1] * choices.loss(records.frequency) * (observed.weights > 0)
    if loss[~np.isin(observed.names, list(skipped))].max() > _MOST_LOSS:
        raise InputError(
            "No wave in this band could survive that attenuation. Give a smaller t_star or a "
            "larger q."
        )
    return observed, skipped


def station_window(name: str, record: Record, choices: Choices) -> Window:
    """The user's window, or the automatic one with its length scaled."""
    if name in choices.windows:
        return require_span(f"The window of {name}", choices.windows[name])
    start, end = record.window
    return start, record.onset + (end - record.onset) * choices.window_scale


def _observe(records: Records, record: Record, choices: Choices) -> tuple:
    name = record.motion.station.name
    window = station_window(name, record, choices)
    spectrum = records.spectrum(name, window)
    wave, event, station = records.wave, records.data.event, record.motion.station
    path, rock, frequency = station.path, choices.rock, records.frequency
    duration = spectrum.window[1] - record.onset
    radiation, surface = radiation_and_surface(wave, event, path, duration, frequency)
    distance = equivalent_distance(wave, event.depth, path, station.elevation)
    isotropic = plateau_moment(1.0, distance, rock.speed(wave), rock.density, 1.0, 1.0) / surface
    # Energy flux is conserved along the ray, so amplitude goes as impedance to the power −1/2.
    usual = station_rock(event.depth, rock)
    impedance = choices.station_vs.get(name, usual.vs) / usual.vs
    impedance *= choices.station_density.get(name, usual.density) / usual.density
    site = amplification(choices.sites.get(name, 1.0), frequency) / np.sqrt(impedance)
    per_plateau = isotropic / (choices.radiation or radiation) / site
    return (
        spectrum.signal * per_plateau,
        spectrum.noise * per_plateau,
        *_weights(frequency, spectrum, choices),
        _t_star_limits(record, wave, choices),
        spectrum.window,
        spectrum.noise_window or (np.nan, np.nan),
        spectrum.window[1] - spectrum.window[0] < 0.95 * (window[1] - window[0]),
        _share_of_wave(record, spectrum),
    )


def _share_of_wave(record: Record, spectrum: Spectrum) -> float:
    whole = record.wave_spectrum
    return 1.0 if whole is None else plateau_ratio(spectrum.signal, whole)


def _weights(frequency: Floats, spectrum: Spectrum, choices: Choices) -> tuple:
    """The share of the power that is signal in the unbroken band above `snr`, and its breadth.

    They are given within the user's band, and then without its top.
    """
    ratio = spectrum.noise / np.maximum(spectrum.signal, 1e-100)
    noise_share = np.where(ratio > 0, np.minimum(ratio, 1), 0) ** 2
    # Smoothing keeps one noisy point from cutting the band in two.
    padded = np.concatenate([noise_share[[0, 0]], noise_share, noise_share[[-1, -1]]])
    snr = (np.convolve(padded, np.ones(5) / 5, "valid") + 1e-30) ** -0.5
    clear = np.clip((snr / choices.snr - 1) / (_CLEAR_OF_NOISE - 1), 0, 1) * (spectrum.signal > 0)
    gate = whole = _widest_stretch(clear)
    if choices.band:
        inside = np.array([frequency / choices.band[0], choices.band[1] / frequency])
        above, below = np.clip(np.log10(inside) * POINTS_PER_DECADE, 0, 1)
        # The stretch is chosen before the band is applied, so that moving the band cannot swap it.
        whole = whole * above
        if not _breadth(whole * below):
            whole = np.maximum(whole, _widest_stretch(clear * above * below))
        gate = whole * below
        if spectrum.noise_window is None:  # only the user knows what is signal
            whole = gate
    signal_share = (1 - noise_share) * (noise_share < 0.8)
    return gate * signal_share, _breadth(gate), whole * signal_share, _breadth(whole)


def _breadth(gate: Floats) -> float:
    decades = float(gate.sum()) / POINTS_PER_DECADE
    return min(max((decades - _NARROWEST_BAND) / (_AMPLE_BAND - _NARROWEST_BAND), 0.0), 1.0)


def _widest_stretch(gate: Floats) -> Floats:
    """The widest run of `gate` above zero. What lies beyond a dip counts no more than the dip."""
    edges = np.flatnonzero(np.diff(gate > 0, prepend=False, append=False)).reshape(-1, 2)
    first, stop = max(edges, key=lambda run: gate[run[0] : run[1]].sum(), default=(0, 1))
    best = first + np.flatnonzero(gate[first:stop] == gate[first:stop].max())
    middle = best[best.size // 2]
    below = np.minimum.accumulate(gate[middle::-1])
    return np.concatenate([below[:0:-1], np.minimum.accumulate(gate[middle:])])


def _t_star_limits(record: Record, wave: str, choices: Choices) -> tuple[float, float]:
    if choices.t_star is not None:
        return choices.t_star, choices.t_star
    if choices.q is not None:
        return record.onset / choices.q, record.onset / choices.q
    if record.teleseismic:  # from a deep source under a shield to a shallow one under a ridge
        return 0.3 * TELESEISMIC_T_STAR[wave], 1.5 * TELESEISMIC_T_STAR[wave]
    return 0.0, np.inf
