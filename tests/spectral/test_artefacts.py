"""Filters that were applied to the files, and second events, are told from the source."""

from dataclasses import replace

import numpy as np
import obspy
import pytest
from support.data import sample

from seistools import PointSource, fit_spectra, load_event, simulate_event
from seistools.samples.sets.grsn2001_2004_spectra import EVENTS
from seistools.sources.time_functions import Triangle

GRSN = "grsn2001_2004_spectra"


def altered(data, change, stations=None):
    """`data` as if `change` had been applied to the traces before they were saved."""

    def channel(old):
        trace = obspy.Trace(np.array(old.samples, dtype=float), {"delta": old.dt}).detrend()
        change(trace)
        dt = trace.stats.delta
        response = replace(old.response, band=(old.response.band[0], 0.4 / dt))
        return replace(old, samples=trace.data.round(), dt=dt, response=response)

    changed = {
        name: replace(
            data.recorded[name], channels=tuple(map(channel, data.recorded[name].channels))
        )
        for name in stations or data.recorded
    }
    return replace(data, recorded={**data.recorded, **changed})


def alarms(result):
    return [flag for flag in result.flags if "seem to have been" in flag or "second event" in flag]


@pytest.mark.parametrize("wave", "SP")
@pytest.mark.parametrize("name", [*EVENTS, "corinth2010_spectra", "byron2019_mt"])
def test_clean_real_records_raise_no_alarm(name, wave):
    data = sample(GRSN, event=name) if name in EVENTS else sample(name)
    assert not alarms(fit_spectra(data, wave=wave))


@pytest.mark.parametrize("instrument", ["broadband", "short_period", "accelerometer"])
@pytest.mark.parametrize("noise", [None, 0.9])
def test_clean_simulated_records_raise_no_alarm(instrument, noise):
    source = PointSource.build(3.5)
    ring = [(30e3, azimuth) for azimuth in range(0, 360, 72)]
    data = simulate_event(source, ring, instrument=instrument, noise=noise, resonance=0.4, q=100)
    assert not alarms(fit_spectra(data))


@pytest.mark.parametrize("duration", [0.5, 1.5, 3.0])
def test_the_start_and_stop_of_a_slow_rupture_are_no_second_event(duration):
    source = PointSource.build(4.0, time_function=Triangle(duration))
    assert not alarms(fit_spectra(simulate_event(source, 6)))


@pytest.mark.parametrize(("corner", "poles", "zerophase"), [(0.3, 4, False), (0.2, 2, True)])
def test_a_high_pass_is_left_out_of_the_band(corner, poles, zerophase):
    def high_pass(trace):
        trace.taper(0.02).filter("highpass", freq=corner, corners=poles, zerophase=zerophase)

    data = sample(GRSN)
    result = fit_spectra(altered(data, high_pass))
    assert "high-pass" in alarms(result)[0]
    assert (result.station_band_low > corner).all()
    assert float(result.mw) == pytest.approx(float(fit_spectra(data).mw), abs=0.05)
    assert "of GR.TNS seem" in alarms(fit_spectra(altered(data, high_pass, ["GR.TNS"])))[0]


def test_a_high_pass_above_the_corner_leaves_the_moment_unresolved():
    data = simulate_event(PointSource.build(4.5), 6)
    result = fit_spectra(altered(data, lambda trace: trace.filter("highpass", freq=2)))
    assert "high-pass" in alarms(result)[0]
    assert not result.mw_resolved


@pytest.mark.parametrize(("mw", "is_kept"), [(2.0, True), (3.2, False)])
def test_the_shoulder_of_a_high_pass_is_no_plateau(mw, is_kept):
    def high_pass(trace):
        trace.taper(0.02).filter("highpass", freq=1, corners=2)

    result = fit_spectra(altered(simulate_event(PointSource.build(mw), 6, noise=None), high_pass))
    assert "high-pass" in alarms(result)[0]
    assert bool(result.mw_resolved) == is_kept
    assert any("under a decade" in flag for flag in result.flags) != is_kept
    assert result.mw_low < mw < result.mw_high


@pytest.mark.parametrize(
    "upsample",
    [
        lambda trace: trace.interpolate(100),
        lambda trace: trace.interpolate(25, "linear"),
        lambda trace: trace.interpolate(50, "lanczos", a=20),
        lambda trace: trace.resample(80, window=None),
    ],
    ids=["slopes", "linear", "lanczos", "fourier"],
)
def test_upsampled_records_are_fitted_below_their_old_nyquist_frequency(upsample):
    data = sample(GRSN)  # 20 samples a second
    result = fit_spectra(altered(data, upsample))
    assert "upsampled" in alarms(result)[0]
    assert ((result.station_band_high > 7) & (result.station_band_high < 9)).all()
    assert 0.75 < result.stress_drop / fit_spectra(data).stress_drop < 1.33


@pytest.mark.parametrize(("delay", "size"), [(3, 0.5), (6, 2), (12, -3)])
def test_a_repeat_inside_the_window_is_named(delay, size):
    def repeat(trace):
        shift = round(delay / trace.stats.delta)
        trace.data[shift:] += size * trace.data[:-shift]

    result = fit_spectra(altered(sample(GRSN), repeat))
    assert f"repeat after {delay:.1f} s" in alarms(result)[0]
    assert not result.mw_resolved
    assert not result.energy_resolved


def test_a_second_event_with_another_mechanism_is_named_until_the_windows_part_them():
    first = simulate_event(PointSource.build(3.0, (30, 60, 80)), 8, seed=1)
    channel = next(iter(first.stations.values())).channels[0]
    sampling = {"dt": channel.dt, "span": (channel.start - 2.5, channel.end - 2.5)}
    second = simulate_event(PointSource.build(3.2, (70, 80, 10)), first, noise=None, **sampling)
    both = {}
    for name, station in first.recorded.items():
        pairs = zip(station.channels, second.recorded[name].channels, strict=True)
        channels = tuple(replace(a, samples=a.samples + b.samples) for a, b in pairs)
        both[name] = replace(station, channels=channels)
    data = replace(first, recorded=both)
    assert "repeat after 2.5 s" in alarms(fit_spectra(data))[0]
    parted = fit_spectra(data, window_scale=0.3)
    assert not alarms(parted)
    assert parted.mw_resolved
    assert float(parted.mw) == pytest.approx(3.0, abs=0.1)


@pytest.mark.parametrize(("delay", "magnitude", "named"), [(8, 4.2, 1), (8, 2.0, 0), (900, 4.2, 0)])
def test_the_loader_names_a_catalogued_event_that_overlaps(delay, magnitude, named):
    from obspy.core.event import Catalog, Event, Magnitude, Origin

    stream, inventory, time = obspy.read(), obspy.read_inventory(), obspy.read()[0].stats.starttime
    place = {"latitude": 47.5, "longitude": 12.6, "depth": 8e3}
    catalogue = Catalog(
        [
            Event(origins=[Origin(time=time + after, **place)], magnitudes=[Magnitude(mag=size)])
            for after, size in ((1, 4.0), (1 + delay, magnitude))
        ]
    )
    data = load_event(stream, inventory, catalogue, event=time + 1)
    assert sum("another event" in note for note in data.notes) == named
