from functools import cache

import numpy as np
import pytest
from support.data import sample

import seistools
from seistools import deconvolve, invert_second_moments
from seistools.core.memory import Memory
from seistools.core.pinned_files import files
from seistools.samples.sets import anza2013_egf as anza

PLANE = (307, 83, 175)
SITES = [(14e3 + 9e3 * (3 * i % 4), 40 * i) for i in range(9)]


@cache
def records(mw=None, depth=13e3, stress_drop=3e7):
    place = {"latitude": 33.51, "longitude": -116.45}
    small = mw and seistools.PointSource.build(mw, PLANE, depth, stress_drop=stress_drop, **place)
    return seistools.simulate_event(small or anza.rupture(), SITES, dt=0.01, span=(-15, 30))


def test_candidates_are_ranked_and_their_disagreement_widens_the_intervals():
    far, large, slow, good = records(2.7, 40e3), records(4.5), records(3.0, 13e3, 2e5), records(2.7)
    with Memory().in_use():
        ranked = seistools.rank_egfs(records(), [far, large, good, slow])
        one, both = (deconvolve(records(), egf) for egf in (good, [far, large, good, slow]))
    assert set(ranked.candidate.values[ranked.used.values]) == set(both.egf.values) == {2, 3}
    assert ranked.moment_ratio.sel(candidate=2) == pytest.approx(1000, rel=0.1)
    assert "too large" in both.skipped["candidate 1"] and "candidate 0" in both.skipped
    # A small event's own duration is taken off the large one's.
    assert both.egf_tau_c.sel(egf=3) < both.tau_c < both.egf_tau_c.sel(egf=2)
    assert both.tau_c_high - both.tau_c_low > one.tau_c_high - one.tau_c_low
    shares = invert_second_moments(both).error_share.sel(error_source="inputs")
    assert shares.sel(estimate="tau_c") > 0.05


def test_rays_are_traced_in_the_users_earth():
    earth = seistools.LayeredModel([15e3], [5000.0, 8000], [2900.0, 4600])
    found = deconvolve(records(), records(2.7), phases="S", earth=earth)
    nearest, farthest = (
        found.isel(measurement=pick(found.station_distance.values))
        for pick in (np.argmin, np.argmax)
    )
    assert nearest.takeoff == pytest.approx(180 - np.degrees(np.arctan(14 / 13)), abs=0.3)
    assert farthest.takeoff == pytest.approx(np.degrees(np.arcsin(2900 / 4600)))  # a head wave
    np.testing.assert_allclose(np.linalg.norm(found.slowness, axis=1), 1 / 2900)


@pytest.mark.parametrize("magnitude", [2.7, 6.7])
def test_a_wrong_magnitude_does_not_set_the_windows(magnitude):
    small = records(2.7).with_event(magnitude=None)
    found = deconvolve(records().with_event(magnitude=magnitude, tensor=None), small, phases="S")
    true = 2 * np.sqrt(anza.rupture().moments().apparent_variance(found.slowness.values))
    assert found.sizes["measurement"] == 9 and np.median(abs(found.station_tau_c - true)) < 0.01
    assert any("check that magnitude" in flag for flag in found.flags)


def test_anza_from_its_raw_files():
    sample("anza2013_egf")
    main, small = (
        seistools.load_event(files("anza2013_egf", f"{name}/*", "example*"), event=time)
        for name, time in (("mainshock", "2013-03-11T16:56:05"), ("egf", "2013-03-11T19:50:07"))
    )
    with Memory().in_use():
        functions, ratio = deconvolve(main, small), seistools.spectral_ratio(main, small)
    found = invert_second_moments(functions, mechanism=PLANE)
    assert 0.24 < found.tau_c < 0.36 and 300 < found.length < 1400
    assert found.strike == pytest.approx(307)
    assert 0.8 < functions.moment_ratio / ratio.moment_ratio < 1.25
