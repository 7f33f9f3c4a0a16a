"""CRUST1.0, against values read from its files by eye."""

from types import SimpleNamespace

import numpy as np
import pytest
from support.data import sample_files

from seistools import InputError, crust_along, crust_at
from seistools.data.velocity_models import as_layered_model


@pytest.fixture
def crust1():
    sample_files("earth_crust1")


def test_tibet_is_high_and_thick(crust1):
    tibet = crust_at(32.5, 88.5)
    assert (tibet.elevation, tibet.water_depth, tibet.moho) == (4920, 0, 72200)
    assert tibet.model.material_at(10e3)[:2] == (6000, 3520)
    assert tibet.model.material_at(73e3).vp > 7800


def test_the_pacific_has_water_and_a_thin_crust(crust1):
    pacific = crust_at(0.5, -150.5)
    assert (pacific.elevation, pacific.water_depth, pacific.moho) == (-4290, 4290, 6840)
    assert crust_at(0.9, 209.1).model.vs.tolist() == pacific.model.vs.tolist()


def test_a_path_keeps_the_mean_thickness_and_travel_time(crust1):
    ends = crust_at(28.5, 85.5), crust_at(27.5, 85.5)
    path = crust_along((28.5, 85.5), [(27.5, 85.5)])

    def through(crust):
        model = crust.model
        return np.sum((model.thickness / model.vs)[model.tops < crust.moho - 5])

    assert abs(ends[0].moho - ends[1].moho) > 5e3
    assert path.moho == pytest.approx(np.mean([end.moho for end in ends]), rel=0.02)
    assert through(path) == pytest.approx(np.mean([through(end) for end in ends]), rel=0.02)


def test_every_kind_of_place_gives_a_model(crust1):
    rng = np.random.default_rng(0)
    places = [(90, 180), (-90, -180), *rng.uniform([-90, -180], [90, 180], (300, 2))]
    assert all(3e3 < crust_at(*place).moho < 85e3 for place in places)
    assert crust_along((-17, 179.5), [(-18, -178)]).water_depth > 500  # across the date line


def test_local_needs_a_place(crust1):
    source = SimpleNamespace(latitude=32.5, longitude=88.5)
    assert as_layered_model("local", source) == crust_at(32.5, 88.5).model
    with pytest.raises(InputError, match="needs a place"):
        as_layered_model("local")
