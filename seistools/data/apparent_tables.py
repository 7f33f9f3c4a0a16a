"""Files of a user's own apparent source time functions and durations."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import obspy

from seistools.core.errors import InputError
from seistools.core.geometry import METRES_PER_DEGREE
from seistools.core.types import Floats, PathLike
from seistools.data.tables import LENGTH_UNITS, PLACE_COLUMNS, NoSuchTable, decode, read_table

_SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "ms": 1e-3}
_DEGREES = dict.fromkeys(("", "deg", "degree", "degrees", "°"), 1.0)
_ARCS = {unit: METRES_PER_DEGREE for unit in _DEGREES if unit}
_NUMBERS = {  # each column's other headings, and its units
    "duration": (("dur", "apparent duration"), _SECONDS),
    "tau_c": (("τc", "tau"), _SECONDS),
    "error": (("sigma", "std", "duration error", "tau_c error"), _SECONDS),
    "azimuth": (("az", "azi"), _DEGREES),
    "takeoff": (("takeoff angle", "toa"), _DEGREES),
    "distance": (("dist",), LENGTH_UNITS | _ARCS),
    "slowness": (("ray parameter",), {"s/m": 1.0, "s/km": 1e-3}),
}
_TEXTS = {"station": ("sta", "site", "name", "code"), "phase": ("wave",), "file": ("path",)}
_PULSE = {"time": ("t",), "amplitude": ("rate", "moment rate", "value", "stf", "astf")}


def read_measurement_table(path: PathLike) -> dict[str, Any]:
    """The arguments of `apparent_functions` that a table holds, in SI units."""
    columns = {name: headings for name, (headings, _) in _NUMBERS.items()} | _TEXTS | PLACE_COLUMNS
    for measured in ("file", "tau_c", "duration", "azimuth", "latitude"):
        try:
            table = read_table(path, columns, ("station", measured))
        except NoSuchTable:
            continue
        given: dict[str, Any] = {name: table.text(name) for name in _TEXTS if name in table}
        given |= {n: table.numbers(n, units) for n, (_, units) in _NUMBERS.items() if n in table}
        if "latitude" in table and "longitude" in table:
            given["latitude"], given["longitude"] = table.coordinates()
        if "file" in given:
            given["functions"] = [Path(path).parent / name for name in given.pop("file")]
        return given
    raise InputError(
        f"{Path(path).name} needs a header row with station, and one of duration, tau_c and file."
    )


def read_pulses(sources: Iterable[Any]) -> tuple[list[tuple[Floats, Floats]], dict[str, Any]]:
    """Times and values of each file or trace, and the stations and places that they all give.

    A SAC file's time is its own, which starts at ``b``. Any other trace starts at zero.
    """
    pulses, described = [], []
    for source in sources:
        if not isinstance(source, obspy.Trace | str | Path):
            raise InputError("Functions that are arrays need their time=.")
        if isinstance(source, obspy.Trace) or _is_binary(source):
            trace = source if isinstance(source, obspy.Trace) else _trace(source)
            header = trace.stats.get("sac", {})
            times = float(header.get("b", 0.0)) + trace.times()
            pulses.append((times, np.ma.filled(trace.data.astype(float), np.nan)))
            name = f"{trace.stats.network}.{trace.stats.station}".strip(".") or None
            described.append((name, header.get("stla"), header.get("stlo")))
        else:
            table = read_table(source, _PULSE, list(_PULSE), headerless=list(_PULSE))
            pulses.append((table.numbers("time", _SECONDS), table.numbers("amplitude")))
            described.append((Path(source).stem, None, None))
    columns = zip(("station", "latitude", "longitude"), zip(*described, strict=True), strict=True)
    return pulses, {name: list(values) for name, values in columns if None not in values}


def _is_binary(path: PathLike) -> bool:
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"There is no file {file}.")
    with file.open("rb") as opened:
        return decode(opened.read(4000))[0] is None


def _trace(path: PathLike) -> obspy.Trace:
    try:
        with Path(path).expanduser().open("rb") as opened:
            (trace,) = obspy.read(opened, format="SAC")
    except Exception:  # ObsPy raises many kinds
        raise InputError(f"{Path(path).name} is neither text nor a SAC file.") from None
    return trace
