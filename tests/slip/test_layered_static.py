import numpy as np
import pytest

from seistools import LayeredModel
from seistools.sources.fault_segment import plane_axes
from seistools.waves.layered_static import half_space, surface_displacement
from seistools.waves.static import displacement_matrix

POINTS = np.random.default_rng(0).normal(0, 15e3, (40, 2))


def cells(strike, dip, top, size, shape=(3, 4)):
    down, along = np.indices(shape) + 0.5
    steps = np.stack([along * size[0], down * size[1]], axis=-1)
    return np.array([-3e3, 1e3, top]) + steps @ plane_axes(strike, dip)


@pytest.mark.parametrize(("dip", "top"), [(90, 0), (70, 0), (19, 0), (45, 4e3), (0, 5e3)])
def test_the_half_space_agrees_with_triangular_dislocations(dip, top):
    size = 3e3, 2e3
    centres = cells(130, dip, top, size)
    theirs = displacement_matrix(np.pad(POINTS, [(0, 0), (0, 1)]), centres, 130, dip, size)[..., :2]
    ours = half_space(POINTS, centres, 130, dip, size).reshape(theirs.shape)
    np.testing.assert_allclose(ours, theirs, atol=2e-4 * abs(theirs).max())
    uniform = surface_displacement(
        LayeredModel.built_in("halfspace"), POINTS, centres, 130, dip, size
    )
    np.testing.assert_allclose(uniform, theirs, atol=1e-3 * abs(theirs).max())


def test_another_poisson_ratio_comes_out_of_the_sum_over_wavenumber():
    size, earth = (2e3, 2e3), LayeredModel([], [7000.0], [3000.0])
    centres, points = cells(40, 50, 3e3, size), np.pad(POINTS, [(0, 0), (0, 1)])
    poisson = (7**2 - 2 * 3**2) / (2 * (7**2 - 3**2))
    theirs, quarter = (
        displacement_matrix(points, centres, 40, 50, size, ratio)[..., :2]
        for ratio in (poisson, 0.25)
    )
    ours = surface_displacement(earth, POINTS, centres, 40, 50, size)
    assert abs(ours - theirs).max() < 0.05 * abs(quarter - theirs).max()


@pytest.mark.parametrize("rows", [slice(0, 4), slice(6, 10)], ids=["in the layer", "below it"])
def test_a_long_strike_slip_fault_under_a_soft_layer_follows_rybickis_images(rows):
    """Rybicki (1971), as Savage (1987) gives it for a layer of thickness h."""
    h, earth = 5e3, LayeredModel([5e3], [4000.0, 6500], [2200.0, 3700], [2400.0, 2800])
    soft, stiff = earth.rigidity_at([0, 9e3])
    kappa, x, m = (soft - stiff) / (soft + stiff), np.array([2e3, 5e3, 12e3]), np.arange(1, 60)
    centres = cells(0, 90, 0, (1e3, 1e3), (10, 400))[rows] - [197e3, 1e3, 0]

    def down_to(d):
        if d <= h:
            images = np.arctan((d + 2 * m * h) / x[:, None]) + np.arctan(
                (d - 2 * m * h) / x[:, None]
            )
            return np.arctan(d / x) + images @ kappa**m
        return (1 - kappa) * np.arctan((d + 2 * (m - 1) * h) / x[:, None]) @ kappa ** (m - 1)

    expected = (down_to(1e3 * rows.stop) - down_to(1e3 * rows.start)) / np.pi
    matrix = surface_displacement(earth, np.column_stack([0 * x, x]), centres, 0, 90, (1e3, 1e3))
    np.testing.assert_allclose(matrix[:, 0, :, 0].sum(axis=1), expected, rtol=0.02)
