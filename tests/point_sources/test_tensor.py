from importlib.resources import files

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from obspy.imaging import beachball as obspy_ball
from obspy.imaging.source import farfield

from seistools import Earthquake, InputError, MomentTensor
from seistools.core import focal_sphere
from seistools.core.geometry import fault_vectors, ray_vectors
from seistools.core.mechanisms import add_mechanism, ensemble_of, tensor_of
from seistools.core.results import ResultBuilder
from seistools.core.tensor import radiation_kernels
from seistools.sources.source_types import line_source_moments, two_faults

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)
planes = st.tuples(
    st.floats(0, 360) | st.sampled_from([0, 90, 180]),
    st.floats(0, 90) | st.sampled_from([0, 90]),
    st.floats(-180, 180) | st.sampled_from([-180, -90, 0, 90]),
)
elements = st.lists(st.integers(-50, 50), min_size=6, max_size=6).filter(any)
# Global CMT 201203252237A, in Figure 6.13 of Udías et al. (2014).
CHILE = MomentTensor.from_use(
    1e26 * np.array([2.92, -0.038, -2.88, 0.415, -5.19, -0.474]), units="dyn cm"
)
EVENT = Earthquake("2012-03-25T22:37:59.999", -35.2, -172.2, 640e3, name="Maule, Chilé")


def test_the_chile_tensor_gives_its_published_planes():
    assert np.ravel(CHILE.planes) == pytest.approx([20.3, 15.6, 112.2, 177.3, 75.5, 84], abs=0.06)
    assert CHILE.m0 == pytest.approx(5.978e19, rel=2e-4)
    assert CHILE.mw == pytest.approx(7.12, abs=0.005)
    assert CHILE.epsilon == pytest.approx(0.015, abs=5e-4)


def test_the_printed_sign_of_m_theta_phi_gives_other_planes():
    assert CHILE.ned[3] == -CHILE.use[5]
    wrong = MomentTensor.from_ned(CHILE.ned * [1, 1, 1, -1, 1, 1])
    assert np.ravel(wrong.planes) == pytest.approx([347, 15, 82, 175, 75, 92], abs=0.6)


@quick
@given(planes)
def test_either_plane_rebuilds_the_tensor(plane):
    tensor = MomentTensor.from_plane(*plane, m0=3e17)
    for found in tensor.planes:
        assert MomentTensor.from_plane(*found, m0=3e17).use == pytest.approx(tensor.use, abs=1e10)
    normal = fault_vectors(*plane)[0]
    assert max(abs(fault_vectors(*p)[0] @ normal) for p in tensor.planes) == pytest.approx(1)


@quick
@given(elements, st.sampled_from(["best_double_couple", "major_minor", "clvd"]))
def test_decompositions_sum_to_the_tensor_and_are_what_they_claim(values, kind):
    tensor = MomentTensor.from_use(values)
    parts = tensor.decompose(kind)
    assert sum(parts.values()) == pytest.approx(tensor.matrix, abs=1e-9)
    for name, part in parts.items():
        low, middle, high = np.linalg.eigvalsh(part)
        if name == "isotropic":
            assert high - low < 1e-9
        else:
            assert low + middle + high == pytest.approx(0, abs=1e-9)
            gap = min(middle - low, high - middle) if name == "clvd" else middle
            assert gap == pytest.approx(0, abs=1e-9)
    assert np.abs(tensor.shares).sum() == pytest.approx(1)
    again = MomentTensor.from_lune(*tensor.lune, m0=tensor.m0)
    assert again.eigenvalues == pytest.approx(tensor.eigenvalues, abs=1e-6)


def test_planes_and_axes_agree_with_obspy():
    for values in np.random.default_rng(0).normal(size=(100, 6)):
        tensor, theirs = MomentTensor.from_use(values), obspy_ball.MomentTensor(values, 0)
        plane = obspy_ball.mt2plane(theirs)
        offsets = (np.array(tensor.planes) - [plane.strike, plane.dip, plane.rake] + 180) % 360
        assert abs(offsets - 180).max(axis=1).min() < 1e-3
        for ours, axis in zip(tensor.axes, obspy_ball.mt2axes(theirs), strict=True):
            assert ours == pytest.approx((axis.val, axis.strike, axis.dip), abs=1e-6)


@pytest.mark.parametrize(
    ("values", "lune", "hudson", "shares"),
    [
        ((1, 0, -1), (0, 0), (0, 0), (0, 1, 0)),
        ((2, -1, -1), (-30, 0), (-1, 0), (0, 0, 1)),
        ((-1, -1, -1), (0, -90), (0, -1), (-1, 0, 0)),
        ((3, 1, 1), (-30, 60.504), (-4 / 9, 5 / 9), (5 / 9, 0, 4 / 9)),
    ],
)
def test_source_types(values, lune, hudson, shares):
    tensor = MomentTensor.from_eigenvalues(*values, plane=(10, 20, 30))
    assert (*tensor.lune, *tensor.hudson, *tensor.shares) == pytest.approx(
        (*lune, *hudson, *shares), abs=1e-3
    )


def test_dislocations_and_rotations():
    assert MomentTensor.from_dislocation((0, 0, 0), 90, lame=2).ned == pytest.approx(
        [2, 2, 4, 0, 0, 0]
    )
    assert MomentTensor.from_plane(0, 90, 0).axes.t.azimuth % 180 == pytest.approx(45)
    turned = MomentTensor.from_plane(10, 50, 70).rotated(0, 90, 25)
    assert turned.use == pytest.approx(MomentTensor.from_plane(35, 50, 70).use)
    assert CHILE.kagan_angle(CHILE.rotated(40, 10, 33)) == pytest.approx(33)
    cycled = MomentTensor(np.diag([1.0, 0, -1])).kagan_angle(MomentTensor(np.diag([0.0, -1, 1])))
    assert cycled == pytest.approx(120)


def test_patterns_follow_aki_and_richards_4_89_to_4_91():
    strike, dip, rake, takeoff, azimuth = angles = 25, 55, 70, 35, 100
    _, d, r, i, _ = np.radians(angles)
    f, sin, cos = np.radians(azimuth - strike), np.sin, np.cos
    slip, rise = cos(r), sin(r)
    p = slip * (sin(d) * sin(i) ** 2 * sin(2 * f) - cos(d) * sin(2 * i) * cos(f))
    p += rise * sin(2 * d) * (cos(i) ** 2 - sin(i) ** 2 * sin(f) ** 2)
    p += rise * cos(2 * d) * sin(2 * i) * sin(f)
    sv = cos(2 * i) * (rise * cos(2 * d) * sin(f) - slip * cos(d) * cos(f))
    sv += sin(2 * i) / 2 * (slip * sin(d) * sin(2 * f) - rise * sin(2 * d) * (1 + sin(f) ** 2))
    sh = slip * (cos(d) * cos(i) * sin(f) + sin(d) * sin(i) * cos(2 * f))
    sh += rise * (cos(2 * d) * cos(i) * cos(f) - sin(2 * d) * sin(i) * sin(2 * f) / 2)
    tensor = MomentTensor.from_plane(strike, dip, rake)
    for wave, expected in (("P", p), ("SV", sv), ("SH", sh)):
        assert tensor.radiation(takeoff, azimuth, wave) == pytest.approx(expected, abs=1e-14)
        assert radiation_kernels(takeoff, azimuth, wave) @ tensor.use == pytest.approx(expected)
    ray = ray_vectors(takeoff, azimuth)[0]
    assert farfield(tensor.ned, ray[:, None], "P")[:, 0] == pytest.approx(p * ray)


def test_formats_round_trip_through_obspy(tmp_path):
    for text, read in (
        (CHILE.to_ndk(EVENT), MomentTensor.from_ndk),
        (CHILE.to_cmtsolution(EVENT), MomentTensor.from_cmtsolution),
    ):
        (path := tmp_path / "solution").write_text(text)
        assert read(text).use == pytest.approx(CHILE.use)
        assert read(path).use == pytest.approx(CHILE.use)
        for origin in obspy.read_events(path)[0].origins:
            assert (origin.longitude, origin.depth) == (-172.2, 640e3)
            assert abs(origin.time - EVENT.time) < 0.11
    assert {len(line) for line in CHILE.to_ndk(EVENT).splitlines()} == {80}
    assert MomentTensor.from_obspy(CHILE.to_obspy()).use == pytest.approx(CHILE.use)
    assert MomentTensor.from_psmeca(CHILE.to_psmeca(EVENT)).use == pytest.approx(CHILE.use)
    assert MomentTensor.from_psmeca(CHILE.to_psmeca(EVENT, "a"), "a").kagan_angle(CHILE) < 0.2
    harvard = MomentTensor.from_psmeca("-72 -35 34 20 16 112 177 76 84 5.98 26", "c")
    assert harvard.kagan_angle(CHILE) < 1 and harvard.m0 == pytest.approx(5.98e19)


def test_a_real_ndk_entry_is_written_back_as_the_catalogue_has_it():
    path = files("obspy") / "io/ndk/tests/data/C200604092050A.ndk"
    theirs, ours = path.read_text().splitlines(), MomentTensor.from_ndk(path).to_ndk(EVENT)
    numbers = [np.array(lines[4].split()[1:], float) for lines in (theirs, ours.splitlines())]
    assert numbers[1] == pytest.approx(numbers[0], abs=0.003)


@pytest.mark.parametrize(
    "call",
    [
        lambda: MomentTensor.from_ndk("not\nndk"),
        lambda: MomentTensor.from_cmtsolution("no-such-file"),
        lambda: MomentTensor.from_ndk(2 * CHILE.to_ndk(EVENT)),
        lambda: MomentTensor.from_psmeca("1 2 3 4"),
        lambda: MomentTensor.from_obspy(obspy.core.event.Event()),
        lambda: MomentTensor.from_plane(0, 100, 0),
        lambda: MomentTensor.from_plane(np.nan, 10, 0),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(InputError):
        call()


def test_intervals_stay_narrow_across_north_and_the_vertical():
    tensor = MomentTensor.from_plane(0, 88, 180, m0=1e18)
    members = [tensor.rotated(45, plunge, turn).use for plunge in (0, 90) for turn in (-5, 5)]
    add_mechanism(builder := ResultBuilder(), tensor, members)
    result = builder.build()
    assert result.angular_spread == pytest.approx(5)
    for name in ("strike", "dip", "rake"):
        assert 0 < result[f"{name}_high"] - result[f"{name}_low"] <= 10
    assert tensor_of(result).use == pytest.approx(tensor.use)
    assert ensemble_of(result).shape == (4, 6)


@pytest.mark.parametrize(
    ("tensor", "share"),
    [
        (MomentTensor.from_plane(10, 40, 60), 0.5),
        (MomentTensor.from_plane(0, 0, 0), 0.5),
        (MomentTensor(np.eye(3)), 1),
        (MomentTensor.from_lune(-30, 0, (20, 50, 80)), 1 - 3**-0.5),
        (MomentTensor.from_lune(30, 0, (20, 60, -70)), 3**-0.5),
    ],
)
def test_shaded_area_is_the_solid_angle_of_compression(tensor, share):
    def area(outlines):
        return sum(
            abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 for x, y in map(np.transpose, outlines)
        )

    shaded, holes, _ = focal_sphere.lobes(tensor)
    assert (area(shaded) - area(holes)) / np.pi == pytest.approx(share, abs=2e-3)


def test_projection():
    assert focal_sphere.project(120, 90) == pytest.approx((-(0.5**0.5), 0))
    x, y = focal_sphere.great_circles(fault_vectors(30, 50, 0)[0])
    on_plane = MomentTensor.from_plane(30, 50, 20).radiation(*focal_sphere.unproject(x, y))
    assert abs(on_plane).max() < 1e-12
    turned = focal_sphere.turn_axis((30, 50, 20), "T", *focal_sphere.project(40, 200))
    assert MomentTensor.from_plane(*turned).axes.t[1:] == pytest.approx((200, 50))


def test_crossed_thrusts_sum_to_a_clvd():
    assert two_faults((0, 45, 90), (90, 45, 90)).clvd == pytest.approx(1)
    assert two_faults((0, 60, 90), (0, 60, 20)).double_couple == pytest.approx(1)


@pytest.mark.parametrize(("start", "speed", "ratio"), [(0, 3e3, 1), (0.5, 6e3, 0)])
def test_second_moments_of_a_line(start, speed, ratio):
    result = line_source_moments(60e3, start, 3e3, 0.05)
    assert result.length == pytest.approx(60e3 / 3**0.5, rel=1e-4)
    assert result.characteristic_velocity == pytest.approx(speed, rel=1e-3)
    assert result.directivity_ratio == pytest.approx(ratio, abs=1e-3)
