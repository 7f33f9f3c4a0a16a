import numpy as np
import pytest
from support.data import sample

from seistools import FiniteFault, InputError
from seistools.data.published import venkataraman2002
from seistools.sources.energy_budget import (
    crack_energy_release,
    energy_budget,
    overshoot_factor,
    speed_efficiency,
    stress_slip_budget,
)
from seistools.sources.stress_drop import (
    duration_stress_drop,
    fault_stress_drop,
    slip_model_stress_drop,
)
from seistools.spectral.energy.survey import efficiency_survey


@pytest.mark.parametrize(
    ("m0", "length", "width", "geometry", "published"),
    [
        (7.68e19, 84, 15, "strike-slip, at the surface", 2.6),
        (1.05e19, 14, 22, "circular", 4.6),
        (8.8e20, 140, 90, "circular", 1.5),
        (1.7e21, 120, 60, "circular, at the surface", 3.3),
        (7.3e20, 120, 30, "circular, at the surface", 4.1),
    ],
)
def test_stress_drops_of_table_4_3(m0, length, width, geometry, published):
    found = fault_stress_drop(m0, 1e3 * length, 1e3 * width, geometry)
    assert found / 1e6 == pytest.approx(published, abs=0.15)


def test_stress_drop_constants():
    assert fault_stress_drop(1, 1, 1) == pytest.approx(2.436, rel=1e-3)
    # Parsons et al. (1988), computed numerically.
    assert fault_stress_drop(1, 1, 1, "strike-slip, buried") == pytest.approx(1.28, rel=0.01)
    assert fault_stress_drop(1, 1, 1, "dip-slip, buried") == pytest.approx(1.70, rel=0.01)
    segmented = fault_stress_drop(1, [3, 2], [1, 2], "strike-slip, at the surface")
    assert segmented == pytest.approx(2 / np.pi / 11)
    assert duration_stress_drop(1e18, 2, 3e3) == pytest.approx(
        8 * duration_stress_drop(1e18, 4, 3e3)
    )


def test_trimming_finds_the_part_that_slipped():
    slip = np.pad(np.full((4, 20), 2.0), ((0, 3), (2, 5)), constant_values=0.01)
    fault = FiniteFault.rectangle(54e3, 14e3, depth=7e3, slip=slip, rigidity=3e10)
    result = slip_model_stress_drop(fault)
    assert (result.length, result.width, result.mean_slip) == pytest.approx((40e3, 8e3, 2))
    assert result.geometry == "strike-slip, at the surface" and result.simulated
    assert result.stress_drop == pytest.approx(2 / np.pi * 3e10 * 2 / 8e3)
    assert slip_model_stress_drop(fault, threshold=0).length == 54e3


def test_hector_mine_s_stress_drop():
    result = slip_model_stress_drop(sample("srcmod_fsp", model="s1999HECTORjiet"))
    assert 1.4e6 < result.stress_drop < 3.3e6  # the range of Table 4.3


def test_the_budget_of_a_slip_weakening_fault():
    diagram = stress_slip_budget(10e6, 7e6, 7e6, 1.5, 3)
    assert (diagram.fracture_energy, diagram.efficiency) == pytest.approx((2.25e6, 0.5))
    assert crack_energy_release(3e6, np.pi * 1e6, 3e10, 16 / (7 * np.pi**1.5)) == pytest.approx(
        24 / 7 * 9e12 * 1e6 / 3e10 / (2 * np.pi * 1e3)  # dΔU/dS of a circular crack
    )


@pytest.mark.parametrize("final", [7e6, 6.1e6, 8e6])
def test_the_seismic_budget_recovers_the_diagram(final):
    diagram, area = stress_slip_budget(10e6, 7e6, final, 0.6, 3), 1e9
    observed = {"m0": 3e10 * 3 * area, "rigidity": 3e10, "area": area}
    budget = energy_budget(
        float(diagram.energy) * area, 10e6 - final, overshoot=float(diagram.overshoot), **observed
    )
    assert budget.slip_weakening_distance == pytest.approx(0.6)
    assert budget.fracture_energy_density == pytest.approx(0.9e6)
    assert budget.apparent_efficiency == pytest.approx(float(diagram.apparent_efficiency))
    assert overshoot_factor(0.3) == pytest.approx(0.538, abs=1e-3)


def test_intervals_add_in_quadrature_and_nothing_is_clipped():
    budget = energy_budget((4e15, 2e15, 8e15), (1e6, 4e6), m0=1e20, rigidity=3e10)
    assert budget.efficiency == pytest.approx(1.2) and budget.fracture_energy < 0 and budget.flags
    assert budget.efficiency_high / budget.efficiency == pytest.approx(2 ** np.sqrt(2), rel=0.02)
    with pytest.raises(InputError, match="rigidity"):
        energy_budget(1e15, 1e6, m0=1e20)


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("I", (0.5438, 0.8701)),
        ("II", (0.3549, 0.7096)),
        ("III", (0.4226, 2 / 3)),
        ("Mott", (0.25, 0.64)),
    ],
)
def test_efficiency_against_speed(mode, expected):
    assert speed_efficiency([0.5, 0.8], mode) == pytest.approx(expected, rel=1e-3)
    assert np.isnan(speed_efficiency(1.1, mode))


def test_the_29_earthquakes():
    survey = efficiency_survey()
    low = survey.event.values[survey.efficiency.values < 0.25]
    assert survey.sizes["event"] == 29 and set(low) == {"Nicaragua", "Java", "Peru_1", "Bolivia"}
    assert survey.above_one_count == 4 and survey.efficiency.max() > 3 and survey.flags
    bolivia = survey.sel(event="Bolivia")
    assert (bolivia.efficiency_low, bolivia.efficiency_high) == pytest.approx((0.04, 0.1), rel=0.03)
    assert survey.efficiency.sel(event="Russia-China") == pytest.approx(0.549, abs=0.005)
    crustal = efficiency_survey(rigidity=3e10).efficiency
    assert crustal.sel(event="Russia-China") == pytest.approx(0.14, abs=0.005)
    assert crustal.sel(event="Fiji-Tonga") < 0.5  # where the thesis has more than 0.5
    table = venkataraman2002.directivity_corrections()
    assert (table.uncorrected_energy * table.factor).values == pytest.approx(
        table.energy, rel=0.035
    )


def test_the_reader_s_own_event():
    own = {"energy": 1e15, "m0": 1e20, "stress_drop": 2e6, "depth": 1e4}
    assert efficiency_survey(own=own, rigidity=3e10).efficiency[-1] == pytest.approx(0.3)
    with pytest.raises(InputError, match="own needs"):
        efficiency_survey(own={"energy": 1e15})
