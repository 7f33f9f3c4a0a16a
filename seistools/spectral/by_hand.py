"""A plateau and corner chosen by eye, judged against the same spectra as the automatic fit."""

import numpy as np
import xarray as xr

from seistools.core.errors import InputError, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.units import moment_magnitude
from seistools.earth.reference import Material
from seistools.sources.cracks import rectangle_size
from seistools.sources.spectra import spectral_shape
from seistools.spectral.fit import source_rock
from seistools.spectral.network import MODELS
from seistools.spectral.path import plateau_moment
from seistools.spectral.report import UNITS, source_parameters


@method()
def source_from_plateau(
    plateau: float,
    fc: float,
    distance: float,
    vp: float,
    density: float,
    radiation: float = 0.7,
    free_surface: float = 2.0,
) -> xr.Dataset:
    """The pencil-and-paper estimate from one P spectrum (Udías et al. 2014, 8.1-8.8).

    `plateau` is in m s, `fc` in Hz, `distance` in m, `vp` in m/s and `density` in kg/m³.
    Spreading is 1/r, and the rock is a Poisson solid.
    """
    require_positive(plateau=plateau, fc=fc, distance=distance, vp=vp, density=density)
    require_positive(radiation=radiation, free_surface=free_surface)
    m0 = plateau_moment(plateau, distance, vp, density, radiation, free_surface)
    result = ResultBuilder()
    rock = Material(vp, vp / np.sqrt(3), density)
    for name, value in source_parameters(m0, fc, rock, "brune", "P").items():
        result.add(name, value, UNITS[name])
    result.add("mw", moment_magnitude(m0), "1")
    result.add("rectangle_size", rectangle_size(fc, vp, "P"), "m")
    return result.build()


@method("automatic")
def fit_by_hand(
    automatic: xr.Dataset, fc: float | None = None, m0: float | None = None
) -> xr.Dataset:
    """Source parameters for a corner `fc` in Hz and a plateau `m0` in N m.

    Both default to those of the result of `fit_spectra`, `automatic`. `misfit` is the
    root-mean-square log10 distance from its attenuation-corrected spectra.
    """
    require_positive(fc=fc, m0=m0)
    if not isinstance(automatic, xr.Dataset) or "station_source_spectrum" not in automatic:
        raise InputError("fit_by_hand needs the result of fit_spectra.")
    settings, frequency = automatic.settings, automatic.frequency.values
    model = automatic.model_spectrum
    fc, m0 = fc or model.attrs["corner"], m0 or model.attrs["plateau"]
    falloff = float(automatic.falloff) if "falloff" in automatic else 2.0
    spectrum = m0 * spectral_shape(frequency, fc, falloff, MODELS[settings["model"]][1])
    rock = source_rock(automatic.event["depth"], settings["vs"], settings["density"])
    values = source_parameters(m0, fc, rock, settings["radius_model"], settings["wave"])

    result = ResultBuilder()
    result.chose(fc=fc, m0=m0)
    for name, value in values.items():
        result.add(name, value, UNITS[name])
    result.add("mw", moment_magnitude(m0), "1")
    for name, curve in (("misfit", spectrum), ("automatic_misfit", model.values)):
        residual = np.log10(automatic.station_source_spectrum.values / curve)
        result.add(name, np.sqrt(np.nanmean(residual**2)), "1")
    result.coordinate("frequency", frequency, "Hz")
    result.add("model_spectrum", spectrum, "N m", "frequency")
    return result.build()
