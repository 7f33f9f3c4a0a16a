import numpy as np
import pytest
from obspy.taup import TauPyModel
from support.explorers import check_code, check_explorer, drag

from seistools import FiniteFault, InputError, widgets
from seistools.core.earthquake import Earthquake
from seistools.core.geometry import destination, great_circle
from seistools.data.published.mcguire2000 import coulomb_runs
from seistools.simulation.measurements import relocation_trial, simulate_durations
from seistools.stf.relocation import offsets_from, relocate_cluster
from seistools.waves.coulomb import coulomb_stress, stress_change, transform_fault


def test_relocation_ignores_path_errors_and_a_blunder_across_the_date_line():
    rng, model = np.random.default_rng(1), TauPyModel("ak135")
    true = np.array([[-20, 179.9], [-20.3, -179.8], [-19.8, -179.95], [-20.1, 179.7]])
    sites = np.transpose(destination(-20, 180, rng.uniform(4e6, 9e6, 12), np.arange(0, 360, 30)))
    arcs = [[great_circle(*event, *site).degrees for site in sites] for event in true]
    picks = np.array([[model.get_travel_times(10, arc, ["P"])[0].time for arc in r] for r in arcs])
    picks += rng.normal(0, 1, 12) + np.array([[0], [2], [-1], [0.5]])
    picks[0, :2], picks[2, 5] = np.nan, picks[2, 5] + 30
    events = [Earthquake(0, *(place + rng.normal(0, 0.15, 2)), 10e3) for place in true]
    stations = {f"S{i}": tuple(site) for i, site in enumerate(sites)}
    result = relocate_cluster(events, stations, picks)
    expected = offsets_from(-20, 180, true.T)
    assert np.c_[result.north, result.east] == pytest.approx(expected - expected.mean(0), abs=400)
    assert "2 S5" in result.skipped
    with pytest.raises(InputError, match="needs 4"):
        relocate_cluster(events, dict(list(stations.items())[:4]), picks[:, :4])


def test_relocation_ellipses_hold_nine_events_in_ten():
    inside = []
    for seed in range(4):
        result = relocation_trial(seed=seed)
        error = (result.relocated_position - result.true_position).values
        turned = (
            (error - error.mean(0)) @ [1, 1j] * np.exp(-1j * np.radians(result.ellipse_azimuth))
        )
        inside += list(
            np.hypot(turned.real / result.ellipse_major, turned.imag / result.ellipse_minor) < 1
        )
        assert result.relocated_error < result.single_error / 3
    assert np.mean(inside) == pytest.approx(0.9, abs=0.08)


def test_coulomb_stress_around_mcguires_fifth_model():
    receivers = [(0, 30e3, 5e3), (20e3, 0, 5e3), (30e3, 30e3, 5e3)]
    result = coulomb_stress(transform_fault(), receivers=receivers, friction=0.8, resolution=0)
    assert result.receiver_coulomb.values / 1e5 == pytest.approx([0.764, 0.564, -0.811], abs=0.002)


def test_mcguires_eighteen_runs_at_the_fitted_receivers():
    runs, ratios = coulomb_runs(), []
    receivers = [(-16.8e3, -89.2e3, 12.6e3), (53.3e3, -36.5e3, 2.8e3)]
    for number in runs.run.values:
        run = {name: float(value) for name, value in runs.sel(run=number).items()}
        bottom = 20e3 if run["top"] else run["bottom"]
        fault = transform_fault(run["m0"], run["slip_ratio"], run["top"], bottom, run["shift"])
        assert fault.segments[0].length == pytest.approx(run["length"], abs=110)
        result = coulomb_stress(fault, receivers=receivers, friction=0.8, resolution=0)
        printed = [run["stress_a"] / (10 if number == 6 else 1), run["stress_b"]]
        ratios.append(result.receiver_coulomb.values / printed)
    assert np.sqrt(np.mean(np.log(ratios) ** 2, axis=0)) == pytest.approx([0.058, 0.016], abs=0.005)


def test_stress_beside_a_long_buried_fault_is_that_of_two_screw_dislocations():
    fault = FiniteFault.rectangle(4e6, 2e3, (0, 90, 0), 300e3, cells=(1, 2))
    shear = stress_change(fault, [(1e3, 500, 300e3)], 3e10)[0, 0, 1]
    assert shear == pytest.approx(-3e10 / np.pi * 1e3 / (1e3**2 + 500**2), rel=1e-3)


def test_explorers_of_moments():
    fault = FiniteFault.rectangle(12e3, 6e3, (40, 60, 30), 15e3, start=(0.1, 0.5))
    explorer = widgets.SecondMomentExplorer(simulate_durations(fault), resamples=20)
    check_explorer(explorer)
    explorer.set(exclude=["S03"])
    assert explorer.result.sizes["measurement"] == 30
    check_explorer(widgets.RuptureCatalogueExplorer())
    pair = widgets.TwoFaultExplorer()
    check_explorer(pair)
    drag(pair.panels[0][0], (40, -45), (80, 0))
    assert pair.result.velocity_azimuth == pytest.approx(90)


def test_explorers_of_triggering():
    check_explorer(widgets.RelocationExplorer())
    explorer = widgets.CoulombExplorer(transform_fault(), friction=0.8, resolution=30)
    check_explorer(explorer)
    drag(explorer.panels[0][0], (15, 9), (30, 0))
    assert explorer.result.receiver_coulomb[0] == pytest.approx(0.764e5, rel=0.01)
    check_code(explorer)
