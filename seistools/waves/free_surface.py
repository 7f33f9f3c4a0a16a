"""Plane waves at the free surface of a half-space (Udías et al. 2014, 6.11-6.17, corrected).

Each function takes the horizontal slowness in s/m.
"""

import numpy as np

from seistools.earth.reference import Material


def p_surface_motion(slowness: float, rock: Material) -> tuple[float, float]:
    """Upward and radial surface motion for an incident P wave of unit amplitude."""
    xi, eta, k, denominator = _terms(slowness, rock)
    scale = 2 * rock.vp * xi / (rock.vs**2 * denominator)
    return scale * k, scale * 2 * slowness * eta


def depth_phase_factors(slowness: float, rock: Material) -> tuple[float, float]:
    """The factors of R_P(π − i) in pP and of R_SV(π − j) in sP, where direct P has 1.

    They are V_pP and −(α/β)² (cos i / cos j) V_sP.
    """
    xi, eta, k, denominator = _terms(slowness, rock)
    reflected = (4 * slowness**2 * xi * eta - k**2) / denominator
    converted = 4 * (rock.vs / rock.vp) * slowness * eta * k / denominator
    return reflected, -((rock.vp / rock.vs) ** 3) * xi / eta * converted


def core_reflection(slowness: float, mantle: Material, core: Material) -> float:
    """PcP over the P wave that meets a fluid `core`, both measured along their rays."""
    xi, eta, k, denominator = _terms(slowness, mantle)
    load = core.density / mantle.density * xi / np.sqrt(core.vp**-2 - slowness**2) / mantle.vs**4
    return float((4 * slowness**2 * xi * eta - k**2 + load) / (denominator + load))


def _terms(slowness: float, rock: Material) -> tuple[float, float, float, float]:
    xi = float(np.sqrt(rock.vp**-2 - slowness**2))
    eta = float(np.sqrt(rock.vs**-2 - slowness**2))
    k = rock.vs**-2 - 2 * slowness**2
    return xi, eta, k, k**2 + 4 * slowness**2 * xi * eta
