"""Every set in a standard format loads from its raw files, and its amplitudes are right."""

import numpy as np
import obspy
import pytest
from support.data import mirror, sample

from seistools import InputError, fit_spectra, load_event, read_polarities
from seistools.data.arrivals import arrival_time
from seistools.data.restitution import band_prefilter
from seistools.records.motion import ground_motion


def peaks(data, window, baseline=20, **options):
    """Largest vertical displacement, from its mean over the first `baseline` s of the window."""
    motions, _ = ground_motion(data, "displacement", window, "Z", **options)
    found = {}
    for name, motion in motions.items():
        start, end = window(motion.station)
        level = motion.cut(start, start + baseline).samples.mean()
        found[name] = abs(motion.cut(start, end).samples - level).max()
    return found


def p_wave(data, length):
    return lambda station: tuple(arrival_time(data.event, station, "P") + np.array([-21, length]))


@pytest.mark.parametrize(
    ("name", "event", "stations"),
    [
        ("corinth2010_spectra", None, 15),
        ("byron2019_mt", None, 12),
        ("anza2013_egf", "2013-03-11T19:50:07", 22),
        ("illapel2015_bb", None, 10),
        ("sumatra2004_lp", None, 59),
        ("cushing2014_mt", "2014-10-10T13:51:21", 13),
        ("sanjuanbautista1998_mt", None, 10),
    ],
)
def test_a_whole_folder_loads_with_its_clutter(name, event, stations):
    data = load_event(mirror(name), event=event)
    assert len({name.split(".")[1] for name in data.recorded}) >= stations - 1
    assert all(s.sensors for s in data.stations.values())


def test_bolivia_p_peaks():
    data = sample("bolivia1994_bb")
    assert "clipped" in data.skipped["II.SUR.00.BHZ"]
    data = data.edit(include="SUR").select(["RPN", "PFO", "SUR", "ESK"])
    expected = {"II.RPN": 536e-6, "II.PFO": 596e-6, "II.SUR": 165e-6, "II.ESK": 336e-6}
    assert peaks(data, p_wave(data, 70), band=(0.004, 1)) == pytest.approx(expected, rel=0.05)


def test_illapel_p_peaks():
    data = sample("illapel2015_bb")
    found = peaks(data, p_wave(data, 150), band=(0.004, 1))
    assert len(found) == 10
    assert (min(found.values()), max(found.values())) == pytest.approx((108e-6, 519e-6), rel=0.05)
    assert found["II.SUR"] == pytest.approx(283e-6, rel=0.05)


def test_illapel_long_period_peaks():
    found = peaks(sample("illapel2015_lp"), lambda _: (0, 14000), 14000, band=(0.002, 0.01))
    assert len(found) == 17
    assert (min(found.values()), max(found.values())) == pytest.approx((1.2e-3, 4.0e-3), rel=0.15)


def test_palu_p_peaks_and_picks():
    """The reference was integrated with no filter, so its long periods differ."""
    data = sample("palu2018_p")
    found = peaks(data, p_wave(data, 60), prefilter=band_prefilter((0.004, 8)))
    assert len(found) == sum("P" in station.picks for station in data.stations.values()) == 47
    assert (min(found.values()), max(found.values())) == pytest.approx((17e-6, 175e-6), rel=0.1)


def test_byron_has_five_faulty_responses_and_matches_the_processed_records():
    data = sample("byron2019_mt")
    repaired = {
        n for n, s in data.stations.items() if "repaired" in s.channels[0].response.description
    }
    assert repaired == {"BK.BUCR", "BK.OAKV", "BK.QRDG", "BK.RUSS", "BK.WELL"}

    def their_filter(frequency):
        return 1 / (1 + ((frequency**2 - 0.02 * 0.05) / (0.03 * frequency)) ** 6)

    motions, _ = ground_motion(data, "displacement", (0, 150), prefilter=their_filter, dt=1.0)
    for name in set(motions) - repaired:
        for letter in "ZRT":
            theirs = obspy.read(mirror("byron2019_mt") / "processed" / f"{name}.00.{letter}.dat")[0]
            ours = motions[name].cut(0, 150).component(letter)
            assert (
                abs(ours - theirs.data[30:181] / 100).max()
                < 0.05 * abs(motions[name].cut(0, 150).samples).max()
            )


def test_anza_counts_are_refused_by_name_where_ground_motion_is_needed():
    data = sample("anza2013_egf")
    assert next(iter(data.stations["AZ.PFO"].sensors)) == ".HN"
    assert data.stations["AZ.CRY"].picks.keys() == {"P", "S"}
    with pytest.raises(InputError, match="uncorrected counts"):
        fit_spectra(data)


def test_sumatra_clipping_is_found():
    data = sample("sumatra2004_lp")
    assert "clipped" in data.skipped["IU.FURI.10.LHZ"]
    assert "IU.KIEV.00.LHZ" not in data.skipped


def test_an_ah_file_supplies_its_own_event_and_station():
    data = load_event(mirror("modes_single_station") / "031111B.ahx")
    assert data.event.time.date.isoformat() == "2011-03-11"
    assert 70 < next(iter(data.stations.values())).path.degrees < 85


def test_three_files_with_one_channel_code_are_told_apart():
    data = load_event(mirror("sanjuanbautista1998_mt"))
    assert [c.id[-3:] for c in data.stations["BK.BKS"].channels] == ["BHE", "BHN", "BHZ"]
    found = peaks(data, lambda _: (0, 200), 200, band=(0.02, 0.05))
    assert len(found) == 8
    assert 5e-6 < min(found.values()) < max(found.values()) < 200e-6


def test_one_station_in_other_units_costs_only_itself():
    data = load_event(mirror("pearlriver2020_mt"), units="cm/s")
    assert "no ground does" in data.skipped["MO.DTS..EHZ"]
    data = data.edit(include=data.recorded)
    assert len(ground_motion(data, "velocity", (0, 100), "ZRT")[0]) == 26


def test_cap_weights_drop_components_and_give_picks_and_first_motions():
    data = load_event(mirror("pearlriver2020_mt"), units="cm/s")
    assert "GD.DGD" not in data.stations  # every weight is 0
    assert [c.id[-1] for c in data.stations["HK.HKOC"].channels if c.fault] == ["T"]
    assert data.stations["HK.HKOC"].picks["P"] == 8.3
    nenana = load_event(mirror("nenana2012_mt"), units="cm/s")
    readings = read_polarities(mirror("nenana2012_mt") / "weight111.dat", stations=nenana)
    signs = dict(zip(readings.station, readings.polarity, strict=True))
    assert (signs["MDM"], signs["CCB"], "PS07" in signs) == (1, -1, False)
    assert "CAP" in " ".join(load_event(mirror("dprk2017_mt"), units="m").notes)


def test_one_loud_station_is_not_taken_to_be_in_nanometres():
    data = load_event(mirror("pearlriver2020_mt"))
    assert not any(c.response for s in data.recorded.values() for c in s.channels)
