"""Simulated regional earthquakes in crusts that CRUST1.0 has wrong, from wrong hypocentres."""

from dataclasses import replace

import numpy as np

import seistools
from seistools import EventData, LayeredModel, PointSource
from seistools.core.geometry import destination, great_circle

# Seismic regions on land, as latitude and longitude.
PLACES = [(42, 13), (39, 35), (34, -117), (36, 138), (27, 101), (-42, 173), (45, -73), (33, 52)]
PLACES += [(62, -150), (40, -112), (-31, -69), (47, 8), (-3, 36), (40, 72), (-33, 148)]


def changed(model: LayeredModel, rng: np.random.Generator, size: float) -> LayeredModel:
    """Speeds off by `size` times 5%, the crust's thickness by 12%, and sediments' by 60%."""
    is_soft, is_crust = model.vs < 3000, model.vp < 7600
    errors = (rng.normal() + rng.normal(size=model.vs.size)) / np.sqrt(2)
    speed = np.exp(size * errors * np.select([is_soft, is_crust], [0.15, 0.05], 0.02))
    ratio = np.exp(size * 0.02 * rng.normal(size=speed.size))
    stretch = np.exp(size * np.select([is_soft, is_crust], [0.6, 0.12] * rng.normal(size=2), 0))
    vs = np.maximum(model.vs * speed, 800)
    vp = np.maximum(model.vp * speed * ratio, 1.5 * vs)
    return replace(model, thickness=model.thickness * stretch, vp=vp, vs=vs)


def with_basin(model: LayeredModel, thickness: float) -> LayeredModel:
    """The top `thickness` m made of sedimentary rock, which a cell of 1° may have missed."""
    below = model.tops + model.thickness > thickness
    below[-1] = True
    basin = {"vp": 3900, "vs": 2100, "density": 2400, "qp": 400, "qs": 200}
    columns = {name: np.append(top, getattr(model, name)[below]) for name, top in basin.items()}
    tops = np.append(0, np.maximum(model.tops[below], thickness))
    return LayeredModel(np.diff(tops), **columns)


def simulated(seed: int) -> tuple[PointSource, EventData]:
    """The true source, and its records with the catalogue's wrong hypocentre and no magnitude."""
    rng = np.random.default_rng(seed)
    latitude, longitude = np.add(PLACES[seed % len(PLACES)], rng.uniform(-0.7, 0.7, 2))
    mechanism = rng.uniform(0, 360), np.degrees(np.arccos(rng.random())), rng.uniform(-180, 180)
    mw, depth = rng.uniform(3.7, 5.6), rng.uniform(2e3, 20e3)
    source = PointSource.build(mw, mechanism, depth, latitude=latitude, longitude=longitude)
    count, reach, arc = rng.integers(4, 14), rng.uniform(120e3, 350e3), rng.uniform(130, 360)
    azimuths = rng.uniform(0, 360) + np.sort(rng.uniform(0, arc, count))
    places = np.column_stack(
        destination(latitude, longitude, rng.uniform(35e3, reach, count), azimuths)
    )
    shared = changed(seistools.crust_along((latitude, longitude), places).model, rng, 1.0)
    noise, recorded = rng.uniform(0.3, 0.7), {}
    for sector in np.array_split(np.arange(count), 4):  # each has a crust of its own
        earth = changed(shared, rng, 0.7)
        if rng.random() < 0.4:
            earth = with_basin(earth, min(rng.uniform(1e3, 6e3), 0.8 * depth))
        data = seistools.simulate_event(
            source,
            {f"S{i:02d}": places[i] for i in sector},
            waves="regional",
            earth=earth,
            noise=noise,
            site_scatter=0.15,
            dt=1.0,
            span=(-120, reach / 2200 + 120),
            seed=int(rng.integers(2**31)),
        )
        recorded |= data.recorded

    away, turn = 3e3 * np.hypot(*rng.normal(size=2)), rng.uniform(0, 360)
    listed = tuple(map(float, destination(latitude, longitude, away, turn)))
    late = rng.normal(0, 0.7)
    for name, station in recorded.items():
        channels = tuple(replace(each, start=each.start + late) for each in station.channels)
        path = great_circle(*listed, station.latitude, station.longitude)
        recorded[name] = replace(station, channels=channels, path=path)
    event = seistools.Earthquake(data.event.time, *listed, max(depth + rng.normal(0, 5e3), 1e3))
    return source, replace(data, event=event, recorded=recorded)
