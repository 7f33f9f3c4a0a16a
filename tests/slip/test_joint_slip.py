from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import xarray as xr
from support import two_segments
from support.data import sample
from support.slip_maps import projected
from support.two_segments import CELL, gnss, insar, rupture, teleseismic

import seistools
from seistools import InputError, dataset_of, fault_of, invert_slip, read_insar
from seistools.core.reasons import Kind, kind_of
from seistools.samples.sets import hectormine1999_static as hector_mine
from seistools.simulation.slip_resolution import simulated_functions
from seistools.stf.slip.problem import event_of
from seistools.waves.static import displacement_matrix

FAULT = {"segments": rupture(), "cell_size": CELL}
TIMING = {"rupture_speed": [1800, 2200, 2600, 3000, 3400], "rise_time": 2.0}
SEGMENT = {"latitude": 10, "longitude": 20, "strike": 0, "dip": 40, "length": 4e4, "width": 2e4}


@cache
def joint():
    return invert_slip([gnss(), teleseismic(), insar()], **FAULT, **TIMING)


def test_two_segments_are_recovered_better_jointly_than_from_any_one_kind():
    alone = [invert_slip(each, **FAULT) for each in (gnss(), insar())]
    alone.append(invert_slip(teleseismic(), **FAULT, **TIMING))
    assert two_segments.error(joint()) < 0.8 * min(map(two_segments.error, alone))
    assert joint().m0_low < rupture().m0 < joint().m0_high
    assert joint().rupture_speed == 2600 and joint().simulated
    truth = [segment.moment.sum() for segment in rupture().segments]
    np.testing.assert_allclose(joint().segment_m0, truth, rtol=0.2)


def test_each_set_has_its_fit_and_resolves_the_part_that_it_covers():
    result = joint()
    assert result.dataset.values.tolist() == ["teleseismic", "gnss", "insar"]
    assert (result.dataset_variance_reduction > result.dataset_variance_reduction_alone - 0.1).all()
    seen = result.resolution.sel(dataset="insar").groupby(result.column_segment).sum(...)
    assert seen[0] > 3 * seen[1]
    scene = dataset_of(result, "insar")
    np.testing.assert_allclose(scene.ramp, 0.3 + 1e-6 * scene.station_east, atol=0.03)
    assert xr.corr(scene.observed, scene.synthetic) > 0.98
    assert seistools.waveforms(result).sizes["trace"] == result.sizes["measurement"]


def test_a_joint_result_is_saved_and_its_settings_repeat_it(tmp_path):
    seistools.save_result(joint(), tmp_path / "slip.nc")
    loaded = seistools.load_result(tmp_path / "slip.nc")
    again = invert_slip([gnss(), teleseismic(), insar()], **loaded.attrs["settings"])
    xr.testing.assert_allclose(again, joint(), rtol=1e-4, atol=1e-6)
    seistools.write_fsp(fault_of(loaded), tmp_path / "slip.fsp")
    model = seistools.read_slip_model(tmp_path / "slip.fsp")
    assert model.m0 == pytest.approx(float(loaded.m0), rel=0.01)


def test_segments_of_unlike_sizes_predict_the_offsets_through_triangular_dislocations():
    pieces = [SEGMENT | {"latitude": 9.9, "longitude": 19.87, "length": 41e3, "width": 28e3}]
    pieces.append(SEGMENT | {"latitude": 10.27, "longitude": 19.87, "strike": 25, "length": 37e3})
    result = invert_slip(gnss(), segments=pieces, cell_size=CELL, earth="halfspace", screen=False)
    assert np.isnan(result.slip[-1, -1]) and result.segment_length.values.tolist() == [41e3, 37e3]
    points, motion = np.column_stack([result.station_north, result.station_east, [0] * 12]), 0
    for each in fault_of(result).segments:
        centres, size = each.offsets + np.array([0, 0, 12e3]), (each.cell_length, each.cell_width)
        matrix = displacement_matrix(points, centres, each.strike, each.dip, size)
        slip = (each.slip * np.exp(1j * np.radians(each.rake))).ravel()
        motion += matrix[..., 0] @ slip.real + matrix[..., 1] @ slip.imag
    expected = (motion[:, [1, 0, 2]] * [1, 1, -1]).ravel()
    np.testing.assert_allclose(result.synthetic, expected, atol=1e-3)


def test_a_weight_of_zero_predicts_a_set_and_a_wrong_sign_is_flagged():
    wrong = insar().assign(line_of_sight=-insar().line_of_sight)
    result = invert_slip([gnss(), wrong], **FAULT, weights={"insar": 0})
    assert result.dataset_variance_reduction.sel(dataset="gnss") > 0.95
    assert result.dataset_variance_reduction.sel(dataset="insar") < -1
    doubted = invert_slip([gnss(), wrong], **FAULT)
    assert any("insar" in flag for flag in doubted.flags) and not doubted.m0_resolved


def test_a_set_with_no_weight_resolves_nothing():
    one_side = gnss().isel(station=[0, 4, 5])
    result = invert_slip([one_side, insar()], **FAULT, weights={"insar": 0})
    alone = invert_slip(one_side, **FAULT)
    assert result.azimuthal_gap > 180 and not alone.centroid_north_resolved
    assert not result.centroid_north_resolved


def test_a_grid_too_small_for_the_slip_leaves_its_size_unresolved():
    plane = rupture().earthquake.tensor.planes[0]
    result = invert_slip(gnss(), plane=plane, length=20e3, width=15e3, cell_size=CELL)
    assert Kind.LIMIT in map(kind_of, result.flags)
    assert not (result.m0_resolved or result.stress_drop_resolved or result.area_resolved)
    assert joint().m0_resolved


def test_one_set_of_records_gives_both_kinds_of_wave():
    options = {"instrument": "accelerometer", "dt": 1.0, "span": (-60, 160), "fmax": 0.25}
    sites = [(45e3, azimuth) for azimuth in range(10, 360, 72)]
    near = seistools.simulate_event(rupture(), sites, waves="regional", **options)
    renamed = {f"{name}N": replace(s, name=f"{name}N") for name, s in near.recorded.items()}
    data = replace(near, recorded=renamed | dict(teleseismic().recorded))
    settings = {"segments": rupture(), "cell_size": 7e3, "rupture_speed": 2600, "rise_time": 2.0}
    result = invert_slip(data, waves="both", band={"near_field": (0.02, 0.12)}, **settings)
    assert set(result.settings["band"]) == {"teleseismic", "near_field"}
    assert (result.dataset_variance_reduction > 0.7).all()
    assert result.m0 == pytest.approx(rupture().m0, rel=0.2)


def test_hector_mine_on_the_published_segments():
    offsets = sample("hectormine1999_static")
    models = [hector_mine.published(name) for name in hector_mine.MODELS]
    spoilt = offsets.assign(offset=offsets.offset.where(offsets.station != "7001", -offsets.offset))
    result = invert_slip(spoilt, segments=models[0])
    assert kind_of(result.skipped["7001"]) is Kind.MISFIT
    assert 5.5e19 < result.m0 < 8.1e19
    maps = [projected(each, event_of(offsets), 336) for each in (fault_of(result), *models)]
    alike = np.corrcoef(maps)
    assert alike[0, 1:].mean() > alike[1:, 1:][np.triu_indices(4, 1)].mean()


def test_illapel_from_body_waves_gnss_and_insar():
    sets = [sample("illapel2015_bb"), *sample("illapel2015_static")]
    result = invert_slip(sets, plane=(7, 19, 109), rise_time=5, rupture_speed=[1200, 1550, 1900])
    assert 6 < result.peak_slip < 11 and result.cell_north[result.slip.argmax(...)] > 20e3
    assert (result.dataset_variance_reduction > result.dataset_variance_reduction_alone - 0.1).all()
    assert any("moment may be missing" in flag for flag in result.flags)  # and it is, by a third
    assert not (result.m0_resolved or result.mw_resolved or result.stress_drop_resolved)


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (lambda: [gnss(), simulated_functions("1a")], {}, "cannot join"),
        (lambda: [gnss(), "scene.txt"], {}, "not this str"),
        (lambda: [teleseismic(), teleseismic()], {}, "Two sets"),
        (lambda: [gnss(), insar()], {"weights": {"gps": 2}}, "gnss, insar"),
        (lambda: [gnss(), insar()], {"weights": {"gnss": -1}}, "weight of gnss"),
        (lambda: [gnss(), insar()], {"weights": [1, 2]}, "dictionary"),
        (lambda: [gnss(), insar()], {"rupture_speed": 3000}, "does not apply"),
        (gnss, {"segments": [SEGMENT], "plane": (0, 40, 90)}, "leave out plane"),
        (gnss, {"segments": [SEGMENT | {"length": 40}]}, "length"),
        (gnss, {"segments": [SEGMENT | {"longitude": -20}]}, "km from the epicentre"),
        (gnss, {"segments": [{"strike": 0}]}, "dictionary of latitude"),
    ],
)
def test_bad_input_is_refused(data, settings, message):
    with pytest.raises(InputError, match=message):
        invert_slip(data(), **settings)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("# lon lat displacement sx sy sx\n20.1 10.2 0.25 0.6 0 0.8", {"units": "m"}),
        ("lat;lon;LOS (cm);look east;look north;look up\n10,2;20,1;25;0,6;0;0,8", {}),
        (
            "lon,lat,los (mm),e,n,u\n20.1,10.2,-250,-0.6,0,-0.8\n20,10,,0.6,0,0.8",
            {"positive": "away"},
        ),
    ],
)
def test_every_spelling_gives_the_same_scene(tmp_path, text, options):
    (tmp_path / "track 18.txt").write_text(text)
    scene = read_insar(tmp_path / "track 18.txt", rupture().earthquake, **options)
    found = [scene.longitude[0], scene.latitude[0], *scene.line_of_sight, *scene.look[0]]
    np.testing.assert_allclose(found, [20.1, 10.2, 0.25, 0.6, 0, 0.8])
    assert scene.scene == "track_18"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("20.1 10.2 0.25 0.6 0 0.8", "unit"),
        ("lon lat los(m) e n u\n20 10 0.2 39 -12 1", "unit vectors"),
    ],
)
def test_doubtful_scenes_are_refused(tmp_path, text, message):
    (tmp_path / "scene.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        read_insar(tmp_path / "scene.txt", rupture().earthquake)
