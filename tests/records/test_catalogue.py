"""The catalogue is checked against the records, and methods follow the records."""

import numpy as np
import pytest
from obspy import UTCDateTime
from obspy.io.sac import SACTrace
from support.data import sample
from support.faults import late, only_noise, scaled, unpicked

import seistools
from seistools import PointSource, check_catalogue, simulate_event


@pytest.fixture(scope="module")
def local():
    return simulate_event(PointSource.build(3.5), 8)


def test_a_new_origin_keeps_the_clock_times_of_records_and_picks(local):
    edited = local.edit(picks={"S01": {"P": 2.0, "S": 30.0}})
    moved = edited.with_event(time=local.event.time - 7, latitude=local.event.latitude + 0.1)
    before, after = edited.stations["XX.S01"], moved.stations["XX.S01"]
    assert after.picks == {"P": 9.0, "S": 37.0}
    assert after.channels[0].start == before.channels[0].start + 7
    north = [s.path.distance * np.cos(np.radians(s.path.azimuth)) for s in (before, after)]
    assert north[0] - north[1] == pytest.approx(11.1e3, rel=0.02)


@pytest.mark.parametrize("seconds", [-60, 20, 60, 180])
@pytest.mark.parametrize("prepare", [unpicked, lambda data: data], ids=["onsets", "as simulated"])
def test_a_wrong_origin_is_found_and_the_spectrum_follows_the_records(local, seconds, prepare):
    data = late(prepare(local), seconds)
    assert float(check_catalogue(data).origin_shift) == pytest.approx(seconds, abs=1)
    found = seistools.fit_spectra(data)
    assert float(found.mw) == pytest.approx(3.5, abs=0.1)
    assert not found.mw_resolved
    assert "origin time" in found.attrs["doubts"][0]


def test_noise_says_nothing_against_the_catalogue(local):
    assert not check_catalogue(only_noise(unpicked(local))).is_contradicted


@pytest.mark.parametrize(
    "name",
    ["byron2019_mt", "corinth2010_spectra", "illapel2015_bb", "illapel2015_lp", "palu2018_p"],
)
def test_real_catalogues_pass_and_a_wrong_minute_does_not(name):
    data = sample(name)
    assert not check_catalogue(data).is_contradicted
    for seconds in (-60, 60):
        found = check_catalogue(late(data, seconds))
        assert float(found.origin_shift) == pytest.approx(seconds, abs=6)


@pytest.mark.parametrize("prepare", [unpicked, lambda data: data], ids=["onsets", "picks"])
def test_a_depth_that_the_arrivals_rule_out_is_named(prepare):
    data = prepare(sample("corinth2010_spectra"))
    found = seistools.fit_spectra(data.with_event(depth=150e3))
    assert "depth" in found.attrs["doubts"][0]
    assert found.attrs["event"]["depth"] == pytest.approx(data.event.depth, abs=5e3)
    assert float(found.mw) == pytest.approx(float(seistools.fit_spectra(data).mw), abs=0.15)


def test_a_hundredfold_gain_blames_the_units_and_spares_the_corner(local):
    found = seistools.fit_spectra(scaled(local.with_event(tensor=None), 100))
    assert not found.mw_resolved and not found.stress_drop_resolved and found.fc_resolved
    assert any("the records' units" in flag for flag in found.attrs["flags"])


def test_a_low_magnitude_is_blamed_and_does_not_shorten_the_windows():
    data = simulate_event(PointSource.build(5.5), 8).with_event(tensor=None, centroid=None)
    usual, found = (seistools.fit_spectra(data.with_event(magnitude=m)) for m in (5.5, 2.0))
    np.testing.assert_allclose(found.station_window_end, usual.station_window_end)
    assert any("Check that magnitude" in flag for flag in found.attrs["flags"])


@pytest.mark.parametrize("early", [0, 20])
def test_headers_whose_picks_are_all_late_get_their_origin_from_them(tmp_path, early):
    for number, km in enumerate((20, 50, 80, 120)):
        trace = SACTrace(data=np.random.default_rng(number).normal(size=4000).astype("f4"))
        trace.delta, trace.kstnm, trace.kcmpnm = 0.02, f"S{number}", "HHZ"
        trace.stla, trace.stlo, trace.evla, trace.evlo, trace.evdp = km / 111.2, 0, 0, 0, 10
        trace.reftime = UTCDateTime("2020-03-01")
        trace.b, trace.o, trace.a = 0, 0, early + np.hypot(km, 10) / 5.8
        trace.write(str(tmp_path / f"{number}.sac"))
    data = seistools.load_event(tmp_path)
    assert data.event.time - trace.reftime == pytest.approx(early, abs=0.3)
    assert all("P" in station.picks for station in data.stations.values())
    assert any("origin" in note for note in data.notes) == bool(early)
