"""Parkfield, California, 28 September 2004: offsets of fourteen GPS sites."""

from dataclasses import replace

import numpy as np
import xarray as xr

from seistools.core.earthquake import Earthquake
from seistools.core.geometry import destination
from seistools.core.pinned_files import files
from seistools.core.tensor import MomentTensor
from seistools.data.offsets import build_offsets, read_offsets
from seistools.simulation.ruptures import patches
from seistools.sources.finite_fault import FiniteFault
from seistools.waves.static import displacement_matrix

# The San Andreas fault, as SRCMOD's model of Custódio et al. (2005) orients it; right-lateral.
PLANE = (140.0, 87.0, 180.0)
_EVENT = Earthquake("2004-09-28T17:15:24", 35.8185, -120.3706, 8.3e3, 6.0, name="Parkfield")


def read() -> xr.Dataset:
    """The offsets of Houlié, Dreger & Kim (2014), with a mechanism of no size."""
    (path,) = files("parkfield2004_static", "Houlie*")
    return read_offsets(path, replace(_EVENT, tensor=MomentTensor.from_plane(*PLANE)))


def rupture() -> FiniteFault:
    """An invented rupture with two patches, north-west of its hypocentre."""
    slip = patches((7, 16), [(1.0, 0.35, 0.4, 0.17), (0.6, 0.8, 0.55, 0.1)])
    return FiniteFault.rectangle(26e3, 12e3, PLANE, 8.3e3, slip=slip, mw=6.0, start=(0.8, 0.6))


def simulate() -> xr.Dataset:
    """Offsets of `rupture` at fourteen sites beside it, with errors of 1 and 3 mm."""
    rng, (segment,) = np.random.default_rng(0), rupture().segments
    along, across = np.linspace(-24e3, 4e3, 14), rng.uniform(2e3, 9e3, 14) * (-1) ** np.arange(14)
    place = (along + 1j * across) * np.exp(1j * np.radians(PLANE[0]))  # north + i east
    centres = segment.offsets.reshape(-1, 3) + np.array([0, 0, _EVENT.depth])
    points = np.column_stack([place.real, place.imag, 0 * along])
    size = segment.cell_length, segment.cell_width
    matrix = displacement_matrix(points, centres, *PLANE[:2], size)
    north, east, down = (-matrix[..., 0] @ segment.slip.ravel()).T
    errors = np.array([1e-3, 1e-3, 3e-3])
    offsets = np.column_stack([east, north, -down]) + errors * rng.standard_normal((14, 3))
    sites = destination(_EVENT.latitude, _EVENT.longitude, abs(place), np.angle(place, deg=True))
    event = replace(_EVENT, name="", tensor=MomentTensor.from_plane(*PLANE))
    names = [f"G{i:02d}" for i in range(1, 15)]
    return build_offsets(event, names, sites[0], sites[1], offsets, errors, simulated=True)
