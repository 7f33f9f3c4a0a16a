"""What the panels share: type sizes for print, units on axes, and text that stays text."""

from typing import Any

import numpy as np
import xarray as xr
from cycler import cycler
from matplotlib.axes import Axes

from seistools.core.summary import display_unit
from seistools.core.types import Floats
from seistools.figures.palette import SERIES

STYLE: dict[Any, Any] = {
    "font.size": 7.5,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=SERIES),
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.fontsize": 6.5,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
}
SMALL = 5.5  # points: the least that journals print


def literal(text: object) -> str:
    """A name from the user's files, in which Matplotlib will not look for mathematics."""
    return str(text).replace("$", r"\$")


def scaled(values: xr.DataArray, label: str = "") -> tuple[Floats, str]:
    """Values in the unit that seismologists quote, and an axis label that names it."""
    numbers = np.asarray(values, dtype=float)
    largest = abs(numbers[np.isfinite(numbers)]).max(initial=0.0)
    scale, unit = display_unit(values.attrs.get("units", "1"), [largest])
    name = label or literal(values.name).replace("_", " ").capitalize()
    return numbers / scale, f"{name} ({unit.strip()})" if unit else name


def blank(axes: Axes, x: tuple[float, float], y: tuple[float, float]) -> None:
    """Equal scales and no frame, for a drawing that is not a graph."""
    axes.set(xlim=x, ylim=y, aspect="equal")
    axes.set_axis_off()


def colour_bar(axes: Axes, shown: Any, label: str) -> None:
    """A colour bar that follows the axes, whatever their aspect."""
    bar = axes.figure.colorbar(shown, cax=axes.inset_axes((1.03, 0, 0.035, 1)), label=label)
    bar.outline.set_linewidth(0.4)
