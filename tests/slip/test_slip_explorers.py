import pytest
from support.explorers import check_code, check_explorer, check_screen, drag

from seistools.samples.sets import amatrice2016_nearfield as amatrice
from seistools.samples.sets import parkfield2004_static as parkfield
from seistools.simulation.slip_resolution import simulated_functions, three_patches
from seistools.widgets import SlipExplorer, SlipResolutionExplorer

SMALL = {"length": 60e3, "width": 60e3, "cell_size": 6e3, "rupture_speed": [3000, 4000, 5000]}


def test_every_control_with_apparent_functions():
    check_explorer(SlipExplorer(simulated_functions("2a"), **SMALL))


def test_every_control_with_offsets():
    check_explorer(SlipExplorer(parkfield.simulate(), cell_size=4e3))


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
