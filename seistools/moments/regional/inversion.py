"""`invert_tensor`: the moment tensor and depth that fit complete regional waveforms."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import (
    require_band,
    require_between,
    require_choice,
    require_depths,
    require_finite,
    require_positive,
)
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.data.event_data import EventData, require_event_data
from seistools.moments.polarities.fit import as_polarities
from seistools.moments.regional import choices
from seistools.moments.regional.centroid import add_centroid, relocated
from seistools.moments.regional.earths import earth_setting
from seistools.moments.regional.ensemble import Draws
from seistools.moments.regional.given_greens import given_depths
from seistools.moments.regional.noise import candidate_bands, choose_body_band, measure_levels
from seistools.moments.regional.preparation import Setup
from seistools.moments.regional.report import add_fit
from seistools.moments.regional.selection import numbers, select
from seistools.moments.regional.solutions import KINDS
from seistools.moments.regional.solve import solve
from seistools.moments.regional.windows import Cuts
from seistools.records.checked import checked
from seistools.records.first_motions import measure_polarities


@method("data")
@checked
def invert_tensor(
    data: EventData,
    earth: Any = "ak135",
    band: tuple[float, float] | None = None,
    depths: ArrayLike | None = None,
    *,
    kind: str | None = None,
    depth: float | None = None,
    duration: float | None = None,
    max_shift: float | None = None,
    shifts: Mapping[str, float] | None = None,
    split_windows: bool = True,
    body_band: tuple[float, float] | None = None,
    body_weight: float = 1.0,
    components: str | Sequence[str] = "ZRT",
    weights: Any = None,
    distance_power: float = 1.0,
    max_distance: float | None = None,
    greens: Any = None,
    polarities: Any = None,
    relocate: bool = False,
    screen: bool = True,
    reweight: bool = True,
    exclude: Iterable[str] = (),
    model_error: float = 0.1,
    intervals: str = "full",
    bootstrap: int = 200,
    seed: int = 0,
) -> xr.Dataset:
    """Solve u = G m by weighted least squares at each trial depth (Udías et al. 2014, 6.24-6.30).

    Body, Rayleigh and Love waves are cut apart, and each has its own band and time shift (Zhu &
    Helmberger 1996). docs/regional-tensors.md gives the method.

    Parameters
    ----------
    earth
        "local" for CRUST1.0 along the paths; a `LayeredModel`, a file, or "ak135", "prem", "gil7",
        "socal", "cus" or "halfspace"; or a dictionary of these by station, with "*" for the rest.
    band, body_band
        In Hz, for surface and for body waves. The defaults follow the noise, the size and the fit.
    depths
        Trial depths in m. The default reaches from 300 m, and is refined around the best.
    kind
        "double_couple", "deviatoric" or "full". The default is deviatoric, unless the source
        proves to be an explosion or a collapse.
    depth
        Hold the source at this depth, instead of the best of `depths`.
    duration
        Of a triangular moment rate, in s. The default follows the magnitude.
    max_shift
        Largest time shift in s. The default grows with distance, short of half a period.
    shifts
        By station: hold the record this many seconds later than the synthetic.
    split_windows, body_weight
        False fits each record whole, in `band`. Split, body waves count `body_weight` times.
    components
        Which of Z, R and T to fit.
    weights
        Factors on squared residuals, by station or by window, as ``{"SAO": 2, "CMB body Z": 0}``;
        or a CAP weight file.
    distance_power
        At 1 every distance counts alike. Each unit more multiplies the weights by distance.
    max_distance
        Leave out stations beyond this, in m. The default is 1,000 km, or up to 1,500 km if that
        is needed to reach eight.
    greens
        Your own Green's functions: a Dataset, or a folder written by FK. `earth` then only
        places the windows.
    polarities
        First motions and S/P ratios to fit too: a file, what `read_polarities` returns, or
        "records" to measure them.
    relocate
        Also find the centroid's epicentre and time, from the time shifts.
    screen
        Leave out stations and traces that the others contradict, and say why in `skipped`.
    reweight
        Lower the weight of windows that are noisy, crowded together or badly fitted, and allow
        for each site's gain.
    exclude
        Stations, traces or windows to leave out, as "SAO", "SAO R" or "SAO Love".
    model_error
        Share of the records' power that an error in the model may spoil. It scales the Earth's
        part in the intervals, and tempers the F test; 0 trusts the model.
    intervals
        "full" also varies the Earth, the epicentre and the bands. "stations" is quicker.
    bootstrap
        Members of the ensemble that gives the intervals.

    Returns
    -------
    xarray.Dataset
        `tensor`, `m0`, `mw`, `strike`, `dip`, `rake`, `depth` and `variance_reduction`; the
        `ensemble_tensor`; the `depth_` scan; `source_type` and `lune_probability`; `solution_`
        values of all three kinds; `window_` values; and `observed` and `synthetic` waveforms.
    """
    require_event_data(data)
    require_choice("kind", kind or "full", KINDS)
    require_choice("intervals", intervals, ("full", "stations"))
    require_positive(max_distance=max_distance, body_weight=body_weight)
    require_between("max_shift", max_shift or 0, 0, 200, "s")
    require_between("distance_power", distance_power, 0, 4)
    require_between("bootstrap", bootstrap, 10, 10_000)
    require_between("model_error", model_error, 0, 1)
    require_between("duration", duration or 0, 0, 300, "s")
    for name, corners in (("band", band), ("body_band", body_band)):
        require_between(name, require_band(corners or (1, 2)), 0.001, 5, "Hz")
    result = ResultBuilder()
    result.chose(earth=earth_setting(earth))
    selection = select(data, components, weights, exclude)
    given = shifts or {}
    shifts = dict(zip(map(data.station_name, given), numbers("shifts", given), strict=True))
    is_open = depths is None and greens is None
    if depths is None:
        depths = choices.default_depths(data.event.depth) if is_open else given_depths(greens)
    depths = require_finite("depths", depths)
    trials = require_depths(depths if depth is None else np.append(depths, depth))

    max_distance = max_distance or choices.default_reach(data)
    if duration is None:
        duration = choices.rough_duration(data, max_distance)
    levels = measure_levels(data, max_distance)
    bands = [band] if band else candidate_bands(levels, duration)
    body = body_band or choose_body_band(levels, bands[0], duration)
    cuts = Cuts(bands[0], body if split_windows else None, duration, max_shift, shifts)
    if isinstance(polarities, str) and polarities == "records":
        polarities = measure_polarities(
            data,
            max_distance=max_distance,
            exclude={key for key in selection.excluded if " " not in key},
        )
    readings = None if polarities is None else as_polarities(polarities)
    setup = Setup(data, earth, greens, max_distance, cuts, trials, selection, polarities=readings)
    setup = replace(setup, body_weight=body_weight, distance_power=distance_power)
    setup = replace(setup, screen=screen, reweight=reweight)
    if band is None:
        setup = choices.in_best_band(setup, bands, is_body_free=body_band is None)
    if is_open:
        setup = choices.with_finer_depths(setup, kind)
    if relocate:
        setup, centroid = relocated(setup)
        add_centroid(result, data.event, centroid)
    weighed = setup.weighed()

    held = 0 if trials.size == 1 else None if depth is None else setup.depths.tolist().index(depth)
    fit = solve(
        setup, weighed, kind, held, Draws(bootstrap, seed, model_error, intervals == "full")
    )
    result.attrs["skipped"] |= weighed.skipped
    result.chose(kind=fit.kind, band=setup.cuts.band, depths=setup.depths)
    result.chose(body_band=setup.cuts.body_band or body)
    result.chose(duration=duration, shifts=shifts, max_distance=max_distance)
    result.chose(weights=selection.weights, exclude=selection.excluded)
    if isinstance(greens, xr.Dataset | Path):
        result.chose(greens=str(greens) if isinstance(greens, Path) else "a Dataset")
    add_fit(result, fit)
    return result.build()
