"""Counts from `simulate_event`, in size, sign and phase, against formulas and another program.

Inversions share their Green's functions with the simulation, so a round trip proves none of this.
Stations lie due east on the equator: radial is east, and transverse is south.
"""

from functools import cache

import numpy as np
import pytest
from absolute import textbook
from absolute.textbook import ACCELEROMETER, AK135, displacement_spectrum, ray
from scipy import signal
from support.data import oracle

from seistools import MomentTensor, PointSource, simulate_event
from seistools.sources.time_functions import Brune, Triangle
from seistools.stf.dynamic_inversion.forward import simulate_patch_records

MECHANISM, MW, CORNER = (20, 55, 60), 5.0, 0.5
EXACT = {"instrument": "accelerometer", "noise": None}


def channels(depth, degrees, **options):
    source = PointSource.build(MW, MECHANISM, depth, time_function=Brune(CORNER))
    data = simulate_event(source, {"A": (0, degrees)}, **EXACT | options)
    return data.stations["XX.A"].channels


def source_spectrum(frequency):
    return textbook.moment(MW) * textbook.brune(frequency, CORNER)


@cache
def teleseism(depth, degrees):
    """Both ends are half-spaces, so that no Moho echo follows the direct wave."""
    top, own = [(0, *AK135[0])], [(0, *AK135[77.5e3])]
    ends = {"layers": top if depth > 100e3 else own, "receiver": top}
    t_star = None if depth > 100e3 else 1.0
    return channels(depth, degrees, waves="teleseismic", dt=0.1, t_star=t_star, **ends)


def path_response(phase, depth, degrees, component, frequency):
    """The recorded pulse over all that theory gives it but attenuation and the free surface."""
    arrival = ray(phase, depth, degrees)
    channel = teleseism(depth, degrees)["ZNE".index(component)]
    window = (-15, 25) if phase == "S" else (-8, 12)  # ends before the next depth phase
    recorded = displacement_spectrum(channel, arrival.time, window, frequency)
    p, _, sh = textbook.radiation(MECHANISM, arrival.takeoff_angle, 90)
    size = (sh if phase == "S" else p) * textbook.ray_tube(phase, depth, degrees)
    return recorded / (size * source_spectrum(frequency))


def deep_level_and_t_star(phase):
    """From 560 km at 60°. The level is 1 if size and sign are those of the phase's own ray tube."""
    frequency, incidence = np.linspace(0.15, 0.6, 6), ray(phase, 560e3, 60).incident_angle
    upward, _, reflected = textbook.free_surface(incidence, *AK135[0][:2])
    surface = upward * (reflected if phase == "pP" else 1)
    response = path_response(phase, 560e3, 60, "Z", frequency) / surface
    t_star = -np.polyfit(frequency, np.log(abs(response)), 1)[0] / np.pi
    return np.mean(response / textbook.attenuation(frequency, t_star)).real, t_star


@pytest.mark.parametrize("degrees", [45, 60, 75])
def test_teleseismic_p_is_that_of_a_ray_tube_with_a_t_star_of_1_s(degrees):
    frequency = np.linspace(0.15, 0.6, 4)
    incidence = ray("P", 77.5e3, degrees).incident_angle
    upward, radial, _ = textbook.free_surface(incidence, *AK135[0][:2])
    for component, surface in (("Z", upward), ("E", radial)):
        found = path_response("P", 77.5e3, degrees, component, frequency)
        assert found / textbook.attenuation(frequency, 1.0) == pytest.approx(surface, rel=0.04)


def test_teleseismic_sh_is_that_of_a_ray_tube_with_a_t_star_of_4_s():
    frequency = np.linspace(0.1, 0.3, 4)
    southward = -path_response("S", 77.5e3, 60, "N", frequency)
    assert southward / textbook.attenuation(frequency, 4.0) == pytest.approx(2, rel=0.04)


def test_deep_p_and_its_reflection_differ_by_two_crossings_of_the_upper_mantle():
    (level, direct), (echo, reflected) = map(deep_level_and_t_star, ("P", "pP"))
    assert level == pytest.approx(1, rel=0.04)
    assert echo > 0
    # PREM: thickness in km, P speed in km/s and Qα, crossed about 28° from the vertical.
    layers = np.array([(80, 7.6, 1400), (140, 8.0, 195), (180, 8.7, 365), (160, 9.55, 365)])
    crossing = np.sum(layers[:, 0] / layers[:, 1] / layers[:, 2]) / np.cos(np.radians(28))
    assert [direct, reflected] == pytest.approx([1 - crossing, 1 + crossing], abs=0.05)


def test_a_deep_reflection_has_the_size_of_its_own_ray_tube():
    assert deep_level_and_t_star("pP")[0] == pytest.approx(1, rel=0.04)


def test_local_p_and_s_are_twice_the_far_field_of_a_whole_space():
    depth, degrees, dt, q = 10e3, 0.5, 0.01, 300.0
    vp, vs, density = AK135[depth]
    across = np.radians(degrees) * 6378137
    length, takeoff = np.hypot(across, depth), np.arctan2(across, -depth)
    p, sv, sh = textbook.radiation(MECHANISM, np.degrees(takeoff), 90)
    sin, cos = np.sin(takeoff), np.cos(takeoff)
    records, frequency = channels(depth, degrees, dt=dt, q=q), np.linspace(0.3, 2, 5)
    for speed, motion in ((vp, [-p * cos, 0, p * sin]), (vs, [sv * sin, -sh, sv * cos])):
        time = length / speed
        pulse = source_spectrum(frequency) * textbook.attenuation(frequency, time / q, 2 / dt)
        unit = 2 * pulse / (4 * np.pi * density * speed**3 * length)
        found = [displacement_spectrum(c, time, (-1, 5), frequency) / unit for c in records]
        assert found == pytest.approx(np.outer(motion, np.ones(5)), abs=0.02)


def test_regional_sh_in_a_half_space_is_twice_the_far_field():
    depth, degrees, (vs, density) = 120e3, 0.6, (3464.0, 2700.0)
    across = np.radians(degrees) * 6378137
    length, takeoff = np.hypot(across, depth), np.degrees(np.arctan2(across, -depth))
    options = {"model": "halfspace", "dt": 0.1, "fmax": 1.0, "span": (-10, 70)}
    _, north, _ = channels(depth, degrees, waves="regional", **options)
    frequency = np.linspace(0.5, 0.8, 4)
    sh = textbook.radiation(MECHANISM, takeoff, 90)[2]
    expected = 2 * sh * source_spectrum(frequency) / (4 * np.pi * density * vs**3 * length)
    southward = -displacement_spectrum(north, length / vs, (-10, 15), frequency)
    assert southward / expected == pytest.approx(1, abs=0.06)  # the near field adds a few percent


def test_long_period_records_are_those_of_mineos():
    table = oracle("mineos_prem") / "synthetics/deep_acceleration_nm_s2.csv"
    time, *traces = np.loadtxt(table, delimiter=",", skiprows=1).T
    tensor = MomentTensor.from_use(np.array([1.0, -0.3, 0.5, 0.7, -0.9, 0.4]) * 1e20)
    step = {"time_function": Triangle(0.01), "latitude": 25.39, "longitude": 101.4}
    source = PointSource.build(tensor.mw, tensor, 600e3, **step)
    options = {"waves": "long_period", "dt": 5.0, "fmax": 0.02, "span": (0, time[-1])}
    data = simulate_event(source, {"BILL": (68.0651, 166.4524)}, **EXACT, **options)
    ours = [1e9 * c.samples / ACCELEROMETER for c in data.stations["XX.BILL"].channels]
    taper = signal.windows.tukey(time.size, 0.08)  # Mineos's untapered sum starts with a jump
    # In the lower band, tilt and the change of gravity are several percent of the signal.
    for band in ((0.0005, 0.0015), (0.003, 0.01)):
        sections = signal.butter(6, band, "bandpass", fs=0.2, output="sos")
        found, expected = signal.sosfilt(sections, np.array([ours, traces[:3]]) * taper)
        misfit = np.linalg.norm(found - expected, axis=1) / np.linalg.norm(expected, axis=1)
        assert misfit.max() < 0.02


@pytest.mark.parametrize(
    ("noise", "intercept", "slope"), [(0.0, -166.40, 28.90), (1.0, -116.85, 32.51)]
)
def test_noise_has_the_power_of_petersons_models(noise, intercept, slope):
    vertical, *_ = channels(10e3, 0.5, noise=noise, dt=0.05, span=(-4000, 0))
    frequency, power = signal.welch(vertical.samples / ACCELEROMETER, 20, nperseg=1024)
    near_1_s = (frequency > 0.82) & (frequency < 1.2)
    published = intercept - slope * np.log10(frequency[near_1_s])  # Peterson (1993), Tables 3, 4
    assert np.mean(10 * np.log10(power[near_1_s]) - published) == pytest.approx(0, abs=0.5)


def test_records_of_a_dynamic_patch_settle_to_the_static_field_of_its_moment():
    circle = {"major_axis": 5e3, "minor_axis": 5e3, "centre_along": 0.0, "centre_down": 0.0}
    records = simulate_patch_records(4, noise=0.0, spacing=1000.0, **circle)
    vp, vs, density = 6400.0, 3520.0, 2700.0
    distance = np.linalg.norm(records.offset.values, axis=1, keepdims=True)
    direction = records.offset.values / distance
    couple = direction[:, [1, 0, 2]] * [1, 1, 0]  # left-lateral slip on a north-striking plane
    radial = direction * np.sum(direction * couple, axis=1, keepdims=True)
    pattern = 1.5 * (vs**-2 - vp**-2) * radial + couple / vp**2  # Aki & Richards, 4.34
    expected = float(records.m0) * pattern / (4 * np.pi * density * distance**2)
    settled = records.velocity.integrate("time").values
    assert np.linalg.norm(settled - expected) < 0.06 * np.linalg.norm(expected)
