"""The point source against which spectra and delays are measured, and the records that suit it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seistools.core.errors import check_depth
from seistools.core.mechanisms import tensor_of
from seistools.core.statistics import outliers
from seistools.core.tensor import MomentTensor
from seistools.core.types import Bools, Complexes, PathLike
from seistools.data.event_data import EventData
from seistools.data.motion import require_event_data
from seistools.moments.mantle.centroid import invert_centroid
from seistools.moments.mantle.centroid_fit import mismatch_reason
from seistools.moments.mantle.records import MantleRecords, Position

TensorLike = MomentTensor | Sequence[float]
_DELAYS = np.arange(-300.0, 1000.0, 2.0)  # s
_COHERENT_WIDTH = 0.004  # Hz above the band's lower edge, where a spherical Earth keeps phase


@dataclass(frozen=True)
class Reference:
    """A mechanism at a centroid. `notes` say where they came from, if not from the user."""

    tensor: MomentTensor
    position: Position
    notes: tuple[str, ...] = ()

    def changed(self, tensor: TensorLike | None, depth: float | None) -> "Reference":
        """With the user's own tensor or depth, where given."""
        if depth is not None:
            check_depth(depth)
        position = self.position if depth is None else self.position._replace(depth=float(depth))
        return Reference(self.tensor if tensor is None else _tensor(tensor), position, self.notes)


def reference_source(
    data: EventData, model: PathLike, tensor: TensorLike | None = None
) -> Reference:
    """The event's tensor at its centroid; for an event with none, what `invert_centroid` finds."""
    require_event_data(data)
    event = data.event
    known = event.tensor if tensor is None else _tensor(tensor)
    if known is None:
        found = invert_centroid(data, model=model)
        position = Position(float(found.latitude), float(found.longitude), float(found.depth))
        return Reference(tensor_of(found), position, ("The mechanism is from invert_centroid.",))
    place = event.centroid or event
    return Reference(known, Position(place.latitude, place.longitude, place.depth))


def align(
    records: MantleRecords, reference: Reference, band: tuple[float, float]
) -> tuple[MantleRecords, float]:
    """The records that resemble their synthetics, and the network's delay in s after the origin."""
    frequency = records.frequency
    inside = (frequency >= band[0]) & (frequency <= min(band[1], band[0] + _COHERENT_WIDTH + 1e-3))
    kernels = records.transform(records.kernels(reference.position))[..., inside]
    synthetic, observed = reference.tensor.use @ kernels, records.spectra[:, inside]
    recorded, predicted = np.linalg.norm(observed, axis=1), np.linalg.norm(synthetic, axis=1)
    cross = observed * synthetic.conj() / (recorded * predicted + 1e-300)[:, None]
    correlations = (cross @ np.exp(2j * np.pi * np.outer(frequency[inside], _DELAYS))).real
    best = int(np.argmax(correlations.sum(axis=0)))
    correlation, gain = correlations[:, best], (recorded + 1e-300) / predicted
    bad = _discordant(correlation, np.log(gain), kernels, predicted)
    reasons = {
        records.station_names[index]: mismatch_reason(
            correlation[index], gain[index] / np.median(gain)
        )
        for index in np.flatnonzero(bad)
    }
    return records.keeping(~bad, reasons), float(_DELAYS[best])


def _discordant(
    correlation: np.ndarray, log_gain: np.ndarray, kernels: Complexes, predicted: np.ndarray
) -> Bools:
    """Traces far from the network in size or shape. Near a node, being too large is no fault."""
    strength = predicted / np.linalg.norm(kernels, axis=(1, 2))
    nodal = strength < 0.3 * np.median(strength)
    excess = log_gain - np.median(log_gain)
    wrong_size = outliers(log_gain, np.log(1.7)) & ~(nodal & (excess > 0) & (excess < np.log(5)))
    return wrong_size | (
        (correlation < min(0.4 * np.median(correlation), 0.3)) & (correlation.size > 2)
    )


def _tensor(tensor: TensorLike) -> MomentTensor:
    return tensor if isinstance(tensor, MomentTensor) else MomentTensor.from_use(tensor)
