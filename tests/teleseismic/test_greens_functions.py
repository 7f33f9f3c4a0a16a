import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft
from scipy.optimize import nnls

from seistools import InputError, MomentTensor
from seistools.core.geometry import ray_vectors
from seistools.core.nnls import solve_nonnegative
from seistools.earth.reference import Material, material_at
from seistools.waves import teleseismic
from seistools.waves.attenuation import teleseismic_attenuation
from seistools.waves.source_region import SourceRegion
from seistools.waves.teleseismic import body_wave, greens_spectra, ray_amplitudes
from seistools.waves.travel_times import teleseismic_spreading

ROCK = Material(6000.0, 6000 / np.sqrt(3), 2700.0)
HALF_SPACE = SourceRegion.build([[0, *ROCK]])
UPPER_CRUST = SourceRegion.build([[0, *material_at(0)]])
OBLIQUE = MomentTensor.from_plane(20, 55, 40)
FREQUENCY = np.linspace(0, 1, 41)


def at_25_degrees(phase, azimuth):
    """A phase whose P leg leaves 25 degrees from the vertical."""
    arrival = body_wave(phase, 10e3, 60, azimuth)
    parameter = np.sin(np.radians(25)) / ROCK.vp * (6371e3 - 10e3)
    return arrival._replace(ray=arrival.ray._replace(ray_parameter=parameter))


def test_p_and_its_depth_phases_cancel_for_dip_slip_at_the_surface():
    tensor = MomentTensor.from_plane(0, 90, 90).ned
    parts = [tensor @ ray_amplitudes(at_25_degrees(name, 45), ROCK) for name in ("P", "pP", "sP")]
    assert parts == pytest.approx([-0.5417, -0.3957, 0.9374], abs=1e-4)
    shallow, deeper = abs(
        tensor @ greens_spectra(body_wave("P", 10e3, 60, 45), FREQUENCY, [0, 9e3])
    )
    assert shallow.max() < 1e-12 * deeper.max()


@pytest.mark.parametrize("wave", "PS")
def test_haskell_matrices_give_the_three_rays_of_a_half_space(wave):
    direct = at_25_degrees(wave, 70)
    p = direct.horizontal_slowness
    xi, eta = np.sqrt(ROCK.vp**-2 - p**2), np.sqrt(ROCK.vs**-2 - p**2)
    delays = {"P": 0, "pP": 2 * xi, "sP": xi + eta, "S": 0, "sS": 2 * eta}
    rays = sum(
        OBLIQUE.ned
        @ ray_amplitudes(at_25_degrees(name, 70), ROCK)
        * np.exp(-2j * np.pi * FREQUENCY * 10e3 * delays[name])
        for name in teleseismic.GROUPS[wave]
    )
    ratio = (
        OBLIQUE.ned
        @ greens_spectra(direct, FREQUENCY, region=HALF_SPACE, receiver=HALF_SPACE, t_star=0)[0]
        / rays
    )
    assert ratio / ratio[0].real == pytest.approx(1)
    assert ratio[0].real > 0


def pulses(arrival, tensor, dt=0.05, npts=8192, **options):
    frequency = fft.rfftfreq(npts, dt)
    smooth = np.exp(-((frequency / 2) ** 2) - 2j * np.pi * frequency * 2)
    spectrum = (
        tensor.ned
        @ greens_spectra(arrival, frequency, receiver=UPPER_CRUST, t_star=0, **options)[0]
    )
    return dt * np.arange(npts) - 2, fft.irfft(spectrum * smooth) / dt


@pytest.mark.parametrize("depth", [15e3, 80e3, 600e3])
def test_direct_sh_has_the_area_of_the_textbook_formula(depth):
    arrival, rock = body_wave("S", depth, 60, 70), material_at(depth)
    ray, _, sh = ray_vectors(arrival.ray.takeoff, 70)
    expected = 2 * (sh @ OBLIQUE.matrix @ ray) * teleseismic_spreading("S", depth, 60)
    time, record = pulses(arrival, OBLIQUE)
    area = record[time < 1].sum() * 0.05 * 4 * np.pi * rock.density * rock.vs**3
    assert area == pytest.approx(expected, rel=0.02)  # 1% is reflected at the Moho


def test_layers_and_rays_agree_where_one_takes_over_from_the_other():
    areas = []
    for depth in (teleseismic.DEEP - 1, teleseismic.DEEP + 1):
        group = teleseismic.phase_group(body_wave("P", depth, 60, 200))
        time, record = pulses(group[0], OBLIQUE)
        areas.append([record[abs(time - one.time + group[0].time) < 0.9].sum() for one in group])
    assert areas[0] == pytest.approx(areas[1], abs=0.05 * np.abs(areas).max())


def test_the_sea_surface_echoes_after_the_two_way_time_in_water():
    explosion, arrival = MomentTensor(np.eye(3)), body_wave("P", 10e3, 80, 0)
    region = SourceRegion.build([[0, *ROCK]], water_depth=4500)
    time, record = pulses(arrival, explosion, region=region)
    floor = 2 * region.vertical_time("P", arrival.horizontal_slowness, 10e3)
    direct, echo, again = (record[abs(time - t) < 1].sum() for t in (0, floor + 6, floor + 12))
    reflection = (6000 * 2700 - 1500 * 1030) / (6000 * 2700 + 1500 * 1030)
    assert echo / direct == pytest.approx(-(1 - reflection**2), rel=0.1)
    assert again / echo == pytest.approx(-reflection, rel=0.03)


def test_frequency_dependent_attenuation_is_causal_with_unit_area():
    frequency = fft.rfftfreq(2**15, 0.02)
    operator = teleseismic_attenuation(frequency, "P", "choy-boatwright")
    pulse = fft.irfft(operator) / 0.02
    assert abs(pulse[-2000:-40]).max() < 1e-3 * pulse.max()
    assert pulse.sum() * 0.02 == pytest.approx(1)
    assert np.interp(1, frequency, abs(operator)) == pytest.approx(np.exp(-np.pi / 2), rel=1e-3)


def test_impossible_rays_and_layers_are_explained():
    with pytest.raises(InputError, match="30 to 90"):
        body_wave("P", 10e3, 120, 0)
    with pytest.raises(InputError, match="vp"):
        SourceRegion.build([[30, 6.0, 3.5, 2.7], [0, 8.0, 4.5, 3.3]])


@given(st.integers(1, 40), st.integers(1, 40), st.integers(0, 999), st.booleans())
def test_nonnegative_solver_matches_scipy(rows, columns, seed, smooth):
    rng = np.random.default_rng(seed)
    matrix, data = rng.standard_normal((rows, columns)), rng.standard_normal(rows)
    matrix = matrix.cumsum(axis=1) if smooth else matrix * (rng.random(columns) > 0.1)
    for start in (None, rng.standard_normal(columns)):
        x = solve_nonnegative(matrix.T @ matrix, matrix.T @ data, start)
        assert x.min() >= 0
        assert np.linalg.norm(matrix @ x - data) == pytest.approx(nnls(matrix, data)[1], abs=1e-4)
