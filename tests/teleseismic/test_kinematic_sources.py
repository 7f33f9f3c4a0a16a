import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seistools import FiniteFault, InputError
from seistools.core.geometry import ray_vectors
from seistools.sources import kinematic
from seistools.sources.kinematic import apparent_source
from seistools.sources.surface_wave_directivity import directivity_function, length_from_pole
from seistools.stf.directivity import fit_directivity


@given(
    st.sampled_from(kinematic.MODELS),
    *(st.floats(0, top) for top in (360, 180, 1, 90, 5)),
)
def test_pulse_area_is_the_moment_in_every_direction(model, azimuth, takeoff, share, dip, rise):
    shape = {"bilateral": share, "obliquity": dip, "rise_time": rise}
    result = apparent_source(model, azimuth=azimuth, takeoff=takeoff, **shape)
    assert result.area == pytest.approx(1e19, rel=2e-4)
    assert result.apparent_moment_rate.min() > -1e-6 * result.apparent_moment_rate.max()


@pytest.mark.parametrize(("azimuth", "span"), [(0, 6), (90, 10), (180, 14)])
def test_haskell_is_two_sincs(azimuth, span):
    result = apparent_source(rupture_speed=4e3, wave_speed=1e4, azimuth=azimuth, m0=1)
    expected = abs(np.sinc(result.frequency * span) * np.sinc(result.frequency * 1))
    assert result.duration == pytest.approx(span + 1)
    assert abs(result.apparent_spectrum - expected).max() < 1e-4


def test_a_bilateral_rupture_of_finite_width_matches_a_sum_over_cells():
    timing = {"front": "line", "rise_time": 1.0, "pulse": "boxcar", "start": (0.3, 0.0)}
    fault = FiniteFault.rectangle(40e3, 10e3, depth=2e3, cells=(40, 100), **timing)
    result = apparent_source(bilateral=0.3, azimuth=50, takeoff=40, m0=fault.m0)
    summed = fault.apparent_moment_rate(result.time, ray_vectors(40, 50)[0] / 3500)
    assert abs(result.apparent_moment_rate - summed).max() < 0.01 * summed.max()


def test_sato_hirasawa_matches_integration_over_the_crack():
    radius, speed, slowness = 1e3, 3e3, 2e-4
    time = np.linspace(0, 0.55, 12)
    rho, phi = np.meshgrid((np.arange(300) + 0.5) / 300 * radius, np.arange(0.5, 90) * np.pi / 90)
    front = np.clip(speed * (time[:, None, None] + slowness * rho * np.cos(phi)), 0, radius)
    moment = (np.sqrt(np.maximum(front**2 - rho**2, 0)) * rho).sum(axis=(1, 2))
    pulse = kinematic.sato_hirasawa(radius, speed, [slowness, 0])
    assert pulse.released(time) == pytest.approx(moment / moment[-1], abs=1e-3)
    on_axis = kinematic.circular(radius, speed, [0, 0]).released(time)
    assert on_axis == pytest.approx(np.minimum(speed * time / radius, 1) ** 2)


def test_savage_corners_average_to_the_published_constants():
    angle = np.degrees(np.arccos(np.linspace(-1, 1, 2001)))
    for speed, constant in ((np.sqrt(3), 1.21), (1.0, 3.45)):
        first = kinematic.savage_corners(1.0, 0.5, 0.9, speed, angle)[0]
        assert 2 * np.pi * first.mean() / speed == pytest.approx(constant, rel=0.02)


def test_the_first_pole_of_the_directivity_function_gives_the_length():
    frequency = np.linspace(1e-3, 9e-3, 8001)
    pole = frequency[directivity_function(frequency, 300e3, 3e3, 4e3, 30).argmax()]
    assert length_from_pole(pole, 3e3, 4e3, 30) == pytest.approx(300e3, rel=1e-3)


def test_durations_give_length_speed_and_direction_unless_the_rupture_is_bilateral():
    azimuth = np.arange(0, 360, 30)
    durations = [apparent_source(azimuth=a - 310).duration for a in azimuth]
    result = fit_directivity(azimuth, 1 / 3500, durations, rise_time=1)
    assert [result.length, result.rupture_speed, result.direction] == pytest.approx(
        [40e3, 2800, 310]
    )
    durations = [apparent_source(azimuth=a - 310, bilateral=0.5).duration for a in azimuth]
    assert not fit_directivity(azimuth, 1 / 3500, durations).length_resolved
    with pytest.raises(InputError, match="three different directions"):
        fit_directivity([10, 10, 10, 10], 1e-4, [3, 4, 3, 4])
