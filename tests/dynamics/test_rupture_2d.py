import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from seistools import InputError, SeistoolsWarning, load_result, save_result
from seistools.earth.reference import Material
from seistools.sources.dynamics import fracture
from seistools.sources.dynamics.rupture_2d import simulate_rupture_2d

ROCK = Material(5480, 3164, 3000)


def test_slip_converges_to_kostrovs_self_similar_crack():
    errors, speed = [], 0.7 * ROCK.vs
    for spacing in (200, 100, 50):
        result = simulate_rupture_2d(
            mode=3, forced_speed=speed, spacing=spacing, record_length=3, length=16e3
        )
        step = result.settings["time_step"]
        ellipse = np.sqrt(np.maximum((speed * step * round(3 / step)) ** 2 - result.position**2, 0))
        exact = 2 * 1.8e6 / ROCK.rigidity * ellipse / special.ellipe(1 - 0.7**2)
        errors.append(np.linalg.norm(result.slip - exact) / np.linalg.norm(exact))
    assert errors[0] > 2 * errors[1] > 4 * errors[2]
    assert errors[2] < 0.005


def test_a_slowly_led_in_plane_crack_has_the_static_slip():
    result = simulate_rupture_2d(forced_speed=100, length=800, spacing=40, record_length=4.5)
    assert result.slip.max() == pytest.approx(2 * 0.75 * 1.8e6 * 400 / ROCK.rigidity, rel=0.04)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"stress_drop": 2.5e6},
        {"mode": 3},
        {"healing": 1.5e6},
        {"length": 10e3, "record_length": 7},
        {"mode": 3, "healing": 1.5e6, "stress_drop": [0, 2e6, 2e6, -1e6], "hypocentre": -3e3},
    ],
)
def test_the_energy_balance_closes(settings):
    result = simulate_rupture_2d(**settings)
    assert abs(result.energy_imbalance) < 0.03
    assert result.radiated_energy > 0.1 * result.available_energy


@pytest.mark.parametrize(
    ("drop", "regime", "speed", "times"),
    [
        (1.8e6, "sub-shear", 2860, (0.52, 1.32, 2.76)),
        (2.5e6, "supershear", 5300, (0.33, 0.79, 1.58)),
    ],
)
def test_section_11_8_agrees_with_a_finite_difference_simulation(drop, regime, speed, times):
    result = simulate_rupture_2d(stress_drop=drop)
    assert result.regime == regime
    assert result.rupture_speed == pytest.approx(speed, rel=0.01)
    assert_allclose(result.rupture_time.interp(position=[2e3, 4e3, 8e3]), times, atol=0.03)


def test_mode_3_never_outruns_s_and_a_short_patch_does_not_run():
    assert simulate_rupture_2d(mode=3, stress_drop=3.5e6).rupture_speed < 1.01 * ROCK.vs
    critical = fracture.nucleation_length(1.8e6, 4e6, 0.05, ROCK, 2)
    assert simulate_rupture_2d(patch_length=0.4 * critical).regime == "arrested"
    assert simulate_rupture_2d(patch_length=1.1 * critical).regime == "sub-shear"
    assert simulate_rupture_2d(nucleation=None).regime == "no slip"


def test_a_barrier_stops_the_front_and_an_asperity_hurries_it():
    def arrival(drop):
        stress = np.full(12, 1.8e6)
        stress[8:10] = drop
        return simulate_rupture_2d(stress_drop=stress).rupture_time.sel(
            position=9e3, method="nearest"
        )

    assert np.isnan(arrival(-3e6))
    assert arrival(3.5e6) < arrival(1.8e6) - 0.3


@pytest.mark.parametrize("mode", [2, 3])
def test_velocity_weakening_turns_a_crack_into_one_pulse_on_any_grid(mode):
    crack, pulse, finer = (
        simulate_rupture_2d(mode=mode, healing=healing, spacing=spacing, record_length=3)
        for healing, spacing in ((0, 60), (2.4e6, 60), (2.4e6, 30))
    )
    assert crack.slip_duration.sel(position=30) > 2.9 and pulse.regime == "sub-shear"
    behind = pulse.sel(position=slice(-3e3, 3e3))
    assert not behind.slip_rate.sel(time=slice(2, None)).any()
    assert ((behind.slip_rate > 0).astype(int).diff("time") < 0).sum("time").max() == 1
    assert_allclose(behind.slip, finer.slip.interp(position=behind.position), rtol=0.1)


def test_bad_grids_are_refused_or_warned_of_with_the_remedy():
    with pytest.raises(InputError, match=r"unstable.*at most"):
        simulate_rupture_2d(time_step=0.02)
    with pytest.raises(InputError, match=r"GB of memory.*Widen"):
        simulate_rupture_2d(spacing=0.01)
    with pytest.warns(SeistoolsWarning, match=r"cohesive zone.*spacing of"):
        assert simulate_rupture_2d(spacing=400).flags


def test_the_result_can_be_saved(tmp_path):
    result = simulate_rupture_2d(record_length=1, stress_drop=[1e6, 2e6, 1e6])
    save_result(result, tmp_path / "rupture.nc")
    assert load_result(tmp_path / "rupture.nc").identical(result)
