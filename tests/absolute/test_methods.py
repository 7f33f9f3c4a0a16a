"""Constants inside the methods that a round trip with loose bounds would not notice."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from absolute import textbook

import seistools
from seistools import PointSource, simulate_event
from seistools.data.offsets import read_offsets
from seistools.moments.mantle.rayleigh import invert_rayleigh_spectra
from seistools.moments.second_moments.dimensions import elliptical_stress_drop
from seistools.sources.time_functions import Brune, Triangle
from seistools.stf.directivity import apparent_durations
from seistools.stf.slow.spectrum_rows import model_spectrum

QUIET = {"instrument": "very_broadband", "noise": 0.0}


@cache
def teleseisms():
    source = PointSource.build(7.0, (40, 55, 70), 10e3, time_function=Triangle(16))
    return simulate_event(source, 6, waves="teleseismic", **QUIET)


def test_energy_through_a_ray_tube_does_not_depend_on_the_density_at_the_source():
    light, heavy = (seistools.radiated_energy(teleseisms(), density=d) for d in (2200, 3300))
    assert float(heavy.energy) == pytest.approx(float(light.energy), rel=1e-6)


def test_the_average_radiation_of_the_p_group_conserves_energy_at_the_surface():
    result = seistools.radiated_energy(teleseisms(), mechanism="average")
    vp, vs, _ = textbook.AK135[10e3]
    reflected = np.array(
        [textbook.free_surface(i, vp, vs)[2] for i in result.station_takeoff.values]
    )
    i = np.radians(result.station_takeoff.values)
    j = np.arcsin(np.sin(i) * vs / vp)
    # At one slowness, the flux that a source sends out goes as R² / (c³ cos i).
    converted = (1 - reflected**2) * vp**3 * np.cos(i) / (vs**3 * np.cos(j))
    mean_square = 4 / 15 * (1 + reflected**2) + converted / 5
    assert result.station_radiation.values**2 == pytest.approx(mean_square, rel=1e-3)


def test_body_waves_give_the_moment_of_a_point_source():
    result = seistools.invert_body_waves(teleseisms(), depths=[10e3], depth_spread=0)
    assert float(result.m0) == pytest.approx(textbook.moment(7.0), rel=0.04)


def test_rayleigh_amplitudes_give_the_moment_of_a_point_source():
    source = PointSource.build(7.3, (30, 50, 80), 40e3, time_function=Triangle(20))
    data = simulate_event(source, 10, waves="long_period", **QUIET)
    result = invert_rayleigh_spectra(data, depths=40e3, bootstrap=20)
    assert float(result.amplitude_m0) == pytest.approx(textbook.moment(7.3), rel=0.06)


def test_the_shear_speed_that_is_given_sets_the_slowness_of_s():
    sources = (PointSource.build(mw, time_function=Brune(fc)) for mw, fc in ((4.5, 1.5), (3, 9)))
    pair = [simulate_event(source, 4, dt=0.01, span=(-12, 35)) for source in sources]
    result = seistools.deconvolve(*pair, phases="S", vs=2500.0)
    assert np.linalg.norm(result.slowness, axis=1) == pytest.approx(1 / 2500)


def test_a_boxcar_gives_back_its_duration():
    time = 12 * (np.arange(1000) + 0.5) / 1000
    measured = xr.Dataset(
        {
            "slowness": (("measurement", "axis"), [[3e-5, 4e-5, 1e-4]]),
            "azimuth": ("measurement", [53.0]),
            "station_tau_c": ("measurement", [2 * time.std()]),
        }
    )
    assert np.ravel(apparent_durations(measured)) == pytest.approx([53, 5e-5, 12])


def test_a_coarsely_sampled_moment_rate_has_the_spectrum_that_it_was_fitted_to():
    spectrum = model_spectrum([0, 20, 40], [0, 5e18, 0], band=(0.001, 0.025), moment_error=0.02)
    weak = {"slow_smoothing": 1e-3, "fast_smoothing": 1e-3}
    result = seistools.invert_stf(spectrum, span=(-100, 140), dt=10.0, **weak)
    time = np.arange(-110, 150, 0.1)
    rate = np.interp(time, result.time, result.moment_rate, left=0, right=0)
    frequency = spectrum.frequency.values
    amplitude = 0.1 * abs(np.exp(-2j * np.pi * np.outer(frequency, time)) @ rate)
    assert amplitude == pytest.approx(1e20 * np.sinc(20 * frequency) ** 2, rel=0.03)


def test_offsets_from_okadas_point_thrust_give_its_moment(tmp_path):
    m0, depth, rigidity = 1e18, 12e3, 2700 * 3464.0**2
    north, east = np.reshape(np.meshgrid(*2 * [np.linspace(-21e3, 21e3, 4)]), (2, -1))
    offsets = textbook.thrust_offsets(north, east, depth, 35, m0 / rigidity)
    rows = np.column_stack([np.arange(16), north / 110574, east / 111320, *offsets])
    header = "station,lat,lon,east (m),north (m),up (m)"
    np.savetxt(tmp_path / "gps.csv", rows, "%.8g", ",", header=header, comments="")
    event = seistools.Earthquake("2020-01-01", 0, 0, depth, 5.9)
    grid = {"length": 6e3, "width": 6e3, "cell_size": 2e3, "model": "halfspace"}
    data = read_offsets(tmp_path / "gps.csv", event)
    result = seistools.invert_slip(data, plane=(0, 35, 90), **grid)
    assert float(result.m0) == pytest.approx(m0, rel=0.04)
    assert result.variance_reduction > 0.99


def test_a_long_ellipse_has_the_stress_drop_of_an_antiplane_crack():
    """Slip is 2 (Δσ/μ) √(b² − y²) across each section, so M0 is 4π a b² Δσ / 3."""
    a, b, m0 = 100e3, 1e3, 1e18
    assert elliptical_stress_drop(m0, a, b) == pytest.approx(3 * m0 / (4 * np.pi * a * b**2), 1e-3)
