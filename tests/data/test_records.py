"""Faults in the records themselves: orientation, segments, clipping and noise."""

import copy
import itertools

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.records import (
    BFO,
    ORIGIN,
    assert_as_clean,
    channels,
    corrected,
    grsn,
    turned,
    velocity,
    without_responses,
)

import seistools
from seistools import InputError, load_event
from seistools.data.restitution import Unusable

Z = "GR.BFO..HHZ"
quick = settings(max_examples=10)


def _rename(stream, inventory, letters):
    for old, new in letters.items():
        stream.select(component=old)[0].stats.channel = channels(inventory)[old].code = f"HH{new}"


@quick
@given(st.floats(0, 360), st.booleans(), st.booleans())
def test_sensor_rotation_does_not_matter(azimuth, numbered, upside_down):
    stream, inventory, event = grsn()
    turned(stream, inventory, azimuth)
    if upside_down:
        stream.select(component="Z")[0].data *= -1
        channels(inventory)["Z"].dip = 90
    if numbered:
        _rename(stream, inventory, {"N": 1, "E": 2})
    assert_as_clean(load_event(stream, inventory, event))


def test_numbered_horizontals_with_no_azimuth_are_not_guessed():
    stream, inventory, event = grsn()
    _rename(stream, inventory, {"N": 1, "E": 2})
    channels(inventory)["1"].azimuth = channels(inventory)["2"].azimuth = None
    with pytest.raises(Unusable, match="unknown orientation"):
        velocity(load_event(stream, inventory, event))


@quick
@given(
    st.lists(st.integers(1, 4500), min_size=1, max_size=5, unique=True),
    st.integers(0, 30),
    st.randoms(),
)
def test_split_overlapping_and_duplicate_segments_do_not_matter(cuts, overlap, random):
    stream, inventory, event = grsn()
    pieces, edges = [], [0, *sorted(cuts), 10**6]
    for trace in stream:
        for first, stop in itertools.pairwise(edges):
            piece = trace.copy()
            piece.data = trace.data[first : stop + overlap]
            piece.stats.starttime += first * trace.stats.delta
            pieces.append(piece)
    pieces.append(pieces[0].copy())
    random.shuffle(pieces)
    assert_as_clean(load_event(obspy.Stream(pieces), inventory, event), 1e-9)


@quick
@given(st.sampled_from(["m", "cm", "mm", "um", "nm"]), st.sampled_from(["/s", "/sec", " / S"]))
def test_declared_units_do_not_matter(length, per_time):
    factor = {"m": 1, "cm": 1e2, "mm": 1e3, "um": 1e6, "nm": 1e9}[length]
    _, inventory, event = grsn()
    data = load_event(
        corrected(factor=factor), without_responses(inventory), event, units=length + per_time
    )
    assert_as_clean(data, 5e-3)


def _spoil_vertical(kind, start, length=3):
    stream, inventory, event = grsn()
    trace = stream.select(component="Z")[0]
    first = round((ORIGIN + start - trace.stats.starttime) * 20)
    part = slice(first, first + 20 * length)
    if kind == "cut":
        stream.remove(trace)
        stream += obspy.Stream([trace]).cutout(ORIGIN + start, ORIGIN + start + length)
    elif kind == "conflict":
        other = trace.slice(ORIGIN + start, ORIGIN + start + length).copy()
        other.data += 500
        stream += other
    elif kind == "masked":
        trace.data = np.ma.array(trace.data)
        trace.data[part] = np.ma.masked
    else:
        trace.data = trace.data.astype(float)
        trace.data[part] = {"nan": np.nan, "zeros": 0}[kind]
    return load_event(stream, inventory, event)


@pytest.mark.parametrize("kind", ["cut", "conflict", "masked", "nan", "zeros"])
def test_a_gap_matters_only_inside_the_window(kind):
    assert_as_clean(_spoil_vertical(kind, 170), 5e-3)
    with pytest.raises(Unusable, match=r"a gap at (39|40)\.\d s"):
        velocity(_spoil_vertical(kind, 40))


def test_components_of_different_spans_and_rates():
    stream, inventory, event = grsn()
    stream.select(component="N")[0].trim(ORIGIN - 3, ORIGIN + 150)
    east = stream.select(component="E")[0]
    east.data = np.fft.irfft(np.fft.rfft(east.data), 2 * east.stats.npts) * 2
    east.stats.sampling_rate = 40
    assert_as_clean(load_event(stream, inventory, event), 5e-3)


def _clip(trace, smooth=False):
    limit = 0.2 * abs(trace.data).max()
    trace.data = (
        np.round(limit * np.tanh(trace.data / limit * 2))
        if smooth
        else np.clip(trace.data, -limit, limit)
    )


@pytest.mark.parametrize("smooth", [False, True], ids=["flat tops", "rounded tops"])
def test_clipping_is_detected_and_can_be_overridden(smooth):
    stream, inventory, event = grsn()
    _clip(stream.select(component="Z")[0], smooth)
    data = load_event(stream, inventory, event)
    assert "clipped" in data.skipped[Z]
    with pytest.raises(Unusable, match="clipped"):
        velocity(data)
    assert velocity(data.edit(include=Z)).shape[0] == 3
    assert Z in data.skipped


@pytest.mark.parametrize(("level", "reason"), [(0, "flat"), (20, "dead")])
def test_flat_and_dead_channels(level, reason):
    stream, inventory, event = grsn()
    trace = stream.select(component="Z")[0]
    trace.data = np.round(700 + level * np.random.default_rng(0).standard_normal(trace.stats.npts))
    data = load_event(stream, inventory, event)
    assert data.skipped[Z].startswith(reason)
    assert_as_clean(data, components="RT")


@pytest.mark.parametrize("clipped", ["", "10"])
def test_two_sensors_are_never_mixed_and_the_unclipped_one_wins(clipped):
    stream, inventory, event = grsn()
    second, added = stream.copy(), copy.deepcopy(inventory[0][0].channels)
    for trace, channel in zip(second, added, strict=True):
        trace.stats.location = channel.location_code = "10"
    inventory[0][0].channels += added
    stream += second
    for trace in stream.select(location=clipped):
        trace.data = -trace.data
    _clip(stream.select(location=clipped, component="N")[0])
    data = load_event(stream, inventory, event)
    assert list(data.stations) == [BFO]
    assert_as_clean(data)


def test_a_record_that_starts_just_before_p_gets_no_invented_noise_window():
    stream, inventory, event = grsn()
    whole = seistools.fit_spectra(load_event(stream, inventory, event))
    late = seistools.fit_spectra(
        load_event(stream.trim(ORIGIN + 20.5), inventory, event), band=(0.2, 6)
    )
    assert whole.station_noise_start < whole.station_noise_end < 22
    assert np.isnan(late.station_noise_start)
    assert "no noise window" in " ".join(late.flags)
    assert 0.199 < late.station_band_low < late.station_band_high < 6.01
    assert float(late.mw) == pytest.approx(float(whole.mw), abs=0.1)


def test_filtered_records_are_fitted_in_the_band_given():
    stream, inventory, event = grsn("*")
    whole = seistools.fit_spectra(load_event(stream, inventory, event), band=(0.25, 5))
    stream.detrend().filter("bandpass", freqmin=0.1, freqmax=8)
    filtered = seistools.fit_spectra(load_event(stream, inventory, event), band=(0.25, 5))
    assert float(filtered.mw) == pytest.approx(float(whole.mw), abs=0.03)


def test_only_the_band_above_the_noise_is_fitted():
    stream, inventory, event = grsn()
    clean = seistools.fit_spectra(load_event(stream, inventory, event))
    for seed, trace in enumerate(stream):
        hiss = np.diff(np.random.default_rng(seed).standard_normal(trace.stats.npts + 2), 2)
        trace.data = trace.data + 5000 * hiss
    noisy = seistools.fit_spectra(load_event(stream, inventory, event))
    assert noisy.station_band_high < 0.8 * clean.station_band_high
    assert float(noisy.mw) == pytest.approx(float(clean.mw), abs=0.05)
    assert 0.5 < noisy.energy / clean.energy < 2


def test_loading_changes_none_of_its_input():
    sources = grsn()
    before = copy.deepcopy(sources)
    seistools.fit_spectra(load_event(*sources))
    assert sources[0] == before[0]
    assert sources[1] == before[1]


def test_edits_make_a_copy_and_survive_saving(tmp_path):
    data = load_event(*grsn("*"))
    edited = data.edit(drop=["FUR", "GR.TNS..HHZ"], picks={"BFO": {"S": 36.5}})
    edited.save_edits(tmp_path / "edits.json")
    reopened = load_event(*grsn("*"), tmp_path)
    assert len(data.stations) == 5
    assert reopened.edits == edited.edits
    assert reopened.stations[BFO].picks == {"S": 36.5}
    assert reopened.skipped["GR.TNS..HHZ"] == "dropped by the user"
    assert "GR.FUR" in reopened.edit(include="FUR").stations
    with pytest.raises(InputError, match="after its P"):
        edited.edit(picks={"BFO": {"P": 40}})


def test_a_window_is_never_shortened_in_silence():
    stream, inventory, event = grsn("*")
    end = float(seistools.fit_spectra(load_event(stream, inventory, event)).station_window_end[0])
    gapped = stream.copy().cutout(ORIGIN + end - 6, ORIGIN + end - 5)
    assert "a gap at" in seistools.fit_spectra(load_event(gapped, inventory, event)).skipped[BFO]
    stream.select(station="BFO").trim(None, ORIGIN + end - 6)
    flags = seistools.fit_spectra(load_event(stream, inventory, event)).flags
    assert "The clean record ends inside the window at GR.BFO." in flags


def test_k_net_components_are_understood():
    data = load_event(obspy.core.util.get_example_file("test.knet"))
    (channel,) = next(iter(data.stations.values())).channels
    assert (channel.id[-3:], channel.azimuth, channel.dip, channel.response.order) == (
        "HNE",
        90,
        0,
        2,
    )
