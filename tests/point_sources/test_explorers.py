import pytest
from support.explorers import check_explorer, drag

from seistools import MomentTensor, widgets
from seistools.core.focal_sphere import project
from seistools.samples.sets import gcmt_catalogue, northridge1994_hash


@pytest.mark.parametrize(
    ("name", "panel", "end", "control", "expected"),
    [
        ("FaultSizeExplorer", 0, (10**19.6, 314.159), "radius", 10e3),
        ("SeismicCycleExplorer", 0, (950, 7), "sliding_friction", 7e6),
        ("ForceExplorer", 0, (2, 0), "distance", 10e3),
        ("NearFieldExplorer", 0, (-2, 0), "azimuth", 270),
        ("StaticLimitExplorer", 0, (5, -5), "force_azimuth", 135),
        ("RadiationExplorer", 1, project(30, 200), "takeoff", 30),
        ("TimeFunctionExplorer", 0, (50, 0), "duration", 20),
        ("SourceTypeExplorer", 0, (10, 60), "longitude", 20),
        ("LineMomentsExplorer", 0, (15, 0), "start", 0.25),
    ],
)
def test_teaching_explorers(name, panel, end, control, expected):
    explorer = getattr(widgets, name)()
    check_explorer(explorer)
    drag(explorer.panels[0][panel], end, end)
    assert explorer.value(control) == pytest.approx(expected, rel=1e-4)


def test_dragging_an_axis_turns_the_mechanism():
    explorer = widgets.TensorSumExplorer()
    check_explorer(explorer)
    drag(explorer.panels[0][1], (0, 0), project(20, 70))
    tension = MomentTensor.from_plane(*explorer.value("second")).axes.t
    assert tension[1:] == pytest.approx((70, 70), abs=0.3)


def test_a_pure_clvd_shows_no_ball_called_its_double_couple():
    explorer = widgets.SourceTypeExplorer(longitude=-30.0, latitude=0.0)
    assert "0% isotropic, 0% DC, 100% CLVD" in explorer.readout(explorer.result).values()
    assert explorer.panels[1][1].title.text.startswith("Best DC")


def test_swapping_planes_changes_no_amplitude():
    explorer = widgets.RadiationExplorer()
    before = explorer.result.pattern.values
    explorer.swap_planes()
    assert explorer.value("strike") > 180
    assert explorer.result.pattern.values == pytest.approx(before)


@pytest.mark.parametrize("name", ["GutenbergRichterExplorer", "AftershockExplorer"])
def test_catalogue_explorers(name):
    explorer = getattr(widgets, name)(gcmt_catalogue.simulate())
    check_explorer(explorer)
    drag(explorer.panels[0][0], (5.6, 5.6), (5.6, 5.6))
    assert explorer.result.settings["completeness"] == 5.6


def test_polarity_explorer():
    explorer = widgets.PolarityExplorer(northridge1994_hash.simulate()["simulated 1"], step=10)
    check_explorer(explorer)
    automatic = explorer.result
    explorer.controls["takeoff_error"].auto.value = False
    assert explorer.value("takeoff_error") is not None
    assert explorer.result.tensor.values == pytest.approx(automatic.tensor.values)
    result = explorer.result
    explorer.set(strike=float(result.strike), dip=float(result.dip), rake=float(result.rake))
    assert explorer.result is result
    assert explorer.hand_fit.fpfit_misfit == pytest.approx(float(result.fpfit_misfit))
    for skipped in ({"3": "excluded by the user"}, {}):
        explorer._found.stations.data_source.selected.indices = [2]
        assert explorer.result.skipped == skipped
