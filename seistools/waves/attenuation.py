"""Anelastic attenuation along a ray."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from seistools.core.types import Complexes

TELESEISMIC_T_STAR = {"P": 1.0, "S": 4.0}  # s, at 30-90 degrees


def attenuation_operator(frequency: ArrayLike, t_star: float, reference: float = 1.0) -> Complexes:
    """Causal constant-Q filter exp[−π f t* + 2i f t* ln(f / f₁)] (Udías et al. 2014, 2.18).

    Frequencies are in Hz and not negative. The `reference` f₁ arrives at the nominal time.
    """
    f = np.asarray(frequency, dtype=float)
    return np.exp(t_star * (-np.pi * f + 2j * xlogy(f, f / reference)))
