"""Build the `xarray.Dataset` that every method returns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.earthquake import Earthquake
from seistools.core.settings import Settings
from seistools.core.statistics import Estimate
from seistools.core.units import moment_magnitude

# What can make an estimate wrong. Only the first differs from station to station.
ERROR_SOURCES = ("stations", "earth", "hypocentre", "band", "inputs")


class ResultBuilder:
    """Collects variables, intervals and flags, so that all results follow one convention.

    `core.methods.method` adds the method's name and settings, and what its inputs bring.

    Parameters
    ----------
    skipped
        What the method left out, each with its reason.
    event, simulated, notes
        Only where they do not come with the inputs.
    """

    def __init__(
        self,
        *,
        skipped: Mapping[str, str] | None = None,
        event: Earthquake | None = None,
        simulated: bool = False,
        notes: Sequence[str] = (),
    ) -> None:
        self._variables: dict[str, Any] = {}
        self._coordinates: dict[str, Any] = {}
        self._doubts: list[tuple[str, tuple[str, ...] | None]] = []
        self._errors: dict[str, Mapping[str, float]] = {}
        self.attrs: dict[str, Any] = {
            "settings": {},
            "simulated": bool(simulated),
            "skipped": dict(skipped or {}),
            "notes": list(notes),
            "flags": [],
        }
        if event is not None:
            self.attrs["event"] = hypocentre(event)

    def chose(self, **settings: Any) -> None:
        """Record what automatic settings came to. Passing them back must give the same result."""
        self.attrs["settings"] |= settings

    def coordinate(self, name: str, values: ArrayLike, units: str = "1") -> None:
        """Add a dimension and its labels."""
        self._coordinates[name] = (name, np.asarray(values), {"units": units})

    def add(
        self, name: str, values: ArrayLike, units: str, dims: str | Sequence[str] = (), **attrs: Any
    ) -> None:
        """Add a variable. Use "1" as the units of a pure number or of text."""
        self._variables[name] = (dims, np.asarray(values), {"units": units, **attrs})

    def estimate(
        self, name: str, estimate: Estimate, units: str, unresolved: str | None = None
    ) -> None:
        """Add `name`, `name_low`, `name_high` and `name_resolved`.

        `unresolved` is the sentence that says why the data do not settle the value. Where they
        give only a bound, the value is NaN and the other end of the interval is 0 or infinite.
        """
        for suffix, value in zip(("", "_low", "_high"), estimate, strict=True):
            self.add(name + suffix, float(value), units)
        self.add(f"{name}_resolved", unresolved is None, "1")
        if unresolved:
            self.flag(unresolved)

    def held(self, name: str, value: float, units: str) -> None:
        """Add an estimate that was given and not measured. It has no interval, and no doubt."""
        self.estimate(name, Estimate(value, np.nan, np.nan), units)
        self.add(name, float(value), units, held=1)
        self.add(f"{name}_resolved", False, "1")

    def errors(self, name: str, sizes: Mapping[str, float]) -> None:
        """Record what each of `ERROR_SOURCES` adds to the interval of `name`, in any one unit."""
        self._errors[name] = sizes

    def moment(self, m0: Estimate, unresolved: str | None = None) -> None:
        """Add the estimates `m0`, in N m, and `mw`."""
        self.estimate("m0", m0, "N m", unresolved)
        self.estimate("mw", Estimate(*moment_magnitude(np.array(m0))), "1", unresolved)

    def doubt(self, message: str, names: Iterable[str] | None = None) -> None:
        """Flag `message`, and mark estimates as unresolved, as `mark_unresolved` does."""
        self.flag(message)
        self._doubts.append((message, None if names is None else tuple(names)))

    def flag(self, message: str) -> None:
        """Record a doubt that the reader of the result must see."""
        if message not in self.attrs["flags"]:
            self.attrs["flags"].append(message)

    def build(self) -> xr.Dataset:
        """The finished result."""
        shares, labels = error_shares(self._errors)
        result = xr.Dataset(self._variables | shares, self._coordinates | labels, self.attrs)
        for message, names in self._doubts:
            mark_unresolved(result, message, names)
        return result


def estimate_names(result: xr.Dataset) -> list[str]:
    """The values of a result that can be resolved or not."""
    flagged = (str(name) for name in result.data_vars if str(name).endswith("_resolved"))
    return [name.removesuffix("_resolved") for name in flagged]


def is_held(result: xr.Dataset, name: str) -> bool:
    """Whether the user gave this value, so that the records had no say in it."""
    return name in result.variables and bool(result.variables[name].attrs.get("held"))


def mark_unresolved(result: xr.Dataset, message: str, names: Iterable[str] | None = None) -> None:
    """Flag `message`, and mark those of `names` that `result` holds as unresolved.

    With no `names` the doubt spoils every value. It is then listed in ``attrs["doubts"]``, and
    passes to whatever is drawn from this result.
    """
    for key in ("flags", "doubts") if names is None else ("flags",):
        result.attrs[key] = list(dict.fromkeys([*result.attrs.get(key, ()), message]))
    for name in estimate_names(result) if names is None else names:
        if (flag := result.variables.get(f"{name}_resolved")) is not None:
            flag.values = np.zeros(flag.shape, bool)


def error_shares(errors: Mapping[str, Mapping[str, float]]) -> tuple[dict, dict]:
    """`error_share(estimate, error_source)`, the part of each variance that each cause gives.

    `errors` holds standard errors, by estimate and then by one of `ERROR_SOURCES`. The variable
    and its coordinates come as `xarray.Dataset` takes them.
    """
    if not errors:
        return {}, {}
    rows = [[sizes.get(source, 0.0) for source in ERROR_SOURCES] for sizes in errors.values()]
    with np.errstate(invalid="ignore"):
        shares = np.square(rows) / np.square(rows).sum(axis=1, keepdims=True)
    labels = {"estimate": list(errors), "error_source": list(ERROR_SOURCES)}
    return (
        {"error_share": (tuple(labels), shares, {"units": "1"})},
        {name: (name, values, {"units": "1"}) for name, values in labels.items()},
    )


def hypocentre(event: Earthquake) -> dict[str, Any]:
    """An event as a result's attributes hold it."""
    place = {name: float(getattr(event, name)) for name in ("latitude", "longitude", "depth")}
    return {"name": event.name, "time": str(event.time), **place}


def stored_attributes(result: xr.Dataset) -> dict[str, Any]:
    """A result's attributes as files hold them."""
    settings = result.attrs.get("settings")
    both = {"settings": settings.in_every_spelling()} if isinstance(settings, Settings) else {}
    return plain(result.attrs | both)


def plain(value: Any) -> Any:
    """`value` in the types that JSON holds; any other object becomes its `repr`."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return [plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(plain(item) for item in value)
    return value if value is None or isinstance(value, str | int | float) else repr(value)
