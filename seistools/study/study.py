"""A study: one earthquake's records, and the chain of results drawn from them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import seistools
from seistools.core.errors import InputError, require_choice
from seistools.core.memory import Memory
from seistools.core.results import mark_unresolved, plain
from seistools.core.settings import Settings
from seistools.core.storage import refuse_to_replace
from seistools.core.types import PathLike
from seistools.data.event_data import EventData
from seistools.study.exports import export_study
from seistools.study.files import open_study, save_study
from seistools.study.methods import METHODS, method_function
from seistools.study.scripts import frozen, literal
from seistools.study.steps import Step, Work, inherited_doubt
from seistools.study.support import MECHANISM_METHODS, USES_EGF

_INHERITED = ("depth", "stress_drop", "plane", "mechanism")  # settings that follow the inputs


@dataclass(eq=False)
class Study(Work):
    """The work on one earthquake. The workbench is a view of this, and scripts can use it too.

    A method uses the study's own latest mechanism if there is one, and otherwise the catalogue's.
    An unresolved mechanism does not displace a resolved one.
    """

    _memory: dict[str, Memory] = field(default_factory=dict, init=False, repr=False)

    def begin(self, method: str) -> tuple[dict[str, Any], Step]:
        """The inputs of `method` by name, and its step, with the settings that others supply."""
        if reason := self.obstacle(method):
            raise InputError(f"{METHODS[method].title} cannot run: {reason}.")
        needs = self._needs(method)
        with_egf = self.egf is not None and method in USES_EGF
        inputs = {"data": needs["input"].result if "input" in needs else self._records(needs)}
        drop = needs["stress_drop"].result if "stress_drop" in needs else None
        given = {} if drop is None else {"stress_drop": _stress_drop(drop)}
        step = Step(method, given, xr.Dataset(), self.data.edits, needs, with_egf, self.hypocentre)
        return inputs | ({"egf": self.egf} if with_egf else {}), step

    def keep(self, step: Step, settings: Mapping[str, Any], result: xr.Dataset) -> None:
        """Finish a step from `begin`."""
        if step.method in MECHANISM_METHODS and step.method not in self.steps:
            in_use = self.results.get(self.mechanism or "")
            if in_use is None or result.rake_resolved or not in_use.rake_resolved:
                self.mechanism = step.method
        settings = Settings(step.method, {k: v for k, v in settings.items() if k != "egf"})
        for name, value in settings.items():
            # Of a file, a model or a result, the result has recorded the content that was used.
            used = result.attrs.get("settings", {}).get(name)
            is_table = isinstance(used, Mapping) and not isinstance(value, Mapping | None)
            is_table &= not isinstance(value, str) or Path(value).expanduser().is_file()
            settings[name] = frozen(used if is_table or name == "sites" else value)
        self.failures.pop(step.method, None)
        if doubt := inherited_doubt(step, result):
            mark_unresolved(result, *doubt)
        earlier = self.steps.get(step.method)
        if earlier and _is_repeat(earlier, step, result):
            return  # so that nothing drawn from it goes out of date
        self.steps[step.method] = replace(step, settings=settings, result=result)
        self.pictures.pop(step.method, None)

    def own_settings(self, method: str) -> dict[str, Any]:
        """The settings of a method's last run, less those that its inputs will now supply anew."""
        earlier, step = self.steps.get(method), self.begin(method)[1]
        if earlier is None or earlier.with_egf != step.with_egf:
            return {}
        is_same = step.needs == earlier.needs and earlier.hypocentre in (None, self.hypocentre)
        return {k: v for k, v in earlier.settings.items() if is_same or k not in _INHERITED}

    def correct(self, **changes: Any) -> None:
        """Change the `time`, `latitude`, `longitude`, `depth` or `magnitude`.

        Results go out of date, and the script repeats the change.
        """
        for name in changes:
            require_choice("A correction", name, self.hypocentre)
        before, self.data = self.hypocentre, self.data.with_event(**changes)
        self.steps = _dated(self.steps, before)

    @property
    def has_work(self) -> bool:
        """Whether there is anything to lose: results, edits, a correction or a small event."""
        return bool(self.steps or self.data.edits or self.corrections or self.egf)

    def run(self, method: str, **settings: Any) -> xr.Dataset:
        """Run a method on the study as it stands, and keep its result."""
        if "egf" in settings:
            raise InputError("Give the small event to the study, as Study(data, egf).")
        inputs, step = self.begin(method)
        settings = {**step.settings, **settings}
        settings |= {k: list(v) for k, v in settings.items() if isinstance(v, Iterator)}
        # Only the latest method's slow steps are kept: those of all would fill a small machine.
        if method not in self._memory:
            self._memory = {method: Memory()}
        with self._memory[method].in_use():
            result = method_function(method)(inputs.pop("data"), **inputs, **settings)
        result = result.copy(deep=True)  # the caller may change it, and it shares what is kept
        self.keep(step, settings, result)
        return result

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write everything, records included, to one zip file. `overwrite` may replace an input."""
        refuse_to_replace(path, overwrite, is_study=True)
        save_study(self, path)

    @staticmethod
    def open(path: PathLike) -> Study:
        """Read a file that `save` wrote, in this or an earlier release."""
        return Study(**vars(open_study(path)))

    def export(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write QuakeML (``.xml``), a self-contained report (``.html``) or a script (``.py``)."""
        export_study(self, path, overwrite)


def with_mechanism(data: EventData, result: xr.Dataset) -> EventData:
    """`data` with the tensor and centroid of an inversion in place of the catalogue's."""
    return data.with_mechanism(result)


def _is_repeat(earlier: Step, step: Step, result: xr.Dataset) -> bool:
    """Whether a run had the inputs of an earlier one, and gave its result."""
    inputs = [(each.edits, dict(each.needs), each.with_egf) for each in (earlier, step)]
    is_same = inputs[0] == inputs[1] and earlier.hypocentre in (None, step.hypocentre)
    settings = [plain(each.attrs.get("settings")) for each in (earlier.result, result)]
    return is_same and settings[0] == settings[1] and earlier.result.equals(result)


def _dated(steps: Mapping[str, Step], hypocentre: Mapping[str, Any]) -> dict[str, Step]:
    """The same steps, where those from a file that kept no hypocentre are given this one."""

    @cache
    def dated(step: Step) -> Step:
        needs = {role: dated(need) for role, need in step.needs.items()}
        return step if step.hypocentre else replace(step, needs=needs, hypocentre=hypocentre)

    return {name: dated(step) for name, step in steps.items()}


def _stress_drop(result: xr.Dataset) -> tuple[float, float, float]:
    """Its value and interval, which is widened to a factor of two, or five if it is unresolved."""
    value = float(result.stress_drop)
    low, high = (float(result.get(f"stress_drop{end}", value)) for end in ("_low", "_high"))
    if not 0 < low <= high < np.inf:
        return value, value / 5, value * 5
    least = 2 if result.get("stress_drop_resolved", True) else 5
    return value, min(low, value / least), max(high, value * least)


def from_sample(name: str, stand_in: bool = False, **options: Any) -> tuple[EventData, str]:
    """A sample set, and the expression that loads it."""
    data = seistools.datasets.load(name, stand_in=stand_in, **options)
    options |= {"stand_in": True} if data.simulated else {}
    return data, _expression("seistools.datasets.load", [name], options)


def from_files(*paths: PathLike, **options: Any) -> tuple[EventData, str]:
    """`load_event` of files, and the expression that repeats it."""
    options = {name: value for name, value in options.items() if value}
    names = [Path(path).as_posix() for path in paths]
    return seistools.load_event(*paths, **options), _expression(
        "seistools.load_event", names, options
    )


def _expression(function: str, arguments: list[str], options: Mapping[str, Any]) -> str:
    keywords = [f"{name}={literal(value)}" for name, value in options.items()]
    return f"{function}({', '.join([*map(repr, arguments), *keywords])})"
