"""`checked`: the doubts that come with a method's inputs, and reach its values."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import wraps
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.errors import InputError
from seistools.core.mechanisms import ensemble_of, tensor_of
from seistools.core.memory import slow_step
from seistools.core.methods import Arguments, Function
from seistools.core.reasons import Kind, Reason
from seistools.core.results import estimate_names, hypocentre, is_held, mark_unresolved
from seistools.core.statistics import NORMAL_90
from seistools.core.tensor import MomentTensor
from seistools.data.event_data import EventData
from seistools.records.catalogue import as_recorded, magnitude_doubt, verdict
from seistools.records.doubts import MECHANISM
from seistools.records.errors import changes_between, is_relative, widen
from seistools.records.size import tensor_moment

_is_inside: ContextVar[bool] = ContextVar("is_inside", default=False)
Run = Callable[[EventData], xr.Dataset]


def checked(function: Function[Arguments]) -> Function[Arguments]:
    """Put this under `@method` on whatever takes records, or another method's result.

    Records: where the arrivals contradict the catalogue, the method runs with the origin and depth
    that they prefer, and its values are unresolved. Where its magnitude contradicts the
    catalogue's, it runs again with its own, and its sizes are unresolved. If the mechanism came
    from an inversion, the result takes on that one's flags and errors.

    Results: their flags pass on, and so does a doubt that spoilt all of their values.
    """

    @wraps(function)
    def call(*positional: Any, **arguments: Any) -> xr.Dataset:
        if _is_inside.get():  # a step of another method, which answers for it
            return function(*positional, **arguments)
        with unchecked():
            return _run_checked(function, arguments)

    return call


@contextmanager
def unchecked() -> Iterator[None]:
    """A block in which methods are steps of another, and take their inputs as they come."""
    token = _is_inside.set(True)
    try:
        yield
    finally:
        _is_inside.reset(token)


def _run_checked(function: Callable[..., xr.Dataset], arguments: dict[str, Any]) -> xr.Dataset:
    records = {name: data for name, data in arguments.items() if isinstance(data, EventData)}
    followed = {name: as_recorded(data) for name, data in records.items()}
    doubts = [
        Reason(Kind.CATALOGUE, f"For the small event: {doubt}") if name == "egf" else doubt
        for name, data in records.items()
        if (doubt := verdict(data).doubt)
    ]
    sources = list(arguments.values())
    if isinstance(sets := arguments.get("data"), list | tuple):  # to be fitted together
        sources += sets
        doubts += [d for each in sets if isinstance(each, EventData) and (d := verdict(each).doubt)]
        arguments = arguments | {
            "data": [as_recorded(each) if isinstance(each, EventData) else each for each in sets]
        }
    try:
        if data := followed.get("data"):
            result = _on_records(lambda d: function(**arguments | followed | {"data": d}), data)
        else:
            result = function(**arguments | followed)
    except InputError as error:
        if doubts:
            raise InputError(" ".join([str(error), *doubts])) from None
        raise
    for doubt in doubts:
        mark_unresolved(result, doubt)
    for source in sources:
        if isinstance(source, xr.Dataset):
            inherit(result, source)
    return result


def _on_records(run: Run, data: EventData) -> xr.Dataset:
    result = _own(run(data))
    if (doubt := magnitude_doubt(data.event, result)) is not None:
        found = float(result.get("mw", np.nan))
        if np.isfinite(found) and not tensor_moment(data.event):
            with suppress(InputError):
                result = _own(run(_with_magnitude(data, round(2 * found) / 2)))
                doubt = magnitude_doubt(data.event, result) or doubt
        mark_unresolved(result, doubt, _sizes(result))
    # A method that finds a tensor has not used the one that it was given.
    if data.mechanism is not None and "ensemble_tensor" not in result:
        inherit(result, data.mechanism)
        _add_errors_of_mechanism(result, run, data)
    result.attrs.setdefault("event", hypocentre(data.event))
    return result


def inherit(result: xr.Dataset, source: xr.Dataset) -> None:
    """Give `result` the flags of a `source` that it was drawn from, and its gravest doubts."""
    origin = f"From {source.attrs.get('method', 'its input')}: "
    spoiling = source.attrs.get("doubts", ())
    for flag in source.attrs.get("flags", ()):
        text = Reason(Kind.INHERITED, flag if flag.startswith("From ") else origin + flag)
        if flag not in result.attrs.get("flags", ()):
            mark_unresolved(result, text, None if flag in spoiling else ())
        elif flag in spoiling:
            mark_unresolved(result, flag)
    if spoiling:
        return
    if "tensor" in source and any(_is_doubted(source, name) for name in MECHANISM):
        mark_unresolved(result, Reason(Kind.INHERITED, f"{origin}The mechanism is unresolved."))
    elif _is_doubted(source, "m0"):
        text = Reason(Kind.INHERITED, f"{origin}The moment is unresolved.")
        mark_unresolved(result, text, _sizes(result))


def _is_doubted(result: xr.Dataset, name: str) -> bool:
    return not (is_held(result, name) or np.all(result.get(f"{name}_resolved", True)))


def _sizes(result: xr.Dataset) -> list[str]:
    """The estimates that a wrong gain would change."""
    names = (n for n in estimate_names(result) if is_relative(n) or n in ("mw", "me"))
    return [name for name in names if name not in ("fc", "radius")]


def _own(result: xr.Dataset) -> xr.Dataset:
    """A copy whose values can be replaced, since a slow step may have kept the original."""
    return result.copy(deep=False)


def _add_errors_of_mechanism(result: xr.Dataset, run: Run, data: EventData) -> None:
    variants = []
    for other in _rival_mechanisms(data):
        with suppress(InputError):
            variants.append(run(other))
    widen(result, "inputs", changes_between(result, variants))


@slow_step
def _with_magnitude(data: EventData, magnitude: float) -> EventData:
    return data.with_event(magnitude=float(np.clip(magnitude, -6, 10)))


@slow_step
def _rival_mechanisms(data: EventData) -> list[EventData]:
    """Two copies of `data` whose tensor and depth are each one standard error off.

    With principal errors a and b they are b + a and b − a, so that the mean square change of
    whatever is linear in them is the sum of its two variances. Depth goes with a.
    """
    source, centroid = data.mechanism, data.event.centroid
    if source is None or centroid is None or len(members := ensemble_of(source)) < 3:
        return []
    best = tensor_of(source).use
    _, sizes, axes = np.linalg.svd(members - best, full_matrices=False)
    first, second = sizes[:2, None] * axes[:2] / np.sqrt(len(members))
    ends = [float(source.get(f"depth_{end}", np.nan)) for end in ("low", "high")]
    step = np.nan_to_num((ends[1] - ends[0]) / 2 / NORMAL_90, posinf=0.0)
    return [
        data.with_event(
            tensor=MomentTensor.from_use(best + second + sign * first),
            centroid=replace(centroid, depth=max(centroid.depth + sign * step, centroid.depth / 2)),
        )
        for sign in (1, -1)
    ]
