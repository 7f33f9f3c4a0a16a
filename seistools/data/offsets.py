"""Static offsets of the ground, as GPS measures them."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, require_between, require_choice
from seistools.core.methods import signed
from seistools.core.results import ResultBuilder
from seistools.core.tensor import USE_COMPONENTS
from seistools.core.types import PathLike
from seistools.data.tables import PLACE_COLUMNS, parse_table, read_table, read_text

DIRECTIONS = ("east", "north", "up")
UNITS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_LETTERS = {
    "east": ("e", "ew", "easting"),
    "north": ("n", "ns", "northing"),
    "up": ("u", "z", "up", "v", "ud", "vertical", "vert", "uplift"),
}
_COLUMNS = {
    "station": ("site", "sta", "name", "code"),
    **dict.fromkeys(("id", "source"), ()),  # labels, whose loss needs no warning
    **{name: aliases for name, aliases in PLACE_COLUMNS.items() if "side" not in name},
    **{
        name: [prefix + letter for letter in (*letters, name) for prefix in ("", "d", "u")]
        for name, letters in _LETTERS.items()
    },
    **{
        f"{name} error": [
            form.format(letter)
            for letter in (*letters, name)
            for form in ("s{}", "sd{}", "sig{}", "sigma{}", "{} error", "{} sigma", "{} err")
        ]
        for name, letters in _LETTERS.items()
    },
}
_REQUIRED = ("station", "latitude", "longitude", "east", "north")
_RELATIVE_ERRORS = (1.0, 1.0, 3.0)  # GPS measures height about three times worse than position


def read_offsets(path: PathLike, event: Earthquake, units: str | None = None) -> xr.Dataset:
    """Read a table of station, latitude, longitude, east, north, and perhaps up and their errors.

    The header gives the unit, as in ``east (mm)`` or ``De_cm``; failing that, `units` does.
    Errors are one standard deviation, in columns such as ``east error`` or ``Se``.
    """
    require_choice("units", units, (None, *UNITS))
    table = read_table(path, _COLUMNS, _REQUIRED)
    scales = UNITS | ({"": UNITS[units]} if units else {})
    offsets = np.array([table.numbers(name, scales, blank=np.nan) for name in DIRECTIONS]).T
    errors = None
    if "east error" in table:
        scales = {"": scales[table.units["east"]]} | scales
        errors = np.array([table.numbers(f"{n} error", scales, np.nan) for n in DIRECTIONS]).T
    places = table.coordinates()
    return build_offsets(event, table.text("station"), *places, offsets, errors)


def is_offsets_table(path: PathLike) -> bool:
    """Whether `path` is a table with the columns that `read_offsets` needs."""
    try:
        return bool(parse_table(read_text(path), "", _COLUMNS, _REQUIRED))
    except InputError:
        return False


def build_offsets(
    event: Earthquake,
    names: Sequence[str],
    latitude: ArrayLike,
    longitude: ArrayLike,
    offsets: ArrayLike,
    errors: ArrayLike | None = None,
    *,
    simulated: bool = False,
) -> xr.Dataset:
    """Offsets for `invert_slip`, from (station, east-north-up) arrays in m. NaN is not measured."""
    names, values = ["_".join(name.split()) for name in names], np.asarray(offsets, dtype=float)
    if values.shape != (len(names), 3) or not np.size(latitude) == np.size(longitude) == len(names):
        raise InputError("Each station needs a latitude, a longitude and three offsets.")
    if twice := [name for name in names if names.count(name) > 1 or not name]:
        raise InputError(f"Each station needs a name of its own, and {twice[0]!r} is not.")
    require_between("latitude", latitude, -90, 90, "degrees")
    require_between("longitude", longitude, -360, 360, "degrees")
    require_between("An offset", values[~np.isnan(values)], -100, 100, "m")
    notes = []
    if errors is None:
        errors = 1e-3 * np.array(_RELATIVE_ERRORS)
        notes = ["No errors were given, so vertical offsets count a third as much as horizontal."]
    errors = np.broadcast_to(np.asarray(errors, dtype=float), values.shape)
    if not (errors[~np.isnan(values)] > 0).all():
        raise InputError("Every offset needs a positive error, or else none may have one.")

    table = table_about(event, simulated, notes)
    table.coordinate("station", names)
    table.coordinate("direction", DIRECTIONS)
    table.add("latitude", latitude, "degrees", "station")
    table.add("longitude", longitude, "degrees", "station")
    table.add("offset", values, "m", ("station", "direction"))
    table.add("error", errors, "m", ("station", "direction"))
    return signed(table.build(), "offsets", {})


def table_about(event: Earthquake, simulated: bool, notes: Sequence[str] = ()) -> ResultBuilder:
    """The start of a table of the user's own measurements, with all that is known of `event`."""
    if not isinstance(event, Earthquake):
        raise InputError("event must be an Earthquake: the rupture starts at its hypocentre.")
    table = ResultBuilder(event=event, simulated=simulated, notes=notes)
    if event.magnitude is not None:
        table.add("magnitude", event.magnitude, "1")
    if event.tensor is not None:
        table.coordinate("component", USE_COMPONENTS)
        table.add("tensor", event.tensor.use, "N m", "component")
    return table
