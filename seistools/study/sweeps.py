"""`sweep`: how much of a result is the analyst's choice?"""

import itertools
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from seistools.core.errors import InputError, require_choice
from seistools.core.memory import Memory
from seistools.core.methods import method, signed
from seistools.core.results import ResultBuilder
from seistools.core.settings import Settings
from seistools.core.summary import scalar_names
from seistools.study.methods import METHODS, method_function

MOST_RUNS = 100_000
_ENDS = ("", "_low", "_high", "_resolved")
# Compared as ratios. The others are compared as differences.
_RATIO_UNITS = {"N m", "Pa", "J", "Hz"}


class _Outcome(NamedTuple):
    values: dict[str, tuple[float, str]]  # each with its units
    flags: str = ""
    simulated: bool = False
    failure: str = ""


_INTERRUPTED = _Outcome({}, failure="interrupted")


def sweep(
    method: str | Callable[..., xr.Dataset],
    data: Any,
    *,
    executor: Executor | None = None,
    progress: Callable[[float], None] | None = None,
    **choices: Any,
) -> xr.Dataset:
    """Run a method with every combination of some settings.

    Parameters
    ----------
    method
        A method of seistools or its name, or any function that returns a Dataset.
    data
        Its first argument. A list or a dictionary of several adds the dimension `event`.
    executor
        Anything with the `submit` of `concurrent.futures`, such as a Dask client.
    choices
        A list, range or array is swept. Any other value, a tuple too, is passed to every run.
        With nothing to sweep, the method's usual choices are.

    Returns
    -------
    xarray.Dataset
        Every numerical event value and its interval, with one dimension for each choice. That
        takes the suffix ``_setting`` if a value has its name. A run that fails is NaN, with its
        message in `failure`. An interrupted sweep returns what it has.
    """
    function = method_function(method) if isinstance(method, str) else method
    name = getattr(function, "__name__", "function")
    swept = {k: list(v) for k, v in choices.items() if isinstance(v, list | range | np.ndarray)}
    fixed = {key: value for key, value in choices.items() if key not in swept}
    if not swept and name in METHODS:
        usual = METHODS[name].choices
        if fixed.get("egf") is not None:
            usual = METHODS[name].egf_choices or usual
        swept = {key: values for key, values in usual.items() if key not in Settings(name, fixed)}
    events = dict(enumerate(data)) if isinstance(data, list) else data
    is_many = isinstance(events, dict)
    inputs = list(events.values()) if is_many else [data]
    shape = len(inputs), *map(len, swept.values())
    if not (swept or is_many) or not 0 < np.prod(shape, dtype=float) <= MOST_RUNS:
        raise InputError(
            f"Give lists of settings that make 1 to {MOST_RUNS:,} runs, as snr=[2, 5]."
        )
    runs = [
        (function, one, fixed | dict(zip(swept, values, strict=True)))
        for one, *values in itertools.product(inputs, *swept.values())
    ]
    # The user's own function may change a Stream in place between runs, which a memory cannot see.
    with Memory().in_use() if hasattr(function, "inputs") else nullcontext():
        outcomes = _run_all(runs, executor, progress or (lambda _: None))
    if not any(outcome.values for outcome in outcomes):
        raise InputError(f"Every run failed. The first: {outcomes[0].failure}")

    units = {key: unit for outcome in outcomes for key, (_, unit) in outcome.values.items()}
    axes = {key + "_setting" * (key in units): values for key, values in swept.items()}
    simulated = any(outcome.simulated for outcome in outcomes)
    result = ResultBuilder(simulated=simulated)
    result.attrs["choices"] = list(axes)
    axes = ({"event": list(events)} if is_many else {}) | axes
    for key, values in axes.items():
        is_numeric = all(isinstance(v, int | float | np.number) for v in values)
        result.coordinate(key, values if is_numeric else [_label(value) for value in values])
    shape = shape[not is_many :]
    for key, unit in units.items():
        column = [outcome.values.get(key, (np.nan,))[0] for outcome in outcomes]
        result.add(key, np.reshape(column, shape), unit, list(axes))
    for key, field in (("failure", "failure"), ("run_flags", "flags")):
        result.add(key, np.reshape([getattr(o, field) for o in outcomes], shape), "1", list(axes))
    if failures := [outcome.failure for outcome in outcomes if outcome.failure]:
        result.flag(f"{len(failures)} of {len(runs)} runs failed. The first: {failures[0]}")
    return signed(result.build(), "sweep", {"method": name, **fixed, **swept})


def swept_quantities(swept: xr.Dataset) -> list[str]:
    """The values of a sweep that some run measured, those with an interval first."""
    names = [
        str(name)
        for name, values in swept.data_vars.items()
        if values.dtype.kind == "f" and np.isfinite(values).any()
    ]
    plain = [name for name in names if not name.endswith(("_low", "_high", "_resolved"))]
    return sorted(plain, key=lambda name: f"{name}_low" not in swept)


@method("swept")
def rank_choices(swept: xr.Dataset, quantity: str, event: Any = None) -> xr.Dataset:
    """How far each choice moves `quantity`, largest first, beside its statistical interval.

    A choice's `effect` is the range of the value over its options, as a median over all
    combinations of the other choices. `interval` is the median width of the runs' own 90%
    intervals, and `spread` is the range over all runs. For moments, stresses, energies and
    frequencies these are ratios; for the rest, differences.
    """
    require_choice("quantity", quantity, swept_quantities(swept))
    if "event" in swept.dims:
        if event is not None and event not in swept.event.values.tolist():
            raise InputError(f"{event!r} is not one of the events {swept.event.values.tolist()}.")
        swept = swept.isel(event=0) if event is None else swept.sel(event=event)
    units = swept[quantity].attrs["units"]
    is_ratio = units in _RATIO_UNITS and not (swept[quantity] <= 0).any()
    values = swept[quantity].values
    if not np.isfinite(values).any():
        raise InputError(f"No run measured {quantity} for this event.")
    low, high = (
        swept.get(quantity + end, swept[quantity] * np.nan).values for end in ("_low", "_high")
    )
    if is_ratio:
        with np.errstate(divide="ignore"):  # an interval that reaches zero is infinitely wide
            values, low, high = (np.log(np.maximum(v, 0)) for v in (values, low, high))
    elif units == "degrees":  # so that 359 and 1 are near
        centre = np.degrees(np.angle(np.nansum(np.exp(1j * np.radians(values)))))
        values = (values - centre + 180) % 360 - 180 + centre
    restore = np.exp if is_ratio else np.asarray
    names = swept.attrs["choices"]
    effects = [_effect(values, axis) for axis in range(len(names))]
    order = np.argsort(np.nan_to_num(effects, nan=-1.0))[::-1]

    result = ResultBuilder()
    result.attrs["flags"], result.attrs["is_ratio"] = list(swept.attrs["flags"]), bool(is_ratio)
    resolved = swept.get(f"{quantity}_resolved", swept[quantity].notnull()).values == 1
    if doubtful := np.sum(~resolved & (swept["failure"].values == "")):
        result.flag(f"{doubtful} of {values.size} runs leave {quantity} unresolved.")
    size_units = "1" if is_ratio else units
    result.coordinate("choice", np.array([names[index] for index in order], dtype=str))
    result.add("effect", restore(np.array(effects)[order]), size_units, "choice")
    widths = (high - low)[~np.isnan(high - low)]
    result.add("interval", restore(np.median(widths) if widths.size else np.nan), size_units)
    result.add("spread", restore(np.nanmax(values) - np.nanmin(values)), size_units)
    result.add("median", restore(_median(values)), units)
    options = [(i, at) for i in order for at in range(values.shape[i])]
    labels = [f"{names[i]} = {swept[names[i]].values[at]}" for i, at in options]
    result.coordinate("option", np.array(labels, dtype=str))
    runs = np.full((len(options), values.size), np.nan)
    for row, (axis, at) in zip(runs, options, strict=True):
        row[: values.size // values.shape[axis]] = restore(np.take(values, at, axis)).ravel()
    result.add("option_values", runs, units, ("option", "run"))
    return result.build()


def _effect(values: Any, axis: int) -> float:
    """One surviving option out of several says nothing of the choice, so it does not count."""
    compared = np.isfinite(values).sum(axis) >= min(2, values.shape[axis])
    ranges = np.fmax.reduce(values, axis) - np.fmin.reduce(values, axis)
    return _median(np.where(compared, ranges, np.nan))


def _median(values: Any) -> float:
    finite = np.asarray(values)[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else np.nan


def _label(value: Any) -> str:
    return "auto" if value is None else str(getattr(value, "name", None) or value)


def _run(function: Callable[..., xr.Dataset], data: Any, settings: Mapping[str, Any]) -> _Outcome:
    """Only the event values travel back from a worker."""
    try:
        result = function(data, **settings)
    except Exception as error:
        return _failed(error)
    names = [name + end for name in scalar_names(result) for end in _ENDS]
    values = {
        name: (float(result[name]), result[name].attrs.get("units", "1"))
        for name in names
        if name in result and result[name].dtype.kind in "fiub"
    }
    return _Outcome(
        values, " ".join(result.attrs.get("flags", [])), result.attrs.get("simulated", False)
    )


def _failed(error: BaseException) -> _Outcome:
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return _Outcome({}, failure=f"{kind}{error}")


def _run_all(
    runs: list[tuple], executor: Executor | None, progress: Callable[[float], None]
) -> list[_Outcome]:
    futures = [executor.submit(_run, *run) for run in runs] if executor else []
    outcomes: list[_Outcome] = []
    try:
        for index, run in enumerate(runs):
            try:
                outcomes.append(futures[index].result() if futures else _run(*run))
            except Exception as error:  # a worker died, or the run could not be sent to it
                outcomes.append(_failed(error))
            progress(len(outcomes) / len(runs))
    except KeyboardInterrupt:
        for future in futures:
            future.cancel()
        for future in futures[len(outcomes) :]:  # workers finish out of order
            is_whole = future.done() and not future.cancelled() and future.exception() is None
            outcomes.append(future.result() if is_whole else _INTERRUPTED)
        if not any(outcome.values for outcome in outcomes):
            raise
    return outcomes + [_INTERRUPTED] * (len(runs) - len(outcomes))
