"""Published moment-rate functions: SCARDEC's files, and the USGS's ``.mr`` and ``.newstf``."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from obspy import UTCDateTime

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, require_choice
from seistools.core.methods import signed
from seistools.core.pulses import pulse_moments
from seistools.core.results import ResultBuilder
from seistools.core.tensor import USE_COMPONENTS, MomentTensor
from seistools.core.types import Floats, PathLike
from seistools.core.units import DYNE_CM, moment_magnitude
from seistools.data.tables import parse_table, read_text

_UNITS = {"N m/s": 1.0, "dyn cm/s": DYNE_CM}
_COLUMNS = {"time": ("t",), "moment_rate": ("rate", "mr")}
_LARGEST_MOMENT = 5e23  # N m: twice that of Chile 1960


def read_moment_rate(path: PathLike, units: str | None = None) -> xr.Dataset:
    """`moment_rate(time)` with its `m0`, `mw`, `centroid_time` and `tau_c`, in SI units.

    The format is told from the content. `m0` is the area under the samples; `header_m0`, which
    can differ, is the file's own figure.

    Parameters
    ----------
    units
        "N m/s" or "dyn cm/s". A ``.mr`` file does not say: it is read as dyn cm/s if that is the
        only way for its moment to be an earthquake's, or if a header does not name N m.
    """
    return parse_moment_rate(read_text(path), Path(path).name, units)


def parse_moment_rate(text: str, name: str, units: str | None = None) -> xr.Dataset:
    """`read_moment_rate` for the text of the file called `name`."""
    lines = text.strip().splitlines()
    first, second = (_numbers(line) for line in [*lines, "", ""][:2])
    header: dict[str, Any] = {}
    if len(first) == 8 and len(second) == 9:
        header, lines = _scardec_header(first, second, name), lines[2:]
    elif len(first) == 7:
        header, lines = {"m0": first[4]}, lines[1:]
    padded = "\n" * (len(text.strip().splitlines()) - len(lines)) + "\n".join(lines)
    table = parse_table(padded, name, _COLUMNS, list(_COLUMNS), headerless=list(_COLUMNS))
    table.warn_of_ignored()
    time, rate = table.numbers("time", {"": 1, "s": 1, "sec": 1}), table.numbers("moment_rate")
    stated = re.sub(r"[^a-z]", "", table.units["moment_rate"])
    if not re.fullmatch(r"((nm|dyne?cm)(s|sec)?)?", stated):
        raise InputError(f"{name}: give the moment rate in {' or '.join(_UNITS)}.")
    if stated and units is None:
        units = "dyn cm/s" if "dyn" in stated else "N m/s"
    if time.size < 3:
        raise InputError(f"{name} needs at least three rows of time and moment rate.")
    if (backwards := np.flatnonzero(np.diff(time) <= 0)).size:
        raise table.error(backwards[0] + 1, "the times must increase")
    if (area := np.trapezoid(rate, time)) <= 0:
        raise InputError(f"The moment rate in {name} has no positive area.")
    notes = []
    if units is None:
        said = f"{table.units['moment_rate']} {' '.join(lines[:3])}".lower().replace(" ", "")
        is_bare_mr = name.endswith(".mr") and not header and "nm" not in said
        units = "dyn cm/s" if "dyn" in said or is_bare_mr or area > _LARGEST_MOMENT else "N m/s"
        notes = [] if header else [f"{name} was read as {units}; units= overrides that."]
    require_choice("units", units, _UNITS)
    return moment_rate_result(time, rate * _UNITS[units], name, notes=notes, **header)


def moment_rate_result(
    time: Floats,
    rate: Floats,
    name: str,
    *,
    m0: float | None = None,
    event: Earthquake | None = None,
    notes: Any = (),
    simulated: bool = False,
) -> xr.Dataset:
    """A moment-rate function laid out as `read_moment_rate` returns it."""
    result = ResultBuilder(event=event, notes=notes, simulated=simulated)
    area, centroid_time, tau_c = pulse_moments(time, rate)
    result.coordinate("time", time, "s")
    result.add("moment_rate", rate, "N m/s", "time")
    result.add("m0", area, "N m")
    result.add("mw", moment_magnitude(area), "1")
    result.add("centroid_time", centroid_time, "s")
    result.add("tau_c", tau_c, "s")
    if m0 is not None:
        result.add("header_m0", m0, "N m")
    if event and event.tensor:
        result.coordinate("component", USE_COMPONENTS)
        result.add("tensor", event.tensor.use, "N m", "component")
    return signed(result.build(), "read_moment_rate", {"file": name})


def _scardec_header(origin: list[float], source: list[float], name: str) -> dict[str, Any]:
    depth, m0, mw, strike, dip, rake = source[:6]
    try:
        time = UTCDateTime(*map(int, origin[:5])) + origin[5]
        tensor = MomentTensor.from_plane(strike, dip, rake, m0)
        return {"m0": m0, "event": Earthquake(time, origin[6], origin[7], 1e3 * depth, mw, tensor)}
    except (ValueError, OverflowError) as error:
        raise InputError(f"{name} has an impossible SCARDEC header: {error}") from None


def _numbers(line: str) -> list[float]:
    try:
        return [float(word) for word in line.split()]
    except ValueError:
        return []
