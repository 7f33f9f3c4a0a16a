"""What a study holds: records, and results that know what they were drawn from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from seistools.core.earthquake import Earthquake
from seistools.core.errors import require_choice
from seistools.core.results import estimate_names
from seistools.data.edits import Edits
from seistools.data.event_data import EventData
from seistools.study.methods import METHODS
from seistools.study.support import USES_MECHANISM, obstacle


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
    # The origin and magnitude that it started from. Files of format 1 may not say.
    hypocentre: Mapping[str, Any] | None = None


@dataclass(eq=False)
class Work:
    """The contents of a `Study`, as its files and exports see them."""

    data: EventData
    egf: EventData | None = None  # a small event at the same place
    # The Python expression that loads "data" and "egf", where it is known.
    sources: dict[str, str] = field(default_factory=dict)
    steps: dict[str, Step] = field(default_factory=dict)
    pictures: dict[str, bytes] = field(default_factory=dict)  # PNG, by method
    mechanism: str | None = None  # the method whose mechanism the others use
    failures: dict[str, str] = field(default_factory=dict)  # why `analyse` got no result, by method
    listed: dict[str, Any] = field(default_factory=dict)  # `hypocentre` before any correction

    def __post_init__(self) -> None:
        self.listed = self.listed or self.hypocentre

    @property
    def catalogue(self) -> Earthquake:
        """The event as it was loaded."""
        return replace(self.data.event, **self.listed)

    @property
    def corrections(self) -> dict[str, Any]:
        """Those values of `hypocentre` that have been changed since."""
        return {key: value for key, value in self.hypocentre.items() if value != self.listed[key]}

    @property
    def hypocentre(self) -> dict[str, Any]:
        """The origin and magnitude as they now stand, as keywords of `EventData.with_event`."""
        event = self.data.event
        place = {name: float(getattr(event, name)) for name in ("latitude", "longitude", "depth")}
        size = None if event.magnitude is None else float(event.magnitude)
        return {"time": str(event.time), **place, "magnitude": size}

    @property
    def results(self) -> dict[str, xr.Dataset]:
        """The latest result of each method."""
        return {name: step.result for name, step in self.steps.items()}

    def is_outdated(self, method: str) -> bool:
        """Whether the records, the hypocentre or a result that this one drew on have changed."""
        step = self.steps[method]
        changed = step.edits != self.data.edits or dict(step.needs) != self._needs(method)
        changed |= step.hypocentre not in (None, self.hypocentre)
        return changed or any(self.is_outdated(need.method) for need in step.needs.values())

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

    def _records(self, needs: Mapping[str, Step]) -> EventData:
        mechanism = needs.get("mechanism")
        return self.data.with_mechanism(mechanism.result) if mechanism else self.data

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


def inherited_doubt(step: Step, result: xr.Dataset) -> tuple[str, list[str]] | None:
    """If `step` drew on an unresolved stress drop: the flag, and what it spoils in `result`."""
    drop = step.needs.get("stress_drop")
    if not drop or drop.result.get("stress_drop_resolved", True):
        return None
    spoilt = set(estimate_names(result)) - {"scaled_energy", "apparent_stress"}
    return f"From {drop.method}: The stress drop is unresolved.", sorted(spoilt)


def ordered_steps(study: Work) -> list[Step]:
    """Every step after those it drew on, earlier versions that others still rest on included."""
    ordered: list[Step] = []

    def visit(step: Step) -> None:
        if step not in ordered:
            for need in step.needs.values():
                visit(need)
            ordered.append(step)

    for step in study.steps.values():
        visit(step)
    return ordered
