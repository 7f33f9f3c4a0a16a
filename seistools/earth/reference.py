"""Elastic properties of the standard Earth models that ship with ObsPy."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from seistools.core.errors import require_choice
from seistools.core.types import Floats

EARTH_MODELS = ("ak135", "iasp91", "prem")


class Material(NamedTuple):
    """An isotropic solid: speeds in m/s, density in kg/m³."""

    vp: float
    vs: float
    density: float

    @property
    def rigidity(self) -> float:
        """μ = ρ β², in Pa."""
        return self.density * self.vs**2

    def speed(self, wave: str) -> float:
        """Speed of a "P" wave, or of any kind of S wave."""
        return self.vp if wave == "P" else self.vs


def material_at(depth: float, model: str = "ak135") -> Material:
    """The rock `depth` m down. A depth on a discontinuity belongs to the side below."""
    depths, *columns = _profile(model)
    return Material(*(float(np.interp(depth + 1e-3, depths, column)) for column in columns))


@cache
def _profile(model: str) -> Floats:
    """Rows of depth, vp, vs and density in SI. Importing TauP for them would cost a second."""
    require_choice("model", model, EARTH_MODELS)
    name, header = ("prem.nd", 0) if model == "prem" else (f"{model}.tvel", 2)
    lines = (files("obspy") / "taup" / "data" / name).read_text().splitlines()[header:]
    rows = [line.split()[:4] for line in lines if len(line.split()) >= 4]
    return np.array(rows, dtype=float).T * 1e3
