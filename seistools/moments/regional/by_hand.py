"""How well a mechanism of the reader's choosing fits the waveforms of a result."""

import numpy as np
import xarray as xr

from seistools.core.mechanisms import add_mechanism, tensor_of
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.tensor import MomentTensor


@method("result")
def fit_by_hand(result: xr.Dataset, strike: float, dip: float, rake: float) -> xr.Dataset:
    """Synthetics of a double couple, at the depth and shifts that `invert_tensor` found.

    The moment is the one that gives the synthetics the records' energy, so that a wrong mechanism
    shows as wrong wiggles rather than small ones. The variance reduction runs from −3 to 1.
    """
    unit = MomentTensor.from_plane(strike, dip, rake)
    weights = result.station_weight.values[..., None] * result.taper.values
    observed, shape = np.nan_to_num(result.observed.values), unit.use @ result.kernel.values
    energy = np.sum(weights * observed**2)
    m0 = np.sqrt(energy / max(np.sum(weights * shape**2), 1e-200))

    hand = ResultBuilder()
    add_mechanism(hand, unit.scaled(m0))
    hand.add("variance_reduction", 1 - np.sum(weights * (observed - m0 * shape) ** 2) / energy, "1")
    hand.add("kagan_angle", unit.kagan_angle(tensor_of(result)), "degrees")
    for name in result.synthetic.dims:
        hand.coordinate(str(name), result[name].values, result[name].units)
    synthetic = np.where(result.taper.values > 0, m0 * shape, np.nan)
    hand.add("synthetic", synthetic, "m", ("station", "direction", "time"))
    return hand.build()
