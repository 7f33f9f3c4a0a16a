"""Folders of Green's functions written by FK (Zhu & Rivera 2002).

Each depth has a folder ``model_km``, which holds SAC files ``km.grn.0`` to ``km.grn.8`` and, for
an explosion, ``km.grn.a`` and ``km.grn.b``. They are cm/s for a step of 10²⁰ dyne cm.
"""

import re
from pathlib import Path

import numpy as np
from obspy.io.sac import SACTrace

from seistools.core.errors import InputError
from seistools.core.types import Floats, PathLike

_TO_SI = 1e-2 / 1e13
# Rows are the ten functions of `waves.layered.greens`. Columns are Z and R of a 45° dip slip;
# Z, R and T of a vertical dip slip, and of a strike slip; and Z and R of an explosion.
_SUFFIXES = "01345678ab"
_IN_PLANE = np.array([[-1, -3, 2, 0], [-1, 3, 2, 0], [2, 0, 2, 0], [0, 0, 0, -6]]) / 6
_COMBINE = np.zeros((10, 10))
_COMBINE[:4, [0, 5, 8, 2]] = _COMBINE[4:8, [1, 6, 9, 3]] = _IN_PLANE
_COMBINE[8, 7] = _COMBINE[9, 4] = 1


def depth_folders(path: PathLike) -> dict[float, Path]:
    """The folder of each depth in m. `path` holds them, or is one of them."""
    root = Path(path).expanduser()
    if not root.is_dir():
        raise InputError(f"greens must be a Dataset or a folder written by FK, not {str(path)!r}.")
    found: dict[float, Path] = {}
    for folder in [root, *sorted(root.iterdir())]:
        match = re.search(r"_(\d+\.?\d*)$", folder.name)
        if match and folder.is_dir() and any(folder.glob("*.grn.0")):
            depth = round(1e3 * float(match[1]), 3)
            if found.setdefault(depth, folder) != folder:
                raise InputError(f"{found[depth].name} and {folder.name} are of the same depth.")
    if not found:
        raise InputError(f"{root.name} holds no folder such as crust_12 with files as 80.grn.0.")
    return found


def distance_stems(folder: Path) -> dict[float, Path]:
    """For each distance in m, the path of its files less their last letter."""
    stems = (path.with_suffix("") for path in folder.glob("*.grn.0"))
    return {1e3 * float(s.stem): s for s in stems if re.fullmatch(r"\d+\.?\d*", s.stem)}


def read_functions(stem: Path) -> tuple[Floats, Floats]:
    """Times in s, and (function, time) velocity in m/s for a step of 1 N m."""
    traces = []
    for suffix in _SUFFIXES:
        path = stem.with_name(f"{stem.name}.{suffix}")
        if not path.is_file():
            remedy = " Run FK again with -S0 for the explosion." * (suffix in "ab")
            raise InputError(f"{path.parent.name}/{path.name} is missing.{remedy}")
        try:
            traces.append(SACTrace.read(str(path)))
        except Exception as error:  # ObsPy raises whatever its parsing meets
            raise InputError(f"{path.parent.name}/{path.name} is not SAC ({error}).") from None
    first = traces[0]
    times = first.b + first.delta * np.arange(first.npts)
    # The explosion comes from a run of its own, whose window may differ.
    rows = [np.interp(times, t.b + t.delta * np.arange(t.npts), t.data, 0, 0) for t in traces]
    return times, _TO_SI * _COMBINE @ rows
