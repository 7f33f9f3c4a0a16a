"""`invert_tensor`: the moment tensor and depth that fit complete regional waveforms."""

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.centroid import catalogue_half_duration
from seistools.core.errors import (
    InputError,
    check_depth,
    require_band,
    require_between,
    require_choice,
    require_finite,
    require_positive,
    require_scalars,
)
from seistools.core.results import ResultBuilder
from seistools.core.text import group_reasons
from seistools.core.types import Floats
from seistools.core.units import seismic_moment
from seistools.data.event_data import EventData, require_event_data
from seistools.data.velocity_models import as_layered_model, model_setting
from seistools.earth.layered_model import LayeredModel
from seistools.moments.regional import records as preparation
from seistools.moments.regional import screening
from seistools.moments.regional.records import DIRECTIONS, Kernels, Records
from seistools.moments.regional.report import Fit, add_fit
from seistools.moments.regional.search import scan_depths
from seistools.moments.regional.solutions import KINDS
from seistools.moments.regional.system import System, build_system

# Below each magnitude, a band in Hz: above the noise, and below the corner of the source.
_BANDS = {
    3.5: (0.05, 0.125),
    4.0: (0.03, 0.08),
    5.0: (0.02, 0.05),
    6.0: (0.0125, 0.04),
    6.8: (0.01, 0.025),
    np.inf: (0.005, 0.02),
}


def invert_tensor(
    data: EventData,
    model: Any = "ak135",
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
    components: str = "ZRT",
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
    model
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
    keywords = {name: value for name, value in locals().items() if name != "data"}
    return Inversion(data).solve(**keywords)


class Inversion:
    """`invert_tensor` with a memory: a new call repeats only the steps that its settings change."""

    def __init__(self, data: EventData) -> None:
        require_event_data(data)
        self.data = data
        self._records = lru_cache(4)(lambda *key: preparation.prepare_records(data, *key))
        self._kernels = lru_cache(4)(self._make_kernels)
        self._system = lru_cache(2)(self._make_system)

    def solve(self, **keywords: Any) -> xr.Dataset:
        """The result for these keywords of `invert_tensor`."""
        defaults = {
            "model": "ak135",
            "band": None,
            "depths": None,
            **(invert_tensor.__kwdefaults__ or {}),
        }
        for name in keywords:
            require_choice("A setting", name, defaults)
        chosen = self._complete(defaults | keywords)
        model = as_layered_model(chosen["model"])
        system = self._system(
            model,
            tuple(chosen["depths"]),
            tuple(chosen["shifts"].items()),
            *(chosen[name] for name in _SYSTEM_SETTINGS),
        )
        weights, skipped = _weights(system, chosen)
        if chosen["screen"]:
            weights, reasons = screening.screen(system, weights, chosen["kind"])
            skipped |= reasons
        if chosen["reweight"]:
            weights = screening.reweighted(system, weights, chosen["kind"])
        scan = scan_depths(system, weights, chosen["kind"])
        held = None if chosen["depth"] is None else chosen["depths"].index(chosen["depth"])
        result = ResultBuilder(
            "invert_tensor",
            chosen | {"model": model_setting(model)},
            event=self.data.event,
            simulated=self.data.simulated,
            skipped=self.data.skipped | skipped,
            notes=self.data.notes,
        )
        add_fit(result, Fit(system, weights, scan, held, chosen))
        return result.build()

    @cached_property
    def _magnitude(self) -> float:
        """Mw from a first, rough fit: a catalogue's ML can be a unit too large, or missing."""
        guess = 4.5 if self.data.event.magnitude is None else self.data.event.magnitude
        rough = {"band": default_band(self.data, guess), "duration": _duration(guess)}
        try:
            depths = default_depths(self.data.event.depth)[1::3]
            first = self.solve(**rough, depths=depths, bootstrap=10)
        except InputError:
            return guess
        return round(float(first.mw), 1) if first.variance_reduction > 0.4 else guess

    def _complete(self, given: dict[str, Any]) -> dict[str, Any]:
        """The settings checked, and the automatic ones filled in."""
        chosen, data = dict(given), self.data
        _check(given)
        band = default_band(data, self._magnitude) if given["band"] is None else given["band"]
        chosen["band"] = require_band(band)
        require_between("band", band, 0.001, 5, "Hz")
        depths = default_depths(data.event.depth) if given["depths"] is None else given["depths"]
        depths = np.ravel(require_finite("depths", depths)).tolist()
        chosen["depths"] = sorted({*depths, *([] if given["depth"] is None else [given["depth"]])})
        if not chosen["depths"]:
            raise InputError("depths is empty: give at least one, in m.")
        check_depth(chosen["depths"])
        if given["duration"] is None:
            chosen["duration"] = _duration(self._magnitude)
        require_between("duration", chosen["duration"], 0, 300, "s")
        for name in ("shifts", "weights"):
            chosen[name] = {data.station_name(k): float(v) for k, v in (given[name] or {}).items()}
        chosen["exclude"] = data.station_names(given["exclude"])
        return chosen

    def _make_kernels(self, records: Records, model: LayeredModel, depths: Any) -> Kernels:
        return preparation.prepare_kernels(records, model, np.array(depths, dtype=float))

    def _make_system(
        self, model: LayeredModel, depths: Any, shifts: Any, max_distance: float, *rest: Any
    ) -> System:
        band, duration, max_shift, split_windows, body_weight = rest
        records = self._records(preparation.sampling_interval(band), max_distance)
        for name, value in [("max_shift", max_shift or 0), *(("A shift", s) for _, s in shifts)]:
            require_between(name, value, -24 * records.dt, 24 * records.dt, "s in this band")
        kernels = self._kernels(records, model, depths)
        return build_system(
            kernels, band, duration, max_shift, dict(shifts), split_windows, body_weight
        )


_SYSTEM_SETTINGS = ("max_distance", "band", "duration", "max_shift", "split_windows", "body_weight")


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
    return 2 * float(catalogue_half_duration(float(seismic_moment(magnitude))))


def _check(given: Mapping[str, Any]) -> None:
    require_choice("kind", given["kind"], KINDS)
    require_scalars(**{name: given[name] for name in ("depth", "duration", "max_shift")})
    require_positive(max_distance=given["max_distance"], body_weight=given["body_weight"])
    require_between("max_shift", given["max_shift"] or 0, 0, 200, "s")
    require_between("distance_power", given["distance_power"], 0, 4)
    require_between("bootstrap", given["bootstrap"], 10, 10_000)
    require_between("model_error", given["model_error"], 0, 1)
    require_between("seed", given["seed"], 0, 2**63)
    for name in ("shifts", "weights"):
        if not isinstance(given[name], Mapping | None):
            raise InputError(f"{name} must map station names to numbers.")
        require_finite(name, list((given[name] or {}).values()))
    require_between("A weight", list((given["weights"] or {}).values()), 0, 1e6)
    if not given["components"] or set(given["components"]) - set(DIRECTIONS):
        raise InputError(f"components must be letters of 'ZRT', not {given['components']!r}.")


def _weights(system: System, chosen: Mapping[str, Any]) -> tuple[Floats, dict[str, str]]:
    """The weight of each trace, and why a station has none."""
    records, (low, high) = system.kernels.records, chosen["band"]
    wanted = records.present & [letter in chosen["components"] for letter in DIRECTIONS]
    # Close in, amplitude stops growing once the distance is less than the depth.
    slant = np.hypot(records.distance, np.median(system.kernels.depths))
    weights = wanted * (slant[:, None] / 100e3) ** chosen["distance_power"]
    skipped = dict(records.skipped)
    for s, (name, usable) in enumerate(zip(records.names, records.usable, strict=True)):
        weights[s] *= chosen["weights"].get(name, 1.0)
        if name in chosen["exclude"]:
            skipped[name] = "excluded"
        elif usable[0] > 1.001 * low or 1.001 * usable[1] < high:
            skipped[name] = f"usable only from {usable[0]:.3g} to {usable[1]:.3g} Hz"
        elif not (weights[s] * system.energy[s].sum(axis=(1, 2))).any():
            skipped[name] = "no weight, or no motion on the components in use"
        weights[s] *= name not in skipped
    if not weights.any():
        raise InputError(f"No station is usable. {group_reasons(skipped)}")
    return weights, skipped
