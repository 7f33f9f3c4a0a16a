"""The mode solver and the mode sum, against Mineos, closed forms and real spectra."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import spherical_jn
from support.data import oracle, sample

import seistools
from seistools.core.geometry import great_circle
from seistools.core.signal import cosine_band
from seistools.moments.mantle.correlation import rayleigh_window
from seistools.spectral.mode_peaks import mode_spectrum
from seistools.waves.modes import catalogue
from seistools.waves.modes.catalogue import load_modes
from seistools.waves.modes.earth_model import GRAVITATIONAL_CONSTANT
from seistools.waves.modes.summation import ModeSum, Paths
from seistools.waves.modes.travelling import RayleighBranch

TENSOR = np.array([1.0, -0.3, 0.5, 0.7, -0.9, 0.4]) * 1e20
RADIUS, DENSITY, VP, VS = 1.5e6, 3300.0, 8000.0, 4500.0


@pytest.fixture
def ball(tmp_path, monkeypatch):
    """The card of a small uniform sphere, with a cache of its own."""
    monkeypatch.setenv("SEISTOOLS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(catalogue, "_loaded", {})
    rows = [f"{r} {DENSITY} {VP} {VS} 0 0" for r in np.linspace(0, RADIUS, 4)]
    (path := tmp_path / "ball.txt").write_text("\n".join(["ball", "0 -1 1", "4 0 0", *rows]))
    return path


@pytest.mark.parametrize("name", ["prem_noocean", "prem_ocean"])
def test_every_mode_matches_mineos(name):
    folder, expected = oracle("mineos_prem"), {}
    for family in "RST":
        for words in map(
            str.split, (folder / f"tables/{name}_{family}.txt").read_text().splitlines()
        ):
            if len(words) == 9 and words[1] in "st" and float(words[4]) <= 20:
                expected[f"{words[0]}{words[1].upper()}{words[2]}"] = list(map(float, words[3:]))
    modes = seistools.normal_modes(folder / f"models/{name}.txt", eigenfunctions=False)
    assert sorted(modes.mode.values) == sorted(expected)
    _, frequency, _, group, q, _ = np.array([expected[mode] for mode in modes.mode.values]).T
    np.testing.assert_allclose(1e3 * modes.frequency, frequency, rtol=1e-4)
    assert np.percentile(abs(modes.q / q - 1), 99) < 0.01
    fundamental = ((modes.n == 0) & (modes.l > 7)).values  # Mineos leaves out the dispersion of Q
    np.testing.assert_allclose(modes.group_velocity[fundamental], 1e3 * group[fundamental], 0.005)


@pytest.mark.parametrize(
    ("name", "depth", "tensor"),
    [
        ("shallow", 33e3, 1e17 * np.array([-0.6, -6.29, 6.89, -1.85, 0.12, -4.73])),
        ("deep", 6e5, TENSOR),
    ],
)
def test_seismograms_match_mineos(name, depth, tensor):
    folder = oracle("mineos_prem")
    table = np.loadtxt(
        folder / f"synthetics/{name}_acceleration_nm_s2.csv", delimiter=",", skiprows=1
    )
    sites = (68.0651, 166.4524), (40.0183, 116.1679), (51.6807, 103.6438), (-30, -130)
    _, degrees, azimuth, back = np.array([great_circle(25.39, 101.4, *site) for site in sites]).T
    summed = ModeSum(load_modes(folder / "models/prem_noocean.txt"))
    z, r, t = (tensor @ summed.kernels(Paths(degrees, azimuth, depth), table[:, 0])).swapaxes(0, 1)
    level = -(r + 1j * t) * np.exp(1j * np.radians(back))[:, None]
    ours = 1e9 * np.stack([z, level.real, level.imag], axis=1).reshape(12, -1)
    assert (np.linalg.norm(ours - table.T[1:], axis=1) < 0.005 * np.linalg.norm(ours, axis=1)).all()


def test_a_uniform_sphere_has_its_closed_form_modes(ball):
    modes = seistools.normal_modes(ball, 0.01)
    x = brentq(lambda x: spherical_jn(2, x) - x * spherical_jn(3, x), 2, 3)
    assert modes.frequency.sel(mode="0T2") == pytest.approx(x * VS / (2 * np.pi * RADIUS), 1e-7)
    x = brentq(lambda x: x / np.tan(x) - 1 + (x * VP / VS) ** 2 / 4, 2, 3.1)
    omega = np.sqrt((x * VP / RADIUS) ** 2 - 16 * np.pi * GRAVITATIONAL_CONSTANT * DENSITY / 3)
    assert modes.frequency.sel(mode="0S0") == pytest.approx(omega / (2 * np.pi), 1e-7)
    assert np.isinf(modes.q).all()
    assert "1S1" in modes.mode and "0S1" not in modes.mode
    mode = modes.sel(mode="0S2")
    mass = np.trapezoid(DENSITY * (mode.u**2 + mode.v**2) * mode.radius**2, mode.radius)
    assert mass == pytest.approx(1, rel=0.01)


def test_prem_has_its_published_periods(tmp_path):
    modes = seistools.normal_modes("prem", 0.003)
    # Dziewonski & Anderson (1981), Table 5, observed.
    for name, period in {"0S0": 1227.52, "1S0": 612.99, "0T2": 2636.38, "0T3": 1705.95}.items():
        assert 1 / modes.frequency.sel(mode=name) == pytest.approx(period, rel=2e-3)
    seistools.save_result(modes, tmp_path / "modes.nc")
    assert seistools.load_result(tmp_path / "modes.nc").equals(modes)


def test_the_cache_survives_crowds_and_damage(ball, tmp_path, monkeypatch):
    earth, fractions = catalogue.earth_model(ball), []
    with ThreadPoolExecutor(3) as pool:
        crowd = list(pool.map(lambda _: catalogue._catalogue(earth, 0.02, None), range(3)))
    (stored,) = (tmp_path / "cache/modes").iterdir()
    assert len(catalogue._catalogue(earth, 0.02, fractions.append)) == len(crowd[0])
    assert not fractions
    stored.write_bytes(stored.read_bytes()[:999])
    again = catalogue._catalogue(earth, 0.02, fractions.append)
    np.testing.assert_array_equal(again.frequency, crowd[0].frequency)
    assert fractions[-1] == 1
    monkeypatch.setenv("SEISTOOLS_CACHE", str(ball))  # a file, so nothing can be written
    assert len(load_modes(ball)) == len(again)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4 0 0", "5 0 0", "5 rows"),
        ("0 -1 1", "0 -1 0", "only tables"),
        ("3300.0", "3.3", "kg/m³"),
        ("500000.0 3300.0 8000.0 4500.0", "500000.0 3300.0 8000.0 0", "twice"),
        ("4500.0", "fast", "fast"),
    ],
)
def test_a_faulty_card_is_explained(ball, old, new, message):
    ball.write_text(ball.read_text().replace(old, new))
    with pytest.raises(seistools.InputError, match=message):
        seistools.normal_modes(ball)


def test_bad_arguments_are_explained():
    with pytest.raises(seistools.InputError, match="prem_noocean"):
        seistools.normal_modes("ak135")
    with pytest.raises(seistools.InputError, match="Hz"):
        seistools.normal_modes(fmax=20)
    with pytest.raises(seistools.InputError, match="branch"):
        load_modes().branches("Love")
    with pytest.raises(seistools.InputError, match="solid rock"):
        ModeSum(load_modes("prem", 0.002)).amplitudes(Paths(np.ones(1), np.ones(1), 1e3), TENSOR)


def test_centroid_kernels_and_quantities_are_derivatives():
    summed, times = ModeSum(load_modes(fmax=0.005)), np.arange(300.0, 4000.0, 4.0)
    paths = Paths(np.array([50.0, 120.0]), np.array([20.0, 250.0]), 50e3)
    kernels = summed.centroid_kernels(paths, TENSOR, times)
    for index, (*move, delay) in enumerate(np.diag([2e3, 2e3, 1e3, 0.5])):
        after, before = (
            TENSOR @ summed.kernels(paths.moved(*sign * np.array(move)), times - sign * delay)
            for sign in (1, -1)
        )
        expected = (after - before) / (2 * (sum(move) + delay))
        assert abs(kernels[:, :, index] - expected).max() < 2e-3 * abs(expected).max()
    u, v, a = (
        summed.kernels(paths, times, q) for q in ("displacement", "velocity", "acceleration")
    )
    for series, slope in ((u, v), (v, a)):
        assert (
            abs(np.gradient(series, 4.0, axis=-1) - slope)[..., 1:-1].max()
            < 0.02 * abs(slope).max()
        )


@pytest.mark.parametrize("orbit", [1, 2, 3])
def test_travelling_waves_match_the_sum_of_their_branch(orbit):
    modes = load_modes().branches("0S")
    summed = ModeSum(modes, cosine_band(modes.frequency, (0.001, 0.003, 0.012, 0.016)))
    paths, times = (
        Paths(np.array([70.0, 95.0]), np.array([30.0, 200.0]), 40e3),
        20.0 * np.arange(1024),
    )
    band = cosine_band(np.fft.rfftfreq(1024, 20), (0.003, 0.005, 0.009, 0.012))
    standing = np.fft.irfft(np.fft.rfft(TENSOR @ summed.kernels(paths, times)[:, 0]) * band)
    spectra = TENSOR @ RayleighBranch(summed, np.fft.rfftfreq(1024, 20)).spectra(paths, orbit)
    window = rayleigh_window(times, paths.degrees, orbit)
    error = (np.fft.irfft(spectra * band) / 20 - standing) * window
    assert np.linalg.norm(error) < 0.02 * np.linalg.norm(standing * window)


@pytest.mark.parametrize("event", ["sumatra", "tohoku"])
def test_predicted_peaks_line_up_with_real_records(event):
    result = mode_spectrum(sample("modes_single_station", event=event), band=(0.0007, 0.004))
    assert result.peaks >= 20
    assert result.median_offset < 0.15  # per cent; chance would give 0.6
    assert result.observed.sel(mode="0S0") == pytest.approx(1 / 1227.52, rel=2e-3)
