"""Metadata that cannot be true are put right or named, and every reason is the true one."""

import numpy as np
import obspy
import pytest
from obspy.core import event as qml
from support.records import BFO, ORIGIN, assert_as_clean, channels, corrected, grsn

import seistools
from seistools import InputError, MomentTensor, load_event
from seistools.core.errors import SeistoolsWarning
from seistools.data.arrivals import predicted_time
from seistools.records.size import catalogue_duration

TRUE = MomentTensor.from_plane(20, 35, -70, 2e16)  # Mw 4.8


def notes(data):
    return " ".join(data.notes)


@pytest.mark.parametrize(
    "spoilt",
    [
        {"Z": {"dip": 0}},
        {"Z": {"dip": 0}, "N": {"dip": 90}, "E": {"dip": 90}},
        {"N": {"dip": -90}, "E": {"dip": -90}},
        {"Z": {"dip": 0}, "E": {"azimuth": 0}},
    ],
    ids=["level vertical", "inclinations", "all upright", "all zeros"],
)
def test_impossible_orientations_are_put_right(spoilt):
    stream, inventory, event = grsn()
    for letter, angles in spoilt.items():
        for name, value in angles.items():
            setattr(channels(inventory)[letter], name, value)
    data = load_event(stream, inventory, event)
    assert_as_clean(data)
    assert "dip" in notes(data)


def test_crossed_cables_that_the_metadata_describe_are_believed():
    stream, inventory, event = grsn()
    up, north = (stream.select(component=letter)[0] for letter in "ZN")
    up.data, north.data = north.data, up.data
    channels(inventory)["Z"].dip, channels(inventory)["N"].dip = 0, -90
    assert_as_clean(load_event(stream, inventory, event))


@pytest.mark.parametrize(
    "names", [("H Z", "H N", "H E"), ("HH Z", "HH N", "HH E"), ("U", "N", "E"), ("UD", "NS", "EW")]
)
def test_other_networks_channel_names_find_their_responses(names):
    stream, inventory, event = grsn()
    for letter, name in zip("ZNE", names, strict=True):
        stream.select(channel=f"HH{letter}")[0].stats.channel = name
    assert_as_clean(load_event(stream, inventory, event))
    assert {trace.stats.channel for trace in stream} == set(names)


def test_two_sensors_under_one_id_are_given_that_reason():
    stream, inventory, event = grsn("*")
    for trace in stream.select(station="BFO").copy():
        trace.data //= 50
        stream.append(trace)
    assert "same id" in load_event(stream, inventory, event).skipped["GR.BFO..HHZ"]


WOOD_ANDERSON = {"poles": [-5.5 + 5.6j, -5.5 - 5.6j], "zeros": [0j], "gain": 1, "sensitivity": 2080}


@pytest.mark.parametrize(
    ("is_corrected", "step", "arguments"),
    [
        (True, "simulate", {"paz_simulate": WOOD_ANDERSON}),
        (True, "normalize", {}),
        (False, "simulate", {"paz_simulate": WOOD_ANDERSON}),
        (False, "differentiate", {}),
    ],
)
def test_a_step_that_changes_the_unit_is_named(is_corrected, step, arguments):
    stream, inventory, event = grsn()
    stream.detrend()
    if is_corrected:
        stream.remove_response(inventory)
    data = load_event(getattr(stream, step)(**arguments), inventory, event)
    assert step in data.skipped["GR.BFO..HHZ"]
    assert not any(channel.response for channel in data.recorded[BFO].channels)


def test_units_that_contradict_the_history_are_noted():
    stream, inventory, event = grsn()
    data = load_event(stream.remove_response(inventory), inventory, event, units="m")
    assert "history or header says m/s" in notes(data)


def test_units_by_channel_pattern():
    _, inventory, event = grsn()
    stream = corrected("VEL", 100).select(component="Z") + corrected("ACC", 1e3).select(
        channel="HH[NE]"
    )
    assert_as_clean(
        load_event(stream, inventory, event, units={"??Z": "cm/s", "GR.*": "mm/s2"}), 0.02
    )
    with pytest.raises(InputError, match="No channel fits LX"):
        load_event(stream, inventory, event, units={"LX?": "cm", "*": "cm/s"})


def test_the_user_can_say_that_an_ended_epoch_applies():
    stream, inventory, event = grsn()
    for channel in channels(inventory).values():
        channel.end_date = channel.start_date + 1
    assert "any_epoch=True" in load_event(stream, inventory, event).skipped["GR.BFO..HHZ"]
    data = load_event(stream, inventory, event, any_epoch=True)
    assert_as_clean(data)
    assert "nearest" in notes(data)


def test_undated_windows_are_placed_by_distance_azimuth_and_onset(tmp_path):
    from obspy.io.sac import SACTrace

    event = seistools.Earthquake("2015-09-16T22:54:32", -31.6, -71.7, 20e3)
    pulse = 1e-4 * np.exp(-((np.arange(1000) / 10 - 20) ** 2)).astype("f4")
    for wave in ("P", "SH"):
        header = {"kstnm": "FAR", "kcmpnm": wave, "gcarc": 60.0, "az": 40.0, "a": 20.0}
        SACTrace(data=pulse, delta=0.1, lcalda=False, **header).write(str(tmp_path / wave))
    station = load_event(tmp_path, event=event, units="m").stations["FAR"]
    assert (station.path.degrees, station.path.azimuth) == pytest.approx((60, 40), abs=1e-3)
    peaks = {c.id[-1]: c.times[c.samples.argmax()] for c in station.channels}
    expected = {"Z": predicted_time(event, 60, "P"), "T": predicted_time(event, 60, "S")}
    assert peaks == pytest.approx(expected, abs=0.05)


def test_a_table_of_distances_and_azimuths_places_stations(tmp_path):
    stream, _, event = grsn()
    (tmp_path / "where.csv").write_text("station,distance (km),azimuth\nBFO,126.7,90\n")
    path = load_event(stream, event, tmp_path).stations[BFO].path
    assert (path.distance, path.azimuth) == pytest.approx((126.7e3, 90), rel=1e-4)


def solved(elements, scalar=None, plane=None, magnitude=4.8):
    event = grsn()[2].copy()
    event.magnitudes[0].mag = magnitude
    names = "m_rr", "m_tt", "m_pp", "m_rt", "m_rp", "m_tp"
    tensor = qml.Tensor(**dict(zip(names, map(float, elements), strict=True)))
    mechanism = qml.FocalMechanism(moment_tensor=qml.MomentTensor(tensor=tensor))
    mechanism.moment_tensor.scalar_moment = scalar
    mechanism.nodal_planes = plane and qml.NodalPlanes(qml.NodalPlane(*plane))
    event.focal_mechanisms = [mechanism]
    return event


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ((TRUE.use * 1e7,), "dyn cm"),
        ((TRUE.use * 1e7, 2e23), "dyn cm"),
        ((TRUE.use / 1e16, 2e16), "scalar moment"),
        ((TRUE.use / 2e16,), "no size"),
        ((TRUE.ned, 2e16, (20, 35, -70)), "north-east-down"),
    ],
)
def test_a_tensor_is_held_to_the_sizes_and_planes_beside_it(arguments, said):
    data = load_event(*grsn()[:2], solved(*arguments))
    assert data.event.tensor.use == pytest.approx(TRUE.use, rel=0.01)
    assert said in notes(data)
    with pytest.warns(SeistoolsWarning, match=said):
        assert MomentTensor.from_obspy(solved(*arguments)).m0 == pytest.approx(2e16, rel=0.01)


def test_a_tensor_that_contradicts_its_planes_or_magnitude_is_named():
    data = load_event(*grsn()[:2], solved(-TRUE.use, plane=(20, 35, -70)))
    assert data.event.tensor is None
    assert "contradicts the nodal planes" in notes(data)
    assert "Mw 4.8, but the magnitude is 6.9" in notes(
        load_event(*grsn()[:2], solved(TRUE.use, magnitude=6.9))
    )


@pytest.mark.parametrize("placeholder", [0.0, 1.0, -1.0])
def test_a_placeholder_magnitude_does_not_rescale_a_tensor(placeholder):
    data = load_event(*grsn()[:2], solved(TRUE.use, magnitude=placeholder))
    assert data.event.tensor.m0 == pytest.approx(2e16)


def test_the_centroid_is_that_of_the_preferred_tensor_and_the_name_that_of_the_region():
    event = solved(TRUE.use)
    for shift, depth in ((9.0, 30e3), (2.0, 14e3)):
        place = {"latitude": 48.3, "longitude": 6.6, "depth": depth}
        event.origins.append(qml.Origin(time=ORIGIN + shift, origin_type="centroid", **place))
    event.focal_mechanisms[0].moment_tensor.derived_origin_id = event.origins[-1].resource_id
    event.event_descriptions = [
        qml.EventDescription("Felt widely. " * 100, "felt report"),
        qml.EventDescription("Vosges", "earthquake name"),
    ]
    quake = load_event(*grsn()[:2], event).event
    assert (quake.name, quake.centroid.depth, quake.centroid.time_shift) == ("Vosges", 14e3, 2.0)
    assert catalogue_duration(quake) == 4.0


@pytest.mark.parametrize("is_located", [True, False])
def test_superseded_picks_and_first_motions_are_not_used(is_located):
    stream, inventory, event = grsn()
    event = event.copy()
    for delay, mode, polarity in ((16.8, "automatic", "negative"), (21.8, "manual", "positive")):
        pick = qml.Pick(time=ORIGIN + delay, phase_hint="P", evaluation_mode=mode)
        pick.waveform_id, pick.polarity = qml.WaveformStreamID("GR", "BFO"), polarity
        event.picks.append(pick)
    if is_located:
        event.origins[0].arrivals.append(qml.Arrival(pick_id=pick.resource_id, phase="P"))
    assert load_event(stream, inventory, event).stations[BFO].picks == {"P": pytest.approx(21.8)}
    assert list(seistools.read_polarities(event, stations=inventory).polarity) == [1]


@pytest.mark.parametrize(
    "header", ["sta_code,p_polarity,sr_dist_km,takeoff,azimuth", "sta,pol,dist_km,takeoff,azimuth"]
)
def test_take_off_angles_from_straight_up_are_turned_over(tmp_path, header):
    km = np.arange(3, 40, 4)
    from_up = np.degrees(np.arctan(km / 10)).round(1)
    rows = [f"S{d},1,{d},{angle},{9 * d}" for d, angle in zip(km, from_up, strict=True)]
    (tmp_path / "p.csv").write_text("\n".join([header, *rows]))
    with pytest.warns(SeistoolsWarning, match="straight up"):
        assert seistools.read_polarities(tmp_path / "p.csv").takeoff == pytest.approx(180 - from_up)


def test_a_gse2_header_places_its_station(tmp_path):
    stream, inventory, event = grsn()
    for trace in stream:
        trace.data = trace.data.astype("int32")
        trace.stats.gse2 = {"lat": 48.3311, "lon": 8.3303, "coordsys": "WGS-84"}
        trace.stats.gse2.update({"elev": 0.589, "edepth": 0.0})
    obspy.Stream(stream).write(str(tmp_path / "a"), "GSE2")
    station = load_event(tmp_path, event).stations[BFO]
    assert (station.latitude, station.elevation) == pytest.approx((48.3311, 589))
    assert_as_clean(load_event(tmp_path, inventory, event), 6e-3)


def test_one_station_with_another_origin_in_its_header_costs_only_itself(tmp_path):
    stream, inventory, _ = grsn("*")
    for trace in stream:
        origin = ORIGIN - trace.stats.starttime + 3 * (trace.stats.station == "FUR")
        trace.stats.sac = {"evla": 48.343, "evlo": 6.621, "evdp": 10, "b": 0, "o": origin}
    data = load_event(stream, inventory)
    assert abs(data.event.time - ORIGIN) < 0.01
    assert len(data.stations) == 4
    assert "another origin" in data.skipped["GR.FUR..HHZ"]


def test_one_unreadable_station_in_a_networks_file_costs_only_itself(tmp_path):
    stream, inventory, event = grsn("*")
    channels(inventory.select(station="FUR"))["Z"].azimuth = 123.0
    inventory.write(str(path := tmp_path / "network.xml"), "STATIONXML")
    path.write_text(path.read_text().replace(">123.0<", ">723.0<"))
    data = load_event(stream, event, path)
    assert len(data.stations) == 4
    assert "723" in data.skipped["network.xml (FUR)"]
