"""Static displacement of the surface of flat layers, from slip on a grid of rectangles.

It is Okada's (1985) field of a half-space, which holds the sharp part near the fault, plus the
smooth difference that the layers make, which is summed over wavenumber for point sources.
"""

from functools import lru_cache

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from seistools.core.geometry import fault_vectors
from seistools.core.types import Floats
from seistools.earth.layered_model import LayeredModel
from seistools.sources.fault_segment import plane_axes
from seistools.waves.layered import reference
from seistools.waves.layered.elements import zne_from_zrt
from seistools.waves.layered.greens import combine, tensor_weights

_GAUSS = np.array([-1, 1]) / np.sqrt(12)  # two points that stand for a side of a cell
_MOST_PAIRS = 100_000  # of points and cells in one batch


def surface_displacement(
    earth: LayeredModel,
    points: Floats,
    centres: Floats,
    strike: float,
    dip: float,
    size: tuple[float, float],
) -> Floats:
    """(point, north-east-down, cell, slip): m for 1 m of left-lateral and of reverse slip.

    Parameters
    ----------
    points
        (point, 2): m north and east.
    centres
        (down dip, along strike, 3): m north, east and below the surface, of adjoining cells.
    size
        A cell's length and width in m.
    """
    batches = np.array_split(points, -(-len(points) * centres[..., 0].size // _MOST_PAIRS))
    matrix = np.concatenate([half_space(batch, centres, strike, dip, size) for batch in batches])
    along, down = plane_axes(strike, dip) * np.array(size)[:, None]
    normal, slip = fault_vectors(strike, dip, [0, 90])
    tensors = normal[:, :, None] * slip[:, None] + slip[:, :, None] * normal[:, None]
    angles = np.linspace(-180, 180, 721)
    # (azimuth, north-east-down and slip, function)
    patterns = zne_from_zrt(angles)[:, None] @ tensor_weights(tensors, angles[:, None])
    patterns = (patterns[:, :, [1, 2, 0]] * [[1], [1], [-1]]).swapaxes(1, 2).reshape(-1, 6, 10)
    widest = np.hypot(*np.ptp(np.vstack([points, centres[..., :2].reshape(-1, 2)]), axis=0))
    reach = 2.0 ** np.ceil(np.log2(widest + 2 * max(size)))  # so that data sets share tables
    for row, cells in enumerate(centres):
        nodes = [cells + a * along + b * down for a in _GAUSS for b in _GAUSS]
        for node in nodes:
            # The cell's moment is that of its centre, wherever an interface cuts it.
            depth = round(max(float(node[0, 2]), 0.2 * size[1]), 3)
            table = _difference(earth, depth, reach)
            north, east = np.moveaxis(points[:, None] - node[:, :2], -1, 0)
            nearest = np.rint(2 * np.degrees(np.arctan2(east, north)) + 360).astype(int)
            functions = table(np.arcsinh(np.hypot(north, east) / depth))
            extra = np.einsum("pcif,pcf->pci", patterns[nearest], functions)
            extra = extra.reshape(*north.shape, 3, 2).swapaxes(1, 2)
            matrix[:, :, row] += extra * np.prod(size) / len(nodes)
    return matrix.reshape(len(points), 3, -1, 2)


def half_space(
    points: Floats, centres: Floats, strike: float, dip: float, size: tuple[float, float]
) -> Floats:
    """(point, north-east-down, row, column, slip) for Poisson's ratio 1/4 (Okada 1985, 25-28).

    Neighbouring cells share their corners, which makes this far quicker than `waves.static`.
    """
    along, down = plane_axes(strike, dip)
    left = np.array([along[1], -along[0], 0])
    # The general formulas hold to a part in a million this near the vertical.
    sin, cos = np.sin(np.radians(min(dip, 89.999))), np.cos(np.radians(min(dip, 89.999)))
    corner = centres[0, 0] - (size[0] * along + size[1] * down) / 2
    x, y = ((points - corner[:2]) @ np.array([along, left])[:, :2].T).T[:, :, None, None]
    top = max(corner[2], 0.0)
    xi = x - size[0] * np.arange(centres.shape[1] + 1) + 1e-6
    eta = y * cos + top * sin + size[1] * np.arange(centres.shape[0] + 1)[:, None]
    q = y * sin - top * cos + 1e-6
    across, depth = eta * cos + q * sin, eta * sin - q * cos
    r, chord = np.sqrt(xi**2 + eta**2 + q**2), np.hypot(xi, q)
    r_eta = np.where(eta < 0, chord**2 / (r + abs(eta)), r + eta)
    r_xi = np.where(xi < 0, (eta**2 + q**2) / (r + abs(xi)), r + xi)
    log, turn = np.log(r_eta), np.arctan(xi * eta / (q * r))
    rise = eta * (chord + q * cos) + chord * (r + chord) * sin
    i5 = np.arctan(rise / (xi * (r + chord) * cos)) / cos
    i4 = 0.5 / cos * (np.log(r + depth) - sin * log)
    i3 = 0.5 * (across / (cos * (r + depth)) - log) + sin / cos * i4
    i2, i1 = -0.5 * log - i3, -0.5 * xi / (cos * (r + depth)) - sin / cos * i5
    a, b = q / (r * r_eta), q / (r * r_xi)
    strike_slip = [
        xi * a + turn + i1 * sin,
        across * a + q * cos / r_eta + i2 * sin,
        depth * a + q * sin / r_eta + i4 * sin,
    ]
    dip_slip = [
        q / r - i3 * sin * cos,
        across * b + cos * turn - i1 * sin * cos,
        depth * b + sin * turn - i5 * sin * cos,
    ]
    cells = np.diff(np.diff([strike_slip, dip_slip], axis=-1), axis=-2) / (2 * np.pi)
    axes = np.array([along, left, [0, 0, -1]])
    return np.einsum("saprc,an->pnrcs", cells, axes, optimize=True)


@lru_cache(maxsize=256)
def _difference(earth: LayeredModel, depth: float, reach: float) -> CubicSpline:
    """The ten functions of `greens` for 1 m³ of slip times area, less those of the half-space.

    Its argument is arcsinh(distance / depth).
    """
    k = np.geomspace(0.03 / reach, 16 / depth, 64)
    # Slow enough to be static at the longest wavelength, and no slower, which would lose digits.
    omega = -1j * max(0.01 * k[0] * earth.vs.min(), 1e-5 * k[-1] * earth.vs.max())
    layers = reference.Medium(omega, earth.tops, earth.vp + 0j, earth.vs + 0j, earth.density)
    rock = earth.material_at(depth)
    vs = np.array([rock.vs], dtype=complex)
    uniform = reference.Medium(omega, np.zeros(1), np.sqrt(3) * vs, vs, np.array([rock.density]))
    excess = (reference.kernels(layers, k, depth) - reference.kernels(uniform, k, depth)).real
    kernels = CubicSpline(np.log(k), rock.rigidity * excess, axis=1)
    # In u = k r the Bessel functions are the same at every distance. The taper ends their sum.
    steps = np.linspace(0, np.arcsinh(reach / depth), 48)
    distances = depth * np.sinh(np.maximum(steps, 0.02))
    u, weights = _hankel()
    wavenumbers = u / distances[:, None]
    values = kernels(np.log(np.clip(wavenumbers, k[0], k[-1]))) * (wavenumbers < k[-1])
    integrals = np.einsum("nru,nu->nr", values, weights) / (2 * np.pi * distances**2)
    return CubicSpline(steps, combine(integrals).real.T)


@lru_cache(maxsize=1)
def _hankel() -> tuple[Floats, Floats]:
    """Nodes u, and Jn(u) u du for each kernel, under a taper that is gentle beside Jn's period."""
    even = np.linspace(-9, 75, 337)
    u, du = np.logaddexp(0, even), (even[1] - even[0]) * special.expit(even)
    bessel = special.jv(np.array(reference.BESSEL_ORDERS)[:, None], u)
    return u, bessel * u * du * special.ndtr((40 - u) / 6)
