import numpy as np
import pytest

from seistools import InputError, MomentTensor
from seistools.core.geometry import ray_vectors
from seistools.sources import radiation
from seistools.sources.radiation import CRUST
from seistools.sources.time_functions import Boxcar, Brune, Sampled, Trapezoid, Triangle
from seistools.waves.full_space import force_field, somigliana, static_tensor_field, tensor_field
from seistools.waves.full_space_records import force_record, force_snapshot, tensor_record

OFFSET = np.array([3e3, -4e3, 5e3])
TENSOR = MomentTensor.from_ned(3e15, -1e15, 2e15, 1e15, -2e15, 4e15)
PULSES = [Triangle(2), Trapezoid(2, 0.3), Brune(0.7), Sampled([0, 0.2, 1.5, 2], [0, 5, 2, 0])]


def total(terms):
    return sum(terms.values())


def close(found, expected, tolerance):
    return abs(found - expected).max() <= tolerance * abs(expected).max()


def test_somigliana():
    tensor = somigliana([1e3, 0, 0], CRUST) * 4 * np.pi * CRUST.rigidity * 1e3
    assert tensor == pytest.approx(np.diag([1, 2 / 3, 2 / 3]))
    stokes = np.array([total(force_field(f, OFFSET, 1.7, Triangle(1), CRUST)) for f in np.eye(3)])
    assert close(stokes, stokes.T, 1e-12)


@pytest.mark.parametrize("pulse", [*PULSES, Boxcar(1)])
def test_both_fields_settle_to_the_static_solution(pulse):
    force = np.array([1.0, 2, 3])
    late = total(force_field(force, OFFSET, 50, pulse, CRUST))
    assert close(late, somigliana(OFFSET, CRUST) @ force, 1e-12)
    static = sum(
        (somigliana(OFFSET - step / 2, CRUST) - somigliana(OFFSET + step / 2, CRUST)) @ column
        for step, column in zip(np.eye(3), TENSOR.matrix, strict=True)
    )
    assert close(total(tensor_field(TENSOR, OFFSET, 50, pulse, CRUST)), static, 1e-6)
    assert close(static_tensor_field(TENSOR, OFFSET, CRUST), static, 1e-6)


def test_the_tensor_field_is_that_of_force_couples():
    time, pulse, arm = np.linspace(0, 5, 101), Brune(0.5), 20.0
    couples = sum(
        side * total(force_field(column / arm, OFFSET - side * arm / 2 * axis, time, pulse, CRUST))
        for axis, column in zip(np.eye(3), TENSOR.matrix, strict=True)
        for side in (1, -1)
    )
    assert close(total(tensor_field(TENSOR, OFFSET, time, pulse, CRUST)), couples, 2e-3)


def test_stokes_satisfies_the_navier_equation():
    h, dt = 60.0, 0.02

    def u(shift, t=1.7):
        return total(force_field([1, 2, 3], OFFSET + h * shift, t, Brune(0.3), CRUST))

    second = np.array(
        [[u(a + b) - u(a - b) - u(b - a) + u(-a - b) for b in np.eye(3)] for a in np.eye(3)]
    ) / (4 * h**2)
    elastic = (CRUST.vp**2 - CRUST.vs**2) * np.einsum("ijj->i", second)
    elastic += CRUST.vs**2 * np.einsum("jji->i", second)
    assert close(elastic, (u(0, 1.7 + dt) - 2 * u(0) + u(0, 1.7 - dt)) / dt**2, 0.02)


def test_the_near_field_of_a_sudden_step_grows_as_t_squared():
    near = force_field([1, 0, 0], [6e3, 0, 0], 1.5, Triangle(1e-6), CRUST)["near"]
    assert near[0] * 4 * np.pi * CRUST.density * 6e3**3 == pytest.approx(1.5**2 - 1, rel=1e-5)


def test_s_moves_the_way_that_its_side_of_the_fault_slips():
    # Left-lateral on a north-striking fault: the east side goes north.
    terms = tensor_field(MomentTensor.from_plane(0, 90, 0), [0, 1e5, 0], 29.4, Triangle(1), CRUST)
    assert terms["far S"][0] > 0


def test_energy_is_the_flux_through_a_distant_sphere():
    nodes, weights = np.polynomial.legendre.leggauss(6)
    rays = ray_vectors(np.degrees(np.arccos(nodes))[:, None], np.arange(12) * 30)[0]
    expected = radiation.point_source_energy(TENSOR.m0, Triangle(2), CRUST, TENSOR)
    for speed, energy in zip((CRUST.vp, CRUST.vs), expected, strict=True):
        time = 1e8 / speed + np.linspace(0, 2, 21)[:, None, None]
        motion = total(tensor_field(TENSOR, 1e8 * rays, time, Triangle(2), CRUST))
        flux = CRUST.density * speed * (np.diff(motion, axis=0) ** 2).sum(axis=(0, 3)) / 0.1
        assert 1e16 * 2 * np.pi * weights @ flux.mean(axis=1) == pytest.approx(energy, rel=1e-3)
    assert radiation.mean_square_radiation() == pytest.approx((4 / 15, 2 / 5))
    assert radiation.point_source_spectrum().s_to_p_energy == pytest.approx(23.4, abs=0.05)


@pytest.mark.parametrize("pulse", [*PULSES, Boxcar(2)])
def test_spectra_and_energies_match_numerical_integrals(pulse):
    time, frequency = np.linspace(-1, 9, 20001), np.array([0, 1e-5, 0.3, 1.7, 0.4 - 0.05j])
    rate = pulse.rate(time)
    transform = np.trapezoid(rate * np.exp(-2j * np.pi * frequency[:, None] * time), time)
    assert pulse.spectrum(frequency) == pytest.approx(transform, abs=3e-4)
    if not isinstance(pulse, Boxcar):
        integral = np.sum(np.diff(rate) ** 2) / 5e-4
        assert radiation.squared_slope_integral(pulse) == pytest.approx(integral, rel=1e-3)


@pytest.mark.parametrize("shape", ["triangle", "trapezoid", "boxcar", "brune"])
def test_the_corner_lies_on_the_spectrum_s_envelope(shape):
    result = radiation.point_source_spectrum(shape, rise_fraction=0.23)
    high = result.isel(frequency=slice(-400, None))
    touch = (high.spectrum / high.m0 * (high.frequency / high.fc) ** high.falloff).max()
    assert touch == pytest.approx(1, abs=0.02)
    assert bool(result.flags) == (shape == "boxcar")


def test_records():
    assert abs(force_record().displacement[-1]).max() < 1e-12 * force_record().peak
    near, far = tensor_record(distance=5e3), tensor_record(distance=10e3)
    assert near.static / far.static == pytest.approx(4)
    assert far.displacement[-1].values == pytest.approx(far.static_displacement.values)
    assert force_snapshot(time=15).settled.values == pytest.approx(1)


@pytest.mark.parametrize(
    "call",
    [
        lambda: somigliana([0, 0, 0], CRUST),
        lambda: somigliana([1, 2], CRUST),
        lambda: Trapezoid(1, 0.6),
        lambda: Sampled([0, 1, 1], [0, 1, 0]),
        lambda: Sampled([0, 1], [0, 0]),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(InputError):
        call()
