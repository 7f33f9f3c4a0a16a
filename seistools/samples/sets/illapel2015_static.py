"""Illapel, Chile, 16 September 2015: ten GNSS sites and two Sentinel-1 interferograms."""

import xarray as xr

from seistools.core.earthquake import Earthquake
from seistools.core.pinned_files import files
from seistools.core.tensor import MomentTensor
from seistools.data.insar import read_insar
from seistools.data.offsets import read_offsets

_SET = "illapel2015_static"
_MECHANISM = MomentTensor.from_plane(7, 19, 109)  # Global CMT's, with no size
_EVENT = Earthquake(
    "2015-09-16T22:54:32.9", -31.57, -71.67, 22.4e3, 8.3, _MECHANISM, name="Illapel"
)


def read() -> list[xr.Dataset]:
    """The offsets, then the ascending and the descending scene of Melgar et al. (2016)."""
    # The files' headers say that positive is away from the satellite. GNSS shows that it is not.
    scenes = [
        read_insar(files(_SET, f"insar_{name}.txt")[0], _EVENT, "m", name=name)
        for name in ("ascending", "descending")
    ]
    return [read_offsets(files(_SET, "gnss_data")[0], _EVENT), *scenes]
