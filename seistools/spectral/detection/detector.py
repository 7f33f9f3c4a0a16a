"""`detect_modes`: scan continuous records for excited free oscillations."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import obspy
import xarray as xr
from numpy.typing import NDArray
from scipy.special import bdtrc

from seistools.core.errors import InputError, require_between, require_finite
from seistools.core.memory import slow_step
from seistools.core.methods import method
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.types import Bools, Complexes, Floats, PathLike
from seistools.records.stations import exclusions
from seistools.spectral.detection import null as nulls
from seistools.spectral.detection.continuous import STEP, Sensor, read_network, runs
from seistools.spectral.detection.integrals import (
    DEGREES,
    band_integrals,
    band_overlaps,
    detector_bands,
)

INTERVAL = 10800.0  # s between tests
_LONGEST = 30 * 365 * 86400.0  # s


@dataclass(frozen=True, eq=False)
class Scan:
    """Band integrals as (time, station, mode), NaN where a window lacks data."""

    start: obspy.UTCDateTime
    stations: list[str]
    positions: Floats  # latitude and longitude, NaN if unknown
    frequency: Floats
    overlaps: Complexes
    ratio: NDArray[np.float32]  # γ²: the mode's power over that of the noise beside it
    amplitude: NDArray[np.complex64]  # over the usual noise, with the sensor's phase removed
    skipped: dict[str, str]
    simulated: bool


@method("stream", "inventory")
def detect_modes(
    stream: Any,
    *,
    inventory: obspy.Inventory | Mapping[str, tuple[float, float]] | PathLike | None = None,
    earth: PathLike | None = None,
    level: float = 0.001,
    station_alpha: float = 0.5,
    mode_alpha: float = 0.1,
    null: str = "markov",
    quiet: Sequence[Any] | None = None,
    exclude: Collection[str] = (),
) -> xr.Dataset:
    """Every three hours, count the modes 0S8 to 0S43 that stand above the noise beside them.

    The test compares powers at neighbouring frequencies, so the records may be in any units.

    Parameters
    ----------
    stream
        Vertical records, a day long or more: an ObsPy `Stream` or `Trace`, `EventData`, files,
        folders, globs, or an iterable of these. They are read one at a time, in any order.
    inventory
        Only for `locate_excitation`: StationXML, an `Inventory`, or {"NET.STA": (lat, lon)}.
    earth
        Listen at this Earth model's frequencies instead of the observed ones.
    level, station_alpha, mode_alpha
        False-alarm rates for the network's count, for one mode at one station, and for one mode.
    null
        "markov", "published" or "binomial": see `null_chain`.
    quiet
        Calibrate the null on these times instead: a (start, end), or several, in s after the
        result's `start`. The Earth's hum makes this necessary at very quiet stations.
    exclude
        Stations to leave out.
    """
    require_between("level", level, 1e-12, 0.5)
    require_between("mode_alpha", mode_alpha, 1e-12, 0.5)
    scan = scan_records(stream, inventory, earth)
    kept = _kept_stations(scan, exclude)
    ratio, time = scan.ratio[:, kept], INTERVAL * np.arange(len(scan.ratio), dtype=float)
    thresholds = nulls.overlap_thresholds(station_alpha, scan.overlaps)
    if null == "published":
        thresholds[:] = nulls.station_threshold(station_alpha)
    available, hits = np.isfinite(ratio), ratio > thresholds
    chain = nulls.null_chain(null, station_alpha)
    if quiet is not None:
        calm = _within(time, quiet)
        chain = nulls.calibrated_chain(hits[calm], available[calm])
    count, tests = hits.sum(axis=(1, 2)), available.sum(axis=(1, 2))
    tails = (nulls.count_tail(pattern, chain) for pattern in available)
    false_alarm, critical = np.array(
        [(tail[k], np.sum(tail > level)) for tail, k in zip(tails, count, strict=True)]
    ).T

    names = np.array(scan.stations)
    skipped = scan.skipped | exclusions(names, names[~kept])
    result = ResultBuilder(simulated=scan.simulated, skipped=skipped)
    result.chose(earth=earth and str(earth), exclude=sorted(exclude))
    result.attrs["start"] = str(scan.start)
    result.coordinate("time", time, "s")
    result.coordinate("station", names[kept])
    result.coordinate("degree", DEGREES)
    result.add("frequency", scan.frequency, "Hz", "degree")
    result.add("threshold", thresholds, "1", "degree")
    for name, values in (("count", count), ("available", tests), ("false_alarm", false_alarm)):
        result.add(name, values, "1", "time")
    result.add("critical_count", critical.astype(int), "1", "time")
    result.add("expected_count", chain.rate * tests, "1", "time")
    result.add("excitation_ratio", count / np.where(tests, tests, np.nan), "1", "time")
    by_mode, tested = hits.sum(axis=1), available.sum(axis=1)
    result.add("mode_count", by_mode, "1", ("time", "degree"))
    detected = (by_mode > 0) & (bdtrc(by_mode - 1, tested, chain.rate) <= mode_alpha)
    result.add("mode_detected", detected, "1", ("time", "degree"))
    cube = ("time", "station", "degree")
    result.add("station_ratio", ratio, "1", cube)
    result.add("station_real", scan.amplitude.real[:, kept], "1", cube)
    result.add("station_imag", scan.amplitude.imag[:, kept], "1", cube)
    for name, column in zip(("latitude", "longitude"), scan.positions[kept].T, strict=True):
        result.add(f"station_{name}", column, "degrees", "station")
    result.add("null_rate", chain.rate, "1")
    _add_excitations(result, scan.start, time, false_alarm, level)
    if quiet is None and tests.size >= 160 and np.mean(false_alarm[tests > 0] < 0.5) > 0.8:
        result.flag(
            "Counts are high nearly all the time, as the Earth's hum makes them: set quiet=."
        )
    return result.build()


@slow_step
def scan_records(stream: Any, inventory: Any, earth: PathLike | None) -> Scan:
    """The slow part: read the records, and integrate them in every window."""
    network, bands = read_network(stream), detector_bands(earth)
    edges = [edge for sensor in network.sensors.values() for span in sensor.spans for edge in span]
    if max(edges) - min(edges) > _LONGEST:
        raise InputError("The records span over 30 years: is a clock wrong?")
    every = round(INTERVAL / STEP)
    first = int((min(edges) + STEP) // INTERVAL) * every
    minutes = np.arange(0, int(max(edges) / STEP) - first + 1, every)
    shape = minutes.size, len(network.sensors), DEGREES.size
    ratio, amplitude = np.full(shape, np.nan, np.float32), np.full(shape, np.nan, np.complex64)
    positions, skipped = np.full((shape[1], 2), np.nan), dict(network.skipped)
    if isinstance(inventory, str) or hasattr(inventory, "__fspath__"):
        inventory = _read_inventory(inventory)
    for index, (name, sensor) in enumerate(network.sensors.items()):
        integrals = band_integrals(sensor.series(first, minutes[-1] + every), minutes, bands)
        noise = (abs(integrals[..., 0]) ** 2 + abs(integrals[..., 2]) ** 2) / 2
        noise[noise == 0] = np.nan
        if np.isnan(noise).all():
            skipped[name] = Reason(Kind.RECORD, "no stretch of record fills a window")
            continue
        positions[index], phase = _metadata(name, sensor, inventory, bands.frequency[:, 1])
        usual = np.ma.median(np.ma.masked_invalid(noise), axis=0).filled(1.0)
        ratio[:, index] = abs(integrals[..., 1]) ** 2 / noise
        amplitude[:, index] = integrals[..., 1] * np.exp(-1j * phase) / np.sqrt(usual)
    used = np.isfinite(ratio).any(axis=(0, 2))
    if not used.any():
        hours = bands.length[[-1, 0]] / 3600
        raise InputError(
            "The records are too short: the windows last {:.0f} to {:.0f} h.".format(*hours)
        )
    return Scan(
        obspy.UTCDateTime(first * STEP),
        np.array(list(network.sensors))[used].tolist(),
        positions[used],
        bands.frequency[:, 1],
        band_overlaps(bands),
        ratio[:, used],
        amplitude[:, used],
        skipped,
        network.simulated,
    )


def _add_excitations(
    result: ResultBuilder, start: obspy.UTCDateTime, time: Floats, false_alarm: Floats, level: float
) -> None:
    """An excitation lasts until two tests in a row fall short."""
    above = false_alarm <= level
    above[1:-1] |= above[:-2] & above[2:]
    first, stop = np.array(runs(above), dtype=int).reshape(-1, 2).T
    peaks = np.array(
        [a + np.argmin(false_alarm[a:b]) for a, b in zip(first, stop, strict=True)], int
    )
    result.add("excitations", peaks.size, "1")
    result.coordinate("excitation", np.array([str(start + t)[:16] for t in time[peaks]], dtype=str))
    for name, index in (("start", first), ("time", peaks), ("end", stop - 1)):
        result.add(f"excitation_{name}", time[index], "s", "excitation")
    result.add("excitation_false_alarm", false_alarm[peaks], "1", "excitation")


def _kept_stations(scan: Scan, exclude: Collection[str]) -> Bools:
    kept = np.ones(len(scan.stations), dtype=bool)
    for name in exclude:
        named = np.array([name in (full, full.split(".")[-1]) for full in scan.stations])
        if not named.any():
            raise InputError(f"{name!r} is not one of the stations {', '.join(scan.stations)}.")
        kept &= ~named
    if not kept.any():
        raise InputError("Every station is excluded.")
    return kept


def _within(time: Floats, quiet: Sequence[Any]) -> Bools:
    spans = np.atleast_2d(require_finite("quiet", quiet))
    if spans.shape[1:] != (2,):
        raise InputError(f"quiet must be a (start, end) in s, or several, not {quiet!r}.")
    return np.sum((time >= spans[:, :1]) & (time <= spans[:, 1:]), axis=0) > 0


def _read_inventory(path: Any) -> obspy.Inventory:
    try:
        with open(path, "rb") as file:  # noqa: PTH123
            return obspy.read_inventory(file)
    except Exception:  # ObsPy's readers raise all kinds
        raise InputError(f"{path} is not a readable StationXML file.") from None


def _metadata(name: str, sensor: Sensor, inventory: Any, frequency: Floats) -> tuple[Any, Floats]:
    """The station's position, and the phase of its sensor if that is known."""
    position, phase = sensor.position, np.zeros(frequency.size)
    if sensor.response:
        phase = np.angle(sensor.response(frequency))
    if isinstance(inventory, Mapping):
        position = inventory.get(name, inventory.get(name.split(".")[-1], position))
    elif inventory is not None:
        time = obspy.UTCDateTime(np.mean(sensor.spans[0]))
        selected = inventory.select(*sensor.id.split("."), time=time)
        for channel in (c for network in selected for station in network for c in station):
            position = channel.latitude, channel.longitude
            if channel.response and channel.response.response_stages:
                phase = np.angle(channel.response.get_evalresp_response_for_frequencies(frequency))
    return position or (np.nan, np.nan), phase
