"""Relative relocation of a cluster by hypocentroidal decomposition (Jordan & Sverdrup 1981)."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import fdtri

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, check_depth
from seistools.core.geometry import METRES_PER_DEGREE, destination, geocentric_latitude, sphere_path
from seistools.core.methods import method
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.statistics import robust_spread
from seistools.core.types import Bools, Floats
from seistools.waves.travel_times import travel_time_curve

_MOST_EVENTS = 1000
_REACH = 1.5  # degrees that an event may move, within its table of travel times
_BLUNDER = 5.0  # robust standard deviations, and at least 1 s


@method("events", "stations", "picks")
def relocate_cluster(
    events: Sequence[Earthquake],
    stations: Mapping[str, tuple[float, float]],
    picks: ArrayLike,
    *,
    depth: float | None = None,
    simulated: bool = False,
) -> xr.Dataset:
    """Epicentres of neighbouring earthquakes, freed of the path errors that they share.

    The positions relative to the cluster's mean come from the residuals less each station's
    average, so unknown structure cancels. The mean itself comes from those averages, and keeps
    their bias.

    Parameters
    ----------
    events
        Catalogue hypocentres, from which the search starts.
    stations
        Latitude and longitude by name.
    picks
        (event, station) first P times in s after each catalogue origin; NaN where there is none.
    depth
        In m, at which every event is held. The default is the cluster's median.
    simulated
        Mark the result as coming from simulated data.

    Returns
    -------
    xarray.Dataset
        By `event`: `latitude`, `longitude`, `time_shift`, `north` and `east` of the hypocentroid,
        and the 90% ellipse of that relative position. `station_term` holds the path errors.
    """
    times = _checked(events, stations, picks)
    sites = np.array(list(stations.values()), dtype=float)
    depth = float(np.median([event.depth for event in events]) if depth is None else depth)
    check_depth(depth)
    place = np.array([(event.latitude, event.longitude) for event in events]).T
    predict, shift = _travel_times(place, sites, depth), np.zeros(len(events))
    used, names = np.isfinite(times), [event.name or str(i) for i, event in enumerate(events)]
    for iteration in range(6):
        predicted, partials = predict(place)
        residual = np.where(used, times - predicted - shift[:, None], 0)
        step, covariance, terms = _cluster_vectors(residual, partials * used[..., None], used)
        left = (residual - terms - (partials * step[:, None]).sum(axis=2)) * used
        step += _hypocentroid(terms, partials, used)
        heading = np.degrees(np.arctan2(step[:, 1], step[:, 0]))
        place = np.array(destination(place[0], place[1], 1e3 * np.hypot(*step.T[:2]), heading))
        shift += step[:, 2]
        if iteration in (1, 2, 3):  # a blunder disturbs its event's other picks, so take the worst
            worst = abs(left) == abs(left).max(axis=1, keepdims=True)
            blunder = worst & (abs(left) > max(_BLUNDER * robust_spread(left[used]), 1))
            used &= ~(blunder & (used.sum(axis=1, keepdims=True) > 5))
    dof = max(used.sum() - used.any(axis=0).sum() - 3 * (len(events) - 1), 1)
    variance, labels = (left**2).sum() / dof, list(stations)
    dropped = zip(*np.nonzero(np.isfinite(times) & ~used), strict=True)
    reason = Reason(Kind.MISFIT, "screened out: far from the other picks")
    skipped = {f"{names[i]} {labels[j]}": reason for i, j in dropped}
    result = ResultBuilder(simulated=simulated, skipped=skipped)
    result.chose(depth=depth)
    result.coordinate("event", names)
    result.coordinate("station", labels)
    result.add("station_term", np.where(used.any(axis=0), terms, np.nan), "s", "station")
    result.add("time_shift", shift, "s", "event")
    result.add("rms", np.sqrt(variance), "s")
    _add_places(result, place, 1e6 * variance * 2 * fdtri(2, dof, 0.9) * covariance[:, :2, :2])
    return result.build()


def offsets_from(latitude: float, longitude: float, place: ArrayLike) -> Floats:
    """(point, 2) m north and east of a reference, for a row of latitudes and one of longitudes."""
    arc, azimuth = sphere_path(latitude, longitude, *np.asarray(place))
    turn = np.radians(azimuth)
    return (METRES_PER_DEGREE * arc * np.array([np.cos(turn), np.sin(turn)])).T


def _checked(
    events: Sequence[Earthquake], stations: Mapping[str, object], picks: ArrayLike
) -> Floats:
    times = np.asarray(picks, dtype=float)
    if not 2 <= len(events) <= _MOST_EVENTS:
        raise InputError(f"A cluster has from 2 to {_MOST_EVENTS} events, not {len(events)}.")
    if times.shape != (len(events), len(stations)):
        raise InputError("picks needs a row for each event and a column for each station.")
    picked = np.isfinite(times)
    shared = (picked & (picked.sum(axis=0) > 1)).sum(axis=1)
    if shared.min() < 4:
        raise InputError(
            f"Event {shared.argmin()} shares {shared.min()} stations with the others, and needs 4."
        )
    return times


def _travel_times(
    start: Floats, sites: Floats, depth: float
) -> Callable[[Floats], tuple[Floats, Floats]]:
    """A function from epicentres to times, and to their partials in km north, km east and s."""

    def paths(place: Floats) -> tuple[Floats, Floats]:
        source = geocentric_latitude(place[0])[:, None], place[1][:, None]
        return sphere_path(*source, geocentric_latitude(sites[:, 0]), sites[:, 1])

    spans = [(np.floor(a.min() - _REACH), np.ceil(a.max() + _REACH)) for a in paths(start)[0].T]
    curves = [travel_time_curve(depth, max(low, 0), min(high, 180)) for low, high in spans]

    def predict(place: Floats) -> tuple[Floats, Floats]:
        arcs, azimuth = paths(place)
        time, slope = (
            np.transpose([c(a, n) for c, a in zip(curves, arcs.T, strict=True)]) for n in (0, 1)
        )
        p, turn = 1e3 * slope / METRES_PER_DEGREE, np.radians(azimuth)
        return time, np.stack([-p * np.cos(turn), -p * np.sin(turn), np.ones_like(p)], axis=-1)

    return predict


def _cluster_vectors(
    residual: Floats, partials: Floats, used: Bools
) -> tuple[Floats, Floats, Floats]:
    """Steps that sum to zero, their unit covariances, and each station's remaining average."""
    count, inverse_picks = len(residual), 1 / np.maximum(used.sum(axis=0), 1)
    columns = partials.transpose(0, 2, 1).reshape(3 * count, -1)
    normal = -(columns * inverse_picks) @ columns.T
    own = np.arange(count)
    normal.reshape(count, 3, count, 3)[own, :, own] += partials.transpose(0, 2, 1) @ partials
    target = (partials * (residual - residual.sum(axis=0) * inverse_picks)[..., None]).sum(axis=1)
    mean = np.kron(np.full((count, count), 1 / count), np.eye(3))
    centring = np.eye(3 * count) - mean
    system = centring @ normal @ centring + mean
    if np.linalg.cond(system) > 1e10:
        raise InputError("The events share too few directions to be tied together: add stations.")
    covariance = np.linalg.inv(system) - mean
    step = (covariance @ target.ravel()).reshape(count, 3)
    terms = (residual - (partials * step[:, None]).sum(axis=2)).sum(axis=0) * inverse_picks
    return step, covariance.reshape(count, 3, count, 3)[own, :, own], terms


def _hypocentroid(terms: Floats, partials: Floats, used: Bools) -> Floats:
    """The common step. Stations count alike: more picks do not average a path's error away."""
    seen = used.any(axis=0)
    return np.linalg.lstsq(partials.mean(axis=0)[seen], terms[seen])[0]


def _add_places(result: ResultBuilder, place: Floats, ellipses: Floats) -> None:
    latitude, longitude = place[:, 0]
    north, east = offsets_from(latitude, longitude, place).mean(axis=0)
    towards = np.degrees(np.arctan2(east, north))
    centre = destination(latitude, longitude, np.hypot(north, east), towards)
    for name, values, middle in zip(("latitude", "longitude"), place, centre, strict=True):
        result.add(name, values, "degrees", "event")
        result.add(f"hypocentroid_{name}", middle, "degrees")
    offsets = offsets_from(centre[0], centre[1], place)
    for name, values in zip(("north", "east"), offsets.T, strict=True):
        result.add(name, values, "m", "event")
    squares, axes = np.linalg.eigh(ellipses)
    result.add("ellipse_major", np.sqrt(squares[:, 1]), "m", "event")
    result.add("ellipse_minor", np.sqrt(squares[:, 0]), "m", "event")
    heading = np.degrees(np.arctan2(axes[:, 1, 1], axes[:, 0, 1])) % 180
    result.add("ellipse_azimuth", heading, "degrees", "event")
    if np.hypot(*offsets.T).max() > 300e3:
        result.flag("The cluster is over 600 km across, so its events do not share their paths.")
