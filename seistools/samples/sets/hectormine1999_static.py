"""Hector Mine, California, 16 October 1999: GPS offsets, and four published models of slip."""

import xarray as xr

from seistools.core.earthquake import Earthquake
from seistools.core.errors import require_choice
from seistools.core.pinned_files import files
from seistools.core.tensor import MomentTensor
from seistools.data.offsets import read_offsets
from seistools.data.slip_models import read_slip_model
from seistools.sources.finite_fault import FiniteFault

MODELS = {"ji": "jiet", "jonsson": "jons", "kaverina": "kave", "salichon": "sali"}
_SET = "hectormine1999_static"
_MECHANISM = MomentTensor.from_plane(336, 80, 174)  # Global CMT's, with no size
_EVENT = Earthquake(
    "1999-10-16T09:46:44", 34.59, -116.27, 7.5e3, 7.1, _MECHANISM, name="Hector Mine"
)


def read() -> xr.Dataset:
    """The horizontal offsets of Agnew et al. (2002) and of JPL."""
    return read_offsets(files(_SET, "HM_coseis.dat")[0], _EVENT)


def published(model: str = "ji") -> FiniteFault:
    """One of the `MODELS`, from SRCMOD. `invert_slip` takes it as `segments`."""
    require_choice("model", model, MODELS)
    return read_slip_model(files(_SET, f"*{MODELS[model]}.fsp")[0])
