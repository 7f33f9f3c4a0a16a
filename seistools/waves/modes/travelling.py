"""Rayleigh waves as travelling waves: the Poisson sum of a branch (McGuire 2000, Appendix A).

With λ = l + ½, group velocity u = dω/dλ and decay rate α, one orbit of vertical acceleration is::

    √(λ / 8π sin Δ) / u · exp(−iλΔ + iπ/4 − αΔ/u) · U(a) Σ (iλ)^m a_m

where a_m are the source's terms of azimuthal order m. It fails near the source and its antipode.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from seistools.core.errors import InputError
from seistools.core.types import Complexes, Floats
from seistools.waves.modes.summation import ModeSum, Paths, path_terms, source_strains

_LEAST_DEGREE = 4
_ORDERS = np.array([0, 0, 1, 2])[:, None]  # m of the four source terms


class RayleighBranch:
    """The fundamental spheroidal modes of `summed`, interpolated to `frequency` in Hz.

    The waves are zero at frequencies outside the branch.
    """

    def __init__(self, summed: ModeSum, frequency: Floats) -> None:
        modes = summed.modes
        chosen = ~modes.toroidal & (modes.n == 0) & (modes.degree >= _LEAST_DEGREE)
        if chosen.sum() < 4:
            raise InputError("Travelling waves need modes above 1.1 mHz.")
        self._modes, self._frequency = modes.subset(chosen), frequency
        self._summed, self._chosen = summed, chosen
        self._station = summed.vertical_response[chosen]
        known = self._modes.frequency
        self._inside = (frequency >= known[0]) & (frequency <= known[-1])
        self.wavenumber = self._interpolated(self._modes.degree.astype(float) + 0.5)  # per radian
        self.group_velocity = self._interpolated(self._modes.slope)  # radians per second
        self.decay_rate = self._interpolated(-self._modes.pole.real)

    def excitation_functions(self, depth: float) -> Complexes:
        """(4, frequency): the factors of Mrr, Mxx + Myy, Mrx and (Mxx − Myy)/2, x along the path.

        They are the G of Udías et al. (2014), 6.35-6.36. Only the third is imaginary.
        """
        strains = self._interpolated(source_strains(self._modes, depth) * self._station)
        return strains * (1j * self.wavenumber) ** _ORDERS * self._inside

    def excitation(self, azimuth: Floats, depth: float) -> Complexes:
        """(station, element, frequency) for waves that leave along `azimuth`, in radians."""
        return np.einsum(
            "ste,tf->sef", path_terms(azimuth)[:, :4], self.excitation_functions(depth)
        )

    def propagation(self, arc: Floats, orbit: int = 1) -> Complexes:
        """(station, frequency): spreading, delay and attenuation to stations `arc` radians away."""
        travelled = (2 * np.pi * (orbit // 2) + (arc if orbit % 2 else -arc))[:, None]
        spreading = np.sqrt(self.wavenumber / (8 * np.pi * np.maximum(np.sin(arc), 1e-3)[:, None]))
        phase = np.pi * (orbit / 2 - 0.25) - self.wavenumber * travelled  # π/2 at each focus
        phase += self._interpolated(self._summed.advance(arc, orbit)[:, self._chosen])
        loss = self.decay_rate * travelled / self.group_velocity
        return np.asarray(spreading / self.group_velocity * np.exp(1j * phase - loss), complex)

    def spectra(self, paths: Paths, orbit: int = 1) -> Complexes:
        """(station, element, frequency): vertical acceleration in m/s for a step of 1 N m."""
        arc, azimuth, _ = paths.geometry()
        leaving = azimuth + np.pi * (1 - orbit % 2)
        # The next term of the Legendre function's expansion turns each order's phase a little.
        cotangent = np.cos(arc) / np.maximum(np.sin(arc), 1e-3) * (1 if orbit % 2 else -1)
        turn = (4 * _ORDERS**2 - 1) / (8 * self.wavenumber) * cotangent[:, None, None]
        functions: Complexes = self.excitation_functions(paths.depth) * np.exp(-1j * turn)
        terms = path_terms(leaving)[:, :4].transpose(0, 2, 1)
        return np.einsum("set,stf,sf->sef", terms, functions, self.propagation(arc, orbit))

    def _interpolated(self, values: Floats) -> Floats:
        known = self._modes.frequency
        return CubicSpline(known, values, axis=-1)(np.clip(self._frequency, known[0], known[-1]))
