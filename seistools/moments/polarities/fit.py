"""`fit_polarities`: a focal mechanism from P first motions and S/P amplitude ratios."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from obspy import Catalog
from obspy.core.event import Event

from seistools.core.errors import InputError, check_depth, require_between
from seistools.core.methods import method
from seistools.core.reasons import EXCLUDED, Kind, Reason, kind_of
from seistools.core.results import ResultBuilder
from seistools.core.text import list_some
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.data.polarities.read import read_polarities
from seistools.data.polarities.readings import Polarities
from seistools.data.velocity_models import as_layered_model, is_local
from seistools.moments.polarities import report
from seistools.moments.polarities.misfits import Misfit
from seistools.moments.polarities.ratios import RATIO_ERROR, Ratios
from seistools.moments.polarities.search import search
from seistools.moments.polarities.takeoff import is_spherical, recorded_model, traced_angles
from seistools.records.checked import checked
from seistools.records.ensemble import generator
from seistools.records.first_motions import measure_polarities
from seistools.records.stations import require_some

TYPICAL_ERRORS = {"azimuth": 2.0, "takeoff": 5.0}  # degrees, where the readings give none
_FEWEST = 4  # one more than there are angles to find
_ENSEMBLE_SIZE = 500


# The readings come last, as `_unusable` decides which of their own reasons still hold.
@method("polarity", "takeoff", "azimuth")
@checked
def fit_polarities(
    azimuth: Any,
    takeoff: ArrayLike | None = None,
    polarity: ArrayLike | None = None,
    *,
    misfit: str = "count",
    error_rate: float = 0.1,
    noise: float = 0.2,
    ratio: ArrayLike | None = None,
    ratio_error: float = RATIO_ERROR,
    azimuth_error: ArrayLike | None = None,
    takeoff_error: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    distance: ArrayLike | None = None,
    depth: float | None = None,
    earth: Any = None,
    exclude: Collection[str] | int = (),
    step: float = 5.0,
    bootstrap: int = 30,
    seed: int = 0,
) -> xr.Dataset:
    """The average of the double couples that explain first motions and S/P ratios acceptably.

    A grid is searched once for each of `bootstrap` random sets of ray angles, after Hardebeck &
    Shearer (2002). The result holds `strike`, `dip`, `rake`, the ensemble, its
    `angular_spread`, a `quality` from A to F, and any further solutions along `solution`.

    Parameters
    ----------
    azimuth
        Degrees from north at the source. Or, alone, all the readings: a table, QuakeML or HASH
        file, an ObsPy event, what `read_polarities` returns, or records to measure.
    takeoff
        Degrees from straight down, 0 to 180.
    polarity
        +1, "U" or "C" for compression; −1 or "D" for dilatation; 0 if unread.
    misfit
        "count", "fpfit", "likelihood", "knopoff" or "wickens": see `Misfit`.
    error_rate
        The share of readings expected to be wrong.
    noise
        For the two likelihoods, the amplitude (1 at most) below which a sign is hard to read.
    ratio, ratio_error
        S over P amplitudes, NaN where unread, and the usual error of their log10. The default is
        the readings' own ratios; ``ratio=np.nan`` leaves those out.
    azimuth_error, takeoff_error
        Standard deviations in degrees. The default is the readings' own, or else 2 and 5.
    weight
        Of each reading, from 0 to 1.
    distance, depth, earth
        Epicentral distances and source depth in m, and a model as for `takeoff_angles`, or a
        list of models that the searches take in turn. A model replaces any take-off angles given;
        missing ones come from ak135.
    exclude
        Stations to leave out. Unnamed readings are called "1", "2"…
    step
        Grid spacing in degrees.
    """
    require_between("step", step, 2, 30, "degrees")
    require_between("ratio_error", ratio_error, 0.01, 2)
    require_between("bootstrap", bootstrap, 1, 1000)
    given: dict[str, Any] = {"weight": weight, "distance": distance, "ratio": ratio}
    given |= {"azimuth_error": azimuth_error, "takeoff_error": takeoff_error}
    changes: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    readings = replace(as_polarities(azimuth, takeoff, polarity), **changes)
    if depth is None and readings.event:
        depth = readings.event.depth
    elif depth is not None:
        check_depth(depth)
    models = list(earth) if isinstance(earth, list | tuple) else [] if earth is None else [earth]
    models = [as_layered_model(each, readings.event) if is_local(each) else each for each in models]
    random = generator(seed)
    takeoffs = _takeoffs(readings, depth, models, bootstrap, random)
    readings = replace(readings, takeoff=takeoffs[0])
    skipped = _unusable(readings, [str(exclude)] if isinstance(exclude, int) else exclude)
    used = np.array([name not in skipped for name in readings.station], dtype=bool)
    with_ratio, used = used & np.isfinite(readings.ratio), used & (readings.polarity != 0)
    require_some(np.flatnonzero(used | with_ratio), skipped, _FEWEST)
    if not used.any():
        raise InputError("Ratios alone cannot tell a mechanism from its reverse: add a polarity.")

    azimuths = np.tile(readings.azimuth, (bootstrap, 1))
    for name, angles in (("azimuth", azimuths), ("takeoff", takeoffs)):
        error = np.nan_to_num(getattr(readings, f"{name}_error"), nan=TYPICAL_ERRORS[name])
        angles[1:] += error * random.standard_normal(angles[1:].shape)
    weights = readings.weight[used] / max(readings.weight[used].max(), 1)
    measure = Misfit(misfit, weights, error_rate, noise)
    rays = azimuths[:, used], takeoffs[:, used]
    observed = np.log10(readings.ratio[with_ratio])
    ratios = Ratios(azimuths[:, with_ratio], takeoffs[:, with_ratio], observed, ratio_error)
    signs, sizes = readings.polarity[used], ratios if observed.size else None
    best, ensemble = search(*rays, signs, measure, step, _ENSEMBLE_SIZE, sizes)

    builder = ResultBuilder(skipped=skipped, event=readings.event, simulated=readings.simulated)
    builder.chose(depth=depth, earth=[recorded_model(each) for each in models] or None)
    tensor = report.add_fit(builder, readings, used, measure, best, ensemble)
    if sizes:
        report.add_ratios(builder, np.array(readings.station)[with_ratio], sizes, tensor)
    return builder.build()


def as_polarities(first: Any, takeoff: Any = None, polarity: Any = None) -> Polarities:
    """The readings that the positional arguments of `fit_polarities` stand for."""
    if isinstance(first, EventData):
        first = measure_polarities(first)
    if isinstance(first, Polarities | str | Path | Event | Catalog):
        if takeoff is not None or polarity is not None:
            raise InputError("Give either a file or event alone, or azimuth, takeoff and polarity.")
        return first if isinstance(first, Polarities) else read_polarities(first)
    if polarity is None:
        raise InputError("Give azimuth, takeoff and polarity, or a file that holds them.")
    return Polarities(first, takeoff, polarity)


def _takeoffs(
    readings: Polarities, depth: float | None, models: list[Any], trials: int, random: Any
) -> Floats:
    """(trial, reading). Traced angles vary with the model and the uncertainty of the depth."""
    angles = np.tile(readings.takeoff, (trials, 1))
    traced = np.isfinite(readings.distance) & (bool(models) | np.isnan(readings.takeoff))
    if models and not traced.any():
        raise InputError("Take-off angles from a model need each station's distance.")
    if not traced.any():
        return angles
    if depth is None:
        raise InputError("Take-off angles from distances need the source's depth= in m.")
    for trial in range(trials):
        model = models[trial % len(models)] if models else "ak135"
        # A new depth costs TauP a new model, so only flat layers are perturbed.
        shift = 0 if is_spherical(model) or not trial else random.normal(0, readings.depth_error)
        angles[trial, traced] = traced_angles(readings.distance[traced], depth + shift, model)
    return np.where(np.isnan(angles), angles[0], angles)


def _unusable(readings: Polarities, exclude: Collection[str]) -> dict[str, str]:
    if unknown := set(exclude) - {*readings.station, *readings.skipped}:
        raise InputError(f"exclude names no reading: {list_some(sorted(unknown))}.")
    faults = {
        Reason(Kind.EXCLUDED, "its weight is zero"): readings.weight == 0,
        Reason(Kind.RECORD, "it has no take-off angle or distance"): np.isnan(readings.takeoff),
        Reason(Kind.RECORD, "it has no azimuth"): np.isnan(readings.azimuth),
        Reason(Kind.RECORD, "its polarity is unread"): (readings.polarity == 0)
        & np.isnan(readings.ratio),
    }
    found = {readings.station[i]: why for why, at in faults.items() for i in np.flatnonzero(at)}
    sound = set(readings.station) - set(found)  # a station may also have a pick that was dropped
    earlier = {
        name: Reason(kind_of(why) or Kind.RECORD, why)
        for name, why in readings.skipped.items()
        if name not in sound
    }
    return {**found, **earlier, **dict.fromkeys(sorted(exclude), EXCLUDED)}
