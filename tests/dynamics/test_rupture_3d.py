import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.data import oracle

import seistools
from seistools import FiniteFault, InputError, SeistoolsWarning, simulate_rupture
from seistools.sources import cracks
from seistools.sources.dynamics import circular_crack, staggered_grid
from seistools.sources.dynamics.cases import CASES, tpv5
from seistools.sources.dynamics.fracture import CRUST
from seistools.sources.dynamics.recorder import static_stress_drop
from seistools.sources.dynamics.staggered_grid import Grid, Layout

SMALL = {"length": 14e3, "width": 8e3, "patch_radius": 3e3, "stress_drop": 4e6, "margin": 5e3}


def plain_step(grid):
    """One step in whole-array NumPy, written from the equations."""
    vx, vy, vz, xx, yy, zz, xy, xz, yz = grid.fields
    along_z, plane, soft_z, soft, _ = grid.sweep_plan
    softness = soft_z[:, None, None] * soft.reshape(vx.shape[1:])
    sponge = along_z[:, None, None] * plane.reshape(vx.shape[1:])
    free, live = grid.layout.cover is not None, np.zeros(vx.shape, bool)
    live[3 if free else 2 : -2, 2:-2] = True

    def d(field, axis, ahead):
        a, b, c, e = (np.roll(field, n - ahead, axis) for n in (-1, 0, 1, 2))
        result = 9 / 8 * (b - c) - (a - e) / 24
        if axis == 1:
            result[:, : 4 - ahead] = (b - c)[:, : 4 - ahead]
        return result

    def advance(field, change):
        is_velocity = any(field is each for each in (vx, vy, vz))
        field[live] = ((field + change) * sponge if is_velocity else field + change * softness)[
            live
        ]

    (top, left), (rows, columns) = grid.layout.corner, grid.layout.fault
    fault = np.s_[top : top + rows, 2, left : left + columns]
    force, before = ((d(xx, 2, 0) + d(xz, 0, 0)) / 2 + xy)[fault], vx[fault].copy()
    advance(vx, grid.scale * (d(xx, 2, 0) + d(xy, 1, 0) + d(xz, 0, 0)))
    advance(vy, grid.scale * (d(xy, 2, 1) + d(yy, 1, 1) + d(yz, 0, 0)))
    advance(vz, grid.scale * (d(xz, 2, 1) + d(yz, 1, 0) + d(zz, 0, 1)))
    vx[:, 2] = vz[:, 2] = 0
    stress, strength, dc = grid.friction
    damped = force + staggered_grid.VISCOSITY * (force - grid.state[3])
    excess = stress + damped - strength * np.maximum(1 - grid.slip / dc, 0)
    vx[fault], grid.state[3] = np.maximum(before + 2 * grid.scale * excess, 0), force
    grid.slip += 2 * grid.dt * vx[fault]
    if free:
        vx[2:4], vy[2:4], vz[2] = vx[5:3:-1], vy[5:3:-1], vz[4]
    exx, eyy, ezz = d(vx, 2, 1), d(vy, 1, 0), d(vz, 0, 0)
    eyy[:, 2] = -grid.lam / (grid.lam + 2 * grid.mu) * (exx + ezz)[:, 2]
    for normal, strain in ((xx, exx), (yy, eyy), (zz, ezz)):
        advance(normal, grid.lam * (exx + eyy + ezz) + 2 * grid.mu * strain)
    advance(xy, grid.mu * (d(vx, 1, 1) + d(vy, 2, 0)))
    advance(xz, grid.mu * (d(vx, 0, 1) + d(vz, 2, 0)))
    advance(yz, grid.mu * (d(vy, 0, 1) + d(vz, 1, 1)))
    if free:
        zz[2:4], xz[2], yz[2], xz[3], yz[3] = -zz[5:3:-1], -xz[4], -yz[4], 0, 0


@pytest.mark.parametrize(("cover", "threads"), [(None, 1), (0, 1), (2, 3)])
def test_the_compiled_kernel_matches_a_plain_one(cover, threads):
    rng = np.random.default_rng(0)
    friction = rng.uniform(2e6, 8e6, (6, 9)), np.full((6, 9), 6e6), np.full((6, 9), 0.05)
    fast, plain = (Grid(Layout((6, 9), 1, 14, cover), CRUST, 200, 0.013, friction) for _ in "12")
    steps = fast.steps(1000, threads)
    for _ in range(40):
        next(steps)
        plain_step(plain)
    assert (plain.slip > 0).mean() > 0.8
    assert_allclose(fast.slip, plain.slip, rtol=1e-4)
    for ours, theirs in zip(fast.fields, plain.fields, strict=True):
        assert_allclose(ours, theirs, atol=1e-4 * abs(theirs).max())


def test_tpv5_at_200_m_agrees_with_fd3d_tsn():
    folder = oracle("tpv5_fd3d_tsn")
    table = np.genfromtxt(folder / "stations_100m.csv", delimiter=",", names=True, deletechars="")
    result = simulate_rupture(**tpv5(), margin=10e3)
    for name in (column.removesuffix("_slip_m") for column in table.dtype.names[1::3]):
        along, down = (100 * int(part) for part in name[2:].split("dp"))
        point = result[["slip", "rupture_time"]].interp(
            along_strike=15e3 + along, down_dip=max(down, 100)
        )
        onset = table["time_s"][np.argmax(table[f"{name}_rate_m_s"] > 1e-3)]
        assert point.rupture_time == pytest.approx(onset, abs=0.5)
        assert point.slip == pytest.approx(table[f"{name}_slip_m"][-1], rel=0.1)
    time, rate = np.loadtxt(folder / "moment_rate_100m.csv", delimiter=",", skiprows=1).T
    assert result.m0 == pytest.approx(np.trapezoid(rate, time), rel=0.1)


def test_a_forced_circle_grows_as_kostrovs_and_overshoots_as_madariagas():
    speed = 0.9 * CRUST.vs
    result = simulate_rupture(
        length=8e3, width=8e3, shape="ellipse", top_depth=None, stress_drop=3e6,
        forced_speed=speed, spacing=200, patch_radius=1e3,
    )  # fmt: skip
    centre = result.slip_rate.sel(along_strike=4e3, down_dip=4e3, method="nearest")
    expected = circular_crack.slip_constant(speed, CRUST) * 3e6 / CRUST.rigidity * speed
    assert centre.sel(time=slice(0.7, 1.4)).mean() == pytest.approx(expected, rel=0.03)
    assert cracks.circular_stress_drop(result.m0, 4e3) == pytest.approx(1.2 * 3e6, rel=0.05)


def test_a_slowly_led_circle_ends_at_eshelbys_moment_and_does_not_creep():
    result = simulate_rupture(
        length=8e3, width=8e3, shape="ellipse", top_depth=None, stress_drop=3e6,
        forced_speed=600, spacing=400, record_length=30,
    )  # fmt: skip
    poisson = (CRUST.vp**2 - 2 * CRUST.vs**2) / (2 * (CRUST.vp**2 - CRUST.vs**2))
    eshelby = 16 / 3 * (1 - poisson) / (2 - poisson) * 3e6 * 4e3**3
    radius = 4e3 * (result.m0 / eshelby) ** (1 / 3)
    assert radius == pytest.approx(4e3, abs=400 / 3)  # the grid blurs the rim
    assert result.moment_rate.sel(time=slice(12, None)).sum() < 1e-3 * result.moment_rate.sum()


def test_the_static_stress_of_an_elliptical_slip_is_uniform():
    x, rock = 50 * (np.arange(100) - 49.5), CRUST._replace(vp=np.sqrt(3) * CRUST.vs)
    r = np.hypot(x, x[:, None])
    drop = static_stress_drop(cracks.circular_slip(r, 2400, 3e6, rock.rigidity), 50, rock, None)
    assert_allclose(drop[r < 1800], 3e6, rtol=0.03)


def test_the_unbounded_fault_is_supershear_in_plane_only():
    result = simulate_rupture(**CASES["unbounded"])
    time = result.rupture_time.interp
    assert result.regime == "supershear"
    # A second-order finite-difference code at 200 m gives 1.68 and 2.74 s.
    assert time(along_strike=32e3, down_dip=20e3) == pytest.approx(1.68, abs=0.1)
    assert time(along_strike=20e3, down_dip=32e3) == pytest.approx(2.74, abs=0.1)


@pytest.fixture(scope="module")
def small():
    return simulate_rupture(**SMALL, hypocentre=(3e3, 4e3))


def test_a_rupture_is_a_finite_fault_that_other_methods_measure(small, tmp_path):
    seistools.save_result(small, tmp_path / "rupture.nc")
    fault = FiniteFault.from_rupture(seistools.load_result(tmp_path / "rupture.nc"), most_cells=100)
    moments, weight = fault.moments(), small.slip / small.slip.sum()
    assert fault.m0 == pytest.approx(float(small.m0), rel=1e-5)
    mean = np.average(small.time, weights=small.moment_rate)
    assert moments.centroid_time == pytest.approx(mean, rel=1e-4)
    assert moments.centroid[0] == pytest.approx(
        float((weight * small.along_strike).sum()) - 3e3, abs=30
    )
    assert moments.centroid_velocity[0] > 1000
    data = seistools.simulate_event(fault, [(150e3, 20 + 45 * n) for n in range(8)], dt=0.05)
    assert seistools.fit_spectra(data).mw == pytest.approx(float(small.mw), abs=0.15)


def test_weak_ruptures_say_so():
    assert simulate_rupture(**SMALL | {"stress_drop": 2e6}).regime == "arrested"
    barrier = np.array([[4e6, 4e6, 4e6, 4e6, -6e6, -6e6]])
    stopped = simulate_rupture(**SMALL | {"stress_drop": barrier}, hypocentre=(3e3, 4e3))
    assert stopped.regime == "arrested" and stopped.rupture_speed > 1000
    assert "Nothing slipped" in simulate_rupture(**SMALL, nucleation=None).flags[0]


def test_an_interrupted_run_returns_what_it_has(small):
    def impatient(fraction):
        if fraction > 0.1:
            raise KeyboardInterrupt

    with pytest.warns(SeistoolsWarning, match=r"interrupted"):
        result = simulate_rupture(**SMALL, hypocentre=(3e3, 4e3), progress=impatient)
    assert 0 < result.m0 < small.m0
    assert_allclose(result.moment_rate, small.moment_rate[: result.time.size])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"time_step": 0.05}, "unstable.*at most 0.0278"),
        ({"spacing": 2}, "GB of memory.*Widen"),
        ({"hypocentre": (50e3, 0)}, "on the fault"),
        ({"stress_drop": [1e6, 2e6]}, "2 dimension"),
        ({"vs": 3.5}, "m/s"),
    ],
)
def test_bad_settings_are_refused_before_the_run(settings, message):
    with pytest.raises(InputError, match=message):
        simulate_rupture(**settings)


def test_the_largest_allowed_step_is_stable_and_a_coarse_grid_is_warned_of():
    step = 0.999 * staggered_grid.COURANT_LIMIT * 1000 / CRUST.vp
    with pytest.warns(SeistoolsWarning, match=r"cohesive zone.*spacing of"):
        result = simulate_rupture(**SMALL, spacing=1000, time_step=step, record_length=100)
    assert result.m0 > 0 and not result.moment_rate[100:].any()
