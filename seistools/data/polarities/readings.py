"""The first motions of one earthquake."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, require_between, require_finite
from seistools.core.text import html_table

EMERGENT_WEIGHT = 0.5
_SIGNS = {
    **dict.fromkeys(("u", "c", "+", "up", "positive", "compression", "compressional"), 1),
    **dict.fromkeys(("d", "-", "down", "negative", "dilatation", "dilation", "dilatational"), -1),
    **dict.fromkeys(("", "?", ".", "x", "e", "n", "none", "nodal", "undecidable", "nan"), 0),
}
_LIMITS = {
    "azimuth": (-360, 360, "degrees"),
    "takeoff": (0, 180, "degrees from straight down"),
    "distance": (0, 2.01e7, "m"),
    "weight": (0, 1e6, ""),
    "azimuth_error": (0, 90, "degrees"),
    "takeoff_error": (0, 90, "degrees"),
    "ratio": (1e-3, 1e4, "as S over P, not its logarithm"),
}


class Reading(NamedTuple):
    """One row of `Polarities`."""

    station: str
    polarity: Any
    azimuth: float
    takeoff: float = np.nan
    distance: float = np.nan
    weight: float = 1.0
    azimuth_error: float = np.nan
    takeoff_error: float = np.nan
    ratio: float = np.nan


@dataclass(frozen=True, eq=False, repr=False)
class Polarities:
    """P first motions. Each column is one value for all readings, or one each; NaN is unknown.

    Parameters
    ----------
    azimuth, takeoff
        Degrees at the source, from north and from straight down.
    polarity
        +1, "U" or "C" for compression; −1 or "D" for dilatation; 0 if unread.
    distance
        Epicentral, in m: with a depth and a model it gives the take-off angle.
    azimuth_error, takeoff_error, depth_error
        Standard deviations, in degrees and m.
    ratio
        The amplitude of S over that of P, corrected for the site.
    """

    azimuth: Any
    takeoff: Any
    polarity: Any
    station: Any = None
    distance: Any = np.nan
    weight: Any = 1.0
    azimuth_error: Any = np.nan
    takeoff_error: Any = np.nan
    event: Earthquake | None = None
    depth_error: float = 0.0
    simulated: bool = False
    skipped: Mapping[str, str] = field(default_factory=dict)
    ratio: Any = np.nan

    def __post_init__(self) -> None:
        signs = np.array([polarity_sign(value) for value in np.ravel(self.polarity)], dtype=int)
        object.__setattr__(self, "polarity", signs)
        for name, (low, high, unit) in _LIMITS.items():
            given = getattr(self, name)
            try:
                values = np.asarray(np.nan if given is None else given, dtype=float)
            except (TypeError, ValueError):
                raise InputError(f"{name} must hold numbers.") from None
            if values.shape not in ((), signs.shape):
                raise InputError(f"There are {signs.size} polarities but {values.size} of {name}.")
            values = np.full(signs.shape, values)
            require_between(name, values[~np.isnan(values)], low, high, unit)
            object.__setattr__(self, name, values)
        require_finite("weight", self.weight)
        names = [""] * signs.size if self.station is None else list(self.station)
        if len(names) != signs.size:
            raise InputError(f"There are {signs.size} polarities but {len(names)} station names.")
        object.__setattr__(self, "station", _distinct(names))

    @classmethod
    def from_readings(cls, readings: Sequence[Reading], **details: Any) -> "Polarities":
        """From rows. `details` are the fields that describe the event."""
        for name in Reading._fields:
            details[name] = [getattr(row, name) for row in readings]
        return cls(**details)

    def __len__(self) -> int:
        return len(self.station)

    def __repr__(self) -> str:
        up, down = (self.polarity > 0).sum(), (self.polarity < 0).sum()
        where = f" of {self.event}" if self.event else ""
        if ratios := np.isfinite(self.ratio).sum():
            where = f", with {ratios} S/P ratios{',' * bool(where)}{where}"
        return f"{'SIMULATED ' * self.simulated}{up} compressions and {down} dilatations{where}"

    def _repr_html_(self) -> str:
        columns = (self.station, self.azimuth, self.takeoff, self.polarity, self.weight, self.ratio)
        rows = [
            (name, *("" if np.isnan(value) else f"{value:.4g}" for value in values))
            for name, *values in zip(*columns, strict=True)
        ]
        header = ("Station", "Azimuth (°)", "Take-off (°)", "Polarity", "Weight", "S/P")
        return html_table(header, rows, repr(self), folded=True)


def polarity_sign(value: Any) -> int:
    """+1, −1 or 0 from a number or from the usual letters and words."""
    text = str(value).strip().lower().replace("−", "-").replace("–", "-")
    if text in _SIGNS:
        return _SIGNS[text]
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = np.inf
    if abs(number) > 1:
        raise InputError(
            f"A polarity is +1, U or C for up, or −1 or D for down, not {str(value)!r}."
        )
    return int(np.sign(number))


def _distinct(names: Sequence[Any]) -> list[str]:
    """Unnamed readings are numbered from 1, and a repeated name gains ``#2``, ``#3``…"""
    seen: dict[str, int] = {}
    distinct = []
    for index, given in enumerate(names, start=1):
        name = str(given) or str(index)
        seen[name] = seen.get(name, 0) + 1
        distinct.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return distinct
