"""Slip on a fault, and the offsets that it was fitted to."""

from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from seistools.figures.palette import DATA, MODEL, SERIES
from seistools.figures.style import SMALL, colour_bar, scaled
from seistools.stf.slip.fits import dataset_of

_MOST_ARROWS = 14  # along strike


def slip_map(axes: Axes, result: xr.Dataset) -> None:
    """Slip seen from the hanging wall, with its direction and the rupture front."""
    x, y = result.along_strike.values / 1e3, result.down_dip.values / 1e3
    slip, label = scaled(result.slip, "Slip")
    mesh = axes.pcolormesh(x, y, slip, cmap="YlOrRd", vmin=0, rasterized=True)
    colour_bar(axes, mesh, label)
    if "slip_rake" in result:
        every = np.s_[:: -(-x.size // _MOST_ARROWS)]
        size = np.where(slip > 0.15 * np.nanmax(slip), slip / np.nanmax(slip), np.nan)
        arrows = (size * np.exp(1j * np.radians(result.slip_rake.values)))[every, every]
        places = x[every], y[every], arrows.real, arrows.imag
        axes.quiver(*places, scale=1.3 * _MOST_ARROWS, width=0.003, pivot="middle", color=DATA)
    if "rupture_time" in result and min(slip.shape) > 1:
        times = np.ma.masked_invalid(result.rupture_time.values)
        fronts = axes.contour(x, y, times, 5, colors=DATA, linewidths=0.4, linestyles="dashed")
        axes.clabel(fronts, fmt="%g s", fontsize=SMALL)
        row, column = np.unravel_index(times.argmin(), times.shape)
        start = (0, 0) if x[0] < 0 and y[0] < 0 else (x[column], y[row])
        axes.plot(*start, "*", color="white", markersize=9, mec=DATA, mew=0.6)
    if "column_segment" in result:
        for edge in np.flatnonzero(np.diff(result.column_segment)):
            axes.axvline(x[edge : edge + 2].mean(), color=DATA, linewidth=0.8)
    axes.set(xlabel="Along strike (km)", ylabel="Down dip (km)", aspect="equal")
    axes.yaxis.set_inverted(True)


def has_offsets(result: xr.Dataset) -> bool:
    """Whether a result holds fitted static offsets."""
    return "slip" in result and bool(_static_sets(result))


def offset_fits(axes: Axes, result: xr.Dataset) -> None:
    """Each predicted offset against the measured one."""
    sets = _static_sets(result)
    largest = max((own.observed for own in sets.values()), key=lambda x: float(abs(x).max()))
    shown, label = scaled(largest, "Measured offset")
    factor = abs(shown).max() / float(abs(largest).max())
    axes.axline((0, 0), slope=1, color=MODEL, linewidth=0.8)
    for (name, own), colour in zip(sets.items(), cycle((DATA, *SERIES[::2]))):
        is_scene = own.attrs["data"] == "insar"
        style: dict[str, Any] = {"markersize": 1.5, "zorder": 1} if is_scene else {}
        axes.plot(
            factor * own.observed, factor * own.synthetic, ".", color=colour, label=name, **style
        )
    if len(sets) > 1:
        axes.legend(markerscale=2)
    axes.set(xlabel=label, ylabel=label.replace("Measured", "Predicted"), aspect="equal")


def _static_sets(result: xr.Dataset) -> dict[str, xr.Dataset]:
    sets = {"": result}
    if "dataset" in result.dims:
        sets = {name: dataset_of(result, name) for name in result["dataset"].values.tolist()}
    return {n: own for n, own in sets.items() if "synthetic" in own and own.synthetic.ndim == 1}
