"""Source models against integrals done here by brute force, and against published numbers."""

import numpy as np
import pytest
from absolute import textbook
from scipy import integrate

from seistools.sources import cracks
from seistools.sources.dynamics import circular_crack, fracture
from seistools.sources.dynamics.friction import spring_slider
from seistools.sources.kinematic import apparent_source
from seistools.sources.simple_dynamics import brune_source, scaling_laws
from seistools.sources.slow import line_source_factor
from seistools.sources.surface_wave_directivity import rayleigh_directivity

RADIUS, DROP, RIGIDITY = 2e3, 3e6, 3e10


@pytest.mark.parametrize(
    ("model", "wave", "published"),
    [
        ("brune", "S", 0.372),  # Brune (1970, 1971)
        ("madariaga", "S", 0.21),  # Madariaga (1976), at 0.9 β
        ("madariaga", "P", 0.32),
        ("sato-hirasawa", "S", 1.99 / (2 * np.pi)),  # Sato & Hirasawa (1973), at 0.9 β
        ("sato-hirasawa", "P", 1.53 * 3**0.5 / (2 * np.pi)),
    ],
)
def test_corners_in_units_of_the_shear_speed_over_the_radius(model, wave, published):
    speed = 3**0.5 if wave == "P" else 1.0
    assert cracks.corner_frequency(1.0, speed, model, wave) == pytest.approx(published, abs=0.002)


@pytest.mark.parametrize(("wave", "speed"), [("P", 3**0.5), ("S", 1.0)])
def test_a_rectangles_size_inverts_savages_corner(wave, speed):
    """Savage (1972) at 0.9 β: the mean corner of the length, and 4.6 v / W of the width."""
    length, width = 30.0, 10.0
    first, second = {"P": 1.2, "S": 3.6}[wave] * speed / length, 4.6 * 0.9 / width
    corner = np.sqrt(first * second) / (2 * np.pi)
    assert cracks.rectangle_size(corner, speed, wave) == pytest.approx(300**0.5, rel=0.02)


def test_a_cracks_available_energy_is_the_work_of_its_stress_drop_and_of_its_rim():
    def slip(r):  # Eshelby (1957)
        return 24 / (7 * np.pi) * DROP / RIGIDITY * np.sqrt(RADIUS**2 - r**2)

    work = integrate.quad(lambda r: DROP / 2 * slip(r) * 2 * np.pi * r, 0, RADIUS)[0]
    assert cracks.circular_available_energy(RADIUS, DROP, RIGIDITY) == pytest.approx(work)
    k2, k3 = cracks.circular_stress_intensity(np.arange(0, 360, 10), RADIUS, DROP)
    release = np.mean(0.75 * k2**2 + k3**2) / (2 * RIGIDITY)
    assert 2 * np.pi * RADIUS * release == pytest.approx(3 * work / RADIUS)
    rock = fracture.solid(3**0.5 * 3000, 3000.0, RIGIDITY / 3000**2)
    slowly = circular_crack.circular_fracture_energy(RADIUS, DROP, 3.0, rock)
    assert slowly == pytest.approx(work, rel=1e-3)


def cells(model, count=500):
    """Places along strike and down dip, and the distance that the front runs to each."""
    x, z = np.meshgrid(*2 * [(np.arange(count) + 0.5) / count])
    if model == "haskell":
        x, z = 20e3 * x, 8e3 * z
        return x, z, x * np.cos(np.radians(30)) + z * np.sin(np.radians(30))
    if model == "savage":
        return 20e3 * (x - 0.5), 0 * z, 20e3 * abs(x - 0.5)
    radius = 10e3 * np.sqrt(x)
    return radius * np.cos(2 * np.pi * z), radius * np.sin(2 * np.pi * z), radius


@pytest.mark.parametrize(
    ("model", "rise_variance"),
    [("haskell", 1 / 12), ("circular", 0.0), ("savage", (8e3 / 2 / 2800 / np.log(10)) ** 2)],
)
def test_kinematic_pulses_have_the_moments_of_a_sum_over_cells(model, rise_variance):
    """Savage's slip is 90% complete when the front has crossed half the width."""
    takeoff, azimuth = np.radians([50, 35])
    x, z, run = cells(model)
    arrivals = run / 2800 - (x * np.sin(takeoff) * np.cos(azimuth) + z * np.cos(takeoff)) / 3500
    shape = {"length": 20e3, "width": 8e3, "obliquity": 30.0, "rise_time": 1.0}
    speeds = {"rupture_speed": 2800.0, "wave_speed": 3500.0}
    result = apparent_source(model, takeoff=50.0, azimuth=35.0, **shape, **speeds)
    expected = 2 * np.sqrt(arrivals.var() + rise_variance)
    assert float(result.tau_c) == pytest.approx(expected, rel=0.005)


def test_rayleigh_spectra_are_those_of_a_moving_source():
    result = rayleigh_directivity(300e3, 3000.0, 4000.0, 30.0)
    x = 300e3 * (np.arange(2000) + 0.5) / 2000
    for name, angle in (("minor_arc", 30), ("major_arc", 210)):
        delay = x / 3000 - x * np.cos(np.radians(angle)) / 4000
        summed = np.exp(-2j * np.pi * np.outer(result.frequency, delay)).mean(axis=1)
        assert result[name].values == pytest.approx(abs(summed), abs=1e-3)


def test_a_line_source_lowers_the_cross_spectrum_as_its_points_do():
    x, angles = 100e3 * (np.arange(1000) + 0.5) / 1000, (20, 70)
    time, frequency = x / 2500, 5e-4
    delays = time - np.outer(np.cos(np.radians(angles)), x) / 4500
    summed = abs(np.exp(-2j * np.pi * frequency * delays).mean(axis=1)).prod()
    moments = 2 * time.std(), 2 * x.std(), np.cov(x, time, bias=True)[0, 1]
    factor = line_source_factor(frequency, angles, *moments, 4500.0)
    assert 1 - factor == pytest.approx(1 - summed, rel=0.01)


def test_the_ground_beside_brunes_fault_starts_at_the_speed_of_a_stress_step():
    result = brune_source(4.0, 2.0)
    speed = float(result.stress_drop) / (2700 * 3500)  # Δσ / ρβ
    start = result.near_displacement.differentiate("time", edge_order=2)[0]
    assert float(start) == pytest.approx(speed, rel=0.01)


def test_small_earthquakes_scale_as_eshelbys_circle():
    result = scaling_laws(mw=4.0, stress_drop=DROP)
    radius = np.cbrt(7 * textbook.moment(4.0) / (16 * DROP))
    assert float(result.length) == pytest.approx(2 * radius, rel=1e-3)


def test_a_sliding_block_is_held_back_by_the_impedance_of_two_half_spaces():
    """While it slips, the spring unloads by as much as friction and ρβV / 2 do (Rice 1993)."""
    result = spring_slider(stiffness=5e6, load=3.0)
    time, rate, friction = (result[name].values for name in ("time", "slip_rate", "stress"))
    peak = rate.argmax()
    event = slice(np.flatnonzero(rate[:peak] < 1e-3 * rate[peak])[-1], peak + 1)
    unloading = 5e6 * np.trapezoid(rate[event], time[event])
    damping = (friction[event][0] - friction[peak] - unloading) / rate[peak]
    assert damping == pytest.approx(2700 * 3520 / 2, rel=0.02)
