"""Real first motions that need no download: they come with ObsPy.

The Sakhalin earthquake of 12 May 1990, 600 km deep; readings from the NEIC, as listed by the
sample run of FOCMEC (J. A. Snoke).
"""

from importlib.resources import files
from pathlib import Path

from obspy import read_events

from seistools.core.errors import MissingDataError
from seistools.core.tensor import MomentTensor
from seistools.data.polarities.read import read_polarities
from seistools.data.polarities.readings import Polarities


def polarities() -> Polarities:
    """The readings, with emergent onsets at half weight."""
    return read_polarities(_listing())


def focmec_solutions() -> list[MomentTensor]:
    """The mechanisms that FOCMEC accepted from the impulsive readings."""
    event = read_events(str(_listing()), format="FOCMEC")[0]
    return [MomentTensor.from_obspy(mechanism) for mechanism in event.focal_mechanisms]


def _listing() -> Path:
    path = Path(str(files("obspy") / "io/focmec/tests/data/focmec_qedUWne.lst"))
    if not path.is_file():
        raise MissingDataError("This ObsPy was installed without its test data. Reinstall it.")
    return path
