"""How rupture focuses energy, and the bias that leaves at the stations (Venkataraman 2002, 2.1.1).

A station's estimate assumes a point source. The correction is the model's true energy, summed
over the whole focal sphere, divided by what the same stations would estimate from the model.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_between, require_choice, require_positive
from seistools.core.focal_sphere import unproject
from seistools.core.geometry import ray_vectors
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.tensor import MomentTensor
from seistools.core.types import Floats
from seistools.earth.reference import Material, material_at
from seistools.sources.fault_segment import plane_axes
from seistools.sources.finite_fault import FiniteFault
from seistools.sources.spectra import RMS_RADIATION, energy_factor
from seistools.waves.free_surface import depth_phase_factors

STATION_WAVES = ("P group", "P", "S", "SH")
NODAL = 0.2  # radiation coefficient below which a station is not used
_DIRECTIONS = 600
_EVEN_STEPS, _GROWING_STEPS = 16, 24  # frequencies at which the whole sphere is summed


class _Cells(NamedTuple):
    offset: Floats  # (cell, 3), m
    tensor: Floats  # (cell, 3, 3), over the whole moment
    edges: Floats  # (2, cell, 3): along strike and down dip, m
    crossing: Floats  # (2, cell): s that the front takes along each edge


def sphere_directions(count: int) -> tuple[Floats, Floats]:
    """Take-off and azimuth of points that share the sphere equally: a Fibonacci lattice."""
    index = np.arange(count) + 0.5
    return np.degrees(np.arccos(1 - 2 * index / count)), 180 * (1 + 5**0.5) * index % 360


@method("fault", "azimuth", "takeoff", "rock", "average")
def directivity_correction(
    fault: FiniteFault,
    azimuth: ArrayLike,
    takeoff: ArrayLike,
    *,
    wave: str = "P group",
    nodal: float = NODAL,
    fmax: float = 1.0,
    rock: Material | None = None,
    average: Callable[[Floats], Any] = np.mean,
) -> xr.Dataset:
    """The `factor` that turns the stations' average energy into the true one, below `fmax` Hz.

    The front sweeps across each cell, so a coarse grid adds no false high frequencies.

    Parameters
    ----------
    azimuth, takeoff
        Of the direct ray to each station, in degrees.
    wave
        What the stations measured: "P group" (P, pP and sP), "P", "S" or "SH".
    rock
        At the source. The default is ak135 at the hypocentre.
    """
    require_choice("wave", wave, STATION_WAVES)
    require_between("takeoff", takeoff, 0, 90 if wave == "P group" else 180, "degrees")
    require_between("azimuth", azimuth, -360, 360, "degrees")
    require_positive(fmax=fmax)
    if not isinstance(fault, FiniteFault):
        raise InputError("A directivity correction needs a FiniteFault.")
    rock = rock or material_at(fault.hypocentre.depth)
    down, around = np.broadcast_arrays(np.ravel(takeoff).astype(float), np.ravel(azimuth))
    legs: list[tuple[str, Floats, Any]] = [(wave, down, 1.0)]
    if wave == "P group":
        slowness = np.sin(np.radians(np.minimum(down, 89))) / rock.vp
        reflected, converted = np.transpose([depth_phase_factors(p, rock) for p in slowness])
        upward_s = 180 - np.degrees(np.arcsin(slowness * rock.vs))
        legs = [("P", down, 1.0), ("P", 180 - down, reflected), ("SV", upward_s, converted)]
    frequency, unit = _frequencies(fault, rock, fmax), _cells(fault).tensor.sum(axis=0)
    power, radiation = np.zeros((2, down.size))
    for kind, angle, factor in legs:
        ray, motions = _polarisations(kind, angle, around)
        power += factor**2 * _ray_integrals(fault, ray, motions, rock.speed(kind), frequency)
        radiation += factor**2 * (np.einsum("mri,ij,rj->mr", motions, unit, ray) ** 2).sum(axis=0)
    used = (np.sqrt(radiation) >= nodal) & (radiation > 1e-12)
    if not used.any():
        raise InputError("Every station is nodal for this slip model. Lower nodal.")
    estimates = energy_factor(rock) * fault.m0**2 * power[used] / radiation[used]
    true = model_energy(fault, rock, fmax)
    builder = ResultBuilder()
    builder.chose(fault=repr(fault))
    builder.add("factor", true / average(estimates), "1")
    builder.add("model_energy", true, "J")
    builder.coordinate("station", np.flatnonzero(used))
    builder.add("station_energy", estimates, "J", "station")
    return builder.build()


@lru_cache(maxsize=8)
def model_energy(fault: FiniteFault, rock: Material, fmax: float = 1.0) -> float:
    """P and S energy in J that `fault` radiates below `fmax` Hz in a whole space (2.1-2.3)."""
    frequency, total = _frequencies(fault, rock, fmax), 0.0
    if frequency.size > _EVEN_STEPS + _GROWING_STEPS:  # averaged over the sphere, it is smooth
        growing = np.geomspace(frequency[_EVEN_STEPS], fmax, _GROWING_STEPS)
        frequency = np.append(frequency[:_EVEN_STEPS], growing)
    for wave in "PS":
        ray, motions = _polarisations(wave, *sphere_directions(_DIRECTIONS))
        speed = rock.speed(wave)
        total += _ray_integrals(fault, ray, motions, speed, frequency).mean() / speed**5
    return float(2 * np.pi * total * fault.m0**2 / rock.density)


@method()
def haskell_directivity(
    length: float = 70e3,
    speed_ratio: float = 0.9,
    rise_time: float = 2.4,
    start: float = 0.0,
    dip: float = 90.0,
    rake: float = 0.0,
    cone: float = 30.0,
    vs: float = 3000.0,
) -> xr.Dataset:
    """Energy over the focal sphere of a line that breaks northward, in closed form.

    `start` is the hypocentre as a fraction of `length`, and `speed_ratio` is V/β. `sphere_factor`
    is the true energy over the mean estimate of stations everywhere, and `cone_factor` that for
    rays within `cone` degrees of straight down. `station_bias` maps estimate over truth on the
    lower hemisphere, and `flux` the energy per solid angle over its mean.
    """
    builder = ResultBuilder()
    require_positive(length=length, rise_time=rise_time, vs=vs)
    require_between("speed_ratio", speed_ratio, 0.01, 0.99)
    require_between("start", start, 0, 1)
    require_between("cone", cone, 2, 180, "degrees")
    tensor, speeds = MomentTensor.from_plane(0, dip, rake), {"P": 3**0.5 * vs, "S": vs}
    shares, heading = np.array([1 - start, start]), np.array([1, -1])

    def energies(takeoff: Floats, azimuth: Floats) -> tuple[Floats, Floats]:
        """Flux, and a station's estimate; each wave has its own apparent duration."""
        cosine = ray_vectors(takeoff, azimuth)[0][..., :1] * heading
        flux, estimate = np.zeros((2, *takeoff.shape))
        for wave, parts in (("P", ["P"]), ("S", ["SV", "SH"])):
            slowness = 1 / (speed_ratio * vs) - cosine / speeds[wave]
            integral = _trapezoid_integral(shares, length * slowness, rise_time) / speeds[wave] ** 5
            flux += integral * sum(tensor.radiation(takeoff, azimuth, part) ** 2 for part in parts)
            estimate += integral * RMS_RADIATION[wave] ** 2
        return flux, estimate

    takeoff, azimuth = sphere_directions(12_000)
    flux, estimate = energies(takeoff, azimuth)
    builder.add("sphere_factor", flux.mean() / estimate.mean(), "1")
    builder.add("cone_factor", flux.mean() / estimate[takeoff <= cone].mean(), "1")
    axis = np.linspace(-1, 1, 141)
    east, north = np.meshgrid(axis, axis)
    builder.coordinate("north", axis)
    builder.coordinate("east", axis)
    for name, values in zip(
        ("flux", "station_bias"), energies(*unproject(east, north)), strict=True
    ):
        inside = np.where(np.hypot(east, north) <= 1, values / flux.mean(), np.nan)
        builder.add(name, inside, "1", ("north", "east"))
    return builder.build()


def _trapezoid_integral(shares: Floats, per_share: Floats, rise: float) -> Floats:
    """∫ M̈² dt / M0² of trapezoids that start together, each `shares` × `per_share` s long."""
    durations, heights = shares * per_share, (shares > 0) / (rise * per_share)

    def overlap(lag: Floats) -> Floats:
        return np.maximum(rise - abs(lag), 0)

    first, second = durations[..., :, None], durations[..., None, :]
    products = rise - overlap(first) - overlap(second) + overlap(first - second)
    return np.einsum("...j,...jk,...k->...", heights, products, heights)


def _polarisations(wave: str, takeoff: Floats, azimuth: Floats) -> tuple[Floats, Floats]:
    ray, sv, sh = ray_vectors(takeoff, azimuth)
    return ray, np.array({"P": [ray], "S": [sv, sh], "SV": [sv], "SH": [sh]}[wave])


def _frequencies(fault: FiniteFault, rock: Material, fmax: float) -> Floats:
    """Even steps, fine enough for the longest apparent duration."""
    longest = fault.duration + np.linalg.norm(np.ptp(_cells(fault).offset, axis=0)) / rock.vs
    return np.linspace(0, fmax, int(1.2 * fmax * longest) + 12)


@lru_cache(maxsize=8)
def _cells(fault: FiniteFault) -> _Cells:
    edges, crossing = [], []
    for segment in fault.segments:
        slips, sizes = segment.slip > 0, [[segment.cell_length], [segment.cell_width]]
        segment.pulses()  # raises for a static model
        axes = plane_axes(segment.strike, segment.dip) * sizes
        edges.append(np.repeat(axes[:, None], slips.sum(), axis=1))
        crossing.append([_steps(segment.rupture_time, slips, axis)[slips] for axis in (1, 0)])
    offset, tensor = fault.elements()
    return _Cells(offset, tensor / fault.m0, np.hstack(edges), np.hstack(crossing))


def _steps(times: Floats, slips: Any, axis: int) -> Floats:
    """The change of rupture time across each cell, from the neighbours that slip."""
    changes = np.diff(np.where(slips, times, np.nan), axis=axis, prepend=np.nan, append=np.nan)
    count = times.shape[axis]
    sides = np.array([changes.take(np.arange(count) + shift, axis) for shift in (0, 1)])
    return np.nansum(sides, axis=0) / np.maximum(np.isfinite(sides).sum(axis=0), 1)


def _ray_integrals(
    fault: FiniteFault, ray: Floats, motions: Floats, speed: float, frequency: Floats
) -> Floats:
    """∫ f² |Σ R Ṁ(f)|² df / M0² along each ray, summed over its polarisations."""
    cells, single = _cells(fault), np.float32
    spectra = fault.spectra(frequency).T.astype(np.complex64)
    power = np.zeros((frequency.size, len(ray)))
    # Single precision and blocks that fit the processor's cache make this several times faster.
    for block in np.array_split(np.arange(len(ray)), 1 + len(ray) * len(cells.offset) // 30_000):
        dyads = (motions[:, block, :, None] * ray[block, None, :]).reshape(len(motions), -1, 9)
        pattern = (dyads @ cells.tensor.reshape(-1, 9).T).astype(single)
        lead = (2 * np.pi * ray[block] @ cells.offset.T / speed).astype(single)
        spans = cells.crossing[:, None] - ray[block] @ cells.edges.swapaxes(1, 2) / speed
        along, down = (np.pi * np.maximum(abs(spans), 1e-6)).astype(single)
        pattern /= along * down
        for row, f in enumerate(frequency.astype(single)[1:], start=1):
            weight = pattern * (np.sin(f * along) * np.sin(f * down))
            phase, parts = f * lead, spectra[row].copy().view(single).reshape(-1, 2)
            even, odd = (weight * np.cos(phase)) @ parts, (weight * np.sin(phase)) @ parts
            real, imaginary = even[..., 0] - odd[..., 1], even[..., 1] + odd[..., 0]
            power[row, block] = np.sum(real.astype(float) ** 2 + imaginary**2, axis=0) / f**2
    return np.asarray(np.trapezoid(power, frequency, axis=0))
