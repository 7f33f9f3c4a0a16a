"""Settings that run, but whose numbers would mislead without a flag."""

import numpy as np
import pytest

import seistools
from seistools.sources.dynamics.rupture_2d import simulate_rupture_2d

SMALL = {"length": 12e3, "width": 8e3, "spacing": 500.0, "patch_radius": 2e3, "dc": 0.3}


def flags(result):
    return " ".join(result.attrs["flags"])


def test_a_fault_above_its_strength_has_no_front():
    for result in (
        simulate_rupture_2d(stress_drop=5e6, record_length=0.5),
        seistools.simulate_rupture(**SMALL, stress_drop=9e6, record_length=1.0),
    ):
        assert result.regime == "simultaneous" and np.isnan(result.rupture_speed)
        assert "fails at once" in flags(result)


def test_a_fault_that_never_slips_says_why():
    assert "Nothing slipped" in flags(simulate_rupture_2d(nucleation=None, record_length=0.2))


def test_a_thin_margin_is_flagged():
    thin, usual = (
        seistools.simulate_rupture(**SMALL, stress_drop=5e6, margin=margin)
        for margin in (500, None)
    )
    assert thin.m0 < 0.9 * usual.m0
    assert "margin" in flags(thin) and not flags(usual)


def test_the_hypocentre_must_lie_inside_an_ellipse():
    with pytest.raises(seistools.InputError, match="on the fault"):
        seistools.simulate_rupture(**SMALL, shape="ellipse", hypocentre=(0, 0))
