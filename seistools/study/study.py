"""A study: one earthquake's records, and the chain of results drawn from them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import seistools
from seistools.core.errors import InputError, require_choice
from seistools.core.memory import Memory
from seistools.core.settings import Settings
from seistools.core.storage import refuse_to_replace
from seistools.core.types import PathLike
from seistools.data.event_data import EventData
from seistools.study.exports import export_study
from seistools.study.files import open_study, save_study
from seistools.study.methods import METHODS, method_function
from seistools.study.scripts import frozen, literal
from seistools.study.steps import Step, Work, with_mechanism
from seistools.study.support import MECHANISM_METHODS, USES_EGF, obstacle


@dataclass(eq=False)
class Study(Work):
    """The work on one earthquake. The workbench is a view of this, and scripts can use it too.

    A method uses the study's own latest mechanism if there is one, and otherwise the catalogue's.
    """

    _memory: dict[str, Memory] = field(default_factory=dict, init=False, repr=False)

    def obstacle(self, method: str) -> str | None:
        """Why `method` cannot run now, or None if it can."""
        require_choice("The method", method, METHODS)
        takes = METHODS[method].takes
        if takes == "nothing":
            return "it models the Earth or a rupture, and takes no records"
        if takes in METHODS and takes not in self.steps:
            return self.obstacle(takes) or f"run {METHODS[takes].title} first"
        if method == "energy_budget" and "stress_drop" not in self._needs(method):
            return "it needs a stress drop: run Slip, Spectra or Spectral ratio first"
        return obstacle(method, self._records(self._needs(method)), self.egf)

    def begin(self, method: str) -> tuple[dict[str, Any], Step]:
        """The inputs of `method` by name, and its step, with the settings that others supply."""
        if reason := self.obstacle(method):
            raise InputError(f"{METHODS[method].title} cannot run: {reason}.")
        needs = self._needs(method)
        with_egf = self.egf is not None and method in USES_EGF
        inputs = {"data": needs["input"].result if "input" in needs else self._records(needs)}
        drop = needs["stress_drop"].result if "stress_drop" in needs else None
        given = {} if drop is None else {"stress_drop": _stress_drop(drop)}
        step = Step(method, given, xr.Dataset(), self.data.edits, needs, with_egf)
        return inputs | ({"egf": self.egf} if with_egf else {}), step

    def keep(self, step: Step, settings: Mapping[str, Any], result: xr.Dataset) -> None:
        """Finish a step from `begin`."""
        if step.method in MECHANISM_METHODS and step.method not in self.steps:
            self.mechanism = step.method
        settings = Settings(step.method, {k: v for k, v in settings.items() if k != "egf"})
        for name, value in settings.items():
            # Of a file, a model or a result, the result has recorded the content that was used.
            used = result.attrs.get("settings", {}).get(name)
            is_table = isinstance(used, Mapping) and not isinstance(value, Mapping | None)
            settings[name] = frozen(used if is_table or name == "sites" else value)
        self.steps[step.method] = replace(step, settings=settings, result=result)
        self.pictures.pop(step.method, None)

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

    def _records(self, needs: Mapping[str, Step]) -> EventData:
        mechanism = needs.get("mechanism")
        return with_mechanism(self.data, mechanism.result) if mechanism else self.data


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
