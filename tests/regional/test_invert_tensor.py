from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support.data import sample

import seistools
from seistools import InputError, MomentTensor, PointSource, invert_tensor, simulate_event
from seistools.core.mechanisms import tensor_of
from seistools.core.memory import Memory
from seistools.moments.regional.by_hand import fit_by_hand

MTTIME = MomentTensor.from_ned(-2.836, 3.458, -0.3037, -1.067, 1.033, 1.066)
MTTIME_SHIFTS = {
    "QRDG": 2,
    "RUSS": 2,
    "CVS": 1,
    "OAKV": 1,
    "FARB": 1,
    "SAO": 1,
    "CMB": 1,
    "MNRC": 2,
}
QUICK = {"band": (0.02, 0.05), "duration": 1.0, "intervals": "stations"}


@cache
def simulated(mechanism=(40, 55, 70), depth=12e3, stations=7, noise=0.3, seed=0):
    source = PointSource.build(4.5, mechanism, depth)
    options = {"noise": noise, "dt": 1.0, "seed": seed}
    return simulate_event(source, stations, waves="regional", model="socal", **options)


def altered(data, name, change, letters="ZNE"):
    station = data.recorded[name]
    channels = tuple(change(c) if c.id[-1] in letters else c for c in station.channels)
    return replace(data, recorded={**data.recorded, name: replace(station, channels=channels)})


def with_gain(data, name, gain, letters="ZNE"):
    return altered(data, name, lambda c: replace(c, samples=gain * c.samples), letters)


@pytest.mark.parametrize("model", ["gil7", "ak135"])
def test_byron_fitted_whole(model):
    result = invert_tensor(sample("byron2019_mt"), model, split_windows=False, **QUICK)
    assert result.mw == pytest.approx(4.31, abs=0.1)
    assert tensor_of(result).kagan_angle(MTTIME) < 25
    assert result.variance_reduction > 0.7


def test_byron_lies_between_8_and_14_km():
    result = invert_tensor(sample("byron2019_mt"), "gil7")
    assert result.depth_resolved
    assert 8e3 <= result.depth <= 14e3


def test_byron_with_mttimes_stations_shifts_and_depths():
    data = sample("byron2019_mt").select(MTTIME_SHIFTS)
    same = {"shifts": MTTIME_SHIFTS, "duration": 0, "reweight": False, "split_windows": False}
    result = invert_tensor(data, "gil7", (0.02, 0.05), [10e3, 12e3, 20e3], **same)
    assert tensor_of(result).kagan_angle(MTTIME) < 8
    assert result.depth == 10e3
    assert not result.depth_resolved


def test_waldkirch_has_the_published_magnitude():
    result = invert_tensor(sample("grsn2001_2004_spectra", event="2004-12-05"))
    assert result.mw == pytest.approx(4.48, abs=0.1)


@pytest.mark.parametrize("gain", [10, 0.1, -1])
def test_a_faulty_station_is_screened_out_as_if_it_had_been_excluded(gain):
    data = sample("byron2019_mt")
    result = invert_tensor(with_gain(data, "BK.SAO", gain), "gil7", **QUICK)
    assert ("polarity" if gain < 0 else "gain") in result.skipped["BK.SAO"]
    without = invert_tensor(data, "gil7", exclude=["SAO"], **QUICK)
    np.testing.assert_allclose(result.tensor, without.tensor, rtol=1e-6)


@pytest.mark.parametrize(("gain", "letters"), [(10, "ZNE"), (-1, "ZNE"), (10, "Z"), (-1, "NE")])
def test_faults_do_not_move_a_known_answer(gain, letters):
    data = simulated()
    result = invert_tensor(with_gain(data, "XX.S03", gain, letters), "socal", **QUICK)
    assert {key.split()[0] for key in result.skipped} == {"XX.S03"}
    assert tensor_of(result).kagan_angle(data.event.tensor) < 3


@pytest.mark.parametrize("kind", ["double_couple", "deviatoric", "full"])
def test_a_known_source_is_recovered(kind):
    data = simulated()
    result = invert_tensor(data, "socal", kind=kind)
    assert tensor_of(result).kagan_angle(data.event.tensor) < 2
    assert result.mw == pytest.approx(4.5, abs=0.02)
    assert result.depth_low < 12e3 < result.depth_high
    assert result.depth == pytest.approx(12e3, abs=500)
    assert result.simulated and not result.skipped and not result.flags
    assert (np.diff(result.solution_variance_reduction) >= -1e-9).all()
    if kind == "double_couple":
        assert abs(result.double_couple) == pytest.approx(1)


def test_an_intermediate_depth_source_with_no_magnitude():
    data = simulated(depth=90e3)
    result = invert_tensor(data.with_event(magnitude=None), "socal")
    assert result.depth == pytest.approx(90e3, abs=2e3)
    assert tensor_of(result).kagan_angle(data.event.tensor) < 3


def test_a_clock_error_becomes_a_shift():
    data = altered(simulated(), "XX.S02", lambda c: replace(c, start=c.start + 3))
    for split in (False, True):
        shifts = invert_tensor(data, "socal", split_windows=split, **QUICK).station_shift
        late = shifts.sel(station="XX.S02") - shifts.median("station")
        assert late.values == pytest.approx(3, abs=0.6)


def test_the_f_tests_and_the_lune_find_an_opening_crack():
    crack = MomentTensor.from_lune(-15, 35, (40, 55, 70))
    result = invert_tensor(simulated(crack), "socal", kind="full", **QUICK)
    assert result.isotropic_p_value < 1e-3
    best = result.lune_variance_reduction.argmax(...)
    peak = [float(result[name][best[name]]) for name in ("lune_longitude", "lune_latitude")]
    assert peak == pytest.approx([-15, 35], abs=8)
    at_centre = result.lune_variance_reduction.sel(lune_longitude=0, lune_latitude=0)
    assert at_centre == pytest.approx(float(result.solution_variance_reduction[0]), abs=2e-3)


def test_noisy_double_couples_pass_the_f_test_and_lie_within_their_spread():
    rejected = outside = 0
    for seed in range(10):
        data = simulated(noise=0.85, seed=seed)
        result = invert_tensor(data, "socal", depths=[8e3, 12e3, 16e3], model_error=0, **QUICK)
        rejected += result.clvd_p_value < 0.05
        outside += tensor_of(result).kagan_angle(data.event.tensor) > result.angular_spread
    assert rejected <= 2
    assert outside <= 3


def test_intervals_and_f_tests_allow_for_a_wrong_crust():
    rng, counts = np.random.default_rng(2), {0.1: np.zeros(4), 0.0: np.zeros(4)}
    for seed, crust in enumerate(["gil7", "socal", "cus"] * 4):
        depth, mechanism = rng.uniform(5e3, 20e3), rng.uniform([0, 20, -180], [360, 90, 180])
        source = PointSource.build(4.5, tuple(mechanism), depth)
        options = {"model": crust, "dt": 2.0, "site_scatter": 0.1, "seed": seed}
        data = simulate_event(source, 6, waves="regional", **options)
        memory, full = Memory(), QUICK | {"intervals": "full", "depths": range(2000, 30001, 3500)}
        for model_error, count in counts.items():
            with memory.in_use():
                fit = invert_tensor(data, **full, model_error=model_error)
            count += [
                bool(fit.mw_low <= 4.5 <= fit.mw_high),
                bool(fit.depth_low <= depth <= fit.depth_high),
                bool(tensor_of(fit).kagan_angle(data.event.tensor) <= fit.angular_spread),
                bool(min(fit.clvd_p_value, fit.isotropic_p_value) > 0.05),
            ]
    assert (counts[0.1] >= 10).all()
    assert counts[0.0].min() < 8


def test_dip_slip_elements_vanish_at_the_surface():
    result = invert_tensor(simulated(), "socal", depths=[200.0, 12e3], depth=200.0, **QUICK)
    assert any("poorly resolved" in flag for flag in result.flags)
    weakest = result.singular_tensor[-1].sel(component=["rt", "rp"])
    assert np.linalg.norm(weakest) == pytest.approx(np.sqrt(0.5), abs=0.02)


def test_one_station_is_flagged_and_the_result_can_be_saved(tmp_path):
    result = invert_tensor(simulated(stations=1), "socal", **QUICK)
    assert any("under three stations" in flag for flag in result.flags)
    assert not result.strike_resolved
    seistools.save_result(result, tmp_path / "tensor.nc")
    assert seistools.load_result(tmp_path / "tensor.nc").identical(result)


def test_by_hand_the_truth_fits_and_its_opposite_does_not():
    result = invert_tensor(simulated(), "socal", **QUICK)
    right, reverse = (fit_by_hand(result, 40, 55, rake) for rake in (70, -110))
    assert right.variance_reduction == pytest.approx(float(result.variance_reduction), abs=0.01)
    assert reverse.variance_reduction == pytest.approx(-3, abs=0.05)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"band": (0.05, 0.02)}, "increasing"),
        ({"band": (0.5, 1), "depths": [8e3]}, "usable only"),
        ({"kind": "dc"}, "kind"),
        ({"model_error": -1}, "model_error"),
        ({"depth": [5e3, 10e3]}, "a number"),
        ({"seed": -1}, "seed"),
        ({"depths": []}, "empty"),
        ({"components": "NE"}, "ZRT"),
        ({"components": 3}, "components must be text"),
        ({"weights": {"S01": -1}}, "weight"),
        ({"shifts": {"NONE": 1}}, "NONE"),
        ({"max_distance": 1e3}, "max_distance"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        invert_tensor(simulated(), **QUICK | settings)
