from dataclasses import replace
from functools import cache
from importlib.resources import files

import numpy as np
import pytest
import xarray as xr
from obspy.taup import TauPyModel
from support.data import sample
from support.explorers import check_explorer, check_screen, drag

import seistools
from seistools import FiniteFault, InputError, PointSource, radiated_energy, simulate_event, widgets
from seistools.core.geometry import METRES_PER_DEGREE
from seistools.core.reasons import Kind, kind_of
from seistools.earth.reference import material_at
from seistools.samples.sets import srcmod_fsp
from seistools.sources.energy_budget import energy_budget
from seistools.sources.time_functions import Brune, Trapezoid, Triangle
from seistools.spectral.energy.moment_rate import attenuated_energy, moment_rate_energy
from seistools.spectral.ratio import spectral_ratio
from seistools.waves.attenuation import depth_factor

RING = [((35 + 7 * k) * METRES_PER_DEGREE, 45 * k + 10) for k in range(8)]


def k_factor(depth):
    vp, vs, density = material_at(depth)
    return 1 / (15 * np.pi * density * vp**5) + 1 / (10 * np.pi * density * vs**5)


def brune_energy(m0, fc, depth, fmax=np.inf):
    share = 2 / np.pi * (np.arctan(fmax / fc) - 1 / (fc / fmax + fmax / fc))
    return 2 * np.pi**3 * k_factor(depth) * m0**2 * fc**3 * share


@cache
def point(depth=600e3, mechanism=(30, 40, -70), stations=None, **options):
    source = PointSource.build(7.3, mechanism, depth, time_function=Brune(0.12))
    return simulate_event(
        source, list(stations or RING), waves="teleseismic", t_star=0.6, **options
    )


@cache
def pair():
    stations = [(12e3 + 3e3 * k, 45 * k) for k in range(8)]
    sources = [PointSource.build(mw, time_function=Brune(fc)) for mw, fc in ((4.8, 1.0), (3, 9.0))]
    return [simulate_event(s, stations, dt=0.01, span=(-20, 40), site_scatter=0.4) for s in sources]


@pytest.mark.parametrize(
    ("pulse", "integral"),
    [
        (Triangle(8), 16 / 8**3),
        (Trapezoid(9, 2), 2 / (2 * 7**2)),
        (Brune(0.3), (0.6 * np.pi) ** 3 / 4),
    ],
)
def test_closed_forms(pulse, integral):
    time = np.linspace(0, 12, 12001)
    result = moment_rate_energy(time, 1e19 * pulse.rate(time), depth=30e3)
    assert result.energy == pytest.approx(k_factor(30e3) * 1e38 * integral, rel=1e-3)


def test_the_share_below_the_corner():
    time = np.linspace(0, 12, 12001)
    rate = xr.Dataset({"moment_rate": ("time", 1e19 * Brune(0.3).rate(time))}, {"time": time})
    assert radiated_energy(rate, fmax=0.3).share_beyond_band == pytest.approx(1 - 0.1817, abs=1e-3)


@pytest.mark.parametrize(("mw", "thesis"), [(7, 2.5), (8, 1.5)])
def test_figure_2_5(mw, thesis):
    weak, strong = (attenuated_energy(mw, t_star=t).share_surviving for t in (0.1, 1))
    assert weak / strong == pytest.approx(thesis, rel=0.1)


def test_the_deep_t_star_is_prem_s():
    lines = (files("obspy") / "taup/data/prem.nd").read_text().splitlines()
    table = np.array([line.split() for line in lines if len(line.split()) > 4], dtype=float)

    def t_star(km):
        path = TauPyModel("prem").get_ray_paths(km, 60, ["P"])[0].path
        q = np.interp((path["depth"][1:] + path["depth"][:-1]) / 2, table[:, 0], table[:, 4])
        return np.sum(np.diff(path["time"]) / q)

    assert depth_factor(600e3) == pytest.approx(t_star(600) / t_star(15), abs=0.015)


def test_a_deep_point_source_returns_its_energy(tmp_path):
    result = radiated_energy(point(), t_star=0.6)
    expected = brune_energy(point().event.tensor.m0, 0.12, 600e3, 1.0)
    assert result.station_energy.values == pytest.approx(expected, rel=0.05)
    whole = brune_energy(point().event.tensor.m0, 0.12, 600e3)
    assert result.extrapolated_energy == pytest.approx(whole, rel=0.05)
    assert result.energy_below[-1] == result.energy and result.simulated and not result.flags
    in_time = result.energy_before.sel(time=result.settings["window"][1], method="nearest")
    assert in_time == pytest.approx(float(result.energy_without_attenuation), rel=0.02)
    seistools.save_result(result, tmp_path / "energy.nc")
    xr.testing.assert_identical(seistools.load_result(tmp_path / "energy.nc"), result)


@pytest.mark.parametrize("p_group", ["sum", "greens"])
def test_a_shallow_source_by_both_treatments(p_group):
    data = point(45e3)
    result = radiated_energy(data, t_star=0.6, p_group=p_group)
    assert result.energy == pytest.approx(
        brune_energy(data.event.tensor.m0, 0.12, 45e3, 1), rel=0.2
    )


def test_directivity_is_corrected_for_the_stations_used():
    rupture = {"length": 50e3, "rupture_speed": 4400.0, "rise_time": 2.0, "plane": (0, 20, 90)}
    timing = {"rupture_speed": 4400.0, "rise_time": 2.0, "front": "line", "pulse": "boxcar"}
    fault = FiniteFault.rectangle(
        50e3, 10, (0, 20, 90), 600e3, mw=7.3, start=(0, 0.5), cells=(1, 100), **timing
    )
    data = simulate_event(fault, RING, waves="teleseismic", t_star=0.6)
    names = sorted(
        data.stations, key=lambda name: np.cos(np.radians(data.stations[name].path.azimuth))
    )
    ahead, behind = (
        radiated_energy(data, t_star=0.6, directivity=rupture, exclude=dropped, window=(-5, 30))
        for dropped in (names[:5], names[3:])
    )
    assert ahead.uncorrected_energy > 2 * behind.uncorrected_energy
    assert ahead.energy == pytest.approx(float(behind.energy), rel=0.05)


def test_a_wrong_gain_is_screened():
    data, name = point(), next(iter(point().stations))
    station = data.recorded[name]
    loud = replace(
        station, channels=tuple(replace(c, samples=6 * c.samples) for c in station.channels)
    )
    result = radiated_energy(replace(data, recorded={**data.recorded, name: loud}))
    assert result.skipped[name].kind is Kind.GAIN


def test_notes_are_kept_and_one_sided_stations_flagged():
    data = replace(point(), notes=("From the loader.",))
    east = [name for name, station in data.stations.items() if station.path.azimuth < 190]
    whole, half = radiated_energy(data), radiated_energy(data, exclude=east)
    assert "From the loader." in whole.notes
    assert Kind.COVERAGE in map(kind_of, half.flags)
    assert Kind.COVERAGE not in map(kind_of, whole.flags)


def test_recorded_settings_repeat_the_result():
    first = radiated_energy(point(), t_star=0.6)
    assert radiated_energy(point(), **first.settings).identical(first)


def test_a_ratio_takes_a_seed_and_a_count_of_resamples():
    first, again = (spectral_ratio(*pair(), bootstrap=3, seed=5) for _ in range(2))
    assert first.identical(again) and (first.settings["bootstrap"], first.settings["seed"]) == (
        3,
        5,
    )
    with pytest.raises(InputError, match="bootstrap"):
        spectral_ratio(*pair(), bootstrap=0)


def test_fallbacks_are_stated():
    known, bare = radiated_energy(point()), radiated_energy(point().with_event(tensor=None))
    assert "no mechanism" in bare.flags[0] and 1 / 3 < bare.energy / known.energy < 3
    sizeless = radiated_energy(point().with_event(tensor=None, magnitude=None))
    assert np.isnan(sizeless.scaled_energy) and "no magnitude" in " ".join(sizeless.flags)
    assert sizeless.energy == pytest.approx(float(bare.energy), rel=0.05)
    assert "'sum' is used" in radiated_energy(point(), p_group="greens").flags[0]
    coarse = radiated_energy(point(dt=1.0))
    assert "records end at 0.4 Hz" in coarse.flags[0] and coarse.energy < known.energy


@pytest.mark.parametrize(
    ("data", "settings", "words"),
    [
        (lambda: point(dt=1.0), {"fmax": 1.0}, "does not reach 1 Hz"),
        (lambda: point(dt=5.0), {}, "broadband"),
        (lambda: point(mechanism=(10, 90, 0), stations=tuple(RING[::2])), {}, "nodal.*average"),
        (lambda: pair()[0], {}, "egf="),
        (point, {"window": (-5, 5000)}, "window"),
        (point, {"smoothing": 1}, "no setting"),
        (point, {"t_star": "warm"}, "choy-boatwright"),
        (point, {"directivity": {"length": 1e4}}, "Haskell"),
    ],
)
def test_bad_input_is_explained(data, settings, words):
    with pytest.raises(InputError, match=words):
        radiated_energy(data(), **settings)


def test_the_empirical_method_recovers_a_brune_source():
    result, flat = (radiated_energy(*pair(), egf_corner=allow) for allow in (True, False))
    assert result.energy == pytest.approx(brune_energy(pair()[0].event.tensor.m0, 1, 10e3), rel=0.2)
    assert flat.energy > 2 * result.energy
    with pytest.raises(InputError, match="m0="):
        radiated_energy(pair()[0].with_event(magnitude=None, tensor=None), pair()[1])


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("illapel2015_bb", 2.2e16, 3.15e16), ("bolivia1994_bb", 1.3e17, 1.3e17)],
)
def test_published_energies(name, low, high):
    assert low / 2 < radiated_energy(sample(name)).energy < 2 * high


def test_anza_is_near_its_brune_value():
    events = sample("anza2013_egf"), sample("anza2013_egf", event="egf")
    brune = brune_energy(10 ** (1.5 * 4.7 + 9.1), float(seistools.spectral_ratio(*events).fc), 13e3)
    assert 0.5 < radiated_energy(*events).energy / brune < 2


def test_the_energy_explorer():
    explorer = widgets.EnergyExplorer(point(45e3), t_star="shield")
    check_explorer(explorer)
    before = float(explorer.result.energy)
    explorer.set(t_star=1.0)
    assert explorer.result.energy > before
    explorer._window.box.right = 12
    assert explorer.result.settings["window"][1] == 12
    for count in (1, 0):
        explorer._stations.data_source.selected.indices = [0]
        assert len(explorer.result.settings["exclude"]) == count
    check_screen(widgets.EnergyExplorer(point().with_event(tensor=None)))


def test_the_explorers_of_other_inputs():
    empirical = widgets.EgfEnergyExplorer(*pair())
    check_explorer(empirical, skip=["band"])
    with pytest.raises(InputError, match="lack the band"):
        empirical.set(band=(3, 30))
    check_explorer(widgets.BudgetExplorer(radiated_energy(point()), area=1e9))
    check_explorer(widgets.StressDropExplorer(srcmod_fsp.simulate()))
    own = {"energy": 1e15, "m0": 1e20, "stress_drop": 2e6, "depth": 1e4}
    check_explorer(widgets.EfficiencyExplorer(own=own))


def test_a_typed_supershear_earthquake_is_in_view():
    explorer = widgets.EfficiencyExplorer()
    text = "name: Fast one; energy: 1e13; m0: 1e17; stress_drop: 1e5; depth: 1e4; speed_ratio: 1.2"
    explorer.controls["own"].text.value = text
    efficiency = float(explorer.result.efficiency.sel(event="Fast one"))
    size, speed = explorer.panels[0][0], explorer.panels[1][1]
    assert speed.x_range.end > 1.2 and size.x_range.start < 1e17
    assert min(size.y_range.end, speed.y_range.end) > efficiency > 12


def test_dc_can_be_dragged_to_the_longest_slip():
    explorer = widgets.StressSlipExplorer(slip=5.0)
    drag(explorer.panels[0][0], (1, 4), (5.2, 4))
    assert explorer.value("weakening_distance") == 5
    assert explorer.result.efficiency == pytest.approx(0)


@pytest.mark.parametrize(
    ("name", "panel", "end", "control", "expected"),
    [
        ("EnergyBandExplorer", 1, (0.5, 0.5), "fmax", 0.5),
        ("EnergySphereExplorer", 0, (0, 0.1), "start", 0.6),
        ("StressSlipExplorer", 0, (1.2, 5), "friction", 5e6),
        ("SpeedEfficiencyExplorer", 0, (0.4, 0), "speed_ratio", 0.4),
    ],
)
def test_teaching_explorers(name, panel, end, control, expected):
    explorer = getattr(widgets, name)()
    check_explorer(explorer)
    drag(explorer.panels[0][panel], end, end)
    assert explorer.value(control) == pytest.approx(expected)


def width(result, name):
    return float(result[f"{name}_high"] / result[name])


def test_errors_that_all_stations_share_widen_the_interval():
    known, bare = radiated_energy(point()), point().with_event(tensor=None, magnitude=7.3)
    assert width(known, "energy") < 2 < 3 < width(radiated_energy(bare), "energy")
    guessed = radiated_energy(bare, mechanism=(30, 40, -70))
    assert width(guessed, "energy") == pytest.approx(width(known, "energy"), rel=0.05)
    assert width(guessed, "scaled_energy") > 2 and "magnitude as Mw" in guessed.flags[0]
    assert width(energy_budget(guessed, 3e6), "efficiency") > 2


def test_an_empirical_energy_allows_for_a_magnitude_that_is_not_mw():
    large, small = pair()
    true = radiated_energy(large, small)
    local = radiated_energy(large.with_event(tensor=None, magnitude=4.95), small)
    assert "taken as Mw" in " ".join(local.flags) and "as Mw" not in " ".join(true.flags)
    assert local.energy_low < true.energy < local.energy / 2.5


def test_a_window_that_cuts_the_source_short_is_flagged():
    assert "energy is missing" in radiated_energy(point(), window=(-5, 3)).flags[0]


def test_the_budget_keeps_the_doubts_of_its_energy():
    two = radiated_energy(point(), exclude=list(point().stations)[2:], nodal=0)
    budget = energy_budget(two, 3e7)
    assert "Only 2 station" in budget.flags[0]
    assert not (two.scaled_energy_resolved or budget.efficiency_resolved)
