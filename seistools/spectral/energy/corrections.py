"""From a teleseismic P spectrum back to the source: attenuation, spreading and radiation."""

from typing import Any, NamedTuple

import numpy as np

from seistools.core.errors import InputError, require_between, require_choice
from seistools.core.geometry import EARTH_RADIUS
from seistools.core.memory import slow_step
from seistools.core.tensor import MomentTensor
from seistools.core.types import Bools, Floats
from seistools.earth.reference import Material, material_at
from seistools.spectral.energy.records import PRecords
from seistools.waves.attenuation import choy_boatwright_t_star, depth_factor
from seistools.waves.free_surface import depth_phase_factors
from seistools.waves.source_region import SourceRegion
from seistools.waves.teleseismic import (
    GROUPS,
    crust_gain,
    greens_spectra,
    ray_amplitudes,
    surface_motion,
)
from seistools.waves.travel_times import teleseismic_spreading

# Long-period t* in s at 30 and 90 degrees. The last two are from the thesis's Figure A1.
T_STAR_MODELS = {"choy-boatwright": (1.0, 1.0), "tectonic": (0.87, 0.79), "shield": (0.67, 0.59)}
_WATER_LEVEL = 0.3  # of the root-sum-square coefficient
_TRIAL_DEPTHS = 7


class Paths(NamedTuple):
    """By station; the second axis of the last three is P, pP, sP."""

    gain: Floats  # g C / (4π ρ α³ a): m of displacement per N m/s
    takeoff: Floats  # degrees
    kernels: Floats  # factors of the six north-east-down elements
    mean_square: Floats  # radiation, averaged over all double couples
    delay: Floats  # s after P


def t_star_values(model: str | float, frequency: Floats, degrees: Floats, depth: float) -> Floats:
    """(station, frequency) t* in s. A number is used as it is, at any depth.

    A named model has the frequency dependence of Choy & Boatwright (1995), scaled to its own
    value at 0.1 Hz, and is reduced for a deep source, whose rays cross the upper mantle once.
    """
    if not isinstance(model, str):
        require_between("t_star", model, 0, 3, "s")
        return np.full((degrees.size, frequency.size), float(model))
    require_choice("t_star, if it is not a number,", model, T_STAR_MODELS)
    level = np.interp(degrees, (30, 90), T_STAR_MODELS[model]) * depth_factor(depth)
    return level[:, None] * choy_boatwright_t_star(frequency)


@slow_step
def paths(records: PRecords, rock: Material) -> Paths:
    """The factors that no mechanism, window or t* changes."""
    columns = zip(*(_path(arrival, rock) for arrival in records.arrivals), strict=True)
    return Paths(*map(np.array, columns))


@slow_step
def station_crust(records: PRecords, frequency: Floats) -> Floats:
    """(station, frequency): by how much the crust changes the amplitude that `Paths.gain` gives."""
    slowness = [arrival.ray.ray_parameter / EARTH_RADIUS for arrival in records.arrivals]
    return np.array([crust_gain("P", p, frequency) for p in slowness])


def group_radiation(path: Paths, tensor: MomentTensor | None, included: Bools) -> Floats:
    """R = √(A_P² + A_pP² + A_sP²) of the `included` phases; with no tensor, its average."""
    squares = path.mean_square if tensor is None else (path.kernels @ tensor.ned / tensor.m0) ** 2
    return np.sqrt(np.sum(squares * included, axis=1))


def interfering_radiation(
    records: PRecords,
    tensor: MomentTensor,
    frequency: Floats,
    depths: tuple[float, float],
    incoherent: Floats,
) -> Floats:
    """(station, frequency) R of a layered crust's Green's function, averaged over `depths` m.

    Depth phases cancel P at long periods, so R is held above a share of `incoherent`.
    """
    spectra = (tensor.ned / tensor.m0).astype(np.complex64) @ _greens(records, frequency, depths)
    average = np.sqrt(np.mean(spectra.real**2 + spectra.imag**2, axis=1))
    return np.maximum(average, _WATER_LEVEL * incoherent[:, None])


@slow_step
def _greens(records: PRecords, frequency: Floats, depths: tuple[float, float]) -> np.ndarray:
    trials = np.linspace(*depths, _TRIAL_DEPTHS)
    bare = SourceRegion((0.0,), (material_at(0),))  # `station_crust` stands for the layers
    greens = [
        greens_spectra(arrival, frequency, trials, receiver=bare, t_star=0.0)
        / _standard_gain(arrival)
        for arrival in records.arrivals
    ]
    return np.array(greens, dtype=np.complex64)


def _standard_gain(arrival: Any) -> float:
    rock = material_at(arrival.depth)
    spreading = teleseismic_spreading("P", arrival.depth, arrival.degrees)
    return spreading * surface_motion(arrival)[0] / (4 * np.pi * rock.density * rock.vp**3)


def _path(arrival: Any, rock: Material) -> tuple[Any, ...]:
    p, standard = arrival.horizontal_slowness, material_at(arrival.depth)
    if p * rock.vp >= 0.95:
        raise InputError("vs is too high for a teleseismic ray to leave the source.")
    xi, eta, standard_xi = (np.sqrt(c**-2 - p**2) for c in (rock.vp, rock.vs, standard.vp))
    # At a fixed slowness, amplitude goes as 1 / √(ρ α³ cos i).
    impedance = standard.density * standard.vp**4 * standard_xi / (rock.density * rock.vp**4 * xi)
    kernels = [ray_amplitudes(arrival._replace(phase=phase), rock) for phase in GROUPS["P"]]
    mean_square = np.square([1, *depth_phase_factors(p, rock)]) * [4 / 15, 4 / 15, 1 / 5]
    delay = arrival.depth * np.array([0, 2 * xi, xi + eta])
    gain = _standard_gain(arrival) * np.sqrt(impedance)
    return gain, np.degrees(np.arcsin(p * rock.vp)), kernels, mean_square, delay
