"""What each method takes, and which of its settings are matters of choice."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import xarray as xr

import seistools
from seistools.core.errors import InputError, require_choice
from seistools.data.delays import read_delays
from seistools.data.load import load_earthquake
from seistools.data.offsets import is_offsets_table, read_offsets


@dataclass(frozen=True)
class Method:
    """A public method, as the command line, `sweep` and the workbench see it."""

    title: str
    # "records", "a file" that it reads itself, "nothing", or the method whose result it takes.
    takes: str = "records"
    # These name the dimensions of a default sweep, so they keep their released spelling.
    choices: Mapping[str, list[Any]] = field(default_factory=dict)
    egf_choices: Mapping[str, list[Any]] | None = None  # where a small event changes them
    # The key of `EARTH_SETS` that it should use where it can. Teleseismic P and SH take none:
    # CRUST1.0 has no slabs, so it puts an offshore megathrust in the mantle.
    best_earth: str | None = None


METHODS = {
    "fit_spectra": Method(
        "Spectra",
        choices={
            "model": ["brune", "boatwright"],
            "radius_model": ["brune", "sato-hirasawa", "madariaga"],
            "window_scale": [0.6, 1.0, 1.6],
            "snr": [2.0, 5.0],
        },
    ),
    "spectral_ratio": Method(
        "Spectral ratio",
        choices={
            "model": ["brune", "boatwright"],
            "window_scale": [0.7, 1.0, 1.5],
            "snr": [2.0, 4.0],
        },
    ),
    "fit_polarities": Method(
        "First motions", "a file", {"error_rate": [0.05, 0.1, 0.2], "step": [5.0, 10.0]}
    ),
    "invert_tensor": Method(
        "Regional tensor",
        choices={"model": ["ak135", "gil7", "cus"], "kind": ["deviatoric", "full"]},
        best_earth="local",
    ),
    "invert_body_waves": Method(
        "Body-wave tensor",
        choices={"smoothing": [0.1, 0.3, 1.0], "align": [True, False]},
    ),
    "invert_centroid": Method(
        "Centroid",
        choices={"model": ["prem_noocean", "prem"], "components": ["Z", "ZRT"]},
        best_earth="3d",
    ),
    "deconvolve": Method(
        "Time function",
        choices={"smoothing": [0.1, 0.3, 1.0], "align": [True, False]},
    ),
    "invert_slip": Method("Slip", "deconvolve", {"windows": [1, 2], "smoothing": [None, 0.1, 1.0]}),
    "invert_second_moments": Method(
        "Second moments", "deconvolve", {"plane": ["best", None], "depth_limit": [True, False]}
    ),
    "radiated_energy": Method(
        "Energy",
        choices={
            "t_star": ["choy-boatwright", "tectonic", "shield"],
            "p_group": ["sum", "greens"],
            "average": ["mean", "median"],
        },
        egf_choices={
            "egf_corner": [True, False],
            "window_scale": [0.7, 1.0, 1.5],
            "average": ["geometric", "mean"],
        },
    ),
    "energy_budget": Method("Efficiency", "radiated_energy", {"overshoot": [-0.2, 0.0, 0.2]}),
    "source_spectrum": Method(
        "Source spectrum",
        choices={"estimator": ["modes", "travelling"], "mechanism_spread": [0.02, 0.05, 0.15]},
        best_earth="3d",
    ),
    "detect_precursor": Method("Precursor", "source_spectrum", {"origin_error": [1.0, 2.0, 5.0]}),
    "invert_stf": Method("Slow release", "source_spectrum", {"fast_from": [0.005, 0.01, 0.02]}),
    "measure_gsdf": Method(
        "Phase delays",
        choices={"form": ["modes", "travelling"], "mechanism": ["free", "fixed"]},
        best_earth="3d",
    ),
    "detect_modes": Method(
        "Mode detector", "a file", {"null": ["markov", "binomial"], "level": [1e-4, 1e-3]}
    ),
    "locate_subevent": Method("Subevent", "a file"),
    "normal_modes": Method("Normal modes", "nothing"),
    "layered_greens": Method("Green's functions", "nothing"),
    "simulate_rupture": Method("Dynamic rupture", "nothing"),
}

# The downloads behind each of those Earths.
EARTH_SETS = {"local": ("earth_crust1",), "3d": ("earth_crust1", "earth_s40rts", "earth_gdm52")}
# The methods that an earthquake's records lead to, in the order in which one feeds the next.
ORDER = (
    "fit_spectra",
    "spectral_ratio",
    "fit_polarities",
    "invert_tensor",
    "invert_body_waves",
    "invert_centroid",
    "deconvolve",
    "invert_slip",
    "invert_second_moments",
    "radiated_energy",
    "energy_budget",
    "source_spectrum",
    "detect_precursor",
    "invert_stf",
    "measure_gsdf",
)
_LOADING = ("event", "units", "span", "any_epoch")


def method_function(name: str) -> Callable[..., xr.Dataset]:
    """The public function of that name."""
    require_choice("The method", name, METHODS)
    return getattr(seistools, name)


def run_on_files(name: str, paths: Sequence[str], settings: Mapping[str, Any]) -> xr.Dataset:
    """Run a method from the command line.

    `event`, `units`, `span` and `any_epoch` go to `load_event`; `egf` names the files of a second
    event, and `egf_event` selects it. A method that takes a result accepts a saved one, or the
    records.
    """
    function, takes, settings = method_function(name), METHODS[name].takes, dict(settings)
    if (takes == "nothing") == bool(paths):
        raise InputError(f"{name} takes {'no PATH, only --set' if paths else 'at least one PATH'}.")
    if takes == "nothing":
        return function(**settings)
    if name == "locate_subevent":
        return function(**read_delays(paths[0]) | settings)
    if takes == "a file":
        return function(paths[0] if len(paths) == 1 else list(paths), **settings)
    if len(paths) == 1 and Path(paths[0]).suffix == ".nc":
        return function(seistools.load_result(paths[0]), **settings)
    loading = {key: settings.pop(key) for key in _LOADING if key in settings}
    if name == "invert_slip" and (tables := [path for path in paths if is_offsets_table(path)]):
        return function(_with_offsets(tables, paths, loading), **settings)
    data, second = seistools.load_event(*paths, **loading), {}
    if "egf" in settings:
        files, event = str(settings.pop("egf")).split(","), settings.pop("egf_event", None)
        second["egf"] = seistools.load_event(*files, **loading | {"event": event})
    if takes == "records" or (name == "invert_slip" and settings.get("waves")):
        return function(data, **second, **settings)
    return function(method_function(takes)(data, **second), **settings)


def _with_offsets(tables: list[str], paths: Sequence[str], loading: Mapping[str, Any]) -> Any:
    """Tables of offsets, alone with the event's file or together with its records."""
    others = [path for path in paths if path not in tables]
    if len(others) > 1 or (others and ("event" in loading or Path(others[0]).is_dir())):
        data = seistools.load_event(*others, **loading)
        return [data, *(read_offsets(table, data.event) for table in tables)]
    event = load_earthquake(others[0] if others else loading.get("event"))
    found = [read_offsets(table, event, loading.get("units")) for table in tables]
    return found[0] if len(found) == 1 else found
