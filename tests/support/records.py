"""Real records as ObsPy objects, for tests that spoil them one way at a time."""

from functools import cache

import numpy as np
import obspy

import seistools
from seistools.data.motion import station_motion
from support.data import sample_files

ORIGIN = obspy.UTCDateTime("2003-02-22T20:41:04.5")
BFO = "GR.BFO"
BAND = (0.1, 4.0)


@cache
def _read():
    paths = {path.name: path for path in sample_files("grsn2001_2004_spectra")}
    stream = obspy.read(paths["example_data.mseed"]).slice(ORIGIN - 60, ORIGIN + 400)
    catalogue = obspy.read_events(paths["example_events.xml"])
    event = next(e for e in catalogue if abs(e.origins[0].time - ORIGIN) < 1)
    return stream, obspy.read_inventory(paths["example_inventory.xml"]), event, catalogue


def grsn(station="BFO"):
    """Fresh copies of the stream, inventory and event. "*" gives all five stations."""
    stream, inventory, event, _ = _read()
    return (
        stream.select(station=station).copy(),
        inventory.select(station=station, channel="HH?").copy(),
        event,
    )


def grsn_catalogue():
    return _read()[3]


def velocity(data, components="ZRT", name=None, window=(15, 80)):
    """The samples that a method would be given."""
    station = data.stations[name] if name else next(iter(data.stations.values()))
    motion = station_motion(station, "velocity", window, components, band=BAND, dt=0.05)
    return motion.cut(*window).samples


@cache
def clean_velocity(components="ZRT"):
    return velocity(seistools.load_event(*grsn()), components)


def assert_as_clean(data, tolerance=1e-3, components="ZRT"):
    clean = clean_velocity(components)
    assert abs(velocity(data, components) - clean).max() < tolerance * abs(clean).max()


def channels(inventory):
    """By component letter."""
    return {channel.code[-1]: channel for channel in inventory[0][0]}


def corrected(output="VEL", factor=1.0):
    """BFO corrected by ObsPy, with no word of that in its header."""
    stream, inventory, _ = grsn()
    stream.detrend().remove_response(
        inventory, output, None, (0.02, 0.04, 8, 9.5), taper_fraction=0.02
    )
    for trace in stream:
        trace.data = trace.data * factor
        del trace.stats.processing
        trace.stats.pop("response", None)
    return stream


def without_responses(inventory):
    for channel in inventory[0][0]:
        channel.response = None
    return inventory


def turned(stream, inventory, azimuth):
    """As if the sensor had been set down with its first horizontal along `azimuth`."""
    north, east = (stream.select(component=letter)[0] for letter in "NE")
    cos, sin = np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))
    north.data, east.data = cos * north.data + sin * east.data, cos * east.data - sin * north.data
    channels(inventory)["N"].azimuth = azimuth % 360
    channels(inventory)["E"].azimuth = (azimuth + 90) % 360
    return stream, inventory
