"""From station energies to the event's, in the same form for every method."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from seistools.core.errors import InputError, require_between, require_choice
from seistools.core.memory import slow_step
from seistools.core.reasons import Kind, Reason
from seistools.core.results import ResultBuilder
from seistools.core.statistics import NORMAL_90, Estimate, robust_mean, station_average
from seistools.core.tensor import MomentTensor
from seistools.core.types import Floats
from seistools.data.slip_models import read_slip_model
from seistools.earth.reference import Material
from seistools.records.coverage import add_coverage
from seistools.sources.energy_budget import energy_magnitude
from seistools.sources.finite_fault import FiniteFault

AVERAGES: dict[str, Callable[[Floats], Any]] = {
    "geometric": lambda values: np.exp(robust_mean(np.log(values))),
    "mean": np.mean,
    "median": np.median,
}
AT_NODE = Reason(Kind.NODE, "nodal")
_TYPICAL_SCATTER = 0.7  # of ln E between stations
# In amplitude. Directivity alone can make a factor of ten in energy, which is no fault.
GAIN_LIMIT = 30**0.5
# Errors that all stations share, as factors at 90%.
NO_MECHANISM_FACTOR = 3.0  # in energy
MAGNITUDE_FACTOR = 2.0  # in moment: 0.2 in a magnitude that is taken as Mw
_HASKELL_KEYS = ("length", "rupture_speed", "rise_time", "start", "width", "plane")


def add_energy(
    builder: ResultBuilder,
    energies: Floats,
    azimuth: Floats,
    average: str,
    m0: float | None,
    rock: Material,
    factor: float | None = None,
    *,
    energy_doubt: float = 1.0,
    ratio_doubt: float = 1.0,
) -> float:
    """Add the event values, times any directivity `factor`, and return `energy`.

    The doubts are factors, shared by all stations, that widen the intervals of E and of E/M0.
    """
    require_choice("average", average, AVERAGES)
    logs, centre = station_average(np.log(energies), _TYPICAL_SCATTER), AVERAGES[average](energies)
    half = logs.high - logs.value
    if average == "mean":  # one high station can move it more than the logarithms show
        half = max(half, NORMAL_90 * energies.std() / (centre * np.sqrt(energies.size)))
    energy, for_ratio = (
        np.exp(np.hypot(half, np.log(doubt)) * np.array([0, -1, 1])) * centre * (factor or 1)
        for doubt in (energy_doubt, ratio_doubt)
    )
    few = f"Only {energies.size} station(s): the energy could be wrong severalfold."
    unresolved = few if energies.size < 3 else None
    builder.estimate("energy", Estimate(*energy), "J", unresolved)
    builder.estimate("me", Estimate(*energy_magnitude(energy)), "1", unresolved)
    for name, key in (("mean", "mean"), ("median", "median"), ("geometric_mean", "geometric")):
        builder.add(f"energy_{name}", AVERAGES[key](energies) * (factor or 1), "J")
    if factor:
        builder.add("directivity_factor", factor, "1")
        builder.add("uncorrected_energy", centre, "J")
    if m0 is None:
        builder.flag("The event has no magnitude, so there is no energy-to-moment ratio: give m0=.")
    else:
        builder.add("m0", m0, "N m")
    scaled = for_ratio / (m0 or np.nan)
    builder.estimate("scaled_energy", Estimate(*scaled), "1", unresolved)
    builder.estimate("apparent_stress", Estimate(*rock.rigidity * scaled), "Pa", unresolved)
    if scaled[0] < 1e-8 or scaled[0] > 3e-3:
        builder.flag("No earthquake has such an energy-to-moment ratio. Check units and magnitude.")
    builder.add("station_count", energies.size, "1")
    builder.add("station_energy", energies, "J", "station")
    builder.add("station_azimuth", azimuth, "degrees", "station")
    add_coverage(builder, azimuth, None if factor else "directivity may bias the energy")
    return float(energy[0])


def rupture_model(directivity: Any, tensor: MomentTensor | None, depth: float) -> FiniteFault:
    """The fault that the `directivity` setting stands for."""
    if isinstance(directivity, FiniteFault):
        return directivity
    if isinstance(directivity, str | Path):
        return read_slip_model(directivity)
    keys = set(directivity) if isinstance(directivity, Mapping) else set()
    if not set(_HASKELL_KEYS[:3]) <= keys <= set(_HASKELL_KEYS):
        raise InputError(
            "directivity is a FiniteFault, a slip model's file, or a Haskell rupture as a dict of "
            "length, rupture_speed and rise_time, and optionally start, width and plane."
        )
    plane = directivity.get("plane") or (tensor and tensor.planes[0])
    if not plane:
        raise InputError("With no mechanism, a Haskell rupture needs plane=(strike, dip, rake).")
    given = {name: value for name, value in directivity.items() if name != "plane"}
    strike, dip, rake = plane
    return _haskell((strike, dip, rake), depth, **given)


@slow_step
def _haskell(
    plane: tuple[float, float, float],
    depth: float,
    length: float,
    rupture_speed: float,
    rise_time: float,
    start: float = 0.0,
    width: float = 10.0,
) -> FiniteFault:
    require_between("A Haskell rupture's length", length, 100, 2e6, "m")
    require_between("rupture_speed", rupture_speed, 100, 1e4, "m/s")
    return FiniteFault.rectangle(
        length,
        width,
        plane,
        max(depth, width / 2),
        start=(start, 0.5),
        rupture_speed=rupture_speed,
        front="line",
        rise_time=rise_time,
        pulse="boxcar",
        cells=(1, 100),
    )
