"""Records with one thing wrong with all of them."""

from dataclasses import replace

import numpy as np


def _each_station(data, change):
    return replace(data, recorded={name: change(s) for name, s in data.recorded.items()})


def _each_channel(data, change):
    return _each_station(data, lambda s: replace(s, channels=tuple(map(change, s.channels))))


def unpicked(data):
    return _each_station(data, lambda station: replace(station, picks={}))


def late(data, seconds):
    """The records come this much later than the catalogue says."""
    return data.with_event(time=data.event.time - seconds)


def scaled(data, gain):
    return _each_channel(data, lambda c: replace(c, samples=gain * c.samples))


def only_noise(data):
    """White noise as strong as each record was."""
    rng = np.random.default_rng(0)
    return _each_channel(
        data, lambda c: replace(c, samples=rng.normal(0, np.nanstd(c.samples), c.samples.size))
    )
