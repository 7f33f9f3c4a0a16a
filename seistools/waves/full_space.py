"""The complete field of a point source in an unbounded solid (Udías et al. 2014, chapters 3-5).

Offsets are (..., 3) in m from the source, north-east-down, and times in s broadcast with their
leading axes. Displacements are (..., 3) in m. A source grows to its final size at the given rate.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seistools.core.errors import InputError, require_finite, require_positive
from seistools.core.tensor import MomentTensor
from seistools.core.types import Floats
from seistools.earth.reference import Material
from seistools.sources.time_functions import TimeFunction

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


def somigliana(offset: ArrayLike, rock: Material) -> Floats:
    """Static displacement per unit force, (..., 3, 3) in m/N (3.45).

    8πρr S = (β⁻² − α⁻²) γγ + (β⁻² + α⁻²) I.
    """
    r, ray = _ray(offset, rock)
    p, s = rock.vp**-2, rock.vs**-2
    tensor = (s - p) * ray[..., :, None] * ray[..., None, :] + (s + p) * np.eye(3)
    return tensor / (8 * np.pi * rock.density * r[..., None])


def force_field(
    force: ArrayLike, offset: ArrayLike, time: ArrayLike, rate: TimeFunction, rock: Material
) -> dict[str, Floats]:
    """Stokes's solution (3.60) for a `force` in N, as the terms "near", "far P" and "far S".

    4πρu = (3γγ − I)F r⁻³ ∫τ f(t − τ)dτ + γγF f(t − r/α)/(α²r) − (γγ − I)F f(t − r/β)/(β²r).
    """
    r, ray = _ray(offset, rock)
    vector, t = require_finite("force", force), require_finite("time", time)[..., None]
    radial, step = ray * (ray @ vector)[..., None], _step(rate)
    terms = {
        "near": (3 * radial - vector) / r**3 * _near_integral(rate, t, r, rock),
        "far P": radial / (rock.vp**2 * r) * step(t - r / rock.vp),
        "far S": (vector - radial) / (rock.vs**2 * r) * step(t - r / rock.vs),
    }
    return {name: term / (4 * np.pi * rock.density) for name, term in terms.items()}


def tensor_field(
    tensor: MomentTensor, offset: ArrayLike, time: ArrayLike, rate: TimeFunction, rock: Material
) -> dict[str, Floats]:
    """The terms "near", "intermediate P" and "… S", and "far P" and "… S" of any moment tensor.

    With a = γ(γ·Mγ), b = Mγ, c = γ tr M, and m(t) the moment's growth (4.19-4.20, corrected):
    4πρu = (15a − 6b − 3c) r⁻⁴ ∫τ m(t − τ)dτ + (6a − 2b − c) m(t − r/α)/(α²r²)
    − (6a − 3b − c) m(t − r/β)/(β²r²) + a ṁ(t − r/α)/(α³r) + (b − a) ṁ(t − r/β)/(β³r).
    """
    r, ray = _ray(offset, rock)
    a, b, c = _patterns(tensor, ray)
    t, step = require_finite("time", time)[..., None], _step(rate)
    after_p, after_s = t - r / rock.vp, t - r / rock.vs
    terms = {
        "near": (15 * a - 6 * b - 3 * c) / r**4 * _near_integral(rate, t, r, rock),
        "intermediate P": (6 * a - 2 * b - c) / (rock.vp * r) ** 2 * step(after_p),
        "intermediate S": -(6 * a - 3 * b - c) / (rock.vs * r) ** 2 * step(after_s),
        "far P": a / (rock.vp**3 * r) * rate.rate(after_p),
        "far S": (b - a) / (rock.vs**3 * r) * rate.rate(after_s),
    }
    return {name: term / (4 * np.pi * rock.density) for name, term in terms.items()}


def static_tensor_field(tensor: MomentTensor, offset: ArrayLike, rock: Material) -> Floats:
    """What `tensor_field` settles to: 8πρr² u = (3a − c)(β⁻² − α⁻²) + 2b α⁻²."""
    r, ray = _ray(offset, rock)
    a, b, c = _patterns(tensor, ray)
    p, s = rock.vp**-2, rock.vs**-2
    return ((3 * a - c) * (s - p) + 2 * b * p) / (8 * np.pi * rock.density * r**2)


def _ray(offset: ArrayLike, rock: Material) -> tuple[Floats, Floats]:
    require_positive(vp=rock.vp, vs=rock.vs, density=rock.density)
    position = require_finite("offset", offset)
    if position.shape[-1:] != (3,):
        raise InputError("An offset has three components: north, east and down, in m.")
    r = np.linalg.norm(position, axis=-1, keepdims=True)
    if not r.all():
        raise InputError("The field is infinite at the source. Move the receiver off it.")
    return r, position / r


def _patterns(tensor: MomentTensor, ray: Floats) -> tuple[Floats, Floats, Floats]:
    traction = ray @ tensor.matrix
    radial = ray * np.sum(ray * traction, axis=-1, keepdims=True)
    return radial, traction, ray * np.trace(tensor.matrix)


def _end(rate: TimeFunction) -> float:
    """When the source has stopped: a pulse with a tail, such as Brune's, outlasts its duration."""
    return rate.duration * (3 if rate.rate(1.001 * rate.duration) > 0 else 1)


def _step(rate: TimeFunction) -> Callable[[Any], Any]:
    """The integral of the rate, which rises from 0 to 1."""
    edges = np.linspace(0, _end(rate), 4001)
    areas = np.append(0, np.cumsum(rate.rate((edges[1:] + edges[:-1]) / 2)))
    return lambda time: np.interp(time, edges, areas / areas[-1])


def _near_integral(rate: TimeFunction, t: Floats, r: Floats, rock: Material) -> Floats:
    """∫ τ f(t − τ) dτ from r/α to r/β: exact where f is 1, and by quadrature where it rises."""
    first, last = r / rock.vp, r / rock.vs
    settled, begun = np.clip(t - _end(rate), first, last), np.clip(t, first, last)
    half = (begun - settled) / 2
    tau = settled + half * (1 + _NODES)
    rising = half * ((tau * _step(rate)(t - tau)) @ _WEIGHTS)[..., None]
    return (settled**2 - first**2) / 2 + rising
