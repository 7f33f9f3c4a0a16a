from dataclasses import replace

import pytest
from support.explorers import check_code, check_explorer, click, drag

from seistools import PointSource, simulate_event
from seistools.data.velocity_models import as_layered_model
from seistools.moments.regional import kernels
from seistools.widgets import LayeredExplorer, TensorExplorer


@pytest.fixture(scope="module")
def data():
    source = PointSource.build(4.5, (40, 55, 70), 12e3)
    return simulate_event(source, 5, waves="regional", model="socal")


def test_every_control_of_the_layered_explorer():
    check_explorer(LayeredExplorer())


def test_every_control_of_the_tensor_explorer(data):
    check_explorer(
        TensorExplorer(
            data, earth="socal", depths=[8e3, 12e3, 16e3], bootstrap=20, intervals="stations"
        )
    )


def test_dragging_and_typing_edit_the_model():
    explorer = LayeredExplorer(earth="socal")
    drag(explorer.panels[0][0], (4.5, 35), (4.3, 28))
    model = as_layered_model(explorer.result.settings["earth"])
    assert (model.tops[-1], model.vs[-1]) == (28e3, 4300)
    check_code(explorer)

    control = explorer.controls["earth"]
    control.table.value = "h, vp, vs, rho\n10, 3, 6, 2.7\n0, 8, 4.6, 3.3"
    assert "swapped" in control.problem.value
    assert control.table.value.startswith("h, vp")
    control.table.value = control.table.value.replace("3, 6", "6, 3")
    assert explorer.result.settings["earth"]["vs"] == [3000, 4600]


def test_clicking_a_depth_and_turning_the_mechanism(data):
    explorer = TensorExplorer(data, earth="socal")
    explorer.set(strike=40, dip=55, rake=70)
    assert explorer.hand_fit.variance_reduction > 0.95
    assert "Yours" in explorer.readout(explorer.result)
    click(explorer.panels[0][3], 90, 19.6)
    assert explorer.result.depth == 19.5e3  # the nearest of the trial depths
    assert explorer.readout(explorer.result)["Depth"] == "held at 19.5 km"


def test_screened_stations_are_named_and_controls_keep_the_greens_functions(data, monkeypatch):
    station = data.recorded["XX.S02"]
    louder = tuple(replace(channel, samples=30 * channel.samples) for channel in station.channels)
    data = replace(data, recorded={**data.recorded, "XX.S02": replace(station, channels=louder)})
    explorer = TensorExplorer(data, earth="socal", depths=[8e3, 12e3], intervals="stations")
    monkeypatch.delattr(kernels, "greens_spectra")
    explorer.set(exclude=["XX.S04"], kind="full", band=(0.025, 0.05))
    assert explorer.readout(explorer.result)["Screened out"] == "XX.S02"
