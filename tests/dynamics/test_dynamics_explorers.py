import pytest
from support.explorers import check_code, check_explorer, drag

from seistools import InputError, widgets

SMALL = {"length": 14e3, "width": 6e3, "hypocentre": (4e3, 3e3), "patch_radius": 2.5e3}


@pytest.mark.parametrize(
    "name",
    [
        "GriffithExplorer",
        "MovingTipExplorer",
        "KostrovExplorer",
        "ExpandingCrackExplorer",
        "CohesiveZoneExplorer",
        "FrictionExplorer",
        "SpringSliderExplorer",
    ],
)
def test_teaching_explorers(name):
    check_explorer(getattr(widgets, name)())


def test_dragging_moves_what_is_dragged():
    griffith, slider = widgets.GriffithExplorer(), widgets.SpringSliderExplorer()
    drag(griffith.panels[0][0], (1, 0), (5, 0))
    assert griffith.result.grows
    drag(slider.panels[0][0], (0.005, 15), (0.002, 40))
    assert slider.result.regime == "steady creep"
    kostrov = widgets.KostrovExplorer()
    drag(kostrov.panels[0][0], (5, 10), (8, 10))
    assert kostrov.result.time_stopped > 1
    check_code(kostrov)


def test_axes_do_not_hide_what_the_labs_ask_to_watch():
    for explorer, panel, change in (
        (widgets.GriffithExplorer(), 0, {"stress_drop": 6e6}),
        (widgets.SpringSliderExplorer(), 2, {"stiffness": 35e6}),
    ):
        ranges = explorer.panels[0][panel].x_range, explorer.panels[0][panel].y_range
        before = [(limits.start, limits.end) for limits in ranges]
        explorer.set(**change)
        assert [(limits.start, limits.end) for limits in ranges] == before


def test_a_profile_can_be_typed():
    kostrov = widgets.KostrovExplorer()
    kostrov.controls["gc"].text.value = "1, 9, 2"
    assert kostrov.value("gc") == [1e6, 9e6, 2e6]
    with pytest.raises(InputError, match="one row"):
        kostrov.controls["gc"].read("1, 2; 3, 4")


def test_the_two_dimensional_explorer():
    explorer = widgets.Rupture2DExplorer(length=12e3, record_length=2)
    check_explorer(explorer)
    drag(explorer.panels[0][1], (1.2, 1.3), (0.6, 2.5))
    assert explorer.value("stress_drop") == pytest.approx(2.5e6)
    assert explorer.value("patch_length") == pytest.approx(2400, rel=0.01)
    drag(explorer.panels[0][0], (2, -3), (6, -3))
    assert explorer.result.slip.sel(position=slice(5e3, None)).max() == 0
    check_code(explorer)


def test_painting_waits_for_the_run_button():
    explorer = widgets.RuptureExplorer(**SMALL, stress_drop=4.5e6, margin=3e3, record_length=3)
    check_explorer(explorer)
    before = explorer.result
    explorer.set(ink=-8e6)
    drag(explorer.panels[0][0], (9, 0), (9, 6))
    explorer.request(moment=0.8)
    assert explorer.result is before and "Press Run" in explorer.status.value
    explorer.set()
    assert explorer.readout(explorer.result)["Rupture"].endswith(("stopped", "arrested"))
    assert explorer.result.m0 < 0.8 * before.m0
    check_code(explorer)
