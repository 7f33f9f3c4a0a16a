import numpy as np
import pytest
from numpy.testing import assert_allclose

from seistools import InputError
from seistools.earth.reference import Material
from seistools.sources import cracks
from seistools.sources.dynamics import circular_crack, fracture, friction, tip
from seistools.sources.dynamics.fields import resampled
from seistools.sources.dynamics.fracture import CRUST

POISSON = Material(3000 * np.sqrt(3), 3000.0, 3000.0)
MU = POISSON.rigidity


def test_static_energy_release_in_three_modes():
    rates = [fracture.energy_release_rate(1e8, POISSON, mode) for mode in (1, 2, 3)]
    assert_allclose(rates, np.array([0.75, 0.75, 1]) * 1e16 / (2 * MU))
    assert fracture.rayleigh_speed(POISSON) == pytest.approx(0.9194 * 3000, rel=1e-4)
    young = 2.5 * MU
    plate = fracture.griffith_stress(10, 2 * 50, POISSON, plane_stress=True)
    assert plate == pytest.approx(np.sqrt(2 * young * 50 / (np.pi * 10)))


def test_moving_mode_2_release_is_the_rayleigh_form():
    v, gamma = 2000.0, np.sqrt(1 - 4 / 9)
    r = 4 * gamma * np.sqrt(1 - 4 / 27) - (2 - 4 / 9) ** 2
    expected = v**2 * gamma * 1e16 / (2 * MU * 3000**2 * r)
    assert fracture.energy_release_rate(1e8, POISSON, 2, v) == pytest.approx(expected)
    with pytest.raises(InputError, match="between 0 and 2758"):
        fracture.energy_release_rate(1e8, POISSON, 2, 2900)


@pytest.mark.parametrize(
    ("mode", "expected"), [(1, (0.5438, 0.8701)), (2, (0.3549, 0.7096)), (3, (0.4226, 2 / 3))]
)
def test_efficiency_against_speed(mode, expected):
    assert_allclose(fracture.radiation_efficiency([1500, 2400], POISSON, mode), expected, atol=1e-4)


def test_griffith_length_is_the_top_of_the_barrier_and_g_its_slope():
    result = tip.griffith_balance(mode=3)
    a, energy = result.trial_half_length, result.total_energy
    assert a[energy.argmax("trial_half_length")] == pytest.approx(
        float(result.critical_half_length), 0.01
    )
    work = 3e6 / 2 * np.trapezoid(result.slip, result.position)
    assert result.released_energy.interp(trial_half_length=1e3) == pytest.approx(work, rel=0.005)


def test_the_moving_tip_has_kostrovs_intensity():
    assert tip.moving_tip(0.64).intensity_factor == pytest.approx(0.6)
    behind = np.linspace(0, 900, 50)
    assert fracture.steady_intensity(behind, 0 * behind + 1) == pytest.approx(
        60 * np.sqrt(2 / np.pi)
    )


def test_kostrovs_tip_obeys_its_equation_and_waits_at_a_barrier():
    result = tip.kostrov_motion([1e6, 9e6, 2e6, 2e6])
    q = np.minimum(result.gc / result.static_release_rate, 1)
    expected = CRUST.vs * (1 - q**2) / (1 + q**2)  # Udías et al. (2014), 10.54
    assert np.quantile(abs(result.speed / expected - 1), 0.99) < 0.005
    assert result.start_time == pytest.approx(np.pi * CRUST.rigidity * 1e6 / (36e12 * CRUST.vs))
    assert result.time_stopped > 3
    assert tip.kostrov_motion(1e6).time_stopped == 0


@pytest.mark.parametrize("law", fracture.COHESION)
def test_the_integral_equation_gives_the_cohesion_constants(law):
    result = tip.cohesive_zone(law=law)
    assert result.cohesion_constant == pytest.approx(fracture.COHESION[law], abs=0.005)
    behind = result.sel(position=slice(None, 0))
    assert -np.trapezoid(behind.stress, behind.slip) == pytest.approx(float(result.gc), rel=0.01)


def test_nucleation_sizes_and_controls_of_section_11_8():
    rock = Material(5480, 3164, 3000)
    for drop, length, s, kappa in ((1.8e6, 1570, 1.22, 1.30), (2.5e6, 815, 0.6, 2.5)):
        assert fracture.nucleation_length(drop, 4e6, 0.05, rock, 2) == pytest.approx(length, 0.005)
        assert fracture.strength_ratio(drop, 4e6) == pytest.approx(s, 0.005)
        assert fracture.kappa(drop, 4e6, 0.05, 2400, rock) == pytest.approx(kappa, 0.006)
    radius = fracture.nucleation_radius(3e6, 8e6, 0.2, POISSON)
    slope = 3 * cracks.circular_available_energy(radius, 3e6, MU) / radius
    assert slope == pytest.approx(2 * np.pi * radius * 0.8e6)


def test_a_slow_circular_crack_is_the_static_one():
    assert circular_crack.slip_constant(1.0, POISSON) == pytest.approx(24 / (7 * np.pi), rel=1e-4)
    spent = circular_crack.circular_fracture_energy(1e3, 3e6, 1.0, POISSON)
    assert spent == pytest.approx(cracks.circular_available_energy(1e3, 3e6, MU), rel=1e-3)


def test_the_early_far_field_pulse_is_sato_and_hirasawas():
    result = circular_crack.expanding_crack(healing="instant")
    v, sine = 0.8 * CRUST.vs, 0.8 * np.sin(np.radians(60))
    early = result.sel(time=slice(0.8, 0.85 * float(result.near_stopping_phase)))
    expected = 2 * np.pi * result.slip_constant * 3e6 * v**3 * early.time**2 / (1 - sine**2) ** 2
    assert_allclose(early.s_pulse, expected, rtol=0.02)
    assert result.s_pulse.integrate("time") == pytest.approx(float(result.m0), rel=1e-3)


@pytest.mark.parametrize("law", friction.STATE_LAWS)
def test_a_velocity_step_has_its_direct_and_steady_effects(law):
    result = friction.velocity_step(law)
    assert result.direct_effect == pytest.approx(50e6 * 0.01 * np.log(100))
    assert result.steady_change == pytest.approx(-50e6 * 0.005 * np.log(100), rel=1e-4)
    rock = friction.RateAndState(law=law)
    slope = (rock.state_after(1e-9, 1e-4, 500.0) - 500) / (1e-9 / 1e-4)
    assert slope == pytest.approx(rock.state_rate(1e-4, 500.0), rel=1e-4)


def test_the_ageing_law_weakens_over_its_equivalent_dc():
    dc = friction.RateAndState().distance * np.log(1e6)  # Udías et al. (2014), 11.23
    gc = fracture.fracture_energy(50e6 * 0.015 * np.log(1e6), dc)
    assert friction.velocity_step(jump=1e6).gc == pytest.approx(gc, rel=0.03)


@pytest.mark.parametrize("law", friction.STATE_LAWS)
def test_the_slider_turns_unstable_at_the_critical_stiffness(law):
    def run(stiffness):
        return friction.spring_slider(stiffness, law=law, kick=1.01)

    def growth(result):
        swing = abs(np.log(result.slip_rate.values / 1e-9))
        return swing[-len(swing) // 4 :].max() / swing[: len(swing) // 4].max()

    assert growth(run(24.5e6)) > 1 > growth(run(25.5e6))
    neutral = run(25e6)
    crossings = neutral.time[1:][np.diff(np.sign(neutral.slip_rate - 1e-9)) > 0]
    assert np.diff(crossings).mean() == pytest.approx(2 * np.pi * np.sqrt(2) * 1e7, rel=0.01)
    assert friction.spring_slider(12e6, law=law).regime == "stick-slip"
    assert friction.spring_slider(12e6, b=0.008, law=law).regime == "steady creep"


def test_painted_maps_keep_their_mean_on_any_grid():
    painted = np.random.default_rng(0).random((5, 7))
    for shape in ((3, 4), (11, 30)):
        assert resampled("map", painted, shape).mean() == pytest.approx(painted.mean())
