"""`method`: what happens around every function that returns a result."""

import inspect
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import cache, wraps
from typing import Any, ParamSpec, get_type_hints

import numpy as np
import xarray as xr

from seistools._version import __version__
from seistools.core.errors import InputError
from seistools.core.memory import current_memory
from seistools.core.reasons import Kind, Reason, kind_of
from seistools.core.results import estimate_names, hypocentre, plain
from seistools.core.settings import Settings, checked, current_names

Arguments = ParamSpec("Arguments")
Function = Callable[Arguments, xr.Dataset]


def method(*inputs: str, name: str = "") -> Callable[[Function[Arguments]], Function[Arguments]]:
    """Make a function's signature the one place where its settings are written.

    Before the call, old names are translated, and each setting is checked against its annotation.
    During it, slow steps are remembered. Afterwards the result gets the method's name and its
    settings, with whatever `ResultBuilder.chose` filled in. From the inputs it gets the event,
    the notes, the mark of simulated data, and the loader's reasons for what it skipped.

    Parameters
    ----------
    inputs
        The arguments that are data, and not settings.
    name
        For a second way in to a method: the name that its results carry.

    Examples
    --------
    >>> @method()
    ... def doubled(length: float = 1.0) -> xr.Dataset:
    ...     return xr.Dataset({"length": 2 * length})
    >>> doubled(3).settings
    {'length': 3}
    """

    def decorate(function: Function[Arguments]) -> Function[Arguments]:
        @wraps(function)
        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> xr.Dataset:
            given = bound(function, arguments, keywords)
            if _needs_seed(function, given.get("seed", 0)):  # a number, which the result records
                given["seed"] = int(np.random.default_rng(given["seed"]).integers(2**32))
            hints = _annotations(function)
            settings = {
                name: checked(name, value, hints.get(name))
                for name, value in given.items()
                if name not in (*inputs, "progress")
            }
            with current_memory().in_use():
                result = function(**given | settings)  # type: ignore[call-arg]
            return signed(result, name or function.__name__, settings, [given[n] for n in inputs])

        call.inputs = inputs  # type: ignore[attr-defined]
        return call

    return decorate


def _needs_seed(function: Callable[..., Any], seed: Any) -> bool:
    """For a generator, and for None, unless that is the default and so has a meaning of its own."""
    if seed is None:
        return _signature(function).parameters["seed"].default is not None
    return isinstance(seed, np.random.Generator)


def bound(
    function: Callable[..., Any], arguments: tuple[Any, ...], keywords: Mapping[str, Any]
) -> dict[str, Any]:
    """Every argument of a call by name, defaults included. A misspelt one is the user's mistake."""
    name, signature = function.__name__, _signature(function)
    keywords = current_names(name, keywords)
    try:
        call = signature.bind(*arguments, **keywords)
    except TypeError as error:
        require_known(name, keywords, signature.parameters)
        raise InputError(f"{name}: {error}. It takes {', '.join(signature.parameters)}.") from None
    call.apply_defaults()
    starred = [p.name for p in signature.parameters.values() if p.kind is p.VAR_KEYWORD]
    return {n: value for n, value in call.arguments.items() if n not in starred} | call.kwargs


def require_known(taker: str, keywords: Iterable[str], known: Collection[str]) -> None:
    """Raise for a keyword that is not `known`, and suggest the nearest that is."""
    for keyword in keywords:
        if keyword not in known:
            hint = "".join(f" Did you mean {n}?" for n in get_close_matches(keyword, known, 1))
            raise InputError(
                f"{taker}: got an unexpected keyword argument {keyword!r}.{hint} "
                f"It takes {', '.join(known)}."
            ) from None


_signature, _annotations = cache(inspect.signature), cache(get_type_hints)


def signed(
    result: xr.Dataset, name: str, settings: Mapping[str, Any], inputs: Sequence[Any] = ()
) -> xr.Dataset:
    """Give `result` the attributes that `method` describes, and return it."""
    own: dict[str, Any] = {"simulated": False, "skipped": {}, "notes": [], "flags": []}
    own |= result.attrs
    # What a method that this one called has recorded is not a choice of this one's.
    chosen = own.get("settings", {}) if own.get("method", name) == name else {}
    own |= {"method": name, "version": __version__}
    own["settings"] = Settings(name, plain({**settings, **chosen}))
    for index, source in enumerate(map(_provenance, inputs)):
        own["simulated"] |= bool(source.get("simulated"))
        if index == 0:
            own["notes"] = list(dict.fromkeys([*source.get("notes", ()), *own["notes"]]))
            # A method that edits the records says itself which are then unread.
            own["skipped"] = own.pop("unread", source.get("unread", {})) | own["skipped"]
            if "event" in source:
                own.setdefault("event", source["event"])
    result.attrs = own
    for estimate in estimate_names(result):
        value, resolved = result.variables.get(estimate), result.variables[f"{estimate}_resolved"]
        if value is not None and value.dtype.kind == "f" and value.shape == resolved.shape:
            resolved.values = np.where(np.isnan(value.values), False, resolved.values)
    return result


def _provenance(source: Any) -> dict[str, Any]:
    """What an input says of itself: a result, records, or a list of them."""
    if isinstance(source, xr.Dataset):
        return source.attrs
    if isinstance(source, list | tuple):
        return {"simulated": any(_provenance(item).get("simulated") for item in source)}
    known = {
        name: getattr(source, name) for name in ("simulated", "notes") if hasattr(source, name)
    }
    if hasattr(getattr(source, "event", None), "depth"):
        known["event"] = hypocentre(source.event)
    skipped = getattr(source, "skipped", {}).items()
    return known | {"unread": {id: Reason(kind_of(why) or Kind.RECORD, why) for id, why in skipped}}
