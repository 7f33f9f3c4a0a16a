"""Panels for any result: a variable against its coordinates, and the event's values."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from seistools.core.summary import describe, scalar_names
from seistools.figures.palette import DATA
from seistools.figures.style import SMALL, colour_bar, literal, scaled

_MOST_CURVES, _MOST_VALUES, _MOST_NAMES = 30, 14, 20
_COMPANIONS = ("_low", "_high", "_resolved", "_error", "error_share")


def drawable(result: xr.Dataset) -> list[str]:
    """The numerical arrays of a result, the richest first."""
    arrays = {
        str(name): values
        for name, values in result.data_vars.items()
        if values.size > 1 and values.dtype.kind in "fi" and not str(name).endswith(_COMPANIONS)
    }
    finite = [name for name, values in arrays.items() if np.isfinite(values).any()]
    return sorted(finite, key=lambda name: -arrays[name].size)


def variable(axes: Axes, result: xr.Dataset, name: str) -> None:
    """Points, curves or an image. Beyond two dimensions, the first slice is shown."""
    values = result[name].squeeze(drop=False)
    values = values.isel(dict.fromkeys(values.dims[:-2], 0))
    numbers, label = scaled(values)
    last, first = values[values.dims[-1]], values[values.dims[0]]
    azimuth = result.get("station_azimuth", result.get("azimuth"))
    if azimuth is not None and azimuth.dims == values.dims and "azimuth" not in name:
        axes.plot(azimuth, numbers, "o", color=DATA)
        axes.set(xlabel="Azimuth (°)", ylabel=label, xticks=range(0, 361, 90))
        return
    if last.dtype.kind not in "fi":
        axes.plot(np.arange(last.size), numbers.T, "o", color=DATA)
        if f"{name}_low" in result and values.ndim == 1:
            factor = np.nanmax(abs(numbers)) / float(abs(values).max())
            ends = (factor * result[name + end].values for end in ("_low", "_high"))
            axes.vlines(np.arange(last.size), *ends, color=DATA)
        if last.size <= _MOST_NAMES:
            names = [literal(each) for each in last.values]
            axes.set_xticks(range(last.size), names, rotation=60, ha="right", size=SMALL)
        axes.set_ylabel(label)
        return
    x, across = scaled(last)
    is_log = last.name == "frequency" and x.min() > 0 and x.max() > 30 * x.min()
    if values.ndim == 2 and first.dtype.kind in "fi" and first.size > 8:
        y, up = scaled(first)
        colour_bar(axes, axes.pcolormesh(x, y, numbers, cmap="cividis", rasterized=True), label)
        label = up
    else:
        curves = np.atleast_2d(numbers)[:_MOST_CURVES]
        axes.plot(x, curves.T, "-" if last.dtype.kind == "f" else ".", linewidth=0.8)
        axes.set_yscale("log" if is_log and np.nanmin(numbers) > 0 else "linear")
    axes.set(xlabel=across, ylabel=label, xscale="log" if is_log else "linear")


def value_table(axes: Axes, result: xr.Dataset) -> None:
    """The event's values as text, for a result that holds nothing else."""
    names = scalar_names(result)[:_MOST_VALUES]
    lines = [f"{name.replace('_', ' ')}: {describe(result, name)}" for name in names]
    for row, line in enumerate(lines or ["Nothing was found."]):
        axes.text(0, 1 - row / 10, literal(line), va="top", size=7)
    axes.set_ylim(-0.4, 1)
    axes.set_axis_off()
