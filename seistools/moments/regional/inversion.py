"""`invert_tensor`: the moment tensor and depth that fit complete regional waveforms."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import (
    InputError,
    require_band,
    require_between,
    require_choice,
    require_depths,
    require_finite,
    require_positive,
)
from seistools.core.memory import slow_step
from seistools.core.methods import method
from seistools.core.reasons import EXCLUDED, Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.core.units import seismic_moment
from seistools.data.event_data import EventData, require_event_data
from seistools.data.velocity_models import as_layered_model, model_setting
from seistools.moments.regional import screening
from seistools.moments.regional.records import (
    DIRECTIONS,
    prepare_kernels,
    prepare_records,
    sampling_interval,
)
from seistools.moments.regional.report import Fit, add_fit
from seistools.moments.regional.search import scan_depths
from seistools.moments.regional.solutions import KINDS
from seistools.moments.regional.system import System, build_system
from seistools.records.checked import checked
from seistools.records.size import scaled_duration
from seistools.records.stations import require_some

# Below each magnitude, a band in Hz: above the noise, and below the corner of the source.
_BANDS = {
    3.5: (0.05, 0.125),
    4.0: (0.03, 0.08),
    5.0: (0.02, 0.05),
    6.0: (0.0125, 0.04),
    6.8: (0.01, 0.025),
    np.inf: (0.005, 0.02),
}


@method("data")
@checked
def invert_tensor(
    data: EventData,
    earth: Any = "ak135",
    band: tuple[float, float] | None = None,
    depths: ArrayLike | None = None,
    *,
    kind: str = "deviatoric",
    depth: float | None = None,
    duration: float | None = None,
    max_shift: float | None = None,
    shifts: Mapping[str, float] | None = None,
    split_windows: bool = False,
    body_weight: float = 2.0,
    components: str | Sequence[str] = "ZRT",
    weights: Mapping[str, float] | None = None,
    distance_power: float = 1.0,
    max_distance: float = 1000e3,
    screen: bool = True,
    reweight: bool = True,
    exclude: Iterable[str] = (),
    model_error: float = 0.1,
    bootstrap: int = 200,
    seed: int = 0,
) -> xr.Dataset:
    """Solve u = G m by weighted least squares at each trial depth (Udías et al. 2014, 6.24-6.30).

    Green's functions are computed on the spot. docs/regional-tensors.md gives the method.

    Parameters
    ----------
    earth
        A `LayeredModel`, a file, or "ak135", "prem", "gil7", "socal", "cus" or "halfspace".
    band
        In Hz. The default follows the magnitude: 0.02-0.05 Hz from 4 to 5.
    depths
        Trial depths in m. The default is twelve, around or above the catalogue's.
    kind
        "double_couple", "deviatoric" or "full".
    depth
        Hold the source at this depth, instead of the best of `depths`.
    duration
        Of a triangular moment rate, in s. The default follows the magnitude.
    max_shift
        Largest time shift in s. The default is about a quarter of the shortest period.
    shifts
        By station: hold the record this many seconds later than the synthetic.
    split_windows, body_weight
        Shift body, Rayleigh and Love waves apart, and weight the body waves by this factor.
    components
        Which of Z, R and T to fit.
    weights, distance_power
        Squared residuals count as the station's weight (default 1) times distance to this power.
    max_distance
        Leave out stations beyond this, in m.
    screen
        Leave out stations and traces that the others contradict, and say why in `skipped`.
    reweight
        Lower the weight of traces that fit much worse than most.
    exclude
        Stations to leave out.
    model_error
        Share of the records' power that an error in the model may spoil, and the relative error
        of its rigidity. It widens intervals and tempers F tests; 0 trusts the model.
    bootstrap
        Members of the ensemble that gives the intervals.

    Returns
    -------
    xarray.Dataset
        `tensor`, `m0`, `mw`, `strike`, `dip`, `rake`, `depth` and `variance_reduction`; the
        `ensemble_tensor`; the `depth_` scan; `solution_` values of all three kinds, with F tests;
        `lune_variance_reduction`; `singular_value`; and `observed` and `synthetic` waveforms.
    """
    require_event_data(data)
    require_choice("kind", kind, KINDS)
    require_positive(max_distance=max_distance, body_weight=body_weight)
    require_between("max_shift", max_shift or 0, 0, 200, "s")
    require_between("distance_power", distance_power, 0, 4)
    require_between("bootstrap", bootstrap, 10, 10_000)
    require_between("model_error", model_error, 0, 1)
    if not components or set(components) - set(DIRECTIONS):
        raise InputError(f"components must be letters of 'ZRT', not {components!r}.")
    model, excluded = as_layered_model(earth), data.station_names(exclude)
    shifts, weights = _by_station(data, "shifts", shifts), _by_station(data, "weights", weights)
    require_between("A weight", list(weights.values()), 0, 1e6)
    if depths is None:
        depths = default_depths(data.event.depth)
    depths = require_finite("depths", depths)
    trials = require_depths(depths if depth is None else np.append(depths, depth))
    band = require_band(band or default_band(data, _rough_magnitude(data)))
    require_between("band", band, 0.001, 5, "Hz")
    if duration is None:
        duration = _duration(_rough_magnitude(data))
    require_between("duration", duration, 0, 300, "s")
    dt = sampling_interval(band)
    for name, value in [("max_shift", max_shift or 0), *(("A shift", s) for s in shifts.values())]:
        require_between(name, value, -24 * dt, 24 * dt, "s in this band")

    kernels = prepare_kernels(prepare_records(data, dt, max_distance), model, trials)
    system = build_system(kernels, band, duration, max_shift, shifts, split_windows, body_weight)

    by_trace, skipped = _weights(system, band, components, weights, distance_power, excluded)
    if screen:
        by_trace, reasons = screening.screen(system, by_trace, kind)
        skipped |= reasons
    if reweight:
        by_trace = screening.reweighted(system, by_trace, kind)
    scan = scan_depths(system, by_trace, kind)

    result = ResultBuilder(skipped=skipped)
    result.chose(earth=model_setting(model), band=band, depths=trials, duration=duration)
    result.chose(shifts=shifts, weights=weights, exclude=excluded)
    held = None if depth is None else trials.tolist().index(depth)
    add_fit(result, Fit(system, by_trace, scan, held, kind, band, model_error), bootstrap, seed)
    return result.build()


@slow_step
def _rough_magnitude(data: EventData) -> float:
    """Mw from a first, rough fit: a catalogue's ML can be a unit too large, or missing.

    The catalogue's tensor is passed over, since the result will be compared with it.
    """
    guess = 4.5 if data.event.magnitude is None else data.event.magnitude
    band, depths = default_band(data, guess), default_depths(data.event.depth)[1::3]
    try:
        first = invert_tensor(data, "ak135", band, depths, duration=_duration(guess), bootstrap=10)
    except InputError:
        return guess
    return round(float(first.mw), 1) if first.variance_reduction > 0.4 else guess


def default_band(data: EventData, magnitude: float) -> tuple[float, float]:
    """The band for this size of earthquake, moved up if most sensors do not reach so low."""
    low, high = next(band for limit, band in _BANDS.items() if magnitude < limit)
    limits = [
        min(channel.response.band[0] for channel in station.channels if channel.response)
        for station in data.stations.values()
        if any(channel.response for channel in station.channels)
    ]
    low = max(low, float(np.median(limits))) if limits else low
    return low, max(high, 2 * low)


def default_depths(catalogue_depth: float) -> Floats:
    """Twelve depths in m: from 2 to 24 km, or wider steps that reach well below the catalogue's."""
    step = 1e3 * np.clip(np.ceil(catalogue_depth / 8e3), 2, 10)
    return step * (np.arange(1, 13) + max(round(catalogue_depth / step) - 8, 0))


def _duration(magnitude: float) -> float:
    return scaled_duration(float(seismic_moment(magnitude)))


def _by_station(data: EventData, name: str, given: Mapping[str, float] | None) -> dict[str, float]:
    values = require_finite(name, list((given or {}).values()))
    if values.ndim > 1:
        raise InputError(f"{name} must map station names to numbers.")
    return dict(zip(map(data.station_name, given or {}), values.tolist(), strict=True))


def _weights(
    system: System,
    band: tuple[float, float],
    components: Collection[str],
    by_station: Mapping[str, float],
    distance_power: float,
    excluded: Collection[str],
) -> tuple[Floats, dict[str, str]]:
    """The weight of each trace, and why a station has none."""
    records = system.kernels.records
    wanted = records.present & [letter in components for letter in DIRECTIONS]
    # Close in, amplitude stops growing once the distance is less than the depth.
    slant = np.hypot(records.distance, np.median(system.kernels.depths))
    weights = wanted * (slant[:, None] / 100e3) ** distance_power
    skipped = dict(records.skipped)
    for s, (name, (low, high)) in enumerate(zip(records.names, records.usable, strict=True)):
        weights[s] *= by_station.get(name, 1.0)
        if name in excluded:
            skipped[name] = EXCLUDED
        elif low > 1.001 * band[0] or 1.001 * high < band[1]:
            skipped[name] = Reason(Kind.BAND, f"usable only from {low:.3g} to {high:.3g} Hz")
        elif not (weights[s] * system.energy[s].sum(axis=(1, 2))).any():
            skipped[name] = Reason(Kind.RECORD, "no weight, or no motion on the components in use")
        weights[s] *= name not in skipped
    require_some(np.flatnonzero(weights), skipped)
    return weights, skipped
