"""The free-oscillation detector: its statistics, its streaming, and what it finds."""

from functools import cache

import numpy as np
import obspy
import pytest
from support.data import sample
from support.explorers import check_explorer

import seistools
from seistools import widgets
from seistools.core.geometry import great_circle
from seistools.data.published.free_oscillations import unassociated_excitations
from seistools.simulation.quiet_events import NETWORK, START, hidden_event, simulate_network
from seistools.sources.point import PointSource
from seistools.sources.time_functions import Triangle
from seistools.spectral.detection import null
from seistools.spectral.detection.association import associate
from seistools.spectral.detection.continuous import read_network
from seistools.spectral.detection.locator import locate_excitation
from seistools.workflow.sample_sets import modes_single_station

FULL = np.ones((10, 36), dtype=bool)
DAY = 86400


@cache
def noise(days=300):
    return simulate_network([], days, seed=1)


def source(mw, day, name="", duration=20, place=(10, 40)):
    where = {"latitude": place[0], "longitude": place[1], "time": START + day * DAY}
    return PointSource.build(mw, (20, 50, 70), 30e3, time_function=Triangle(duration), **where)


def test_published_thresholds():
    thresholds = [null.station_threshold(alpha) for alpha in (0.5, 0.25, 0.05, 0.001)]
    assert thresholds == pytest.approx([0.8284, 2, 6.944, 61.25], rel=1e-4)
    critical = {name: null.critical_count(FULL, null.null_chain(name)) for name in null.NULLS}
    assert critical == {"published": 214, "markov": 213, "binomial": 210}  # the paper: K > 213
    assert null.null_chain("markov").after_hit == pytest.approx(0.5469, abs=1e-4)
    assert null.count_tail(FULL[:, :1], null.null_chain("markov"))[8] == pytest.approx(56 / 1024)
    assert null.least_detectable(1, 0.001, 0.001) == pytest.approx(8.5, abs=0.05)
    assert null.least_detectable(10, 0.2044, 0.001) == pytest.approx(1.7, abs=0.05)


def test_published_probabilities():
    table, ratios = unassociated_excitations(), []
    for count, tests, printed in zip(
        table["count"].values, table.available.values, table.false_alarm.values, strict=True
    ):
        available = (np.arange(360) < tests).reshape(10, 36)
        ratios.append(
            null.count_tail(available, null.null_chain("published"))[int(count)] / printed
        )
    assert np.sum(abs(np.log2(ratios)) < 1) == 26


@pytest.mark.parametrize("alpha", [0.5, 0.2])
def test_false_alarms_in_noise_come_at_the_nominal_rate(alpha):
    result = seistools.detect_modes(noise(), station_alpha=alpha)
    apart = result.isel(time=slice(16, -16, 3))  # windows overlap, so near tests are alike
    tail = null.count_tail(FULL, null.null_chain("markov", alpha))
    for level in (0.5, 0.1, 0.01):
        nominal = tail[tail <= level][0]
        error = np.sqrt(nominal * (1 - nominal) / apart.sizes["time"])
        assert np.mean(apart.false_alarm <= level) == pytest.approx(nominal, abs=3 * error)
    assert not result.attrs["flags"]


def test_a_hum_is_flagged_and_calibrated_away():
    stream = noise().slice(START, START + 80 * DAY).copy()
    rng, frequency = np.random.default_rng(2), np.fft.rfftfreq(stream[0].stats.npts, 60)
    modes = seistools.detect_modes(stream[0]).frequency.values
    lines = np.exp(-(((frequency[:, None] - modes) / 1.5e-5) ** 2)).sum(axis=1)
    for trace in stream:
        trace.data = np.fft.irfft(np.fft.rfft(trace.data) * (1 + 0.25 * lines), trace.stats.npts)
        trace.data *= rng.uniform(0.1, 10)  # gains do not matter
    raw = seistools.detect_modes(stream, level=0.05)
    assert np.mean(raw.false_alarm <= 0.05) > 0.4 and "hum" in raw.attrs["flags"][0]
    calibrated = seistools.detect_modes(stream, level=0.05, quiet=(0, 40 * DAY))
    assert 0.01 < np.mean(calibrated.false_alarm[320:] <= 0.05) < 0.1


def test_a_slow_event_is_detected_and_located_without_wave_trains():
    fast, slow = hidden_event(6.5, 20), hidden_event(6.5, 110)
    assert fast.wave_trains > 30 and slow.wave_trains < 4
    assert slow.least_false_alarm < 1e-5 and slow.latitude_resolved
    assert slow.miss < 300e3 and abs(slow.time_error) < 90
    assert not hidden_event(4.5).latitude_resolved


def test_files_in_any_order_with_gaps_give_what_memory_does(tmp_path):
    stream = simulate_network([source(6.6, 2.41, duration=200, place=(-5, 179))], 6, dt=20.0)
    for trace in stream:  # tides, and a digitiser's offset
        trace.data += 300 * trace.data.std() * (5 + np.sin(2 * np.pi * trace.times() / 44712))
    whole = seistools.detect_modes(stream)
    for index, day in enumerate([3, 0, 5, 1, 4, 2]):
        stream.slice(START + day * DAY, START + (day + 1.1) * DAY).write(
            tmp_path / f"{index}.mseed"
        )
    (tmp_path / "notes.txt").write_text("no samples")
    result = seistools.detect_modes(tmp_path, inventory=NETWORK)
    np.testing.assert_allclose(result.station_ratio, whole.station_ratio, rtol=1e-3)
    assert "readable" in result.skipped[str(tmp_path / "notes.txt")]
    found = locate_excitation(result)
    assert great_circle(-5, 179, float(found.latitude), float(found.longitude)).distance < 400e3
    for item in (result, found, seistools.detect_modes(noise().slice(START, START + 3 * DAY))):
        seistools.save_result(item, tmp_path / "result.nc")
        assert seistools.load_result(tmp_path / "result.nc").equals(item)

    stream[0].data[stream[0].times() // DAY == 4] = 0
    stream[1].data = np.ma.masked_where(stream[1].times() // DAY == 4, stream[1].data)
    gappy = seistools.detect_modes(iter(stream)).sel(time=4.25 * DAY)
    assert (
        np.isnan(gappy.station_ratio[:2]).all() and np.isfinite(gappy.station_ratio[2:, 9:]).all()
    )


@pytest.mark.parametrize("dt", [1.0, 7.0, 25.0, 9.9997])
def test_resampling_keeps_amplitude_and_time(dt):
    start, times = obspy.UTCDateTime(600_000_000 + 13.37), dt * np.arange(int(DAY / dt))
    samples = np.cos(2 * np.pi * 0.004 * (times + 13.37)) + 30 * np.cos(2 * np.pi * 0.0135 * times)
    trace = obspy.Trace(samples, {"starttime": start, "delta": dt, "channel": "LHZ"})
    (sensor,) = read_network(trace).sensors.values()
    expected = np.cos(2 * np.pi * 0.004 * 60 * np.arange(1500))
    np.testing.assert_allclose(
        sensor.series(10_000_000, 1500)[200:1200], expected[200:1200], atol=5e-3
    )


def test_events_are_associated_and_the_slow_one_ranks_first():
    sizes = [6.0, 6.2, 5.9, 6.1, 6.3, 6.0, 6.2]
    usual = [source(mw, 3 + 4 * i, place=(20 * i - 60, 50 * i - 170)) for i, mw in enumerate(sizes)]
    slow, unlisted = source(6.8, 31, duration=150), source(6.6, 36)
    stream = simulate_network([*usual, slow, unlisted], 40, dt=80.0)
    events = [item.earthquake for item in usual]
    events += [source(mw, day).earthquake for mw, day in ((6.0, 31), (5.5, 31.3), (7.0, 99))]
    result = associate(seistools.detect_modes(stream), events)
    assert result.event[0] == "2020-02-01T00:00:00" and result.status[0] == "detected"
    assert result.status.sel(event="2020-02-01T07:12:00") == "masked"
    assert result.cause.sel(excitation=result.excitation_time > 35 * DAY)[0] == "unassociated"
    assert result.sizes["event"] == 9


@pytest.mark.parametrize("event", ["sumatra", "tohoku"])
def test_great_earthquakes_stand_far_above_the_simulated_null(event):
    result = seistools.detect_modes(sample("modes_single_station", event=event))
    by_chance = (seistools.detect_modes(noise()).station_ratio > 0.8284).sum("degree")
    assert result["count"].max() >= 35 > by_chance.max()
    assert result.false_alarm.min() < 1e-7
    matched = associate(result, sample("gcmt_catalogue"))
    assert matched.magnitude.sel(event=matched.cause[0]) > 8.9


def test_bad_input_is_explained():
    stream = noise().slice(START, START + 3 * DAY)
    for records, settings, message in (
        (np.zeros(9), {}, "Stream"),
        ("no/such/*.mseed", {}, "No file"),
        (stream.slice(START, START + 14400), {}, "too short"),
        (obspy.Trace(np.zeros(9999), {"delta": 10}), {}, "constant"),
        (stream, {"exclude": ["ANMO"]}, "not one of"),
        (stream, {"quiet": (0, 100)}, "quiet time"),
        (stream, {"null": "published", "station_alpha": 0.1}, "0.5"),
    ):
        with pytest.raises(seistools.InputError, match=message):
            seistools.detect_modes(records, **settings)
    with pytest.raises(seistools.InputError, match="three stations"):
        locate_excitation(seistools.detect_modes(stream[:2]))


def test_a_threshold_beyond_reach_is_not_given_as_a_count():
    record = modes_single_station.simulate()
    record.data = np.tile(record.data, 2)  # long enough to calibrate on, and far from quiet
    explorer = widgets.DetectorExplorer(record)
    explorer.set(level=1e-5, station_alpha=0.7, calibrate=True)
    assert (explorer.result.critical_count > explorer.result.available).all()
    assert explorer.readout(explorer.result)["Threshold"].startswith("none")


def test_explorers():
    check_explorer(widgets.DetectorExplorer(noise().slice(START, START + 8 * DAY)))
    check_explorer(widgets.HiddenEventExplorer(stations=4))


def test_times_that_the_records_or_the_catalogue_do_not_cover():
    stream = simulate_network([source(7.0, 3)], 7, dt=80.0)
    name = next(iter(NETWORK))
    found = seistools.detect_modes(stream, inventory=NETWORK, exclude=name)
    assert found.settings["exclude"] == [name]
    with pytest.raises(seistools.InputError, match="after the detection's start"):
        locate_excitation(found, (START + 3 * DAY).timestamp)
    for days, is_flagged in (((-400, -300), True), ((), True), ((-400, 300), False)):
        matched = associate(found, [source(6.0, day).earthquake for day in days])
        assert "unassociated" in matched.cause
        assert ("catalogue's span" in " ".join(matched.flags)) == is_flagged
