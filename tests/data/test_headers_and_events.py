"""Stations, events and picks, wherever they are written down."""

import numpy as np
import pytest
from obspy.io.sac import SACTrace
from support.records import BFO, ORIGIN, assert_as_clean, corrected, grsn, grsn_catalogue

import seistools
from seistools import Earthquake, InputError, MomentTensor, load_event

SITE = 48.3311, 8.3303
PLACE = {"evla": 48.343, "evlo": 6.6209, "evdp": 10.0}


@pytest.fixture(scope="module")
def clean():
    return load_event(*grsn())


@pytest.fixture
def write_sac(tmp_path, clean):
    """BFO's ground velocity as SAC files with complete headers, then changed by `spoil`."""
    event, station = clean.event, clean.stations[BFO]

    def write(spoil=lambda sac, letter: None, stream=None, **options):
        for trace in stream or corrected():
            letter, sac = trace.stats.channel[-1], SACTrace.from_obspy_trace(trace)
            sac.stla, sac.stlo = station.latitude, station.longitude
            sac.evla, sac.evlo, sac.evdp = event.latitude, event.longitude, event.depth / 1e3
            sac.o = event.time
            sac.cmpaz, sac.cmpinc = 90.0 * (letter in "ET"), 90.0 * (letter != "Z")
            spoil(sac, letter)
            sac.write(str(tmp_path / f"{letter}.sac"), **options)
        return load_event(tmp_path, units="m/s")

    return write


def _setting(**values):
    def spoil(sac, letter):
        for name, value in values.items():
            setattr(sac, name, value(sac, letter) if callable(value) else value)

    return spoil


@pytest.mark.parametrize(
    "spoil",
    [
        _setting(),
        _setting(evdp=10000.0),
        _setting(o=lambda sac, letter: sac.o + 0.002 * (letter == "N")),
        _setting(evdp=lambda sac, letter: sac.evdp if letter == "E" else None),
        _setting(kcmpnm=None),
        _setting(cmpinc=lambda sac, letter: sac.cmpinc - 90),
        _setting(cmpinc=lambda sac, letter: sac.cmpinc - 90, kcmpnm=None),
        _setting(lcalda=False, gcarc=77.0, dist=8000.0, baz=12.0),
        _setting(stlo=lambda sac, letter: sac.stlo - 360),
    ],
    ids=[
        "clean",
        "depth in m",
        "milliseconds",
        "-12345",
        "no channel",
        "cmpinc",
        "both",
        "stale",
        "longitude",
    ],
)
def test_sac_headers(write_sac, clean, spoil):
    data = write_sac(spoil)
    assert data.event.depth == pytest.approx(clean.event.depth)
    assert_as_clean(data, 6e-3)


def test_alphanumeric_sac(write_sac):
    stream = corrected()
    for trace in stream:
        trace.data = trace.data[:4600]
    assert_as_clean(write_sac(stream=stream, ascii=True), 6e-3)


@pytest.mark.parametrize("stale", [False, True])
def test_sac_already_rotated(write_sac, clean, stale):
    back_azimuth = clean.stations[BFO].path.back_azimuth
    azimuths = {"Z": 0, "R": back_azimuth - 180, "T": back_azimuth - 90}
    spoil = _setting() if stale else _setting(cmpaz=lambda sac, letter: azimuths[letter])
    assert_as_clean(write_sac(spoil, corrected().rotate("NE->RT", back_azimuth)), 6e-3)


def test_sac_files_that_disagree_are_named(write_sac):
    with pytest.raises(InputError, match=r"disagree on the origin: N\.sac"):
        write_sac(_setting(o=lambda sac, letter: sac.o + 3 * (letter == "N")))


def test_sac_with_picks_and_no_origin_time(write_sac, clean):
    times = {"a": lambda sac, _: sac.o + 21.7, "t0": lambda sac, _: sac.o + 36.0, "o": None}
    data = write_sac(_setting(**times))
    picks = data.stations[BFO].picks
    assert picks["S"] - picks["P"] == pytest.approx(14.3, abs=1e-3)
    assert abs(data.event.time - ORIGIN) < 1
    assert float(seistools.fit_spectra(data).mw) == pytest.approx(
        float(seistools.fit_spectra(clean).mw), abs=0.03
    )


@pytest.mark.parametrize(
    "text",
    [
        "XYZ IU 1.0 2.0 0.0 0.0\nBFO GR {0} {1} 589.0 0.0\nBFO GR {0} {1} 589.0 0.0\n",
        "network,station,azimuth,longitude,latitude\nGR,BFO,91.5,{1},{0}\n",
        "My stations\n\nCode;Lat (°);Lon (°);Elevation (km)\nbfo;{0};{1};0.589\n",
        "#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime\n"
        "GR|BFO|{0}|{1}|589|Black Forest|1991-01-01T00:00:00|\n",
    ],
    ids=["STATIONS", "csv", "typed", "FDSN text"],
)
def test_coordinates_from_a_table(tmp_path, clean, text):
    station = clean.stations[BFO]
    (tmp_path / "list").write_text(
        text.format(station.latitude, station.longitude), encoding="utf-8"
    )
    assert_as_clean(load_event(corrected(), grsn()[2], tmp_path, units="m/s"), 6e-3)


def test_a_station_listed_at_two_places_is_refused(tmp_path):
    (tmp_path / "list").write_text("station,lat,lon\nBFO,48.3,8.3\nBFO,50.0,8.3\n")
    with pytest.raises(InputError, match="several positions"):
        load_event(corrected(), grsn()[2], tmp_path, units="m/s")


def test_no_coordinates_is_named():
    with pytest.raises(InputError, match="no station coordinates"):
        load_event(grsn()[0], grsn()[2])


@pytest.mark.parametrize("id", ["GR.BFO  00..{}", ".BFO..HH{}", "GR.bfo.--.hh{}", "GR.BFO..{}"])
def test_malformed_ids_are_matched_where_unambiguous(id):
    stream, inventory, event = grsn()
    for channel in inventory[0][0]:
        channel.location_code = "00" if "00" in id else ""
    for trace in stream:
        trace.id = id.format(trace.stats.channel[-1])
    assert_as_clean(load_event(stream, inventory, event))


def test_an_ambiguous_id_gets_no_response():
    stream, inventory, event = grsn()
    for channel in list(inventory[0][0]):
        other = channel.copy()
        channel.location_code, other.location_code = "00", "10"
        inventory[0][0].channels.append(other)
    with pytest.raises(InputError, match=r"does not single out one of 00.HH., 10.HH"):
        seistools.fit_spectra(load_event(stream, inventory, event))


def test_a_catalogue_gives_the_event_that_the_records_cover(clean):
    stream, inventory, _ = grsn()
    assert load_event(stream, inventory, grsn_catalogue()).event == clean.event
    later = stream.copy()
    for trace in later:
        trace.stats.starttime += grsn_catalogue()[0].origins[0].time - ORIGIN
    with pytest.raises(InputError, match=r"several events.*2003-02-22"):
        load_event(stream + later, inventory, grsn_catalogue())
    assert_as_clean(
        load_event(stream + later, inventory, grsn_catalogue(), event="2003-02-22T20:41")
    )
    with pytest.raises(InputError, match="No event lies within a minute"):
        load_event(stream, inventory, grsn_catalogue(), event="2003-02-23")


def test_typed_events(tmp_path, clean):
    stream, inventory, _ = grsn()
    event = clean.event
    fields = {
        "time": str(ORIGIN),
        "latitude": event.latitude,
        "longitude": event.longitude,
        "depth": 1e4,
    }
    (tmp_path / "event.csv").write_text(
        "Date;Time;Lat;Lon;Depth (km)\n"
        f"22.02.2003;20:41:04,5;{event.latitude};{event.longitude};10\n"
    )
    for given in (fields, Earthquake(**fields), tmp_path / "event.csv"):
        assert_as_clean(load_event(stream, inventory, event=given))
    with pytest.raises(InputError, match="No event was found"):
        load_event(stream, inventory)
    with pytest.warns(seistools.SeistoolsWarning, match="Did you mean km"):
        Earthquake(**fields | {"depth": 10})


CMTSOLUTION = """ PDE 2003  2 22 20 41  4.50  48.3400    6.6200  10.0 5.5 5.5 FRANCE
event name:     TEST
time shift:      1.5000
half duration:   0.7000
latitude:       48.3000
longitude:       6.7000
depth:          12.0000
Mrr:      -1.000000e+23
Mtt:      -2.000000e+22
Mpp:       1.200000e+23
Mrt:       3.000000e+22
Mrp:       4.000000e+22
Mtp:      -5.000000e+22
"""


@pytest.mark.parametrize("encoding", ["ascii", "utf-16"])
def test_cmtsolution_gives_hypocentre_centroid_and_tensor_in_si(tmp_path, encoding):
    (tmp_path / "cmt").write_text(CMTSOLUTION, encoding=encoding, newline="\r\n")
    event = load_event(*grsn()[:2], tmp_path).event
    assert (event.depth, event.centroid.depth, event.centroid.time_shift) == (10e3, 12e3, 1.5)
    north_east_down = MomentTensor.from_ned(-2e15, 1.2e16, -1e16, 5e15, 3e15, -4e15)
    np.testing.assert_allclose(event.tensor.matrix, north_east_down.matrix)


def test_hypo71_with_no_hemisphere_and_seconds_past_the_minute(tmp_path):
    (tmp_path / "a").write_text("030222 2041  4.50 48 20.58   6 37.25  10.00   5.50 12  90  5.0\n")
    (tmp_path / "b").write_text("BFO IPU0 030222204086.20       100.5ES 2\n                 10\n")
    data = load_event(*grsn()[:2], tmp_path)
    assert (data.event.latitude, data.event.longitude) == pytest.approx((48.343, 6.6208), abs=1e-3)
    assert (data.event.depth, data.event.magnitude) == (10e3, 5.5)
    assert data.stations[BFO].picks == pytest.approx({"P": 21.7, "S": 36.0})


@pytest.mark.parametrize(
    "text",
    [
        "station,phase,time\nBFO,Pg,2003-02-22 20:41:26.2\n"
        "GR.BFO,S,22 Feb 2003 21:41:40.5 +01:00\n",
        "sta\tP\tS\nBFO\t2003/02/22 20:41:26.2\t02/22/2003 08:41:40.5 PM\n",
    ],
)
def test_typed_picks(tmp_path, text):
    (tmp_path / "picks").write_text(text)
    assert load_event(*grsn(), tmp_path).stations[BFO].picks == pytest.approx(
        {"P": 21.7, "S": 36.0}
    )


def test_an_impossible_pick_is_noted_and_not_used(tmp_path):
    (tmp_path / "picks").write_text("station,phase,time\nBFO,P,2003-02-22T20:41:05\n")
    data = load_event(*grsn(), tmp_path)
    assert not data.stations[BFO].picks
    assert "far from any possible arrival" in " ".join(data.notes)


@pytest.mark.parametrize("longitude", [179.5, 359.5, -180.5])
def test_longitude_conventions_and_the_date_line(clean, longitude):
    stream, inventory, _ = grsn()
    event, station = clean.event, inventory[0][0]
    moved = (clean.stations[BFO].longitude - event.longitude + longitude + 180) % 360 - 180
    for site in (station, *station):
        site.longitude = moved
    data = load_event(
        stream, inventory, event=Earthquake(event.time, event.latitude, longitude, 1e4)
    )
    assert data.stations[BFO].path == pytest.approx(clean.stations[BFO].path)
    assert_as_clean(data)


@pytest.mark.parametrize("depth", [0.0, 20e3, 35e3, -500.0])
def test_a_source_at_the_surface_or_on_a_boundary(clean, depth):
    result = seistools.fit_spectra(clean.with_event(depth=depth))
    assert 4.5 < result.mw < 5.5


def test_a_shallow_depth_in_metres_is_not_taken_for_kilometres(write_sac):
    assert write_sac(_setting(evdp=600.0, a=lambda sac, _: sac.o + 21.7)).event.depth == 600
    with pytest.raises(InputError, match="in m or in km"):
        write_sac(_setting(evdp=600.0))


def test_a_lone_unlabelled_marker_is_the_nearer_wave(write_sac):
    assert write_sac(_setting(t0=lambda sac, _: sac.o + 21.7)).stations[BFO].picks.keys() == {"P"}


def test_units_in_headings_are_applied_or_refused(tmp_path, clean):
    site = clean.stations[BFO]
    (tmp_path / "s").write_text(
        f"name,lat (N),lon (deg W)\nBFO,{site.latitude},{-site.longitude}\n"
    )
    (tmp_path / "p").write_text("station,phase,time (PDT)\nBFO,P,2003-02-22 13:41:26\n")
    data = load_event(corrected(), grsn()[2], tmp_path, units="m/s")
    assert data.stations[BFO].path == pytest.approx(site.path)
    assert "is in PDT" in data.skipped["p"]


@pytest.mark.parametrize(
    "text",
    [
        "year,month,day,hour,minute,second,lat,lon,depth\n2003,2,22,20,41,4.5,48.343,6.6209,10\n",
        "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|"
        "MagType|Magnitude|MagAuthor|EventLocationName\n"
        "a|2003-02-22T20:41:04.5|48.343|6.6209|10|a|a|a|a|ML|5.5|a|FRANCE\n",
    ],
)
def test_catalogue_tables(tmp_path, text):
    (tmp_path / "events").write_text(text)
    event = load_event(*grsn()[:2], tmp_path).event
    assert (event.time, event.latitude, event.depth) == (ORIGIN, 48.343, 10e3)
