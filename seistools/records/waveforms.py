"""One layout for the waveforms of every result."""

import numpy as np
import xarray as xr

from seistools.core.errors import InputError


def waveforms(result: xr.Dataset, *, body: bool = False) -> xr.Dataset:
    """The records that a method fitted, and its synthetics, laid out alike for every method.

    Parameters
    ----------
    body
        For a regional tensor: the body waves, which have windows and a band of their own.

    Returns
    -------
    xarray.Dataset
        `observed` and `synthetic` along `trace` and `time` in s. Along `trace` are `station`,
        `azimuth` in degrees, `distance` in m and `shift` in s: NaN if the result did not keep them.

    Examples
    --------
    >>> import seistools
    >>> data = seistools.simulate_event(seistools.PointSource.build(7), 4, waves="teleseismic")
    >>> fits = seistools.waveforms(seistools.deconvolve(data, phases="P"))
    >>> fits.observed.dims
    ('trace', 'time')
    """
    if "station_record" in result:  # beside measurements, which have taken the shorter names
        result = result.drop_dims("measurement").rename(
            station_record="observed", station_synthetic="synthetic"
        )
    observed = result.get("observed", result.get("record"))
    synthetic = result.get("synthetic", result.get("predicted"))
    if body:
        observed, synthetic = result.get("body_observed"), result.get("body_synthetic")
    if "window" in result.get("station_shift", xr.DataArray()).dims:
        result = result.assign(station_shift=_shift_by_direction(result, body))
    if observed is None or synthetic is None or observed.ndim < 2:
        raise InputError(f"This result of {result.attrs.get('method')} holds no fitted waveforms.")
    *rows, time = observed.dims
    parts = np.broadcast_arrays(*np.ix_(*(result[row].values for row in rows)))
    labels = [" ".join(map(str, names)) for names in zip(*map(np.ravel, parts), strict=True)]

    def along_traces(name: str, units: str) -> tuple:
        found = result.get(name, result.get(f"station_{name}", xr.DataArray(np.nan)))
        values = found.broadcast_like(observed.isel({time: 0})).transpose(*rows).values
        return "trace", values.ravel(), {"units": units}

    return xr.Dataset(
        {
            name: (("trace", "time"), series.values.reshape(len(labels), -1), series.attrs)
            for name, series in (("observed", observed), ("synthetic", synthetic))
        },
        {
            "trace": labels,
            "time": ("time", result[time].values, {"units": "s"}),
            "station": ("trace", [".".join(label.split()[0].split(".")[:2]) for label in labels]),
            "azimuth": along_traces("azimuth", "degrees"),
            "shift": along_traces("shift", "s"),
            "distance": along_traces("distance", "m"),
        },
        {name: result.attrs[name] for name in ("method", "simulated") if name in result.attrs},
    )


def _shift_by_direction(result: xr.Dataset, body: bool) -> xr.DataArray:
    """Love waves have the last window. Rayleigh waves have the one before, if there is one."""
    last = result.sizes["window"] - 1
    windows = [0 if body else last if d == "T" else max(last - 1, 0) for d in result.direction]
    return result.station_shift.isel(window=xr.DataArray(windows, dims="direction"), drop=True)
