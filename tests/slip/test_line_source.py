from functools import cache

import numpy as np
import pytest

import seistools
from seistools import fit_line_source


@cache
def records(start):
    fault = seistools.FiniteFault.rectangle(
        90e3, 6e3, (60, 80, 20), 15e3, mw=7.3, start=(start, 0.5), front="line", cells=(1, 45)
    )
    return seistools.simulate_event(fault, 12, waves="teleseismic")


@pytest.mark.parametrize("moments", ["free", "equal"])
def test_a_haskell_fault_gives_its_length_speed_and_direction(moments):
    found = fit_line_source(records(1.0), moments=moments, duration=45.0, points=25)
    assert found.direction == 240 and found.direction_resolved
    assert found.rupture_speed_low <= 2800 < found.rupture_speed_high < 2 * found.rupture_speed_low
    assert found.length == pytest.approx(90e3, rel=0.15)
    assert found.mw == pytest.approx(7.3, abs=0.05)
    assert found.trial_misfit.sel(trial_direction=60).min() > 3 * found.trial_misfit.min()


def test_a_bilateral_rupture_has_no_resolved_length():
    assert not fit_line_source(records(0.5), direction=np.arange(0, 360, 60)).length_resolved
