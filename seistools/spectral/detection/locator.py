"""Where and when an excitation began, from the phases of its modes (Jordan 1990, lecture 2)."""

import numpy as np
import obspy
import xarray as xr

from seistools.core.errors import InputError, require_between, require_finite
from seistools.core.geometry import METRES_PER_DEGREE, geocentric_latitude, sphere_path
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.statistics import percentile_interval
from seistools.core.types import Complexes, Floats
from seistools.records.ensemble import generator, station_weights

_LAGS = np.arange(-6 * 3600.0, 6 * 3600.0, 120.0)  # s from the time of the test
_ARCS = np.linspace(0, 180, 181)
_GRID_STEP, _FINE_STEP = 3.0, 0.5  # degrees; a peak is about 10 wide
_CANDIDATES = 60


def require_detection(detection: object) -> None:
    """Raise unless `detection` came from `detect_modes`."""
    if not isinstance(detection, xr.Dataset) or "station_ratio" not in detection:
        raise InputError("Expected the result of detect_modes.")


@method("detection")
def locate_excitation(
    detection: xr.Dataset,
    time: float | None = None,
    *,
    trials: int = 19,
    bootstrap: int = 200,
    seed: int = 0,
) -> xr.Dataset:
    """The place and time that best line up the modes at all stations, and a map of the score.

    A mode at distance Δ is a standing wave that began at t₁, so the score is the station mean of
    Σ± |Σₗ aₗ exp(iωₗt₁ ± i(l + ½)Δ)|² / n, for n modes whose amplitudes a have unit norm.

    Parameters
    ----------
    detection
        The result of `detect_modes`, with the stations' positions.
    time
        Search six hours either side of this, in s after the detection's `start`. The default is
        the time of the most significant count.
    trials
        Searches with random phases, from which `chance` is counted.
    bootstrap, seed
        How many times the stations are reweighted for the intervals, and the seed of all draws.
    """
    require_detection(detection)
    require_between("trials", trials, 0, 10_000)
    if time is None:
        time = float(detection.time[np.argmin(detection.false_alarm.values)])
    test = detection.sel(time=float(require_finite("time", time)), method="nearest")
    if abs(float(test.time) - time) > -_LAGS[0]:
        raise InputError(
            f"time is in s after the detection's start, from 0 to {float(detection.time[-1]):.0f}, "
            f"not {time:.0f}."
        )
    amplitudes = np.nan_to_num(test.station_real.values + 1j * test.station_imag.values)
    counts = np.count_nonzero(amplitudes, axis=1)
    used = (counts >= 12) & np.isfinite(test.station_latitude.values)
    if used.sum() < 3:
        raise InputError(
            f"A location needs three stations with positions and data then, not {used.sum()}. "
            "Give detect_modes an inventory=."
        )
    amplitudes = amplitudes[used] / np.linalg.norm(amplitudes[used], axis=1, keepdims=True)
    amplitudes /= np.sqrt(counts[used])[:, None]
    latitudes, longitudes = test.station_latitude.values[used], test.station_longitude.values[used]
    sites = geocentric_latitude(latitudes), longitudes
    search = _Search(sites, test.degree.values, test.frequency.values)

    latitude, longitude = np.arange(-88.5, 90, _GRID_STEP), np.arange(-178.5, 180, _GRID_STEP)
    nodes = [axis.ravel() for axis in np.meshgrid(latitude, longitude, indexing="ij")]
    arcs = search.arcs(nodes[0], nodes[1]).round().astype(int)
    scores = search.everywhere(amplitudes, arcs)
    by_node, rng = scores.max(axis=1), generator(seed)
    turns = np.exp(2j * np.pi * rng.random((trials, *amplitudes.shape)))
    by_chance = np.array([search.everywhere(amplitudes * turn, arcs).max() for turn in turns])

    # Each station's score near the peak and at its rivals, for the best fit and for resampling.
    order = np.argsort(by_node)[::-1]
    best, offsets = order[0], np.arange(-6, 6.1, _FINE_STEP)
    wide = 1 / max(np.cos(np.radians(nodes[0][best])), 0.05)
    near = np.meshgrid(np.clip(nodes[0][best] + offsets, -90, 90), nodes[1][best] + wide * offsets)
    lags = _LAGS[scores[best].argmax()] + np.arange(-240.0, 241.0, 15.0)
    rivals = order[:_CANDIDATES]
    close = [*(np.repeat(axis, lags.size) for axis in near), np.tile(lags, near[0].size)]
    remote = [nodes[0][rivals], nodes[1][rivals], _LAGS[scores[rivals].argmax(axis=1)]]
    cells = np.column_stack([close, remote])
    local = search.by_station(amplitudes, search.arcs(near[0].ravel(), near[1].ravel()), lags)
    far = search.by_station(amplitudes, search.arcs(*remote[:2]), remote[2])
    each = np.hstack([local.reshape(len(local), -1), np.diagonal(far, axis1=1, axis2=2)])
    found = cells[:, np.argmax(each.mean(axis=0))]
    weights = station_weights(len(each), bootstrap, rng, smooth=True)
    members = cells[:, np.argmax(weights @ each, axis=1)]

    result = ResultBuilder()
    result.chose(time=time)
    result.attrs["start"] = detection.attrs["start"]
    chance = (1 + np.sum(by_chance >= by_node.max())) / (1 + by_chance.size)
    doubt = (
        "Random phases often score as well: the location means little." if chance > 0.1 else None
    )
    east = found[1] - 360 * np.floor((found[1] + 180) / 360)
    spread = (members[1] - found[1] + 180) % 360 - 180
    result.estimate("latitude", percentile_interval(found[0], members[0]), "degrees", doubt)
    result.estimate("longitude", percentile_interval(east, east + spread), "degrees", doubt)
    times = float(test.time) + np.append(found[2], members[2])
    result.estimate("centroid_time", percentile_interval(times[0], times[1:]), "s", doubt)
    result.add("utc", str(obspy.UTCDateTime(detection.attrs["start"]) + times[0])[:19], "1")
    misses = sphere_path(found[0], found[1], members[0], members[1])[0]
    radius = np.percentile(misses, 90) + _FINE_STEP / 2
    result.add("location_error", radius * METRES_PER_DEGREE, "m")
    result.add("score", each.mean(axis=0).max(), "1")
    result.add("chance", chance, "1")
    result.coordinate("map_latitude", latitude, "degrees")
    result.coordinate("map_longitude", longitude, "degrees")
    result.add(
        "score_map", by_node.reshape(latitude.size, -1), "1", ("map_latitude", "map_longitude")
    )
    result.coordinate("station", test.station.values[used])
    result.add("station_latitude", latitudes, "degrees", "station")
    result.add("station_longitude", longitudes, "degrees", "station")
    return result.build()


class _Search:
    def __init__(self, sites: tuple[Floats, Floats], degree: Floats, frequency: Floats) -> None:
        self._sites, self._wavenumber, self._omega = sites, degree + 0.5, 2 * np.pi * frequency

    def arcs(self, latitude: Floats, longitude: Floats) -> Floats:
        """(station, place) in degrees."""
        sites = self._sites[0][:, None], self._sites[1][:, None]
        return sphere_path(*sites, geocentric_latitude(latitude), longitude)[0]

    def by_station(self, amplitudes: Complexes, arcs: Floats, lags: Floats) -> Floats:
        """(station, arc, lag). The two signs of Δ sum to twice the cosine and sine terms."""
        phase = (np.radians(arcs)[..., None] * self._wavenumber).astype(np.float32)
        advanced = amplitudes[:, :, None] * np.exp(1j * np.outer(self._omega, lags))
        parts = np.ascontiguousarray(advanced, dtype=np.complex64).view(np.float32)
        power = (np.cos(phase) @ parts) ** 2 + (np.sin(phase) @ parts) ** 2
        return 2 * (power[..., ::2] + power[..., 1::2])

    def everywhere(self, amplitudes: Complexes, arcs: np.ndarray) -> Floats:
        """(place, lag), from tables in whole degrees of distance."""
        tables = self.by_station(amplitudes, _ARCS, _LAGS) / len(amplitudes)
        total = np.zeros((arcs.shape[1], _LAGS.size), dtype=tables.dtype)
        for first in range(0, len(total), 128):  # blocks that stay in the processor's cache
            block = total[first : first + 128]
            for table, rows in zip(tables, arcs[:, first : first + 128], strict=True):
                block += table[rows]
        return total
