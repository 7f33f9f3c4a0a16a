"""What the layers and the sea above a source do to a wave that leaves it for a distant station.

By reciprocity, the wave that a moment tensor sends down with a given slowness is M : ε, where ε
is the strain at the source of a plane wave that comes up with that slowness (Bouchon 1976). The
strain follows from Haskell's matrices, so it holds every depth phase and reverberation. The same
matrices give the motion on top of a station's crust, and what a crust reflects.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_between, require_finite
from seistools.core.types import Complexes, Floats
from seistools.earth.reference import Material, material_at

_WATER = Material(1500.0, 0.0, 1030.0)
_AK135_TOPS = (0.0, 20e3, 35e3)
_DEEPEST_TOP = 100e3  # m: below, the rays carry the waves, and flat layers would not do


@dataclass(frozen=True)
class SourceRegion:
    """Flat layers over a half-space. Water fills the depth from sea level to the first top."""

    tops: tuple[float, ...]  # m below sea level
    rocks: tuple[Material, ...]

    @classmethod
    def build(cls, layers: Any = None, water_depth: float = 0.0) -> "SourceRegion":
        """The crust and mantle of ak135, or `layers`, under `water_depth` m of sea.

        `layers` is a `LayeredModel`, or rows of thickness, vp, vs and density in SI units from
        the sea floor down. The last row is the half-space, so one row means no layering.
        """
        require_between("water_depth", water_depth, 0, 11e3, "m")
        if layers is None:
            rocks = tuple(material_at(top) for top in _AK135_TOPS)
            return cls((float(water_depth), *_AK135_TOPS[1:]), rocks)
        if hasattr(layers, "vp"):
            columns = layers.thickness, layers.vp, layers.vs, layers.density
            layers = np.column_stack(columns)[np.asarray(layers.tops) <= _DEEPEST_TOP]
        rows = np.atleast_2d(require_finite("layers", np.nan_to_num(layers, posinf=0)))
        if rows.ndim != 2 or rows.shape[1] != 4:
            raise InputError("layers must be rows of thickness, vp, vs and density, in SI units.")
        require_between("A layer's thickness", rows[:-1, 0], 1, 700e3, "m")
        require_between("A layer's vp", rows[:, 1], 300, 11e3, "m/s")
        require_between("A layer's vs / vp", rows[:, 2] / rows[:, 1], 0.01, 0.85)
        require_between("A layer's density", rows[:, 3], 500, 7000, "kg/m³")
        tops = water_depth + np.append(0, np.cumsum(rows[:-1, 0]))
        return cls(tuple(tops.tolist()), tuple(Material(*row[1:].tolist()) for row in rows))

    def vertical_time(self, wave: str, slowness: float, depth: ArrayLike) -> Floats:
        """∫ √(1/c² − p²) dz from the sea floor to `depth` m, in s."""
        inside = np.asarray(depth, dtype=float)[..., None] - self.tops
        crossed = np.clip(inside, 0, np.append(np.diff(self.tops), np.inf))
        return crossed @ [np.sqrt(rock.speed(wave) ** -2 - slowness**2) for rock in self.rocks]

    def radiation(self, wave: str, slowness: float, depths: Floats, frequency: Floats) -> Complexes:
        """(depth, term, frequency): what stands in for the radiation coefficient in the half-space.

        With x towards the station and z down, the terms multiply Mxx, Mxz and Mzz for "P", and
        Mxy and Myz for "S" (SH). Time zero is the direct arrival from each depth.
        """
        omega, depths = 2 * np.pi * frequency, np.maximum(depths, self.tops[0])
        waves, amplitudes = self._from_below(wave, slowness, omega)
        direct = self.vertical_time(wave, slowness, np.append(depths, self.tops[-1]))
        layer = np.searchsorted(self.tops, depths, "right") - 1
        terms = np.empty((depths.size, len(waves[0][2]), omega.size), dtype=complex)
        for index in np.unique(layer):
            here, (vertical, _, strain) = layer == index, waves[index]
            lead = np.outer(depths[here] - self.tops[index], vertical)
            lead -= (direct[:-1][here] - direct[-1])[:, None]
            field = amplitudes[index] * np.exp(1j * lead[..., None] * omega)
            terms[here] = strain @ field
        terms *= self.rocks[-1].speed(wave)
        return terms

    def surface_motion(self, wave: str, slowness: float, frequency: Floats) -> Complexes:
        """(2, frequency): motion of the ground for a unit wave that comes up in the half-space.

        The rows are upward and radial for "P", and transverse and zero for "S" (Haskell 1960,
        1962). Time zero is the direct arrival.
        """
        waves, amplitudes = self._from_below(wave, slowness, 2 * np.pi * frequency)
        crossing = self.vertical_time(wave, slowness, self.tops[-1])
        state = waves[0][1] @ amplitudes[0] * np.exp(2j * np.pi * frequency * crossing)
        return np.array([state[1], state[0]] if wave == "P" else [state[0], 0 * state[0]])

    def reflection(self, wave: str, leg: str, slowness: float, frequency: Floats) -> Complexes:
        """What the layers return as `wave` from an upgoing `leg`, in units of energy flux.

        Time zero is the echo from the sea floor.
        """
        waves, amplitudes = self._from_below(wave, slowness, 2 * np.pi * frequency)
        crossing = sum(self.vertical_time(kind, slowness, self.tops[-1]) for kind in (wave, leg))
        echo = amplitudes[-1][-2 if leg == "P" else -1] * np.exp(2j * np.pi * frequency * crossing)
        if leg == wave:
            return echo
        (xi, eta, *_), rock = waves[-1][0], self.rocks[-1]
        return echo * rock.vs / rock.vp * np.sqrt(eta / xi)

    def rock_at(self, depth: float) -> Material:
        """The rock `depth` m below sea level, or the first rock for a depth in the sea."""
        return self.rocks[max(int(np.searchsorted(self.tops, depth, "right")) - 1, 0)]

    def _from_below(
        self, wave: str, slowness: float, omega: Floats
    ) -> tuple[list[tuple[Floats, Floats, Floats]], list[Complexes]]:
        """Each layer's plane waves, and their (wave, frequency) amplitudes at its top.

        Only a unit wave of the given kind comes up from below.
        """
        if slowness * max(rock.speed(wave) for rock in self.rocks) >= 1:
            raise InputError("A layer is too fast for teleseismic rays to cross: check layers.")
        state = self._surface_states(wave, slowness, omega)
        waves = [_plane_waves(wave, slowness, rock) for rock in self.rocks]
        amplitudes = []  # in each layer: (plane wave, surface state, frequency) at its top
        for (vertical, matrix, _), height in zip(waves, [*np.diff(self.tops), 0], strict=True):
            amplitudes.append(np.tensordot(np.linalg.inv(matrix), state, 1))
            across = np.exp(1j * np.outer(vertical * height, omega))
            state = np.tensordot(matrix, amplitudes[-1] * across[:, None], 1)
        up = amplitudes[-1]
        if wave == "P":
            mix = np.array([up[1, 1], -up[1, 0]]) / (up[0, 0] * up[1, 1] - up[0, 1] * up[1, 0])
        else:
            mix = 1 / up[0]
        return waves, [(layer * mix).sum(axis=1) for layer in amplitudes]

    def _surface_states(self, wave: str, slowness: float, omega: Floats) -> Complexes:
        """(displacement and traction, state, frequency): the motions that the sea floor allows."""
        zero, one = np.zeros(omega.size, dtype=complex), np.ones(omega.size)
        if wave != "P":
            return np.array([[one], [zero]])
        vertical = np.sqrt(_WATER.vp**-2 - slowness**2)
        turn = omega * vertical * self.tops[0]
        pressure = 1j * _WATER.density / vertical * np.sin(turn)
        return np.array([[one, zero], [zero, np.cos(turn)], [zero, zero], [zero, pressure]])


def _plane_waves(wave: str, p: float, rock: Material) -> tuple[Floats, Floats, Floats]:
    """Vertical slowness, displacement and traction, and strain of each wave, upgoing first.

    Tractions and strains are divided by iω.
    """
    mu, eta = rock.rigidity, np.sqrt(rock.vs**-2 - p**2)
    if wave != "P":
        q = np.array([eta, -eta])
        return q, np.array([[1, 1], mu * q]), np.array([[p, p], q])
    xi = np.sqrt(rock.vp**-2 - p**2)
    q = np.array([xi, eta, -xi, -eta])
    ux = np.array([rock.vp * p, rock.vs * eta, rock.vp * p, -rock.vs * eta])
    uz = np.array([rock.vp * xi, -rock.vs * p, -rock.vp * xi, -rock.vs * p])
    shear, lame = q * ux + p * uz, rock.density * rock.vp**2 - 2 * mu
    normal = lame * (p * ux + q * uz) + 2 * mu * q * uz
    return q, np.array([ux, uz, mu * shear, normal]), np.array([p * ux, shear, q * uz])
