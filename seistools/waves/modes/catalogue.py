"""A model's modes with their eigenfunctions, computed once and kept on disk."""

import contextlib
import zipfile
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from seistools.core.errors import InputError, require_between
from seistools.core.storage import atomic_path, cache_folder
from seistools.core.types import Bools, Complexes, Floats, Ints, PathLike
from seistools.waves.modes.earth_model import EarthModel, earth_model
from seistools.waves.modes.matrices import DENSITY, TIME
from seistools.waves.modes.mesh import FAMILIES, Mesh, build_mesh
from seistools.waves.modes.solver import solve_family

Progress = Callable[[float], None]
DEFAULT_MODEL = "prem_noocean"
# Catalogues end at these frequencies, so that a few files serve every request.
_LIMITS = (0.02, 0.032, 0.05, 0.063)
HIGHEST_FREQUENCY = _LIMITS[-1]
_FORMAT = 1  # raise it whenever the mesh or the stored arrays change
_loaded: dict[tuple[str, float], "Modes"] = {}


@dataclass(frozen=True, eq=False)
class Modes:
    """Modes as parallel arrays. Radial modes are spheroidal, with l = 0."""

    model: EarthModel
    family: Ints  # index into FAMILIES
    n: Ints
    degree: Ints
    frequency: Floats  # Hz
    loss: Floats  # 1/Q
    slope: Floats  # dω/dl in 1/s: the group velocity in radians
    column: Ints  # in the family's eigenvectors
    shapes: tuple[tuple[Mesh, Floats], ...]  # by family

    def __len__(self) -> int:
        return self.n.size

    @property
    def toroidal(self) -> Bools:
        """Which modes are toroidal."""
        return self.family == list(FAMILIES).index("toroidal")

    @property
    def pole(self) -> Complexes:
        """s = iω − ω/2Q in 1/s: a mode rings as exp(st)."""
        return 2 * np.pi * self.frequency * (1j - self.loss / 2)

    def subset(self, chosen: Any) -> "Modes":
        """The modes that a mask or an array of indices picks."""
        arrays = ("family", "n", "degree", "frequency", "loss", "slope", "column")
        return replace(self, **{name: getattr(self, name)[chosen] for name in arrays})

    def branches(self, names: str | Collection[str] | None) -> "Modes":
        """Those on the branches named, such as "0S" or "1T". "S" and "T" name every overtone."""
        if names is None:
            return self
        kind = np.where(self.toroidal, "T", "S")
        labels, chosen = np.char.add(self.n.astype(str), kind), np.zeros(len(self), dtype=bool)
        for name in [names] if isinstance(names, str) else names:
            if not (members := (labels == name) | (kind == name)).any():
                raise InputError(f"No mode lies on branch {name!r}. Name one as '0S', '1T' or 'S'.")
            chosen |= members
        return self.subset(chosen)

    def field(self, name: str, radius: float) -> Floats:
        """An eigenfunction and its derivative in radius, as (2, mode), in SI units.

        `name` is "U", "V" (which is W for toroidal modes) or the potential "P". The modes have
        ∫ρ(U² + V²) r² dr = 1.
        """
        values = np.zeros((2, len(self)))
        for family, (mesh, vectors) in enumerate(self.shapes):
            element, members = mesh.element_at(radius), self.family == family
            if name in element.unknowns and element.bottom <= radius <= element.top:
                basis = np.vstack(element.basis(name, np.array([radius])))
                values[:, members] = (
                    basis @ vectors[np.ix_(element.unknowns[name], self.column[members])]
                )
        scale = self.model.radius / TIME**2 if name == "P" else 1.0
        return values * scale / np.sqrt(DENSITY * self.model.radius**3)


def load_modes(
    model: PathLike = DEFAULT_MODEL, fmax: float = 0.02, progress: Progress | None = None
) -> Modes:
    """Every mode up to `fmax` Hz: from memory, from the cache folder, or computed.

    A computation reports the fraction done to `progress`, or else draws a bar on a terminal.
    """
    require_between("fmax", fmax, 4e-4, HIGHEST_FREQUENCY, "Hz")
    earth = earth_model(model)
    limit = next(limit for limit in _LIMITS if limit >= fmax * (1 - 1e-9))
    key = earth.fingerprint, limit
    modes = _loaded.pop(key, None) or _catalogue(earth, limit, progress)
    _loaded[key] = modes
    if len(_loaded) > 4:
        del _loaded[next(iter(_loaded))]
    return modes.subset(modes.frequency <= fmax)


def _catalogue(model: EarthModel, fmax: float, progress: Progress | None) -> Modes:
    meshes = [build_mesh(model, family, fmax) for family in FAMILIES]
    path = cache_folder() / "modes" / f"{model.fingerprint}-{1e3 * fmax:g}mHz-v{_FORMAT}.npz"
    solved = _read(path, meshes)
    if solved is None:
        solved = _compute(model, meshes, fmax, progress)
        _write(path, solved)
    n, degree, frequency, loss, slope = np.hstack([table for table, _ in solved])
    counts = [table.shape[1] for table, _ in solved]
    family = np.repeat(np.arange(len(counts)), counts)
    column = np.concatenate([np.arange(count) for count in counts])
    shapes = tuple((mesh, vectors) for mesh, (_, vectors) in zip(meshes, solved, strict=True))
    return Modes(
        model, family, n.astype(int), degree.astype(int), frequency, loss, slope, column, shapes
    )


def _compute(
    model: EarthModel, meshes: list[Mesh], fmax: float, progress: Progress | None
) -> list[tuple[Floats, Floats]]:
    from tqdm import tqdm

    style = "Computing normal modes, once only: {percentage:3.0f}%|{bar}|"
    with tqdm(total=1.0, bar_format=style, leave=False, disable=bool(progress) or None) as bar:
        report = progress or (lambda fraction: bar.update(fraction - bar.n))
        solved = [
            solve_family(model, mesh, fmax, report if mesh.family == "spheroidal" else _ignore)
            for mesh in meshes
        ]
        report(1.0)
    return solved


def _ignore(fraction: float) -> None:
    """Radial and toroidal modes take too little time to report."""


def _read(path: Path, meshes: list[Mesh]) -> list[tuple[Floats, Floats]] | None:
    """The stored catalogue, or None if it is missing or damaged."""
    try:
        with path.open("rb") as file, np.load(file) as stored:
            solved = [(stored[mesh.family], stored[f"{mesh.family}_vectors"]) for mesh in meshes]
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    fits = all(len(vectors) == mesh.size for mesh, (_, vectors) in zip(meshes, solved, strict=True))
    return solved if fits else None


def _write(path: Path, solved: list[tuple[Floats, Floats]]) -> None:
    """Kernels that start together each write a whole file, and the last one stays."""
    arrays: dict[str, Any] = {}
    for family, (table, vectors) in zip(FAMILIES, solved, strict=True):
        arrays |= {family: table, f"{family}_vectors": vectors}
    with contextlib.suppress(OSError):  # a cache that cannot be written costs only time
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as scratch:
            np.savez(scratch, **arrays)
