"""Simulated measurements that need no seismograms: apparent durations, and a cluster's picks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.earthquake import Earthquake
from seistools.core.errors import check_depth, require_between
from seistools.core.geometry import METRES_PER_DEGREE, destination, great_circle, ray_vectors
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.tensor import USE_COMPONENTS
from seistools.earth.reference import material_at
from seistools.records.ensemble import generator
from seistools.sources.finite_fault import FiniteFault
from seistools.stf.relocation import offsets_from, relocate_cluster
from seistools.waves.travel_times import travel_time_curve


@method("fault")
def simulate_durations(
    fault: FiniteFault,
    stations: int = 16,
    *,
    phases: str | Sequence[str] = "PS",
    azimuths: tuple[float, float] = (0, 360),
    takeoffs: tuple[float, float] = (30, 150),
    noise: float = 0.04,
    seed: int = 0,
) -> xr.Dataset:
    """Apparent τc of a fault as `deconvolve` would report it, for `invert_second_moments`.

    Stations span these ranges in degrees, and each τc is wrong by the fraction `noise`.
    """
    require_between("stations", stations, 1, 5000)
    rng, event = generator(seed), fault.earthquake
    azimuth = np.tile(np.interp(np.arange(stations) + 0.5, [0, stations], azimuths), len(phases))
    takeoff = np.tile(rng.uniform(*takeoffs, stations), len(phases))
    waves = np.repeat(list(phases), stations)
    speeds = np.array([material_at(event.depth).speed(wave) for wave in waves])
    slowness = ray_vectors(takeoff, azimuth)[0] / speeds[:, None]
    tau_c = 2 * np.sqrt(fault.moments().apparent_variance(slowness))
    names = [f"XX.S{index % stations + 1:02d}" for index in range(waves.size)]
    result, along = ResultBuilder(event=event, simulated=True), "measurement"
    result.coordinate(along, [f"{name} {wave}" for name, wave in zip(names, waves, strict=True)])
    result.coordinate("component", USE_COMPONENTS)
    result.add("station_name", names, "1", along)
    result.add("azimuth", azimuth, "degrees", along)
    result.add("slowness", slowness, "s/m", (along, "axis"))
    result.add("station_tau_c", tau_c * np.exp(noise * rng.standard_normal(tau_c.size)), "s", along)
    result.add("m0", fault.m0, "N m")
    if event.tensor:
        result.add("tensor", event.tensor.use, "N m", "component")
    return result.build()


@method(name="relocate_cluster")
def relocation_trial(
    path_error: float = 1.5,
    pick_error: float = 0.15,
    coverage: float = 0.5,
    seed: int = 0,
    *,
    depth: float = 10e3,
) -> xr.Dataset:
    """Relocate 24 simulated events on two parallel faults 25 km apart, with 30 stations.

    `path_error` and `pick_error` are standard deviations in s, and `coverage` is the share of
    the stations that pick each event. All are `depth` m down. The result of `relocate_cluster`
    gains the `true_` and the singly located (`single_`) positions, and the RMS error of each kind
    about its own mean.
    """
    require_between("An error", [path_error, pick_error], 0, 5, "s")
    check_depth(depth)
    require_between("coverage", coverage, 0.25, 1)
    rng, count, site_count = generator(seed), 24, 30
    true = np.column_stack([np.repeat([-12.5e3, 12.5e3], 12), np.linspace(-60e3, 60e3, count)])
    places = true.T / METRES_PER_DEGREE
    headings = np.linspace(0, 348, site_count)
    sites = np.transpose(
        destination(0, 0, rng.uniform(35, 85, site_count) * METRES_PER_DEGREE, headings)
    )
    arcs = np.array([[great_circle(*p, *s).degrees for s in sites] for p in places.T])
    curve = travel_time_curve(depth, 30, 90)
    delays = path_error * rng.standard_normal(site_count) + pick_error * rng.standard_normal(
        arcs.shape
    )
    picked = rng.random(arcs.shape).argsort(axis=1) < round(coverage * site_count)

    single = np.empty((count, 2))
    for index, (row, own) in enumerate(zip(delays, picked, strict=True)):
        p, turn = curve(arcs[index], 1) / METRES_PER_DEGREE, np.radians(headings)
        design = np.column_stack([-p * np.cos(turn), -p * np.sin(turn), np.ones(site_count)])
        single[index] = true[index] + np.linalg.lstsq(design[own], row[own])[0][:2]
    events = [Earthquake(0, north, east, depth) for north, east in single / METRES_PER_DEGREE]
    stations: Any = {f"S{index:02d}": tuple(site) for index, site in enumerate(sites)}
    picks = np.where(picked, curve(arcs) + delays, np.nan)
    result = relocate_cluster(events, stations, picks, simulated=True)
    del result.settings["simulated"]  # no choice here
    relocated = offsets_from(0, 0, [result["latitude"], result["longitude"]])
    for name, values in (("true", true), ("single", single), ("relocated", relocated)):
        result[f"{name}_position"] = ("event", "axis"), values, {"units": "m"}
        if name != "true":
            result[f"{name}_error"] = (), np.sqrt((values - true).var(axis=0).sum()), {"units": "m"}
    result["common_error"] = (), np.hypot(*(relocated - true).mean(axis=0)), {"units": "m"}
    return result
