import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from spectral.closed_form import FC, M0, RHO, VS, closed_form_records
from support.data import sample

import seistools
from seistools import InputError, fit_spectra, site_terms
from seistools.cli import main
from seistools.data.arrivals import arrival_time
from seistools.samples.sets.grsn2001_2004_spectra import EVENTS, published_mw

GRSN = "grsn2001_2004_spectra"
GAINS = np.array([0.5, 1.0, 2.0, 0.8, 12.0])  # the last is screened out of any single fit


def test_waves_grow_as_they_rise_into_lighter_rock():
    # ak135 at 25 km. With the ratio of impedances inverted, M0 would be 19% too large.
    result = fit_spectra(closed_form_records(depth=25e3, source=(2920, 3850)))
    assert float(result.m0) == pytest.approx(M0, rel=0.03)


def test_the_rock_under_the_stations_is_apart_from_the_sources():
    data = closed_form_records(source=(2600, 3200), ground=(2000, 900))
    result = fit_spectra(data, vs=3200, density=2600, station_vs=900, station_density=2000)
    assert float(result.m0) == pytest.approx(M0, rel=0.03)
    assert float(result.radius) == pytest.approx(2.34 * 3200 / (2 * np.pi * FC), rel=0.03)
    one = fit_spectra(closed_form_records(), station_vs={"S1": VS / 2}, station_density=RHO)
    np.testing.assert_allclose(one.station_m0 / M0, [1, 0.5**0.5, 1, 1], rtol=0.03)


@pytest.mark.parametrize(("depth", "elevation"), [(0, 3e3), (-1e3, 4e3), (5e3, -2e3)])
def test_distance_and_time_are_measured_to_the_sensor(depth, elevation):
    data = closed_form_records(offsets=(500, 1e3, 2e3, 4e3), depth=depth, elevation=elevation)
    np.testing.assert_allclose(fit_spectra(data).station_m0, M0, rtol=0.04)
    for station in data.stations.values():
        straight = np.hypot(station.path.distance, 3e3) / VS
        assert arrival_time(data.event, station, "S") == pytest.approx(straight, abs=0.01)


@pytest.mark.parametrize(("q", "exponent"), [(150, 0.4), (None, 0.4), (80, 1.0)])
def test_q_may_rise_with_frequency(q, exponent):
    def path(_, frequency, time):
        return np.exp(-np.pi * time * frequency ** (1 - exponent) / (q or 150))

    data = closed_form_records(path=path)
    result = fit_spectra(data, q=q, q_exponent=exponent)
    assert (float(result.m0), float(result.fc)) == pytest.approx((M0, FC), rel=0.04)
    assert fit_spectra(data).m0 < 0.92 * M0


def resonance(frequency):
    return np.exp(np.exp(-2 * np.log((frequency + 1e-9) / 6) ** 2))


def at_sites(index, frequency, _):
    return GAINS[index] * (resonance(frequency) if index == 2 else 1)


def event_at_sites(**source):
    return closed_form_records(offsets=(12e3, 20e3, 31e3, 40e3, 45e3), path=at_sites, **source)


@pytest.fixture(scope="module")
def terms():
    events = [event_at_sites(m0=m0, fc=fc) for m0, fc in ((1e13, 6), (5e13, 3), (3e13, 2.5))]
    return site_terms([events[0].edit(drop="S0"), *events[1:]], reference="S1")


def test_given_site_terms_are_divided_out():
    frequency = np.geomspace(0.1, 100, 60)
    sites = {f"S{index}": gain for index, gain in enumerate(GAINS)}
    sites["S2"] = frequency, 2 * resonance(frequency)
    result = fit_spectra(event_at_sites(), sites=sites)
    np.testing.assert_allclose(result.station_m0, [M0] * 5, rtol=0.03)
    np.testing.assert_allclose(result.station_fc, FC, rtol=0.04)
    assert (
        "No site term was given for S1" in fit_spectra(event_at_sites(), sites={"S0": 1}).flags[0]
    )


def test_site_terms_are_found_from_other_events(terms):
    plain = terms.station_factor.drop_sel(station="S2")
    np.testing.assert_allclose(plain, np.delete(GAINS, 2), rtol=0.1)
    found = terms.amplification.sel(station="S2").interp(frequency=[0.7, 6.0])
    np.testing.assert_allclose(found, [2, 2 * np.e], rtol=0.3)
    result = fit_spectra(event_at_sites(), sites=terms)
    np.testing.assert_allclose(result.station_m0, [M0] * 5, rtol=0.1)
    assert float(result.fc) == pytest.approx(FC, rel=0.1)


def test_a_strong_site_is_read_from_the_same_wave_as_the_rest():
    def event(mw):
        ring = [(30e3, azimuth) for azimuth in range(0, 360, 72)]
        data = seistools.simulate_event(seistools.PointSource.build(mw), ring)
        *plain, strong = data.recorded.values()
        # Only the strong site has horizontals, so alone it would be fitted with S.
        channels = {s.name: [c for c in s.channels if c.dip] for s in plain}
        channels[strong.name] = [replace(c, samples=30 * c.samples) for c in strong.channels]
        stations = {n: replace(data.recorded[n], channels=tuple(c)) for n, c in channels.items()}
        return replace(data, recorded=stations)

    events = [event(2.8), event(3.0)]
    found, with_p = site_terms(events), site_terms(events, wave="P")
    assert found.station.size == 5
    np.testing.assert_allclose(found.station_factor, with_p.station_factor)


def test_site_terms_refuse_what_cannot_give_them(terms):
    data = event_at_sites()
    with pytest.raises(InputError, match="two or more earthquakes"):
        site_terms(data)
    with pytest.raises(InputError, match="two of the events"):
        site_terms([data.select(["S0", "S1"]), data.select(["S2", "S3"])])
    with pytest.raises(InputError, match="share no event"):
        site_terms([data.select(["S0", "S1"]), data.select(["S2", "S3"])] * 2)
    with pytest.raises(InputError, match="does not name one station"):
        site_terms([data, data], reference=["NOPE"])
    with pytest.raises(InputError, match="for other stations"):
        fit_spectra(sample(GRSN), sites=terms)


def test_the_one_grsn_station_on_sediment_amplifies():
    events = [sample(GRSN, event=date) for date in EVENTS]
    found = site_terms(events)
    # FUR stands on the Molasse basin.
    assert found.station.values[found.station_factor_low > 1].tolist() == ["GR.FUR"]
    for date, data in zip(EVENTS, events, strict=True):
        assert float(fit_spectra(data, sites=found).mw) == pytest.approx(
            published_mw(date), abs=0.2
        )


def test_the_settings_are_kept_and_repeat_the_fit(terms, tmp_path):
    data = event_at_sites()
    seistools.save_result(terms, tmp_path / "sites.nc")
    path = {"q": 900, "q_exponent": 0.3, "station_vs": {"S0": 2000}, "station_density": 2400}
    study = seistools.Study(data)
    result = study.run("fit_spectra", sites=terms.sites, exclude="S3", **path)
    xr.testing.assert_identical(
        fit_spectra(data, sites=tmp_path / "sites.nc", exclude="S3", **path), result
    )
    study.save(tmp_path / "study.zip")
    reopened = seistools.Study.open(tmp_path / "study.zip")
    xr.testing.assert_identical(reopened.results["fit_spectra"], result)
    xr.testing.assert_identical(fit_spectra(data, **result.settings), result)
    for name in ("r.json", "r.csv", "r.xml"):
        seistools.export_result(result, tmp_path / name)
    assert json.loads((tmp_path / "r.json").read_text())["attrs"]["settings"] == result.settings


def test_the_command_takes_them(tmp_path, capsys):
    data = sample(GRSN)
    found = site_terms([data, sample(GRSN, event="2002-07-22")])
    seistools.save_result(found, tmp_path / "sites.nc")
    settings = {"q": 400, "q_exponent": 0.4, "station_vs": {"FUR": 1500}}
    given = settings | {"event": "2003-02-22T20:41:04", "sites": tmp_path / "sites.nc"}
    files = [str(path) for path in seistools.datasets.files(GRSN)]
    flags = [f"--set={name}={value}" for name, value in given.items()]
    assert main(["run", "fit_spectra", *files, *flags, "--json"]) == 0
    direct = fit_spectra(data, sites=found, **settings)
    assert json.loads(capsys.readouterr().out)["mw"] == pytest.approx(float(direct.mw))
