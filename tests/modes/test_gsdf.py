"""Phase delays, amplitude-reduction times and their derivatives."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support.data import sample
from support.explorers import check_explorer

import seistools
from seistools import widgets
from seistools.core.geometry import wrap_degrees
from seistools.moments.mantle import gsdf
from seistools.moments.mantle.gsdf_kernels import SECOND_MOMENTS
from seistools.moments.mantle.gsdf_measurements import PointReference, measure_ratios
from seistools.moments.mantle.ray_limit import line_source_functionals
from seistools.moments.mantle.records import prepare_records
from seistools.moments.mantle.reference import reference_source

FREQUENCIES = {"R1": np.array([0.003, 0.006]), "R2": np.array([0.004]), "P": np.array([0.009])}


@cache
def jalisco():
    """A rupture like that of 1995, and its records."""
    timing = {"start": (0.05, 0.5), "rupture_speed": 3500, "rise_time": 10, "cells": (4, 14)}
    fault = seistools.FiniteFault.rectangle(
        200e3, 70e3, (302, 19, 91), 17e3, mw=8.0, latitude=19, **timing
    )
    options = {"waves": "long_period", "instrument": "very_broadband", "site_scatter": 0.05}
    return fault, seistools.simulate_event(fault, 30, **options)


def point_and_records(depth=45e3):
    data = jalisco()[1].select(list(jalisco()[1].stations)[::4])
    reference = reference_source(data, "prem_noocean", depth=depth)
    records = prepare_records(data, (0.0018, 0.014), "Z", "prem_noocean", 12600.0)
    return PointReference(reference.tensor.use, reference.position, 20.0), records


def summed_over(records, source, points):
    """Records of equal points at (s, m north, m east, m down) from the source."""
    summed, paths = records.summed, records.paths(source.position)
    series = [
        summed.series(
            summed.amplitudes(paths.moved(*move), source.tensor, 1)[:, 0],
            records.times - source.time - t,
        )
        for t, *move in points
    ]
    return replace(records, samples=np.mean(series, axis=0) * records.window)


def test_a_scaled_and_delayed_copy_gives_its_scale_and_delay():
    source, records = point_and_records()
    records = summed_over(records, source._replace(tensor=0.8 * source.tensor), [(3.0, 0, 0, 0)])
    ratios = measure_ratios(records, source, {"R1": np.array([0.005])}, "modes")
    np.testing.assert_allclose(ratios.logarithm.real, np.log(0.8), atol=0.003)
    np.testing.assert_allclose(-ratios.logarithm.imag / ratios.omega, 3.0, rtol=0.002)


def test_partial_derivatives_match_direct_summation_over_a_cloud():
    source, records = point_and_records()
    rng = np.random.default_rng(0)
    cloud = rng.standard_normal((8, 4)) @ rng.standard_normal((4, 4)) * [0.6, 3e3, 3e3, 1e3]
    cloud = np.vstack([cloud, -cloud])  # no third moments
    covariance = np.cov(cloud.T, ddof=0)
    second = [covariance["tned".index(a), "tned".index(b)] for a, b in SECOND_MOMENTS]
    shift = np.array([0.05, 300, -400, 100])
    for points, parameters in ((cloud, [0] * 4 + second), ([shift], [*shift] + [0] * 10)):
        ratios = measure_ratios(summed_over(records, source, points), source, FREQUENCIES, "modes")
        for phase in FREQUENCIES:
            own = ratios.phase == phase
            error = ratios.partials[own, 6:] @ parameters - ratios.logarithm[own]
            assert np.linalg.norm(error) < 0.01 * np.linalg.norm(ratios.logarithm[own])


def test_the_travelling_form_gives_nearly_the_same_derivatives():
    source, records = point_and_records(20e3)
    modes, waves = (
        measure_ratios(records, source, {"R1": np.array([0.007])}, f).partials
        for f in gsdf.ESTIMATORS
    )
    for column in (6, 7, 8, 10, 11, 12, 14, 15, 17):  # time and the horizontal
        assert np.linalg.norm((waves - modes)[:, column]) < 0.05 * np.linalg.norm(modes[:, column])


def test_the_ray_limit():
    result = line_source_functionals().sel(wave="Rayleigh", angle=[0, 90, 180])
    np.testing.assert_allclose(result.reduction_time_series, [0.091, 1.454, 4.454], atol=1e-3)
    seen = 1e5 * (1 / 3000 - np.array([1, 0, -1]) / 4000)
    np.testing.assert_allclose(
        result.reduction_time, -np.log(np.sinc(0.005 * seen)) / (0.01 * np.pi), 1e-4
    )


@pytest.mark.parametrize("estimator", gsdf.ESTIMATORS)
def test_a_jalisco_like_rupture_is_recovered_from_its_waveforms(estimator, tmp_path):
    fault, data = jalisco()
    truth, measured = fault.moments(), seistools.measure_gsdf(data, estimator=estimator)
    seistools.save_result(measured, tmp_path / "gsdf.nc")
    result = seistools.invert_second_moments(seistools.load_result(tmp_path / "gsdf.nc"))
    assert measured.reference_time == pytest.approx(truth.centroid_time, abs=1)
    assert result.length == pytest.approx(truth.length, rel=0.15)
    assert result.tau_c == pytest.approx(truth.tau_c, rel=0.15)
    assert result.centroid_velocity == pytest.approx(
        np.linalg.norm(truth.centroid_velocity), rel=0.15
    )
    assert result.strike == pytest.approx(302, abs=10) and result.dip < 30
    assert result.simulated and not measured.attrs["flags"]


def test_illapel_ran_north_but_its_size_is_unresolved():
    result = seistools.invert_second_moments(seistools.measure_gsdf(sample("illapel2015_lp")))
    assert abs(wrap_degrees(float(result.velocity_azimuth))) < 45
    assert not result.width_resolved


def test_bad_input_is_explained():
    data = jalisco()[1]
    for settings, message in (
        ({"phases": ["S"]}, "R1"),
        ({"p_band": (10, 20)}, "mHz"),
        ({"tensor": [1, -1, 0, 0, 0, 0]}, "N m"),
    ):
        with pytest.raises(seistools.InputError, match=message):
            seistools.measure_gsdf(data, **settings)
    assert "trade off" in seistools.measure_gsdf(data, phases="R1", iterations=0).attrs["flags"][0]


def test_explorers():
    check_explorer(widgets.LineSourceExplorer())
    data = jalisco()[1]
    check_explorer(widgets.GsdfExplorer(data.select(list(data.stations)[::4]), iterations=1))


def test_one_station_may_be_excluded_by_a_bare_name():
    names = list(jalisco()[1].stations)[::4]
    result = seistools.measure_gsdf(jalisco()[1].select(names), iterations=0, exclude=names[0])
    assert result.settings["exclude"] == [names[0]] and names[0] not in result.station


def test_records_and_synthetics_are_laid_out_as_for_other_methods():
    data = jalisco()[1]
    fits = seistools.waveforms(seistools.measure_gsdf(data, phases="R1", iterations=0))
    paths = [data.stations[name].path for name in fits.station.values]
    assert fits.observed.dims == ("trace", "time")
    assert fits.distance.values == pytest.approx([path.distance for path in paths])
    assert fits.azimuth.values == pytest.approx([path.azimuth for path in paths])
