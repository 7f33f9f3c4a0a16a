"""Moment-rate functions, and how their durations vary around the source."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from seistools.figures.palette import DATA, HANDLE, LOBE, MODEL
from seistools.figures.style import SMALL, literal, scaled

_MOST_FUNCTIONS = 20


def moment_rate(axes: Axes, result: xr.Dataset) -> None:
    """The event's moment rate, with its interval where it has one."""
    time, rate = result.time, result.moment_rate
    low, high = result.get("moment_rate_low", 0 * rate), result.get("moment_rate_high", rate)
    axes.fill_between(time, low, high, color=LOBE, linewidth=0)
    axes.plot(time, rate, color=MODEL)
    axes.set(xlabel="Time (s)", ylabel=scaled(rate, "Moment rate")[1])
    axes.margins(x=0)


def apparent_functions(axes: Axes, result: xr.Dataset) -> None:
    """Each station's function at its own scale, in order of azimuth."""
    order = np.argsort(result.azimuth.values)
    order = order[:: -(-order.size // _MOST_FUNCTIONS)]
    for row, index in enumerate(order):
        rate = result.apparent_moment_rate.values[index]
        top = row + 1.5 * rate / max(np.nanmax(rate), 1e-300)
        colour = HANDLE if "phase" in result and result.phase[index] != "P" else MODEL
        axes.fill_between(result.time, row, top, color=colour, alpha=0.3, linewidth=0)
        axes.plot(result.time, top, color=colour, linewidth=0.6)
    names = [literal(name).split(".")[-1] for name in result.measurement.values[order]]
    labels = [f"{n} {a:.0f}°" for n, a in zip(names, result.azimuth.values[order], strict=True)]
    axes.set_yticks(range(order.size), labels, size=SMALL)
    count = result.azimuth.size
    axes.set_xlabel("Time (s)" + f"; {order.size} of {count} shown" * (order.size < count))
    axes.margins(x=0, y=0.02)


def apparent_durations(axes: Axes, result: xr.Dataset) -> None:
    """Second moments in time against azimuth, as durations τc, beside the model's."""
    for name, style in (("observed", {"color": DATA}), ("predicted", {"color": MODEL})):
        marker = "o" if name == "observed" else "x"
        duration = 2 * np.sqrt(result[name].clip(0))
        axes.plot(result.azimuth, duration, marker, label=name.title(), **style)  # type: ignore[arg-type]
    axes.set(xlabel="Azimuth (°)", ylabel="Apparent τc (s)", xticks=range(0, 361, 90))
    axes.set_ylim(0, None)
    axes.legend()
