"""Which stations, traces and windows the user wants, and how much."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seistools.core.errors import InputError, require_between, require_finite
from seistools.core.reasons import EXCLUDED, Kind, Reason
from seistools.core.text import list_some
from seistools.core.types import Bools, Floats
from seistools.data.event_data import EventData
from seistools.data.readers.cap import parse_weights
from seistools.data.tables import read_text
from seistools.moments.regional.records import DIRECTIONS
from seistools.moments.regional.system import System
from seistools.moments.regional.windows import WINDOWS

_WAVES = WINDOWS[True]
_CAP_ORDER = [f"{wave} {c}" for wave, rows in _WAVES.items() for c in DIRECTIONS[rows]]


class Selection(NamedTuple):
    """Keys name a station and perhaps a wave, a direction or both, as ``BK.SAO Rayleigh Z``."""

    components: str
    weights: Mapping[str, float]
    excluded: frozenset[str]

    def applied(self, system: System, band: tuple[float, float]) -> tuple[Floats, dict[str, str]]:
        """Weights (s, c, w), and why a station or a part of one has none."""
        records, waves = system.records, list(system.windows.directions)
        wanted = records.present & [letter in self.components for letter in DIRECTIONS]
        weights = wanted[..., None] * (system.energy.max(axis=-1) > 0) * 1.0
        skipped, listed = dict(records.skipped), [*self.weights.items()]
        for key, weight in listed + [(key, 0.0) for key in self.excluded]:
            name, *words = key.split()
            if name in records.names:
                weights[records.names.index(name), _part(words, waves)] *= weight
        for s, (name, (low, high)) in enumerate(zip(records.names, records.usable, strict=True)):
            if name in self.excluded:
                skipped[name] = EXCLUDED
            elif low > 1.001 * band[0] or 1.001 * high < band[1]:
                skipped[name] = Reason(Kind.BAND, f"usable only from {low:.3g} to {high:.3g} Hz")
            elif not system.gram[0, s].any():
                skipped[name] = Reason(Kind.DISTANCE, "greens holds no functions for it")
            elif not weights[s].any():
                text = "no weight, or no motion on the components in use"
                skipped[name] = Reason(Kind.RECORD, text)
            weights[s] *= name not in skipped
        return weights, skipped | {key: EXCLUDED for key in sorted(self.excluded) if " " in key}


def select(
    data: EventData, components: Iterable[str], weights: Any, exclude: Iterable[str]
) -> Selection:
    """The user's settings, checked, with full names of stations."""
    if not components or set(components) - set(DIRECTIONS):
        raise InputError(f"components must be letters of 'ZRT', not {components!r}.")
    weights = _cap_weights(weights, data) if isinstance(weights, str | Path) else weights
    if not isinstance(weights := {} if weights is None else weights, Mapping):
        raise InputError(f"weights must be a dictionary or a CAP weight file, not {weights!r:.80}.")
    values = numbers("weights", weights)
    require_between("A weight", values, 0, 1e6)
    named = dict(zip((_full_name(data, key) for key in weights), values, strict=True))
    return Selection("".join(components), named, frozenset(_full_name(data, k) for k in exclude))


def numbers(name: str, given: Mapping[str, float]) -> list[float]:
    """The values of a setting that maps names to numbers."""
    values = require_finite(name, list(given.values()))
    if values.ndim > 1:
        raise InputError(f"{name} must map station names to numbers.")
    return values.tolist()


def _cap_weights(path: str | Path, data: EventData) -> dict[str, float]:
    """As in CAP, a station that the file does not list has no weight."""
    if not (rows := parse_weights(read_text(path))):
        raise InputError(
            f"{Path(path).name} is not a CAP weight file. Each row needs a station, its distance, "
            "and five weights: body waves on Z and R, and surface waves on Z, R and T."
        )
    if not any(row.names(name) for row in rows for name in data.recorded):
        raise InputError(f"{Path(path).name} names none of {list_some(data.recorded)}.")
    weights: dict[str, float] = {}
    for name in data.recorded:
        if own := [row.windows for row in rows if row.names(name)]:  # a row for each sensor
            weights |= {f"{name} {w}": x for w, x in zip(_CAP_ORDER, np.max(own, 0), strict=True)}
        else:
            weights[name] = 0.0
    return weights


def _full_name(data: EventData, key: str) -> str:
    station, *words = str(key).split() or [""]
    if set(words) - {*_WAVES, *DIRECTIONS} or not _part(words, list(_WAVES)).any():
        raise InputError(
            f"{key!r} names no window. After the station give body, Rayleigh or Love, or Z, R or "
            "T, or both, as in 'SAO Rayleigh Z'."
        )
    return " ".join([data.station_name(station), *sorted(words, key=len, reverse=True)])


def _part(words: list[str], waves: list[str]) -> Bools:
    """(c, w): the windows that all the words name. A whole record counts as surface waves."""
    part = np.ones((3, len(waves)), dtype=bool)
    for word in words:
        named = np.zeros_like(part)
        if word in _WAVES:
            stands_for = [wave == word or (wave == "whole" and word != "body") for wave in waves]
            named[_WAVES[word]] = stands_for
        else:
            named[DIRECTIONS.index(word)] = True
        part &= named
    return part
