"""`fit_spectra`: moment, corner frequency, stress drop and energy from body-wave spectra."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import (
    InputError,
    require_band,
    require_between,
    require_choice,
    require_positive,
    require_scalars,
)
from seistools.core.results import ResultBuilder
from seistools.core.statistics import outliers, robust_spread
from seistools.core.types import Bools, Floats
from seistools.core.units import moment_magnitude
from seistools.data.event_data import EventData
from seistools.data.motion import Window
from seistools.earth.reference import Material, material_at
from seistools.sources.cracks import CORNER_CONSTANTS
from seistools.spectral.corner import Grid, at_corner, common_corner, fit_grid
from seistools.spectral.observations import Choices, Observations, observe
from seistools.spectral.records import Records, default_wave, prepare_records
from seistools.spectral.report import Fit, add_event_values, add_station_values

# Fall-offs to try, and the sharpness of the corner.
MODELS = {
    "brune": (np.array([2.0]), 1.0),
    "boatwright": (np.array([2.0]), 2.0),
    "free": (np.arange(1.6, 3.61, 0.1), 1.0),
}
# In amplitude: the radiation pattern alone explains the first, and no ordinary site the second.
_OUTLIER_FACTORS = 2.5, 7.0


def fit_spectra(
    data: EventData,
    *,
    wave: str | None = None,
    vs: float | None = None,
    density: float | None = None,
    model: str = "brune",
    radius_model: str = "brune",
    t_star: float | None = None,
    q: float | None = None,
    band: tuple[float, float] | None = None,
    snr: float = 3.0,
    radiation: float | None = None,
    window_scale: float = 1.0,
    windows: Mapping[str, Window] | None = None,
    exclude: Iterable[str] = (),
) -> xr.Dataset:
    """Fit A(f) = M0 [1 + (f/fc)^(γn)]^(−1/γ) exp(−π f t*) to each station's spectrum.

    The stations share one corner, and each has its own level and t*. docs/spectra.md gives the
    method; the equations are 8.1-8.8 and 9.26 of Udías et al. (2014).

    Parameters
    ----------
    wave
        "P" or "S". The default is S within 13 degrees, and P at teleseismic distances.
    vs, density
        At the source, in m/s and kg/m³. The default is ak135; Vp keeps its ratio to `vs`.
    model
        "brune" (n = 2, γ = 1), "boatwright" (n = 2, γ = 2) or "free" (n is fitted).
    radius_model
        "brune", "madariaga" or "sato-hirasawa".
    t_star, q
        Fix the attenuation: one t* in s, or t* = travel time / Q. By default t* is fitted.
    band
        Fit only between these frequencies, in Hz.
    snr
        Fit only where the signal exceeds the noise by this factor.
    radiation
        Radiation coefficient. The default is the root mean square over the focal sphere.
    window_scale
        Multiplies the length of the automatic windows.
    windows
        Start and end in s after the origin, by station, in place of the automatic ones.
    exclude
        Stations to leave out.

    Returns
    -------
    xarray.Dataset
        `m0`, `mw`, `fc`, `t_star`, `radius`, `stress_drop`, `slip`, `energy` and
        `apparent_stress` with 90% intervals, their `station_` values, the spectra, and
        `misfit(trial_t_star, trial_fc)`. What depends on a corner outside the band is NaN.
    """
    return solve(
        prepare(data, wave),
        vs=vs,
        density=density,
        model=model,
        radius_model=radius_model,
        t_star=t_star,
        q=q,
        band=band,
        snr=snr,
        radiation=radiation,
        window_scale=window_scale,
        windows=windows,
        exclude=exclude,
    )


def prepare(data: EventData, wave: str | None = None) -> Records:
    """Ground velocity and windows. With no catalogue magnitude, a first fit supplies one."""
    default = default_wave(data)
    magnitude = data.event.magnitude
    if magnitude is None:
        nearest = min((station.path.degrees for station in data.stations.values()), default=0)
        magnitude = 3.0 if nearest < 1 else 4.5 if nearest < 13 else 7.0
        for _ in range(2):
            moments = solve(prepare_records(data, wave or default, magnitude)).station_m0
            magnitude = float(moment_magnitude(moments.median()))
    return prepare_records(data, wave or default, magnitude)


def solve(
    records: Records,
    *,
    vs: float | None = None,
    density: float | None = None,
    model: str = "brune",
    radius_model: str = "brune",
    t_star: float | None = None,
    q: float | None = None,
    band: tuple[float, float] | None = None,
    snr: float = 3.0,
    radiation: float | None = None,
    window_scale: float = 1.0,
    windows: Mapping[str, Window] | None = None,
    exclude: Iterable[str] = (),
) -> xr.Dataset:
    """The fast half of `fit_spectra`."""
    data = records.data
    require_choice("model", model, MODELS)
    require_choice("radius_model", radius_model, CORNER_CONSTANTS)
    require_scalars(vs=vs, density=density, t_star=t_star, q=q, snr=snr, window_scale=window_scale)
    require_positive(q=q, window_scale=window_scale)
    if radiation is not None:
        require_between("radiation", radiation, 0.01, 2)
    if not isinstance(windows or {}, Mapping):
        raise InputError('windows gives times by station, as {"GR.BFO": (35, 60)}.')
    require_between("snr", snr, 1, 1e6)
    if t_star is not None:
        require_between("t_star", t_star, 0, 20, "s")
        if q is not None:
            raise InputError("Give t_star or q, not both.")
    choices = Choices(
        source_rock(data.event.depth, vs, density),
        radiation,
        t_star,
        q,
        None if band is None else require_band(band),
        snr,
        window_scale,
        {data.station_name(name): window for name, window in (windows or {}).items()},
        data.station_names(exclude),
    )
    observed, skipped = observe(records, choices)
    observed, grid = _fit_screened(records.frequency, observed, model, skipped)

    settings: dict[str, Any] = {"wave": records.wave, "model": model, "radius_model": radius_model}
    settings |= {"vs": choices.rock.vs, "density": choices.rock.density}
    settings |= {name: value for name, value in choices._asdict().items() if name != "rock"}
    result = ResultBuilder(
        "fit_spectra",
        settings,
        event=data.event,
        simulated=data.simulated,
        skipped=data.skipped | skipped,
        notes=data.notes,
    )
    fit = Fit(records, observed, grid, choices.rock, MODELS[model][1], radius_model)
    add_event_values(result, fit)
    add_station_values(result, fit)
    return result.build()


def source_rock(depth: float, vs: float | None = None, density: float | None = None) -> Material:
    """ak135 at `depth`, with the user's S speed in m/s and density in kg/m³ in place of its own."""
    rock = material_at(depth)
    vs, density = (rock.vs if vs is None else vs), (rock.density if density is None else density)
    require_between("vs", vs, 100, 8000, "m/s")
    require_between("density", density, 500, 7000, "kg/m³")
    return Material(rock.vp * vs / rock.vs, float(vs), float(density))


def _fit_screened(
    frequency: Floats, observed: Observations, model: str, skipped: dict[str, str]
) -> tuple[Observations, Grid]:
    """Fit, and leave out the stations whose level is far from the others'."""
    fitted = frequency[observed.weights.any(axis=0)]
    corners = np.exp(np.arange(np.log(fitted[0] / 5), np.log(fitted[-1] * 5), 0.06))
    arrays = observed.log_amplitude, observed.weights
    grid = fit_grid(frequency, *arrays, *MODELS[model], observed.t_star_limits, corners)
    levels = at_corner(grid, common_corner(grid).value)[1]
    wrong = _stands_out(levels)
    for name, level in zip(observed.names[wrong], levels[wrong], strict=True):
        ratio = np.exp(level - np.median(levels))
        skipped[str(name)] = (
            f"an outlier, at {ratio:.2g} times the median: its gain, site or a node"
        )
    kept = (array[~wrong] for array in (grid.level, grid.t_star, grid.deviance))
    return observed.subset(~wrong), Grid(grid.corners, grid.falloffs, *kept)


def _stands_out(levels: Floats) -> Bools:
    """Judge each station by the others alone, since in a small network it would hide itself."""
    wrong = np.zeros(levels.size, dtype=bool)
    for index in range(levels.size if levels.size > 3 else 0):
        others = np.delete(levels, index)
        limit = np.clip(3 * robust_spread(others), *np.log(_OUTLIER_FACTORS))
        wrong[index] = abs(levels[index] - np.median(others)) > limit
    # If half stand out, there is no majority to believe.
    enough_left = levels.size > 3 and 2 * wrong.sum() < levels.size
    return wrong if enough_left else outliers(levels, np.log(_OUTLIER_FACTORS[0]))
