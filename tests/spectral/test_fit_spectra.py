import numpy as np
import obspy
import pytest
from spectral.closed_form import DEPTH, FC, M0, RHO, VS, closed_form_records
from support.data import sample

import seistools
from seistools import Earthquake, InputError, PointSource, fit_spectra, simulate_event
from seistools.core.geometry import great_circle
from seistools.samples.sets.grsn2001_2004_spectra import EVENTS, published_mw
from seistools.sources.time_functions import Brune
from seistools.spectral.by_hand import source_from_plateau
from seistools.spectral.path import equivalent_distance, radiation_and_surface


@pytest.mark.parametrize(
    ("model", "shape"), [("brune", (1, 2)), ("boatwright", (2, 2)), ("free", (1, 2.5))]
)
@pytest.mark.parametrize("t_star", [0.0, 0.02])
def test_closed_form_spectra_are_recovered(model, shape, t_star):
    result = fit_spectra(closed_form_records(*shape, t_star), model=model)
    assert float(result.m0) == pytest.approx(M0, rel=0.03)
    assert float(result.fc) == pytest.approx(FC, rel=0.03)
    assert float(result.t_star) == pytest.approx(t_star, abs=1e-3)
    if model == "free":
        assert float(result.falloff) == pytest.approx(2.5, abs=0.05)


@pytest.mark.parametrize("band", [None, (0.5, 8)])
def test_derived_values_and_band_corrected_energy_match_the_closed_forms(band):
    result = fit_spectra(closed_form_records(), band=band, t_star=0.0)
    radius, rigidity = 2.34 * VS / (2 * np.pi * FC), RHO * VS**2
    energy = np.pi**2 / 5 * M0**2 * FC**3 / (rigidity * VS**3) * (1 + 2 / 3 * (VS / 5800) ** 5)
    expected = {
        "radius": radius,
        "stress_drop": 7 * M0 / (16 * radius**3),
        "slip": M0 / (rigidity * np.pi * radius**2),
        "energy": energy,
        "apparent_stress": rigidity * energy / M0,
    }
    assert {name: float(result[name]) for name in expected} == pytest.approx(expected, rel=0.05)


def test_lg_spreads_in_two_dimensions():
    distances = [
        equivalent_distance("S", 0, great_circle(0, 0, 0, arc)) for arc in (0.2, 0.8, 2, 8)
    ]
    assert distances[1] / distances[0] == pytest.approx(4)
    assert distances[3] / distances[2] == pytest.approx(2)


def test_options_act_as_the_equations_say():
    data = closed_form_records(t_star=0.02)
    base = fit_spectra(data)
    assert float(fit_spectra(data, vs=VS / 2).m0 / base.m0) == pytest.approx(1 / 8)
    assert float(fit_spectra(data, density=2 * RHO).m0 / base.m0) == pytest.approx(2)
    madariaga = fit_spectra(data, radius_model="madariaga")
    assert float(madariaga.stress_drop / base.stress_drop) == pytest.approx(5.6, abs=0.05)
    with_q = fit_spectra(data, q=400)
    np.testing.assert_allclose(
        with_q.station_t_star, np.hypot(base.station_distance, DEPTH) / VS / 400, rtol=0.01
    )
    best = base.misfit.isel(base.misfit.argmin(...))
    assert (float(best.trial_fc), float(best.trial_t_star)) == pytest.approx((FC, 0.02), rel=0.08)


@pytest.mark.parametrize("date", EVENTS)
def test_grsn_magnitudes(date):
    result = fit_spectra(sample("grsn2001_2004_spectra", event=date))
    assert float(result.mw) == pytest.approx(published_mw(date), abs=0.2)


def test_corinth_agrees_with_sourcespec():
    result = fit_spectra(sample("corinth2010_spectra"))
    assert float(result.mw) == pytest.approx(2.81, abs=0.2)
    assert 3.4 <= result.fc <= 6.7


def test_byron_from_raw_counts():
    assert float(fit_spectra(sample("byron2019_mt")).mw) == pytest.approx(4.31, abs=0.25)


def test_no_catalogue_magnitude_is_needed():
    data = sample("grsn2001_2004_spectra").with_event(magnitude=None)
    assert float(fit_spectra(data).mw) == pytest.approx(published_mw(), abs=0.2)


def test_defaults_follow_a_great_distant_earthquake():
    deep = fit_spectra(sample("bolivia1994_bb"))
    assert deep.settings["wave"] == "P"
    assert (deep.station_window_end - deep.station_window_start > 100).all()
    assert deep.mw_resolved
    assert 7.5 < deep.mw_low < 8.21 < deep.mw_high < 8.7
    shallow = fit_spectra(sample("illapel2015_bb"))
    assert not shallow.mw_resolved
    assert shallow.mw_high == np.inf
    # A bound, and one that says something: within a unit of Global CMT's magnitude.
    assert 8.27 - 1 < shallow.mw < 8.27


def test_depth_phases_cancel_p_from_dip_slip_at_the_surface():
    tensor = seistools.MomentTensor.from_plane(0, 90, 90)
    path, frequency = great_circle(0, 0, 0, 50), np.array([1e-4, 0.5])
    radiation, _ = radiation_and_surface(
        "P", Earthquake(0, 0, 0, 8e3, 7, tensor), path, 60, frequency
    )
    assert radiation[0] == pytest.approx(0.15, abs=0.005)  # the floor alone
    assert radiation[1] > 0.8


def test_intervals_cover_the_truth_on_200_noisy_events():
    rng, hits = np.random.default_rng(2026), []
    for seed in range(200):
        mechanism = (
            rng.uniform(0, 360),
            np.degrees(np.arccos(rng.uniform())),
            rng.uniform(-180, 180),
        )
        mw, stress_drop = rng.uniform(2.5, 4.5), 10 ** rng.uniform(5.7, 7)
        source = PointSource.build(mw, mechanism, rng.uniform(4e3, 15e3), stress_drop=stress_drop)
        site = {"noise": 0.6, "site_scatter": 0.3, "resonance": 0.3, "q": rng.uniform(200, 800)}
        result = fit_spectra(simulate_event(source, 8, seed=seed, **site))
        fc = source.time_function.fc
        # The Earth and the hypocentre are right here, so only the stations' share is tested.
        part = np.sqrt(result.error_share.sel(error_source="stations", estimate=["mw", "fc"]))
        widths = [result.mw_high - result.mw_low, np.log(result.fc_high / result.fc_low)]
        hits.append(np.abs([result.mw - mw, np.log(result.fc / fc)]) < part * widths / 2)
    coverage = np.mean(hits, axis=0)
    print("coverage of Mw and of the corner:", coverage)
    assert ((coverage >= 0.80) & (coverage <= 0.97)).all()


@pytest.mark.parametrize(("depth", "is_resolved"), [(2e3, False), (10e3, True)])
def test_surface_waves_of_a_shallow_source_leave_the_moment_unresolved(depth, is_resolved):
    stations = [(45e3 + 15e3 * i, 60 * i) for i in range(6)]
    waves = {"waves": "regional", "earth": "gil7", "dt": 0.2, "span": (-20, 100), "noise": 0.0}
    data = simulate_event(PointSource.build(4.2, (30, 70, 20), depth), stations, **waves)
    result = fit_spectra(data.with_event(depth=10e3))
    assert any("(Rg)" in flag for flag in result.attrs["flags"]) != is_resolved
    assert bool(result.mw_resolved) == is_resolved
    assert bool(result.mw < 4.2 + 0.3) == is_resolved


def test_a_corner_above_the_band_is_a_bound():
    source = PointSource.build(2.0, time_function=Brune(40.0))
    result = fit_spectra(simulate_event(source, dt=0.05, noise=0.0))
    assert not result.fc_resolved
    assert np.isnan([result.fc, result.stress_drop, result.energy, result.radius]).all()
    assert 4 < result.fc_low < 40
    assert result.fc_high == np.inf
    assert float(result.mw) == pytest.approx(2.0, abs=0.15)
    assert "not measured" in seistools.summary(result)


def test_a_corner_below_the_band_leaves_the_moment_a_bound():
    result = fit_spectra(simulate_event(PointSource.build(5.5)), band=(1, 8))
    assert np.isnan([result.fc, result.mw]).all()
    assert 4.5 < result.mw_low < 5.5
    assert result.mw_high == np.inf


def test_p_from_an_explosion_gives_its_moment():
    source = PointSource.build(3.5, seistools.MomentTensor.from_ned(1, 1, 1, 0, 0, 0))
    result = fit_spectra(simulate_event(source, [(50e3, 0), (70e3, 90)]), wave="P", radiation=1.0)
    assert float(result.mw) == pytest.approx(3.5, abs=0.02)


def test_noise_alone_is_refused():
    with pytest.raises(InputError, match="times the noise"):
        fit_spectra(simulate_event(PointSource.build(-1.0), noise=1.0))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vs": 3.5}, "vs must lie between 100 and 8000 m/s"),
        ({"density": 2.7}, "kg/m³"),
        ({"wave": "L"}, "one of 'P', 'S'"),
        ({"band": (5, 1)}, "two increasing numbers"),
        ({"t_star": 0.1, "q": 100}, "not both"),
        ({"q_exponent": 0.8}, "Give q as well"),
        ({"q": 200, "q_exponent": -1}, "q_exponent must lie between"),
        ({"station_vs": 1.2}, "station_vs must lie between 50 and 8000 m/s"),
        ({"station_vs": [900, 1200]}, "station_vs must be a number"),
        ({"station_density": {"S0": 2.1}}, "kg/m³"),
        ({"sites": 2.0}, "amplification by station"),
        ({"sites": {"S0": 0}}, "must be positive"),
        ({"sites": {"S0": ([2, 1], [1, 3])}}, "rising frequencies"),
        ({"sites": {"NOPE": 2}}, "for other stations"),
        ({"exclude": ["NOPE"]}, "does not name one station"),
    ],
)
def test_mistakes_name_their_cause(options, message):
    with pytest.raises(InputError, match=message):
        fit_spectra(closed_form_records(), **options)


def test_a_stream_in_place_of_event_data():
    with pytest.raises(InputError, match="load_event"):
        fit_spectra(obspy.Stream())


def test_the_books_two_examples():
    deep = source_from_plateau(1e-5, 0.3, 3945e3, 10500, 4350, free_surface=1)
    near = source_from_plateau(2e-5, 2.0, 70e3, 6000, 2700)
    names = "m0", "radius", "slip", "stress_drop"
    assert [float(deep[n]) for n in names] == pytest.approx(
        [3.57e18, 13.03e3, 0.041, 0.7e6], rel=0.02
    )
    assert [float(near[n]) for n in names] == pytest.approx(
        [7.33e15, 1117, 0.0575, 2.29e6], rel=0.005
    )
    assert (float(deep.mw), float(near.mw)) == pytest.approx((6.30, 4.51), abs=0.01)
    assert float(near.rectangle_size) == pytest.approx(1.7 * 6000 / (4 * np.pi))


def test_dropping_a_station_never_voids_the_moment_or_narrows_the_corner_absurdly():
    data = sample("grsn2001_2004_spectra", event="2002-07-22")
    assert all(4.4 < fit_spectra(data, exclude=name).mw < 4.7 for name in data.stations)
    pair = fit_spectra(sample("grsn2001_2004_spectra").select(["BFO", "TNS"]))
    assert pair.fc_high / pair.fc_low > 3
