"""The checks of Udías chapters 2 and 9."""

import numpy as np
import pytest
from obspy.signal.invsim import paz_to_freq_resp
from scipy.integrate import quad
from support.records import grsn

import seistools
from seistools.sources import cracks
from seistools.sources.simple_dynamics import (
    brune_source,
    scaled_moment,
    scaling_laws,
    static_crack,
)
from seistools.spectral.processing import remove_instrument, rotate_horizontals
from seistools.waves import instruments
from seistools.waves.attenuation import attenuation_operator
from seistools.waves.recorded_pulse import recorded_pulse


@pytest.mark.parametrize("damping", [0.1, 0.707, 1.5])
def test_gain_at_the_free_period(damping):
    assert float(recorded_pulse(damping=damping).gain_at_resonance) == pytest.approx(0.5 / damping)


def test_table_2_2():
    period, damping = instruments.pendulum_constants(instruments.CART["poles"][0])
    assert (period, damping) == pytest.approx((120.05, 0.707), abs=5e-3)
    gain = abs(instruments.pole_zero_response([0.02, 1], **instruments.CART))
    assert gain == pytest.approx([1.0, 1.0147], abs=1e-4)


def test_pole_zero_response_is_obspys():
    expected, frequency = paz_to_freq_resp(*instruments.CART.values(), 0.05, 256, freq=True)
    np.testing.assert_allclose(
        instruments.pole_zero_response(frequency, **instruments.CART), expected
    )


def test_roots_in_hertz_convert():
    converted = instruments.roots_in_radians([-1 + 1j, -1 - 1j, -50], [0], 7)
    in_hertz = 7 * 3j / ((3j + 1) ** 2 + 1) / (3j + 50)
    assert instruments.pole_zero_response(3, *converted) == pytest.approx(in_hertz)
    assert instruments.dynamic_range(10, 1) == 20


def test_the_attenuation_pulse_is_causal_with_unit_area():
    frequency = np.fft.rfftfreq(1 << 16, 0.01)
    pulse = np.fft.fftshift(np.fft.irfft(attenuation_operator(frequency, 1.0))) / 0.01
    assert pulse.sum() * 0.01 == pytest.approx(1)
    assert pulse.max() == pytest.approx(0.567, abs=1e-3)
    assert abs(pulse[(1 << 15) - 1000 : (1 << 15) - 100]).max() < 1e-4


@pytest.mark.parametrize("water_level", [30, 60])
def test_the_recipe_agrees_with_obspy(water_level):
    stream, inventory, event = grsn()
    ours = remove_instrument(
        seistools.load_event(stream, inventory, event), "BFO", water_level, (0.1, 1)
    )
    trace = stream.select(component="Z")[0].detrend("linear")
    trace.remove_response(inventory, "DISP", water_level)
    trace.filter("bandpass", freqmin=0.1, freqmax=1, corners=3, zerophase=True)
    assert abs(ours.displacement - trace.data).max() < 0.02 * ours.peak


def test_p_points_at_the_source():
    data = seistools.simulate_event(
        seistools.PointSource.build(4.0), [(60e3, 20), (70e3, 250)], noise=None
    )
    for name, station in data.stations.items():
        result = rotate_horizontals(data, name, station.path.back_azimuth)
        assert abs(result.deviation) < 1
        assert result.transverse_share < 1e-3
        assert np.sum(result.radial * result.vertical * result.in_window) > 0


def test_circular_crack():
    a, drop, mu = 800.0, 4e6, 3e10
    crack = static_crack("circular", a, drop, mu)
    moment = mu * quad(lambda r: 2 * np.pi * r * cracks.circular_slip(r, a, drop, mu), 0, a)[0]
    assert [moment, float(crack.m0)] == pytest.approx([16 / 7 * drop * a**3] * 2)
    assert float(crack.available_energy) == pytest.approx(drop * moment / (2 * mu))
    # The energy that the rim releases as it advances is the derivative of that available.
    k2, k3 = cracks.circular_stress_intensity(np.arange(360), a, drop)
    released = 2 * np.pi * a * np.mean(0.75 * k2**2 + k3**2) / (2 * mu)
    assert released == pytest.approx(3 * float(crack.available_energy) / a)
    assert k2.max() / k3.max() == pytest.approx(4 / 3)


def test_antiplane_stress_is_that_of_the_slips_dislocations():
    a, drop, mu, x = 1e3, 2e6, 3e10, 1.4e3
    slip = lambda s: cracks.antiplane_slip(s, a, drop, mu) / (x - s) ** 2  # noqa: E731
    expected = mu / (2 * np.pi) * quad(slip, -a, a)[0]
    assert cracks.antiplane_stress_change(x, a, drop) == pytest.approx(expected)


def test_a_uniform_stress_drop_is_its_own_average():
    distance = np.sqrt((np.arange(10000) + 0.5) / 10000)
    assert cracks.effective_stress_drop(5e6, distance, 1.0) == pytest.approx(5e6, rel=1e-4)


def test_brune_constants():
    source = brune_source(band=(1e-6, 2.0), fc=2.0)
    assert float(source.efficiency) == pytest.approx(0.466, abs=1e-3)
    assert float(source.apparent_stress / source.stress_drop) == pytest.approx(0.233, abs=1e-3)
    assert float(source.band_share) == pytest.approx(0.5 - 1 / np.pi)
    speed = float(source.near_displacement.differentiate("time", edge_order=2)[0])
    assert speed == pytest.approx(float(source.stress_drop) / (2700 * 3500), rel=1e-3)
    for model, ratio in (("madariaga", 5.6), ("sato-hirasawa", 1.6)):
        assert float(
            brune_source(radius_model=model).stress_drop / source.stress_drop
        ) == pytest.approx(ratio, abs=0.05)


def test_scaling_regimes():
    moments = scaled_moment(np.array([[1, 2], [30, 60], [300, 600]]) * 1e3, 20e3, 3e6)
    assert moments[:, 1] / moments[:, 0] == pytest.approx([8, 4, 2])
    assert float(scaling_laws(3).fc / scaling_laws(5).fc) == pytest.approx(10)
    assert float(
        scaling_laws(9, period=1).band_magnitude - scaling_laws(7.5, period=1).band_magnitude
    ) == pytest.approx(0.5, abs=0.01)
