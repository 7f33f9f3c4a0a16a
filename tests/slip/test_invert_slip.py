from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import nnls
from support.data import sample

import seistools
from seistools import InputError, MomentTensor, deconvolve, invert_slip
from seistools.core.memory import Memory
from seistools.core.reasons import SCREENED, Kind, kind_of
from seistools.data.published.antolik1999 import deep_earthquakes
from seistools.data.slip_models import read_slip_model, write_fsp
from seistools.samples.sets import amatrice2016_nearfield as amatrice
from seistools.samples.sets import palu2018_p as palu
from seistools.samples.sets import parkfield2004_static as parkfield
from seistools.simulation.slip_resolution import PLANE, resolution_test, simulated_functions
from seistools.stf.slip import solver
from seistools.stf.slip.apparent import apparent_problem
from seistools.stf.slip.arrangement import arrange
from seistools.stf.slip.choices import Layout, trial_planes
from seistools.stf.slip.measures import area_stress_drop, fault_of
from seistools.stf.slip.solver import System, Trial

GRID = {"length": 60e3, "width": 60e3, "cell_size": 4e3}
HELD = {"plane": PLANE, "rupture_speed": 4000, "rise_time": 1.0, "smoothing": 0.2, **GRID}


@cache
def stand_in(module):
    return module.simulate()


def with_gain(data, name, gain):
    station = data.recorded[name]
    channels = tuple(replace(c, samples=gain * c.samples) for c in station.channels)
    return replace(data, recorded={**data.recorded, name: replace(station, channels=channels)})


@pytest.mark.parametrize("case", ["1a", "1b"])
def test_antoliks_first_tests_recover_plane_and_speed(case):
    result = resolution_test(case)
    assert (float(result.strike), float(result.dip)) == pytest.approx((10, 80))
    assert result.plane_resolved and result.rupture_speed_resolved
    assert result.rupture_speed == 4000
    assert result.slip_correlation > 0.85
    assert result.plane_variance.max() < 0.02  # the wrong plane fits well too


def test_s_and_depth_phases_improve_the_map():
    assert resolution_test("3b").slip_correlation > resolution_test("3a").slip_correlation + 0.1


def test_the_defaults_recover_a_deep_rupture_and_its_moment_is_as_given():
    result = invert_slip(simulated_functions("1a"), m0=7e19)
    assert result.dip == pytest.approx(80)
    assert result.rupture_speed_low < 4000 < result.rupture_speed_high < 5000
    assert (result.slip * result.rigidity).sum() * result.cell_size**2 == pytest.approx(7e19)
    assert result.simulated and not result.m0_resolved


def test_table_3_stress_drops_follow_from_its_areas():
    table = deep_earthquakes()
    low, high = (area_stress_drop(table.m0, table[f"area_{end}"]) / 1e6 for end in ("high", "low"))
    assert low[[0, 1, 2, 4]] == pytest.approx([5.1, 13.1, 20.2, 10.3], abs=0.06)
    assert high == pytest.approx([11.1, 30.3, 47.4, 22.1, 22.1], abs=0.06)
    assert high[[1, 2, 4]] == pytest.approx(table.stress_drop_high[[1, 2, 4]].values / 1e6, rel=0.1)


def test_the_solver_agrees_with_scipy_on_the_stacked_system():
    problem = apparent_problem(simulated_functions("2a"), None, None, None)
    layout = Layout(trial_planes(problem, PLANE), 60e3, 60e3, None, 3e3)
    earth = seistools.LayeredModel.built_in("ak135")
    arranged = arrange((problem,), earth, layout, 0.0, 1, frozenset(), screen=True)
    system, unit = System(arranged.setup, Trial(0, 1.0, 4000.0)), arranged.unit
    design = system.blocks[0].design
    stacked = np.vstack([design.T, 0.2 * unit * np.linalg.cholesky(system.roughness).T])
    expected = nnls(stacked, np.append(system.targets[0], np.zeros(system.cells.size)))[0]
    np.testing.assert_allclose(system.solve(0.2 * unit), expected, atol=1e-6 * expected.max())


def test_settings_repeat_the_result_and_a_memory_repeats_no_search(monkeypatch):
    functions, grid = simulated_functions("2a"), GRID | {"cell_size": 6e3}
    with Memory().in_use():
        result = invert_slip(functions, **grid, rupture_speed=[3000, 4000], exclude="S02")
        with monkeypatch.context() as patch:
            patch.setattr(solver, "outcome_of", None)
            tested = invert_slip(
                functions, **grid, rupture_speed=[3000, 4000], exclude="S02", checkerboard=2
            )
    assert tested.slip.equals(result.slip)
    assert kind_of(result.skipped["XX.S02"]) is Kind.EXCLUDED
    np.testing.assert_allclose(
        invert_slip(functions, **result.settings).slip, result.slip, atol=1e-6
    )


def test_the_model_predicts_the_data_through_an_independent_sum_and_a_file(tmp_path):
    functions = simulated_functions("1b")
    result = invert_slip(functions, **HELD, windows=2, checkerboard=4)
    write_fsp(fault_of(result), tmp_path / "model.fsp")
    assert read_slip_model(tmp_path / "model.fsp").m0 == pytest.approx(float(result.m0), rel=0.01)
    rates = fault_of(result).apparent_moment_rate(functions.time, functions.slowness)
    assert np.corrcoef(rates.ravel(), functions.apparent_moment_rate.values.ravel())[0, 1] > 0.98
    pair = result.checkerboard_input.values.ravel(), result.checkerboard_output.values.ravel()
    assert 0.2 < np.corrcoef(*pair)[0, 1] < 0.99
    seistools.save_result(result, tmp_path / "slip.nc")
    assert seistools.load_result(tmp_path / "slip.nc").identical(result)


@pytest.mark.parametrize("kept", [[0, 1, 2, 3, 4], [3], [3, 3, 3, 3]])
def test_one_sided_or_single_slowness_data_are_flagged_and_wide(kept):
    functions = simulated_functions("1a").isel(measurement=kept)
    functions["measurement"] = [f"XX.S{i} P" for i in range(len(kept))]
    result = invert_slip(functions, rise_time=1.0, smoothing=0.3, **GRID)
    assert "unresolved" in result.flags[0]
    assert np.isnan(result.rupture_speed) and result.rupture_speed_high == np.inf
    assert not (result.plane_resolved or result.centroid_azimuth_resolved)
    assert result.stress_drop_high > 3 * result.stress_drop_low


def test_teleseismic_waveforms_recover_a_known_rupture_despite_faulty_stations():
    data, truth = stand_in(palu), palu.rupture()
    faulty = with_gain(with_gain(with_gain(data, "XX.S03", -1), "XX.S09", 10), "XX.S15", 0.1)
    result = invert_slip(faulty, phases="P", rise_time=3.0)
    screened = {name for name, why in result.skipped.items() if kind_of(why) in SCREENED}
    assert screened == {"XX.S03 P", "XX.S09 P", "XX.S15 P"}
    assert [kind_of(result.skipped[f"XX.S{n} P"]) for n in ("03", "09")] == [
        Kind.POLARITY,
        Kind.GAIN,
    ]
    fits = seistools.waveforms(result)
    assert list(fits.distance) == [
        data.stations[name].path.distance for name in fits.station.values
    ]
    assert result.strike == pytest.approx(352, abs=1)
    assert result.rupture_speed_low < 4000 < result.rupture_speed_high
    assert result.m0 == pytest.approx(truth.m0, rel=0.15)
    assert result.centroid_north == pytest.approx(truth.moments().centroid[0], rel=0.25)


def test_near_field_waveforms_recover_a_known_rupture_despite_a_reversed_station():
    sample("amatrice2016_nearfield")  # for its crust; docs/validation.md gives the miss in socal
    data = with_gain(stand_in(amatrice), "XX.S04", -1)
    result = invert_slip(data, earth=amatrice.crust(), plane=amatrice.PLANE)
    assert [name for name, why in result.skipped.items() if kind_of(why) in SCREENED] == ["XX.S04"]
    assert result.m0 == pytest.approx(amatrice.rupture().m0, rel=0.15)
    assert result.rupture_speed == pytest.approx(2800, rel=0.1)


def test_the_speeds_interval_allows_for_coarse_cells():
    grid = {"length": 30e3, "width": 14e3, "start": (0.6, 0.5), "cell_size": 2e3}
    scan = {"rupture_speed": range(2200, 3101, 100), "plane": (155, 45, -85), "rise_time": 1.0}
    result = invert_slip(stand_in(amatrice), earth=amatrice.crust(), **grid, **scan)
    assert 1800 < result.rupture_speed_low < 2800 < result.rupture_speed_high < 3500


def test_an_early_origin_is_found_and_flagged_and_leaves_the_speed_alone():
    fault = seistools.FiniteFault.rectangle(
        20e3, 12e3, (20, 60, 90), 8e3, mw=6.2, start=(0.3, 0.6), rupture_speed=2500, cells=(6, 10)
    )
    sites = list(
        zip(1e3 * np.array([5, 12, 20, 25, 15, 30, 8, 22]), range(0, 360, 45), strict=True)
    )
    options = {"instrument": "accelerometer", "dt": 0.4, "span": (-40, 80), "fmax": 0.5}
    data = seistools.simulate_event(fault, sites, waves="regional", **options)
    late = {
        name: replace(s, channels=tuple(replace(c, start=c.start + 2) for c in s.channels))
        for name, s in data.recorded.items()
    }
    data, settings = replace(data, recorded=late), {"plane": (20, 60, 90), "rise_time": 1.0}
    result = invert_slip(data, **settings)
    assert result.origin_shift == pytest.approx(2, abs=0.6)
    assert result.rupture_speed == pytest.approx(2500, rel=0.2)
    assert any("later than the catalogue" in flag for flag in result.flags)
    held = invert_slip(data, origin_shift=0, **settings)
    assert held.best_speed < 2000 and not held.origin_shift_resolved


def test_a_shallow_sources_functions_keep_their_centroid_and_a_doubt():
    slip = np.tile(np.r_[[0.25] * 9, [1] * 4, [0.3] * 2], (4, 1))
    fault = seistools.FiniteFault.rectangle(
        170e3, 40e3, (30, 35, 130), 18e3, mw=7.8, start=(0.05, 0.5), rupture_speed=1700, slip=slip
    )
    functions = deconvolve(seistools.simulate_event(fault, 16, waves="teleseismic"))
    result = invert_slip(functions, plane=(30, 35, 130), rise_time=5.0)
    found = [float(result.centroid_north), float(result.centroid_east)]
    assert np.linalg.norm(found - fault.moments().centroid[:2]) < 18e3  # of 95 km
    assert not result.centroid_north_resolved


def test_doubts_about_the_functions_reach_the_map():
    functions = simulated_functions("1a").assign_attrs(flags=["Cut short."])
    assert "From deconvolve: Cut short." in invert_slip(functions, **HELD).flags


def test_a_lone_measurement_without_its_dimension_is_refused():
    with pytest.raises(InputError, match="with a list"):
        invert_slip(simulated_functions("1a").isel(measurement=0), **HELD)


def test_offsets_recover_a_known_moment_and_centroid():
    result, truth = invert_slip(stand_in(parkfield)), parkfield.rupture()
    assert result.strike == pytest.approx(140)
    assert result.m0_low < truth.m0 < result.m0_high
    assert result.centroid_north == pytest.approx(truth.moments().centroid[0], abs=1500)


@cache
def illapel(route):
    data = sample("illapel2015_bb")
    return invert_slip(deconvolve(data) if route == "functions" else data)


@pytest.mark.parametrize("route", ["functions", "waveforms"])
def test_illapel_broke_the_shallow_plane_northward(route):
    result = illapel(route)
    assert result.dip < 25
    assert result.rupture_speed_low < 1500 and 2000 < result.rupture_speed_high < 4000
    assert result.centroid_north > 0
    assert any("No station lies" in flag for flag in result.flags)


@pytest.mark.parametrize(
    "route",
    [
        pytest.param(
            "functions",
            marks=pytest.mark.xfail(strict=True, raises=AssertionError, reason="1.35 km/s"),
        ),
        "waveforms",
    ],
)
def test_illapel_broke_at_the_published_speed(route):
    assert 1500 <= illapel(route).rupture_speed <= 3000


def test_palu_broke_the_north_south_plane_southward():
    result = invert_slip(sample("palu2018_p"))
    assert result.strike == pytest.approx(348, abs=2)
    assert result.centroid_north_high < 0
    assert result.m0_low < 2.8e20 < result.m0_high
    assert result.rupture_speed_low < 4100 < result.rupture_speed_high


def test_parkfield():
    result = invert_slip(sample("parkfield2004_static"))
    assert 1.0e18 <= result.m0 <= 2.2e18
    assert 1 - ((result.observed - result.synthetic) ** 2).sum() / (result.observed**2).sum() > 0.85


def test_amatrice():
    data = sample("amatrice2016_nearfield")
    result = invert_slip(data, earth=amatrice.crust(), plane=amatrice.PLANE)
    assert 2.6e18 / 1.6 < result.m0 < 2.6e18 * 1.6
    assert result.m0_low < 2.6e18 < result.m0_high
    assert result.variance_reduction > 0.5


def test_a_reversed_rake_is_refused_or_flagged():
    offsets = stand_in(parkfield).assign(
        tensor=("component", MomentTensor.from_plane(0, 45, 90).use)
    )
    try:
        flags = invert_slip(offsets, plane=(140, 87, 0)).flags
    except InputError as error:
        flags = [str(error)]
    assert any("poor" in flag or "reversed" in flag for flag in flags)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"rupture_speed": 3.5}, "m/s"),
        ({"cell_size": 3}, "metres"),
        ({"plane": (10, 80)}, "strike, dip, rake"),
        ({"band": (0.1, 1)}, "does not apply"),
        ({"exclude": ["NONE"]}, "NONE"),
        ({"phases": "S"}, "phase"),
        ({"rise_time": 60}, "outlast"),
        ({"smoothing": -1}, "smoothing"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        invert_slip(simulated_functions("1a"), **HELD | settings)
