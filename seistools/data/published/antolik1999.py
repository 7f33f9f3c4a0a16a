"""Five deep earthquakes: Tables 1 and 3 of Antolik, Dreger & Romanowicz (1999), JGR 104."""

import csv
from pathlib import Path

import xarray as xr

# name: column, factor to SI, units
_COLUMNS = {
    "depth": ("depth_km", 1e3, "m"),
    "m0": ("moment_Nm", 1.0, "N m"),
    **{
        prefix + angle: (f"{angle}{number}_deg", 1.0, "degrees")
        for number, prefix in ((1, ""), (2, "auxiliary_"))
        for angle in ("strike", "dip", "rake")
    },
    **{
        f"{name}_{end}": (f"{name}_{limit}_{unit}", factor, units)
        for name, unit, factor, units in (
            ("rupture_speed", "km_s", 1e3, "m/s"),
            ("stress_drop", "MPa", 1e6, "Pa"),
            ("area", "km2", 1e6, "m2"),
            ("peak_slip", "m", 1.0, "m"),
            ("mean_slip", "m", 1.0, "m"),
        )
        for end, limit in (("low", "min"), ("high", "max"))
    },
}


def deep_earthquakes() -> xr.Dataset:
    """Mechanisms, and the ranges that the slip inversions allow. A NaN `_high` is a lower bound."""
    tables = (Path(__file__).with_name(f"antolik1999_table{n}.csv").read_text() for n in (1, 3))
    rows = [a | b for a, b in zip(*(csv.DictReader(t.splitlines()) for t in tables), strict=True)]
    variables = {
        name: ("event", [factor * float(row[column] or "nan") for row in rows], {"units": units})
        for name, (column, factor, units) in _COLUMNS.items()
    }
    return xr.Dataset(variables, {"event": [row["event_name"] for row in rows]})
