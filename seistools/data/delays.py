"""A typed table of a subevent's delay times."""

from typing import Any

from seistools.core.geometry import METRES_PER_DEGREE
from seistools.core.types import PathLike
from seistools.data.tables import ANGLE_UNITS, read_table

_COLUMNS = {
    "station": ("sta", "name", "code"),
    "azimuth": ("az", "azi"),
    "slowness": ("ray parameter", "p"),
    "delay": ("dt", "time", "delay time"),
    "error": ("sigma", "uncertainty"),
}
_SLOWNESS = {"s/m": 1.0, "s/km": 1e-3} | dict.fromkeys(("s/deg", "s/°"), 1 / METRES_PER_DEGREE)
_SECONDS = {"": 1.0, "s": 1.0, "ms": 1e-3}


def read_delays(path: PathLike) -> dict[str, Any]:
    """The keywords of `locate_subevent`, in SI, from the columns azimuth, slowness and delay.

    The heading must give the unit of slowness. Columns station and error are optional.
    """
    table = read_table(path, _COLUMNS, ("azimuth", "slowness", "delay"))
    return {
        "azimuth": table.numbers("azimuth", ANGLE_UNITS),
        "slowness": table.numbers("slowness", _SLOWNESS),
        "delay": table.numbers("delay", _SECONDS),
        "error": table.numbers("error", _SECONDS) if "error" in table else None,
        "names": table.text("station") if "station" in table else None,
    }
