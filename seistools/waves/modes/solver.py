"""All modes of one family, degree by degree."""

from collections.abc import Callable

import numpy as np

from seistools.core.errors import InputError
from seistools.core.types import Floats, Ints
from seistools.waves.modes.earth_model import EarthModel
from seistools.waves.modes.matrices import TIME, assemble
from seistools.waves.modes.mesh import Mesh

_LOWEST_FREQUENCY = 1e-4  # Hz: below lie rigid motions, the Slichter mode and the core's undertones
_DECAY = 16.0  # the Earth is left out below where every mode has fallen by e to this power


def solve_family(
    model: EarthModel, mesh: Mesh, fmax: float, progress: Callable[[float], None]
) -> tuple[Floats, Floats]:
    """Rows of n, l, frequency (Hz), 1/Q and dω/dl (1/s), and eigenvectors as (unknown, mode)."""
    from seistools.waves.modes.roots import modes_of_degree

    first, terms = assemble(model, mesh)
    period = model.reference_period
    reference = 2 * np.pi * TIME / period if period else 0.0
    lowest, tsunami = _floors(model) if mesh.family == "spheroidal" else (_LOWEST_FREQUENCY, 0.0)
    turning = _turning_degrees(mesh, fmax)
    rows, columns = [], []
    earlier, last, shapes = np.zeros(0), np.zeros(0), np.zeros((0, mesh.size))
    for degree in [0] if mesh.family == "radial" else range(1, int(turning.max()) + 3):
        k = np.sqrt(degree * (degree + 1))
        start = _first_unknown(mesh, turning, degree)
        entries, kept_first, diagonal = _trailing_block(first, start)
        block = terms[:, :, entries]
        at_k = np.vstack([np.array([1, k, k * k]) @ block, np.array([0, 1, 2 * k]) @ block[:2]])
        dk_dl = (degree + 0.5) / k if degree else 0.0
        if mesh.family == "spheroidal":  # the potential outside; it is the last unknown
            at_k[0, -1] += (degree + 1) / 4
            at_k[5, -1] += 1 / (4 * dk_dl)
        band = 2 * np.pi * TIME * max(lowest, tsunami * k), 2 * np.pi * TIME * fmax
        guesses = (
            2 * last - earlier[: last.size] if degree > 3 and earlier.size >= last.size else last
        )
        starts = np.ascontiguousarray(shapes[:, start:])
        found, vectors = modes_of_degree(
            at_k, kept_first, diagonal, band, reference, guesses, starts
        )
        omega, loss, slope = found.T
        if not omega.all():
            raise InputError(f"A {mesh.family} mode of degree {degree} did not converge.")
        if degree > 2 and not omega.size:
            break
        shapes = np.pad(vectors, [(0, 0), (start, 0)])
        earlier, last = last, omega.copy()
        shapes /= abs(shapes).max(axis=1, keepdims=True)
        overtone = np.arange(omega.size) + (_rigid_motions(model, mesh) if degree == 1 else 0)
        frequency = omega / (2 * np.pi * TIME)
        rows.append([overtone, 0 * omega + degree, frequency, loss, slope * dk_dl / TIME])
        columns.append(np.pad(vectors.astype(np.float32), [(0, 0), (start, 0)]).T)
        progress(1 - (1 - degree / turning.max()) ** 3 if degree < turning.max() else 1.0)
    return np.hstack(rows), np.hstack(columns)


def _rigid_motions(model: EarthModel, mesh: Mesh) -> int:
    """Modes of degree 1 that are numbered but lie below the floor: one for each solid body."""
    solid = [not shell.fluid for shell in model.shells]
    bodies = np.count_nonzero(np.diff([False, *solid], n=1) & solid)
    return 1 if mesh.family == "toroidal" else int(bodies)


def _floors(model: EarthModel) -> tuple[float, float]:
    """Hz above the core's gravity waves, and Hz for each unit of k above the ocean's tsunami."""
    lowest = _LOWEST_FREQUENCY
    for shell in model.shells:
        if shell.fluid and shell.top <= model.ground:
            radius = np.linspace(max(shell.bottom, 1.0), shell.top, 40)
            rock, g = shell.at(radius), model.gravity(radius)
            buoyancy = -g * np.gradient(np.log(rock.density), radius) - (g / rock.vpv) ** 2
            lowest = max(lowest, 1.1 * np.sqrt(max(buoyancy.max(), 0)) / (2 * np.pi))
    g = model.gravity(np.array([model.radius]))[0]
    return lowest, 2 * np.sqrt(g * (model.radius - model.ground)) / (2 * np.pi * model.radius)


def _turning_degrees(mesh: Mesh, fmax: float) -> Floats:
    """For each element, the highest degree that can travel in it, or along its surface."""
    degrees = []
    for element in mesh.elements:
        radius = np.array([element.bottom, element.top])
        rock = element.shell.at(radius)
        speed = rock.vpv if element.shell.fluid else np.minimum(rock.vsv, rock.vsh)
        degrees.append((2 * np.pi * fmax * radius / (0.8 * speed)).max())
    return np.array(degrees)


def _first_unknown(mesh: Mesh, turning: Floats, degree: int) -> int:
    """The deepest unknown that modes of this degree can reach."""
    decay = 0.0
    for index in range(int(np.argmax(turning >= min(degree, turning.max()))) - 1, 0, -1):
        element = mesh.elements[index]
        decay += np.sqrt(degree**2 - turning[index] ** 2) * np.log(element.top / element.bottom)
        if decay > _DECAY:
            return int(min(unknowns[1] for unknowns in element.unknowns.values()))
    return 0


def _trailing_block(first: Ints, start: int) -> tuple[Ints, Ints, Ints]:
    """The entries, first columns and diagonals of the matrix without its leading unknowns."""
    index = np.arange(first.size)
    old_diagonal = (np.cumsum(index - first + 1) - 1)[start:]
    kept_first = np.maximum(first[start:] - start, 0)
    lengths = index[start:] - start - kept_first + 1
    diagonal = np.cumsum(lengths) - 1
    entries = np.arange(diagonal[-1] + 1) + np.repeat(old_diagonal - diagonal, lengths)
    return entries, kept_first, diagonal
