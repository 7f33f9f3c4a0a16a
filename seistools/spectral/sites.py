"""What the user knows of the ground under each station, checked and made plain."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import (
    InputError,
    require_between,
    require_finite,
    require_positive,
    require_scalars,
)
from seistools.core.result_files import load_result
from seistools.core.text import list_some
from seistools.core.types import Floats, PathLike
from seistools.data.event_data import EventData

Site = float | Sequence[Sequence[float]]  # a factor, or frequencies in Hz and their factors
Sites = Mapping[str, Site] | xr.Dataset | PathLike
_FORM = 'sites gives amplification by station, as {"BFO": 0.8, "FUR": ([0.5, 2, 8], [1.5, 3, 2])}'


def amplification(site: Site, frequency: Floats) -> Floats | float:
    """The site's factor, interpolated between logarithms and constant beyond its table."""
    if isinstance(site, float | int):
        return site
    return np.exp(np.interp(np.log(frequency), *np.log(site)))


def site_table(sites: Sites | None, data: EventData) -> dict[str, Site]:
    """`sites` as plain numbers by full station name, which a result's settings can hold."""
    if sites is None:
        return {}
    if isinstance(sites, str | os.PathLike):
        sites = load_result(sites)
    table: Any = sites.attrs.get("sites") if isinstance(sites, xr.Dataset) else sites
    if not isinstance(table, Mapping):
        raise InputError(f"{_FORM}, or is the result of site_terms.")
    # A network's table serves each of its events, whichever stations recorded that one.
    known = {*data.recorded, *(name.split(".")[-1] for name in data.recorded)}
    if table and not known & table.keys():
        raise InputError(f"The site terms are for other stations: {list_some(map(str, table))}.")
    return {data.station_name(n): _checked(n, site) for n, site in table.items() if n in known}


def by_station(
    name: str,
    values: float | Mapping[str, float] | None,
    data: EventData,
    limits: tuple[float, float],
    unit: str,
) -> dict[str, float]:
    """The setting `name`, given as one number or by station, by full station name."""
    if values is None:
        return {}
    table = values if isinstance(values, Mapping) else dict.fromkeys(data.stations, values)
    for value in table.values():
        require_scalars(**{name: value})
        require_between(name, value, *limits, unit)
    return {data.station_name(station): float(value) for station, value in table.items()}


def _checked(name: str, site: Site) -> Site:
    label = f"The site term of {name}"
    values = require_finite(label, site)
    require_positive(**{label: values.tolist()})
    is_table = values.ndim == 2 and len(values) == 2 and values.size > 0
    if values.ndim and not (is_table and (np.diff(values[0]) > 0).all()):
        raise InputError(f"{_FORM}, with rising frequencies. That of {name} is neither.")
    return values.tolist()
