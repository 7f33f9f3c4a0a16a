"""Amatrice, central Italy, 24 August 2016, on twenty strong-motion stations."""

from dataclasses import replace
from functools import partial

import numpy as np

from seistools.core.earthquake import Earthquake
from seistools.core.errors import MissingDataError
from seistools.core.geometry import great_circle
from seistools.core.pinned_files import files
from seistools.core.signal import butterworth
from seistools.core.tensor import MomentTensor
from seistools.data.event_data import EventData
from seistools.data.response import Response
from seistools.data.station import Channel, Station
from seistools.data.velocity_models import read_layered_model
from seistools.earth.layered_model import LayeredModel
from seistools.simulation.event import simulate_event
from seistools.simulation.ruptures import patches
from seistools.sources.finite_fault import FiniteFault

PLANE = (155.0, 45.0, -85.0)
_SET = "amatrice2016_nearfield"
_DT, _ORIGIN = 0.2, 20.0  # s; the tables start this long before the origin time
_FILTERS = {"1": (0.05, 0.5), "2": (0.1, 0.5), "3": (0.05, 1.0)}  # Hz
_AXES = {"N": (0, 0), "E": (90, 0), "Z": (0, -90)}


def read() -> EventData:
    """Displacement as F. Gallovič prepared it. Each channel's response is the filter it has had."""

    def rows(name: str) -> list[list[str]]:
        return [line.split() for line in files(_SET, name)[0].read_text().splitlines() if line]

    *sites, epicentre = rows("stations.txt")
    place = float(epicentre[0]), float(epicentre[1])
    mechanism = MomentTensor.from_plane(*PLANE)
    event = Earthquake("2016-08-24T01:36:32", *place, 5e3, 6.2, mechanism, name="Amatrice")
    tables = [np.array(rows(f"rvseis{letter.lower()}.dat"), dtype=float) for letter in _AXES]
    stations = {}
    for column, (site, info) in enumerate(zip(sites, rows("stainfo.dat"), strict=False), 1):
        band = _FILTERS[info[6]]
        description = "{:g}-{:g} Hz filter".format(*band)
        response = Response.tabulate(
            partial(butterworth, band=band, corners=4), _DT, 0, description
        )
        name, position = f"IT.{site[2]}", (float(site[0]), float(site[1]))
        channels = tuple(
            Channel(
                f"{name}..MX{letter}",
                table[:, column].copy(),
                -_ORIGIN,
                _DT,
                *_AXES[letter],
                replace(response, band=(band[0], band[1])),
                fault=None if flag == "1" else "marked as unusable at the source",
            )
            for letter, table, flag in zip(_AXES, tables, info, strict=False)
        )
        stations[name] = Station(name, *position, 0.0, great_circle(*place, *position), channels)
    return EventData(event, stations)


def crust() -> LayeredModel:
    """The layers that come with the records, or `socal` where only the stand-in is to be had."""
    try:
        return read_layered_model(files(_SET, "crustal.dat")[0])
    except MissingDataError:
        return LayeredModel.built_in("socal")


def rupture() -> FiniteFault:
    """An invented normal-faulting rupture that spreads both ways."""
    slip = patches((6, 14), [(1.0, 0.7, 0.45, 0.12), (0.8, 0.3, 0.4, 0.12)])
    return FiniteFault.rectangle(
        24e3, 11e3, PLANE, 5e3, slip=slip, mw=6.2, start=(0.55, 0.6), rupture_speed=2800.0
    )


def simulate() -> EventData:
    """Records of `rupture` in `crust`, on twelve accelerometers."""
    stations = [(10e3 + 3e3 * (5 * i % 12), 30 * i + 5) for i in range(12)]
    options = {"instrument": "accelerometer", "dt": 0.4, "span": (-40, 80), "fmax": 0.5}
    return simulate_event(rupture(), stations, waves="regional", earth=crust(), **options)  # type: ignore[arg-type]
