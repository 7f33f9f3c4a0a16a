import numpy as np
import pytest
from support.explorers import check_code, check_explorer, drag

import seistools
from seistools.widgets import SpectrumExplorer


@pytest.fixture
def explorer():
    source = seistools.PointSource.build(3.2)
    return SpectrumExplorer(
        seistools.simulate_event(source, [(30e3, a) for a in range(0, 360, 60)])
    )


def test_every_control_reaches_its_limits(explorer):
    check_explorer(explorer)


def test_a_dragged_window_is_fitted_and_reproduced(explorer):
    name = explorer.value("station")
    explorer._window.box.right = 11.0
    assert explorer.result.station_window_end.sel(station=name) == pytest.approx(11, abs=0.02)
    check_code(explorer)


def test_a_dragged_corner_scales_stress_drop_as_its_cube(explorer):
    m0, fc = float(explorer.result.m0), float(explorer.result.fc)
    drag(explorer.panels[1][1], (fc, m0), (2 * fc, m0))
    assert explorer.hand_fit.stress_drop / explorer.result.stress_drop == pytest.approx(8)
    assert explorer.hand_fit.misfit > explorer.hand_fit.automatic_misfit


def test_a_refused_change_loses_nothing(explorer):
    before = explorer.result
    with pytest.raises(seistools.InputError, match="No station is usable"):
        explorer.set(vs=3000, exclude=list(explorer.inputs["data"].stations))
    assert explorer.result is before
    assert explorer.value("exclude") == []
    assert np.isclose(explorer.controls["vs"].slider.value, 3.46)


def test_a_reader_sees_the_error_in_the_status_line(as_a_reader, explorer):
    explorer.request(exclude=["<b>"])
    assert "&lt;b&gt;&#x27; does not name one station" in explorer.status.value


def test_simulated_data_are_marked(explorer):
    assert "SIMULATED" in explorer.page.readout.value
