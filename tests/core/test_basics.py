import numpy as np
import pytest
from obspy.geodetics import gps2dist_azimuth
from scipy import signal as scipy_signal

from seistools.core import signal, statistics
from seistools.core.geometry import destination, great_circle
from seistools.core.units import moment_magnitude, parse_motion_units


@pytest.mark.parametrize("band", [(0.1, 2.0), (0.5, None), (None, 1.0)])
def test_butterworth_is_scipys(band):
    kind = "band" if all(band) else "high" if band[0] else "low"
    corners = 2 * np.pi * np.squeeze([corner for corner in band if corner])
    frequency = np.geomspace(0.01, 10, 50)
    expected = scipy_signal.freqs(
        *scipy_signal.butter(3, corners, kind, analog=True), 2 * np.pi * frequency
    )[1]
    np.testing.assert_allclose(signal.butterworth(frequency, band), expected, rtol=1e-8)


@pytest.mark.parametrize("position", [100, 500, 900])
def test_a_spike_has_a_flat_spectrum_wherever_it_sits(position):
    spike = np.zeros(1000)
    spike[position] = 3.0
    np.testing.assert_allclose(signal.multitaper_spectrum(spike, 0.01)[1], 0.03)


def test_an_early_pulse_weighs_as_much_as_a_late_one():
    time = np.arange(2000) * 0.01
    bursts = [
        np.exp(-(((time - at) / 0.4) ** 2)) * np.sin(2 * np.pi * f * time)
        for at, f in ((2, 5), (10, 15))
    ]
    frequency, amplitude = signal.multitaper_spectrum(sum(bursts), 0.01)
    assert np.interp(5, frequency, amplitude) == pytest.approx(
        np.interp(15, frequency, amplitude), rel=0.03
    )


@pytest.mark.parametrize("site", [(48.3, 8.3), (-31.6, -71.7), (10, -179)])
def test_great_circle_is_near_the_geodesic(site):
    path = great_circle(45.0, 6.0, *site)
    distance, *azimuths = gps2dist_azimuth(45.0, 6.0, *site)
    assert path.distance == pytest.approx(distance, rel=2e-3)
    assert [path.azimuth, path.back_azimuth] == pytest.approx(azimuths, abs=0.3)


def test_destination_crosses_the_date_line():
    assert destination(0, 179, 2 * 111194.93, 90) == pytest.approx((0, -179), abs=1e-6)


def test_units():
    assert moment_magnitude(10**19.6) == pytest.approx(7)
    assert parse_motion_units("Nanometers per second") == (1e-9, 1)
    assert parse_motion_units("gal") == parse_motion_units("CM/S**2") == (0.01, 2)


def test_station_intervals_cover_and_the_mean_resists_an_outlier():
    samples = np.random.default_rng(1).standard_normal((1000, 6))
    estimates = np.array([statistics.station_average(sample, 1.0) for sample in samples])
    assert np.mean((estimates[:, 1] < 0) & (estimates[:, 2] > 0)) == pytest.approx(0.9, abs=0.03)
    assert statistics.robust_mean([1.0, 1.1, 0.9, 1.05, 100]) == pytest.approx(1.05, abs=0.05)
