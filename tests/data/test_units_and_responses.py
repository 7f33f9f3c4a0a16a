"""Faults in units and responses, each made from a real record and compared with the clean one."""

import copy

import numpy as np
import pytest
from obspy.core.inventory.response import FIRResponseStage
from support.records import (
    BFO,
    ORIGIN,
    assert_as_clean,
    channels,
    clean_velocity,
    corrected,
    grsn,
    velocity,
    without_responses,
)

import seistools
from seistools import InputError, load_event
from seistools.data.motion import station_motion
from seistools.data.restitution import Unusable

Z = "GR.BFO..HHZ"


def test_restitution_agrees_with_obspy():
    stream = corrected()
    _, inventory, event = grsn()
    stream.rotate("NE->RT", back_azimuth=load_event(*grsn()).stations[BFO].path.back_azimuth)
    assert_as_clean(load_event(stream, without_responses(inventory), event, units="m/s"), 5e-3)


@pytest.mark.parametrize(
    ("units", "output", "factor"),
    [("nm/s", "VEL", 1e9), ("CM/S", "VEL", 100), ("cm", "DISP", 100), ("m/s**2", "ACC", 1)],
)
def test_declared_units(units, output, factor):
    _, inventory, event = grsn()
    data = load_event(corrected(output, factor), without_responses(inventory), event, units=units)
    assert_as_clean(data, 5e-3)


def test_undeclared_ground_motion_is_refused_by_name():
    _, inventory, event = grsn()
    data = load_event(corrected(factor=1e9), without_responses(inventory), event)
    with pytest.raises(InputError, match=r"GR.BFO.*uncorrected.*units="):
        seistools.fit_spectra(data)


def test_declared_units_win_over_responses_and_say_so():
    data = load_event(corrected(), *grsn()[1:], units="m/s")
    assert_as_clean(data, 5e-3)
    assert "was used, and the responses were not" in " ".join(data.notes)


@pytest.mark.parametrize("factor", [1, 1e6])
def test_corrected_records_are_not_corrected_again(factor):
    assert "already corrected" in load_event(corrected(factor=factor), *grsn()[1:]).skipped[Z]


def test_impossible_motion_is_refused():
    with pytest.raises(InputError, match="which no ground does"):
        load_event(*grsn(), units="m/s")
    stream, inventory, event = grsn()
    stream.remove_response(inventory)
    for trace in stream:
        trace.data *= 1e9
    assert "far too large" in load_event(stream, inventory, event).skipped[Z]


def test_detrended_counts_with_a_stale_header_keep_their_response(tmp_path):
    stream, inventory, event = grsn()
    for trace in stream.detrend("demean"):
        trace.stats.sac = {"idep": 7}
        trace.write(str(tmp_path / trace.id), "SAC")
    assert_as_clean(load_event(tmp_path, inventory, event))


def test_a_filter_in_obspys_history_narrows_the_band():
    stream, inventory, event = grsn()
    data = load_event(stream.detrend().filter("highpass", freq=0.5), inventory, event)
    assert seistools.fit_spectra(data).station_band_low >= 0.5
    assert "filtered" in " ".join(data.notes)


def test_a_reversed_vertical_in_a_pole_zero_file(tmp_path):
    stream, inventory, event = grsn()
    stream.select(component="Z")[0].data *= -1
    channels(inventory)["Z"].dip = 90
    inventory.write(str(tmp_path / "all"), "SACPZ")
    assert_as_clean(load_event(stream, event, tmp_path), 5e-3)


def test_one_component_with_a_wrong_gain():
    stream, inventory, event = grsn()
    stream.select(component="E")[0].data *= 20
    assert "check its gain" in load_event(stream, inventory, event).skipped["GR.BFO..HHE"]


def test_obspy_processing_history_settles_the_units():
    stream, inventory, event = grsn()
    stream.detrend().remove_response(
        inventory, "DISP", None, (0.02, 0.04, 8, 9.5), taper_fraction=0.02
    )
    assert_as_clean(load_event(stream, inventory, event), 5e-3)


def test_sac_header_in_nanometres_settles_the_units(tmp_path):
    for trace in corrected(factor=1e9):
        trace.stats.sac = {"idep": 7}
        trace.write(str(tmp_path / trace.id), "SAC")
    _, inventory, event = grsn()
    assert "not in which unit" in load_event(tmp_path, inventory, event).skipped[Z]
    assert_as_clean(load_event(tmp_path, without_responses(inventory), event), 5e-3)


def test_unknown_declared_unit():
    with pytest.raises(InputError, match="not a unit of ground motion"):
        load_event(*grsn(), units="furlongs")


def _responses(inventory):
    return [channel.response for channel in channels(inventory).values()]


@pytest.mark.parametrize(
    ("unit", "gain"), [("nm/s", 1e-9), ("NM/S", 1e-9), ("m/s", 1), ("CM/SEC", 0.01)]
)
def test_response_in_other_units(unit, gain):
    stream, inventory, event = grsn()
    for response in _responses(inventory):
        response.response_stages[0].input_units = response.instrument_sensitivity.input_units = unit
        response.response_stages[0].stage_gain *= gain
        response.instrument_sensitivity.value *= gain
    assert_as_clean(load_event(stream, inventory, event))


def test_response_per_acceleration():
    stream, inventory, event = grsn()
    for response in _responses(inventory):
        stage, stated = response.response_stages[0], response.instrument_sensitivity
        stage.input_units = stated.input_units = "M/S**2"
        stage.zeros = stage.zeros[1:]
        stage.normalization_factor *= 2 * np.pi * stage.normalization_frequency
        stage.stage_gain /= 2 * np.pi * stage.stage_gain_frequency
        stated.value /= 2 * np.pi * stated.frequency
    assert_as_clean(load_event(stream, inventory, event), 5e-3)


def _unknown_unit(response):
    response.response_stages[0].input_units = "PA"


def _two_input_units(response):
    response.instrument_sensitivity.input_units = "M/S**2"


def _broken_chain(response):
    _add_filter(response, [1.0])
    response.response_stages[-1].input_units = "M/S"


def _wrong_sensitivity(response):
    response.instrument_sensitivity.value *= 10


def _no_gain(response):
    response.instrument_sensitivity = None
    for stage in response.response_stages:
        stage.stage_gain = 1


def _add_filter(response, coefficients):
    last = response.response_stages[-1]
    rates = {"decimation_input_sample_rate": 20, "decimation_factor": 1, "decimation_offset": 0}
    rates |= {"decimation_delay": 0, "decimation_correction": 0}
    units = last.output_units, last.output_units
    stage = FIRResponseStage(len(response.response_stages) + 1, 1, 0, *units, **rates)
    stage.coefficients = coefficients
    response.response_stages.append(stage)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (_unknown_unit, "'PA' is not ground motion"),
        (_two_input_units, "different input units"),
        (_broken_chain, "do not chain"),
        (_wrong_sensitivity, "0.1 times its stated sensitivity"),
        (_no_gain, "no gain"),
    ],
)
def test_a_bad_response_is_skipped_with_its_reason(spoil, reason):
    stream, inventory, event = grsn()
    spoil(channels(inventory)["Z"].response)
    data = load_event(stream, inventory, event)
    assert reason in data.skipped[Z]
    assert_as_clean(data, components="RT")


def test_faulty_digital_stages_are_dropped():
    stream, inventory, event = grsn()
    for response in _responses(inventory):
        _add_filter(response, [1 / 41] * 41)
    data = load_event(stream, inventory, event)
    assert "Faulty digital stages" in " ".join(data.notes)
    assert_as_clean(data)


def test_no_water_level_hides_the_plateau_of_an_accelerometer():
    source = seistools.PointSource.build(5.5)
    moments = []
    for instrument in ("broadband", "accelerometer"):
        data = seistools.simulate_event(
            source, [(40e3, 70)], instrument=instrument, noise=None, dt=0.005
        )
        motion = station_motion(data.stations["XX.S01"], "displacement", (0, 30), "T")
        assert motion.band[0] < 0.01
        moments.append(np.ptp(motion.cut(10, 20).samples))
    assert moments[1] == pytest.approx(moments[0], rel=0.01)


def test_sensitivity_alone_serves_only_in_the_flat_band():
    stream, inventory, event = grsn()
    for response in _responses(inventory):
        response.response_stages = []
    data = load_event(stream, inventory, event)
    assert "Only a sensitivity is known" in " ".join(data.notes)
    assert velocity(data).std() == pytest.approx(clean_velocity().std(), rel=0.02)
    with pytest.raises(Unusable, match=r"usable only from 0.02"):
        station_motion(data.stations[BFO], "velocity", (20, 60), band=(0.005, 1))


def _pole_zero_text(channel, with_gain=True):
    stage = channel.response.get_paz()
    poles = "".join(f"{pole.real} {pole.imag}\n" for pole in stage.poles)
    gain = stage.normalization_factor * channel.response.instrument_sensitivity.value
    return f"ZEROS 3\nPOLES {len(stage.poles)}\n{poles}" + f"CONSTANT {gain}\n" * with_gain


@pytest.mark.parametrize(
    "name", ["SAC_PZs_GR_BFO_HH{}___", "SACPZ.GR.BFO.--.HH{}", "GR.BFO..HH{}.pz"]
)
def test_headerless_pole_zero_files_with_implied_zeros(tmp_path, name):
    stream, inventory, event = grsn()
    for letter, channel in channels(inventory).items():
        (tmp_path / name.format(letter)).write_text(_pole_zero_text(channel))
    assert_as_clean(load_event(stream, without_responses(inventory), event, tmp_path), 5e-3)


def test_pole_zero_file_with_headers_and_several_channels(tmp_path):
    stream, inventory, event = grsn()
    inventory.write(str(tmp_path / "all"), "SACPZ")
    assert_as_clean(load_event(stream, event, tmp_path), 5e-3)


def test_pole_zero_file_without_gain(tmp_path):
    stream, inventory, event = grsn()
    for letter, channel in channels(inventory).items():
        (tmp_path / f"SAC_PZs_GR_BFO_HH{letter}").write_text(
            _pole_zero_text(channel, letter != "Z")
        )
    assert "no gain" in load_event(stream, without_responses(inventory), event, tmp_path).skipped[Z]


def test_the_right_epoch_is_used_or_none():
    stream, inventory, event = grsn()
    station = inventory[0][0]
    station.start_date = None
    earlier = copy.deepcopy(station.channels)
    for old, current in zip(earlier, station.channels, strict=True):
        old.start_date, old.end_date, current.start_date = ORIGIN - 9e7, ORIGIN - 1e6, ORIGIN - 1e6
        old.response.response_stages[0].stage_gain *= 10
        old.response.instrument_sensitivity.value *= 10
    station.channels = earlier + station.channels
    assert_as_clean(load_event(stream, inventory, event))
    station.channels = earlier
    with pytest.raises(InputError, match="none of its 1 response epochs covers 2003-02-22"):
        seistools.fit_spectra(load_event(stream, inventory, event))


@pytest.mark.parametrize("gain", [0.01, 0.1, 4, 100])
def test_a_wrong_gain_is_screened_and_listed(gain):
    stream, inventory, event = grsn("*")
    expected = seistools.fit_spectra(load_event(stream, inventory, event), exclude=["TNS"])
    for channel in inventory.select(station="TNS")[0][0]:
        channel.response.response_stages[0].stage_gain /= gain
        channel.response.instrument_sensitivity.value /= gain
    result = seistools.fit_spectra(load_event(stream, inventory, event))
    assert "Check its gain" in result.skipped["GR.TNS"]
    assert float(result.mw) == pytest.approx(float(expected.mw), abs=1e-3)
