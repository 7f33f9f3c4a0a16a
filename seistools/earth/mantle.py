"""Global models of the mantle: S40RTS's shear speeds, and GDM52's Rayleigh-wave speeds.

They are downloaded when first needed, 4 MB together. Each is read on a grid of 2°.
"""

from functools import cache

import numpy as np

from seistools.core.pinned_files import files
from seistools.core.types import Floats

MANTLE_RADII = (3480e3, 6346.6e3)  # m: from the core to PREM's Moho
_LATITUDES, _LONGITUDES = np.arange(-88.0, 89, 2), np.arange(0.0, 360, 2)
_KNOTS = np.array(
    "-1 -0.78631 -0.59207 -0.41550 -0.25499 -0.10909 0.02353 0.14409 0.25367 0.35329 0.44384 "  # noqa: SIM905
    "0.52615 0.60097 0.66899 0.73081 0.78701 0.83810 0.88454 0.92675 0.96512 1".split(),
    dtype=float,
)


def mean_shear_anomaly(latitudes: Floats, longitudes: Floats, radii: Floats) -> Floats:
    """δvs/vs of S40RTS (Ritsema et al. 2011) at `radii` in m, averaged over places in degrees."""
    from scipy.interpolate import CubicSpline

    knots = _mean_over(_s40rts(), latitudes, longitudes)
    x = 2 * (radii - MANTLE_RADII[0]) / np.ptp(MANTLE_RADII) - 1
    # The model's splines end with the slope of a parabola through the last three knots.
    first, last = (
        np.polyval(np.polyder(np.polyfit(_KNOTS[end], knots[end], 2)), edge)
        for end, edge in ((slice(0, 3), -1), (slice(-3, None), 1))
    )
    return CubicSpline(_KNOTS, knots, bc_type=((1, first), (1, last)))(x) * (abs(x) <= 1)


def mean_rayleigh_speed(latitudes: Floats, longitudes: Floats) -> tuple[Floats, Floats]:
    """Frequencies in Hz, and GDM52's phase speed in m/s (Ekström 2011) over places in degrees.

    It is the inverse of the mean slowness, and includes the effects of crust and ocean.
    """
    frequency, slowness = _gdm52()
    return frequency, 1 / _mean_over(slowness, latitudes, longitudes)


def _mean_over(grid: Floats, latitudes: Floats, longitudes: Floats) -> Floats:
    """Of a (latitude, longitude, quantity) grid, from the nearest nodes."""
    rows = np.clip(np.round((latitudes - _LATITUDES[0]) / 2), 0, _LATITUDES.size - 1)
    columns = np.round(np.asarray(longitudes) / 2) % _LONGITUDES.size
    return grid[rows.astype(int), columns.astype(int)].mean(axis=0)


@cache
def _s40rts() -> Floats:
    """(latitude, longitude, knot), deepest knot first."""
    from scipy.special import sph_legendre_p_all

    header, body = files("earth_s40rts")[0].read_text().split("\n", 1)
    highest = int(header.split()[0])
    blocks = np.array(body.split(), dtype=float).reshape(_KNOTS.size, -1)[::-1]
    # For each degree in turn: a(0), a(1), b(1), ..., a(l), b(l).
    degree = np.sqrt(np.arange(blocks.shape[1])).astype(int)
    place = np.arange(blocks.shape[1]) - degree**2
    order, is_sine = (place + 1) // 2, (place > 0) & (place % 2 == 0)
    legendre = sph_legendre_p_all(highest, highest, np.radians(90 - _LATITUDES))[0, degree, order]
    waves = np.cos(np.outer(np.radians(_LONGITUDES), order) - np.pi / 2 * is_sine)
    return np.array([waves @ (row * blocks).T for row in legendre.T])


@cache
def _gdm52() -> tuple[Floats, Floats]:
    from scipy.io import loadmat

    model = loadmat(files("earth_gdm52")[0])
    return 1e-3 * model["f"].ravel(), 1e-3 / model["c_all"]
