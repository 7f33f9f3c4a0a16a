"""The wavenumber kernels in plain NumPy: the version to read, and to test the fast one against.

Depth z is down and the time factor is exp(iωt). At wavenumber k, P-SV motion is the vector
u = (U, V), vertical and horizontal, with traction t = (P, S), normal and shear. In one layer it is
a downgoing field d plus an upgoing field, and each has its own impedance, t = Z u.

Using displacements as amplitudes, instead of P and S potentials, keeps the equations regular as
ω/k → 0, where the two waves become indistinguishable. Only decaying exponentials occur.

By reciprocity we load the surface and read the strain at the source, so that all depths share
one sweep up through the layers and one sweep down. SH obeys the same equations with 1 by 1
matrices.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from seistools.core.types import Complexes, Floats

# The order n of the Bessel function Jn(kr) that multiplies each kernel.
BESSEL_ORDERS = (0, 0, 0, 1, 1, 1, 1, 2, 2, 3)


class Medium(NamedTuple):
    """Layers at one complex frequency."""

    omega: complex
    tops: Floats
    vp: Complexes
    vs: Complexes
    density: Floats


class Layer(Protocol):
    """Downgoing waves in one layer. Matrices are stacked along wavenumber."""

    impedance: Complexes
    mirror: Floats  # turns downgoing motion into upgoing motion

    def decay(self, distance: float) -> Complexes:
        """The matrix that carries downgoing displacement `distance` m down."""


class PSV:
    """P and SV waves, with vertical wavenumbers a² = k² − ω²/α² and b² = k² − ω²/β²."""

    mirror = np.diag([-1.0, 1.0])

    def __init__(self, k: Floats, omega: complex, vp: complex, vs: complex, density: float) -> None:
        self._shear = (omega / vs) ** 2
        self._a, self._b = a, b = np.sqrt(k**2 - (omega / vp) ** 2), np.sqrt(k**2 - self._shear)
        q = k / (k + b) + (vs / vp) ** 2 * b / (k + a)  # (k² − ab) β²/ω², without cancellation
        coupling = k * (2 - 1 / q)
        self.impedance = density * vs**2 * _stack([[-b / q, coupling], [coupling, -a / q]])
        self._p_part = _stack([[-a * b / q, -a * k / q], [k * b / q, k * k / q]])

    def decay(self, distance: float) -> Complexes:
        p, s = (np.exp(-rate * distance)[:, None, None] for rate in (self._a, self._b))
        return s * np.eye(2) + (p - s) / self._shear * self._p_part


class SH:
    """SH waves: displacement W and traction τ = μ dW/dz."""

    mirror = np.eye(1)

    def __init__(self, k: Floats, omega: complex, vp: complex, vs: complex, density: float) -> None:
        self._b = np.sqrt(k**2 - (omega / vs) ** 2)[:, None, None]
        self.impedance = -density * vs**2 * self._b

    def decay(self, distance: float) -> Complexes:
        return np.exp(-self._b * distance)


def kernels(medium: Medium, k: Floats, depth: float) -> Complexes:
    """(kernel, wavenumber): the strains at `depth` that `greens.combine` turns into motion."""
    source = int(np.searchsorted(medium.tops, depth + 1e-3, "right") - 1)
    rocks = list(zip(medium.vp, medium.vs, medium.density, strict=True))
    (motion, traction), (w, tau) = (
        loaded_field([wave(k, medium.omega, *rock) for rock in rocks], medium.tops, source, depth)
        for wave in (PSV, SH)
    )
    vp, vs, density = rocks[source]
    rigidity, modulus = density * vs**2, density * vp**2
    # Each has two rows: for the vertical load, and for the horizontal one.
    spread = k * motion[:, 1].T
    stretch = (traction[:, 0].T + (modulus - 2 * rigidity) * spread) / modulus  # dU/dz
    shear = traction[:, 1].T / rigidity
    sh_spread, sh_shear = k * w[:, 0, 0], tau[:, 0, 0] / rigidity
    return np.array(
        [
            *(stretch[0], spread[0], shear[1] + sh_shear),
            *(shear[0], stretch[1], spread[1], spread[1] + sh_spread),
            *(spread[0], shear[1] - sh_shear),
            spread[1] - sh_spread,
        ]
    )


def loaded_field(
    layers: Sequence[Layer], tops: Floats, source: int, depth: float
) -> tuple[Complexes, Complexes]:
    """Displacement and traction at `depth`, in layer `source`, with a column for each unit load."""
    mirror = layers[0].mirror
    one, thickness = np.eye(len(mirror)), np.append(np.diff(tops), 0.0)

    # Sweep up. `below` is the impedance of all that lies under the interface that we have reached.
    below = layers[-1].impedance
    reflection: list[Any] = [0 * below] * len(layers)  # upgoing over downgoing, at each bottom
    entry: list[Any] = [one + 0 * below] * len(layers)  # downgoing over the whole, at each top
    for i in reversed(range(len(layers) - 1)):
        down, decay = layers[i].impedance, layers[i].decay(thickness[i])
        up = -mirror @ down @ mirror
        reflection[i] = np.linalg.solve(below - up, down - below)
        entry[i] = np.linalg.inv(one + mirror @ decay @ mirror @ reflection[i] @ decay)
        below = up + (down - up) @ entry[i]

    # Sweep down from the surface, where the traction is minus the load.
    motion = -np.linalg.inv(below)
    for i in range(source):
        motion = (one + reflection[i]) @ layers[i].decay(thickness[i]) @ entry[i] @ motion

    layer, inside, start = layers[source], depth - tops[source], entry[source] @ motion
    falling = layer.decay(inside) @ start
    reflected = reflection[source] @ layer.decay(thickness[source]) @ start
    rising = mirror @ layer.decay(max(thickness[source] - inside, 0)) @ mirror @ reflected
    traction = layer.impedance @ falling - mirror @ layer.impedance @ mirror @ rising
    return falling + rising, traction


def _stack(rows: list[list[Complexes]]) -> Complexes:
    return np.moveaxis(np.array(rows), -1, 0)
