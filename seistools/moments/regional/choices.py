"""The depths, bands and duration that `invert_tensor` takes when it is given none."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seistools.core.errors import InputError
from seistools.core.memory import slow_step
from seistools.core.tensor import MomentTensor
from seistools.core.types import Floats
from seistools.core.units import seismic_moment
from seistools.data.event_data import EventData
from seistools.moments.regional.noise import Band, candidate_bands, choose_body_band, measure_levels
from seistools.moments.regional.preparation import Setup
from seistools.moments.regional.search import scan_depths
from seistools.moments.regional.selection import select
from seistools.moments.regional.solutions import explained
from seistools.moments.regional.source_type import changes_volume
from seistools.moments.regional.windows import Cuts
from seistools.records.doubts import LEAST_EXPLAINED
from seistools.records.size import scaled_duration

_ENOUGH_STATIONS = 8
_HIGHER_TOPS = 0.15, 0.3, 0.6  # Hz
_WELL_FITTED = 0.5
_SHALLOWEST = 300.0  # m


def default_depths(catalogue_depth: float) -> Floats:
    """Fifteen depths in m, closest near the surface, to 32 km or well below the catalogue's."""
    deepest = min(max(32e3, 1.5 * catalogue_depth + 12e3), 750e3)
    depths = _SHALLOWEST + (deepest - _SHALLOWEST) * np.linspace(0, 1, 15) ** 1.5
    return np.append(_SHALLOWEST, np.round(depths[1:] / 500) * 500)


def default_reach(data: EventData) -> float:
    """In m. Flat layers do worse beyond 1,000 km, but not as badly as a lack of stations."""
    distances = [station.path.distance for station in data.stations.values()]
    within = [each for each in distances if each < 1499e3][:_ENOUGH_STATIONS]
    return max(1000e3, 1e3 * float(np.ceil(max(within, default=0) / 1e3)))


@slow_step
def rough_duration(data: EventData, max_distance: float) -> float:
    """In s, from the Mw of a quick fit: a catalogue's ML can be a unit too large, or missing.

    The catalogue's tensor is passed over, since the result will be compared with it.
    """
    guess = 4.5 if data.event.magnitude is None else data.event.magnitude
    band = candidate_bands(measure_levels(data, max_distance), _duration(guess))[0]
    cuts, everything = Cuts(band, None, _duration(guess), None, {}), select(data, "ZRT", {}, ())
    depths = default_depths(data.event.depth)[3::3]
    try:
        scan = Setup(data, "ak135", None, max_distance, cuts, depths, everything).weighed().scan
    except InputError:
        return _duration(guess)
    if not scan.variance_reduction[scan.best] > LEAST_EXPLAINED:
        return _duration(guess)
    return _duration(round(MomentTensor.from_use(scan.tensors[scan.best]).mw, 1))


def in_best_band(setup: Setup, bands: Sequence[Band], is_body_free: bool) -> Setup:
    """In the band that is fitted best: noise spoils the long periods, and the crust the short.

    If none of the `bands` is fitted well, near stations may still show a small earthquake at
    shorter periods. Those must do clearly better, since shifts help them more.
    """
    options = [replace(setup, cuts=setup.cuts._replace(band=band)) for band in bands]
    fits = [_surface_fit(option) for option in options]
    distance, corner = setup.records.distance, 0.4 / max(setup.cuts.duration, 1e-3)
    for top in _HIGHER_TOPS if max(fits) < _WELL_FITTED else ():
        wavelengths = top * distance / 3000
        is_near = wavelengths[:3].max() < 10 and wavelengths.max() < 60  # far ones set the cost
        if is_near and bands[-1][1] < top <= min(corner, setup.levels.usable[1]):
            band, body = (round(top / 3, 3), top), setup.cuts.body_band
            if body and is_body_free:
                body = choose_body_band(setup.levels, band, setup.cuts.duration)
            options.append(replace(setup, cuts=setup.cuts._replace(band=band, body_band=body)))
            fits.append(_surface_fit(options[-1]) - 0.1)
    return options[int(np.argmax(fits))]


def with_finer_depths(setup: Setup, kind: str | None) -> Setup:
    """With steps a third as long around the best depth, and more beyond if it is near the end."""
    weighed, depths = setup.weighed(), setup.depths
    best = weighed.scan.best
    if kind or not changes_volume(weighed.scan.tensors[[best]]):
        best = scan_depths(weighed.problem, kind or "deviatoric", weighed.scan).best
    around = np.interp(best + np.array([-2, -1, 1, 2]) / 3, np.arange(depths.size), depths)
    beyond = np.minimum(depths[-1] * np.array([1.15, 1.35, 1.6, 2]), 800e3)
    extra = np.append(around, beyond if best >= depths.size - 3 else [])
    return replace(setup, depths=np.union1d(depths, np.round(extra, -2)))


def _duration(magnitude: float) -> float:
    return scaled_duration(float(seismic_moment(magnitude)))


def _surface_fit(setup: Setup) -> float:
    """The share of the average station's surface waves that is explained."""
    problem, scan, sound, _ = setup.weighed(screen=False)
    gram, cross, energy = problem.at_lags(scan.best, scan.lags[scan.best])
    weights = sound * ~problem.system.windows.is_body
    gained = (weights * explained(gram, cross, scan.tensors[scan.best])).sum(axis=(1, 2))
    total = (weights * energy).sum(axis=(1, 2))
    return float(np.maximum(gained[total > 0] / total[total > 0], 0).mean()) if total.any() else 0
