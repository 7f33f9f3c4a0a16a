"""The point source against which spectra and delays are measured, and the records that suit it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seistools.core.errors import check_depth
from seistools.core.mechanisms import tensor_of
from seistools.core.memory import slow_step
from seistools.core.tensor import MomentTensor
from seistools.core.types import Complexes, Floats, PathLike
from seistools.data.event_data import EventData, require_event_data
from seistools.moments.mantle.centroid import invert_centroid
from seistools.moments.mantle.records import MANTLE_GAIN_LIMIT, MantleRecords, Position
from seistools.records.screening import poor_matches, screen

TensorLike = MomentTensor | Sequence[float]
_DELAYS = np.arange(-300.0, 1000.0, 2.0)  # s
_CHANCE = 0.3  # a correlation that noise seldom reaches
_COHERENT_WIDTH = 0.004  # Hz above the band's lower edge, where a spherical Earth keeps phase


@dataclass(frozen=True)
class Reference:
    """A mechanism at a centroid. `notes` say where they came from, if not from the user."""

    tensor: MomentTensor
    position: Position
    notes: tuple[str, ...] = ()
    doubtful: bool = False  # found by an inversion that did not explain the records
    at_hypocentre: bool = False  # for want of a centroid

    @property
    def setting(self) -> Floats | None:
        """The `tensor=` that gives this again. An inverted one would lose its place that way."""
        return None if self.notes else self.tensor.use


def reference_source(
    data: EventData,
    earth: PathLike,
    tensor: TensorLike | None = None,
    depth: float | None = None,
    exclude: Collection[str] = (),
) -> Reference:
    """The event's tensor at its centroid; for an event with none, what `invert_centroid` finds.

    The user's own `tensor` and `depth` come first.
    """
    require_event_data(data)
    event, place = data.event, data.event.centroid or data.event
    known = event.tensor if tensor is None else tensor
    if known is None:
        found = _inverted(data, earth, data.station_names(exclude))
    else:
        exact = data.simulated and event.tensor is not None
        position = Position(place.latitude, place.longitude, place.depth)
        known = known if isinstance(known, MomentTensor) else MomentTensor.from_use(known)
        found = Reference(known, position, at_hypocentre=event.centroid is None and not exact)
    if depth is None:
        return found
    check_depth(depth)
    return replace(found, position=found.position._replace(depth=float(depth)), at_hypocentre=False)


@slow_step
def _inverted(data: EventData, earth: PathLike, excluded: frozenset[str]) -> Reference:
    found = invert_centroid(data, earth=earth, exclude=excluded)
    position = Position(float(found.latitude), float(found.longitude), float(found.depth))
    notes = ("The mechanism is from invert_centroid.",)
    return Reference(tensor_of(found), position, notes, doubtful=not found.m0_resolved)


def align(
    records: MantleRecords, reference: Reference, band: tuple[float, float]
) -> tuple[MantleRecords, float]:
    """The records that resemble their synthetics, and the network's delay in s after the origin."""
    correlations, kernels, recorded, predicted = _correlate(records, reference, band)
    best = int(np.argmax(correlations.sum(axis=0)))
    correlation, gain = correlations[:, best], (recorded + 1e-300) / predicted
    strength, excess = predicted / np.linalg.norm(kernels, axis=(1, 2)), gain / np.median(gain)
    reasons = screen(
        records.station_names,
        gain,
        limit=MANTLE_GAIN_LIMIT,
        # Near a node, being too large is no fault.
        excused=(strength < 0.3 * np.median(strength)) & (excess > 1) & (excess < 5),
        is_unlike=poor_matches(correlation),
        correlation=correlation,
    )
    return records.dropping(reasons), float(_DELAYS[best])


def opposed(records: MantleRecords, reference: Reference, band: tuple[float, float]) -> bool:
    """Whether half the records or more match their synthetics best when turned upside down.

    `align` would mistake that for a delay of half a cycle. Within an octave, the two look alike.
    """
    if min(band[1], band[0] + _COHERENT_WIDTH) < 2 * band[0]:
        return False
    correlations = _correlate(records, reference, band)[0]
    best = correlations[:, np.argmax(np.sum(correlations**2, axis=0))]
    return int(np.sum(best < -0.5)) >= max(int(np.sum(best > 0.5)), 1)


def is_unlike(records: MantleRecords, reference: Reference, band: tuple[float, float]) -> bool:
    """Whether the usual record matches its synthetic no better than noise might."""
    return bool(np.median(_correlate(records, reference, band)[0], axis=0).max() < _CHANCE)


def _correlate(
    records: MantleRecords, reference: Reference, band: tuple[float, float]
) -> tuple[Floats, Complexes, Floats, Floats]:
    """Correlations as (trace, delay), the kernels, and the sizes of records and synthetics."""
    frequency = records.frequency
    inside = (frequency >= band[0]) & (frequency <= min(band[1], band[0] + _COHERENT_WIDTH + 1e-3))
    kernels = records.transform(records.kernels(reference.position))[..., inside]
    synthetic, observed = reference.tensor.use @ kernels, records.spectra[:, inside]
    recorded, predicted = np.linalg.norm(observed, axis=1), np.linalg.norm(synthetic, axis=1)
    cross = observed * synthetic.conj() / (recorded * predicted + 1e-300)[:, None]
    correlations = (cross @ np.exp(2j * np.pi * np.outer(frequency[inside], _DELAYS))).real
    return correlations, kernels, recorded, predicted
