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
    parts = {"": result.station_weight.values}
    if "body_kernel" in result:
        parts["body_"] = result.window_weight.sel(window="body").values
    weights = np.array([w[..., None] * result[f"{part}taper"].values for part, w in parts.items()])
    observed = np.nan_to_num([result[f"{part}observed"].values for part in parts])
    shape = np.array([unit.use @ result[f"{part}kernel"].values for part in parts])
    energy = np.sum(weights * observed**2)
    m0 = np.sqrt(energy / max(np.sum(weights * shape**2), 1e-200))

    hand = ResultBuilder()
    add_mechanism(hand, unit.scaled(m0))
    hand.add("variance_reduction", 1 - np.sum(weights * (observed - m0 * shape) ** 2) / energy, "1")
    hand.add("kagan_angle", unit.kagan_angle(tensor_of(result)), "degrees")
    for name in result.synthetic.dims:
        hand.coordinate(str(name), result[name].values, result[name].units)
    for part, series in zip(parts, m0 * shape, strict=True):
        synthetic = np.where(result[f"{part}taper"].values > 0, series, np.nan)
        hand.add(f"{part}synthetic", synthetic, "m", ("station", "direction", "time"))
    return hand.build()
