from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, signal
from support.data import sample
from support.explorers import check_explorer, drag

import seistools
from seistools import InputError, invert_stf, widgets
from seistools.simulation import slow_earthquakes as slow
from seistools.stf.slow.constrained import BoundedLeastSquares
from seistools.stf.slow.envelope import measure_envelope
from seistools.stf.slow.joint import _envelope_rows
from seistools.stf.slow.ramp_records import group_delay
from seistools.stf.slow.ramps import stack_ramps
from seistools.stf.slow.spectrum_rows import model_spectrum
from seistools.stf.slow.tides import remove_tides


@pytest.fixture(scope="module")
def romanche():
    source = slow.published_source("romanche1994")
    spectrum = seistools.source_spectrum(slow.mantle_records(source), band=slow.BAND)
    return spectrum, slow.p_records(source)


@pytest.fixture(scope="module")
def ordinary():
    source = slow.published_source("romanche1994", slow=False)
    return slow.mantle_records(source, 12), slow.p_records(source)


def changed(data, name, change):
    station = data.recorded[name]
    channels = tuple(replace(c, samples=change(c)) for c in station.channels)
    return replace(data, recorded={**data.recorded, name: replace(station, channels=channels)})


def test_the_group_delay_is_that_of_scipys_filter():
    _, (response,) = signal.freqs(*signal.butter(4, 2 * np.pi * 0.006, analog=True), [1e-5])
    assert group_delay(0.006, 4) == pytest.approx(-np.angle(response) / 1e-5)
    assert group_delay(0.006, 4) == pytest.approx(69.3, abs=0.05)


@pytest.mark.parametrize("hours", [1.5, 5, 48])
def test_the_tide_is_continued_under_the_signal(hours):
    time = np.arange(-3600 * hours, 400, 10.0)
    tide = np.cos(2 * np.pi * time / 44714 + 1) + 0.6 * np.sin(2 * np.pi * time / 86164)
    pulse = np.exp(-(((time - 100) / 50) ** 2))
    assert_allclose(remove_tides(time, tide + pulse, time < -150), pulse, atol=0.05)


def test_only_a_zero_phase_filter_gives_the_ordinary_event_a_ramp(romanche, ordinary):
    assert stack_ramps(romanche[1]).has_ramp
    assert not stack_ramps(ordinary[1]).has_ramp
    invented = stack_ramps(ordinary[1], causal=False)
    assert invented.has_ramp
    assert "zero-phase" in invented.flags[0]
    with pytest.raises(InputError, match="zero-phase"):
        invert_stf(romanche[0], invented)


def test_nothing_after_the_onset_leaks_before_it():
    data = slow.p_records(slow.published_source("romanche1994", slow=False), noise=None)
    assert abs(stack_ramps(data)["stack"].sel(time=slice(None, 0))).max() < 2e-3


def test_reversed_and_miscalibrated_stations_are_left_out(romanche):
    data = changed(romanche[1], "XX.S02", lambda c: -c.samples)
    data = changed(data, "XX.S05", lambda c: 10 * c.samples)
    assert set(stack_ramps(data, exclude=["S07"]).skipped) == {"XX.S02", "XX.S05", "XX.S07"}


def test_illapel_has_no_ramp_and_the_greens_function_fits_its_stack():
    result = stack_ramps(sample("illapel2015_bb"))
    assert result.station.size == 10
    assert not result.has_ramp
    centroid = sample("illapel2015_bb").event.centroid
    rate = slow.two_triangles((0, 2 * centroid.time_shift, 3.2e21))
    time = np.arange(0, 130.0)
    rows = np.interp(time[:, None] - time, result.lag, result.greens)
    # The catalogue's centroid is that of the whole rupture, which P sees early or late.
    fits = [
        np.corrcoef(rows @ rate.rate(time), result["stack"].interp(time=time + lag))[0, 1]
        for lag in range(-15, 16, 3)
    ]
    assert max(fits) > 0.95


@pytest.mark.parametrize("with_waveform", [False, True])
def test_romanche_from_waveforms_to_slow_moment(romanche, with_waveform):
    spectrum, records = romanche
    result = invert_stf(spectrum, stack_ramps(records) if with_waveform else None)
    assert float(result.slow_moment) == pytest.approx(2.3e19, rel=0.25)
    assert result.m0_low < 5.4e19 < result.m0_high
    assert result.start_time_high < 0
    assert result.moment_rate.min() >= 0
    assert result.simulated
    assert -110 < seistools.detect_precursor(spectrum, bootstrap=100).start_time < -20


def test_an_ordinary_event_has_no_slow_part_unless_its_depth_is_wrong(ordinary):
    result = invert_stf(seistools.source_spectrum(ordinary[0], band=slow.BAND))
    assert not result.slow_moment_resolved
    assert result.start_time > 0
    assert slow.precursor_at_depth(ordinary[0], 25e3).has_precursor
    # At 3 km, only a step where body waves take over would mimic one.
    assert not slow.precursor_at_depth(ordinary[0], 3e3).has_precursor


def test_prince_edwards_slow_start_and_its_envelope():
    source = slow.published_source("prince_edward1997")
    rate = source.time_function
    spectrum = model_spectrum(rate.times, rate.values, seed=1)
    stack = stack_ramps(slow.p_records(source), corner=0.04, onset=12, guard=1, lead=30)
    control = slow.p_records(slow.published_source("prince_edward1997", slow=False))
    assert stack.has_ramp
    assert not stack_ramps(control, **stack.settings).has_ramp
    envelope = measure_envelope(*slow.aftershock_pair("prince_edward1997"), "S01")
    settings = {"span": (-10, 50), "dt": 0.5, "fast_window": (12, 17)}
    result = invert_stf(spectrum, stack, envelope, **settings)
    assert float(result.leading_moment) == pytest.approx(3e18, rel=0.25)
    assert not result.slow_moment_resolved
    true_share = _envelope_rows(envelope, result.time.values) @ rate.rate(result.time) * rate.m0 / 2
    assert 0.3 < abs(true_share).max() <= 1
    rough = settings | {"slow_smoothing": 0.3, "fast_smoothing": 0.3}
    free, held = (
        invert_stf(spectrum, stack, **rough),
        invert_stf(spectrum, stack, envelope, **rough),
    )
    assert float(abs(held.envelope_share).max()) == pytest.approx(1, abs=1e-3)
    assert held.moment_rate.max() < 0.5 * free.moment_rate.max()


def test_the_constrained_solver_agrees_with_a_general_one():
    rng = np.random.default_rng(0)
    matrix, limits = rng.standard_normal((20, 12)), rng.standard_normal((150, 12))
    problem = BoundedLeastSquares(matrix.T @ matrix, limits)
    for data in 3 * rng.standard_normal((3, 20)):
        reference = optimize.minimize(
            lambda x, data=data: np.sum((matrix @ x - data) ** 2),
            np.zeros(12),
            method="SLSQP",
            bounds=[(0, None)] * 12,
            constraints=optimize.LinearConstraint(limits, -1, 1),
            tol=1e-12,
        )
        assert_allclose(problem.solve(matrix.T @ data), reference.x, atol=1e-5)


def test_the_ramp_and_inversion_explorers(romanche, ordinary):
    check_explorer(widgets.RampExplorer(romanche[1], ordinary[1]))
    check_explorer(widgets.JointInversionExplorer(romanche[0], stack_ramps(romanche[1])))


def test_the_precursor_explorers(romanche, ordinary):
    check_explorer(widgets.PrecursorExplorer(romanche[0], bootstrap=100))
    check_explorer(widgets.FalsePrecursorExplorer(ordinary[0]))
    check_explorer(widgets.SlowStartExplorer(), skip=["seed", "moment_error", "shift_error"])
    explorer = widgets.InequalityExplorer()
    check_explorer(explorer)
    drag(explorer.panels[0][0], (5, 70), (34, 49))
    assert not explorer.result.has_precursor
