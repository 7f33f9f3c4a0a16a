import pytest
from support import two_segments
from support.explorers import check_code, check_explorer, check_screen, drag

from seistools import InputError
from seistools.samples.sets import amatrice2016_nearfield as amatrice
from seistools.samples.sets import parkfield2004_static as parkfield
from seistools.simulation.slip_resolution import simulated_functions, three_patches
from seistools.widgets import SlipExplorer, SlipResolutionExplorer

SMALL = {"length": 60e3, "width": 60e3, "cell_size": 6e3, "rupture_speed": [3000, 4000, 5000]}


def test_every_control_with_apparent_functions():
    check_explorer(SlipExplorer(simulated_functions("2a"), **SMALL))


def test_every_control_with_offsets():
    check_explorer(SlipExplorer(parkfield.simulate(), cell_size=4e3))


def test_every_control_with_several_data_sets_on_two_segments():
    data = [two_segments.teleseismic(), two_segments.gnss(), two_segments.insar()]
    settings = {"segments": two_segments.rupture(), "cell_size": 8e3, "rise_time": 2.0}
    explorer = SlipExplorer(data, rupture_speed=[2000, 2600, 3200], **settings)
    before = explorer.result.dataset_variance_reduction.sel(dataset="gnss")
    explorer.set(weight_gnss=30.0)
    assert explorer.result.trial_variance.size == 1
    assert explorer.result.dataset_variance_reduction.sel(dataset="gnss") > before
    explorer.reset()
    check_explorer(explorer, skip=("windows", "rise_time", "checkerboard"))


def test_near_field_fits_are_drawn_and_one_move_holds_the_rest():
    grid = {"length": 24e3, "width": 12e3, "cell_size": 4e3, "plane": amatrice.PLANE}
    explorer = SlipExplorer(amatrice.simulate(), earth=amatrice.crust(), **grid)
    explorer.set(rupture_speed=2000.0)
    assert explorer.result.trial_variance.size == 1
    assert explorer.result.smoothing == explorer.search.smoothing
    check_screen(explorer)
    check_code(explorer)


def test_every_control_of_the_resolution_tests():
    explorer = SlipResolutionExplorer(slip=three_patches(10).tolist(), rupture_speed=[3500, 4000])
    check_explorer(explorer)


def test_painted_slip_waits_for_the_button():
    explorer = SlipResolutionExplorer(case="1b")
    drag(explorer.panels[0][0], (-20, -20), (-19.5, -19.5))
    assert explorer.result.true_slip.sel(along_strike=-19.5e3, down_dip=-19.5e3) == 0
    explorer.set()
    assert explorer.result.true_slip.sel(along_strike=-19.5e3, down_dip=-19.5e3) == pytest.approx(2)


def test_unticking_auto_keeps_the_solution():
    explorer = SlipExplorer(simulated_functions("1b"), rupture_speed=[3000, 4000, 5000])
    before, limits = explorer.result, explorer.panels[0][0].x_range
    extent = limits.start, limits.end
    explorer.controls["rupture_speed"].auto.value = False
    assert explorer.value("rupture_speed") == before.best_speed
    assert explorer.result.slip.values == pytest.approx(before.slip.values, abs=0.01)
    explorer.set(rupture_speed=3000.0)
    assert (limits.start, limits.end) == extent
    explorer.set(rupture_speed=5000.0)
    assert limits.end > extent[1] == max(explorer._map._first.data_source.data["x"])


def test_the_map_follows_the_checkerboard():
    explorer = SlipExplorer(simulated_functions("2a"), **SMALL)
    explorer.set(checkerboard=3)
    assert explorer.panels[0][0].title.text == "Checkerboard recovered"
    explorer.set(checkerboard=None)
    assert explorer.value("shown") == "slip"


def test_slip_can_be_typed_but_must_be_square():
    explorer = SlipResolutionExplorer(slip=three_patches(10).tolist(), rupture_speed=[3500, 4000])
    with pytest.raises(InputError, match="as many rows"):
        explorer.controls["slip"].read("1, 2, 3")
    explorer.controls["slip"].text.value = "0 0 0 0; 0 2 1 0; 0 0 0 0; 0 0 0 0"
    explorer.set()
    assert explorer.result.true_slip.values[1].tolist() == [0, 2, 1, 0]
