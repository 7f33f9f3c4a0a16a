import numpy as np
import pytest
from support.data import sample

import seistools
from seistools import InputError, detect_precursor
from seistools.data.published.free_oscillations import michoacan
from seistools.data.published.precursors import lecture_events
from seistools.simulation.slow_earthquakes import two_triangles
from seistools.stf.slow.inequality import latest_start, longest_duration, moment_inequality
from seistools.stf.slow.spectrum_rows import model_spectrum


def test_two_impulses_reach_the_bound_and_other_pulses_keep_inside_it():
    rng, time = np.random.default_rng(0), np.arange(100.0)
    for trial in range(50):
        weight = rng.random(100) ** 8 if trial else 0.3 * (time == 0) + 0.7 * (time == 40)
        mean = np.average(time, weights=weight)
        variance, third = (np.average((time - mean) ** n, weights=weight) for n in (2, 3))
        start = latest_start(2 * np.sqrt(variance), mean, third)
        assert start > 0 if trial else abs(start) < 1e-9
    assert longest_duration(10.0) == pytest.approx(20)
    assert latest_start(longest_duration(10.0, 3000.0), 10.0, 3000.0) == pytest.approx(0, abs=1e-9)


def test_peru_ecuador_fails_and_michoacan_passes():
    row = lecture_events().sel(event="Peru-Ecuador")
    names = "tau_c", "centroid_time", "tau_c_error", "centroid_time_error"
    result = moment_inequality(**{name: float(row[name]) for name in names})
    assert result.has_precursor
    assert float(result.latest_start) == pytest.approx(-29.9)
    assert float(result.least_third_moment) == pytest.approx(2.88e5, rel=0.002)
    for _, row in michoacan().groupby("event"):
        values = {name: row[name].item() for name in names[:3]}
        assert not moment_inequality(**values).has_precursor


@pytest.mark.parametrize(("start", "rise"), [(-110, 84.8), (0, 0)])
def test_the_rise_in_misfit_of_a_noise_free_romanche(start, rise):
    rate = two_triangles((start, 250, 2.3e19), (16, 29, 3.1e19))
    spectrum = model_spectrum(rate.times, rate.values, moment_error=0.0458, shift_error=1.936)
    result = detect_precursor(
        spectrum, origin_error=0, bootstrap=100
    )  # floors make these 5% and 2 s
    assert float(result.misfit_rise) == pytest.approx(rise, rel=0.05, abs=0.01)
    assert bool(result.has_precursor) == (start < 0)
    assert start <= result.start_time <= 0


def test_ordinary_sources_are_seldom_declared_precursors():
    rng, alarms = np.random.default_rng(0), []
    for seed in range(60):
        length = rng.uniform(10, 120)
        rate = two_triangles(
            (0, length * rng.uniform(0.1, 1), 1e20), (0, length, rng.random() * 1e20)
        )
        spectrum = model_spectrum(rate.times, rate.values, band=(0.001, 0.011), seed=seed)
        alarms.append(bool(detect_precursor(spectrum, bootstrap=100).has_precursor))
    assert np.mean(alarms) <= 0.05


def test_illapel_has_no_precursor(tmp_path):
    spectrum = seistools.source_spectrum(sample("illapel2015_lp"))
    result = detect_precursor(spectrum)
    assert not result.has_precursor
    assert not result.inequality_violated
    rate = seistools.invert_stf(spectrum)
    assert float(rate.m0) == pytest.approx(3.2e21, rel=0.2)  # Global CMT
    assert rate.early_moment == 0
    assert not rate.slow_moment_resolved
    for stored in (result, rate):
        seistools.save_result(stored, tmp_path / "result.nc")
        assert seistools.load_result(tmp_path / "result.nc").identical(stored)


def test_bad_requests_are_refused():
    spectrum = model_spectrum([0, 10, 20], [0, 1e18, 0])
    with pytest.raises(InputError, match="source_spectrum"):
        detect_precursor([1, 2, 3])
    with pytest.raises(InputError, match="three are needed"):
        detect_precursor(spectrum, band=(0.001, 0.002))
    with pytest.raises(InputError, match="raise bootstrap"):
        detect_precursor(spectrum, false_alarm=1e-4)


def test_the_spectrums_flags_reach_what_is_drawn_from_it():
    spectrum = model_spectrum([0, 10, 20], [0, 1e19, 0]).assign_attrs(flags=["Few stations."])
    for result in (
        seistools.detect_precursor(spectrum, bootstrap=100),
        seistools.invert_stf(spectrum),
    ):
        assert any(flag.endswith(": Few stations.") for flag in result.flags)
    with pytest.raises(seistools.InputError, match="from stack_ramps"):
        seistools.invert_stf(spectrum, np.zeros(9))


def test_a_model_spectrum_has_noise_only_if_it_is_given_a_seed():
    triangle = [0, 10, 20], [0, 1e18, 0]
    exact = model_spectrum(*triangle, band=(0.001, 0.02))
    expected = 1e19 * np.sinc(10 * exact.frequency.values) ** 2
    assert exact.total_moment.values == pytest.approx(expected, rel=1e-3)
    assert exact.time_shift.values == pytest.approx(10, abs=1e-3)
    assert model_spectrum(*triangle, seed=0).time_shift.std() > 1


def test_a_generator_or_none_gives_a_seed_that_repeats_the_result():
    spectrum = model_spectrum([0, 10, 20], [0, 1e18, 0], band=(0.001, 0.011))
    for seed in (np.random.default_rng(1), None):
        first = detect_precursor(spectrum, bootstrap=100, seed=seed)
        assert detect_precursor(spectrum, **first.settings).equals(first)
