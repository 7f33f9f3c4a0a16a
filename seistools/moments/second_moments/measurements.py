"""Apparent durations or GSDF measurements, as data that are linear in the second moments."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from seistools.core.errors import InputError
from seistools.core.tensor import USE_COMPONENTS
from seistools.core.text import list_some
from seistools.core.types import Bools, Floats

_AXES = "nedt"
_SECOND = ("tt", "nt", "et", "dt", "nn", "ee", "dd", "ne", "nd", "ed")
_BEST_FIT = 0.02  # a smaller misfit does not make a duration any surer
_DURATION_ERROR = 0.5  # of an apparent variance, as a fraction, when half the record is unexplained
# Smoothing, the band and the cut ends of deconvolved pulses move τc by 5% or more, and alike at
# neighbouring stations. On simulated records that is the typical error, whatever the noise.
_SHARED_ERROR = 0.1  # of an apparent variance, as a fraction


@dataclass(frozen=True, eq=False)
class Measurements:
    """observed = kernel : Q + others · z, where z are unconstrained terms of degree 0 and 1."""

    names: np.ndarray
    stations: np.ndarray
    azimuth: Floats
    observed: Floats
    error: Floats  # relative sizes matter; the scale is taken from the residuals
    kernel: Floats  # (datum, 4, 4), symmetric
    others: Floats  # (datum, term)
    other_names: tuple[str, ...]
    units: str
    shared_error: float = 0.0  # the fraction of each datum that averaging cannot remove

    def subset(self, kept: Bools) -> "Measurements":
        """The data that `kept` marks."""
        arrays = ("names", "stations", "azimuth", "observed", "error", "kernel", "others")
        return replace(self, **{name: getattr(self, name)[kept] for name in arrays})

    def named(self, names: Iterable[str]) -> Bools:
        """The data of these stations or measurements. The network code may be left off."""
        found = np.zeros(self.names.size, dtype=bool)
        for name in names:
            labels = zip(self.names, self.stations, strict=True)
            own = [name in (a, b, a.split(".", 1)[-1], b.split(".")[-1]) for a, b in labels]
            if not any(own):
                raise InputError(f"{name!r} is not among {list_some(np.unique(self.stations))}.")
            found |= own
        return found


def read_measurements(result: xr.Dataset) -> Measurements:
    """The linear problem that apparent durations or GSDF measurements pose."""
    if not isinstance(result, xr.Dataset) or not (
        "partials" in result or ("station_tau_c" in result and "slowness" in result)
    ):
        raise InputError(
            "invert_second_moments takes apparent_functions, or the result of deconvolve or "
            "measure_gsdf."
        )
    if result["measurement"].ndim == 0:
        raise InputError("One measurement cannot give second moments. Add stations or phases.")
    names = result["measurement"].values.astype(str)
    stations = result["station_name"].values.astype(str) if "station_name" in result else names
    labels = names, stations, result["azimuth"].values % 360
    if "partials" in result:
        return _from_partials(result, labels)
    rays = np.column_stack([-result["slowness"].values, np.ones(names.size)])
    variance = (result["station_tau_c"].values / 2) ** 2
    misfit = result["station_misfit"].values if "station_misfit" in result else 0 * variance
    misfit = np.clip(misfit, _BEST_FIT, 0.9)
    error = _DURATION_ERROR * np.nanmedian(variance) * np.sqrt(misfit / (1 - misfit))
    if "station_tau_c_error" in result:  # as a share of the median, or short pulses would rule
        share = (result["station_tau_c_error"] / result["station_tau_c"]).values
        error = np.hypot(error, 2 * share * np.nanmedian(variance))
    kernel, none = rays[:, :, None] * rays[:, None], np.zeros((names.size, 0))
    shared = (
        _SHARED_ERROR if result.attrs.get("method") in ("deconvolve", "apparent_functions") else 0.0
    )
    return Measurements(*labels, variance, error, kernel, none, (), "s2", shared)


def _from_partials(
    result: xr.Dataset, labels: tuple[np.ndarray, np.ndarray, Floats]
) -> Measurements:
    values = result["partials"].transpose("parameter", "measurement").values
    columns = dict(zip(map(str, result["parameter"].values), values, strict=True))
    if missing := [name for name in _SECOND if name not in columns]:
        raise InputError(f"The measurements lack partial derivatives for {list_some(missing)}.")
    kernel = np.zeros((values.shape[1], 4, 4))
    for name in _SECOND:
        (i, j), partial = map(_AXES.index, name), columns.pop(name)
        kernel[:, i, j] = kernel[:, j, i] = partial / (1 if i == j else 2)
    if all(f"m_{name}" in columns for name in USE_COMPONENTS):  # no change of volume
        radial = columns.pop("m_rr")
        columns |= {name: columns[name] - radial for name in ("m_tt", "m_pp")}
    others = np.reshape(list(columns.values()), (-1, len(kernel))).T
    data = result["observed"].values, result["error"].values
    return Measurements(*labels, *data, kernel, others, tuple(columns), "s")
