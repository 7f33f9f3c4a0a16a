"""How often the 90% intervals of `fit_spectra` hold, in a wrong Earth from a wrong hypocentre.

Half of the earthquakes are small, and seen along straight rays through rock that differs from the
rock assumed. Half are moderate, with complete records from a perturbed layered crust.
"""

import sys

import numpy as np

import seistools
from seistools import EventData, PointSource
from seistools.core.geometry import destination
from seistools.data.velocity_models import as_layered_model
from seistools.records.errors import SPEED_ERROR, hypocentre_error, wrong_earth


def mislocated(data: EventData, rng: np.random.Generator) -> EventData:
    """With a catalogue's errors of place and time, and no mechanism."""
    event = data.event
    error = hypocentre_error([station.path.distance for station in data.stations.values()])
    north, east, down = rng.normal(0, error.place, 3)
    heading = np.degrees(np.arctan2(east, north))
    place = destination(event.latitude, event.longitude, np.hypot(north, east), heading)
    return data.with_event(
        latitude=float(place[0]),
        longitude=float(place[1]),
        depth=max(event.depth + down, 1e3),
        time=event.time + rng.normal(0, error.time),
        tensor=None,
    )


def trial(seed: int) -> tuple[PointSource, object]:
    """One earthquake, and its fit."""
    rng, is_local = np.random.default_rng(seed), seed % 2 == 0
    plane = rng.uniform(0, 360), np.degrees(np.arccos(rng.uniform())), rng.uniform(-180, 180)
    mw = rng.uniform(2.5, 4.5) if is_local else rng.uniform(4.5, 5.5)
    drop = 10 ** rng.uniform(5.7, 7)
    source = PointSource.build(mw, plane, rng.uniform(3e3, 20e3), stress_drop=drop)
    sites = {"noise": 0.5, "site_scatter": 0.3, "resonance": 0.3, "seed": seed}
    if is_local:
        data = seistools.simulate_event(source, 8, q=rng.uniform(200, 800), **sites)
        rock = seistools.fit_spectra(data).in_use
        wrong = {"vs": rock["vs"] * np.exp(rng.normal(0, SPEED_ERROR))}
        wrong["station_vs"] = rock["station_vs"] * np.exp(rng.normal(0, 0.3))
        return source, seistools.fit_spectra(mislocated(data, rng), **wrong)
    crust = as_layered_model(str(rng.choice(["ak135", "gil7", "socal", "cus"])))
    crust = wrong_earth(crust, rng)
    stations = [(rng.uniform(40e3, 250e3), 45 * (i + rng.uniform())) for i in range(8)]
    waves = {"waves": "regional", "earth": crust, "dt": 0.1, "fmax": 2.2, "span": (-60, 160)}
    data = seistools.simulate_event(source, stations, **waves, **sites)
    return source, seistools.fit_spectra(mislocated(data, rng), band=(0.02, 2.0))


def main(count: int) -> None:
    """Print the share of intervals that hold, for each half and for all."""
    rows = []
    for seed in range(count):
        source, fit = trial(seed)
        mw, fc = source.earthquake.magnitude, source.time_function.fc
        held = [fit.mw_low <= mw <= fit.mw_high, fit.fc_low <= fc <= fit.fc_high]
        rows.append([*held, fit.mw_resolved, fit.mw - mw, fit.mw_high - fit.mw_low])
    table = np.array(rows, dtype=float)
    for name, part in (("Local", table[::2]), ("Regional", table[1::2]), ("All", table)):
        mw_held, fc_held, resolved = part[:, :3].mean(axis=0)
        error, width = part[part[:, 2] == 1, 3:].T
        print(
            f"{name}, {len(part)} events: Mw held {mw_held:.0%}, corner held {fc_held:.0%}, "
            f"Mw resolved {resolved:.0%}, with error {error.mean():+.2f} ± {error.std():.2f} "
            f"and median width {np.median(width):.2f}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
