"""First motions of 24 Northridge aftershocks: the examples of HASH 1.2."""

import numpy as np

from seistools.core.errors import require_choice
from seistools.core.pinned_files import files
from seistools.core.tensor import MomentTensor
from seistools.data.polarities.hash_files import read_velocities
from seistools.data.polarities.read import read_polarity_events
from seistools.data.polarities.readings import Polarities
from seistools.earth.layered_model import LayeredModel

NAME = "northridge1994_hash"
_MAX_DISTANCE = 120e3  # m, as in the examples' own settings


def read(example: int = 1) -> dict[str, Polarities]:
    """By event. Example 1 gives take-off angles, 2 leaves them to `models`, 3 adds S/P."""
    require_choice("example", example, (1, 2, 3))
    return read_polarity_events(
        files(NAME, f"north{min(example, 2)}.phase")[0],
        stations=files(NAME, "scsn.stations")[0] if example > 1 else None,
        amplitudes=files(NAME, "north3.amp")[0] if example == 3 else None,
        corrections=files(NAME, "north3.statcor")[0] if example == 3 else None,
        reversals=files(NAME, "scsn.reverse")[0],
        max_distance=_MAX_DISTANCE,
    )


def models() -> list[LayeredModel]:
    """The five crustal models of example 2, the regional one first."""
    paths = sorted(files(NAME, "vz.*"), key=lambda path: path.name != "vz.socal")
    return [read_velocities(path) for path in paths]


def published(example: int = 1) -> dict[str, MomentTensor]:
    """HASH's preferred mechanism for each event."""
    rows = map(str.split, files(NAME, f"example{example}.out")[0].read_text().splitlines())
    found: dict[str, MomentTensor] = {}
    for row in filter(None, rows):
        found.setdefault(row[0], MomentTensor.from_plane(*map(float, row[21:24])))
    return found


def simulate(example: int = 1) -> dict[str, Polarities]:
    """Six oblique thrusts under a local network, with a tenth of the readings wrong."""
    random = np.random.default_rng(1994)
    events = {}
    for number, count in enumerate((30, 33, 73, 23, 55, 39), start=1):
        tensor = MomentTensor.from_plane(*random.normal((130, 50, 110), 8))
        azimuth, takeoff = random.uniform(0, 360, count), random.uniform(60, 165, count)
        true = np.sign(tensor.radiation(takeoff + random.normal(0, 5, count), azimuth))
        polarity = true * np.where(random.random(count) < 0.1, -1, 1)
        events[f"simulated {number}"] = Polarities(azimuth, takeoff, polarity, simulated=True)
    return events
