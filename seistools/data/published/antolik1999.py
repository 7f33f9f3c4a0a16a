"""Five deep earthquakes: Tables 1 and 3 of Antolik, Dreger & Romanowicz (1999), JGR 104."""

import xarray as xr

from seistools.data.published.tables import as_dataset, read_rows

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
    tables = read_rows("antolik1999_table1"), read_rows("antolik1999_table3")
    rows = [first | second for first, second in zip(*tables, strict=True)]
    return as_dataset(rows, "event", [row["event_name"] for row in rows], _COLUMNS)
