"""Stations around an earthquake."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from seistools.core.geometry import METRES_PER_DEGREE, sphere_path
from seistools.core.types import Floats
from seistools.earth.coasts import coastlines
from seistools.figures.palette import COAST, DATA, MODEL, NOISE
from seistools.figures.style import SMALL, blank, literal

_MOST_NAMES = 16


def has_stations(result: xr.Dataset) -> bool:
    """Whether a result knows where its stations are."""
    is_placed = "station_distance" in result and _azimuths(result) is not None
    return is_placed and bool(np.isfinite(result.station_distance).any())


def station_map(axes: Axes, result: xr.Dataset) -> None:
    """Stations at their true distance and azimuth from the epicentre."""
    distance, event = result.station_distance, result.attrs.get("event")
    farthest = float(distance.max())
    is_global = farthest > 15 * METRES_PER_DEGREE
    scale, unit = (METRES_PER_DEGREE, "°") if is_global else (1e3, " km")
    reach = 1.12 * max(farthest / scale, 0.1)
    rim = axes.add_patch(Circle((0, 0), reach, fill=False, color=NOISE, linewidth=0.5))
    if event and farthest > 300e3:  # closer in, the coarse coast would mislead
        arc, heading = sphere_path(event["latitude"], event["longitude"], *coastlines()[::-1])
        radius = np.where(arc < 170, arc, np.nan) * METRES_PER_DEGREE / scale
        inside = np.where(radius < 1.5 * reach, radius, np.nan)
        axes.plot(*_east_north(inside, heading), color=COAST, linewidth=0.6, clip_path=rim)[
            0
        ].set_clip_path(rim)
    for ring in MaxNLocator(3).tick_values(0, reach):
        if 0 < ring < reach:
            axes.add_patch(Circle((0, 0), ring, fill=False, color=NOISE, ls=":", linewidth=0.5))
            axes.text(0, -ring, f"{ring:g}{unit}", size=SMALL, color="#666666", ha="center")
    x, y = _east_north(distance.values / scale, _azimuths(result))
    fills = np.where(np.broadcast_to(result.get("in_use", True), x.shape), DATA, "white")
    axes.scatter(x, y, 14, fills, marker="^", edgecolors=DATA, linewidths=0.5, zorder=3)
    axes.plot(0, 0, "*", color=MODEL, markersize=9, zorder=4)
    labels = distance[distance.dims[0]].values
    places = {
        str(name).split()[0].split(".")[:2][-1]: at for name, *at in zip(labels, x, y, strict=True)
    }
    named: list[complex] = []
    for name, (east, north) in places.items() if len(places) <= _MOST_NAMES else ():
        here = complex(east / 3, north) / reach  # a name is three times as wide as it is high
        if all(abs(here - other) > 0.14 for other in named):
            axes.annotate(
                literal(name),
                (east, north),
                (0, 3),
                textcoords="offset points",
                size=SMALL,
                ha="center",
            )
            named.append(here)
    blank(axes, (-1.03 * reach, 1.03 * reach), (-1.03 * reach, 1.03 * reach))


def _azimuths(result: xr.Dataset) -> xr.DataArray | None:
    found = result.get("station_azimuth", result.get("azimuth"))
    return found if found is not None and found.dims == result.station_distance.dims else None


def _east_north(radius: ArrayLike, azimuth: ArrayLike | None) -> tuple[Floats, Floats]:
    heading = np.radians(np.asarray(azimuth, dtype=float))
    return np.multiply(radius, np.sin(heading)), np.multiply(radius, np.cos(heading))
