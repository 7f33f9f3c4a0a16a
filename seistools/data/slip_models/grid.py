"""What both slip-model formats need: rows of numbers, and positions about an epicentre."""

import re

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import InputError
from seistools.core.geometry import METRES_PER_DEGREE, sphere_path
from seistools.core.types import Floats

UNKNOWN_DATE = "1970-01-01"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def header_value(text: str, label: str, default: float | None = None) -> float:
    """The number after the first match of the pattern `label` and an equals sign or colon."""
    if found := re.search(rf"\b{label}\s*[=:]\s*({_NUMBER})", text, re.IGNORECASE):
        return float(found[1])
    if default is None:
        raise InputError(f"the header gives no {label.replace('.*?', ' ')}.")
    return default


def number_rows(lines: list[str], columns: int) -> Floats:
    """The lines as a table of finite numbers, `columns` wide."""
    rows = []
    for line in lines:
        # Some files mark a column with a lone letter or star.
        words = [word for word in line.split() if word not in ("x", "*")]
        if len(words) != columns or not all(re.fullmatch(_NUMBER, word) for word in words):
            raise InputError(f"expected {columns} numbers in the row '{' '.join(words)[:60]}'.")
        rows.append(words)
    if not rows:
        raise InputError("a segment has no subfaults. Is the file cut short?")
    return np.array(rows, dtype=float)


def north_east(origin: tuple[float, float], latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """(..., 2) metres north and east of `origin`, a latitude and longitude."""
    arc, azimuth = sphere_path(*origin, latitude, longitude)
    heading = np.radians(azimuth)
    return METRES_PER_DEGREE * np.stack([arc * np.cos(heading), arc * np.sin(heading)], axis=-1)


def cell_rigidity(moment: Floats, slip: Floats, area: float) -> Floats:
    """M0 / (D A) in Pa, with the median where a cell does not slip."""
    known = (slip > 0) & (moment > 0)
    rigidity = moment / np.where(known, slip * area, 1)
    return np.where(known, rigidity, np.median(rigidity[known]) if known.any() else 3e10)
