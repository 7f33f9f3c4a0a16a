"""Broadband Green's functions against complete mode sums to 50 mHz.

Above 19 mHz the two share no code.
"""

from functools import cache

import numpy as np
import pytest
from scipy import fft

from seistools import MomentTensor, PointSource, deconvolve, simulate_event
from seistools.core.geometry import METRES_PER_DEGREE
from seistools.core.signal import butterworth, cosine_ramp, edge_taper
from seistools.sources.time_functions import Triangle
from seistools.waves.broadband import broadband_spectra
from seistools.waves.modes.catalogue import load_modes
from seistools.waves.modes.summation import ModeSum, Paths
from seistools.waves.source_region import SourceRegion
from seistools.waves.teleseismic import body_wave, crust_gain
from seistools.waves.travel_times import trace_ray

PREM_CRUST = [[15e3, 5800, 3200, 2600], [9.4e3, 6800, 3900, 2900], [0, 8100, 4480, 3380]]
DT, COUNT = 4.0, 512
FREQUENCY = fft.rfftfreq(COUNT, DT)


def both_models(wave, depth, degrees, seconds):
    """Records from modes and from `broadband_spectra`, at 5 to 50 mHz and six azimuths."""
    tensor, azimuths = MomentTensor.from_plane(40, 55, 70), np.arange(10.0, 360, 60)
    modes, crust = load_modes(fmax=0.05), SourceRegion.build(PREM_CRUST)
    summed = ModeSum(modes, cosine_ramp(modes.frequency, 0.05, 0.035))
    amplitudes = summed.amplitudes(Paths(np.full(6, degrees), azimuths, depth), tensor.use)
    lags = np.arange(-400, 500, DT)
    times = trace_ray((wave,), depth, degrees, "prem").time + lags
    exact = summed.series(amplitudes[:, 0 if wave == "P" else 2], times, "displacement")
    exact = fft.rfft(exact * edge_taper(lags.size, 25, 40), COUNT) * DT
    exact *= np.exp(-2j * np.pi * FREQUENCY * lags[0])
    ends = {"region": crust, "receiver": crust, "within": seconds}
    arrivals = (body_wave(wave, depth, degrees, azimuth) for azimuth in azimuths)
    ours = np.array([tensor.ned @ broadband_spectra(a, FREQUENCY, **ends)[0] for a in arrivals])
    ours *= cosine_ramp(FREQUENCY, 0.05, 0.035)
    records = fft.irfft(np.array([exact, ours]) * butterworth(FREQUENCY, (0.005, None), 4))
    return records[..., np.arange(-5, round(seconds / DT))]


DEEP_P = pytest.mark.xfail(strict=True, reason="it is 9% too large")


@pytest.mark.parametrize(
    ("wave", "depth"),
    [("P", 17e3), ("P", 60e3), pytest.param("P", 600e3, marks=DEEP_P), ("S", 17e3), ("S", 600e3)],
)
def test_amplitudes_are_those_of_a_mode_sum(wave, depth):
    exact, ours = np.hstack([both_models(wave, depth, degrees, 60) for degrees in (55, 65, 75)])
    assert np.linalg.norm(ours) / np.linalg.norm(exact) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("wave", "degrees"), [("P", 45), ("S", 55)])
def test_pp_and_scs_are_in_a_long_window(wave, degrees):
    exact, ours = (part[:, 25:] for part in both_models(wave, 17e3, degrees, 150))
    assert np.sum((ours - exact) ** 2) < 0.1 * np.sum(exact**2)


def test_nothing_comes_before_p():
    frequency = fft.rfftfreq(2048, 1.0)
    spectrum = broadband_spectra(body_wave("P", 17e3, 42, 30), frequency, within=200)[0]
    series = fft.irfft(spectrum * butterworth(frequency, (0.005, 0.05), 4))
    assert abs(series[:, -250:-5]).max() < 2e-3 * abs(series).max()


def test_long_waves_do_not_feel_the_crust_under_a_station():
    """At vertical incidence a ray gains by the root of the ratio of impedances."""
    long, short = crust_gain("P", 0.0, np.array([0.0, 1.0]))
    assert long == pytest.approx(np.sqrt(2720 * 5800 / (3320 * 8040)), rel=0.01)
    assert short == pytest.approx(1, abs=0.03)


@cache
def exact_records(mechanism, duration):
    source = PointSource.build(7.8, mechanism, 17.4e3, time_function=Triangle(duration))
    sites = np.c_[np.linspace(35, 85, 10) * METRES_PER_DEGREE, 20 + 108 * np.arange(10)]
    sampling = {"dt": DT, "fmax": 0.05, "span": (-600, 2000), "noise": None}
    return simulate_event(
        source, sites, waves="long_period", instrument="very_broadband", **sampling
    )


@pytest.mark.parametrize("allowed", [1, 1.5])
@pytest.mark.parametrize(("mechanism", "duration"), [((7, 19, 109), 100), ((348, 57, -15), 30)])
def test_moment_and_duration_of_exact_records(mechanism, duration, allowed):
    data = exact_records(mechanism, duration)
    settings = {"band": (0.005, 0.03), "earth": PREM_CRUST, "depth_spread": 0}
    result = deconvolve(data, duration=allowed * duration, intervals="stations", **settings)
    assert float(result.m0) == pytest.approx(data.event.tensor.m0, rel=0.1)
    assert float(result.tau_c) == pytest.approx(duration / np.sqrt(6), rel=0.15)
