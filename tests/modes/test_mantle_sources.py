"""Centroids, source spectra and tensor spectra, on simulated and real records."""

from dataclasses import replace
from functools import cache

import numpy as np
import obspy
import pytest
from support.data import oracle, sample

import seistools
from seistools.core.geometry import destination, great_circle
from seistools.core.mechanisms import tensor_of
from seistools.core.reasons import Kind
from seistools.core.tensor import MomentTensor
from seistools.moments.mantle.rayleigh import invert_rayleigh_spectra
from seistools.moments.mantle.tensor_spectrum import tensor_spectrum
from seistools.sources.finite_fault import FiniteFault
from seistools.sources.point import PointSource
from seistools.sources.time_functions import Brune, Triangle

OPTIONS = {"waves": "long_period", "instrument": "very_broadband", "dt": 34.0}
BRUNE = Brune(0.009)  # τc 50.0 s, centroid time 35.4 s


@cache
def records(depth=40e3, mw=7.6, pulse=BRUNE, seed=0, **options):
    source = PointSource.build(
        mw, (30, 50, 80), depth, time_function=pulse, latitude=-18, longitude=179.8
    )
    return seistools.simulate_event(source, 12, seed=seed, **OPTIONS, **options)


def hypocentre_only(data, **changes):
    return replace(
        data, event=replace(data.event, tensor=None, centroid=None, magnitude=None, **changes)
    )


def covers(result, name, value):
    return bool(result[f"{name}_low"] <= value <= result[f"{name}_high"])


def corrupted(data, factors):
    recorded = dict(data.recorded)
    for name, factor in factors.items():
        channels = tuple(replace(c, samples=factor * c.samples) for c in recorded[name].channels)
        recorded[name] = replace(recorded[name], channels=channels)
    return replace(data, recorded=recorded)


@pytest.mark.parametrize(("depth", "mw", "guess"), [(20e3, 7.8, 33e3), (580e3, 6.9, 545e3)])
def test_the_centroid_is_found_from_a_wrong_hypocentre(depth, mw, guess, tmp_path):
    data = records(depth, mw, Triangle(2 * 1.05e-8 * np.cbrt(10 ** (1.5 * mw + 16.1))))
    result = seistools.invert_centroid(hypocentre_only(data, depth=guess), start=(-17.2, -179.3))
    assert tensor_of(result).kagan_angle(data.event.tensor) < 1.5
    assert result.mw == pytest.approx(mw, abs=0.01)
    assert result.depth == pytest.approx(depth, abs=1500)
    assert great_circle(-18, 179.8, float(result.latitude), float(result.longitude)).distance < 3e3
    assert result.simulated and not result.attrs["flags"]
    seistools.save_result(result, tmp_path / "centroid.nc")
    assert seistools.load_result(tmp_path / "centroid.nc").identical(result)


def test_intervals_cover_simulated_sources():
    centroid_hits, spectrum_hits = [], []
    for seed in range(6):
        data = records(60e3, 6.8, Triangle(14), seed, site_scatter=0.1)
        result = seistools.invert_centroid(hypocentre_only(data))
        truth = {"mw": 6.8, "depth": 60e3, "centroid_time": 7, "latitude": -18, "longitude": 179.8}
        centroid_hits += [covers(result, name, value) for name, value in truth.items()]
        result = seistools.source_spectrum(records(mw=7.0, seed=seed, site_scatter=0.1))
        truth = {"mw": 7.0, "tau_c": 50.0, "centroid_time": 35.4}
        spectrum_hits += [covers(result, name, value) for name, value in truth.items()]
    assert np.mean(centroid_hits) >= 0.8 and np.mean(spectrum_hits) >= 0.8


@pytest.mark.parametrize(
    "method", [seistools.invert_centroid, seistools.source_spectrum, invert_rayleigh_spectra]
)
def test_reversed_and_miscalibrated_stations_are_reported(method):
    result = method(corrupted(records(), {"XX.S02": -1, "XX.S07": 10}), exclude=["S05"])
    reasons = {name.removesuffix(".Z"): why for name, why in result.skipped.items()}
    kinds = [reasons[f"XX.{code}"].kind for code in ("S02", "S07", "S05")]
    assert kinds == [Kind.POLARITY, Kind.GAIN, Kind.EXCLUDED]
    assert result.mw == pytest.approx(7.6, abs=0.1)


@pytest.mark.parametrize("estimator", ["modes", "travelling"])
def test_the_spectrum_of_brunes_pulse_is_recovered(estimator, tmp_path):
    data = records()
    result = seistools.source_spectrum(data, estimator=estimator, mechanism_spread=0)
    exact = BRUNE.spectrum(result.frequency.values)
    np.testing.assert_allclose(result.total_moment[1:], data.event.tensor.m0 * abs(exact[1:]), 0.04)
    np.testing.assert_allclose(
        result.time_shift, -np.angle(exact) / (2 * np.pi * result.frequency), atol=1
    )
    assert result.tau_c == pytest.approx(50.0, abs=2.5)
    assert result.third_moment == pytest.approx(4 / (2 * np.pi * 0.009) ** 3, rel=0.15)
    seistools.save_result(result, tmp_path / "spectrum.nc")
    assert seistools.load_result(tmp_path / "spectrum.nc").identical(result)


def test_an_uncertain_mechanism_is_allowed_for():
    data, wrong = records(150e3), MomentTensor.from_plane(55, 65, 60)
    sure, unsure = (
        seistools.source_spectrum(data, tensor=wrong, mechanism_spread=spread)
        for spread in (0, 0.3)
    )
    assert abs(unsure.mw - 7.6) < abs(sure.mw - 7.6)
    assert covers(unsure, "mw", 7.6)


def test_a_spectrum_needs_no_mechanism_and_noise_gives_no_moment():
    assert seistools.source_spectrum(hypocentre_only(records())).tau_c == pytest.approx(50, abs=5)
    result = seistools.source_spectrum(records(mw=4.0))
    assert not result.m0_resolved and np.isnan(result.m0)
    assert not seistools.invert_centroid(records(mw=4.0), iterations=2).mw_resolved


def test_a_finite_source_is_the_sum_of_its_points():
    fault = FiniteFault.rectangle(
        300e3, 40e3, (20, 40, 70), 40e3, mw=8, start=(0, 0.5), cells=(1, 3)
    )
    sites = {"A": (50.0, 40.0), "B": (-20.0, -100.0)}
    options = OPTIONS | {"noise": None, "span": (0, 5000)}
    whole = seistools.simulate_event(fault, sites, **options)

    class Part(PointSource):
        def spectra(self, frequency):
            return fault.spectra(frequency)[[self.time_function]]

        duration = fault.duration

    parts = []
    for index, ((north, east, down), tensor) in enumerate(zip(*fault.elements(), strict=True)):
        place = destination(0, 0, np.hypot(north, east), np.degrees(np.arctan2(east, north)))
        event = seistools.Earthquake(
            0, place[0] / 0.9933, place[1], 40e3 + down, 8, MomentTensor(tensor)
        )
        parts.append(seistools.simulate_event(Part(event, index), sites, **options))
    for name, station in whole.stations.items():
        for index, channel in enumerate(station.channels):
            summed = sum(part.stations[name].channels[index].samples for part in parts)
            assert abs(summed - channel.samples).max() < 0.01 * abs(summed).max()


def test_mechanisms_come_back_band_by_band_and_from_rayleigh_spectra():
    data = records(80e3, pulse=Triangle(30))
    bands = tensor_spectrum(records(80e3, pulse=Triangle(30), noise=None))
    for tensor in bands.band_tensor.values:
        assert MomentTensor.from_use(tensor).kagan_angle(data.event.tensor) < 1
    noisy = tensor_spectrum(data)
    assert (abs(noisy.band_tensor - bands.band_tensor) < 4 * noisy.band_tensor_error).all()
    projected = tensor_spectrum(data, project=True).tensor.values
    kept = data.event.tensor.use * [1, 1, 1, 0, 0, 1]
    np.testing.assert_allclose(projected / projected[0], kept / kept[0], atol=0.03)
    result = invert_rayleigh_spectra(hypocentre_only(data))
    assert tensor_of(result).kagan_angle(data.event.tensor) < 5
    assert result.depth == pytest.approx(80e3, abs=10e3)
    assert result.amplitude_m0 == pytest.approx(data.event.tensor.m0, rel=0.1)


def test_illapel_agrees_with_global_cmt():
    data = sample("illapel2015_lp")
    published, result = data.event.tensor, seistools.invert_centroid(hypocentre_only(data))
    assert result.variance_reduction >= 0.7
    assert tensor_of(result).kagan_angle(published) <= 30
    assert result.mw == pytest.approx(published.mw, abs=0.15)
    assert result.centroid_time == pytest.approx(50.0, abs=10)
    projected = tensor_of(seistools.invert_centroid(hypocentre_only(data), shallow="project"))
    assert projected.kagan_angle(MomentTensor.from_use(published.use * [1, 1, 1, 0, 0, 1])) <= 10
    spectrum = seistools.source_spectrum(data)
    np.testing.assert_allclose(spectrum.total_moment[:3], published.m0, rtol=0.1)
    assert covers(spectrum, "tau_c", float(sample("usgs_stf_ffm").tau_c))
    for result in (tensor_spectrum(data), invert_rayleigh_spectra(hypocentre_only(data))):
        assert tensor_of(result).kagan_angle(published) <= 30


def test_sumatra_runs_despite_clipped_and_broken_records():
    data = sample("sumatra2004_lp")
    result = seistools.invert_centroid(hypocentre_only(data))
    assert 8.9 <= result.mw <= 9.3
    assert tensor_of(result).kagan_angle(data.event.tensor) <= 30
    assert "cuts the surface waves" in result.skipped["IC.QIZ"]


def test_bad_input_is_explained():
    data = records()
    for settings, message in (
        ({"band": (2, 6)}, "mHz"),
        ({"shallow": "zero"}, "damp"),
        ({"kind": "double_couple"}, "full"),
        ({"record_length": 300}, "surface waves"),
        ({"start": (100, 0)}, "latitude"),
        ({"exclude": list(data.stations)[2:]}, "2 of the 3"),
    ):
        with pytest.raises(seistools.InputError, match=message):
            seistools.invert_centroid(data, **settings)
    with pytest.raises(seistools.InputError, match="wide"):
        seistools.source_spectrum(data, band=(0.002, 0.0025))
    with pytest.raises(seistools.InputError, match="dt of at most"):
        records(fmax=0.02)


def test_a_deep_source_is_recovered_from_mineos_seismograms():
    path = oracle("mineos_prem") / "synthetics/deep_acceleration_nm_s2.csv"
    table = np.genfromtxt(path, delimiter=",", names=True)
    sites = {"BILL": (68.0651, 166.4524), "BJT": (40.0183, 116.1679)}
    sites |= {"TLY": (51.6807, 103.6438), "X120": (-30, -130)}
    stream = obspy.Stream()
    for name, (latitude, longitude) in sites.items():
        for letter in "ZNE":
            header = {"network": "XX", "station": name, "channel": f"LH{letter}", "delta": 5.0}
            header["sac"] = {"stla": latitude, "stlo": longitude}
            stream += obspy.Trace(np.array(table[f"{name}_{letter}"]), header)
    data = seistools.load_event(
        stream, event=seistools.Earthquake(0, 25.9, 101.0, 570e3), units="nm/s**2"
    )
    truth = MomentTensor.from_use(1e20 * np.array([1.0, -0.3, 0.5, 0.7, -0.9, 0.4]))
    result = seistools.invert_centroid(data, kind="full", half_duration=0)
    np.testing.assert_allclose(result.tensor, truth.use, atol=0.03e20)
    assert result.depth == pytest.approx(600e3, abs=3e3) and abs(result.centroid_time) < 1
    assert (
        great_circle(25.39, 101.4, float(result.latitude), float(result.longitude)).distance < 5e3
    )


def test_deep_bolivia_with_the_same_defaults():
    data = sample("bolivia1994_bb")
    result = seistools.invert_centroid(hypocentre_only(data))
    assert result.mw == pytest.approx(data.event.tensor.mw, abs=0.15)
    assert result.depth == pytest.approx(data.event.centroid.depth, abs=25e3)
    assert tensor_of(result).kagan_angle(data.event.tensor) <= 30


@pytest.mark.parametrize(("depth", "guess"), [(580e3, 33e3), (380e3, 10e3), (25e3, 500e3)])
def test_a_grossly_wrong_depth_does_not_trap_the_centroid(depth, guess):
    data = records(depth, 6.9, Triangle(14))
    result = seistools.invert_centroid(hypocentre_only(data, depth=guess))
    assert result.depth == pytest.approx(depth, abs=3e3)
    assert tensor_of(result).kagan_angle(data.event.tensor) < 3
    assert "hypocentre's depth" in " ".join(result.attrs["flags"])


def test_a_depth_at_its_shallow_limit_is_only_a_bound():
    result = seistools.invert_centroid(hypocentre_only(records(5e3, 7.0, Triangle(16))))
    assert covers(result, "depth", 5e3) and not result.depth_resolved


def test_opposed_records_are_not_taken_for_a_delay():
    data = records()
    pair = {"exclude": list(data.stations)[2:]}
    for result in (
        seistools.source_spectrum(data, tensor=-data.event.tensor.use),
        seistools.source_spectrum(corrupted(data, {next(iter(data.stations)): -1}), **pair),
    ):
        assert not result.centroid_time_resolved
        assert "polarities" in " ".join(result.attrs["flags"])
    assert seistools.source_spectrum(data, **pair).centroid_time_resolved


def test_a_spectrum_says_when_its_reference_is_doubtful():
    data, tensor = hypocentre_only(records(), depth=15e3), records().event.tensor
    assert "hypocentre's" in " ".join(seistools.source_spectrum(data, tensor=tensor).attrs["flags"])
    assert not seistools.source_spectrum(data, tensor=tensor, depth=40e3).attrs["flags"]
    weak = seistools.source_spectrum(hypocentre_only(records(20e3, 5.8, Triangle(4))))
    assert not weak.mw_resolved and "invert_centroid" in " ".join(weak.attrs["flags"])


@pytest.mark.parametrize("method", [seistools.invert_centroid, seistools.source_spectrum])
def test_one_excluded_name_and_the_loaders_notes_are_recorded(method):
    result = method(replace(records(), notes=("Units were assumed.",)), exclude="XX.S09")
    assert result.settings["exclude"] == ["XX.S09"]
    assert "Units were assumed." in result.notes


@pytest.mark.parametrize("method", [seistools.source_spectrum, seistools.measure_gsdf])
def test_an_excluded_station_has_no_part_in_the_reference_mechanism(method):
    data = hypocentre_only(records())
    # An error this small passes the screening, and would move the mechanism.
    spoilt = method(corrupted(data, {"XX.S03": 1.3}), exclude="S03")
    clean = method(data, exclude="S03")
    assert spoilt.tensor.values == pytest.approx(clean.tensor.values, rel=1e-9)
    assert method(data, **clean.settings).identical(clean)
