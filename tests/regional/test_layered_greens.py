from dataclasses import dataclass, replace

import numpy as np
import obspy
import pytest
from cutde import halfspace
from support.data import mirror, oracle

import seistools
from seistools import InputError, LayeredModel, MomentTensor, layered_greens
from seistools.core.signal import bandpass
from seistools.data.velocity_models import read_layered_model
from seistools.waves.layered.greens import greens_spectra
from seistools.waves.layered.rays import layered_arrival

ROCK = LayeredModel.built_in("halfspace")
GIL7 = LayeredModel.built_in("gil7")


@dataclass
class Gaussian:
    width: float
    centre: float

    def spectrum(self, frequency):
        omega = 2 * np.pi * frequency
        return np.exp(-((omega * self.width) ** 2) / 2 - 1j * omega * self.centre)


def worst(ours, theirs):
    return (np.linalg.norm(ours - theirs, axis=-1) / np.linalg.norm(theirs, axis=-1)).max()


@pytest.mark.parametrize("name", ["elastic_pyprop8", "elastic_pygrt", "qp200_qs100_pygrt"])
def test_matches_two_other_programs(name):
    folder = oracle("layered_crust")
    model = read_layered_model(folder / "model.csv")
    if name.startswith("qp"):
        model = replace(model, qp=200, qs=100, reference_frequency=153 / 256)
    tensor = MomentTensor.from_ned(1e17 * np.array([1, -0.3, 0.5, 0.4, -0.7, 0.9]))
    source = {"time_function": Gaussian(1.5, 8), "tensor": tensor, "azimuths": 35}
    ours = layered_greens(model, 12e3, 25e3 * np.arange(1, 9), 0.5, 464, **source).displacement
    theirs = np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)[:, 1:].T
    assert worst(ours.values.reshape(24, -1)[:, :256], theirs) < 2e-3


def test_matches_herrmanns_functions_at_three_depths():
    greens = layered_greens("gil7", [20e3, 10e3, 12e3], 123e3, 1.0, 256).greens[:, 0]
    ours = bandpass(greens.sel(function=["Z_rz", "R_rz", "T_rt"]).values, 1, (0.02, 0.05), 3, False)
    for depth, rows in zip((20, 10, 12), ours, strict=True):
        stem = mirror("byron2019_mt") / "greens" / f"BK.CMB.00.{depth}.0000"
        theirs = [obspy.read(f"{stem}.{kind}")[0].data for kind in ("ZDS", "RDS", "TSS")]
        assert worst(rows[:, :150], np.array(theirs)[:, :150] * [[1e-15], [1e-15], [-1e-15]]) < 0.03


def test_the_compiled_kernel_is_the_reference():
    job = GIL7, [12e3, 2e3, 40e3, 17e3], [0, 30e3], 2.0, 8
    fast, plain = (greens_spectra(*job, compiled=choice).series() for choice in (True, False))
    assert worst(fast.reshape(8, -1), plain.reshape(8, -1)) < 2e-5


@pytest.mark.parametrize("depth", [0.0, 300.0, 9e3, 60e3])
def test_more_wavenumbers_change_nothing(depth):
    job = GIL7, depth, [20e3, 150e3], 0.5, 256
    usual, finer = (greens_spectra(*job, refine=factor).series() for factor in (1, 1.5))
    assert worst(usual.reshape(2, -1), finer.reshape(2, -1)) < 1e-4


def test_far_field_sh_is_twice_that_of_a_full_space():
    depth, distance, pulse = 300e3, 400e3, Gaussian(0.3, 2)
    source = {"time_function": pulse, "tensor": MomentTensor.from_plane(0, 90, 0)}
    result = layered_greens(ROCK, depth, distance, 0.125, 1240, **source)
    lag = result.time.values - 500e3 / 3464 - 2
    rate = np.exp(-(lag**2) / 0.18) / (0.3 * np.sqrt(2 * np.pi))
    full_space = 0.8 * rate / (4 * np.pi * 2700 * 3464**3 * 500e3)
    transverse = result.displacement.values[0, 0, 2]
    before = np.interp(-1.5, lag, transverse)
    assert transverse.max() - before == pytest.approx(2 * full_space.max(), rel=0.015)


@pytest.mark.parametrize(("depth", "dt"), [(8e3, 1.0), (500.0, 8.0), (50.0, 8.0)])
def test_the_static_offset_is_cutdes_even_for_a_shallow_source_and_a_long_window(depth, dt):
    side, distance, azimuth = depth / 200, 1.5 * depth, np.radians(50)
    # A small vertical triangle striking north; cutde's axes are east, north, up.
    corners = np.array([[0, -1, -1], [0, 2, -1], [0, -1, 2]]) * side - [0, 0, depth]
    place = distance * np.array([[np.sin(azimuth), np.cos(azimuth), 0]])
    poisson = (6000**2 - 2 * 3464**2) / (2 * (6000**2 - 3464**2))
    unit_slips = halfspace.disp_matrix(place, corners[None], poisson)[0, :, 0]
    east, north, up = unit_slips @ [1.0, 1.0, 0.0]
    cos, sin = np.cos(azimuth), np.sin(azimuth)
    expected = [up, north * cos + east * sin, east * cos - north * sin]
    tensor = MomentTensor.from_plane(0, 90, 45, np.sqrt(2) * ROCK.rigidity_at(0) * 4.5 * side**2)
    source = {"time_function": Gaussian(3 * dt, 15 * dt), "tensor": tensor, "azimuths": 50}
    motion = layered_greens(ROCK, [depth, 1e3], distance, dt, 200, **source).displacement
    assert worst(motion.values[0, 0, :, 170], np.array(expected)) < 2e-3


def test_an_interface_belongs_to_the_layer_below_and_a_false_one_changes_nothing():
    on, below, above = greens_spectra(GIL7, [17e3, 17001, 16999], 60e3, 1.0, 64).series()
    assert worst(on.ravel(), below.ravel()) < 1e-3 < 0.05 < worst(on.ravel(), above.ravel())
    split = LayeredModel([3e3, 9e3], [6000] * 3, 3464, 2700)
    one, three = (greens_spectra(m, 5e3, 60e3, 1.0, 64).series() for m in (ROCK, split))
    assert worst(three, one) < 1e-5


def test_threads_change_nothing_and_the_result_can_be_saved(tmp_path):
    one, three = (layered_greens("socal", 8e3, 50e3, 1.0, 64, threads=n) for n in (1, 3))
    np.testing.assert_array_equal(one.greens, three.greens)
    seistools.save_result(one, tmp_path / "greens.nc")
    assert seistools.load_result(tmp_path / "greens.nc").identical(one)


def test_first_arrivals_are_the_direct_wave_and_then_the_head_wave():
    model = LayeredModel([30e3], [6000, 8000], [3500, 4600])
    time, takeoff, _ = layered_arrival(model, 10e3, [10e3, 300e3])
    assert time == pytest.approx([np.hypot(10, 10) / 6, 300 / 8 + 50 * np.sqrt(1 / 36 - 1 / 64)])
    assert takeoff == pytest.approx([135, np.degrees(np.arcsin(0.75))])


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ((0, 0, 1.0, 64), "sit on the source"),
        ((-5e3, 1e4, 1.0, 64), "depths"),
        ((5e3, [], 1.0, 64), "list of numbers"),
        ((5e3, 1e4, 0, 64), "dt"),
        ((5e3, 1e4, 1.0, 6.5), "npts"),
        ((5e3, 1e4, 1.0, 10**8), "gigabytes"),
    ],
)
def test_bad_jobs_are_refused(job, message):
    with pytest.raises(InputError, match=message):
        layered_greens("gil7", *job)
