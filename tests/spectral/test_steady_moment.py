"""The moment is that of the plateau, whatever the settings, or is marked unresolved."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from spectral.closed_form import closed_form_records
from support.data import mirror, sample

from seistools import InputError, PointSource, fit_spectra, load_event, simulate_event
from seistools.core.memory import Memory
from seistools.samples.sets.grsn2001_2004_spectra import EVENTS
from seistools.spectral.by_hand import fit_by_hand

GRSN = "grsn2001_2004_spectra"


@pytest.fixture(autouse=True)
def _records_are_prepared_once():
    with Memory().in_use():
        yield


def real_event(name):
    return sample("corinth2010_spectra") if name == "Corinth" else sample(GRSN, event=name)


def magnitudes(records, settings):
    """Mw for each of the settings; NaN where it is unresolved."""
    results = (fit_spectra(records, **one) for one in settings)
    return np.array([float(r.mw) if r.mw_resolved else np.nan for r in results])


@pytest.mark.parametrize("name", [*EVENTS, "Corinth"])
def test_the_top_of_the_band_leaves_the_moment_alone(name):
    records = real_event(name)
    whole = fit_spectra(records)
    tops = np.geomspace(float(whole.fc), float(whole.station_band_high.max()), 30)
    found = magnitudes(records, [{"band": (0.02, top)} for top in tops])
    assert np.isfinite(found).mean() >= 0.9
    assert np.nanmax(abs(found - float(whole.mw))) < 0.15


SWEEPS = {
    "top": [{"band": (0.02, top)} for top in np.geomspace(2, 8, 50)],
    "bottom": [{"band": (low, 8)} for low in np.geomspace(0.03, 0.25, 50)],
    "window": [{"window_scale": scale} for scale in np.geomspace(0.8, 2, 50)],
    "t_star": [{"t_star": t_star} for t_star in np.linspace(0, 0.25, 50)],
    "free fall-off": [{"model": "free", "band": (0.02, top)} for top in np.geomspace(2, 8, 50)],
}


@pytest.mark.parametrize("sweep", SWEEPS)
@pytest.mark.parametrize("date", ["2003-02-22", "2004-12-05"])
def test_a_small_step_in_a_setting_is_a_small_step_in_the_moment(date, sweep):
    records = real_event(date)
    found = [float(fit_spectra(records, **settings).mw) for settings in SWEEPS[sweep]]
    assert abs(np.diff(found)).max() < 0.03


@pytest.mark.parametrize("date", ["2002-07-22", "2003-02-22"])
def test_noise_that_hides_the_corner_leaves_the_moment_alone(date):
    data, rng = real_event(date), np.random.default_rng(1)
    whole = fit_spectra(data)

    def with_hiss(station, size):
        channels = [
            replace(c, samples=c.samples + size * np.diff(rng.normal(size=c.samples.size + 3), 3))
            for c in station.channels
        ]
        return replace(station, channels=tuple(channels))

    for size in np.geomspace(100, 30000, 6):
        noisy = {name: with_hiss(station, size) for name, station in data.recorded.items()}
        result = fit_spectra(replace(data, recorded=noisy))
        assert result.mw_resolved
        assert float(result.mw) == pytest.approx(float(whole.mw), abs=0.15)
    assert result.station_band_high.median() < 3 * whole.fc


def test_any_band_window_and_noise_give_the_true_moment_or_say_so():
    rng, errors, with_plateau = np.random.default_rng(15), [], []
    for seed in range(40):
        mw, mechanism = rng.uniform(2, 5), rng.uniform((0, 10, -180), (360, 90, 180))
        drop = 10 ** rng.uniform(5.5, 7.2)
        source = PointSource.build(mw, mechanism, rng.uniform(4e3, 15e3), stress_drop=drop)
        site = {"site_scatter": 0.2, "resonance": 0.3, "q": rng.uniform(150, 800)}
        data = simulate_event(source, 8, noise=rng.uniform(), seed=seed, **site)
        records, fc = data, source.time_function.fc
        for _ in range(12):
            low = fc * 10 ** rng.uniform(-2, 0.5)
            band = low, max(5 * low, fc * 10 ** rng.uniform(-0.3, 1.3))
            with suppress(InputError):  # too little of that band is above the noise
                result = fit_spectra(records, band=band, window_scale=2 ** rng.uniform(-1, 1.3))
                if result.station_band_low.median() < fc / 3:
                    with_plateau.append(bool(result.mw_resolved))
                if result.mw_resolved:
                    errors.append(float(result.mw) - mw)
                else:
                    assert result.mw_low < mw + 0.1
    worst, usual = np.percentile(np.abs(errors), [100, 90])
    print(
        len(errors), "resolved; 90% within", usual, "and all within", worst, np.mean(with_plateau)
    )
    assert len(errors) > 200
    assert np.mean(with_plateau) > 0.9
    assert usual < 0.15
    assert worst < 0.3


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("2004-12-05", {"band": (2, 8)}, "too high to show the plateau"),
        ("2003-02-22", {"window_scale": 0.3}, "The windows hold"),
        ("Corinth", {"t_star": 0.2}, "attenuation given is too strong"),
    ],
)
def test_settings_that_lose_the_plateau_are_named(name, settings, cause):
    result = fit_spectra(real_event(name), **settings)
    assert not result.mw_resolved
    assert cause in " ".join(result.flags)


def test_cutting_off_the_evidence_does_not_resolve_a_moment():
    # Its moment tensor has Mw 4.86. Above 0.3 Hz the spectra fit a plateau of Mw 4.4.
    data = load_event(mirror("longvalley1997_mt"))
    for settings in ({}, {"snr": 12}, {"snr": 50}, {"band": (0.45, 8)}, {"band": (0.65, 8)}):
        result = fit_spectra(data, **settings)
        assert result.mw_low < 4.86 < result.mw_high


@pytest.mark.parametrize("settings", [{"t_star": 20}, {"q": 0.01}])
def test_attenuation_that_no_wave_survives_is_refused(settings):
    with pytest.raises(InputError, match="survive that attenuation"):
        fit_spectra(closed_form_records(), **settings)


def test_a_fit_by_hand_needs_an_automatic_one():
    with pytest.raises(InputError, match="the result of fit_spectra"):
        fit_by_hand(closed_form_records())


def test_automatic_settings_state_their_values():
    result = fit_spectra(sample(GRSN), band=(0.2, 50))
    assert result.settings["t_star"] is None
    assert result.in_use["t_star"] == result.t_star
    assert result.in_use["band"] == pytest.approx([0.2, 8], rel=0.13)


def test_the_three_first_experiments():
    records = sample(GRSN)
    whole = fit_spectra(records)

    quiet = fit_spectra(records, windows={"BFO": (125, 150)})
    assert "its window holds the wave" in quiet.skipped["GR.BFO"]
    sunk = quiet.left_out_spectrum.sel(left_out="GR.BFO") / whole.station_spectrum[0]
    assert sunk.median() < 0.1

    doubled = fit_by_hand(whole, 2 * float(whole.fc))
    assert float(doubled.stress_drop / whole.stress_drop) == pytest.approx(8)
    assert 1 < doubled.misfit / doubled.automatic_misfit < 2

    fewer = [fit_spectra(records, exclude=station) for station in records.stations]

    def widened(name):
        low, high = f"{name}_low", f"{name}_high"
        return [bool(one[high] / one[low] > whole[high] / whole[low]) for one in fewer]

    assert all(widened("m0"))
    # Without the station that disagrees most about the corner, the rest rightly agree better.
    assert sum(widened("fc")) >= 4
    assert sum(widened("stress_drop")) >= 4
