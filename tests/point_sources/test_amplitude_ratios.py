"""S/P amplitude ratios, and first motions that are read from the records."""

import numpy as np
import pytest
from support.data import mirror, sample

import seistools
from seistools import InputError, MomentTensor, fit_polarities, measure_polarities, tensor_of


def test_hashs_third_example():
    events, hash_ = sample("northridge1994_hash", example=3), seistools.datasets.northridge1994_hash
    published, models = hash_.published(3), hash_.models()
    found = {key: fit_polarities(each, earth=models, bootstrap=10) for key, each in events.items()}
    assert np.median([tensor_of(found[key]).kagan_angle(published[key]) for key in found]) <= 10
    assert found["3143312"].ratio_station.size == 7  # as HASH counts them


def test_ratios_in_a_table_narrow_the_mechanism(tmp_path):
    rng, truth = np.random.default_rng(3), MomentTensor.from_plane(40, 55, 70)
    azimuth, takeoff = rng.uniform(0, 360, 14), rng.uniform(40, 160, 14)
    p, sv, sh = (truth.radiation(takeoff, azimuth, wave) for wave in ("P", "SV", "SH"))
    rows = np.column_stack([azimuth, takeoff, np.sign(p), 3**1.5 * np.hypot(sv, sh) / abs(p)])
    path = tmp_path / "readings.csv"
    np.savetxt(path, rows, "%.3f", ",", header="azimuth,takeoff,polarity,S/P", comments="")
    both, signs = fit_polarities(path), fit_polarities(path, ratio=np.nan)
    assert both.angular_spread < 0.7 * signs.angular_spread
    assert tensor_of(both).kagan_angle(truth) < 10
    with pytest.raises(InputError, match="logarithm"):
        fit_polarities(path, ratio=-0.3)


def test_a_mechanism_from_simulated_local_records():
    source = seistools.PointSource.build(3.0, (40, 55, 70), 10e3)
    data = seistools.simulate_event(source, 20)
    readings = measure_polarities(data)
    takeoff = 180 - np.degrees(np.arctan2(readings.distance, 10e3))
    p = source.earthquake.tensor.radiation(takeoff, readings.azimuth)
    assert np.count_nonzero(readings.polarity) >= 15
    assert (readings.polarity * p >= 0).all()
    result = fit_polarities(data, earth="halfspace")
    assert tensor_of(result).kagan_angle(source.earthquake.tensor) < 20
    assert result.simulated and result.ratio_misfit < 0.3


def test_nenanas_first_motions_are_those_in_its_weight_file():
    readings = measure_polarities(
        seistools.load_event(mirror("nenana2012_mt") / "data", units="cm/s")
    )
    signs = dict(zip(readings.station, readings.polarity, strict=True))
    listed = {"AK.MDM": 1, "IU.COLA": 1, "AK.CCB": -1, "AK.WRH": -1, "AK.GLM": 1, "AK.MLY": 1}
    assert {name: signs[name] for name in listed} == listed
