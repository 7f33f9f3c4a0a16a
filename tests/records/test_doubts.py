"""Doubts reach the values, travel with results, and print plainly."""

import numpy as np
import pytest

import seistools
from seistools import LayeredModel, MomentTensor
from seistools.core.mechanisms import add_mechanism
from seistools.core.methods import method
from seistools.core.results import ResultBuilder
from seistools.core.statistics import NORMAL_90, Estimate
from seistools.core.summary import describe
from seistools.records.checked import checked
from seistools.records.doubts import judge_first_motions, judge_fit, judge_limit
from seistools.records.errors import full_ensemble, widen, wrong_earth


def builder(**values):
    result = ResultBuilder()
    for name, estimate in values.items():
        units = "degrees" if name in ("strike", "dip", "rake") else "1"
        result.estimate(name, Estimate(*estimate), units)
    return result


def test_nan_is_never_resolved():
    @method()
    def lost():
        return builder(depth=(np.nan, 0, 1), mw=(5, 4, 6)).build()

    assert not lost().depth_resolved and lost().mw_resolved


def test_a_held_value_is_shown_as_held_even_after_saving(tmp_path):
    result = ResultBuilder()
    result.held("depth", 12e3, "m")
    seistools.save_result(result.build(), tmp_path / "held.nc")
    assert describe(seistools.load_result(tmp_path / "held.nc"), "depth") == "12 km, held"


@pytest.mark.parametrize(
    ("name", "estimate", "text"),
    [
        ("strike", (3, -8, 12), "3° (352 to 12)"),
        ("strike", (355, 340, 372), "355° (340 to 12)"),
        ("rake", (-175, -190, -160), "-175° (170 to -160)"),
        ("dip", (85, 70, 101), "85° (70 to 90)"),
        ("rake", (0, -180, 180), "0° (any)"),
    ],
)
def test_angles_print_within_their_range(name, estimate, text):
    assert describe(builder(**{name: estimate}).build(), name) == text


def test_a_poor_fit_spoils_values_added_before_and_after_it():
    result = builder(mw=(5, 4, 6))
    assert judge_fit(result, [[1, 0]] * 4, [[1, 0], [0, 1], [0, 0], [-1, 0]]) == 0.25
    result.estimate("depth", Estimate(5, 4, 6), "m")
    found = result.build()
    assert not found.mw_resolved and not found.depth_resolved


def test_the_end_of_a_search_spoils_only_what_is_named():
    result = builder(mw=(5, 4, 6), depth=(9, 8, 10))
    assert not judge_limit(result, "depth", [8, 9], [2, 10], "depths", ["depth"])
    assert judge_limit(result, "depth", [8, 10], [2, 10], "depths", ["depth"])
    found = result.build()
    assert found.mw_resolved and not found.depth_resolved and "doubts" not in found.attrs


@pytest.mark.parametrize(("rake", "is_resolved"), [(90, True), (-90, False)])
def test_steep_rays_that_go_up_rule_out_a_normal_fault(rake, is_resolved):
    result, azimuths = builder(rake=(rake,) * 3), np.arange(0, 360, 45)
    thrust_or_normal = MomentTensor.from_plane(0, 45, rake)
    judge_first_motions(result, thrust_or_normal, np.ones(8), np.full(8, 20), azimuths)
    assert bool(result.build().rake_resolved) == is_resolved


def test_errors_add_in_quadrature_and_the_result_says_their_shares():
    half = 3 * NORMAL_90
    found = builder(mw=(0, -half, half), m0=np.exp([0, -half, half])).build()
    widen(found, "earth", {"mw": 4.0, "m0": 4.0})
    widen(found, "band", {"mw": 12.0})
    assert float(found.mw_high) == pytest.approx(13 * NORMAL_90)
    assert np.log(float(found.m0_low)) == pytest.approx(-5 * NORMAL_90)
    shares = found.error_share.sel(estimate="mw", error_source=["stations", "earth", "band"])
    np.testing.assert_allclose(shares, np.array([9, 16, 144]) / 169)
    assert float(found.error_share.sel(estimate="m0", error_source="earth")) == pytest.approx(0.64)


def test_an_ensemble_keeps_the_correlation_that_an_error_causes():
    resampled = np.random.default_rng(0).normal(0, 1, (20_000, 2))
    members = full_ensemble([0, 0], resampled, [("earth", [[2, -3], [-2, 3]])], 1).members
    np.testing.assert_allclose(np.cov(members.T), [[5, -6], [-6, 10]], rtol=0.04)


def test_wrong_crusts_scatter_as_stated():
    crust = LayeredModel([20e3, 15e3], [5800, 6500, 8040], [3460, 3850, 4480], qs=300)
    models = [wrong_earth(crust, seed) for seed in range(400)]
    assert np.std([m.thickness.sum() for m in models]) == pytest.approx(5e3, rel=0.15)
    assert np.std([np.log(m.vs[0]) for m in models]) == pytest.approx(0.05, rel=0.15)


@method("data")
@checked
def depth_of_centroid(data):
    depth = data.event.centroid.depth
    return builder(reach=(depth,) * 3, mrr=(data.event.tensor.use[0] / 1e15,) * 3).build()


@method("source")
@checked
def doubled(source):
    return builder(length=(2, 1, 3)).build()


def inversion(doubt=None, spoils=None):
    tensor, result = MomentTensor.from_plane(0, 45, 90, 1e15), ResultBuilder()
    members = tensor.use + np.outer([1e14, -1e14] * 50, [1, 0, 0, 0, 0, 0])
    add_mechanism(result, tensor, members)
    result.estimate("depth", Estimate(20e3, 17e3, 23e3), "m")
    if doubt:
        result.doubt(doubt, spoils)
    return result.build().assign_attrs(method="inversion")


@pytest.fixture(scope="module")
def data():
    return seistools.simulate_event(seistools.PointSource.build(3.0), 3)


def test_a_mechanism_hands_on_its_errors(data):
    found = depth_of_centroid(data.with_mechanism(inversion()))
    assert float(found.reach_high) == pytest.approx(23e3)
    assert float(found.mrr_high - found.mrr) == pytest.approx(0.1 * NORMAL_90)
    assert found.mrr_resolved
    assert float(found.error_share.sel(estimate="mrr", error_source="inputs")) == 1


@pytest.mark.parametrize(("spoils", "passes"), [(None, True), (["dip"], True), (["depth"], False)])
def test_a_doubt_travels_through_two_methods(data, spoils, passes):
    found = doubled(depth_of_centroid(data.with_mechanism(inversion("Too few.", spoils))))
    assert "From inversion: Too few." in found.attrs["flags"]
    assert bool(found.length_resolved) != passes
