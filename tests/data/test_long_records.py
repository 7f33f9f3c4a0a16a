"""Only the time and the stations that the event needs are read."""

import subprocess
import sys
import tracemalloc

import numpy as np
import obspy
import pytest
from support.data import mirror
from support.records import BFO, ORIGIN, assert_as_clean, grsn

from seistools import Earthquake, InputError, load_event
from seistools.data.arrivals import predicted_time
from seistools.data.readers import discover, station_files
from seistools.waves.travel_times import first_arrival

MIDNIGHT = obspy.UTCDateTime(ORIGIN.date)


@pytest.fixture(scope="module")
def day():
    """BFO's records of the event, set in a day of noise."""
    stream, rng = grsn()[0], np.random.default_rng(0)
    for trace in stream:
        at = int((trace.stats.starttime - MIDNIGHT) * 20)
        samples = rng.integers(-200, 200, 86400 * 20, dtype="i4") + trace.data[0]
        samples[at : at + trace.data.size] = trace.data
        trace.data = samples.astype("i4")
        trace.stats.starttime -= at / 20
        del trace.stats.mseed
    return stream


@pytest.mark.parametrize(
    "kind", ["MSEED", "multiplexed", "mixed lengths", "SAC", "hours", "object"]
)
def test_a_day_is_cut_to_the_event(tmp_path, day, kind):
    if kind == "multiplexed":
        obspy.Stream([t for hour in day.slide(3600, 3600) for t in hour]).write(
            tmp_path / "a", "MSEED"
        )
    elif kind == "mixed lengths":
        with (tmp_path / "a").open("wb") as file:
            for trace, length in zip(day, (512, 4096, 1024), strict=True):
                trace.write(file, "MSEED", reclen=length)
    elif kind == "hours":
        for index, hour in enumerate(day.slide(3600, 3600)):
            hour.write(tmp_path / str(index), "MSEED")
    elif kind != "object":
        for trace in day:
            trace.write(str(tmp_path / trace.id), kind, byteorder=">")
    data = load_event(day if kind == "object" else tmp_path, *grsn()[1:])
    assert_as_clean(data, 0.005)
    for channel in data.stations[BFO].channels:
        assert (channel.start, channel.end) == pytest.approx((-300, 363), abs=1)
    assert "span=" in " ".join(data.notes)
    assert day[0].stats.npts == 86400 * 20


def test_the_span_can_be_chosen_and_a_large_event_keeps_hours(day):
    inventory, event = grsn()[1:]
    channel = load_event(day, inventory, event, span=(-10, 5000)).stations[BFO].channels[0]
    assert (channel.start, channel.end) == pytest.approx((-10, 5000), abs=0.1)
    large = event.copy()
    large.magnitudes[0].mag = 7.5
    assert load_event(day, inventory, large).stations[BFO].channels[0].end > 3 * 3600


def test_only_the_events_day_of_an_sds_archive_is_opened(tmp_path, day, monkeypatch):
    for trace in day:
        folder = tmp_path / "2003/GR/BFO" / f"{trace.stats.channel}.D"
        folder.mkdir(parents=True)
        for number in range(40, 70):
            (folder / f"{trace.id}.D.2003.{number:03d}").write_text("reported, if it is opened")
        trace.write(folder / f"{trace.id}.D.2003.053", "MSEED")
    monkeypatch.setattr(discover, "MOST_FILES", 10)
    data = load_event(tmp_path, *grsn()[1:])
    assert_as_clean(data, 0.005)
    assert {name[-3:] for name in data.skipped} <= {"054"}


def test_too_many_samples_are_refused_before_they_are_unpacked(tmp_path, day, monkeypatch):
    day.write(tmp_path / "a", "MSEED")
    monkeypatch.setattr(discover, "MOST_SAMPLES", 1_000_000)
    others = grsn()[1:]
    tracemalloc.start()
    with pytest.raises(InputError, match="More than 1,000,000 samples"):
        load_event(tmp_path, *others, span=(-86400, 86400))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < sum(trace.data.nbytes for trace in day) / 2


def test_only_recorded_stations_of_a_network_are_parsed(tmp_path, monkeypatch):
    stream, _, event = grsn()
    grsn("*")[1].write(str(tmp_path / "network.xml"), "STATIONXML")
    (tmp_path / "other").write_bytes(
        (mirror("corinth2010_spectra") / "responses/dataless.CL.PAN").read_bytes()
    )
    parsed, add = [], station_files.add_inventory

    def watched(inventory, *rest):
        parsed.extend(station.code for network in inventory for station in network)
        add(inventory, *rest)

    monkeypatch.setattr(station_files, "add_inventory", watched)
    assert_as_clean(load_event(stream, event, tmp_path), 1e-9)
    assert parsed == ["BFO"]


def test_a_station_cut_from_a_seed_volume_keeps_its_response(tmp_path):
    folder = mirror("sanjuanbautista1998_mt")
    sources = folder / "data/*.KCC.*", folder / "example_2.origin"
    volume = folder / "BK-dataless.267109.dataless"
    ours, whole = (load_event(*sources, s) for s in (volume, obspy.read_inventory(volume)))
    for one, other in zip(*(d.stations["BK.KCC"].channels for d in (ours, whole)), strict=True):
        assert np.array_equal(one.response.log_gain, other.response.log_gain)


@pytest.mark.parametrize("wave", "PS")
def test_the_straight_ray_near_a_shallow_source_is_taups(wave):
    for depth in (0.0, 7e3, 19e3):
        quake = Earthquake(0, 0, 0, depth)
        for degrees in (0.0, 0.05, 0.3, 0.6, 0.95):
            expected = first_arrival(wave, depth, degrees).time
            assert predicted_time(quake, degrees, wave) == pytest.approx(expected, abs=2e-3)


def test_a_local_spectrum_needs_none_of_the_slow_imports():
    code = """
import sys, seistools
seistools.fit_spectra(seistools.load_event(*sys.argv[1:]))
print(*{"matplotlib", "obspy.signal", "scipy.signal", "scipy.stats"} & set(sys.modules))
"""
    folder = mirror("corinth2010_spectra")
    command = [
        sys.executable,
        "-c",
        code,
        *(p for p in folder.iterdir() if p.suffix not in (".md", ".tsv")),
    ]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.split() == []
