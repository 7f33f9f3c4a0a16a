from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import xarray as xr
from support.data import sample, sample_files

import seistools
from seistools import InputError, deconvolve, invert_body_waves, simulate_event, spectral_ratio
from seistools.core.mechanisms import tensor_of
from seistools.core.memory import Memory
from seistools.core.pulses import best_correlation
from seistools.core.reasons import Kind, kind_of
from seistools.data.moment_rates import read_moment_rate
from seistools.samples.sets import anza2013_egf, palu2018_p
from seistools.sources.point import PointSource
from seistools.sources.time_functions import Brune, Triangle
from seistools.stf.deconvolution import synthetic


@cache
def triangle_event(depth=24e3):
    source = PointSource.build(7.0, (40, 55, 70), depth, time_function=Triangle(16))
    return simulate_event(source, 9, waves="teleseismic", instrument="very_broadband")


@cache
def brune_event(mw, fc, noise=0.3):
    source = PointSource.build(mw, time_function=Brune(fc))
    return simulate_event(source, 6, dt=0.005, span=(-12, 35), noise=noise)


def scaled(data, name, factor):
    station = data.recorded[name]
    channels = tuple(replace(c, samples=factor * c.samples) for c in station.channels)
    return replace(data, recorded={**data.recorded, name: replace(station, channels=channels)})


def missed(*values, by):
    """A case that is known to miss its published value. Mending it fails the mark."""
    mark = pytest.mark.xfail(strict=True, raises=AssertionError, reason=by)
    return pytest.param(*values, marks=mark)


@cache
def real_result(solver, name):
    data = sample(name)
    return solver(data.with_event(tensor=None) if solver is invert_body_waves else data)


def scardec(name):
    return read_moment_rate(sample_files(name, "*/fctmoy*")[0])


@pytest.mark.parametrize(
    ("name", "correlation"),
    [("illapel2015_bb", 0.85), ("bolivia1994_bb", 0.85), ("palu2018_p", 0.7)],
)
def test_real_moment_rates_match_scardec(name, correlation):
    result, known = real_result(deconvolve, name), scardec(name)
    series = result.time, result.moment_rate, known.time, known.moment_rate
    assert best_correlation(*series, 6)[0] >= correlation
    assert abs(result.centroid_time - known.centroid_time) < 8
    found = deconvolve(sample(name).with_event(centroid=None))
    assert found.tau_c == pytest.approx(float(result.tau_c), rel=0.15)


@pytest.mark.parametrize(
    "name",
    [
        missed("illapel2015_bb", by="35 s against 28 s, though the USGS function has 55 s"),
        "bolivia1994_bb",
        "palu2018_p",
    ],
)
def test_real_durations_match_scardec(name):
    found = float(real_result(deconvolve, name).tau_c)
    assert found == pytest.approx(float(scardec(name).tau_c), rel=0.2)


@pytest.mark.parametrize(
    ("solver", "name", "limits"),
    [
        (deconvolve, "bolivia1994_bb", (0.85, 1.2)),
        (deconvolve, "illapel2015_bb", (0.85, 1.2)),
        (deconvolve, "palu2018_p", (0.75, 1.3)),
        missed(invert_body_waves, "illapel2015_bb", (0.8, 1.2), by="0.6: it dips 5° more steeply"),
    ],
)
def test_real_moments_match_global_cmt(solver, name, limits):
    """SCARDEC, which also uses body waves, is within 15% of Global CMT for all three."""
    result, listed = real_result(solver, name), sample(name).event.tensor.m0
    assert limits[0] < result.m0 / listed < limits[1]
    assert result.m0_low < listed < result.m0_high


def test_anza_durations_match_mcguire():
    result = deconvolve(sample("anza2013_egf"), sample("anza2013_egf", event="egf"))
    widths = result.station_tau_c.sel(measurement=["AZ.CRY S", "AZ.TRAN S"])
    assert widths.values == pytest.approx([0.23, 0.29], abs=0.07)
    assert not result.m0_resolved  # the small event has no magnitude


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="1200, against 851 and 883")
def test_anza_spectral_ratio_holds_the_published_moment_ratios():
    result = spectral_ratio(sample("anza2013_egf"), sample("anza2013_egf", event="egf"))
    assert result.moment_ratio == pytest.approx(870, rel=0.3)
    assert result.moment_ratio_low < 851 < 883 < result.moment_ratio_high


def test_illapel_mechanism_matches_global_cmt_without_using_it():
    data = sample("illapel2015_bb")
    result = real_result(invert_body_waves, "illapel2015_bb")
    assert tensor_of(result).kagan_angle(data.event.tensor) < 15
    assert result.depth_low < 17.4e3 < result.depth_high


@pytest.mark.parametrize(("method", "tolerance"), [("nonnegative", 0.05), ("water_level", 0.25)])
def test_a_triangle_comes_back_with_no_catalogue_duration(method, tolerance, tmp_path):
    data = triangle_event()
    result = deconvolve(data, depth_spread=0, method=method)
    expected = [data.event.tensor.m0, 8, 16 / np.sqrt(6)]
    assert [result.m0, result.centroid_time, result.tau_c] == pytest.approx(expected, rel=tolerance)
    assert result.m0_low < result.trial_m0.min() <= result.trial_m0.max() < result.m0_high
    seistools.save_result(result, tmp_path / "rate.nc")
    xr.testing.assert_identical(seistools.load_result(tmp_path / "rate.nc"), result)
    assert result.simulated


@pytest.mark.parametrize("solver", [deconvolve, invert_body_waves])
def test_a_moment_far_from_the_catalogues_is_flagged(solver):
    data = triangle_event()
    larger = data.with_event(tensor=data.event.tensor.scaled(8 * data.event.tensor.m0))
    assert Kind.CATALOGUE in map(kind_of, solver(larger, depth_spread=0).flags)


def test_body_waves_record_a_layered_earth_so_that_it_can_be_used_again():
    earth = seistools.LayeredModel([30e3], [6000, 8000], [3500, 4600])
    result = invert_body_waves(triangle_event(), depths=[24e3], earth=earth)
    assert invert_body_waves(triangle_event(), **result.settings).identical(result)


def test_a_depth_that_is_held_is_not_resolved():
    assert not invert_body_waves(triangle_event(), depths=[20e3, 24e3], depth=24e3).depth_resolved


def test_apparent_functions_of_a_finite_fault_follow_its_exact_moments():
    moments, result = palu2018_p.rupture().moments(), deconvolve(palu2018_p.simulate())
    expected = moments.centroid_time - result.slowness.values @ moments.centroid
    assert np.median(abs(result.station_centroid_time - expected)) < 1.5
    assert np.ptp(expected) > 12
    assert result.m0 == pytest.approx(moments.m0, rel=0.1)


def test_depth_phases_of_a_deep_source_are_measured_with_upgoing_rays():
    result = deconvolve(triangle_event(600e3), phases=["P", "pP", "sP"])
    assert set(result.phase.values) == {"P", "pP", "sP"}
    assert ((result.slowness.sel(axis="down") > 0) == (result.phase == "P")).all()
    assert np.median(result.station_tau_c) == pytest.approx(16 / np.sqrt(6), rel=0.1)


@pytest.mark.parametrize("solver", [deconvolve, invert_body_waves])
def test_wrong_gain_and_polarity_are_screened(solver):
    data = scaled(scaled(triangle_event(), "XX.S02", 30), "XX.S05", -1)
    result = solver(data, depth_spread=0)
    assert "gain" in result.skipped["XX.S02 P"]
    assert "polarity" in result.skipped["XX.S05 P"]
    assert result.m0 == pytest.approx(data.event.tensor.m0, rel=0.1)


@pytest.mark.parametrize("solver", [deconvolve, invert_body_waves])
def test_both_methods_draw_the_line_at_the_same_gain(solver):
    kept, dropped = (
        solver(scaled(triangle_event(), "XX.S02", gain), depth_spread=0) for gain in (2.5, 3.5)
    )
    assert "XX.S02 P" not in kept.skipped and "gain" in dropped.skipped["XX.S02 P"]


@pytest.mark.parametrize("has_egf", [False, True])
def test_one_sided_stations_are_flagged(has_egf):
    events = (brune_event(4.5, 1.5), brune_event(3.0, 9.0)) if has_egf else (triangle_event(),)
    stations = events[0].stations
    west = [name for name, station in stations.items() if station.path.azimuth > 190]
    around, aside = deconvolve(*events), deconvolve(*events, exclude=west)
    assert around.azimuthal_gap < 180 < aside.azimuthal_gap
    assert aside.azimuthal_gap == pytest.approx(360 - np.ptp(aside.azimuth.values))
    assert Kind.COVERAGE not in map(kind_of, around.flags)
    assert Kind.COVERAGE in map(kind_of, aside.flags)
    assert ("egf" in aside.settings) == has_egf
    assert deconvolve(*events, **aside.settings).identical(aside)
    fits = seistools.waveforms(aside)
    assert list(fits.distance) == [stations[name].path.distance for name in fits.station.values]


def test_settings_repeat_a_deconvolution_without_new_greens_functions(monkeypatch):
    data, earth = triangle_event(), seistools.LayeredModel.built_in("gil7")
    with Memory().in_use():
        result = deconvolve(data, earth=earth, phases="P", exclude="S02")
        monkeypatch.setattr(synthetic.records, "cut_windows", None)
        assert deconvolve(data, **result.settings).identical(result)
        shorter = deconvolve(data, **result.settings | {"duration": 20.0, "smoothing": 1.0})
    assert shorter.duration == pytest.approx(20, abs=0.5)


def test_body_waves_recover_mechanism_depth_and_duration():
    data = triangle_event()
    result = invert_body_waves(data.with_event(tensor=None), depth_spread=0)
    assert tensor_of(result).kagan_angle(data.event.tensor) < 3
    assert (result.depth, result.depth_resolved) == (24e3, True)
    best = result.misfit.isel(result.misfit.argmin(...))
    assert [best.trial_depth, best.trial_duration] == pytest.approx([24e3, 16], rel=0.1)
    assert not invert_body_waves(data, depths=[6e3, 9e3, 12e3]).depth_resolved
    with pytest.raises(InputError, match="of the 4 records"):
        invert_body_waves(data.select(["S01"]))


def test_empirical_functions_have_the_widths_of_the_true_rupture():
    result = deconvolve(anza2013_egf.simulate(), anza2013_egf.simulate("egf"), phases="S")
    expected = 2 * np.sqrt(anza2013_egf.rupture().moments().apparent_variance(result.slowness))
    assert result.station_tau_c.values == pytest.approx(expected, rel=0.15)
    assert result.mw == pytest.approx(4.7, abs=0.05)


def test_spectral_ratio_finds_both_corners_or_gives_a_bound():
    large = brune_event(4.5, 1.5)
    result = spectral_ratio(large, brune_event(3.0, 9.0))
    found = [result.moment_ratio, result.fc, result.egf_fc]
    assert found == pytest.approx([10**2.25, 1.5, 9], rel=0.12)
    narrow = spectral_ratio(large, brune_event(3.0, 9.0), band=(0.3, 6))
    assert np.isnan(narrow.egf_fc) and narrow.egf_fc_low < 9 < narrow.egf_fc_high


@pytest.mark.parametrize("method", [deconvolve, spectral_ratio])
def test_an_unfit_greens_function_event_is_explained(method):
    large, small = brune_event(4.5, 1.5), brune_event(3.0, 9.0)
    with pytest.raises(InputError, match="too large"):
        method(small, large)
    with pytest.raises(InputError, match="too noisy"):
        method(large, brune_event(-1.0, 60.0, 1.0))
    with pytest.raises(InputError, match="shares no station"):
        method(large.select(["S01", "S02"]), small.select(["S03"]))


def test_missing_or_misplaced_settings_are_explained():
    data = triangle_event()
    with pytest.raises(InputError, match="need a mechanism"):
        deconvolve(data.with_event(tensor=None))
    with pytest.raises(InputError, match="outside 28 to 92"):
        deconvolve(brune_event(4.5, 1.5))
    with pytest.raises(InputError, match="over 100 km"):
        deconvolve(data, phases=["pP"])
    with pytest.raises(InputError, match="excluded"):
        deconvolve(data, exclude=list(data.stations))


def test_a_tensor_gives_the_size_when_neither_event_has_a_magnitude():
    large, small = brune_event(4.5, 1.5), brune_event(3.0, 9.0)
    result = deconvolve(*(each.with_event(magnitude=None) for each in (large, small)))
    assert result.mw == pytest.approx(4.5) and not result.m0_resolved


def test_changing_a_result_does_not_change_what_is_remembered():
    with Memory().in_use():
        first = invert_body_waves(triangle_event(), depths=[24e3], bootstrap=10)
        kept = first.copy(deep=True)
        first.misfit.values *= 100
        assert invert_body_waves(triangle_event(), depths=[24e3], bootstrap=10).identical(kept)
