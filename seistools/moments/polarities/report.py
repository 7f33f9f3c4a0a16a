"""Scores, coverage and the quality grade of a first-motion mechanism."""

from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.geometry import fault_vectors
from seistools.core.mechanisms import add_mechanism, nodal_normals, plane_text
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.tensor import MomentTensor, Plane, use_to_matrices
from seistools.core.types import Bools, Floats
from seistools.data.polarities.readings import Polarities
from seistools.moments.polarities.misfits import Misfit
from seistools.moments.polarities.ratios import Ratios
from seistools.moments.polarities.search import chance_of_fit, solutions
from seistools.records.coverage import azimuthal_gap

# HASH's grades: most plane uncertainty (°), least probability, most misfit, least distribution.
GRADES = {"A": (25, 0.8, 0.15, 0.5), "B": (35, 0.6, 0.2, 0.4), "C": (45, 0.5, 0.3, 0.3)}
# HASH's limits too. A sign tells only of its own quadrant, so a gap of 90° can hide a whole lobe.
_ENOUGH, _WIDEST_AZIMUTH_GAP, _WIDEST_TAKEOFF_GAP = 8, 90, 60
_MOST_CHANCE = 0.05
_SCORES = {
    "fpfit_misfit": ("fpfit", 1),
    "wickens_misfit": ("wickens", 1),
    "log_likelihood": ("likelihood", -1),
    "knopoff_log_likelihood": ("knopoff", -1),
}


def add_fit(
    builder: ResultBuilder,
    readings: Polarities,
    used: Bools,
    measure: Misfit,
    best: Floats,
    ensemble: Floats,
) -> MomentTensor:
    """Add the solutions, their grades and each station's part in the first, which is returned."""
    azimuth, takeoff = readings.azimuth[used], readings.takeoff[used]
    polarity = readings.polarity[used]
    found, matrices = solutions(ensemble), use_to_matrices(ensemble)
    tensors = [MomentTensor(solution.matrix) for solution in found]
    gaps = _gaps(azimuth, takeoff)
    floor, doubt = _coverage_grade(polarity, *gaps)
    chance = chance_of_fit(azimuth, takeoff, polarity, measure.weight)
    if not floor and chance > _MOST_CHANCE:
        floor = "D"
        doubt = f"Quality D: random signs would fit as well {chance:.0%} of the time."
    rows = []
    for solution, tensor in zip(found, tensors, strict=True):
        row = scores(polarity * tensor.radiation(takeoff, azimuth), measure)
        row["probability"] = float(solution.members.mean())
        row["plane_uncertainty"] = _plane_uncertainty(tensor, matrices)
        rows.append(row)
    grades = [floor or _grade(row) for row in rows]
    if grades[0] == "D" and not doubt:
        doubt = "Quality D: the acceptable mechanisms are widely spread, or fit badly."
    add_mechanism(builder, tensors[0], ensemble, has_moment=False, unresolved=doubt)
    builder.add("quality", grades[0], "1")
    for name, value in rows[0].items():
        builder.add(name, value, "degrees" if name == "plane_uncertainty" else "1")
    builder.add("chance_of_fit", chance, "1")
    builder.add("polarity_count", polarity.size, "1")
    builder.add("azimuthal_gap", gaps[0], "degrees")
    builder.add("takeoff_gap", gaps[1], "degrees")
    builder.add("best_tensor", best, "1", "component")

    builder.coordinate("solution", np.arange(len(found)))
    planes = [tensor.planes[0] for tensor in tensors]
    for name, angles in zip(Plane._fields, np.transpose(planes), strict=True):
        builder.add(f"solution_{name}", angles, "degrees", "solution")
    builder.add("solution_tensor", [t.use for t in tensors], "1", ("solution", "component"))
    builder.add("solution_probability", [row["probability"] for row in rows], "1", "solution")
    builder.add("solution_quality", grades, "1", "solution")
    if len(found) > 1:
        others = " and ".join(map(plane_text, planes[1:]))
        builder.flag(f"There are {len(found)} solutions: the polarities also allow {others}.")

    amplitude = tensors[0].radiation(takeoff, azimuth)
    builder.coordinate("station", np.array(readings.station)[used])
    builder.add("station_azimuth", azimuth % 360, "degrees", "station")
    builder.add("station_takeoff", takeoff, "degrees", "station")
    builder.add("station_polarity", polarity, "1", "station")
    builder.add("station_weight", measure.weight, "1", "station")
    builder.add("station_amplitude", amplitude, "1", "station")
    builder.add("station_agrees", polarity * amplitude > 0, "1", "station")
    if takeoff.max() <= np.pi and abs(azimuth).max() <= 2 * np.pi:
        builder.flag("Every angle is tiny. Angles are in degrees: were these radians?")
    return tensors[0]


def add_ratios(
    builder: ResultBuilder, names: ArrayLike, ratios: Ratios, tensor: MomentTensor
) -> None:
    """Add the observed and predicted S/P ratios, and the mean misfit of their log10."""
    predicted = ratios.predicted(tensor.use[None])[0]
    builder.coordinate("ratio_station", names)
    builder.add("observed_ratio", 10**ratios.observed, "1", "ratio_station")
    builder.add("predicted_ratio", 10**predicted, "1", "ratio_station")
    builder.add("ratio_misfit", misfit := np.mean(abs(predicted - ratios.observed)), "1")
    if misfit > 2 * ratios.error:
        builder.flag(
            f"The S/P ratios are off by a factor of {10**misfit:.1f} on average. Correct them for "
            "the sites, or leave them out with ratio=np.nan."
        )


def scores(z: Floats, measure: Misfit) -> dict[str, float]:
    """Every measure of fit of one mechanism, from its amplitudes times the polarities."""
    values = {"fraction_correct": float(np.mean(z > 0))}
    for name, (kind, sign) in _SCORES.items():
        values[name] = sign * float(replace(measure, kind=kind)(z[None])[0, 0])
    # Small when the stations crowd the nodal planes (Reasenberg & Oppenheimer 1985).
    values["distribution_ratio"] = float(np.average(np.sqrt(abs(z)), weights=measure.weight))
    return values


@method("result")
def score_plane(result: xr.Dataset, plane: tuple[float, float, float]) -> xr.Dataset:
    """How well slip on `plane` explains the readings in a result of `fit_polarities`."""
    settings = result.attrs["settings"]
    rays = result.station_takeoff.values, result.station_azimuth.values
    z = MomentTensor.from_plane(*plane).radiation(*rays) * result.station_polarity.values
    weight = result.station_weight.values
    builder = ResultBuilder()
    measure = Misfit("count", weight, settings["error_rate"], settings["noise"])
    for name, value in scores(z, measure).items():
        builder.add(name, value, "1")
    builder.coordinate("station", result.station.values)
    builder.add("station_agrees", z > 0, "1", "station")
    return builder.build()


def _grade(row: dict[str, float]) -> str:
    for grade, (uncertainty, probability, misfit, distribution) in GRADES.items():
        is_tight = row["plane_uncertainty"] <= uncertainty and row["probability"] >= probability
        if is_tight and row["fpfit_misfit"] <= misfit and row["distribution_ratio"] >= distribution:
            return grade
    return "D"


def _coverage_grade(
    polarity: Floats, azimuth_gap: float, takeoff_gap: float
) -> tuple[str | None, str | None]:
    if polarity.size < _ENOUGH:
        return "F", f"Quality F: {polarity.size} polarities cannot fix a mechanism; {_ENOUGH} may."
    if np.ptp(polarity) == 0:
        return "F", "Quality F: all polarities have one sign, so they locate no nodal plane."
    if azimuth_gap > _WIDEST_AZIMUTH_GAP or takeoff_gap > _WIDEST_TAKEOFF_GAP:
        gaps = f"{azimuth_gap:.0f}° in azimuth and {takeoff_gap:.0f}° in take-off"
        return "E", f"Quality E: the stations leave gaps of {gaps}."
    return None, None


def _gaps(azimuth: Floats, takeoff: Floats) -> tuple[float, float]:
    """The widest gaps in azimuth and take-off on the lower hemisphere."""
    down = np.sort([0, *np.minimum(takeoff, 180 - takeoff), 90])
    return azimuthal_gap(azimuth + 180 * (takeoff > 90)), float(np.diff(down).max())


def _plane_uncertainty(tensor: MomentTensor, matrices: Floats) -> float:
    """Root-mean-square angle from each nodal plane to the members', averaged over the two."""
    own = np.array(fault_vectors(*tensor.planes[0]))
    cosines = abs(np.einsum("ai,bmi->abm", own, np.array(nodal_normals(matrices))))
    angles = np.degrees(np.arccos(np.minimum(cosines, 1)))
    direct, swapped = angles[[0, 1], [0, 1]], angles[[0, 1], [1, 0]]
    nearest = np.where(direct.sum(axis=0) <= swapped.sum(axis=0), direct, swapped)
    return float(np.sqrt(np.mean(nearest**2, axis=1)).mean())
