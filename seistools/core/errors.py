"""The errors that users meet, and the argument checks that raise them."""

import warnings
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.types import Floats

_MOST_DEPTHS = 500  # each needs its own Green's functions


class InputError(ValueError):
    """A mistake in the arguments or files. The message names the cause and the remedy."""


class MissingDataError(InputError):
    """A sample set is neither on disk nor downloadable."""


class SeveralEventsError(InputError):
    """The records cover more than one earthquake. `times` holds their origins."""

    def __init__(self, message: str, times: Iterable[object] = ()) -> None:
        super().__init__(message)
        self.times = list(times)


class SeistoolsWarning(UserWarning):
    """The call went ahead, but its input or result is doubtful."""


def warn(message: str) -> None:
    """Issue a `SeistoolsWarning` at the caller's caller."""
    warnings.warn(message, SeistoolsWarning, stacklevel=3)


def require_finite(name: str, value: ArrayLike) -> Floats:
    """Return `value` as floats, or raise if any is missing, infinite or not a number."""
    try:
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, not {value!r}.") from None
    if not np.isfinite(values).all():
        raise InputError(f"{name} must be finite, not {value!r}.")
    return values


def require_positive(**values: ArrayLike | None) -> None:
    """Raise unless every value given by keyword is above zero. None is passed over."""
    for name, value in values.items():
        if value is not None and (require_finite(name, value) <= 0).any():
            raise InputError(f"{name} must be positive, not {value!r}.")


def require_scalars(**values: ArrayLike | None) -> None:
    """Raise unless every value given by keyword is one number. None is passed over."""
    for name, value in values.items():
        if value is not None and require_finite(name, value).ndim:
            raise InputError(f"{name} must be one number, not {value!r}.")


def require_between(name: str, value: ArrayLike, low: float, high: float, unit: str = "") -> None:
    """Raise unless `low` ≤ `value` ≤ `high` throughout."""
    values = np.atleast_1d(require_finite(name, value))
    outside = values[(values < low) | (values > high)]
    if outside.size:
        limits = f"{low:g} and {high:g} {unit}".rstrip()
        raise InputError(f"{name} must lie between {limits}, not {outside[0]:g}.")


def require_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    """Raise unless `value` is one of `choices`."""
    if value not in list(choices):
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{name} must be one of {listed}, not {value!r}.")


def require_span(name: str, span: Sequence[float]) -> tuple[float, float]:
    """Return `span` as an increasing pair of floats."""
    values = require_finite(name, span)
    if values.shape != (2,) or values[0] >= values[1]:
        raise InputError(f"{name} must be two increasing numbers, not {span!r}.")
    return float(values[0]), float(values[1])


def require_band(band: Sequence[float]) -> tuple[float, float]:
    """Return `band` as an increasing pair of positive frequencies."""
    pair = require_span("band", band)
    require_positive(band=pair)
    return pair


def check_depth(depth: ArrayLike) -> None:
    """Refuse an impossible source depth in m, and warn of one that looks like kilometres."""
    require_between("depth", depth, -9e3, 800e3, "m")
    deepest = float(np.max(depth))
    if 0 < deepest <= 700:
        warn(f"Depths are in metres, and {deepest:g} m is very shallow. Did you mean km?")


def require_depths(depths: ArrayLike) -> Floats:
    """Return trial depths in m, each once and in order."""
    trials = np.unique(require_finite("depths", depths))
    if not trials.size:
        raise InputError("depths is empty: give at least one, in m.")
    if trials.size > _MOST_DEPTHS:
        raise InputError(f"depths has {trials.size} values: give at most {_MOST_DEPTHS}.")
    check_depth(trials)
    return trials
