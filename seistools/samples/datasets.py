"""Real earthquakes to work on. docs/sample-data.md credits each set."""

from importlib import import_module
from typing import Any

from seistools.core.errors import MissingDataError, require_choice, warn
from seistools.core.pinned_files import files, is_present

__all__ = ["SETS", "files", "is_present", "load"]

SETS = {
    "grsn2001_2004_spectra": "Five central European earthquakes, regional records",
    "corinth2010_spectra": "Gulf of Corinth microearthquake, local records",
    "anza2013_egf": "Anza Mw 4.7 and a small neighbour, local counts",
    "byron2019_mt": "Byron, California, Mw 4.3, regional records",
    "northridge1994_hash": "First motions of Northridge aftershocks",
    "amatrice2016_nearfield": "Amatrice Mw 6.2, near-field displacements",
    "parkfield2004_static": "Parkfield Mw 6.0, GPS offsets",
    "hectormine1999_static": "Hector Mine Mw 7.1, GPS offsets and four slip models",
    "illapel2015_static": "Illapel Mw 8.3, GNSS offsets and two InSAR scenes",
    "illapel2015_bb": "Illapel Mw 8.3, teleseismic P and S",
    "illapel2015_lp": "Illapel Mw 8.3, long-period records",
    "palu2018_p": "Palu Mw 7.5, teleseismic P",
    "bolivia1994_bb": "Bolivia Mw 8.2, deep, broadband records",
    "sumatra2004_lp": "Sumatra-Andaman Mw 9, long-period records",
    "modes_single_station": "Three records, days long, of free oscillations",
    "gcmt_catalogue": "The Global CMT catalogue",
    "scardec_stf": "SCARDEC moment-rate functions of large earthquakes",
    "usgs_stf_ffm": "USGS moment-rate functions and slip models",
    "srcmod_fsp": "Slip models from SRCMOD",
    "earth_crust1": 'CRUST1.0, the global crust behind earth="local"',
    "earth_s40rts": 'S40RTS, the mantle behind earth="3d"',
    "earth_gdm52": 'GDM52, the Rayleigh-wave speeds behind earth="3d"',
}


def load(name: str, *, stand_in: bool = False, **options: Any) -> Any:
    """A sample set: `EventData` for records, and otherwise the object that suits it.

    Files are sought in ``$SEISTOOLS_DATA``, then in the cache, and only then downloaded.

    Parameters
    ----------
    name
        A key of `SETS`.
    stand_in
        If the set cannot be had, return a simulated one, marked as such, instead of raising
        `MissingDataError`. A warning says why, and how to get the real one.
    options
        For a set with several parts, such as ``event=``: see docs/sample-data.md.
    """
    require_choice("The sample set", name, SETS)
    sample = import_module(f"seistools.samples.sets.{name}")
    try:
        return sample.read(**options)
    except MissingDataError as error:
        if stand_in and hasattr(sample, "simulate"):
            warn(f"Simulated data stand in for the real ones. {error}")
            return sample.simulate(**options)
        raise


def __getattr__(name: str) -> Any:
    """What comes with a set, as in ``datasets.scardec_stf.events()``, and `sakhalin`."""
    if name == "sakhalin":
        return import_module("seistools.samples.sakhalin")
    if name in SETS:
        return import_module(f"seistools.samples.sets.{name}")
    raise AttributeError(f"seistools.datasets has no {name!r}.")
