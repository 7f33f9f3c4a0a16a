"""`simulate_event`: records of a known source, as a network would deliver them."""

from collections.abc import Mapping
from importlib import import_module
from inspect import signature
from typing import Any

import numpy as np

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, require_between, require_choice, require_positive
from seistools.core.geometry import destination, great_circle
from seistools.core.methods import require_known
from seistools.core.settings import current_names
from seistools.core.types import Floats
from seistools.data.event_data import EventData
from seistools.data.station import Channel, Station
from seistools.simulation.recording import band_code, earth_noise, record, resonate, response_of
from seistools.sources.point import Source
from seistools.waves.instruments import INSTRUMENTS

WAVES = ("local", "regional", "teleseismic", "long_period")
_NO_LG = 'Local waves lack the Lg that methods expect beyond 100 km: use waves="regional".'
_PASSED_ON = ("earth", "options")  # to the waves' own `velocity`
_MOST_SAMPLES = 200_000_000


def simulate_event(
    source: Source,
    stations: Any = 8,
    *,
    waves: str = "local",
    instrument: str = "broadband",
    noise: float | None = 0.3,
    site_scatter: float = 0.0,
    resonance: float = 0.0,
    dt: float | None = None,
    span: tuple[float, float] | None = None,
    seed: int = 0,
    earth: Any = None,
    **options: Any,
) -> EventData:
    """Three-component records of `source`, in counts, marked as simulated.

    Parameters
    ----------
    source
        A `PointSource` or a finite fault.
    stations
        A number, to be scattered around the source; ``[(distance, azimuth), ...]`` in m and
        degrees; ``{name: (latitude, longitude)}``; or an `EventData` whose stations to copy.
    waves
        "local" body waves, complete "regional" records, "teleseismic" P and SH, or
        "long_period" normal modes.
    instrument
        "broadband", "very_broadband", "short_period" or "accelerometer".
    noise
        From 0 for Peterson's (1993) low-noise model to 1 for his high-noise one. None adds none.
    site_scatter
        Standard deviation of the natural logarithm of each site's amplification.
    resonance
        The same for the part of it that changes from one octave to the next.
    dt, span
        Sampling interval, and first and last time after the origin, in s.
    earth
        The velocity model: layers for "regional" waves, the layers at the source for
        "teleseismic" ones, or a whole Earth for "long_period" ones. "local" waves take none.
    options
        For the wave type, such as ``q=`` for local waves: see docs/sample-data.md.
    """
    require_choice("waves", waves, WAVES)
    require_choice("instrument", instrument, INSTRUMENTS)
    require_between("site_scatter", site_scatter, 0, 3)
    require_between("resonance", resonance, 0, 3)
    require_positive(dt=dt)
    if not hasattr(source, "elements"):
        raise InputError("source must be a PointSource or a finite fault: see PointSource.build.")
    model = import_module(f"seistools.simulation.{waves}")
    options = current_names("simulate_event", {"earth": earth} | options)
    if options["earth"] is None:
        del options["earth"]
    own = [name for name in signature(simulate_event).parameters if name not in _PASSED_ON]
    known = own + list(signature(model.velocity).parameters)[3:]
    require_known(f"simulate_event, with {waves} waves", options, known)
    event, rng = source.earthquake, np.random.default_rng(seed)
    sites = _sites(stations, event, model.DISTANCES, rng)
    paths = [great_circle(event.latitude, event.longitude, *site) for site in sites.values()]
    default_dt, *default_span = model.sampling(source, paths)
    dt, (start, end) = dt or default_dt, span or default_span
    if not 16 <= (end - start) / dt <= _MOST_SAMPLES / (3 * len(sites)):
        raise InputError(f"span and dt must give from 16 to {_MOST_SAMPLES:,} samples in all.")
    times = dt * np.arange(round(start / dt), round(end / dt) + 1)
    velocity = model.velocity(source, paths, times, **options)

    sensor, recorded = INSTRUMENTS[instrument], {}
    response, code = response_of(sensor, dt), band_code(sensor, dt)
    for (name, site), path, zrt in zip(sites.items(), paths, velocity, strict=True):
        ground = _to_zne(zrt, path.back_azimuth) * np.exp(site_scatter * rng.standard_normal())
        if resonance:
            ground = resonate(ground, resonance, rng)
        if noise is not None:
            ground = ground + earth_noise(ground.shape, dt, noise, rng)
        counts = record(ground, dt, sensor)
        channels = tuple(
            Channel(f"{name}..{code}{letter}", row, float(times[0]), dt, azimuth, dip, response)
            for row, letter, azimuth, dip in zip(
                counts, "ZNE", (0, 0, 90), (-90, 0, 0), strict=True
            )
        )
        picks = model.picks(source, path) if hasattr(model, "picks") else {}
        recorded[name] = Station(name, *site, 0.0, path, channels, picks)
    is_too_far = waves == "local" and max(path.distance for path in paths) > 100e3
    return EventData(event, recorded, notes=(_NO_LG,) * is_too_far, simulated=True)


def _sites(
    stations: Any, event: Earthquake, distances: tuple[float, float], rng: np.random.Generator
) -> dict[str, tuple[float, float]]:
    if isinstance(stations, EventData):
        stations = {name: (s.latitude, s.longitude) for name, s in stations.stations.items()}
    if isinstance(stations, Mapping) and stations:
        require_between("latitude", [site[0] for site in stations.values()], -90, 90, "degrees")
        return {
            name if "." in name else f"XX.{name}": (float(site[0]), float(site[1]))
            for name, site in stations.items()
        }
    if isinstance(stations, int | np.integer):
        require_between("stations", stations, 1, 5000)
        azimuths = 360 * (np.arange(stations) + rng.uniform(0.1, 0.9, stations)) / stations
        stations = np.column_stack([rng.uniform(*distances, stations), azimuths])
    try:
        distance, azimuth = np.asarray(stations, dtype=float).T
        places = zip(*destination(event.latitude, event.longitude, distance, azimuth), strict=True)
    except (TypeError, ValueError):
        raise InputError(
            "stations must be a number, [(distance, azimuth), ...] or {name: (lat, lon)}."
        ) from None
    require_between("distance", distance, 0, 2.002e7, "m")
    return {f"XX.S{i:02d}": (float(lat), float(lon)) for i, (lat, lon) in enumerate(places, 1)}


def _to_zne(zrt: Floats, back_azimuth: float) -> Floats:
    cos, sin = np.cos(np.radians(back_azimuth)), np.sin(np.radians(back_azimuth))
    return np.array([[1, 0, 0], [0, -cos, sin], [0, -sin, -cos]]) @ zrt
