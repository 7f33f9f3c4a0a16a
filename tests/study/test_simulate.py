import numpy as np
import pytest
from obspy.signal.spectral_estimation import get_nhnm, get_nlnm
from scipy.signal import welch

from seistools import InputError, PointSource, simulate_event
from seistools.data.motion import station_motion
from seistools.simulation.recording import earth_noise
from seistools.sources.time_functions import Triangle


@pytest.mark.parametrize("instrument", ["broadband", "short_period", "accelerometer"])
def test_pulses_have_the_textbook_height_and_sign(instrument):
    """A vertical left-lateral fault striking north (Aki & Richards, 4.84-4.86)."""
    source = PointSource.build(4.0, (0, 90, 0), 3e3, time_function=Triangle(0.4))
    data = simulate_event(
        source, [(40e3, 0), (40e3, 45)], instrument=instrument, noise=None, q=1e9, dt=0.002
    )
    m0, sine = 10**15.1, 40 / np.hypot(40, 3)
    for name, wave, letter, speed, radiation in (
        ("XX.S01", "S", "T", 3460, sine),
        ("XX.S02", "P", "R", 5800, sine**3),
    ):
        station = data.stations[name]
        onset = station.picks[wave]
        pulse = (
            station_motion(station, "displacement", (0, 14), letter)
            .cut(onset, onset + 0.4)
            .samples[0]
        )
        expected = 2 * radiation * m0 * 5 / (4 * np.pi * 2720 * speed**3 * onset * speed)
        assert pulse[pulse.size // 2] - (pulse[0] + pulse[-1]) / 2 == pytest.approx(
            expected, rel=0.03
        )


@pytest.mark.parametrize(("level", "model"), [(0, get_nlnm), (1, get_nhnm)])
def test_noise_follows_petersons_models(level, model):
    velocity = earth_noise((1, 200_000), 0.1, level, np.random.default_rng(0))[0]
    frequency, power = welch(velocity, 10, nperseg=2048)
    periods, decibels = model()
    for at in (0.2, 1.0, 3.0):
        measured = 10 * np.log10(np.interp(at, frequency, power) * (2 * np.pi * at) ** 2)
        assert measured == pytest.approx(decibels[np.argmin(abs(periods - 1 / at))], abs=1.5)


def test_the_seed_fixes_the_records():
    records = [
        simulate_event(PointSource.build(3.0), 1, seed=s).stations["XX.S01"] for s in (1, 1, 2)
    ]
    first, same, other = (station.channels[0].samples for station in records)
    assert np.array_equal(first, same)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    "options", [{"stations": 0}, {"stations": "BFO"}, {"waves": "sound"}, {"dt": 1e-9}]
)
def test_mistakes(options):
    with pytest.raises(InputError):
        simulate_event(PointSource.build(3.0), **options)
