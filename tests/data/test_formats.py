"""Events, picks, records and responses as other programs write them."""

import json
import sys
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.core import event as qml
from support.data import mirror
from support.records import BFO, ORIGIN, assert_as_clean, channels, corrected, grsn

from seistools import InputError, MomentTensor, load_event, read_polarities
from seistools.core.errors import SeistoolsWarning
from seistools.data.readers.stages import usual_stages
from seistools.data.response import response_frequencies

OBSPY = Path(obspy.__file__).parent / "io"
POINT = {"type": "Point", "coordinates": [6.621, 48.343, 10]}
USGS = {"type": "Feature", "properties": {"mag": 5.5, "time": 1045946464500}, "geometry": POINT}
EMSC = USGS | {
    "properties": {"mag": 5.5, "time": "2003-02-22T20:41:04.5Z", "depth": 10},
    "geometry": POINT | {"coordinates": [6.621, 48.343, -10]},
}
EVENTS = {
    "USGS GeoJSON": json.dumps({"type": "FeatureCollection", "features": [USGS]}),
    "EMSC GeoJSON": json.dumps(EMSC),
    "ISC": "DATA_TYPE EVENT_CATALOGUE\nReviewed ISC Bulletin\n"
    "EVENTID,TYPE,AUTHOR,DATE,TIME,LAT,LON,DEPTH,DEPFIX,AUTHOR,TYPE,MAG\n"
    "1,ke,ISC,2003-02-22,20:41:04.50,48.343,6.621,10.0,,ISC,mb,5.5,ISC,MS,4.5\n\nSTOP\nAgencies\n",
    "ISC-GEM": "# date, lat, lon, depth, mw\n2003-02-22 20:41:04.50 , 48.343 , 6.621 , 10 , 5.5",
    "USGS": "time,latitude,longitude,depth,mag,magType,id,place,type\n"
    '2003-02-22T20:41:04.500Z,48.343,6.621,10,5.5,ml,a,"5 km N of X, France",earthquake\n'
    "2003-02-23T01:00:00.000Z,48.343,6.621,,2.5,ml,b,no depth,earthquake\n",
    "ObsPy": "id,time,lat,lon,dep,magtype,mag\na,2003-02-22T20:41:04.5,48.343,6.621,10.0,ML,5.5\n",
    "minutes": "time,lat,lat min,NS,lon,lon min,EW,depth,ML\n"
    "2003-02-22T20:41:04.5,48,20.58,N,6,37.26,E,10,5.5\n",
    "ZMAP": "6.621\t48.343\t2003\t2\t22\t5.5\t10\t20\t41\t4.5\n",
}
PICKS = {
    "PhaseNet": "station_id,phase_time,phase_score,phase_type\n"
    "GR.BFO..HH,2003-02-22T20:41:22.0,0.3,P\nGR.BFO..HH,2003-02-22T20:41:26.3,0.9,P\n",
    "GaMMA": "id,timestamp,prob,type\nGR.BFO..HH,2003-02-22T20:41:26.3,0.9,p\n",
    "SeisBench": "trace_id,start_time,peak_time,peak_value,phase\n"
    "GR.BFO.,2003-02-22T20:41:25,2003-02-22T20:41:26.3,0.9,P\n",
    "EQTransformer": "network,station,station_lat,p_arrival_time,p_probability,s_arrival_time\n"
    "GR,BFO ,48.3,2003-02-22 20:41:26.3,0.9,\n",
    "NonLinLoc": "BFO    ?    ?    i P      u 20030222 2041 26.3000 GAU  2.00e-02 -1 -1 -1\n",
}


def assert_the_vosges_earthquake(quake):
    assert abs(quake.time - ORIGIN) < 0.01
    found = quake.latitude, quake.longitude, quake.depth, quake.magnitude
    assert found == pytest.approx((48.343, 6.621, 10e3, 5.5), abs=2e-4)


@pytest.mark.parametrize("name", EVENTS)
def test_catalogues(tmp_path, name):
    (tmp_path / "events").write_text(EVENTS[name])
    assert_the_vosges_earthquake(load_event(*grsn()[:2], tmp_path).event)


@pytest.mark.parametrize("kind", ["SCML", "CSV", "CSZ", "EVENTTXT", "ZMAP"])
def test_catalogues_that_obspy_writes(tmp_path, kind):
    stream, inventory, event = grsn()
    obspy.Catalog([event]).write(str(tmp_path / "events"), kind)
    assert_the_vosges_earthquake(load_event(stream, inventory, tmp_path).event)


@pytest.mark.parametrize("name", PICKS)
def test_pickers_tables(tmp_path, name):
    (tmp_path / "picks").write_text(PICKS[name])
    assert load_event(*grsn(), tmp_path).stations[BFO].picks == {"P": pytest.approx(21.8)}


def test_an_f_net_tensor_is_north_east_down_in_its_own_unit(tmp_path):
    """Tohoku, in the F-net catalogue that comes with ObsPy: 200/27/88 and 1.07e22 N m."""
    with pytest.warns(SeistoolsWarning):
        tensor = MomentTensor.from_obspy(
            obspy.read_events(OBSPY / "nied/tests/data/FNETMTCATALOG")[0]
        )
    assert tensor.kagan_angle(MomentTensor.from_plane(200, 27, 88)) < 2
    text = (OBSPY / "nied/tests/data/FNETMTCATALOG").read_text()
    (tmp_path / "f").write_text(text.replace("2011/03/11,05:46:18.12", "2003/02/22,20:41:04.50"))
    quake = load_event(*grsn()[:2], event=tmp_path / "f").event
    assert (quake.tensor.m0, quake.depth, quake.centroid.depth) == pytest.approx(
        (1.07e22, 23740, 20e3)
    )


@pytest.mark.parametrize(
    ("file", "count"),
    [("nordic/tests/data/03-0345-23L.S202101", 9), ("nlloc/tests/data/nlloc.hyp", None)],
)
def test_first_motions_are_read_from_a_bulletins_path(file, count):
    from_path, from_event = (
        read_polarities(s) for s in (OBSPY / file, obspy.read_events(OBSPY / file))
    )
    assert len(from_path) == (count or len(from_event))
    assert list(from_path.polarity) == list(from_event.polarity)


def test_first_motions_in_seiscomp_and_nonlinloc_observations(tmp_path):
    stream, inventory, event = grsn()
    data, event = load_event(stream, inventory, event), event.copy()
    where = qml.WaveformStreamID("GR", "BFO")
    event.picks.append(qml.Pick(time=ORIGIN + 21, waveform_id=where, polarity="positive"))
    event.origins[0].arrivals.append(qml.Arrival(pick_id=event.picks[0].resource_id, phase="P"))
    obspy.Catalog([event]).write(str(tmp_path / "a"), "SCML")
    (tmp_path / "b").write_text(PICKS["NonLinLoc"])
    for name in "ab":
        readings = read_polarities(tmp_path / name, stations=data)
        assert (*readings.polarity, *readings.azimuth) == (1, data.stations[BFO].path.azimuth)


def test_hash_files_with_five_letter_codes(tmp_path):
    event = "199401211104155034 1455118 3706 1813".ljust(130) + "3143312".rjust(16) + " 230"
    (tmp_path / "p").write_text(
        f"{event}\nABCDECI  EHZ IPU0\nFGH  CI  EHN    0\nIR2  CI  VHZ EPD1\n"
    )
    rows = ("CI  ABCDE EHZ", 35.2425), ("CI  IR2   EHZ", 33.2425)
    listed = (f"{codes:<60}{latitude:9.5f} -118.61767   257\n" for codes, latitude in rows)
    (tmp_path / "s").write_text("".join(listed))
    found = read_polarities(tmp_path / "p", stations=tmp_path / "s")
    assert (found.station, list(found.polarity)) == (["ABCDE", "IR2"], [1, -1])
    assert np.cos(np.radians(found.azimuth)) == pytest.approx([1, -1])
    assert (found.event.depth, found.event.magnitude, found.event.name) == (18130, 2.3, "3143312")


def write_miniseed3(stream, path):
    pymseed = pytest.importorskip("pymseed")
    traces = pymseed.MS3TraceList()
    for trace in stream:
        name, start = pymseed.nslc2sourceid(*trace.id.split(".")), trace.stats.starttime.ns
        traces.add_data(
            name, trace.data.astype("i4"), "i", trace.stats.sampling_rate, starttime=start
        )
    traces.to_file(path, format_version=3)


def write_asdf(stream, path):
    pyasdf = pytest.importorskip("pyasdf")
    with pyasdf.ASDFDataSet(str(path), mpi=False) as file:
        file.add_waveforms(stream, "raw_recording")
        file.add_waveforms(stream.copy().normalize(), "synthetic")
        file.add_stationxml(grsn()[1])
        file.add_quakeml(grsn()[2])


def test_miniseed3(tmp_path):
    stream, inventory, event = grsn()
    write_miniseed3(stream, tmp_path / "a")
    assert_as_clean(load_event(tmp_path, inventory, event), 1e-9)


def test_asdf_holds_records_responses_and_event(tmp_path):
    write_asdf(grsn()[0], tmp_path / "a.h5")
    assert_as_clean(load_event(tmp_path), 1e-9)


@pytest.mark.parametrize(
    ("write", "module", "extra"),
    [(write_miniseed3, "pymseed", "miniseed3"), (write_asdf, "pyasdf", "asdf")],
)
def test_a_missing_library_is_named_with_its_extra(tmp_path, monkeypatch, write, module, extra):
    write(grsn()[0], tmp_path / "a")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"seistools\[{extra}\]"):
        load_event(tmp_path)


def test_an_esm_download_holds_everything_and_each_record_twice(tmp_path):
    for output, kind, unit in (("VEL", "VELOCITY", "cm/s"), ("ACC", "ACCELERATION", "cm/s^2")):
        for trace in corrected(output, 100):
            start = trace.stats.starttime.strftime("%Y%m%d_%H%M%S.%f")[:-3]
            header = f"""EVENT_NAME: VOSGES
                EVENT_DATE_YYYYMMDD: 20030222
                EVENT_TIME_HHMMSS: 204104.5
                EVENT_LATITUDE_DEGREE: 48.343
                EVENT_LONGITUDE_DEGREE: 6.621
                EVENT_DEPTH_KM: 10.0
                MAGNITUDE_W:
                MAGNITUDE_L: 5.5
                NETWORK: GR
                STATION_CODE: BFO
                STATION_LATITUDE_DEGREE: 48.3311
                STATION_LONGITUDE_DEGREE: 8.3303
                DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS: {start}
                SAMPLING_INTERVAL_S: {trace.stats.delta}
                NDATA: {trace.stats.npts}
                STREAM: HN{trace.id[-1]}
                UNITS: {unit}
                LOW_CUT_FREQUENCY_HZ: 0.050
                HEADER_FORMAT: DYNA 1.2
                DATA_TYPE: {kind}
                USER5:"""
            lines = [*map(str.strip, header.splitlines()), *(f"{x:.6e}" for x in trace.data)]
            (tmp_path / f"{trace.id}.{output}.ASC").write_text("\n".join(lines) + "\n")
    data = load_event(tmp_path)
    assert_the_vosges_earthquake(data.event)
    assert_as_clean(data, 0.02)
    assert data.stations[BFO].channels[0].response.band[0] == 0.05


def test_isola_pole_zero_files(tmp_path):
    stream, inventory, event = grsn()
    for letter, channel in channels(inventory).items():
        paz, gain = channel.response.get_paz(), channel.response.instrument_sensitivity.value
        lines = ["A0", paz.normalization_factor, "count-->m/sec", 1 / gain]
        for word, roots in (("zeroes", paz.zeros), ("poles", paz.poles)):
            lines += [word, len(roots), *(f"{root.real:e} {root.imag:e}" for root in roots)]
        (tmp_path / f"BFOBH{letter}.pz").write_text("\n".join(map(str, [*lines, "Info: STS-2"])))
        channel.response = None
    assert_as_clean(load_event(stream, inventory, event, tmp_path), 0.01)


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("byron2019_mt", "stations/*"),
        ("chile2010_bb", "stations/[AG]*"),
        ("corinth2010_spectra", "responses/*.[HT]*"),
    ],
)
def test_responses_equal_those_of_evalresp(name, files):
    compared = 0
    for network in obspy.read_inventory(str(mirror(name) / files)):
        for channel in (channel for station in network for channel in station):
            response, frequency = channel.response, response_frequencies(1 / channel.sample_rate)
            stated_at = response.instrument_sensitivity.frequency
            ours = usual_stages(response.response_stages, stated_at, frequency)
            if ours is not None:
                theirs = response.get_evalresp_response_for_frequencies(frequency, "DEF")
                assert abs(ours - theirs).max() < 1e-8 * abs(theirs).max()
                compared += 1
    assert compared > 10
