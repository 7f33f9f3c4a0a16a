"""Displacements along a radar satellite's line of sight (InSAR), at scattered points."""

import re
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, require_between, require_choice, require_finite
from seistools.core.methods import signed
from seistools.core.types import PathLike
from seistools.data.offsets import DIRECTIONS, UNITS, table_about
from seistools.data.tables import read_table

MOST_POINTS = 10_000
_SIGNS = {"towards": 1.0, "away": -1.0}
_COLUMNS = {
    "longitude": ("lon", "long", "lng"),
    "latitude": ("lat",),
    "displacement": ("los", "line of sight", "disp", "los displacement", "dlos"),
    **{
        f"look {name}": (
            name,
            name[0],
            f"s{axis}",
            f"l{name[0]}",
            f"los {name[0]}",
            f"look {name[0]}",
        )
        for name, axis in zip(DIRECTIONS, "xyz", strict=True)
    },
    "error": ("sigma", "sig", "std", "los error"),
}


def read_insar(
    path: PathLike,
    event: Earthquake,
    units: str | None = None,
    *,
    positive: str = "towards",
    name: str | None = None,
) -> xr.Dataset:
    """Read one unwrapped, thinned interferogram for `invert_slip`.

    The columns are longitude, latitude, displacement, the east, north and up of the unit vector
    between ground and satellite, and perhaps the error: named in a header, or in that order.

    Parameters
    ----------
    units
        "m", "cm" or "mm", unless the header says, as in ``los (cm)``.
    positive
        Whether positive values are "towards" the satellite, or "away", as a change of range is.
    name
        What the scene is called in results and in `weights`. The default is the file's name.
    """
    require_choice("units", units, (None, *UNITS))
    require_choice("positive", positive, _SIGNS)
    table = read_table(path, _COLUMNS, list(_COLUMNS)[:6], headerless=list(_COLUMNS))
    scales = UNITS | ({"": UNITS[units]} if units else {})
    values = _SIGNS[positive] * table.numbers("displacement", scales, blank=np.nan)
    errors = None
    if "error" in table:
        errors = table.numbers("error", {"": scales[table.units["displacement"]]} | scales, np.nan)
    look = np.array([table.numbers(f"look {direction}") for direction in DIRECTIONS]).T
    places = table.coordinates()
    return build_insar(event, *places, values, look, errors, name=name or Path(path).stem)


def build_insar(
    event: Earthquake,
    latitude: ArrayLike,
    longitude: ArrayLike,
    displacement: ArrayLike,
    look: ArrayLike,
    errors: ArrayLike | None = None,
    *,
    name: str = "insar",
    simulated: bool = False,
) -> xr.Dataset:
    """A scene for `invert_slip`, from displacements in m towards the satellite. NaN is masked.

    `look` is the east-north-up unit vector between ground and satellite: one, or one a point.
    """
    values, vectors = np.asarray(displacement, dtype=float), require_finite("look", look)
    alike = values.ndim == 1 and np.shape(latitude) == np.shape(longitude) == values.shape
    if not alike or vectors.shape not in ((3,), (values.size, 3)):
        raise InputError(
            "Each point needs a latitude, a longitude, a displacement and a look vector."
        )
    seen = ~np.isnan(values)
    if not 0 < seen.sum() <= MOST_POINTS:
        raise InputError(f"A scene needs 1 to {MOST_POINTS:,} points, not {seen.sum():,}: thin it.")
    vectors = np.broadcast_to(vectors, (values.size, 3))[seen]
    if abs(np.linalg.norm(vectors, axis=1) - 1).max() > 0.02 or abs(vectors[:, 2]).min() < 0.3:
        raise InputError(
            "look must be unit vectors, east, north and up, that point to a satellite."
        )
    require_between("latitude", latitude, -90, 90, "degrees")
    require_between("longitude", longitude, -360, 360, "degrees")
    require_between("A displacement", values[seen], -100, 100, "m")
    spread = np.broadcast_to(np.asarray(0.01 if errors is None else errors, float), values.shape)
    if not (spread[seen] > 0).all():
        raise InputError("Every point needs a positive error, or else none may have one.")

    table = table_about(event, simulated)
    table.coordinate("point", np.flatnonzero(seen))
    table.coordinate("direction", DIRECTIONS)
    table.add("scene", re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_") or "insar", "1")
    table.add("latitude", np.asarray(latitude, dtype=float)[seen], "degrees", "point")
    table.add("longitude", np.asarray(longitude, dtype=float)[seen], "degrees", "point")
    table.add("line_of_sight", values[seen], "m", "point")
    table.add("look", vectors * np.sign(vectors[:, 2:]), "1", ("point", "direction"))
    table.add("error", spread[seen], "m", "point")
    return signed(table.build(), "insar", {})
