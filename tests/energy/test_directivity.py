import numpy as np
import pytest
from support.data import sample

from seistools import FiniteFault, InputError
from seistools.sources.radiation import CRUST, point_source_energy
from seistools.sources.time_functions import Trapezoid, Triangle
from seistools.waves.energy_directivity import (
    directivity_correction,
    haskell_directivity,
    model_energy,
    sphere_directions,
)


@pytest.mark.parametrize(
    ("settings", "thesis"),
    [({}, 1.53), ({"length": 40e3, "start": 0.5}, 1.21), ({"rake": 90}, 0.51)],
)
def test_the_three_haskell_ratios(settings, thesis):
    assert haskell_directivity(**settings).sphere_factor == pytest.approx(thesis, rel=0.05)


def test_a_tiny_fault_is_a_point():
    fault = FiniteFault.rectangle(2, 2, (20, 50, 70), mw=6, rise_time=4.0, cells=(1, 1))
    expected = sum(point_source_energy(fault.m0, Triangle(4)))
    assert model_energy(fault, CRUST, 40.0) == pytest.approx(expected, rel=0.03)
    for wave in ("P group", "P", "S", "SH"):
        found = directivity_correction(fault, [0, 100, 250], 25, wave=wave, rock=CRUST)
        assert found.factor == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("cells", [4, 40])
def test_the_subfault_sum_matches_haskell_however_coarse(cells):
    speed, timing = 0.8 * CRUST.vs, {"front": "line", "pulse": "boxcar", "rise_time": 2.4}
    fault = FiniteFault.rectangle(
        40e3, 10, start=(0, 0.5), rupture_speed=speed, cells=(1, cells), **timing
    )
    takeoff, azimuth = sphere_directions(100)
    options = {"nodal": 0, "fmax": 6.0, "rock": CRUST}
    found = directivity_correction(fault, azimuth, takeoff, wave="S", **options)
    apparent = 40e3 * (
        1 / speed - np.sin(np.radians(takeoff)) * np.cos(np.radians(azimuth)) / CRUST.vs
    )
    exact = [sum(point_source_energy(fault.m0, Trapezoid(t + 2.4, 2.4))) for t in apparent]
    assert found.station_energy.values == pytest.approx(exact, rel=0.04)
    closed = haskell_directivity(40e3, 0.8, vs=CRUST.vs).sphere_factor.item()
    assert found.factor == pytest.approx(closed, rel=0.05)


def test_bad_stations_are_refused():
    fault = FiniteFault.rectangle(20e3, 10e3, cells=(2, 4))
    with pytest.raises(InputError, match="nodal"):
        directivity_correction(fault, [0, 90], 20, wave="P")
    with pytest.raises(InputError, match="takeoff"):
        directivity_correction(fault, [0], 120)


@pytest.mark.parametrize(
    ("model", "thesis"), [("s1992LANDERwald", 3.34), ("s1999HECTORjiet", 0.49)]
)
def test_published_slip_models_are_near_table_2_1(model, thesis):
    # The thesis does not list its stations, so these are two even rings.
    rays = np.tile(np.arange(0, 360, 15), 2), np.repeat([17, 25], 24)
    factor = directivity_correction(sample("srcmod_fsp", model=model), *rays).factor
    assert 1 / 1.5 < factor / thesis < 1.5
