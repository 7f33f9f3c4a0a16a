"""Tables of the three papers reprinted with Jordan (1990). Missing values are NaN."""

import numpy as np
import xarray as xr

from seistools.core.tensor import USE_COMPONENTS
from seistools.data.published.tables import Columns, as_dataset, read_rows

_FITS: Columns = {"tau_c": ("tau_c_s", 1, "s"), "tau_c_error": ("tau_c_se_s", 1, "s")}
_SOURCE: Columns = {
    "latitude": ("latitude_deg_north", 1, "degrees"),
    "longitude": ("longitude_deg_east", 1, "degrees"),
    "depth": ("depth_km", 1e3, "m"),
    "m0": ("MT0_1e20_Nm", 1e20, "N m"),
    "m0_error": ("MT0_se_1e20_Nm", 1e20, "N m"),
}


def total_moment_events() -> xr.Dataset:
    """Fourteen large earthquakes: Silver & Jordan (1983), J. Geophys. Res. 88, Tables 1-3.

    `tensor` has unit norm. The paper's factor √2 on the off-diagonal elements is taken out.
    """
    rows = read_rows("silver1983_events")
    table = as_dataset(rows, "event", [row["location"] for row in rows], _SOURCE | _FITS)
    columns = [
        f"{'' if a == b else 'sqrt2_'}M{a}{b}_unitless" for a, b in map(tuple, USE_COMPONENTS)
    ]
    return _with_tensor(table, "tensor", rows, columns, np.sqrt([1, 1, 1, 0.5, 0.5, 0.5]))


def michoacan() -> xr.Dataset:
    """The two earthquakes of September 1985: Riedesel et al. (1986), Geophys. Res. Lett. 13."""
    rows = read_rows("riedesel1986_michoacan")
    angles = {
        name: (f"{name}_deg", 1.0, "degrees") for name in ("strike", "dip", "rake", "slip_azimuth")
    }
    columns = _SOURCE | _FITS | angles | {"centroid_time": ("centroid_shift_s", 1.0, "s")}
    table = as_dataset(rows, "event", ["main shock", "aftershock"], columns)
    for name, suffix in (("tensor", ""), ("tensor_error", "_se")):
        table = _with_tensor(table, name, rows, [f"M{c}{suffix}_unitless" for c in USE_COMPONENTS])
    return table


def detector_modes() -> xr.Dataset:
    """Observed modes 0S2 to 0S43, and their windows: Beroza & Jordan (1990), JGR 95, Table 1."""
    rows = read_rows("beroza1990_modes")
    columns: Columns = {
        "frequency": ("frequency_mHz", 1e-3, "Hz"),
        "decay_rate": ("attenuation_alpha_1e-3_per_s", 1e-3, "1/s"),
        "window_length": ("window_length_h", 3600, "s"),
        "half_width": ("effective_halfwidth_mHz", 1e-3, "Hz"),
        "window_shift": ("window_shift_h", 3600, "s"),
    }
    return as_dataset(rows, "degree", [int(row["angular_degree"]) for row in rows], columns)


def slow_candidates() -> xr.Dataset:
    """Fifteen earthquakes that rang too loudly for their size: Beroza & Jordan (1990), Table 2."""
    rows = read_rows("beroza1990_slow_events")
    columns = _FITS | {"m0": ("MT0_1e18_Nm", 1e18, "N m"), "mw": ("Mw", 1.0, "1")}
    return as_dataset(rows, "event", [f"{row['location']} {row['date']}" for row in rows], columns)


def unassociated_excitations() -> xr.Dataset:
    """Twenty-seven excitations with no earthquake: Beroza & Jordan (1990), Table 3."""
    rows = read_rows("beroza1990_unassociated")
    columns: Columns = {
        "count": ("K_count", 1, "1"),
        "available": ("N_count", 1, "1"),
        "false_alarm": ("false_alarm_probability_percent", 0.01, "1"),
    }
    return as_dataset(rows, "excitation", list(range(1, len(rows) + 1)), columns)


def _with_tensor(
    table: xr.Dataset, name: str, rows: list[dict[str, str]], columns: list[str], factor: object = 1
) -> xr.Dataset:
    values = np.array([[float(row[column]) for column in columns] for row in rows]) * np.asarray(
        factor
    )
    variable = (("event", "component"), values, {"units": "1"})
    return table.assign({name: variable}).assign_coords(component=list(USE_COMPONENTS))
