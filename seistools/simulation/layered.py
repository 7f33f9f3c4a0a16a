"""`layered_greens`: Green's functions and seismograms of a layered model, as results."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, check_depth, require_finite, require_positive
from seistools.core.memory import slow_step
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.tensor import MomentTensor
from seistools.core.units import seismic_moment
from seistools.data.velocity_models import as_layered_model, model_setting
from seistools.earth.layered_model import LayeredModel
from seistools.sources.time_functions import TimeFunction, Triangle
from seistools.waves.layered.greens import FUNCTIONS, greens_spectra, tensor_weights
from seistools.waves.layered.rays import layered_arrival


@method()
def layered_greens(
    earth: Any,
    depths: ArrayLike,
    distances: ArrayLike,
    dt: float,
    npts: int,
    *,
    time_function: TimeFunction | None = None,
    tensor: MomentTensor | None = None,
    azimuths: ArrayLike = 0.0,
    threads: int | None = None,
) -> xr.Dataset:
    """Complete displacement seismograms at the surface of flat, attenuating layers.

    They hold all body and surface waves, the near field and the static offset, and are true up to
    0.45 of the Nyquist frequency. docs/layered-media.md gives the method.

    Parameters
    ----------
    earth
        A `LayeredModel`, a file, or "ak135", "prem", "gil7", "socal", "cus" or "halfspace".
    depths, distances
        Of the sources and the receivers, in m. A source on an interface lies in the layer below.
    dt, npts
        Sampling interval in s, and the number of samples from the origin time on.
    time_function
        The moment rate. The default is an impulse, so that the moment is a step.
    tensor, azimuths
        Also give the `displacement` of this source, at one azimuth or one for each distance.
    threads
        The default is ``$NUMBA_NUM_THREADS``, or every core.

    Returns
    -------
    xarray.Dataset
        `greens(depth, distance, function, time)` in m per N m. Function "Z_rz", say, is upward
        motion for Mrz = Mzr = 1, with r towards the receiver, t 90° clockwise from it and z down.
        `p_time` and `s_time` are the first arrivals.
    """
    layers = as_layered_model(earth)
    down, away = (np.atleast_1d(require_finite("A length", x)) for x in (depths, distances))
    if down.size:
        check_depth(down)
    if tensor is not None and not isinstance(tensor, MomentTensor):
        raise InputError("tensor must be a MomentTensor: see MomentTensor.from_plane.")
    if np.shape(require_finite("azimuths", azimuths)) not in ((), away.shape):
        raise InputError("Give one azimuth, or one for each distance.")
    spectra = greens_spectra(layers, down, away, dt, npts, threads=threads)
    rate = 1.0 if time_function is None else time_function.spectrum(spectra.frequency)
    series = spectra.series(spectra.values * rate)

    result = ResultBuilder()
    result.chose(earth=model_setting(layers), depths=down, distances=away)
    result.coordinate("depth", down, "m")
    result.coordinate("distance", away, "m")
    result.coordinate("function", FUNCTIONS)
    result.coordinate("time", dt * np.arange(npts), "s")
    result.add("greens", series, "m/(N m)", ("depth", "distance", "function", "time"))
    for wave in "PS":
        times = [layered_arrival(layers, depth, away, wave).time for depth in down]
        result.add(f"{wave.lower()}_time", times, "s", ("depth", "distance"))
    if tensor is not None:
        result.coordinate("direction", list("ZRT"))
        motion = tensor_weights(tensor.matrix, azimuths) @ series
        result.add("displacement", motion, "m", ("depth", "distance", "direction", "time"))
    return result.build()


@method()
def record_section(
    earth: Any = "gil7",
    *,
    depth: float = 10e3,
    strike: float = 0.0,
    dip: float = 60.0,
    rake: float = 45.0,
    azimuth: float = 30.0,
    duration: float = 3.0,
    farthest: float = 240e3,
    mw: float = 5.0,
) -> xr.Dataset:
    """Displacement along a line of eight stations, in `earth` and in a half-space.

    The half-space is made of the rock at the source. `duration` is that of a triangular moment
    rate in s; lengths are in m and angles in degrees.
    """
    require_positive(farthest=farthest, duration=duration)
    layers = as_layered_model(earth)
    host = layers.layer_at(depth)
    rock = (getattr(layers, name)[host] for name in ("vp", "vs", "density", "qp", "qs"))
    tensor = MomentTensor.from_plane(strike, dip, rake, float(seismic_moment(mw)))
    distances = farthest * np.arange(1, 9) / 8
    dt = (np.hypot(farthest, depth) / 2200 + 15) / 400

    result = ResultBuilder()
    result.chose(earth=model_setting(layers))
    result.coordinate("distance", distances, "m")
    result.coordinate("direction", list("ZRT"))
    result.coordinate("time", dt * np.arange(400), "s")
    for name, medium in (("displacement", layers), ("half_space", LayeredModel(0, *rock))):
        spectra = _section_spectra(medium, depth, distances, dt, 400)
        motion = tensor_weights(tensor.matrix, azimuth) @ spectra.values[0]
        series = spectra.series(motion * Triangle(duration).spectrum(spectra.frequency))
        result.add(name, series, "m", ("distance", "direction", "time"))
    for wave in "PS":
        arrival = layered_arrival(layers, depth, distances, wave)
        result.add(f"{wave.lower()}_time", arrival.time, "s", "distance")
    return result.build()


_section_spectra = slow_step(greens_spectra)
