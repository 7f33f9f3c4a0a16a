"""Teleseismic Green's functions that join a sum of modes at long periods to rays at short ones.

Rays leave out the W phase, the near field and most multiple reflections, which at periods over a
minute are as large as a shallow source's P wave. PREM's modes to 20 mHz hold them all. The two
are added through complementary zero-phase filters, so no table of seismograms is needed.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.geometry import EARTH_RADIUS
from seistools.core.signal import cosine_ramp
from seistools.core.tensor import MomentTensor
from seistools.core.types import Complexes, Floats
from seistools.earth.reference import material_at
from seistools.sources.point import Elements
from seistools.waves.modes.catalogue import load_modes
from seistools.waves.modes.summation import ModeSum, path_terms, ringing, source_strains
from seistools.waves.source_region import SourceRegion
from seistools.waves.teleseismic import (
    COLUMNS,
    DEEP,
    ROWS,
    BodyWave,
    depth_lead,
    greens_spectra,
    standard_crust,
)
from seistools.waves.travel_times import trace_ray

CROSSOVER = (0.008, 0.019)  # Hz: all modes below the first, and all rays above the second
FADE = 100.0  # s over which the modes die away after the time that is asked for
_BEFORE = 150.0  # s before the onset from which the modes are summed
_STEP = 12.5  # s between samples of the mode sum
_FINE_STEP, _RISE = 2.0, 12.0  # s between samples of what is folded, and that the fold spans
_DEPTH_STEP = 10e3  # m: the shortest S wave is 20 times as long
# Up-south-east elements of each north-east-down one.
_TO_USE = np.array([MomentTensor.from_ned(row).use for row in np.eye(6)])


def broadband_spectra(
    arrival: BodyWave,
    frequency: Floats,
    depths: ArrayLike | None = None,
    *,
    within: float,
    region: SourceRegion | None = None,
    receiver: SourceRegion | None = None,
    t_star: float | str | None = None,
    aligned: bool = False,
) -> Complexes:
    """(depth, element, frequency): displacement in m s for an impulse of moment rate of 1 N m.

    The arguments are those of `teleseismic.greens_spectra`, with `frequency` in even steps from
    zero. The record is complete for `within` seconds after the onset, and then fades: transform
    it over `shortest_period` or more.

    Examples
    --------
    >>> from seistools.waves.teleseismic import body_wave
    >>> frequency = np.fft.rfftfreq(1024, 1.0)
    >>> broadband_spectra(body_wave("P", 20e3, 60, 0), frequency, [15e3, 25e3], within=150).shape
    (2, 6, 513)
    """
    depths = np.atleast_1d(np.asarray(arrival.depth if depths is None else depths, dtype=float))
    region = region or standard_crust()
    spectra = greens_spectra(
        arrival,
        frequency,
        depths,
        region=region,
        receiver=receiver,
        t_star=t_star,
        aligned=aligned,
        within=within,
    )
    low, smooth = frequency < 0.5 / _STEP, frequency < 0.5 / _FINE_STEP
    # From here on, time zero is each depth's own onset.
    lead = depth_lead(arrival, depths, region)
    to_onset = np.exp(-2j * np.pi * np.outer(lead, frequency[smooth]))[:, None]
    missing = _mode_spectra(arrival, frequency[low], depths, within, region)
    missing *= to_onset[..., : low.sum()]
    rays = spectra[..., low] * (1 - cosine_ramp(frequency[low], *CROSSOVER))
    missing -= rays if aligned else rays * to_onset[..., : low.sum()]
    causal = _after_onset(arrival, missing, frequency[smooth], within)
    spectra[..., smooth] += causal if aligned else causal / to_onset
    return spectra


def shortest_period(within: float, lowest: float) -> float:
    """Seconds that a transform must span for nothing to wrap into ± `within` s of the onset.

    `lowest` is the corner in Hz of the high-pass filter, which rings after the modes have faded.
    """
    return within + FADE + max(within + 2 / lowest, _BEFORE + FADE + 1 / lowest)


def source_spectrum_at(
    arrival: BodyWave,
    elements: Elements,
    rates: Complexes,
    frequency: Floats,
    *,
    within: float,
    region: SourceRegion | None = None,
    receiver: SourceRegion | None = None,
    t_star: float | str | None = None,
) -> Complexes:
    """Displacement spectrum in m s of a cloud of points, whose unit spectra are `rates`.

    Horizontal offsets delay every wave as they do the direct one.
    """
    offset, tensors = elements
    levels, level = np.unique(offset[:, 2].round(-1), return_inverse=True)
    depths = arrival.depth + levels
    greens = broadband_spectra(
        arrival, frequency, depths, within=within, region=region, receiver=receiver, t_star=t_star
    )
    lead = offset[:, :2] @ arrival.slowness[:2]
    shifted = rates * np.exp(2j * np.pi * np.outer(lead, frequency))
    moments = tensors[:, ROWS, COLUMNS]
    parts = (g * (moments[level == k].T @ shifted[level == k]) for k, g in enumerate(greens))
    return np.sum([part.sum(axis=0) for part in parts], axis=0)


def _after_onset(
    arrival: BodyWave, spectra: Complexes, frequency: Floats, within: float
) -> Complexes:
    """Fold what the zero-phase crossover spreads before the first P back to just after it.

    Left there it would mimic a precursor, and dropped it would change the longest periods.
    `spectra` hold the first few of `frequency`, and the result holds them all.
    """
    lags = np.arange(-_BEFORE - FADE, within + FADE, _FINE_STEP)
    waves = np.exp(2j * np.pi * np.outer(frequency, lags))
    widths = frequency[1] * np.where(frequency > 0, 2, 1)
    series = (spectra @ (widths[:, None] * waves)[: spectra.shape[-1]]).real
    series *= cosine_ramp(lags, lags[0], -_BEFORE) * cosine_ramp(lags, within + FADE, within)
    if arrival.phase == "P":
        early = series * cosine_ramp(lags, _RISE, 0)
        onset, risen = np.searchsorted(lags, [0, _RISE])
        mirrored = early[..., risen::-1][..., : lags.size - onset]
        series -= early
        series[..., onset : onset + mirrored.shape[-1]] += mirrored
    return _FINE_STEP * series @ waves.conj().T


def _mode_spectra(
    arrival: BodyWave, frequency: Floats, depths: Floats, within: float, region: SourceRegion
) -> Complexes:
    """(depth, element, frequency): the modes' share, with PREM's onset moved to time zero."""
    summed, is_p = _mode_sum(), arrival.wave == "P"
    own = trace_ray((arrival.phase,), arrival.depth, arrival.degrees, "prem") or arrival.ray
    lags = np.arange(max(-_BEFORE - FADE, -own.time), within + FADE, _STEP)
    times = own.time + lags
    taper = cosine_ramp(lags, lags[0], lags[0] + FADE) * cosine_ramp(
        lags, lags[-1], lags[-1] - FADE / 2
    )
    transform = _STEP * taper[:, None] * np.exp(-2j * np.pi * np.outer(lags, frequency))

    # The solid surface is where the traction vanishes, whatever sea lies on it.
    position = np.maximum(depths - region.tops[0], 0) / _DEPTH_STEP
    nodes = np.unique(np.append(np.floor(position), np.floor(position) + 1))
    shares = np.maximum(1 - abs(position[:, None] - nodes), 0)
    used = slice(0, 4) if is_p else slice(2, 4)
    fields = np.array([_continuous_fields(node * _DEPTH_STEP)[used] for node in nodes])
    station = summed.station_terms(np.radians(arrival.degrees))[
        slice(0, 4) if is_p else slice(8, 10)
    ]
    pole = summed.modes.pole
    # The near field has moved the ground before S. Tapering that offset would add a false pulse.
    swing = ringing(pole, times)
    displacement = (swing[:, :1] - swing) / pole.imag[:, None] ** 2
    series = (fields * station).reshape(-1, pole.size) @ displacement
    terms = np.tensordot(shares, (series @ transform).reshape(nodes.size, len(station), -1), 1)

    rocks = [material_at(z) if arrival.depth > DEEP else region.rock_at(z) for z in depths]
    rigidity, modulus = np.array([(r.rigidity, r.density * r.vp**2) for r in rocks]).T[..., None]
    terms[:, -2] /= rigidity
    if is_p:
        terms[:, 0] = (terms[:, 0] - 2 * (modulus - 2 * rigidity) * terms[:, 1]) / modulus
    pattern = path_terms(np.radians([arrival.azimuth]))[0, slice(0, 4) if is_p else slice(4, 6)]
    return (_TO_USE @ pattern.T) @ terms


@cache
def _mode_sum() -> ModeSum:
    modes = load_modes(fmax=CROSSOVER[1])
    return ModeSum(modes, 1 - cosine_ramp(modes.frequency, *CROSSOVER))


@lru_cache(maxsize=64)
def _continuous_fields(depth: float) -> Floats:
    """`source_strains`, with the two vertical strains turned into tractions.

    Those are the same on both sides of a boundary, so they serve a source in any rock.
    """
    modes, depth = _mode_sum().modes, depth + 1.0
    fields, radius = source_strains(modes, depth), EARTH_RADIUS - depth
    shell = next(shell for shell in modes.model.shells if shell.bottom <= radius < shell.top)
    rock = shell.at(np.array([radius]))
    rigidity = rock.density * rock.vsv**2
    coupling = rock.eta * (rock.density * rock.vph**2 - 2 * rigidity)
    fields[0] = rock.density * rock.vpv**2 * fields[0] + 2 * coupling * fields[1]
    fields[2] *= rigidity
    return fields
