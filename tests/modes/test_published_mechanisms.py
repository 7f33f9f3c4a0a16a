"""Moments, slow classes and mechanisms against closed forms and the published tables."""

import numpy as np
import pytest

from seistools.core.geometry import METRES_PER_DEGREE, fault_vectors
from seistools.data.published import free_oscillations as published
from seistools.moments.mantle.durations import classify_durations, time_function_spectra
from seistools.moments.mantle.mechanism_display import compare_mechanisms, mechanism_vectors
from seistools.moments.mantle.spectrum_fits import fit_duration, moment_spectrum
from seistools.moments.mantle.total_moment import NORM_FACTORS, band_power, draw_mechanisms
from seistools.sources import slow

CENTRES = np.arange(1.5, 11) * 1e-3


def test_moments_of_simple_pulses():
    boxcar = time_function_spectra("boxcar", 47)
    assert boxcar.tau_c == pytest.approx(47 / np.sqrt(3), rel=2e-3)
    assert boxcar.fitted_tau_c > 1.1 * boxcar.tau_c
    pair = time_function_spectra("boxcar", 1, 0.05 / 1.05, 50)
    assert 1 - pair.amplitude.interp(frequency=0.01) == pytest.approx(0.095, abs=1e-3)
    low = time_function_spectra(second_share=0.2).isel(frequency=slice(8))
    np.testing.assert_allclose(low.amplitude, low.amplitude_series, atol=2e-4)
    np.testing.assert_allclose(low.time_shift, low.time_shift_series, atol=0.02)


def test_the_fit_gives_the_published_falls_and_only_a_limit_for_a_flat_spectrum():
    for tau_c, fall in ((65, 0.68), (33, 0.36)):  # Tumaco and Colombia
        spectrum = moment_spectrum(CENTRES, 1e20, tau_c)
        assert 1 - spectrum[-1] / spectrum[0] == pytest.approx(fall, abs=0.01)
        assert fit_duration(CENTRES, spectrum, 0.01 * np.eye(10)).tau_c.value == pytest.approx(
            tau_c, 0.01
        )
    flat = fit_duration(CENTRES, np.ones(10), 0.15**2 * np.eye(10)).tau_c
    assert flat.low == 0 and flat.high == pytest.approx(16.5 * np.sqrt(1.645), rel=0.1)


def test_the_power_estimator_is_exact_for_a_known_mechanism():
    rng = np.random.default_rng(0)
    kernels, tensor = rng.standard_normal((10, 6, 8)), rng.standard_normal(6)
    transfer = kernels @ kernels.transpose(0, 2, 1)
    power, zeros = tensor @ transfer @ tensor, np.zeros(10)
    found = band_power(power, zeros, zeros + 9, transfer, draw_mechanisms(tensor, 0, 0))
    assert found.value == pytest.approx(np.sum((tensor * NORM_FACTORS) ** 2) / 2)


def test_line_sources_and_classes():
    assert slow.apparent_duration(1, 4500, 4500) == pytest.approx(1.2247, abs=1e-4)
    assert slow.true_duration(slow.apparent_duration(30, 1e5), 1e5) == pytest.approx(30)
    # A line of 100 km that breaks at 3 km/s, seen at 40° in a wave of 4.5 km/s.
    duration, seen = 1e5 / 3e3, 1e5 * (1 / 3e3 - np.cos(np.radians(40)) / 4500)
    moments = duration / np.sqrt(3), 1e5 / np.sqrt(3), 1e5 * duration / 12
    factor = slow.line_source_factor(0.002, (40, 40), *moments)
    assert factor == pytest.approx(np.sinc(0.002 * seen) ** 2, abs=1e-4)
    classes = [slow.speed_class(3e3), slow.speed_class(500), slow.speed_class(50, False)]
    assert [*classes, slow.speed_class(1, False, False)] == ["ordinary", "slow", "quiet", "silent"]
    result = classify_durations({"BJ": published.slow_candidates()}, "velocity")
    named = [event.rsplit(" ", 1)[0] for event in result.event.values[result.slow.values]]
    assert named == ["Banda Sea", "South of Panama", "Eltanin"]


def test_a_plane_is_found_across_the_date_line():
    axes = fault_vectors(192, 63, [0, 90])[1]
    north, east, down = (np.random.default_rng(1).normal(0, [40e3, 15e3], (200, 2)) @ axes).T
    longitude = (360 + east / METRES_PER_DEGREE / np.cos(np.radians(23))) % 360 - 180
    plane = slow.aftershock_plane(-23 + north / METRES_PER_DEGREE, longitude, 65e3 + down)
    assert plane[:2] == pytest.approx((192, 63), abs=0.5)
    assert plane.length == pytest.approx(80e3, rel=0.15)


def test_published_mechanisms():
    tensors = published.total_moment_events().tensor.values
    np.testing.assert_allclose(np.linalg.norm(tensors * NORM_FACTORS, axis=1), 1, atol=0.002)
    table = published.michoacan()
    for name, angle in (("main shock", 5.9), ("aftershock", 8.4)):
        event = table.sel(event=name)
        result = mechanism_vectors(event.tensor, event.tensor_error)
        for part in ("strike", "dip", "rake"):
            assert result[part] == pytest.approx(float(event[part]), abs=0.5)
        assert result.angle_to_double_couple == pytest.approx(angle, abs=0.06)
        d, clvd, i = result.direction.sel(vector=["double couple", "CLVD", "dilatation"]).values
        assert (d @ clvd, d @ i) == pytest.approx((np.cos(np.radians(30)), 0))
        assert not mechanism_vectors(
            event.tensor, event.tensor_error, added_trace=1
        ).is_double_couple


def test_equal_mechanisms_differ_by_chance_at_the_stated_rate():
    rng, errors = np.random.default_rng(0), np.full(6, 0.02)
    pairs = published.michoacan().tensor.values[0] + errors * rng.standard_normal((400, 2, 6))
    chances = np.array([compare_mechanisms(a, errors, b, errors)[1] for a, b in pairs])
    assert 0.02 < np.mean(chances < 0.05) < 0.08
