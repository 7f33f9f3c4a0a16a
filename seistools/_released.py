"""Every spelling of an earlier release that has since changed, and still works."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Modules and packages below seistools: the old path, and the new.
MOVED = {
    "core.earth": "earth.reference",
    "core.layered_model": "earth.layered_model",
    "stf.teleseismic_records": "records.teleseismic",
    "spectral.egf_records": "records.egf",
    "workflow.comparison": "study.comparison",
    "workflow.datasets": "samples.datasets",
    "workflow.dynamic_inversion": "stf.dynamic_inversion",
    "workflow.labs": "teaching.labs",
    "workflow.mystery": "teaching.mystery",
    "workflow.layered": "simulation.layered",
    "workflow.methods": "study.methods",
    "workflow.quiet_events": "simulation.quiet_events",
    "workflow.sakhalin": "samples.sakhalin",
    "workflow.sample_files": "core.pinned_files",
    "workflow.sample_sets": "samples.sets",
    "workflow.scripts": "study.scripts",
    "workflow.simulate": "simulation.event",
    "workflow.simulation": "simulation",
    "workflow.slip_resolution": "simulation.slip_resolution",
    "workflow.slow_earthquakes": "simulation.slow_earthquakes",
    "workflow.study": "study.study",
    "workflow.study_exports": "study.exports",
    "workflow.study_files": "study.files",
    "workflow.support": "study.support",
    "workflow.sweeps": "study.sweeps",
    "workflow.warm": "teaching.warm",
}
# Names that have left a module which is still there.
_LEFT = {"seistools.data.motion.ground_motion": "seistools.records.motion"}

# By method: settings that have a new name. The old one works in calls, controls, results and files.
RENAMED: dict[str, dict[str, str]] = {
    # spectral
    "detect_modes": {"model": "earth"},
    "mode_spectrum": {"model": "earth", "duration": "record_length"},
    # stf
    "deconvolve": {"layers": "earth"},
    "invert_slip": {"model": "earth"},
    "detect_precursor": {"trials": "bootstrap"},
    # moments
    "fit_polarities": {"model": "earth", "trials": "bootstrap"},
    "invert_body_waves": {"layers": "earth"},
    "invert_centroid": {"model": "earth", "duration": "record_length", "deviatoric": "kind"},
    "invert_rayleigh_spectra": {"model": "earth"},
    "invert_second_moments": {"resamples": "bootstrap"},
    "invert_tensor": {"model": "earth"},
    "measure_gsdf": {"model": "earth", "form": "estimator"},
    "source_spectrum": {"model": "earth", "duration": "record_length"},
    "tensor_spectrum": {"model": "earth", "deviatoric": "kind"},
    # forward models
    "layered_greens": {"model": "earth"},
    "normal_modes": {"model": "earth"},
    "record_section": {"model": "earth"},
    "simulate_event": {"model": "earth", "layers": "earth"},
    "simulate_rupture": {"duration": "record_length"},
    "simulate_rupture_2d": {"duration": "record_length"},
    "stick_slip": {"duration": "record_length"},
}
# By method and old name: a flag that has become a choice, and what each of its values now means.
REVALUED: dict[tuple[str, str], dict[bool, str]] = {
    ("invert_centroid", "deviatoric"): {True: "deviatoric", False: "full"},
    ("tensor_spectrum", "deviatoric"): {True: "deviatoric", False: "full"},
}
# By method: entries of `settings` that describe an input. They can be looked up, but are no
# arguments, so ``**result.settings`` leaves them out.
DESCRIPTIONS: dict[str, tuple[str, ...]] = {
    "acceptable_patches": ("models", "spacing", "seed", "plane", "earth", "band", "exclude"),
    "directivity_correction": ("fault",),
    **dict.fromkeys(("deconvolve", "radiated_energy", "spectral_ratio"), ("egf",)),
}


class _OldPaths:
    """An import finder and loader that answers an old path with the module at its new one."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        is_old = name == "seistools.workflow" or _new_path(name) is not None
        return ModuleSpec(name, self, is_package=True) if is_old else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if new := _new_path(module.__name__):
            sys.modules[module.__name__] = import_module(new)


def serve_old_paths() -> None:
    """Let the paths in `MOVED` be imported."""
    sys.meta_path.insert(0, _OldPaths())


def moved_names(module: str) -> Callable[[str], Any]:
    """A module's ``__getattr__``, for the names that have left it."""

    def find(name: str) -> Any:
        if f"{module}.{name}" not in _LEFT:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(_LEFT[f"{module}.{name}"]), name)

    return find


def _new_path(name: str) -> str | None:
    if name.startswith("seistools."):
        for old, new in MOVED.items():
            if f"{name}.".startswith(f"seistools.{old}."):
                return name.replace(old, new, 1)
    return None
