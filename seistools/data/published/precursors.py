"""Published measurements of slow precursors and compound earthquakes."""

import xarray as xr

from seistools.core.errors import require_choice
from seistools.data.published.tables import as_dataset, read_rows


def subevent_delays(event: str) -> xr.Dataset:
    """Delays from the first onset to the main shock: McGuire (2000), Tables 2.1, 3.1 and 6.1.

    `event` is "romanche1994", "princeedward1997" or "romanche1971". The thesis prints no
    slownesses: these are ours, for P in iasp91 from 10 km down.
    """
    rows = read_rows("mcguire2000_subevent_delays")
    require_choice("event", event, sorted({row["event"] for row in rows}))
    rows = [row for row in rows if row["event"] == event]
    columns = {
        "azimuth": ("azimuth_deg", 1.0, "degrees"),
        "distance": ("distance_deg", 1.0, "degrees"),
        "slowness": ("computed_slowness_iasp91_s_per_km", 1e-3, "s/m"),
        "delay": ("delay_s", 1.0, "s"),
    }
    return as_dataset(rows, "station", [row["station"] for row in rows], columns)


def lecture_events() -> xr.Dataset:
    """The slow and quiet earthquakes of Jordan's (1990) lectures. Missing values are NaN."""
    rows = read_rows("jordan1990_events")
    columns = {
        "tau_c": ("tau_c_s", 1.0, "s"),
        "tau_c_error": ("tau_c_se_s", 1.0, "s"),
        "centroid_time": ("centroid_shift_s", 1.0, "s"),
        "centroid_time_error": ("centroid_shift_se_s", 1.0, "s"),
    }
    table = as_dataset(rows, "event", [row["event"] for row in rows], columns)
    return table.assign(
        {name: ("event", [row[name] for row in rows]) for name in ("date", "class")}
    )
