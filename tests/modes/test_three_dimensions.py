"""Path-average corrections, against exact modes, published values and real records."""

import numpy as np
import pytest
from support.data import sample

import seistools
from seistools import PointSource, invert_centroid, simulate_event, source_spectrum
from seistools.core.geometry import great_circle
from seistools.moments.mantle import spectrum
from seistools.moments.mantle.centroid_fit import Problem
from seistools.moments.mantle.records import Position, prepare_records
from seistools.waves.modes import local_shifts
from seistools.waves.modes.catalogue import load_modes
from seistools.waves.modes.path_average import PathAverageSum
from seistools.waves.modes.summation import ModeSum, Paths


@pytest.fixture
def models():
    return [sample(name) for name in ("earth_crust1", "earth_s40rts", "earth_gdm52")]


def test_the_models_are_read_the_right_way_up(models):
    for place, expected in (((60, -100), 0.0575), ((-20, -110), -0.041)):  # shield, then ridge
        depths, anomaly = sample("earth_s40rts", latitude=place[0], longitude=place[1])
        assert np.interp(100e3, depths, anomaly) == pytest.approx(expected, abs=5e-4)
    frequency, speed = sample("earth_gdm52", latitude=32, longitude=88)
    assert np.interp(0.025091, frequency, speed) == pytest.approx(3411, abs=1)


def test_the_crustal_kernels_give_the_effect_of_prems_ocean():
    dry, wet = (load_modes(name, 0.012).branches("0T") for name in ("prem_noocean", "prem"))
    dry, wet = (each.subset((each.degree >= 20) & (each.degree < 80)) for each in (dry, wet))
    rocks = np.array([[1450, 0, 1020], [5800, 3200, 2600], [6800, 3900, 2900]]).T[None]
    flooded, bare = (local_shifts._crust_profile(np.array([[0, z, 15e3]]), rocks) for z in (3e3, 0))
    shifts = np.tensordot(flooded - bare, local_shifts.LocalShifts(dry)._crust)
    assert shifts == pytest.approx(2 * np.pi * (wet.frequency - dry.frequency), rel=0.1)


def test_a_faster_minor_arc_advances_the_first_wave_alone(monkeypatch):
    """Speeds 1% higher over 90 degrees bring R1 early by 1% of its phase time, and leave R2."""
    modes, origin = load_modes(fmax=0.007).branches("0S"), seistools.Earthquake(0, 0, 0, 20e3)
    monkeypatch.setattr(
        local_shifts.LocalShifts,
        "mean",
        lambda _, __, east: (
            0.01 * (modes.degree + 0.5) * modes.slope * (abs(east - 45) < 45).mean()
        ),
    )
    weights = np.exp(-(((modes.frequency - 0.005) / 0.0007) ** 2))
    sums = (
        ModeSum(modes, weights),
        PathAverageSum(modes, origin, [great_circle(0, 0, 0, 90)], weights),
    )
    paths, times = Paths(np.array([90.0]), np.array([90.0]), 20e3), np.arange(0.0, 11000, 10)
    tensor = seistools.MomentTensor.from_plane(0, 45, 90).use
    plain, faster = (s.series(s.amplitudes(paths, tensor, 1), times)[0, 0] for s in sums)
    probe = np.exp(-2j * np.pi * 0.005 * times)
    first, second = (
        (faster * w) @ probe / ((plain * w) @ probe) for w in (times < 5600, times > 5600)
    )
    wavenumber = np.interp(0.005, modes.frequency, modes.degree + 0.5)
    assert np.angle([first, second]) == pytest.approx([0.01 * wavenumber * np.pi / 2, 0], abs=0.02)


def test_illapels_records_fit_global_cmts_source_far_better(models):
    data, medians = sample("illapel2015_lp"), []
    centroid = data.event.centroid
    place = Position(centroid.latitude, centroid.longitude, centroid.depth)
    for earth in ("prem_noocean", "3d"):
        problem = Problem(prepare_records(data, (0.0012, 0.008), "Z", earth), (0.004, 0.008))
        kernels = problem.records.kernels(place, centroid.time_shift, centroid.half_duration)
        synthetic = problem.filtered(problem.records.transform(data.event.tensor.use @ kernels))
        medians.append(
            np.median(1 - np.sum((problem.observed - synthetic) ** 2, 1) / problem.power)
        )
    assert medians[0] < 0.45 and medians[1] > 0.7


def test_illapels_centroid_is_global_cmts(models):
    data = sample("illapel2015_lp")
    result, listed = invert_centroid(data, earth="3d"), data.event.centroid
    assert float(result.mw) == pytest.approx(8.27, abs=0.07)
    place = float(result.latitude), float(result.longitude)
    assert great_circle(*place, listed.latitude, listed.longitude).distance < 20e3
    assert result.centroid_time_low < listed.time_shift < result.centroid_time_high


def test_illapels_intervals_from_two_bands_overlap():
    low, high = (
        invert_centroid(sample("illapel2015_lp"), band=b) for b in ((0.002, 0.006), (0.004, 0.009))
    )
    for name in ("mw", "depth", "centroid_time"):
        assert (
            low[f"{name}_low"] < high[f"{name}_high"] and high[f"{name}_low"] < low[f"{name}_high"]
        )
    assert low.error_share.sel(estimate="depth", error_source="stations") < 0.5


def test_a_centroid_before_the_origin_is_doubted():
    data = simulate_event(PointSource.build(7.0, depth=30e3), 6, waves="long_period")
    assert invert_centroid(data, components="Z").centroid_time_resolved
    late = data.with_event(time=data.event.time + 50)
    assert not invert_centroid(late, components="Z").centroid_time_resolved


def test_a_long_ruptures_spectrum_has_no_step_where_body_waves_take_over(monkeypatch):
    """Rayleigh waves feel its length, and body waves hardly do."""
    fault = seistools.FiniteFault.rectangle(120e3, 20e3, (0, 90, 0), 15e3, mw=7.6, start=(0.5, 0.5))
    data, steps = simulate_event(fault, 10, waves="long_period", noise=None), []
    for overlap in (spectrum.OVERLAP, 0):
        monkeypatch.setattr(spectrum, "OVERLAP", overlap)
        moment = source_spectrum(data, band=(0.007, 0.014)).total_moment.values
        before, across, after = np.diff(np.log(moment))[2:5]
        steps.append(abs(across - (before + after) / 2))
    assert steps[0] < 0.01 and steps[1] > 0.03
