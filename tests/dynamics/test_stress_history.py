import numpy as np
import pytest

from seistools import Earthquake, FiniteFault, InputError, simulate_rupture, stress_history
from seistools.sources.dynamics.fracture import CRUST
from seistools.sources.fault_segment import Segment

SPEEDS = {"vp": CRUST.vp, "vs": CRUST.vs}


def test_the_slip_of_a_spontaneous_rupture_gives_back_its_friction():
    friction = {"stress_drop": 5e6, "strength_drop": 8e6, "dc": 0.4}
    fault = {"length": 14e3, "width": 10e3, "top_depth": None, "patch_radius": 3e3}
    rupture = simulate_rupture(**fault, **friction, spacing=250.0, hypocentre=(4e3, 5e3))
    found = stress_history(FiniteFault.from_rupture(rupture, most_cells=3000), **SPEEDS)
    point = {"along_strike": 10e3, "down_dip": 4e3, "method": "nearest"}
    ours, theirs = found.sel(**point), rupture.stress.sel(**point) - 5e6
    assert np.sqrt(np.mean((ours.stress.interp(time=theirs.time) - theirs) ** 2)) < 0.06 * 8e6
    assert ours.breakdown_work == pytest.approx(8e6 * 0.4 / 2, rel=0.2)
    assert ours.strength_drop == pytest.approx(8e6, rel=0.2)
    assert found.stress_drop == pytest.approx(float(rupture.stress_drop), rel=0.05)


@pytest.mark.parametrize("rake", [0, 90, 130])
def test_a_circular_crack_ends_at_eshelbys_stress_drop(rake):
    x = 250 * (np.arange(36) - 17.5)
    inside = np.sqrt(np.maximum(4e3**2 - x**2 - x[:, None] ** 2, 0))
    slip = 24 / (7 * np.pi) * 3e6 / 3e10 * inside
    cells = Segment(0, 60, (0, 0, 0), 250, 250, slip, rake, rupture_time=0.0, rise_time=3.0)
    fault = FiniteFault(Earthquake(0, 0, 0, 50e3), [cells])
    found = stress_history(fault, vs=3500.0, vp=3500 * np.sqrt(3), lowpass=2.0)
    drop = found.static_stress_drop.values[inside > 2500]
    assert drop.mean() == pytest.approx(3e6, rel=0.02) and drop.std() < 0.03 * 3e6


def test_a_static_model_is_refused():
    cells = Segment(0, 60, (0, 0, 0), 1e3, 1e3, np.ones((2, 2)))
    with pytest.raises(InputError, match="static"):
        stress_history(FiniteFault(Earthquake(0, 0, 0, 5e3), [cells]))
