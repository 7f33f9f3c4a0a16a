"""Tables of A. Venkataraman (2002), PhD thesis, California Institute of Technology."""

import numpy as np
import xarray as xr

from seistools.data.published.tables import as_dataset, read_rows

_EVENTS = {
    **{n: (f"{n}_deg", 1.0, "degrees") for n in ("latitude", "longitude", "strike", "dip", "rake")},
    "depth": ("depth_km", 1e3, "m"),
    "m0": ("moment_Nm", 1.0, "N m"),
    "energy_mean": ("energy_mean_J", 1.0, "J"),
    "energy_median": ("energy_median_J", 1.0, "J"),
    "stress_drop_low": ("stress_drop_lower_MPa", 1e6, "Pa"),
    "stress_drop_high": ("stress_drop_upper_MPa", 1e6, "Pa"),
    "speed_ratio_low": ("speed_over_beta_min", 1.0, "1"),
    "speed_ratio_high": ("speed_over_beta_max", 1.0, "1"),
}
_CORRECTIONS = {
    "uncorrected_energy": ("energy_uncorrected_J", 1.0, "J"),
    "energy": ("energy_corrected_J", 1.0, "J"),
    "factor": ("directivity_factor", 1.0, "1"),
}


def events() -> xr.Dataset:
    """29 earthquakes: Tables 4.1 and 4.3, with V/β from Figure 4.3. Missing values are NaN.

    Table 4.1 heads its angles dip, strike and rake, but they are dip, rake and strike.
    """
    rows = read_rows("venkataraman2002_events")
    table = as_dataset(rows, "event", [row["event_name"] for row in rows], _EVENTS)
    times = np.array([row["origin_time_utc"] for row in rows], dtype="datetime64[s]")
    return table.assign(kind=("event", [row["type_name"] for row in rows]), time=("event", times))


def directivity_corrections() -> xr.Dataset:
    """Table 2.1, labelled by earthquake and slip model."""
    rows = read_rows("venkataraman2002_directivity")
    labels = [f"{row['event_name']}, {row['slip_model'] or row['data_type']}" for row in rows]
    return as_dataset(rows, "case", labels, _CORRECTIONS)
