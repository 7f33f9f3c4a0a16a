"""Results as rounded text, in the units that seismologists quote."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from seistools.core.errors import InputError
from seistools.core.results import is_held

_COMPANIONS = ("_low", "_high", "_resolved")
_FIRST_ANGLE = {"strike": 0, "azimuth": 0, "direction": 0, "rake": -180}  # where its circle begins
# For an SI unit: the units to show it in, each from the given size upward.
_DISPLAY_UNITS: dict[str, list[tuple[float, str, float]]] = {
    "Pa": [(1e9, "GPa", 1e9), (0, "MPa", 1e6)],
    "m": [(1e3, "km", 1e3), (1, "m", 1), (1e-2, "cm", 1e-2), (1e-3, "mm", 1e-3), (0, "µm", 1e-6)],
    "m2": [(0, "km²", 1e6)],
    "m/s": [(100, "km/s", 1e3), (0, "m/s", 1)],
    "Hz": [(0.02, "Hz", 1), (0, "mHz", 1e-3)],
    "J/m2": [(0, "MJ/m²", 1e6)],
    "1": [(0, "", 1)],
}


def summary(result: xr.Dataset, *names: str) -> str:
    """The event values of a result with their 90% intervals and flags, one to a line.

    Give `names` to choose the values; the default is every scalar.
    """
    chosen = names or scalar_names(result)
    if missing := [name for name in chosen if name not in scalar_names(result)]:
        raise InputError(f"No value {missing[0]!r}; choose from {', '.join(scalar_names(result))}.")
    width = max(map(len, chosen), default=0)
    lines = ["SIMULATED data"] if result.attrs.get("simulated") else []
    lines += [f"{name:<{width}}  {describe(result, name)}" for name in chosen]
    lines += [f"Flag: {flag}" for flag in result.attrs.get("flags", [])]
    return "\n".join(lines)


def scalar_names(result: xr.Dataset) -> list[str]:
    """The result's event values, without their interval and flag companions."""
    names = [str(name) for name, variable in result.data_vars.items() if variable.ndim == 0]
    companions = {name + suffix for name in names for suffix in _COMPANIONS}
    return [name for name in names if name not in companions]


def describe(result: xr.Dataset, name: str) -> str:
    """One value as text, such as ``1.25 km (1.1 to 1.43)`` or ``unresolved: above 8 Hz``."""
    variables = result.variables
    value = variables[name].values.item()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    low, high = (
        float(variables[name + end]) if name + end in variables else np.nan
        for end in ("_low", "_high")
    )
    scale, unit = display_unit(variables[name].attrs.get("units", "1"), (value, low, high))

    def text(number: float) -> str:
        is_magnitude = name in ("mw", "me") and np.isfinite(number)
        return f"{number:.2f}" if is_magnitude else rounded(number / scale)

    if np.isnan(value):
        if np.isfinite(low) and high == np.inf and low != 0:
            return f"unresolved: above {text(low)}{unit}"
        if np.isfinite(high) and low in (0, -np.inf):
            return f"unresolved: below {text(high)}{unit}"
        return "unresolved"
    if is_held(result, name):
        return f"{text(value)}{unit}, held"
    interval = ""
    if not np.isnan([low, high]).any():
        ends = _natural_ends(name, low, high) if unit == "°" else (low, high)
        interval = f" ({text(ends[0])} to {text(ends[1])})" if ends else " (any)"
    resolved = variables.get(f"{name}_resolved", True)
    return f"{text(value)}{unit}{interval}{'' if resolved else ', unresolved'}"


def _natural_ends(name: str, low: float, high: float) -> tuple[float, float] | None:
    """An interval of angle within that angle's range, or None if it is the whole circle.

    It runs clockwise, so that ``350 to 12`` holds north. A plane that tips over ends at vertical.
    """
    kind = name.rsplit("_", 1)[-1]
    if kind in ("dip", "plunge"):
        return max(low, 0), min(high, 90)
    if kind not in _FIRST_ANGLE:
        return low, high
    first = _FIRST_ANGLE[kind]
    if high - low >= 360:
        return None
    low, high = (
        end if first <= end <= first + 360 else (end - first) % 360 + first for end in (low, high)
    )
    return low, high


def rounded(number: float) -> str:
    """Three significant figures, with an exponent only for very large and small numbers."""
    if np.isinf(number):
        return "∞" if number > 0 else "-∞"
    if 1000 <= abs(number) < 1e5:
        return f"{number:.0f}"
    return f"{number + 0.0:.3g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def display_unit(units: str, values: Sequence[float]) -> tuple[float, str]:
    """The unit in which such values are quoted: its size in SI, and its text."""
    if units == "degrees":
        return 1, "°"
    size = next((abs(value) for value in values if np.isfinite(value) and value), 1.0)
    options = _DISPLAY_UNITS.get(units, [(0, units, 1)])
    unit, scale = next((unit, scale) for least, unit, scale in options if size >= least)
    return scale, f" {unit}".rstrip()
