"""`fit_spectra`: moment, corner frequency, stress drop and energy from body-wave spectra."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from seistools.core.errors import (
    InputError,
    require_band,
    require_between,
    require_choice,
    require_positive,
)
from seistools.core.memory import slow_step
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.units import moment_magnitude
from seistools.data.event_data import EventData
from seistools.data.motion import Window
from seistools.earth.reference import Material, material_at
from seistools.records.checked import checked, unchecked
from seistools.records.coverage import add_coverage
from seistools.sources.cracks import CORNER_CONSTANTS
from seistools.spectral.doubts import add_doubts
from seistools.spectral.network import MODELS, fit_network
from seistools.spectral.observations import Choices, observe
from seistools.spectral.records import Records, default_wave, prepare_records
from seistools.spectral.report import add_event_values, add_left_out, add_station_values
from seistools.spectral.sites import Sites, by_station, site_table

# Above this, a fitted t* loses nearly as much at every frequency, and trades against the moment.
_STEEPEST_FITTED_Q = 0.5


@method("data")
@checked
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
    q_exponent: float = 0.0,
    station_vs: float | Mapping[str, float] | None = None,
    station_density: float | Mapping[str, float] | None = None,
    sites: Sites | None = None,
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
    q_exponent
        η in Q(f) = Q f^η, with f in Hz. `q` and every t* are then the values at 1 Hz.
    station_vs, station_density
        Under the stations, in m/s and kg/m³: one value, or values by station. M0 grows as the
        root of their product. By default they keep ak135's ratio to `vs` and `density`.
    sites
        Amplification to divide out, by station: a factor, or (frequencies in Hz, factors).
        The result of `site_terms` serves, as does the file in which it was saved.

    Returns
    -------
    xarray.Dataset
        `m0`, `mw`, `fc`, `t_star`, `radius`, `stress_drop`, `slip`, `energy` and
        `apparent_stress` with 90% intervals, their `station_` values, the spectra, and
        `misfit(trial_t_star, trial_fc)`. What depends on a corner outside the band is NaN.
        `attrs["in_use"]` holds the values that automatic settings came to.
    """
    records = prepare(data, wave or default_wave(data))
    require_choice("model", model, MODELS)
    require_choice("radius_model", radius_model, CORNER_CONSTANTS)
    require_positive(q=q, window_scale=window_scale)
    if radiation is not None:
        require_between("radiation", radiation, 0.01, 2)
    require_between("snr", snr, 1, 1e6)
    if t_star is not None:
        require_between("t_star", t_star, 0, 20, "s")
        if q is not None:
            raise InputError("Give t_star or q, not both.")
    require_between("q_exponent", q_exponent, 0, 1.5)
    if q_exponent > _STEEPEST_FITTED_Q and q is None and t_star is None:
        raise InputError(
            f"With q_exponent above {_STEEPEST_FITTED_Q}, attenuation cannot be told from the "
            "moment. Give q as well."
        )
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
        q_exponent,
        by_station("station_vs", station_vs, data, (50, 8000), "m/s"),
        by_station("station_density", station_density, data, (500, 7000), "kg/m³"),
        site_table(sites, data),
    )
    observed, skipped = observe(records, choices)
    fit, outliers = fit_network(records, observed, choices, model)

    result = ResultBuilder(skipped=skipped | outliers)
    result.chose(**{name: value for name, value in choices._asdict().items() if name != "rock"})
    result.chose(wave=records.wave, vs=choices.rock.vs, density=choices.rock.density)
    add_event_values(result, fit, radius_model)
    add_station_values(result, fit, radius_model)
    add_left_out(result, observed.subset(~np.isin(observed.names, fit.observed.names)))
    add_coverage(result, [data.stations[name].path.azimuth for name in fit.observed.names], None)
    add_doubts(result, fit)
    return result.build()


@slow_step
def prepare(data: EventData, wave: str) -> Records:
    """Ground velocity and windows. With no catalogue magnitude, a first fit supplies one."""
    if data.event.magnitude is not None:
        return prepare_records(data, wave, data.event.magnitude)
    nearest = min((station.path.degrees for station in data.stations.values()), default=0)
    magnitude = 3.0 if nearest < 1 else 4.5 if nearest < 13 else 7.0
    for _ in range(2):
        with unchecked():
            first = fit_spectra(data.with_event(magnitude=magnitude), wave=wave)
        magnitude = float(np.clip(moment_magnitude(first.station_m0.median()), -6, 10.5))
    return prepare_records(data, wave, magnitude)


def source_rock(depth: float, vs: float | None = None, density: float | None = None) -> Material:
    """ak135 at `depth`, with the user's S speed in m/s and density in kg/m³ in place of its own."""
    rock = material_at(depth)
    vs, density = (rock.vs if vs is None else vs), (rock.density if density is None else density)
    require_between("vs", vs, 100, 8000, "m/s")
    require_between("density", density, 500, 7000, "kg/m³")
    return Material(rock.vp * vs / rock.vs, float(vs), float(density))
