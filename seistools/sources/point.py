"""Sources whose records can be simulated: a point, or a cloud of points."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError
from seistools.core.tensor import MomentTensor
from seistools.core.types import Complexes, Floats
from seistools.core.units import seismic_moment
from seistools.earth.reference import material_at
from seistools.sources.cracks import circular_radius, corner_frequency
from seistools.sources.time_functions import Brune, TimeFunction


class Elements(NamedTuple):
    """The points that make up a source."""

    offset: Floats  # (point, 3): m north, east and down from the hypocentre
    tensor: Floats  # (point, 3, 3): north-east-down, N m


class Source(Protocol):
    """What `simulate_event` needs of a source."""

    @property
    def earthquake(self) -> Earthquake:
        """Hypocentre, origin time and summed tensor."""

    @property
    def duration(self) -> float:
        """Seconds from the origin until the source has all but ended."""

    def elements(self) -> Elements:
        """Where the points are, and their tensors."""

    def spectra(self, frequency: ArrayLike) -> Complexes:
        """(point, frequency): each point's unit-area moment-rate spectrum, with its delay."""


@dataclass(frozen=True)
class PointSource:
    """A moment tensor and its time function at the hypocentre."""

    earthquake: Earthquake
    time_function: TimeFunction

    @classmethod
    def build(
        cls,
        mw: float,
        mechanism: tuple[float, float, float] | MomentTensor = (30, 60, 80),
        depth: float = 10e3,
        *,
        time_function: TimeFunction | None = None,
        stress_drop: float = 3e6,
        latitude: float = 0.0,
        longitude: float = 0.0,
        time: Any = "2020-01-01",
    ) -> "PointSource":
        """A source of magnitude `mw`, `depth` m down.

        Parameters
        ----------
        mechanism
            Strike, dip and rake in degrees, or a tensor of any size.
        time_function
            The default is Brune's pulse for `stress_drop` in Pa.
        """
        m0 = float(seismic_moment(mw))
        if not isinstance(mechanism, MomentTensor):
            mechanism = MomentTensor.from_plane(*mechanism)
        if time_function is None:
            radius = circular_radius(m0, stress_drop)
            time_function = Brune(float(corner_frequency(radius, material_at(depth).vs)))
        event = Earthquake(time, latitude, longitude, depth, mw, mechanism.scaled(m0))
        return cls(event, time_function)

    @property
    def duration(self) -> float:
        return self.time_function.duration

    def elements(self) -> Elements:
        if self.earthquake.tensor is None:
            raise InputError("A point source needs an earthquake with a moment tensor.")
        return Elements(np.zeros((1, 3)), self.earthquake.tensor.matrix[None])

    def spectra(self, frequency: ArrayLike) -> Complexes:
        return self.time_function.spectrum(frequency)[None]
