import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.data import sample

from seistools import InputError, MomentTensor
from seistools.core.units import moment_magnitude
from seistools.samples.sets import gcmt_catalogue
from seistools.sources import faults
from seistools.sources.cracks import circular_radius
from seistools.sources.faults import YEAR
from seistools.sources.seismicity import (
    DAY,
    aftershock_decay,
    b_value,
    fit_gutenberg_richter,
    fit_omori,
)


def test_orowan_energy_gives_the_constant_in_mw():
    fault = faults.circular_fault(1.76e22, float(circular_radius(1.76e22, 3e6)))
    assert fault.scaled_energy == pytest.approx(5e-5)
    assert fault.mw == pytest.approx(8.76, abs=0.005)
    assert fault.energy == pytest.approx(faults.energy_from_magnitude(fault.mw.item()), rel=0.005)
    assert fault.total_energy == pytest.approx(fault.mean_stress * fault.slip * fault.area)
    assert fault.m0 == pytest.approx(16 * 3e6 * fault.area**1.5 / (7 * np.pi**1.5))


def test_magnitudes():
    assert faults.surface_wave_magnitude(200e-6, 20, 100) == pytest.approx(7.62)
    assert faults.energy_from_magnitude(6, "mb") == pytest.approx(10**13.2)


@pytest.mark.parametrize(("speed", "years"), [(0.01, 100), (0.05, 20)])
def test_a_metre_of_slip_recurs(speed, years):
    cycle = faults.stick_slip(plate_speed=speed / YEAR, record_length=250 * YEAR)
    assert (cycle.slip, cycle.recurrence, cycle.energy) == pytest.approx((1, years, 0))
    assert (cycle.cycle_stress.min(), cycle.cycle_stress.max()) == pytest.approx((7e6, 10e6))


@pytest.mark.parametrize("damping", [0, 0.4])
def test_the_slider_matches_its_equation_of_motion(damping):
    cycle, drag = faults.stick_slip(damping=damping), 2 * damping * np.sqrt(3e6 * 1e7)

    def motion(_, state):
        slip, speed, _ = state
        return speed, (1.5e6 - 3e6 * slip - drag * speed) / 1e7, drag * speed**2

    times = cycle.time.values
    slip, speed, lost = solve_ivp(
        motion, (0, times[-1]), [0, 0, 0], t_eval=times, rtol=1e-9, atol=1e-9
    ).y
    assert cycle.event_slip.values == pytest.approx(slip, abs=1e-6)
    assert speed[-1] == pytest.approx(0, abs=1e-6)
    assert cycle.energy == pytest.approx(lost[-1], rel=1e-5)


def test_b_is_unbiased_and_its_interval_holds():
    random = np.random.default_rng(0)
    fits = [b_value(1.95 + random.exponential(1 / (1.2 * np.log(10)), 400), 2) for _ in range(300)]
    assert np.mean([fit.value for fit in fits]) == pytest.approx(1.2, abs=0.012)
    assert 0.85 < np.mean([fit.low < 1.2 < fit.high for fit in fits]) < 0.95


def test_completeness_of_a_simulated_catalogue():
    catalogue = gcmt_catalogue.simulate()
    fit, too_low = (
        fit_gutenberg_richter(catalogue),
        fit_gutenberg_richter(catalogue, completeness=4.8),
    )
    assert (
        fit.simulated and 5.25 < fit.completeness < 5.55 and 5.15 < fit.stable_completeness < 5.65
    )
    assert fit.b == pytest.approx(1, abs=0.03)
    assert too_low.b < 0.8 and not too_low.b_resolved
    assert aftershock_decay(catalogue).p == pytest.approx(1, abs=0.1)


def test_omori_recovers_a_known_decay():
    c, p, end = 0.1 * DAY, 1.3, 200 * DAY
    quantiles = (np.arange(2000) + 0.5) / 2000
    delays = (c ** (1 - p) * (1 - quantiles) + (end + c) ** (1 - p) * quantiles) ** (
        1 / (1 - p)
    ) - c
    fit = fit_omori(delays, (0, end))
    assert (fit.p, fit.c) == pytest.approx((p, c), rel=0.005)
    assert fit.p_low < p < fit.p_high < p + 0.05
    assert not fit_omori(quantiles * end, (0, end)).p_resolved


def test_the_global_cmt_catalogue():
    catalogue = sample("gcmt_catalogue")
    assert len(set(catalogue["name"].values)) == catalogue.sizes["event"] > 45_000
    chile = catalogue.isel(event=catalogue["name"].values.tolist().index("C201203252237A"))
    assert (chile.latitude, chile.depth, chile.time_shift) == pytest.approx((-35.31, 33.8e3, 14.9))
    assert MomentTensor.from_use(chile.tensor).planes[0] == pytest.approx((20, 16, 112), abs=0.5)
    assert chile.mw == pytest.approx(moment_magnitude(5.98e19), abs=1e-3)
    assert fit_gutenberg_richter(catalogue, completeness=5.8).b == pytest.approx(1, abs=0.05)
    tohoku = aftershock_decay(catalogue)
    assert tohoku.settings["mainshock"].startswith("M20110311") and 0.8 < tohoku.p < 1.3


@pytest.mark.parametrize(
    "call",
    [
        lambda: faults.stick_slip(5e6, 6e6),
        lambda: fit_gutenberg_richter([5, 6]),
        lambda: fit_gutenberg_richter([5] * 100),
        lambda: fit_gutenberg_richter([5, np.nan] * 100),
        lambda: fit_omori([1, 2, 3], (0, 10)),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(InputError):
        call()
