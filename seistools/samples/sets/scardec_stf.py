"""SCARDEC moment-rate functions of 118 large earthquakes (Vallée & Douet 2016)."""

import zlib

import numpy as np
import xarray as xr

from seistools.core.errors import InputError, require_choice
from seistools.core.pinned_files import files, manifest
from seistools.core.text import list_some
from seistools.core.units import seismic_moment
from seistools.data.moment_rates import moment_rate_result, read_moment_rate
from seistools.sources.cracks import typical_duration

_KINDS = {"average": "fctmoysource", "optimal": "fctoptsource"}


def events() -> list[str]:
    """Date, time and region of each event, as in ``19940609_003316_NORTHERN_BOLIVIA``."""
    return sorted({f.path.split("/")[0].removeprefix("FCTs_") for f in manifest()["scardec_stf"]})


def read(event: str = "20150916", kind: str = "average") -> xr.Dataset:
    """The "average" or "optimal" function of the event whose name holds the text `event`."""
    require_choice("kind", kind, _KINDS)
    return read_moment_rate(files("scardec_stf", f"FCTs_{_find(event)}/{_KINDS[kind]}*")[0])


def simulate(event: str = "20150916", kind: str = "average") -> xr.Dataset:
    """An invented function, different for each event."""
    require_choice("kind", kind, _KINDS)
    return invented_moment_rate(_find(event))


def invented_moment_rate(name: str) -> xr.Dataset:
    """Overlapping pulses of a magnitude 7.5 to 8.4 event, seeded by `name`."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    m0 = float(seismic_moment(rng.uniform(7.5, 8.4)))
    x = np.linspace(0, 1, 600)
    widths = np.geomspace(0.2, 0.008, 30)[:, None]
    pulses = widths**0.5 * np.exp(-(((x - rng.beta(2, 3, widths.shape)) / widths) ** 2))
    shape, time = pulses.sum(axis=0) * np.sin(np.pi * x) ** 2, 1.5 * typical_duration(m0) * x
    rate = m0 * shape / np.trapezoid(shape, time)
    return moment_rate_result(time, rate, "simulated", m0=m0, simulated=True)


def _find(event: str) -> str:
    matches = [name for name in events() if str(event).upper().replace("-", "") in name]
    if len(matches) != 1:
        choices = list_some(matches or events())
        raise InputError(f"event must pick one of {choices}, as its date does; not {event!r}.")
    return matches[0]
