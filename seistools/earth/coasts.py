"""The coasts of the world."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from seistools.core.types import Floats


@cache
def coastlines() -> tuple[Floats, Floats]:
    """Longitudes and latitudes of Natural Earth's 1:110m coasts, with NaN between the pieces."""
    atlas = json.loads(Path(__file__).with_name("land-110m.json").read_text())
    scale, shift = atlas["transform"]["scale"], atlas["transform"]["translate"]
    pieces = [np.cumsum(arc, axis=0) * scale + shift for arc in atlas["arcs"]]
    points = np.vstack([part for piece in pieces for part in (piece, [[np.nan, np.nan]])])
    points[1:][abs(np.diff(points[:, 0])) > 180] = np.nan
    return points[:, 0], points[:, 1]
