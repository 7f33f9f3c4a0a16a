"""Twenty-one slip models from SRCMOD (Mai & Thingbaijam 2014)."""

from dataclasses import replace

import numpy as np

from seistools.core.errors import require_choice
from seistools.core.pinned_files import files, manifest
from seistools.data.slip_models import read_slip_model
from seistools.sources.finite_fault import FiniteFault

DEFAULT = "s1992LANDERwald"


def models() -> list[str]:
    """The tags that `model=` accepts."""
    return [file.path.removesuffix(".fsp") for file in manifest()["srcmod_fsp"]]


def read(model: str = DEFAULT) -> FiniteFault:
    """One published model, by its SRCMOD tag."""
    require_choice("model", model, models())
    fault = read_slip_model(files("srcmod_fsp", f"{model}.fsp")[0])
    if model == "s1995COLIMAmend":  # the file puts Jalisco south of the equator
        fault = replace(
            fault,
            hypocentre=replace(fault.hypocentre, latitude=abs(fault.hypocentre.latitude)),
            notes=(*fault.notes, "The sign of the file's latitude is corrected."),
        )
    return fault


def simulate(model: str = DEFAULT) -> FiniteFault:
    """An invented strike-slip rupture with two patches of slip, whichever model is asked for."""
    require_choice("model", model, models())
    down, along = np.mgrid[0:1:8j, 0:1:36j]
    slip = sum(
        peak * np.exp(-(((along - x) / 0.16) ** 2) - ((down - z) / 0.45) ** 2)
        for peak, x, z in ((0.6, 0.2, 0.5), (1.0, 0.65, 0.3))
    )
    return FiniteFault.rectangle(
        72e3, 16e3, (340, 90, 180), 8e3, slip=slip, mw=7.2, start=(0.1, 0.5), rise_time=3.0
    )
