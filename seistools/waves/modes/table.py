"""`normal_modes`: a model's free oscillations as a table."""

import numpy as np
import xarray as xr

from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.types import Floats, PathLike
from seistools.waves.modes.catalogue import DEFAULT_MODEL, Modes, Progress, load_modes


@method()
def normal_modes(
    earth: PathLike = DEFAULT_MODEL,
    fmax: float = 0.02,
    *,
    eigenfunctions: bool = True,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Free oscillations of a self-gravitating, attenuating, transversely isotropic Earth.

    Parameters
    ----------
    earth
        "prem_noocean", "prem" (with its ocean), or the path of a Mineos card.
    fmax
        Highest frequency in Hz, at most 0.063.
    eigenfunctions
        Include `u`, `v` and `w` along `radius`, scaled so that ∫ρ(u² + v² + w²) r² dr = 1.
    progress
        Called with the fraction done while modes that are not yet cached are computed.

    Returns
    -------
    `kind` ("S" or "T"), `n`, `l`, `frequency`, `q`, `phase_velocity` and `group_velocity` along
    `mode`, whose labels read "0S2". Radial modes are "S" with l = 0, and have no velocities.
    """
    modes = load_modes(earth, fmax, progress)
    modes = modes.subset(np.lexsort((modes.degree, modes.n, modes.toroidal)))
    result = ResultBuilder()
    result.chose(earth=str(earth))
    kind = np.where(modes.toroidal, "T", "S")
    labels = [f"{n}{letter}{l}" for n, letter, l in zip(modes.n, kind, modes.degree, strict=True)]  # noqa: E741
    result.coordinate("mode", np.array(labels, dtype=str))
    result.add("kind", kind, "1", "mode")
    result.add("n", modes.n, "1", "mode")
    result.add("l", modes.degree, "1", "mode")
    result.add("frequency", modes.frequency, "Hz", "mode")
    q = np.divide(1, modes.loss, out=np.full(len(modes), np.inf), where=modes.loss > 0)
    result.add("q", q, "1", "mode")
    radius = np.where(modes.degree > 0, modes.model.radius, np.nan)
    phase_velocity = 2 * np.pi * modes.frequency * radius / (modes.degree + 0.5)
    result.add("phase_velocity", phase_velocity, "m/s", "mode")
    result.add("group_velocity", modes.slope * radius, "m/s", "mode")
    if eigenfunctions:
        _add_eigenfunctions(result, modes)
    return result.build()


def _add_eigenfunctions(result: ResultBuilder, modes: Modes) -> None:
    radii = _radii(modes)
    u, v, w = shapes = np.zeros((3, radii.size, len(modes)), dtype=np.float32)
    largest = np.zeros(len(modes))
    for index, radius in enumerate(radii):
        u[index], lateral = modes.field("U", radius)[0], modes.field("V", radius)[0]
        v[index], w[index] = lateral * ~modes.toroidal, lateral * modes.toroidal
        main = u[index] + w[index]
        largest = np.where(abs(main) > abs(largest), main, largest)
    shapes *= np.sign(largest)  # the sign is arbitrary: make the largest swing positive
    result.coordinate("radius", radii, "m")
    for name, values in zip("uvw", shapes, strict=True):
        result.add(name, values.T, "kg-1/2", ("mode", "radius"))


def _radii(modes: Modes) -> Floats:
    """Even steps in each element, and both sides of every boundary between solid and fluid."""
    elements = modes.shapes[1][0].elements
    radii = [np.linspace(e.bottom, e.top, e.order + 1)[1:] for e in elements]
    above_boundaries = [shell.bottom + 1 for shell in modes.model.shells]
    return np.unique(np.concatenate([*radii, above_boundaries]))
