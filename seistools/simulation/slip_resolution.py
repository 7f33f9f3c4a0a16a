"""The six resolution tests of Antolik, Dreger & Romanowicz (1999), section 4.

The paper gives the design of each test, but not its slip or its stations: those are ours.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.earthquake import Earthquake
from seistools.core.errors import InputError, require_between, require_choice, require_finite
from seistools.core.geometry import METRES_PER_DEGREE
from seistools.core.memory import slow_step
from seistools.core.methods import signed
from seistools.core.results import ResultBuilder
from seistools.core.tensor import USE_COMPONENTS, MomentTensor
from seistools.core.types import Floats
from seistools.records.ensemble import generator
from seistools.simulation.event import simulate_event
from seistools.sources.fault_segment import Segment, plane_axes
from seistools.sources.finite_fault import FiniteFault
from seistools.stf.deconvolution.method import deconvolve
from seistools.stf.slip.method import invert_slip
from seistools.waves.teleseismic import body_wave

PLANE = (10.0, 80.0, -67.0)  # this rake gives the paper's auxiliary dip of 25°
SPEED, RISE_TIME, SIDE = 4000.0, 1.0, 60e3
_HYPOCENTRE = Earthquake("2020-01-01", 0.0, 0.0, 570e3)
_B_STARTS = 12e3  # m along strike
_DEGREES = (35, 72, 48, 85, 60, 40, 78, 55, 66, 88, 45)
_AZIMUTHS = {
    "uneven": (200, 215, 235, 250, 275, 290, 305, 320, 335, 355, 110),
    "balanced": tuple(5 + 360 * i / 11 for i in range(11)),
}


class Case(NamedTuple):
    """A row of the paper's Table 2."""

    network: str
    front: str  # of subevent B: "common", or at 3.2 km/s its "own" or a "line"
    strike: float  # of subevent B
    noise: float  # greatest, as a share of the peak
    phases: tuple[str, ...] = ()  # if any, the functions are deconvolved from seismograms


CASES = {
    "1a": Case("uneven", "common", 10, 0),
    "1b": Case("balanced", "common", 10, 0),
    "2a": Case("uneven", "own", 10, 0.1),
    "2b": Case("uneven", "line", 10, 0.1),
    "3a": Case("uneven", "line", 350, 0, ("P",)),
    "3b": Case("uneven", "line", 350, 0, ("P", "S", "pP")),
}


def three_patches(cells: int = 20) -> Floats:
    """Slip in m: subevent A at the hypocentre, B along strike, and a compact C down dip."""
    down, along = np.meshgrid(*[SIDE * ((np.arange(cells) + 0.5) / cells - 0.5)] * 2, indexing="ij")
    patches = (2.0, -2e3, 0, 6e3), (2.0, 20e3, -3e3, 5e3), (1.6, -3e3, 18e3, 3.5e3)
    slip = sum(h * np.exp(-((along - x) ** 2 + (down - y) ** 2) / r**2) for h, x, y, r in patches)
    return np.where(np.asarray(slip) > 0.02, np.round(slip, 2), 0.0)


def resolution_test(
    case: str = "1a",
    slip: ArrayLike | None = None,
    *,
    noise: float | None = None,
    seed: int = 0,
    **settings: Any,
) -> xr.Dataset:
    """Simulate a deep rupture on a 60 km square, and invert it with `invert_slip`.

    Parameters
    ----------
    case
        A key of `CASES`.
    slip
        A square array in m. The default is `three_patches`.
    noise
        The greatest noise on the moment-rate functions, as a share of their peak.
    settings
        For `invert_slip`.

    Returns
    -------
    xarray.Dataset
        That of `invert_slip`, with `true_slip`, `true_plane_wins` and `slip_correlation`. The
        correlation is 0 if the wrong plane wins.
    """
    truth = three_patches() if slip is None else require_finite("slip", slip)
    usual: dict[str, Any] = {
        "rupture_speed": np.arange(2500, 5501, 500),
        "rise_time": RISE_TIME,
        "lowpass": 0.7,
        "duration": 14.0,
    }
    functions = simulated_functions(case, truth, noise, seed)
    grid: dict[str, Any] = {"length": SIDE, "width": SIDE, "cell_size": SIDE / len(truth)}
    result = invert_slip(functions, **usual | settings | grid)

    wins = abs(float(result.dip) - PLANE[1]) < 1
    correlation = np.corrcoef(
        result.slip.values.ravel(), (truth + 1e-9 * result.slip.values).ravel()
    )
    result["true_slip"] = result.slip.copy(data=truth.astype(float))
    result["true_plane_wins"] = (), wins, {"units": "1"}
    result["slip_correlation"] = (), wins * correlation[0, 1], {"units": "1"}
    return result


def simulated_functions(
    case: str = "1a", slip: ArrayLike | None = None, noise: float | None = None, seed: int = 0
) -> xr.Dataset:
    """The apparent moment-rate functions of one test, laid out as `deconvolve` returns them."""
    require_choice("case", case, CASES)
    truth = three_patches() if slip is None else require_finite("slip", slip)
    if truth.ndim != 2 or not 4 <= truth.shape[0] == truth.shape[1] <= 50:
        raise InputError("slip must be a square array, 4 to 50 cells wide.")
    noise = CASES[case].noise if noise is None else noise
    require_between("noise", noise, 0, 1)
    clean = _clean_functions(CASES[case], truth)
    rates = clean.apparent_moment_rate
    errors = generator(seed).uniform(-noise, noise, rates.shape)
    noisy = rates.values + errors * rates.values.max(axis=1, keepdims=True)
    return clean.assign(apparent_moment_rate=rates.copy(data=noisy))


@slow_step
def _clean_functions(case: Case, slip: Floats) -> xr.Dataset:
    fault = _rupture(case, slip)
    places = list(zip(_DEGREES, _AZIMUTHS[case.network], strict=True))
    tensor = MomentTensor.from_plane(*PLANE, fault.m0)
    if case.phases:
        sites = [(degrees * METRES_PER_DEGREE, azimuth) for degrees, azimuth in places]
        data = simulate_event(fault, sites, waves="teleseismic").with_event(tensor=tensor)
        return deconvolve(data, phases=case.phases, band=(0.02, 1.0), duration=16.0)
    slowness = np.array([body_wave("P", _HYPOCENTRE.depth, *place).slowness for place in places])
    time = 0.2 * np.arange(-5, 81)
    functions = ResultBuilder(event=_HYPOCENTRE, simulated=True)
    functions.coordinate("measurement", [f"XX.S{i + 1:02d} P" for i in range(len(places))])
    functions.coordinate("time", time, "s")
    functions.coordinate("component", USE_COMPONENTS)
    rates = fault.apparent_moment_rate(time, slowness)
    functions.add("apparent_moment_rate", rates, "N m/s", ("measurement", "time"))
    functions.add("slowness", slowness, "s/m", ("measurement", "axis"))
    functions.add("azimuth", _AZIMUTHS[case.network], "degrees", "measurement")
    functions.add("phase", ["P"] * len(places), "1", "measurement")
    functions.add("tensor", tensor.use, "N m", "component")
    return signed(functions.build(), "deconvolve", {})


def _rupture(case: Case, slip: Floats) -> FiniteFault:
    """Each cell is cut in four, so that the data do not come from the inversion's own model."""
    fine = np.kron(slip, np.ones((2, 2))).astype(np.float64)
    size = SIDE / len(fine)
    split = round((SIDE / 2 + _B_STARTS) / size)
    joint = split * size - SIDE / 2
    along, down = plane_axes(*PLANE[:2])
    common: dict[str, Any] = {"rake": PLANE[2], "rigidity": 1.15e11, "rise_time": RISE_TIME}
    common |= {"pulse": "boxcar", "cell_length": size, "cell_width": size, "dip": PLANE[1]}
    main = Segment(PLANE[0], corner=-SIDE / 2 * (along + down), slip=fine[:, :split], **common)
    corner = joint * along - SIDE / 2 * plane_axes(case.strike, PLANE[1])[1]
    second = Segment(case.strike, corner=corner, slip=fine[:, split:], **common)
    starts = {
        "common": np.linalg.norm(second.offsets, axis=-1) / SPEED,
        "own": joint / SPEED + np.linalg.norm(second.offsets - joint * along, axis=-1) / 3200,
        "line": joint / SPEED + second.along_strike / 3200,
    }
    segments = [
        replace(main, rupture_time=np.linalg.norm(main.offsets, axis=-1) / SPEED),
        replace(second, rupture_time=starts[case.front]),
    ]
    return FiniteFault(_HYPOCENTRE, segments)
