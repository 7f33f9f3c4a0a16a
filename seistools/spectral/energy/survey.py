"""Radiation efficiency of the 29 earthquakes of Venkataraman (2002, chapter 4)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import (
    InputError,
    check_depth,
    require_between,
    require_choice,
    require_positive,
)
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.text import list_some
from seistools.data.published import venkataraman2002
from seistools.earth.reference import material_at
from seistools.sources.energy_budget import apparent_efficiency

LOW_EFFICIENCY = 0.25
_NEEDED = ("energy", "m0", "stress_drop", "depth")
_OPTIONAL = ("name", "latitude", "longitude", "speed_ratio")


@method()
def efficiency_survey(
    *,
    rigidity: float | None = None,
    stress_position: float = 0.5,
    stress_factor: float = 1.0,
    average: str = "mean",
    own: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """ηR = 2μ (E/M0) / Δσ of each earthquake, with the range that its stress drops allow.

    The thesis tabulates neither μ nor ηR. Values above 1 are kept.

    Parameters
    ----------
    rigidity
        In Pa, for all. The default is PREM's at each depth.
    stress_position, stress_factor
        Where Δσ lies between the lower (0) and upper (1) published value, and a factor on it.
    average
        The "mean" or "median" of the stations' energies.
    own
        One more earthquake: `energy`, `m0`, `stress_drop` and `depth` in SI units, and optionally
        `name`, `latitude`, `longitude` and `speed_ratio` (V/β).
    """
    builder = ResultBuilder()
    require_positive(stress_factor=stress_factor)
    require_between("stress_position", stress_position, 0, 1)
    require_choice("average", average, ("mean", "median"))
    table = venkataraman2002.events()
    columns = {str(name): table[name].values for name in table.variables if name != "time"}
    chosen = columns[f"energy_{average}"]
    columns["energy"] = np.where(np.isnan(chosen), columns["energy_mean"], chosen)
    if own is not None:
        row = _own_row(own)
        columns = {name: np.append(old, row.get(name, np.nan)) for name, old in columns.items()}
    if rigidity is None:
        mu = np.array([material_at(depth, "prem").rigidity for depth in columns["depth"]])
    else:
        require_between("rigidity", rigidity, 1e8, 4e11, "Pa")
        mu = np.full(columns["m0"].size, float(rigidity))
    ends = {}
    for name in ("stress_drop", "speed_ratio"):  # one published value stands for both ends
        low, high = columns[f"{name}_low"], columns[f"{name}_high"]
        ends[name] = np.array([np.fmin(low, high), np.fmax(low, high)])
    low, high = stress_factor * ends["stress_drop"]
    drop, scaled = low + stress_position * (high - low), columns["energy"] / columns["m0"]
    efficiency = apparent_efficiency(scaled, drop, mu)
    builder.coordinate("event", columns["event"])
    builder.add("kind", columns["kind"], "1", "event")
    builder.add("latitude", columns["latitude"], "degrees", "event")
    builder.add("longitude", columns["longitude"], "degrees", "event")
    builder.add("depth", columns["depth"], "m", "event")
    builder.add("m0", columns["m0"], "N m", "event")
    builder.add("energy", columns["energy"], "J", "event")
    builder.add("scaled_energy", scaled, "1", "event")
    builder.add("rigidity", mu, "Pa", "event")
    builder.add("stress_drop", drop, "Pa", "event")
    builder.add("efficiency", efficiency, "1", "event")
    builder.add("efficiency_low", apparent_efficiency(scaled, high, mu), "1", "event")
    builder.add("efficiency_high", apparent_efficiency(scaled, low, mu), "1", "event")
    builder.add("fracture_energy", columns["energy"] * (1 / efficiency - 1), "J", "event")
    builder.add("speed_ratio", ends["speed_ratio"].mean(axis=0), "1", "event")
    builder.add("low_count", np.sum(efficiency < LOW_EFFICIENCY), "1")
    builder.add("above_one_count", np.sum(efficiency > 1), "1")
    if (above := columns["event"][efficiency > 1]).size:
        builder.flag(f"Above 1, which means a negative fracture energy: {list_some(above)}.")
    return builder.build()


def _own_row(own: Mapping[str, Any]) -> dict[str, Any]:
    if not set(_NEEDED) <= set(own) <= {*_NEEDED, *_OPTIONAL}:
        raise InputError(f"own needs {', '.join(_NEEDED)}, and may have {', '.join(_OPTIONAL)}.")
    require_positive(**{name: own[name] for name in _NEEDED[:3]})
    check_depth(own["depth"])
    row: dict[str, Any] = {name: float(value) for name, value in own.items() if name != "name"}
    row |= {
        "stress_drop_high": row["stress_drop"],
        "speed_ratio_high": row.get("speed_ratio", np.nan),
    }
    return row | {"event": str(own.get("name", "Yours")), "kind": "yours"}
