"""Records of a spontaneous rupture on an elliptical patch, in a whole space."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import fft

from seistools.core.errors import InputError, require_between, require_finite, require_positive
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.signal import cosine_ramp
from seistools.core.tensor import MomentTensor
from seistools.core.types import Floats
from seistools.records.ensemble import generator
from seistools.sources.dynamics import fields, fracture
from seistools.sources.dynamics.fracture import CRUST
from seistools.sources.dynamics.staggered_grid import COURANT, Grid, Layout
from seistools.sources.time_functions import Triangle
from seistools.waves.full_space import tensor_field

# Name: the range that is searched, and the units. The centre is measured from the hypocentre, and
# the angle turns the major axis from the strike towards down dip.
PARAMETERS = {
    "major_axis": (5e3, 10e3, "m"),
    "minor_axis": (3.5e3, 7e3, "m"),
    "angle": (-60.0, 60.0, "degrees"),
    "centre_along": (-4e3, 4e3, "m"),
    "centre_down": (-2e3, 2e3, "m"),
    "stress_drop": (8e6, 18e6, "Pa"),
    "strength_drop": (12e6, 30e6, "Pa"),
    "dc": (0.5, 2.0, "m"),
}
EXAMPLE = dict(zip(PARAMETERS, (8e3, 5e3, 20.0, 2.5e3, 0.5e3, 13e6, 18e6, 1.1), strict=True))
PATCH_RADIUS = 3e3  # m, weakened at the start
BOX = (20e3, 28e3)  # m down dip and along strike, centred on the hypocentre
SUBFAULT, INTERVAL, _FRAMES, _SAMPLES = 2e3, 0.25, 22, 96  # m, s, of slip, of a record
_LOW_PASS = (0.5, 0.25)  # Hz: nothing passes, and everything does


class Fit(NamedTuple):
    """One model against the records."""

    misfit: float
    values: dict[str, float]  # its parameters, and what follows from them
    predicted: Floats


def derived(model: Mapping[str, float], m0: float) -> dict[str, float]:
    """`model` with its fracture energy, κ and moment."""
    law = model["strength_drop"], model["dc"]
    kappa = float(fracture.kappa(model["stress_drop"], *law, PATCH_RADIUS, CRUST))
    return {**model, "gc": float(fracture.fracture_energy(*law)), "kappa": kappa, "m0": m0}


def slip_history(
    model: Mapping[str, float],
    spacing: float,
    *,
    top: float = -np.inf,
    is_dip_slip: bool = False,
    most_frames: int = _FRAMES,
) -> Floats:
    """Slip in m, (frame, down_dip, along_strike), at every `INTERVAL` of the rupture.

    Nothing breaks above `top`, in m down dip from the hypocentre.
    """
    down, along = (np.arange(spacing / 2, side, spacing) - side / 2 for side in BOX)
    position = along + 1j * down[:, None]
    centred = position - (model["centre_along"] + 1j * model["centre_down"])
    turned = centred * np.exp(-1j * np.radians(model["angle"]))
    inside = np.hypot(turned.real / model["major_axis"], turned.imag / model["minor_axis"]) <= 1
    inside &= position.imag > top
    if is_dip_slip:  # the solver's slip is along its rows
        inside, position = inside.T.copy(), position.T.copy()
    patch = np.clip((PATCH_RADIUS - abs(position)) / spacing + 0.5, 0, 1)
    strength = np.where(inside, model["strength_drop"] * (1 - patch), fields.UNBREAKABLE)
    stress, dc = (np.full(inside.shape, model[name]) for name in ("stress_drop", "dc"))
    every = int(np.ceil(INTERVAL * CRUST.vp / (COURANT * spacing)))
    layout = Layout(inside.shape, 0, round(6e3 / spacing), None)
    grid = Grid(layout, CRUST, spacing, INTERVAL / every, (stress, strength, dc))
    frames = [grid.slip.copy()]
    for step in grid.steps(most_frames * every):
        if (step + 1) % every == 0:
            frames.append(grid.slip.copy())
            if (frames[-1] - frames[-2]).sum() < 0.003 * frames[-1].sum():
                break
    return np.swapaxes(frames, 1, 2) if is_dip_slip else np.array(frames)


def subfault_moments(slip: Floats, spacing: float) -> Floats:
    """(frame, row, column): the moment in N m that each subfault releases in each interval."""
    merge, steps = round(SUBFAULT / spacing), np.diff(slip, axis=0)
    blocks = steps.reshape(len(steps), -1, merge, steps.shape[2] // merge, merge).sum((2, 4))
    return CRUST.rigidity * spacing**2 * blocks


class Network:
    """Complete whole-space Green's functions from the subfaults to stations at `offsets` m."""

    time = INTERVAL * (np.arange(_SAMPLES) - 8)

    def __init__(self, offsets: Floats) -> None:
        down, north = (np.arange(SUBFAULT / 2, side, SUBFAULT) - side / 2 for side in BOX)
        cells = np.stack(np.broadcast_arrays(north, 0.0, down[:, None]), axis=-1).reshape(-1, 3)
        tensor, pulse = MomentTensor.from_plane(0, 90, 0), Triangle(2 * INTERVAL)
        # A frame's pulse is centred half an interval after the frame begins.
        edges = np.append(self.time, self.time[-1] + INTERVAL)
        rays = (offsets[:, None] - cells)[:, :, None]
        displacement = sum(tensor_field(tensor, rays, edges, pulse, CRUST).values())
        velocity = np.diff(displacement, axis=2) / INTERVAL
        low_pass = cosine_ramp(fft.rfftfreq(2 * _SAMPLES, INTERVAL), *_LOW_PASS)
        self._band = low_pass > 0
        greens = fft.rfft(velocity, 2 * _SAMPLES, axis=2) * low_pass[:, None]
        self._greens = greens[:, :, self._band].transpose(2, 0, 3, 1).copy()

    def records(self, slip: Floats, spacing: float) -> Floats:
        """Low-passed ground velocity in m/s, (station, component, time), of a `slip_history`."""
        moments = subfault_moments(slip, spacing).reshape(len(slip) - 1, -1)
        spectra = fft.rfft(moments, 2 * _SAMPLES, axis=0)[self._band]
        motion = np.einsum("fscp,fp->scf", self._greens, spectra)
        return fft.irfft(motion, 2 * _SAMPLES)[..., :_SAMPLES]


def check_spacing(spacing: float) -> None:
    """The grid must fit a whole number of times in a subfault."""
    require_between("spacing", spacing, 100, 1000, "m")
    if abs(SUBFAULT / spacing - round(SUBFAULT / spacing)) > 1e-6:
        raise InputError(f"spacing must divide {SUBFAULT:g} m: try 1000, 500 or 250.")


def moment(slip: Floats, spacing: float) -> float:
    """M0 in N m of a `slip_history`."""
    return float(CRUST.rigidity * spacing**2 * slip[-1].sum())


@method()
def simulate_patch_records(
    stations: int = 8, noise: float = 0.1, spacing: float = 500.0, seed: int = 0, **model: float
) -> xr.Dataset:
    """Records of a known patch, at stations 15 km above it and 10 to 35 km to the side.

    `model` changes any of `PARAMETERS` from `EXAMPLE`; `noise` is a share of the signal's rms.
    """
    require_between("stations", stations, 1, 100)
    require_between("noise", noise, 0, 10)
    check_spacing(spacing)
    if unknown := set(model) - set(PARAMETERS):
        raise InputError(f"{unknown.pop()!r} is not one of {', '.join(PARAMETERS)}.")
    truth = EXAMPLE | {name: float(require_finite(name, value)) for name, value in model.items()}
    require_positive(**{name: truth[name] for name, row in PARAMETERS.items() if row[0] > 0})
    builder = ResultBuilder(simulated=True)
    builder.chose(**truth)
    rng = generator(seed)
    turns = (np.arange(stations) + rng.random(stations)) / stations
    places = rng.uniform(10e3, 35e3, stations) * np.exp(2j * np.pi * turns)
    offsets = np.column_stack([places.real, places.imag, np.full(stations, -15e3)])
    slip = slip_history(truth, spacing)
    if not slip.any():
        raise InputError("The hypocentre is outside the ellipse, so nothing slips.")
    velocity = Network(offsets).records(slip, spacing)
    low_pass = cosine_ramp(fft.rfftfreq(_SAMPLES, INTERVAL), *_LOW_PASS)
    hum = fft.irfft(fft.rfft(rng.standard_normal(velocity.shape)) * low_pass)
    builder.coordinate("station", [f"S{number + 1:02d}" for number in range(stations)])
    builder.coordinate("axis", ["north", "east", "down"])
    builder.coordinate("time", Network.time, "s")
    velocity = velocity + hum * noise * velocity.std() / hum.std()
    builder.add("velocity", velocity, "m/s", ("station", "axis", "time"))
    builder.add("offset", offsets, "m", ("station", "axis"))
    builder.add("m0", moment(slip, spacing), "N m")
    return builder.build()
