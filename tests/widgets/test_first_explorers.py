import pytest
from support.explorers import check_code, check_explorer, click, drag
from support.pictures import check_picture
from support.records import grsn

import seistools
from seistools import widgets


@pytest.mark.parametrize(
    "name", ["InstrumentExplorer", "StaticCrackExplorer", "BruneExplorer", "ScalingExplorer"]
)
def test_explorers_of_models(name):
    check_explorer(getattr(widgets, name)())


@pytest.mark.parametrize(
    "name", ["RestitutionExplorer", "RotationExplorer", "RecordSectionExplorer", "SpectrumExplorer"]
)
def test_explorers_of_real_records(name):
    check_explorer(getattr(widgets, name)(seistools.load_event(*grsn("*"))))


def test_dragging_a_pole_sets_period_and_damping():
    explorer = widgets.InstrumentExplorer()
    drag(explorer.panels[0][0], (-0.2, 0.2), (-0.3, 0.4))
    assert (explorer.value("period"), explorer.value("damping")) == pytest.approx(
        (12.566, 0.6), abs=1e-3
    )


def test_overdamped_poles_stay_in_reach():
    check_picture(widgets.InstrumentExplorer(period=5.0, damping=2.0))


def test_slip_is_seen_to_double_with_the_crack():
    explorer = widgets.StaticCrackExplorer()
    top = explorer.panels[0][0].y_range.end
    explorer.set(radius=4e3)
    assert float(explorer.result.peak_slip) == pytest.approx(0.8)
    assert explorer.panels[0][0].y_range.end == top > 0.8


def test_picks_and_drops_can_be_typed():
    explorer = widgets.RecordSectionExplorer(seistools.load_event(*grsn("*")))
    picks = explorer.controls["picks"].text
    picks.value = "BFO: P 21.5, s 37.25"
    assert explorer.data.stations["GR.BFO"].picks == {"P": 21.5, "S": 37.25}
    with pytest.raises(seistools.InputError, match="Picks are written as"):
        explorer.controls["picks"].read("BFO: 21.5")
    picks.value = "BFO: S 37.25"
    assert explorer.data.stations["GR.BFO"].picks == {"S": 37.25}

    explorer.controls["drop"].text.value = "FUR"
    assert "GR.FUR" not in explorer.data.stations
    explorer._toggle_station("GR.FUR")
    assert "GR.FUR" in explorer.data.stations


def test_the_record_section_edits_a_copy_that_can_be_saved(tmp_path):
    stream, inventory, event = grsn("*")
    vertical = stream.select(station="TNS", component="Z")[0]
    vertical.data = vertical.data.clip(-20000, 20000)
    data = seistools.load_event(stream, inventory, event)
    explorer = widgets.RecordSectionExplorer(data)
    section = explorer.panels[0][0]
    assert explorer._notes.data_source.data["text"][1].startswith("clipped")

    click(section, 50, 1)
    click(section, 50, 2)
    explorer._toggle_station("GR.CLZ")
    drag(section, (36, 0), (37.25, 0.3))
    assert set(explorer.data.skipped) == {"GR.FUR..HHZ", *(f"GR.CLZ..HH{c}" for c in "ZNE")}
    assert explorer.data.stations["GR.BFO"].picks == {"S": 37.25}
    assert set(data.skipped) == {"GR.TNS..HHZ"}
    check_code(explorer)
    explorer.save(tmp_path / "edits.json")
    assert seistools.load_event(stream, inventory, event, tmp_path).edits == explorer.data.edits

    explorer._toggle_station("GR.CLZ")
    assert "GR.CLZ" in explorer.data.stations
