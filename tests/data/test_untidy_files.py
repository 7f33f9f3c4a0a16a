"""Placeholders, bad rows and mixed layouts cost no more than themselves, and mislead nobody."""

import io
import json

import numpy as np
import pytest
from obspy import Trace, UTCDateTime
from obspy.core import event as qml
from support.records import ORIGIN, assert_as_clean, channels, grsn

from seistools import MomentTensor, load_event
from seistools.data.readers.catalogues import earthquake_of
from seistools.data.readers.findings import Findings
from seistools.data.readers.identify import read_file


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "f").write_text(text)
        read_file(tmp_path / "f", "f", found := Findings())
        return found

    return read


def features(*properties):
    place = {"type": "Point", "coordinates": [6.6, 48.3, 10]}
    listed = [{"type": "Feature", "properties": p, "geometry": p and place} for p in properties]
    return json.dumps({"type": "FeatureCollection", "features": listed})


@pytest.mark.parametrize(
    ("said", "time"),
    [
        ({"time": 1045946464500}, ORIGIN),
        ({"time": "1045946464500"}, ORIGIN),
        ({"time": 1045946464.5}, ORIGIN),
        ({"originTime": "2003-02-22T20:41:04.5Z"}, ORIGIN),
        ({"time": -303281340000}, "1960-05-22T19:11"),
        ({"time": 86400000, "updated": 1600000000000}, "1970-01-02"),
    ],
)
def test_geojson_times_beside_an_empty_feature(read, said, time):
    (candidate,) = read(features(None, said)).candidates
    assert candidate.event.time == UTCDateTime(time)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("yr,mo,dy,hr,min,sec,mag", "2003,2,22,20,41,4.5,5.4"),
        ("Year,Month,Day,Time,Mag", "2003,2,22,20:41:04.5,5.4"),
        ("year,month,day,time,mag", "2003,2,22,2003-02-22T20:41:04.5,5.4"),
        ("year,month,day,hour,minute,second,ms,mb", "2003,2,22,20,41,4,500,5.4"),
        ("year,month,day,hour,minute,second,Ms", "2003,2,22,20,41,4.5,5.4"),
        ("time,mw,ml", "2003-02-22T20:41:04.5,0.0,5.4"),
        ("time,mw,ml", "2003-02-22T20:41:04.5,-999,5.4"),
    ],
)
def test_catalogue_clocks_and_unmeasured_magnitudes(read, headings, cells):
    (candidate,) = read(f"{headings},lat,lon,depth\n{cells},48.3,6.6,10\n").candidates
    assert (candidate.event.time, candidate.event.magnitude) == (ORIGIN, 5.4)


@pytest.mark.parametrize("cells", [",", "n/a,8.4", "502.2,8.4", "50.2x,8.4"])
def test_a_bad_station_costs_only_its_row(read, cells):
    found = read(f"station,lat,lon\nA,48,8\nB,{cells}\nC,49,11\n")
    assert {m.station: m.position[:2] for m in found.metadata} == {"A": (48, 8), "C": (49, 11)}
    assert list(found.unread) == ["f, line 3"]


def test_a_bad_pick_costs_only_its_row(read):
    found = read(f"station,phase,time\nA,P,{ORIGIN}\nB,P,?\nC,S,{ORIGIN}\n")
    assert [pick.station for pick in found.picks] == ["A", "C"]
    assert "not a date" in found.unread["f, line 3"]


@pytest.mark.parametrize("rows", ["A,88,27\nB,91,28\nC,89,27", "A,x,27\nB,x,28\nC,89,27"])
def test_swapped_or_mostly_bad_rows_refuse_the_table(read, rows):
    found = read(f"station,lat,lon\n{rows}\n")
    assert not found.metadata
    assert list(found.unread) == ["f"]


def test_nonlinloc_picks_without_weight_are_left_out(read):
    ends = {"A": "0.1 -1 -1 -1 0", "B": "99999.9 -1 -1 -1", "#C": "0.1 -1 -1 -1", "D": "0.1 0 0 0"}
    rows = (f"{code} ? Z i P U 20030222 2041 25.0 GAU {end}\n" for code, end in ends.items())
    assert [pick.station for pick in read("".join(rows)).picks] == ["D"]


@pytest.mark.parametrize("dip", [-np.pi / 2, -1.0, 0.5])
def test_a_vertical_that_is_nearly_level_points_up(dip):
    stream, inventory, event = grsn()
    channels(inventory)["Z"].dip = dip
    data = load_event(stream, inventory, event)
    assert_as_clean(data)
    assert "taken to point up" in " ".join(data.notes)


@pytest.mark.parametrize("layout", [{"reclen": 512}, {"reclen": 4096, "byteorder": "<"}])
def test_miniseed_files_of_two_layouts_joined_end_to_end(tmp_path, layout):
    stream, inventory, event = grsn()
    noise = np.random.default_rng(0).integers(-(2**20), 2**20, 200_000, dtype="i4")
    parts = [(Trace(noise, {"station": "X", "starttime": ORIGIN}), {"reclen": 4096})]
    with (tmp_path / "all.mseed").open("wb") as file:
        for trace, options in parts + [(trace, layout) for trace in stream]:
            trace.write(part := io.BytesIO(), "MSEED", **{"byteorder": ">"} | options)
            file.write(part.getvalue())
    (station,) = load_event(tmp_path, inventory, event).stations.values()
    for channel in station.channels:
        np.testing.assert_array_equal(channel.samples, stream.select(id=channel.id)[0].data)
    assert len(station.channels) == 3


@pytest.mark.parametrize(("azimuth", "note"), [(45, "not at right angles"), (9, "is unknown")])
def test_horizontals_that_are_askew_are_named(azimuth, note):
    stream, inventory, event = grsn()
    channels(inventory)["E"].azimuth = azimuth
    assert note in " ".join(load_event(stream, inventory, event).notes)


def test_a_history_in_lower_case_counts():
    stream, inventory, event = grsn()
    stream.detrend().remove_response(inventory, "vel", None, (0.02, 0.04, 8, 9.5), True, True, 0.02)
    assert_as_clean(load_event(stream, inventory, event), 0.02)


@pytest.mark.parametrize(("times", "units"), [(1, "cm/s"), (1, "counts"), (2, "m/s")])
def test_units_that_the_history_contradicts_are_named(times, units):
    stream, inventory, event = grsn()
    for _ in range(times):
        stream.remove_response(inventory)
    notes = " ".join(load_event(stream, inventory, event, units=units).notes)
    assert "though the history" in notes


THRUST = MomentTensor.from_plane(30, 50, 70, 1e17)
FIRST, SECOND = THRUST.planes


@pytest.mark.parametrize(
    ("sign", "planes", "is_kept", "note"),
    [
        (1, [(0, 0, 0), (0, 0, 0)], True, ""),
        (1, [], True, ""),
        (-1, [], False, "contradicts the principal axes"),
        (1, [(30, 130, 70)], True, ""),
        (0, [None, SECOND], True, ""),
        (0, [(0, 0, 0), (0, 0, 0)], False, ""),
        (0, [(30, 130, 70)], False, "dip outside"),
        (0, [(*FIRST[:2], FIRST[2] - 180), SECOND], False, "not of one mechanism"),
    ],
)
def test_planes_and_axes_that_cannot_be_true(sign, planes, is_kept, note):
    mechanism, remarks = THRUST.to_obspy(), []
    mechanism.nodal_planes = qml.NodalPlanes(*(p and qml.NodalPlane(*p) for p in planes))
    for name in ("rr", "tt", "pp", "rt", "rp", "tp"):
        mechanism.moment_tensor.tensor[f"m_{name}"] *= sign
    origin = qml.Origin(time=ORIGIN, latitude=1, longitude=2, depth=1e4)
    sizes = [qml.Magnitude(mag=5.3)]
    event = qml.Event(origins=[origin], magnitudes=sizes, focal_mechanisms=[mechanism])
    tensor = earthquake_of(event, remarks.append).tensor
    assert tensor.kagan_angle(THRUST) < 1 if is_kept else tensor is None
    assert note in remarks[0] if note else not remarks
