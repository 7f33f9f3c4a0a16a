"""What a study found: one answer for each quantity, and the doubts about them."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from seistools.core.earthquake import Earthquake
from seistools.core.mechanisms import plane_text, tensor_of
from seistools.core.results import is_held
from seistools.core.summary import describe, rounded
from seistools.core.units import moment_magnitude
from seistools.records.doubts import MECHANISM
from seistools.records.size import tensor_moment
from seistools.study.methods import METHODS
from seistools.study.steps import Work
from seistools.study.support import MECHANISM_METHODS


class Quantity(NamedTuple):
    """Something that is asked of an earthquake, and the methods that measure it, the best first."""

    label: str
    names: tuple[str, ...]
    methods: tuple[str, ...]


_TENSORS = ("invert_centroid", "invert_tensor", "invert_body_waves")
QUANTITIES = {
    "mechanism": Quantity("Mechanism", MECHANISM, (*_TENSORS, "fit_polarities")),
    "mw": Quantity(
        "Magnitude Mw",
        ("mw",),
        (*_TENSORS, "source_spectrum", "deconvolve", "fit_spectra", "invert_slip"),
    ),
    "depth": Quantity("Depth", ("depth",), _TENSORS[::-1]),
    "tau_c": Quantity(
        "Duration τc", ("tau_c",), ("deconvolve", "invert_second_moments", "source_spectrum")
    ),
    "fc": Quantity("Corner frequency", ("fc",), ("spectral_ratio", "fit_spectra")),
    "stress_drop": Quantity(
        "Stress drop", ("stress_drop",), ("invert_slip", "spectral_ratio", "fit_spectra")
    ),
    "energy": Quantity("Radiated energy", ("energy",), ("radiated_energy", "fit_spectra")),
    "efficiency": Quantity("Radiation efficiency", ("efficiency",), ("energy_budget",)),
}


def answers(study: Work) -> dict[str, str]:
    """For each quantity that was measured, the method to quote: the best that resolves it."""
    chosen = {}
    for key, (_, names, methods) in QUANTITIES.items():
        if key == "mechanism" and study.mechanism in MECHANISM_METHODS:
            methods = (str(study.mechanism), *methods)
        results = {m: study.results[m] for m in methods if m in study.steps}
        results = {m: r for m, r in results.items() if names[0] in r and not is_held(r, names[0])}
        if results:
            doubted = {m: not _is_resolved(r, names) for m, r in results.items()}
            chosen[key] = min(results, key=lambda m: (study.is_outdated(m), doubted[m]))
    if "tau_c" in chosen and "fc" in chosen and not study.results[chosen["fc"]].fc_resolved:
        del chosen["fc"]  # it would say less of the same thing
    return chosen


def answer_rows(study: Work) -> list[tuple[str, str, str, str]]:
    """Each quantity as text: its label, our value, the method, and the catalogue's value."""
    chosen, rows = answers(study), []
    for key, quantity in QUANTITIES.items():
        if key in chosen:
            result, title = study.results[chosen[key]], METHODS[chosen[key]].title
            ours = _mechanism_text(result) if key == "mechanism" else describe(result, key)
            title += ", out of date" * study.is_outdated(chosen[key])
            rows.append((quantity.label, ours, title, _listed(study.catalogue, key, result)))
        elif key not in ("tau_c", "fc") or not {"tau_c", "fc"} & set(chosen):
            rows.append((quantity.label, "not measured", "", _listed(study.catalogue, key, None)))
    return rows


def doubts(study: Work) -> list[str]:
    """Where methods disagree; then the flags of the results that are quoted, each once."""
    said: dict[str, str] = {}
    for method in (name for name in study.steps if name in answers(study).values()):
        for flag in study.results[method].attrs.get("flags", ()):
            source, _, rest = flag.removeprefix("From ").partition(": ")
            is_inherited = flag.startswith("From ") and source in METHODS
            title = METHODS[source if is_inherited else method].title
            said.setdefault(rest if is_inherited else flag, title)
    return [*_disagreements(study), *(f"{title}: {flag}" for flag, title in said.items())]


def _disagreements(study: Work) -> list[str]:
    """Where another method resolves a quoted value, and the two intervals do not meet."""
    found = []
    for key, method in answers(study).items():
        own = study.results[method]
        if not own.get(f"{key}_resolved", False):
            continue
        rivals = [
            f"{METHODS[name].title.lower()}, {describe(other, key)}"
            for name, other in study.results.items()
            if f"{key}_low" in other and other[f"{key}_resolved"] and not study.is_outdated(name)
            if other[f"{key}_low"] > own[f"{key}_high"] or other[f"{key}_high"] < own[f"{key}_low"]
        ]
        if rivals:
            found.append(f"{QUANTITIES[key].label}: other methods disagree: {'; '.join(rivals)}.")
    return found


def answer_text(study: Work) -> str:
    """The answers and doubts, for a terminal."""
    rows = answer_rows(study)
    widths = [max(len(row[column]) for row in rows) for column in (0, 1)]
    lines = ["SIMULATED data"] * study.data.simulated + [str(study.data.event), ""]
    lines += [f"{a:<{widths[0]}}  {b:<{widths[1]}}  {c}".rstrip() for a, b, c, _ in rows]
    notes = [f"Doubt, {doubt}" for doubt in doubts(study)]
    notes += [f"Failed, {METHODS[name].title}: {why}" for name, why in study.failures.items()]
    return "\n".join([*lines, *[""] * bool(notes), *notes])


def _is_resolved(result: xr.Dataset, names: tuple[str, ...]) -> bool:
    return all(result.get(f"{name}_resolved", True) for name in names)


def _mechanism_text(result: xr.Dataset) -> str:
    planes = " or ".join(map(plane_text, tensor_of(result).planes))
    doubt = "" if _is_resolved(result, MECHANISM) else ", unresolved"
    return f"{planes}, ± {float(result.angular_spread):.0f}°{doubt}"


def _listed(event: Earthquake, key: str, result: xr.Dataset | None) -> str:
    centroid, moment = event.centroid, tensor_moment(event)
    if key == "mechanism" and event.tensor:
        away = (
            "" if result is None else f", {tensor_of(result).kagan_angle(event.tensor):.0f}° away"
        )
        return plane_text(event.tensor.planes[0]) + away
    if key == "mw" and moment:
        return f"{moment_magnitude(moment):.2f}"
    if key == "mw" and event.magnitude is not None:
        return f"{event.magnitude:.1f} (any scale)"
    if key == "depth":
        return f"{rounded((centroid or event).depth / 1e3)} km"
    if key == "tau_c" and centroid and centroid.half_duration:
        return f"{rounded(2 * centroid.half_duration / np.sqrt(6))} s (assumed)"
    return ""
