"""Intervals, pulse measures and units, against SciPy and their definitions."""

import numpy as np
import pytest
from scipy import constants, stats

from seistools.core import statistics
from seistools.core.pulses import pulse_moments
from seistools.core.units import parse_motion_units
from seistools.sources.energy_budget import energy_magnitude

NORMAL = stats.norm(3, 2).ppf((np.arange(4000) + 0.5) / 4000)


def test_intervals_hold_ninety_percent():
    percentiles = statistics.percentile_interval(3, NORMAL)
    assert percentiles[1:] == pytest.approx(stats.norm(3, 2).interval(0.9), abs=0.01)
    student = statistics.student_interval(3, 2, 5)
    assert student[1:] == pytest.approx(stats.t(5, 3, 2).interval(0.9))


def test_the_robust_spread_of_a_gaussian_is_its_standard_deviation():
    assert statistics.robust_spread(NORMAL) == pytest.approx(2, rel=1e-3)


def test_the_jackknife_error_of_a_mean_is_its_standard_error():
    values = NORMAL[::300]
    means = [np.delete(values, index).mean() for index in range(values.size)]
    assert statistics.jackknife_error(means) == pytest.approx(stats.sem(values))


def test_a_gaussian_pulse_lasts_two_standard_deviations():
    time = np.linspace(-20, 30, 501)
    assert pulse_moments(time, 7 * stats.norm(3, 2).pdf(time)) == pytest.approx((7, 3, 4))


def test_standard_gravity():
    assert parse_motion_units("g") == (constants.g, 2)


def test_the_energy_magnitude_is_choy_and_boatwrights():
    """They print ⅔ log E − 2.9, which rounds 2.93."""
    assert energy_magnitude(1e15) == pytest.approx(2 / 3 * 15 - 2.9, abs=0.05)
