"""Mechanism and moment from the spectra of Rayleigh waves (Udías et al. 2014, 6.34-6.40, 8.2)."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from seistools.core.centroid import catalogue_half_duration
from seistools.core.errors import InputError, require_between, require_depths
from seistools.core.mechanisms import add_mechanism
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.statistics import outliers, percentile_interval, station_average
from seistools.core.tensor import MomentTensor
from seistools.core.types import Complexes, Floats, PathLike
from seistools.data.event_data import EventData
from seistools.moments.mantle.centroid import covering
from seistools.moments.mantle.centroid_fit import DEPTH_LIMITS, TRIAL_TIMES, solve_tensor
from seistools.moments.mantle.correlation import rayleigh_window
from seistools.moments.mantle.records import Position, contradicted, prepare_records
from seistools.records.checked import checked
from seistools.records.ensemble import station_weights
from seistools.records.stations import each, require_distance, require_some
from seistools.waves.modes.catalogue import DEFAULT_MODEL
from seistools.waves.modes.travelling import RayleighBranch

DEFAULT_BAND = (0.003, 0.007)
_DISTANCES = (20.0, 160.0)  # degrees: nearer the source or its antipode, orbits overlap
_DEPTH_STEPS = 1e3 * np.array([-60, -40, -25, -15, -10, -5, 0, 5, 10, 15, 25, 40, 60])


class _Scan(NamedTuple):
    """Normal equations for each station at each trial depth and time."""

    normal: Floats  # (station, depth, 6, 6)
    right: Floats  # (station, depth, time, 6)

    def best(self, weights: Floats) -> tuple[int, int, Floats, Floats]:
        """Indices of depth and time, the tensor, and the power explained at each depth."""
        right = np.tensordot(weights, self.right, 1)
        inverse = solve_tensor(np.tensordot(weights, self.normal, 1)[:, None], np.eye(6))
        tensors = right @ inverse
        explained = np.sum(tensors * right, axis=2)
        depth, time = np.unravel_index(np.argmax(explained), explained.shape)
        return int(depth), int(time), tensors[depth, time], explained.max(axis=1)


@method("data")
@checked
def invert_rayleigh_spectra(
    data: EventData,
    *,
    band: tuple[float, float] = DEFAULT_BAND,
    earth: PathLike = DEFAULT_MODEL,
    depths: Sequence[float] | float | None = None,
    exclude: Collection[str] = (),
    bootstrap: int = 100,
    seed: int = 0,
) -> xr.Dataset:
    """A deviatoric tensor from the first Rayleigh wave's spectra, carried back to the epicentre.

    At the source, the real part of the spectrum varies with twice the azimuth, and the imaginary
    part, which holds Mrθ and Mrφ, with the azimuth. It scans the centroid time and `depths` in m,
    by default within 60 km of the hypocentre. Other settings are those of `invert_centroid`.
    """
    require_between("bootstrap", bootstrap, 20, 100_000)
    records = prepare_records(data, covering(band), "Z", earth).without(exclude)
    stations = {station.name: station for station in records.stations}
    records = records.dropping(each(stations, lambda one: require_distance(one, _DISTANCES))[1])
    require_some(records.stations, records.skipped, 4)
    event, around = data.event, np.clip(data.event.depth + _DEPTH_STEPS, *DEPTH_LIMITS)
    trials = require_depths(around if depths is None else depths)
    paths = records.paths(Position(event.latitude, event.longitude, event.depth))
    arc, azimuth, _ = paths.geometry()
    chosen = np.flatnonzero((records.frequency >= band[0]) & (records.frequency <= band[1]))[::3]
    if chosen.size < 2:
        raise InputError("band is too narrow to hold two spectral values.")
    frequency = records.frequency[chosen]
    branch = RayleighBranch(records.summed, frequency)
    window = rayleigh_window(records.times - 50.0, paths.degrees)
    spectra = records.transform(records.samples * window)[:, chosen] / branch.propagation(arc)
    kernels = np.stack([branch.excitation(azimuth, depth) for depth in trials], axis=1)
    scale = np.sqrt(np.mean(abs(kernels) ** 2, axis=(0, 1, 2)))  # evens out the frequencies
    spectra, kernels = spectra / scale, kernels / scale

    power = np.sum(abs(spectra) ** 2, axis=1)
    weights, half_duration = 1 / np.maximum(power, 2 * np.median(power)), 0.0
    for screening in (False, True, False):
        shaped = kernels * np.sinc(frequency * half_duration) ** 2
        scan = _scan(spectra, shaped, frequency)
        depth, time, tensor, explained = scan.best(weights)
        source = spectra * np.exp(2j * np.pi * frequency * TRIAL_TIMES[time])
        predicted = tensor @ shaped[:, depth]
        found = MomentTensor.from_use(tensor)
        half_duration = min(float(catalogue_half_duration(found.m0)), 0.7 / band[1])
        if screening:
            residual = np.linalg.norm(source - predicted, axis=1)
            stands_out = outliers(residual, np.median(residual)) & (residual > np.median(residual))
            reasons = contradicted(records.station_names, source, predicted, stands_out)
            weights = weights * ~np.isin(records.station_names, list(reasons))

    result, used = ResultBuilder(skipped=records.skipped | reasons), weights > 0
    result.chose(earth=str(earth), depths=trials)
    draws = station_weights(weights.size, bootstrap, seed, smooth=True)
    members = [scan.best(weights * draw) for draw in draws]
    add_mechanism(result, found, [member[2] for member in members])
    at_edge = trials.size > 1 and depth in (0, trials.size - 1)
    doubt = "The depth is at the edge of the scan." if at_edge else None
    estimate = percentile_interval(trials[depth], [trials[member[0]] for member in members])
    result.estimate("depth", estimate, "m", doubt)
    times = [TRIAL_TIMES[member[1]] for member in members]
    result.estimate("centroid_time", percentile_interval(TRIAL_TIMES[time], times), "s")
    result.add("variance_reduction", explained[depth] / (weights @ power), "1")
    result.coordinate("trial_depth", trials, "m")
    result.add("depth_misfit", 1 - explained / (weights @ power), "1", "trial_depth")
    result.coordinate("frequency", frequency, "Hz")
    result.coordinate("station", np.array(records.station_names)[used])
    result.add("station_azimuth", paths.azimuth[used], "degrees", "station")
    result.coordinate("azimuth", circle := np.arange(0.0, 361.0, 5.0), "degrees")
    pattern = tensor @ branch.excitation(np.radians(circle), trials[depth]) / scale
    pattern *= np.sinc(frequency * half_duration) ** 2
    for part in ("real", "imag"):
        result.add(f"station_{part}", getattr(source[used], part), "N m", ("station", "frequency"))
        result.add(f"pattern_{part}", getattr(pattern, part), "N m", ("azimuth", "frequency"))
    _add_amplitude_moment(result, source[used], predicted[used] / found.m0)
    return result.build()


def _scan(spectra: Complexes, kernels: Complexes, frequency: Floats) -> _Scan:
    normal = (kernels.conj() @ kernels.swapaxes(2, 3)).real
    advance = np.exp(2j * np.pi * np.outer(frequency, TRIAL_TIMES))
    right = ((kernels.conj() * spectra[:, None, None]) @ advance).real
    return _Scan(normal, np.ascontiguousarray(right.swapaxes(2, 3)))


def _add_amplitude_moment(result: ResultBuilder, observed: Complexes, pattern: Complexes) -> None:
    """Equation 8.2: amplitude over excitation and radiation pattern. It needs no phase."""
    radiation = abs(pattern).mean(axis=1)
    moments = abs(observed).mean(axis=1) / radiation
    clear = radiation > 0.4 * np.median(radiation)
    result.add("station_m0", np.where(clear, moments, np.nan), "N m", "station")
    result.estimate("amplitude_m0", station_average(np.log(moments[clear]), 0.2).exp(), "N m")
