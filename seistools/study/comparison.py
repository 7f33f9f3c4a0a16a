"""One earthquake's size, duration and stress drop, by every method that measured them."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from seistools.core.earthquake import Earthquake
from seistools.core.methods import method
from seistools.core.results import ResultBuilder, is_held
from seistools.core.summary import describe
from seistools.core.units import moment_magnitude
from seistools.records.size import tensor_moment
from seistools.study.methods import METHODS

QUANTITIES = {"mw": "1", "tau_c": "s", "stress_drop": "Pa"}
LABELS = {"mw": "Magnitude", "tau_c": "Duration τc", "stress_drop": "Stress drop"}
_ENDS = ("", "_low", "_high")


@method("results", "event")
def compare_results(results: Mapping[str, xr.Dataset], event: Earthquake) -> xr.Dataset:
    """`mw`, `tau_c` and `stress_drop` with their intervals along `method`, the catalogue last.

    A corner frequency becomes the τc of Brune's pulse, √2 / (π fc), and a catalogue's half
    duration h that of its triangle, 2h / √6. A catalogue with no tensor gives its own magnitude,
    which may not be Mw.
    """
    rows = {METHODS[name].title: _row(result) for name, result in results.items()}
    rows = {title: row for title, row in rows.items() if row}
    moment = tensor_moment(event)
    catalogue = {"mw": float(moment_magnitude(moment)) if moment else event.magnitude}
    if event.centroid and event.centroid.half_duration:
        catalogue["tau_c"] = 2 * event.centroid.half_duration / np.sqrt(6)
    rows["Catalogue" if moment else "Catalogue (any scale)"] = {
        name: value for name, value in catalogue.items() if value is not None
    }
    simulated = any(result.attrs.get("simulated") for result in results.values())
    comparison = ResultBuilder(event=event, simulated=simulated)
    comparison.coordinate("method", list(rows))
    for name, units in QUANTITIES.items():
        for key in (name + end for end in _ENDS):
            comparison.add(
                key, [float(row.get(key, np.nan)) for row in rows.values()], units, "method"
            )
        resolved = [bool(row.get(f"{name}_resolved", True)) for row in rows.values()]
        comparison.add(f"{name}_resolved", resolved, "1", "method")
    return comparison.build()


def comparison_rows(comparison: xr.Dataset) -> list[tuple[str, ...]]:
    """The comparison as text, with a dash where a method gives no such value."""
    rows = []
    for title in comparison.method.values:
        row = comparison.sel({"method": title})
        given = {name: not all(np.isnan(row[name + end]) for end in _ENDS) for name in QUANTITIES}
        rows.append(
            (str(title), *(describe(row, name) if given[name] else "–" for name in QUANTITIES))
        )
    return rows


def _row(result: xr.Dataset) -> dict[str, float]:
    keys = [name + end for name in QUANTITIES for end in (*_ENDS, "_resolved")]
    row = {key: float(result[key]) for key in keys if key in result and not result[key].ndim}
    # Given to the method, and not measured. Older results show that by an empty interval.
    if is_held(result, "mw") or ("mw_low" in row and row["mw_low"] == row["mw_high"]):
        row = {key: value for key, value in row.items() if not key.startswith("mw")}
    if "tau_c" not in row and "fc_high" in result:
        for end, opposite in zip(_ENDS, ("", "_high", "_low"), strict=True):
            corner = float(result["fc" + opposite])
            row["tau_c" + end] = np.sqrt(2) / (np.pi * corner) if corner else np.inf
        row["tau_c_resolved"] = float(result.get("fc_resolved", True))
    return row
