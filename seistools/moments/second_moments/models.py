"""Second moments that need no inversion: a published earthquake's, or those of two faults."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_between, require_choice, require_positive
from seistools.core.geometry import ray_vectors
from seistools.core.mechanisms import tensor_of
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats
from seistools.data.published.mcguire2000 import second_moments
from seistools.moments.second_moments import dimensions as sizes
from seistools.sources.fault_segment import plane_axes


def moments_of(result: xr.Dataset) -> Floats:
    """The matrix Q that a result, or one event of the published table, holds."""
    return sizes.joined(*(result[f"{part}_moment"] for part in ("spatial", "mixed", "temporal")))


def apparent_tau_c(source: xr.Dataset, azimuth: ArrayLike, phase_velocity: float) -> Floats:
    """τc in s that a result's moments give for level rays along each azimuth."""
    slowness = ray_vectors(90, azimuth)[0] / phase_velocity
    rays = np.insert(-slowness, 3, 1, axis=-1)
    return 2 * np.sqrt(np.maximum(((rays @ moments_of(source)) * rays).sum(axis=-1), 0))


@method()
def published_rupture(event: str = "Jalisco 1995") -> xr.Dataset:
    """Dimensions and the fault-plane test, recomputed from McGuire's (2000) tabulated moments."""
    table = second_moments()
    require_choice("event", event, table["event"].values.tolist())
    row, result = table.sel(event=event), ResultBuilder()
    planes = np.transpose([row["plane_strike"], row["plane_dip"]])
    if np.isnan(planes).any():
        planes = np.array(tensor_of(row).planes) if np.isfinite(row["tensor"]).all() else planes[:0]
    _describe(result, moments_of(row), planes)
    if caution := row["caution"].item():
        result.flag(caution)
    return result.build()


def combined(moments: ArrayLike, shares: ArrayLike, centroids: ArrayLike) -> Floats:
    """Q of several subevents: Σ w Q + Σ w D Dᵀ, with D each centroid less the common one.

    `centroids` are rows of north, east, down and time, and `shares` the subevents' moments.
    """
    weights, places = np.asarray(shares) / np.sum(shares), np.asarray(centroids, dtype=float)
    offsets = places - weights @ places
    return np.tensordot(weights, np.asarray(moments), 1) + (weights * offsets.T) @ offsets


@method()
def two_faults(
    *,
    separation: float = 60e3,
    azimuth: float = 140.0,
    delay: float = 11.0,
    share: float = 0.3,
    strike: float = 15.0,
    length: float = 30e3,
    width: float = 10e3,
    rupture_speed: float = 3000.0,
    bilateral: bool = True,
) -> xr.Dataset:
    """Second moments of two equal, parallel, vertical faults (McGuire 2000, 6.4).

    Parameters
    ----------
    separation, azimuth, delay
        From the first fault's centroid to the second's: m, degrees and s.
    share
        The first fault's part of the moment.
    length, width, rupture_speed, bilateral
        Of each fault, in m and m/s. If not bilateral, it breaks in the direction of `strike`.
    """
    result = ResultBuilder(simulated=True)
    require_between("share", share, 0, 1)
    require_between("separation, length and width", [separation, length, width], 0, 2e7, "m")
    require_positive(rupture_speed=rupture_speed)
    along, down = plane_axes(strike, 90)
    span = length / rupture_speed / (2 if bilateral else 1)
    spatial = length**2 * np.outer(along, along) + width**2 * np.outer(down, down)
    own = sizes.joined(spatial, (not bilateral) * length * span * along, span**2) / 12
    second = [*(separation * plane_axes(azimuth, 90)[0]), delay]
    centroids, shares = np.array([np.zeros(4), second]), np.array([share, 1 - share])
    _describe(result, combined([own, own], shares, centroids), [(strike, 90), (strike + 90, 90)])
    result.add("fault_centre", centroids[:, :3], "m", ("fault", "axis"))
    result.add("centroid", shares @ centroids[:, :3], "m", "axis")
    return result.build()


def subevent_offset(moments: Floats, share: float) -> Floats:
    """North, east, down and time from one point to a second, if the two have these moments.

    `share` is the first one's part of the moment. Each subevent's own duration is neglected, so
    the delay is an upper limit and the distance a lower one.
    """
    if not 0 < share < 1:
        raise InputError(f"share must lie strictly between 0 and 1, not {share!r}.")
    return moments[3] / np.sqrt(share * (1 - share) * moments[3, 3])


def _describe(result: ResultBuilder, moments: Floats, planes: ArrayLike) -> None:
    for name, value in sizes.dimensions(moments).items():
        result.add(name, value, sizes.UNITS[name])
    sizes.add_moments(result, moments)
    if np.size(planes):
        result.add("preferred_plane", sizes.add_plane_test(result, moments, planes).argmin(), "1")
