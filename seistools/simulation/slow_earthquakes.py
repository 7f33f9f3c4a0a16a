"""Simulated records of McGuire's (2000) two slow earthquakes, from his published source models."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import require_between, require_choice
from seistools.core.geometry import METRES_PER_DEGREE
from seistools.core.tensor import MomentTensor
from seistools.core.units import moment_magnitude
from seistools.data.event_data import EventData
from seistools.moments.mantle.spectrum import source_spectrum
from seistools.simulation.event import simulate_event
from seistools.sources.point import PointSource
from seistools.sources.time_functions import Sampled, Triangle
from seistools.stf.slow.precursor import detect_precursor
from seistools.stf.slow.spectrum_rows import model_spectrum

# Start and duration in s, and moment in N m. The thesis gives those; the triangles are ours, as is
# Prince Edward's slow moment, the one that puts the published 3e18 N m in the first 12 s.
COMPONENTS = {
    "romanche1994": {"slow": (-110.0, 250.0, 2.3e19), "fast": (16.0, 29.0, 3.1e19)},
    "prince_edward1997": {"slow": (0.0, 30.0, 9.4e18), "fast": (12.0, 5.0, 8e18)},
}
# Romanche's tensor is the thesis's. Prince Edward's is vertical slip along its transform's trend.
_PLACES: dict[str, tuple[Any, ...]] = {
    "romanche1994": ((-0.028, 0.089, -0.061, -0.079, -0.027, -0.36), 15e3, -0.63, -23.14),
    "prince_edward1997": (MomentTensor.from_plane(15, 90, 0).use, 25e3, -42.05, 42.64),
}
_TIMES = {"romanche1994": "1994-03-14T04:30:00", "prince_edward1997": "1997-04-28T12:07:30"}
BAND = (0.001, 0.025)  # Hz
_EARLY = 150.0  # s by which a body-wave simulation is started before the origin


def two_triangles(*components: tuple[float, float, float]) -> Sampled:
    """The sum of symmetric triangles, each a start and duration in s and a moment in N m."""
    times = np.unique([start + length * np.array([0, 0.5, 1]) for start, length, _ in components])
    rates = [m0 * Triangle(length).rate(times - start) for start, length, m0 in components]
    return Sampled(times, np.sum(rates, axis=0))


def published_source(name: str, slow: bool = True) -> PointSource:
    """A point with the published moment rate. With `slow` False, only its ordinary main shock."""
    require_choice("name", name, COMPONENTS)
    rate = two_triangles(*(c for part, c in COMPONENTS[name].items() if slow or part == "fast"))
    tensor, depth, latitude, longitude = _PLACES[name]
    place = {"latitude": latitude, "longitude": longitude, "time": _TIMES[name]}
    mw, mechanism = float(moment_magnitude(rate.m0)), MomentTensor.from_use(tensor)
    return PointSource.build(mw, mechanism, depth, time_function=rate, **place)


def mantle_records(source: PointSource, stations: int = 24, seed: int = 0) -> EventData:
    """Normal-mode records that are true to 25 mHz, for `source_spectrum`."""
    options = {"waves": "long_period", "instrument": "very_broadband", "dt": 16.0, "seed": seed}
    return simulate_event(source, stations, site_scatter=0.05, **options)  # type: ignore[arg-type]


def p_records(
    source: PointSource, noise: float = 0.0, dt: float = 1.0, **options: Any
) -> EventData:
    """P waves for `stack_ramps`, at eight of the quietest sites, on the lobes of the radiation."""
    event, rate = source.earthquake, source.time_function
    assert event.tensor is not None
    around = np.arange(90.0)
    lobe = around[np.argmax(abs(event.tensor.radiation(90, around, "P")))]
    sites = [
        ((36 + 4 * n) * METRES_PER_DEGREE, lobe + 90 * n + 8 * (-1) ** (n // 4)) for n in range(8)
    ]
    # Wave trains are simulated from just before their onset, so the source is delayed and the
    # records are then moved back.
    times = np.union1d(getattr(rate, "times", []), [])
    if not times.size:
        times = np.linspace(0, rate.duration, 201)
    delayed = replace(source, time_function=Sampled(times + _EARLY, rate.rate(times)))
    options = {"span": (-1200.0, 1200.0), "instrument": "very_broadband", **options}
    sites = sites[: options.pop("stations", None)]
    data = simulate_event(delayed, sites, waves="teleseismic", noise=noise, dt=dt, **options)
    moved = {
        name: replace(s, channels=tuple(replace(c, start=c.start - _EARLY) for c in s.channels))
        for name, s in data.recorded.items()
    }
    return replace(data, recorded=moved)


def aftershock_pair(name: str, mw: float = 5.5) -> tuple[EventData, EventData]:
    """Short-period P waves of the event and of a small neighbour, for `measure_envelope`."""
    source = published_source(name)
    event = source.earthquake
    assert event.tensor is not None
    place = {"latitude": event.latitude, "longitude": event.longitude}
    small = PointSource.build(mw, event.tensor, event.depth, time_function=Triangle(0.2), **place)
    options: dict[str, Any] = {"dt": 0.05, "t_star": 0.3, "span": (400.0, 800.0), "stations": 1}
    options["instrument"] = "broadband"
    return p_records(source, **options), p_records(small, seed=1, **options)


def slow_start_trial(
    slow_share: float = 0.4,
    slow_start: float = -110.0,
    slow_duration: float = 250.0,
    moment_error: float = 0.05,
    shift_error: float = 2.0,
    seed: int = 0,
) -> xr.Dataset:
    """`detect_precursor` on the noisy spectrum of a 30 s rupture and a slow triangle."""
    require_between("slow_share", slow_share, 0, 1)
    m0 = 5e19
    rate = two_triangles(
        (slow_start, slow_duration, slow_share * m0), (0, 30, (1 - slow_share) * m0)
    )
    errors = {"moment_error": moment_error, "shift_error": shift_error}
    spectrum = model_spectrum(rate.times, rate.values, band=(0.001, 0.02), seed=seed, **errors)
    result = detect_precursor(spectrum, bootstrap=100)
    result["moment_rate"] = "time", rate.values, {"units": "N m/s"}
    return result.assign_coords(time=("time", rate.times, {"units": "s"}))


def precursor_at_depth(data: EventData, depth: float, prepared: Any = None) -> xr.Dataset:
    """`detect_precursor` on the spectrum measured with the source assumed `depth` m down.

    `prepared` has no effect.
    """
    return detect_precursor(source_spectrum(data, band=BAND, depth=depth), bootstrap=100)
