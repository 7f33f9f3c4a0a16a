"""`download_event`: from FDSN web services to a folder that `load_event` reads."""

import io
import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import obspy
from tqdm.auto import tqdm

from seistools.core.earthquake import Earthquake, parse_time
from seistools.core.errors import (
    InputError,
    require_band,
    require_between,
    require_positive,
    require_span,
    warn,
)
from seistools.core.geometry import great_circle, wrap_degrees
from seistools.core.storage import atomic_path
from seistools.core.text import group_reasons
from seistools.core.types import PathLike
from seistools.data.arrivals import rough_time
from seistools.data.fdsn import Service, ServiceError, read_stations
from seistools.data.readers.catalogues import earthquake_of
from seistools.data.writing import obspy_event

_GLOBAL_NETWORKS = "II,IU,G,GE,IC,GT,CD,MN"
_LONG_PERIOD = {"degrees": (10, 170), "band": (0.001, 0.1), "networks": _GLOBAL_NETWORKS}
_TELESEISMIC = {"degrees": (30, 90), "band": (0.005, 2.0), "networks": _GLOBAL_NETWORKS}
# The publications' earthquakes: a time within a minute of the origin, and what their methods need.
READY_MADE: dict[str, tuple[str, dict[str, Any]]] = {
    "romanche1994": ("1994-03-14T04:30:15", _LONG_PERIOD),
    "prince_edward1997": ("1997-04-28T12:07:40", _LONG_PERIOD),
    "jalisco1995": ("1995-10-09T15:35:53", _LONG_PERIOD),
    "bolivia1994": ("1994-06-09T00:33:16", _TELESEISMIC),
    "fiji1994": ("1994-03-09T23:28:06", _TELESEISMIC),
    "hector_mine1999": ("1999-10-16T09:46:44", _TELESEISMIC),
}
# SEED band codes, slowest first, with the highest frequency in Hz that each records.
_BAND_CODES = (("L", 0.4), ("B", 8.0), ("H", 32.0), ("E", 32.0))
_MOST_FAILURES_IN_A_ROW = 3


class _Sensor(NamedTuple):
    network: str
    station: str
    location: str
    channel: str  # such as BH?
    degrees: float
    azimuth: float


def download_event(
    event: Any,
    folder: PathLike,
    *,
    degrees: tuple[float, float] | None = None,
    band: tuple[float, float] | None = None,
    networks: str | None = None,
    window: tuple[float, float] | None = None,
    most_stations: int = 60,
    data_centre: str = "EARTHSCOPE",
    catalogue: str = "USGS",
    timeout: float = 60.0,
    retries: int = 4,
    progress: Callable[[float], None] | None = None,
) -> Path:
    """Fetch an event, its records and their responses. Call it again to resume.

    Parameters
    ----------
    event
        A key of `READY_MADE`; a time, which takes the catalogue's largest event within a
        minute; or an `Earthquake`, which needs no catalogue.
    degrees
        Range of distance. The default is 30 to 90 from magnitude 6, and 0 to 4 below.
    band
        The frequencies needed, in Hz. They choose the channels, and the length of the records.
    networks
        Network codes, as ``"II,IU"``. The default is all.
    window
        Seconds after the origin, in place of the automatic span.
    most_stations
        If there are more, these are chosen to surround the source.
    data_centre, catalogue
        ObsPy's name for each service, or its URL.
    timeout, retries
        Seconds to wait for an answer, and further tries after a failure, at growing intervals.
    progress
        Called with the fraction done, in place of a progress bar.
    """
    defaults: dict[str, Any] = {}
    if isinstance(event, str) and not event[:1].isdigit():
        if event not in READY_MADE:
            raise InputError(f"event must be a time or one of {', '.join(READY_MADE)}.")
        event, defaults = READY_MADE[event]
    require_positive(timeout=timeout, most_stations=most_stations)
    require_between("retries", retries, 0, 10)
    degrees, band = degrees or defaults.get("degrees"), band or defaults.get("band")
    if degrees is not None:
        require_between("degrees", require_span("degrees", degrees), 0, 180)
    request: dict[str, Any] = {
        "event": str(event if isinstance(event, Earthquake) else parse_time(event)),
        "degrees": degrees,
        "band": band and require_band(band),
        "networks": networks or defaults.get("networks", "*"),
        "window": window and require_span("window", window),
    }
    service, target = Service(data_centre, timeout, retries), Path(folder).expanduser()
    _claim(target, request)
    quake = _event(event, target / "event.xml", lambda: Service(catalogue, timeout, retries))

    is_large = (quake.magnitude or 0) >= 6
    degrees = degrees or ((30, 90) if is_large else (0, 4))
    band = band or ((0.005, 2.0) if degrees[1] > 15 else (0.02, 8.0 if degrees[1] > 1.5 else 30.0))
    sensors = _spread(_sensors(service, quake, degrees, band, request["networks"]), most_stations)
    failures = _download(
        service, sensors, quake, target, lambda s: window or _span(quake, s.degrees, band), progress
    )
    if not any((target / "waveforms").glob("*.mseed")):
        raise InputError(f"No records were downloaded. {group_reasons(failures)}")
    if failures:
        warn(f"Some stations are missing; calling again tries them. {group_reasons(failures)}")
    return target


def _claim(folder: Path, request: dict[str, Any]) -> None:
    """Record what a folder holds, so that resuming never mixes two requests."""
    record = folder / ".seistools-request.json"
    text = json.dumps(request)
    has_data = (folder / "event.xml").exists() or any(folder.glob("waveforms/*"))
    if has_data and not (record.exists() and json.loads(record.read_text()) == json.loads(text)):
        raise InputError(f"{folder} holds another download. Choose a new folder.")
    for part in ("waveforms", "stations"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    _write(record, text.encode())


def _write(path: Path, content: bytes) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def _event(event: Any, path: Path, catalogue: Callable[[], Service]) -> Earthquake:
    if not path.exists():
        chosen = (
            obspy_event(event) if isinstance(event, Earthquake) else _look_up(event, catalogue())
        )
        file = io.BytesIO()
        obspy.Catalog([chosen]).write(file, "QUAKEML")
        _write(path, file.getvalue())
    return earthquake_of(obspy.read_events(io.BytesIO(path.read_bytes()), "QUAKEML")[0])


def _look_up(when: Any, service: Service) -> Any:
    time = parse_time(when)
    answer = service.events(starttime=time - 60, endtime=time + 60)
    events = list(obspy.read_events(io.BytesIO(answer), "QUAKEML")) if answer else []
    if not events:
        raise InputError(f"The catalogue has no event within a minute of {time}. Is that UTC?")
    largest = max(events, key=lambda event: max((m.mag or 0 for m in event.magnitudes), default=0))
    # Some catalogues give mechanisms only when asked for one event.
    named = re.search(r"eventid=(\w+)", str(largest.resource_id), re.I)
    if named and not largest.focal_mechanisms and (full := service.events(eventid=named[1])):
        return obspy.read_events(io.BytesIO(full), "QUAKEML")[0]
    return largest


def _sensors(
    service: Service, quake: Earthquake, degrees: tuple, band: tuple, networks: str
) -> list[_Sensor]:
    """One seismometer at each station: the slowest channels that hold the band."""
    codes = [code for code, top in _BAND_CODES if top >= min(band[1], 32)]
    codes = [code for code in codes if code != "E" or band[0] >= 0.5]
    answer = service.stations(
        latitude=quake.latitude,
        longitude=quake.longitude,
        minradius=degrees[0],
        maxradius=degrees[1],
        starttime=quake.time,
        endtime=quake.time + 1,
        network=networks,
        channel=",".join(f"{code}H?" for code in codes),
        includerestricted=False,
        level="channel",
    )
    sensors: dict[tuple[str, str], _Sensor] = {}
    for network in read_stations(io.BytesIO(answer)) if answer else ():
        for station in network:
            # The codes become file names, so only plain ones are taken.
            options = [c for c in station if c.code[0] in codes]
            if options and re.fullmatch(r"\w+\.[\w-]+", f"{network.code}.{station.code}"):
                best = min(options, key=lambda c: (codes.index(c.code[0]), c.location_code))
                path = great_circle(
                    quake.latitude, quake.longitude, station.latitude, station.longitude
                )
                names = network.code, station.code, best.location_code or "--", best.code[:2] + "?"
                sensors.setdefault(names[:2], _Sensor(*names, path.degrees, path.azimuth))
    if not sensors:
        raise InputError(f"No station from {degrees[0]} to {degrees[1]} degrees records that band.")
    return sorted(sensors.values())


def _spread(sensors: list[_Sensor], most: int) -> list[_Sensor]:
    """Starting from the nearest, add each time the station farthest in azimuth from the rest."""
    if len(sensors) <= most:
        return sensors
    azimuths = np.array([sensor.azimuth for sensor in sensors])
    chosen = [int(np.argmin([sensor.degrees for sensor in sensors]))]
    while len(chosen) < most:
        gaps = abs(wrap_degrees(azimuths[:, None] - azimuths[chosen])).min(axis=1)
        gaps[chosen] = -1
        chosen.append(int(np.argmax(gaps)))
    return [sensors[index] for index in sorted(chosen)]


def _span(quake: Earthquake, degrees: float, band: tuple[float, float]) -> tuple[float, float]:
    """Three longest periods on either side of the waves; at long periods, two orbits too."""
    margin, surface_waves = max(3 / band[0], 60), degrees * 111.2 / 2.5
    last = (
        4 * 3600
        if band[0] < 0.003
        else max(surface_waves, 2.5 * rough_time(quake.depth, degrees, "P"))
    )
    return -margin, last + margin


def _download(
    service: Service,
    sensors: list[_Sensor],
    quake: Earthquake,
    folder: Path,
    span: Callable[[_Sensor], tuple[float, float]],
    progress: Callable[[float], None] | None,
) -> dict[str, str]:
    """Fetch what is not there yet. Returns the reason for each station that is missing."""
    failures, in_a_row = {}, 0
    queue: Iterable[_Sensor] = (
        sensors if progress else tqdm(sensors, "Stations", leave=False, delay=1)
    )
    for done, sensor in enumerate(queue, 1):
        name = f"{sensor.network}.{sensor.station}"
        try:
            if reason := _download_station(service, sensor, quake, folder, span(sensor)):
                failures[name] = reason
            in_a_row = 0
        except ServiceError as error:
            failures[name], in_a_row = str(error), in_a_row + 1
            if in_a_row >= _MOST_FAILURES_IN_A_ROW:
                raise ServiceError(f"{error}. What came is kept: call again to resume.") from None
        if progress:
            progress(done / len(sensors))
    return failures


def _download_station(
    service: Service, sensor: _Sensor, quake: Earthquake, folder: Path, span: tuple[float, float]
) -> str | None:
    codes = dict(zip(_Sensor._fields[:4], sensor[:4], strict=True))
    name, start, end = (
        f"{sensor.network}.{sensor.station}",
        quake.time + span[0],
        quake.time + span[1],
    )
    records, responses = folder / "waveforms" / f"{name}.mseed", folder / "stations" / f"{name}.xml"
    # The response comes first, so that records are never on disk without it.
    if not responses.exists():
        if not (
            answer := service.stations(starttime=start, endtime=end, level="response", **codes)
        ):
            return "no response"
        _write(responses, answer)
    if not records.exists():
        if not (answer := service.waveforms(start, end, 0, **codes)):
            return "no data"
        _write(records, answer)
    return None
