"""`analyse`: from files to every result that they support."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import xarray as xr
from tqdm.auto import tqdm

from seistools.core.errors import InputError, SeveralEventsError
from seistools.core.pinned_files import is_present
from seistools.core.results import ResultBuilder
from seistools.core.statistics import Estimate
from seistools.data.event_data import EventData
from seistools.data.load import load_event
from seistools.study.answers import QUANTITIES, answers, doubts
from seistools.study.methods import EARTH_SETS, METHODS, ORDER
from seistools.study.study import Study, from_files
from seistools.study.support import MECHANISM_METHODS, USES_EGF
from seistools.study.sweeps import sweep

Progress = Callable[[float], None]


def analyse(
    *sources: Any,
    event: Any = None,
    units: Any = None,
    egf: EventData | None = None,
    executor: Executor | None = None,
    progress: Progress | bool = True,
) -> Any:
    """Load an earthquake, and run every method that its records support.

    Each method checks the hypocentre against the records. The best-resolved mechanism feeds those
    that need one, with its doubts. The local crust and the three-dimensional Earth are used where
    they have been downloaded; each result's `earth` setting says which.

    Parameters
    ----------
    sources
        What `load_event` takes, or `EventData`, or a `Study` to complete. For several events: a
        dictionary of these by name, a list of `EventData`, or files that cover several.
    event, units
        As for `load_event`.
    egf
        A small event at the same place, for the methods that compare two.
    executor
        Shares out several events, as in `sweep`.
    progress
        False for no progress bar, or a function to be called with the fraction done.

    Returns
    -------
    Study
        Its `failures` says why any method failed. For several events it is instead an
        `xarray.Dataset` of the answers along `event`.

    Examples
    --------
    >>> import seistools
    >>> data = seistools.simulate_event(seistools.PointSource.build(2.5), 6)
    >>> list(seistools.analyse(data, progress=False).results)
    ['fit_spectra']
    """
    options = {"event": event, "units": units}
    if len(sources) == 1 and (events := _several(sources[0])):
        _refuse_small_event(egf)
        return _table({name: (each, options) for name, each in events.items()}, executor, progress)
    try:
        study = _study(sources, options)
    except SeveralEventsError as several:
        _refuse_small_event(egf)
        jobs = {str(time)[:19]: (sources, options | {"event": str(time)}) for time in several.times}
        return _table(jobs, executor, progress)
    if egf is not None and egf is not study.egf:
        if study.egf is not None:
            raise InputError("This study has another small event. Start a new one for this.")
        study.egf = egf
    with _bar(progress, "Analysing") as bar:
        for index, method in enumerate(ORDER, 1):
            bar.set_postfix_str(METHODS[method].title)
            _attempt(study, method)
            _advance(bar, progress, index / len(ORDER))
    if not study.steps:
        reasons = study.failures or {name: str(study.obstacle(name)) for name in ORDER[:4]}
        listed = " ".join(
            f"{METHODS[name].title}: {why.rstrip('.')}." for name, why in reasons.items()
        )
        raise InputError(f"No method can use these records. {listed}")
    return study


def _refuse_small_event(egf: EventData | None) -> None:
    if egf is not None:
        raise InputError("egf= serves one event. For several, give a Study(data, egf) of each.")


def _several(source: Any) -> dict[str, Any]:
    if isinstance(source, Mapping):
        return {str(name): each for name, each in source.items()}
    if isinstance(source, list) and source and all(isinstance(e, EventData) for e in source):
        return {f"{number}: {each.event}": each for number, each in enumerate(source, 1)}
    return {}


def _study(sources: Any, options: Mapping[str, Any]) -> Study:
    given = list(sources) if isinstance(sources, list | tuple) else [sources]
    if len(given) == 1 and isinstance(given[0], Study | EventData):
        if any(value is not None for value in options.values()):
            raise InputError("event= and units= are for files: these records are already loaded.")
        return given[0] if isinstance(given[0], Study) else Study(given[0])
    is_plain = all(isinstance(value, str | dict | None) for value in options.values())
    if given and is_plain and all(isinstance(each, str | PathLike) for each in given):
        data, expression = from_files(*given, **options)
        return Study(data, sources={"data": expression})
    return Study(load_event(*given, **options))


def _attempt(study: Study, method: str) -> None:
    """Run a method that is possible and not yet done, and keep the reason if it fails."""
    is_done = method in study.steps and not study.is_outdated(method)
    if is_done or study.obstacle(method):
        return
    earth = METHODS[method].best_earth
    settings = {"earth": earth} if earth and all(map(is_present, EARTH_SETS[earth])) else {}
    if method in study.steps:
        settings = study.own_settings(method)
    elif method in USES_EGF and study.egf is not None:  # the small event stands for the Earth
        settings = {}
    is_new = method not in study.steps  # otherwise the user may have chosen the mechanism
    try:
        study.run(method, **settings)
    except Exception as error:  # one method's fault must not lose the others' results
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        study.failures[method] = f"{kind}{error}"
    if method in MECHANISM_METHODS and is_new and method in study.steps:
        study.mechanism = _best_mechanism(study)


def _best_mechanism(study: Study) -> str | None:
    """The tightest of those resolved; or else the catalogue's; or else the tightest of any."""
    found = {name: study.results[name] for name in MECHANISM_METHODS if name in study.steps}
    sound = [name for name, result in found.items() if result.rake_resolved and result.mw_resolved]
    rivals = sound or (list(found) if study.data.event.tensor is None else [])
    return min(rivals, key=lambda name: float(found[name].angular_spread), default=None)


def _bar(progress: Progress | bool, title: str) -> Any:
    layout = "{desc}: {percentage:3.0f}% {bar} {elapsed}{postfix}"
    return tqdm(desc=title, total=1, disable=progress is not True, leave=False, bar_format=layout)


def _advance(bar: Any, progress: Progress | bool, fraction: float) -> None:
    bar.update(min(fraction, 1 - 1e-9) - bar.n)
    if callable(progress):
        progress(fraction)


def _table(jobs: dict[str, Any], executor: Executor | None, progress: Progress | bool) -> Any:
    with _bar(progress, f"Analysing {len(jobs)} events") as bar:
        return sweep(_row, jobs, executor=executor, progress=partial(_advance, bar, progress))


def _row(job: tuple[Any, Mapping[str, Any]]) -> xr.Dataset:
    """One event's answers as a result, so that `sweep` can lay many side by side."""
    study = analyse(_study(*job), progress=False)
    row = ResultBuilder(simulated=study.data.simulated)
    for quantity, method in answers(study).items():
        for name in QUANTITIES[quantity].names:
            result = study.results[method]
            ends = (float(result.get(name + end, np.nan)) for end in ("", "_low", "_high"))
            row.estimate(name, Estimate(*ends), result[name].attrs["units"])
            row.add(f"{name}_resolved", bool(result.get(f"{name}_resolved", True)), "1")
    for doubt in doubts(study):
        row.flag(doubt)
    return row.build()
