from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from seistools import InputError
from seistools.core.tensor import MomentTensor
from seistools.sources.fault_segment import PULSE_SHAPES, Segment
from seistools.sources.finite_fault import FiniteFault

LENGTH, WIDTH, SPEED, RISE = 40e3, 10e3, 2500.0, 2.0


def haskell(start=0.0):
    return FiniteFault.rectangle(
        LENGTH, WIDTH, (90, 90, 0), start=(start, 0.5), rupture_speed=SPEED, front="line",
        rise_time=RISE, pulse="boxcar", cells=(20, 200), rigidity=3e10,
    )  # fmt: skip


def test_moments_of_haskells_fault_have_their_closed_form():
    moments = haskell().moments()
    assert moments.m0 == pytest.approx(3e10 * LENGTH * WIDTH)
    assert_allclose(moments.centroid, (0, LENGTH / 2, 0), atol=1e-6)
    assert moments.centroid_time == pytest.approx((LENGTH / SPEED + RISE) / 2)
    assert moments.length == pytest.approx(LENGTH / np.sqrt(3), rel=1e-4)
    assert moments.width == pytest.approx(WIDTH / np.sqrt(3), rel=2e-3)
    assert moments.temporal == pytest.approx(((LENGTH / SPEED) ** 2 + RISE**2) / 12, rel=1e-4)
    assert moments.directivity_ratio == pytest.approx(1 / np.hypot(1, RISE * SPEED / LENGTH), 1e-4)
    assert haskell(start=0.5).moments().directivity_ratio < 1e-9


@pytest.mark.parametrize("eastward", [1 / 3500, 0, -1 / 3500])
def test_apparent_spectrum_is_the_product_of_two_sincs(eastward):
    fault, f = haskell(), np.linspace(0, 0.3, 40)
    apparent = LENGTH * (1 / SPEED - eastward)
    expected = (
        np.sinc(f * apparent) * np.sinc(f * RISE) * np.exp(-1j * np.pi * f * (apparent + RISE))
    )
    assert_allclose(fault.moment_spectrum(f, (0, eastward, 0)) / fault.m0, expected, atol=1e-3)


@pytest.mark.parametrize("pulse", PULSE_SHAPES)
def test_rate_spectrum_and_moments_describe_the_same_history(pulse):
    rng = np.random.default_rng(1)
    fault = FiniteFault.rectangle(8e3, 4e3, (20, 50, 70), slip=rng.random((3, 5)), start=(0, 1))
    segment = replace(
        fault.segments[0], pulse=pulse, rise_time=0.5 + rng.random((3, 5)),
        peak_fraction=rng.random((3, 5)), windows=rng.random((3, 5, 4)), window_step=0.4,
    )  # fmt: skip
    fault, slowness = replace(fault, segments=[segment]), np.array([1e-4, -5e-5, 1e-4])
    time, f = np.arange(-2, 10, 0.002), np.array([0.1, 0.9 - 0.05j])
    share = fault.apparent_moment_rate(time, slowness) * 0.002 / fault.m0
    moments, mean = fault.moments(), share @ time
    assert share.sum() == pytest.approx(1)
    assert mean == pytest.approx(moments.centroid_time - slowness @ moments.centroid, abs=1e-5)
    assert share @ (time - mean) ** 2 == pytest.approx(moments.apparent_variance(slowness), 1e-5)
    summed = share @ np.exp(-2j * np.pi * np.outer(time, f))
    assert_allclose(fault.moment_spectrum(f, slowness) / fault.m0, summed, atol=1e-5)
    assert time[fault.moment_rate(time) > 0][-1] == pytest.approx(fault.duration, abs=0.003)


def test_sampled_slip_rates_are_joined_by_straight_lines():
    samples = [0, 0, 1, 3, 2, 0, 0]
    segment = Segment.from_slip_rates(
        [[samples]], 0.5, strike=0, dip=90, corner=(0, 0, 0), cell_length=1, cell_width=1
    )
    fault, time = replace(haskell(), segments=[segment]), np.arange(0.05, 3, 0.1)
    expected = np.interp(time, 0.5 * np.arange(7), samples)
    assert_allclose(fault.moment_rate(time) / 3e10, expected, atol=1e-9)
    assert segment.slip_duration.item() == pytest.approx(2)


def test_a_rectangle_has_the_mechanism_and_size_asked_for():
    fault = FiniteFault.rectangle(30e3, 10e3, (0, 30, 90), mw=6.5, start=(0, 0))
    assert fault.earthquake.tensor.kagan_angle(MomentTensor.from_plane(0, 30, 90)) < 1e-4
    assert fault.earthquake.tensor.mw == pytest.approx(6.5)
    assert_allclose(fault.moments().centroid, (15e3, 5e3 * np.sqrt(0.75), 2.5e3))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"depth": 2e3}, "above the surface"),
        ({"slip": 0}, "no slip"),
        ({"slip": -1}, "negative"),
        ({"rise_time": [1, 2]}, "shape"),
        ({"start": (0, 2)}, "between"),
    ],
)
def test_impossible_rectangles_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        FiniteFault.rectangle(20e3, 10e3, **change)


def test_slowness_in_seconds_per_kilometre_is_refused():
    with pytest.raises(InputError, match="s/km"):
        haskell().apparent_moment_rate([0, 1], (0.07, 0, 0.1))
