"""Tables of J. J. McGuire (2000), *Space-Time Rupture Properties of Large Earthquakes*, MIT."""

import numpy as np
import xarray as xr

from seistools.core.tensor import USE_COMPONENTS
from seistools.data.published.tables import as_dataset, read_rows

# The thesis uses up, south and east: its name for each of north, east and down, and the sign.
_AXES = (("th", -1), ("ph", 1), ("r", -1))
_ORDER = ("r", "th", "ph")
_PRINTED = {
    "length": ("Lc{}_km", 1e3, "m"),
    "width": ("Wc{}_km", 1e3, "m"),
    "tau_c": ("tau_c{}_s", 1.0, "s"),
    "characteristic_velocity": ("vc{}_km_per_s", 1e3, "m/s"),
    "centroid_velocity": ("v0{}_km_per_s", 1e3, "m/s"),
    "temporal_moment": ("mu02{}_s2", 1.0, "s2"),
}
_PLAIN = {
    "latitude": ("lat_deg_north", 1.0, "degrees"),
    "longitude": ("lon_deg_east", 1.0, "degrees"),
    "depth": ("depth_km", 1e3, "m"),
    "m0": ("M0_1e20Nm", 1e20, "N m"),
    "length_azimuth": ("Lc_azimuth_deg", 1.0, "degrees"),
    "velocity_azimuth": ("v0_azimuth_deg", 1.0, "degrees"),
}


def second_moments() -> xr.Dataset:
    """Sixteen earthquakes: Tables 4.2-4.3, 5.1-5.6 and 6.2-6.5, north-east-down in SI units.

    Dimensions are as printed, and each `_error` is one standard deviation. Along `plane`, the
    thesis's choice of rupture plane comes first. `caution` names misprints. Gaps are NaN.
    """
    rows, columns = read_rows("mcguire2000_second_moments"), dict(_PLAIN)
    for name, (column, factor, units) in _PRINTED.items():
        columns[name] = column.format(""), factor, units
        columns[f"{name}_error"] = column.format("_sd"), factor, units
    table = as_dataset(rows, "event", [row["event"] for row in rows], columns)

    def values(column: str) -> np.ndarray:
        return np.array([float(row[column] or "nan") for row in rows])

    def add(name: str, dims: tuple[str, ...], arrays: list, factor: float, units: str) -> None:
        by_event = factor * np.moveaxis(np.array(arrays), -1, 0)
        table[name] = ("event", *dims), by_event, {"units": units}

    def spatial(first: str, second: str) -> np.ndarray:
        return values(f"mu20_{''.join(sorted((first, second), key=_ORDER.index))}_km2")

    matrix = [[s * t * spatial(a, b) for b, t in _AXES] for a, s in _AXES]
    add("spatial_moment", ("axis", "other_axis"), matrix, 1e6, "m2")
    add("mixed_moment", ("axis",), [s * values(f"mu11_{a}_km_s") for a, s in _AXES], 1e3, "m s")
    add(
        "mixed_moment_error", ("axis",), [values(f"mu11_{a}_sd_km_s") for a, _ in _AXES], 1e3, "m s"
    )
    elements = [name.replace("t", "th").replace("p", "ph") for name in USE_COMPONENTS]
    add("tensor", ("component",), [values(f"M{name}_1e20Nm") for name in elements], 1e20, "N m")
    for name in ("strike", "dip", "rake"):
        angles = [values(f"{plane}_{name}_deg") for plane in ("rupture", "aux")]
        add(f"plane_{name}", ("plane",), angles, 1.0, "degrees")
    add("plane_thickness", ("plane",), [values(f"{p}_xc_km") for p in ("rupture", "aux")], 1e3, "m")
    table["caution"] = "event", [row["caution"] for row in rows]
    axes = ["north", "east", "down"]
    return table.assign_coords(axis=axes, other_axis=axes, component=list(USE_COMPONENTS))


def coulomb_runs() -> xr.Dataset:
    """Section 6.5: eighteen models of the Romanche precursor, and their stress at two points.

    As printed: runs "10-15 km" deep have the length and slip of a fault 10 km wide, and run 6's
    stress at A is ten times its neighbours'.
    """
    rows = read_rows("mcguire2000_coulomb_runs")
    columns = {
        "m0": ("M0_1e19Nm", 1e19, "N m"),
        "slip_ratio": ("slip_to_length_ratio", 1.0, "1"),
        "slip": ("slip_m", 1.0, "m"),
        "stress_a": ("dcfs_A_bar", 1e5, "Pa"),
        "stress_b": ("dcfs_B_bar", 1e5, "Pa"),
    }
    columns |= {name: (f"{name}_km", 1e3, "m") for name in ("top", "bottom", "length", "shift")}
    return as_dataset(rows, "run", [int(row["run"]) for row in rows], columns)
