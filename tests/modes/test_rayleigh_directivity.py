"""R1/R2 directivity, on mode sums for finite faults and on Illapel."""

import pytest
from support.data import sample

from seistools import FiniteFault, PointSource, fit_rayleigh_directivity, simulate_event

QUIET = {"waves": "long_period", "instrument": "very_broadband", "dt": 30.0, "fmax": 0.015}


def test_a_long_rupture_gives_its_length_speed_and_direction():
    fault = FiniteFault.rectangle(
        400e3, 20e3, (100, 90, 0), 12e3, mw=8.0, start=(0, 0.5), rupture_speed=3000
    )
    result = fit_rayleigh_directivity(simulate_event(fault, 12, **QUIET), bootstrap=40)
    assert float(result.length) == pytest.approx(400e3, rel=0.15)
    assert float(result.rupture_speed) == pytest.approx(3000, rel=0.15)
    assert float(result.direction) == pytest.approx(100, abs=10)
    assert result.length_resolved


def test_a_point_has_no_direction():
    data = simulate_event(PointSource.build(7.5, depth=20e3), 12, **QUIET)
    assert not fit_rayleigh_directivity(data, bootstrap=20).direction_resolved


def test_illapel_ran_northward():
    result = fit_rayleigh_directivity(sample("illapel2015_lp"), bootstrap=40)
    assert not 45 < result.direction < 315
