"""A study: one earthquake's records, and the chain of results drawn from them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import seistools
from seistools.core.earthquake import Centroid
from seistools.core.errors import InputError, require_choice
from seistools.core.mechanisms import tensor_of
from seistools.core.types import PathLike
from seistools.data.edits import Edits
from seistools.data.event_data import EventData
from seistools.workflow.methods import METHODS, call, method_function
from seistools.workflow.scripts import literal
from seistools.workflow.support import MECHANISM_METHODS, USES_EGF, USES_MECHANISM, obstacle


@dataclass(frozen=True, eq=False)
class Step:
    """One result, with all that went into it."""

    method: str
    settings: Mapping[str, Any]
    result: xr.Dataset
    edits: Edits
    # The steps that it drew on: "mechanism", "stress_drop", or the "input" that it takes.
    needs: Mapping[str, Step] = field(default_factory=dict)
    with_egf: bool = False


@dataclass(eq=False)
class Study:
    """The work on one earthquake. The workbench is a view of this, and scripts can use it too.

    A method uses the study's own latest mechanism if there is one, and otherwise the catalogue's.
    """

    data: EventData
    egf: EventData | None = None  # a small event at the same place
    # The Python expression that loads "data" and "egf", where it is known.
    sources: dict[str, str] = field(default_factory=dict)
    steps: dict[str, Step] = field(default_factory=dict)
    pictures: dict[str, bytes] = field(default_factory=dict)  # PNG, by method
    mechanism: str | None = None  # the method whose mechanism the others use

    @property
    def results(self) -> dict[str, xr.Dataset]:
        """The latest result of each method."""
        return {name: step.result for name, step in self.steps.items()}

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
        settings = {name: value for name, value in settings.items() if name != "egf"}
        if "sites" in settings:  # a result or a file, of which the plain table can be stored
            settings["sites"] = result.settings["sites"]
        self.steps[step.method] = replace(step, settings=settings, result=result)
        self.pictures.pop(step.method, None)

    def run(self, method: str, **settings: Any) -> xr.Dataset:
        """Run a method on the study as it stands, and keep its result."""
        if "egf" in settings:
            raise InputError("Give the small event to the study, as Study(data, egf).")
        inputs, step = self.begin(method)
        settings = {**step.settings, **settings}
        result = call(method_function(method), inputs.pop("data"), **inputs, **settings)
        self.keep(step, settings, result)
        return result

    def is_outdated(self, method: str) -> bool:
        """Whether the records, or a result that this one drew on, have changed since it ran."""
        step = self.steps[method]
        changed = step.edits != self.data.edits or dict(step.needs) != self._needs(method)
        return changed or any(self.is_outdated(need.method) for need in step.needs.values())

    def save(self, path: PathLike) -> None:
        """Write everything, records included, to one zip file."""
        from seistools.workflow.study_files import save_study

        save_study(self, path)

    @staticmethod
    def open(path: PathLike) -> Study:
        """Read a file that `save` wrote, in this or an earlier release."""
        from seistools.workflow.study_files import open_study

        return open_study(path)

    def export(self, path: PathLike) -> None:
        """Write QuakeML (``.xml``), a self-contained report (``.html``) or a script (``.py``)."""
        from seistools.workflow.study_exports import export_study

        export_study(self, path)

    def _needs(self, method: str) -> dict[str, Step]:
        if (takes := METHODS[method].takes) in self.steps:
            drops = [
                self.steps[name]
                for name in ("invert_slip", "fit_spectra", "spectral_ratio")
                if method == "energy_budget" and name in self.steps
                if np.isfinite(self.steps[name].result.get("stress_drop", np.nan))
            ]
            drops.sort(key=lambda step: not step.result.get("stress_drop_resolved", True))
            return {"input": self.steps[takes]} | ({"stress_drop": drops[0]} if drops else {})
        if method in USES_MECHANISM and self.mechanism in self.steps:
            return {"mechanism": self.steps[self.mechanism or ""]}
        return {}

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


def with_mechanism(data: EventData, result: xr.Dataset) -> EventData:
    """`data` with the tensor and centroid of an inversion in place of the catalogue's."""
    event = data.event
    found = {
        name: float(values)
        for name, values in result.data_vars.items()
        if not values.ndim and values.dtype.kind == "f"
    }
    time_shift = found.get("centroid_time", 0.0)
    centroid = Centroid(
        found.get("latitude", event.latitude),
        found.get("longitude", event.longitude),
        found.get("depth", event.depth),
        time_shift,
        found.get("half_duration", found.get("duration", 0.0) / 2) or None,
    )
    return data.with_event(tensor=tensor_of(result), centroid=centroid, magnitude=found["mw"])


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
