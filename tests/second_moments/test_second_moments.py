import numpy as np
import pytest
import xarray as xr
from scipy.optimize import least_squares
from support.data import sample

import seistools
from seistools import FiniteFault, InputError, invert_second_moments
from seistools.data.published.mcguire2000 import second_moments
from seistools.moments.second_moments import models
from seistools.moments.second_moments.dimensions import elliptical_stress_drop
from seistools.moments.second_moments.measurements import read_measurements
from seistools.moments.second_moments.solver import Problem
from seistools.samples.sets import palu2018_p as palu
from seistools.simulation.measurements import simulate_durations

TIMING = {"start": (0, 0.5), "front": "line", "rise_time": 0.5, "pulse": "boxcar"}
HASKELL = FiniteFault.rectangle(12e3, 6e3, (40, 60, 30), 15e3, cells=(40, 60), **TIMING)
TAU_C, LENGTH = np.hypot(12 / 2.8, 0.5) / np.sqrt(3), 12e3 / np.sqrt(3)
TABLE = second_moments()
ROUNDED = ("Burma 1995", "Rivera 1997", "Hector Mine 1999", "Izmit 1999")


@pytest.mark.parametrize("plane", ["best", None, (40, 60)])
def test_a_haskell_rupture_gives_its_closed_forms(plane, tmp_path):
    result = invert_second_moments(simulate_durations(HASKELL, noise=0), plane=plane, bootstrap=20)
    found = [result.tau_c, result.length, result.width, result.centroid_velocity]
    assert found == pytest.approx([TAU_C, LENGTH, LENGTH / 2, 2800 / 1.0136], rel=0.01)
    assert result.velocity_azimuth == pytest.approx(40, abs=0.5)
    assert result.plane_strike[result.preferred_plane] == pytest.approx(40)
    assert result.plane_thickness[result.preferred_plane] < 0.05 * LENGTH
    assert result.area_low < np.pi * LENGTH**2 / 2 < result.area_high
    seistools.save_result(result, tmp_path / "moments.nc")
    xr.testing.assert_identical(seistools.load_result(tmp_path / "moments.nc"), result)


def test_the_conic_solution_matches_a_search_over_square_roots():
    data = read_measurements(simulate_durations(HASKELL, 8, noise=0.3))
    problem, weights = Problem(data, None, None), np.ones(16)
    x, misfit = problem.solve(weights)

    def residuals(flat):
        root = flat.reshape(4, 4) * np.array([[3e3], [3e3], [3e3], [1]])
        return (data.kernel * (root @ root.T)).sum(axis=(1, 2)) - data.observed

    assert misfit == pytest.approx(2 * least_squares(residuals, np.eye(4).ravel()).cost, rel=1e-3)
    assert np.linalg.matrix_rank(problem.moments(x), rtol=1e-9) < 4  # so the constraint mattered


def test_intervals_hold_the_truth_about_nine_times_in_ten():
    held = []
    for seed in range(20):
        result = invert_second_moments(simulate_durations(HASKELL, seed=seed), bootstrap=30)
        for name, true in (("tau_c", TAU_C), ("length", LENGTH), ("width", LENGTH / 2)):
            held.append(bool(result[f"{name}_low"] < true < result[f"{name}_high"]))
    assert np.mean(held) >= 0.85
    assert result.length_high < 1.6 * result.length_low


@pytest.mark.parametrize(
    ("network", "flag"),
    [
        ({"azimuths": (20, 70), "takeoffs": (80, 100), "phases": "S"}, "No station lies in"),
        ({"takeoffs": (90, 90), "phases": "S"}, "cannot tell"),
    ],
)
def test_poor_geometry_gives_a_flagged_wide_result(network, flag):
    result = invert_second_moments(simulate_durations(HASKELL, **network), plane=None, bootstrap=30)
    assert flag in " ".join(result.flags)
    assert result.length_low < LENGTH < result.length_high
    assert result.tau_c_low < TAU_C < result.tau_c_high
    assert not result.width_resolved


def test_intervals_from_deconvolved_records_hold_a_shallow_strike_slip_rupture():
    apparent, true = seistools.deconvolve(palu.simulate()), palu.rupture().moments()
    result = invert_second_moments(apparent, bootstrap=20)
    assert result.length_low < true.length < result.length_high < 3 * result.length_low
    assert result.tau_c_low < true.tau_c < result.tau_c_high


def test_doubts_about_the_measurements_reach_the_result():
    sure = simulate_durations(HASKELL).assign(m0=1e18)
    unsure = sure.assign(m0_low=5e17, m0_high=3e18).assign_attrs(flags=["Cut short."])
    narrow, wide = (invert_second_moments(each, bootstrap=10) for each in (sure, unsure))
    assert "From simulate_durations: Cut short." in wide.flags
    assert wide.stress_drop_low == pytest.approx(0.5 * float(narrow.stress_drop_low))
    assert wide.stress_drop_high == pytest.approx(3 * float(narrow.stress_drop_high))


def test_the_depth_limit_binds():
    result = invert_second_moments(simulate_durations(HASKELL), depth_limit=1e3, bootstrap=10)
    assert 2 * np.sqrt(result.spatial_moment[2, 2]) == pytest.approx(1e3, rel=1e-3)
    assert "depth limit" in " ".join(result.flags)


def test_jackknife_errors_match_the_scatter_between_noisy_trials():
    trials = [simulate_durations(HASKELL, 36, takeoffs=(40, 140), seed=seed) for seed in range(12)]
    results = [invert_second_moments(trial, bootstrap=10) for trial in trials]
    ratio = np.mean([r.tau_c_error for r in results]) / np.std([r.tau_c for r in results], ddof=1)
    assert 0.6 < ratio < 1.8  # the thesis's scaling would give 0.3


def test_phase_and_amplitude_data_give_degrees_zero_to_two():
    rays, true = simulate_durations(HASKELL, 24), HASKELL.moments()
    omega = np.tile([0.1, 0.25], 24)
    s = rays.slowness.values
    spectrum = HASKELL.moment_spectrum(omega / (2 * np.pi), s).diagonal() / HASKELL.m0 * 1.2
    v = dict(zip("nedt", [*-s.T, np.ones(48)], strict=True))
    partials = {axis: np.r_[values, np.zeros(48)] for axis, values in v.items()}
    partials["m0"] = np.r_[np.zeros(48), -1 / omega]
    for a, b in ("tt", "nt", "et", "dt", "nn", "ee", "dd", "ne", "nd", "ed"):
        partials[a + b] = np.r_[np.zeros(48), omega / 2 * v[a] * v[b] * (1 + (a != b))]
    data = xr.Dataset(
        {
            "observed": (
                "measurement",
                -np.r_[np.angle(spectrum) / omega, np.log(abs(spectrum)) / omega],
            ),
            "error": ("measurement", np.full(96, 0.01)),
            "azimuth": ("measurement", np.tile(rays.azimuth, 2)),
            "partials": (("parameter", "measurement"), list(partials.values())),
            "tensor": rays.tensor,
        },
        {"parameter": list(partials), "measurement": np.arange(96).astype(str)},
    )
    result = invert_second_moments(data, plane=None, bootstrap=10)
    assert [result.tau_c, result.length] == pytest.approx([TAU_C, LENGTH], rel=0.05)
    assert result.centroid_offset.values == pytest.approx(true.centroid, abs=50)
    assert result.centroid_time_shift == pytest.approx(true.centroid_time, rel=0.01)
    assert result.m0 == pytest.approx(1.2 * HASKELL.m0, rel=0.01)


def test_anza():
    apparent = seistools.deconvolve(sample("anza2013_egf"), sample("anza2013_egf", event="egf"))
    result = invert_second_moments(apparent)
    assert 0.24 <= result.tau_c <= 0.36
    assert 300 <= result.length <= 1400
    assert [result.strike, result.dip] == pytest.approx([307, 83])
    assert not result.width_resolved


@pytest.mark.parametrize("event", [e for e in TABLE.event.values if e != "Ecuador 1998"])
def test_published_dimensions_follow_from_the_published_moments(event):
    ours, printed = models.published_rupture(event), TABLE.sel(event=event)
    tolerances = {"length": 600, "width": 600, "tau_c": 0.6, "plane_thickness": 1500}
    tolerances |= {"length_azimuth": 1.5, "velocity_azimuth": 1.5}
    if event not in ROUNDED:
        tolerances |= {"characteristic_velocity": 150, "centroid_velocity": 150}
    if event in ("Izmit 1999", "Taiwan 1999"):  # see their cautions
        del tolerances["width"]
    for name, tolerance in tolerances.items():
        if np.isfinite(printed[name]).all():
            assert ours[name].values == pytest.approx(printed[name].values, abs=tolerance), name
    if np.isfinite(printed.plane_strike).all():
        assert ours.preferred_plane == 0


def test_two_points_and_one_bilateral_fault():
    pair = models.two_faults(separation=62e3, delay=11, share=3 / 11, length=0, width=0)
    assert [pair.length, pair.tau_c, pair.directivity_ratio] == pytest.approx(
        [55.2e3, 9.8, 1], 2e-3
    )
    offset = models.subevent_offset(models.moments_of(pair), 3 / 11)
    assert [np.linalg.norm(offset[:3]), offset[3]] == pytest.approx([62e3, 11])
    alone = models.two_faults(share=1)
    assert [alone.characteristic_velocity, alone.centroid_velocity] == pytest.approx([6000, 0])


def test_elliptical_stress_drop_has_the_circular_limit():
    assert elliptical_stress_drop(1e17, 2e3, 2e3) == pytest.approx(7 / 16 * 1e17 / 8e9)


def test_mistakes_are_explained():
    with pytest.raises(InputError, match="deconvolve or measure_gsdf"):
        invert_second_moments(TABLE)
    with pytest.raises(InputError, match="Confine the source to a plane"):
        invert_second_moments(simulate_durations(HASKELL, 4), plane=None)
    with pytest.raises(InputError, match="One measurement"):
        invert_second_moments(simulate_durations(HASKELL).isel(measurement=0))
    with pytest.raises(InputError, match="not among"):
        invert_second_moments(simulate_durations(HASKELL), exclude=["NOPE"])
