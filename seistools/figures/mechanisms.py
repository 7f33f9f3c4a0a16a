"""Beachballs, the depth curve and the lune."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.offsetbox import AnnotationBbox, DrawingArea
from matplotlib.patches import Circle, Patch, Polygon

from seistools.core.focal_sphere import great_circles, lobes, project
from seistools.core.mechanisms import ensemble_of, nodal_normals, plane_text, tensor_of
from seistools.core.results import is_held
from seistools.core.tensor import MomentTensor, Plane, use_to_matrices
from seistools.figures.palette import DATA, HANDLE, LOBE, MODEL, NOISE
from seistools.figures.style import SMALL, blank, colour_bar

_MOST_MEMBERS, _MOST_BALLS = 30, 9


def beachball(tensor: MomentTensor, colour: str, radius: float = 1.0, at: float = 0) -> list[Patch]:
    """The lower hemisphere with its compressions filled, centred on (`at`, `at`)."""
    areas, holes, _ = lobes(tensor, step=3.0)
    fills = [(area, colour) for area in areas] + [(hole, "white") for hole in holes]
    return [
        Circle((at, at), radius, color="white"),
        *(Polygon(at + radius * outline, color=fill, linewidth=0) for outline, fill in fills),
        Circle((at, at), radius, fill=False, color=DATA, linewidth=0.6),
    ]


def mechanism(axes: Axes, result: xr.Dataset) -> None:
    """The tensor, the planes of its ensemble, and the rays that were used."""
    tensor = tensor_of(result)
    for patch in beachball(tensor, LOBE):
        axes.add_patch(patch)
    members = ensemble_of(result)
    members = members[:: max(len(members) // _MOST_MEMBERS, 1)]
    best = {"color": MODEL, "linewidth": 1.3}
    faint = {"color": DATA, "linewidth": 0.3, "alpha": 0.3}
    for matrices, style in ((use_to_matrices(members), faint), (tensor.matrix[None], best)):
        if len(matrices):
            east, north = great_circles(np.vstack(nodal_normals(matrices)))
            axes.plot(east.T, north.T, **style)  # type: ignore[arg-type]
    for letter, axis in zip("TP", tensor.axes[::2], strict=True):
        x, y = project(max(min(90 - axis.plunge, 78), 0), axis.azimuth)
        axes.text(float(x), float(y), letter, ha="center", va="center", weight="bold")
    prefix = "station_" if "station_takeoff" in result else ""
    if f"{prefix}takeoff" in result:
        x, y = project(result[f"{prefix}takeoff"], result[f"{prefix}azimuth"])
        signs = np.broadcast_to(result.get("station_polarity", 0), x.shape)
        for sign, fill in ((1, DATA), (-1, "white")):
            axes.plot(x[signs == sign], y[signs == sign], "o", ms=3, mfc=fill, mec=DATA, mew=0.5)
        unsigned = abs(signs) != 1
        axes.plot(x[unsigned], y[unsigned], "+", color=DATA, markersize=3, mew=0.6)
    caption = " and ".join(map(plane_text, tensor.planes))
    if "angular_spread" in result:
        caption += f", ± {float(result.angular_spread):.0f}°"
    if not all(result.get(f"{name}_resolved", True) for name in Plane._fields):
        caption += "\nunresolved"
    axes.text(0, -1.06, caption, ha="center", va="top", size=7)
    axes.text(0, 1.02, "N", ha="center", va="bottom", size=SMALL)
    blank(axes, (-1.3, 1.3), (-1.35, 1.12))


def depth_curve(axes: Axes, result: xr.Dataset) -> None:
    """The fit against depth, with the tensor at each depth where the result keeps it."""
    depths = result.trial_depth.values / 1e3
    is_misfit = "depth_misfit" in result
    fit = 100 * (1 - result.depth_misfit if is_misfit else result.depth_variance_reduction).values
    axes.plot(depths, fit, color=DATA, marker="" if "depth_tensor" in result else "o")
    found = float(result.depth) / 1e3
    if not is_held(result, "depth") and "depth_low" in result:
        ends = np.clip([result.depth_low / 1e3, result.depth_high / 1e3], *depths[[0, -1]])
        axes.axvspan(*ends, color=MODEL, alpha=0.12, linewidth=0)
    axes.axvline(found, color=MODEL, linewidth=0.8)
    if "depth_tensor" in result:
        best, gap = int(abs(depths - found).argmin()), np.ptp(depths) / _MOST_BALLS
        shown: list[int] = []
        for index in np.argsort(abs(depths - found)):
            if all(abs(depths[index] - depths[other]) >= gap for other in shown):
                shown.append(index)
        for index in shown:
            tensor, area = MomentTensor.from_use(result.depth_tensor[index]), DrawingArea(12, 12)
            for patch in beachball(tensor, MODEL if index == best else DATA, 6, 6):
                area.add_artist(patch)
            axes.add_artist(AnnotationBbox(area, (depths[index], fit[index]), frameon=False))
    axes.margins(0.07, 0.12)
    axes.set(xlabel="Depth (km)", ylabel="Variance reduction (%)")


def lune(axes: Axes, result: xr.Dataset) -> None:
    """Source type (Tape & Tape 2012), in the sinusoidal projection, which keeps areas."""
    longitude, latitude = np.meshgrid(result.lune_longitude, result.lune_latitude)
    if "lune_probability" in result:
        values, label = result.lune_probability / result.lune_probability.max(), "Probability"
        label += " / greatest"
    else:
        values, label = 100 * result.lune_variance_reduction.clip(0), "Variance reduction (%)"
    squeeze = np.cos(np.radians(latitude))
    colour_bar(
        axes,
        axes.contourf(longitude * squeeze, latitude, values, 10, cmap="Blues", alpha=0.75),
        label,
    )
    for side in (0, -1):
        axes.plot((longitude * squeeze)[:, side], latitude[:, side], color=NOISE, linewidth=0.6)
    marks = {"Explosion": (0, 90), "Implosion": (0, -90), "DC": (0, 0), "CLVD": (30, 0)}
    for name, (x, y) in marks.items():
        axes.plot(x, y, "+", color=HANDLE)
        axes.annotate(name, (x, y), (3, 2), textcoords="offset points", size=SMALL)
    across, up = tensor_of(result).lune
    axes.plot(
        across * np.cos(np.radians(up)), up, "*", color=MODEL, markersize=8, mec="white", mew=0.4
    )
    blank(axes, (-45, 55), (-98, 100))
